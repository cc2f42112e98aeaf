"""The flows in a mesh as a linear programme, kept warm from state to state."""

import numpy as np
import scipy

from gridworth_core.arrays import Floats, Ints
from gridworth_core.curtailment.linear.mesh import Mesh
from gridworth_core.linear_programmes import build_programme, solve_programme
from gridworth_core.messages.message import Word


class FlowProgramme:
    """Columns: load served, supply at each bus, branch flows, shunts, and under DC flow the angles."""

    def __init__(self, mesh: Mesh, obeys_impedance: bool, load_bus: Ints, typical_mw: float) -> None:
        self._mesh, self._obeys_impedance = mesh, obeys_impedance
        # The solver's tolerances are absolute, so work in a unit that makes the whole load about a thousand.
        self._unit_mw = typical_mw / 1000
        self.solves = 0
        loads, buses, branches = len(load_bus), len(mesh.island), len(mesh.from_bus)
        ends = (np.concatenate([mesh.from_bus, mesh.to_bus]), np.tile(np.arange(branches), 2))
        inflow = scipy.sparse.coo_array((np.repeat([-1.0, 1.0], branches), ends), shape=(buses, branches))
        taken = scipy.sparse.coo_array((-np.ones(loads), (load_bus, np.arange(loads))), shape=(buses, loads))
        shunted = np.flatnonzero(mesh.shunt_mw)
        blocks = [[taken, scipy.sparse.eye_array(buses), inflow, -scipy.sparse.eye_array(buses).tocsc()[:, shunted]]]
        self._driven = np.zeros(branches)
        if obeys_impedance and branches:
            reactance = np.median(np.abs(mesh.susceptance)) / mesh.susceptance
            blocks = [[*blocks[0], None], [None, None, scipy.sparse.diags_array(reactance), None, inflow.T]]
            self._driven = -reactance * mesh.susceptance * mesh.shift / self._unit_mw
        matrix = scipy.sparse.block_array(blocks)
        rows, columns = matrix.shape
        cost, free = np.where(np.arange(columns) < loads, -1.0, 0.0), np.full(columns, np.inf)
        shunts, taken_mw = loads + buses + branches + np.arange(len(shunted)), mesh.shunt_mw[shunted] / self._unit_mw
        self._shunt_columns, self._shunt_sign = shunts.astype(np.int32), np.sign(taken_mw)
        self._shunt_bounds = np.minimum(taken_mw, 0), np.maximum(taken_mw, 0)
        self._solver = build_programme(cost, (-free, free), matrix, (np.zeros(rows), np.zeros(rows)))
        self._solver.setOptionValue("presolve", "off")
        self._load_columns = np.arange(loads, dtype=np.int32)
        self._supply_columns = np.arange(loads, loads + buses, dtype=np.int32)
        self._live: Floats | None = None

    def _take_state(self, shift_share: float) -> None:
        mesh, solver, buses = self._mesh, self._solver, len(self._mesh.island)
        energised = mesh.island_supply_mw[mesh.island] > 0
        live = mesh.live_susceptance * energised[mesh.from_bus]
        solver.changeColsBounds(
            buses, self._supply_columns, np.zeros(buses), np.where(energised, mesh.bus_supply_mw, 0) / self._unit_mw
        )
        solver.changeColsBounds(len(self._shunt_columns), self._shunt_columns, *self._shunt_bounds)
        changed = (
            np.arange(len(live)) if self._live is None else np.flatnonzero((live != self._live) | (self._driven != 0))
        )
        if len(changed := changed.astype(np.int32)):
            limit = np.where(live[changed] != 0, mesh.rating_mw[changed] / self._unit_mw, 0.0)
            solver.changeColsBounds(len(changed), changed + len(self._load_columns) + buses, -limit, limit)
            if self._obeys_impedance:
                slack = np.where(live[changed] != 0, 0.0, np.inf)  # an open branch ties no angles together
                driven = shift_share * self._driven[changed]
                solver.changeRowsBounds(len(changed), changed + buses, driven - slack, driven + slack)
            self._live = live.copy()

    def _solve(self) -> None:
        solve_programme(self._solver, Word("load curtailment"))
        self.solves += 1
