"""The loss of one zone under the network models `connectivity`, `capacity` and `dc`."""

from dataclasses import replace

import numpy as np

from gridworth_core.arrays import Floats, States
from gridworth_core.network.demand import Demand
from gridworth_core.network.shedding.curtailment import Curtailment
from gridworth_core.network.shedding.elimination import plan_elimination
from gridworth_core.network.shedding.mesh import build_mesh, set_state
from gridworth_core.network.shedding.screening import Scratch, screen
from gridworth_core.network.shedding.spur_loads import Pieces, build_tree, refresh_stale
from gridworth_core.network.spurs import IN_MESH, find_spurs
from gridworth_core.network.zones import Zone
from gridworth_core.sampling.states import no_outages


class ZoneLoss:
    """Evaluates states in turn; it is quickest when each differs little from the one before."""

    def __init__(self, zone: Zone, demand: Demand) -> None:
        grid, spurs = zone.grid, find_spurs(zone.grid)
        meshed = np.flatnonzero(spurs.parent == IN_MESH)
        number = np.argsort(np.concatenate([meshed, spurs.buses]))
        branches, nothing = np.flatnonzero(spurs.branch_feeds == IN_MESH), np.arange(0)
        core = replace(grid.with_buses(number, grid.bus_count), bus_count=len(meshed))
        mesh = build_mesh(core.select(branches, np.arange(len(grid.supply_bus)), nothing))
        self._mesh, self._demand = mesh, demand
        self._tree = build_tree(grid, spurs, number, len(zone.components))
        flows = (len(meshed), mesh.from_bus, mesh.to_bus) if mesh.rated else (0, nothing, nothing)
        self._matrix = plan_elimination(*flows)
        self._pieces = Pieces(np.zeros(grid.bus_count, np.int64), np.zeros(grid.bus_count), np.zeros(grid.bus_count))
        self._scratch = Scratch(no_outages(1, len(zone.components))[0], *np.zeros((3, len(meshed))))
        self._tree.pending[:] = np.arange(grid.bus_count)
        refresh_stale(self._tree, self._pieces, demand, self._scratch.state, grid.bus_count)
        set_state(mesh, self._matrix, self._scratch.state)
        self._top_mw = float(grid.load_mw.sum() * demand.levels[-1])
        self._curtailment: Curtailment | None = None
        # Rough costs, from which chunks are sized. They are counted, not timed, so that plans repeat exactly.
        self._screen_seconds = 1e-6 + 3e-8 * (len(meshed) + len(branches)) + 2e-9 * len(self._matrix.fill)
        self._solve_seconds = 2e-4 + 4e-6 * len(branches)
        self.worst_seconds_per_state = self._screen_seconds + 3 * self._solve_seconds * mesh.rated
        self.seconds_spent = 0.0

    def restart(self) -> None:
        """Forget the solver's basis, so that a chunk's last digits do not depend on which chunk ran before it."""
        self._curtailment, self.seconds_spent = None, 0.0

    def mean_loss_mw(self, states: States) -> Floats:
        loss_mw, row = np.empty(len(states)), 0
        parts = (self._tree, self._mesh, self._matrix, self._pieces, self._demand, self._scratch)
        self.seconds_spent += len(states) * self._screen_seconds
        while True:
            row, piece_count = screen(*parts, states, row, loss_mw)
            if row == len(states):
                return loss_mw
            if self._curtailment is None:
                self._curtailment = Curtailment(self._mesh, self._tree.obeys_impedance, self._demand, self._top_mw)
            solves = self._curtailment.solves
            loss_mw[row] += self._curtailment.mean_shed_mw(self._pieces, piece_count)
            self.seconds_spent += (self._curtailment.solves - solves) * self._solve_seconds
            row += 1
