"""Input of `replacement_ranking`."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gridworth_core.economics.model import Prices
from gridworth_core.inputs.faults import Fault, at_most_one
from gridworth_core.inputs.fields import Fraction, NonNegative, Table
from gridworth_core.lifetime.assets import AgeingAsset, AgeingStudy, Period
from gridworth_core.network.model import Generator
from gridworth_core.network.study import NetworkStudy
from gridworth_core.sampling.settings import SampledStudy


class RankingEconomics(Prices):
    """`ens_cost_per_mwh` with `interest_rate` gives a recommendation; `budget` gives the best set that it buys."""

    allowed_ens_mwh: NonNegative | None = None
    """Energy not supplied that goes unpenalised over the whole horizon. Default: none."""
    allowed_ens_share: Fraction | None = None
    """The same, as a share of the energy demanded."""
    deferral_years: Annotated[float, Field(strict=True, ge=0, le=200)] | None = None
    """How long a replacement not made now is put off. Default: the horizon."""
    budget: NonNegative | None = None


class ReplacementRankingStudy(AgeingStudy, SampledStudy, NetworkStudy):
    """Rank ageing assets by the energy that their death would leave unsupplied, and weigh that against cost."""

    kind: Literal["replacement_ranking"]
    horizon_years: Period = 1.0
    """The period over which energy not supplied is counted."""
    assets: Table[AgeingAsset] = Field(min_length=1)
    economics: RankingEconomics | None = None

    @model_validator(mode="after")
    def _fill_in(self) -> Self:
        if self.economics and self.economics.deferral_years is None:
            self.economics.deferral_years = self.horizon_years
        return self

    def general_value_per_mwh(self) -> float | None:
        return self.value_of_lost_load_per_mwh or (self.economics.ens_cost_per_mwh if self.economics else None)

    def faults(self) -> Iterator[Fault]:
        # These two need the numerical libraries, and themselves need this model.
        from gridworth_core.lifetime.lives import life_faults  # noqa: PLC0415
        from gridworth_core.studies.replacement_ranking.asset_zones import enumeration_faults  # noqa: PLC0415

        found = [*super().faults(), *self._asset_faults()]
        yield from found
        yield from life_faults(self)
        yield from self._economics_faults()
        if self.method == "exact" and not found:
            yield from enumeration_faults(self)

    def _asset_faults(self) -> Iterator[Fault]:
        equipment = {element.id: element for element in self.network.equipment()}
        yield from self.asset_faults(equipment, "branch, generator or source")
        for index, asset in enumerate(self.assets):
            at, label, element = ("assets", index), f"asset {asset.id}", equipment.get(asset.id)
            if isinstance(element, Generator) and element.count > 1:
                yield Fault((*at, "id"), f"{label}: this generator is {element.count} units; give each its own row")
            if self.economics and asset.replacement_cost is None:
                message = f"{label}: replacement_cost is required with economics"
                yield Fault((*at, "replacement_cost"), message, "missing")

    def _economics_faults(self) -> Iterator[Fault]:
        if (economics := self.economics) is None:
            return
        yield from at_most_one(economics, ("allowed_ens_mwh", "allowed_ens_share"), ("economics",), "economics")
        if economics.budget is None or economics.ens_cost_per_mwh is not None:
            for field in ("ens_cost_per_mwh", "interest_rate"):
                if getattr(economics, field) is None:
                    yield Fault(("economics", field), f"economics.{field} is required for a recommendation", "missing")
