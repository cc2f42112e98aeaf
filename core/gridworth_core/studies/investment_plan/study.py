"""Input of `investment_plan`."""

from typing import Annotated, Literal

from pydantic import Field

from gridworth_core.economics.model import Prices
from gridworth_core.feeders.study import FeederOperationStudy, Reinforcement
from gridworth_core.health.model import HealthColumns, HealthStudy
from gridworth_core.inputs.fields import (
    Count,
    Fraction,
    Growth,
    InputModel,
    Name,
    Names,
    NonNegative,
    Positive,
    Table,
    Years,
)
from gridworth_core.inputs.files import FromFile
from gridworth_core.lifetime.assets import AgeingAsset, AgeingStudy
from gridworth_core.network.model import Network
from gridworth_core.network.study import NetworkStudy
from gridworth_core.outages.study import Counting, OutageEventsStudy
from gridworth_core.sampling.settings import SampledStudy

Action = Literal["replace", "refurbish", "upgrade", "build", "buy_spare"]
PlanYear = Annotated[Count, Field(ge=1, le=50)]
Hours = Annotated[float, Field(strict=True, ge=0, le=1e6)]


class AssetData(InputModel):
    """What an asset may state for itself, or take from its class."""

    replacement_cost: NonNegative | None = None
    """Of a new unit, whether planned or after a death."""
    replacement_cost_per_km: NonNegative | None = None
    """Instead, with the asset's or its branch's `length_km`."""
    failure_cost: NonNegative | None = None
    """What a death costs beyond the new unit: safety, environment, the emergency premium."""
    replacement_hours: Hours | None = None
    """How long it is out after a death, unless it has a `spare_pool`."""
    spare_pool: Name | None = None
    interrupted_mw: NonNegative | None = None
    """The mean load lost while it is out, for an asset that is in neither network."""
    customers: NonNegative | None = None
    """Interrupted likewise."""
    value_of_lost_load_per_mwh: Positive | None = None
    """Of that load. Default: the study's."""
    weibull_shape: Annotated[float, Field(strict=True, ge=0.01, le=1000)] | None = None
    """With `weibull_scale_years`, a life that goes before the study's."""
    weibull_scale_years: Annotated[float, Field(strict=True, ge=1e-3, le=1e6)] | None = None
    ageing_rate: Annotated[float, Field(strict=True, ge=0, le=100)] | None = None
    """Years of thermal age that its paper gains in a year. Default: as so far, by `thermal_age_years`."""
    scale: NonNegative | None = None
    """With `beta`, repairable failures: by age t it is expected to have had scale * t ^ beta."""
    beta: Annotated[float, Field(strict=True, gt=0, le=20)] | None = None
    new_failure_rate_per_year: NonNegative | None = None
    """Repairable failures once replaced. Default: the same power law, from age zero."""
    repair_hours: Hours | None = None
    """For each repairable failure. Default: from the log, or its branch's."""
    repair_cost: NonNegative | None = None
    """Of each repairable failure. Default: `failure_cost` for an asset with no life, else nothing."""
    book_life_years: Positive | None = None
    """For an asset with no life: the age at which it is worth nothing."""
    refurbishment_cost: NonNegative | None = None
    """With `refurbishment_years` or a `health_class`, offers that job."""
    refurbishment_years: Years | None = None
    """What refurbishing takes off its age."""
    upgrade_cost: NonNegative | None = None
    """With `upgrade_rating_mva`, offers to replace it with a larger unit."""
    upgrade_rating_mva: Positive | None = None
    """For a source or generator, its capacity in MW."""


class AssetClass(AssetData):
    """Defaults for the assets whose `asset_class` is this id."""

    id: Name
    yearly_budget: NonNegative | None = None
    """The most to spend on this class in each year."""
    health_class: Name | None = None
    """This and the next two: as in the register."""
    health_subclass: Name | None = None
    refurbishment_keeps: Names | None = None


class JobRules(InputModel):
    earliest_year: PlanYear | None = None
    """No job before this year of the plan, which counts from 1."""
    latest_year: PlanYear | None = None
    """A job must be done, in this year at the latest."""
    needs: Names = Field(default=[])
    """Assets or builds whose jobs must be done in an earlier year. In a file, with semicolons between them."""
    together: Name | None = None
    """A label. Those that share it have their jobs in one year, or not at all."""


class RegisterAsset(HealthColumns, JobRules, AssetData, AgeingAsset):
    """One row of the register. With defaults for its class, it needs only an id, the class and an age."""

    id: Name
    """If an element of `network` or `feeder_network` has this id, that network gives its consequence."""
    asset_class: Name | None = None
    """Chooses its defaults in `asset_classes`, its life, and its group in the outage log."""
    length_km: Positive | None = None
    """Default: its branch's."""
    thermal_age_years: Years | None = None
    """The age of its paper, as `transformer_life` gives it. Spent paper is then a further cause of death."""


class Build(JobRules, Reinforcement):
    """A new branch, such as a tie or a second transformer; or a new `switch` or `protection` on a feeder's `branch`.

    Its buses or its `branch` say which network it belongs to. On feeders a new branch is always normally open.
    """

    asset_class: Name | None = None
    """Once built it has that class's life, health class and power law, and is paid from its budget."""
    book_life_years: Positive | None = None
    """With no life: the age at which it is worth nothing. Default: its class's."""


