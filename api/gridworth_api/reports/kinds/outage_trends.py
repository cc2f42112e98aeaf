"""Failures as they add up, and their causes."""

from collections.abc import Iterator
from typing import Any

from gridworth_api.reports.charts import MOST_OF_A_KIND, Bars, Chart, Curves, KeyFigure, Series
from gridworth_core.messages.message import Word
from gridworth_core.outages.results import GroupTrends
from gridworth_core.studies.outage_trends.result import OutageTrendsResult

SUBJECT = "Outage trends"


def key_figures(result: OutageTrendsResult) -> list[KeyFigure]:
    return [
        ("Groups wearing out", sum(group.replace for group in result.groups)),
        ("Candidates for replacement", sum(component.candidate for component in result.components)),
        ("Outages", result.event_count),
        ("Years of records", round(result.observed_years, 1)),
    ]


def charts(result: OutageTrendsResult, study: dict[str, Any]) -> Iterator[Chart]:
    yield from map(cumulative_failures, result.groups[:MOST_OF_A_KIND])
    candidates = [component.id for component in result.components if component.candidate]
    failures = [(component.id, component.failures) for component in result.components]
    yield Bars("Worst components", "Own failures", failures, candidates, "Orange: candidates for replacement.")
    yield Bars("Causes", "Outages", [(cause.code, cause.count) for cause in result.causes])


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
