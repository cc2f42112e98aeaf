"""Each component's own failure rate, drawn towards its group's as far as chance could explain the difference.

The rates for each unit or km of a group follow a gamma distribution, fitted to the counts by negative-binomial
likelihood. One with n failures in exposure e then has the rate (shape + n) / (exposure + e).
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import gammaln

from gridworth_core.arrays import Floats

_LOG_SHAPES = (-7.0, 12.0)


@dataclass(frozen=True)
class GroupRates:
    mean: float
    """For each unit of exposure."""
    shape: float
    """Infinite where the counts spread no more than Poisson's, so that every member takes the group's rate."""

    def shrunk(self, counts: Floats, exposure: Floats) -> Floats:
        if math.isinf(self.shape):
            return np.full(len(counts), self.mean)
        return (self.shape + counts) / (self.shape / self.mean + exposure)


def fit_group_rates(counts: Floats, exposure: Floats) -> GroupRates:
    """Members with no failure count too. Every exposure is positive."""
    pooled = float(counts.sum() / exposure.sum())
    if np.square(counts - pooled * exposure).sum() <= counts.sum():
        return GroupRates(pooled, math.inf)
    rates = counts / exposure

    def best_mean(shape: float) -> float:
        return float(
            brentq(lambda mean: np.sum((counts - mean * exposure) / (shape + mean * exposure)), 0, rates.max())
        )

    def misfit(log_shape: float) -> float:
        shape = math.exp(log_shape)
        expected = best_mean(shape) * exposure
        terms = gammaln(counts + shape) - gammaln(shape) - shape * np.log1p(expected / shape)
        return -float(np.sum(terms + counts * np.log(expected / (shape + expected))))

    shape = math.exp(minimize_scalar(misfit, bounds=_LOG_SHAPES, options={"xatol": 1e-6}).x)
    return GroupRates(best_mean(shape), shape)
