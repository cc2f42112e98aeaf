"""Transformers, their banks and regulators as balanced branches."""

import math
from itertools import permutations
from typing import NamedTuple

from gridworth_api.reading.networks import phases
from gridworth_api.reading.networks.builder import NetworkBuilder, Row
from gridworth_api.reading.networks.from_opendss import cautions
from gridworth_api.reading.networks.from_opendss.elements import Element
from gridworth_api.reading.networks.from_opendss.levels import Levels, Wiring
from gridworth_api.reading.networks.from_opendss.outages import outage_fields
from gridworth_api.reading.networks.from_opendss.sections import Section, phases_at
from gridworth_api.reading.networks.from_opendss.transformers import Transformer
from gridworth_api.reading.networks.windings import Windings, star_impedances

_SAME_LEVEL = 0.15


class _Side(NamedTuple):
    """A transformer's winding, or the two halves of a centre-tapped one."""

    winding: int
    kv: float
    """Untapped, on the scale of its bus's base."""
    wiring: Wiring
    impedance: complex
    """From the star point."""


def _is_centre_tapped(section: Section) -> bool:
    return len(section.buses) == 3 and section.buses[1] == section.buses[2]


def _sides(unit: Element, *, centre_tapped: bool) -> list[_Side]:
    assert isinstance(unit, Transformer)
    legs = [unit.impedance(1, 2) / 2] * 2
    if unit["windings"] > 2:
        legs = star_impedances([unit.impedance(1, 2), unit.impedance(2, 3), unit.impedance(1, 3)])
        legs += [unit.impedance(1, at) - legs[0] for at in range(4, unit["windings"] + 1)]
    sides = []
    for at, leg in enumerate(legs, 1):
        is_delta = unit.terminal(at - 1).is_between_phases() if unit["phases"] == 1 else unit[f"conn{at}"]
        scale = math.sqrt(3) if unit["phases"] == 1 and not is_delta else 1
        sides.append(_Side(at, unit.positive(f"kv{at}") * scale, "delta" if is_delta else "wye", leg))
    if centre_tapped:  # each half carries half the power
        wiring = "split" if unit["phases"] == 1 and sides[1].wiring == "wye" else sides[1].wiring
        sides[1:] = [_Side(2, sides[1].kv, wiring, (legs[1] + legs[2]) / 4)]
    return sides


def _spread_over_jumpers(regulators: Windings, share: float) -> None:
    """They have this share of the phases. Jumpers carry the others, whose voltage no tap changes."""
    gain = abs(regulators.rated_kv[1] / regulators.rated_kv[0])
    mean = 1 + share * (gain - 1)
    regulators.rated_kv[1] *= mean / gain
    regulators.rated_mva /= share
    regulators.impedance *= share**2
    if regulators.ratio_range:
        least, most = (mean / (1 + share * (gain / factor - 1)) for factor in regulators.ratio_range)
        regulators.ratio_range = least, most


