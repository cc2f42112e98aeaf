"""For a fault at each place: which loads are without supply, from when until when.

Switching goes in stages, one for each distinct switching time. At each stage the fault is cut off by the nearest
devices operated so far, and ties feed what they can. A load counts as restored once it stays so in all later stages.
"""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints
from gridworth_core.compiled import interpretable_kernel, kernel_step
from gridworth_core.feeders.ranges import appended, size, spans, union
from gridworth_core.feeders.switching_state import TOLERANCE_MW, SwitchingState, normal_state
from gridworth_core.feeders.transfers import unrestored_loads
from gridworth_core.feeders.tree import Switchgear, Tree, nearest
from gridworth_core.kernel_arrays import count_below


class Interruptions(NamedTuple):
    """Rows: a range of loads that is without supply between two times after a fault, unless the repair comes first."""

    place: Ints
    loads: Ints
    from_hours: Floats
    """Negative for what the protection itself cuts off."""
    until_hours: Floats


@kernel_step
def _tie_ends_downstream(tree: Tree, near: Ints, node: int) -> int:
    return count_below(near, tree.end[node]) - count_below(near, node)


@kernel_step
def _switch_before_all_ties(tree: Tree, switchgear: Switchgear, near: Ints, point: int, hours: float) -> int:
    """The first switch beyond which all the ties beyond `point` lie; -1 if there is none."""
    first = near[count_below(near, point)]
    last, node = near[count_below(near, tree.end[point]) - 1], point + 1
    while node <= first:
        if tree.end[node] <= last:
            node = tree.end[node]
        elif switchgear.open_hours[node] <= hours:
            return node
        else:
            node += 1
    return -1


@kernel_step
def _total_mw(before_mw: Floats, ranges: Ints) -> float:
    total_mw = 0.0
    for row in range(len(ranges)):
        total_mw += before_mw[ranges[row, 1]] - before_mw[ranges[row, 0]]
    return total_mw


@interpretable_kernel
def _one_stage(
    tree: Tree,
    switchgear: Switchgear,
    state: SwitchingState,
    isolation_points: Ints,
    hours: float,
    near: Ints,
    before_mw: Floats,
) -> tuple[Ints, Ints]:
    """The unsupplied ranges for each of the ascending isolation points: where they start in a table, and the table.

    Going outwards along a feeder, a plan stays good until the load that it no longer needs to feed would have made
    room for more. Reusing it keeps the time linear in a deep feeder. `near` are the near ends of the ties that
    can be closed by then, and `before_mw` is the load before each load.
    """
    start, table = np.empty(len(isolation_points) + 1, np.int64), np.empty((len(isolation_points), 2), np.int64)
    plan, plan_point, plan_ties, plan_mw, shortfall_mw = table[:0], 0, 0, 0.0, 0.0
    around, after_hours = np.empty((2, 2), np.int64), np.empty(1)
    start[0], after_hours[0] = 0, hours
    for place, point in enumerate(isolation_points):
        low, high = tree.first_load[point], tree.first_load[tree.end[point]]
        around[0, 0], around[0, 1], unsupplied = low, high, around[:1]
        ties = _tie_ends_downstream(tree, near, point)
        if ties:
            switch, fed_mw = -1, 0.0
            if ties == plan_ties and point < tree.end[plan_point]:
                switch = _switch_before_all_ties(tree, switchgear, near, point, hours)
            if switch >= 0:
                first, end = tree.first_load[switch], tree.first_load[tree.end[switch]]
                around[0, 1], around[1, 0], around[1, 1] = first, end, high
                kept = np.empty((len(plan), 2), np.int64)
                for row in range(len(plan)):
                    for side in range(2):
                        kept[row, side] = min(max(plan[row, side], first), end)
                unsupplied = union(kept, around)
                fed_mw = tree.downstream_mw[switch] - _total_mw(before_mw, kept)
            if switch < 0 or plan_mw - fed_mw >= shortfall_mw - 2 * TOLERANCE_MW:
                unsupplied, shortfall_mw = unrestored_loads(
                    tree, switchgear, state, isolation_points[place : place + 1], after_hours
                )
                plan, plan_point, plan_ties = unsupplied, point, ties
                plan_mw = tree.downstream_mw[point] - _total_mw(before_mw, unsupplied)
        table, start[place + 1] = appended(table, start[place], unsupplied), start[place] + len(unsupplied)
    return start, table[: start[-1]]


