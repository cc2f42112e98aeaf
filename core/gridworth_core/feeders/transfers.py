"""Restore stranded load through ties, within ratings.

Choosing the most load that fits is a knapsack problem, so two rules are tried and the better is kept. Either ends
only when no further section fits anywhere.
"""

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.compiled import kernel_part
from gridworth_core.feeders.supply import ANY, DARK, FAULTED, FED, LIVE, NOBODY, OWN, SLACK_MW, Supply, feed, spare_mw
from gridworth_core.feeders.tree import Gear, Tree


@kernel_part
def _outermost(tree: Tree, tops: Ints) -> Ints:
    """Those of the ascending tops that lie beyond no other."""
    kept, end = np.zeros(len(tops), np.bool_), 0
    for place, top in enumerate(tops):
        if top >= end:
            kept[place], end = True, tree.end[top]
    return tops[kept]


@kernel_part
def _isolate(tree: Tree, gear: Gear, supply: Supply, tops: Ints, hours: Floats, roots: Ints) -> None:
    for root in roots:
        supply.state[root : tree.end[root]], supply.hours[root : tree.end[root]] = DARK, np.inf
        node = tree.parent[root]
        while node >= 0:
            supply.room_mw[node] += tree.beyond_mw[root]
            node = tree.parent[node]
    for place, top in enumerate(tops):
        for node in range(top, tree.end[top]):
            supply.hours[node] = min(supply.hours[node], hours[place])
        node = top
        while node < tree.end[top]:
            if node > top and gear.open_hours[node] <= hours[place]:
                node = tree.end[node]
            else:
                supply.state[node] = FAULTED
                node += 1
    for root in roots:
        for node in range(root, tree.end[root]):
            above = tree.parent[node]
            joined = node > root and supply.state[above] == supply.state[node] == DARK
            joined = joined and gear.open_hours[node] > supply.hours[node]
            supply.section[node] = supply.section[above] if joined else node
            supply.section_mw[node], supply.allotted[node] = tree.peak_mw[node], NOBODY
        for node in range(tree.end[root] - 1, root, -1):
            if supply.section[node] != node:
                supply.section_mw[tree.parent[node]] += supply.section_mw[node]


@kernel_part
def _allot(tree: Tree, gear: Gear, supply: Supply, root: int, ties: Ints) -> None:
    """Share out the sections from the far ends inwards: each goes, with all that is still dark beyond it, to the tie
    with the most to spare. Where ties draw on different feeders, this restores everything if anything can."""
    count = tree.end[root] - root
    wanted_mw, offer_mw, covered = (
        tree.peak_mw[root : root + count].copy(),
        np.full(count, -1.0),
        np.zeros(count, np.bool_),
    )
    for tie in ties:
        near = gear.tie_near[tie]
        free_mw = spare_mw(supply, len(tree.parent) + tie) if 0 <= near - root < count else -1.0
        if free_mw >= 0 and free_mw > offer_mw[near - root]:
            offer_mw[near - root], supply.allotted[near] = free_mw, tie
    for node in range(root + count - 1, root, -1):
        own, above = node - root, tree.parent[node]
        offer_mw[own] = min(offer_mw[own], tree.limit_mw[node] + wanted_mw[own])
        if supply.section[node] == node:
            covered[own] = offer_mw[own] + SLACK_MW >= wanted_mw[own]
            offer_mw[own] = max(offer_mw[own] - wanted_mw[own], 0.0) if covered[own] else -1.0
        if supply.state[node] == supply.state[above] == DARK:
            wanted_mw[above - root] += 0.0 if covered[own] else wanted_mw[own]
            if offer_mw[own] > offer_mw[above - root]:
                offer_mw[above - root], supply.allotted[above] = offer_mw[own], supply.allotted[node]
    for node in range(root + 1, root + count):
        own, above = node - root, tree.parent[node]
        follows = not covered[own] and (covered[above - root] or supply.allotted[node] == NOBODY)
        if supply.state[above] == DARK and (supply.section[node] != node or follows):
            supply.allotted[node], covered[own] = supply.allotted[above], covered[above - root]


