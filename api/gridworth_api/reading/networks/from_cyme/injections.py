"""Shunt capacitors and reactors, and generators."""

import math
from collections import defaultdict
from functools import partial

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.from_cyme import cyme_warnings
from gridworth_api.reading.networks.from_cyme.export import connection_of, device_name, reading
from gridworth_api.reading.networks.from_cyme.loads import unit_power
from gridworth_api.reading.networks.from_cyme.sections import Layout
from gridworth_api.reading.networks.from_cyme.tables import Row
from gridworth_api.reading.networks.from_cyme.voltages import is_same_level

_GENERATORS = (
    *("SYNCHRONOUSGENERATOR", "INDUCTIONGENERATOR", "ELECTRONICCONVERTERGENERATOR"),
    *("PHOTOVOLTAIC", "WECS", "MICROTURBINE", "SOFC"),
)
_OUTPUTS = ("ActiveGeneration", "GeneratorRatedPower_KW", "RatedPower")


def _rated_kva(row: Row, equipment: Row | None, phases: str) -> complex:
    """Losses + j kvar of all that is switched in."""
    if not row.text(*(f"{part}KVAR{phase}" for part in ("Fixed", "Switched") for phase in "ABC")):
        count = len(row.phases("Phase", phases))
        each = (row if row.text("KVAR", "ThreePhaseKVAR") or not equipment else equipment).size("KVAR")
        return complex(row.size("Losses"), each) * count + complex(
            row.size("ThreePhaseLosses"), row.size("ThreePhaseKVAR")
        )
    closed = row.phases("CurrentClosedPhase", row.phases("InitiallyClosedPhase", phases))
    parts = [("Fixed", phase) for phase in "ABC"] + [("Switched", phase) for phase in closed]
    return sum((complex(row.size(f"{part}Losses{p}"), row.size(f"{part}KVAR{p}")) for part, p in parts), 0j)


def _add_shunt(layout: Layout, table: str, row: Row) -> None:
    export, name, bus = layout.export, device_name(row), layout.bus_of(row)
    if connection_of(row) != "connected":
        export.warn(import_warnings.out_of_service, name)
        return
    equipment = export.find(row.text("ShuntCapacitorID", "ShuntReactorID", "EqID"), table)
    kva = _rated_kva(row, equipment, layout.section(row).phases)
    across = (export.builder.base_kv[bus] or 1) / (1 if row.key("Connection") in ("D", "2", "DELTA") else math.sqrt(3))
    rated = row.size("KV") or (equipment and equipment.size("KV")) or across
    if not kva:
        export.warn(cyme_warnings.shunts_idle, name)
        return
    if not is_same_level(across, rated):
        export.warn(cyme_warnings.shunt_voltage_differs, name)
    if row.key("Control") not in ("", "0"):
        export.warn(import_warnings.controllers_not_run, name)
    if row.key("SwitchedCapacitorStatus") not in ("", "0"):  # which code means off is not known
        export.warn(cyme_warnings.capacitors_taken_as_on, name)
    consumed = (kva.conjugate() if table == "SHUNTCAPACITOR" else kva) * (across / rated) ** 2 / 1000
    before = export.builder.counts()
    export.builder.add_shunt(export.new_id(name), bus, consumed)
    export.builder.describe_added(before, full_name=name)


def _add_generator(layout: Layout, table: str, models: dict[str, list[Row]], row: Row) -> None:
    export, name, bus = layout.export, device_name(row), layout.bus_of(row)
    if connection_of(row) != "connected":
        export.warn(import_warnings.out_of_service, name)
        return
    scheduled = models.get(row.key("DeviceNumber"))
    if scheduled and len({each.key("DeviceType") for each in scheduled}) > 1:
        export.warn(cyme_warnings.generator_numbers_shared, name)
    given = export.of_load_model(scheduled) if scheduled else row
    if not given.text("ActiveGeneration"):
        given = export.equipment(row, "EqID", table)
        export.warn(cyme_warnings.generators_at_nameplate, name)
    with reading(given):
        kw = given.number(next(filter(given.text, _OUTPUTS), _OUTPUTS[0]))
        column = next(filter(given.text, ("PF", "GeneratorPowerFactor_Percent")), "PowerFactor")
        unit = unit_power(export, given, column, name) if kw else 1 + 0j
    # An induction machine draws its reactive power, whatever the sign.
    unit = complex(unit.real, -abs(unit.imag)) if table == "INDUCTIONGENERATOR" else unit
    before, count = export.builder.counts(), row.size("NumberOfGenerators") or 1
    export.builder.add_static_generator(export.new_id(name), bus, kw * count * unit / unit.real / 1000)
    export.builder.describe_added(before, full_name=name)
    if table == "SYNCHRONOUSGENERATOR":
        export.warn(cyme_warnings.synchronous_generators, name)


def add_injections(layout: Layout) -> None:
    export, models = layout.export, defaultdict[str, list[Row]](list)
    export.each("DGGENERATIONMODEL", lambda row: models[row.key("DeviceNumber")].append(row))
    for table in ("SHUNTCAPACITOR", "SHUNTREACTOR"):
        export.each(f"{table}SETTING", partial(_add_shunt, layout, table))
    for table in _GENERATORS:
        export.each(f"{table}SETTING", partial(_add_generator, layout, table, models))
