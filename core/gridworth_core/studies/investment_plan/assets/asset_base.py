"""All positions under all their options, step by step through the horizon."""

import math
from collections import Counter
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.studies.investment_plan.assets.failures import FailureModels
from gridworth_core.studies.investment_plan.assets.jobs import BUILD, BUY_SPARE, NOTHING, REFURBISH, UPGRADE, Jobs
from gridworth_core.studies.investment_plan.assets.register import Register
from gridworth_core.studies.investment_plan.assets.renewal import (
    Options,
    Positions,
    expected_repairs,
    solve_renewals,
    time_out,
)
from gridworth_core.studies.investment_plan.assets.spares import PoolWaits

# A position's curves over time.
DEATHS = 0
"""A year."""
REPAIRS = 1
"""Repairable failures a year."""
DEAD = 2
"""The chance of being out after a death."""
DOWN = 3
"""The chance of being out for either reason."""
CHANGED = 4
"""The chance that it has been built or enlarged, unless it is dead."""
CURVES = 5

_FINEST, _FINEST_WITH_POOLS, _COARSEST, _MOST_WORK = 48, 12, 4, 2e9


def steps_per_year(option_count: int, years: int, *, pooled: bool) -> int:
    """As fine as a second or so of work allows; pools repeat that work. The error falls with the square of the step."""
    return int(
        np.clip(math.sqrt(_MOST_WORK / option_count) / years, _COARSEST, _FINEST_WITH_POOLS if pooled else _FINEST)
    )


def spare_counts(register: Register, failures: FailureModels) -> list[int]:
    """For each pool, the most spares that a plan could buy."""
    study, counts = register.study, []
    stated = [Counter(job.id for job in jobs) for jobs in study.stated_plans().values()]
    years = np.linspace(0, study.horizon_years, 4 * study.horizon_years + 1)
    for number, pool in enumerate(study.spare_pools):
        rows = np.flatnonzero(register.pool == number)
        present = failures.present_unit(rows, years)[0]
        deaths = np.sum(-np.expm1(-present), axis=0) + failures.new_unit(years)[0][rows].clip(max=100).sum(axis=0)
        on_order = (deaths - np.interp(years - pool.lead_time_hours / study.year_hours(), years, deaths)).max()
        useful = min(math.ceil(on_order + 4 * math.sqrt(on_order) + 2), 2 * len(rows)) - pool.stock
        most = max(useful, 0) if pool.most_spares is None else min(pool.most_spares, max(useful, 0) + 10)
        counts.append(0 if pool.unit_cost is None else max(most, *(each[pool.id] for each in stated), 0))
    return counts


