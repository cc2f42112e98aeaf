"""The tasks that find the plans: the best, those of the simple rules, and the best for other budgets and outlooks."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from gridworth_core.arrays import Array, Ints
from gridworth_core.studies.investment_plan.assets.jobs import UPGRADE
from gridworth_core.studies.investment_plan.assets.utility import Utility
from gridworth_core.studies.investment_plan.consequences.terms import LoadFactors, Terms
from gridworth_core.studies.investment_plan.result import (
    BENEFIT_OVER_COST,
    BEST,
    OLDEST_FIRST,
    RUN_TO_FAILURE,
    WORST_HEALTH_FIRST,
    ScenarioId,
)
from gridworth_core.studies.investment_plan.search.best import Found, PlanSearch, conflict_among, effort_for
from gridworth_core.studies.investment_plan.search.cost_tables import CostTables, option_costs
from gridworth_core.studies.investment_plan.search.limits import Rule, by_year, limits_of
from gridworth_core.studies.investment_plan.search.rules import benefit_over_cost, oldest_first, worst_health_first
from gridworth_core.studies.investment_plan.valuation.expected import Valuation
from gridworth_core.studies.tasks import Outputs, Task


@dataclass(frozen=True)
class Scenario:
    id: ScenarioId
    outlook: int = 0
    price_factor: float = 1.0
    growth: int = 0


def _as_arrays(found: Found) -> dict[str, Any]:
    return vars(found) | {"plan": np.arange(0) if found.plan is None else found.plan}


def found_in(output: Mapping[str, Array]) -> Found:
    return Found(
        output["plan"] if len(output["plan"]) else None, float(output["cost"]), float(output["gap"]), output["prices"]
    )


class Candidates:
    def __init__(self, utility: Utility, terms: Terms, factors: LoadFactors) -> None:
        self.utility, self._terms, self._factors, self._jobs = utility, terms, factors, utility.jobs
        self.valuation = Valuation(utility.base, terms, factors.by_year())
        self.limits = limits_of(utility.register, utility.jobs)
        self._work = 0.03 + min(1e-3 * max(len(self._jobs.cost) - 150, 0), 1.5) + 2e-5 * len(self._jobs.cost)

    @cached_property
    def search(self) -> PlanSearch:
        return PlanSearch(self.valuation, self.limits)

    @cached_property
    def single_tables(self) -> CostTables:
        return CostTables(self.valuation, linked=False)

    def rule_tasks(self, outputs: Outputs) -> Iterator[Task]:
        yield Task("rules", self._work, self._follow_rules)

    def _follow_rules(self) -> dict[str, Any]:
        base, gains = self.utility.base, -option_costs(self.single_tables, self._jobs.nothing)
        return {
            OLDEST_FIRST: oldest_first(base, self.limits),
            BENEFIT_OVER_COST: benefit_over_cost(base, self.limits, gains),
        } | ({WORST_HEALTH_FIRST: worst_health_first(base, self.limits)} if base.register.scored.any() else {})

    def _rivals(self, outputs: Outputs) -> dict[str, Ints]:
        rules = outputs["rules"]
        stated = {name: self._jobs.stated_plan(jobs) for name, jobs in self.utility.study.stated_plans().items()}
        return {
            RUN_TO_FAILURE: self._jobs.nothing,
            **{name: rules[name] for name in (OLDEST_FIRST, BENEFIT_OVER_COST, WORST_HEALTH_FIRST) if name in rules},
            **stated,
        }

    def search_tasks(self, outputs: Outputs) -> Iterator[Task]:
        """Spares and replacements stand in for each other, so the search also starts from either alone."""
        rivals = list(self._rivals(outputs).values())
        starts = [rivals]
        if len(spares := np.concatenate([np.arange(0), *self._jobs.spares_of])):
            only_spares, no_spares = self._jobs.nothing.copy(), outputs["rules"][BENEFIT_OVER_COST].copy()
            only_spares[spares], no_spares[spares] = no_spares[spares], only_spares[spares]
            starts += [[only_spares], [no_spares]]
        for number, each in enumerate(starts):
            yield Task(f"search {number}", 2 * self._work, partial(self._search, each))

    def _search(self, starts: list[Ints]) -> dict[str, Any]:
        return _as_arrays(self.search.best(self.limits, starts, effort_for(len(self._jobs.cost), thorough=False)))

    def _searched(self, outputs: Outputs) -> Found:
        found = [found_in(output) for name, output in sorted(outputs.items()) if name.startswith("search ")]
        return min(found, key=lambda each: (each.cost, each.gap))

    def budgets(self, outputs: Outputs) -> dict[float, list[float]]:
        """Each other size of budget, by its share. With no budget, shares are of what the best plan spends at most."""
        study, plan = self.utility.study, self._searched(outputs).plan
        stated = by_year(study.economics.yearly_budget, self._jobs.years)
        whole = stated or [0.0 if plan is None else float(self._jobs.spending(plan).max())] * self._jobs.years
        shares = sorted(share for share in set(study.budget_shares) if share < 1 or (stated and share > 1))
        return {share: [share * amount for amount in whole] for share in shares if any(whole)}

    def budget_tasks(self, outputs: Outputs) -> Iterator[Task]:
        for share, budget in self.budgets(outputs).items():
            yield Task(f"budget {share}", self._work, partial(self._plan_for, budget, self._searched(outputs).plan))

    def best_tasks(self, outputs: Outputs) -> Iterator[Task]:
        """What a smaller budget buys, the whole one can too."""
        found = [self._searched(outputs), *(found_in(outputs[f"budget {s}"]) for s in self.budgets(outputs) if s < 1)]
        starts = [each.plan for each in found if each.plan is not None] or list(self._rivals(outputs).values())
        yield Task(BEST, 4 * self._work, partial(self._prove, starts))

    def _prove(self, starts: list[Ints]) -> dict[str, Any]:
        found = self.search.best(self.limits, starts, effort_for(len(self._jobs.cost), thorough=True))
        conflict = self._conflict() if found.plan is None and not found.gap else np.arange(0)
        plan = {} if found.plan is None else {"plan": self._without_void_jobs(found.plan)}
        return _as_arrays(found) | plan | {"held_cost": self.search.tables.held_cost, "conflict": conflict}

    def _without_void_jobs(self, plan: Ints) -> Ints:
        """A job that is sure to lapse costs nothing, so the search has no reason to leave it out."""
        void = (self.utility.base.lapse_probability[plan] > 1 - 1e-9) & (self._jobs.action[plan] != UPGRADE)
        void[[decision for limit in self.limits if isinstance(limit, Rule) for decision in limit.link]] = False
        return np.where(void, self._jobs.nothing, plan)

    def _conflict(self) -> Ints:
        """Places among the limits."""
        conflict = set(map(id, conflict_among(self.search, self.limits, self._jobs.nothing)))
        return np.flatnonzero([id(limit) in conflict for limit in self.limits])

    def _plan_for(self, budget: list[float], best: Ints | None) -> dict[str, Any]:
        limits, nothing = limits_of(self.utility.register, self._jobs, budget), self._jobs.nothing
        effort = effort_for(len(self._jobs.cost), thorough=False)
        return _as_arrays(self.search.best(limits, [nothing if best is None else best, nothing], effort, around=best))

    def for_budget(self, outputs: Outputs, share: float) -> Found:
        found = [found_in(outputs[f"budget {other}"]) for other in self.budgets(outputs) if other <= share]
        return min(found + [self.best(outputs)] * (share >= 1), key=lambda each: each.cost)

    def best(self, outputs: Outputs) -> Found:
        return found_in(outputs[BEST])

    def plans(self, outputs: Outputs) -> dict[str, Ints]:
        """All that the result values, by id."""
        best = self.best(outputs).plan
        return ({} if best is None else {BEST: best}) | self._rivals(outputs)

    def scenarios(self) -> list[Scenario]:
        uncertainty, failures = self.utility.study.uncertainty, self.utility.failures
        moves = (uncertainty.life_share and failures.mortal.any()) or (
            uncertainty.failure_rate_share and failures.repairable.any()
        )
        return [
            *([Scenario("shorter_lives", outlook=-1), Scenario("longer_lives", outlook=1)] if moves else []),
            *(
                [
                    Scenario("cheaper_ens", price_factor=1 / uncertainty.ens_cost_factor),
                    Scenario("dearer_ens", price_factor=uncertainty.ens_cost_factor),
                ]
                if uncertainty.ens_cost_factor > 1
                else []
            ),
            *(
                [Scenario("lower_growth", growth=-1), Scenario("higher_growth", growth=1)]
                if uncertainty.load_growth_per_year
                else []
            ),
        ]

    def scenario_tasks(self, outputs: Outputs) -> Iterator[Task]:
        if (best := self.best(outputs).plan) is not None:
            yield from (Task(each.id, 2 * self._work, partial(self._plan_in, each, best)) for each in self.scenarios())

    def _plan_in(self, scenario: Scenario, best: Ints) -> dict[str, Any]:
        base, by_year = self.utility.with_outlook(scenario.outlook), self._factors.by_year(scenario.growth)
        valuation = Valuation(base, self._terms, by_year, scenario.price_factor)
        search = PlanSearch(valuation, self.limits)
        found, (outside, cost) = (
            search.best(self.limits, [best], effort_for(len(self._jobs.cost), thorough=False)),
            search.merit(best, self.limits),
        )
        return _as_arrays(found) | {
            "kept_cost": cost,
            "kept_within_limits": not outside,
            "no_jobs_cost": valuation.present_cost(self._jobs.nothing),
        }
