"""The exact method: each event by itself, at its expected duration."""

import math

import numpy as np
import scipy

from gridworth_core.arrays import Floats, Ints
from gridworth_core.feeders.events import AGEING, MOMENTARY, PLANNED, TEMPORARY, FailureEffects
from gridworth_core.feeders.quantities import AFFECTED, COUNT, Factors
from gridworth_core.feeders.study import FeederStudy


def log_sd_of(study: FeederStudy) -> float:
    return math.sqrt(math.log1p(study.repair_sd_ratio**2))


def mean_wait_hours(study: FeederStudy, limit_hours: Floats, mean_hours: Floats) -> Floats:
    """The expectation of the lesser of a limit and a repair time."""
    wait = np.minimum(limit_hours, mean_hours)
    spread = (wait > 0) & (limit_hours < np.inf)
    limit, mean = limit_hours[spread], mean_hours[spread]
    if study.repair_distribution == "exponential":
        wait[spread] = -mean * np.expm1(-limit / mean)
    elif study.repair_distribution == "lognormal":
        sd = log_sd_of(study)
        z = np.log(limit / mean) / sd + sd / 2
        wait[spread] = mean * scipy.special.ndtr(z - sd) + limit * scipy.special.ndtr(-z)
    return wait


def row_figures(study: FeederStudy, per_year: Floats, effects: FailureEffects, factors: Factors) -> tuple[Ints, Floats]:
    """Each row's event, and what it adds in a year to each of its loads, from COUNT to UNSUPPLIED_HOURS.

    An event's rows for a load follow one another in time. Its interruption is sustained if one of them outlasts the
    momentary time, and that row then counts it, with all its hours so far. Every interruption begins as a momentary
    one, which that row takes back.
    """
    event = np.repeat(np.arange(len(per_year)), np.diff(effects.first))
    kind, mean_hours = effects.kind[event], effects.mean_hours[event]
    rate, repaired = per_year[event] * np.where(kind == PLANNED, 1.0, factors.rate), kind <= AGEING
    hours = mean_hours * np.where(kind == TEMPORARY, factors.switching, 1.0)
    begin, end = (
        np.multiply(t, factors.switching, out=t.copy(), where=t < np.inf)
        for t in (effects.from_hours, effects.until_hours)
    )
    limit, planned = study.momentary_hours(), kind == PLANNED
    sustained = (np.where(kind == TEMPORARY, hours, end) > limit) & (kind != MOMENTARY)
    outlasts = sustained & (effects.interrupts | (begin <= limit))
    before, repair_hours = np.zeros(len(hours)), hours[repaired] * factors.repair
    before[repaired], hours[repaired] = (mean_wait_hours(study, t[repaired], repair_hours) for t in (begin, end))
    count, sustained_hours = rate * outlasts, rate * sustained * (hours - before * ~outlasts)
    momentaries, unsupplied_hours = rate * effects.interrupts - count, rate * (hours - before)
    return event, np.array(
        [count, sustained_hours, count * planned, sustained_hours * planned, momentaries, unsupplied_hours]
    )


def by_load(loads: Ints, figures: Floats, load_count: int) -> Floats:
    """Add up rows of figures over their ranges of loads; a row for each of COUNT to AFFECTED."""

    def spread(amounts: Floats) -> Floats:
        steps = np.bincount(loads[:, 0], amounts, load_count + 1) - np.bincount(loads[:, 1], amounts, load_count + 1)
        return np.cumsum(steps[:-1])

    sums = np.zeros((AFFECTED + 1, load_count))
    for row, amounts in enumerate(figures):
        if amounts.any():  # where nothing is added, rounding must leave no trace
            sums[row] = np.maximum(spread(amounts), 0.0) * (spread(np.sign(amounts)) > 0)
    sums[AFFECTED] = -np.expm1(-sums[COUNT])
    return sums


def weighted(loads: Ints, weights: Floats) -> Floats:
    """Each kind of weight, summed over each range."""
    before = np.concatenate([np.zeros((len(weights), 1)), np.cumsum(weights, axis=1)], axis=1)
    return np.asarray(before[:, loads[:, 1]] - before[:, loads[:, 0]])
