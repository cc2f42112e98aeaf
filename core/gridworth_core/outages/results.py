"""What is reported about a log."""

from typing import Literal

from gridworth_core.outages.study import CauseClass
from gridworth_core.results import ResultModel

Verdict = Literal["deteriorating", "stable", "improving", "too_few_events"]
PredictionMethod = Literal["shrunk_rates_and_trends", "shrunk_rates", "raw_counts", "group_rates"]


class Trend(ResultModel):
    """One series of events. Statistics that it is too short for are null."""

    count: int
    trend: Verdict
    """By Lewis-Robinson, at the study's significance."""
    laplace: float | None = None
    """Positive when events come ever closer."""
    laplace_p_value: float | None = None
    """Two-sided."""
    lewis_robinson: float | None = None
    """Laplace over the coefficient of variation of the gaps."""
    lewis_robinson_p_value: float | None = None
    beta: float | None = None
    """The expected count by time t is scale * t ^ beta, with t in years since the record began."""
    beta_ci95: tuple[float, float] | None = None
    scale: float | None = None
    scale_ci95: tuple[float, float] | None = None
    cramer_von_mises: float | None = None
    """How far the events stray from that power law."""
    fit_p_value: float | None = None
    """Small where a power law does not describe them."""
    q_value: float | None = None
    """The deciding p-value, adjusted by Benjamini-Hochberg for testing this series in every group."""
    controlled_trend: Verdict | None = None
    """The verdict with false discoveries held to the study's significance."""


class CauseTotal(ResultModel):
    code: str
    cause_class: CauseClass | None
    """Null if the code is not mapped."""
    count: int
    hours: float


class CountByYear(ResultModel):
    """Events so far, at a time since the record began."""

    years: float
    own: int
    external: int


class GroupTrends(ResultModel):
    id: str
    size: float
    """From the register; without one, the components seen in the log."""
    size_unit: Literal["units", "km"]
    own: Trend
    external: Trend
    unplanned: Trend
    """Own and external together."""
    planned_count: int
    repair_times: Trend
    """The unplanned outages' durations laid end to end, with t in hours. Longer repairs make the statistics negative
    and the verdict `deteriorating`."""
    own_repair_times: Trend
    """The same for own failures alone; a plan's repair model follows this one."""
    mean_repair_hours: float | None
    """Of own failures."""
    failure_rate_per_year: float | None
    """Own failures for each unit or km, over the whole record."""
    new_failure_rate_per_year: float | None
    """For each new unit or km."""
    replace: bool
    """Whether its own failures are deteriorating, so that its worst components are candidates."""
    remedy_cost_ceiling: float | None
    """If its external failures are deteriorating: the cost of all its components, which no remedy should exceed."""
    worst_hit_cost: float | None
    """The same for those components alone that external causes hit `min_failures` times or more."""
    causes: list[CauseTotal]
    """The most frequent first."""
    cumulative: list[CountByYear]
    """At even steps, for a chart."""
    rate_shape: float | None = None
    """Of the gamma distribution of its components' rates; small where they differ much. Null where their counts spread
    no more than Poisson's."""


class FailingComponent(ResultModel):
    rank: int
    id: str
    group: str
    failures: int
    """Its own."""
    hours: float
    external_failures: int
    candidate: bool
    """Whether its group is to be replaced."""
    beta: float | None
    """Its group's."""
    scale: float | None
    """Its share of its group's."""
    failures_next_year: float | None
    """By that model, in the year after the record ends."""
    new_failure_rate_per_year: float | None
    """Of a new one of its size."""
    replacement_cost: float | None


class ComponentRate(ResultModel):
    """Own failures of a whole component, as a mean over the record."""

    rank: int
    id: str
    group: str
    failures: int
    observed_per_year: float
    """Its failures over the record's length."""
    group_per_year: float
    """At its group's rate, for its size."""
    shrunk_per_year: float
    """The best estimate of its own rate, which lies between those two."""
    shrunk_per_year_ci95: tuple[float, float]
    above_group: bool
    """Whether that whole interval is above its group's rate."""


class Prediction(ResultModel):
    """How well one method foretold each component's own failures."""

    method: PredictionMethod
    failures: float
    """Predicted in all."""
    root_mean_square_error: float
    rank_correlation: float | None
    """Spearman's; null if the predictions, or the counts, are all alike."""
    worst_share: float | None
    """The share of the failures that fell on the `worst_count` components that it ranked worst."""


class GroupPrediction(ResultModel):
    id: str
    failures: int
    predicted_failures: float
    predicted_failures_ci95: tuple[int, int]
    beta: float
    """Of the trend carried into the last year; 1 with none."""


class BackTest(ResultModel):
    """Own failures of the record's last 365 days, against a fit to all that came before."""

    fitted_years: float
    component_count: int
    worst_count: int
    """A tenth of them, rounded up."""
    failures: int
    failures_of_unknown_components: int
    """Left out, as neither the register nor the earlier years have those components."""
    predicted_failures: float
    """By shrunk rates, with the trends that a plan would carry."""
    predicted_failures_ci95: tuple[int, int]
    """Where the count should fall."""
    predictions: list[Prediction]
    groups: list[GroupPrediction]
