"""Two- and three-winding transformers, at their saved taps."""

import math

import numpy as np

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.builder import Row
from gridworth_api.reading.networks.from_psse import psse_warnings
from gridworth_api.reading.networks.from_psse.branches import add_bays, add_branch, rate, switch_off
from gridworth_api.reading.networks.from_psse.buses import Buses
from gridworth_api.reading.networks.from_psse.fields import code, in_service
from gridworth_api.reading.networks.from_psse.per_unit import Tap, Transformer
from gridworth_api.reading.networks.from_psse.sections import Case
from gridworth_api.reading.networks.records import Record
from gridworth_api.reading.networks.windings import star_impedances
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

_MOVES_RATIO, _MOVES_ANGLE = (1, 2), (3, 5)
_WINDING_OUT = {2: 2, 3: 3, 4: 1}
# With none at all, a winding would join its buses as a switch does, and lose its ratio.
_LEAST_IMPEDANCE_PU = 1e-6
# A star point is no real place, so no limit should bind there.
_STAR_LIMITS_PU = (0.5, 1.5)


class Transformers:
    def __init__(self, buses: Buses, case: Case, units: dict[str, Transformer]) -> None:
        self._buses, self._builder, self._units = buses, buses.builder, units
        self._tables = {table.cells.get("I"): table.cells["points"] for table in case.sections["correction"]}

    def _own_ratio(self, record: Record, winding: int) -> float:
        """In per unit of its bus's base voltage."""
        base_kv, units = self._builder.base_kv[self._builder.bus(record, "IJK"[winding - 1])], record.whole("CW", 1)
        if not base_kv or units == 1:
            return record.number(f"WINDV{winding}", 1)
        if units == 2:
            return record.number(f"WINDV{winding}", base_kv) / base_kv
        return record.number(f"WINDV{winding}", 1) * (record.number(f"NOMV{winding}", 0) or base_kv) / base_kv

    def _correction(self, record: Record, winding: int) -> complex:
        if not (table := record.whole(f"TAB{winding}", 0)):
            return 1
        if not (points := self._tables.get(table)):
            self._builder.warn(psse_warnings.correction_missing, record.id)
            return 1
        steps, factors = zip(*sorted(points, key=lambda point: point[0]), strict=True)
        by_angle = abs(record.whole(f"COD{winding}", 0)) in _MOVES_ANGLE or steps[0] <= 0
        at = record.number(f"ANG{winding}", 0) if by_angle else self._own_ratio(record, winding)
        self._builder.warn(psse_warnings.impedances_corrected, record.id)
        return complex(np.interp(at, steps, factors))

    def _add_winding(self, record: Record, winding: int, ends: list[str], series: complex, tap: Tap, name: str) -> Row:
        if not 0.01 <= tap.ratio <= 100:
            raise UnreadableError(
                Message.error(
                    "psse_ratio_unusable",
                    "its ratio comes to {ratio:figure} pu; check CW against the units of WINDV",
                    ratio=tap.ratio,
                )
            )
        branch = add_branch(
            self._buses,
            record.id if winding == 1 else f"{record.id} winding {winding}",
            ends,
            series if abs(series) >= _LEAST_IMPEDANCE_PU else 1j * _LEAST_IMPEDANCE_PU,
            type="transformer",
            tap_ratio=tap.ratio,
            shift_degrees=math.fmod(tap.shift_degrees, 360) or None,
            full_name=name,
        )
        rate(self._buses, branch, record, f"RATE{winding}-1")
        control, (least, most) = record.whole(f"COD{winding}", 0), sorted(tap.limits)
        usable = tap.ratio / 2 < least < most < tap.ratio * 2
        if control in _MOVES_RATIO and usable and not record.whole(f"TAB{winding}", 0):
            branch |= {"min_tap_ratio": min(least, tap.ratio), "max_tap_ratio": max(most, tap.ratio)}
        elif control:
            self._builder.warn(psse_warnings.taps_fixed, branch["id"])
        return branch

    def _add_magnetising(self, record: Record, bus: str, name: str) -> None:
        if admittance := self._units[record.id].magnetising:
            counts = self._builder.counts()
            self._builder.add_shunt(f"{record.id} core", bus, admittance.conjugate() * self._builder.base_mva)
            self._builder.describe_added(counts, full_name=f"{name} core")
            self._builder.warn(psse_warnings.magnetising_as_shunts, name)

    def _add_two_winding(self, record: Record) -> None:
        unit, ends = self._units[record.id], [self._buses.of(record, "2", column) for column in "IJ"]
        name, series = self._buses.name_between(ends, record), unit.impedances[0] * self._correction(record, 1)
        branch = self._add_winding(record, 1, ends, series, unit.taps[0], name)
        if in_service(record):
            self._add_magnetising(record, ends[0], name)
        else:
            switch_off(self._buses, branch)
        add_bays(self._buses, branch, record, "2", "IJ")

    def _legs(self, record: Record) -> list[complex]:
        pairs, factors = self._units[record.id].impedances, [self._correction(record, at) for at in (1, 2, 3)]
        if record.whole("ZCOD", 0):  # the tables are for the impedances between buses
            return star_impedances([between * factor for between, factor in zip(pairs, factors, strict=True)])
        return [leg * factor for leg, factor in zip(star_impedances(pairs), factors, strict=True)]

    def _add_three_winding(self, record: Record) -> None:
        ends, star = [self._buses.of(record, "3", column) for column in "IJK"], f"{record.id} star"
        name, status = self._buses.name_between(ends, record), code(record, "STAT", 1, range(5))
        if not status:
            self._builder.warn(import_warnings.out_of_service, name)
            return
        self._builder.add_bus(star, self._builder.base_kv[ends[0]], name=f"{name} star")
        self._builder.limit_voltage(*_STAR_LIMITS_PU)
        self._buses.save_voltage(star, record.number("VMSTAR", 0), record.number("ANSTAR", 0))
        first = None
        for winding, (end, leg, tap) in enumerate(
            zip(ends, self._legs(record), self._units[record.id].taps, strict=True), 1
        ):
            own_name = f"{name} winding {winding}"
            if winding == _WINDING_OUT.get(status):
                self._builder.warn(import_warnings.out_of_service, own_name)
                continue
            branch = self._add_winding(record, winding, [end, star], leg, tap, own_name if first else name)
            branch |= {"out_with": first} if first else {}
            first = first or branch["id"]
            add_bays(self._buses, branch, record, "3", "IJK"[winding - 1])
        self._add_magnetising(record, star if _WINDING_OUT.get(status) == 1 else ends[0], name)

    def add(self, record: Record) -> None:
        (self._add_three_winding if record.whole("K", 0) else self._add_two_winding)(record)
