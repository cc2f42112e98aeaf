"""Tap changers: what each does to its winding's voltage, and how far it can move."""

import cmath
import math
from typing import NamedTuple

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.from_dgs import dgs_warnings
from gridworth_api.reading.networks.from_dgs.model import Model
from gridworth_api.reading.networks.from_dgs.objects import DgsObject

_IDEAL, _SYMMETRIC = 1, 2
_MOST_OFF_CIRCUIT_POSITIONS = 7
# From here on, an angle is that of an added voltage and cannot be meant as a step.
_MOST_STEP_DEGREES = 30


class TapColumns(NamedTuple):
    """The first is the element's, the others its type's."""

    position: str
    neutral: str
    least: str
    most: str
    percent: str
    degrees: str
    principle: str = ""
    ideal_degrees: str = ""


def two_winding_columns(number: str) -> TapColumns:
    """`number` is empty for the first tap changer, and 2 for the second."""
    names = ("nntap", "nntap0", "ntpmn", "ntpmx", "dutap", "phitr", "tapchtype", "dphitap")
    return TapColumns(*(name + number for name in names))


def three_winding_columns(side: str) -> TapColumns:
    return TapColumns(*(f"{name}_{side}" for name in ("n3tap", "n3tp0", "n3tmn", "n3tmx", "du3tp", "ph3tr")))


class TapChanger:
    def __init__(self, model: Model, element: DgsObject, nameplate: DgsObject, columns: TapColumns) -> None:
        self._model, self._element, self._nameplate, self._columns = model, element, nameplate, columns
        self._neutral = nameplate.whole(columns.neutral, 0)
        self._position = element.whole(columns.position, self._neutral)
        self._least, self._most = (nameplate.whole(end, self._position) for end in (columns.least, columns.most))
        if not min(self._least, self._most) <= self._position <= max(self._least, self._most):
            model.warn(dgs_warnings.taps_beyond_range, element)
            self._position = sorted((self._least, self._position, self._most))[1]

    def _factor_at(self, position: int) -> complex:
        nameplate, columns, steps = self._nameplate, self._columns, position - self._neutral
        if not steps:
            return 1
        if (principle := nameplate.whole(columns.principle, 0)) == _IDEAL:
            return cmath.rect(1, math.radians(steps * nameplate.number(columns.ideal_degrees)))
        added = steps * nameplate.number(columns.percent) / 100
        if principle == _SYMMETRIC:
            return cmath.rect(1, 2 * math.atan(added / 2) * math.copysign(1, nameplate.number(columns.degrees, 90)))
        degrees = nameplate.number(columns.degrees, 0)
        if not added and 0 < abs(degrees) < _MOST_STEP_DEGREES and not nameplate.has(columns.principle):
            self._model.warn(dgs_warnings.taps_as_phase_shifters, self._element)
            return cmath.rect(1, math.radians(steps * degrees))
        return 1 + (cmath.rect(added, math.radians(degrees)) if degrees % 180 else -added if degrees % 360 else added)

    def factor(self) -> complex:
        return self._factor_at(self._position)

    def measured(self, rated: list[float]) -> list[float] | None:
        """This position's row of the measurement report, if that is in use: kV, degrees, then its own for `rated`."""
        table = self._model.export.array(self._element, "mTaps")
        cells = [f"{self._position - self._least}:{column}" for column in range(2 + len(rated))]
        if not self._element.flag("iTaps", default=True):
            return None
        if table.number(cells[0], 0) > 0:
            self._model.warn(import_warnings.taps_held, self._element)
            return list(map(table.number, cells, (0, 0, *rated)))
        if self._element.flag("iTaps") or any(map(table.optional, table.cells)):
            self._model.warn(dgs_warnings.tap_tables_incomplete, self._element)
        return None

    def reach(self) -> tuple[float, float] | None:
        """The least and most factor on its present voltage, if it moves on load."""
        if self._least == self._most or not self._nameplate.number(self._columns.percent, 0):
            return None
        many = abs(self._most - self._least) >= _MOST_OFF_CIRCUIT_POSITIONS
        on_load = self._element.flag("ntrcn") or self._nameplate.flag("oltc") or many
        ends = [complex(self._factor_at(position)) for position in (self._least, self._most)]
        if not on_load or any(end.imag or end.real < 0.1 for end in ends):
            self._model.warn(import_warnings.taps_held, self._element)
            return None
        least, most = sorted(end.real / abs(self.factor()) for end in ends)
        return least, most
