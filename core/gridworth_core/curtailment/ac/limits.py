"""A circuit's limits: by how much each is broken, and how that changes with each control."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import splu

from gridworth_core.arrays import Array, Floats, Ints
from gridworth_core.curtailment.ac.circuit import Circuit

# A voltage this far outside the band counts as much as a current of twice the rating.
_VOLTAGE_SCALE_PU = 0.1
_MOST_NEW_LIMITS = 40


class Limits:
    """In order: the current at each branch end, each bus's lowest and highest voltage, each slack's most and least."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit, grid = circuit, circuit.grid
        self._ends = np.column_stack([grid.from_bus, grid.to_bus])
        self._admittance = circuit.electrical.admittances(grid.branch_index)
        self._low, buses, slacks = self._ends.size, grid.bus_count, len(circuit.slack_buses)
        self.high_voltages = slice(self._low + buses, self._low + 2 * buses)
        self._most = self.high_voltages.stop
        self._slack_scale_mw = np.where(np.isfinite(circuit.slack_mw), circuit.slack_mw, 1.0)
        # A source may take power back; a generator may not.
        bounded = np.concatenate([np.isfinite(circuit.slack_mw), np.full(slacks, not circuit.fed_by_source)])
        self.of_slacks: Ints = self._most + np.flatnonzero(bounded)

    def _currents(self, voltage: Array) -> Array:
        at_ends = voltage[self._ends]
        return np.asarray(self._admittance[:, :, 0] * at_ends[:, :1] + self._admittance[:, :, 1] * at_ends[:, 1:])

    def excess(self, voltage: Array, injection: Array) -> Floats:
        """Positive where a limit is broken, as a share of that limit."""
        circuit, size, currents = self._circuit, np.abs(voltage), self._currents(voltage)
        sent_mw = np.bincount(self._ends.ravel(), (voltage[self._ends] * currents.conj()).real.ravel(), len(size))
        slack_mw = (sent_mw + size**2 * circuit.bus_admittance.real - injection.real)[circuit.slack_buses]
        return np.concatenate(
            [
                (np.abs(currents) / circuit.grid.rating_mw[:, None]).ravel() - 1,
                (circuit.min_voltage - size) / _VOLTAGE_SCALE_PU,
                (size - circuit.max_voltage) / _VOLTAGE_SCALE_PU,
                (slack_mw - circuit.slack_mw) / self._slack_scale_mw,
                np.full(len(slack_mw), -np.inf) if circuit.fed_by_source else -slack_mw / self._slack_scale_mw,
            ]
        )

    def worst(self, excess: Floats) -> Ints:
        """The broken limits that are no better than their neighbours; mending those mends most of the rest."""
        count, peaks = self._circuit.grid.bus_count, []
        currents = excess[: self._low].reshape(-1, 2)
        around = np.zeros(count)
        np.maximum.at(around, self._ends, currents.max(axis=1, keepdims=True, initial=0))
        peaks.append((currents >= around[self._ends].max(axis=1, keepdims=True, initial=0)).ravel())
        for voltages in excess[self._low : self._most].reshape(2, count):
            around = np.zeros(count)
            np.maximum.at(around, self._ends, voltages[self._ends[:, ::-1]])
            peaks.append(voltages >= around)
        found = np.flatnonzero(np.concatenate(peaks) & (excess[: self._most] > 0))
        return found[np.argsort(-excess[found], kind="stable")[:_MOST_NEW_LIMITS]]

    @cached_property
    def _network(self) -> tuple[Any, Ints, Any]:
        """The admittance matrix, the buses whose voltage is free, and the factors of the matrix among those."""
        circuit, buses = self._circuit, np.arange(self._circuit.grid.bus_count)
        rows = np.concatenate([np.repeat(self._ends, 2, axis=1).ravel(), buses])
        columns = np.concatenate([np.tile(self._ends, 2).ravel(), buses])
        matrix = coo_array(
            (np.concatenate([self._admittance.ravel(), circuit.bus_admittance]), (rows, columns))
        ).tocsr()
        free = np.setdiff1d(buses, circuit.slack_buses)
        return matrix, free, splu(matrix[free][:, free].T.tocsc()) if len(free) else None

    def slopes(self, limits: Ints, voltage: Array, injection: Array) -> Floats:
        """For each of these limits, the change in its excess for one MW more of each control."""
        circuit, (matrix, free, factors) = self._circuit, self._network
        count, slacks = circuit.grid.bus_count, len(circuit.slack_buses)
        # Each limit changes by the real part of its row times the change in the voltages.
        rows, direct = np.zeros((len(limits), count), dtype=complex), np.zeros((len(limits), count))
        for row, limit in enumerate(limits.tolist()):
            if limit < self._low:
                branch, end = divmod(limit, 2)
                admittance, ends = self._admittance[branch, end], self._ends[branch]
                phase = np.exp(-1j * np.angle(admittance @ voltage[ends]))
                rows[row, ends] = phase * admittance / circuit.grid.rating_mw[branch]
            elif limit < self._most:
                high, bus = divmod(limit - self._low, count)
                rows[row, bus] = (1 if high else -1) * np.exp(-1j * np.angle(voltage[bus])) / _VOLTAGE_SCALE_PU
            else:
                least, slack = divmod(limit - self._most, slacks)
                bus, scale = circuit.slack_buses[slack], (-1 if least else 1) / self._slack_scale_mw[slack]
                rows[row], direct[row, bus] = scale * voltage[bus].conj() * matrix[[bus]].toarray()[0], -scale
        weight = np.zeros_like(rows)
        if factors is not None:
            # Constant-power loads draw more current as voltage sags; three passes carry that feedback far enough.
            feedback, adjoint = (injection / voltage**2)[free, None], np.zeros((len(free), len(limits)), dtype=complex)
            for _ in range(3):
                adjoint = factors.solve(rows[:, free].T - feedback * adjoint.conj())
            weight[:, free] = adjoint.T
        buses, power = circuit.control_bus, circuit.control_power
        return np.asarray((weight[:, buses] * (power / voltage[buses]).conj()).real + direct[:, buses] * power.real)