class Bank:
    """One transformer, or single-phase units that work as one."""

    def __init__(self, section: Section) -> None:
        self.section = section
        self._units = [_sides(unit, centre_tapped=_is_centre_tapped(section)) for unit in section.members]
        self._buses = section.buses[: len(self._units[0])]

    def join_centre_tapped(self, lighting: "Bank") -> None:
        """A four-wire delta: the whole of the centre-tapped winding lies between two phases."""
        self.section.members += lighting.section.members
        self._units += [
            [high, low._replace(kv=low.kv * 2 / math.sqrt(3), wiring="delta")] for high, low in lighting._units
        ]

    def wiring(self, end: int) -> Wiring:
        return self._units[0][end].wiring

    def link(self, levels: Levels) -> None:
        for (near, one), (far, other) in permutations(zip(self._buses, self._units[0], strict=True), 2):
            is_regulator = abs(other.kv / one.kv - 1) < 0.01 and one.wiring == other.wiring
            wiring = None if is_regulator else other.wiring
            levels.link(near, far, other.kv / one.kv, wiring, closed=self.section.is_closed())

    def _shift(self, end: int) -> float:
        """Between wye and delta the low side lags, unless it is said to lead."""
        first, high, low = self.section.members[0], self._units[0][0], self._units[0][end]
        if (first["phases"] == 1 and len(self._units) < 3) or (high.wiring == "delta") == (low.wiring == "delta"):
            return 0.0
        return 30.0 if (high.kv >= low.kv) != (first["leadlag"] or "").startswith(("le", "e")) else -30.0

    def _leg(self, ends: tuple[str, str], near: int | None, far: int | None) -> Windings:
        """Between two sides; None is the star point, which has the first side's rated voltage."""
        legs = []
        for unit, sides in zip(self.section.members, self._units, strict=True):
            own = [None if at is None else sides[at] for at in (near, far)]
            kva, winding = unit.positive("kva1"), 1 if near == 0 else sides[far or 0].winding
            leg = Windings(
                ends,
                [side.kv * unit.positive(f"tap{side.winding}") if side else sides[0].kv for side in own],
                unit.positive(f"kva{winding}") * (unit.positive("normhkva") / kva if unit["normhkva"] else 1) / 1000,
                sum(side.impedance for side in own if side),
                complex(unit["%noloadloss"], unit["%imag"]) * kva / 1e5 if far == 1 else 0j,
                self._shift(far or 0),
            )
            for end, side in enumerate(own):
                if side and unit["regulated"] == (at := side.winding):
                    tap = unit[f"tap{at}"]
                    least, most = unit.positive(f"mintap{at}") / tap, unit.positive(f"maxtap{at}") / tap
                    leg.set_tap_range(end, (min(least, 1), max(most, 1)))
            legs.append(leg)
        is_open_delta = len(legs) == 2 and any(side.wiring == "delta" for side in self._units[0])
        whole = phases.bank(legs, open_delta=is_open_delta)
        if self.section.jumpers and self.wiring(0) == "wye" and not is_open_delta:
            own_phases, passing = len(self.section.phases), {n for j in self.section.jumpers for n in phases_at(j, 0)}
            _spread_over_jumpers(whole, own_phases / (own_phases + len(passing)))
        return whole

    def add(self, builder: NetworkBuilder) -> list[tuple[Row, int]]:
        """For each of its terminals, the branch and its end there."""
        members, buses, first = self.section.members, self._buses, self.section.members[0]
        name = first["bank"] if len(members) > 1 and first["bank"] else first.name
        fields = {"full_name": name, **outage_fields(builder, first.id, members + self.section.jumpers)}
        rated = zip(buses, self._units[0], strict=True)
        if any(abs(side.kv / (builder.base_kv[bus] or side.kv) - 1) > _SAME_LEVEL for bus, side in rated):
            builder.warn(cautions.voltage_mismatch, first.id)
        if len(buses) == 2:
            branch = builder.add_transformer(first.id, self._leg((buses[0], buses[1]), 0, 1), **fields)
            return [(branch, 0), (branch, 1), (branch, 1)]
        if len(buses) > 3:
            builder.warn(cautions.many_windings, first.id)
        builder.add_bus(star := f"Star.{first.id}", builder.base_kv[buses[0]], name=f"{name} star")
        ends = [(builder.add_transformer(first.id, self._leg((buses[0], star), 0, None), **fields), 0)]
        for at, bus in enumerate(buses[1:], 1):
            leg, fields = self._leg((star, bus), None, at), {"full_name": f"{name} winding {at + 1}"}
            ends.append((builder.add_transformer(f"Winding{at + 1}.{first.id}", leg, out_with=first.id, **fields), 1))
        return ends


def with_four_wire_deltas(banks: list[Bank]) -> list[Bank]:
    """A centre-tapped unit joins the one or two others that make a delta with it."""
    deltas = {
        bank.section.buses: bank
        for bank in banks
        if bank.section.members[0]["phases"] == 1 and len(bank.section.members) < 3 and bank.wiring(1) == "delta"
    }
    kept = []
    for bank in banks:
        if bank.wiring(1) == "split" and (delta := deltas.pop(bank.section.buses[:2], None)):
            delta.join_centre_tapped(bank)
        else:
            kept.append(bank)
    return kept
