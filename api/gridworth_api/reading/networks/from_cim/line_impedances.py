"""A line segment's balanced impedance: from its own values, from a catalogue's, or from its conductors."""

import math
from typing import NamedTuple

import numpy as np

from gridworth_api.reading.networks import line_geometry, phases
from gridworth_api.reading.networks.from_cim import cim_warnings
from gridworth_api.reading.networks.from_cim.elements import Element, in_order
from gridworth_api.reading.networks.from_cim.grid import Grid
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

_MOST_CONDUCTORS = 16
Matrices = tuple[phases.Matrix, phases.Matrix]


class Segment(NamedTuple):
    ohm: complex
    siemens: complex
    phase_count: int
    is_cable: bool = False
    amperes: float | None = None
    """What its conductors are rated for."""


def phases_in(code: str) -> frozenset[str]:
    """Of a phase code in lower case, such as `abn` or `s12n`, without the neutral."""
    if code.startswith("s"):
        return frozenset(f"s{leg}" for leg in "12" if leg in code)
    return frozenset(code) & frozenset("abc")


def _wrong_count() -> UnreadableError:
    return UnreadableError(
        Message.error("cim_conductors_mismatch", "its phases do not match the conductors of its impedance or spacing")
    )


def _from_sequences(values: Element, count: int) -> Matrices:
    series, shunt = values.pair("r", "x"), values.pair("gch", "bch")
    if count == 3:  # the zero sequence plays no part, and is often a stand-in
        return phases.from_sequences(series, series, 3), phases.from_sequences(shunt, shunt, 3)
    return (
        phases.from_sequences(series, values.pair("r0", "x0") or series, count),
        phases.from_sequences(shunt, values.pair("g0ch", "b0ch") or shunt, count),
    )


def _from_matrix(grid: Grid, code: Element) -> Matrices:
    entries = grid.model.referring("PhaseImpedanceData", "PhaseImpedance", code.id)
    size = code.whole("conductorCount", math.isqrt(2 * len(entries)))
    if not 0 < size <= _MOST_CONDUCTORS or not size <= len(entries) <= size**2:
        raise _wrong_count()
    # Older versions number the lower triangle, column by column.
    triangle = dict(enumerate(((row, column) for column in range(size) for row in range(column, size)), 1))
    series, shunt = np.zeros((size, size), complex), np.zeros((size, size), complex)
    for entry in entries:
        if "row" in entry.cells:
            row, column = entry.whole("row") - 1, entry.whole("column") - 1
        else:
            row, column = triangle.get(entry.whole("sequenceNumber"), (size, size))
        if not (0 <= row < size and 0 <= column < size):
            raise _wrong_count()
        series[row, column] = series[column, row] = entry.pair("r", "x")
        shunt[row, column] = shunt[column, row] = entry.pair("g", "b")
    return series, shunt


def _screen(cable: Element) -> line_geometry.Screen | None:
    if cable.cim_class not in ("ConcentricNeutralCableInfo", "TapeShieldCableInfo"):
        return None
    outer, thickness = cable.number("diameterOverInsulation", 0) / 2, cable.number("insulationThickness", 0)
    farads = line_geometry.insulation_capacitance(outer - thickness, outer) if outer > thickness > 0 else 0.0
    if cable.cim_class == "TapeShieldCableInfo":
        thickness = cable.positive("tapeThickness")
        diameter = cable.positive("diameterOverScreen") + 2 * thickness
        return line_geometry.tape_shield(diameter, thickness, cable.number("tapeLap", 50), farads)
    strand = line_geometry.Wire(*(cable.positive(f"neutralStrand{name}") for name in ("RDC20", "Gmr", "Radius")))
    count, diameter = cable.whole("neutralStrandCount"), cable.positive("diameterOverNeutral")
    return line_geometry.concentric_neutral(strand, count, diameter, farads)


