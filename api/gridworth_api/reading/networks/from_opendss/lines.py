"""Lines and line codes, whose properties count in the order in which they are given."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from gridworth_api.reading.networks.from_opendss import syntax
from gridworth_api.reading.networks.from_opendss.conductors import WIRE_LISTS, listed_wires
from gridworth_api.reading.networks.from_opendss.elements import (
    COMMON_PARSERS,
    Element,
    Finder,
    Parser,
    as_word,
    conductor_count,
    not_negative,
)
from gridworth_api.reading.networks.from_opendss.syntax import Triangle
from gridworth_api.reading.networks.phases import Matrix, from_sequences, without_neutrals
from gridworth_core.messages.message import Word

_SEQUENCE_DEFAULTS = {"r1": 0.058, "x1": 0.1206, "r0": 0.1784, "x0": 0.4047, "c1": 3.4, "c0": 1.6}
_MATRICES = ("rmatrix", "xmatrix", "cmatrix")
_ARRANGEMENT = ("geometry", "spacing", "wires")
PER_LENGTH = (*_SEQUENCE_DEFAULTS, *_MATRICES, "phases", "basefreq")
_OF_A_CODE = (*PER_LENGTH, "normamps", "linetype")
_OF_A_SWITCH = {"r1": 1.0, "x1": 1.0, "r0": 1.0, "x0": 1.0, "c1": 1.1, "c0": 1.0, "length": 0.001}


def full_matrix(name: str, rows: Triangle, order: int) -> Matrix:
    if name == "cmatrix":  # models leave out the neutral's row, and OpenDSS takes zeros
        rows = (*rows, *((0.0,) * (at + 1) for at in range(len(rows), order)))
    if len(rows) < order:
        raise syntax.invalid(name, Word("a matrix with a row for each phase"), " | ".join(map(str, rows)))
    return np.array([[rows[max(i, j)][min(i, j)] for j in range(order)] for i in range(order)], complex)


def _as_triangle(matrix: Any) -> Triangle:
    return tuple(tuple(row[: at + 1]) for at, row in enumerate(matrix.tolist()))


class LineCode(Element):
    __slots__ = ()
    DEFAULTS: ClassVar[Mapping[str, Any]] = _SEQUENCE_DEFAULTS | {"phases": 3, "basefreq": None}
    PARSERS: ClassVar[Mapping[str, Parser]] = COMMON_PARSERS | {
        "units": syntax.metres,
        "linetype": as_word,
        "neutral": conductor_count,
    }

    def set(self, name: str, text: str, find: Finder) -> None:
        if name in _MATRICES:
            self.values[name] = syntax.triangle(name, text, self["phases"])
        elif name in ("b1", "b0"):  # in microsiemens, where capacitance is in nanofarads
            self.values[f"c{name[1]}"] = 1000 * syntax.number(name, text) / (2 * math.pi * (self["basefreq"] or 60))
        elif name == "kron":
            if syntax.is_yes(name, text) and self["phases"] > 1 and self.has_matrices():
                self._eliminate_neutral()
        else:
            super().set("phases" if name == "nphases" else name, text, find)
            if name in _SEQUENCE_DEFAULTS:
                self.forget(*_MATRICES)

    def has_matrices(self) -> bool:
        return any(name in self.values for name in _MATRICES)

    def matrix(self, quantity: str) -> Matrix:
        """Of r, x or c, for each unit of length. OpenDSS gives a lone phase its positive-sequence value."""
        name, phases = f"{quantity}matrix", self["phases"]
        if name in self.values:
            return full_matrix(name, self[name], phases)
        lone = phases == 1 and not self.has_matrices()
        return from_sequences(self[f"{quantity}1"], self[f"{quantity}{int(lone)}"], phases)

    def _eliminate_neutral(self) -> None:
        phases = self["phases"] - 1
        neutral = min(self.values.pop("neutral", phases + 1) - 1, phases)
        order = [*(at for at in range(phases + 1) if at != neutral), neutral]
        ohms = without_neutrals((self.matrix("r") + 1j * self.matrix("x"))[np.ix_(order, order)], phases)
        farads = self.matrix("c")[np.ix_(order[:-1], order[:-1])]
        self.values |= dict(zip(_MATRICES, map(_as_triangle, (ohms.real, ohms.imag, farads.real)), strict=True))
        self.values["phases"] = phases


class Line(LineCode):
    """Beside its properties it keeps two units, in metres: `per`, that of its impedances, and `stated_units`.

    The second is the last that was named for its length. OpenDSS forgets `units` when an impedance follows them.
    """

    __slots__ = ()
    DEFAULTS: ClassVar[Mapping[str, Any]] = {
        **LineCode.DEFAULTS,
        "length": 1.0,
        "rho": 100.0,
        "faultrate": 0.1,
        "pctperm": 20.0,
        "repair": 3.0,
    }
    PARSERS: ClassVar[Mapping[str, Parser]] = {**LineCode.PARSERS, "length": not_negative, "switch": syntax.is_yes}

    def set(self, name: str, text: str, find: Finder) -> None:
        values = self.values
        if name == "linecode":
            code = find("LineCode", text)
            self.forget(*_OF_A_CODE, *_ARRANGEMENT)
            values |= {each: code.values[each] for each in _OF_A_CODE if each in code.values}
            values |= {"linecode": code, "per": code["units"]}
        elif name == "geometry":
            self.forget("linecode", "normamps", *_ARRANGEMENT)
            values[name] = find("LineGeometry", text)
        elif name == "spacing" or name in WIRE_LISTS:
            self.forget("linecode", "geometry")
            if name == "spacing":
                values[name] = find("LineSpacing", text)
            else:
                values["wires"] = listed_wires(name, text, self["wires"] or (), find)
        elif name == "units":
            if "linecode" not in values and not self["per"]:
                values["per"] = self["units"]
            values[name] = values["stated_units"] = syntax.metres(name, text)
        elif name != "phases" or not self.has_matrices():
            super().set(name, text, find)
            if name == "switch" and values[name]:
                self.forget("stated_units", *_MATRICES)
                values |= _OF_A_SWITCH
            elif name not in (*_SEQUENCE_DEFAULTS, *_MATRICES, "b1", "b0"):
                return
            self.forget("linecode", "per", "units", *_ARRANGEMENT)

    def length_km(self) -> float | None:
        metres = self["stated_units"] or self["per"] or (1.0 if self["geometry"] or self["spacing"] else None)
        return metres and float(self["length"] * metres / 1000)
