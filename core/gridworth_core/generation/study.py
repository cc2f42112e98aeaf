"""What studies of a generating system take."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from gridworth_core.inputs.faults import Fault, duplicate_ids
from gridworth_core.inputs.fields import Count
from gridworth_core.network.checks import outage_data_faults
from gridworth_core.network.load_shape import LoadShapedStudy
from gridworth_core.network.model import Equipment
from gridworth_core.phrases import listed
from gridworth_core.sampling.settings import SampledStudy

Megawatts = Annotated[float, Field(strict=True, ge=1e-3, le=1e7)]
_MOST_FAILURES_A_YEAR = 8760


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

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        yield from duplicate_ids((("generators",), "generator", self.generators))
        for index, row in enumerate(self.generators):
            yield from outage_data_faults(row, ("generators", index), f"generator {row.id}")
            if row.failures_per_year() > _MOST_FAILURES_A_YEAR:
                yield Fault(
                    ("generators", index), f"generator {row.id}: it fails more than once an hour; check the units"
                )
        if (rows := len(self.load_profile or ())) > self.year_hours():
            yield Fault(("load_profile",), f"load_profile has {rows:,} rows, more than a year; run each year by itself")

    def generation_warnings(self) -> Iterator[str]:
        yield from self.load_shape_warnings()
        if not self.has_load_shape():
            yield "No load_profile, load_levels or load_duration_curve was given: load stays at its peak all year."
        if perfect := [row.id for row in self.generators if row.repair_hours is None]:
            yield f"These generators have no outage data, so they never fail: {listed(perfect)}."
        if not self.load_profile:
            yield "Without a load_profile there are no figures for days, months or interruptions."
