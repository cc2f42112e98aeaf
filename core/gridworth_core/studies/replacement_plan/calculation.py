"""The rounds of `replacement_plan`: the `optimum` if there are limits, then any `generations` of NSGA-II."""

from functools import cached_property

import numpy as np

from gridworth_core.sampling.schedule import CHUNK_WORK
from gridworth_core.studies.replacement_plan.assembly import assemble_result
from gridworth_core.studies.replacement_plan.optimum import Constraint, PlanOptimiser
from gridworth_core.studies.replacement_plan.options import ReplacementOptions, plan_entries
from gridworth_core.studies.replacement_plan.result import ReplacementPlanResult
from gridworth_core.studies.replacement_plan.study import ReplacementPlanStudy
from gridworth_core.studies.steps import Chunk, Round, Tally


class ReplacementPlan:
    """Notes: the `plan`, its `absolute_gap` in its goal's unit, whether it `meets_target`; the genetic `plans`."""

    def __init__(self, study: ReplacementPlanStudy) -> None:
        self._study = study

    @cached_property
    def _options(self) -> ReplacementOptions:
        return ReplacementOptions(self._study)

    def plan(self, done: Tally) -> Round | None:
        economics, genetic = self._study.economics, self._study.nsga2
        limits = economics.max_annual_cost, economics.yearly_budget, economics.ens_target_mwh
        if "plan" not in done.notes and any(limit is not None for limit in limits):
            return Round([{"stage": "optimum"}], 0.1 if genetic else 0.9)
        if genetic and (count := len(self._options.ids)) and (first := done.count("generations")) < genetic.generations:
            step = max(int(CHUNK_WORK / (genetic.population * (1e-4 + 5e-8 * count))), 1)
            end = min(first + step, genetic.generations)
            return Round([{"stage": "generations", "first": first, "end": end}], 0.1 + 0.9 * end / genetic.generations)
        return None

    def run(self, chunk: Chunk, done: Tally) -> Tally:
        if chunk["stage"] == "optimum":
            return self._optimise()
        from gridworth_core.studies.replacement_plan.genetic import evolve, first_plans  # noqa: PLC0415  (slow to load)

        settings, first, end = self._study.nsga2, chunk["first"], chunk["end"]
        assert settings is not None
        plans = done.notes["plans"] if first else first_plans(self._options, settings)
        return Tally(
            {"generations": np.array(end - first)}, {"plans": evolve(self._options, settings, plans, first, end)}
        )

    def _optimise(self) -> Tally:
        options, economics = self._options, self._study.economics
        constraints = (
            [] if economics.max_annual_cost is None else [Constraint(options.annual_cost, economics.max_annual_cost)]
        )
        if economics.yearly_budget is not None:
            budgets = np.broadcast_to(economics.yearly_budget, len(options.years))
            constraints += [
                Constraint(options.spending, options.spendable(most, year), year)
                for year, most in enumerate(budgets.tolist(), 1)
            ]
        plan, absolute_gap = PlanOptimiser(
            options.saved_mwh, constraints, np.zeros(len(options.ids), dtype=np.int64)
        ).solve()
        meets_target = False
        if economics.ens_target_mwh is not None:
            needed = options.base_mwh * (1 - 1e-12) - economics.ens_target_mwh
            if meets_target := bool(plan_entries(options.saved_mwh, plan).sum() >= needed):
                plan, absolute_gap = PlanOptimiser(
                    -options.annual_cost, [*constraints, Constraint(-options.saved_mwh, -needed)], plan
                ).solve()
        return Tally(
            notes={"plan": plan, "absolute_gap": np.array(absolute_gap), "meets_target": np.array(meets_target)}
        )

    def finish(self, done: Tally) -> ReplacementPlanResult:
        return assemble_result(self._options, done)
