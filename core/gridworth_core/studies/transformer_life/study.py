"""Input of `transformer_life`."""

from collections import defaultdict
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gridworth_core.economics.model import Prices
from gridworth_core.inputs.fields import (
    Count,
    Growth,
    InputModel,
    LargeTable,
    Name,
    NonNegative,
    Positive,
    Table,
    Years,
)
from gridworth_core.lifetime.insulation import INSULATION_SHAPE, polymerisation_from_furan
from gridworth_core.lifetime.model import Life
from gridworth_core.sampling.settings import Percents, SampledStudy, Simulation
from gridworth_core.thermal.model import Ambient, LoadStep, Rating, Temperature, ThermalStudy, Transformer

Rate = Annotated[float, Field(strict=True, ge=0, le=100)]
Repair = Annotated[float, Field(strict=True, ge=0, le=50_000)]
SOLE_SUBSTATION = "substation"


class ServingTransformer(Transformer):
    """A transformer with its outages, its past, and the prices of its successor."""

    substation: Name | None = None
    """Units of one substation run in parallel."""
    failure_rate_per_year: Rate | None = None
    """Of repairable failures."""
    repair_hours: Repair | None = None
    breakers: Annotated[Count, Field(le=20)] | None = None
    """How many there are whose failure takes it out."""
    breaker_failure_rate_per_year: Rate | None = None
    """Of each."""
    breaker_repair_hours: Repair | None = None
    age_years: Years | None = None
    life_used: Annotated[float, Field(strict=True, ge=0, le=10)] | None = None
    """The share of its normal life already lost. Default: its age, at the first year's rate of ageing."""
    degree_of_polymerisation: Annotated[float, Field(strict=True, ge=50, le=2000)] | None = None
    """Measured, instead of `life_used`. New paper is taken to have 1,000, and spent paper 200."""
    furan_ppm: Annotated[float, Field(strict=True, ge=0, le=100)] | None = None
    """2-furaldehyde in its oil, instead: it gives the degree of polymerisation of plain kraft paper."""
    new_unit_cost: Positive | None = None
    """Of a like unit, installed. Required with `economics`."""
    new_load_loss_kw: Positive | None = None
    """Default: the present unit's; likewise the next."""
    new_no_load_loss_kw: Positive | None = None
    upkeep_per_year: NonNegative = 0.0
    """Of a new unit; it grows with age by `upkeep_growth_per_year`."""
    failure_cost: NonNegative = 0.0
    """What a failure beyond repair costs, besides the new unit and the lost energy."""
    salvage_value: NonNegative = 0.0
    """Of a unit that is retired before it fails."""
    larger_rating_mva: Rating | None = None
    """With `larger_unit_cost`, a larger successor to compare."""
    larger_unit_cost: Positive | None = None

    def measured_polymerisation(self) -> float | None:
        return self.degree_of_polymerisation if self.furan_ppm is None else polymerisation_from_furan(self.furan_ppm)

    def breaker_failures_per_year(self) -> float:
        return (self.breakers or 0) * (self.breaker_failure_rate_per_year or 0.0)


class SubstationLoadStep(LoadStep):
    """The load of a substation, from this row until its next."""

    substation: Name | None = None
    """Rows with none serve every substation that has no rows of its own."""


class Substation(InputModel):
    """What sets one substation of a fleet apart."""

    id: Name
    peak_mva: Positive | None = None
    """Scales its profile to this peak."""
    ambient_c: Ambient | None = None
    load_growth_per_year: Growth | None = None


class SheddingLimits(InputModel):
    """Load is shed so that no unit passes these."""

    hot_spot_c: Temperature | None = None
    top_oil_c: Temperature | None = None


class LifeEconomics(Prices):
    """Asks for the year in which replacing each unit is cheapest. All prices are today's."""

    interest_rate: Annotated[float, Field(strict=True, ge=1e-4, le=1)]
    """Yearly, as a fraction, net of inflation."""
    loss_cost_per_mwh: NonNegative = 0.0
    upkeep_growth_per_year: Annotated[float, Field(strict=True, ge=0, le=0.5)] = 0.0
    lead_time_years: Annotated[float, Field(strict=True, ge=0, le=10)] = 0.0
    """From order to service. A failed unit is missing for this long, and none can be replaced sooner."""
    insulation_shape: Annotated[float, Field(strict=True, ge=1, le=20)] = INSULATION_SHAPE
    """Of the Weibull distribution of failure over life used. Half of all units fail by the end of normal life."""
    thermal_effects: bool = True
    """If false, only the study's `life` brings failure."""


class LifeSimulation(Simulation):
    """With neither `samples` nor a target, sampling stops once more would hardly change the advice; and at the latest
    at 1 % error or 100,000 samples."""

    @model_validator(mode="after")
    def _fill_in(self) -> Self:
        # With neither, both stay out of the stored definition, so that it stops by the same rule when it is run again.
        if self.target_relative_error is not None:
            self.samples = self.samples or Simulation(target_relative_error=self.target_relative_error).samples
        return self

    def stops_on_advice(self) -> bool:
        return self.samples is None

    def limits(self) -> Simulation:
        """With the defaults that every study has."""
        return Simulation(seed=self.seed, samples=self.samples, target_relative_error=self.target_relative_error)


class TransformerLifeStudy(SampledStudy, ThermalStudy):
    """The life that parallel transformers lose over decades with each other's outages, and when to replace them."""

    kind: Literal["transformer_life"]
    simulation: LifeSimulation = Field(default_factory=LifeSimulation)
    horizon_years: Annotated[Count, Field(ge=1, le=100)]
    transformers: Table[ServingTransformer] = Field(min_length=1, max_length=10_000)
    profile: LargeTable[SubstationLoadStep] = Field(min_length=1)
    """It repeats for ever."""
    substations: Table[Substation] = Field(default=[])
    load_growth_per_year: Growth = 0.0
    """From the second year to the horizon."""
    power_factor: Annotated[float, Field(strict=True, ge=0.1, le=1)] = 1.0
    """Turns lost MVA into MW."""
    repair_distribution: Literal["exponential", "fixed"] = "exponential"
    shed_at: SheddingLimits = Field(default_factory=SheddingLimits)
    percentiles: Percents = Field(default=[50.0, 90.0, 99.0])
    economics: LifeEconomics | None = None
    life: Life | None = None
    """For `economics`: failure beyond repair from causes other than heat, by calendar age."""

    def units_by_substation(self) -> dict[str, list[ServingTransformer]]:
        found = defaultdict(list)
        for unit in self.transformers:
            found[unit.substation or SOLE_SUBSTATION].append(unit)
        return dict(found)

    def substation(self, name: str) -> Substation:
        return next((row for row in self.substations if row.id == name), None) or Substation(id=name)

    def has_outages(self) -> bool:
        return any(unit.failure_rate_per_year or unit.breaker_failures_per_year() for unit in self.transformers)
