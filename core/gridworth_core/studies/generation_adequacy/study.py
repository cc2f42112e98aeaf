"""Input of `generation_adequacy`."""

from typing import Annotated, ClassVar, Literal

from pydantic import ConfigDict, Field

from gridworth_core.generation.study import GeneratingUnits, GenerationStudy, Megawatts
from gridworth_core.inputs.fields import Count, Fraction, InputModel, Name, NonNegative, Positive, Table
from gridworth_core.sampling.settings import Percents


class DeratableUnits(GeneratingUnits):
    """Identical units. From full output a unit may fail or be derated, and it returns to full output from either."""

    derated_mw: NonNegative | None = None
    """What it can still give when derated."""
    deratings_per_year: Annotated[float, Field(strict=True, ge=0, le=8760)] | None = None
    derated_hours: Positive | None = None
    """The mean length of a derating."""


class MaintenanceWindow(InputModel):
    """A unit is away by plan. A window that runs past the year's end goes on at its start."""

    id: Name
    """The generator's."""
    unit: Annotated[Count, Field(ge=1)] = 1
    """Which of its `count` units."""
    start_hour: Count
    hours: Annotated[Count, Field(ge=1, le=8784)]


class Renewable(InputModel):
    """Wind, solar or other output that follows the column of its id in `renewable_profile`."""

    id: Name
    capacity_mw: Megawatts


class RenewableHour(InputModel):
    """One hour: a column for each renewable, as a fraction of its capacity."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Fraction]
    further_columns: ClassVar[type] = float


class Store(InputModel):
    """It discharges only to prevent a loss, and recharges from the first surplus."""

    id: Name
    power_mw: Megawatts
    energy_mwh: Annotated[float, Field(strict=True, ge=1e-3, le=1e9)]
    """That it can deliver."""
    round_trip_efficiency: Annotated[float, Field(strict=True, ge=0.01, le=1)] = 0.85


class GenerationAdequacyStudy(GenerationStudy):
    """How often, how long and by how much generation falls short of load."""

    kind: Literal["generation_adequacy"]
    generators: Table[DeratableUnits] = Field(min_length=1)
    maintenance: Table[MaintenanceWindow] = Field(default=[])
    renewables: Table[Renewable] = Field(default=[])
    renewable_profile: Table[RenewableHour] = Field(default=[])
    """Hourly, beside `load_profile`. A shorter one repeats."""
    storage: Table[Store] = Field(default=[], max_length=100)
    """Needs the chronological method, which `auto` then chooses."""
    load_forecast_sd: Annotated[float, Field(strict=True, ge=0, le=0.3)] = 0.0
    """The standard deviation of a whole year's load, as a fraction of it; normal, in seven steps."""
    elcc_of: list[Name] = Field(default=[], max_length=100)
    """Generators (one unit of each), renewables or stores whose load-carrying capability is wanted."""
    lole_target_hours: Positive | None = None
    """Asks for the peak load that meets it."""
    percentiles: Percents = Field(default=[50.0, 90.0, 99.0])
    variance_reduction: bool = True
    """Whether sampling favours years with a loss, and weights them back."""

    def samples_years(self) -> bool:
        return self.method == "monte_carlo" or bool(self.storage)
