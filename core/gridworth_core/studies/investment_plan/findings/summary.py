"""The decision in plain words."""

from collections import Counter

from gridworth_core.messages.message import Message, Word, money
from gridworth_core.studies.investment_plan.result import (
    BEST,
    OLDEST_FIRST,
    RUN_TO_FAILURE,
    NamedLimit,
    PlannedJob,
    ScenarioOutcome,
    ValuedPlan,
)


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


def _names(jobs: list[PlannedJob]) -> list[str]:
    spares = Counter(job.id for job in jobs if job.action == "buy_spare")
    bought = [Word("{count:spare|spares} for {id}", count=count, id=name) for name, count in spares.items()]
    return [*(job.id for job in jobs if job.action != "buy_spare"), *bought]


def _action(best: ValuedPlan, ranked: list[PlannedJob], currency: str | None) -> list[Message]:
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
            "The limits demand these jobs: the net benefit against running to failure is {net_benefit}, and energy not "
            "supplied goes from {before_mwh} to {after_mwh} MWh.",
            net_benefit=money(best.net_benefit, currency),
            before_mwh=without.ens_mwh,
            after_mwh=best.ens_mwh,
        )
    return Message.finding(
        "plan_benefit",
        "After paying for itself, that saves {net_benefit} in present value against running to failure, and energy not "
        "supplied goes from {before_mwh} to {after_mwh} MWh.",
        net_benefit=money(best.net_benefit, currency),
        before_mwh=without.ens_mwh,
        after_mwh=best.ens_mwh,
    )


def summary_of(
    plans: dict[str, ValuedPlan], ranked: list[PlannedJob], scenarios: list[ScenarioOutcome], currency: str | None
) -> Message:
    best, without, oldest = plans[BEST], plans[RUN_TO_FAILURE], plans[OLDEST_FIRST]
    if not best.jobs:
        return Message.finding(
            "plan_does_nothing",
            "Do no job in these {years:year|years}: none within the limits saves what it costs. Expect {deaths} deaths "
            "and {ens_mwh} MWh not supplied.",
            years=len(best.years),
            deaths=best.expected_failures,
            ens_mwh=best.ens_mwh,
        )
    sentences = [*_action(best, ranked, currency), _benefit(best, without, currency)]
    if oldest.cost_above_best and oldest.cost_above_best.ci95[0] > 0:
        sentences.append(
            Message.finding(
                "plan_beats_oldest_first",
                "Replacing the oldest first would cost {extra} more.",
                extra=money(oldest.cost_above_best, currency),
            )
        )
    emergencies = sum(year.emergency_spending.value for year in best.years)
    if emergencies:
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
                "With one input at a time at the end of its range, the saving lies between {low} and {high}.",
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
