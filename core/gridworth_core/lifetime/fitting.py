"""Fit every life distribution to a fleet, and say how far each can be trusted."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import get_args

import numpy as np

from gridworth_core.lifetime.empirical import kaplan_meier, normal_by_least_squares
from gridworth_core.lifetime.fit_results import Fit, FitName, FleetFit, SurvivalStep
from gridworth_core.lifetime.fleet import Fleet
from gridworth_core.lifetime.likelihood import Likelihood
from gridworth_core.lifetime.survival import Family, LifeCurve
from gridworth_core.messages.message import Message, Word
from gridworth_core.sampling.poisson import count_ci95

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

    def at_interval_end(self, name: FitName, *, longer: bool) -> LifeCurve | None:
        """The most likely life whose location is at one end of its 95 % interval; None if there is no such end."""
        return self._likelihoods[name].at_location_end(int(longer)) if name in self._likelihoods else None

    def why_missing(self, name: str) -> Message:
        """Why there is no fit of this name."""
        if self.retired_count < 2:
            return Message.phrase(
                "too_few_retirements_to_fit",
                "{retirements:retirement|retirements} cannot fix the two parameters of a life distribution",
                retirements=self.retired_count,
            )
        if name == "normal_least_squares":
            return Message.phrase(
                "too_many_retirements_for_least_squares",
                "Li's running sum of retired over exposed reaches 1; the method is for fleets with few retirements",
            )
        return Message.phrase(
            "likelihood_has_no_maximum",
            "the likelihood has no maximum, as when all retirements fall at the oldest age or show no ageing",
        )

    def fits(self) -> tuple[FleetFit, list[Message]]:
        """The fits with their intervals, and warnings."""
        exposure = float(np.sum(self._lifetimes.exit_years - self._lifetimes.entry_years))
        count = self.retired_count
        low, high = count_ci95(count)
        fits = [self._fit(name, curve) for name, curve in self.curves.items()]
        fleet = FleetFit(
            unit_count=len(self._lifetimes.retired),
            retired_count=count,
            exposure_years=exposure,
            retirement_rate_per_year=count / exposure if exposure else None,
            retirement_rate_ci95=(low / exposure, high / exposure) if exposure else None,
            fits=fits,
            best_fit=self.best,
            kaplan_meier=self._steps(),
        )
        return fleet, [*self._record_warnings, *self._warnings(fleet)]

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

    def _warnings(self, fleet: FleetFit) -> Iterator[Message]:
        if self.retired_count < 2:
            yield Message.caution("no_life_fitted", "No distribution is fitted: {reason}.", reason=self.why_missing(""))
            return
        for name in get_args(FitName):
            if name not in self.curves:
                yield Message.note(
                    "life_fit_missing", "No {fit} fit: {reason}.", fit=Word(name), reason=self.why_missing(name)
                )
        if self.retired_count < _FEW_RETIREMENTS:
            yield Message.caution(
                "few_retirements",
                "Only {retirements} units have retired, so the fits are rough: see their intervals.",
                retirements=self.retired_count,
            )
        for fit in fleet.fits:
            yield from _fit_warnings(fit)
        scores = {fit.id: fit.aic for fit in fleet.fits if fit.aic is not None}
        close = [Word(name) for name, aic in scores.items() if aic - min(scores.values()) < _AIC_TOO_CLOSE]
        if len(close) > 1:
            yield Message.caution(
                "life_fits_indistinguishable",
                "The records cannot tell {fits} apart (AIC within 2); their tails differ.",
                fits=close,
            )
        if emptied := [step.age_years for step in fleet.kaplan_meier if step.survival == 0]:
            yield Message.note(
                "kaplan_meier_reaches_zero",
                "Every unit observed at age {age_years:g} retired, so the Kaplan-Meier curve is zero from there and "
                "has no interval.",
                age_years=emptied[0],
            )


def _fit_warnings(fit: Fit) -> Iterator[Message]:
    if unbounded := [name for name, ends in fit.intervals.items() if None in ends]:
        yield Message.caution(
            "life_parameters_unbounded",
            "The records leave {parameters} of the {fit} fit without a bound.",
            parameters=unbounded,
            fit=Word(fit.id),
        )
    if fit.mean_years is None or fit.sd_years is None:
        yield Message.caution(
            "life_fit_too_wide",
            "The {fit} fit is too wide for its mean or standard deviation to be stated.",
            fit=Word(fit.id),
        )
    if fit.shape is not None and fit.shape <= 1:
        yield Message.changes_decision(
            "no_wear_out", "The Weibull shape is {shape:.2f}: these records show no wear-out.", shape=fit.shape
        )
