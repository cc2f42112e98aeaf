"""The risk matrix today and at the horizon, and where the risk lies."""

from collections.abc import Iterator
from typing import Any, get_args

from gridworth_api.reports.charts import MOST_OF_A_KIND, Bars, Chart, Curves, KeyFigure, Matrix, Series, with_currency
from gridworth_api.reports.main_figures import A_YEAR, COUNT, MainFigure, amount, quantity
from gridworth_core.messages.message import Word
from gridworth_core.studies.asset_health.result import AssetHealthResult, CriticalityBand, HealthBand

SUBJECT = "Asset health"


def key_figures(result: AssetHealthResult) -> list[KeyFigure]:
    today = result.by_year[0]
    return [
        (with_currency("Risk a year", result.currency), result.risk_per_year),
        (with_currency("Avoidable risk a year", result.currency), result.avoidable_risk_per_year),
        (Word("Failures a year"), today.failures_per_year),
        (Word("Assets in HI4 or HI5"), today.poor_health_count),
    ]


def main_figures(result: AssetHealthResult) -> list[MainFigure]:
    today, last, currency = result.by_year[0], result.by_year[-1], result.currency
    later = Word("Risk a year at the horizon")
    return [
        amount("risk_per_year", "Risk a year", currency, result.risk_per_year),
        amount("avoidable_risk_per_year", "Avoidable risk a year", currency, result.avoidable_risk_per_year),
        amount("risk_per_year_at_horizon", later, currency, last.risk_per_year, result.horizon_years),
        quantity("failures_per_year", "Failures a year", A_YEAR, today.failures_per_year),
        quantity("poor_health_count", "Assets in HI4 or HI5", COUNT, today.poor_health_count),
    ]


def _matrix(result: AssetHealthResult, title: str, year: int) -> Matrix:
    counts = {(c.criticality_band, c.health_band): c.count for c in result.risk_matrix if c.year == year}
    columns, rows = get_args(HealthBand), get_args(CriticalityBand)
    cells = [[counts[row, column] for column in columns] for row in rows]
    return Matrix(title, Word("Health (HI5 is the worst)"), Word("Consequence (C4 is the worst)"), columns, rows, cells)


def charts(result: AssetHealthResult, study: dict[str, Any]) -> Iterator[Chart]:
    risk, horizon = with_currency("Risk a year", result.currency), result.horizon_years
    yield _matrix(result, Word("Risk matrix today: number of assets"), 0)
    yield _matrix(result, Word("Risk matrix in year {year}, with nothing done", year=horizon), horizon)
    poor = {asset.id for asset in result.assets if asset.health_band in ("HI4", "HI5")}
    yield Bars("Ranking", risk, [(a.id, a.risk_per_year) for a in result.assets], poor, Word("Orange: HI4 or HI5."))
    years = [each.year for each in result.by_year]
    total = Series(None, years, [each.risk_per_year for each in result.by_year], "dotted")
    yield Curves(Word("Risk with nothing done"), "Year", risk, [total], whole_x=True)
    worst = sorted(result.assets, key=lambda asset: -asset.health_score)[:MOST_OF_A_KIND]
    scores = [Series(a.id, years, [a.health_score, *(each.health_score for each in a.by_year)]) for a in worst]
    yield Curves(Word("Worst health"), "Year", Word("Health score (forecasts run to 15)"), scores, whole_x=True)
