"""A plain load flow of a whole network, with its outputs, set points and taps as given."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from gridworth_core.arrays import Array, States
from gridworth_core.curtailment.ac.electrical_data import electrical_data_of
from gridworth_core.curtailment.ac.solver import AcSolver, cases_of
from gridworth_core.curtailment.grid import build_grid
from gridworth_core.curtailment.zones import Zone
from gridworth_core.network.study import NetworkStudy


@dataclass(frozen=True)
class LoadFlow:
    voltages: dict[str, complex]
    """By bus, in per unit."""
    losses_mw: float
    """In the branches."""


class ScheduledFlows:
    def __init__(self, study: NetworkStudy, slack_ids: Collection[str] = ()) -> None:
        """Where there is no source, the generators named take the slack; failing those, all do by their capacity."""
        self._study, self._electrical = study, electrical_data_of(study)
        grid, self.components = build_grid(study)
        count = self.components.bit_count
        zone = Zone(
            grid, np.arange(grid.bus_count), np.arange(len(self.components.ids)), count, self.components.takes_out
        )
        self.solver = AcSolver(zone, self._electrical, np.ones(len(grid.load_mw)), 1.0)
        self.solver.start_as_given(1.0)
        plants, rows = self.solver.circuit.whole.plants, study.network.equipment()
        share = np.array([1.0 if rows[index].id in slack_ids else 1e-12 for index in grid.supply_index.tolist()])
        forming = np.where(grid.supply_follows | np.isinf(grid.supply_mw), 0.0, grid.supply_mw + 1e-6)
        plants["scheduled_slack"] = np.bincount(self.solver.circuit.plant_of_supply, share * forming, len(plants))

    def solve(self, states: States) -> tuple[Array, Array]:
        """A case for each subnetwork with load, and a row of voltages for each. They start from the intact ones."""
        cases = cases_of(self.solver.subnetworks(states)[0], 1.0)
        cases["as_scheduled"] = True
        return cases, self.solver.screen(states, cases)

    def intact(self) -> LoadFlow | None:
        """None if it does not converge."""
        solver, circuit = self.solver, self.solver.circuit
        solver.subnetworks(solver.intact)
        own = np.unique(solver.parts.of_bus[solver.parts.energised[solver.parts.of_bus]])
        cases = cases_of(np.column_stack([0 * own, own]), 1.0)
        cases["as_scheduled"] = cases["is_base"] = True
        step = max(2**22 // len(circuit.zone_bus), 1)
        for first in range(0, len(cases), step):
            solver.screen(solver.intact, cases[first : first + step])
        if cases["diverged"].any():
            return None
        buses, grid = circuit.whole.buses[:-1], solver.zone.grid
        voltage = np.empty(grid.bus_count, dtype=complex)
        is_bus: Array = ~buses["is_tap"]
        places: Array = circuit.zone_bus[is_bus]
        voltage[places] = buses["base_voltage"][is_bus]
        at_ends = voltage[np.column_stack([grid.from_bus, grid.to_bus])]
        currents = np.einsum("bij,bj->bi", self._electrical.admittance[grid.branch_index], at_ends)
        turned = voltage * np.exp(1j * np.radians(self._electrical.bus_degrees))
        names = self._study.network.bus_numbers()
        return LoadFlow(dict(zip(names, turned.tolist(), strict=True)), float((at_ends * currents.conj()).real.sum()))
