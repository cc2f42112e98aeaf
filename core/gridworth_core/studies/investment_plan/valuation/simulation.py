"""Plans valued on the same simulated lives.

Only what has no exact expectation is taken from the lives: the assets in pools, and the terms that hold any of them.
Under `monte_carlo` everything is. Percentiles always come from whole lives.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints
from gridworth_core.sampling.batches import BATCHES
from gridworth_core.sampling.streams import stream_key
from gridworth_core.studies.investment_plan.assets.asset_base import CHANGED, CURVES, DEAD
from gridworth_core.studies.investment_plan.assets.jobs import BUILD, UPGRADE
from gridworth_core.studies.investment_plan.consequences.terms import MWH, NONE
from gridworth_core.studies.investment_plan.valuation.chronology import (
    KNOWN,
    SAMPLED,
    LedTerms,
    PlanUnits,
    Pools,
    Records,
    simulate,
)
from gridworth_core.studies.investment_plan.valuation.expected import Valuation
from gridworth_core.studies.investment_plan.valuation.figures import COST_SIGNS, DEATH_COUNT, FIGURES, REPAIR_COUNT

_SLICE_LIVES = 2**14


class SimulatedLives(NamedTuple):
    sums: Floats
    """Of the sampled part, by batch, year and figure."""
    pool_sums: Floats
    """By batch and pool: deaths, and those that found no spare."""
    outcomes: Floats
    """For each life: its present cost, then each year's MWh; without the terms that never vary."""
    losing: int
    """The lives that lost energy in the sampled part."""


class Simulator:
    def __init__(self, valuation: Valuation) -> None:
        self._valuation, self._base = valuation, valuation.base
        everything = self._base.study.method == "monte_carlo"
        self.sampled_decisions: Bools = (self._base.pool >= 0) | everything
        self.constant_terms: Bools = valuation.variables[:, 0] == NONE
        self.sampled_terms: Bools = (valuation.pooled | everything) & ~self.constant_terms

    @cached_property
    def _terms(self) -> LedTerms:
        variables = self._valuation.variables
        rows, curve = np.flatnonzero(~self.constant_terms), variables % CURVES
        turn = np.where(variables == NONE, 3, np.where(curve < DEAD, 0, np.where(curve == CHANGED, 2, 1)))
        variables = np.take_along_axis(variables, np.argsort(turn, axis=1, kind="stable"), axis=1)
        rows = rows[np.argsort(variables[rows, 0], kind="stable")]
        start = np.searchsorted(variables[rows, 0], np.arange(self._list_count + 1))
        return LedTerms(
            start,
            variables[rows],
            self._valuation.coefficients[rows],
            np.where(self.sampled_terms[rows], SAMPLED, KNOWN),
        )

    @property
    def _list_count(self) -> int:
        return len(self._base.jobs.ids) * CURVES + len(self._base.study.spare_pools)

    def _units(self, plan: Ints) -> PlanUnits:
        base, options = self._base, self._base.options
        path, renewed_at = options.path[plan], options.renewed_at[plan]
        return PlanUnits(
            options.hazard[path],
            options.failures[path],
            np.exp(-options.hazard[path, renewed_at]),
            renewed_at,
            base.job_step[plan],
            np.isin(base.jobs.action[plan], (UPGRADE, BUILD)),
            base.present_job_cost[plan],
            base.death_cost[plan],
            base.repair_cost,
            base.unit_cost[plan],
            base.kept_value[plan],
            base.pool,
            np.where(self.sampled_decisions, SAMPLED, KNOWN),
        )

    def _pools(self, plan: Ints) -> Pools:
        base, rows = self._base, self._base.study.spare_pools
        year_steps = np.arange(base.jobs.years) * float(base.per_year)
        times = [
            np.append(year_steps.repeat(np.diff(base.jobs.stock(plan, n), prepend=0)), np.inf) for n in range(len(rows))
        ]
        return Pools(
            np.array([row.lead_time_hours / base.step_hours for row in rows], dtype=float),
            np.array([row.install_hours / base.step_hours for row in rows], dtype=float),
            np.cumsum([0, *map(len, times)]),
            np.concatenate([np.zeros(0), *times]),
        )

    @cached_property
    def _events_per_life(self) -> float:
        return float(self._valuation.figures(self._base.jobs.nothing)[:, [DEATH_COUNT, REPAIR_COUNT]].sum())

    @property
    def work_per_life(self) -> float:
        """For one plan."""
        decisions = len(self._base.jobs.ids)
        return 1e-6 + 1e-7 * decisions + self._events_per_life * (8e-7 + 5e-8 * len(self._terms.variables) / decisions)

    def _empty_records(self, room: int) -> Records:
        base, (head, tail), (begin, end) = self._base, np.full((2, self._list_count), -1), np.zeros((2, room))
        following, owner = np.zeros((2, room), dtype=np.int64)
        used, figures = np.zeros(1, dtype=np.int64), np.zeros((2, base.jobs.years, FIGURES))
        return Records(
            head,
            tail,
            begin,
            end,
            following,
            owner,
            used,
            figures,
            base.per_year,
            base.force_of_interest / base.per_year,
        )

    def lives(self, plan: Ints, first: int, end: int) -> SimulatedLives:
        base, parts = self._base, []
        fixed = (
            self._units(plan),
            base.positions,
            self._pools(plan),
            self._terms,
            stream_key(base.study.simulation.seed, 0),
        )
        room = int(6 * self._events_per_life) + len(plan) + 64
        while first < end:
            records, count = self._empty_records(room), min(end - first, _SLICE_LIVES)
            sums, pool_sums = (
                np.zeros((BATCHES, base.jobs.years, FIGURES)),
                np.zeros((BATCHES, len(fixed[2].lead_steps), 2)),
            )
            by_life = np.zeros((count, 2 * FIGURES + base.jobs.years))
            if simulate(records, *fixed, first, sums, pool_sums, by_life) < 0:
                room *= 4
                continue
            outcomes = np.column_stack([by_life[:, FIGURES : 2 * FIGURES] @ COST_SIGNS, by_life[:, 2 * FIGURES :]])
            parts.append(SimulatedLives(sums, pool_sums, outcomes, int(np.count_nonzero(by_life[:, MWH] > 1e-9))))
            first += count
        all_sums, all_pool_sums, all_outcomes, losing = zip(*parts, strict=True)
        return SimulatedLives(
            np.sum(all_sums, axis=0), np.sum(all_pool_sums, axis=0), np.concatenate(all_outcomes), sum(losing)
        )
