"""The plan of least present cost within the limits."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from gridworth_core.arrays import Floats, Ints
from gridworth_core.economics.linked_choices import TOLERANCE, Effort, LinkedChoices, Solution
from gridworth_core.studies.investment_plan.search.cost_tables import CostTables
from gridworth_core.studies.investment_plan.search.limits import Budget, Ceiling, Limit, Rule, excess
from gridworth_core.studies.investment_plan.valuation.expected import Valuation
from gridworth_core.studies.investment_plan.valuation.figures import COST_SIGNS

_MOST_STEPS, _POLISHING_OPTIONS = 16, 400_000
# How far a plan is outside the limits, and its present cost; the lesser is the better plan.
Merit = tuple[float, float]
ANY_PLAN = Effort(gap=1.0, sweeps=0, nodes=0)


def effort_for(option_count: int, *, thorough: bool) -> Effort:
    """Small studies are solved to the last digit."""
    if option_count <= 200:
        return Effort(gap=0.0, sweeps=0, nodes=20_000)
    return Effort(gap=1e-4 if option_count <= 5000 else 1e-3, sweeps=4, nodes=2000) if thorough else Effort(2e-3, 1, 0)


@dataclass(frozen=True)
class Found:
    plan: Ints | None
    cost: float
    gap: float
    """In money. With no plan: 0 if there is proven to be none."""
    prices: Floats
    """Of the budgets and then the ceilings, in the order of the limits."""


class PlanSearch:
    def __init__(self, valuation: Valuation, limits: Sequence[Limit]) -> None:
        """Later calls may use any of these limits, and other budgets."""
        self._valuation, self._jobs = valuation, valuation.jobs
        self._measures = sorted({limit.measure for limit in limits if isinstance(limit, Ceiling)})
        rule_links = {limit.link for limit in limits if isinstance(limit, Rule) and limit.link[1:]}
        self.tables = CostTables(valuation, rule_links, self._measures)

    def merit(self, plan: Ints, limits: Sequence[Limit]) -> Merit:
        figures = self._valuation.figures(plan)
        return sum(excess(limit, self._jobs, plan, figures) for limit in limits), float(
            figures.sum(axis=0) @ COST_SIGNS
        )

    def _costs(self, tables: Floats, limits: Sequence[Limit]) -> Floats:
        """Infinite where a rule forbids the entry."""
        costs, jobs = tables[:, 0].copy(), self._jobs
        for rule in (limit for limit in limits if isinstance(limit, Rule)):
            start = self.tables.link_start[rule.link] if rule.link[1:] else jobs.first[rule.link[0]]
            costs[start + np.flatnonzero(rule.forbidden)] = np.inf
        return costs

    def _solve(
        self,
        tables: Floats,
        around: Ints,
        limits: Sequence[Limit],
        starts: list[Ints],
        effort: Effort,
        most_changes: int | None,
    ) -> Solution:
        decisions, jobs, costs = self.tables.decisions, self._jobs, self._costs(tables, limits)

        def row(entries: Ints, amounts: Floats) -> Any:
            return scipy.sparse.csr_array((amounts, entries, [0, len(entries)]), shape=(1, decisions.size))

        rows = [(row(each.options, each.amounts), each.most) for each in limits if isinstance(each, Budget)]
        if ceilings := [limit for limit in limits if isinstance(limit, Ceiling)]:
            losses, tabled = self._valuation.figures(around), tables[decisions.entries(around)].sum(axis=0)
            for ceiling in ceilings:
                column = self._measures.index(ceiling.measure) * jobs.years + ceiling.year
                rows.append(
                    (
                        scipy.sparse.csr_array(tables[None, :, column]),
                        ceiling.most - losses[ceiling.year - 1, ceiling.measure] + tabled[column],
                    )
                )
        if most_changes is not None:
            changes = np.setdiff1d(jobs.options_of(np.flatnonzero(self.tables.coupled)), around)
            rows.append((row(changes, np.ones(len(changes))), most_changes))
        usage = scipy.sparse.vstack([scipy.sparse.csr_array((0, decisions.size)), *(each for each, _ in rows)])
        return LinkedChoices(decisions, costs, usage, np.array([most for _, most in rows], dtype=float)).solve(
            starts, effort, jobs.year
        )

    def best(self, limits: Sequence[Limit], starts: list[Ints], effort: Effort, around: Ints | None = None) -> Found:
        """No worse than any start that is within the limits. The first tables are those of the plan `around`, if given.

        Where tables depend on the plan, each answer is valued in full, and kept if it is better. If it is not, fewer of
        the decisions that depend on each other may change at once.
        """
        plan, merit = min(((start, self.merit(start, limits)) for start in starts), key=lambda pair: pair[1])
        coupled, most_changes = self.tables.coupled, None
        around = around if around is not None and coupled.any() else plan
        tables, bounded = self.tables.at(around), None
        for _ in range(_MOST_STEPS):
            solution = self._solve(tables, around, limits, [plan], effort, most_changes)
            if most_changes is None and around is plan:
                bounded = solution
            if solution.choice is None:
                break
            reached, changes = self.merit(solution.choice, limits), int((solution.choice != around)[coupled].sum())
            saving, better = merit[1] - reached[1], reached < merit
            if better:
                plan, merit = solution.choice, reached
            if not changes:  # so the tables were right
                break
            if better or around is not plan:
                tables, bounded = self.tables.at(around := plan), None
                if better and not merit[0] and saving < effort.gap * abs(self._tabled(tables, plan)) / 4 and saving > 0:
                    break
            elif changes > 1:
                most_changes = changes // 2
            else:
                break
        if merit[0]:
            return Found(None, np.inf, bounded.gap if bounded and bounded.choice is None else np.inf, np.zeros(0))
        if effort is ANY_PLAN:
            return Found(plan, merit[1], np.inf, np.zeros(0))
        if effort.nodes:
            polished, merit = self._polished(plan, merit, limits)
            if (polished != around)[coupled].any():
                tables, bounded = self.tables.at(around := polished), None
            plan = polished
        bounded = bounded or self._solve(tables, around, limits, [plan], effort, None)
        promised = self._tabled(tables, plan) - self._tabled(tables, plan if bounded.choice is None else bounded.choice)
        return Found(plan, merit[1], max(bounded.gap + promised, 0.0), bounded.prices)

    def _polished(self, plan: Ints, merit: Merit, limits: Sequence[Limit]) -> tuple[Ints, Merit]:
        """A gap that is slight beside the whole benefit may still hold a job that plainly does not pay. So single
        jobs are moved, added or dropped for as long as that helps."""
        failed, tables = np.zeros(len(self._jobs.cost), dtype=bool), self.tables.at(plan)
        for _ in range(int(np.clip(_POLISHING_OPTIONS / len(failed), 3, 40))):
            changes = self.tables.decisions.changes_from(self._costs(tables, limits), plan)
            gaining = np.flatnonzero((changes < -1e-9 * abs(self._tabled(tables, plan)) - 1e-9) & ~failed)
            moved = self._with_moves(plan, gaining[np.argsort(changes[gaining], kind="stable")], limits)
            if (moved == plan).all():
                break
            if (reached := self.merit(moved, limits)) < merit:
                plan, merit, tables = moved, reached, self.tables.at(moved)
            else:
                failed[moved[moved != plan]] = True
        return plan, merit

    def _with_moves(self, plan: Ints, options: Ints, limits: Sequence[Limit]) -> Ints:
        """Those of the options, in turn, that fit the budgets and do not affect one already taken."""
        budgets, moved, members = (
            [each for each in limits if isinstance(each, Budget)],
            plan.copy(),
            self.tables.decisions.members,
        )
        usage = np.zeros((len(budgets), len(self._jobs.cost)))
        for row, budget in zip(usage, budgets, strict=True):
            row[budget.options] = budget.amounts
        room = np.array([budget.most * (1 + TOLERANCE) for budget in budgets]) - usage[:, plan].sum(axis=1)
        alone, taken = any(isinstance(each, Ceiling) for each in limits), np.zeros(len(plan) + 1, dtype=bool)
        for option, decision in zip(options.tolist(), self._jobs.decision[options].tolist(), strict=True):
            if not taken[decision] and ((more := usage[:, option] - usage[:, plan[decision]]) <= room).all():
                moved[decision], room, taken[decision] = option, room - more, True
                taken[members[(members == decision).any(axis=1)]] = True
                if alone or self.tables.coupled[decision]:  # only valuing the plan in full can tell
                    break
        return moved

    def _tabled(self, tables: Floats, plan: Ints) -> float:
        return float(tables[self.tables.decisions.entries(plan), 0].sum())


def conflict_among(search: PlanSearch, limits: list[Limit], start: Ints) -> list[Limit]:
    """Of limits that cannot all hold, a conflict from which none can be left out (Junker's QuickXplain)."""

    def impossible(chosen: list[Limit]) -> bool:
        found = search.best(chosen, [start], ANY_PLAN)
        return found.plan is None and not found.gap

    def needed(kept: list[Limit], others: list[Limit], *, check: bool) -> list[Limit]:
        if check and impossible(kept):
            return []
        if len(others) == 1:
            return others
        first, second = others[: len(others) // 2], others[len(others) // 2 :]
        of_second = needed(kept + first, second, check=True)
        return needed(kept + of_second, first, check=bool(of_second)) + of_second

    return needed(
        [limit for limit in limits if limit.name is None], [limit for limit in limits if limit.name], check=False
    )
