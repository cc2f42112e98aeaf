"""Input of `asset_health`."""

from typing import Annotated, Literal

from pydantic import Field

from gridworth_core.economics.model import Prices
from gridworth_core.feeders.study import FeederOperationStudy
from gridworth_core.health.cnaim_2_1 import DISCOUNT_RATE
from gridworth_core.health.model import HealthClass, HealthColumns, HealthStudy
from gridworth_core.inputs.fields import CalendarYear, Count, Fraction, InputModel, Name, NonNegative, Positive, Table
from gridworth_core.inputs.files import FromFile
from gridworth_core.lifetime.assets import DatedAsset
from gridworth_core.network.model import Network
from gridworth_core.network.study import NetworkStudy

OutageHours = Annotated[float, Field(strict=True, ge=0, le=1e6)]


class FailureConsequence(InputModel):
    """What an asset may state for itself, or take from its class."""

    cost_per_failure: NonNegative | None = None
    """The mean over all its failures, great and small, without lost energy. Default: the method's British cost."""
    repair_hours: OutageHours | None = None
    """How long it is out after a failure that is not catastrophic. Default: its element's."""
    replacement_hours: OutageHours | None = None
    """How long it is out after a catastrophic failure."""
    interrupted_mw: NonNegative | None = None
    """The mean load lost while it is out, for an asset that is in neither network."""


class AssessedAsset(HealthColumns, FailureConsequence, DatedAsset):
    """One row of the register. It needs only an id, a `health_class` and an age."""

    id: Name
    """If an element of `network` or `feeder_network` has this id, that network gives its consequence."""
    element_id: Name | None = None
    """Instead, the element that its failure takes out: a pole's line, or a breaker's transformer."""
    length_km: Positive | None = None
    """Of a cable or conductor. Default: that of the branch with its id."""


class AssessedClass(FailureConsequence, HealthClass):
    """Changes the constants of a built-in class, or adds a class; and gives defaults for its assets."""


class RiskEconomics(Prices):
    interest_rate: Fraction = DISCOUNT_RATE
    """Yearly, as a fraction: 0.07 is 7 %."""
    currency_per_gbp: Positive | None = None
    """Converts the method's costs, which are in pounds of 2020/21."""


class AssetHealthStudy(HealthStudy, FeederOperationStudy, NetworkStudy):
    """Score each asset's health from its tests and inspections, and rank the assets by risk in money."""

    kind: Literal["asset_health"]
    horizon_years: Annotated[Count, Field(ge=1, le=50)] = 10
    observed_year: CalendarYear | None = None
    """The present."""
    assets: Table[AssessedAsset] = Field(min_length=1)
    """The register."""
    health_classes: Table[AssessedClass] = Field(default=[])  # type: ignore[assignment]
    network: Annotated[Network, FromFile()] | None = None  # type: ignore[assignment]
    """Under `network_model`, with outages that overlap."""
    feeder_network: Annotated[Network, FromFile()] | None = None
    """Radial feeders, with their protection, switching and customers."""
    economics: RiskEconomics = Field(default_factory=RiskEconomics)

    def general_value_per_mwh(self) -> float | None:
        return self.value_of_lost_load_per_mwh or self.economics.ens_cost_per_mwh
