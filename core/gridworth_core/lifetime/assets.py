"""What every study with ageing assets takes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from gridworth_core.inputs.fields import CalendarYear, InputModel, Name, NonNegative, Positive, Table, Years
from gridworth_core.inputs.study import Study
from gridworth_core.lifetime.fit_results import FitName
from gridworth_core.lifetime.fleet import Fleet, FleetUnit
from gridworth_core.lifetime.model import Life

Period = Annotated[float, Field(strict=True, ge=1e-3, le=200)]


class DatedAsset(InputModel):
    id: Name
    """Its id in the network."""
    age_years: Years | None = None
    """Age at the start of the horizon."""
    installed_year: CalendarYear | None = None
    """Instead of `age_years`; needs the study's `observed_year`."""

    def age_in(self, observed_year: float | None) -> float:
        return (observed_year or 0) - (self.installed_year or 0) if self.age_years is None else self.age_years


class AgeingAsset(DatedAsset):
    """A branch, generator or source that may die of age, and could be replaced."""

    asset_class: Name | None = None
    """Chooses its life from `life_by_class` or from the fleet."""
    replacement_cost: NonNegative | None = None
    """Required with `economics`."""
    replacement_hours: Positive | None = None
    """How long it is out when it dies. Default: the study's."""


class AgeingStudy(Study):
    if TYPE_CHECKING:  # each kind declares this table, with columns of its own

        @property
        def assets(self) -> Sequence[AgeingAsset]: ...

    life: Life | None = None
    """The life of every asset whose class has none of its own."""
    life_by_class: dict[Name, Life] = Field(default={})
    fleet: Table[FleetUnit] | None = None
    """Records to fit lives from: one life for each `asset_class` in it, and a general one from rows with none."""
    fleet_distribution: Literal["best"] | FitName = "best"
    """Which fit to use; `best` is the likelihood fit with the lowest AIC."""
    observed_year: CalendarYear | None = None
    """The present: when the fleet's records end and the horizon starts."""
    observed_from_year: CalendarYear | None = None
    """When the fleet's records began, if units that retired before then are missing from them."""

    def fleet_records(self) -> Fleet:
        return Fleet(self.fleet or [], self.observed_year, self.observed_from_year)

    def age_years(self, asset: AgeingAsset) -> float:
        return asset.age_in(self.observed_year)
