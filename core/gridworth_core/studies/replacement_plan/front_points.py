"""The exact and the genetic front, as rows of the result."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.results import rows_of
from gridworth_core.studies.replacement_plan.options import (
    CUSTOMER_HOURS,
    INTERRUPTIONS,
    ReplacementOptions,
    plan_entries,
)
from gridworth_core.studies.replacement_plan.pareto import Breakpoints, hypervolume, thinned
from gridworth_core.studies.replacement_plan.result import FrontPoint, GeneticFront

_MOST_CHANGES = 5000


class ParetoFronts:
    def __init__(self, options: ReplacementOptions, breakpoints: Breakpoints) -> None:
        self._options, self._breakpoints = options, breakpoints
        self._costs, self._savings = (
            breakpoints.cumulative(options.annual_cost),
            breakpoints.cumulative(options.saved_mwh),
        )
        # Until everything that is free has been done, a point is not on the front.
        self._first = int(np.sum(breakpoints.price == 0))
        self.point_count = len(self._costs) - self._first
        self.hypervolume = self._volume(self._costs, self._savings)

    def _volume(self, costs: Floats, savings: Floats) -> float:
        return hypervolume(costs, savings, self._costs[-1], self._savings[-1])

    def _points(
        self, moves: Iterable[tuple[Ints, Ints]], prices: Iterable[float | None], *, itemised: bool
    ) -> list[FrontPoint]:
        """Each move gives some candidates new options."""
        options, plan, sums, spending, changes = self._options, np.zeros(len(self._options.ids), np.int64), [], [], []
        customers = options.total_customers * options.customers_known * options.customer_growth * len(options.years)
        indices = [
            options.saved(options.per_failure(m) / np.maximum(customers, 1e-9)) for m in (INTERRUPTIONS, CUSTOMER_HOURS)
        ]
        tables, width = [options.annual_cost, options.saved_mwh, *indices], len(options.years) + 1
        total, by_year, counts = np.zeros(len(tables)), np.zeros(width), np.bincount(plan, minlength=width)
        for rows, new in moves:
            for option, sign in ((plan[rows], -1), (new, 1)):
                total = total + [sign * table[rows, option].sum() for table in tables]
                by_year += sign * np.bincount(option, options.spending[rows, option], width)
                counts += sign * np.bincount(option, minlength=width)
            plan[rows] = new
            sums.append([len(plan) - counts[0], *total])
            spending.append(np.where(counts > 0, by_year, 0.0)[1:].tolist())
            changes.append(
                {options.ids[r]: p for r, p in zip(rows.tolist(), new.tolist(), strict=True)} if itemised else None
            )
        count, cost, saved, saifi, saidi = np.array(sums).T
        columns: dict[str, Iterable[Any]] = {
            "replaced_count": count.astype(int).tolist(),
            "annual_cost": cost.tolist(),
            "ens_mwh": np.maximum(options.base_mwh - saved, 0.0).tolist(),
            "ens_change_mwh": (0 - saved).tolist(),
            "saifi_change": (0 - saifi).tolist() if customers.any() else [None] * len(count),
            "saidi_change_hours": (0 - saidi).tolist() if customers.any() else [None] * len(count),
            "from_price_per_mwh": prices,
            "yearly_spending": spending,
            "changes": changes,
        }
        return rows_of(FrontPoint, columns)

    def exact(self, most: int) -> list[FrontPoint]:
        breakpoints, first = self._breakpoints, self._first
        points = first + thinned(self._costs[first:], self._savings[first:], most)

        def move(start: int, end: int) -> tuple[Ints, Ints]:
            rows, latest = np.unique(breakpoints.candidate[start:end][::-1], return_index=True)
            return rows, breakpoints.after[start:end][::-1][latest]

        moves, prices = map(move, [0, *points[:-1]], points), np.append(0.0, breakpoints.price)[points].tolist()
        return self._points(moves, prices, itemised=len(breakpoints.price) <= max(_MOST_CHANGES, most))

    def genetic(self, plans: Ints) -> GeneticFront:
        options = self._options
        costs, savings = (
            np.array([plan_entries(table, plan).sum() for plan in plans])
            for table in (options.annual_cost, options.saved_mwh)
        )
        order = np.lexsort((-savings, costs))
        plans = plans[order[savings[order] > np.maximum.accumulate(np.append(-np.inf, savings[order][:-1]))]].astype(
            np.int64
        )
        changed = np.diff(plans, axis=0, prepend=0) != 0
        moves = ((np.flatnonzero(where), plan[where]) for plan, where in zip(plans, changed, strict=True))
        front = self._points(moves, [None] * len(plans), itemised=bool(changed.sum() <= _MOST_CHANGES))
        return GeneticFront(front=front, hypervolume=self._volume(costs, savings))