@kernel_part
def _usable_ties(tree: Tree, gear: Gear, supply: Supply, roots: Ints) -> Ints:
    ties = [
        tie
        for root in roots
        for tie in range(np.searchsorted(gear.tie_near, root), np.searchsorted(gear.tie_near, tree.end[root]))
        if supply.state[gear.tie_near[tie]] == DARK and gear.tie_hours[tie] <= supply.hours[gear.tie_near[tie]]
    ]
    return np.array(ties, dtype=np.int64)


@kernel_part
def _feed_from_all(tree: Tree, gear: Gear, supply: Supply, ties: Ints, reach: int) -> None:
    """A tie may draw on what another has restored, so go round until nothing more fits."""
    while True:
        added = False
        for tie in ties[
            np.argsort(np.array([-spare_mw(supply, len(tree.parent) + t) for t in ties]), kind="mergesort")
        ]:
            added |= feed(tree, gear, supply, tie, reach)
        if reach == ANY and (not added or len(ties) == 1):
            return
        reach = min(reach + 1, ANY)


@kernel_part
def _put_back(tree: Tree, gear: Gear, supply: Supply, roots: Ints, ties: Ints) -> None:
    for start in np.concatenate((tree.parent[roots], gear.tie_far[ties])):
        node = start
        while node >= 0:
            supply.room_mw[node] = tree.limit_mw[node] - tree.beyond_mw[node]
            node = tree.parent[node]
    for root in roots:
        for node in range(root, tree.end[root]):
            supply.state[node], supply.fed_from[node] = LIVE, tree.parent[node]
            supply.room_mw[node] = tree.limit_mw[node] - tree.beyond_mw[node]
    for tie in ties:
        supply.room_mw[len(tree.parent) + tie] = gear.tie_mw[tie]


@kernel_part
def _unfed(tree: Tree, supply: Supply, roots: Ints) -> tuple[Ints, float, bool]:
    """The ranges of loads without supply, their MW, and whether any of them is outside the faulted sections."""
    edges, unfed_mw, stranded = [0][:0], 0.0, False
    for root in roots:
        for node in range(root, tree.end[root]):
            if supply.state[node] != FED and tree.peak_mw[node]:
                unfed_mw, stranded = unfed_mw + tree.peak_mw[node], stranded or supply.state[node] == DARK
                if len(edges) and edges[-1] == tree.first_load[node]:
                    edges.pop()
                else:
                    edges.append(tree.first_load[node])
                edges.append(tree.first_load[node + 1])
    return np.array(edges, dtype=np.int64).reshape(-1, 2), unfed_mw, stranded


@kernel_part
def dark_loads(tree: Tree, gear: Gear, supply: Supply, tops: Ints, hours: Floats) -> tuple[Ints, float]:
    """The ranges of loads left dark when faults are cut off at `tops`, so many hours after each; and the least
    capacity that would have let a tie feed more."""
    roots, best, best_mw, shortfall_mw = _outermost(tree, np.sort(tops)), np.empty((0, 2), np.int64), np.inf, 0.0
    for reach in (OWN, ANY):
        _isolate(tree, gear, supply, tops, hours, roots)
        ties, supply.shortfall_mw[0] = _usable_ties(tree, gear, supply, roots), np.inf
        if reach == OWN:
            for root in roots:
                _allot(tree, gear, supply, root, ties)
        _feed_from_all(tree, gear, supply, ties, reach)
        ranges, unfed_mw, stranded = _unfed(tree, supply, roots)
        _put_back(tree, gear, supply, roots, ties)
        if unfed_mw < best_mw - SLACK_MW:
            best, best_mw, shortfall_mw = ranges, unfed_mw, supply.shortfall_mw[0] if stranded else np.inf
        if len(ties) < 2 or shortfall_mw == np.inf:
            break
    return best, shortfall_mw
