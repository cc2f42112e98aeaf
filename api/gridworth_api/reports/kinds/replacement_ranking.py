"""The ranking, and what each further replacement buys."""

from collections.abc import Iterator
from typing import Any

from gridworth_api.reports.charts import (
    MOST_OF_A_KIND,
    Bars,
    Chart,
    Curves,
    KeyFigure,
    Series,
    convergence,
    with_currency,
)
from gridworth_api.reports.kinds.life_fit import survival_chart
from gridworth_api.reports.main_figures import COUNT, MWH, MainFigure, Plans, amount, entries, quantity
from gridworth_core.inputs.fields import HOURS_PER_YEAR
from gridworth_core.messages.message import Word
from gridworth_core.results import breach, percent
from gridworth_core.studies.replacement_ranking.result import ReplacementRankingResult

SUBJECT = "Replacement ranking"


def key_figures(result: ReplacementRankingResult) -> list[KeyFigure]:
    after = None if result.recommended_count is None else result.scenarios[result.recommended_count]
    investment = after.investment if after else None
    over = any(record.code == "ranking_cost_over_budget" for record in result.summary_messages)
    return [
        ("Assets to replace now", result.recommended_count),
        (with_currency("Investment", result.currency), investment),
        (Word("Budget"), breach(Word("exceeded")) if over else None),
        ("Energy not supplied as it is (MWh)", result.ens_mwh),
        ("Energy not supplied afterwards (MWh)", after.ens_mwh if after else None),
        ("Years that these cover", round(result.horizon_hours / HOURS_PER_YEAR, 2)),
    ]


def main_figures(result: ReplacementRankingResult) -> list[MainFigure]:
    after = None if result.recommended_count is None else result.scenarios[result.recommended_count]
    years, currency, best = result.horizon_hours / HOURS_PER_YEAR, result.currency, result.best_within_budget
    left, cost = (
        Word("Energy not supplied with the best set in the budget (MWh)"),
        Word("Cost of the best set in the budget"),
    )
    return [
        quantity("base_ens_mwh", "Energy not supplied as it is (MWh)", MWH, result.ens_mwh, years),
        quantity("recommended_count", "Assets to replace now", COUNT, result.recommended_count, years),
        amount("investment", "Investment", currency, after.investment if after else None, years),
        quantity("ens_mwh", "Energy not supplied afterwards (MWh)", MWH, after.ens_mwh if after else None, years),
        amount("net_cost", "Net cost", currency, after.net_cost if after else None, years),
        quantity("within_budget_ens_mwh", left, MWH, best.ens_mwh if best else None, years),
        amount("within_budget_cost", cost, currency, best.cost if best else None, years),
    ]


def plans(result: ReplacementRankingResult) -> Plans:
    best = result.best_within_budget
    return {"plan": entries(result.recommended_ids), "within_budget": entries(best.ids if best else None)}


def charts(result: ReplacementRankingResult, study: dict[str, Any]) -> Iterator[Chart]:
    shares = [(asset.id, percent(asset.criticality)) for asset in result.ranking]
    yield Bars("Ranking", "Criticality (%)", shares, result.recommended_ids or (), "Orange: replace now.")
    scenarios, count = result.scenarios, result.recommended_count
    counts = [scenario.count for scenario in scenarios]
    ens = [Series(Word("Down the ranking"), counts, [s.ens_mwh for s in scenarios], "dotted")]
    if result.reranking.order != [asset.id for asset in result.ranking]:
        again = result.reranking.scenarios
        ens.append(
            Series(Word("Ranked again each time"), [s.count for s in again], [s.ens_mwh for s in again], "dashed")
        )
    if count is not None:
        ens.append(Series(Word("Recommended"), [count], [scenarios[count].ens_mwh], "chosen"))
    yield Curves("Energy not supplied against replacements", "Assets replaced", "ENS (MWh)", ens, whole_x=True)
    if count is not None:
        costs = [s.unreliability_cost or 0.0 for s in scenarios]
        money = [
            Series(Word("Unreliability cost"), counts, costs, "dotted"),
            Series(Word("Deferral saving"), counts, [s.deferral_saving or 0.0 for s in scenarios], "dotted"),
            Series(Word("Recommended"), [count], [costs[count]], "chosen"),
        ]
        yield Curves(
            "Cost against replacements", "Assets replaced", with_currency("Cost", result.currency), money, whole_x=True
        )
    for life in result.lives[:MOST_OF_A_KIND]:
        if life.fleet:
            title = Word("Survival curve: {id}", id=life.asset_class) if life.asset_class else "Survival curve"
            yield survival_chart(title, life.fleet)
    yield from convergence("ENS (MWh)", result.convergence)
