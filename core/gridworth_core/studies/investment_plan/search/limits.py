"""The limits that a plan must keep to, each by name."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints
from gridworth_core.economics.linked_choices import TOLERANCE
from gridworth_core.economics.variable_elimination import Link
from gridworth_core.studies.investment_plan.assets.jobs import Jobs
from gridworth_core.studies.investment_plan.assets.register import Register
from gridworth_core.studies.investment_plan.consequences.terms import CUSTOMER_HOURS, MWH
from gridworth_core.studies.investment_plan.result import LimitKind, NamedLimit


@dataclass(frozen=True)
class Limit:
    name: NamedLimit | None
    """None for the order of spares, which no user states."""


@dataclass(frozen=True)
class Budget(Limit):
    """On the sum, over the options taken, of money or of jobs."""

    options: Ints = field(compare=False)
    amounts: Floats = field(compare=False)
    most: float


@dataclass(frozen=True)
class Ceiling(Limit):
    measure: int
    year: int
    most: float


@dataclass(frozen=True)
class Rule(Limit):
    """On the options of one decision, or of two together."""

    link: Link
    forbidden: Bools = field(compare=False)


def by_year(stated: float | Sequence[float] | None, years: int) -> list[float]:
    return [] if stated is None else list(stated) if isinstance(stated, Sequence) else [stated] * years


def _named(
    kind: LimitKind, name: str | None, year: int | None, value: float | None = None, other: str | None = None
) -> NamedLimit:
    return NamedLimit(limit=kind, id=name, other_id=other, year=year, value=value)


def _budgets(register: Register, jobs: Jobs, yearly_budget: list[float]) -> Iterator[Budget]:
    study, everything = register.study, np.ones(len(jobs.cost), dtype=bool)
    series: list[tuple[LimitKind, str | None, list[float], Bools, Floats]] = [
        ("yearly_budget", None, yearly_budget, everything, jobs.cost),
        (
            "most_jobs_per_year",
            None,
            by_year(study.limits.most_jobs_per_year, jobs.years),
            everything,
            everything * 1.0,
        ),
    ]
    for row in study.asset_classes:
        if row.yearly_budget is not None:
            own = np.array([name == row.id for name in jobs.classes])[jobs.decision]
            series.append(("class_budget", row.id, by_year(row.yearly_budget, jobs.years), own, jobs.cost))
    for kind, name, sums, counted, amounts in series:
        for year, most in enumerate(sums, 1):
            options = np.flatnonzero(counted & (jobs.year == year))
            yield Budget(_named(kind, name, year, most), options, amounts[options], _spendable(amounts[options], most))


def _spendable(amounts: Floats, most: float) -> float:
    """Where all costs are multiples of one sum, so is all spending; that tightens the bound on the optimum."""
    if not amounts.any() or (amounts % 1).any():
        return most
    step = float(np.gcd.reduce(amounts.astype(np.int64)))
    return min(most, float(np.floor(most / step * (1 + TOLERANCE))) * step)


def _rules(register: Register, jobs: Jobs) -> Iterator[Rule]:
    def years(decision: int) -> Ints:
        return jobs.year[jobs.first[decision] : jobs.first[decision + 1]]

    def between(name: NamedLimit | None, one: int, other: int, forbidden: Bools) -> Rule:
        return Rule(name, (min(one, other), max(one, other)), (forbidden if one < other else forbidden.T).ravel())

    groups = defaultdict(list)
    for number, row in enumerate(register.rows):
        if row.earliest_year:
            yield Rule(
                _named("earliest_year", row.id, row.earliest_year),
                (number,),
                (years(number) > 0) & (years(number) < row.earliest_year),
            )
        if row.latest_year and row.latest_year <= jobs.years:
            yield Rule(
                _named("latest_year", row.id, row.latest_year),
                (number,),
                (years(number) == 0) | (years(number) > row.latest_year),
            )
        for name in row.needs:
            own, first = years(number)[:, None], years(register.number_of[name])
            yield between(
                _named("needs", row.id, None, other=name),
                number,
                register.number_of[name],
                (own > 0) & ((first == 0) | (first >= own)),
            )
        if row.together:
            groups[row.together].append(number)
    for one, other in (pair for members in groups.values() for pair in pairwise(members)):
        yield between(
            _named("together", jobs.ids[one], None, other=jobs.ids[other]),
            one,
            other,
            years(one)[:, None] != years(other),
        )
    for one, other in (pair for spares in jobs.spares_of for pair in pairwise(spares.tolist())):
        ahead, own = years(one)[:, None], years(other)
        yield between(None, one, other, (own > 0) & ((ahead == 0) | (ahead > own)))


def limits_of(register: Register, jobs: Jobs, yearly_budget: list[float] | None = None) -> list[Limit]:
    """With the study's yearly budget, or with this one."""
    study = register.study
    limits: list[Limit] = [
        *_budgets(register, jobs, yearly_budget or by_year(study.economics.yearly_budget, jobs.years))
    ]
    ceilings: list[tuple[LimitKind, int, float]] = [
        ("ens_mwh_per_year", MWH, 1.0),
        ("saidi_hours", CUSTOMER_HOURS, register.total_customers),
    ]
    for kind, measure, factor in ceilings:
        for year, most in enumerate(by_year(getattr(study.limits, kind), jobs.years), 1):
            limits.append(Ceiling(_named(kind, None, year, most), measure, year, most * factor))
    return [*limits, *_rules(register, jobs)]


def excess(limit: Limit, jobs: Jobs, plan: Ints, losses: Floats) -> float:
    """By what share the plan passes the limit; 1 for a broken rule. `losses` are by year and measure."""
    if isinstance(limit, Rule):
        decisions = list(limit.link)
        counts = jobs.first[np.add(decisions, 1)] - jobs.first[decisions]
        return float(limit.forbidden.reshape(counts)[tuple(plan[decisions] - jobs.first[decisions])])
    assert isinstance(limit, Budget | Ceiling)
    if isinstance(limit, Budget):
        used = limit.amounts[plan[jobs.decision[limit.options]] == limit.options].sum()
    else:
        used = losses[limit.year - 1, limit.measure]
    share = float(used - limit.most) / (limit.most or max(float(used), 1.0))
    return share if share > 100 * TOLERANCE else 0.0
