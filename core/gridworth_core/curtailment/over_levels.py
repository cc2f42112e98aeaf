"""Average shed load over the load levels, evaluating only those levels near which it bends.

The least cost of shedding is zero at no load and convex in the level. So nothing is lost below a level that loses
nothing, and the tangents at two levels show where it may bend between them, and by how much.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints
from gridworth_core.curtailment.demand import Demand

# With more buses than this, a loss bends at too many levels for all of them to be found.
LARGE_MESH_BUSES = 100
_STRAIGHT_STEPS = 2**14
# After so many rounds the tangents are taken to be poor, and stretches are halved.
_ROUNDS_BY_TANGENTS = 12
_ROUNDING = 1e-9

# For pairs of a case and a level, a row each: amounts shed, then their cost, then its slope in the level (or NaN).
ShedAt = Callable[[Ints, Floats], Floats]
COST, SLOPE = -2, -1


class LossByLoad(NamedTuple):
    """A row for each case."""

    mean_mw: Floats
    """What each load loses on average."""
    chance: Floats
    """The share of time in which each load loses anything; and last, in which any does."""


class _Stretches(NamedTuple):
    """Of levels, each between two that were evaluated."""

    cases: Ints
    low: Ints
    high: Ints
    at_low: Floats
    at_high: Floats

    def where(self, chosen: Bools) -> "_Stretches":
        return _Stretches._make(column[chosen] for column in self)

    def cut(self, middle: Ints, at_middle: Floats) -> "_Stretches":
        pairs = (
            (self.cases, self.cases),
            (self.low, middle),
            (middle, self.high),
            (self.at_low, at_middle),
            (at_middle, self.at_high),
        )
        return _Stretches._make(map(np.concatenate, pairs))


class LevelAverager:
    def __init__(self, demand: Demand, tolerance: float, resolution: float) -> None:
        """A stretch counts as straight if that is within `tolerance` of the case's mean loss. The level at which a
        load begins to lose is found within `resolution` of the time above it."""
        self._tolerance, self._resolution = tolerance, max(resolution, _ROUNDING)
        levels, weights = demand.levels, -np.diff(demand.at_or_above, append=0.0)
        if demand.straight:
            weights = np.full(_STRAIGHT_STEPS, 1 / _STRAIGHT_STEPS)
            levels = levels[0] + np.ptp(levels) * (np.arange(_STRAIGHT_STEPS) + 0.5) / _STRAIGHT_STEPS
        self.levels, self._weights = np.append(0.0, levels[levels > 0]), np.append(0.0, weights[levels > 0])
        self._mass, self._moment = (np.append(0.0, np.cumsum(x)) for x in (self._weights, self._weights * self.levels))
        self.chance_of_load = float(self._mass[-1])

    def mean_of_tangent(self, at_top: Floats, slope: Floats) -> Floats:
        """The least that the mean can be, given its value and slope at the highest level."""
        with np.errstate(divide="ignore", invalid="ignore"):
            onset = np.where(slope > 0, self.levels[-1] - at_top / slope, np.inf)
        first = np.minimum(np.searchsorted(self.levels, onset), len(self.levels) - 1)
        mass, moment = self._mass[-1] - self._mass[first], self._moment[-1] - self._moment[first]
        return np.asarray(at_top * mass - np.nan_to_num(slope) * np.maximum(self.levels[-1] * mass - moment, 0))

    def average(self, shed_at: ShedAt, case_count: int, *, by_load: bool, chances: bool = False) -> LossByLoad:
        """Without `by_load` the amounts must bend only where the cost does. Without `chances` only means are sure."""
        cases, top = np.arange(case_count), np.full(case_count, len(self.levels) - 1)
        at_top = shed_at(cases, self.levels[top])
        split = LossByLoad(self._weights[-1] * at_top[:, :COST], self._weights[-1] * _losing(at_top))
        if len(self.levels) <= 2:
            return split
        least_cost = self.mean_of_tangent(at_top[:, COST], at_top[:, SLOPE])
        mw_per_cost = at_top[:, :COST].sum(axis=1) / np.maximum(at_top[:, COST], 1e-300)
        stretches, rounds = _Stretches(cases, 0 * top, top, np.zeros_like(at_top), at_top), 0
        while len(
            (
                stretches := stretches.where((stretches.high - stretches.low > 1) & (stretches.at_high[:, COST] > 0))
            ).cases
        ):
            bend, gap = self._bend(stretches)
            bends = gap * self._mass_within(stretches) > self._tolerance * least_cost[stretches.cases]
            if not by_load:
                self._fill(split, stretches.where(~bends), np.ones((~bends).sum(), dtype=bool))
                stretches, bend, bends = stretches.where(bends), bend[bends], bends[bends]
                if not len(bend):
                    break
            aimed, rounds = bends & (rounds < _ROUNDS_BY_TANGENTS), rounds + 1
            middle = np.where(aimed, bend, (stretches.low + stretches.high) // 2)
            at_middle, weights = shed_at(stretches.cases, self.levels[middle]), self._weights[middle, None]
            np.add.at(split.mean_mw, stretches.cases, weights * at_middle[:, :COST])
            np.add.at(split.chance, stretches.cases, weights * _losing(at_middle))
            allowed_mw = self._tolerance * (least_cost * mw_per_cost)[stretches.cases]
            straight, onsets_known = self._test(stretches, middle, at_middle, allowed_mw)
            rare = self._mass_within(stretches) < self._resolution * (self._mass[-1] - self._mass[stretches.low])
            done = np.tile(~bends & straight & (onsets_known | rare | (not chances)), 2)
            stretches = stretches.cut(middle, at_middle)
            self._fill(split, stretches.where(done), np.tile(onsets_known, 2)[done])
            stretches = stretches.where(~done)
        return split

    def _mass_within(self, stretches: _Stretches) -> Floats:
        return np.asarray(self._mass[stretches.high] - self._mass[stretches.low + 1])

    def _bend(self, stretches: _Stretches) -> tuple[Ints, Floats]:
        """The last level before the ends' tangents meet, and how far below the chord they do."""
        _, low, high, at_low, at_high = stretches
        width, rise = self.levels[high] - self.levels[low], at_high[:, COST] - at_low[:, COST]
        over, under = at_high[:, SLOPE] * width - rise, rise - at_low[:, SLOPE] * width
        bends = np.minimum(over, under) > _ROUNDING * at_high[:, COST]
        share = np.divide(over, over + under, out=np.zeros(len(over)), where=bends)
        bend = np.searchsorted(self.levels, self.levels[low] + share * width, "right") - 1
        return np.clip(bend, low + 1, high - 1), np.where(bends, share * under, 0.0)

    def _test(self, stretches: _Stretches, middle: Ints, at_middle: Floats, allowed_mw: Floats) -> tuple[Bools, Bools]:
        """Whether each is straight through its middle; and whether each load loses all along it or nowhere."""
        low_mw, middle_mw, high_mw = (at[:, :COST] for at in (stretches.at_low, at_middle, stretches.at_high))
        low, high = self.levels[stretches.low], self.levels[stretches.high]
        bow = np.abs(low_mw + ((self.levels[middle] - low) / (high - low))[:, None] * (high_mw - low_mw) - middle_mw)
        most_mw, total = np.maximum(low_mw, high_mw), bow.sum(axis=1)
        straight = (total * self._mass_within(stretches) <= allowed_mw) | (total <= _ROUNDING * most_mw.sum(axis=1))
        all_along = (middle_mw > 0) & ((np.minimum(low_mw, high_mw) > 0) | (bow <= self._resolution / 2 * most_mw))
        return straight, (all_along | (most_mw + middle_mw == 0)).all(axis=1)

    def _fill(self, split: LossByLoad, stretches: _Stretches, onsets_known: Bools) -> None:
        """Add the levels strictly within each, along the straight line."""
        cases, low, high, at_low, at_high = stretches
        mass, moment = self._mass_within(stretches), self._moment[high] - self._moment[low + 1]
        towards_high = np.clip((moment - mass * self.levels[low]) / (self.levels[high] - self.levels[low]), 0, mass)
        mean_mw = (mass - towards_high)[:, None] * at_low[:, :COST] + towards_high[:, None] * at_high[:, :COST]
        ends = (_losing(at_low) + _losing(at_high)) / 2
        np.add.at(split.mean_mw, cases, mean_mw)
        np.add.at(split.chance, cases, mass[:, None] * np.where(onsets_known[:, None], np.ceil(ends), ends))


def _losing(rows: Floats) -> Floats:
    return np.column_stack([rows[:, :COST] > 0, rows[:, :COST].any(axis=1)]).astype(float)
