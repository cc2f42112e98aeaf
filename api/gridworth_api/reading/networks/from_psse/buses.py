"""Buses, their saved voltages, and the names that all else takes from them."""

import cmath
import math
from collections import Counter

from gridworth_api.reading.networks.builder import Device, NetworkBuilder
from gridworth_api.reading.networks.from_psse.fields import code, identifier, place
from gridworth_api.reading.networks.from_psse.sections import Case
from gridworth_api.reading.networks.records import Record

LOAD_BUS, SWING_BUS, ISOLATED_BUS = 1, 3, 4
# An element's end: its bus's number, its kind, the numbers of its other buses in order, and its identifier.
Terminal = tuple[int, str, tuple[int, ...], str]
# Saved voltages beyond these come from a solution that failed, or from none.
_CREDIBLE_PU = (0.5, 1.5)


def terminal_of(record: Record, kind: str, column: str = "I") -> Terminal:
    others = sorted(number for other in "IJK" if other != column and (number := abs(record.whole(other, 0))))
    return abs(record.whole(column)), kind, tuple(others), identifier(record)


def _names(records: list[Record]) -> dict[str, str]:
    """A name that several buses share is followed by the voltage, or failing that by the number."""
    choices = {}
    for record in records:
        name, number = " ".join(record.cells.get("NAME", "").split()), f"{record.cells.get('I', 0):.0f}"
        choices[record.id] = [name, f"{name} {record.cells.get('BASKV', 0):g} kV"] * bool(name) + [f"{name} {number}"]
    counts = Counter(name for names in choices.values() for name in names)
    return {line: next((n for n in names if counts[n] == 1), names[-1]).strip() for line, names in choices.items()}


class Buses:
    def __init__(self, builder: NetworkBuilder, case: Case) -> None:
        self.builder = builder
        self.names: dict[str, str] = {}
        self.types: dict[str, int] = {}
        self.voltages: dict[str, complex] = {}
        self.moved: dict[Terminal, str] = {}
        """The ends that open switches have parted from their bus, with the section that each is on."""
        self.bays: dict[Terminal, Device] = {}
        names = _names(case.sections["bus"])
        builder.each(case.sections["bus"], lambda record: self._add(record, names[record.id]), place)
        builder.stop_if_faulty()
        self.in_file = list(self.names)
        self._own_names = Counter(
            record.cells.get("NAME") for kind in ("branch", "switch", "transformer") for record in case.sections[kind]
        )

    def _add(self, record: Record, name: str) -> None:
        record.positive("I")
        bus, kind = f"bus_{record.whole('I')}", code(record, "IDE", LOAD_BUS, range(1, 5))
        base_kv = record.positive("BASKV") if record.number("BASKV", 0) else None
        self.builder.add_bus(bus, base_kv, in_service=kind != ISOLATED_BUS, name=name)
        self.builder.limit_voltage(record.optional("NVLO"), record.optional("NVHI"))
        self.names[bus], self.types[bus] = name, kind
        if "VM" in record.cells and self.save_voltage(bus, record.number("VM"), record.number("VA", 0)):
            self.builder.stored_voltages[bus] = record.number("VM")

    def save_voltage(self, bus: str, size_pu: float, degrees: float) -> bool:
        if credible := _CREDIBLE_PU[0] <= size_pu <= _CREDIBLE_PU[1]:
            self.voltages[bus] = cmath.rect(size_pu, math.radians(degrees))
        return credible

    def add_part(self, part: str, bus: str, name: str) -> None:
        """A bus that the file counts as one with another."""
        self.builder.add_bus(part, self.builder.base_kv[bus], in_service=self.types[bus] != ISOLATED_BUS, name=name)
        self.names[part], self.types[part] = self.names[bus], self.types[bus]
        if bus in self.voltages:
            self.voltages[part] = self.voltages[bus]

    def voltage_pu(self, bus: str, default: float = 1.0) -> float:
        return round(abs(self.voltages[bus]), 10) if bus in self.voltages else default

    def of(self, record: Record, kind: str, column: str = "I") -> str:
        """`kind` is the letter that substation data have for such an element."""
        bus = self.builder.bus(record, column)
        return self.moved.get(terminal_of(record, kind, column), bus) if self.moved else bus

    def name_at(self, bus: str, record: Record, word: str = "") -> str:
        return " ".join(filter(None, (self.names[bus], word, identifier(record))))

    def name_between(self, ends: list[str], record: Record) -> str:
        own, by_buses = record.cells.get("NAME", ""), " - ".join(self.names[end] for end in ends)
        return own if own and self._own_names[own] == 1 else f"{own} {by_buses} {identifier(record)}".strip()
