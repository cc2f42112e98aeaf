"""Sources, loads, generation and shunts, each with the total power of its phases."""

import math

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.builder import NetworkBuilder
from gridworth_api.reading.networks.from_opendss import cautions
from gridworth_api.reading.networks.from_opendss.circuit import Circuit
from gridworth_api.reading.networks.from_opendss.elements import Element
from gridworth_api.reading.networks.from_opendss.equipment import Impedance, Inverter, Vsource
from gridworth_api.reading.networks.from_opendss.levels import Level
from gridworth_api.reading.networks.from_opendss.sections import bus_id
from gridworth_api.reading.networks.from_opendss.syntax import is_phase

_SHAPES = ("yearly", "daily", "duty", "effcurve", "p-tcurve")
_NEGLIGIBLE_DROP_PU = 1e-4
_CONSTANT_VOLTAGE = 3


class Injections:
    def __init__(self, builder: NetworkBuilder, circuit: Circuit, levels: dict[str, Level]) -> None:
        self._builder, self._circuit, self._levels = builder, circuit, levels
        self._source_nodes: dict[str, set[int]] = {}

    def _multiplier(self, element: Element, option: str) -> float:
        return 1.0 if (element["status"] or "").startswith(("f", "e")) else self._circuit.multipliers[option]

    def add(self, element: Element) -> None:
        builder, bus = self._builder, bus_id(element.terminal())
        before = builder.counts()
        builder.dropped_names[element.id] = element.name
        if any(element.values.get(name, "none") != "none" for name in _SHAPES):
            builder.warn(cautions.shapes_unused, element.id)
        if element["sized_by_shape"]:
            builder.warn(cautions.sized_by_shapes, element.id)
        if element.open_conductors:
            builder.warn(cautions.partly_open, element.id)
        if isinstance(element, Vsource):
            self._add_source(element, bus)
        elif isinstance(element, Impedance):
            self._add_shunt(element, bus)
        elif isinstance(element, Inverter):
            self._add_inverter(element, bus)
        elif element.kind == "Generator":
            self._add_generator(element, bus)
        else:
            self._add_load(element, bus)
        builder.describe_added(
            before, full_name=element.name, customers=element["numcust"], installed_kva=element["xfkva"] or None
        )

    def _add_load(self, load: Element, bus: str) -> None:
        builder = self._builder
        if load["model"] != 1:
            builder.warn(import_warnings.voltage_dependent_loads, load.id)
        if load.kind == "Load" and "kw" not in load.values:
            builder.warn(cautions.default_power, load.id)
        if load.kind == "Load" and "numcust" not in load.values:
            builder.warn(cautions.one_customer, load.id)
        multiplier = self._multiplier(load, "loadmult") if load.kind == "Load" else 1.0
        builder.add_demand(load.id, bus, complex(load["kw"], load["kvar"]) * multiplier / 1000)

    def _add_generator(self, unit: Element, bus: str) -> None:
        output = complex(unit["kw"], unit["kvar"]) * self._multiplier(unit, "genmult") / 1000
        if unit["model"] != _CONSTANT_VOLTAGE:
            self._builder.add_static_generator(unit.id, bus, output)
            return
        voltage = unit["vpu"] * rated_line_kv(unit) / self._levels[bus].kv
        self._builder.add_generator(
            unit.id, bus, output, None, voltage, (unit["minkvar"] / 1000, unit["maxkvar"] / 1000)
        )

    def _add_inverter(self, unit: Inverter, bus: str) -> None:
        builder, output = self._builder, unit.output_kva() / 1000
        if unit.kind == "Storage" and output.real <= 0:
            builder.warn(import_warnings.storage_charging if output else import_warnings.storage_idle, unit.id)
            if output:
                builder.add_demand(unit.id, bus, -output)
            return
        if unit.kind == "Storage":
            builder.warn(import_warnings.storage_discharging, unit.id)
        builder.add_static_generator(unit.id, bus, output)

    def _add_shunt(self, shunt: Impedance, bus: str) -> None:
        terminal, level, far = shunt.terminal(), self._levels[bus], shunt["bus2"]
        if not (count := sum(map(is_phase, terminal.conductors(shunt["phases"])))):
            self._builder.warn(cautions.neutrals_earthed, shunt.id)
        elif (ohms := shunt.ohms(self._circuit.hertz())) is None:
            self._builder.warn(import_warnings.out_of_service, shunt.id)
        else:
            across = bool(shunt["conn"]) if count > 1 else bool(shunt["conn"]) and terminal.is_between_phases()
            across |= count == 1 and bool(far) and is_phase(far.conductors(1)[0])
            kv = level.kv / math.sqrt(3) * ((2 if level.wiring == "split" else math.sqrt(3)) if across else 1)
            self._builder.add_shunt(shunt.id, bus, count * kv**2 / ohms.conjugate())

    def _add_source(self, source: Vsource, bus: str) -> None:
        """After the loads, whose total says whether its impedance matters."""
        builder, kv, nodes = self._builder, self._levels[bus].kv, source.terminal().conductors(source["phases"])
        if (taken := self._source_nodes.setdefault(bus, set())) and taken.isdisjoint(nodes):
            builder.warn(cautions.phases_joined, source.id)
            return
        taken.update(nodes)
        sources = self._circuit.elements["Vsource"]
        ohms = source.ohms() * (3 / source["phases"] if len(sources) == 1 else 1)
        if len(sources) > 1 or abs(ohms) * self._total_mva() / kv**2 > _NEGLIGIBLE_DROP_PU:
            ends, name = (f"Behind.{source.id}", bus), f"Impedance.{source.id}"
            builder.add_bus(ends[0], kv, name=f"{source.name} internal")
            fields = {"length_km": 0.0, "failure_rate_per_year": 0.0, "repair_hours": 0.0}
            builder.add_line(name, ends, ohms, 0j, None, full_name=f"{source.name} impedance", **fields)
            builder.warn(cautions.source_impedance, name)
            bus = ends[0]
        voltage, angle = source["pu"] * rated_line_kv(source) / kv, math.fmod(source["angle"], 360)
        builder.add("sources", source.id, bus=bus, voltage_pu=voltage, angle_degrees=angle or None)

    def _total_mva(self) -> float:
        tables = self._builder.tables
        load = sum(math.hypot(row["peak_mw"], row["peak_mvar"]) for row in tables["loads"])
        return load + float(sum(row["capacity_mw"] for row in tables["generators"]))


def rated_line_kv(unit: Element) -> float:
    to_neutral = unit["phases"] == 1 and not unit.terminal().is_between_phases()
    return unit.positive("basekv" if unit.kind == "Vsource" else "kv") * (math.sqrt(3) if to_neutral else 1)


def holds_voltage(element: Element) -> bool:
    return element.kind == "Generator" and element["model"] == _CONSTANT_VOLTAGE
