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
            with_currency(result.gain_label(), result.currency),
            richest.net_benefit_difference if richest and richest is not result.strategies[0] else None,
        ),
    ]


def charts(result: MaintenanceStrategiesResult, study: dict[str, Any]) -> Iterator[Chart]:
    yardsticks = {each["id"] for each in study["strategies"] if isinstance(each, dict) and not each.get("ageing", True)}
    strategies = sorted(result.strategies, key=lambda strategy: strategy.id in yardsticks)
    names = {s.id: Word("{id} (no ageing)", id=s.id) if s.id in yardsticks else s.name() for s in strategies}
    hatching: dict[str, Any] = {
        "hatched": [names[name] for name in yardsticks],
        "hatched_note": Word("Hatched: a yardstick, not a choice."),
    }
    years = [year.year for year in strategies[0].years]
    lole = [
        Series(names[s.id], years, [year.lole_hours for year in s.years], "dashed" if s.id in yardsticks else "dotted")
        for s in strategies[:7]
    ]
    if limit := (study.get("search") or {}).get("max_lole_hours"):
        lole.append(Series(Word("LOLE limit"), years, [limit] * len(years), "steps", colour=7))
    yield Curves("Loss of load by year", "Year", "LOLE (h)", lole, whole_x=True)
    yield Bars(
        result.gain_label(),
        with_currency("Net benefit", result.currency),
        [(names[s.id], s.net_benefit_difference) for s in strategies],
        [names.get(result.most_profitable or "", "")],
        "Orange: earns the most, with ageing.",
        **hatching,
    )
    eens = [(names[s.id], s.eens_mwh) for s in strategies]
    reliable, note = [names[result.most_reliable]], "Orange: the most reliable."
    yield Bars("Energy not supplied over the horizon", "EENS (MWh)", eens, reliable, note, **hatching)
    costs = [(names[s.id], s.cost) for s in strategies]
    yield Bars("Cost over the horizon", with_currency("Cost", result.currency), costs, **hatching)
    yield from convergence("EENS (MWh)", result.convergence)
