"""The plan in time, its spending, the risk that each plan leaves, and what other budgets buy."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from gridworth_api.reports.charts import Bars, Chart, Curves, KeyFigure, Series, Timeline, budget_steps, with_currency
from gridworth_api.reports.main_figures import COUNT, MWH, MainFigure, PlanEntry, Plans, amount, quantity
from gridworth_core.messages.message import Word
from gridworth_core.results import Estimate, percent
from gridworth_core.studies.investment_plan.result import ACTION_WORDS, PLAN_WORDS, InvestmentPlanResult, InvestmentYear

SUBJECT = Word("Investment plan")
_MOST_ROWS, _MOST_PLANS = 12, 8


def key_figures(result: InvestmentPlanResult) -> list[KeyFigure]:
    best, without = result.plan("best"), result.plan("run_to_failure")
    return [
        (Word("Jobs"), len(best.jobs) if best else None),
        (with_currency(Word("Spending"), result.currency), best.spending if best else None),
        (with_currency(Word("Net benefit"), result.currency), best.net_benefit if best else None),
        (Word("Energy not supplied with no jobs (MWh)"), without.ens_mwh if without else None),
        (Word("Energy not supplied with the plan (MWh)"), best.ens_mwh if best else None),
    ]


def main_figures(result: InvestmentPlanResult) -> list[MainFigure]:
    best, without, currency = result.plan("best"), result.plan("run_to_failure"), result.currency
    years, gap = len(result.plans[0].years), (result.optimality_gap or 0) * abs(best.net_benefit.value) if best else 0
    with_plan, no_jobs = "Energy not supplied with the plan (MWh)", "Energy not supplied with no jobs (MWh)"
    return [
        amount("net_benefit", "Net benefit", currency, best.net_benefit if best else None, years, gap),
        amount("spending", "Spending", currency, best.spending if best else None, years),
        quantity("job_count", "Jobs", COUNT, len(best.jobs) if best else None, years),
        quantity("ens_mwh", with_plan, MWH, best.ens_mwh if best else None, years),
        quantity("expected_failures", "End-of-life failures", COUNT, best.expected_failures if best else None, years),
        amount("present_cost", "Present cost", currency, best.present_cost if best else None, years, gap),
        quantity("base_ens_mwh", no_jobs, MWH, without.ens_mwh if without else None, years),
    ]


def plans(result: InvestmentPlanResult) -> Plans:
    best = result.plan("best")
    return {"plan": [PlanEntry(id=job.id, action=job.action, year=job.year) for job in best.jobs] if best else None}


def _timeline(result: InvestmentPlanResult, years: int) -> Timeline:
    """A row for each action on each class; in a cell the job of most worth is first."""
    by_class = len({(job.action, job.asset_class) for job in result.ranking}) <= _MOST_ROWS
    rows = defaultdict[tuple[str, ...], dict[int, list[str]]](lambda: defaultdict(list))
    for job in sorted(result.ranking, key=lambda job: list(ACTION_WORDS).index(job.action)):
        rows[(ACTION_WORDS[job.action], *([job.asset_class] if by_class and job.asset_class else []))][job.year].append(
            job.id
        )
    return Timeline(Word("Timeline of jobs"), years, list(rows.items()))


def _by_year(result: InvestmentPlanResult, title: Word, label: str, figure: Callable[[InvestmentYear], Any]) -> Curves:
    series = []
    for plan in result.plans[:_MOST_PLANS]:
        points: dict[int, Estimate] = {year.year: value for year in plan.years if (value := figure(year)) is not None}
        name = PLAN_WORDS.get(plan.id, plan.id)
        series.append(
            Series(
                Word("{plan} (breaks a limit)", plan=name) if plan.limits_broken else name,
                list(points),
                list(points.values()),
                "dotted" if plan.id == "best" else "dashed" if plan.limits_broken else "line",
            )
        )
    return Curves(title, "Year", label, series, whole_x=True)


def charts(result: InvestmentPlanResult, study: dict[str, Any]) -> Iterator[Chart]:
    best, currency = result.plan("best"), result.currency
    if best:
        years = [year.year for year in best.years]
        yield _timeline(result, len(years))
        spending = [Series(Word("Jobs"), years, [year.spending for year in best.years], "columns")]
        spending += budget_steps([year.budget for year in best.years])
        spending.append(
            Series(
                Word("Failures, expected"), years, [year.emergency_spending for year in best.years], "dotted", colour=1
            )
        )
        yield Curves(
            Word("Spending against budget"), "Year", with_currency(Word("Spending"), currency), spending, whole_x=True
        )
    yield _by_year(result, Word("Energy not supplied by year"), "ENS (MWh)", lambda year: year.ens_mwh)
    points = [point for point in result.budget_curve if point.net_benefit is not None]
    points = points if any(point.net_benefit for point in points) else []
    curve = [
        Series(label, [point.total_budget for point in shown], [point.net_benefit or 0.0 for point in shown], style)  # type: ignore[arg-type]
        for label, shown, style in (
            (Word("Best plan for each budget"), points, "dotted"),
            (Word("This plan"), [p for p in points if p.share == 1], "chosen"),
        )
    ]
    yield Curves(
        Word("What each budget buys"),
        with_currency(Word("Budget over all years"), currency),
        with_currency(Word("Net benefit"), currency),
        curve,
    )
    benefits = [
        (PLAN_WORDS.get(plan.id, plan.id), plan.net_benefit) for plan in result.plans if plan.id != "run_to_failure"
    ]
    yield Bars(
        Word("Plans compared"),
        with_currency(Word("Net benefit"), currency),
        benefits,
        [PLAN_WORDS["best"]],
        hatched=[PLAN_WORDS.get(plan.id, plan.id) for plan in result.plans if plan.limits_broken],
        hatched_note=Word("Hatched: breaks a limit."),
    )
    yield _by_year(result, Word("SAIDI by year"), Word("SAIDI (h)"), lambda year: year.saidi_hours)
    yield _by_year(
        result,
        Word("Chance that a failed unit finds no spare"),
        Word("No spare (%)"),
        lambda year: percent(year.no_spare_probability),
    )
