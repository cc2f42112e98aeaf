"""Survival curves, and the unavailability that ageing causes."""

import math
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.lifetime.model import Life, NormalLife, WeibullLife
from gridworth_core.lifetime.quadrature import integral, log_normal_tail

Family = Literal["weibull", "normal", "lognormal"]


@dataclass(frozen=True)
class LifeCurve:
    """A location and a spread: of age for the normal family, of its logarithm for the other two."""

    family: Family
    location: float
    spread: float

    @classmethod
    def stated(cls, life: Life) -> Self:
        if isinstance(life, WeibullLife):
            return cls("weibull", math.log(life.scale_years), 1 / life.shape)
        if isinstance(life, NormalLife):
            return cls("normal", life.mean_years, life.sd_years)
        return cls("lognormal", math.log(life.median_years), life.log_sd)

    def parameters(self) -> dict[str, float]:
        """Under the names that a study uses; the one that follows from the location comes first."""
        if self.family == "weibull":
            return {"scale_years": math.exp(self.location), "shape": 1 / self.spread}
        if self.family == "normal":
            return {"mean_years": self.location, "sd_years": self.spread}
        return {"median_years": math.exp(self.location), "log_sd": self.spread}

    def moments_years(self) -> tuple[float, float]:
        """Mean and standard deviation of life; infinite if too large to hold."""
        if self.family == "normal":
            return self.location, self.spread
        if self.family == "weibull":
            first, second = math.lgamma(1 + self.spread), math.lgamma(1 + 2 * self.spread)
        else:
            first, second = self.spread**2 / 2, 2 * self.spread**2
        with np.errstate(over="ignore"):
            mean = np.exp(self.location + first)
            return float(mean), float(mean * np.sqrt(np.expm1(second - 2 * first)))

    def _standardised(self, age_years: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return ((age_years if self.family == "normal" else np.log(age_years)) - self.location) / self.spread

    def log_survival(self, age_years: Floats) -> Floats:
        z = self._standardised(age_years)
        with np.errstate(over="ignore"):
            return np.asarray(-np.exp(z) if self.family == "weibull" else log_normal_tail(z))

    def chance_of_death(self, age_years: float, horizon_years: float) -> float:
        """Within the horizon, for a unit that is alive at this age."""
        now, then = self.log_survival(np.array([age_years, age_years + horizon_years])).tolist()
        return -math.expm1(then - now) if math.isfinite(now) else 1.0

    def ageing_unavailability(self, age_years: float, horizon_years: float) -> float:
        """The expected share of the horizon after the death of a unit that is alive at this age."""
        now = float(self.log_survival(np.array(age_years)))
        if not math.isfinite(now):
            return 1.0

        def dead(share: Floats) -> Floats:
            return -np.expm1(np.minimum(self.log_survival(age_years + share * horizon_years) - now, 0))

        # Far in the tail a unit dies almost at once, and a narrow life ends almost at one age: mark both places.
        ages = self.location + self.spread * np.array([-16.0, -4, 0, 4])
        ages = ages if self.family == "normal" else np.exp(np.minimum(ages, 50))
        marks = [x for x in [1e-8, 1e-6, 1e-4, 1e-2, *(ages - age_years) / horizon_years] if 0 < x < 1]
        return min(integral(dead, np.array([0, *sorted(marks), 1]), 1e-11), 1.0)
