"""Where the intact network's first load flow starts. A flat start fails on large networks and across taps."""

import numpy as np
import scipy

from gridworth_core.arrays import Array, Bools
from gridworth_core.curtailment.ac.circuit import ZoneCircuit
from gridworth_core.curtailment.grid import connected_groups

_FIRM, _LOOSE = 1e6, 1e-9


def first_voltages(zone: ZoneCircuit, closed: Bools) -> Array:
    """Angles by a DC load flow; sizes by following the ratios from the buses that hold theirs."""
    buses, plants, loads, branches = zone.whole.buses, zone.whole.plants, zone.whole.loads, zone.whole.branches[closed]
    count, rows, ends = len(buses), np.arange(len(branches)), (branches["from_bus"], branches["to_bus"])
    across = scipy.sparse.coo_array(
        (np.repeat([1.0, -1.0], len(rows)), (np.tile(rows, 2), np.concatenate(ends))), (len(rows), count)
    )
    size = np.abs(branches["from_to"])
    signed = np.where(branches["from_to"].imag < -0.5 * size, -size, size)  # series capacitors
    strength = np.bincount(np.concatenate(ends), np.tile(size, 2), count) + 1e-3

    def solve(weight: Array, drop: Array, held: Bools, wanted: Array, injection: Array) -> Array:
        ground = strength * np.where(held, _FIRM, _LOOSE)
        matrix = across.T @ scipy.sparse.diags_array(weight) @ across + scipy.sparse.diags_array(ground)
        found = scipy.sparse.linalg.spsolve(matrix.tocsc(), injection + across.T @ (weight * drop) + ground * wanted)
        return np.asarray(np.nan_to_num(found))

    islands, island = connected_groups(count, *ends)
    sources, units = plants[plants["is_source"]], np.bincount(zone.plant_of_supply, minlength=len(plants))
    demand = np.bincount(loads["bus"], zone.base[0] * loads["power"].real, count)
    capacity = np.where(plants["is_source"], 0, plants["unit_mw"]) * units
    output = np.bincount(plants["bus"], capacity * (plants["base_share"] + 1e-9), count)
    share = np.bincount(island, demand, islands) / np.maximum(np.bincount(island, output, islands), 1e-300)
    angle, held = np.zeros(count), np.zeros(count, dtype=bool)
    angle[sources["bus"]], held[sources["bus"]] = np.angle(sources["set_point"]), True
    sourced = np.bincount(island, held, islands) > 0
    share[sourced] = np.minimum(share[sourced], 1)
    held[np.unique(island, return_index=True)[1][~sourced]] = True
    # Named with their types, or mypy takes seconds over these lines.
    twice_turned: Array = branches["from_to"] / branches["to_from"]
    squared_ratio: Array = branches["to_to"] / branches["from_from"]
    shift = np.angle(twice_turned) / 2
    angle = solve(signed, shift, held, angle, output * np.where(output > 0, share[island], 0) - demand)
    set_point, ratio = buses["base_set_point"], np.log(np.abs(squared_ratio)) / 2
    log_size = solve(size, ratio, set_point > 0, np.log(np.where(set_point > 0, set_point, 1)), np.zeros(count))
    return np.asarray(np.where(buses["is_tap"], 1, np.exp(np.clip(log_size, -0.5, 0.5) + 1j * angle)))
