"""Whether events come ever closer, and the power law that describes them."""

import math
from functools import cache
from typing import Any

import numpy as np
import scipy

from gridworth_core.arrays import Floats
from gridworth_core.outages.results import Trend, Verdict

# Steeper than this, the events are one burst and no law of wear.
STEEPEST_BETA = 20.0
# The statistic of fit has no closed distribution, but has one that depends on the count alone, and hardly on that.
_REFERENCE_DRAWS, _LARGEST_REFERENCE = 10_000, 64


def _cramer_von_mises(logs: Floats) -> Floats:
    """Crow's Cramér-von Mises statistic, from ln(T / t) in falling order along the last axis."""
    count = logs.shape[-1]
    shares = np.exp(-logs * (count - 1) / logs.sum(axis=-1, keepdims=True))
    return np.asarray(1 / (12 * count) + np.square(shares - (np.arange(count) + 0.5) / count).sum(axis=-1))


@cache
def _reference_distances(count: int) -> Floats:
    return np.sort(
        _cramer_von_mises(-np.sort(-np.random.default_rng(count).exponential(size=(_REFERENCE_DRAWS, count))))
    )


def _power_law(times: Floats, free: Floats, end: float) -> dict[str, Any]:
    """`free` are the times that did not themselves fix the record's start or end."""
    # An event at time zero would make beta zero, whatever the others did.
    logs, count = np.log(end / free[free > 0]), int(np.count_nonzero(times))
    if len(logs) < 2 or count >= STEEPEST_BETA * logs.sum():
        return {}
    beta, distance = count / logs.sum(), float(_cramer_von_mises(logs))
    scale, spread = len(times) / end**beta, math.exp(1.959964 * math.sqrt((1 + (beta * math.log(end)) ** 2) / count))
    reference = _reference_distances(min(len(logs), _LARGEST_REFERENCE))
    return {
        "beta": beta,
        "beta_ci95": tuple(scipy.special.gammaincinv(len(logs), [0.025, 0.975]) / logs.sum()),
        "scale": scale,
        "scale_ci95": (scale / spread, scale * spread),
        "cramer_von_mises": distance,
        "fit_p_value": (1 + np.sum(reference >= distance)) / (1 + _REFERENCE_DRAWS),
    }


def trend_of(
    times: Floats, end: float | None, significance: float, min_events: int, *, opens_record: bool = False, sign: int = 1
) -> Trend:
    """`times` ascend; without an `end`, the last of them ends the record. `sign` is that of a deterioration."""
    count, gaps = len(times), np.diff(times, prepend=0.0)[opens_record:]
    free = times[opens_record : count - (end is None)]
    end = (float(times[-1]) if count else 0.0) if end is None else end
    if len(free) < 2 or end <= 0:
        return Trend(count=count, trend="too_few_events")
    laplace = (free.mean() - end / 2) / (end / math.sqrt(12 * len(free)))
    # With gaps all alike there is no Lewis-Robinson statistic, and Laplace decides.
    adjusted = laplace * gaps.mean() / deviation if (deviation := gaps.std(ddof=1)) > 1e-9 * end / count else None
    deciding = laplace if adjusted is None else adjusted
    verdict: Verdict = "deteriorating" if sign * deciding > 0 else "improving"
    return Trend(
        count=count,
        trend="too_few_events"
        if count < min_events
        else verdict
        if 2 * scipy.special.ndtr(-abs(deciding)) < significance
        else "stable",
        laplace=laplace,
        laplace_p_value=2 * scipy.special.ndtr(-abs(laplace)),
        lewis_robinson=adjusted,
        lewis_robinson_p_value=None if adjusted is None else 2 * scipy.special.ndtr(-abs(adjusted)),
        **_power_law(times, free, end),
    )
