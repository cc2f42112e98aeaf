"""The expected present cost of keeping a unit until some year and renewing for ever after.

Times are years from now. Conditions change up to a horizon and then stay as they are.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gridworth_core.arrays import Floats

_STEP_YEARS, _OLDEST_YEARS = 0.125, 200


@dataclass(frozen=True)
class Service:
    """A unit's service from a given time."""

    hazard: Callable[[float, Floats], Floats]
    """Cumulative, after each of these years in a service that starts at that time."""
    running_cost: Callable[[float, Floats], Floats]
    """For each year, likewise."""
    failure_cost: Callable[[Floats], Floats]
    """At these times, beyond the new unit."""
    salvage: float


def _terms(service: Service, start: float, years: Floats, interest: float) -> tuple[Floats, Floats, Floats]:
    """For retiring at each of these years: the expected cost until then; and, discounted, the chance of retiring then,
    and of failing in each step."""
    hazard, middles = np.minimum(service.hazard(start, years), 700), (years[1:] + years[:-1]) / 2
    alive, discount = np.exp(-hazard), (1 + interest) ** -middles
    failing, retiring = -np.diff(alive) * discount, alive * (1 + interest) ** -years
    running = service.running_cost(start, middles) * np.diff(years) * (alive[1:] + alive[:-1]) / 2 * discount
    spent = np.append(0.0, np.cumsum(running + failing * service.failure_cost(start + middles)))
    return spent - retiring * service.salvage, retiring, failing


def _until(retiring: Floats, failing: Floats, times: Floats, values: Floats) -> Floats:
    """The expected present value of what follows the unit, given its value at each whole year."""
    at = np.arange(len(values))
    return np.asarray(
        retiring * np.interp(times, at, values)
        + np.append(0.0, np.cumsum(failing * np.interp((times[1:] + times[:-1]) / 2, at, values)))
    )


def renewal_values(new: Service, price: float, interest: float, horizon_years: int) -> tuple[Floats, float | None]:
    """For each year to the horizon, the cost from then on of buying a unit and always renewing at the best age; and
    that age in the long run, or None if units are best run until they fail."""
    ages, values, best_age = np.arange(0, _OLDEST_YEARS + _STEP_YEARS, _STEP_YEARS), np.zeros(horizon_years + 1), None
    for start in range(horizon_years, -1, -1):
        spent, retiring, failing = _terms(new, start, ages, interest)
        # What follows depends in part on the value sought: wholly at the horizon, else for a failure within the year.
        own = _until(retiring, failing, start + ages, 1.0 * (np.arange(len(values)) == start))[1:]
        totals = (price + spent + _until(retiring, failing, start + ages, values))[1:] / (1 - own)
        values[start] = totals.min()
        if start == horizon_years and totals.min() < totals[-1] * (1 - 1e-6):
            best_age = float(ages[1 + totals.argmin()])
    return values, best_age


def keeping_costs(old: Service, values: Floats, interest: float, earliest_years: float) -> Floats:
    """For retiring the present unit after each whole number of years, or at the earliest if that is later.

    They go on past the horizon, to a time so late that the last is the cost of keeping it until it fails.
    """
    times = np.union1d(np.arange(0, _OLDEST_YEARS + _STEP_YEARS, _STEP_YEARS), [earliest_years])
    spent, retiring, failing = _terms(old, 0.0, times, interest)
    totals = spent + _until(retiring, failing, times, values)
    return np.asarray(totals[np.searchsorted(times, np.maximum(np.arange(_OLDEST_YEARS + 1), earliest_years))])