def _conductor(position: Element, wire: Element, spacing: Element | None) -> line_geometry.Conductor:
    """`spacing` is given for a phase, which may be a bundle."""
    ohm = next(filter(None, map(wire.optional, ("rAC50", "rAC75", "rAC25"))), None) or wire.positive("rDC20")
    radius = wire.positive("radius")
    gmr = wire.positive("gmr") if wire.number("gmr", 0) else radius * math.exp(-0.25)
    if spacing and (count := spacing.whole("phaseWireCount", 1)) > 1:
        circle = spacing.positive("phaseWireSpacing") / 2 / math.sin(math.pi / count)
        ohm, gmr, radius = ohm / count, *(circle * (count * each / circle) ** (1 / count) for each in (gmr, radius))
    place = position.number("xCoord"), position.number("yCoord")
    return line_geometry.Conductor(*place, line_geometry.Wire(ohm, gmr, radius), _screen(wire))


def _from_spacing(grid: Grid, line: Element, spacing: Element, wires: list[Element]) -> Matrices:
    """For each metre."""
    positions = grid.model.referring("WirePosition", "WireSpacingInfo", spacing.id)
    if not 0 < len(wires) <= len(positions) <= _MOST_CONDUCTORS:
        raise _wrong_count()
    by_phase = {each.word("phase"): each for each in positions if each.word("phase")}
    by_number = {each.whole("sequenceNumber", at): each for at, each in enumerate(positions, 1)}
    live, earthed = list[line_geometry.Conductor](), list[line_geometry.Conductor]()
    for at, wire in enumerate(wires, 1):
        if not (position := by_phase.get(wire.word("phase")) or by_number.get(wire.whole("sequenceNumber", at))):
            raise _wrong_count()
        info = grid.model.linked(wire, "AssetDatasheet") or grid.model.needed(wire, "WireInfo")
        is_live = wire.word("phase") != "n"
        (live if is_live else earthed).append(_conductor(position, info, spacing if is_live else None))
    if not grid.hertz:
        grid.builder.warn(cim_warnings.frequency_assumed, line.id)
    arguments = ([*live, *earthed], len(live), grid.hertz or 60.0)
    return line_geometry.phase_impedances(*arguments), line_geometry.phase_admittances(*arguments)


def segment_of(grid: Grid, line: Element, own_phases: frozenset[str]) -> Segment:
    model, count = grid.model, len(own_phases) or 3
    wires = in_order(model.referring("ACLineSegmentPhase", "ACLineSegment", line.id))
    sheet = model.linked(line, "WireSpacingInfo", "AssetDatasheet")
    spacing = sheet if sheet and sheet.cim_class == "WireSpacingInfo" else None
    by_phase, length = count < 3, 1.0
    if line.pair("r", "x") or not (spacing or {"PerLengthImpedance", "WireSpacingInfo"} & line.links.keys()):
        series, shunt = _from_sequences(line, count)
    elif "PerLengthImpedance" in line.links:
        code, length = model.needed(line, "PerLengthImpedance"), line.number("length")
        by_phase |= (is_matrix := code.cim_class == "PerLengthPhaseImpedance")
        series, shunt = _from_matrix(grid, code) if is_matrix else _from_sequences(code, count)
        count = count if own_phases else min(count, len(series))
        if len(series) < count:
            raise _wrong_count()
        if len(wires) == len(series):  # put the neutrals last
            order = sorted(range(len(wires)), key=lambda at: wires[at].word("phase") == "n")
            series, shunt = series[np.ix_(order, order)], shunt[np.ix_(order, order)]
        series, shunt = phases.without_neutrals(series, count), shunt[:count, :count]
    else:
        by_phase, length = True, line.number("length") * grid.kilo * 1000
        series, shunt = _from_spacing(grid, line, spacing or model.needed(line, "WireSpacingInfo"), wires)
    if by_phase:
        grid.builder.warn(cim_warnings.reduced_to_balanced, line.id)
    sheets = [model.linked(wire, "WireInfo", "AssetDatasheet") for wire in wires if wire.word("phase") != "n"]
    infos = list(filter(None, (*sheets, sheet)))
    is_split = own_phases == {"s1", "s2"}
    return Segment(
        phases.balanced_impedance(series, split_phase=is_split) * length,
        phases.balanced_admittance(shunt, split_phase=is_split) * length,
        count,
        any("Cable" in info.cim_class or info.flag("isCable") for info in infos),
        min((amperes for info in infos if (amperes := info.number("ratedCurrent", 0)) > 0), default=None),
    )
