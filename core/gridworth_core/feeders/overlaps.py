"""Outages that are under way at the same time and affect each other."""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints
from gridworth_core.compiled import kernel_part
from gridworth_core.feeders.events import PLANNED, TEMPORARY, Effects
from gridworth_core.feeders.quantities import COUNT, HOURS, MOMENTARIES, PLANNED_COUNT
from gridworth_core.feeders.ranges import union
from gridworth_core.feeders.supply import Supply, normal_supply
from gridworth_core.feeders.transfers import dark_loads
from gridworth_core.feeders.tree import Gear, Tree

# Columns of a year's table of pieces, after the figures from COUNT to MOMENTARIES.
LOW, HIGH = MOMENTARIES + 1, MOMENTARIES + 2


class Scene(NamedTuple):
    """One version of the feeders."""

    tree: Tree
    gear: Gear
    supply: Supply
    effects: Effects
    node: Ints
    domain: Ints
    uses_ties: Bools
    """For each event, whether a tie ends in what it trips."""
    switching: float


def scene_of(tree: Tree, gear: Gear, effects: Effects, node: Ints, domain: Ints, switching: float) -> Scene:
    ends = np.searchsorted(gear.tie_near, tree.end[effects.tripped]) - np.searchsorted(gear.tie_near, effects.tripped)
    uses_ties = (ends > 0) & (effects.kind != TEMPORARY)
    return Scene(tree, gear, normal_supply(tree, gear), effects, node, domain, uses_ties, float(switching))


@kernel_part
def _draws_on(scene: Scene, event: int) -> Ints:
    """The domains that an event's ties could draw on."""
    top, near = scene.effects.tripped[event], scene.gear.tie_near
    first = np.searchsorted(near, top)
    end = np.searchsorted(near, scene.tree.end[top]) if scene.uses_ties[event] else first
    return scene.domain[scene.gear.tie_far[first:end]]


@kernel_part
def interact(scene: Scene, one: int, other: int) -> bool:
    first, second = scene.effects.tripped[one], scene.effects.tripped[other]
    if max(first, second) < scene.tree.end[min(first, second)]:
        return True
    if not (scene.uses_ties[one] or scene.uses_ties[other]):
        return False
    if scene.domain[first] == scene.domain[second]:
        return True
    ours, theirs = _draws_on(scene, one), _draws_on(scene, other)
    for domain in ours:
        if domain == scene.domain[second] or (theirs == domain).any():
            return True
    return bool((theirs == scene.domain[first]).any())


@kernel_part
def with_piece(pieces: Floats, count: int, low: int, high: int) -> Floats:
    """Start row `count` of a table, which grows if it must."""
    if count == len(pieces):
        pieces = np.concatenate((pieces, pieces))
    for column in range(LOW):
        pieces[count, column] = 0.0
    pieces[count, LOW], pieces[count, HIGH] = low, high
    return pieces


@kernel_part
def _dark_at(scene: Scene, events: Ints, age_hours: Floats) -> Ints:
    """What each of these outages leaves dark by itself, and what the ties cannot restore with all of them there."""
    effects, gear, dark = scene.effects, scene.gear, np.empty((0, 2), np.int64)
    tops, stage_hours = effects.tripped[events], np.empty(len(events))
    for place, event in enumerate(events):
        stage = age_hours[place] / scene.switching if scene.switching and effects.kind[event] != PLANNED else 1e300
        for row in range(effects.first[event], effects.first[event + 1]):
            if effects.from_hours[row] <= stage < effects.until_hours[row]:
                dark = union(dark, effects.loads[row : row + 1])
        top, quickest = scene.node[event], np.inf
        while top != effects.tripped[event]:
            if gear.open_hours[top] <= stage < quickest:
                tops[place] = top
            top, quickest = scene.tree.parent[top], min(quickest, gear.open_hours[top])
        if effects.kind[event] == TEMPORARY:
            tops[place], stage = top, -1.0
        elif quickest <= stage < gear.reclose_hours[top]:  # waiting for the tripped device, as things stood before
            tops[place], stage = top, quickest - 1e-9
        stage_hours[place] = stage
    if len(events) > 1 and scene.uses_ties[events].any():
        dark = union(dark, dark_loads(scene.tree, gear, scene.supply, tops, stage_hours)[0])
    return dark


@kernel_part
def _follow(
    scene: Scene, events: Ints, begin: Floats, end: Floats, pieces: Floats, count: int, own: float, planned: float
) -> tuple[Floats, int]:
    """Add the hours and interruptions of these outages, times `own` to the totals and `planned` to the planned."""
    effects, moments = scene.effects, list(begin)
    for place, event in enumerate(events):
        moments.append(end[place])
        for row in range(effects.first[event], effects.first[event + 1]):
            hours = effects.until_hours[row] * scene.switching if effects.until_hours[row] < np.inf else np.inf
            moments.append(min(begin[place] + hours, end[place]))
    times, before = np.unique(np.array(moments)), np.empty((0, 2), np.int64)
    for step, time in enumerate(times):
        hours = times[step + 1] - time if step + 1 < len(times) else 0.0
        active = (begin <= time) & (time < end)
        dark = widest = _dark_at(scene, events[active], time + hours / 2 - begin[active])
        for event in events[begin == time]:  # an interruption counts even if switching takes no time
            for row in range(effects.first[event], effects.first[event + 1]):
                if effects.interrupts[row]:
                    widest = union(widest, effects.loads[row : row + 1])
        for ranges, column, amount in (
            (union(widest, before), COUNT, 1.0),
            (before, COUNT, -1.0),
            (dark, HOURS, hours),
        ):
            for row in range(len(ranges)):
                pieces = with_piece(pieces, count, ranges[row, 0], ranges[row, 1])
                pieces[count, column], pieces[count, PLANNED_COUNT + column] = own * amount, planned * amount
                count += 1
        before = dark
    return pieces, count


@kernel_part
def add_overlap(
    scene: Scene, events: Ints, begin: Floats, end: Floats, pieces: Floats, count: int
) -> tuple[Floats, int]:
    """What would have happened without the planned outages is unplanned; the rest is planned."""
    forced = scene.effects.kind[events] != PLANNED
    if forced.all():
        return _follow(scene, events, begin, end, pieces, count, 1.0, 0.0)
    pieces, count = _follow(scene, events, begin, end, pieces, count, 1.0, 1.0)
    return _follow(scene, events[forced], begin[forced], end[forced], pieces, count, 0.0, -1.0)
