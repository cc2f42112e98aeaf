"""The results of fitting a fleet."""

from typing import Literal

from gridworth_core.results import ResultModel

FitName = Literal["weibull", "normal", "lognormal", "normal_least_squares"]


class Fit(ResultModel):
    """One fitted distribution. Parameters of other families are null."""

    id: FitName
    mean_years: float | None
    """Mean life."""
    sd_years: float | None
    """Standard deviation of life."""
    shape: float | None = None
    """Weibull shape."""
    scale_years: float | None = None
    """Weibull scale."""
    median_years: float | None = None
    """Lognormal median."""
    log_sd: float | None = None
    """Lognormal: standard deviation of the logarithm of life."""
    intervals: dict[str, tuple[float | None, float | None]]
    """95 % profile-likelihood interval of each parameter; null for an unbounded end. Empty for least squares."""
    log_likelihood: float | None
    """Null for least squares."""
    aic: float | None
    """Akaike's criterion: lower is better. Null for least squares."""


class SurvivalStep(ResultModel):
    """The Kaplan-Meier curve just after an age at which units retired."""

    age_years: float
    exposed: int
    """Units under observation on reaching this age."""
    retired: int
    survival: float
    ci95: tuple[float, float] | None
    """Null once survival is zero."""


class FleetFit(ResultModel):
    """What one fleet's records say about its life."""

    unit_count: int
    retired_count: int
    exposure_years: float
    """Unit-years under observation."""
    retirement_rate_per_year: float | None
    """Retirements for each unit-year so far; null if there was no exposure."""
    retirement_rate_ci95: tuple[float, float] | None
    """Exact Poisson interval of that rate."""
    fits: list[Fit]
    """The distributions that the records support; none with fewer than two retirements."""
    best_fit: FitName | None
    """The likelihood fit with the lowest AIC."""
    kaplan_meier: list[SurvivalStep]


class LifeUsed(ResultModel):
    """The life distribution of one class of assets."""

    asset_class: str | None
    """Null for the general life."""
    distribution: FitName
    parameters: dict[str, float]
    fleet: FleetFit | None
    """All fits to the fleet's records; null if the life was stated."""
