"""State duration sampling: draw each unit's outages, in continuous time.

Where losses are rare, importance sampling starts most samples at a risky day's peak, with outages made likelier there
by exponential tilting. The units' Markov chains are reversible, so the rest of the year follows in both directions.
A sample's weight is its likelihood ratio, over all the peaks that could have given it.
"""

from typing import NamedTuple

import numpy as np
import scipy

from gridworth_core.arrays import Floats
from gridworth_core.compiled import kernel_leaf, kernel_part
from gridworth_core.generation.system import DAYS, HOURS, GeneratingSystem, initial_chances, peak_hours
from gridworth_core.sampling.streams import subkey, uniform

# Columns of an outage.
UNIT, STATE, BEGIN, END = range(4)
_PLAIN_SHARE, _UP = 0.15, -1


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
    state: int,
    start: float,
    hours: float,
    sign: float,
    outages: Floats,
    count: int,
) -> int:
    """Follow a unit for so many hours from `start`, either way. Outages beyond the table's end are only counted.

    Each stretch has random numbers of its own, so that strategies with slightly different rates stay in step.
    """
    since = now = 0.0
    for stretch in range(len(system.edges) - 1):
        own, draw, end = subkey(key, stretch), 0, min(system.edges[stretch + 1], hours)
        derating = system.failure_rates[unit, stretch, 0]
        departure_rate = derating + system.failure_rates[unit, stretch, 1]
        while True:
            rate = departure_rate if state == _UP else system.repair_rates[unit, stretch, state]
            now, draw = now - np.log(uniform(own, draw)) / rate, draw + 2
            ended = now >= end
            now = min(now, end)
            if state != _UP and (not ended or end == hours):
                if count < len(outages):
                    one, other = start + sign * since, start + sign * now
                    outages[count, UNIT], outages[count, STATE] = unit, state
                    outages[count, BEGIN], outages[count, END] = min(one, other), max(one, other)
                count += 1
            if ended:
                break
            since, state = (
                now,
                _UP if state != _UP else 1 - int(derating > 0 and uniform(own, draw - 1) * departure_rate < derating),
            )
    return count


@kernel_part
def sample_outages(
    system: GeneratingSystem, importance: ImportanceSampling, key: np.uint64, outages: Floats
) -> tuple[Floats, int, int, float]:
    """Returns the table of outages, which may have grown; their number; the load level; and the weight."""
    hours, biased, level = (
        float(system.edges[-1]),
        uniform(key, 0) >= importance.plain_share,
        _pick(importance.level_chance, uniform(key, 1)),
    )
    start = importance.peak_hour[_pick(importance.peak_chance, uniform(key, 2))] if biased else 0.0
    chance, count, unit = importance.biased_chance if biased else importance.initial_chance, 0, 0
    while unit < len(chance):
        own = subkey(key, 3 + unit)
        share = uniform(own, 0)
        state = 1 if share < chance[unit, 1] else 0 if share < chance[unit, 1] + chance[unit, 0] else _UP
        more = _sample_durations(system, unit, subkey(own, 1), state, start, hours - start, 1.0, outages, count)
        if biased:
            more = _sample_durations(system, unit, subkey(own, 2), state, start, start, -1.0, outages, more)
        if more > len(outages):
            outages = np.concatenate((outages, np.empty((more, 4))))
        else:
            count, unit = more, unit + 1
    ratio = importance.plain_share
    if importance.plain_share < 1:
        exponents = np.zeros(len(importance.peak_hour))
        for row in range(count):
            for day in range(int(outages[row, BEGIN] / 24), min(int(outages[row, END] / 24) + 1, len(exponents))):
                if outages[row, BEGIN] <= importance.peak_hour[day] < outages[row, END]:
                    exponents[day] += importance.exponent[int(outages[row, UNIT]), int(outages[row, STATE])]
        for day in range(len(exponents)):
            ratio += (
                (1 - importance.plain_share)
                * importance.peak_chance[day]
                * np.exp(min(exponents[day] - importance.log_mean, 600))
            )
    return outages, count, level, system.level_chance[level] / importance.level_chance[level] / ratio