class AssetBase:
    def __init__(self, register: Register, failures: FailureModels, jobs: Jobs) -> None:
        self.study, self.register, self.failures, self.jobs = register.study, register, failures, jobs
        self.per_year = steps_per_year(len(jobs.action), jobs.years, pooled=bool((register.pool >= 0).any()))
        self.times_years = np.arange(jobs.years * self.per_year + 1) / self.per_year
        self.force_of_interest = math.log1p(self.study.economics.interest_rate)
        self.discount: Floats = self.present_years(self.times_years[:-1], self.times_years[1:]) * self.per_year
        """The mean factor in each step."""
        self.pool = self._by_decision(register.pool, -1)
        self.step_hours = self.study.year_hours() / self.per_year

    def present_years(self, begin: Floats, end: Floats | float) -> Floats:
        """The present value of 1 a year between two times."""
        force = self.force_of_interest
        return np.asarray((np.exp(-force * begin) - np.exp(-force * end)) / force if force else end - begin)

    def _by_decision(self, by_position: np.ndarray, of_spares: float = 0.0) -> np.ndarray:
        lacking = len(self.jobs.ids) - len(by_position)
        return np.pad(by_position, [(0, lacking)] + [(0, 0)] * (by_position.ndim - 1), constant_values=of_spares)

    @cached_property
    def positions(self) -> Positions:
        pools, failures = self.study.spare_pools, self.failures
        typical_hours = np.array([p.install_hours + p.lead_time_hours / (1 + p.stock) for p in pools] + [0.0])
        hours = np.where(
            self.register.pool < 0, self.register.column("replacement_hours", 0.0), typical_hours[self.register.pool]
        )
        new_hazard, new_failures = map(self._by_decision, failures.new_unit(self.times_years))
        return Positions(
            new_hazard,
            new_failures,
            self._by_decision(hours / self.step_hours),
            self._by_decision(np.nan_to_num(failures.laws.repair_hours) / self.step_hours),
            self._by_decision(np.nan_to_num(failures.mean_life_years, nan=1e-9) * self.per_year, np.inf),
        )

    @cached_property
    def job_step(self) -> Ints:
        """For each option; the horizon for doing nothing."""
        return np.where(self.jobs.action == NOTHING, self.jobs.years, self.jobs.year - 1) * self.per_year

    @cached_property
    def lapse_probability(self) -> Floats:
        """For each option, that the present unit dies before its job."""
        return np.asarray(-np.expm1(-self.options.hazard[self.options.path, self.job_step]))

    @cached_property
    def options(self) -> Options:
        jobs, assets, times = self.jobs, np.arange(self.register.asset_count), self.times_years
        refurbished, path = np.flatnonzero(jobs.action == REFURBISH), jobs.decision.copy()
        path[refurbished] = len(jobs.ids) + np.arange(len(refurbished))
        tables = np.zeros((2, len(jobs.ids) + len(refurbished), len(times)))
        tables[:, assets] = self.failures.present_unit(assets, times)
        for step in range(0, len(times) - 1, self.per_year):
            own = refurbished[self.job_step[refurbished] == step]
            tables[:, path[own]] = tables[:, jobs.decision[own]]
            after = self.failures.present_unit(jobs.decision[own], times[: len(times) - step], times[step])
            tables[:, path[own], step:] = tables[:, path[own], step, None] + after
        return Options(
            jobs.decision, path, tables[0], tables[1], np.where(jobs.action == REFURBISH, len(times) - 1, self.job_step)
        )

    @cached_property
    def _renewals(self) -> tuple[Floats, Floats]:
        deaths, value_left = np.empty((len(self.job_step), len(self.discount))), np.empty(len(self.job_step))
        solve_renewals(self.positions, self.options, deaths, value_left)
        return deaths, value_left

    @property
    def deaths(self) -> Floats:
        """Expected in each step, for each option."""
        return self._renewals[0]

    def repairs(self, options: Ints) -> Floats:
        if not self.failures.repairable.any():
            return np.zeros((len(options), len(self.discount)))
        return expected_repairs(self.positions, self.options, options, self.deaths)

    @cached_property
    def unit_cost(self) -> Floats:
        """For each option, of the units that follow the present one."""
        jobs, usual = self.jobs, self._by_decision(self.register.column("replacement_cost"))
        return np.where(np.isin(jobs.action, (UPGRADE, BUY_SPARE)), jobs.cost, usual[jobs.decision])

    @cached_property
    def death_cost(self) -> Floats:
        return np.asarray(
            self.unit_cost + self._by_decision(self.register.column("failure_cost", 0.0))[self.jobs.decision]
        )

    @cached_property
    def repair_cost(self) -> Floats:
        """By decision."""
        stated, usual = (
            self.register.column("repair_cost"),
            self.register.column("failure_cost", 0.0) * ~self.failures.mortal,
        )
        return self._by_decision(np.where(np.isnan(stated), usual, stated))

    @cached_property
    def present_job_cost(self) -> Floats:
        """For each option, if it does not lapse; with its upkeep."""
        jobs, begin = self.jobs, self.job_step / self.per_year
        upkeep = jobs.upkeep_per_year[jobs.decision] * self.present_years(begin, jobs.years)
        return np.asarray(jobs.cost * np.exp(-self.force_of_interest * begin) + upkeep)

    @cached_property
    def expected_job_cost(self) -> Floats:
        return np.asarray(self.present_job_cost * (1 - self.lapse_probability))

    @cached_property
    def kept_value(self) -> Floats:
        """For each option, what the present unit is worth at the horizon if it is still there."""
        jobs, life_years = self.jobs, self.positions.life_steps[self.jobs.decision] / self.per_year
        today = self.failures.worn_years(np.arange(len(self.register.ids)))
        at_horizon = self._by_decision(today)[jobs.decision] + jobs.years
        at_years = jobs.year[own := np.flatnonzero(jobs.action == REFURBISH)].astype(float) - 1
        at_horizon[own] = self.failures.worn_years(jobs.decision[own], at_years) + jobs.years - at_years
        share = np.maximum(1 - at_horizon / life_years, 0.0)
        kept = np.isin(jobs.action, (NOTHING, REFURBISH)) & (jobs.decision < self.register.asset_count)
        return np.asarray(share * self.unit_cost * kept)

    @cached_property
    def residual_value(self) -> Floats:
        """Expected for each option, as of today."""
        kept = self.kept_value * np.exp(-self.options.hazard[self.options.path, -1])
        return np.asarray(
            (kept + self.unit_cost * self._renewals[1]) * math.exp(-self.force_of_interest * self.jobs.years)
        )

    def waits_in(
        self, pool: int, plan: Ints, more_spares: Ints | int = 0, more_deaths: Floats | float = 0.0
    ) -> PoolWaits:
        """Spares are added by year, and deaths by step."""
        row, deaths = self.study.spare_pools[pool], self.deaths[plan[self.pool == pool]]
        total = deaths.sum(axis=0)
        of_one = np.einsum("as,as->s", deaths, deaths) / np.maximum(total, 1e-300)
        stock = np.maximum(self.jobs.stock(plan, pool) + more_spares, 0).repeat(self.per_year)
        lead, install = row.lead_time_hours / self.step_hours, row.install_hours / self.step_hours
        return PoolWaits(total - of_one + more_deaths, of_one, stock, lead, install)

    def waits(self, plan: Ints) -> dict[int, PoolWaits]:
        return {pool: self.waits_in(pool, plan) for pool in np.unique(self.pool[self.pool >= 0]).tolist()}

    def curves(self, curve: int, options: Ints, waits: Mapping[int, PoolWaits]) -> Floats:
        """One of CURVES: a row for each of the options, with its mean in each step."""
        if curve in (DEATHS, REPAIRS):
            return (self.deaths[options] if curve == DEATHS else self.repairs(options)) * self.per_year
        decisions, deaths = self.jobs.decision[options], self.deaths[options]
        pool = self.pool[decisions]
        dead = time_out(deaths, np.where(pool < 0, self.positions.outage_steps[decisions], 0.0))
        for number in np.unique(pool[pool >= 0]).tolist():
            dead[pool == number] = deaths[pool == number] @ waits[number].out_after_death
        dead = np.minimum(dead, 1.0)
        if curve == DEAD or (curve == DOWN and not self.failures.repairable.any()):
            return dead
        in_service = np.maximum(1 - dead, 1e-12)
        if curve == DOWN:
            under_repair = time_out(self.repairs(options), self.positions.repair_steps[decisions])
            return np.asarray(dead - in_service * np.expm1(-under_repair / in_service))
        alive = np.exp(-self.options.hazard[self.options.path[options]])
        died = np.clip(1 - (alive[:, 1:] + alive[:, :-1]) / 2 / in_service, 0.0, 1.0)
        changed = np.where(np.arange(dead.shape[1]) < self.job_step[options, None], died, 1.0)
        return np.asarray(changed * np.isin(self.jobs.action[options], (UPGRADE, BUILD))[:, None])

    def chances_by_year(self, plan: Ints, variables: Ints) -> Floats:
        """For each year, a row with the means of these curves. Curve c of decision d stands at d * CURVES + c."""
        chances, waits = np.zeros((self.jobs.years, len(plan) * CURVES)), self.waits(plan)
        for curve in np.unique(variables % CURVES).tolist():
            own = variables[variables % CURVES == curve]
            chances[:, own] = (
                self.curves(curve, plan[own // CURVES], waits).reshape(len(own), self.jobs.years, -1).mean(axis=2).T
            )
        return chances
