"""The front, and the plan year by year."""

from collections.abc import Iterator
from typing import Any

from gridworth_api.reports.charts import (
    MOST_OF_A_KIND,
    Bars,
    Chart,
    Curves,
    KeyFigure,
    Series,
    budget_steps,
    with_currency,
)
from gridworth_api.reports.kinds.outage_trends import cumulative_failures
from gridworth_api.reports.main_figures import COUNT, MWH, MainFigure, PlanEntry, Plans, amount, quantity
from gridworth_core.messages.message import Word
from gridworth_core.results import breach, price_label
from gridworth_core.studies.replacement_plan.result import ReplacementPlanResult

SUBJECT = "Replacement plan"


def key_figures(result: ReplacementPlanResult) -> list[KeyFigure]:
    plan, observed = result.plan, result.at_observed_rates
    budgets = {year.budget for year in plan.years} if plan else set()
    return [
        ("Components to replace", plan.replaced_count if plan else None),
        (with_currency(Word("Total spending"), result.currency), plan.total_spending() if plan else None),
        (with_currency(Word("Budget a year"), result.currency), budgets.pop() if len(budgets) == 1 else None),
        (Word("Target"), breach(Word("missed")) if result.meets_target is False else None),
        ("Energy not supplied as it is (MWh)", result.base_ens_mwh),
        ("Energy not supplied afterwards (MWh)", plan.ens_mwh if plan else None),
        *([(Word("As it is, at the observed rates (MWh)"), observed.base_ens_mwh)] if observed else []),
    ]


def main_figures(result: ReplacementPlanResult) -> list[MainFigure]:
    plan, currency, years = result.plan, result.currency, len(result.front[0].yearly_spending)
    ens, annual, whole = (plan.ens_mwh, plan.annual_cost, plan.total_cost) if plan else (None, None, None)
    goals = {"least_ens": ens, "least_annual_cost": annual, "least_total_cost": whole}
    gaps = dict.fromkeys(goals, 0.0) | ({plan.goal: plan.optimality_gap * (goals[plan.goal] or 0)} if plan else {})
    return [
        quantity("ens_mwh", "Energy not supplied afterwards (MWh)", MWH, ens, years, gaps["least_ens"]),
        amount("spending", "Total spending", currency, plan.total_spending() if plan else None, years),
        quantity("replaced_count", "Components to replace", COUNT, plan.replaced_count if plan else None, years),
        amount("annual_cost", "Equivalent annual cost", currency, annual, years, gaps["least_annual_cost"]),
        amount("total_cost", Word("Present cost with lost energy"), currency, whole, years, gaps["least_total_cost"]),
        quantity("base_ens_mwh", "Energy not supplied as it is (MWh)", MWH, result.base_ens_mwh, years),
    ]


def plans(result: ReplacementPlanResult) -> Plans:
    if result.plan is None:
        return {"plan": None}
    return {"plan": [PlanEntry(id=name, year=year.year) for year in result.plan.years for name in year.replaced]}


def charts(result: ReplacementPlanResult, study: dict[str, Any]) -> Iterator[Chart]:
    front, plan = result.front, result.plan
    if plan:
        years = [year.year for year in plan.years]
        spending = [Series(None, years, [year.spending for year in plan.years], "columns")]
        spending += budget_steps([year.budget for year in plan.years])
        yield Curves("Spending by year", "Year", with_currency("Spending", result.currency), spending, whole_x=True)
        ens = [
            Series(Word("With the plan"), years, [year.ens_mwh for year in plan.years], "dotted"),
            Series(Word("With nothing replaced"), years, [y.ens_mwh - y.ens_change_mwh for y in plan.years], "dashed"),
        ]
        yield Curves("Energy not supplied by year", "Year", "ENS (MWh)", ens, whole_x=True)
    series = [
        Series(Word("Best with no yearly budget"), [p.annual_cost for p in front], [p.ens_mwh for p in front], "dotted")
    ]
    if genetic := result.nsga2 and result.nsga2.front:
        series.append(Series("NSGA-II", [p.annual_cost for p in genetic], [p.ens_mwh for p in genetic], "points"))
    if plan:
        series.append(Series(Word("Plan"), [plan.annual_cost], [plan.ens_mwh], "chosen"))
    if result.candidates:
        yield Curves(
            "Pareto front", with_currency(Word("Equivalent annual cost"), result.currency), "ENS (MWh)", series
        )
    prices = [(candidate.id, candidate.break_even_price_per_mwh) for candidate in result.candidates]
    planned = {candidate.id for candidate in result.candidates if candidate.planned_year}
    yield Bars(
        Word("Price of lost energy from which each pays"),
        price_label(Word("Break-even price"), result.currency),
        prices,
        planned,
        "Orange: in the plan.",
        [candidate.id for candidate in result.candidates if candidate.loses_money()],
        Word("Hatched: its job does not pay."),
    )
    yield from map(cumulative_failures, [group for group in result.groups if group.replace][:MOST_OF_A_KIND])
