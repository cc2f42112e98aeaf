"""The exact method: the capacity outage probability table, on a grid that the units' sizes fit."""

from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Array, Floats, Ints
from gridworth_core.compiled import kernel, kernel_step
from gridworth_core.generation.system import (
    DERATED,
    DOWN,
    FIGURES,
    HOURS,
    MWH,
    TOLERANCE_MW,
    GeneratingSystem,
    mean_chances,
    peak_hours,
)

_FINEST_MW, _FEWEST_CELLS, _MOST_CELLS, _WORK = 1e-4, 2**14, 2**22, 2e9
# Outages less likely than this are dropped from the far end of the table.
_NEGLIGIBLE = 1e-40
# A unit in a block: present for all its stretch, present but away in another block of it, or away.
_THROUGHOUT, _FOR_NOW, _AWAY = range(3)


class _Blocks(NamedTuple):
    """Hours in which each unit's chances are taken as constant, and the same units are away."""

    edges: Ints
    first_of_stretch: Ints
    presence: Array
    """By block and unit."""
    chance: Floats
    """By unit, stretch and state."""
    failure_rates: Floats


@kernel_step
def _add_unit(old: Floats, new: Floats, top: int, cells: Ints, chance: Floats, failure_rates: Floats) -> int:
    """Units are independent, so adding one mixes copies of the table shifted by each of its states.

    The first row is the chance of each number of cells out. Any second holds the incremental frequencies of the
    frequency and duration method, whose sum from a cell on is the rate of reaching it. `top` cells are in use, and the
    new number is returned.
    """
    up, end = 1 - chance[DERATED] - chance[DOWN], top + cells[DOWN]
    for row in range(len(old)):
        before, after, down, shift = old[row], new[row], chance[DOWN], cells[DOWN]
        for cell in range(top, end):
            before[np.uint64(cell)] = 0.0
        for cell in range(shift):
            after[cell] = up * before[cell]
        unshifted, shifted = before[shift:], after[shift:]
        for cell in range(top):
            shifted[cell] = up * unshifted[cell] + down * before[cell]
        _add_scaled(after[cells[DERATED] :], before, top, chance[DERATED])
    for state in range(2 * (len(old) - 1)):
        _add_scaled(new[1], old[0], top, -up * failure_rates[state])
        _add_scaled(new[1][cells[state] :], old[0], top, up * failure_rates[state])
    while new[0, end - 1] < _NEGLIGIBLE:
        end -= 1
    return int(end)


@kernel_step
def _add_scaled(sums: Floats, values: Floats, count: int, factor: float) -> None:
    for cell in range(count if factor else 0):
        sums[cell] += factor * values[cell]


@kernel_step
def _look_up(
    table: Floats, top: int, tails: Floats, cell_mw: float, margin_mw: Floats, first: int, end: int, found: Floats
) -> None:
    """Sums from the far end of the table give every figure for any margin, so each hour costs one look-up."""
    summed, chance, short_mw, rate = top, 0.0, 0.0, 0.0
    tails[top, 0] = tails[top, 1] = tails[top, 2] = 0.0
    for level in range(len(margin_mw)):
        for hour in range(first, end):
            cell = int(min(max(np.floor((margin_mw[level, hour] + TOLERANCE_MW) / cell_mw) + 1, 0.0), float(top)))
            while summed > cell:
                summed -= 1
                at = np.uint64(summed)  # spares the tests for a negative place
                short_mw, chance, rate = short_mw + chance * cell_mw, chance + table[0, at], rate + table[-1, at]
                tails[at, 0], tails[at, 1], tails[at, 2] = chance, short_mw, rate
            found[0, level, hour] = tails[cell, 0]
            found[1, level, hour] = tails[cell, 1] + tails[cell, 0] * (cell * cell_mw - margin_mw[level, hour])
            if len(table) > 1:
                found[2, level, hour] = max(tails[cell, 2], 0.0) * (cell > 0)


