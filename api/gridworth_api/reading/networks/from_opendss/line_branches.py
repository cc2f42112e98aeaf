"""Lines, switches, and series reactors and capacitors as balanced branches."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from gridworth_api.reading.networks import line_geometry, phases
from gridworth_api.reading.networks.builder import Device, NetworkBuilder, Row
from gridworth_api.reading.networks.from_opendss import cautions
from gridworth_api.reading.networks.from_opendss.circuit import Circuit
from gridworth_api.reading.networks.from_opendss.conductors import LineGeometry
from gridworth_api.reading.networks.from_opendss.elements import Element
from gridworth_api.reading.networks.from_opendss.equipment import Impedance
from gridworth_api.reading.networks.from_opendss.levels import Level, Wiring
from gridworth_api.reading.networks.from_opendss.lines import PER_LENGTH, Line
from gridworth_api.reading.networks.from_opendss.outages import outage_fields
from gridworth_api.reading.networks.from_opendss.sections import Section, phase_nodes
from gridworth_api.reading.networks.phases import Matrix

# A switch's impedance is a stand-in, which only hinders a load flow; in per unit on 1 MVA.
_NEGLIGIBLE_PU = 1e-4
_LONGEST_SWITCH_KM = 0.01


class _Equivalent(NamedTuple):
    ohm: complex
    siemens: complex
    amperes: float | None
    is_cable: bool = False


def _balanced(ohms: Matrix, siemens: Matrix, nodes: tuple[int, ...], wiring: Wiring) -> tuple[complex, complex]:
    live = [at for at, node in enumerate(nodes) if node]
    order = live + [at for at, node in enumerate(nodes) if not node]
    ohms, siemens = phases.without_neutrals(ohms[np.ix_(order, order)], len(live)), siemens[np.ix_(live, live)]
    if len(distinct := sorted({*nodes} - {0})) < len(live):  # several conductors share a phase
        sharing = np.array([[nodes[at] == node for node in distinct] for at in live], float)
        try:
            ohms = np.linalg.inv(sharing.T @ np.linalg.inv(ohms) @ sharing).astype(complex)
        except np.linalg.LinAlgError:
            raise ArithmeticError from None
        siemens = sharing.T @ siemens @ sharing
    is_loop = len(distinct) == 2 and wiring != "wye"
    # Two wires of a delta carry their loop current at the line voltage, not at twice that of a phase.
    scale = 4 / 3 if is_loop and wiring == "delta" else 1
    return (
        scale * phases.balanced_impedance(ohms, split_phase=is_loop),
        phases.balanced_admittance(siemens, split_phase=is_loop) / scale,
    )


class LineBranches:
    def __init__(self, builder: NetworkBuilder, circuit: Circuit, without_neutral: set[Element]) -> None:
        self._builder, self._circuit, self._without_neutral = builder, circuit, without_neutral
        self._per_length: dict[Hashable, _Equivalent] = {}

    def _from_geometry(self, line: Line, nodes: tuple[int, ...], wiring: Wiring) -> _Equivalent:
        if (geometry := line["geometry"]) is None:
            geometry = LineGeometry("LineSpacing", line.required("spacing").name, line.place)
            geometry.take_spacing(line["spacing"])
            geometry.take_wires(line.required("wires"))
        conductors, hertz, first = geometry.conductors(), self._circuit.hertz(), geometry.wires()[0]
        ohms = line_geometry.phase_impedances(conductors, len(nodes), hertz, line["rho"])
        siemens = line_geometry.phase_admittances(conductors, len(nodes), hertz)
        is_cable = first.kind != "WireData" or (geometry["linetype"] or "").startswith("ug")
        return _Equivalent(
            *_balanced(ohms, siemens, nodes, wiring), geometry["normamps"] or first["normamps"], is_cable
        )

    def _from_matrices(self, line: Line, nodes: tuple[int, ...], wiring: Wiring) -> _Equivalent:
        hertz = self._circuit.stated_hertz or line["basefreq"] or self._circuit.hertz()
        ohms = line.matrix("r") + 1j * line.matrix("x") * hertz / (line["basefreq"] or hertz)
        return _Equivalent(*_balanced(ohms, 2e-9j * math.pi * hertz * line.matrix("c"), nodes, wiring), None)

    def _of_line(self, line: Line, nodes: tuple[int, ...], wiring: Wiring) -> _Equivalent:
        arrangement = tuple(map(line.values.get, ("geometry", "spacing", "wires")))
        data = (*arrangement, line["rho"]) if any(arrangement) else tuple(map(line.values.get, PER_LENGTH))
        if (key := (data, nodes, wiring)) not in self._per_length:
            with np.errstate(all="raise", under="ignore"):
                make = self._from_geometry if any(arrangement) else self._from_matrices
                self._per_length[key] = make(line, nodes, wiring)
        if any(arrangement):
            length = line["length"] * (line["units"] or 1)
        else:
            length = line["length"] * (line["units"] / line["per"] if line["units"] and line["per"] else 1)
            if line.values.keys().isdisjoint(("r1", "x1", "rmatrix", "xmatrix")):
                self._builder.warn(cautions.default_impedances, line.id)
        each = self._per_length[key]
        is_cable = each.is_cable or (line["linetype"] or "").startswith("ug")
        return _Equivalent(each.ohm * length, each.siemens * length, line["normamps"] or each.amperes, is_cable)

    def _equivalent(self, element: Element, wiring: Wiring) -> tuple[_Equivalent, int]:
        """And how many phases it has."""
        nodes = phase_nodes(element)
        live, count = len(nodes) - nodes.count(0), len({*nodes} - {0})
        if isinstance(element, Line):
            own = self._of_line(element, nodes, wiring)
        else:
            assert isinstance(element, Impedance)
            own = _Equivalent((element.ohms(self._circuit.hertz()) or 0j) * 3 / live, 0j, element["normamps"])
        use = math.sqrt(3) / 2 if count == 2 and wiring == "delta" else 1
        amperes = use * phases.balanced_amperes(own.amperes, live) if own.amperes and own.amperes > 0 else None
        return _Equivalent(own.ohm, own.siemens, amperes, own.is_cable), count

    def add(self, section: Section, level: Level) -> Row:
        builder, first = self._builder, section.members[0]
        wiring = "delta" if level.wiring == "wye" and first in self._without_neutral else level.wiring
        parts, counts = zip(*(self._equivalent(member, wiring) for member in section.members), strict=True)
        ohm = phases.in_parallel_phases([part.ohm for part in parts], counts)
        amperes = sum(part.amperes for part in parts) if all(part.amperes for part in parts) else None
        length_km = first.length_km() if isinstance(first, Line) else 0.0
        is_switch = first["switch"] and (first["length"] <= 0.001 or (length_km or 0) <= _LONGEST_SWITCH_KM)
        if length_km is None and not is_switch:
            builder.warn(cautions.lengths_unknown, first.id)
        if amperes is None and not is_switch:
            builder.warn(cautions.unrated, first.id)
        is_ideal = is_switch and abs(ohm) < _NEGLIGIBLE_PU * level.kv**2
        branch = builder.add_line(
            first.id,
            (section.buses[0], section.buses[1]),
            0j if is_ideal else ohm,
            0j if is_ideal else sum(part.siemens for part in parts),
            amperes,
            type="switch" if is_switch else "cable" if parts[0].is_cable else "line",
            length_km=0.0 if is_switch else length_km,
            full_name=first.name,
            **outage_fields(builder, first.id, section.members),
        )
        if not is_switch and any(member["switch"] for member in section.members):
            builder.add_device(branch, 0, Device("switch"))
        if not first.is_enabled():
            branch["normally_open"] = True
            builder.branches_out_of_service |= set() if is_switch else {first.id}
        return branch
