"""What DC lines, FACTS devices and induction machines are set to inject. powerio reads only the first, and in part."""

import math
from dataclasses import dataclass

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.builder import MvarRange
from gridworth_api.reading.networks.from_psse import psse_warnings
from gridworth_api.reading.networks.from_psse.branches import add_branch
from gridworth_api.reading.networks.from_psse.buses import ISOLATED_BUS, Buses
from gridworth_api.reading.networks.from_psse.fields import code, in_service, pair
from gridworth_api.reading.networks.from_psse.machines import limit, mvar_at_factor
from gridworth_api.reading.networks.records import Record
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

_BY_CURRENT = 2
_BYPASSED, _CONSTANT_IMPEDANCE = 2, 3
# Typical of line-commutated converters and of induction machines.
_MVAR_PER_MW = 0.5


@dataclass
class Converter:
    """One end of a device."""

    name: str
    bus: str
    kind: psse_warnings.KindWithMw
    injected: complex
    mvar_estimated: bool = False
    voltage_pu: float | None = None
    """If it holds one, within the range."""
    mvar_range: MvarRange = (None, None)


def _kiloamperes(mw: float, kv: float, ohm: float) -> float:
    """That carries this power at a place whose voltage is `kv` plus the current times `ohm`."""
    if (square := kv**2 + 4 * ohm * mw) < 0:
        raise UnreadableError(
            Message.error("psse_dc_impossible", "its resistance is too high for its power and voltage")
        )
    return 2 * mw / (kv + math.sqrt(square))


def _vsc_injections(record: Record, types: list[int]) -> list[float]:
    """In MW, at each end."""
    # PowSyBl gives both ends their power. A DC voltage taken for one would make power out of nothing.
    if types == [2, 2] and sum(both := [record.number("DCSET1"), record.number("DCSET2")]) <= 0:
        return both
    if sorted(types) != [1, 2]:
        raise UnreadableError(
            Message.error("psse_vsc_controls", "one converter should hold the DC voltage, and the other the power")
        )
    holding, other = types.index(1) + 1, types.index(2) + 1
    kv, mw, ohm = record.positive(f"DCSET{holding}"), record.number(f"DCSET{other}"), record.number("RDC")
    amperes = 1000 * abs(_kiloamperes(mw, kv, -ohm))
    lost = ohm * (amperes / 1000) ** 2
    for number in (1, 2):
        kw = record.number(f"ALOSS{number}", 0) + record.number(f"BLOSS{number}", 0) * amperes
        lost += max(kw, record.number(f"MINLOSS{number}", 0)) / 1000
    return [mw if number == other else -mw - lost for number in (1, 2)]


