"""The best plan under limits, by integer programming, with a proven bound on what a better one could gain.

A large programme is cut down first, by Lagrangian relaxation. With a price on each limit, every candidate chooses by
itself; the right prices bound the optimum, and leave few options with a small reduced cost. Those are the core, which
the integer programme decides.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from gridworth_core.arrays import Array, Bools, Floats, Ints
from gridworth_core.economics.knapsack import ROUNDING, solve_choices
from gridworth_core.economics.shadow_prices import Column, ShadowPrices, shadow_prices
from gridworth_core.linear_programmes import build_programme, solve_programme
from gridworth_core.messages.message import Word
from gridworth_core.studies.replacement_plan.options import plan_entries

# Up to so many options are given to the solver whole, to be solved to the last digit.
_SMALL, _CORE_OPTIONS, _NODES, _RELATIVE_GAP = 300, 400, 1000, 1e-5


@dataclass(frozen=True)
class Constraint:
    amounts: Floats
    most: float
    option: int | None = None
    """If given, only this option counts towards it."""

    def of(self, rows: Ints, options: Ints) -> Floats:
        counts = True if self.option is None else options == self.option
        return np.asarray(self.amounts[rows, options] * counts)


class PlanOptimiser:
    def __init__(self, gains: Floats, constraints: Sequence[Constraint], start: Ints) -> None:
        """`start` is within the limits. Option 0 gains and uses nothing."""
        self._gains, self._constraints, self._start = gains.copy(), constraints, start
        self._most, self._rows = np.array([constraint.most for constraint in constraints]), np.arange(len(gains))
        for constraint in constraints:
            if constraint.amounts.min(initial=0) >= 0:  # what breaks a budget by itself is no option
                columns = slice(None) if constraint.option is None else slice(constraint.option, constraint.option + 1)
                self._gains[:, columns][constraint.amounts[:, columns] > constraint.most * (1 + ROUNDING)] = -np.inf

    def _usage(self, rows: Ints, options: Ints) -> Any:
        return scipy.sparse.vstack(
            [scipy.sparse.csr_array(constraint.of(rows, options)[None, :]) for constraint in self._constraints]
        )

    def _used(self, plan: Ints) -> Floats:
        return np.array([constraint.of(self._rows, plan).sum() for constraint in self._constraints])

    def _net_gains(self, prices: Floats) -> Floats:
        net = self._gains.copy()
        for constraint, price in zip(self._constraints, prices, strict=True):
            columns = slice(None) if constraint.option is None else constraint.option
            net[:, columns] -= price * constraint.amounts[:, columns]
        return net

    def _column(self, plan: Ints) -> Column:
        return Column(plan.astype(np.int8), float(plan_entries(self._gains, plan).sum()), self._used(plan))

    def _shadow_prices(self) -> ShadowPrices:
        return shadow_prices(
            lambda prices: self._column(self._net_gains(prices).argmax(axis=1)),
            self._column(self._start),
            self._most,
            np.where(self._most != 0, np.abs(self._most), 1.0),
            np.abs(np.where(self._gains > -np.inf, self._gains, 0)).max(axis=1).sum() / 1e3 or 1.0,
            0.1 * _RELATIVE_GAP,
        )

    def _round(self, mix: list[Array]) -> tuple[Ints, Bools]:
        """A corner among the mixed plans' options: each candidate's, and the few that it leaves split."""
        plan, split = mix[0].astype(np.int64), np.zeros(len(self._rows), dtype=bool)
        varied, allowed = np.flatnonzero(np.ptp(mix, axis=0)), np.zeros(self._gains.shape, dtype=bool)
        if len(varied):
            allowed[varied, np.array(mix)[:, varied]], plan[varied] = True, 0
            rows, options = np.nonzero(allowed)
            gains, unit = self._gains[rows, options], np.where(self._most != 0, np.abs(self._most), 1.0)
            one_each = scipy.sparse.coo_array(
                (np.ones(len(rows)), (np.searchsorted(varied, rows), np.arange(len(rows))))
            )
            matrix = scipy.sparse.vstack([one_each, self._usage(rows, options).multiply(1e3 / unit[:, None])])
            room, ones = 1e3 * ((self._most - self._used(plan)) / unit + 2e-7), np.ones(len(varied))
            bounds = np.append(ones, np.full(len(room), -np.inf)), np.append(ones, room)
            solver = build_programme(
                -gains / (np.abs(gains).mean() or 1.0), (np.zeros(len(rows)), np.ones(len(rows))), matrix, bounds
            )
            solve_programme(solver, Word("the plan"))
            whole = np.array(solver.getSolution().col_value) > 1 - 1e-7
            split[varied], plan[rows[whole]] = True, options[whole]
            split[rows[whole]] = False
        return plan, split

    def _solve_core(self, plan: Ints, allowed: Bools, good_enough: float) -> tuple[Ints, float]:
        """Choose again for the candidates that have allowed options; also the most that such a choice could gain."""
        plan = np.where(allowed.any(axis=1), 0, plan)
        allowed[:, 0] = False
        rows, options = np.nonzero(allowed & (self._gains > -np.inf))
        if not len(rows):
            return self._start, np.inf if plan.any() else 0.0
        room, slack = self._most - self._used(plan), ROUNDING * np.abs(self._most)
        effort: dict[str, Any] = {"good_enough": good_enough, "nodes": _NODES} if good_enough else {}
        chosen, absolute_gap = solve_choices(
            rows, self._gains[rows, options], self._usage(rows, options), room, slack, **effort
        )
        if chosen is None:
            return self._start, np.inf
        plan[rows[chosen]] = options[chosen]
        return plan, float(plan_entries(self._gains, plan).sum() + absolute_gap)

    def solve(self) -> tuple[Ints, float]:
        """The plan, and the most that any plan within the limits could gain beyond it."""
        free = self._gains.argmax(axis=1)
        if (self._used(free) <= self._most).all():
            return free, 0.0
        prices, bound, mix = self._shadow_prices()
        net = self._net_gains(prices)
        reduced_cost = net.max(axis=1, keepdims=True) - net
        if self._gains[:, 1:].size <= _SMALL:
            plan, allowed, good_enough = self._start, np.ones(net.shape, dtype=bool), 0.0
        else:
            (plan, split), good_enough = self._round(mix), _RELATIVE_GAP * abs(bound)
            others = reduced_cost.copy()
            others[self._rows, plan] = np.inf
            allowed = np.repeat(split[:, None], net.shape[1], axis=1)
            allowed.flat[np.argsort(others, axis=None, kind="stable")[:_CORE_OPTIONS]] = True
            allowed[self._rows, plan] |= allowed.any(axis=1)
        left_out = ~allowed & (np.arange(net.shape[1]) != plan[:, None])
        plan, among_allowed = self._solve_core(plan, allowed, good_enough)
        # Any plan with an option that was left out falls short of the bound by at least that option's reduced cost.
        bound = min(bound, max(among_allowed, bound - reduced_cost[left_out].min(initial=np.inf)))
        plan = max(plan, self._start, key=lambda each: plan_entries(self._gains, each).sum())
        return plan, max(bound - float(plan_entries(self._gains, plan).sum()), 0.0)
