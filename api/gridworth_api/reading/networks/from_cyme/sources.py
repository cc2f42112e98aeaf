"""Sources: those of the equipment file, and the equivalents that stand at feeders' head nodes."""

import math
from collections import defaultdict
from functools import partial
from typing import Any, NamedTuple

from gridworth_api.reading.networks.from_cyme import cyme_warnings
from gridworth_api.reading.networks.from_cyme.export import DEFAULT, Export, reading
from gridworth_api.reading.networks.from_cyme.failures import outage_data
from gridworth_api.reading.networks.from_cyme.sections import Layout
from gridworth_api.reading.networks.from_cyme.tables import Row
from gridworth_api.reading.networks.from_cyme.voltages import Voltages, is_same_level
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

_TABLES = ("SOURCE", "SOURCEEQUIVALENT", "HEADNODES")
_IMPEDANCES = ("R1", "X1", "PositiveSequenceResistance", "PositiveSequenceReactance", "FirstLevelR1", "FirstLevelX1")


class Supply(NamedTuple):
    name: str
    kv: float
    fields: dict[str, Any]
    has_impedance: bool


def _operating_kv(row: Row) -> float:
    """Between phases. Those of each phase are to neutral."""
    phases = [kv for phase in "ABC123" if (kv := row.size(f"OperatingVoltage{phase}"))]
    return math.sqrt(3) * sum(phases) / len(phases) if phases else row.size("DesiredVoltage") or row.size("KVLLdesired")


def _supply(export: Export, rows: dict[str, Row]) -> Supply | None:
    """From the rows of one node, by table."""
    source, ordered = rows.get("SOURCE"), list(rows.values())
    name = ordered[0].text("DeviceNumber", "SourceID", "NodeID")
    equipment = export.find(source.text("SourceID"), "SUBSTATION") if source else None
    is_chosen = equipment is not None and equipment.key("ID") != DEFAULT
    ordered.insert(1 if is_chosen else len(ordered), equipment or ordered[0])
    operating, nominals, has_impedance = 0.0, list[float](), False
    for row in ordered:
        with reading(row):
            operating = operating or _operating_kv(row)
            nominals += filter(None, map(row.size, ("KVLL", "Voltage", "NominalVoltage")))
            has_impedance |= any(row.number(column, 0) for column in _IMPEDANCES)
    if not (operating := operating or next(iter(nominals), 0.0)):
        if list(rows) == ["HEADNODES"]:
            return None
        raise UnreadableError(Message.error("cyme_source_without_voltage", "the source has no voltage"))
    kv = next((kv for kv in nominals if is_same_level(kv, operating)), None)
    if kv is None:
        export.warn(cyme_warnings.nominal_from_operating, name)
    fields: dict[str, Any] = {"voltage_pu": round(operating / (kv or operating), 6)}
    if equipment and is_chosen:
        rates = outage_data(export, equipment, name)
        fields |= {field: value for field, value in rates.items() if not field.startswith("temporary")}
        with reading(equipment):
            fields["capacity_mw"] = equipment.size("MVA") or None
    return Supply(name, kv or round(operating, 4), fields, has_impedance)


def add_sources(layout: Layout, voltages: Voltages) -> None:
    export = layout.export
    at_node: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))

    def note(table: str, row: Row) -> None:
        at_node[layout.node(row, "NodeID")][table].append(row)

    for table in _TABLES:
        export.each(table, partial(note, table))
    networks: dict[str, set[str]] = defaultdict(set)
    for section in layout.sections.values():
        for bus in section.ends:
            networks[bus].add(section.row.network)

    def add(first: Row) -> None:
        bus = layout.node(first, "NodeID")
        if supply := _supply(export, {table: export.of_load_model(rows) for table, rows in at_node[bus].items()}):
            export.builder.add("sources", export.new_id(supply.name), bus=bus, full_name=supply.name, **supply.fields)
            voltages.spread({bus: supply.kv})
            if supply.has_impedance:
                export.warn(cyme_warnings.source_impedances, supply.name)

    def may_be_fed(bus: str) -> bool:
        """An equivalent stands for the substation only when that is not in the export."""
        own = {row.key("NetworkID") for row in at_node[bus].get("HEADNODES", ())}
        return "SOURCE" not in at_node[bus] and bool(len(networks[bus]) > 1 or (own and networks[bus] - own - {""}))

    for bus in sorted(at_node, key=may_be_fed):
        if may_be_fed(bus) and bus in voltages.kv:
            export.warn(cyme_warnings.equivalents_fed, layout.bus_names[bus])
        else:
            export.each(next(iter(at_node[bus].values()))[:1], add)
