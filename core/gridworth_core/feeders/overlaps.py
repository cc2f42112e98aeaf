"""Outages that are under way at the same time and affect each other."""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints
from gridworth_core.compiled import kernel_part
from gridworth_core.feeders.events import MOMENTARY, PLANNED, TEMPORARY, FailureEffects
from gridworth_core.feeders.quantities import COUNT, HOURS, MOMENTARIES, PLANNED_COUNT, UNSUPPLIED_HOURS
from gridworth_core.feeders.ranges import difference, union
from gridworth_core.feeders.switching_state import SwitchingState, normal_state
from gridworth_core.feeders.transfers import unrestored_loads
from gridworth_core.feeders.tree import Switchgear, Tree

# Columns of a year's table of interruption records, after the figures from COUNT to UNSUPPLIED_HOURS.
LOW, HIGH = UNSUPPLIED_HOURS + 1, UNSUPPLIED_HOURS + 2


class Configuration(NamedTuple):
    """The feeders with one set of switchgear and one factor on its switching times."""

    tree: Tree
    switchgear: Switchgear
    state: SwitchingState
    effects: FailureEffects
    node: Ints
    supply_area: Ints
    uses_ties: Bools
    """For each event, whether a tie ends in what it trips."""
    switching_factor: float
    momentary_hours: float


def configuration_of(
    tree: Tree,
    switchgear: Switchgear,
    effects: FailureEffects,
    node: Ints,
    supply_area: Ints,
    switching_factor: float,
    momentary_hours: float,
) -> Configuration:
    ends = np.searchsorted(switchgear.tie_near, tree.end[effects.tripped]) - np.searchsorted(
        switchgear.tie_near, effects.tripped
    )
    uses_ties = (ends > 0) & (effects.kind != TEMPORARY)
    return Configuration(
        tree,
        switchgear,
        normal_state(tree, switchgear),
        effects,
        node,
        supply_area,
        uses_ties,
        float(switching_factor),
        momentary_hours,
    )


@kernel_part
def _backup_areas(config: Configuration, event: int) -> Ints:
    """The supply areas that an event's ties could draw on."""
    point, near = config.effects.tripped[event], config.switchgear.tie_near
    first = np.searchsorted(near, point)
    end = np.searchsorted(near, config.tree.end[point]) if config.uses_ties[event] else first
    return config.supply_area[config.switchgear.tie_far[first:end]]


@kernel_part
def interact(config: Configuration, one: int, other: int) -> bool:
    """Whether one's protection zone lies within the other's, or their load transfers could share a supply area."""
    first, second = config.effects.tripped[one], config.effects.tripped[other]
    if max(first, second) < config.tree.end[min(first, second)]:
        return True
    if not (config.uses_ties[one] or config.uses_ties[other]):
        return False
    if config.supply_area[first] == config.supply_area[second]:
        return True
    ours, theirs = _backup_areas(config, one), _backup_areas(config, other)
    for area in ours:
        if area == config.supply_area[second] or (theirs == area).any():
            return True
    return bool((theirs == config.supply_area[first]).any())


@kernel_part
def with_record(records: Floats, count: int, low: int, high: int) -> Floats:
    """Start row `count` of a table, which grows if it must."""
    if count == len(records):
        records = np.concatenate((records, records))
    for column in range(LOW):
        records[count, column] = 0.0
    records[count, LOW], records[count, HIGH] = low, high
    return records


@kernel_part
def is_sustained(config: Configuration, event: int, row: int) -> bool:
    """Whether switching leaves the loads of an event's row without supply for longer than the momentary time."""
    effects = config.effects
    hours = effects.mean_hours[event] if effects.kind[event] == TEMPORARY else effects.until_hours[row]
    lasts = hours == np.inf or hours * config.switching_factor > config.momentary_hours
    return bool(lasts and effects.kind[event] != MOMENTARY)


