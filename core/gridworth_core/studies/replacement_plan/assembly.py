"""Put the result of `replacement_plan` together."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from gridworth_core.arrays import Ints
from gridworth_core.gc_pause import collector_paused
from gridworth_core.inputs.fields import HOURS_PER_YEAR
from gridworth_core.messages.message import Message
from gridworth_core.results import Provenance, rows_of
from gridworth_core.studies.replacement_plan.front_points import ParetoFronts
from gridworth_core.studies.replacement_plan.observed_rates import ObservedRates
from gridworth_core.studies.replacement_plan.options import (
    CUSTOMER_HOURS,
    INTERRUPTIONS,
    MWH,
    ReplacementOptions,
    plan_entries,
)
from gridworth_core.studies.replacement_plan.pareto import Breakpoints, price_breakpoints
from gridworth_core.studies.replacement_plan.result import (
    Plan,
    PlanYear,
    RankedCandidate,
    ReplacementPlanResult,
)
from gridworth_core.studies.replacement_plan.summary import (
    forecast_finding,
    front_finding,
    no_candidates_findings,
    plan_findings,
)
from gridworth_core.studies.steps import Tally

_NOTABLE_GAP = 1e-3


@collector_paused()
def assemble_result(options: ReplacementOptions, done: Tally) -> ReplacementPlanResult:
    study, economics, analysis = options.study, options.study.economics, options.candidates.analysis
    breakpoints = price_breakpoints(options.present_cost, options.saved_mwh)
    fronts, chosen = (
        ParetoFronts(options, breakpoints),
        None if economics.ens_cost_per_mwh is None else options.least_cost_plan(),
    )
    plan = cheapest = None if chosen is None else _plan(options, chosen, "least_total_cost", 0.0)
    meets_target = None if economics.ens_target_mwh is None else bool(done.notes["meets_target"])
    if "plan" in done.notes:
        chosen, goal = done.notes["plan"], "least_annual_cost" if meets_target else "least_ens"
        plan = _plan(options, chosen, goal, float(done.notes["absolute_gap"]))
    front, groups = fronts.exact(study.front_points), analysis.groups if analysis else []
    observed = ObservedRates(options, analysis, chosen) if analysis else None
    ranking = _ranking(options, breakpoints, chosen, observed)
    if not ranking:
        findings = no_candidates_findings(options, groups)
    elif plan:
        findings = list(plan_findings(options, plan, ranking, meets_target))
    else:
        findings = [front_finding(options, front[-1])]
    cautions = list(filter(None, observed.findings())) if observed else []
    at_observed_rates = observed.outcome if observed and options.candidates.observed else None
    return ReplacementPlanResult(
        summary=Message.sentences(*cautions, *findings, forecast_finding(options, at_observed_rates, cautions)),
        warnings=[
            *(observed.warnings() if observed else ()),
            *_plan_warnings(plan, cheapest, ranking),
            *_front_warnings(len(front), fronts.point_count, ranking),
            *_data_warnings(options),
            *options.warnings,
            *options.candidates.warnings(),
            *(analysis.warnings() if analysis else ()),
        ],
        provenance=Provenance(seed=study.nsga2.seed if study.nsga2 else None),
        currency=economics.currency,
        base_ens_mwh=options.base_mwh,
        plan=plan,
        meets_target=meets_target,
        least_cost_plan=cheapest,
        front=front,
        front_point_count=fronts.point_count,
        hypervolume=fronts.hypervolume,
        nsga2=fronts.genetic(done.notes["plans"]) if "plans" in done.notes else None,
        candidates=ranking,
        groups=groups,
        at_observed_rates=at_observed_rates,
    )


def _plan(options: ReplacementOptions, plan: Ints, goal: str, absolute_gap: float) -> Plan:
    ens_mwh, spending = (
        options.yearly(plan, MWH),
        np.bincount(plan, plan_entries(options.spending, plan), len(options.years) + 1),
    )
    mwh, count, hours = (
        options.yearly(plan, m) - options.yearly(0 * plan, m) for m in (MWH, INTERRUPTIONS, CUSTOMER_HOURS)
    )
    known, nothing = options.customers_known, [None] * len(options.years)
    indexed, customers = known and options.total_customers, max(options.total_customers, 1) * options.customer_growth
    budget = options.study.economics.yearly_budget
    columns: dict[str, Iterable[Any]] = {
        "year": options.years.tolist(),
        "replaced": [[options.ids[row] for row in np.flatnonzero(plan == year)] for year in options.years],
        "spending": spending[1:],
        "ens_mwh": ens_mwh,
        "ens_change_mwh": mwh,
        "customer_interruptions_change": count if known else nothing,
        "customer_hours_change": hours if known else nothing,
        "saifi_change": count / customers if indexed else nothing,
        "saidi_change_hours": hours / customers if indexed else nothing,
        "budget": nothing if budget is None else np.broadcast_to(budget, len(options.years)).tolist(),
    }
    present_cost, priced = (
        plan_entries(options.present_cost, plan).sum(),
        options.study.economics.ens_cost_per_mwh is not None,
    )
    reached = ens_mwh.sum() if goal == "least_ens" else present_cost * options.annuity
    return Plan.model_validate(
        {
            "goal": goal,
            "optimality_gap": min(absolute_gap / reached, 1.0) if absolute_gap > 1e-10 * reached > 0 else 0.0,
            "replaced_count": np.count_nonzero(plan),
            "present_cost": present_cost,
            "annual_cost": present_cost * options.annuity,
            "total_cost": present_cost + ens_mwh @ options.energy_prices() if priced else None,
            "ens_mwh": ens_mwh.sum(),
            "ens_change_mwh": mwh.sum(),
            "saifi_change": (count / customers).mean() if indexed else None,
            "saidi_change_hours": (hours / customers).mean() if indexed else None,
            "years": rows_of(PlanYear, columns),
        }
    )


def _ranking(
    options: ReplacementOptions, breakpoints: Breakpoints, plan: Ints | None, observed: ObservedRates | None
) -> list[RankedCandidate]:
    if options.study.economics.discount_ens:
        breakpoints = price_breakpoints(
            options.present_cost, options.saved(options.per_failure(MWH) * options.energy_discounts())
        )
    prices = np.full(len(options.ids), np.inf)
    np.minimum.at(prices, breakpoints.candidate, breakpoints.price)
    order = np.argsort(prices, kind="stable")
    columns: dict[str, Iterable[Any]] = {
        "rank": range(1, len(order) + 1),
        "id": [options.ids[row] for row in order],
        "group": [options.candidates.groups[row] for row in order],
        "replacement_cost": options.spending[order, 1].tolist(),
        "interrupted_mw": options.mw[order, 0].tolist(),
        "failures_next_year": options.failures_kept[order, 0].tolist(),
        "ens_if_kept_mwh": (options.failures_kept * options.per_failure(MWH)).sum(axis=1)[order].tolist(),
        "ens_saved_if_replaced_now_mwh": options.saved_mwh[order, 1].tolist(),
        "break_even_price_per_mwh": [price if price < np.inf else None for price in prices[order].tolist()],
        "planned_year": [year or None for year in (0 * order if plan is None else plan[order]).tolist()],
        "ens_at_observed_rate_mwh": [
            observed.kept_mwh[row] if observed and row in options.candidates.observed else None
            for row in order.tolist()
        ],
        "planned_net_benefit": _net_benefits(options, plan, order),
    }
    return rows_of(RankedCandidate, columns)


def _net_benefits(options: ReplacementOptions, plan: Ints | None, order: Ints) -> list[float | None]:
    if plan is None or options.study.economics.ens_cost_per_mwh is None:
        return [None] * len(order)
    gains = plan_entries(options.net_benefits(), plan)[order].tolist()
    return [gain if year else None for gain, year in zip(gains, plan[order].tolist(), strict=True)]


def _plan_warnings(plan: Plan | None, cheapest: Plan | None, ranking: list[RankedCandidate]) -> Iterator[Message]:
    if plan is None:
        yield Message.note(
            "no_plan_without_limit_or_price",
            "There is no plan: give economics a max_annual_cost, yearly_budget, ens_target_mwh or ens_cost_per_mwh.",
        )
    elif plan.optimality_gap > _NOTABLE_GAP:
        yield Message.caution(
            "plan_not_proven_optimal",
            "A plan up to {optimality_gap:.2%} better may exist; the search stopped before it could tell.",
            optimality_gap=plan.optimality_gap,
        )
    dearer = plan and cheapest and plan.annual_cost > cheapest.annual_cost * (1 + 1e-9)
    if plan and plan.goal == "least_ens" and (dearer or any(row.loses_money() for row in ranking)):
        yield Message.changes_decision(
            "plan_spends_more_than_pays",
            "The plan buys all the reliability that its budget allows, even where that does not pay at "
            "ens_cost_per_mwh; see least_cost_plan.",
        )


def _front_warnings(listed_count: int, point_count: int, ranking: list[RankedCandidate]) -> Iterator[Message]:
    if listed_count < point_count:
        yield Message.note(
            "front_thinned",
            "The front has {point_count:,} points, of which {listed_count:,} are listed. For all, raise front_points; "
            "for one point's plan, give its annual_cost as max_annual_cost.",
            point_count=point_count,
            listed_count=listed_count,
        )
    if never := [row.id for row in ranking if row.break_even_price_per_mwh is None]:
        yield Message.note(
            "candidates_save_no_energy",
            "Replacing these saves no energy, so they have no break-even price: {ids}.",
            ids=never,
        )


def _data_warnings(options: ReplacementOptions) -> Iterator[Message]:
    if len(down := np.flatnonzero((options.failures_kept * options.repair_hours).max(axis=1) > HOURS_PER_YEAR / 4)):
        yield Message.changes_decision(
            "candidates_out_implausibly_long",
            "Their models have these out for over a quarter of some year, which is hardly credible: {ids}.",
            ids=[options.ids[row] for row in down],
        )
    if 0 < options.total_customers < np.nan_to_num(options.customers).max(initial=0):
        yield Message.caution(
            "customers_exceed_total",
            "One failure interrupts more customers than total_customers, so SAIFI and SAIDI are wrong; check both.",
        )
    if not options.customers_known:
        yield Message.note(
            "plan_indices_need_customers",
            "There is no change in SAIFI or SAIDI without the customers of every candidate.",
        )
    elif not options.total_customers:
        yield Message.note(
            "plan_indices_need_total_customers", "There is no change in SAIFI or SAIDI without total_customers."
        )
    if (analysis := options.candidates.analysis) and options.study.horizon_years > analysis.log.years:
        yield Message.caution(
            "horizon_longer_than_record",
            "The horizon is longer than the record of {observed_years:.1f} years, so its later years are doubtful.",
            observed_years=analysis.log.years,
        )
