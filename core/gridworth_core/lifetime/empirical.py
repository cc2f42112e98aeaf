"""Estimates that work from the retirement counts at each age."""

import numpy as np
import scipy

from gridworth_core.arrays import Floats
from gridworth_core.lifetime.fleet import Lifetimes
from gridworth_core.lifetime.survival import LifeCurve

_LI_START = 0.001


def normal_by_least_squares(lifetimes: Lifetimes) -> LifeCurve | None:
    """Li's method. None if its running sum reaches 1, where the normal quantile does not exist."""
    ages, retired = lifetimes.retirements()
    accumulated = _LI_START + np.cumsum(retired / lifetimes.exposed_at(ages))
    if accumulated[-1] >= 1:
        return None
    point_ages = np.concatenate([[ages[0] - 1], ages, [lifetimes.exit_years.max()]])
    quantiles = scipy.special.ndtri(np.concatenate([[_LI_START], accumulated, accumulated[-1:]]))
    slope, intercept = np.polyfit(quantiles, point_ages, 1)
    return LifeCurve("normal", float(intercept), float(slope))


def kaplan_meier(lifetimes: Lifetimes) -> tuple[Floats, Floats, Floats]:
    """Survival just after each retirement age, and its 95 % band (Greenwood, log-log); the band is NaN at zero."""
    ages, retired = lifetimes.retirements()
    exposed = lifetimes.exposed_at(ages)
    survival = np.cumprod(1 - retired / exposed, dtype=np.float64)
    with np.errstate(divide="ignore", invalid="ignore"):
        spread = np.sqrt(np.cumsum(retired / (exposed * (exposed - retired)))) / -np.log(survival)
        factor = np.exp(scipy.special.ndtri(0.975) * spread)
        return survival, survival**factor, survival ** (1 / factor)
