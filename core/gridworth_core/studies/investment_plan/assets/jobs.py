"""The jobs that a plan can hold.

A *decision* is a position, or one more spare for a pool. Its first option is to do nothing; then come its actions, each
in every year. A plan holds one option for each decision, and options are numbered through all decisions.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import get_args

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.studies.investment_plan.assets.register import Register
from gridworth_core.studies.investment_plan.study import Action, StatedJob

ACTIONS: tuple[Action, ...] = get_args(Action)
NOTHING, (REPLACE, REFURBISH, UPGRADE, BUILD, BUY_SPARE) = -1, range(5)


class Jobs:
    def __init__(self, register: Register, spare_counts: Sequence[int]) -> None:
        """`spare_counts` are the most spares that each pool could get."""
        study, positions, pools = register.study, len(register.ids), register.study.spare_pools
        self._register, self.years = register, study.horizon_years
        self.spares_of = np.split(positions + np.arange(sum(spare_counts)), np.cumsum(spare_counts)[:-1])[: len(pools)]
        """Each pool's decisions. No spare is bought before the one ahead of it."""
        bought = [pool for pool, count in zip(pools, spare_counts, strict=True) for _ in range(count)]
        self.ids, self.classes = (
            register.ids + [p.id for p in bought],
            register.classes + [p.asset_class for p in bought],
        )
        prices = np.full((len(self.ids), len(ACTIONS)), np.nan)
        for action, field in enumerate(("replacement_cost", "refurbishment_cost", "upgrade_cost")):
            prices[: register.asset_count, action] = register.column(field)[: register.asset_count]
        prices[register.asset_count : positions, BUILD] = [build.investment for build in study.builds]
        prices[positions:, BUY_SPARE] = [pool.unit_cost for pool in bought]
        self.upkeep_per_year: Floats = np.array(
            [0.0] * register.asset_count
            + [b.upkeep_per_year for b in study.builds]
            + [p.holding_cost_per_year for p in bought]
        )
        offered = ~np.isnan(prices)
        self.first: Ints = np.append(0, np.cumsum(1 + self.years * offered.sum(axis=1)))
        self.nothing = self.first[:-1]
        """The plan with no jobs."""
        self.decision: Ints = np.repeat(np.arange(len(self.ids)), np.diff(self.first))
        is_job = np.arange(self.first[-1]) != self.first[self.decision]
        self.action, self.year, self.cost = (
            np.full(len(is_job), NOTHING),
            np.zeros(len(is_job), np.int64),
            np.zeros(len(is_job)),
        )
        self.action[is_job], self.cost[is_job] = (
            np.repeat(x, self.years) for x in (np.nonzero(offered)[1], prices[offered])
        )
        self.year[is_job] = np.tile(np.arange(1, self.years + 1), offered.sum())
        self.offered = offered

    def options_of(self, decisions: Ints) -> Ints:
        counts = np.diff(self.first)[decisions]
        return np.asarray(
            np.arange(counts.sum()) + np.repeat(self.first[decisions] - np.cumsum(counts) + counts, counts)
        )

    def option(self, decision: int, action: int, year: int) -> int:
        return int(self.first[decision] + self.years * self.offered[decision, :action].sum() + year)

    def stated_plan(self, stated: Sequence[StatedJob]) -> Ints:
        plan, register = self.nothing.copy(), self._register
        pools, years_bought = {pool.id: n for n, pool in enumerate(register.study.spare_pools)}, defaultdict(list)
        for job in stated:
            if job.id in pools:
                years_bought[pools[job.id]].append(job.year)
            else:
                decision = register.number_of[job.id]
                action = ACTIONS.index(job.action or "replace") if decision < register.asset_count else BUILD
                plan[decision] = self.option(decision, action, job.year)
        for pool, years in years_bought.items():
            plan[self.spares_of[pool][: len(years)]] += sorted(years)
        return plan

    def spending(self, plan: Ints) -> Floats:
        """By year, with every job in full."""
        return np.bincount(self.year[plan], self.cost[plan], self.years + 1)[1:].astype(float)

    def stock(self, plan: Ints, pool: int) -> Ints:
        """The spares that the pool owns in each year."""
        bought = np.bincount(self.year[plan[self.spares_of[pool]]], minlength=self.years + 1)[1:]
        return np.asarray(self._register.study.spare_pools[pool].stock + np.cumsum(bought))
