"""An investment now, and amounts at the end of each year after."""

import numpy as np
import scipy

from gridworth_core.arrays import Floats
from gridworth_core.sampling.batches import Figures


def discount_factors(rate: float, years: int) -> Floats:
    """For now, and for the end of each year."""
    return np.asarray((1 + rate) ** -np.arange(years + 1.0))


def annuity_factor(rate: float, years: int) -> float:
    """The equal yearly payment that has a present value of 1."""
    return float(1 / discount_factors(rate, years)[1:].sum())


def running_total(amounts: Figures) -> Figures:
    return Figures(np.cumsum(amounts.values), np.cumsum(amounts.pulls, axis=0))


def internal_rate(amounts: Figures) -> Figures | None:
    """The rate at which the present value is zero. None unless outlays come first and returns after: otherwise
    there is no such rate, or there may be several."""
    years = np.flatnonzero(amounts.values)
    values, signs = amounts.values[years], np.sign(amounts.values[years])
    if np.count_nonzero(np.diff(signs)) != 1 or signs[0] > 0:
        return None
    turn = years[signs > 0][0] - 0.5  # valued here, every term falls as the rate rises

    def terms(log_growth: float) -> Floats:
        return np.asarray(np.exp(np.clip((turn - years) * log_growth, -600, 600)))

    root = scipy.optimize.brentq(lambda log_growth: values @ terms(log_growth), -200, 200, xtol=1e-14)
    slope = values @ ((years - turn) * terms(root))
    return Figures(np.asarray(np.expm1(root)), np.exp(root) * (terms(root) @ amounts.pulls[years]) / slope)


def payback_years(amounts: Figures) -> Figures | None:
    """When the running total last turns from negative, taking each year's amount as spread over that year."""
    total = running_total(amounts)
    if total.values[-1] < 0 or not amounts.values.any():
        return None
    if not len(behind := np.flatnonzero(total.values < 0)):
        return Figures.exact(0.0)
    return Figures.exact(behind[-1]) - total[behind[-1]] / amounts[behind[-1] + 1]
