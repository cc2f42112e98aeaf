"""The stages of `investment_plan`.

1. `terms`, `large zones`: solve the networks' states, once for all plans.
2. `rules`, `search`, `budgets`: the plans of the simple rules; a good plan; and one for each other budget.
3. `best`: improve on those, and bound what is left to gain.
4. `scenarios`: plan again with other lives, prices and growth.
5. `samples`: simulate the final plans on the same lives.
"""

from collections.abc import Iterable

from gridworth_core.studies.investment_plan.assets.register import Register
from gridworth_core.studies.investment_plan.assets.utility import Utility
from gridworth_core.studies.investment_plan.consequences.all_terms import Consequences
from gridworth_core.studies.investment_plan.findings.assembly import assemble_result
from gridworth_core.studies.investment_plan.result import InvestmentPlanResult
from gridworth_core.studies.investment_plan.search.candidates import Candidates
from gridworth_core.studies.investment_plan.study import InvestmentPlanStudy
from gridworth_core.studies.investment_plan.valuation.final_plans import FinalPlans
from gridworth_core.studies.steps import Chunk, Round, Tally
from gridworth_core.studies.tasks import Outputs, Task, outputs_of, round_of_tasks, run_tasks

# The progress once each stage of tasks is done.
_STAGES = {
    "terms": 0.1,
    "large zones": 0.15,
    "rules": 0.2,
    "search": 0.3,
    "budgets": 0.5,
    "best": 0.65,
    "scenarios": 0.85,
}


class InvestmentPlan:
    """What it keeps between calls follows from the study alone, since every task does."""

    def __init__(self, study: InvestmentPlanStudy) -> None:
        self._utility = Utility(Register(study))
        self._consequences = Consequences(self._utility.base)
        self._candidates: Candidates | None = None
        self._final: FinalPlans | None = None

    def _candidates_from(self, outputs: Outputs) -> Candidates:
        self._candidates = self._candidates or Candidates(
            self._utility, self._consequences.terms(outputs), self._consequences.factors
        )
        return self._candidates

    def _final_plans(self, outputs: Outputs) -> FinalPlans:
        candidates = self._candidates_from(outputs)
        self._final = self._final or FinalPlans(candidates.valuation, self._consequences, candidates.plans(outputs))
        return self._final

    def _tasks(self, stage: str, outputs: Outputs) -> Iterable[Task]:
        if stage == "terms":
            return self._consequences.first_tasks()
        if stage == "large zones":
            return self._consequences.second_tasks(outputs)
        candidates = self._candidates_from(outputs)
        return {
            "rules": candidates.rule_tasks,
            "search": candidates.search_tasks,
            "budgets": candidates.budget_tasks,
            "best": candidates.best_tasks,
            "scenarios": candidates.scenario_tasks,
        }[stage](outputs)

    def plan(self, done: Tally) -> Round | None:
        outputs, begin = outputs_of(done), 0.0
        for stage, end in _STAGES.items():
            if planned := round_of_tasks(stage, list(self._tasks(stage, outputs)), outputs, (begin, end)):
                return planned
            begin = end
        return self._final_plans(outputs).next_round(done, begin)

    def run(self, chunk: Chunk, done: Tally) -> Tally:
        outputs = outputs_of(done)
        if chunk["stage"] == "samples":
            return self._final_plans(outputs).run(chunk["first"], chunk["end"], done)
        return run_tasks(chunk, self._tasks(chunk["stage"], outputs))

    def finish(self, done: Tally) -> InvestmentPlanResult:
        outputs = outputs_of(done)
        return assemble_result(self._candidates_from(outputs), self._consequences, self._final_plans(outputs), done)
