"""One energised subnetwork of a zone, and its load flow by power-grid-model."""

from typing import Any

import numpy as np
import power_grid_model as pgm

from gridworth_core.arrays import Array, Floats, Ints
from gridworth_core.curtailment.ac.electrical_data import ElectricalData
from gridworth_core.curtailment.grid import Grid

# With every node at 1 kV, an ohm is one per unit on 1 MVA.
_VOLTS, _WATTS = 1e3, 1e6
_IDEAL_SHORT_CIRCUIT_VA = 1e40


class Circuit:
    """Its *controls* are the MW of each load served, then the MW of each generator that is not a slack."""

    def __init__(self, grid: Grid, buses: Ints, electrical: ElectricalData) -> None:
        """`grid` holds what is in service in this subnetwork; `buses` are its buses' numbers in the whole network."""
        self.grid, self.electrical = grid, electrical
        supplies = grid.supply_index
        slack = electrical.is_source[supplies] & (grid.supply_mw > 0)
        self.fed_by_source = bool(slack.any())
        if not self.fed_by_source:
            # The generators at one bus take up the balance: those that control voltage, else the largest.
            forming = ~grid.supply_follows & (grid.supply_mw > 0)
            leader = np.lexsort((-grid.supply_mw, ~electrical.controls_voltage[supplies], ~forming))[0]
            slack = forming & (grid.supply_bus == grid.supply_bus[leader])
        slack_units = np.flatnonzero(slack)[np.argsort(~electrical.controls_voltage[supplies[slack]], kind="stable")]
        self.slack_buses, first = np.unique(grid.supply_bus[slack_units], return_index=True)
        self._slack_voltage = electrical.supply_voltage[supplies[slack_units[first]]]
        self.slack_mw = np.bincount(grid.supply_bus[slack], grid.supply_mw[slack])[self.slack_buses]
        running = ~slack & (grid.supply_mw > 0)
        self.generator_mw = grid.supply_mw[running]
        load_power, drawing = electrical.load_power[grid.load_index], grid.load_mw > 0
        self.control_bus = np.concatenate([grid.load_bus, grid.supply_bus[running]])
        per_load = np.divide(load_power, grid.load_mw, out=np.zeros_like(load_power), where=drawing)
        self.control_power = np.concatenate([-per_load, 1 + 1j * electrical.supply_mvar_per_mw[supplies[running]]])
        self._per_level = self._by_bus(grid.load_bus[~drawing], -load_power[~drawing])
        self._fixed = self._by_bus(grid.supply_bus, 1j * electrical.fixed_mvar[supplies])
        self.bus_admittance = electrical.bus_admittance[buses] + self._stubs(buses)
        self.min_voltage, self.max_voltage = electrical.voltage_limits[buses].T
        self._injecting = np.unique(np.concatenate([grid.load_bus, grid.supply_bus]))
        self._model = self._build()
        self.load_flows = 0

    def _by_bus(self, buses: Ints, amounts: Array) -> Array:
        count = self.grid.bus_count
        return np.bincount(buses, amounts.real, count) + 1j * np.bincount(buses, amounts.imag, count)

    def _stubs(self, buses: Ints) -> Array:
        """An open tie that stays connected at one end still draws its charging current."""
        electrical = self.electrical
        ties = np.setdiff1d(np.flatnonzero(electrical.stub_end >= 0), self.grid.branch_index)
        ties = ties[np.isin(electrical.end_buses[ties, electrical.stub_end[ties]], buses)]
        near, y, rows = electrical.stub_end[ties], electrical.admittances(ties), np.arange(len(ties))
        seen = y[rows, near, near] - y[:, 0, 1] * y[:, 1, 0] / y[rows, 1 - near, 1 - near]
        return self._by_bus(np.searchsorted(buses, electrical.end_buses[ties, near]), seen)

    def _build(self) -> Any:
        grid, electrical, rows = self.grid, self.electrical, self.grid.branch_index
        impedance, charging, ratio = electrical.impedance[rows], electrical.charging[rows], electrical.ratio[rows]
        shunted = np.flatnonzero(self.bus_admittance)
        tables: dict[str, tuple[int, dict[str, Any]]] = {
            "node": (grid.bus_count, {"u_rated": _VOLTS}),
            "generic_branch": (
                len(rows),
                {"from_node": grid.from_bus, "to_node": grid.to_bus, "from_status": 1, "to_status": 1}
                | {"r1": impedance.real, "x1": impedance.imag, "g1": charging.real, "b1": charging.imag}
                | {"k": np.abs(ratio), "theta": np.angle(ratio), "sn": 0.0},
            ),
            "source": (
                len(self.slack_buses),
                {"node": self.slack_buses, "status": 1, "sk": _IDEAL_SHORT_CIRCUIT_VA}
                | {"u_ref": np.abs(self._slack_voltage), "u_ref_angle": np.angle(self._slack_voltage)},
            ),
            "sym_gen": (
                len(self._injecting),
                {"node": self._injecting, "status": 1, "type": 0, "p_specified": 0.0, "q_specified": 0.0},
            ),
            "shunt": (
                len(shunted),
                {"node": shunted, "status": 1, "g0": 0.0, "b0": 0.0}
                | {"g1": self.bus_admittance[shunted].real, "b1": self.bus_admittance[shunted].imag},
            ),
        }
        data, first_id = {}, 0
        for name, (count, columns) in tables.items():
            table = data[pgm.ComponentType(name)] = pgm.initialize_array("input", name, count)
            table["id"], first_id = np.arange(first_id, first_id + count), first_id + count
            for column, values in columns.items():
                table[column] = values
        return pgm.PowerGridModel(data)

    def injection(self, controls: Floats, level: float) -> Array:
        """The complex power into each bus."""
        return np.asarray(
            self._by_bus(self.control_bus, controls * self.control_power) + level * self._per_level + self._fixed
        )

    def voltages(self, injections: Array) -> list[Array | None]:
        """One batch: for each row of injections the buses' complex voltages, or None if it did not converge."""
        watts = injections[:, self._injecting] * _WATTS
        update = {"p_specified": np.ascontiguousarray(watts.real), "q_specified": np.ascontiguousarray(watts.imag)}
        nodes = self._model.calculate_power_flow(
            update_data={pgm.ComponentType.sym_gen: update},
            output_component_types={pgm.ComponentType.node: ["u_pu", "u_angle"]},
            continue_on_batch_error=True,
            error_tolerance=1e-7,
        )[pgm.ComponentType.node]
        self.load_flows += len(injections)
        failed = set(self._model.batch_error.failed_scenarios) if self._model.batch_error else set()
        return [
            None if row in failed or not np.isfinite(size + angle).all() else size * np.exp(1j * angle)
            for row, (size, angle) in enumerate(zip(nodes["u_pu"], nodes["u_angle"], strict=True))
        ]
