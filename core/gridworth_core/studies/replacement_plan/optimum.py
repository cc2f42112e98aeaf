"""The best plan under limits, by integer programming, with a proven bound on what a better one could gain.

A large programme is cut down first. With a price on each limit, every candidate chooses by itself; the right prices
bound the optimum, and leave only a few candidates in any doubt. The integer programme decides those.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array, vstack

from gridworth_core.arrays import Array, Bools, Floats, Ints
from gridworth_core.economics.knapsack import ROUNDING, solve_choices
from gridworth_core.linear_programmes import build_programme, solve_programme
from gridworth_core.studies.replacement_plan.options import taken

# Up to so many options are given to the solver whole, to be solved to the last digit.
_SMALL, _DOUBTFUL_OPTIONS, _NODES, _GOOD_ENOUGH, _MOST_PRICINGS = 300, 400, 1000, 1e-5, 2000


@dataclass(frozen=True)
class Limit:
    amounts: Floats
    most: float
    option: int | None = None
    """If given, only this option counts towards it."""

    def of(self, rows: Ints, options: Ints) -> Floats:
        counts = True if self.option is None else options == self.option
        return np.asarray(self.amounts[rows, options] * counts)


class Optimum:
    def __init__(self, gains: Floats, limits: Sequence[Limit], start: Ints) -> None:
        """`start` is within the limits. Option 0 gains and uses nothing."""
        self._gains, self._limits, self._start = gains.copy(), limits, start
        self._most, self._rows = np.array([limit.most for limit in limits]), np.arange(len(gains))
        for limit in limits:
            if limit.amounts.min(initial=0) >= 0:  # what breaks a budget by itself is no option
                columns = slice(None) if limit.option is None else slice(limit.option, limit.option + 1)
                self._gains[:, columns][limit.amounts[:, columns] > limit.most * (1 + ROUNDING)] = -np.inf

    def _usage(self, rows: Ints, options: Ints) -> Any:
        return vstack([csr_array(limit.of(rows, options)[None, :]) for limit in self._limits])

    def _used(self, plan: Ints) -> Floats:
        return np.array([limit.of(self._rows, plan).sum() for limit in self._limits])

    def _net_gains(self, prices: Floats) -> Floats:
        net = self._gains.copy()
        for limit, price in zip(self._limits, prices, strict=True):
            columns = slice(None) if limit.option is None else limit.option
            net[:, columns] -= price * limit.amounts[:, columns]
        return net

    def _price_limits(self) -> tuple[Floats, float, list[Array]]:
        """Dantzig-Wolfe: the best prices, their bound, and the plans whose mix is the best with fractions allowed."""
        count, unit = len(self._limits), np.where(self._most != 0, np.abs(self._most), 1.0)
        scale = np.abs(np.where(self._gains > -np.inf, self._gains, 0)).max(axis=1).sum() / 1e3 or 1.0
        rows = np.append(np.full(count, -np.inf), 1.0), np.append(self._most / unit + 1e-9, 1.0)
        master = build_programme(np.zeros(0), (np.zeros(0), np.zeros(0)), np.zeros((count + 1, 0)), rows)
        plans, plan, best, bound, index = [], self._start, np.zeros(count), np.inf, np.arange(count + 1, dtype=np.int32)
        steady = 0.8  # staying near the best prices so far saves most of the rounds
        for _ in range(_MOST_PRICINGS):
            plans.append(plan.astype(np.int8))
            column = np.append(self._used(plan) / unit, 1.0)
            master.addCol(-taken(self._gains, plan).sum() / scale, 0.0, np.inf, count + 1, index, column)
            solve_programme(master, "the prices of the limits")
            reached, wanted = (
                -master.getObjectiveValue() * scale,
                np.maximum(-np.array(master.getSolution().row_dual[:count]), 0) * scale / unit,
            )
            for share in (steady, 0.0):
                prices = share * best + (1 - share) * wanted
                net = self._net_gains(prices)
                plan = net.argmax(axis=1)
                if (value := float(taken(net, plan).sum() + prices @ self._most)) < bound:
                    best, bound = prices, value
                if taken(self._gains, plan).sum() + wanted @ (self._most - self._used(plan)) > reached + 1e-9 * scale:
                    break
            if bound - reached <= 0.1 * _GOOD_ENOUGH * abs(bound) + 1e-8 * scale:
                break
        return (
            best,
            bound,
            [plan for plan, weight in zip(plans, master.getSolution().col_value, strict=True) if weight > 0],
        )

    def _round(self, mix: list[Array]) -> tuple[Ints, Bools]:
        """A corner among the mixed plans' options: each candidate's, and the few that it leaves split."""
        plan, split = mix[0].astype(np.int64), np.zeros(len(self._rows), dtype=bool)
        varied, allowed = np.flatnonzero(np.ptp(mix, axis=0)), np.zeros(self._gains.shape, dtype=bool)
        if len(varied):
            allowed[varied, np.array(mix)[:, varied]], plan[varied] = True, 0
            rows, options = np.nonzero(allowed)
            gains, unit = self._gains[rows, options], np.where(self._most != 0, np.abs(self._most), 1.0)
            one_each = coo_array((np.ones(len(rows)), (np.searchsorted(varied, rows), np.arange(len(rows)))))
            matrix = vstack([one_each, self._usage(rows, options).multiply(1e3 / unit[:, None])])
            room, ones = 1e3 * ((self._most - self._used(plan)) / unit + 2e-7), np.ones(len(varied))
            bounds = np.append(ones, np.full(len(room), -np.inf)), np.append(ones, room)
            solver = build_programme(
                -gains / (np.abs(gains).mean() or 1.0), (np.zeros(len(rows)), np.ones(len(rows))), matrix, bounds
            )
            solve_programme(solver, "the plan")
            whole = np.array(solver.getSolution().col_value) > 1 - 1e-7
            split[varied], plan[rows[whole]] = True, options[whole]
            split[rows[whole]] = False
        return plan, split

    def _decide(self, plan: Ints, allowed: Bools, good_enough: float) -> tuple[Ints, float]:
        """Choose again for the candidates that have allowed options; also the most that such a choice could gain."""
        plan = np.where(allowed.any(axis=1), 0, plan)
        allowed[:, 0] = False
        rows, options = np.nonzero(allowed & (self._gains > -np.inf))
        if not len(rows):
            return self._start, np.inf if plan.any() else 0.0
        room, slack = self._most - self._used(plan), ROUNDING * np.abs(self._most)
        effort: dict[str, Any] = {"good_enough": good_enough, "nodes": _NODES} if good_enough else {}
        chosen, doubt = solve_choices(
            rows, self._gains[rows, options], self._usage(rows, options), room, slack, **effort
        )
        if chosen is None:
            return self._start, np.inf
        plan[rows[chosen]] = options[chosen]
        return plan, float(taken(self._gains, plan).sum() + doubt)

    def solve(self) -> tuple[Ints, float]:
        """The plan, and the most that any plan within the limits could gain beyond it."""
        free = self._gains.argmax(axis=1)
        if (self._used(free) <= self._most).all():
            return free, 0.0
        prices, bound, mix = self._price_limits()
        net = self._net_gains(prices)
        regret = net.max(axis=1, keepdims=True) - net
        if self._gains[:, 1:].size <= _SMALL:
            plan, allowed, good_enough = self._start, np.ones(net.shape, dtype=bool), 0.0
        else:
            (plan, split), good_enough = self._round(mix), _GOOD_ENOUGH * abs(bound)
            others = regret.copy()
            others[self._rows, plan] = np.inf
            allowed = np.repeat(split[:, None], net.shape[1], axis=1)
            allowed.flat[np.argsort(others, axis=None, kind="stable")[:_DOUBTFUL_OPTIONS]] = True
            allowed[self._rows, plan] |= allowed.any(axis=1)
        left_out = ~allowed & (np.arange(net.shape[1]) != plan[:, None])
        plan, among_allowed = self._decide(plan, allowed, good_enough)
        # Any plan with an option that was left out falls short of the bound by at least that option's regret.
        bound = min(bound, max(among_allowed, bound - regret[left_out].min(initial=np.inf)))
        plan = max(plan, self._start, key=lambda each: taken(self._gains, each).sum())
        return plan, max(bound - float(taken(self._gains, plan).sum()), 0.0)
