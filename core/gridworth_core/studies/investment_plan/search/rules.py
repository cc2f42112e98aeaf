"""The plans of the simple rules, which go down a list each year and take every job that still fits."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.economics.linked_choices import TOLERANCE
from gridworth_core.studies.investment_plan.assets.asset_base import AssetBase
from gridworth_core.studies.investment_plan.assets.jobs import REPLACE
from gridworth_core.studies.investment_plan.search.limits import Budget, Limit


def _down_the_list(base: AssetBase, limits: Sequence[Limit], wanted_in: Callable[[int], Ints]) -> Ints:
    """`wanted_in` gives a year's options, the most urgent first. Jobs that are due come before them, fit or not."""
    jobs, register, plan = base.jobs, base.register, base.jobs.nothing.tolist()
    year_of, decision_of, rows = jobs.year.tolist(), jobs.decision.tolist(), register.rows
    budgets, groups = [limit for limit in limits if isinstance(limit, Budget)], defaultdict(list)
    uses, room = defaultdict(list), [budget.most * (1 + TOLERANCE) for budget in budgets]
    for number, budget in enumerate(budgets):
        for option, amount in zip(budget.options.tolist(), budget.amounts.tolist(), strict=True):
            uses[option].append((number, amount))
    for number, row in enumerate(rows):
        groups[row.together].append(number)
    later_spares = {decision for spares in jobs.spares_of for decision in spares[1:].tolist()}

    def is_ready(decision: int, year: int) -> bool:
        if decision >= len(rows):
            return decision not in later_spares or year_of[plan[decision - 1]] > 0
        first = [year_of[plan[register.number_of[name]]] for name in rows[decision].needs]
        return (rows[decision].earliest_year or 0) <= year and all(0 < done < year for done in first)

    def take(option: int, *, due: bool) -> None:
        decision, year = decision_of[option], year_of[option]
        label = rows[decision].together if decision < len(rows) else None
        options = [
            option,
            *(int(jobs.first[other]) + year for other in (groups[label] if label else ()) if other != decision),
        ]
        needed = defaultdict[int, float](float)
        for number, amount in (use for each in options for use in uses[each]):
            needed[number] += amount
        if due or (
            all(needed[n] <= room[n] for n in needed) and all(is_ready(decision_of[each], year) for each in options)
        ):
            for each in options:
                plan[decision_of[each]] = each
            for number, amount in needed.items():
                room[number] -= amount

    for year in range(1, jobs.years + 1):
        due = [int(jobs.first[number]) + year for number, row in enumerate(rows) if row.latest_year == year]
        for place, option in enumerate([*due, *wanted_in(year).tolist()]):
            if not year_of[plan[decision_of[option]]]:
                take(option, due=place < len(due))
    return np.array(plan, dtype=np.int64)


def life_used(base: AssetBase) -> Floats:
    """Each asset's age over its mean life; NaN if it has none."""
    return np.asarray(base.failures.age_years / base.failures.mean_life_years)[: base.register.asset_count]


def _replacing_by(base: AssetBase, limits: Sequence[Limit], used: Floats) -> Ints:
    """Assets with no life come last, by age."""
    order = np.lexsort((-base.failures.age_years[: len(used)], -np.nan_to_num(used, nan=-1.0)))
    before_first_year = np.array([base.jobs.option(asset, REPLACE, 0) for asset in order.tolist()])
    return _down_the_list(base, limits, lambda year: before_first_year + year)


def oldest_first(base: AssetBase, limits: Sequence[Limit]) -> Ints:
    return _replacing_by(base, limits, life_used(base))


def life_worn(base: AssetBase) -> Floats:
    """As `life_used`, but by the health score where there is one."""
    assets = np.arange(base.register.asset_count)
    return np.asarray(base.failures.worn_years(assets) / base.failures.mean_life_years[assets])


def worst_health_first(base: AssetBase, limits: Sequence[Limit]) -> Ints:
    """Age alone never scores worse than at the end of the expected life, so neither does an asset with no score."""
    worn, scored = life_worn(base), base.register.scored[: base.register.asset_count]
    return _replacing_by(base, limits, np.where(scored, worn, np.minimum(worn, 1.0)))


def benefit_over_cost(base: AssetBase, limits: Sequence[Limit], gains: Floats) -> Ints:
    """`gains` are each option's net benefit if nothing else were done."""
    ratios = gains / np.maximum(base.jobs.cost, 1e-9)

    def wanted_in(year: int) -> Ints:
        options = np.flatnonzero((base.jobs.year == year) & (gains > 0))
        return options[np.argsort(-ratios[options], kind="stable")]

    return _down_the_list(base, limits, wanted_in)
