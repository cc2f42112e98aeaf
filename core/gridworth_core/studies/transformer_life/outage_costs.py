"""A rough guess of what an outage costs, by when it begins and how long it lasts.

Under real load, a few hot days of the last years hold most of the cost. So weighted events begin more often where the
guess is high; and, as the guess's true mean is known, its error in the samples corrects theirs (a control variate).
A poor guess leaves the errors wide, but biases nothing.
"""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.compiled import kernel_step
from gridworth_core.inputs.fields import HOURS_PER_YEAR
from gridworth_core.studies.transformer_life.bank import Bank, run_cycle, total_until

_PERIOD_BUDGET, _MOST_PERIODS_A_YEAR = 2_000_000, 1460
# The shares of events that are spread evenly, which bounds every weight; that follow lost energy; and ageing.
_EVEN_SHARE, _COST_SHARES = 0.3, (0.25, 0.45)
# For their starts, outages are taken to last one of these multiples of their mean, with these chances.
_LENGTHS, _LENGTH_CHANCES = np.array([0.6, 3.4]), np.array([0.85, 0.15])
_LEAST_EARLY_COST = 1e-3


class OutageCosts(NamedTuple):
    """For each unit. The first two are at the edges of equal periods."""

    start_chances: Floats
    """That its weighted event begins sooner."""
    ageing: Floats
    """All units' ageing, were it out until then under the heaviest year's load. It runs a year past the horizon."""
    year_factors: Floats
    """An outage's guess is the rise in that ageing, times this factor for the year in which it begins."""
    mean_by_year: Floats
    """The guess times the unit's failure rate, by that year. The sum is the true mean of what weighted events give."""


@kernel_step
def guessed_until(ageing: Floats, place: float) -> float:
    """`place` is in periods."""
    period = min(int(place), len(ageing) - 2)
    return float(ageing[period] + min(place - period, 1.0) * (ageing[period + 1] - ageing[period]))


def _costs_so_far(bank: Bank, unit: int, edges: Floats) -> tuple[Floats, Floats]:
    """Lost energy, and ageing, with the unit out under the heaviest year's load; and each year's factor on them."""
    others, least, most = np.arange(len(bank.units)) != unit, bank.growth.min(), bank.growth.max()
    heaviest = run_cycle(bank, others, most).so_far
    lightest = run_cycle(bank, others, least).so_far if least < most else heaviest
    so_far = [total_until(bank, row, edges) for row in heaviest]
    ratios = np.divide(lightest[:, -1:], heaviest[:, -1:], out=np.ones((2, 1)), where=heaviest[:, -1:] > 0)
    lightness = np.log(most / bank.growth) / (np.log(most / least) or 1.0)
    return np.array(so_far), np.maximum(ratios, _LEAST_EARLY_COST) ** lightness


def _start_chances(costs_so_far: Floats, year_factors: Floats, edges: Floats, periods: int, hours: float) -> Floats:
    """`hours` is the mean length of an outage."""
    chances = np.full(periods, _EVEN_SHARE / periods)
    for share, so_far, factors in zip(_COST_SHARES, costs_so_far, year_factors, strict=True):
        if so_far[-1] > 0:
            reached = _LENGTH_CHANCES @ np.interp(edges[1 : periods + 1] + hours * _LENGTHS[:, None], edges, so_far)
            costs = np.maximum(reached - so_far[:periods], 0.0) * factors.repeat(periods // len(factors))
            chances += share * costs / (costs.sum() or 1.0)
        else:
            chances += share / periods
    reached = np.append(0.0, np.cumsum(chances))
    return np.asarray(reached / reached[-1])


def _mean_rise(bank: Bank, ageing: Floats, repair_hours: float) -> Floats:
    """Of the ageing over one outage, for each year in which it may begin, at any hour alike."""
    a_year = (len(ageing) - 1) // (len(bank.growth) + 1)
    period_hours, new_years = HOURS_PER_YEAR / a_year, np.arange(0, len(ageing) - 1, a_year)
    since = np.arange(min(int(20 * repair_hours / period_hours) + 2, len(ageing))) * period_hours
    # Half the mean square of what is left of an outage so long after it began.
    if bank.exponential:
        left = repair_hours**2 * np.exp(-since / repair_hours)
    else:
        left = np.maximum(repair_hours - since, 0.0) ** 2 / 2
    rates = np.append(np.diff(ageing) / period_hours, np.zeros(len(since)))
    # What falls after each new year, of the outages that began before it.
    carried = np.lib.stride_tricks.sliding_window_view(rates, len(since) - 1)[new_years] @ -np.diff(left)
    return np.asarray(np.diff(ageing[new_years]) * repair_hours + np.diff(carried)) / HOURS_PER_YEAR


def outage_costs(bank: Bank, units_in_study: int) -> OutageCosts:
    count, years = len(bank.units), len(bank.growth)
    # Periods need not tell one day from the next where the profile does not.
    a_year = min(_MOST_PERIODS_A_YEAR if bank.ends[-1] > 24 else 1, _PERIOD_BUDGET // (units_in_study * years))
    periods, edges = a_year * years, np.linspace(0, (years + 1) * HOURS_PER_YEAR, a_year * (years + 1) + 1)
    found = OutageCosts(*(np.zeros((count, length)) for length in (periods + 1, len(edges), years, years)))
    for unit in np.flatnonzero(bank.rates.any(axis=1)).tolist():
        rates, repair_hours = bank.rates[unit], bank.repair_hours[unit]
        so_far, factors = _costs_so_far(bank, unit, edges)
        found.start_chances[unit] = _start_chances(so_far, factors, edges, periods, rates @ repair_hours / rates.sum())
        found.ageing[unit], found.year_factors[unit] = so_far[1], factors[1]
        for cause in np.flatnonzero(rates * repair_hours):
            rise = _mean_rise(bank, so_far[1], repair_hours[cause])
            found.mean_by_year[unit] += rates[cause] * factors[1] * rise / years
    return found
