"""Spot and distributed loads: the sum of each one's customers and phases, in one load model."""

import math
from collections import defaultdict
from dataclasses import dataclass

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.from_cyme import cyme_warnings
from gridworth_api.reading.networks.from_cyme.export import DEFAULT, Export, connection_of, device_name, repeated
from gridworth_api.reading.networks.from_cyme.sections import Layout, Section
from gridworth_api.reading.networks.from_cyme.tables import Row
from gridworth_core.messages.message import Word

_VALUE_TYPES = {"0": "KW_KVAR", "1": "KVA_PF", "2": "KW_PF", "3": "AMP_PF"}
_VALUE_TYPES |= {name: name for name in _VALUE_TYPES.values()}
_DISTRIBUTED = {"SPOT": False, "DISTRIBUTED": True, "0": False, "1": True}
_AT_FROM_END = {"0": True, "1": False, "2": False, "S": True, "L": False, "M": False}
_CENTRE_TAP = ("LoadValue1N1", "LoadValue1N2", "LoadValue2N1", "LoadValue2N2")


@dataclass
class Demand:
    name: str
    section: Section
    is_distributed: bool
    at_from_end: bool
    kva: complex = 0j
    customers: float = 0.0
    connected_kva: float = 0.0


def unit_power(export: Export, row: Row, column: str, name: str) -> complex:
    """1 kVA at the power factor in that column: in per cent, and negative if leading."""
    factor = row.number(column, 0)
    if abs(factor) > 100:
        raise row.refusal(column, Word("a power factor in per cent"))
    if abs(factor) <= 1:
        export.warn(cyme_warnings.power_factor_as_fraction if factor else cyme_warnings.power_factor_missing, name)
    cosine = abs(factor) / 100 if abs(factor) > 1 else abs(factor) or 1.0
    return complex(cosine, math.copysign(math.sqrt(1 - cosine**2), factor))


def _kva(export: Export, row: Row, name: str, columns: tuple[str, str, str], kva_per_ampere: float) -> complex:
    """`columns` are those of the two values, and of what they are."""
    row.required(columns[2])
    kind, first = row.choice(columns[2], _VALUE_TYPES, ""), row.number(columns[0], 0)
    if kind == "KW_KVAR":
        return complex(first, row.number(columns[1], 0))
    if not first:
        return 0j
    unit = unit_power(export, row, columns[1], name)
    return first * unit * {"KVA_PF": 1.0, "KW_PF": 1 / unit.real, "AMP_PF": kva_per_ampere}[kind]


def choose_load_model(export: Export) -> str:
    """The id of the heaviest, since a study wants the peak."""
    totals: dict[str, float] = defaultdict(float)

    def count(row: Row) -> None:
        if "value1" not in row.cells.format.places:
            row.required("Value1")
        totals[row.key("LoadModelID")] += row.number("Value1", 0)

    export.each("CUSTOMERLOADS", count)
    export.builder.stop_if_faulty()
    names = {row.key("ID"): row.text("Name") for row in export.rows("LOADMODELINFORMATION")}
    chosen = max(totals, key=totals.__getitem__, default="")
    export.load_model = names.get(chosen) or chosen or DEFAULT
    for other in (key for key in totals if key != chosen):
        export.warn(cyme_warnings.load_models_passed_over(export.load_model), names.get(other) or other)
    return chosen


