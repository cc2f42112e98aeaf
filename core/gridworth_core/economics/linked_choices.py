"""The cheapest choice for linked decisions under limits, with a proven bound.

Shadow prices on the limits bound the optimum, and give each option a regret: the least by which any choice that has it
lies above the bound. An integer programme then decides among the options of little regret. Where those are all that
could improve on its answer, that answer is the optimum. Large jobs pack badly into small budgets, so in between the
choice is improved two periods at a time.
"""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
import scipy

from gridworth_core.arrays import Bools, Floats, Ints
from gridworth_core.economics.shadow_prices import Column, ShadowPrices, shadow_prices
from gridworth_core.economics.variable_elimination import LinkedDecisions
from gridworth_core.linear_programmes import build_programme

# A limit holds if it is passed by no more than this share of its size.
TOLERANCE = 1e-9
_FEW_OPTIONS, _FEW_NODES, _MOST_OPTIONS, _MOST_COLUMNS = 300, 50, 6000, 100_000
# A programme with more columns gets fewer nodes: each is slower, and does less for the bound.
_QUICK_COLUMNS = 2500
# On these programmes HiGHS's own heuristics, restarts and strong branching take longer than they save.
_PLAIN_SEARCH: dict[str, Any] = {
    f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
}
_PLAIN_SEARCH |= {"mip_allow_restart": False, "mip_detect_symmetry": False, "mip_pscost_minreliable": 0}


@dataclass(frozen=True)
class Effort:
    """Counted, not timed, so that every machine gives the same answer."""

    gap: float
    """Stop once the bound is within this share of the saving."""
    sweeps: int
    """Over the pairs of periods."""
    nodes: int
    """Of the last programme, which has every option that could be of use; 0 to do without it."""


@dataclass(frozen=True)
class Solution:
    choice: Ints | None
    """None if none within the limits was found."""
    gap: float
    """The most by which another choice could be cheaper. With no choice: 0 if there is proven to be none."""
    prices: Floats


