"""Cut a zone, in one state, into parts that cannot affect each other.

An unlimited source holds its bus's voltage whatever is drawn, so parts meet only at such buses.
"""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Array, Bools, Floats, Ints, States
from gridworth_core.compiled import kernel
from gridworth_core.curtailment.grid import Grid
from gridworth_core.curtailment.islands import join
from gridworth_core.sampling.states import is_out


class Parts(NamedTuple):
    from_bus: Ints
    to_bus: Ints
    branch_bit: Ints
    supply_bus: Ints
    supply_bit: Ints
    supply_mw: Floats
    supply_follows: Bools
    marks: Array
    """Two random words for each branch, supply and bus. A part's name is the sum over what is in it."""
    # The rest describes the present state. A part goes by the number of its lowest bus.
    held: Bools
    part: Ints
    branch_part: Ints
    """-1 for a branch that is out or joins two held buses."""
    running: Bools
    energised: Bools
    names: Array


def parts_of(grid: Grid) -> Parts:
    branches, supplies, buses = len(grid.from_bus), len(grid.supply_bus), grid.bus_count
    marks = np.random.default_rng(0).integers(0, 2**64, (branches + supplies + buses, 2), dtype=np.uint64)
    return Parts(
        *(grid.from_bus, grid.to_bus, grid.branch_bit, grid.supply_bus, grid.supply_bit),
        *(grid.supply_mw, grid.supply_follows, marks),
        held=np.zeros(buses, dtype=bool),
        part=np.zeros(buses, dtype=np.int64),
        branch_part=np.zeros(branches, dtype=np.int64),
        running=np.zeros(supplies, dtype=bool),
        energised=np.zeros(buses, dtype=bool),
        names=np.zeros((buses, 2), dtype=np.uint64),
    )


@kernel
def find_parts(parts: Parts, state: States) -> None:
    part, held, branches, supplies = parts.part, parts.held, len(parts.from_bus), len(parts.supply_bus)
    for bus in range(len(part)):
        part[bus], held[bus], parts.energised[bus] = bus, False, False
        parts.names[bus, 0] = parts.names[bus, 1] = 0
    for supply in range(supplies):
        parts.running[supply] = not is_out(state, parts.supply_bit[supply])
        held[parts.supply_bus[supply]] |= parts.running[supply] and parts.supply_mw[supply] == np.inf
    for branch in range(branches):
        one, other = parts.from_bus[branch], parts.to_bus[branch]
        if not (held[one] or held[other] or is_out(state, parts.branch_bit[branch])):
            join(part, one, other)
    for bus in range(len(part)):
        part[bus] = part[part[bus]]
        for word in range(2):
            parts.names[part[bus], word] += parts.marks[branches + supplies + bus, word]
    for branch in range(branches):
        one, other = parts.from_bus[branch], parts.to_bus[branch]
        parts.branch_part[branch] = -1
        if not ((held[one] and held[other]) or is_out(state, parts.branch_bit[branch])):
            own = parts.branch_part[branch] = part[other if held[one] else one]
            parts.energised[own] |= held[one] or held[other]
            for word in range(2):
                parts.names[own, word] += parts.marks[branch, word]
    for supply in range(supplies):
        if parts.running[supply]:
            own = part[parts.supply_bus[supply]]
            parts.energised[own] |= parts.supply_mw[supply] > 0 and not parts.supply_follows[supply]
            for word in range(2):
                parts.names[own, word] += parts.marks[branches + supply, word]
