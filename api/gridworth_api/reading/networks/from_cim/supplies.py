"""External networks, machines, inverters, equivalents and static compensators."""

import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.builder import MvarRange
from gridworth_api.reading.networks.from_cim import cim_warnings
from gridworth_api.reading.networks.from_cim.elements import Element, in_order
from gridworth_api.reading.networks.from_cim.grid import Grid
from gridworth_api.reading.networks.from_cim.injections import (
    consumed_power,
    live_bus,
    per_unit,
    set_point,
    solved_power,
)
from gridworth_api.reading.networks.from_cim.rdf import BOUNDLESS

_MOST_CURVE_POINTS = 200


class Supplies:
    def __init__(self, grid: Grid) -> None:
        self._grid, self._builder, self._model = grid, grid.builder, grid.model
        self._priorities: dict[str, float] = {}
        self._areas_at = defaultdict[str, set[str]](set)
        """By bus, the files that put an equivalent injection there."""
        for equivalent in grid.model.all("EquivalentInjection"):
            for terminal in grid.terminals.get(equivalent.id, ()):
                self._areas_at[grid.bus_of.get(terminal.id, "")].add(equivalent.file)
        # In this order, since an injection stands in for a source only where there is no other supply.
        self.adders: dict[str, Callable[[Element, str], None]] = {
            "ExternalNetworkInjection": self._add_source,
            "SynchronousMachine": self._add_machine,
            "EnergySource": self._add_energy_source,
            "EquivalentInjection": self._add_equivalent,
            "AsynchronousMachine": self._add_fixed,
            "PowerElectronicsConnection": self._add_inverter,
            "StaticVarCompensator": self._add_compensator,
            "CsConverter": self._add_converter,
            "VsConverter": self._add_converter,
        }
        self._is_fed = False

    def add(self, equipment: Element) -> None:
        if bus := live_bus(self._grid, equipment):
            self.adders[equipment.cim_class](equipment, bus)

    def _add_source(self, source: Element, bus: str, voltage: float | None = None) -> None:
        grid, builder = self._grid, self._builder
        self._is_fed |= source.cim_class != "EquivalentInjection"
        if not (voltage := voltage or set_point(grid, source, bus)):
            voltage = builder.stored_voltages.get(bus)
            kind = cim_warnings.source_voltages_solved if voltage else cim_warnings.source_voltages_assumed
            builder.warn(kind, source.id)
        if voltage and not 0.1 <= voltage <= 2:
            builder.warn(import_warnings.set_points_unusable, source.id)
            voltage = None
        if source.pair("p", "q"):
            builder.warn(cim_warnings.source_schedules_dropped, source.id)
        if source.pair("r", "x"):
            builder.warn(cim_warnings.source_impedances_dropped, source.id)
        most = source.number("maxP", 0) * grid.mega if source.cim_class == "ExternalNetworkInjection" else 0
        degrees = math.remainder(grid.stored_degrees.get(bus, 0), 360)
        fields = {"capacity_mw": most if most > 0 else None, "voltage_pu": voltage, "angle_degrees": degrees or None}
        builder.add("sources", source.id, bus=bus, **fields)

    def _add_energy_source(self, source: Element, bus: str) -> None:
        """A feeder's infeed in distribution CIM, but small generation in CGMES."""
        magnitude = source.number("voltageMagnitude", 0)
        is_scheduled = "activePower" in source.cells and not (magnitude and self._grid.in_si)
        if is_scheduled and (self._is_fed or not magnitude or source.number("activePower") > 0):
            self._add_fixed(source, bus)
            return
        if is_scheduled:
            self._builder.warn(cim_warnings.injections_as_sources, source.id)
        self._add_source(source, bus, per_unit(self._grid, magnitude, bus))

    def _mvar_range(self, equipment: Element, output: complex) -> MvarRange:
        mega = self._grid.mega
        curve = equipment.link("InitialReactiveCapabilityCurve") or equipment.link("ReactiveCapabilityCurve")
        if points := in_order(self._model.referring("CurveData", "Curve", curve)[:_MOST_CURVE_POINTS], "xvalue"):
            mw, *limits = ([p.number(name) * mega for p in points] for name in ("xvalue", "y1value", "y2value"))
            least, most = (
                float(np.interp(output.real, mw, limit)) if max(map(abs, limit)) < BOUNDLESS * mega else None
                for limit in limits
            )
            return least, most
        given = equipment.optional("minQ"), equipment.optional("maxQ")
        if given == (0, 0) and abs(output.imag) > 1e-3:
            self._builder.warn(cim_warnings.reactive_limits_empty, equipment.id)
            return None, None
        return given[0] and given[0] * mega, given[1] and given[1] * mega

    def _as_generation(self, equipment: Element, output: complex) -> complex:
        """The standard counts generation as negative, but exporters of distribution CIM write it as positive."""
        if self._grid.in_si and output.real < 0:
            self._builder.warn(cim_warnings.generation_positive, equipment.id)
            return -output
        return output

    def _add_machine(self, machine: Element, bus: str) -> None:
        grid = self._grid
        unit = self._model.linked(machine, "GeneratingUnit") or machine
        sharing = len(self._model.referring("SynchronousMachine", "GeneratingUnit", unit.id)) or 1
        initial = unit.optional("initialP") if solved_power(grid, machine) is None else None
        output = -consumed_power(grid, machine, initial and -initial / sharing)
        if machine.word("operatingMode") == "motor" or machine.word("type") == "motor":
            self._builder.add_demand(machine.id, bus, -output)
            return
        output = self._as_generation(machine, output)
        maxima = (unit.number(name, 0) / sharing for name in ("maxOperatingP", "ratedNetMaxP", "nominalP"))
        rated = machine.number("ratedS", 0) * (machine.number("ratedPowerFactor", 0) or 1)
        most = next((each * grid.mega for each in (*maxima, rated) if each > 0), None)
        most = 0.0 if machine.word("type") == "condenser" else most
        voltage, limits = set_point(grid, machine, bus), self._mvar_range(machine, output)
        if unit.cim_class in ("WindGeneratingUnit", "SolarGeneratingUnit"):
            self._add_following(machine, bus, output, voltage)
            return
        self._builder.add_generator(machine.id, bus, output, most, voltage, limits)
        self._priorities[machine.id], self._is_fed = machine.number("referencePriority", 0), True
        if unit.number("minOperatingP", 0) > 0:
            self._builder.warn(import_warnings.minimum_outputs_dropped, machine.id)

    def _add_following(
        self, equipment: Element, bus: str, output: complex, voltage: float | None, limits: MvarRange | None = None
    ) -> None:
        """It can give no more than it now does, and cannot feed an island."""
        if voltage is None or output.real < 0:
            self._builder.add_static_generator(equipment.id, bus, output)
            return
        limits = limits or self._mvar_range(equipment, output)
        self._builder.add_generator(equipment.id, bus, output, output.real + 0.0, voltage, limits)
        self._builder.tables["generators"][-1]["grid_following"] = True

    def _add_fixed(self, equipment: Element, bus: str) -> None:
        self._add_power(equipment, bus, consumed_power(self._grid, equipment))

    def _add_power(self, equipment: Element, bus: str, consumed: complex) -> None:
        if consumed.real < 0:
            self._builder.add_static_generator(equipment.id, bus, -consumed)
        else:
            self._builder.add_demand(equipment.id, bus, consumed)

    def _add_converter(self, converter: Element, bus: str) -> None:
        """Its schedule is empty where it holds the DC voltage, so the solution comes first."""
        self._builder.warn(cim_warnings.equivalents, converter.id)
        grid, target = self._grid, converter.number("targetUpcc", 0)
        consumed = solved_power(grid, converter) or consumed_power(grid, converter)
        if not target or converter.word("qPccControl").lower() != "voltagepcc":
            self._add_power(converter, bus, consumed)
            return
        most = converter.number("baseS", 0) * grid.mega or None
        self._add_following(converter, bus, max(-consumed.real, 0), per_unit(grid, target, bus), (most and -most, most))
        if consumed.real > 0:
            self._builder.add_demand(f"{converter.id} demand", bus, consumed.real)

    def _add_equivalent(self, equivalent: Element, bus: str) -> None:
        grid, builder = self._grid, self._builder
        if len(self._areas_at[bus]) > 1:
            builder.warn(cim_warnings.equivalents_paired, equivalent.id)
            return
        output, target = -consumed_power(grid, equivalent), equivalent.number("regulationTarget", 0)
        voltage = per_unit(grid, target, bus) if target and equivalent.flag("regulationStatus") else None
        if not self._is_fed and (voltage or output.real > 0):
            builder.warn(cim_warnings.injections_as_sources, equivalent.id)
            self._add_source(equivalent, bus, voltage)
            return
        builder.warn(cim_warnings.equivalents, equivalent.id)
        if voltage:
            most = equivalent.number("maxP", 0) * grid.mega or None
            builder.add_generator(equivalent.id, bus, output, most, voltage, self._mvar_range(equivalent, output))
        else:
            self._add_power(equivalent, bus, -output)

    def _add_inverter(self, inverter: Element, bus: str) -> None:
        output = -consumed_power(self._grid, inverter)
        unit = self._model.linked(inverter, "PowerElectronicsUnit")
        batteries = self._model.referring("BatteryUnit", "PowerElectronicsConnection", inverter.id)
        if battery := unit if unit and unit.cim_class == "BatteryUnit" else next(iter(batteries), None):
            sign = {"charging": -1, "discharging": 1}.get(battery.word("batteryState"))
            output = -output if self._grid.in_si and sign and sign * output.real < 0 else output
            if output.real:
                kind = import_warnings.storage_discharging if output.real > 0 else import_warnings.storage_charging
                self._builder.warn(kind, inverter.id)
        else:
            output = self._as_generation(inverter, output)
        self._add_following(inverter, bus, output, set_point(self._grid, inverter, bus))

    def _add_compensator(self, compensator: Element, bus: str) -> None:
        grid = self._grid
        if (voltage := set_point(grid, compensator, bus)) is None:
            mvar = compensator.number("q", 0) * grid.mega or (solved_power(grid, compensator) or 0j).imag
            self._builder.add_static_generator(compensator.id, bus, complex(0, -mvar))
            return
        ohms = [abs(compensator.number(f"{side}Rating", 0)) for side in ("inductive", "capacitive")]
        least, most = (grid.kv(bus) ** 2 / ohm if ohm else None for ohm in ohms)
        self._add_following(compensator, bus, 0j, voltage, (least and -least, most))

    def choose_reference(self) -> None:
        """The first in priority, else the one at an island's angle reference, else the largest."""
        builder = self._builder
        machines = [row for row in builder.tables["generators"] if row["id"] in self._priorities]
        if builder.tables["sources"] or not machines:
            return
        nodes = {island.link("AngleRefTopologicalNode") for island in self._model.all("TopologicalIsland")}
        first = min((rank for row in machines if (rank := self._priorities[row["id"]]) > 0), default=None)
        chosen = [row for row in machines if self._priorities[row["id"]] == first]
        chosen = chosen or [row for row in machines if self._grid.topological_node.get(row["bus"]) in nodes]
        if not chosen:
            chosen = [max(machines, key=lambda row: row["capacity_mw"])]
            builder.warn(cim_warnings.reference_assumed, chosen[0]["id"])
        builder.reference_generators.update(row["id"] for row in chosen)
