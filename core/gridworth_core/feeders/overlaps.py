"""Outages that are under way at the same time and affect each other."""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints
from gridworth_core.compiled import kernel_leaf, kernel_part, kernel_step
from gridworth_core.feeders.events import MOMENTARY, PLANNED, TEMPORARY, FailureEffects
from gridworth_core.feeders.quantities import COUNT, HOURS, MOMENTARIES, PLANNED_COUNT, UNSUPPLIED_HOURS
from gridworth_core.feeders.ranges import appended, difference, union
from gridworth_core.feeders.switching_state import SwitchingState, normal_state
from gridworth_core.feeders.transfers import unrestored_loads
from gridworth_core.feeders.tree import Switchgear, Tree
from gridworth_core.kernel_arrays import count_below, order_of, places_of, taken, with_room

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


@kernel_step
def _ties_of(config: Configuration, event: int) -> tuple[int, int]:
    """The range of the ties that an event could use."""
    point, near = config.effects.tripped[event], config.switchgear.tie_near
    first = count_below(near, point)
    return first, count_below(near, config.tree.end[point]) if config.uses_ties[event] else first


@kernel_step
def interact(config: Configuration, one: int, other: int) -> bool:
    """Whether one's protection zone lies within the other's, or their load transfers could share a supply area."""
    first, second = config.effects.tripped[one], config.effects.tripped[other]
    if max(first, second) < config.tree.end[min(first, second)]:
        return True
    if not (config.uses_ties[one] or config.uses_ties[other]):
        return False
    (our_first, our_end), (their_first, their_end) = _ties_of(config, one), _ties_of(config, other)
    # Each one's own supply area, then those of its ties.
    for ours in range(our_first - 1, our_end):
        area = config.supply_area[first if ours < our_first else config.switchgear.tie_far[ours]]
        for theirs in range(their_first - 1, their_end):
            if area == config.supply_area[second if theirs < their_first else config.switchgear.tie_far[theirs]]:
                return True
    return False


@kernel_leaf
def start_record(records: Floats, count: int, low: int, high: int) -> None:
    for column in range(LOW):
        records[count, column] = 0.0
    records[count, LOW], records[count, HIGH] = low, high


@kernel_leaf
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
    isolation_points, stage_hours, uses_ties = taken(effects.tripped, events), np.empty(len(events)), False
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
        stage_hours[place], uses_ties = stage, uses_ties or config.uses_ties[event]
    if len(events) > 1 and uses_ties:
        unsupplied = union(
            unsupplied, unrestored_loads(config.tree, switchgear, config.state, isolation_points, stage_hours)[0]
        )
    return unsupplied


@kernel_part
def _times_of_change(config: Configuration, events: Ints, begin: Floats, end: Floats) -> Floats:
    """Ascending and distinct."""
    effects, count = config.effects, 0
    for event in events:
        count += 2 + effects.first[event + 1] - effects.first[event]
    moments, count = np.empty(count), 0
    for place, event in enumerate(events):
        moments[count], moments[count + 1], count = begin[place], end[place], count + 2
        for row in range(effects.first[event], effects.first[event + 1]):
            hours = effects.until_hours[row] * config.switching_factor if effects.until_hours[row] < np.inf else np.inf
            moments[count], count = min(begin[place] + hours, end[place]), count + 1
    times, count = taken(moments, order_of(moments)), 1
    for time in times:
        if time > times[count - 1]:
            times[count], count = time, count + 1
    return times[:count]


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
    effects, times, nobody = config.effects, _times_of_change(config, events, begin, end), np.empty((0, 2), np.int64)
    lengths, active, age_hours = np.empty(len(times)), np.empty(len(events), np.int64), np.empty(len(events))
    # What is unsupplied in each step: its rows of one table.
    table, start = np.empty((len(times), 2), np.int64), np.empty(len(times) + 1, np.int64)
    start[0] = 0
    for step, time in enumerate(times):
        lengths[step], known = times[step + 1] - time if step + 1 < len(times) else 0.0, 0
        for place, event in enumerate(events):
            if begin[place] <= time < end[place]:
                active[known], age_hours[known], known = event, time + lengths[step] / 2 - begin[place], known + 1
        unsupplied = _unsupplied_at(config, active[:known], age_hours)
        table, start[step + 1] = appended(table, start[step], unsupplied), start[step] + len(unsupplied)
    before = in_momentary = nobody
    for step, time in enumerate(times):
        interrupted = lasting = unsupplied = table[start[step] : start[step + 1]]
        for later in range(step + 1, len(times)):
            if times[later] - time > config.momentary_hours:
                break
            lasting = difference(lasting, difference(lasting, table[start[later] : start[later + 1]]))
        for place, event in enumerate(events):  # an interruption counts even if switching takes no time
            for row in range(effects.first[event], effects.first[event + 1] if begin[place] == time else 0):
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
            (difference(unsupplied, in_momentary), HOURS, lengths[step]),
            (unsupplied, UNSUPPLIED_HOURS, lengths[step]),
        ):
            records = with_room(records, count + len(ranges))
            for row in range(len(ranges)):
                start_record(records, count, ranges[row, 0], ranges[row, 1])
                records[count, column] = own * amount
                if column <= HOURS:
                    records[count, PLANNED_COUNT + column] = planned * amount
                count += 1
        before = unsupplied
    return records, count


@kernel_part
def add_overlap(
    config: Configuration, events: Ints, begin: Floats, end: Floats, records: Floats, count: int
) -> tuple[Floats, int]:
    """What would have happened without the planned outages is unplanned; the rest is planned."""
    is_forced = np.empty(len(events), np.bool_)
    for place, event in enumerate(events):
        is_forced[place] = config.effects.kind[event] != PLANNED
    forced = places_of(is_forced)
    if len(forced) == len(events):
        return _sweep_overlap(config, events, begin, end, records, count, 1.0, 0.0)
    records, count = _sweep_overlap(config, events, begin, end, records, count, 1.0, 1.0)
    events, begin, end = taken(events, forced), taken(begin, forced), taken(end, forced)
    return _sweep_overlap(config, events, begin, end, records, count, 0.0, -1.0) if len(forced) else (records, count)
