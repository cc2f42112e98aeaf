"""What is reported about a log."""

from typing import Literal

from gridworth_core.outages.study import CauseClass
from gridworth_core.results import ResultModel

Verdict = Literal["deteriorating", "stable", "improving", "too_few_events"]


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