class Loads:
    def __init__(self, layout: Layout, model: str) -> None:
        self.layout, self.export, self.model = layout, layout.export, model
        self._demands: dict[tuple[str, str, bool], Demand] = {}
        self._settings: dict[tuple[str, str], dict[bool, Row]] = defaultdict(dict)
        self._seen: dict[tuple[object, ...], tuple[str, str]] = {}

    def _add_setting(self, row: Row) -> None:
        self._settings[row.key("SectionID"), row.key("DeviceNumber")][row.choice("LoadType", _DISTRIBUTED, False)] = row

    def _depends_on_voltage(self, row: Row) -> bool:
        kind = self.export.find(row.text("CustomerType"), "CUSTOMERCLASS")
        return kind is not None and kind.number("ConstantPowerPP", kind.number("ConstantPower", 100)) < 100

    def _add_customer(self, row: Row) -> None:
        if row.key("LoadModelID") != self.model:
            return
        export, name, section = self.export, device_name(row), self.layout.section(row)
        if connection_of(row) == "disconnected":
            export.warn(import_warnings.out_of_service, row.text("CustomerNumber") or name)
            return
        device = row.key("SectionID"), row.key("DeviceNumber")
        settings = self._settings.get(device, {})
        key = (*device, is_distributed := row.choice("LoadType", _DISTRIBUTED, next(iter(settings), False)))
        if key not in self._demands:
            at_from_end = settings.get(is_distributed, row).choice("Location", _AT_FROM_END, False)
            self._demands[key] = Demand(name, section, is_distributed, at_from_end)
        column = "LoadPhase" if row.text("LoadPhase") else "Phase"
        # Only a current needs the phases themselves, so a code that may mean one phase or two does no harm.
        is_current = _VALUE_TYPES.get(row.key("ValueType").partition(".")[0]) == "AMP_PF"
        code = row.key(column)
        phases = code if code in ("3", "4") and not is_current else row.phases(column, section.phases)
        path, place = self._seen.setdefault((key, row.key("CustomerNumber"), phases), (row.path, row.id))
        if path != row.path:
            raise repeated(place)
        if place != row.id:
            export.warn(cyme_warnings.customers_repeated, name)
        kva_per_ampere = (export.builder.base_kv[section.far] or 0) / math.sqrt(3) * len(phases)
        demand = self._demands[key]
        demand.kva += _kva(export, row, name, ("Value1", "Value2", "ValueType"), kva_per_ampere)
        demand.customers += row.size("NumberOfCustomer")
        demand.connected_kva += row.size("ConnectedKVA")
        if self._depends_on_voltage(row):
            export.warn(import_warnings.voltage_dependent_loads, name)
        if any(row.number(column, 0) for column in _CENTRE_TAP):
            export.warn(cyme_warnings.centre_tap_values, name)

    def _add(self, name: str, bus: str, kva: complex, **fields: float | None) -> None:
        builder, before = self.export.builder, self.export.builder.counts()
        builder.add_demand(load := self.export.new_id(name), bus, kva / 1000)
        if kva.real < 0 and any(fields.values()):  # its customers are still interrupted
            builder.add_demand(f"{load} customers", bus, 0j)
        builder.describe_added(before, full_name=name, **fields)

    def _add_equivalents(self) -> None:
        """One stands for its feeder's load only if the feeder itself is not in the export."""
        export, at_node = self.export, defaultdict[str, list[Row]](list)
        export.each("LOADEQUIVALENT", lambda row: at_node[row.key("NodeID")].append(row))
        drawn = {section.row.network for section in self.layout.sections.values()}
        absent = {row.key("NodeID") for row in export.rows("HEADNODES") if row.key("NetworkID") not in drawn}

        def add(row: Row) -> None:
            name, bus = row.text("NodeID"), self.layout.node(row, "NodeID")
            per_ampere = (export.builder.base_kv[bus] or 0) / math.sqrt(3)
            if kva := sum(_kva(export, row, name, (f"Value1{p}", f"Value2{p}", "Format"), per_ampere) for p in "ABC"):
                export.warn(cyme_warnings.load_equivalents, name)
                self._add(name, bus, kva)

        if "" not in drawn:
            export.each((export.of_load_model(rows) for node, rows in at_node.items() if node in absent), add)

    def read(self) -> None:
        self.export.each("LOADS", self._add_setting)
        self.export.each("CUSTOMERLOADS", self._add_customer)
        counted = any(demand.customers for demand in self._demands.values())
        sized = any(demand.connected_kva for demand in self._demands.values())
        for demand in self._demands.values():
            near, far, customers = demand.section.near, demand.section.far, round(demand.customers)
            points = [(demand.name, near if demand.at_from_end else far, customers)]
            if demand.is_distributed and near != far:  # half at each end gives the same drop along the line
                points = [
                    (demand.name, far, customers - customers // 2),
                    (f"{demand.name} start", near, customers // 2),
                ]
                self.export.warn(cyme_warnings.distributed_loads, demand.name)
            if not demand.kva and (customers or demand.connected_kva):
                self.export.warn(cyme_warnings.loads_not_allocated, demand.name)
            if counted and demand.kva and not customers:
                self.export.warn(cyme_warnings.loads_without_customers, demand.name)
            for name, bus, own in points:
                installed = demand.connected_kva / len(points) if sized else None
                self._add(
                    name, bus, demand.kva / len(points), customers=own if counted else None, installed_kva=installed
                )
        self._add_equivalents()
