"""Simulate lives of the whole utility under one plan. Time is in steps, from 0 to the horizon.

Each unit's life has a random number of its own, so plans meet the same deaths wherever they keep the same unit.
"""

import heapq
from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints
from gridworth_core.compiled import kernel, kernel_leaf, kernel_part
from gridworth_core.sampling.batches import BATCHES
from gridworth_core.sampling.streams import subkey, uniform
from gridworth_core.studies.investment_plan.assets.asset_base import CHANGED, CURVES, DEAD, DEATHS, DOWN, REPAIRS
from gridworth_core.studies.investment_plan.assets.renewal import Positions
from gridworth_core.studies.investment_plan.consequences.terms import ENS_COST, MEASURES, MWH
from gridworth_core.studies.investment_plan.valuation.figures import (
    DEATH_COUNT,
    EMERGENCY_SPENDING,
    FAILURE_COST,
    FIGURES,
    JOB_COST,
    NO_SPARE,
    POOL_DEATHS,
    REPAIR_COUNT,
    RESIDUAL_VALUE,
)

# Whether a figure counts towards the sampled means, or only towards the life's total.
SAMPLED, KNOWN = range(2)


class PlanUnits(NamedTuple):
    """By decision, under the plan's option."""

    hazard: Floats
    failures: Floats
    """These two are cumulative, of the present unit."""
    outlives: Floats
    """The chance that the present unit lasts until `renewed_at`."""
    renewed_at: Ints
    job_step: Ints
    changes: Bools
    job_cost: Floats
    death_cost: Floats
    repair_cost: Floats
    unit_cost: Floats
    kept_value: Floats
    pool: Ints
    part: Ints


class Pools(NamedTuple):
    lead_steps: Floats
    install_steps: Floats
    spare_start: Ints
    spare_at: Floats
    """When each spare is in store. Each pool's end with an infinite time."""


class LedTerms(NamedTuple):
    """Terms by their first variable, which is a count if they have one."""

    start: Ints
    variables: Ints
    coefficients: Floats
    part: Ints


class Records(NamedTuple):
    """One life's stretches of time: a linked list for each variable, and then for each pool's deliveries."""

    head: Ints
    tail: Ints
    begin: Floats
    end: Floats
    following: Ints
    owner: Ints
    used: Ints
    figures: Floats
    """By part, year and figure."""
    per_year: int
    interest_per_step: float


@kernel_leaf
def _record(records: Records, owner: int, begin: float, end: float) -> None:
    last, new = records.tail[owner], records.used[0]
    if last >= 0 and begin < records.end[last] and begin < end:
        records.end[last] = max(records.end[last], end)
        return
    records.used[0] += 1
    if new < len(records.begin):  # else the caller starts again with more room
        records.begin[new], records.end[new], records.following[new], records.owner[new] = begin, end, -1, owner
        if last < 0:
            records.head[owner] = new
        else:
            records.following[last] = new
        records.tail[owner] = new


@kernel_leaf
def _reached(table: Floats, amount: float) -> float:
    """When a cumulative table passes this amount."""
    low, high = 0, len(table) - 1
    if amount >= table[high]:
        return np.inf
    while high - low > 1:
        middle = (low + high) // 2
        if table[middle] <= amount:
            low = middle
        else:
            high = middle
    return float(low + (amount - table[low]) / (table[high] - table[low]))


