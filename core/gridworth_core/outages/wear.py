"""Which trends can be believed, and how far a plan may carry them."""

from collections.abc import Iterator, Sequence

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.messages.message import Message
from gridworth_core.outages.results import Trend
from gridworth_core.outages.trend_tests import trend_of

# A shorter record cannot tell wear from the seasons, or from one bad year.
TREND_NEEDS_YEARS = 3.0
STEEPEST_CARRIED_BETA = 3.0
_FEWEST_CARRIED_EVENTS = 10


def q_values(p_values: Floats) -> Floats:
    """Benjamini and Hochberg's: the least false discovery rate at which each test is a discovery."""
    order, found = np.argsort(p_values)[::-1], np.empty(len(p_values))
    found[order] = np.minimum.accumulate(p_values[order] * len(order) / np.arange(len(order), 0, -1))
    return found


def control_false_discoveries(trends: Sequence[Trend], significance: float) -> None:
    """Fill in `q_value` and `controlled_trend` of one series of every group."""
    for trend in trends:
        trend.controlled_trend = trend.trend
    tested = [trend for trend in trends if trend.trend != "too_few_events"]
    p_values = [t.laplace_p_value if t.lewis_robinson is None else t.lewis_robinson_p_value for t in tested]
    for trend, q_value in zip(tested, q_values(np.array(p_values, dtype=float)).tolist(), strict=True):
        trend.q_value = q_value
        if q_value >= significance:
            trend.controlled_trend = "stable"


def carried_beta(trend: Trend, years: float) -> float:
    """Of the power law that a plan carries on from a record of so many years; 1 for no trend."""
    believed = years >= TREND_NEEDS_YEARS and trend.count >= _FEWEST_CARRIED_EVENTS
    wears = believed and trend.controlled_trend == "deteriorating"
    return min(max(trend.beta, 1.0), STEEPEST_CARRIED_BETA) if wears and trend.beta else 1.0


def carried_betas(
    times: Sequence[Floats], years: float, significance: float = 0.05, min_events: int = _FEWEST_CARRIED_EVENTS
) -> list[float]:
    """The same for every group, from the times of its own failures."""
    if years < TREND_NEEDS_YEARS:
        return [1.0] * len(times)
    trends = [trend_of(series, years, significance, min_events) for series in times]
    control_false_discoveries(trends, significance)
    return [carried_beta(trend, years) for trend in trends]


def days_in(years: float) -> int:
    return round(years * 365)


def short_record_finding(years: float) -> Message | None:
    if years >= TREND_NEEDS_YEARS:
        return None
    return Message.finding(
        "record_too_short",
        "The record covers only {days:day|days}, too few to tell wear from the seasons.",
        days=days_in(years),
    )


def short_record_warnings(years: float) -> Iterator[Message]:
    if years < TREND_NEEDS_YEARS:
        yield Message.changes_decision(
            "record_too_short_for_trends",
            "A record of {days:day|days} cannot tell wear from the seasons or from one bad year, so no verdict shows "
            "whether anything is wearing out; that takes {needed_years} years.",
            days=days_in(years),
            needed_years=round(TREND_NEEDS_YEARS),
        )


def one_season_finding(years: float) -> Message | None:
    """For studies that take a log's rates, and no trend from it."""
    if years >= 1:
        return None
    return Message.finding(
        "rates_from_under_a_year",
        "The log covers only {days:day|days}: too few to tell wear from the seasons, and its rates may not hold for a "
        "whole year.",
        days=days_in(years),
    )


def carried_trend_warnings(groups: list[str], years: float) -> Iterator[Message]:
    if groups:
        yield Message.caution(
            "plan_log_trend_carried",
            "The log shows wear in {classes}. Their rates go on rising for {years:figure2} years, as long as the "
            "record, and then stay.",
            classes=groups,
            years=years,
        )
