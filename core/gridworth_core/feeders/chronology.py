"""One simulated year. Its cost follows the faults drawn, not the size of the network."""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.compiled import kernel_part, kernel_step
from gridworth_core.curtailment.islands import join
from gridworth_core.feeders.events import AGEING, MOMENTARY, PLANNED, TEMPORARY, Events
from gridworth_core.feeders.expectation import log_sd_of
from gridworth_core.feeders.overlaps import Configuration, add_overlap, interact, is_sustained, start_record
from gridworth_core.feeders.quantities import (
    COUNT,
    HOURS,
    MOMENTARIES,
    PLANNED_COUNT,
    PLANNED_HOURS,
    UNSUPPLIED_HOURS,
    Factors,
)
from gridworth_core.feeders.study import FeederStudy
from gridworth_core.inputs.fields import HOURS_PER_YEAR
from gridworth_core.kernel_arrays import count_below, order_of, places_of, taken, with_room
from gridworth_core.sampling.streams import normal, stream_key, subkey, uniform

_NUMBERS_PER_EVENT = 5


class EventSampler(NamedTuple):
    """Two streams of events, the unplanned and the planned."""

    key: np.uint64
    cumulative: Floats
    """For each stream, the events' yearly rates added up."""
    element: Ints
    rate_factor: float
    repair_factor: float
    exponential: bool
    log_sd: float
    """0 unless repair times are lognormal."""


def sampler_of(study: FeederStudy, seed: int, events: Events, factors: Factors) -> EventSampler:
    planned, distribution = events.kind == PLANNED, study.repair_distribution
    cumulative = np.cumsum(np.pad([events.per_year * ~planned, events.per_year * planned], ((0, 0), (0, 1))), axis=1)
    shape = distribution == "exponential", log_sd_of(study) * (distribution == "lognormal")
    return EventSampler(
        stream_key(seed, 0), cumulative, events.element, float(factors.rate), float(factors.repair), *shape
    )


@kernel_step
def draw_year(sampler: EventSampler, config: Configuration, year: int, drawn: Floats) -> int:
    """Rows of a beginning, a length and an event, as far as they fit. Returns how many there are in all.

    A greater rate factor adds events and changes no others.

    All events together are one Poisson process: exponential gaps use up the year's total rate, and each arrival picks
    its event in proportion to the rates. Each takes a fixed count of random numbers, so later ones never shift.
    """
    effects, count = config.effects, 0
    for stream in range(2):
        key, total = subkey(subkey(sampler.key, year), stream), sampler.cumulative[stream, -1]
        left, number = total * (1.0 if stream else sampler.rate_factor) + np.log(uniform(key, 0)), 1
        while left > 0:
            event = count_below(sampler.cumulative[stream], uniform(key, number) * total)
            hours, begin = effects.mean_hours[event], HOURS_PER_YEAR * uniform(key, number + 1)
            if effects.kind[event] == TEMPORARY:
                hours *= config.switching_factor
            elif effects.kind[event] <= AGEING:
                hours *= sampler.repair_factor
                if sampler.exponential:
                    hours *= -np.log(uniform(key, number + 2))
                elif sampler.log_sd:
                    hours *= np.exp(sampler.log_sd * (normal(key, number + 2) - sampler.log_sd / 2))
            if effects.first[event] < effects.first[event + 1] or config.uses_ties[event]:
                if count < len(drawn):
                    drawn[count, 0], drawn[count, 1], drawn[count, 2] = begin, hours, event
                count += 1
            left, number = left + np.log(uniform(key, number + 4)), number + _NUMBERS_PER_EVENT
    return count


@kernel_step
def add_alone(config: Configuration, event: int, hours: float, records: Floats, count: int) -> int:
    """As `row_figures` does, for one outage of a known length. `records` has room for all its rows."""
    effects = config.effects
    for row in range(effects.first[event], effects.first[event + 1]):
        until = (
            min(effects.until_hours[row] * config.switching_factor, hours)
            if effects.until_hours[row] < np.inf
            else hours
        )
        since, sustained = effects.from_hours[row] * config.switching_factor, is_sustained(config, event, row)
        outage_hours = max(until - since, 0.0)
        outlasts = sustained and (effects.interrupts[row] or since <= config.momentary_hours)
        if outage_hours or outlasts or effects.interrupts[row]:
            start_record(records, count, effects.loads[row, 0], effects.loads[row, 1])
            records[count, COUNT] = outlasts
            records[count, MOMENTARIES] = 1.0 * effects.interrupts[row] - 1.0 * outlasts
            records[count, HOURS] = until if outlasts else outage_hours * sustained
            records[count, UNSUPPLIED_HOURS] = outage_hours
            if effects.kind[event] == PLANNED:
                records[count, PLANNED_COUNT], records[count, PLANNED_HOURS] = 1.0, outage_hours
            count += 1
    return count


@kernel_part
def add_outages(
    sampler: EventSampler, config: Configuration, drawn: Floats, total: int, records: Floats
) -> tuple[Floats, int, int]:
    """Of a year. Returns the records, which may have grown; their number; and how many outages overlapped.

    A sweep in order of time joins outages that are under way together and interact. Only those groups need load
    transfers worked out afresh; any other outage takes its effects from the table.

    A year starts with everything in service, and an outage counts whole in the year in which it begins.
    """
    begin, hours, end = np.empty(total), np.empty(total), np.empty(total)
    events, group, active = np.empty(total, np.int64), np.empty(total, np.int64), np.empty(total, np.int64)
    happens, overlaps, active_count = np.empty(total, np.bool_), np.empty(total, np.bool_), 0
    for new in range(total):
        begin[new] = drawn[new, 0]
    for new, row in enumerate(order_of(begin)):
        begin[new], hours[new], events[new] = drawn[row, 0], drawn[row, 1], int(drawn[row, 2])
        end[new], group[new], happens[new], overlaps[new] = begin[new] + hours[new], new, True, False
    for new in range(total):
        kept = 0
        for old in active[:active_count]:
            if end[old] > begin[new]:
                active[kept], kept = old, kept + 1
                happens[new] &= sampler.element[events[old]] != sampler.element[events[new]]  # it is down already
        active_count = kept
        if happens[new] and config.effects.kind[events[new]] != MOMENTARY:
            for old in active[:kept]:
                if interact(config, events[old], events[new]):
                    join(group, old, new)
                    overlaps[old] = overlaps[new] = True
            active[kept], active_count = new, kept + 1
    count = 0
    for event in events:
        count += config.effects.first[event + 1] - config.effects.first[event]
    records, count = with_room(records, count), 0
    for new in range(total):
        group[new] = group[group[new]]
        if happens[new] and not overlaps[new]:
            count = add_alone(config, events[new], hours[new], records, count)
    together = places_of(overlaps)
    for first_outage in together:
        if group[first_outage] == first_outage:
            for place, outage in enumerate(together):
                overlaps[place] = group[outage] == first_outage
            own = taken(together, places_of(overlaps[: len(together)]))
            records, count = add_overlap(config, taken(events, own), taken(begin, own), taken(end, own), records, count)
    return records, count, len(together)
