"""Fit every life distribution to a fleet, and say how far each can be trusted."""

import math
from functools import cached_property
from typing import get_args

import numpy as np
from scipy.special import gammaincinv

from gridworth_core.lifetime.empirical import kaplan_meier, normal_by_least_squares
from gridworth_core.lifetime.fit_results import Fit, FitName, FleetFit, SurvivalStep
from gridworth_core.lifetime.fleet import Fleet
from gridworth_core.lifetime.likelihood import Likelihood
from gridworth_core.lifetime.survival import Family, LifeCurve
from gridworth_core.phrases import counted, listed

_FEW_RETIREMENTS = 10
_AIC_TOO_CLOSE = 2.0


class FleetFitter:
    def __init__(self, fleet: Fleet) -> None:
        self._lifetimes, self._record_warnings = fleet.lifetimes()
        self.retired_count = int(self._lifetimes.retired.sum())

    @cached_property
    def _likelihoods(self) -> dict[FitName, Likelihood]:
        families = get_args(Family) if self.retired_count >= 2 else ()
        return {family: Likelihood(family, self._lifetimes) for family in families}

    @cached_property
    def curves(self) -> dict[FitName, LifeCurve]:
        """The fits that exist."""
        found = {name: likelihood.best() for name, likelihood in self._likelihoods.items()}
        if self.retired_count >= 2:
            found["normal_least_squares"] = normal_by_least_squares(self._lifetimes)
        return {name: curve for name, curve in found.items() if curve is not None}

    @cached_property
    def best(self) -> FitName | None:
        fitted = [name for name in self._likelihoods if name in self.curves]
        return max(fitted, key=lambda name: self._likelihoods[name].maximum, default=None)

    def why_missing(self, name: str) -> str:
        """Why there is no fit of this name."""
        if self.retired_count < 2:
            return f"{counted(self.retired_count, 'retirement')} cannot fix the two parameters of a life distribution"
        if name == "normal_least_squares":
            return "Li's running sum of retired over exposed reaches 1; the method is for fleets with few retirements"
        return "the likelihood has no maximum, as when all retirements fall at the oldest age or show no ageing"

    def fits(self) -> tuple[FleetFit, list[str]]:
        """The fits with their intervals, and warnings."""
        exposure = float(np.sum(self._lifetimes.exit_years - self._lifetimes.entry_years))
        count = self.retired_count
        low, high = gammaincinv(count, 0.025) if count else 0.0, gammaincinv(count + 1, 0.975)
        fits = [self._fit(name, curve) for name, curve in self.curves.items()]
        report = FleetFit(
            unit_count=len(self._lifetimes.retired),
            retired_count=count,
            exposure_years=exposure,
            retirement_rate_per_year=count / exposure if exposure else None,
            retirement_rate_ci95=(low / exposure, high / exposure) if exposure else None,
            fits=fits,
            best_fit=self.best,
            kaplan_meier=self._steps(),
        )
        return report, self._record_warnings + self._warnings(report)

    def _fit(self, name: FitName, curve: LifeCurve) -> Fit:
        likelihood = self._likelihoods.get(name)
        mean, sd = (moment if math.isfinite(moment) else None for moment in curve.moments_years())
        return Fit(
            id=name,
            intervals=likelihood.intervals() if likelihood else {},
            log_likelihood=likelihood.maximum if likelihood else None,
            aic=4 - 2 * likelihood.maximum if likelihood else None,
            **{"mean_years": mean, "sd_years": sd, **curve.parameters()},
        )

    def _steps(self) -> list[SurvivalStep]:
        ages, retired = self._lifetimes.retirements()
        columns = zip(ages, self._lifetimes.exposed_at(ages), retired, *kaplan_meier(self._lifetimes), strict=True)
        return [
            SurvivalStep(
                age_years=age, exposed=exposed, retired=gone, survival=left, ci95=(low, high) if left else None
            )
            for age, exposed, gone, left, low, high in columns
        ]

    def _warnings(self, report: FleetFit) -> list[str]:
        if self.retired_count < 2:
            return [f"No distribution is fitted: {self.why_missing('')}."]
        warnings = [
            f"No {name} fit: {self.why_missing(name)}." for name in get_args(FitName) if name not in self.curves
        ]
        if self.retired_count < _FEW_RETIREMENTS:
            warnings.append(
                f"Only {self.retired_count} units have retired, so the fits are rough: see their intervals."
            )
        for fit in report.fits:
            if unbounded := [name for name, ends in fit.intervals.items() if None in ends]:
                warnings.append(f"The records leave {listed(unbounded)} of the {fit.id} fit without a bound.")
            if fit.mean_years is None or fit.sd_years is None:
                warnings.append(f"The {fit.id} fit is too wide for its mean or standard deviation to be stated.")
            if fit.shape is not None and fit.shape <= 1:
                warnings.append(f"The Weibull shape is {fit.shape:.2f}: these records show no wear-out.")
        scores = {fit.id: fit.aic for fit in report.fits if fit.aic is not None}
        close = [name for name, aic in scores.items() if aic - min(scores.values()) < _AIC_TOO_CLOSE]
        if len(close) > 1:
            warnings.append(f"The records cannot tell {listed(close)} apart (AIC within 2); their tails differ.")
        steps = report.kaplan_meier
        if emptied := [step.age_years for step in steps if step.survival == 0]:
            warnings.append(
                f"Every unit observed at age {emptied[0]:g} retired, so the Kaplan-Meier curve is zero from there "
                "and has no interval."
            )
        return warnings
