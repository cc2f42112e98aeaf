"""Average shed load over the load levels, evaluating only those levels near which it bends."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.curtailment.demand import Demand

_STRAIGHT_STEPS = 2**14


class LossByLoad(NamedTuple):
    """A row for each case."""

    mean_mw: Floats
    """What each load loses on average."""
    chance: Floats
    """The share of time in which each load loses anything; and last, in which any does."""


class LevelAverager:
    def __init__(self, demand: Demand, tolerance: float, resolution: float) -> None:
        """A stretch counts as straight within `tolerance` of its loss, or once it is rarer than `resolution` times
        the levels above it."""
        self._tolerance, self._resolution = tolerance, resolution
        self.levels, self._weights = demand.levels, -np.diff(demand.at_or_above, append=0.0)
        if demand.straight:
            self._weights = np.full(_STRAIGHT_STEPS, 1 / _STRAIGHT_STEPS)
            self.levels = (
                demand.levels[0] + np.ptp(demand.levels) * (np.arange(_STRAIGHT_STEPS) + 0.5) / _STRAIGHT_STEPS
            )
        self._mass, self._moment = (np.append(0.0, np.cumsum(x)) for x in (self._weights, self._weights * self.levels))
        self.chance_of_load = float(self._weights[self.levels > 0].sum())

    def average(
        self, shed_mw: Callable[[Ints, Floats], Floats], case_count: int, *, chances: bool = True
    ) -> LossByLoad:
        """`shed_mw(cases, levels)` gives a row for each pair. Without `chances`, only the means are sure."""
        cases, top = np.arange(case_count), len(self.levels) - 1
        high_mw = shed_mw(cases, np.full(case_count, self.levels[top]))
        split = LossByLoad(self._weights[top] * high_mw, self._weights[top] * _losing(high_mw))
        if top == 0:
            return split
        low, high = np.zeros(case_count, dtype=np.int64), np.full(case_count, top)
        low_mw = self._visit(shed_mw, split, cases, low)
        while (open_ := (high - low > 1) & (low_mw.any(axis=1) | high_mw.any(axis=1))).any():
            cases, low, high, low_mw, high_mw = cases[open_], low[open_], high[open_], low_mw[open_], high_mw[open_]
            middle = (low + high) // 2
            middle_mw = self._visit(shed_mw, split, cases, middle)
            along = ((self.levels[middle] - self.levels[low]) / (self.levels[high] - self.levels[low]))[:, None]
            bow = np.abs(low_mw + along * (high_mw - low_mw) - middle_mw).sum(axis=1)
            straight = bow <= self._tolerance * np.maximum(low_mw, high_mw).sum(axis=1)
            if chances:
                straight &= (((low_mw > 0) == (middle_mw > 0)) & ((high_mw > 0) == (middle_mw > 0))).all(axis=1)
            straight |= self._mass[high] - self._mass[low + 1] < self._resolution * (self._mass[-1] - self._mass[low])
            halves = [
                np.concatenate(pair)
                for pair in ((cases, cases), (low, middle), (middle, high), (low_mw, middle_mw), (middle_mw, high_mw))
            ]
            straight = np.tile(straight, 2)
            self._fill(split, *(half[straight] for half in halves))
            cases, low, high, low_mw, high_mw = (half[~straight] for half in halves)
        return split

    def _visit(self, shed_mw: Callable[[Ints, Floats], Floats], split: LossByLoad, cases: Ints, steps: Ints) -> Floats:
        found_mw, weights = shed_mw(cases, self.levels[steps]), self._weights[steps, None]
        np.add.at(split.mean_mw, cases, weights * found_mw)
        np.add.at(split.chance, cases, weights * _losing(found_mw))
        return found_mw

    def _fill(self, split: LossByLoad, cases: Ints, low: Ints, high: Ints, low_mw: Floats, high_mw: Floats) -> None:
        """Add the levels strictly between two that were evaluated, along the straight line."""
        mass, moment = self._mass[high] - self._mass[low + 1], self._moment[high] - self._moment[low + 1]
        towards_high = np.clip((moment - mass * self.levels[low]) / (self.levels[high] - self.levels[low]), 0, mass)
        np.add.at(split.mean_mw, cases, (mass - towards_high)[:, None] * low_mw + towards_high[:, None] * high_mw)
        np.add.at(split.chance, cases, mass[:, None] * (_losing(low_mw) + _losing(high_mw)) / 2)


def _losing(shed_mw: Floats) -> Floats:
    return np.column_stack([shed_mw > 0, shed_mw.any(axis=1)]).astype(float)
