"""Standard errors by batch means.

Sample s adds to batch s mod BATCHES. A figure carries each batch's pull on it, so sums, differences and ratios of
figures from the same samples get their own errors, with every covariance counted, in fixed memory.
"""

from dataclasses import dataclass
from operator import itemgetter
from typing import Any, Self

import numpy as np
import scipy

from gridworth_core.arrays import Floats, Ints
from gridworth_core.results import Estimate, rows_of

BATCHES, _SAMPLES_TO_REGRESS = 128, 1000


def _batch_lengths(samples: int) -> Ints:
    return (samples - np.arange(BATCHES) + BATCHES - 1) // BATCHES


def batch_sums(first_sample: int, weights: Floats, values: Floats) -> Floats:
    """For each batch, the weighted sum of each column of `values`, then the sum of the weights."""
    lead, count = first_sample % BATCHES, len(weights)
    rows = np.zeros((-(-(lead + count) // BATCHES) * BATCHES, values.shape[1] + 1))
    np.multiply(values, weights[:, None], out=rows[lead : lead + count, :-1])
    rows[lead : lead + count, -1] = weights
    return np.asarray(rows.reshape(-1, BATCHES, rows.shape[1]).sum(axis=0))


def _half_widths(errors: Floats, independent_count: int) -> Floats:
    """Exact figures need not wait for scipy's import."""
    return errors * (scipy.special.stdtrit(max(independent_count, 2) - 1, 0.975) if errors.any() else 0.0)


def estimates_from(values: Floats, errors: Floats, independent_count: int, floor: float) -> list[Estimate]:
    """With intervals by Student's t, for errors worked out from so many independent terms."""
    values, errors = np.ravel(values), np.ravel(errors)
    half = _half_widths(errors, independent_count)
    lows, highs = np.maximum(values - half, np.minimum(floor, values)), values + half
    rows = list(zip(values.tolist(), errors.tolist(), lows.tolist(), highs.tolist(), strict=True))
    # In a large network many figures are alike, and those share one object.
    distinct = list(set(rows))
    columns = {
        "value": map(itemgetter(0), distinct),
        "std_error": map(itemgetter(1), distinct),
        "ci95": map(itemgetter(2, 3), distinct),
    }
    made = dict(zip(distinct, rows_of(Estimate, columns), strict=True))
    return [made[row] for row in rows]


@dataclass(frozen=True)
class Figures:
    """An array of figures; `pulls` has one more axis, last, with an entry for each batch."""

    values: Floats
    pulls: Floats

    @classmethod
    def exact(cls, values: Any) -> Self:
        values = np.asarray(values, dtype=float)
        return cls(values, np.zeros((*values.shape, BATCHES)))

    @classmethod
    def means(cls, sums: Floats) -> Self:
        """The weighted mean of each column, from `batch_sums`."""
        weights = sums[:, -1]
        values = sums[:, :-1].sum(axis=0) / weights.sum()
        return cls(values, (sums[:, :-1].T - np.outer(values, weights)) / weights.sum())

    @classmethod
    def weighted_means(cls, sums: Floats, samples: int) -> Self:
        """As `means`, for weights whose true mean is 1.

        Dividing by their sum suits a figure that most samples add to, and dividing by their count suits a rare one.
        Regression on the weights finds the best way between the two, for each figure.
        """
        lengths = _batch_lengths(samples)
        mean_weight = sums[:, -1].sum() / samples
        surplus = sums[:, -1] - lengths * mean_weight
        if samples < _SAMPLES_TO_REGRESS or surplus @ surplus <= 1e-12 * samples:
            return cls.means(sums)
        plain = sums[:, :-1].sum(axis=0) / samples
        pulls = sums[:, :-1].T - np.outer(plain, lengths)
        slopes = (pulls * surplus).sum(axis=1) / (surplus @ surplus)
        return cls(plain - slopes * (mean_weight - 1), (pulls - np.outer(slopes, surplus)) / samples)

    @classmethod
    def of_batches(cls, sums: Floats, samples: int) -> Self:
        """Means over so many samples, from the sums in each batch along the first axis."""
        lengths = _batch_lengths(samples)
        flat = cls.means(np.column_stack([sums.reshape(BATCHES, sums[0].size), lengths]))
        return cls(flat.values.reshape(sums.shape[1:]), flat.pulls.reshape((*sums.shape[1:], BATCHES)))

    def total(self) -> "Figures":
        """Along the first axis."""
        return Figures(self.values.sum(axis=0), self.pulls.sum(axis=0))

    def __getitem__(self, index: Any) -> "Figures":
        return Figures(np.asarray(self.values[index]), self.pulls[index])

    def __add__(self, other: "Figures") -> "Figures":
        return Figures(self.values + other.values, self.pulls + other.pulls)

    def __sub__(self, other: "Figures") -> "Figures":
        return Figures(self.values - other.values, self.pulls - other.pulls)

    def __mul__(self, factor: Any) -> "Figures":
        return Figures(self.values * factor, self.pulls * np.asarray(factor)[..., None])

    def __truediv__(self, other: "Figures") -> "Figures":
        ratio = np.asarray(self.values / other.values)
        return Figures(ratio, (self.pulls - ratio[..., None] * other.pulls) / np.asarray(other.values)[..., None])

    def put(self, index: Any, other: "Figures") -> None:
        self.values[index], self.pulls[index] = other.values, other.pulls

    def std_errors(self, samples: int) -> Floats:
        used = max(min(samples, BATCHES), 2)
        errors = np.sqrt(np.square(self.pulls).sum(axis=-1) * used / (used - 1))
        # What is left of a figure that is the same in every sample is rounding, not sampling error.
        return np.where(errors > 1e-13 * np.abs(self.values), errors, 0.0)

    def half_widths(self, samples: int) -> Floats:
        """Of the 95 % intervals, by Student's t."""
        return _half_widths(self.std_errors(samples), min(samples, BATCHES))

    def estimates(self, samples: int, floor: float = -np.inf) -> list[Estimate]:
        """`floor` is the least that the true figure can be."""
        return estimates_from(self.values, self.std_errors(samples), min(samples, BATCHES), floor)

    def estimate(self, samples: int, floor: float = -np.inf) -> Estimate:
        (only,) = self.estimates(samples, floor)
        return only
