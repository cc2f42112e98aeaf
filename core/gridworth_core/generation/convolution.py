"""The exact method: the capacity outage probability table, on a grid that the units' sizes fit."""

from collections.abc import Iterator

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.compiled import kernel
from gridworth_core.generation.system import FIGURES, TOLERANCE_MW, GeneratingSystem, mean_chances, peak_hours

_FINEST_MW, _FEWEST_CELLS, _MOST_CELLS, _WORK = 1e-4, 2**14, 2**22, 2e9
# Outages less likely than this are dropped from the far end of the table.
_NEGLIGIBLE = 1e-40


@kernel
def _convolve(cells: Ints, chance: Floats, frequency: Floats) -> Floats:
    """Rows: the chance of each number of cells out; and terms whose sum from there on is the rate of reaching it.

    Units are independent, so adding one mixes copies of the table shifted by each of its states. The second row holds
    the incremental frequencies of the frequency and duration method, which follow the same recursion.
    """
    old, new, top = np.zeros((2, cells.sum() + 1)), np.zeros((2, cells.sum() + 1)), 1
    old[0, 0] = 1.0
    for unit in range(len(cells)):
        if not chance[unit, 0] + chance[unit, 1]:
            continue
        up, departures, end = (
            1 - chance[unit, 0] - chance[unit, 1],
            frequency[unit, 0] + frequency[unit, 1],
            top + cells[unit, 1],
        )
        p, f, new_p, new_f = old[0], old[1], new[0], new[1]
        for cell in range(top):
            new_p[cell], new_f[cell] = up * p[cell], up * f[cell] - departures * p[cell]
        for cell in range(top, end):
            new_p[cell] = new_f[cell] = 0.0
        for state in range(2):
            shifted_p, shifted_f, share, rate = (
                new_p[cells[unit, state] :],
                new_f[cells[unit, state] :],
                chance[unit, state],
                frequency[unit, state],
            )
            for cell in range(top if share else 0):
                shifted_p[cell] += share * p[cell]
                shifted_f[cell] += share * f[cell] + rate * p[cell]
        old, new, top = new, old, end
        while old[0, top - 1] < _NEGLIGIBLE:
            top -= 1
    return old[:, :top]


@kernel
def _look_up(table: Floats, cell_mw: float, margin_mw: Floats, first: int, end: int, found: Floats) -> None:
    """By level and hour: the chance of loss, the mean MW short, and the rate at which outages begin a loss.

    Sums from the far end of the table give all three for any margin, so each hour costs one look-up.
    """
    count = table.shape[1]
    tails = np.zeros((count + 1, 3))
    for cell in range(count - 1, -1, -1):
        tails[cell, 0], tails[cell, 2] = tails[cell + 1, 0] + table[0, cell], tails[cell + 1, 2] + table[1, cell]
        tails[cell, 1] = tails[cell + 1, 1] + tails[cell + 1, 0] * cell_mw
    for level in range(len(margin_mw)):
        for hour in range(first, end):
            cell = int(min(max(np.floor((margin_mw[level, hour] + TOLERANCE_MW) / cell_mw) + 1, 0), count))
            found[0, level, hour], found[2, level, hour] = tails[cell, 0], max(tails[cell, 2], 0.0) * (cell > 0)
            found[1, level, hour] = tails[cell, 1] + tails[cell, 0] * (cell * cell_mw - margin_mw[level, hour])


@kernel
def _averaged(values: Floats, cells: Ints, chance: Floats) -> Floats:
    """A function of the cells out, averaged over these units' states; shorter by their size."""
    values = values.copy()
    for unit in range(len(cells)):
        derated, down, up = values[cells[unit, 0] :], values[cells[unit, 1] :], 1 - chance[unit, 0] - chance[unit, 1]
        for cell in range(len(down)):
            values[cell] = up * values[cell] + chance[unit, 0] * derated[cell] + chance[unit, 1] * down[cell]
        values = values[: len(down)]
    return values


