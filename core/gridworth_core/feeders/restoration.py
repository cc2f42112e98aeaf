"""For a fault at each place: which loads are dark, from when until when.

Switching goes in stages, one for each distinct switching time. At each stage the fault is cut off by the nearest
devices operated so far, and ties feed what they can. A load counts as restored once it stays so in all later stages.
"""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints
from gridworth_core.compiled import kernel, kernel_part
from gridworth_core.feeders.ranges import appended, size, spans, union
from gridworth_core.feeders.supply import SLACK_MW, Supply, normal_supply
from gridworth_core.feeders.transfers import dark_loads
from gridworth_core.feeders.tree import Gear, Tree, nearest


class Darkness(NamedTuple):
    """Rows: a range of loads that is dark between two times after a fault, unless the repair comes first."""

    place: Ints
    loads: Ints
    from_hours: Floats
    """Negative for what the protection itself cuts off."""
    until_hours: Floats


@kernel_part
def _tie_ends_beyond(tree: Tree, near: Ints, node: int) -> int:
    return int(np.searchsorted(near, tree.end[node]) - np.searchsorted(near, node))


@kernel_part
def _all_ties_beyond(tree: Tree, gear: Gear, near: Ints, top: int, hours: float) -> int:
    """The first switch beyond which all the ties beyond `top` lie; -1 if there is none."""
    first = near[np.searchsorted(near, top)]
    last, node = near[np.searchsorted(near, tree.end[top]) - 1], top + 1
    while node <= first:
        if tree.end[node] <= last:
            node = tree.end[node]
        elif gear.open_hours[node] <= hours:
            return node
        else:
            node += 1
    return -1


@kernel
def _one_stage(tree: Tree, gear: Gear, supply: Supply, tops: Ints, hours: float) -> tuple[Ints, Ints]:
    """The dark ranges for each of the ascending tops: where they start in a table, and the table.

    Going outwards along a feeder, a plan stays good until the load that it no longer needs to feed would have made
    room for more. Reusing it keeps the time linear in a deep feeder.
    """
    near, before_mw = gear.tie_near[gear.tie_hours <= hours], np.zeros(tree.first_load[-1] + 1)
    before_mw[tree.first_load[1:][tree.peak_mw > 0]] = tree.peak_mw[tree.peak_mw > 0]
    before_mw = np.cumsum(before_mw)
    start, table = np.zeros(len(tops) + 1, np.int64), np.empty((len(tops), 2), np.int64)
    plan, plan_top, plan_ties, plan_mw, shortfall_mw = table[:0], 0, 0, 0.0, 0.0
    for place, top in enumerate(tops):
        low, high = tree.first_load[top], tree.first_load[tree.end[top]]
        dark = np.array([[low, high]])
        ties = _tie_ends_beyond(tree, near, top)
        if ties:
            switch, fed_mw = -1, 0.0
            if ties == plan_ties and top < tree.end[plan_top]:
                switch = _all_ties_beyond(tree, gear, near, top, hours)
            if switch >= 0:
                first, end = tree.first_load[switch], tree.first_load[tree.end[switch]]
                kept = np.minimum(np.maximum(plan, first), end)
                fed_mw = tree.beyond_mw[switch] - (before_mw[kept[:, 1]] - before_mw[kept[:, 0]]).sum()
                dark = union(kept, np.array([[low, first], [end, high]]))
            if switch < 0 or plan_mw - fed_mw >= shortfall_mw - 2 * SLACK_MW:
                dark, shortfall_mw = dark_loads(tree, gear, supply, tops[place : place + 1], np.full(1, hours))
                plan, plan_top, plan_ties = dark, top, ties
                plan_mw = tree.beyond_mw[top] - (before_mw[dark[:, 1]] - before_mw[dark[:, 0]]).sum()
        table, start[place + 1] = appended(table, start[place], dark), start[place] + len(dark)
    return start, table


@kernel
def _widen(start: Ints, table: Ints, which: Ints, more_start: Ints, more: Ints) -> tuple[Ints, Ints, Bools]:
    """Add the set which[p] of a second table, unless that is -1, to each place's set; also say which sets grew."""
    new_start, new, grew = np.zeros_like(start), np.empty_like(table), np.zeros(len(which), np.bool_)
    for place, other in enumerate(which):
        old = table[start[place] : start[place + 1]]
        both = union(old, more[more_start[other] : more_start[other + 1]] if other >= 0 else more[:0])
        new, new_start[place + 1] = appended(new, new_start[place], both), new_start[place] + len(both)
        grew[place] = size(both) > size(old)
    return new_start, new, grew


def loads_beyond(tree: Tree, nodes: Ints) -> Ints:
    return np.column_stack([tree.first_load[nodes], tree.first_load[tree.end[nodes]]])


def darkness_of(tree: Tree, gear: Gear, places: Ints) -> Darkness:
    """`places` are the nodes at which faults occur."""
    supply, protected = normal_supply(tree, gear), gear.protection > 0
    tripped = nearest(tree.parent, protected)[places]
    times = gear.open_hours[gear.open_hours < np.inf], gear.reclose_hours[gear.reclose_hours > 0], gear.tie_hours
    stages = np.unique(np.concatenate(times))
    start, table = np.zeros(len(places) + 1, np.int64), np.empty((0, 2), np.int64)
    until, later, rows = np.full(len(places), np.inf), np.full(len(places), np.inf), []

    def close(which: Ints) -> None:
        row, owner = spans(start[which], start[which + 1])
        rows.append((which[owner], table[row], later[which[owner]], until[which[owner]]))
        until[which] = later[which]

    for hours in [*stages[::-1].tolist(), -1.0]:  # last of all, what the protection alone cuts off
        tops = nearest(tree.parent, protected | (gear.open_hours <= hours))[places]
        # Once a switch beyond the tripped device is open, the next step is to close that device, however slow it is.
        held = (tops != tripped) & (gear.reclose_hours[tripped] > hours)
        tops, which = np.unique(tops, return_inverse=True)
        stage = _one_stage(tree, gear, supply, tops, hours)
        new_start, new_table, grew = _widen(start, table, np.where(held, -1, which), *stage)
        close(np.flatnonzero(grew))
        start, table, later[~held] = new_start, new_table, hours
    close(np.arange(len(places)))
    columns = [np.concatenate(column) for column in zip(*rows, strict=True)]
    return Darkness(*(column[np.argsort(columns[0], kind="stable")] for column in columns))
