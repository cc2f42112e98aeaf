"""How load varies over time, as a study states it."""

from typing import Annotated

from pydantic import Field

from gridworth_core.inputs.fields import HOURS_PER_YEAR, Fraction, InputModel, LargeTable, Table
from gridworth_core.inputs.study import Study

LoadPu = Annotated[float, Field(strict=True, ge=0, le=10)]
_OTHER_YEARS_HOURS = (8736, 8784)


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
    load_profile: LargeTable[LoadHour] | None = None
    """Hourly, in order. A profile shorter than a year repeats."""

    def has_load_shape(self) -> bool:
        return any(shape is not None for shape in (self.load_levels, self.load_duration_curve, self.load_profile))

    def year_hours(self) -> int:
        rows = len(self.load_profile or ())
        return rows if rows in _OTHER_YEARS_HOURS else HOURS_PER_YEAR
