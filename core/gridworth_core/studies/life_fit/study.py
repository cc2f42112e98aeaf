"""Input of `life_fit`."""

from typing import Literal

from pydantic import Field

from gridworth_core.inputs.fields import CalendarYear, Table
from gridworth_core.inputs.study import Study
from gridworth_core.lifetime.fleet import Fleet, FleetUnit


class LifeFitStudy(Study):
    """Fit life distributions to a fleet in which most units may still be in service."""

    kind: Literal["life_fit"]
    observed_year: CalendarYear | None = None
    """When the records end. Required if a unit given by `installed_year` is still in service."""
    observed_from_year: CalendarYear | None = None
    """When the records began, if units that retired before then are missing from them."""
    assets: Table[FleetUnit] = Field(min_length=1)
    """The whole fleet: units in service as well as retired ones."""

    def fleet(self) -> Fleet:
        return Fleet(self.assets, self.observed_year, self.observed_from_year)