@kernel_part
def _unsupplied_at(config: Configuration, events: Ints, age_hours: Floats) -> Ints:
    """What each of these outages leaves unsupplied by itself, and what ties cannot restore with all of them there."""
    effects, switchgear, unsupplied = config.effects, config.switchgear, np.empty((0, 2), np.int64)
    isolation_points, stage_hours = effects.tripped[events], np.empty(len(events))
    for place, event in enumerate(events):
        stage = (
            age_hours[place] / config.switching_factor
            if config.switching_factor and effects.kind[event] != PLANNED
            else 1e300
        )
        for row in range(effects.first[event], effects.first[event + 1]):
            if effects.from_hours[row] <= stage < effects.until_hours[row]:
                unsupplied = union(unsupplied, effects.loads[row : row + 1])
        point, quickest = config.node[event], np.inf
        while point != effects.tripped[event]:
            if switchgear.open_hours[point] <= stage < quickest:
                isolation_points[place] = point
            point, quickest = config.tree.parent[point], min(quickest, switchgear.open_hours[point])
        if effects.kind[event] == TEMPORARY:
            isolation_points[place], stage = point, -1.0
        elif (
            quickest <= stage < switchgear.reclose_hours[point]
        ):  # waiting for the tripped device, as things stood before
            isolation_points[place], stage = point, quickest - 1e-9
        stage_hours[place] = stage
    if len(events) > 1 and config.uses_ties[events].any():
        unsupplied = union(
            unsupplied, unrestored_loads(config.tree, switchgear, config.state, isolation_points, stage_hours)[0]
        )
    return unsupplied


@kernel_part
def _sweep_overlap(
    config: Configuration,
    events: Ints,
    begin: Floats,
    end: Floats,
    records: Floats,
    count: int,
    own: float,
    planned: float,
) -> tuple[Floats, int]:
    """Add the hours and interruptions of these outages, times `own` to the totals and `planned` to the planned.

    Supply changes only when an outage begins, ends or passes a switching stage, so it is found once between each two
    such times. A load is interrupted when it is unsupplied now and was not just before. That is momentary if it
    has supply again within the momentary time, unless the outage that began it would by itself be sustained.
    """
    effects, moments = config.effects, list(begin)
    for place, event in enumerate(events):
        moments.append(end[place])
        for row in range(effects.first[event], effects.first[event + 1]):
            hours = effects.until_hours[row] * config.switching_factor if effects.until_hours[row] < np.inf else np.inf
            moments.append(min(begin[place] + hours, end[place]))
    times, nobody = np.unique(np.array(moments)), np.empty((0, 2), np.int64)
    lengths, unsupplied = np.zeros(len(times)), [nobody][:0]
    for step, time in enumerate(times):
        lengths[step] = times[step + 1] - time if step + 1 < len(times) else 0.0
        active = (begin <= time) & (time < end)
        unsupplied.append(_unsupplied_at(config, events[active], time + lengths[step] / 2 - begin[active]))
    before = in_momentary = nobody
    for step, time in enumerate(times):
        interrupted = lasting = unsupplied[step]
        for later in range(step + 1, len(times)):
            if times[later] - time > config.momentary_hours:
                break
            lasting = difference(lasting, difference(lasting, unsupplied[later]))
        for event in events[begin == time]:  # an interruption counts even if switching takes no time
            for row in range(effects.first[event], effects.first[event + 1]):
                if effects.interrupts[row]:
                    interrupted = union(interrupted, effects.loads[row : row + 1])
                if is_sustained(config, event, row):
                    lasting = union(lasting, effects.loads[row : row + 1])
        interrupted = difference(interrupted, before)
        momentary = difference(interrupted, lasting)
        in_momentary = union(difference(in_momentary, interrupted), momentary)
        for ranges, column, amount in (
            (difference(interrupted, momentary), COUNT, 1.0),
            (momentary, MOMENTARIES, 1.0),
            (difference(unsupplied[step], in_momentary), HOURS, lengths[step]),
            (unsupplied[step], UNSUPPLIED_HOURS, lengths[step]),
        ):
            for row in range(len(ranges)):
                records = with_record(records, count, ranges[row, 0], ranges[row, 1])
                records[count, column] = own * amount
                if column <= HOURS:
                    records[count, PLANNED_COUNT + column] = planned * amount
                count += 1
        before = unsupplied[step]
    return records, count


@kernel_part
def add_overlap(
    config: Configuration, events: Ints, begin: Floats, end: Floats, records: Floats, count: int
) -> tuple[Floats, int]:
    """What would have happened without the planned outages is unplanned; the rest is planned."""
    forced = config.effects.kind[events] != PLANNED
    if forced.all():
        return _sweep_overlap(config, events, begin, end, records, count, 1.0, 0.0)
    records, count = _sweep_overlap(config, events, begin, end, records, count, 1.0, 1.0)
    return _sweep_overlap(config, events[forced], begin[forced], end[forced], records, count, 0.0, -1.0)