class Schedules:
    def __init__(self, buses: Buses) -> None:
        self._buses, self._builder = buses, buses.builder
        self.converters: list[Converter] = []

    def _ends(self, record: Record, mode: int, columns: list[str]) -> list[str]:
        """None if it is out of service."""
        ends = [self._builder.bus(record, column) for column in columns] if mode else []
        if not ends or any(self._buses.types[end] == ISOLATED_BUS for end in ends):
            self._builder.warn(import_warnings.out_of_service, record.cells.get("NAME") or record.id)
            return []
        return ends

    def _add(self, record: Record, bus: str, kind: psse_warnings.KindWithMw, injected: complex) -> Converter:
        name = f"{record.cells.get('NAME', '')} {self._buses.names[bus]}".strip()
        self.converters.append(Converter(name, bus, kind, injected))
        return self.converters[-1]

    def _add_commutated(self, record: Record, bus: str, mw: float) -> None:
        self._add(record, bus, psse_warnings.dc_lines, complex(mw, -_MVAR_PER_MW * abs(mw))).mvar_estimated = True

    def add_two_terminal(self, record: Record) -> None:
        mode = code(record, "MDC", 0, range(3))
        if not (ends := self._ends(record, mode, ["IP1", "IP2"])):
            return
        setting, kv, ohm = record.number("SETVL"), record.positive("VSCHD"), record.number("RDC")
        compounding = record.number("RCOMP", 0)  # the voltage is held this far from the inverter
        if mode == _BY_CURRENT:
            current = abs(setting) / 1000
        else:  # a negative setting is the power at the inverter
            current = _kiloamperes(abs(setting), kv, ohm * (setting > 0) - compounding)
        received = (kv - compounding * current) * current
        self._add_commutated(record, ends[0], -received - ohm * current**2)
        self._add_commutated(record, ends[1], received)

    def add_multi_terminal(self, record: Record) -> None:
        mode, numbers = code(record, "MDC", 0, range(3)), range(1, record.whole("NCONV") + 1)
        if not (ends := self._ends(record, mode, [f"IB{number}" for number in numbers])):
            return
        settings = [(end, record.number(f"SETVL{number}")) for number, end in zip(numbers, ends, strict=True)]
        holding = {self._builder.bus(record, "VCONV"), f"bus_{record.whole('VCONVN', 0)}"}
        poles_kv = [abs(setting) for end, setting in settings if end in holding]
        if not poles_kv:
            raise UnreadableError(
                Message.error("psse_dc_voltage_not_held", "none of its converters holds the DC voltage")
            )
        scale = poles_kv[0] / 1000 if mode == _BY_CURRENT else 1
        balance = sum(setting for end, setting in settings if end not in holding) / len(poles_kv)
        for end, setting in settings:
            self._add_commutated(record, end, scale * (balance if end in holding else -setting))

    def add_vsc(self, record: Record) -> None:
        types = [code(record, f"TYPE{number}", 1, range(3)) for number in (1, 2)]
        if not (ends := self._ends(record, in_service(record, "MDC") and all(types), ["IBUS1", "IBUS2"])):
            return
        for number, (end, mw) in enumerate(zip(ends, _vsc_injections(record, types), strict=True), 1):
            converter = self._add(record, end, psse_warnings.dc_lines, mw)
            if code(record, f"MODE{number}", 1, range(1, 3)) == 1:
                converter.voltage_pu = record.positive(f"ACSET{number}", 1)
                converter.mvar_range = limit(record, f"MINQ{number}"), limit(record, f"MAXQ{number}")
            else:
                converter.injected += 1j * mvar_at_factor(record, f"ACSET{number}", converter.injected.real)

    def add_facts(self, record: Record) -> None:
        mode = code(record, "MODE", 1, range(9))
        if not (ends := self._ends(record, mode, ["I", "J"] if record.whole("J", 0) else ["I"])):
            return
        carried = 0j
        if ends[1:] and mode in (_BYPASSED, _CONSTANT_IMPEDANCE):
            series, name = 0 if mode == _BYPASSED else pair(record, "SET1", "SET2"), record.cells.get("NAME")
            add_branch(self._buses, record.id, ends, series, type="line" if series else "switch", full_name=name)
        elif ends[1:]:
            carried = pair(record, "PDES", "QDES")
            self._add(record, ends[1], psse_warnings.series_facts, carried)
        kind = psse_warnings.series_facts if ends[1:] else psse_warnings.statcoms
        converter, most = self._add(record, ends[0], kind, -carried), limit(record, "SHMX")
        if most != 0:
            converter.voltage_pu = record.positive("VSET", 1)
            converter.mvar_range = (None, None) if most is None else (-abs(most), abs(most))

    def add_induction(self, record: Record) -> None:
        bus = self._buses.of(record, "I")
        name = self._buses.name_at(bus, record, "induction")
        if in_service(record):
            mw = record.number("PSET")
            injected = complex(-mw, -_MVAR_PER_MW * abs(mw))
            self.converters.append(
                Converter(name, bus, psse_warnings.induction_machines, injected, mvar_estimated=True)
            )
        else:
            self._builder.warn(import_warnings.out_of_service, name)
