"""Cut a grid into zones whose losses add up exactly, so that each has few states."""

from dataclasses import dataclass, replace

import numpy as np

from gridworth_core.arrays import Bools, Ints, group_by
from gridworth_core.network.grid import NEVER_OUT, Grid, connected_groups
from gridworth_core.network.spurs import IN_MESH, find_spurs


@dataclass(frozen=True)
class Zone:
    grid: Grid
    """With bus and component numbers of its own."""
    components: Ints
    """The whole grid's number for each of the zone's components, ascending."""
    loads: Ints
    """The whole grid's number for each of the zone's loads."""


def split_into_zones(grid: Grid, top_level: float) -> list[Zone]:
    """Zones meet only at buses that can never lack power. What cannot affect any load is in no zone."""
    grid = _merge_sure_links(grid, top_level)
    border = _border_buses(grid)
    inner = ~border[grid.from_bus] & ~border[grid.to_bus]
    count, zone = connected_groups(grid.bus_count, grid.from_bus[inner], grid.to_bus[inner])
    zone[border] = -1
    branch_start, branches = group_by(np.maximum(zone[grid.from_bus], zone[grid.to_bus]), count)
    supply_start, supplies = group_by(zone[grid.supply_bus], count)
    load_start, loads = group_by(zone[grid.load_bus], count)
    zones = []
    for number in np.unique(zone[grid.load_bus[loads]][grid.load_mw[loads] > 0]):
        own_loads = loads[load_start[number] : load_start[number + 1]]
        part = grid.select(
            branches[branch_start[number] : branch_start[number + 1]],
            supplies[supply_start[number] : supply_start[number + 1]],
            own_loads,
        )
        zones.append(_stand_alone(part, border, own_loads))
    return zones


def _merge_sure_links(grid: Grid, top_level: float) -> Grid:
    """Make one bus of any two between which power can always pass."""
    spurs, sure = find_spurs(grid), grid.branch_component == NEVER_OUT
    on_spur = spurs.branch_feeds != IN_MESH
    carried_mw = top_level * np.where(on_spur, spurs.load_beyond_mw[spurs.branch_feeds], grid.load_mw.sum())
    merged = sure & (grid.rating_mw >= carried_mw)
    if grid.obeys_impedance:
        # Merging would change how flow divides, so only a branch that is the single path may go.
        paths = np.bincount(spurs.branch_feeds[on_spur], minlength=grid.bus_count)
        merged &= on_spur & (paths[spurs.branch_feeds] == 1)
    merged |= on_spur & (carried_mw == 0)
    count, number = connected_groups(grid.bus_count, grid.from_bus[merged], grid.to_bus[merged])
    grid = grid.with_buses(number, count)
    kept = np.flatnonzero(grid.from_bus != grid.to_bus)
    return grid.select(kept, np.arange(len(grid.supply_bus)), np.arange(len(grid.load_bus)))


def _border_buses(grid: Grid) -> Bools:
    """The buses with an unlimited source that never fails, where cutting the grid changes nothing."""
    firm = np.zeros(grid.bus_count, dtype=bool)
    firm[grid.supply_bus[(grid.supply_component == NEVER_OUT) & np.isinf(grid.supply_mw)]] = True
    if not grid.obeys_impedance:
        return firm
    # Under DC flow, power pushed through a source's bus can relieve a loop; then the parts around it are coupled.
    _, island = connected_groups(grid.bus_count, grid.from_bus, grid.to_bus)
    supplied_buses = np.bincount(island[np.unique(grid.supply_bus)], minlength=grid.bus_count)
    return np.asarray(firm & (supplied_buses[island] == 1))


def _stand_alone(part: Grid, border: Bools, loads: Ints) -> Zone:
    """Renumber a part, and give it a source at each border bus that it touches."""
    buses = np.unique(np.concatenate([part.from_bus, part.to_bus, part.supply_bus, part.load_bus]))
    feeding = buses[border[buses]]
    supply_component = np.append(part.supply_component, np.full(len(feeding), NEVER_OUT))
    components = np.setdiff1d(np.concatenate([part.branch_component, supply_component]), [NEVER_OUT])

    def own_number(numbers: Ints) -> Ints:
        return np.where(numbers == NEVER_OUT, NEVER_OUT, np.searchsorted(components, numbers))

    number = np.empty(part.bus_count, dtype=np.int64)
    number[buses] = np.arange(len(buses))
    part = replace(
        part,
        branch_component=own_number(part.branch_component),
        supply_bus=np.append(part.supply_bus, feeding),
        supply_mw=np.append(part.supply_mw, np.full(len(feeding), np.inf)),
        supply_component=own_number(supply_component),
    )
    return Zone(part.with_buses(number, len(buses)), components, loads)
