"""Each component's own failure rate, drawn towards its group's as far as chance could explain the difference.

The rates for each unit or km of a group follow a gamma distribution, fitted to the counts by negative-binomial
likelihood. One with n failures in exposure e then has the rate (shape + n) / (exposure + e).
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from gridworth_core.arrays import Floats

_LOG_SHAPES, _LOG_SHAPE_STEP, _BLOCK = (-7.0, 12.0), 0.5, 20_000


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

    def intervals(self, counts: Floats, exposure: Floats) -> Floats:
        """The 95 % gamma interval of each member's rate, in a row; the arguments are those of the fit.

        Taking the fit as certain would make them too narrow in a small group, and of no width where the shape is
        infinite. So the gamma has the mean and variance of the rate over all likely shapes and group means.
        That still has too little of their tails, so it is widened to hold the same over the smaller half of the shapes.
        """
        if not self.mean:
            return np.tile([0.0, -math.log(0.025) / exposure.sum()], (len(counts), 1))
        expected = self.mean * exposure
        blocks = [slice(first, first + _BLOCK) for first in range(0, len(counts), _BLOCK)]
        shapes, weights, information = self._likely_shapes(counts, expected, blocks)
        smaller = np.diff(np.minimum(2 * np.cumsum(weights), 1), prepend=0)
        mean, variance = np.empty((2, 2, len(counts)))
        for block in blocks:
            total = shapes + expected[block]
            ratio = (shapes + counts[block]) / total
            spread = ratio / total + np.square(shapes / total) / information
            for row, chances in enumerate((weights, smaller)):
                mean[row, block] = chances @ ratio
                variance[row, block] = chances @ (spread + np.square(ratio - mean[row, block]))
        distinct, which = np.unique((mean**2 / variance).ravel(), return_inverse=True)
        quantiles = scipy.special.gammaincinv(distinct, [[0.025], [0.975]])[:, which].reshape(2, 2, -1)
        low, high = quantiles * variance / mean * self.mean
        rate = self.shrunk(counts, exposure)
        return np.column_stack([np.minimum(low.min(axis=0), rate), np.maximum(high.max(axis=0), rate)])

    def _likely_shapes(self, counts: Floats, expected: Floats, blocks: list[slice]) -> tuple[Floats, Floats, Floats]:
        """Shapes through the fitted one; their chances; and for each, one over the variance of the mean's logarithm."""
        offset = 0.0 if math.isinf(self.shape) else math.log(self.shape) % _LOG_SHAPE_STEP
        shapes = np.exp(np.arange(*_LOG_SHAPES, _LOG_SHAPE_STEP) + offset)[:, None]
        distinct, times = np.unique(counts, return_counts=True)
        logs = (
            scipy.special.gammaln(distinct + shapes) - scipy.special.gammaln(shapes) - distinct * np.log(shapes)
        ) @ times
        information = np.zeros_like(shapes)
        for block in blocks:
            information += (expected[block] * shapes / (shapes + expected[block])).sum(axis=1, keepdims=True)
            logs -= ((shapes + counts[block]) * np.log1p(expected[block] / shapes)).sum(axis=1)
        # The prior is uniform in the share by which a rate shrinks. The root integrates the group's mean out.
        prior = shapes / np.square(shapes + max(float(expected.mean()), 1.0))
        weights = scipy.special.softmax(logs + np.log(prior / np.sqrt(information))[:, 0])
        likely = weights > 1e-6
        return shapes[likely], weights[likely] / weights[likely].sum(), information[likely]


def fit_group_rates(counts: Floats, exposure: Floats) -> GroupRates:
    """Members with no failure count too. Every exposure is positive."""
    pooled = float(counts.sum() / exposure.sum())
    if np.square(counts - pooled * exposure).sum() <= counts.sum():
        return GroupRates(pooled, math.inf)
    rates = counts / exposure

    def best_mean(shape: float) -> float:
        return float(
            scipy.optimize.brentq(
                lambda mean: np.sum((counts - mean * exposure) / (shape + mean * exposure)), 0, rates.max()
            )
        )

    def misfit(log_shape: float) -> float:
        shape = math.exp(log_shape)
        expected = best_mean(shape) * exposure
        terms = (
            scipy.special.gammaln(counts + shape) - scipy.special.gammaln(shape) - shape * np.log1p(expected / shape)
        )
        return -float(np.sum(terms + counts * np.log(expected / (shape + expected))))

    shape = math.exp(scipy.optimize.minimize_scalar(misfit, bounds=_LOG_SHAPES, options={"xatol": 1e-6}).x)
    return GroupRates(best_mean(shape), shape)
