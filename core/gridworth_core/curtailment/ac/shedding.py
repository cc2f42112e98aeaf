"""The loss of one zone under `ac`. An outage changes few of its subnetworks; each distinct one is solved once."""

from dataclasses import dataclass

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints, States
from gridworth_core.curtailment.ac.circuit import Circuit
from gridworth_core.curtailment.ac.corrective_dispatch import CorrectiveDispatch
from gridworth_core.curtailment.ac.electrical_data import ElectricalData
from gridworth_core.curtailment.ac.subnetworks import find_subnetworks, subnetworks_of
from gridworth_core.curtailment.demand import Demand
from gridworth_core.curtailment.load_flow_counts import LoadFlowOutcome
from gridworth_core.curtailment.over_levels import LevelAverager, LossByLoad
from gridworth_core.curtailment.zones import Zone

_MOST_KEPT_FIGURES = 4_000_000


@dataclass(frozen=True)
class _Solved:
    losses: Floats
    loads: Ints
    """Those that lose anything; `split` has a column for each."""
    split: LossByLoad
    load_flow_counts: Ints
    work: float


class AcShedding:
    def __init__(
        self, zone: Zone, electrical: ElectricalData, demand: Demand, value: Floats | None, *, chances: bool
    ) -> None:
        self._zone, self._electrical, grid = zone, electrical, zone.grid
        self._subnetworks = subnetworks_of(grid)
        ones = np.ones(len(grid.load_mw))
        self._worth = ones[:, None] if value is None else np.column_stack([ones, value])
        self._chances = chances
        self._state_work = 4e-5 + 2e-8 * grid.bus_count
        self.worst_work_per_state = (
            4 * min(len(demand.levels) + 4 * demand.straight, 8) * self._flow_work(grid.bus_count)
        )
        self.set_demand(demand)

    def set_demand(self, demand: Demand) -> None:
        self._mean_level, self._averager = demand.mean, LevelAverager(demand, tolerance=5e-3, resolution=0.02)
        # Nothing here depends on what was solved before, so subnetworks may be kept from one chunk to the next.
        self._solved: dict[bytes, _Solved] = {}
        self._kept_figures = 0
        self.restart()

    @staticmethod
    def _flow_work(bus_count: int) -> float:
        return 4e-4 + 1e-6 * bus_count

    def restart(self) -> None:
        self._counted: set[bytes] = set()
        self.work_done = 0.0

    def losses(self, states: States) -> Floats:
        losses = np.empty((len(states), self._worth.shape[1]))
        for row, state in enumerate(states):
            dead, solved = self._evaluate(state)
            losses[row] = (self._zone.grid.load_mw * dead * self._mean_level) @ self._worth + sum(
                s.losses for s in solved
            )
        return losses

    def split(self, states: States) -> LossByLoad:
        load_mw = self._zone.grid.load_mw
        split = LossByLoad(np.zeros((len(states), len(load_mw))), np.zeros((len(states), len(load_mw) + 1)))
        for state, mean_mw, chance in zip(states, *split, strict=True):
            dead, solved = self._evaluate(state)
            mean_mw[:], chance[:-1] = load_mw * dead * self._mean_level, dead * self._averager.chance_of_load
            for subnetwork in solved:
                mean_mw[subnetwork.loads], chance[subnetwork.loads] = (
                    subnetwork.split.mean_mw,
                    subnetwork.split.chance[:-1],
                )
            # Load is lost from some level upwards, so the times at which subnetworks lose it are nested.
            chance[-1] = max([chance.max(), *(subnetwork.split.chance[-1] for subnetwork in solved)])
        return split

    def load_flow_counts(self, states: States) -> Ints:
        """How many of these states have each outcome."""
        counts = np.zeros(len(LoadFlowOutcome), dtype=np.int64)
        for state in states:
            if solved := self._evaluate(state)[1]:
                counts += np.max([subnetwork.load_flow_counts for subnetwork in solved], axis=0)
        counts[LoadFlowOutcome.EVALUATED] = len(states)
        return counts

    def _evaluate(self, state: States) -> tuple[Bools, list[_Solved]]:
        """Which loads are cut off, and the energised subnetworks that have load."""
        subnetworks, grid = self._subnetworks, self._zone.grid
        find_subnetworks(subnetworks, state)
        of_load, drawing = subnetworks.of_bus[grid.load_bus], (grid.load_mw > 0) & ~subnetworks.held[grid.load_bus]
        live, solved = subnetworks.energised[of_load], []
        self.work_done += self._state_work
        for subnetwork in np.flatnonzero(np.bincount(of_load[drawing & live])).tolist():
            key = subnetworks.hashes[subnetwork].tobytes()
            if key not in self._solved:
                if self._kept_figures > _MOST_KEPT_FIGURES:
                    self._solved, self._kept_figures = {}, 0
                self._solved[key] = self._solve(subnetwork, np.flatnonzero(of_load == subnetwork))
                self._kept_figures += 100 + 3 * len(self._solved[key].loads)
            solved.append(self._solved[key])
            if key not in self._counted:  # counted as if no earlier chunk had run, so that plans repeat exactly
                self._counted.add(key)
                self.work_done += solved[-1].work
        return drawing & ~live, solved

    def circuit(self, subnetwork: int, loads: Ints) -> Circuit:
        """Of a subnetwork in the state last evaluated."""
        subnetworks, whole = self._subnetworks, self._zone.grid
        branches = np.flatnonzero(subnetworks.of_branch == subnetwork)
        buses = np.unique(np.concatenate([[subnetwork], whole.from_bus[branches], whole.to_bus[branches]]))
        at_held = subnetworks.held[whole.supply_bus] & np.isinf(whole.supply_mw) & np.isin(whole.supply_bus, buses)
        supplies = np.flatnonzero(
            subnetworks.running & (at_held | (subnetworks.of_bus[whole.supply_bus] == subnetwork))
        )
        number = np.empty(whole.bus_count, dtype=np.int64)
        number[buses] = np.arange(len(buses))
        grid = whole.select(branches, supplies, loads).with_buses(number, len(buses))
        return Circuit(grid, self._zone.buses[buses], self._electrical)

    def _solve(self, subnetwork: int, loads: Ints) -> _Solved:
        circuit, worth = self.circuit(subnetwork, loads), self._worth[loads]
        dispatch = CorrectiveDispatch(circuit, worth[:, -1])
        split = self._averager.average(lambda _, levels: dispatch.shed_mw(levels), 1, chances=self._chances)
        losing = np.flatnonzero(split.mean_mw[0])
        return _Solved(
            losses=split.mean_mw[0] @ worth,
            loads=loads[losing],
            split=LossByLoad(split.mean_mw[0, losing], split.chance[0, np.append(losing, -1)]),
            load_flow_counts=np.array(
                [outcome in dispatch.load_flow_counts for outcome in LoadFlowOutcome], dtype=np.int64
            ),
            work=(3 + circuit.load_flows + dispatch.programmes) * self._flow_work(circuit.grid.bus_count),
        )
