"""The exact method: each event by itself, at its expected duration."""

import math

import numpy as np
from scipy.special import ndtr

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
        wait[spread] = mean * ndtr(z - sd) + limit * ndtr(-z)
    return wait


def row_figures(study: FeederStudy, per_year: Floats, effects: FailureEffects, factors: Factors) -> tuple[Ints, Floats]:
    """Each row's event, and what it adds in a year to each of its loads, from COUNT to MOMENTARIES."""
    event = np.repeat(np.arange(len(per_year)), np.diff(effects.first))
    kind, mean_hours = effects.kind[event], effects.mean_hours[event]
    rate, repaired = per_year[event] * np.where(kind == PLANNED, 1.0, factors.rate), kind <= AGEING
    hours = mean_hours * np.where(kind == TEMPORARY, factors.switching, 1.0)
    begin, end = (
        mean_wait_hours(
            study, np.multiply(t, factors.switching, out=t, where=t < np.inf), hours[repaired] * factors.repair
        )
        for t in (effects.from_hours[repaired], effects.until_hours[repaired])
    )
    hours[repaired] = end - begin
    count, planned, momentary = rate * effects.interrupts, kind == PLANNED, kind == MOMENTARY
    return event, np.array(
        [count * ~momentary, rate * hours, count * planned, rate * hours * planned, count * momentary]
    )


def by_load(loads: Ints, figures: Floats, load_count: int) -> Floats:
    """Add up rows of figures over their ranges of loads; a row for each of COUNT to AFFECTED."""

    def spread(amounts: Floats) -> Floats:
        steps = np.bincount(loads[:, 0], amounts, load_count + 1) - np.bincount(loads[:, 1], amounts, load_count + 1)
        return np.cumsum(steps[:-1])

    sums = np.zeros((AFFECTED + 1, load_count))
    for row, amounts in enumerate(figures):
        if amounts.any():  # where nothing is added, rounding must leave no trace
            sums[row] = np.maximum(spread(amounts), 0.0) * (spread((amounts > 0) * 1.0) > 0)
    sums[AFFECTED] = -np.expm1(-sums[COUNT])
    return sums


def weighted(loads: Ints, weights: Floats) -> Floats:
    """Each kind of weight, summed over each range."""
    before = np.concatenate([np.zeros((len(weights), 1)), np.cumsum(weights, axis=1)], axis=1)
    return np.asarray(before[:, loads[:, 1]] - before[:, loads[:, 0]])
