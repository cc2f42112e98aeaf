"""Restore stranded load through ties, within ratings.

Choosing the most load that fits is a knapsack problem, so two rules are tried and the better is kept. Either ends
only when no further section fits anywhere.
"""

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.compiled import kernel_part, kernel_step
from gridworth_core.feeders.switching_state import (
    ANY,
    DEENERGISED,
    ENERGISED,
    FAULTED,
    NO_TIE,
    OWN,
    TOLERANCE_MW,
    TRANSFERRED,
    SwitchingState,
    spare_mw,
    transfer_load,
)
from gridworth_core.feeders.tree import Switchgear, Tree
from gridworth_core.kernel_arrays import count_below, order_of, taken, with_room


@kernel_part
def _outermost(tree: Tree, isolation_points: Ints) -> Ints:
    """The isolation points that lie beyond no other, ascending."""
    roots, count, end = taken(isolation_points, order_of(isolation_points)), 0, 0
    for point in roots:
        if point >= end:
            roots[count], count, end = point, count + 1, tree.end[point]
    return roots[:count]


@kernel_step
def _isolate(
    tree: Tree, switchgear: Switchgear, state: SwitchingState, isolation_points: Ints, hours: Floats, roots: Ints
) -> None:
    """De-energise all beyond the roots, which frees its load upstream. Each faulted section runs from its isolation
    point to the next switches operated by then; those switches also cut the rest into sections."""
    for root in roots:
        for node in range(root, tree.end[root]):
            state.status[node], state.hours[node] = DEENERGISED, np.inf
        node = tree.parent[root]
        while node >= 0:
            state.margin_mw[node] += tree.downstream_mw[root]
            node = tree.parent[node]
    for place, point in enumerate(isolation_points):
        for node in range(point, tree.end[point]):
            state.hours[node] = min(state.hours[node], hours[place])
        node = point
        while node < tree.end[point]:
            if node > point and switchgear.open_hours[node] <= hours[place]:
                node = tree.end[node]
            else:
                state.status[node] = FAULTED
                node += 1
    for root in roots:
        for node in range(root, tree.end[root]):
            above = tree.parent[node]
            joined = node > root and state.status[above] == state.status[node] == DEENERGISED
            joined = joined and switchgear.open_hours[node] > state.hours[node]
            state.section[node] = state.section[above] if joined else node
            state.section_mw[node], state.allotted[node] = tree.peak_mw[node], NO_TIE
        for node in range(tree.end[root] - 1, root, -1):
            if state.section[node] != node:
                state.section_mw[tree.parent[node]] += state.section_mw[node]


@kernel_part
def _allot(tree: Tree, switchgear: Switchgear, state: SwitchingState, root: int, ties: Ints) -> None:
    """Share out the sections from the far ends inwards: each goes, with all that is unrestored beyond it, to the tie
    with the most to spare. Where ties draw on different feeders, this restores everything if anything can."""
    count = tree.end[root] - root
    needed_mw, available_mw, covered = np.empty(count), np.empty(count), np.empty(count, np.bool_)
    for own in range(count):
        needed_mw[own], available_mw[own], covered[own] = tree.peak_mw[root + own], -1.0, False
    for tie in ties:
        near = switchgear.tie_near[tie]
        free_mw = spare_mw(state, len(tree.parent) + tie) if 0 <= near - root < count else -1.0
        if free_mw >= 0 and free_mw > available_mw[near - root]:
            available_mw[near - root], state.allotted[near] = free_mw, tie
    for node in range(root + count - 1, root, -1):
        own, above = node - root, tree.parent[node]
        available_mw[own] = min(available_mw[own], tree.limit_mw[node] + needed_mw[own])
        if state.section[node] == node:
            covered[own] = available_mw[own] + TOLERANCE_MW >= needed_mw[own]
            available_mw[own] = max(available_mw[own] - needed_mw[own], 0.0) if covered[own] else -1.0
        if state.status[node] == state.status[above] == DEENERGISED:
            needed_mw[above - root] += 0.0 if covered[own] else needed_mw[own]
            if available_mw[own] > available_mw[above - root]:
                available_mw[above - root], state.allotted[above] = available_mw[own], state.allotted[node]
    for node in range(root + 1, root + count):
        own, above = node - root, tree.parent[node]
        follows = not covered[own] and (covered[above - root] or state.allotted[node] == NO_TIE)
        if state.status[above] == DEENERGISED and (state.section[node] != node or follows):
            state.allotted[node], covered[own] = state.allotted[above], covered[above - root]


