"""Lines, series impedances and switches."""

import math
from collections import defaultdict
from typing import Any

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.builder import NetworkBuilder
from gridworth_api.reading.networks.from_pandapower.frames import Frames
from gridworth_api.reading.networks.records import Record
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message, Word

# What pandapower puts for a MATPOWER rating of 0, in kA or MVA; older releases put it in kVA.
_UNLIMITED, _UNLIMITED_FROM_KVA = 99999.0, 99.999
_MOST_PARALLEL = 100
_SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_END_COLUMNS = ("from_bus", "to_bus", "hv_bus", "mv_bus", "lv_bus")


def power_rating(rated_mva: float) -> float | None:
    return None if rated_mva >= _UNLIMITED or math.isclose(rated_mva, _UNLIMITED_FROM_KVA) else rated_mva


class Branches:
    """Adds branches to a network. Switches must come first."""

    def __init__(self, builder: NetworkBuilder, frames: Frames) -> None:
        self.builder, self.frames = builder, frames
        self._elements = {record.id: record for table in _SWITCHED.values() for record in frames.table(table)}
        self._closed: dict[tuple[str, str], list[bool]] = defaultdict(list)
        """The states of the switches between an element and a bus."""

    def base_kv(self, bus: str) -> float:
        if not (base_kv := self.builder.base_kv[bus]):
            raise UnreadableError(
                Message.error(
                    "pandapower_base_kv_missing",
                    "its impedance needs the vn_kv of {bus}, which is 0 or missing",
                    bus=bus,
                )
            )
        return base_kv

    def _base_ohm(self, bus: str) -> float:
        return self.base_kv(bus) ** 2 / self.builder.base_mva

    def _current_rating(self, record: Record, column: str, bus: str) -> float | None:
        current_ka = record.optional(column)
        if not current_ka or current_ka >= _UNLIMITED:
            return None
        return math.sqrt(3) * self.base_kv(bus) * current_ka * record.positive("df", 1)

    def add(
        self, record: Record, ends: tuple[str, str], series: complex, shunt: complex, suffix: str = "", **fields: Any
    ) -> None:
        """One branch for each parallel circuit. Its impedance and admittance are in per unit."""
        if not 1 <= (count := record.whole("parallel", 1)) <= _MOST_PARALLEL:
            raise record.refusal("parallel", Word("from 1 to {most}", most=_MOST_PARALLEL))
        if record.optional("max_loading_percent") not in (None, 0, 100) and not suffix:
            self.builder.warn(import_warnings.loading_limit_ignored, record.id)
        states = {end: self._closed.get((record.id, bus), []) for end, bus in zip(("from", "to"), ends, strict=True)}
        opened = [end for end in states if not all(states[end])]
        out_of_service = not record.flag("in_service", default=True)
        switched = list(states) if out_of_service else opened or [end for end in states if states[end]]
        for circuit in range(1, count + 1):
            name = record.id + suffix + (f"_{circuit}" if circuit > 1 else "")
            if out_of_service:
                self.builder.branches_out_of_service.add(name)
            self.builder.add(
                "branches",
                name,
                from_bus=ends[0],
                to_bus=ends[1],
                r_pu=series.real,
                x_pu=series.imag,
                g_pu=shunt.real or None,
                b_pu=shunt.imag or None,
                switch="both" if len(switched) == 2 else next(iter(switched), None),
                normally_open=out_of_service or bool(opened) or None,
                **fields,
            )

    def add_switch(self, record: Record) -> None:
        bus, kind, closed = self.builder.bus(record), record.word("et"), record.flag("closed", default=True)
        if kind == "b":
            self._add_coupler(record, bus, closed=closed)
            return
        if kind not in _SWITCHED:
            raise record.refusal("et", Word("b, l, t or t3"))
        name = f"{_SWITCHED[kind]}_{record.whole('element')}"
        element = self._elements.get(name)
        if element and record.whole("bus") in [element.cells.get(column) for column in _END_COLUMNS]:
            self._closed[name, bus].append(closed)
            if record.optional("z_ohm") or record.optional("in_ka"):
                self.builder.warn(import_warnings.switch_data_dropped, record.id)
        elif element and not closed:
            raise UnreadableError(
                Message.error(
                    "pandapower_open_switch_misplaced",
                    "it is open, but {bus} is not an end of {branch}",
                    bus=bus,
                    branch=name,
                )
            )
        else:
            self.builder.warn(import_warnings.switches_misplaced, record.id)

    def _add_coupler(self, record: Record, bus: str, *, closed: bool) -> None:
        fields: dict[str, Any] = {"from_bus": bus, "to_bus": self.builder.bus(record, "element"), "type": "switch"}
        if (ohm := record.optional("z_ohm") or 0) > 0:
            r_over_x = self.frames.options.number("switch_rx_ratio", 2)
            reactance = ohm / self._base_ohm(bus) / math.hypot(1, r_over_x)
            fields |= {"r_pu": reactance * r_over_x, "x_pu": reactance}
        rating = self._current_rating(record, "in_ka", bus)
        self.builder.add("branches", record.id, **fields, rating_mva=rating, normally_open=not closed or None)

    def add_line(self, record: Record) -> None:
        ends = self.builder.bus(record, "from_bus"), self.builder.bus(record, "to_bus")
        length, base_ohm = record.number("length_km"), self._base_ohm(ends[0])
        ohm_per_km = complex(record.number("r_ohm_per_km"), record.number("x_ohm_per_km"))
        charging = math.tau * self.frames.frequency_hz * record.number("c_nf_per_km", 0) * 1e-9
        siemens_per_km = complex(record.number("g_us_per_km", 0) * 1e-6, charging)
        self.add(
            record,
            ends,
            ohm_per_km * length / base_ohm,
            siemens_per_km * length * base_ohm,
            type="cable" if record.word("type") == "cs" else "line",
            length_km=length,
            rating_mva=self._current_rating(record, "max_i_ka", ends[0]),
        )

    def add_impedance(self, record: Record) -> None:
        ends = self.builder.bus(record, "from_bus"), self.builder.bus(record, "to_bus")
        there, back = (complex(record.number(f"r{way}_pu"), record.number(f"x{way}_pu")) for way in ("ft", "tf"))
        if abs(there - back) > 1e-9 * abs(there):
            raise UnreadableError(
                Message.error(
                    "pandapower_impedance_asymmetric",
                    "its impedance differs with direction, which a branch cannot represent",
                )
            )
        first, second = (complex(record.number(f"g{end}_pu", 0), record.number(f"b{end}_pu", 0)) for end in "ft")
        if first != second:
            self.builder.warn(import_warnings.unequal_shunts, record.id)
        rated_mva = record.positive("sn_mva")
        scale = self.builder.base_mva / rated_mva
        self.builder.warn(import_warnings.impedances_as_lines, record.id)
        self.add(record, ends, there * scale, (first + second) / scale, type="line", rating_mva=power_rating(rated_mva))
