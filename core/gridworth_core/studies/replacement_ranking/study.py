"""Input of `replacement_ranking`."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gridworth_core.economics.model import Prices
from gridworth_core.inputs.faults import Fault, at_most_one, duplicate_ids
from gridworth_core.inputs.fields import CalendarYear, Fraction, InputModel, Name, NonNegative, Table, Years
from gridworth_core.lifetime.fit_results import FitName
from gridworth_core.lifetime.fleet import Fleet, FleetUnit
from gridworth_core.lifetime.model import Life
from gridworth_core.network.model import Generator
from gridworth_core.network.study import NetworkStudy
from gridworth_core.sampling.settings import SampledStudy

Period = Annotated[float, Field(strict=True, ge=1e-3, le=200)]


class AgeingAsset(InputModel):
    """A branch, generator or source that may die of age, and could be replaced."""

    id: Name
    """Its id in the network."""
    age_years: Years | None = None
    """Age at the start of the horizon."""
    installed_year: CalendarYear | None = None
    """Instead of `age_years`; needs the study's `observed_year`."""
    asset_class: Name | None = None
    """Chooses its life from `life_by_class` or from the fleet."""
    replacement_cost: NonNegative | None = None
    """Required with `economics`."""


class RankingEconomics(Prices):
    """`ens_cost_per_mwh` with `interest_rate` gives a recommendation; `budget` gives the best set that it buys."""

    allowed_ens_mwh: NonNegative | None = None
    """Energy not supplied that goes unpenalised over the whole horizon. Default: none."""
    allowed_ens_share: Fraction | None = None
    """The same, as a share of the energy demanded."""
    deferral_years: Annotated[float, Field(strict=True, ge=0, le=200)] | None = None
    """How long a replacement not made now is put off. Default: the horizon."""
    budget: NonNegative | None = None


class ReplacementRankingStudy(SampledStudy, NetworkStudy):
    """Rank ageing assets by the energy that their death would leave unsupplied, and weigh that against cost."""

    kind: Literal["replacement_ranking"]
    horizon_years: Period = 1.0
    """The period over which energy not supplied is counted."""
    assets: Table[AgeingAsset] = Field(min_length=1)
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
    economics: RankingEconomics | None = None

    @model_validator(mode="after")
    def _fill_in(self) -> Self:
        if self.economics and self.economics.deferral_years is None:
            self.economics.deferral_years = self.horizon_years
        return self

    def general_value_per_mwh(self) -> float | None:
        return self.value_of_lost_load_per_mwh or (self.economics.ens_cost_per_mwh if self.economics else None)

    def fleet_records(self) -> Fleet:
        return Fleet(self.fleet or [], self.observed_year, self.observed_from_year)

    def age_years(self, asset: AgeingAsset) -> float:
        return (self.observed_year or 0) - (asset.installed_year or 0) if asset.age_years is None else asset.age_years

    def faults(self) -> Iterator[Fault]:
        # These two need the numerical libraries, and themselves need this model.
        from gridworth_core.studies.replacement_ranking.asset_zones import enumeration_faults  # noqa: PLC0415
        from gridworth_core.studies.replacement_ranking.lives import life_faults  # noqa: PLC0415

        found = [*super().faults(), *self._asset_faults()]
        yield from found
        yield from life_faults(self)
        yield from self._economics_faults()
        if self.method == "exact" and not found:
            yield from enumeration_faults(self)

    def _asset_faults(self) -> Iterator[Fault]:
        yield from duplicate_ids((("assets",), "asset", self.assets))
        equipment = {element.id: element for element in self.network.equipment()}
        for index, asset in enumerate(self.assets):
            at, label, element = ("assets", index), f"asset {asset.id}", equipment.get(asset.id)
            if element is None:
                message = f"{label}: the network has no branch, generator or source with this id"
                yield Fault((*at, "id"), message, "unknown_reference")
            elif isinstance(element, Generator) and element.count > 1:
                yield Fault((*at, "id"), f"{label}: this generator is {element.count} units; give each its own row")
            yield from at_most_one(asset, ("age_years", "installed_year"), at, label)
            if asset.age_years is None and asset.installed_year is None:
                yield Fault((*at, "age_years"), f"{label}: give age_years or installed_year", "missing")
            elif asset.age_years is None and self.observed_year and not 0 <= self.age_years(asset) <= 1000:
                yield Fault(
                    (*at, "installed_year"), f"{label}: installed_year makes it {self.age_years(asset):g} years old"
                )
            if self.economics and asset.replacement_cost is None:
                yield Fault(
                    (*at, "replacement_cost"), f"{label}: replacement_cost is required with economics", "missing"
                )
        if not self.observed_year and any(asset.installed_year is not None for asset in self.assets):
            yield Fault(("observed_year",), "observed_year is required where assets have an installed_year", "missing")

    def _economics_faults(self) -> Iterator[Fault]:
        if (economics := self.economics) is None:
            return
        yield from at_most_one(economics, ("allowed_ens_mwh", "allowed_ens_share"), ("economics",), "economics")
        if economics.budget is None or economics.ens_cost_per_mwh is not None:
            for field in ("ens_cost_per_mwh", "interest_rate"):
                if getattr(economics, field) is None:
                    yield Fault(("economics", field), f"economics.{field} is required for a recommendation", "missing")