@kernel_part
def _usable_ties(tree: Tree, switchgear: Switchgear, state: SwitchingState, roots: Ints) -> Ints:
    ties, count, near = np.empty(len(switchgear.tie_near), np.int64), 0, switchgear.tie_near
    for root in roots:
        for tie in range(count_below(near, root), count_below(near, tree.end[root])):
            if state.status[near[tie]] == DEENERGISED and switchgear.tie_hours[tie] <= state.hours[near[tie]]:
                ties[count], count = tie, count + 1
    return ties[:count]


@kernel_part
def _transfer_through_ties(tree: Tree, switchgear: Switchgear, state: SwitchingState, ties: Ints, scope: int) -> None:
    """A tie may draw on what another has restored, so go round until nothing more fits."""
    lacking_mw = np.empty(len(ties))
    while True:
        added = False
        for place in range(len(ties)):
            lacking_mw[place] = -spare_mw(state, len(tree.parent) + ties[place])
        for place in order_of(lacking_mw):
            added |= transfer_load(tree, switchgear, state, ties[place], scope)
        if scope == ANY and (not added or len(ties) == 1):
            return
        scope = min(scope + 1, ANY)


@kernel_step
def _return_to_normal(tree: Tree, switchgear: Switchgear, state: SwitchingState, roots: Ints, ties: Ints) -> None:
    for place in range(len(roots) + len(ties)):
        node = tree.parent[roots[place]] if place < len(roots) else switchgear.tie_far[ties[place - len(roots)]]
        while node >= 0:
            state.margin_mw[node] = tree.limit_mw[node] - tree.downstream_mw[node]
            node = tree.parent[node]
    for root in roots:
        for node in range(root, tree.end[root]):
            state.status[node], state.fed_from[node] = ENERGISED, tree.parent[node]
            state.margin_mw[node] = tree.limit_mw[node] - tree.downstream_mw[node]
    for tie in ties:
        state.margin_mw[len(tree.parent) + tie] = switchgear.tie_mw[tie]


@kernel_part
def _unrestored(tree: Tree, state: SwitchingState, roots: Ints) -> tuple[Ints, float, bool]:
    """The ranges of loads without supply, their MW, and whether any of them is outside the faulted sections."""
    ranges, count, unrestored_mw, stranded = np.empty((4, 2), np.int64), 0, 0.0, False
    for root in roots:
        for node in range(root, tree.end[root]):
            if state.status[node] != TRANSFERRED and tree.peak_mw[node]:
                unrestored_mw = unrestored_mw + tree.peak_mw[node]
                stranded = stranded or state.status[node] == DEENERGISED
                if not count or ranges[count - 1, 1] != tree.first_load[node]:
                    ranges, count = with_room(ranges, count + 1), count + 1
                    ranges[count - 1, 0] = tree.first_load[node]
                ranges[count - 1, 1] = tree.first_load[node + 1]
    return ranges[:count], unrestored_mw, stranded


@kernel_part
def unrestored_loads(
    tree: Tree, switchgear: Switchgear, state: SwitchingState, isolation_points: Ints, hours: Floats
) -> tuple[Ints, float]:
    """The ranges of loads left without supply when faults are isolated at these points, so many hours after each; and
    the least capacity that would have let a tie feed more. The state is normal before and after."""
    roots = _outermost(tree, isolation_points)
    best = np.empty((0, 2), np.int64)
    best_mw = np.inf
    shortfall_mw = 0.0
    for scope in (OWN, ANY):
        _isolate(tree, switchgear, state, isolation_points, hours, roots)
        ties, state.shortfall_mw[0] = _usable_ties(tree, switchgear, state, roots), np.inf
        if scope == OWN:
            for root in roots:
                _allot(tree, switchgear, state, root, ties)
        _transfer_through_ties(tree, switchgear, state, ties, scope)
        ranges, unrestored_mw, stranded = _unrestored(tree, state, roots)
        _return_to_normal(tree, switchgear, state, roots, ties)
        if unrestored_mw < best_mw - TOLERANCE_MW:
            best, best_mw, shortfall_mw = ranges, unrestored_mw, state.shortfall_mw[0] if stranded else np.inf
        if len(ties) < 2 or shortfall_mw == np.inf:
            break
    return best, shortfall_mw
