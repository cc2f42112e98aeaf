"""Overhead lines and cables, reduced to their balanced equivalents."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.from_cyme import cyme_warnings
from gridworth_api.reading.networks.from_cyme.conductors import bundle_size, matrices_per_m
from gridworth_api.reading.networks.from_cyme.export import DEFAULT, Export, reading
from gridworth_api.reading.networks.from_cyme.failures import outage_data
from gridworth_api.reading.networks.from_cyme.sections import Link, add_branch
from gridworth_api.reading.networks.from_cyme.switchgear import device_of
from gridworth_api.reading.networks.from_cyme.tables import Row
from gridworth_api.reading.networks.phases import (
    Matrix,
    balanced_admittance,
    balanced_amperes,
    balanced_impedance,
    from_sequences,
)
from gridworth_core.messages.message import Word

_CABLES = ("CABLE", "CONCENTRICNEUTRALCABLE", "SHIELDEDCABLE", "UNSHIELDEDCABLE")
_OVERHEAD = ("LINE", "LINEUNBALANCED")
_NEUTRALS = ("CondID_N", "CondID_N1", "CondID_N2", "NeutralCondID")
_CONSTRUCTION = ("LineCableID", "SpacingID", "EarthResistivity", "CondID_A", "CondID_B", "CondID_C", *_NEUTRALS)
_USUAL_HERTZ, _USUAL_EARTH_OHM_M = 60.0, 100.0


class Construction(NamedTuple):
    """Balanced, and for each metre."""

    ohm: complex
    siemens: complex
    amperes: float
    """Of each phase."""
    failing: Row | None
    """The equipment that has its failure data."""
    warning: import_warnings.Kind | None


def _pair(row: Row, real: str, imaginary: str, default: complex = 0j) -> complex:
    return complex(row.number(real, default.real), row.number(imaginary, default.imag))


def _by_sequences(kind: Row, phases: int) -> tuple[Matrix, Matrix]:
    series = complex(kind.size("R1", None), kind.number("X1"))
    shunt = _pair(kind, "PositiveSequenceShuntConductance", "B1")
    return (
        from_sequences(series, _pair(kind, "R0", "X0") or series, phases),
        from_sequences(shunt, _pair(kind, "ZeroSequenceShuntConductance", "B0", shunt), phases),
    )


def _by_phases(kind: Row, phases: str) -> tuple[Matrix, Matrix]:
    # A type of one or two phases serves on any of them.
    own = "".join(phase for phase in "ABC" if _pair(kind, f"R{phase}", f"X{phase}"))
    phases = own if len(own) == len(phases) else phases
    series, shunt = np.zeros((2, len(phases), len(phases)), complex)
    for at, one in enumerate(phases):
        series[at, at] = complex(kind.size(f"R{one}", None), kind.number(f"X{one}"))
        shunt[at, at] = _pair(kind, f"ShuntConductance{one}", f"B{one}")
        for to, other in enumerate(phases[:at]):
            pair = (other + one).replace("AC", "CA")
            series[at, to] = series[to, at] = _pair(kind, f"MutualResistance{pair}", f"MutualReactance{pair}")
            shunt[at, to] = shunt[to, at] = _pair(
                kind, f"MutualShuntConductance{pair}", f"MutualShuntSusceptance{pair}"
            )
    return series, shunt


def _is_cable(link: Link) -> bool:
    return link.table == "UNDERGROUNDLINE" or link.row.choice("Overhead", {"0": True, "1": False}, False)


def _least_amperes(amperes: list[float]) -> float:
    return min(filter(None, amperes), default=0.0)


class Lines:
    def __init__(self, export: Export) -> None:
        self.export = export
        self._known: dict[tuple[object, ...], Construction] = {}

    @cached_property
    def _hertz(self) -> float | None:
        """Older versions do not say."""
        rows = (row for table in ("CONDUCTOR", *_OVERHEAD) for row in self.export.rows(table))
        return next(filter(None, (row.size("Frequency") for row in rows)), None)

    def _from_conductors(self, row: Row, phases: str) -> Construction:
        export = self.export
        columns = [f"CondID_{phase}" if row.text(f"CondID_{phase}") else "PhaseCondID" for phase in phases]
        columns = [column for column in columns if row.key(column) not in ("", "NONE")]
        if not columns:
            raise row.refusal(f"CondID_{phases[0]}", Word("a conductor's id"))
        live = [export.equipment(row, column, "CONDUCTOR") for column in columns]
        neutrals = [export.equipment(row, c, "CONDUCTOR") for c in _NEUTRALS if row.key(c) not in ("", "NONE")]
        spacing = export.equipment(row, "SpacingID", "SPACINGTABLEFORLINE")
        earth = row.size("EarthResistivity") or _USUAL_EARTH_OHM_M
        series, shunt = matrices_per_m(export, live, neutrals, spacing, self._hertz or _USUAL_HERTZ, earth)
        amperes = _least_amperes([each.size("Amps") for each in live]) * bundle_size(spacing) * len(live) / len(phases)
        warning = cyme_warnings.from_conductors if self._hertz else cyme_warnings.from_conductors_at_60_hz
        return Construction(balanced_impedance(series), balanced_admittance(shunt), amperes, live[0], warning)

    def _construction(self, link: Link) -> Construction:
        export, phases = self.export, link.phases
        if link.table == "OVERHEADBYPHASE":
            return self._from_conductors(link.row, phases)
        overhead = _OVERHEAD[::-1] if link.table == "OVERHEADLINEUNBALANCED" else _OVERHEAD
        kind = export.equipment(
            link.row, "LineCableID", *(_CABLES + overhead if _is_cable(link) else overhead + _CABLES)
        )
        with reading(kind):
            if kind.text("SpacingID") and not kind.text("R1", "X1", "Ra", "Rb", "Rc"):
                return self._from_conductors(kind, phases)
            series, shunt = (
                _by_phases(kind, phases) if kind.text("Ra", "Rb", "Rc") else _by_sequences(kind, len(phases))
            )
            amperes = kind.size("Amps") or _least_amperes([kind.size(f"Amps{phase}") for phase in phases])
        conductor = kind.text("PhaseCondID", *(f"CondID_{phase}" for phase in phases))
        failing = kind if kind.text("FailRate") else export.find(conductor, "CONDUCTOR")
        metres = export.units(kind).per_length
        warning = cyme_warnings.default_equipment if kind.key("ID") == DEFAULT else None
        return Construction(
            balanced_impedance(series) / metres, balanced_admittance(shunt) / 1e6 / metres, amperes, failing, warning
        )

    def add(self, link: Link) -> None:
        export, row = self.export, link.row
        key = (link.table, link.phases, _is_cable(link), *map(row.key, _CONSTRUCTION))
        if key not in self._known:
            self._known[key] = self._construction(link)
        built, metres = self._known[key], row.size("Length", None) * export.units(row).length
        if built.warning and metres:
            export.warn(built.warning, link.name)
        if row.number("AmpacityDeratingFactor", 1) not in (0, 1):
            export.warn(import_warnings.data_dropped, "AmpacityDeratingFactor")
        cables = row.size("NumberOfCableInParallel") or 1
        amperes = (row.size("NominalRating") or row.size("Amps") or built.amperes) * cables
        if metres and not amperes:
            export.warn(cyme_warnings.lines_without_rating, link.name)
        if cables > 1:
            export.warn(cyme_warnings.parallel_cables, link.name)
        branch = add_branch(
            export,
            link,
            built.ohm * metres / cables,
            built.siemens * metres * cables,
            balanced_amperes(amperes, len(link.phases)),
            type="cable" if _is_cable(link) else "line",
            length_km=metres / 1000,
            **outage_data(export, built.failing, link.name, link.own_failures, by_length=True),
        )
        for end, switch in enumerate(link.open_ends):
            export.builder.add_device(branch, end, device_of(export, switch))
