"""The loss of one zone under `ac`. An outage changes few of its subnetworks; each distinct one is solved once."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Array, Bools, Floats, Ints, States
from gridworth_core.curtailment.ac.diagnosis import binding_limits
from gridworth_core.curtailment.ac.electrical_data import ElectricalData
from gridworth_core.curtailment.ac.solver import AcSolver, cases_of
from gridworth_core.curtailment.binding_limits import BindingLimit
from gridworth_core.curtailment.demand import Demand
from gridworth_core.curtailment.load_flow_counts import LoadFlowOutcome
from gridworth_core.curtailment.over_levels import LARGE_MESH_BUSES, LevelAverager, LossByLoad
from gridworth_core.curtailment.returns import SAME_LOSS, Returns
from gridworth_core.curtailment.zones import Zone

_MOST_KEPT_FIGURES, _SLICE_FIGURES = 4_000_000, 2**18
# Of a load flow's iteration, for each bus.
_BUS_WORK = 1.5e-7


class _Solved(NamedTuple):
    """Of a subnetwork."""

    work: float
    figures: Floats
    loads: Ints | None = None
    """Of a split: those that lose anything."""


Solve = Callable[[States, Ints], list[_Solved]]


class AcShedding:
    def __init__(self, zone: Zone, electrical: ElectricalData, demand: Demand, value: Floats | None) -> None:
        grid, ones = zone.grid, np.ones(len(zone.grid.load_mw))
        self._load_mw, self._worth = grid.load_mw, ones[:, None] if value is None else np.column_stack([ones, value])
        self._solver = AcSolver(zone, electrical, self._worth[:, -1], float(demand.levels[-1]))
        self.is_large, size = grid.bus_count > LARGE_MESH_BUSES, grid.bus_count + len(grid.from_bus)
        self._state_work, self._slice = 2e-6 + 1e-8 * size, max(_SLICE_FIGURES // (size + len(ones)), 1)
        self.worst_work_per_state = 1e-4 + min(len(demand.levels) + 2 * demand.straight, 4) * 30 * _BUS_WORK * size
        self.set_demand(demand)

    def set_demand(self, demand: Demand) -> None:
        self._mean_level, self._averager = demand.mean, LevelAverager(demand, tolerance=5e-3, resolution=0.03)
        self._top_level = float(self._averager.levels[-1])
        self._solver.solve_intact(self._top_level)
        # Nothing here depends on what was solved before, so subnetworks may be kept from one chunk to the next.
        self._solved: dict[tuple[str, int], _Solved] = {}
        self._kept_figures = 0
        self.restart()

    def restart(self) -> None:
        self._counted: set[tuple[str, int]] = set()
        self.work_done = 0.0

    def losses(self, states: States) -> Floats:
        return self._sums(states, self._solve, self._worth.shape[1])

    def rough_loss_mw(self, states: States) -> Floats:
        return self._sums(states, self._rough if len(self._averager.levels) > 2 else self._solve, self._worth.shape[1])[
            :, 0
        ]

    def return_matters(self, returns: Returns) -> Bools:
        """A loss is at least what its tangent at the highest load shows, so that bounds what a return saves."""
        loss_mw = returns.loss_mw[returns.rows]
        return np.asarray(np.abs(self.rough_loss_mw(returns.restored) - loss_mw) > SAME_LOSS * loss_mw)

    def least_losses(self, states: States) -> tuple[Floats, Bools]:
        """What load flows and ratings show that each state loses at least; and whether that is all."""
        sums = self._sums(states, self._bound, self._worth.shape[1] + 1)
        return sums[:, :-1], sums[:, -1] == 0

    def outcomes(self, states: States) -> Bools:
        """For each state, whether it has each `LoadFlowOutcome`."""
        found = (
            self._sums(states, self._solve, self._worth.shape[1] + len(LoadFlowOutcome))[:, -len(LoadFlowOutcome) :] > 0
        )
        found[:, LoadFlowOutcome.EVALUATED] = True
        return found

    def binding_limits(self, state: States) -> list[BindingLimit]:
        return list(binding_limits(self._solver, state[None], self._top_level))

    def split(self, states: States) -> LossByLoad:
        split = LossByLoad(np.zeros((len(states), len(self._load_mw))), np.zeros((len(states), len(self._load_mw) + 1)))
        for first, some, found, hashes, cut_off in self._slices(states):
            mean_mw, chance = (part[first : first + len(some)] for part in split)
            mean_mw[:], chance[:, :-1] = (
                cut_off * self._load_mw * self._mean_level,
                cut_off * self._averager.chance_of_load,
            )
            chance[:, -1] = chance.max(axis=1)
            total_mw = np.array([each.figures[0] for each in self._known(some, found, hashes, self._solve)])
            losing = np.flatnonzero(total_mw)
            splits = self._known(some, found[losing], hashes[losing], self._split)
            for row, whole_mw, (_, figures, loads) in zip(found[losing, 0], total_mw[losing], splits, strict=True):
                mean_mw[row, loads], chance[row, loads] = figures[0, :-1] * whole_mw, figures[1, :-1]
                # Load is lost from some level upwards, so the times at which subnetworks lose it are nested.
                chance[row, -1] = max(chance[row, -1], figures[1, -1])
        return split

    def _slices(self, states: States) -> Iterator[tuple[int, States, Ints, Array, Bools]]:
        self.work_done += len(states) * self._state_work
        for first in range(0, len(states), self._slice):
            some = np.ascontiguousarray(states[first : first + self._slice])
            found, hashes, cut_off = self._solver.subnetworks(some)
            yield first, some, found, hashes, cut_off & (self._load_mw > 0)

    def _sums(self, states: States, solve: Solve, width: int) -> Floats:
        """For each state, the load that is cut off plus its subnetworks' first figures."""
        sums = np.zeros((len(states), width))
        for first, some, found, hashes, cut_off in self._slices(states):
            rows, loads = np.nonzero(cut_off)
            np.add.at(
                sums[:, : self._worth.shape[1]],
                first + rows,
                self._mean_level * self._load_mw[loads, None] * self._worth[loads],
            )
            if len(found):
                hashes, firsts, which = np.unique(hashes, return_index=True, return_inverse=True)
                figures = np.array([each.figures for each in self._known(some, found[firsts], hashes, solve)])
                np.add.at(sums, first + found[:, 0], figures[which, :width])
        return sums

    def _known(self, states: States, found: Ints, hashes: Array, solve: Solve) -> list[_Solved]:
        if self._kept_figures > _MOST_KEPT_FIGURES:
            self._solved, self._kept_figures = {}, 0
        keys = [(solve.__name__, code) for code in hashes.tolist()]
        new = list({key: row for row, key in enumerate(keys) if key not in self._solved}.values())
        for rows in (new[first : first + self._slice] for first in range(0, len(new), self._slice)):
            for row, solved in zip(rows, solve(states, found[rows]), strict=True):
                self._solved[keys[row]] = solved
                self._kept_figures += 50 + 2 * solved.figures.size
        # Counted as if no earlier chunk had run, so that plans repeat exactly.
        uncounted = [key for key in dict.fromkeys(keys) if key not in self._counted]
        self._counted.update(uncounted)
        self.work_done += sum(self._solved[key].work for key in uncounted)
        return [self._solved[key] for key in keys]

    def _bound(self, states: States, found: Ints) -> list[_Solved]:
        cases, base_mva = cases_of(found, self._top_level), self._solver.circuit.base_mva
        self._solver.screen(states, cases)
        least_mw = base_mva * self._averager.mean_of_tangent(cases["shortfall"], cases["shortfall_slope"])
        figures = np.column_stack([np.outer(least_mw, self._worth.min(axis=0)), ~cases["proven"]])
        return list(map(_Solved, (1e-5 + _BUS_WORK * cases["work"]).tolist(), figures))

    def _rough(self, states: States, found: Ints) -> list[_Solved]:
        cases = cases_of(found, self._top_level)
        top_mw = self._solver.shed_mw(states, cases).sum(axis=1)
        mean_mw = self._averager.mean_of_tangent(
            top_mw, cases["cost_slope"] * top_mw / np.maximum(cases["cost"], 1e-300)
        )
        return list(
            map(_Solved, (1e-5 + _BUS_WORK * cases["work"]).tolist(), np.outer(mean_mw, self._worth.min(axis=0)))
        )

    def _average(
        self, states: States, found: Ints, *, by_load: bool, chances: bool = False
    ) -> tuple[LossByLoad, Bools, Floats]:
        """Also each subnetwork's outcomes at any level, and its work."""
        outcomes, work = np.zeros((len(found), len(LoadFlowOutcome)), dtype=bool), np.zeros(len(found))

        def shed_at(rows: Ints, levels: Floats) -> Floats:
            cases = cases_of(found[rows], levels)
            shed_mw = self._solver.shed_mw(states, cases)
            settled = cases["proven"] | cases["solved"]
            collapsed = cases["diverged"] & (cases["cost"] > 0)
            np.logical_or.at(outcomes, rows, np.column_stack([settled, collapsed, ~settled, cases["limits_not_met"]]))
            np.add.at(work, rows, 1e-5 + _BUS_WORK * cases["work"])
            amounts = shed_mw if by_load else self._by_worth(shed_mw)
            return np.column_stack([amounts, cases["cost"], cases["cost_slope"]])

        return self._averager.average(shed_at, len(found), by_load=by_load, chances=chances), outcomes, work

    def _solve(self, states: States, found: Ints) -> list[_Solved]:
        # Where values differ, the MW may bend where their cost hardly does.
        by_load = bool(np.ptp(self._worth[:, -1]))
        split, outcomes, work = self._average(states, found, by_load=by_load)
        sums = self._by_worth(split.mean_mw) if by_load else split.mean_mw
        return list(map(_Solved, work.tolist(), np.column_stack([sums, outcomes])))

    def _by_worth(self, shed_mw: Floats) -> Floats:
        """Row by row, since a matrix product's last digits depend on how many rows it has."""
        return np.column_stack([(shed_mw * worth).sum(axis=1) for worth in self._worth.T])

    def _split(self, states: States, found: Ints) -> list[_Solved]:
        """Each load's share of the loss, and its chance of losing."""
        split, _, work = self._average(states, found, by_load=True, chances=True)
        solved = []
        for mean_mw, chance, own_work in zip(*split, work.tolist(), strict=True):
            loads = np.flatnonzero(mean_mw)
            figures = np.array([np.append(mean_mw[loads] / (mean_mw.sum() or 1.0), 1.0), chance[np.append(loads, -1)]])
            solved.append(_Solved(own_work, figures, loads))
        return solved
