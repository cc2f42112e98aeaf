"""Scores and failure rates over time. Arrays have a row for each asset."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.health import cnaim_2_1 as cnaim
from gridworth_core.health.tables import NEW_SCORE

_LIFE_GROWTH = math.log(cnaim.SCORE_AT_EXPECTED_LIFE / NEW_SCORE)
_TERMS = [cnaim.CURVE_CONSTANT**power / math.factorial(power) for power in range(4)]


def rate_over_k(score: Floats | float) -> Floats:
    """The first four terms of an exponential."""
    return np.asarray(np.polyval(_TERMS[::-1], np.maximum(score, cnaim.FLAT_BELOW_SCORE)))


def score_by_age(age_years: Floats, life_years: Floats) -> Floats:
    share = np.minimum(age_years / life_years, 1)
    return np.where(share == 1, cnaim.SCORE_AT_EXPECTED_LIFE, NEW_SCORE * np.exp(_LIFE_GROWTH * share))


def ageing_reduction(score: Floats) -> Floats:
    return np.asarray(np.interp(score, *cnaim.AGEING_REDUCTION))


def _integral(score: Floats, growth: Floats, years: Floats) -> Floats:
    """Of `rate_over_k`: flat, then a sum of exponentials, then flat at the highest score."""
    start = np.maximum(score, cnaim.FLAT_BELOW_SCORE)
    before = np.minimum(np.log(start / score) / growth, years)
    rising = np.minimum(np.log(cnaim.HIGHEST_SCORE / start) / growth, years - before)
    total = before * rate_over_k(0.0) + rising + (years - before - rising) * rate_over_k(cnaim.HIGHEST_SCORE)
    for power in range(1, len(_TERMS)):
        total += _TERMS[power] * start**power / (power * growth) * np.expm1(power * growth * rising)
    return np.asarray(total)


@dataclass(frozen=True)
class HealthCurves:
    """Times are years from the curves' start: one list for all assets, or a row for each."""

    score: Floats
    """At the start, in two columns: the asset and its tapchanger, or the asset twice. The greater counts."""
    growth: Floats
    """Of the logarithm of each, in a year."""
    k: Floats
    """Calibrated, and for the whole length."""

    @classmethod
    def of(cls, age_years: Floats, life_years: Floats, modifiers: Floats, k: Floats) -> Self:
        """The last axis of `modifiers` is factor, cap and collar."""
        factor, cap, collar = np.moveaxis(modifiers, -1, 0)
        score = np.maximum(np.minimum(score_by_age(age_years, life_years) * factor, cap), collar)
        normal = _LIFE_GROWTH / life_years
        so_far = np.log(score / NEW_SCORE) / np.maximum(age_years, 1e-100)
        growth = np.where(score > NEW_SCORE, np.minimum(so_far, 2 * normal), normal)
        return cls(score, growth / ageing_reduction(score), k)

    def __getitem__(self, rows: Ints) -> Self:
        return type(self)(self.score[rows], self.growth[rows], self.k[rows])

    def earlier(self, years: Floats) -> Self:
        """From so long ago for each asset, along the path by which it came to its score."""
        growth = self.growth * ageing_reduction(self.score)
        return type(self)(self.score * np.exp(-np.minimum(growth * years[:, None], 500)), growth, self.k)

    def scores(self, years: Floats) -> Floats:
        exponents = np.minimum(self.growth.T[..., None] * years, 500)
        return np.asarray(np.minimum((self.score.T[..., None] * np.exp(exponents)).max(axis=0), cnaim.HIGHEST_SCORE))

    def rates(self, years: Floats) -> Floats:
        """Functional failures a year."""
        return self.k[:, None] * rate_over_k(self.scores(years))

    def failures(self, years: Floats) -> Floats:
        """The exact integral of `rates` from the start."""
        order = np.argsort(-self.score, axis=1)
        (high, low), (first, second) = (
            np.take_along_axis(each, order, axis=1).T[..., None] for each in (self.score, self.growth)
        )
        total = _integral(high, first, years)
        if len(rows := np.flatnonzero(second > first)):  # the better part overtakes the worse
            high, low, first, second = high[rows], low[rows], first[rows], second[rows]
            times = np.broadcast_to(years, total.shape)[rows]
            until = np.minimum(np.log(high / low) / (second - first), times)
            total[rows] = _integral(high, first, until) + _integral(low, second, times) - _integral(low, second, until)
        return self.k[:, None] * total
