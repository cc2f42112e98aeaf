"""The decision in plain words."""

from collections import Counter
from collections.abc import Iterator

from gridworth_core.messages.message import Message, Word, money
from gridworth_core.results import Estimate
from gridworth_core.studies.investment_plan.result import (
    BEST,
    OLDEST_FIRST,
    RUN_TO_FAILURE,
    WORST_HEALTH_FIRST,
    NamedLimit,
    RankedJob,
    ScenarioOutcome,
    ValuedPlan,
)
from gridworth_core.studies.investment_plan.study import InvestmentPlanStudy

_NOTABLE_LAPSES = 0.1


def _count_of(action: str, count: int) -> Message:
    match action:
        case "replace":
            return Message.phrase("jobs_replace", "{count:replacement|replacements}", count=count)
        case "refurbish":
            return Message.phrase("jobs_refurbish", "{count:refurbishment|refurbishments}", count=count)
        case "upgrade":
            return Message.phrase("jobs_upgrade", "{count:larger unit|larger units}", count=count)
        case "build":
            return Message.phrase("jobs_build", "{count:new build|new builds}", count=count)
    return Message.phrase("jobs_buy_spare", "{count:spare|spares}", count=count)


def _shown(figure: Estimate) -> Estimate | float:
    """So slight a figure says nothing but that there is none."""
    return figure if figure.value >= 1e-4 else 0.0


def _names(jobs: list[RankedJob]) -> list[str]:
    spares = Counter(job.id for job in jobs if job.action == "buy_spare")
    bought = [Word("{count:spare|spares} for {id}", count=count, id=name) for name, count in spares.items()]
    return [*(job.id for job in jobs if job.action != "buy_spare"), *bought]


def _action(best: ValuedPlan, ranked: list[RankedJob], currency: str | None) -> list[Message]:
    years, first = len(best.years), best.jobs[0].year
    counts = [_count_of(action, count) for action, count in Counter(job.action for job in best.jobs).most_common()]
    return [
        Message.finding(
            "plan_spends",
            "Spend {spending} over {years:year|years} on {jobs}.",
            spending=money(best.spending, currency),
            years=years,
            jobs=counts,
        ),
        Message.finding(
            "plan_starts",
            "Start in year {year} with {ids:list5}.",
            year=first,
            ids=_names([job for job in ranked if job.year == first]),
        ),
    ]


def _benefit(best: ValuedPlan, without: ValuedPlan, currency: str | None) -> Message:
    if best.net_benefit.value < 0:
        return Message.finding(
            "plan_costs_more_than_nothing",
            "The net benefit against running to failure is {net_benefit}, and energy not "
            "supplied goes from {before_mwh} to {after_mwh} MWh.",
            net_benefit=money(best.net_benefit, currency),
            before_mwh=_shown(without.ens_mwh),
            after_mwh=_shown(best.ens_mwh),
        )
    return Message.finding(
        "plan_benefit",
        "After paying for itself, that saves {net_benefit} in present value against running to failure, and energy not "
        "supplied goes from {before_mwh} to {after_mwh} MWh.",
        net_benefit=money(best.net_benefit, currency),
        before_mwh=_shown(without.ens_mwh),
        after_mwh=_shown(best.ens_mwh),
    )


def _no_jobs(best: ValuedPlan, left_out: tuple[str, float], currency: str | None) -> Message:
    years, (name, gain) = len(best.years), left_out
    reason = (
        Message.finding(
            "plan_limits_leave_no_job",
            "The limits leave room for no job that pays within {years:year|years}, although one on {id} would save "
            "{gain}.",
            years=years,
            id=name,
            gain=money(gain, currency),
        )
        if gain > 1e-6 * abs(best.present_cost.value) + 1e-6
        else Message.finding(
            "plan_does_nothing", "Do no job within {years:year|years}: none saves what it costs.", years=years
        )
    )
    outlook = Message.finding(
        "plan_outlook_without_jobs",
        "Expect {deaths} end-of-life failures and {ens_mwh} MWh not supplied.",
        deaths=_shown(best.expected_failures),
        ens_mwh=_shown(best.ens_mwh),
    )
    return Message.sentences(reason, outlook)


