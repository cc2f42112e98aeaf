"""Input of `maintenance_strategies`."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from gridworth_core.generation.study import GeneratingUnits, GenerationStudy
from gridworth_core.inputs.fields import Count, Fraction, Growth, InputModel, Name, NonNegative, Positive, Table, Years

Months = Annotated[float, Field(strict=True, ge=1, le=600)]
Effect = Annotated[float, Field(strict=True, ge=0, le=0.9)]
ServiceHours = Annotated[Count, Field(le=8760)]
Wear = Annotated[float, Field(strict=True, ge=0, le=10)]
Year = Annotated[Count, Field(ge=1, le=1000)]
SEARCHED = "searched"
PRESETS: dict[str, dict[str, Any]] = {
    "E0": {},
    "E1": {"by_availability": {"thresholds": [0.96, 0.98], "interval_months": [6, 12, 18]}},
    "E2": {"by_capacity": {"thresholds": [20, 100], "interval_months": [6, 12, 18]}},
    "E3": {"ageing": False},
}


class WearingUnits(GeneratingUnits):
    """Identical units that wear. At age t, with rates a year, the failure rate is its own plus
    wear_alpha * exp(wear_alpha * (t - design_life_years)); the repair rate is its own less
    repair_beta * exp(repair_gamma * t)."""

    age_years: Years = 0.0
    """In its first year in the study."""
    design_life_years: Years | None = None
    wear_alpha: Wear = 0.0
    repair_beta: NonNegative = 0.0
    repair_gamma: Wear = 0.0
    first_year: Year = 1
    """The study's year in which it enters service."""
    last_year: Year | None = None
    """Its last in service."""
    service_effect: Effect | None = None
    """This and the next two replace the study's `service`."""
    service_hours: ServiceHours | None = None
    service_cost: NonNegative | None = None
    repair_cost: NonNegative = 0.0
    """Of each failure."""
    operating_cost_per_year: NonNegative = 0.0
    """Of each unit."""


class ServiceTerms(InputModel):
    """What one service of one unit does."""

    effect: Effect = 0.006
    """From then on, the failure rate is lower and the repair rate higher by this share."""
    age_reduction_years: Years = 0.0
    """It also takes so much off the unit's age."""
    hours: ServiceHours = 0
    """Out of service."""
    cost: NonNegative = 0.0
    cost_per_mw: NonNegative = 0.0


class Bands(InputModel):
    """Below the first threshold, the first interval; above the last, the last."""

    thresholds: list[NonNegative] = Field(min_length=1)
    interval_months: list[Months | None]
    """One more than the thresholds; null for no service."""


class Strategy(InputModel):
    """With none of the three rules, nothing is serviced."""

    id: Name
    ageing: bool = True
    """If false, rates stay those of the outage data."""
    by_availability: Bands | None = None
    """By each unit's expected availability in the year before, services aside."""
    by_capacity: Bands | None = None
    """By its MW."""
    interval_months: Months | dict[Name, Months | None] | None = None
    """One for all units, or one for each generator that is serviced."""


def _with_preset(value: object) -> object:
    return {"id": value, **PRESETS[value]} if isinstance(value, str) and value in PRESETS else value


class IntervalSearch(InputModel):
    """Search for each generator's interval with the greatest net benefit."""

    max_lole_hours: Positive | None = None
    """In every year."""
    interval_months: list[Months] = Field(default=[3.0, 6.0, 12.0, 18.0, 24.0], min_length=1, max_length=24)
    """To choose from, besides no service."""


class MaintenanceEconomics(InputModel):
    """Net benefit is the price of the energy supplied, less the costs of services, repairs and running."""

    currency: Name | None = None
    energy_price_per_mwh: NonNegative
    ens_cost_per_mwh: NonNegative = 0.0
    """A penalty for energy not supplied, beyond its lost sale."""
    interest_rate: Fraction = 0.0
    """A strategy's total net benefit is discounted from each year's end; its total cost is not."""


class MaintenanceStrategiesStudy(GenerationStudy):
    """Compare ways of servicing ageing generating units, year by year."""

    kind: Literal["maintenance_strategies"]
    horizon_years: Annotated[Count, Field(ge=1, le=60)]
    generators: Table[WearingUnits] = Field(min_length=1)
    load_growth_per_year: Growth = 0.0
    """From the second year on."""
    strategies: list[
        Annotated[
            Strategy, BeforeValidator(_with_preset, json_schema_input_type=Strategy | Literal["E0", "E1", "E2", "E3"])
        ]
    ] = Field(default=list(PRESETS), min_length=1, max_length=50, validate_default=True)
    """Objects, or the names of presets. Differences are from the first."""
    service: ServiceTerms = Field(default_factory=ServiceTerms)
    economics: MaintenanceEconomics | None = None
    search: IntervalSearch | None = None
