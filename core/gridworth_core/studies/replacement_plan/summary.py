"""The summary of `replacement_plan`."""

from collections.abc import Iterator

from gridworth_core.messages.message import Message, money
from gridworth_core.outages.results import GroupTrends
from gridworth_core.studies.replacement_plan.options import ReplacementOptions
from gridworth_core.studies.replacement_plan.result import FrontPoint, ObservedOutcome, Plan, RankedCandidate


def no_candidates_findings(options: ReplacementOptions, groups: list[GroupTrends]) -> list[Message]:
    if options.study.candidates_from == "rates":
        return [
            Message.finding(
                "plan_no_component_fails_enough",
                "No component has {min_failures} or more own failures, so none is a candidate; see min_failures and "
                "cause_map.",
                min_failures=options.study.min_failures,
            )
        ]
    findings, analysis = [_no_trend_finding(groups)], options.candidates.analysis
    if analysis and len(analysis.worst):
        findings.append(
            Message.finding(
                "plan_rates_would_give_candidates",
                "With candidates_from set to rates, it would weigh {count:component|components} that failed often.",
                count=len(analysis.worst),
            )
        )
    return findings


def _no_trend_finding(groups: list[GroupTrends]) -> Message:
    if wearing := [group.id for group in groups if group.replace]:
        return Message.finding(
            "plan_no_component_qualifies",
            "Own failures are rising in {groups}, but no component is a candidate; see min_failures.",
            groups=wearing,
        )
    if all(group.own.trend == "too_few_events" for group in groups):
        return Message.finding(
            "plan_too_few_own_failures",
            "No group has enough own failures to tell whether it is wearing out; check cause_map.",
        )
    return Message.finding(
        "plan_nothing_wearing_out", "The log shows no group that is wearing out, so there is nothing to plan."
    )


def front_finding(options: ReplacementOptions, dearest: FrontPoint) -> Message:
    return Message.finding(
        "plan_range_of_front",
        "Over {years:year|years}, replacements can cut the candidates' energy not supplied from {ens_mwh} to "
        "{ens_after_mwh} MWh, at an equivalent annual cost of up to {annual_cost}.",
        years=options.study.horizon_years,
        ens_mwh=options.base_mwh,
        ens_after_mwh=dearest.ens_mwh,
        annual_cost=money(dearest.annual_cost, options.study.economics.currency),
    )


def plan_findings(
    options: ReplacementOptions, plan: Plan, ranking: list[RankedCandidate], meets_target: bool | None
) -> Iterator[Message]:
    economics = options.study.economics
    if meets_target is False:
        yield Message.finding("plan_misses_target", "No plan found meets the target; this one comes closest.")
    if not plan.replaced_count:
        yield Message.finding(
            "plan_replace_nothing",
            "Replace nothing: energy not supplied stays at {ens_mwh} MWh over {years:year|years}.",
            ens_mwh=options.base_mwh,
            years=options.study.horizon_years,
        )
        yield _why_nothing(options, plan, ranking)
        return
    first = next(year for year in plan.years if year.replaced)
    yield Message.finding(
        "plan_replace",
        "Replace {count:component|components} over {years:year|years}, starting in year {first_year} with "
        "{ids:list5}: the candidates' energy not supplied falls from {ens_mwh} to {ens_after_mwh} MWh over those "
        "years.",
        count=plan.replaced_count,
        years=options.study.horizon_years,
        first_year=first.year,
        ids=first.replaced,
        ens_mwh=options.base_mwh,
        ens_after_mwh=plan.ens_mwh,
        annual_cost=money(plan.annual_cost, economics.currency),
    )
    yield _spending_finding(plan, economics.currency)
    if economics.max_annual_cost is not None:
        yield Message.finding(
            "plan_annual_cost_within_limit",
            "Spread evenly and with interest, that is {annual_cost} a year, within the limit of {limit}.",
            annual_cost=money(plan.annual_cost, economics.currency),
            limit=money(economics.max_annual_cost, economics.currency),
        )
    if losing := [row for row in reversed(ranking) if row.loses_money()]:
        yield Message.finding(
            "plan_jobs_do_not_pay",
            "Replacing {ids:list5} does not pay: at {price} a MWh, it costs {loss} more than it saves in those years.",
            ids=[row.id for row in losing],
            price=money(economics.ens_cost_per_mwh, economics.currency),
            loss=money(-sum(row.planned_net_benefit or 0.0 for row in losing), economics.currency),
        )


def forecast_finding(
    options: ReplacementOptions, observed: ObservedOutcome | None, said: list[Message]
) -> Message | None:
    """Even a well-founded trend is worth knowing of, where most of the loss is its forecast."""
    if not observed or options.base_mwh <= 2 * observed.base_ens_mwh or any("observed_mwh" in m.values for m in said):
        return None
    return Message.finding(
        "plan_forecast_above_record",
        "Most of the {ens_mwh} MWh is a forecast rise: at the rates in the log it would be {observed_mwh} MWh.",
        ens_mwh=options.base_mwh,
        observed_mwh=observed.base_ens_mwh,
    )


def _spending_finding(plan: Plan, currency: str | None) -> Message:
    total = money(plan.total_spending(), currency)
    budgets = [year.budget for year in plan.years if year.budget is not None]
    if not budgets:
        return Message.finding("plan_total_spending", "It spends {total} in all.", total=total)
    if len(set(budgets)) == 1:
        return Message.finding(
            "plan_spending_within_budget",
            "It spends {total} in all, within a budget of {budget} a year.",
            total=total,
            budget=money(budgets[0], currency),
        )
    return Message.finding(
        "plan_spending_within_budgets",
        "It spends {total} in all, within yearly budgets that add up to {budget}.",
        total=total,
        budget=money(sum(budgets), currency),
    )


def _why_nothing(options: ReplacementOptions, plan: Plan, ranking: list[RankedCandidate]) -> Message:
    if plan.goal == "least_annual_cost":
        return Message.finding("plan_target_already_met", "That already meets the target.")
    useful = [row for row in ranking if row.break_even_price_per_mwh is not None]
    if plan.goal == "least_total_cost" or not useful:
        return Message.finding("plan_no_replacement_pays", "No replacement saves what it costs in those years.")
    cheapest = min(useful, key=lambda row: row.replacement_cost)
    return Message.finding(
        "plan_budget_buys_nothing",
        "The budget buys no replacement that helps: the cheapest, {id}, costs {cost}.",
        id=cheapest.id,
        cost=money(cheapest.replacement_cost, options.study.economics.currency),
    )
