"""One plan's part of the result."""

from collections.abc import Iterable
from itertools import repeat
from typing import Any

import numpy as np

from gridworth_core.arrays import Ints
from gridworth_core.results import Estimate, rows_of
from gridworth_core.sampling.batches import Figures
from gridworth_core.sampling.spread import percentiles_of_values
from gridworth_core.studies.investment_plan.assets.jobs import ACTIONS, NOTHING, Jobs
from gridworth_core.studies.investment_plan.consequences.terms import CUSTOMER_HOURS, ENS_COST, INTERRUPTIONS, MWH
from gridworth_core.studies.investment_plan.result import (
    BEST,
    RUN_TO_FAILURE,
    InvestmentYear,
    PlannedJob,
    PoolOutcome,
    ValuedPlan,
)
from gridworth_core.studies.investment_plan.search.candidates import Candidates
from gridworth_core.studies.investment_plan.search.limits import by_year, excess
from gridworth_core.studies.investment_plan.valuation import figures as columns
from gridworth_core.studies.investment_plan.valuation.final_plans import FinalPlans, present_cost
from gridworth_core.studies.steps import Tally

_PERCENTS = (5.0, 50.0, 95.0)


def jobs_in(jobs: Jobs, options: Ints) -> list[PlannedJob]:
    """By year, and then as in the register."""
    options = options[jobs.action[options] != NOTHING]
    options = options[np.argsort(jobs.year[options], kind="stable")]
    found = {
        "id": [jobs.ids[decision] for decision in jobs.decision[options].tolist()],
        "year": jobs.year[options].tolist(),
        "action": [ACTIONS[action] for action in jobs.action[options].tolist()],
        "cost": jobs.cost[options].tolist(),
    }
    return rows_of(PlannedJob, found)


def _share(part: Figures, whole: Figures, samples: int) -> Estimate | None:
    return (part / whole).estimate(samples, floor=0) if whole.values > 0 else None


def _years(candidates: Candidates, plan: Ints, figures: Figures, samples: int) -> list[InvestmentYear]:
    jobs, customers = candidates.utility.jobs, candidates.utility.register.total_customers

    def column(number: int, divisor: float = 1.0) -> list[Estimate] | list[None]:
        return (figures[:, number] * (1 / divisor)).estimates(samples, floor=0) if divisor else [None] * jobs.years

    budgets = by_year(candidates.utility.study.economics.yearly_budget, jobs.years)
    found: dict[str, Iterable[Any]] = {
        "year": range(1, jobs.years + 1),
        "job_count": np.bincount(jobs.year[plan], minlength=jobs.years + 1)[1:].tolist(),
        "spending": jobs.spending(plan).tolist(),
        "budget": budgets if budgets else repeat(None, jobs.years),
        "expected_failures": column(columns.DEATH_COUNT),
        "repairable_failures": column(columns.REPAIR_COUNT),
        "emergency_spending": column(columns.EMERGENCY_SPENDING),
        "ens_mwh": column(MWH),
        "saifi": column(INTERRUPTIONS, customers),
        "saidi_hours": column(CUSTOMER_HOURS, customers),
        "no_spare_probability": [
            _share(figures[y, columns.NO_SPARE], figures[y, columns.POOL_DEATHS], samples) for y in range(jobs.years)
        ],
    }
    return rows_of(InvestmentYear, found)


def _pools(candidates: Candidates, final: FinalPlans, name: str, done: Tally) -> list[PoolOutcome]:
    rows, samples = candidates.utility.study.spare_pools, done.count("samples")
    if not rows or not samples:
        return []
    figures = final.pool_figures(name, done)
    return [
        PoolOutcome(
            id=row.id,
            spares_bought=candidates.utility.jobs.stock(final.plans[name], number)[-1] - row.stock,
            expected_failures=figures[number, 0].estimate(samples, floor=0),
            no_spare_probability=_share(figures[number, 1], figures[number, 0], samples),
        )
        for number, row in enumerate(rows)
    ]


def valued_plan(candidates: Candidates, final: FinalPlans, name: str, done: Tally) -> ValuedPlan:
    jobs, plan, samples, figures = (
        candidates.utility.jobs,
        final.plans[name],
        done.count("samples"),
        final.figures(name, done),
    )
    cost, totals = present_cost(figures), figures.total().estimates(samples, floor=0)
    # A ceiling counts as broken only beyond the sampling error.
    at_least = figures.values - figures.half_widths(samples)
    costs, worst_years = (
        (percentiles_of_values(each, _PERCENTS) for each in final.outcomes(name, done)) if samples else ([], [])
    )
    return ValuedPlan(
        id=name,
        jobs=jobs_in(jobs, plan),
        spending=jobs.spending(plan).sum(),
        present_cost=cost.estimate(samples),
        net_benefit=(present_cost(final.figures(RUN_TO_FAILURE, done)) - cost).estimate(samples),
        cost_above_best=(cost - present_cost(final.figures(BEST, done))).estimate(samples)
        if BEST in final.plans
        else None,
        ens_mwh=totals[MWH],
        expected_failures=totals[columns.DEATH_COUNT],
        job_cost=totals[columns.JOB_COST],
        failure_cost=totals[columns.FAILURE_COST],
        ens_cost=totals[ENS_COST],
        residual_value=totals[columns.RESIDUAL_VALUE],
        limits_broken=[limit.name for limit in candidates.limits if limit.name and excess(limit, jobs, plan, at_least)],
        years=_years(candidates, plan, figures, samples),
        present_cost_percentiles=costs,
        worst_year_ens_mwh_percentiles=worst_years,
        spare_pools=_pools(candidates, final, name, done),
    )
