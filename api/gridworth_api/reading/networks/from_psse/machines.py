"""Generators and swing buses. powerio drops a machine's WMOD, and takes the limits that a record omits as zero."""

import cmath
import math

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.builder import MvarRange
from gridworth_api.reading.networks.from_psse import psse_warnings
from gridworth_api.reading.networks.from_psse.buses import LOAD_BUS, SWING_BUS
from gridworth_api.reading.networks.from_psse.fields import code, in_service, pair
from gridworth_api.reading.networks.from_psse.injections import Injections
from gridworth_api.reading.networks.records import Record
from gridworth_core.messages.message import Word

_EITHER_WAY_BY_FACTOR, _FIXED_BY_FACTOR, _FIXED = 2, 3, 4
_ROUNDING = 0.01


def limit(record: Record, column: str) -> float | None:
    """PSS/E's default is 9999, and files write its like for no limit. A real equivalent may be larger."""
    size = abs(value := record.number(column, 9999))
    return None if 9999 <= size <= 10_000 or size >= 99_990 else value


def mvar_at_factor(record: Record, column: str, mw: float) -> float:
    if not 0 < abs(factor := record.number(column, 1)) <= 1:
        raise record.refusal(column, Word("a power factor"))
    return mw * math.copysign(math.tan(math.acos(abs(factor))), factor)


def _mvar_range(record: Record, mode: int) -> MvarRange:
    if mode == _FIXED:
        return record.number("QG", 0), record.number("QG", 0)
    if mode in (_EITHER_WAY_BY_FACTOR, _FIXED_BY_FACTOR):
        mvar = mvar_at_factor(record, "WPF", record.number("PG", 0))
        return (mvar, mvar) if mode == _FIXED_BY_FACTOR else (-abs(mvar), abs(mvar))
    return limit(record, "QB"), limit(record, "QT")


class Machines:
    def __init__(self, injections: Injections) -> None:
        self._injections, self._buses, self._builder = injections, injections.buses, injections.builder
        self._totals = injections.totals
        self._swinging: set[str] = set()

    def _set_point(self, record: Record, bus: str) -> float:
        voltage = record.number("VS", 1)
        if record.whole("IREG", 0) not in (0, record.whole("I")):
            self._builder.warn(psse_warnings.remote_control, record.id)
            voltage = self._buses.voltage_pu(bus, voltage)
        if not 0.1 <= voltage <= 2:
            self._builder.warn(import_warnings.set_points_unusable, record.id)
            voltage = 1.0
        if (held := self._injections.set_point(bus, voltage)) != voltage:
            self._builder.warn(psse_warnings.set_points_differ, record.id)
        return held

    def _add_source(self, name: str, bus: str, voltage: float) -> None:
        degrees = round(math.degrees(cmath.phase(self._buses.voltages.get(bus, 1))), 8)
        self._builder.add("sources", name, bus=bus, voltage_pu=voltage, angle_degrees=degrees)

    def _add_swing_machine(self, record: Record, bus: str, mvar_range: MvarRange) -> None:
        self._swinging.add(bus)
        if limit(record, "PT") is None:
            self._builder.warn(import_warnings.reference_generators_unlimited, record.id)
            if mvar_range != (None, None):
                self._builder.warn(import_warnings.source_reactive_limits_dropped, record.id)
            self._add_source(record.id, bus, self._set_point(record, bus))
            return
        if mvar_range == (0, 0):  # PSS/E does not apply a swing machine's limits, so they are often left unfilled
            self._builder.warn(psse_warnings.swing_limits_dropped, record.id)
            mvar_range = (None, None)
        self._builder.reference_generators.add(record.id)
        self._add_generator(record, bus, mvar_range)

    def _add_generator(self, record: Record, bus: str, mvar_range: MvarRange, *, renewable: bool = False) -> None:
        mw, most, least = record.number("PG", 0), limit(record, "PT"), limit(record, "PB")
        if mw < 0 and most is not None and max(most, most if least is None else least) < 0:
            # It cannot stop consuming, but may still hold its voltage.
            self._totals.add(psse_warnings.machines_as_loads, record.id, -mw)
            self._builder.add_demand(f"{record.id} demand", bus, -mw)
            mw = 0
        elif mw < 0:
            self._totals.add(psse_warnings.machines_consuming, record.id, -mw)
        if renewable:
            self._totals.add(psse_warnings.renewable_machines, record.id, max(mw, 0))
        elif most is None:
            self._totals.add(psse_warnings.machines_without_maximum, record.id, max(mw, 0))
        elif mw > max(most, 0) + _ROUNDING:
            self._totals.add(psse_warnings.machines_over_maximum, record.id, mw - max(most, 0))
        if least is not None and least > 0:
            self._builder.warn(import_warnings.minimum_outputs_dropped, record.id)
        capacity = max(mw if renewable or most is None else most, 0.0)
        self._builder.add_generator(record.id, bus, 0, capacity, self._set_point(record, bus), mvar_range)
        self._builder.tables["generators"][-1] |= {"output_mw": mw + 0.0} | (
            {"grid_following": True} if renewable else {}
        )

    def add(self, record: Record) -> None:
        bus, output = self._buses.of(record, "M"), pair(record, "PG", "QG")
        name, kind = self._buses.name_at(bus, record), self._buses.types[bus]
        if not in_service(record) or kind == LOAD_BUS:
            why = (
                psse_warnings.machines_at_load_buses if in_service(record) else psse_warnings.generation_out_of_service
            )
            self._totals.add(why, name, max(limit(record, "PT") or 0, output.real, 0))
            return
        mode = code(record, "WMOD", 0, range(5))
        self._injections.saved_mva[bus] += output
        with self._injections.named(name):
            if kind == SWING_BUS:
                self._add_swing_machine(record, bus, _mvar_range(record, mode))
            else:
                self._add_generator(record, bus, _mvar_range(record, mode), renewable=mode > 0)

    def feed_bare_swing_buses(self) -> None:
        """Such a bus stands for the grid beyond the model."""
        in_file = self._buses.in_file
        for bus in [bus for bus in in_file if self._buses.types[bus] == SWING_BUS and bus not in self._swinging]:
            self._builder.warn(psse_warnings.swing_buses_without_machine, bus)
            with self._injections.named(f"{self._buses.names[bus]} swing"):
                self._add_source(f"{bus} swing", bus, self._injections.set_point(bus, self._buses.voltage_pu(bus)))