@kernel_step
def _add_units(
    tables: Floats, at: int, top: int, free: int, cells: Ints, blocks: _Blocks, stretch: int, block: int, presence: int
) -> tuple[int, int]:
    """Add the units that are present in that way to the table `at`, by turns in the two from `free` on."""
    for unit in range(len(cells)):
        chance = blocks.chance[unit, stretch]
        if blocks.presence[block, unit] == presence and chance[DERATED] + chance[DOWN]:
            to = free + (at == free)
            top = _add_unit(tables[at], tables[to], top, cells[unit], chance, blocks.failure_rates[unit, stretch])
            at = to
    return at, top


@kernel
def _convolve(
    cells: Ints, blocks: _Blocks, cell_mw: float, margin_mw: Floats, tables: Floats, tails: Floats, found: Floats
) -> None:
    """The units that stay throughout a stretch are convolved once for all its blocks."""
    for stretch in range(len(blocks.first_of_stretch) - 1):
        first = blocks.first_of_stretch[stretch]
        tables[0, -1, 0], tables[0, 0, 0] = 0.0, 1.0
        common, common_top = _add_units(tables, 0, 1, 0, cells, blocks, stretch, first, _THROUGHOUT)
        for block in range(first, blocks.first_of_stretch[stretch + 1]):
            at, top = _add_units(tables, common, common_top, 2, cells, blocks, stretch, block, _FOR_NOW)
            _look_up(tables[at], top, tails, cell_mw, margin_mw, blocks.edges[block], blocks.edges[block + 1], found)


@kernel_step
def _average(values: Floats, count: int, cells: Ints, chance: Floats, means: Floats) -> int:
    """A function of the cells out, averaged over one unit's states. Returns its length, shorter by the unit's size."""
    derated, down, derating, failing = values[cells[DERATED] :], values[cells[DOWN] :], chance[DERATED], chance[DOWN]
    for cell in range(count - cells[DOWN]):
        means[cell] = (1 - derating - failing) * values[cell] + derating * derated[cell] + failing * down[cell]
    return int(count - cells[DOWN])


@kernel
def _divide(cells: Ints, chance: Floats, by_depth: Floats, counts: Ints, unit_cells: Floats) -> None:
    """Add to each unit the mean of its cells out times `by_depth[0]`, a function of all the cells out.

    That needs the function's mean over all the other units. Halving the set of units gives every such mean in
    n log n passes, with no deconvolution. Each depth keeps the mean over the units outside its set; the last two rows
    are room to work in.
    """
    depths = len(counts) - 1
    for unit in range(len(cells)):
        for depth in range(1, depths + 1):
            size = 1 << (depths - depth)
            if unit % size:
                continue
            other, at, count = unit ^ size, depth - 1, counts[depth - 1]
            for each in range(other, min(other + size, len(cells))):
                to = depths + 1 + (at == depths + 1)
                at, count = to, _average(by_depth[at], count, cells[each], chance[each], by_depth[to])
            source, kept, counts[depth] = by_depth[at], by_depth[depth], count
            for cell in range(count):
                kept[cell] = source[cell]
        for state in range(2):
            unit_cells[unit] += chance[unit, state] * cells[unit, state] * by_depth[depths, cells[unit, state]]


def _by_day(hourly: Floats) -> Floats:
    return np.asarray(np.einsum("...h->...", hourly.reshape(*hourly.shape[:-1], -1, 24)))