class SparePool(InputModel):
    """Spare units that several assets share. Each death orders one more."""

    id: Name
    stock: Annotated[Count, Field(le=10_000)] = 0
    """In store today."""
    lead_time_hours: Hours
    """From the order to the delivery."""
    install_hours: Hours
    """From getting a unit until it is in service."""
    unit_cost: NonNegative | None = None
    """Offers to buy further spares at this price."""
    holding_cost_per_year: NonNegative = 0.0
    """Of each spare that the plan buys."""
    most_spares: Annotated[Count, Field(le=1000)] | None = None
    """The most that the plan may buy. Default: as many as could be of use."""
    asset_class: Name | None = None
    """The class whose budget pays for them."""


class InvestmentEconomics(Prices):
    """All prices are today's, so `interest_rate` is net of inflation."""

    ens_cost_per_mwh: NonNegative
    """The price of energy not supplied, where neither the load nor the study has a `value_of_lost_load_per_mwh`."""
    interest_rate: Fraction
    """Yearly, as a fraction: 0.07 is 7 %."""
    yearly_budget: NonNegative | list[NonNegative] | None = None
    """The most to spend on jobs: one sum for every year, or one for each."""


class PlanLimits(InputModel):
    """Each is one figure for every year, or a list with one for each."""

    most_jobs_per_year: Count | list[Count] | None = None
    ens_mwh_per_year: NonNegative | list[NonNegative] | None = None
    """A ceiling on each year's expected energy not supplied."""
    saidi_hours: NonNegative | list[NonNegative] | None = None
    """A ceiling on each year's expected SAIDI."""


class StatedJob(InputModel):
    """A job in a plan of your own."""

    id: Name
    """Of an asset, a build or a pool. A pool's id buys one spare each time that it stands."""
    year: PlanYear
    action: Action | None = None
    """Default: `replace` for an asset."""


class StatedPlan(InputModel):
    """A plan of your own, to be valued beside the best. It need not keep to the limits."""

    id: Name
    jobs: list[StatedJob]


class StatedPlanRow(StatedJob):
    """A job in a plan of your own, as a row of a table."""

    plan: Name


class Uncertainty(InputModel):
    """How far each input may be off, to either side. A zero, or a factor of 1, leaves that input alone."""

    life_share: Annotated[float, Field(strict=True, ge=0, le=0.9)] = 0.15
    """Of stated lives. A fitted life moves within its own 95 % interval."""
    failure_rate_share: Annotated[float, Field(strict=True, ge=0, le=0.9)] = 0.3
    """Of power laws and health classes, which move with the lives. Logged and calibrated rates have their intervals."""
    ens_cost_factor: Annotated[float, Field(strict=True, ge=1, le=100)] = 2.0
    """The price of lost energy is multiplied and divided by this."""
    load_growth_per_year: Annotated[float, Field(strict=True, ge=0, le=0.2)] = 0.01


class InvestmentPlanStudy(
    HealthStudy, OutageEventsStudy, FeederOperationStudy, AgeingStudy, SampledStudy, NetworkStudy
):
    """Choose the jobs, and their years, that cost least in all: investment, failures and lost energy."""

    kind: Literal["investment_plan"]
    horizon_years: PlanYear
    assets: Table[RegisterAsset] = Field(min_length=1)
    """The register."""
    asset_classes: Table[AssetClass] = Field(default=[])
    network: Annotated[Network, FromFile()] | None = None  # type: ignore[assignment]
    """Under `network_model`, with outages that overlap."""
    feeder_network: Annotated[Network, FromFile()] | None = None
    """Radial feeders, with their protection, switching and customers."""
    builds: Table[Build] = Field(default=[], max_length=5000)
    spare_pools: Table[SparePool] = Field(default=[])
    load_growth_per_year: Growth = 0.0
    total_customers: Annotated[Count, Field(ge=1)] | None = None
    """For SAIFI and SAIDI. Default: those of the networks' loads."""
    failures_are: Counting = "sustained_outages"
    """`sustained_outages` leaves out momentary ones, and joins rows with one component, start and class of cause."""
    new_rate_factor: Annotated[float, Field(strict=True, ge=0, le=10)] = 0.05
    """With a log: a new component fails at this share of its class's average rate."""
    economics: InvestmentEconomics
    limits: PlanLimits = Field(default_factory=PlanLimits)
    compare: list[StatedPlan] = Field(default=[], max_length=20)
    compare_jobs: Table[StatedPlanRow] = Field(default=[])
    """More plans to compare, as one table."""
    budget_shares: Annotated[list[Annotated[float, Field(strict=True, gt=0, le=100)]], Field(max_length=30)] = Field(
        default=[0.25, 0.5, 0.75, 1.25, 1.5, 2.0]
    )
    """The other sizes of budget to plan for."""
    uncertainty: Uncertainty = Field(default_factory=Uncertainty)

    def general_value_per_mwh(self) -> float:
        return self.value_of_lost_load_per_mwh or self.economics.ens_cost_per_mwh

    def stated_plans(self) -> dict[str, list[StatedJob]]:
        plans = {plan.id: list(plan.jobs) for plan in self.compare}
        for row in self.compare_jobs:
            plans.setdefault(row.plan, []).append(row)
        return plans
