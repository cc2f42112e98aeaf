"""How load varies over time, as a study states it."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from gridworth_core.inputs.faults import Fault, at_most_one
from gridworth_core.inputs.fields import HOURS_PER_YEAR, Fraction, InputModel, Table
from gridworth_core.inputs.study import Study

LoadPu = Annotated[float, Field(strict=True, ge=0, le=10)]
_OTHER_YEARS_HOURS = (8736, 8784)
_PROBABILITY_TOLERANCE = 1e-3


class LoadLevel(InputModel):
    """A step of the load duration curve."""

    load_pu: LoadPu
    """Every load, as a fraction of its peak."""
    probability: Fraction
    """The share of time at this level."""


class LoadHour(InputModel):
    """One hour of a load profile."""

    load_pu: LoadPu
    """Every load, as a fraction of its peak."""


class StraightDurationCurve(InputModel):
    """Load spends equal time at every level between these two fractions of peak."""

    min_pu: LoadPu
    max_pu: LoadPu = 1.0


class LoadShapedStudy(Study):
    load_levels: Table[LoadLevel] | None = None
    """Probabilities add up to 1. Give at most one of this, `load_duration_curve` and `load_profile`."""
    load_duration_curve: StraightDurationCurve | None = None
    load_profile: Table[LoadHour] | None = None
    """Hourly, in order. A profile shorter than a year repeats."""

    def has_load_shape(self) -> bool:
        return any(shape is not None for shape in (self.load_levels, self.load_duration_curve, self.load_profile))

    def year_hours(self) -> int:
        rows = len(self.load_profile or ())
        return rows if rows in _OTHER_YEARS_HOURS else HOURS_PER_YEAR

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        yield from at_most_one(self, ("load_levels", "load_duration_curve", "load_profile"), ())
        if self.load_levels is not None:
            total = sum(level.probability for level in self.load_levels)
            if abs(total - 1) > _PROBABILITY_TOLERANCE * (1 + 1e-9):
                yield Fault(("load_levels",), f"load_levels: the probabilities add up to {total:.6g}, not 1")
        if self.load_profile == []:
            yield Fault(("load_profile",), "load_profile has no rows")
        if self.load_duration_curve and self.load_duration_curve.min_pu > self.load_duration_curve.max_pu:
            yield Fault(("load_duration_curve",), "load_duration_curve: min_pu is greater than max_pu")

    def load_shape_warnings(self) -> Iterator[str]:
        total = sum(level.probability for level in self.load_levels or ())
        if total and abs(total - 1) > 1e-9:
            yield f"The probabilities of load_levels add up to {total:.9g}; they were scaled to 1."
        if (rows := len(self.load_profile or ())) > self.year_hours():
            yield f"load_profile has {rows:,} rows, more than a year; all of them count, with equal weight."
