"""Put the result of `investment_plan` together."""

from collections.abc import Iterator

import numpy as np

from gridworth_core.arrays import Ints
from gridworth_core.curtailment.load_flow_counts import LoadFlowReport
from gridworth_core.messages.message import Message, Word
from gridworth_core.outages.wear import one_season_finding
from gridworth_core.results import Provenance
from gridworth_core.studies.investment_plan.assets.jobs import NOTHING
from gridworth_core.studies.investment_plan.consequences.all_terms import Consequences
from gridworth_core.studies.investment_plan.findings import warnings
from gridworth_core.studies.investment_plan.findings.failure_warnings import failure_warnings
from gridworth_core.studies.investment_plan.findings.outages import outage_findings
from gridworth_core.studies.investment_plan.findings.plans import jobs_in, valued_plan
from gridworth_core.studies.investment_plan.findings.register_warnings import register_warnings
from gridworth_core.studies.investment_plan.findings.summary import no_plan_summary, summary_of
from gridworth_core.studies.investment_plan.findings.worth import JobWorth, job_counts
from gridworth_core.studies.investment_plan.result import (
    BEST,
    BudgetPoint,
    BudgetValue,
    InvestmentPlanResult,
    ScenarioOutcome,
)
from gridworth_core.studies.investment_plan.search.candidates import Candidates, found_in
from gridworth_core.studies.investment_plan.search.limits import by_year
from gridworth_core.studies.investment_plan.valuation.final_plans import FinalPlans
from gridworth_core.studies.steps import Tally
from gridworth_core.studies.tasks import Outputs, outputs_of

# Interactions without a table of their own join the gap, which stays proven, if they can be worth no more than this.
_SLIGHT_SHARE = 2e-3


def _budget_curve(candidates: Candidates, outputs: Outputs, no_jobs_cost: float) -> Iterator[BudgetPoint]:
    budgets, jobs = candidates.budgets(outputs), candidates.utility.jobs
    for share in sorted([*budgets, 1.0]) if budgets else ():
        (other, budget), found = next(iter(budgets.items())), candidates.for_budget(outputs, share)
        point = BudgetPoint(
            share=share, total_budget=sum(budget) / other * share, spending=None, job_count=None, net_benefit=None
        )
        if found.plan is not None:
            point.spending, point.job_count = (
                float(jobs.spending(found.plan).sum()),
                int(np.count_nonzero(jobs.year[found.plan])),
            )
            point.net_benefit = no_jobs_cost - found.cost
        yield point


def _scenarios(candidates: Candidates, outputs: Outputs, best: Ints) -> Iterator[ScenarioOutcome]:
    jobs = candidates.utility.jobs
    for scenario in candidates.scenarios():
        output, found = outputs[scenario.id], found_in(outputs[scenario.id])
        other = best if found.plan is None else found.plan
        yield ScenarioOutcome(
            id=scenario.id,
            net_benefit=float(output["no_jobs_cost"] - output["kept_cost"]),
            within_limits=bool(output["kept_within_limits"]),
            regret=None if found.plan is None else float(output["kept_cost"]) - found.cost,
            jobs_kept=None
            if found.plan is None
            else (job_counts(candidates, best) & job_counts(candidates, other)).total(),
            jobs_added=jobs_in(
                jobs, other[(jobs.action[other] != jobs.action[best]) & (jobs.action[other] != NOTHING)]
            ),
        )


def assemble_result(
    candidates: Candidates, consequences: Consequences, final: FinalPlans, done: Tally
) -> InvestmentPlanResult:
    utility, outputs, currency = candidates.utility, outputs_of(done), candidates.utility.study.economics.currency
    study, found, no_jobs_cost = (
        utility.study,
        candidates.best(outputs),
        candidates.valuation.present_cost(utility.jobs.nothing),
    )
    plans = {name: valued_plan(candidates, final, name, done) for name in final.plans}
    sampling = final.sampling(done) if done.count("samples") else None
    counts = [each["load_flow_counts"] for each in (*outputs.values(), done.sums) if "load_flow_counts" in each]
    load_flow = (
        LoadFlowReport.of(study, np.sum(counts, axis=0) if counts else None, done.notes) if study.network else None
    )
    worst_outages, limits = outage_findings(utility.base, consequences, outputs)
    with_lives = [study.assets[number] for number in utility.failures.life_classes if number < len(study.assets)]
    lives, life_warnings = utility.lives.of(with_lives).used()
    conflict = [name for place in outputs[BEST]["conflict"] if (name := candidates.limits[place].name)]
    summary, ranking, kept, scenarios, gap, proven = no_plan_summary(conflict), [], [], [], None, False
    of_search: list[Message] = [summary]
    if found.plan is not None:
        benefit, held_cost = no_jobs_cost - found.cost, float(outputs[BEST]["held_cost"])
        slight = held_cost <= _SLIGHT_SHARE * abs(benefit)
        shortfall, feeders = found.gap + 2 * held_cost * slight, consequences.feeders
        gap = 0.0 if not shortfall else shortfall / abs(benefit) if benefit and shortfall < np.inf else None
        proven = slight and not (
            candidates.valuation.pooled.any() or consequences.large_zones or (feeders and not feeders.is_whole)
        )
        scenarios, worth = list(_scenarios(candidates, outputs, found.plan)), JobWorth(candidates, found.plan)
        ranking = worth.ranking({s.id: plan for s in scenarios if (plan := found_in(outputs[s.id]).plan) is not None})
        kept, summary = (
            list(worth.kept_in_service()),
            summary_of(study, plans, ranking, worth.best_left_out(), scenarios),
        )
        of_search = list(
            warnings.search_warnings(candidates, consequences, plans[BEST], gap, held=not slight, by_formula=benefit)
        )
        of_search += warnings.early_upgrade_warnings(ranking)
    provenance = sampling.provenance() if sampling else Provenance()
    provenance.converged |= not final.is_sampled
    budgeted = found.prices[: len(by_year(study.economics.yearly_budget, study.horizon_years))]
    return InvestmentPlanResult(
        summary=Message.sentences(one_season_finding(utility.logged.years) if utility.logged else None, summary),
        warnings=[
            *(sampling.warnings(Word("the net benefit")) if sampling and final.is_sampled else ()),
            *warnings.plan_warnings(plans, scenarios, currency),
            *of_search,
            *warnings.rare_loss_warnings(final.rarely_losing(done) if sampling else []),
            *(load_flow.warnings() if load_flow else ()),
            *failure_warnings(utility),
            *register_warnings(candidates),
            *life_warnings,
            *(utility.logged.warnings() if utility.logged else ()),
            *warnings.network_warnings(utility, consequences, plans, outputs, limits),
        ],
        provenance=provenance,
        currency=currency,
        plans=list(plans.values()),
        optimality_gap=gap,
        optimality_gap_proven=proven,
        conflicting_limits=conflict,
        ranking=ranking,
        kept_in_service=kept,
        budget_curve=list(_budget_curve(candidates, outputs, no_jobs_cost)),
        budget_value=[
            BudgetValue(year=year, net_benefit_per_unit=price) for year, price in enumerate(budgeted.tolist(), 1)
        ],
        scenarios=scenarios,
        total_customers=utility.register.total_customers or None,
        lives=lives,
        logged_classes=utility.logged.classes if utility.logged else [],
        calibrations=utility.health.calibrations,
        worst_outages=worst_outages,
        intact_limits=limits,
        load_flow=load_flow,
        convergence=sampling.trace(done.notes.get("trace")) if sampling and final.is_sampled else [],
    )
