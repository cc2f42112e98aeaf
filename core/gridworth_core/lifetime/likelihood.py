"""Maximum likelihood with right censoring and late entry, and profile-likelihood intervals."""

import math
from collections.abc import Callable

import numpy as np
import scipy

from gridworth_core.arrays import Floats
from gridworth_core.lifetime.fleet import Lifetimes
from gridworth_core.lifetime.survival import Family, LifeCurve

# Half the 95 % point of chi-square with one degree of freedom.
_DROP_95 = 3.841458820694124 / 2
# The search box, on axes scaled to the data. A best value on its wall means that the data do not fix the parameter.
_LOCATION_WALLS = (-30.0, 30.0)
_LOG_SPREAD_WALLS = (-9.0, 3.0)
_IMPOSSIBLE = -1e100

Interval = tuple[float | None, float | None]


def _peak(function: Callable[[float], float], walls: tuple[float, float]) -> tuple[float, float]:
    """Where a function is greatest, and its value there. A coarse scan first, since late entry flattens the tails."""
    grid = np.linspace(*walls, 13)
    best = int(np.argmax([function(x) for x in grid]))
    bounds = (grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)])
    # asinh tames the cliffs on which the parabolic steps would otherwise overflow.
    found = scipy.optimize.minimize_scalar(lambda x: -math.asinh(function(x)), bounds=bounds, options={"xatol": 1e-10})
    return float(found.x), function(float(found.x))


class Likelihood:
    """The likelihood of one family for a fleet with at least one retirement."""

    def __init__(self, family: Family, lifetimes: Lifetimes) -> None:
        self._family = family
        deaths, self._death_counts = lifetimes.retirements()
        watched = lifetimes.exit_years > lifetimes.entry_years
        survivors = self._distinct(lifetimes.exit_years[watched & ~lifetimes.retired])
        late = self._distinct(lifetimes.entry_years[watched & (lifetimes.entry_years > 0)])
        self._typical_years = float(np.average(deaths, weights=self._death_counts))
        # A fit asks for thousands of values, so what no parameter changes is worked out once. Deaths come first.
        ages = np.concatenate([deaths, survivors[0], late[0]])
        with np.errstate(divide="ignore"):
            self._ages = ages if family == "normal" else np.log(ages)
        self._alive_counts, self._death_count = np.append(survivors[1], -late[1]), float(self._death_counts.sum())
        self._constant = 0.0 if family == "normal" else -float(self._ages[: len(deaths)] @ self._death_counts)
        if family != "weibull":
            self._constant -= self._death_count * math.log(2 * math.pi) / 2
        self._log_spread, self.maximum = _peak(lambda x: self._best_location(x)[1], _LOG_SPREAD_WALLS)
        self._location = self._best_location(self._log_spread)[0]

    @staticmethod
    def _distinct(ages: Floats) -> tuple[Floats, Floats]:
        values, counts = np.unique(ages, return_counts=True)
        return values, counts.astype(float)

    def _curve(self, location: float, log_spread: float) -> LifeCurve:
        if self._family == "normal":
            return LifeCurve("normal", self._typical_years * (1 + location), self._typical_years * math.exp(log_spread))
        return LifeCurve(self._family, math.log(self._typical_years) + location, math.exp(log_spread))

    def _value(self, location: float, log_spread: float) -> float:
        """The log densities of the deaths and the log survivals of the living, less those at late entry."""
        curve, count = self._curve(location, log_spread), len(self._death_counts)
        z = (self._ages - curve.location) / curve.spread
        dead, alive = z[:count], z[count:]
        with np.errstate(invalid="ignore", over="ignore"):
            if self._family == "weibull":
                total = (dead - np.exp(dead)) @ self._death_counts - np.exp(alive) @ self._alive_counts
            else:
                total = scipy.special.log_ndtr(-alive) @ self._alive_counts - dead**2 @ self._death_counts / 2
        total = float(total) + self._constant - self._death_count * math.log(curve.spread)
        # Where the terms overflow, still slope towards the data.
        return total if _IMPOSSIBLE < total < math.inf else _IMPOSSIBLE * (2 + abs(location) - log_spread / 10)

    def _best_location(self, log_spread: float) -> tuple[float, float]:
        return _peak(lambda location: self._value(location, log_spread), _LOCATION_WALLS)

    def best(self) -> LifeCurve | None:
        """The most likely curve; None if the likelihood keeps rising towards a degenerate one."""
        for value, (low, high) in ((self._location, _LOCATION_WALLS), (self._log_spread, _LOG_SPREAD_WALLS)):
            if not low + 1e-2 < value < high - 1e-2:
                return None
        return self._curve(self._location, self._log_spread)

    def _best_spread(self, location: float) -> tuple[float, float]:
        return _peak(lambda log_spread: self._value(location, log_spread), _LOG_SPREAD_WALLS)

    def _location_ends(self) -> list[float | None]:
        return self._ends(lambda x: self._best_spread(x)[1], self._location, _LOCATION_WALLS)

    def at_location_end(self, end: int) -> LifeCurve | None:
        """0 is the lower end of the 95 % interval, and 1 the upper."""
        location = self._location_ends()[end]
        return None if location is None else self._curve(location, self._best_spread(location)[0])

    def intervals(self) -> dict[str, Interval]:
        """95 % intervals by parameter name. An end that the data do not bound is None."""
        locations = self._location_ends()
        spreads = self._ends(lambda x: self._best_location(x)[1], self._log_spread, _LOG_SPREAD_WALLS)
        first, second = self._curve(0, 0).parameters()
        low, high = (None if x is None else self._curve(x, 0).parameters()[first] for x in locations)
        narrow, wide = (None if x is None else self._curve(0, x).parameters()[second] for x in spreads)
        return {first: (low, high), second: (wide, narrow) if self._family == "weibull" else (narrow, wide)}

    def _ends(self, profile: Callable[[float], float], best: float, walls: tuple[float, float]) -> list[float | None]:
        def above_cut(x: float) -> float:
            return math.asinh(profile(x) - self.maximum + _DROP_95)

        return [
            None if above_cut(wall) >= 0 else scipy.optimize.brentq(above_cut, best, wall, xtol=1e-8) for wall in walls
        ]
