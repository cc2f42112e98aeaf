"""Lines, switches and series equipment."""

import math
from collections.abc import Sequence
from typing import Literal

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.builder import Device, Row
from gridworth_api.reading.networks.from_cim import cim_warnings
from gridworth_api.reading.networks.from_cim.elements import Element
from gridworth_api.reading.networks.from_cim.grid import Grid, is_connected
from gridworth_api.reading.networks.from_cim.limits import Limits
from gridworth_api.reading.networks.from_cim.line_impedances import phases_in, segment_of
from gridworth_api.reading.networks.phases import in_parallel_phases

_PROTECTION: dict[str, Literal["breaker", "recloser", "fuse"]] = {
    "Breaker": "breaker",
    "DisconnectingCircuitBreaker": "breaker",
    "Recloser": "recloser",
    "Fuse": "fuse",
}
SWITCHES = (
    *_PROTECTION,
    "Switch",
    "ProtectedSwitch",
    "Disconnector",
    "LoadBreakSwitch",
    "Sectionaliser",
    "Jumper",
    "Cut",
)
SERIES_EQUIPMENT = ("SeriesCompensator", "EquivalentBranch")
# Neighbouring areas may call one level 380 and 400 kV.
_SAME_LEVEL = 1.1


def open_disconnected_ends(grid: Grid, branch: Row, terminals: Sequence[Element | None]) -> None:
    for end, terminal in enumerate(terminals):
        if terminal and not is_connected(terminal):
            grid.builder.add_device(branch, end, Device("switch", is_open=True))


class Branches:
    def __init__(self, grid: Grid, limits: Limits) -> None:
        self._grid, self._limits, self._builder = grid, limits, grid.builder
        self._partial: dict[tuple[object, ...], tuple[Row, frozenset[str]]] = {}
        """Branches that lack some phases, by their buses and kind."""

    def _phases(self, equipment: Element, parts: list[Element], column: str) -> frozenset[str]:
        """Empty if it does not say."""
        codes = [part.word(column) for part in parts] or [self._grid.terminals[equipment.id][0].word("phases")]
        return frozenset(phase for code in codes for phase in phases_in(code))

    def _joined(self, branch: Row, own: frozenset[str], kind: str) -> bool:
        """Phases that are given one by one between two buses are one branch, and no loop."""
        if not 0 < len(own) < 3:
            return False
        key = (frozenset((branch["from_bus"], branch["to_bus"])), kind, branch.get("normally_open"))
        first, others = self._partial.setdefault(key, (branch, own))
        if others & own:
            return False
        self._partial[key] = (first, others | own)
        if "x_pu" in first:
            pair = [complex(row["r_pu"], row["x_pu"]) for row in (first, branch)]
            series = in_parallel_phases(pair, [len(others), len(own)])
            first |= {"r_pu": series.real, "x_pu": series.imag}
        for field in ("g_pu", "b_pu", "rating_mva"):
            if field in first and field in branch:
                first[field] += branch[field]
        self._builder.tables["branches"].pop()
        self._builder.warn(cim_warnings.phases_joined, branch["id"])
        return True

    def _set_state(self, equipment: Element, branch: Row) -> None:
        open_disconnected_ends(self._grid, branch, self._grid.terminals[equipment.id][:2])
        if not self._grid.in_service(equipment):
            branch["normally_open"] = True
            self._builder.branches_out_of_service.add(equipment.id)

    def _rating(self, equipment: Element, bus: str, amperes: float | None, share: float = 1.0) -> float | None:
        rated = math.sqrt(3) * (self._builder.base_kv[bus] or 0) * (amperes or 0) * share / 1000
        return self._limits.mva(self._grid.terminals[equipment.id], share) or (rated if rated > 0 else None)

    def add_line(self, line: Element) -> None:
        grid = self._grid
        if not (buses := grid.buses(line, 2)):
            return
        own = self._phases(line, grid.model.referring("ACLineSegmentPhase", "ACLineSegment", line.id), "phase")
        length = line.optional("length") and line.positive("length")
        segment, kv = segment_of(grid, line, own), max(map(grid.kv, buses))
        # The equivalent of a 120/240 V service is on a base of 208 V, but a model may give it 240 V.
        scale = 2 / math.sqrt(3) if own & {"s1", "s2"} and 0.23 <= kv <= 0.25 else 1.0
        share = segment.phase_count / 3 / scale
        rating = self._rating(line, buses[0], segment.amperes, share)
        if not rating and (rating := self._limits.mva(grid.terminals[line.id], share, permanent=False)):
            self._builder.warn(cim_warnings.temporary_ratings, line.id)
        branch = self._builder.add_line(
            line.id,
            (buses[0], buses[1]),
            segment.ohm * scale**2,
            segment.siemens / scale**2,
            None,
            type="cable" if segment.is_cable else "line",
            length_km=length and length * grid.kilo,
            rating_mva=rating,
            full_name=line.name,
        )
        self._set_state(line, branch)
        if self._joined(branch, own, "line"):
            return
        for kind, applies in (
            (cim_warnings.without_impedance, not segment.ohm),
            (cim_warnings.lines_between_voltages, kv > _SAME_LEVEL * min(map(grid.kv, buses))),
            (cim_warnings.without_length, length is None),
            (cim_warnings.without_rating, rating is None),
        ):
            if applies:
                self._builder.warn(kind, line.id)

    def add_series_equipment(self, equipment: Element) -> None:
        if buses := self._grid.buses(equipment, 2):
            ohm = complex(equipment.number("r", 0), equipment.number("x"))
            fields = {"rating_mva": self._rating(equipment, buses[0], None), "full_name": equipment.name}
            branch = self._builder.add_line(equipment.id, (buses[0], buses[1]), ohm, 0, None, length_km=0.0, **fields)
            self._set_state(equipment, branch)
            self._builder.warn(cim_warnings.series_as_lines, equipment.id)

    def _is_open(self, switch: Element, poles: list[Element]) -> bool:
        normally = switch.flag("normalOpen")
        is_open = switch.flag("open", default=normally)
        if "normalOpen" in switch.cells and is_open != normally:
            self._builder.warn(cim_warnings.switches_off_normal, switch.id)
        opened = [not pole.flag("closed", default=not pole.flag("normalOpen")) for pole in poles]
        if any(opened) and not all(opened) and not is_open:
            self._builder.warn(cim_warnings.switches_partly_open, switch.id)
        return is_open or (any(opened) and all(opened))

    def add_switch(self, switch: Element) -> None:
        grid, builder = self._grid, self._builder
        if not (buses := grid.buses(switch, 2)):
            return
        if not grid.in_service(switch):
            builder.warn(import_warnings.out_of_service, switch.id)
            return
        poles = grid.model.referring("SwitchPhase", "Switch", switch.id)
        own = self._phases(switch, poles, "phaseSide1")
        is_open = self._is_open(switch, poles) or not all(map(is_connected, grid.terminals[switch.id]))
        rating = self._rating(switch, buses[0], switch.optional("ratedCurrent"), (len(own) or 3) / 3)
        fields = {"rating_mva": rating, "normally_open": is_open or None, "full_name": switch.name}
        builder.add("branches", switch.id, from_bus=buses[0], to_bus=buses[1], type="switch", **fields)
        branch = builder.tables["branches"][-1]
        if not self._joined(branch, own, switch.cim_class):
            builder.add_device(branch, 0, Device(_PROTECTION.get(switch.cim_class, "switch"), is_open))
