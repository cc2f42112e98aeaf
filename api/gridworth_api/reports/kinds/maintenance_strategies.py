"""The indices of each strategy."""

from collections.abc import Iterator
from typing import Any

from gridworth_api.reports.charts import Bars, Chart, Curves, KeyFigure, Series, convergence, with_currency
from gridworth_core.messages.message import Word
from gridworth_core.studies.maintenance_strategies.result import MaintenanceStrategiesResult
from gridworth_core.studies.maintenance_strategies.study import SEARCHED

SUBJECT = "Maintenance strategies"


def _name(strategy: str) -> str:
    return Word(strategy) if strategy == SEARCHED else strategy


def key_figures(result: MaintenanceStrategiesResult) -> list[KeyFigure]:
    by_id = {strategy.id: strategy for strategy in result.strategies}
    richest = by_id.get(result.most_profitable or "")
    return [
        ("Most reliable", _name(result.most_reliable)),
        ("Its LOLE over the horizon (h)", by_id[result.most_reliable].lole_hours),
        ("Earns the most", result.most_profitable and _name(result.most_profitable)),
        (
            with_currency("Net benefit over the first", result.currency),
            richest.net_benefit_difference if richest else None,
        ),
    ]


def charts(result: MaintenanceStrategiesResult, study: dict[str, Any]) -> Iterator[Chart]:
    strategies, years = result.strategies, [year.year for year in result.strategies[0].years]
    lole = [Series(_name(s.id), years, [year.lole_hours for year in s.years], "dotted") for s in strategies[:8]]
    yield Curves("Loss of load by year", "Year", "LOLE (h)", lole, whole_x=True)
    eens = [(_name(strategy.id), strategy.eens_mwh) for strategy in strategies]
    yield Bars(
        "Energy not supplied over the horizon", "EENS (MWh)", eens, [result.most_reliable], "Orange: the most reliable."
    )
    gains, label = (
        [(_name(s.id), s.net_benefit_difference) for s in strategies],
        with_currency("Net benefit", result.currency),
    )
    yield Bars(
        "Net benefit over the first",
        label,
        gains,
        [result.most_profitable or ""],
        "Orange: earns the most, with ageing.",
    )
    yield Bars(
        "Cost over the horizon", with_currency("Cost", result.currency), [(_name(s.id), s.cost) for s in strategies]
    )
    yield from convergence("EENS (MWh)", result.convergence)
