"""Lines and cables, with their sections."""

import math
from typing import NamedTuple

from gridworth_api.reading.networks.from_dgs import dgs_warnings, towers
from gridworth_api.reading.networks.from_dgs.failures import failures_of, line_outage_data
from gridworth_api.reading.networks.from_dgs.model import Connection, Model
from gridworth_api.reading.networks.from_dgs.objects import DgsObject
from gridworth_api.reading.networks.from_dgs.switchgear import Switchgear

# What converters write for no limit.
_UNLIMITED_KA = 9999
_TYPES = ("TypLne", "TypTow", "TypGeo", "TypCabsys", "TypCab")


class Section(NamedTuple):
    """Of one circuit."""

    km: float
    ohm: complex | None
    microsiemens: complex
    kiloamperes: float
    is_cable: bool
    phases: int

    def balanced(self) -> "Section":
        """The three-phase line that has the same losses and current with the same power."""
        share = self.phases / 3
        ohm = None if self.ohm is None else self.ohm / share
        return self._replace(ohm=ohm, microsiemens=self.microsiemens * share, kiloamperes=self.kiloamperes * share)


class Lines:
    def __init__(self, model: Model, switchgear: Switchgear) -> None:
        self._model, self._switchgear, export = model, switchgear, model.export
        self._sections = export.by_folder("ElmLnesec")
        self._couplings = {
            line.id: (coupling, index)
            for coupling in export.table("ElmTow", "ElmCabsys")
            for index, line in export.targets(coupling, "plines").items()
        }
        self._grids = export.table("ElmNet")

    def _hertz(self, line: DgsObject) -> float:
        """0 if the file does not say."""
        grids = [folder for folder in self._model.export.folders(line) if folder.kind == "elmnet"] or self._grids
        return grids[0].not_negative("frnom", 0) if grids else 0

    def _from_line_type(self, line: DgsObject, part: DgsObject, kind: DgsObject, km: float) -> Section:
        hertz = self._hertz(line) or kind.not_negative("frnom", 0)
        if not hertz and ((kind.has("cline") and not kind.has("bline")) or not kind.has("xline")):
            self._model.builder.warn(dgs_warnings.columns_assumed, "ElmNet.frnom")
        omega, retuning = 2 * math.pi * (hertz or 50), (hertz or 1) / (kind.not_negative("frnom", 0) or hertz or 1)
        by_inductance = kind.has("lline") and not kind.has("xline")
        x = kind.number("lline") * omega / 1000 if by_inductance else kind.number("xline") * retuning
        b = kind.number("bline", 0) * retuning or kind.number("cline", 0) * omega
        g = kind.number("gline", 0) or kind.number("tline", 0) * b
        is_cable = kind.word("aohl_") == "cab" if kind.has("aohl_") else not kind.flag("cohl_", default=True)
        in_air = is_cable and part.flag("inAir", default=line.flag("inAir"))
        rated = (in_air and kind.not_negative("InomAir", 0)) or kind.not_negative("sline", 0)
        phases = min(max(kind.whole("nlnph", 3), 1), 3)
        return Section(km, complex(kind.number("rline"), x) * km, complex(g, b) * km, rated, is_cable, phases)

    def _from_geometry(self, line: DgsObject, part: DgsObject, kind: DgsObject | None, km: float) -> Section:
        """Only what PowerFactory has worked out from it: the line's own results, or else its tower's matrices."""
        export, circuit = self._model.export, "0"
        if line.id in self._couplings:
            coupling, circuit = self._couplings[line.id]
            kind = export.targets(coupling, "pGeo").get("0") or export.target(coupling, "typ_id") or kind
            self._model.warn(dgs_warnings.couplings_dropped, line)
        conductor = export.target(part, "pCondCir") or (kind and export.targets(kind, "pcond_c").get(circuit))
        rated = part.not_negative("Inom", 0) / line.units("nlnum")
        if conductor and not rated:
            rated = conductor.not_negative("sline", 0) * conductor.positive("ncsub", 1)
        is_cable = kind is not None and kind.kind.startswith("typcab")
        phases = towers.phases_of(export, kind, circuit) if kind else 3
        if part.has("R1", "X1"):  # of all its circuits together
            b = part.number("B1", 0) or part.number("C1", 0) * 2 * math.pi * (self._hertz(line) or 50)
            ohm, shunt = complex(part.number("R1"), part.number("X1")), complex(part.number("G1", 0), b)
            return Section(km, ohm * line.units("nlnum"), shunt / line.units("nlnum"), rated, is_cable, phases)
        per_km = towers.ohm_per_km(export, kind, circuit, is_coupled=line.id in self._couplings) if kind else None
        if kind is None or per_km is None:
            return Section(km, None, 0, rated, is_cable, phases)
        return Section(km, per_km * km, towers.microsiemens_per_km(export, kind, circuit) * km, rated, is_cable, phases)

    def _section(self, line: DgsObject, part: DgsObject) -> Section:
        km = part.not_negative("dline")
        kind = self._model.export.target(part, "typ_id")
        if part.has("typ_id") and not part.has("R1", "X1"):
            kind = self._model.export.required(part, "typ_id", *_TYPES)
        coupled = line.id in self._couplings
        if kind and kind.kind == "typlne" and not (coupled and self._from_geometry(line, part, None, km).ohm):
            found = self._from_line_type(line, part, kind, km)
        else:
            found = self._from_geometry(line, part, kind, km)
        rated = found.kiloamperes if found.kiloamperes < _UNLIMITED_KA else 0
        return found._replace(kiloamperes=rated * part.positive("fline", 1)).balanced()

    def _outage_data(self, line: DgsObject, parts: list[DgsObject], km: float) -> dict[str, float | None]:
        model = self._model
        found = [failures_of(model, line, line, part, model.export.target(part, "typ_id")) for part in parts]
        shares = [part.number("dline") / km if km else 1 / len(parts) for part in parts]
        known = [(share, own) for share, own in zip(shares, found, strict=True) if own]
        if 0 < len(known) < len(parts):
            model.warn(dgs_warnings.failure_models_incomplete, line)
        return line_outage_data(known, line.units("nlnum")) if len(known) == len(parts) else {}

    def add_line(self, line: DgsObject, ends: list[Connection]) -> None:
        model, circuits, parts = self._model, line.units("nlnum"), self._sections.get(line.id) or [line]
        sections = [self._section(line, part) for part in parts]
        km, cable_km = sum(own.km for own in sections), sum(own.km for own in sections if own.is_cable)
        ratings = [own.kiloamperes for own in sections if own.kiloamperes]
        for kind, applies in (
            (dgs_warnings.lines_with_fewer_phases, any(own.phases < 3 for own in sections)),
            (dgs_warnings.lines_without_impedance, any(own.ohm is None for own in sections)),
            (dgs_warnings.lines_without_rating, len(ratings) < len(sections)),
            (dgs_warnings.sections_joined, len(sections) > 1),
            (dgs_warnings.circuits_joined, circuits > 1),
        ):
            if applies:
                model.warn(kind, line)
        branch = model.builder.add_line(
            line.id,
            (ends[0].terminal.id, ends[1].terminal.id),
            sum(own.ohm or 0j for own in sections) / circuits,
            sum(own.microsiemens for own in sections) * circuits / 1e6,
            min(ratings, default=0) * circuits * 1000,
            type="cable" if (2 * cable_km > km if km else sections[0].is_cable) else "line",
            length_km=km,
            full_name=model.name(line),
            built_year=model.built_year(line),
            **self._outage_data(line, parts, km),
        )
        if "tap_ratio" in branch:
            model.warn(dgs_warnings.lines_between_voltages, line)
        for end, connection in enumerate(ends):
            self._switchgear.equip(line, branch, end, connection)
