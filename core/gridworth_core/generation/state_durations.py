"""State duration sampling: draw each unit's outages, in continuous time.

Where losses are rare, importance sampling starts most samples at a risky day's peak, with outages made likelier there
by exponential tilting. The units' Markov chains are reversible, so the rest of the year follows in both directions.
A sample's weight is its likelihood ratio, over all the peaks that could have given it.
"""

from typing import NamedTuple

import numpy as np
import scipy

from gridworth_core.arrays import Floats
from gridworth_core.compiled import kernel_leaf
from gridworth_core.generation.exponentials import DrawnAhead, draw_ahead, looked_up, room_ahead, set_stream
from gridworth_core.generation.system import DAYS, DERATED, DOWN, HOURS, GeneratingSystem, initial_chances, peak_hours
from gridworth_core.sampling.streams import subkey, uniform

# Columns of an outage.
UNIT, STATE, BEGIN, END = range(4)
_PLAIN_SHARE, _UP = 0.15, -1
_FORWARDS, _BACKWARDS = 1, 2
_MOST_AHEAD = 2**18


class ImportanceSampling(NamedTuple):
    plain_share: float
    """Of the samples, drawn with no bias; it bounds the weights."""
    initial_chance: Floats
    biased_chance: Floats
    exponent: Floats
    """By unit and state: the logarithm of how much likelier it is made, less `log_mean` in all."""
    log_mean: float
    peak_hour: Floats
    """For each day."""
    peak_chance: Floats
    level_chance: Floats
    """As drawn."""


def plain_sampling(system: GeneratingSystem) -> ImportanceSampling:
    chance, none = initial_chances(system), np.zeros(0)
    return ImportanceSampling(1.0, chance, chance, 0 * chance, 0.0, none, none, system.level_chance)


def importance_sampling(system: GeneratingSystem, daily: Floats, reserve_mw: float) -> ImportanceSampling:
    """`daily` are the exact figures with no storage, which can give up to `reserve_mw`."""
    risk, plain = daily[:, HOURS] * system.level_chance[:, None], plain_sampling(system)
    if not risk.any() or system.level_chance @ daily[:, DAYS].sum(axis=1) > 1:
        return plain
    risk, peaks = risk / risk.sum(), peak_hours(system)
    wanted_mw = float((risk * np.take_along_axis(system.margin_mw, peaks, 1)).sum()) + reserve_mw / 2
    outage_mw, chance = np.pad(system.outage_mw, ((0, 0), (1, 0))), plain.initial_chance
    logs = np.log(np.maximum(np.column_stack([1 - chance.sum(axis=1), chance]), 1e-300))

    def lacking_mw(theta: float) -> float:
        return wanted_mw - float((scipy.special.softmax(logs + theta * outage_mw, axis=1) * outage_mw).sum())

    steepest = 30 / outage_mw.max()
    theta = (
        0.0
        if lacking_mw(0) <= 0
        else steepest
        if lacking_mw(steepest) > 0
        else scipy.optimize.brentq(lacking_mw, 0, steepest)
    )
    return plain._replace(
        plain_share=_PLAIN_SHARE,
        biased_chance=np.ascontiguousarray(scipy.special.softmax(logs + theta * outage_mw, axis=1)[:, 1:]),
        exponent=theta * system.outage_mw,
        log_mean=float(scipy.special.logsumexp(logs + theta * outage_mw, axis=1).sum()),
        peak_hour=peaks[risk.sum(axis=1).argmax()] + 0.5,
        peak_chance=risk.sum(axis=0),
        level_chance=0.3 * system.level_chance + 0.7 * risk.sum(axis=1),
    )


def room_for_durations(system: GeneratingSystem) -> DrawnAhead:
    """Enough for the first stretch of most samples: two durations for each outage, and one more."""
    outages = (1 - initial_chances(system).sum(axis=1)) * system.failure_rates[:, 0].sum(axis=1) * system.edges[1]
    wanted = 2 * (outages + np.sqrt(outages)) + 1
    return room_ahead(np.minimum(wanted, _MOST_AHEAD / len(wanted)))


@kernel_leaf
def _pick(chances: Floats, share: float) -> int:
    for place in range(len(chances) - 1):
        share -= chances[place]
        if share < 0:
            return place
    return len(chances) - 1


