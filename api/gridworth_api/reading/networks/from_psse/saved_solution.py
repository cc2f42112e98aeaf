"""Whether the saved voltages solve the network that was read, and what they leave for converters to inject."""

import cmath
import math
from collections import defaultdict
from collections.abc import Collection

from gridworth_api.reading.networks.builder import Row
from gridworth_api.reading.networks.from_psse.buses import SWING_BUS
from gridworth_api.reading.networks.from_psse.injections import Injections
from gridworth_api.reading.networks.graphs import joined

# PSS/E's default: a line of no more than this, with no resistance, gives its buses one voltage.
_ZERO_IMPEDANCE_PU = 1e-4
# Voltages are saved to five decimals.
_ROUNDING_PU = 2e-5
_TOLERANCE_PU = 0.005
_MOST_UNBALANCED_SHARE = 0.05


def _joins(branch: Row) -> bool:
    return (
        branch["type"] != "transformer" and not branch.get("r_pu") and abs(branch.get("x_pu", 0)) <= _ZERO_IMPEDANCE_PU
    )


class SavedSolution:
    def __init__(self, injections: Injections, converter_buses: Collection[str]) -> None:
        builder, buses = injections.builder, injections.buses
        self._base_mva = builder.base_mva
        self._voltages = {bus: v for bus, v in buses.voltages.items() if bus not in builder.buses_out_of_service}
        closed = [
            row
            for row in builder.tables["branches"]
            if not row.get("normally_open")
            and builder.buses_out_of_service.isdisjoint((row["from_bus"], row["to_bus"]))
        ]
        self.node = joined(builder.base_kv, ((row["from_bus"], row["to_bus"]) for row in closed if _joins(row)))
        self.missing_mva = defaultdict[str, complex](complex)
        """By node, what must be injected besides that of its machines and loads."""
        self._tolerance_mva = defaultdict[str, float](lambda: _TOLERANCE_PU * builder.base_mva)
        for branch in closed:
            self._add_flows(branch)
        for shunt in builder.tables["shunts"]:
            consumed = complex(shunt["consumed_mw"], shunt["consumed_mvar"])
            self.missing_mva[self.node[shunt["bus"]]] += consumed * buses.voltage_pu(shunt["bus"]) ** 2
        for bus, power in injections.saved_mva.items():
            self.missing_mva[self.node[bus]] -= power
        swings = [bus for bus, kind in buses.types.items() if kind == SWING_BUS and bus not in injections.saved_mva]
        self._bare_swings = {self.node[bus] for bus in swings}
        free = self._bare_swings | {self.node[bus] for bus in converter_buses}
        checked = [node for node in dict.fromkeys(self.node[bus] for bus in self._voltages) if node not in free]
        self.unbalanced = [node for node in checked if abs(self.missing_mva[node]) > self._tolerance_mva[node]]
        self.unbalanced.sort(key=lambda node: -abs(self.missing_mva[node]))
        self.is_flat = len({cmath.phase(voltage) for voltage in self._voltages.values()}) <= 1
        self._is_solved = not self.is_flat and len(self.unbalanced) <= _MOST_UNBALANCED_SHARE * len(checked)

    def _add_flows(self, branch: Row) -> None:
        ends = branch["from_bus"], branch["to_bus"]
        if not all(end in self._voltages for end in ends):
            self._tolerance_mva |= {self.node[end]: math.inf for end in ends}
            return
        ratio = cmath.rect(branch.get("tap_ratio", 1), math.radians(branch.get("shift_degrees", 0)))
        voltages = self._voltages[ends[0]] / ratio, self._voltages[ends[1]]
        series = 0 if _joins(branch) else 1 / complex(branch["r_pu"], branch["x_pu"])
        shunt = complex(branch.get("g_pu", 0), branch.get("b_pu", 0)) / 2
        for end, near, far in zip(ends, voltages, reversed(voltages), strict=True):
            current = (near - far) * series + near * shunt
            self.missing_mva[self.node[end]] += near * current.conjugate() * self._base_mva
            self._tolerance_mva[self.node[end]] += _ROUNDING_PU * abs(series) * self._base_mva

    def tells(self, node: str) -> bool:
        """Whether `missing_mva` is what the converters there inject."""
        known = node in self._voltages and node not in self._bare_swings
        return self._is_solved and known and self._tolerance_mva[node] < 0.05 * self._base_mva
