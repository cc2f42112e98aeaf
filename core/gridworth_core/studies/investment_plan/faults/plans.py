"""Faults in the limits, and in the planner's own plans."""

from collections import Counter
from collections.abc import Iterator

from gridworth_core.inputs.faults import Fault, Location, duplicate_ids, in_row
from gridworth_core.messages.message import Message, Word
from gridworth_core.studies.investment_plan.assets.register import Register
from gridworth_core.studies.investment_plan.result import PLAN_WORDS
from gridworth_core.studies.investment_plan.study import StatedJob


def limit_faults(register: Register) -> Iterator[Fault]:
    study = register.study
    lists = {("economics", "yearly_budget"): study.economics.yearly_budget} | {
        ("limits", name): value for name, value in study.limits
    }
    for at, value in lists.items():
        if isinstance(value, list) and len(value) != study.horizon_years:
            message = Message.error(
                "plan_list_not_by_year",
                "{field} has {count:entry|entries}, but horizon_years is {years}",
                field=".".join(at),
                count=len(value),
                years=study.horizon_years,
            )
            yield Fault(at, message)
    if study.limits.saidi_hours is not None and not register.total_customers:
        message = Message.error(
            "plan_saidi_needs_customers", "a ceiling on SAIDI needs customers on the loads, or total_customers"
        )
        yield Fault(("limits", "saidi_hours"), message, "missing")


def stated_plan_faults(register: Register) -> Iterator[Fault]:
    study, seen = register.study, Counter[tuple[str, str]]()
    yield from duplicate_ids((("compare",), Word("plan"), study.compare))
    jobs: list[tuple[str, StatedJob, Location]] = [
        (plan.id, job, ("compare", index, "jobs", place))
        for index, plan in enumerate(study.compare)
        for place, job in enumerate(plan.jobs)
    ]
    jobs += [(row.plan, row, ("compare_jobs", index)) for index, row in enumerate(study.compare_jobs)]
    names: list[tuple[str, Location]] = [
        (plan.id, ("compare", index, "id")) for index, plan in enumerate(study.compare)
    ]
    for name, at in [*names, *((name, (*at, "plan")) for name, _, at in jobs if at[0] == "compare_jobs")]:
        if name in PLAN_WORDS:
            yield Fault(
                at,
                Message.error(
                    "plan_id_taken", "the study makes a plan called {id} itself; name yours otherwise", id=name
                ),
                "duplicate",
            )
    if len(study.stated_plans()) > 20:
        yield Fault(("compare_jobs",), Message.error("plan_too_many_compared", "at most 20 plans can be compared"))
    for name, job, at in jobs:
        seen[name, job.id] += 1
        yield from in_row(Word("plan"), name, _stated_job_faults(register, job, at, seen[name, job.id]))


def _stated_job_faults(register: Register, job: StatedJob, at: Location, count: int) -> Iterator[Fault]:
    study, number = register.study, register.number_of.get(job.id)
    if (pool := next((pool for pool in study.spare_pools if pool.id == job.id), None)) is not None:
        offered = {"buy_spare": pool.unit_cost is not None}
    elif number is None:
        yield Fault(
            (*at, "id"),
            Message.error("plan_job_unknown", "there is no asset, build or spare pool '{id}'", id=job.id),
            "unknown_reference",
        )
        return
    elif number >= register.asset_count:
        offered = {"build": True}
    else:
        offered = {
            "replace": True,
            "refurbish": "refurbishment_cost" in register.data[number],
            "upgrade": "upgrade_cost" in register.data[number],
        }
    action = str(job.action or "") or next(iter(offered))
    if not offered.get(action):
        yield Fault(
            (*at, "action"),
            Message.error(
                "plan_job_not_offered",
                "the action {action} is not on offer for {id}: it needs a cost, and a larger unit needs a "
                "smaller rating in a network",
                action=action,
                id=job.id,
            ),
        )
    if job.year > study.horizon_years:
        yield Fault(
            (*at, "year"),
            Message.error(
                "plan_job_after_horizon",
                "year {year} is after the horizon of {years:year|years}",
                year=job.year,
                years=study.horizon_years,
            ),
        )
    if count > 1 and pool is None:
        yield Fault(
            (*at, "id"),
            Message.error("plan_job_twice", "{id} has two jobs; an asset can have one", id=job.id),
            "duplicate",
        )
