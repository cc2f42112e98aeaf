"""Input of `replacement_ranking`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gridworth_core.economics.model import Prices
from gridworth_core.health.model import HealthColumns, HealthStudy
from gridworth_core.inputs.fields import Fraction, NonNegative, Positive, Table
from gridworth_core.lifetime.assets import AgeingAsset, AgeingStudy, Period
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


class RankingAsset(HealthColumns, AgeingAsset):
    """A branch, generator or source that ages by a life or by its health score, and could be replaced."""

    length_km: Positive | None = None
    """Default: its branch's."""
    repair_hours: NonNegative | None = None
    """With a `health_class`: how long it is out after a failure that is not catastrophic. Default: its element's."""


class ReplacementRankingStudy(HealthStudy, AgeingStudy, SampledStudy, NetworkStudy):
    """Rank ageing assets by the energy that their death would leave unsupplied, and weigh that against cost."""

    kind: Literal["replacement_ranking"]
    horizon_years: Period = 1.0
    """The period over which energy not supplied is counted."""
    assets: Table[RankingAsset] = Field(min_length=1)
    economics: RankingEconomics | None = None
    replacement_hours: Positive | None = None
    """How long an asset is out when it dies. Without it, one that dies stays out to the end of the horizon."""

    @model_validator(mode="after")
    def _fill_in(self) -> Self:
        if self.economics and self.economics.deferral_years is None:
            self.economics.deferral_years = self.horizon_years
        return self

    def general_value_per_mwh(self) -> float | None:
        return self.value_of_lost_load_per_mwh or (self.economics.ens_cost_per_mwh if self.economics else None)

    def of_assets(self, field: str) -> list[float | None]:
        """Each asset's own, or else its element's."""
        elements = {element.id: element for element in self.rated_network.equipment()}
        pairs = ((getattr(asset, field), elements.get(asset.id)) for asset in self.assets)
        return [getattr(element, field, None) if own is None else own for own, element in pairs]
