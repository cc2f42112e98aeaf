"""Cut a grid into zones whose losses add up exactly, so that each has few states."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gridworth_core.arrays import Bools, Ints, group_by
from gridworth_core.curtailment.grid import NEVER_OUT, Components, Grid, connected_groups
from gridworth_core.curtailment.spurs import IN_MESH, find_spurs


@dataclass(frozen=True)
class Zone:
    grid: Grid
    """With bus and bit numbers of its own."""
    buses: Ints
    """Under `ac`, where no buses are merged: the whole grid's number for each of the zone's."""
    components: Ints
    """The whole grid's number for each of the zone's components, ascending."""
    bit_count: int
    takes_out: Ints


def split_into_zones(grid: Grid, components: Components, top_level: float) -> list[Zone]:
    """Zones meet only at buses that can never lack power. What cannot affect any load is in no zone."""
    if grid.model != "ac":
        grid = _merge_sure_links(grid, top_level)
    border, first_bit = _border_buses(grid), grid.bus_count
    inside = np.where(border[grid.from_bus], grid.to_bus, grid.from_bus)
    inner = ~border[grid.from_bus] & ~border[grid.to_bus]
    joins: list[Any] = [(grid.from_bus[inner], grid.to_bus[inner]), (first_bit + components.takes_out).T]
    # Bits join the graph, so that whatever fails together lands in one zone.
    for buses, bits in ((inside, grid.branch_bit), (grid.supply_bus, grid.supply_bit)):
        failing = (bits != NEVER_OUT) & ~border[buses]
        joins.append((buses[failing], first_bit + bits[failing]))
    count, zone = connected_groups(first_bit + components.bit_count, *np.concatenate(joins, axis=1))
    zone[np.flatnonzero(border)] = -1
    owners = (inside, grid.supply_bus, grid.load_bus, first_bit + np.arange(components.bit_count))
    groups = [group_by(zone[owner], count) for owner in (*owners, first_bit + components.takes_out[:, 0])]
    firm_supply = np.full(grid.bus_count, -1)
    firm_supply[grid.supply_bus[_is_firm(grid)]] = np.flatnonzero(_is_firm(grid))
    zones = []
    for number in np.setdiff1d(zone[grid.load_bus[grid.load_mw > 0]], [-1]):
        branches, supplies, loads, bits, links = (rows[start[number] : start[number + 1]] for start, rows in groups)
        ends = np.unique(np.concatenate([grid.from_bus[branches], grid.to_bus[branches]]))
        part = grid.select(branches, np.append(supplies, firm_supply[ends[border[ends]]]), loads)
        zones.append(_renumbered(part, bits, len(components.ids), components.takes_out[links]))
    return zones


def _merge_sure_links(grid: Grid, top_level: float) -> Grid:
    """Make one bus of any two between which power can always pass."""
    spurs, sure = find_spurs(grid), grid.branch_bit == NEVER_OUT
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


def _is_firm(grid: Grid) -> Bools:
    return np.asarray((grid.supply_bit == NEVER_OUT) & np.isinf(grid.supply_mw))


def _border_buses(grid: Grid) -> Bools:
    """The buses with an unlimited source that never fails, where cutting the grid changes nothing."""
    firm = np.zeros(grid.bus_count, dtype=bool)
    firm[grid.supply_bus[_is_firm(grid)]] = True
    if grid.model != "dc":
        return firm
    # Under DC flow, power pushed through a source's bus can relieve a loop; then the parts around it are coupled.
    _, island = connected_groups(grid.bus_count, grid.from_bus, grid.to_bus)
    supplied_buses = np.bincount(island[np.unique(grid.supply_bus)], minlength=grid.bus_count)
    return np.asarray(firm & (supplied_buses[island] == 1))


def _renumbered(part: Grid, bits: Ints, component_count: int, takes_out: Ints) -> Zone:
    def own_bit(numbers: Ints) -> Ints:
        return np.where(numbers == NEVER_OUT, NEVER_OUT, np.searchsorted(bits, numbers))

    buses = np.unique(np.concatenate([part.from_bus, part.to_bus, part.supply_bus, part.load_bus]))
    number = np.full(part.bus_count, -1)
    number[buses] = np.arange(len(buses))
    part = replace(part, branch_bit=own_bit(part.branch_bit), supply_bit=own_bit(part.supply_bit))
    return Zone(part.with_buses(number, len(buses)), buses, bits[bits < component_count], len(bits), own_bit(takes_out))