class Convolution:
    """The stretch is cut into blocks in which each unit's chances are taken as constant."""

    def __init__(self, system: GeneratingSystem, evaluations: int = 1) -> None:
        self._system, self._chances = system, mean_chances(system)
        self._edges = np.union1d(system.edges, system.windows[:, 1:])
        finest, total_mw = np.round(system.outage_mw / _FINEST_MW).astype(np.int64), system.outage_mw[:, 1].sum()
        most = min(max(_WORK / evaluations / len(finest) / len(self._edges), _FEWEST_CELLS), _MOST_CELLS)
        self.cell_mw = float(np.gcd.reduce(finest.ravel()) or 1) * _FINEST_MW
        if total_mw / self.cell_mw > most:
            self.cell_mw = 2.0 ** np.ceil(np.log2(total_mw / most))
        self._cells = np.round(system.outage_mw / self.cell_mw).astype(np.int64)
        self.rounded_mw = float(np.abs(self._cells * self.cell_mw - system.outage_mw).max())
        self.work = 1e-3 + 1e-9 * len(self._edges) * len(finest) * float(self._cells[:, 1].sum())

    def _blocks(self) -> Iterator[tuple[int, int, Floats, Floats]]:
        system, windows = self._system, self._system.windows
        stretches = np.searchsorted(system.edges, self._edges[:-1], side="right") - 1
        for first, end, stretch in zip(
            self._edges[:-1].tolist(), self._edges[1:].tolist(), stretches.tolist(), strict=True
        ):
            chance = self._chances[:, stretch].copy()
            chance[windows[(windows[:, 1] <= first) & (first < windows[:, 2]), 0]] = 0.0
            yield first, end, chance, (1 - chance[:, :1] - chance[:, 1:]) * system.failure_rates[:, stretch]

    def hourly(self, margin_mw: Floats) -> Floats:
        found = np.empty((3, *margin_mw.shape))
        for first, end, chance, frequency in self._blocks():
            _look_up(_convolve(self._cells, chance, frequency), self.cell_mw, margin_mw, first, end, found)
        return found

    def lole_hours(self, margin_mw: Floats) -> float:
        return float(self._system.level_chance @ self.hourly(margin_mw)[0].sum(axis=1))

    def daily(self) -> Floats:
        """By level, figure and day."""
        chance, short_mw, entering = self.hourly(self._system.margin_mw)
        # Interruptions also begin when load rises or a unit goes away. A single year follows on from its own end.
        before = chance[:, -1:] if len(self._system.edges) == 2 else chance[:, :1]
        entering += np.maximum(np.diff(chance, prepend=before), 0.0)
        hours, mwh, interruptions = (
            rows.reshape(len(chance), -1, 24).sum(axis=2) for rows in (chance, short_mw, entering)
        )
        return np.stack([hours, np.take_along_axis(chance, peak_hours(self._system), 1), mwh, interruptions], axis=1)

    def by_period(self, daily: Floats) -> Floats:
        """By period and figure."""
        means = np.tensordot(self._system.level_chance, daily, 1)
        return np.array([np.bincount(self._system.period, means[figure]) for figure in range(FIGURES)], dtype=float).T

    def unit_ens_mwh(self) -> Floats:
        """Each unit's part of the energy not supplied: a shortfall is divided by the capacity that each has out.

        A unit's part needs the mean over all the other units. Halving the set of units gives every such mean in
        n log n passes, with no deconvolution.
        """
        system, cells = self._system, self._cells
        out_mw, unit_ens = np.arange(cells[:, 1].sum() + 1) * self.cell_mw, np.zeros(len(cells))

        def divide(values: Floats, low: int, high: int, chance: Floats) -> None:
            if high - low == 1:
                unit_ens[low] += (chance[low] * out_mw[cells[low]]) @ values[cells[low]]
                return
            middle = (low + high) // 2
            divide(_averaged(values, cells[middle:high], chance[middle:high]), low, middle, chance)
            divide(_averaged(values, cells[low:middle], chance[low:middle]), middle, high, chance)

        for first, end, chance, _ in self._blocks():
            # What is short with nothing out is nobody's doing.
            margins_mw, weights = (
                np.maximum(system.margin_mw[:, first:end], 0).ravel(),
                np.repeat(system.level_chance, end - first),
            )
            begins = np.minimum((margins_mw + TOLERANCE_MW) / self.cell_mw + 1, len(out_mw)).astype(np.int64)
            hours, spare_mwh = (
                np.cumsum(np.bincount(begins, w, len(out_mw) + 1))[:-1] for w in (weights, weights * margins_mw)
            )
            divide(hours - spare_mwh / np.maximum(out_mw, self.cell_mw), 0, len(cells), chance)
        return unit_ens
