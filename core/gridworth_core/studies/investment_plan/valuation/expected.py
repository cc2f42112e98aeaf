"""A plan's expected figures, without sampling. Waits for spares are by formula, and large zones by their terms."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints
from gridworth_core.studies.investment_plan.assets.asset_base import CURVES, DEAD, DOWN, AssetBase
from gridworth_core.studies.investment_plan.assets.spares import PoolWaits
from gridworth_core.studies.investment_plan.consequences.terms import ENS_COST, MEASURES, NONE, Terms
from gridworth_core.studies.investment_plan.valuation import figures as columns

Waits = Mapping[int, PoolWaits]
_SLICE_FIGURES = 2**21


class Valuation:
    def __init__(self, base: AssetBase, terms: Terms, factor_by_year: Ints, price_factor: float = 1.0) -> None:
        self.base, self.jobs, self.variables, self.decisions = base, base.jobs, terms.variables, terms.decisions
        self.coefficients: Floats = np.ascontiguousarray(terms.coefficients[:, factor_by_year])
        """By term, year and measure."""
        self.coefficients[..., ENS_COST] *= price_factor
        # What a wait for a spare changes: the chances of being out, and so those of having been enlarged.
        self.pools = np.where(
            (self.variables != NONE) & (self.variables % CURVES >= DEAD), base.pool[self.decisions], -1
        )
        self.pooled: Bools = np.asarray((self.pools >= 0).any(axis=1))

    @cached_property
    def overlaps(self) -> tuple[list[list[int]], Ints]:
        """The distinct pairs of a pool and a number of its units that a term has out together; and each term's."""
        pools = np.where(np.isin(self.variables % CURVES, (DEAD, DOWN)), self.pools, -1)
        alike = np.column_stack([(pools == column[:, None]).sum(axis=1) * (column >= 0) for column in pools.T])
        rows, most = np.arange(len(pools)), alike.argmax(axis=1)
        pairs = np.column_stack([pools[rows, most], alike[rows, most]]) * (alike[rows, most] > 1)[:, None]
        distinct, which = np.unique(pairs, axis=0, return_inverse=True)
        return distinct.tolist(), which.ravel()

    def overlap_factors(self, waits: Waits) -> Floats:
        ones = np.ones(len(self.base.discount))
        return np.array(
            [waits[pool].overlap_factor(units) if units else ones for pool, units in self.overlaps[0]]
        ).reshape(-1, len(ones))

    def curves(self, variables: Ints, options: Ints, waits: Waits) -> Floats:
        """A row for each variable, under that option of its decision; and last a row of ones."""
        rows = np.ones((len(variables) + 1, len(self.base.discount)))
        for curve in np.unique(variables % CURVES).tolist():
            own = np.flatnonzero(variables % CURVES == curve)
            rows[own] = self.base.curves(curve, options[own], waits)
        return rows

    def by_year(self, by_step: Floats) -> Floats:
        """Summed along the last axis."""
        return np.asarray(by_step.reshape(*by_step.shape[:-1], self.jobs.years, self.base.per_year).sum(axis=-1))

    def losses(self, plan: Ints, waits: Waits, terms: Bools | None = None) -> Floats:
        """By year and measure, of all terms or of those marked."""
        rows = np.arange(len(self.variables)) if terms is None else np.flatnonzero(terms)
        used = np.setdiff1d(self.variables[rows], [NONE])
        curves, overlaps = self.curves(used, plan[used // CURVES], waits), self.overlap_factors(waits)
        sums = np.zeros((self.jobs.years, MEASURES))
        for part in np.array_split(rows, 1 + len(rows) * curves.shape[1] // _SLICE_FIGURES):
            product = overlaps[self.overlaps[1][part]]
            for column in self.variables[part].T:
                product *= curves[np.where(column == NONE, -1, np.searchsorted(used, column))]
            found = np.einsum("ty,tym->ym", self.by_year(product), self.coefficients[part])
            found[:, ENS_COST] = (
                self.by_year(product * self.base.discount) * self.coefficients[part, :, ENS_COST]
            ).sum(axis=0)
            sums += found / self.base.per_year
        return sums

    def own_costs(self, options: Ints) -> Floats:
        """The present cost of each option, apart from lost supply."""
        base = self.base
        repairs = base.repairs(options) @ base.discount * base.repair_cost[self.jobs.decision[options]]
        deaths = base.deaths[options] @ base.discount * base.death_cost[options]
        return np.asarray(base.expected_job_cost[options] + deaths + repairs - base.residual_value[options])

    def figures(self, plan: Ints, decisions: Bools | None = None, terms: Bools | None = None) -> Floats:
        """By year, in the columns of `figures`; of everything, or of the decisions and terms marked."""
        base, waits, options = self.base, self.base.waits(plan), plan if decisions is None else plan[decisions]
        deaths, repairs, pool = base.deaths[options], base.repairs(options), base.pool[self.jobs.decision[options]]
        spent = base.death_cost[options] @ deaths + base.repair_cost[self.jobs.decision[options]] @ repairs
        found = np.zeros((columns.FIGURES, self.jobs.years))
        found[:MEASURES] = self.losses(plan, waits, terms).T
        found[[columns.DEATH_COUNT, columns.REPAIR_COUNT, columns.EMERGENCY_SPENDING, columns.FAILURE_COST]] = (
            self.by_year(np.array([deaths.sum(axis=0), repairs.sum(axis=0), spent, spent * base.discount]))
        )
        found[columns.JOB_COST] = np.bincount(
            self.jobs.year[options], base.expected_job_cost[options], self.jobs.years + 1
        )[1:]
        found[columns.RESIDUAL_VALUE, -1] = base.residual_value[options].sum()
        for number, wait in waits.items():
            in_pool = deaths[pool == number].sum(axis=0)
            found[[columns.POOL_DEATHS, columns.NO_SPARE]] += self.by_year(np.array([in_pool, in_pool * wait.no_spare]))
        return np.ascontiguousarray(found.T)

    def present_cost(self, plan: Ints) -> float:
        return float(self.figures(plan).sum(axis=0) @ columns.COST_SIGNS)
