"""The loss of one zone under the network models `connectivity`, `capacity` and `dc`."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from gridworth_core.arrays import Floats, Ints, States
from gridworth_core.curtailment.demand import Demand
from gridworth_core.curtailment.grid import Grid
from gridworth_core.curtailment.linear.curtailment_programme import CurtailmentProgramme
from gridworth_core.curtailment.linear.elimination import plan_elimination
from gridworth_core.curtailment.linear.fair_programme import FairProgramme
from gridworth_core.curtailment.linear.feasibility import DISPATCH_ROWS
from gridworth_core.curtailment.linear.mesh import Mesh, build_mesh, set_state
from gridworth_core.curtailment.linear.screening import Workspace, screen
from gridworth_core.curtailment.linear.sharing import Loads, order_loads, share_shedding
from gridworth_core.curtailment.linear.spur_loads import LoadBlocks, build_tree, refresh_stale
from gridworth_core.curtailment.over_levels import LevelAverager, LossByLoad
from gridworth_core.curtailment.spurs import IN_MESH, find_spurs
from gridworth_core.sampling.states import no_outages

_NOTHING = np.arange(0)
_SLICE_FIGURES = 2**17


def _solve_work(branch_count: int) -> float:
    return 2e-4 + 4e-6 * branch_count


class LinearShedding:
    """Evaluates states in turn; it is quickest when each differs little from the one before."""

    def __init__(self, grid: Grid, bit_count: int, demand: Demand, value: Floats | None = None) -> None:
        """`value` is each load's value of lost load."""
        spurs = find_spurs(grid)
        meshed = np.flatnonzero(spurs.parent == IN_MESH)
        number = np.argsort(np.concatenate([meshed, spurs.buses]))
        self._grid, self._demand, self._value = grid.with_buses(number, grid.bus_count), demand, value
        branches, supplies = np.flatnonzero(spurs.branch_feeds == IN_MESH), np.arange(len(grid.supply_bus))
        self._mesh = mesh = build_mesh(replace(self._grid, bus_count=len(meshed)).select(branches, supplies, _NOTHING))
        self._tree = build_tree(grid, spurs, number, bit_count)
        matrix = plan_elimination(
            *((len(meshed), mesh.from_bus, mesh.to_bus) if mesh.rated else (0, _NOTHING, _NOTHING))
        )
        self._blocks = LoadBlocks(
            np.zeros(grid.bus_count, np.int64), np.zeros(grid.bus_count), np.zeros(grid.bus_count)
        )
        state = no_outages(1, bit_count)[0]
        top_mw, ceiling, self._states_on_mesh = np.zeros(len(meshed)), np.zeros(len(meshed)), np.zeros(1, np.int64)
        workspace = Workspace(state, top_mw, ceiling, np.zeros((DISPATCH_ROWS, len(meshed))), self._states_on_mesh)
        self._kernel_data = (self._tree, mesh, matrix, self._blocks, demand, workspace)
        set_state(mesh, matrix, state)
        self._ranked = value is not None and np.ptp(value) > 0
        # Where load is only ever cut off, its cost is the loss of the same network with each load times its value.
        self._by_cost = None
        if value is not None and self._ranked and grid.model == "connectivity":
            self._by_cost = LinearShedding(replace(grid, load_mw=grid.load_mw * value), bit_count, demand)
        # Rough costs, from which chunks are sized. They are counted, not timed, so that plans repeat exactly.
        self._screen_work = 1e-6 + 3e-8 * (len(meshed) + len(branches)) + 2e-9 * len(matrix.fill)
        self._share_work = self._screen_work + 1e-8 * (grid.bus_count + 4 * len(grid.load_mw))
        self.worst_work_per_state = self._screen_work + 3 * _solve_work(len(branches)) * mesh.rated
        if self._ranked and not self._by_cost:
            self.worst_work_per_state += 8 * (self._share_work + _solve_work(len(grid.from_bus)) * mesh.rated)
        self.set_demand(demand)

    def set_demand(self, demand: Demand) -> None:
        count, workspace = self._grid.bus_count, self._kernel_data[5]
        self._demand, self._kernel_data = demand, (*self._kernel_data[:4], demand, workspace)
        self._tree.pending[:] = np.arange(count)
        refresh_stale(self._tree, self._blocks, demand, workspace.state, count)
        vars(self).pop("_averager", None)
        if self._by_cost:
            self._by_cost.set_demand(demand)
        self.restart()

    def restart(self) -> None:
        """Forget the solvers' bases, so that a chunk's last digits do not depend on which chunk ran before it."""
        self._curtailment: CurtailmentProgramme | None = None
        self._fair: FairProgramme | None = None
        self.work_done, self._states_on_mesh[0] = 0.0, 0

    def losses(self, states: States) -> Floats:
        """A row for each state: the mean MW lost and, if loads have values, the mean cost of an hour."""
        loss_mw = self._least_loss_mw(states)
        if self._value is None:
            return loss_mw[:, None]
        losses = np.column_stack([loss_mw, loss_mw * self._value[0]])
        if self._by_cost:
            losses[:, 1] = self._by_cost.losses(states)[:, 0]
            self.work_done += len(states) * self._screen_work
        elif self._ranked:
            worth, losing = np.column_stack([np.ones(len(self._value)), self._value]), np.flatnonzero(loss_mw)
            step = max(_SLICE_FIGURES // len(worth), 1)
            for rows in np.split(losing, range(step, len(losing), step)):
                losses[rows] = self._average(states[rows], fairly=False).mean_mw @ worth
        return losses

    def split(self, states: States) -> LossByLoad:
        return self._average(states, fairly=True)

    def _least_loss_mw(self, states: States) -> Floats:
        loss_mw, row = np.empty(len(states)), 0
        self.work_done += len(states) * self._screen_work
        while True:
            row, block_count = screen(*self._kernel_data, states, row, loss_mw)
            if row == len(states):
                return loss_mw
            if self._curtailment is None:
                top_mw = float(self._grid.load_mw.sum() * self._demand.levels[-1])
                self._curtailment = CurtailmentProgramme(self._mesh, self._grid.obeys_impedance, self._demand, top_mw)
            solves = self._curtailment.solves
            loss_mw[row] += self._curtailment.mean_shed_mw(self._blocks, block_count)
            self.work_done += (self._curtailment.solves - solves) * _solve_work(len(self._mesh.from_bus))
            row += 1

    @cached_property
    def _values(self) -> Floats:
        return np.ones(len(self._grid.load_mw)) if self._value is None else self._value

    @cached_property
    def _loads(self) -> Loads:
        return order_loads(self._tree, len(self._mesh.island), self._grid.load_bus, self._grid.load_mw, self._values)

    @cached_property
    def _whole_mesh(self) -> Mesh:
        """With the spurs in it, since the split needs each load on its own."""
        return build_mesh(self._grid)._replace(rated=False)

    @cached_property
    def _averager(self) -> LevelAverager:
        return LevelAverager(self._demand, tolerance=1e-7, resolution=0.0)

    def _average(self, states: States, *, fairly: bool) -> LossByLoad:
        def shed_mw(cases: Ints, levels: Floats) -> Floats:
            grid, chosen = self._grid, states[cases]
            shed, proven = np.empty((len(cases), len(grid.load_mw))), np.empty(len(cases), dtype=bool)
            share_shedding(*self._kernel_data, self._loads, chosen, levels, shed, proven)
            self.work_done += len(cases) * self._share_work
            for row in np.flatnonzero(~proven):
                mesh = self._whole_mesh
                self._fair = self._fair or FairProgramme(
                    mesh, grid.obeys_impedance, grid.load_bus, grid.load_mw, self._values
                )
                set_state(mesh, self._kernel_data[2], chosen[row])
                solves = self._fair.solves
                shed[row] = grid.load_mw * levels[row] - self._fair.served_mw(levels[row], fairly=fairly)
                self.work_done += (self._fair.solves - solves) * _solve_work(len(grid.from_bus))
            return np.where(shed > 1e-9 * grid.load_mw.sum() * ~proven[:, None] + 1e-11 * grid.load_mw, shed, 0.0)

        return self._averager.average(shed_mw, len(states), chances=fairly)
