"""What stands at one bus: supplies, demands and shunts."""

import math

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.builder import NetworkBuilder
from gridworth_api.reading.networks.from_pandapower.frames import Frames
from gridworth_api.reading.networks.records import Record
from gridworth_core.messages.message import Word

# What pandapower's optimal power flow puts for no limit.
_UNLIMITED_MW = 1e9
_MVAR_LIMITS = ("min_q_mvar", "max_q_mvar")
_DEPENDENCE_COLUMNS = [f"const_{kind}{part}_percent" for kind in "zi" for part in ("", "_p", "_q")]


def _power(record: Record, phase: str = "") -> complex:
    return complex(record.number(f"p{phase}_mw"), record.number(f"q{phase}_mvar", 0)) * record.number("scaling", 1)


def _most_mw(record: Record) -> float | None:
    most_mw = record.optional("max_p_mw")
    return None if most_mw is None or most_mw >= _UNLIMITED_MW else most_mw


def _mvar_range(record: Record) -> tuple[float | None, float | None]:
    least, most = (
        None if mvar is None or abs(mvar) >= _UNLIMITED_MW else mvar for mvar in map(record.optional, _MVAR_LIMITS)
    )
    return least, most


class Injections:
    def __init__(self, builder: NetworkBuilder, frames: Frames) -> None:
        self._builder, self._frames = builder, frames

    def add_external_grid(self, record: Record) -> None:
        if _most_mw(record) == 0:
            self._builder.warn(import_warnings.external_grids_without_capacity, record.id)
        self._add_source(record)

    def _add_source(self, record: Record) -> None:
        if _mvar_range(record) != (None, None):
            self._builder.warn(import_warnings.source_reactive_limits_dropped, record.id)
        self._builder.add(
            "sources",
            record.id,
            bus=self._builder.bus(record),
            capacity_mw=_most_mw(record),
            voltage_pu=record.number("vm_pu", 1.0),
            angle_degrees=record.number("va_degree", 0.0),
        )

    def add_generator(self, record: Record) -> None:
        if record.flag("slack") and _most_mw(record) is None:
            self._builder.warn(import_warnings.slack_generators_unlimited, record.id)
            self._add_source(record)
        else:
            bus, voltage = self._builder.bus(record), record.number("vm_pu", 1.0)
            self._builder.add_generator(record.id, bus, _power(record), _most_mw(record), voltage, _mvar_range(record))
            self._note_minimum(record)
            if record.flag("slack"):
                self._builder.reference_generators.add(record.id)

    def add_static_generator(self, record: Record) -> None:
        output, most_mw = _power(record), _most_mw(record) if record.flag("controllable") else None
        if most_mw is not None:
            if output.real < 0 < most_mw:
                self._builder.warn(import_warnings.generators_consuming, record.id)
            output = complex(most_mw if most_mw > 0 else min(output.real, most_mw), output.imag)
        mvar_range = _mvar_range(record) if record.flag("controllable") else (None, None)
        self._builder.add_static_generator(
            record.id, self._builder.bus(record), output, mvar_range, None if most_mw is None else _power(record).real
        )
        self._note_minimum(record)

    def _note_minimum(self, record: Record) -> None:
        if 0 < abs(record.optional("min_p_mw") or 0) < _UNLIMITED_MW:
            self._builder.warn(import_warnings.minimum_outputs_dropped, record.id)

    def add_load(self, record: Record) -> None:
        if any(map(record.optional, _DEPENDENCE_COLUMNS)):
            self._builder.warn(import_warnings.voltage_dependent_loads, record.id)
        self._builder.add_demand(record.id, self._builder.bus(record), _power(record))

    def add_unbalanced(self, record: Record) -> None:
        self._builder.warn(import_warnings.unbalanced_elements, record.id)
        add = self._builder.add_demand if "load" in record.id else self._builder.add_static_generator
        add(record.id, self._builder.bus(record), sum(_power(record, f"_{phase}") for phase in "abc"))

    def add_motor(self, record: Record) -> None:
        if (power_factor := record.positive("cos_phi")) > 1:
            raise record.refusal("cos_phi", Word("at most 1"))
        share = record.number("loading_percent", 100) / record.positive("efficiency_percent", 100)
        power_mw = record.number("pn_mech_mw") * share * record.number("scaling", 1)
        power = power_mw * complex(1, math.tan(math.acos(power_factor)))
        self._builder.add_demand(record.id, self._builder.bus(record), power)

    def add_storage(self, record: Record) -> None:
        bus, charging = self._builder.bus(record), _power(record)
        if not charging:
            self._builder.warn(import_warnings.storage_idle, record.id)
        elif charging.real < 0:
            self._builder.warn(import_warnings.storage_discharging, record.id)
            self._builder.add_static_generator(record.id, bus, -charging)
        else:
            self._builder.warn(import_warnings.storage_charging, record.id)
            self._builder.add_demand(record.id, bus, charging)

    def add_ward(self, record: Record) -> None:
        bus = self._builder.bus(record)
        self._builder.warn(import_warnings.ward_equivalents, record.id)
        if record.id.startswith("xward"):
            self._builder.warn(import_warnings.extended_wards, record.id)
        self._builder.add_demand(record.id, bus, complex(record.number("ps_mw"), record.number("qs_mvar")))
        self._builder.add_shunt(f"{record.id}_shunt", bus, complex(record.number("pz_mw"), record.number("qz_mvar")))

    def add_shunt(self, record: Record) -> None:
        bus, steps, values = self._builder.bus(record), record.number("step", 1), record
        if record.flag("step_dependency_table"):
            steps, values = 1, self._frames.step("shunt_characteristic_table", record, steps)
        rated_kv, base_kv = record.optional("vn_kv"), self._builder.base_kv[bus]
        scale = steps * ((base_kv / rated_kv) ** 2 if base_kv and rated_kv else 1)
        self._builder.add_shunt(record.id, bus, complex(values.number("p_mw", 0), values.number("q_mvar")) * scale)
