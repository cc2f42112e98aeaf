"""What studies of a generating system take."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from gridworth_core.inputs.fields import Count
from gridworth_core.network.load_shape import LoadShapedStudy
from gridworth_core.network.model import Equipment
from gridworth_core.sampling.settings import SampledStudy

Megawatts = Annotated[float, Field(strict=True, ge=1e-3, le=1e7)]


class GeneratingUnits(Equipment):
    """Identical units, which fail independently."""

    capacity_mw: Megawatts
    """Of each."""
    count: Annotated[Count, Field(ge=1, le=10_000)] = 1

    def yearly_rates(self, year_hours: int) -> tuple[float, float]:
        """Of failure and of repair, in a year of the study's length."""
        failures = year_hours / self.mttf_hours if self.mttf_hours else self.failure_rate_per_year or 0.0
        return failures * bool(self.repair_hours), year_hours / (self.repair_hours or 1.0)


class GenerationStudy(SampledStudy, LoadShapedStudy):
    if TYPE_CHECKING:  # each kind declares this table, with columns of its own

        @property
        def generators(self) -> Sequence[GeneratingUnits]: ...

    peak_mw: Megawatts
    """The load at 1 per unit."""
