"""The front, and the plan year by year."""

from collections.abc import Iterator
from typing import Any

from gridworth_api.reports.charts import MOST_OF_A_KIND, Bars, Chart, Curves, KeyFigure, Series, with_currency
from gridworth_api.reports.kinds.outage_trends import cumulative_failures
from gridworth_core.messages.message import Word
from gridworth_core.studies.replacement_plan.result import ReplacementPlanResult

SUBJECT = "Replacement plan"


def key_figures(result: ReplacementPlanResult) -> list[KeyFigure]:
    plan, observed = result.plan, result.at_observed_rates
    return [
        ("Components to replace", plan.replaced_count if plan else None),
        (with_currency("Annual cost", result.currency), plan.annual_cost if plan else None),
        ("Energy not supplied as it is (MWh)", result.base_ens_mwh),
        ("Energy not supplied afterwards (MWh)", plan.ens_mwh if plan else None),
        *([(Word("As it is, at the observed rates (MWh)"), observed.base_ens_mwh)] if observed else []),
    ]


def charts(result: ReplacementPlanResult, study: dict[str, Any]) -> Iterator[Chart]:
    front, plan = result.front, result.plan
    series = [
        Series(Word("Best with no yearly budget"), [p.annual_cost for p in front], [p.ens_mwh for p in front], "dotted")
    ]
    if genetic := result.nsga2 and result.nsga2.front:
        series.append(Series("NSGA-II", [p.annual_cost for p in genetic], [p.ens_mwh for p in genetic], "points"))
    if plan:
        series.append(Series(Word("Plan"), [plan.annual_cost], [plan.ens_mwh], "chosen"))
    yield Curves("Pareto front", with_currency("Annual cost", result.currency), "ENS (MWh)", series)
    if plan:
        years = [year.year for year in plan.years]
        spending = Series(None, years, [year.spending for year in plan.years], "columns")
        yield Curves("Spending by year", "Year", with_currency("Spending", result.currency), [spending], whole_x=True)
        ens = [
            Series(Word("With the plan"), years, [year.ens_mwh for year in plan.years], "dotted"),
            Series(Word("With nothing replaced"), years, [y.ens_mwh - y.ens_change_mwh for y in plan.years], "dashed"),
        ]
        yield Curves("Energy not supplied by year", "Year", "ENS (MWh)", ens, whole_x=True)
    prices = [(candidate.id, candidate.break_even_price_per_mwh) for candidate in result.candidates]
    planned = {candidate.id for candidate in result.candidates if candidate.planned_year}
    yield Bars("Candidates", "Break-even price (per MWh)", prices, planned, "Orange: in the plan.")
    yield from map(cumulative_failures, [group for group in result.groups if group.replace][:MOST_OF_A_KIND])
