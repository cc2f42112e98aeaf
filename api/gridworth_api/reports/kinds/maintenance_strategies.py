"""The indices of each strategy."""

from collections.abc import Iterator
from typing import Any

from gridworth_api.reports.charts import Bars, Chart, Curves, KeyFigure, Series, convergence, with_currency
from gridworth_api.reports.main_figures import HOURS, MWH, MainFigure, PlanEntry, Plans, amount, entries, quantity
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


def main_figures(result: MaintenanceStrategiesResult) -> list[MainFigure]:
    by_id, years = {strategy.id: strategy for strategy in result.strategies}, len(result.strategies[0].years)
    safest, richest = by_id[result.most_reliable], by_id.get(result.most_profitable or "")
    most = richest.net_benefit if richest else None
    figures = [
        quantity("lole_hours", Word("LOLE of the most reliable strategy (h)"), HOURS, safest.lole_hours, years),
        quantity("eens_mwh", Word("EENS of the most reliable strategy (MWh)"), MWH, safest.eens_mwh, years),
        amount("net_benefit", Word("Net benefit of the strategy that earns the most"), result.currency, most, years),
    ]
    for each in result.strategies:
        lole, benefit = Word("LOLE of {id} (h)", id=each.name()), Word("Net benefit of {id}", id=each.name())
        figures += [
            quantity(f"strategies.{each.id}.lole_hours", lole, HOURS, each.lole_hours, years),
            amount(f"strategies.{each.id}.net_benefit", benefit, result.currency, each.net_benefit, years),
        ]
    return figures


def plans(result: MaintenanceStrategiesResult) -> Plans:
    searched = next((each.interval_months for each in result.strategies if each.id == SEARCHED), None)
    serviced = [PlanEntry(id=name, interval_months=months) for name, months in (searched or {}).items() if months]
    return {
        "most_reliable": entries([result.most_reliable]),
        "most_profitable": entries([result.most_profitable] if result.most_profitable else None),
        "searched_intervals": serviced if searched else None,
    }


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