@kernel_leaf
def _sample_durations(
    system: GeneratingSystem,
    unit: int,
    key: np.uint64,
    drawn: Floats,
    state: int,
    start: float,
    hours: float,
    sign: float,
    outages: Floats,
    count: int,
) -> int:
    """Follow a unit for so many hours from `start`, either way. Outages beyond the table's end are only counted.

    Each stretch has random numbers of its own, so that strategies with slightly different rates stay in step.
    `drawn` are the first stretch's, as far as they were drawn ahead.
    """
    since = now = 0.0
    for stretch in range(len(system.edges) - 1):
        own, draw, end = subkey(key, stretch), 0, min(float(system.edges[stretch + 1]), hours)
        derating = system.failure_rates[unit, stretch, DERATED]
        departure_rate = derating + system.failure_rates[unit, stretch, DOWN]
        up_hours, derated_hours = 1 / departure_rate, 1 / system.repair_rates[unit, stretch, DERATED]
        down_hours = 1 / system.repair_rates[unit, stretch, DOWN]
        while now < end:
            if state == _UP:
                now, draw = now + looked_up(drawn, own, draw) * up_hours, draw + 1
                if now >= end:
                    break
                since = now
                state = DERATED if derating > 0 and uniform(own, 2 * draw - 1) * departure_rate < derating else DOWN
            now, draw = now + looked_up(drawn, own, draw) * (down_hours if state == DOWN else derated_hours), draw + 1
            if now >= end and end < hours:
                break
            row = np.uint64(min(count, len(outages) - 1))
            one, other = start + sign * since, start + sign * (now if now < hours else hours)
            outages[row, UNIT], outages[row, STATE] = unit, state
            outages[row, BEGIN], outages[row, END] = (one, other) if sign > 0 else (other, one)
            count, state = count + 1, _UP
        now, drawn = end, drawn[:0]
    return count


@kernel_leaf
def _likelihood_ratio(importance: ImportanceSampling, outages: Floats, count: int, steps: Floats) -> float:
    """How much likelier the bias made these outages. `steps` is room for each day's change in the exponent."""
    peak_hour = importance.peak_hour
    for day in range(len(steps)):
        steps[day] = 0.0
    for row in range(count):
        step = importance.exponent[int(outages[row, UNIT]), int(outages[row, STATE])]
        for column in range(BEGIN, END + 1):
            day = min(int(outages[row, column] / 24), len(peak_hour) - 1)
            steps[day + int(peak_hour[day] < outages[row, column])] += step
            step = -step
    ratio, exponent = 0.0, -importance.log_mean
    for day in range(len(peak_hour)):
        exponent += steps[day]
        ratio += importance.peak_chance[day] * np.exp(min(exponent, 600.0))
    return importance.plain_share + (1 - importance.plain_share) * ratio


@kernel_leaf
def sample_outages(
    system: GeneratingSystem,
    importance: ImportanceSampling,
    key: np.uint64,
    ahead: DrawnAhead,
    outages: Floats,
    by_day: Floats,
) -> tuple[int, int, float]:
    """Fill the table in order of unit. Returns the number of outages, the load level and the weight.

    If they are more than the table holds, the rest means nothing. `by_day` is room to work in.
    """
    hours, biased = float(system.edges[-1]), uniform(key, 0) >= importance.plain_share
    level = _pick(importance.level_chance, uniform(key, 1))
    start = importance.peak_hour[_pick(importance.peak_chance, uniform(key, 2))] if biased else 0.0
    chance, count = importance.biased_chance if biased else importance.initial_chance, 0
    for unit in range(len(chance)):
        set_stream(ahead, unit, subkey(subkey(subkey(key, 3 + unit), _FORWARDS), 0))
    draw_ahead(ahead.keys, ahead.numbers, ahead.values)
    for unit in range(len(chance)):
        own = subkey(key, 3 + unit)
        share, down = uniform(own, 0), chance[unit, DOWN]
        state = DOWN if share < down else DERATED if share < down + chance[unit, DERATED] else _UP
        drawn = ahead.values[ahead.first[unit] : ahead.first[unit + 1]]
        count = _sample_durations(
            system, unit, subkey(own, _FORWARDS), drawn, state, start, hours - start, 1.0, outages, count
        )
        if biased:
            count = _sample_durations(
                system, unit, subkey(own, _BACKWARDS), drawn[:0], state, start, start, -1.0, outages, count
            )
    weight = system.level_chance[level] / importance.level_chance[level]
    if importance.plain_share < 1 and count <= len(outages):
        weight /= _likelihood_ratio(importance, outages, count, by_day)
    return count, level, weight
