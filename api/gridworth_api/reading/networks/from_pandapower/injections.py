"""What stands at one bus: supplies, demands and shunts."""

import math

from gridworth_api.reading.networks.draft import NOW_CONSUMING, Draft
from gridworth_api.reading.networks.from_pandapower.frames import Frames
from gridworth_api.reading.networks.records import Record

# What pandapower's optimal power flow puts for no limit.
_UNLIMITED_MW = 1e9
_DEPENDENCE_COLUMNS = [f"const_{kind}{part}_percent" for kind in "zi" for part in ("", "_p", "_q")]


def _power(record: Record, phase: str = "") -> complex:
    return complex(record.number(f"p{phase}_mw"), record.number(f"q{phase}_mvar", 0)) * record.number("scaling", 1)


def _most_mw(record: Record) -> float | None:
    most_mw = record.optional("max_p_mw")
    return None if most_mw is None or most_mw >= _UNLIMITED_MW else most_mw


class Injections:
    def __init__(self, draft: Draft, frames: Frames) -> None:
        self._draft, self._frames = draft, frames

    def add_external_grid(self, record: Record) -> None:
        if _most_mw(record) == 0:
            self._draft.note("External grids that can supply nothing, since their max_p_mw is 0", record.id)
        self._add_source(record)

    def _add_source(self, record: Record) -> None:
        self._draft.add(
            "sources",
            record.id,
            bus=self._draft.bus(record),
            capacity_mw=_most_mw(record),
            voltage_pu=record.number("vm_pu", 1.0),
            angle_degrees=record.number("va_degree", 0.0),
        )

    def add_generator(self, record: Record) -> None:
        if record.flag("slack") and _most_mw(record) is None:
            self._draft.note("Slack generators with no max_p_mw, taken as unlimited sources", record.id)
            self._add_source(record)
        else:
            bus, voltage = self._draft.bus(record), record.number("vm_pu", 1.0)
            self._draft.add_generator(record.id, bus, _power(record), _most_mw(record), voltage)

    def add_static_generator(self, record: Record) -> None:
        output, most_mw = _power(record), _most_mw(record) if record.flag("controllable") else None
        if most_mw is not None:
            if output.real < 0 < most_mw:
                self._draft.note(NOW_CONSUMING, record.id)
            output = complex(most_mw if most_mw > 0 else min(output.real, most_mw), output.imag)
        self._draft.add_static_generator(record.id, self._draft.bus(record), output)

    def add_load(self, record: Record) -> None:
        if any(map(record.optional, _DEPENDENCE_COLUMNS)):
            self._draft.note("Voltage-dependent loads, taken as constant power", record.id)
        self._draft.add_demand(record.id, self._draft.bus(record), _power(record))

    def add_unbalanced(self, record: Record) -> None:
        self._draft.note("Unbalanced elements, taken as balanced with the sum of their phases", record.id)
        add = self._draft.add_demand if "load" in record.id else self._draft.add_static_generator
        add(record.id, self._draft.bus(record), sum(_power(record, f"_{phase}") for phase in "abc"))

    def add_motor(self, record: Record) -> None:
        if (power_factor := record.positive("cos_phi")) > 1:
            raise record.refusal("cos_phi", "at most 1")
        share = record.number("loading_percent", 100) / record.positive("efficiency_percent", 100)
        power_mw = record.number("pn_mech_mw") * share * record.number("scaling", 1)
        power = power_mw * complex(1, math.tan(math.acos(power_factor)))
        self._draft.add_demand(record.id, self._draft.bus(record), power)

    def add_storage(self, record: Record) -> None:
        bus, charging = self._draft.bus(record), _power(record)
        if not charging:
            self._draft.note("Idle storage, so dropped", record.id)
        elif charging.real < 0:
            self._draft.note("Discharging storage, taken as grid-following generators that never run out", record.id)
            self._draft.add_static_generator(record.id, bus, -charging)
        else:
            self._draft.note("Charging storage, taken as loads", record.id)
            self._draft.add_demand(record.id, bus, charging)

    def add_ward(self, record: Record) -> None:
        bus = self._draft.bus(record)
        self._draft.note("Ward equivalents, each taken as a load and a shunt", record.id)
        if record.id.startswith("xward"):
            self._draft.note("Extended wards, whose voltage source and its reactive power are dropped", record.id)
        self._draft.add_demand(record.id, bus, complex(record.number("ps_mw"), record.number("qs_mvar")))
        self._draft.add_shunt(f"{record.id}_shunt", bus, complex(record.number("pz_mw"), record.number("qz_mvar")))

    def add_shunt(self, record: Record) -> None:
        bus, steps, values = self._draft.bus(record), record.number("step", 1), record
        if record.flag("step_dependency_table"):
            steps, values = 1, self._frames.step("shunt_characteristic_table", record, steps)
        rated_kv, base_kv = record.optional("vn_kv"), self._draft.base_kv[bus]
        scale = steps * ((base_kv / rated_kv) ** 2 if base_kv and rated_kv else 1)
        self._draft.add_shunt(record.id, bus, complex(values.number("p_mw", 0), values.number("q_mvar")) * scale)
