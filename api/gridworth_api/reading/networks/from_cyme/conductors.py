"""The phase matrices of an overhead line that is given by its conductors and their spacing."""

import cmath
import math

from gridworth_api.reading.networks.from_cyme.export import Export, reading
from gridworth_api.reading.networks.from_cyme.tables import Row
from gridworth_api.reading.networks.line_geometry import Conductor, Wire, phase_admittances, phase_impedances
from gridworth_api.reading.networks.phases import Matrix
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

_SOLID_GMR = math.exp(-1 / 4)
_MOST_IN_BUNDLE = 12


def _wire(export: Export, conductor: Row) -> Wire:
    units = export.units(conductor)
    with reading(conductor):
        gmr = conductor.size("GMR") * units.diameter
        radius = (
            conductor.size("Diameter") * units.diameter / 2 or conductor.positive("GMR") * units.diameter / _SOLID_GMR
        )
        return Wire(
            (conductor.size("R25") or conductor.size("R50")) / units.per_length, gmr or radius * _SOLID_GMR, radius
        )


def bundle_size(spacing: Row) -> int:
    with reading(spacing):
        return min(max(spacing.whole("NBConductorsPerPhase", 1), 1), _MOST_IN_BUNDLE)


def _bundled(wire: Wire, count: int, apart_m: float) -> Wire:
    ring = apart_m / (2 * math.sin(math.pi / count))
    gmr, radius = ((count * own * ring ** (count - 1)) ** (1 / count) for own in (wire.gmr_m, wire.radius_m))
    return Wire(wire.ohm_per_m / count, gmr, radius)


def _given_places(spacing: Row, *names: str) -> list[complex]:
    places = [complex(spacing.number(f"PosOf{name}_X", 0), spacing.number(f"PosOf{name}_Y", 0)) for name in names]
    return [place for place in places if place]


def _places(spacing: Row, phases: int) -> tuple[list[complex], list[complex]]:
    """Of phases and of neutrals, as x + j height."""
    live = _given_places(spacing, "Cond1", "Cond2", "Cond3")
    if len(live) >= phases:
        return live[:phases], _given_places(spacing, "NeutralCond", "NeutralCond_N2")
    apart, to_neutral = spacing.size("GMDPh-Ph"), spacing.size("GMDPh-N")
    if not (apart or (phases == 1 and to_neutral)):
        raise UnreadableError(
            Message.error("cyme_spacing_too_small", "it places fewer conductors than the line has phases")
        )
    # A regular figure has the mean distance between phases exactly, and nearly that to a neutral below it.
    centre, ring = 1j * (spacing.size("AvgPhCondHeight") or 10), (0, apart / 2, apart / math.sqrt(3))[phases - 1]
    turn = math.pi / 2 if phases == 3 else 0
    live = [centre + cmath.rect(ring, turn + 2 * math.pi * at / phases) for at in range(phases)]
    return live, [centre - 1j * to_neutral] if to_neutral else []


def matrices_per_m(
    export: Export, phases: list[Row], neutrals: list[Row], spacing: Row, hertz: float, earth_ohm_m: float
) -> tuple[Matrix, Matrix]:
    """Of impedance and admittance. The order of the phases on the pole barely moves a balanced equivalent."""
    metres, count = export.units(spacing).length, bundle_size(spacing)
    wires = [_wire(export, conductor) for conductor in phases]
    with reading(spacing):
        live, earthed = _places(spacing, len(phases))
        if count > 1:
            wires = [_bundled(wire, count, spacing.positive("BundleDistance") * metres) for wire in wires]
    wires += [_wire(export, conductor) for conductor in neutrals]
    placed = [
        Conductor(place.real * metres, place.imag * metres, wire)
        for place, wire in zip(live + earthed, wires, strict=False)  # a neutral needs both a place and a wire
    ]
    return phase_impedances(placed, len(phases), hertz, earth_ohm_m), phase_admittances(placed, len(phases), hertz)