@interpretable_kernel
def _add_ranges(start: Ints, table: Ints, which: Ints, more_start: Ints, more: Ints) -> tuple[Ints, Ints, Bools]:
    """Add the set which[p] of a second table, unless that is -1, to each place's set; also say which sets grew."""
    new_start, new = np.empty(len(start), np.int64), np.empty((len(table), 2), np.int64)
    new_start[0], grew = 0, np.empty(len(which), np.bool_)
    for place, other in enumerate(which):
        old = table[start[place] : start[place + 1]]
        both = union(old, more[more_start[other] : more_start[other + 1]] if other >= 0 else more[:0])
        new, new_start[place + 1] = appended(new, new_start[place], both), new_start[place] + len(both)
        grew[place] = size(both) > size(old)
    return new_start, new[: new_start[-1]], grew


def loads_downstream(tree: Tree, nodes: Ints) -> Ints:
    return np.column_stack([tree.first_load[nodes], tree.first_load[tree.end[nodes]]])


def interruptions_of(tree: Tree, switchgear: Switchgear, places: Ints) -> Interruptions:
    """`places` are the nodes at which faults occur.

    Stages are taken from the last to the first, so that each place's set of unsupplied loads only grows. Each time
    that it does, the set as it stood becomes rows for the stages since it last grew.
    """
    state, protected = normal_state(tree, switchgear), switchgear.protection > 0
    tripped = nearest(tree.parent, protected)[places]
    times = (
        switchgear.open_hours[switchgear.open_hours < np.inf],
        switchgear.reclose_hours[switchgear.reclose_hours > 0],
        switchgear.tie_hours,
    )
    stages = np.unique(np.concatenate(times))
    start, table = np.zeros(len(places) + 1, np.int64), np.empty((0, 2), np.int64)
    until, later, rows = np.full(len(places), np.inf), np.full(len(places), np.inf), []
    before_mw = np.zeros(tree.first_load[-1] + 1)
    before_mw[tree.first_load[1:][tree.peak_mw > 0]] = tree.peak_mw[tree.peak_mw > 0]
    before_mw = np.cumsum(before_mw)

    def close(which: Ints) -> None:
        row, owner = spans(start[which], start[which + 1])
        rows.append((which[owner], table[row], later[which[owner]], until[which[owner]]))
        until[which] = later[which]

    for hours in [*stages[::-1].tolist(), -1.0]:  # last of all, what the protection alone cuts off
        isolation_points = nearest(tree.parent, protected | (switchgear.open_hours <= hours))[places]
        # Once a switch beyond the tripped device is open, the next step is to close that device, however slow it is.
        awaits_reclosing = (isolation_points != tripped) & (switchgear.reclose_hours[tripped] > hours)
        isolation_points, which = np.unique(isolation_points, return_inverse=True)
        near = switchgear.tie_near[switchgear.tie_hours <= hours]
        stage = _one_stage(tree, switchgear, state, isolation_points, hours, near, before_mw)
        new_start, new_table, grew = _add_ranges(start, table, np.where(awaits_reclosing, -1, which), *stage)
        close(np.flatnonzero(grew))
        start, table, later[~awaits_reclosing] = new_start, new_table, hours
    close(np.arange(len(places)))
    columns = [np.concatenate(column) for column in zip(*rows, strict=True)]
    return Interruptions(*(column[np.argsort(columns[0], kind="stable")] for column in columns))
