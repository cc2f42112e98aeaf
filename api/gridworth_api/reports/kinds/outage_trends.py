"""Failures as they add up, and their causes."""

from collections.abc import Iterator
from typing import Any

from gridworth_api.reports.charts import MOST_OF_A_KIND, Bars, Chart, Curves, KeyFigure, Series
from gridworth_api.reports.main_figures import A_YEAR, COUNT, MainFigure, quantity
from gridworth_api.reports.recorded_charts import recorded_charts
from gridworth_core.messages.message import Word
from gridworth_core.outages.results import GroupTrends
from gridworth_core.outages.wear import TREND_NEEDS_YEARS
from gridworth_core.results import Estimate
from gridworth_core.studies.outage_trends.result import METHOD_NAMES, OutageTrendsResult

SUBJECT = "Outage trends"
_MOST_RATES = 100


def _wearing_counts(result: OutageTrendsResult) -> tuple[int | None, int | None]:
    """The groups that are wearing out, and their components; null if the record is too short to tell."""
    if result.observed_years < TREND_NEEDS_YEARS:
        return None, None
    # Results stored before false discoveries were controlled have only the plain verdict.
    wearing = {g.id for g in result.groups if (g.own.controlled_trend or g.own.trend) == "deteriorating"}
    return len(wearing), sum(c.group in wearing for c in result.components)


def key_figures(result: OutageTrendsResult) -> list[KeyFigure]:
    groups, candidates = _wearing_counts(result)
    return [
        ("Groups wearing out", groups),
        ("Candidates for replacement", candidates),
        ("Outages", result.event_count),
        ("Years of records", round(result.observed_years, 1)),
    ]


def main_figures(result: OutageTrendsResult) -> list[MainFigure]:
    (groups, candidates), years = _wearing_counts(result), result.observed_years
    return [
        quantity("deteriorating_group_count", "Groups wearing out", COUNT, groups),
        quantity("candidate_count", "Candidates for replacement", COUNT, candidates),
        quantity("events_per_year", Word("Outages a year"), A_YEAR, result.event_count / years if years else None),
        quantity("event_count", "Outages", COUNT, result.event_count, years),
    ]


def charts(result: OutageTrendsResult, study: dict[str, Any]) -> Iterator[Chart]:
    yield from map(cumulative_failures, result.groups[:MOST_OF_A_KIND])
    candidates = [component.id for component in result.components if component.candidate]
    failures = [(component.id, component.failures) for component in result.components]
    yield Bars("Worst components", "Own failures", failures, candidates, "Orange: candidates for replacement.")
    yield Bars("Causes", "Outages", [(cause.code, cause.count) for cause in result.causes])
    rates = [
        (c.id, Estimate(value=c.shrunk_per_year, std_error=(high - low) / 3.92, ci95=(low, high)))
        for c in result.component_rates[:_MOST_RATES]
        for low, high in [c.shrunk_per_year_ci95]
    ]
    above = {c.id for c in result.component_rates if c.above_group}
    note = Word("Orange: clearly above its group's rate.")
    yield Bars(Word("Shrunk rates"), Word("Own failures a year"), rates, above, note)
    if result.recorded:
        yield from recorded_charts(result.recorded)
    if result.back_test:
        errors = [(METHOD_NAMES[p.method], p.root_mean_square_error) for p in result.back_test.predictions]
        yield Bars(Word("Back-test on the last year, by method"), Word("Error for each component (RMS)"), errors)


def cumulative_failures(group: GroupTrends) -> Curves:
    years = [point.years for point in group.cumulative]
    series = [
        Series(Word("Own failures"), years, [point.own for point in group.cumulative]),
        Series(Word("External causes"), years, [point.external for point in group.cumulative]),
    ]
    if group.own.scale and group.own.beta and group.own.beta < 50:
        fitted = [group.own.scale * year**group.own.beta for year in years]
        series.append(Series(Word("Power law"), years, fitted, "dashed", 5))
    return Curves(Word("Cumulative failures: {id}", id=group.id), "Years since the record began", "Outages", series)
