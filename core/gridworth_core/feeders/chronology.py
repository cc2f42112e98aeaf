"""One simulated year. Its cost follows the faults drawn, not the size of the network."""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.compiled import kernel_part
from gridworth_core.curtailment.islands import join
from gridworth_core.feeders.events import AGEING, MOMENTARY, PLANNED, TEMPORARY, Events
from gridworth_core.feeders.expectation import log_sd_of
from gridworth_core.feeders.overlaps import Scene, add_overlap, interact, with_piece
from gridworth_core.feeders.quantities import COUNT, HOURS, MOMENTARIES, PLANNED_COUNT, PLANNED_HOURS, Factors
from gridworth_core.feeders.study import FeederStudy
from gridworth_core.inputs.fields import HOURS_PER_YEAR
from gridworth_core.sampling.streams import normal, stream_key, subkey, uniform

_NUMBERS_PER_EVENT = 5


class Dice(NamedTuple):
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


def dice_of(study: FeederStudy, seed: int, events: Events, factors: Factors) -> Dice:
    planned, distribution = events.kind == PLANNED, study.repair_distribution
    cumulative = np.cumsum(np.pad([events.per_year * ~planned, events.per_year * planned], ((0, 0), (0, 1))), axis=1)
    shape = distribution == "exponential", log_sd_of(study) * (distribution == "lognormal")
    return Dice(stream_key(seed, 0), cumulative, events.element, float(factors.rate), float(factors.repair), *shape)


@kernel_part
def _draw(dice: Dice, scene: Scene, year: int, drawn: Floats) -> tuple[Floats, int]:
    """Rows of a beginning, a length and an event. A greater rate factor adds events and changes no others."""
    effects, count = scene.effects, 0
    for stream in range(2):
        key, total = subkey(subkey(dice.key, year), stream), dice.cumulative[stream, -1]
        left, number = total * (1.0 if stream else dice.rate_factor) + np.log(uniform(key, 0)), 1
        while left > 0:
            event = np.searchsorted(dice.cumulative[stream], uniform(key, number) * total)
            hours, begin = effects.mean_hours[event], HOURS_PER_YEAR * uniform(key, number + 1)
            if effects.kind[event] == TEMPORARY:
                hours *= scene.switching
            elif effects.kind[event] <= AGEING:
                hours *= dice.repair_factor
                if dice.exponential:
                    hours *= -np.log(uniform(key, number + 2))
                elif dice.log_sd:
                    hours *= np.exp(dice.log_sd * (normal(key, number + 2) - dice.log_sd / 2))
            if effects.first[event] < effects.first[event + 1] or scene.uses_ties[event]:
                if count == len(drawn):
                    drawn = np.concatenate((drawn, drawn))
                drawn[count, 0], drawn[count, 1], drawn[count, 2] = begin, hours, event
                count += 1
            left, number = left + np.log(uniform(key, number + 4)), number + _NUMBERS_PER_EVENT
    return drawn, count


@kernel_part
def _add_alone(scene: Scene, event: int, hours: float, pieces: Floats, count: int) -> tuple[Floats, int]:
    effects = scene.effects
    for row in range(effects.first[event], effects.first[event + 1]):
        until = min(effects.until_hours[row] * scene.switching, hours) if effects.until_hours[row] < np.inf else hours
        dark_hours = max(until - effects.from_hours[row] * scene.switching, 0.0)
        if dark_hours or effects.interrupts[row]:
            pieces = with_piece(pieces, count, effects.loads[row, 0], effects.loads[row, 1])
            pieces[count, MOMENTARIES if effects.kind[event] == MOMENTARY else COUNT] = effects.interrupts[row]
            pieces[count, HOURS] = dark_hours
            if effects.kind[event] == PLANNED:
                pieces[count, PLANNED_COUNT], pieces[count, PLANNED_HOURS] = 1.0, dark_hours
            count += 1
    return pieces, count


@kernel_part
def live_year(dice: Dice, scene: Scene, year: int, drawn: Floats, pieces: Floats) -> tuple[Floats, Floats, int, int]:
    """Returns both tables, which may have grown; the number of pieces; and how many outages overlapped.

    A year starts with everything in service, and an outage counts whole in the year in which it begins.
    """
    drawn, total = _draw(dice, scene, year, drawn)
    if total < 2:
        pieces, count = _add_alone(scene, int(drawn[0, 2]), drawn[0, 1], pieces, 0) if total else (pieces, 0)
        return drawn, pieces, count, 0
    order = np.argsort(drawn[:total, 0])
    begin, hours, events = drawn[order, 0], drawn[order, 1], drawn[order, 2].astype(np.int64)
    group, active, active_count = np.arange(total), np.empty(total, np.int64), 0
    happens, overlaps = np.ones(total, np.bool_), np.zeros(total, np.bool_)
    for new in range(total):
        kept = 0
        for old in active[:active_count]:
            if begin[old] + hours[old] > begin[new]:
                active[kept], kept = old, kept + 1
                happens[new] &= dice.element[events[old]] != dice.element[events[new]]  # it is down already
        active_count = kept
        if happens[new] and scene.effects.kind[events[new]] != MOMENTARY:
            for old in active[:kept]:
                if interact(scene, events[old], events[new]):
                    join(group, old, new)
                    overlaps[old] = overlaps[new] = True
            active[kept], active_count = new, kept + 1
    count = 0
    for new in range(total):
        group[new] = group[group[new]]
        if happens[new] and not overlaps[new]:
            pieces, count = _add_alone(scene, events[new], hours[new], pieces, count)
    together = np.flatnonzero(overlaps)
    for leader in together:
        if group[leader] == leader:
            own = together[group[together] == leader]
            pieces, count = add_overlap(scene, events[own], begin[own], begin[own] + hours[own], pieces, count)
    return drawn, pieces, count, len(together)
