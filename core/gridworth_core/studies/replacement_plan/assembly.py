"""Put the result of `replacement_plan` together."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from gridworth_core.arrays import Ints
from gridworth_core.gc_pause import collector_paused
from gridworth_core.inputs.fields import HOURS_PER_YEAR
from gridworth_core.messages.formatting import figure
from gridworth_core.phrases import counted, listed
from gridworth_core.results import Provenance, rows_of
from gridworth_core.studies.replacement_plan.front import Steps, sweep
from gridworth_core.studies.replacement_plan.fronts import Fronts
from gridworth_core.studies.replacement_plan.options import CUSTOMER_HOURS, INTERRUPTIONS, MWH, Options, taken
from gridworth_core.studies.replacement_plan.result import Plan, PlanYear, RankedCandidate, ReplacementPlanResult
from gridworth_core.studies.steps import Tally

_NOTABLE_GAP = 1e-3


@collector_paused()
def assemble_result(options: Options, done: Tally) -> ReplacementPlanResult:
    study, economics, analysis = options.study, options.study.economics, options.study.shortlist.analysis
    steps = sweep(options.present_cost, options.saved_mwh)
    fronts, chosen = Fronts(options, steps), None if economics.ens_cost_per_mwh is None else options.least_cost_plan()
    plan = cheapest = None if chosen is None else _plan(options, chosen, "least_total_cost", 0.0)
    meets_target = None if economics.ens_target_mwh is None else bool(done.notes["meets_target"])
    if "plan" in done.notes:
        chosen, goal = done.notes["plan"], "least_annual_cost" if meets_target else "least_ens"
        plan = _plan(options, chosen, goal, float(done.notes["doubt"]))
    result = ReplacementPlanResult(
        summary="",
        warnings=[*options.warnings, *study.shortlist.warnings, *(analysis.warnings() if analysis else ())],
        provenance=Provenance(seed=study.nsga2.seed if study.nsga2 else None),
        currency=economics.currency,
        base_ens_mwh=options.base_mwh,
        plan=plan,
        meets_target=meets_target,
        least_cost_plan=cheapest,
        front=fronts.exact(study.front_points),
        front_point_count=fronts.point_count,
        hypervolume=fronts.hypervolume,
        nsga2=fronts.genetic(done.notes["plans"]) if "plans" in done.notes else None,
        candidates=_ranking(options, steps, chosen),
        groups=analysis.groups if analysis else [],
    )
    result.summary, result.warnings[:0] = _summary(result, study.horizon_years), _warnings(options, result)
    return result


def _plan(options: Options, plan: Ints, goal: str, doubt: float) -> Plan:
    ens_mwh, spending = (
        options.yearly(plan, MWH),
        np.bincount(plan, taken(options.spending, plan), len(options.years) + 1),
    )
    mwh, count, hours = (
        options.yearly(plan, m) - options.yearly(0 * plan, m) for m in (MWH, INTERRUPTIONS, CUSTOMER_HOURS)
    )
    known, nothing = options.customers_known, [None] * len(options.years)
    indexed, customers = known and options.total_customers, max(options.total_customers, 1) * options.customer_growth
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
    }
    present_cost, priced = taken(options.present_cost, plan).sum(), options.study.economics.ens_cost_per_mwh is not None
    reached = ens_mwh.sum() if goal == "least_ens" else present_cost * options.annuity
    return Plan.model_validate(
        {
            "goal": goal,
            "optimality_gap": min(doubt / reached, 1.0) if doubt > 1e-10 * reached > 0 else 0.0,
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


def _ranking(options: Options, steps: Steps, plan: Ints | None) -> list[RankedCandidate]:
    if options.study.economics.discount_ens:
        steps = sweep(options.present_cost, options.saved(options.per_failure(MWH) * options.energy_discounts()))
    prices = np.full(len(options.ids), np.inf)
    np.minimum.at(prices, steps.candidate, steps.price)
    order = np.argsort(prices, kind="stable")
    columns: dict[str, Iterable[Any]] = {
        "rank": range(1, len(order) + 1),
        "id": [options.ids[row] for row in order],
        "group": [options.study.shortlist.groups[row] for row in order],
        "replacement_cost": options.spending[order, 1].tolist(),
        "interrupted_mw": options.mw[order, 0].tolist(),
        "failures_next_year": options.failures_kept[order, 0].tolist(),
        "ens_if_kept_mwh": (options.failures_kept * options.per_failure(MWH)).sum(axis=1)[order].tolist(),
        "ens_saved_if_replaced_now_mwh": options.saved_mwh[order, 1].tolist(),
        "break_even_price_per_mwh": [price if price < np.inf else None for price in prices[order].tolist()],
        "planned_year": [year or None for year in (0 * order if plan is None else plan[order]).tolist()],
    }
    return rows_of(RankedCandidate, columns)


def _summary(result: ReplacementPlanResult, years: int) -> str:
    plan, unit, before = result.plan, f" {result.currency}" if result.currency else "", figure(result.base_ens_mwh)
    if not result.candidates:
        if wearing := [group.id for group in result.groups if group.replace]:
            return f"Own failures are rising in {listed(wearing)}, but no component is a candidate; see min_failures."
        if all(group.own.trend == "too_few_events" for group in result.groups):
            return "No group has enough own failures to tell whether it is wearing out; check cause_map."
        return "The log shows no group that is wearing out, so there is nothing to plan."
    if plan is None:
        last = result.front[-1]
        return (
            f"Over {counted(years, 'year')}, replacements can cut the energy not supplied from {before} to "
            f"{figure(last.ens_mwh)} MWh, for up to {figure(last.annual_cost)}{unit} a year."
        )
    missed = "No plan found meets the target; this one comes closest. " * (result.meets_target is False)
    if not plan.replaced_count:
        return f"{missed}Replace nothing: energy not supplied stays at {before} MWh over {counted(years, 'year')}."
    first = next(year for year in plan.years if year.replaced)
    return (
        f"{missed}Replace {counted(plan.replaced_count, 'component')} over {counted(years, 'year')}, starting in year "
        f"{first.year} with {listed(first.replaced, 5)}: energy not supplied falls from {before} to "
        f"{figure(plan.ens_mwh)} MWh over those years, for {figure(plan.annual_cost)}{unit} a year."
    )


def _warnings(options: Options, result: ReplacementPlanResult) -> Iterator[str]:
    study, plan, cheapest = options.study, result.plan, result.least_cost_plan
    if plan is None:
        yield "There is no plan: give economics a max_annual_cost, yearly_budget, ens_target_mwh or ens_cost_per_mwh."
    elif plan.optimality_gap > _NOTABLE_GAP:
        yield f"A plan up to {plan.optimality_gap:.2%} better may exist; the search stopped before it could tell."
    if plan and cheapest and plan.goal == "least_ens" and plan.annual_cost > cheapest.annual_cost * (1 + 1e-9):
        yield "The plan uses its budget on replacements that do not pay at ens_cost_per_mwh; see least_cost_plan."
    if len(result.front) < result.front_point_count:
        yield (
            f"The front has {result.front_point_count:,} points, of which {len(result.front):,} are listed. For all, "
            "raise front_points; for one point's plan, give its annual_cost as max_annual_cost."
        )
    if never := [row.id for row in result.candidates if row.break_even_price_per_mwh is None]:
        yield f"Replacing these saves no energy, so they have no break-even price: {listed(never)}."
    if len(down := np.flatnonzero((options.failures_kept * options.repair_hours).max(axis=1) > HOURS_PER_YEAR / 4)):
        names = listed(options.ids[row] for row in down)
        yield f"Their models have these out for over a quarter of some year, which is hardly credible: {names}."
    if 0 < options.total_customers < np.nan_to_num(options.customers).max(initial=0):
        yield "One failure interrupts more customers than total_customers, so SAIFI and SAIDI are wrong; check both."
    if not options.customers_known or not options.total_customers:
        lacking = "total_customers" if options.customers_known else "the customers of every candidate"
        yield f"There is no change in SAIFI or SAIDI without {lacking}."
    if study.events and study.horizon_years > study.log.years:
        yield f"The horizon is longer than the record of {study.log.years:.1f} years, so its later years are doubtful."
