"""The source's way to the front: NSGA-II, through pymoo."""

from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.duplicate import NoDuplicateElimination
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.optimize import minimize

from gridworth_core.arrays import Floats, Ints
from gridworth_core.studies.replacement_plan.options import ReplacementOptions
from gridworth_core.studies.replacement_plan.study import Nsga2


def objectives(options: ReplacementOptions, plans: Ints) -> Floats:
    """For each plan, its annual cost and the energy that it saves."""
    rows = np.arange(plans.shape[1])
    return np.column_stack([table[rows, plans].sum(axis=1) for table in (options.annual_cost, options.saved_mwh)])


class _PlanProblem(Problem):  # type: ignore[misc]
    def __init__(self, options: ReplacementOptions) -> None:
        super().__init__(n_var=len(options.ids), n_obj=2, xl=0, xu=len(options.years), vtype=int)
        self._options = options

    def _evaluate(self, x: Ints, out: dict[str, Floats], *args: Any, **kwargs: Any) -> None:
        out["F"] = objectives(self._options, x.astype(np.int64)) * [1, -1]


class _RandomResetMutation(Mutation):  # type: ignore[misc]
    """About one candidate in each plan takes a new option at random."""

    def _do(self, problem: _PlanProblem, x: Ints, *args: Any, random_state: np.random.Generator, **kwargs: Any) -> Ints:
        changed = random_state.random(x.shape) < 1 / problem.n_var
        return np.where(changed, random_state.integers(0, int(problem.xu[0]) + 1, x.shape), x)


def first_plans(options: ReplacementOptions, settings: Nsga2) -> Ints:
    """From replacing nothing to replacing everything, in random years."""
    rng, shape = np.random.default_rng(settings.seed), (settings.population, len(options.ids))
    replaced = rng.random(shape) < np.linspace(0, 1, settings.population)[:, None]
    return np.asarray(replaced * rng.integers(1, len(options.years) + 1, shape))


def evolve(options: ReplacementOptions, settings: Nsga2, plans: Ints, first: int, end: int) -> Ints:
    """The population after these generations."""
    operators = {"crossover": UniformCrossover(), "mutation": _RandomResetMutation()}
    algorithm = NSGA2(
        settings.population, plans.astype(np.int64), eliminate_duplicates=NoDuplicateElimination(), **operators
    )
    seed = int(np.random.SeedSequence([settings.seed, first]).generate_state(1)[0])
    return np.asarray(
        minimize(_PlanProblem(options), algorithm, ("n_gen", end - first + 1), seed=seed).pop.get("X"), np.int8
    )