class Convolution:
    def __init__(self, system: GeneratingSystem, evaluations: int = 1) -> None:
        self._system, self.chances = system, mean_chances(system)
        self._edges = np.union1d(system.edges, system.windows[:, 1:])
        finest, total_mw = np.round(system.outage_mw / _FINEST_MW).astype(np.int64), system.outage_mw[:, 1].sum()
        most = min(max(_WORK / evaluations / len(finest) / len(self._edges), _FEWEST_CELLS), _MOST_CELLS)
        self.cell_mw = float(np.gcd.reduce(finest.ravel()) or 1) * _FINEST_MW
        if total_mw / self.cell_mw > most:
            self.cell_mw = 2.0 ** np.ceil(np.log2(total_mw / most))
        self._cells = np.round(system.outage_mw / self.cell_mw).astype(np.int64)
        self.rounded_mw = float(np.abs(self._cells * self.cell_mw - system.outage_mw).max())
        self.work = 1e-3 + 1e-9 * len(self._edges) * len(finest) * float(self._cells[:, 1].sum())

    @cached_property
    def _blocks(self) -> _Blocks:
        system, edges = self._system, self._edges
        firsts, steps = np.searchsorted(edges, system.edges), np.zeros((len(edges), len(self._cells)), np.int8)
        # A unit's windows are apart, so no cell is set twice.
        steps[np.searchsorted(edges, system.windows[:, 1]), system.windows[:, 0]] = 1
        steps[np.searchsorted(edges, system.windows[:, 2]), system.windows[:, 0]] = -1
        away = np.cumsum(steps[:-1], axis=0, dtype=np.int8)
        ever_away = np.repeat(np.maximum.reduceat(away, firsts[:-1]), np.diff(firsts), axis=0)
        return _Blocks(edges, firsts, away + ever_away, self.chances, system.failure_rates)

    def hourly(self, margin_mw: Floats, *, frequency: bool = False) -> Floats:
        """By level and hour: the chance of loss, the mean MW short and, if asked, the rate of failing into a loss."""
        found, size = np.empty((2 + frequency, *margin_mw.shape)), self._cells[:, DOWN].sum() + 2
        tables, tails = np.empty((4, 1 + frequency, size)), np.empty((size, 3))
        _convolve(self._cells, self._blocks, self.cell_mw, margin_mw, tables, tails, found)
        return found

    def lole_hours(self, margin_mw: Floats) -> float:
        return float(self._system.level_chance @ self.hourly(margin_mw)[0].sum(axis=1))

    def hours_and_mwh(self) -> Floats:
        """As `by_period`, but quicker, with the other figures left at zero."""
        found = self.hourly(self._system.margin_mw)
        daily = np.zeros((found.shape[1], FIGURES, len(self._system.period)))
        daily[:, HOURS], daily[:, MWH] = _by_day(found)
        return self.by_period(daily)

    def daily(self) -> Floats:
        """By level, figure and day."""
        chance, _, entering = found = self.hourly(self._system.margin_mw, frequency=True)
        # Interruptions also begin when load rises or a unit goes away. A single year follows on from its own end.
        before = chance[:, -1:] if len(self._system.edges) == 2 else chance[:, :1]
        entering += np.maximum(np.diff(chance, prepend=before), 0.0)
        hours, mwh, interruptions = _by_day(found)
        return np.stack([hours, np.take_along_axis(chance, peak_hours(self._system), 1), mwh, interruptions], axis=1)

    def by_period(self, daily: Floats) -> Floats:
        """By period and figure."""
        means = np.tensordot(self._system.level_chance, daily, 1)
        return np.array([np.bincount(self._system.period, means[figure]) for figure in range(FIGURES)], dtype=float).T

    def unit_ens_mwh(self) -> Floats:
        """Each unit's part of the energy not supplied: a shortfall is divided by the capacity that each has out."""
        system, cells, blocks = self._system, self._cells, self._blocks
        out_mw, unit_cells = np.arange(cells[:, DOWN].sum() + 1) * self.cell_mw, np.zeros(len(cells))
        counts = np.full((len(cells) - 1).bit_length() + 1, len(out_mw))
        by_depth = np.empty((len(counts) + 2, len(out_mw)))
        for block, (first, end) in enumerate(pairwise(blocks.edges.tolist())):
            stretch = np.searchsorted(system.edges, first, side="right") - 1
            chance = self.chances[:, stretch] * (blocks.presence[block] != _AWAY)[:, None]
            # What is short with nothing out is nobody's doing.
            margins_mw, weights = (
                np.maximum(system.margin_mw[:, first:end], 0).ravel(),
                np.repeat(system.level_chance, end - first),
            )
            begins = np.minimum((margins_mw + TOLERANCE_MW) / self.cell_mw + 1, len(out_mw)).astype(np.int64)
            hours, spare_mwh = (
                np.cumsum(np.bincount(begins, w, len(out_mw) + 1))[:-1] for w in (weights, weights * margins_mw)
            )
            by_depth[0] = hours - spare_mwh / np.maximum(out_mw, self.cell_mw)
            _divide(cells, chance, by_depth, counts, unit_cells)
        return unit_cells * self.cell_mw