@kernel_leaf
def _fail(records: Records, units: PlanUnits, decision: int, curve: int, time: float, until: float) -> None:
    year = records.figures[units.part[decision], int(time) // records.per_year]
    cost = units.death_cost[decision] if curve == DEATHS else units.repair_cost[decision]
    year[DEATH_COUNT if curve == DEATHS else REPAIR_COUNT] += 1
    year[EMERGENCY_SPENDING] += cost
    year[FAILURE_COST] += cost * np.exp(-records.interest_per_step * time)
    _record(records, decision * CURVES + curve, time, time)
    if until > time:
        _record(records, decision * CURVES + DOWN, time, until)


@kernel_leaf
def _repairs(
    records: Records,
    units: PlanUnits,
    decision: int,
    key: np.uint64,
    table: Floats,
    born: float,
    until: float,
    steps: float,
) -> None:
    count, amount = 1, 0.0
    while table[-1] > 0:
        amount -= np.log(uniform(key, count))
        time = born + _reached(table, amount)
        if time >= until:
            return
        _fail(records, units, decision, REPAIRS, time, time + steps)
        count += 1


@kernel_leaf
def _new_unit(
    records: Records, units: PlanUnits, positions: Positions, decision: int, key: np.uint64, born: float
) -> float:
    """Serve until it dies, and say when that is; or until the horizon, and count what it is then worth."""
    horizon = units.hazard.shape[1] - 1
    death = born + _reached(positions.new_hazard[decision], -np.log(uniform(key, 0)))
    _repairs(
        records,
        units,
        decision,
        key,
        positions.new_failures[decision],
        born,
        min(death, horizon),
        positions.repair_steps[decision],
    )
    if death >= horizon:
        share = max(1 - max(horizon - born, 0.0) / positions.life_steps[decision], 0.0)
        records.figures[units.part[decision], -1, RESIDUAL_VALUE] += share * units.unit_cost[decision]
    return float(death)


@kernel_part
def _live(
    records: Records, units: PlanUnits, positions: Positions, pools: Pools, life: np.uint64, by_pool: Floats
) -> None:
    """Deaths are taken in order of time, so that those in a pool take its units in turn."""
    horizon, deaths = units.hazard.shape[1] - 1, [(0.0, 0, 0)][:0]
    for decision in range(len(units.pool)):
        key, job, death = subkey(subkey(life, decision), 0), units.job_step[decision], np.inf
        number = uniform(key, 0)
        if number > units.outlives[decision]:
            death = _reached(units.hazard[decision], -np.log(number))
        end = min(death, float(units.renewed_at[decision]))
        _repairs(records, units, decision, key, units.failures[decision], 0.0, end, positions.repair_steps[decision])
        if units.changes[decision]:
            _record(records, decision * CURVES + CHANGED, min(death, float(job)), float(horizon))
        if job < horizon and death >= job:
            records.figures[units.part[decision], job // records.per_year, JOB_COST] += units.job_cost[decision]
        if end >= horizon:
            records.figures[units.part[decision], -1, RESIDUAL_VALUE] += units.kept_value[decision]
        elif death > end:
            death = _new_unit(records, units, positions, decision, subkey(subkey(life, decision), 1), end)
        if death < horizon:
            heapq.heappush(deaths, (death, decision, 2))
    spare, delivery = pools.spare_start[:-1].copy(), np.full(len(pools.lead_steps), -1)
    while deaths and records.used[0] <= len(records.begin):
        time, decision, generation = heapq.heappop(deaths)
        back, pool = time + positions.outage_steps[decision], units.pool[decision]
        if pool >= 0:
            orders, due = len(units.pool) * CURVES + pool, time + pools.lead_steps[pool]
            _record(records, orders, due, due)
            if records.used[0] > len(records.begin):
                return
            order = records.head[orders] if delivery[pool] < 0 else records.following[delivery[pool]]
            ready = min(pools.spare_at[spare[pool]], records.begin[order])
            if ready < records.begin[order]:
                spare[pool] += 1
            else:
                delivery[pool] = order
            back, year = (
                max(time, ready) + pools.install_steps[pool],
                records.figures[SAMPLED, int(time) // records.per_year],
            )
            year[POOL_DEATHS] += 1
            year[NO_SPARE] += ready > time
            by_pool[pool, 0] += 1
            by_pool[pool, 1] += ready > time
        _fail(records, units, decision, DEATHS, time, back)
        if back > time:
            _record(records, decision * CURVES + DEAD, time, back)
        death = _new_unit(records, units, positions, decision, subkey(subkey(life, decision), generation), back)
        if death < horizon:
            heapq.heappush(deaths, (death, decision, generation + 1))


@kernel_leaf
def _add_term(records: Records, terms: LedTerms, term: int, begin: float, end: float) -> None:
    """For a stretch of time, or with no length for one event."""
    force, per_year, figures = records.interest_per_step, records.per_year, records.figures[terms.part[term]]
    for year in range(int(begin) // per_year, min(int(end) // per_year + 1, len(figures))):
        low, high = max(begin, float(year * per_year)), min(end, float((year + 1) * per_year))
        amount = (high - low) / per_year if end > begin else 1.0
        fall = force * (high - low)
        present = amount * np.exp(-force * low) * (-np.expm1(-fall) / fall if fall > 0 else 1.0)
        for measure in range(MEASURES):
            figures[year, measure] += terms.coefficients[term, year, measure] * (
                present if measure == ENS_COST else amount
            )


@kernel_leaf
def _add_losses(records: Records, terms: LedTerms) -> None:
    """Follow each stretch of a term's first variable, and count the parts of it in which all its others hold too."""
    for record in range(records.used[0]):
        lead, end = records.owner[record], records.end[record]
        for term in range(terms.start[lead], terms.start[lead + 1]):
            now = records.begin[record]
            while True:
                since, until = now, end
                for other in terms.variables[term, 1:]:
                    if other < 0:
                        break
                    each = records.head[other]
                    while each >= 0 and records.end[each] <= now:
                        each = records.following[each]
                    since = max(since, records.begin[each] if each >= 0 else np.inf)
                    until = min(until, records.end[each])
                if since == now:
                    _add_term(records, terms, term, now, until)
                now = until if since == now else since
                if now >= end:
                    break


@kernel
def simulate(
    records: Records,
    units: PlanUnits,
    positions: Positions,
    pools: Pools,
    terms: LedTerms,
    key: np.uint64,
    first: int,
    sums: Floats,
    pool_sums: Floats,
    by_life: Floats,
) -> int:
    """Add lives from number `first` on to their batches. Returns the stretches recorded, or -1 for too little room.

    `by_life` gets each one's figures over the horizon in the sampled part, the same in both parts, and each year's MWh.
    """
    years, recorded = records.figures.shape[1], 0
    at_horizon = np.exp(-records.interest_per_step * years * records.per_year)
    for row in range(len(by_life)):
        records.figures[:], batch = 0.0, (first + row) % BATCHES
        _live(records, units, positions, pools, subkey(key, first + row), pool_sums[batch])
        if records.used[0] > len(records.begin):
            return -1
        _add_losses(records, terms)
        for part in (SAMPLED, KNOWN):
            records.figures[part, -1, RESIDUAL_VALUE] *= at_horizon
        for year in range(years):
            for figure in range(FIGURES):
                sampled = records.figures[SAMPLED, year, figure]
                sums[batch, year, figure] += sampled
                by_life[row, figure] += sampled
                by_life[row, FIGURES + figure] += sampled + records.figures[KNOWN, year, figure]
            by_life[row, 2 * FIGURES + year] = records.figures[SAMPLED, year, MWH] + records.figures[KNOWN, year, MWH]
        for record in range(records.used[0]):
            records.head[records.owner[record]] = records.tail[records.owner[record]] = -1
        recorded, records.used[0] = recorded + records.used[0], 0
    return recorded