def _job_caveats(study: InvestmentPlanStudy, best: ValuedPlan, ranked: list[RankedJob]) -> Iterator[Message]:
    ceilings = (study.limits.ens_mwh_per_year, study.limits.saidi_hours)
    demands = ceilings != (None, None) or any(
        row.latest_year or row.needs or row.together for row in (*study.assets, *study.builds)
    )
    if demands and (losing := [job for job in reversed(ranked) if job.net_benefit < 0]):
        yield Message.finding(
            "plan_jobs_demanded",
            "The jobs on {ids:list5} cost {loss} more than they save, and are there for the limits.",
            ids=_names(losing),
            loss=money(-sum(job.net_benefit for job in losing), study.economics.currency),
        )
    if (lapsing := sum(job.cost * job.lapse_probability for job in ranked)) > _NOTABLE_LAPSES * best.spending:
        yield Message.finding(
            "plan_jobs_lapse",
            "Expect {share:.0%} of the planned spending to lapse, as assets fail before their turn and are renewed as "
            "emergencies.",
            share=lapsing / best.spending,
        )


def _rivals(study: InvestmentPlanStudy, plans: dict[str, ValuedPlan]) -> Iterator[Message]:
    """With no budget these rules replace everything at once, which nobody proposes."""
    extra = {
        name: money(plan.cost_above_best, study.economics.currency)
        for name, plan in plans.items()
        if study.economics.yearly_budget and plan.cost_above_best and plan.cost_above_best.ci95[0] > 0
    }
    if OLDEST_FIRST in extra:
        yield Message.finding(
            "plan_beats_oldest_first",
            "Spending the budget on the oldest first would cost {extra} more.",
            extra=extra[OLDEST_FIRST],
        )
    if WORST_HEALTH_FIRST in extra:
        yield Message.finding(
            "plan_beats_worst_health_first",
            "Spending the budget on the worst in health first would cost {extra} more.",
            extra=extra[WORST_HEALTH_FIRST],
        )


def summary_of(
    study: InvestmentPlanStudy,
    plans: dict[str, ValuedPlan],
    ranked: list[RankedJob],
    left_out: tuple[str, float],
    scenarios: list[ScenarioOutcome],
) -> Message:
    """`left_out` is the id and the gain of the best job that the plan lacks."""
    best, currency = plans[BEST], study.economics.currency
    if not best.jobs:
        return _no_jobs(best, left_out, currency)
    sentences = [
        *_action(best, ranked, currency),
        _benefit(best, plans[RUN_TO_FAILURE], currency),
        *_job_caveats(study, best, ranked),
        *_rivals(study, plans),
    ]
    emergencies = sum(year.emergency_spending.value for year in best.years)
    if emergencies >= 1:
        sentences.append(
            Message.finding(
                "plan_emergency_spending",
                "Failures will still cost about {spending}, outside the budget.",
                spending=money(float(f"{emergencies:.2g}"), currency),
            )
        )
    if scenarios and best.net_benefit.value > 0:
        low, high = (pick(each.net_benefit for each in scenarios) for pick in (min, max))
        sentences.append(
            Message.finding(
                "plan_benefit_range",
                "With one input at a time at the end of its range, the saving lies between {low:money} and {high}.",
                low=float(f"{low:.3g}"),
                high=money(float(f"{high:.3g}"), currency),
            )
        )
    return Message.sentences(*sentences)


def no_plan_summary(conflict: list[NamedLimit]) -> Message:
    if not conflict:
        return Message.changes_decision(
            "plan_not_found",
            "No plan within the limits was found, nor was it proven that there is none. Loosen the limits a little.",
        )
    return Message.changes_decision(
        "plan_limits_conflict",
        (
            "No plan can keep to this limit: {limits:list12}.",
            "No plan can keep to these limits together: {limits:list12}. Loosen one of them.",
        ),
        count=len(conflict),
        limits=[limit.in_words() for limit in conflict],
    )
