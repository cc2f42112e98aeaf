"""The loss of one zone under `ac`. An outage changes few of its parts, and each distinct part is solved once."""

from dataclasses import dataclass

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints, States
from gridworth_core.curtailment.ac.circuit import Circuit
from gridworth_core.curtailment.ac.electrics import Electrics
from gridworth_core.curtailment.ac.parts import find_parts, parts_of
from gridworth_core.curtailment.ac.relief import Relief
from gridworth_core.curtailment.demand import Demand
from gridworth_core.curtailment.load_flow_counts import LoadFlowOutcome
from gridworth_core.curtailment.over_levels import LevelAverager, Split
from gridworth_core.curtailment.zones import Zone

_MOST_KEPT_FIGURES = 4_000_000


@dataclass(frozen=True)
class _Solved:
    losses: Floats
    loads: Ints
    """Those that lose anything; `split` has a column for each."""
    split: Split
    load_flow_counts: Ints
    work: float


class AcShedding:
    def __init__(
        self, zone: Zone, electrics: Electrics, demand: Demand, value: Floats | None, *, chances: bool
    ) -> None:
        self._zone, self._electrics, self._mean_level, grid = zone, electrics, demand.mean, zone.grid
        self._parts, self._averager = parts_of(grid), LevelAverager(demand, tolerance=5e-3, resolution=0.02)
        ones = np.ones(len(grid.load_mw))
        self._worth = ones[:, None] if value is None else np.column_stack([ones, value])
        self._chances = chances
        # Nothing here depends on what was solved before, so parts may be kept from one chunk to the next.
        self._solved: dict[bytes, _Solved] = {}
        self._kept_figures = 0
        self._state_work = 4e-5 + 2e-8 * grid.bus_count
        self.worst_work_per_state = (
            4 * min(len(demand.levels) + 4 * demand.straight, 8) * self._flow_work(grid.bus_count)
        )
        self.restart()

    @staticmethod
    def _flow_work(bus_count: int) -> float:
        return 4e-4 + 1e-6 * bus_count

    def restart(self) -> None:
        self._met: set[bytes] = set()
        self.work_done = 0.0

    def losses(self, states: States) -> Floats:
        losses = np.empty((len(states), self._worth.shape[1]))
        for row, state in enumerate(states):
            dead, solved = self._evaluate(state)
            losses[row] = (self._zone.grid.load_mw * dead * self._mean_level) @ self._worth + sum(
                s.losses for s in solved
            )
        return losses

    def split(self, states: States) -> Split:
        load_mw = self._zone.grid.load_mw
        split = Split(np.zeros((len(states), len(load_mw))), np.zeros((len(states), len(load_mw) + 1)))
        for state, mean_mw, chance in zip(states, *split, strict=True):
            dead, solved = self._evaluate(state)
            mean_mw[:], chance[:-1] = load_mw * dead * self._mean_level, dead * self._averager.chance_of_load
            for part in solved:
                mean_mw[part.loads], chance[part.loads] = part.split.mean_mw, part.split.chance[:-1]
            # Load is lost from some level upwards, so the times at which parts lose it lie within each other.
            chance[-1] = max([chance.max(), *(part.split.chance[-1] for part in solved)])
        return split

    def load_flow_counts(self, states: States) -> Ints:
        """How many of these states have each trouble."""
        counts = np.zeros(len(LoadFlowOutcome), dtype=np.int64)
        for state in states:
            if solved := self._evaluate(state)[1]:
                counts += np.max([part.load_flow_counts for part in solved], axis=0)
        counts[LoadFlowOutcome.EVALUATED] = len(states)
        return counts

    def _evaluate(self, state: States) -> tuple[Bools, list[_Solved]]:
        """Which loads are cut off, and the energised parts that have load."""
        parts, grid = self._parts, self._zone.grid
        find_parts(parts, state)
        load_part, drawing = parts.part[grid.load_bus], (grid.load_mw > 0) & ~parts.held[grid.load_bus]
        live, solved = parts.energised[load_part], []
        self.work_done += self._state_work
        for part in np.flatnonzero(np.bincount(load_part[drawing & live])).tolist():
            name = parts.names[part].tobytes()
            if name not in self._solved:
                if self._kept_figures > _MOST_KEPT_FIGURES:
                    self._solved, self._kept_figures = {}, 0
                self._solved[name] = self._solve(part, np.flatnonzero(load_part == part))
                self._kept_figures += 100 + 3 * len(self._solved[name].loads)
            solved.append(self._solved[name])
            if name not in self._met:  # counted as if no earlier chunk had run, so that plans repeat exactly
                self._met.add(name)
                self.work_done += solved[-1].work
        return drawing & ~live, solved

    def circuit(self, part: int, loads: Ints) -> Circuit:
        """Of a part in the state last evaluated."""
        parts, whole = self._parts, self._zone.grid
        branches = np.flatnonzero(parts.branch_part == part)
        buses = np.unique(np.concatenate([[part], whole.from_bus[branches], whole.to_bus[branches]]))
        at_held = parts.held[whole.supply_bus] & np.isinf(whole.supply_mw) & np.isin(whole.supply_bus, buses)
        supplies = np.flatnonzero(parts.running & (at_held | (parts.part[whole.supply_bus] == part)))
        number = np.empty(whole.bus_count, dtype=np.int64)
        number[buses] = np.arange(len(buses))
        grid = whole.select(branches, supplies, loads).with_buses(number, len(buses))
        return Circuit(grid, self._zone.buses[buses], self._electrics)

    def _solve(self, part: int, loads: Ints) -> _Solved:
        circuit, worth = self.circuit(part, loads), self._worth[loads]
        relief = Relief(circuit, worth[:, -1])
        split = self._averager.average(lambda _, levels: relief.shed_mw(levels), 1, chances=self._chances)
        losing = np.flatnonzero(split.mean_mw[0])
        return _Solved(
            losses=split.mean_mw[0] @ worth,
            loads=loads[losing],
            split=Split(split.mean_mw[0, losing], split.chance[0, np.append(losing, -1)]),
            load_flow_counts=np.array(
                [trouble in relief.load_flow_counts for trouble in LoadFlowOutcome], dtype=np.int64
            ),
            work=(3 + circuit.load_flows + relief.programmes) * self._flow_work(circuit.grid.bus_count),
        )