class LinkedChoices:
    def __init__(self, decisions: LinkedDecisions, costs: Floats, usage: Any, most: Floats) -> None:
        """`usage` has a row for each limit, and a column for each entry of the costs."""
        self._decisions, self._usage, self._most = decisions, scipy.sparse.csc_array(usage), most
        self._costs, self._options = costs.copy(), int(decisions.first[-1])
        entries = self._usage.tocoo()
        largest, least = np.zeros((2, len(most)))
        np.maximum.at(largest, entries.row, np.abs(entries.data))
        np.minimum.at(least, entries.row, entries.data)
        self._unit = np.where(most > 0, most, np.where(largest > 0, np.maximum(largest, -most), 1.0))
        self._unit = np.where(least < 0, np.maximum(self._unit, largest), self._unit)
        self._only_uses_up = (
            not least.any()
            and not np.isin(decisions.first[:-1], entries.col).any()
            and entries.col.max(initial=0) < self._options
        )
        # What breaks a budget by itself is no option.
        alone = (least[entries.row] == 0) & (entries.data > (most + TOLERANCE * self._unit)[entries.row])
        self._costs[entries.col[alone]] = np.inf
        self._nothing = float(np.nan_to_num(costs[decisions.entries(decisions.first[:-1])], posinf=0.0).sum())
        sizes = np.abs(np.nan_to_num(self._costs, posinf=0.0))
        self._span = float(np.maximum.reduceat(sizes, np.append(decisions.first[:-1], decisions.link_start[:-1])).sum())

    def _column(self, choice: Ints) -> Column:
        entries = self._decisions.entries(choice)
        used = np.asarray(self._usage[:, entries].sum(axis=1)).ravel()
        return Column(choice.astype(np.int32), self._nothing - float(self._costs[entries].sum()), used)

    def _gain(self, choice: Ints | None) -> float:
        """Minus infinity unless it is within the limits."""
        if choice is None:
            return -np.inf
        column = self._column(choice)
        return column.gain if (column.used <= self._most + TOLERANCE * self._unit).all() else -np.inf

    def _priced(self, prices: Floats) -> Floats:
        return np.asarray(self._costs + self._usage.T @ prices)

    def solve(self, starts: list[Ints], effort: Effort, periods: Ints) -> Solution:
        """The answer is no worse than any of `starts` that is within the limits.

        `periods` has each option's, from 1; or 0 for doing nothing.
        """
        decisions, no_prices = self._decisions, np.zeros(len(self._most))
        if self._column(free := decisions.cheapest(self._costs)).gain == -np.inf:
            return Solution(None, 0.0, no_prices)
        best = max([*starts, decisions.first[:-1], free], key=self._gain)
        if self._gain(free) > -np.inf:
            return Solution(best, 0.0, no_prices)
        priced = shadow_prices(
            lambda prices: self._column(decisions.cheapest(self._priced(prices))),
            self._column(best if self._gain(best) > -np.inf else free),
            self._most,
            self._unit,
            self._span / 1e3 or 1.0,
            min(effort.gap / 10 + 1e-7, 1e-4),
        )
        if priced.bound < -2.001 * self._span - 1e-6:  # less than any choice gains
            return Solution(None, 0.0, no_prices)
        regrets, bound = decisions.regrets(self._priced(priced.prices)), priced.bound
        enough = effort.gap * abs(bound) + 1e-11 * self._span
        corner = self._corner(priced, regrets)
        if self._only_uses_up:  # then a job that never pays is never needed
            regrets[(decisions.least_change(self._costs) > 0) & ~corner] = np.inf

        def useful() -> Floats:
            """The regrets of the options that a better choice could have."""
            return np.where(regrets <= priced.bound - self._gain(best) + enough, regrets, np.inf)

        def decide(allowed: Bools, nodes: int, *, proving: bool) -> None:
            nonlocal best, bound
            found, among_allowed = self._decide(allowed, best, enough if proving else enough / 10, nodes)
            best = best if found is None or self._gain(found) <= self._gain(best) else found
            bound = min(bound, max(among_allowed, priced.bound - regrets[~allowed].min(initial=np.inf)))

        if self._gain(best) < bound - enough:
            decide(self._shortlist(useful(), corner, _FEW_OPTIONS), _FEW_NODES, proving=False)
        unchanged, windows = (
            0,
            [(first, first + step) for step in (1, 2) for first in range(1, periods.max() + 1 - step)],
        )
        for window in windows * effort.sweeps:
            if not -np.inf < (gain := self._gain(best)) < bound - enough or unchanged == len(windows):
                break
            kept, within = np.isin(np.arange(self._options), best), np.isin(periods, (0, *window))
            movable = within & within[best][decisions.owner]
            kept[decisions.first[:-1][np.isin(periods[best], window)]] = True
            decide(self._shortlist(np.where(movable, useful(), np.inf), kept, _FEW_OPTIONS), _FEW_NODES, proving=False)
            unchanged = 0 if self._gain(best) > gain + enough / 10 else unchanged + 1
        if self._gain(best) < bound - enough and (effort.nodes or self._gain(best) == -np.inf):
            corner[best] |= self._gain(best) > -np.inf
            decide(self._shortlist(useful(), corner, _MOST_OPTIONS), effort.nodes or _FEW_NODES, proving=True)
        if (gain := self._gain(best)) == -np.inf:
            return Solution(None, 0.0 if bound < -2.001 * self._span - 1e-6 else np.inf, no_prices)
        return Solution(best, bound - gain if bound - gain > 2e-11 * self._span else 0.0, priced.prices)

    def _corner(self, priced: ShadowPrices, regrets: Floats) -> Bools:
        """The options of a best choice with fractions allowed, and every option of the few decisions that it splits.

        Among many like decisions the mixed plans differ everywhere; a corner of their mix splits hardly any.
        """
        decisions, allowed = self._decisions, np.zeros(self._options, dtype=bool)
        allowed[np.concatenate(priced.mix)] = True
        if allowed.sum() > len(decisions.counts) + _FEW_OPTIONS:
            solver, options, _ = self._programme(allowed, slack=1e-6)
            solver.run()
            if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                allowed[options] = np.array(solver.getSolution().col_value[: len(options)]) > 1e-7
        split = np.flatnonzero(np.add.reduceat(allowed, decisions.first[:-1], dtype=np.int64) > 1)
        allowed[decisions.first[split]] = True  # doing nothing makes room
        return allowed & (regrets < np.inf)

    def _shortlist(self, regrets: Floats, corner: Bools, count: int) -> Bools:
        decisions = self._decisions
        order = np.flatnonzero(~corner & (regrets < np.inf))
        order = order[np.argsort(regrets[order], kind="stable")]
        while True:
            allowed = corner.copy()
            allowed[order[:count]] = True
            left = np.append(np.add.reduceat(allowed, decisions.first[:-1], dtype=np.int64), 1)[decisions.members]
            count = min(count, len(order))
            if count < _FEW_OPTIONS or count + left.prod(axis=1)[(left > 1).sum(axis=1) > 1].sum() <= _MOST_COLUMNS:
                return allowed
            count = int(count * 0.8)

    def _programme(self, allowed: Bools, slack: float = 0.0) -> tuple[Any, Ints, float]:
        """The relaxed programme; the options that are its first columns; and the gain where it counts nothing.

        A link between two open decisions or more gets a column for each combination, which must add up to each
        decision's own options. A link with one open decision adds to that one's options.
        """
        decisions, owner = self._decisions, self._decisions.owner
        is_open = np.add.reduceat(allowed, decisions.first[:-1], dtype=np.int64) > 1
        options, fixed = np.flatnonzero(allowed & is_open[owner]), np.flatnonzero(allowed)
        fixed = fixed[np.searchsorted(owner[fixed], np.arange(len(is_open)))]
        open_counts = np.append(is_open, False)[decisions.members].sum(axis=1)
        settled = decisions.entries(fixed)[np.append(~is_open, open_counts == 0)]
        column_of = np.zeros(self._options, dtype=np.int64)
        column_of[options] = np.arange(len(options))
        # Which entries of the costs each column stands for; and the rows that tie columns together.
        entries, columns, width = [options], [np.arange(len(options))], len(options)
        groups = np.unique(owner[options], return_inverse=True)[1]
        ties, height = [(groups, np.arange(width), np.ones(width))], int(is_open.sum())
        for number in np.flatnonzero(open_counts).tolist():
            link, first = decisions.links[number], decisions.first
            own = [np.flatnonzero(allowed[first[decision] : first[decision + 1]]) for decision in link]
            grids = np.indices([len(each) for each in own]).reshape(len(link), -1)
            local = np.array([each[grid] for each, grid in zip(own, grids, strict=True)])
            entries.append(decisions.link_start[number] + decisions.strides[number, -len(link) :] @ local)
            axes = np.flatnonzero(is_open[list(link)]).tolist()
            if len(axes) == 1:
                columns.append(column_of[first[link[axes[0]]] + local[axes[0]]])
                continue
            columns.append(np.arange(width, width := width + local.shape[1]))
            for axis in axes:
                count = len(own[axis])
                ties.append((height + grids[axis], columns[-1], np.ones(local.shape[1])))
                ties.append((height + np.arange(count), column_of[first[link[axis]] + own[axis]], -np.ones(count)))
                height += count
        entry, column = np.concatenate(entries), np.concatenate(columns)
        costs = np.bincount(column, self._costs[entry], width)
        usage = self._usage[:, entry] @ scipy.sparse.coo_array(
            (np.ones(len(entry)), (np.arange(len(entry)), column)), (len(entry), width)
        )
        row, tied, sign = map(np.concatenate, zip(*ties, strict=True))
        sums = (np.arange(height) < is_open.sum()).astype(float)
        room = (self._most - np.asarray(self._usage[:, settled].sum(axis=1)).ravel()) / self._unit
        solver = build_programme(
            np.where(costs < np.inf, costs, 0.0) * self._cost_scale,
            (np.zeros(width), (costs < np.inf).astype(float)),
            scipy.sparse.vstack(
                [
                    scipy.sparse.coo_array((sign, (row, tied)), (height, width)),
                    scipy.sparse.diags_array(1e3 / self._unit) @ usage,
                ]
            ),
            (np.append(sums, np.full(len(room), -np.inf)), np.append(sums, 1e3 * (room + slack + TOLERANCE / 2))),
        )
        return solver, options, self._nothing - float(self._costs[settled].sum())

    @property
    def _cost_scale(self) -> float:
        return 1e3 * len(self._decisions.counts) / (self._span or 1.0)

    def _decide(self, allowed: Bools, start: Ints, enough: float, nodes: int) -> tuple[Ints | None, float]:
        """The best choice found among the allowed options, and the most that any such choice gains."""
        owner, choice = self._decisions.owner, np.full(len(self._decisions.counts), -1)
        choice[owner[allowed]] = np.flatnonzero(allowed)
        if allowed.sum() == len(choice):
            return choice, self._gain(choice)
        solver, options, settled_gain = self._programme(allowed)
        columns = np.arange(len(options), dtype=np.int32)
        nodes = max(int(nodes * min(_QUICK_COLUMNS / solver.getNumCol(), 1) ** 2), 10)
        solver.changeColsIntegrality(len(options), columns, np.ones(len(options), dtype=np.uint8))
        settings = {"mip_rel_gap": 0.0, "mip_abs_gap": enough * self._cost_scale, "mip_max_nodes": nodes}
        settings |= _PLAIN_SEARCH
        for name, value in (settings | {"mip_feasibility_tolerance": 1e-8}).items():
            solver.setOptionValue(name, value)
        if allowed[start].all() and self._gain(start) > -np.inf:
            solver.setSolution(len(options), columns, np.isin(options, start).astype(float))
        solver.run()
        if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return None, -np.inf
        most_gain = (
            settled_gain - solver.getInfo().mip_dual_bound / self._cost_scale if settled_gain > -np.inf else -np.inf
        )
        if not solver.getSolution().value_valid:
            return None, most_gain
        taken = options[np.array(solver.getSolution().col_value[: len(options)]) > 0.5]
        choice[owner[taken]] = taken
        return choice, most_gain
