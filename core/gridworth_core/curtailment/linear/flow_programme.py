"""The flows in a mesh as a linear programme, kept warm from state to state."""

import numpy as np
from scipy.sparse import block_array, coo_array, diags_array, eye_array

from gridworth_core.arrays import Floats, Ints
from gridworth_core.curtailment.linear.mesh import Mesh
from gridworth_core.linear_programmes import build_programme, solve_programme
from gridworth_core.messages.message import Word


class FlowProgramme:
    """Columns: load served, supply at each bus, branch flows, and under DC flow the angles. It serves the most."""

    def __init__(self, mesh: Mesh, obeys_impedance: bool, load_bus: Ints, typical_mw: float) -> None:
        self._mesh, self._obeys_impedance = mesh, obeys_impedance
        # The solver's tolerances are absolute, so work in a unit that makes the whole load about a thousand.
        self._unit_mw = typical_mw / 1000
        self.solves = 0
        loads, buses, branches = len(load_bus), len(mesh.island), len(mesh.from_bus)
        ends = (np.concatenate([mesh.from_bus, mesh.to_bus]), np.tile(np.arange(branches), 2))
        inflow = coo_array((np.repeat([-1.0, 1.0], branches), ends), shape=(buses, branches))
        taken = coo_array((-np.ones(loads), (load_bus, np.arange(loads))), shape=(buses, loads))
        blocks = [[taken, eye_array(buses), inflow]]
        if obeys_impedance and branches:
            reactance = np.median(np.abs(mesh.susceptance)) / mesh.susceptance
            blocks = [[*blocks[0], None], [None, None, diags_array(reactance), inflow.T]]
        matrix = block_array(blocks)
        rows, columns = matrix.shape
        cost, free = np.where(np.arange(columns) < loads, -1.0, 0.0), np.full(columns, np.inf)
        self._solver = build_programme(cost, (-free, free), matrix, (np.zeros(rows), np.zeros(rows)))
        self._solver.setOptionValue("presolve", "off")
        self._load_columns = np.arange(loads, dtype=np.int32)
        self._supply_columns = np.arange(loads, loads + buses, dtype=np.int32)
        self._live: Floats | None = None

    def _take_state(self) -> None:
        mesh, solver = self._mesh, self._solver
        buses, live = len(mesh.island), mesh.live_susceptance
        solver.changeColsBounds(buses, self._supply_columns, np.zeros(buses), mesh.bus_supply_mw / self._unit_mw)
        changed = (np.arange(len(live)) if self._live is None else np.flatnonzero(live != self._live)).astype(np.int32)
        if len(changed):
            limit = np.where(live[changed] != 0, mesh.rating_mw[changed] / self._unit_mw, 0.0)
            solver.changeColsBounds(len(changed), changed + len(self._load_columns) + buses, -limit, limit)
            if self._obeys_impedance:
                slack = np.where(live[changed] != 0, 0.0, np.inf)  # an open branch ties no angles together
                solver.changeRowsBounds(len(changed), changed + buses, -slack, slack)
            self._live = live.copy()

    def _solve(self) -> None:
        solve_programme(self._solver, Word("load curtailment"))
        self.solves += 1
