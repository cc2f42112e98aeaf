"""What every study with health scores takes."""

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from gridworth_core.inputs.fields import (
    Count,
    Fraction,
    InputModel,
    Moment,
    Name,
    Names,
    NonNegative,
    Positive,
    Table,
    Years,
)
from gridworth_core.inputs.study import Study

Ppm = Annotated[float, Field(strict=True, ge=0, le=1e6)]
Score = Annotated[float, Field(strict=True, ge=0.5, le=10)]
Factor = Annotated[float, Field(strict=True, ge=0.1, le=10)]
LifeYears = Annotated[float, Field(strict=True, ge=1, le=1000)]
Deterioration = Literal["none", "minor", "some", "substantial"]
Discharge = Literal["low", "medium", "high", "high_confirmed"]


class OilReadings(InputModel):
    h2_ppm: Ppm | None = None
    """Dissolved hydrogen."""
    ch4_ppm: Ppm | None = None
    """Methane."""
    c2h4_ppm: Ppm | None = None
    """Ethylene."""
    c2h6_ppm: Ppm | None = None
    """Ethane."""
    c2h2_ppm: Ppm | None = None
    """Acetylene."""
    moisture_ppm: Ppm | None = None
    acidity_mg_koh_per_g: Annotated[float, Field(strict=True, ge=0, le=100)] | None = None
    breakdown_kv: Annotated[float, Field(strict=True, ge=0, le=1000)] | None = None
    """The oil's breakdown voltage."""
    furan_ppm: Ppm | None = None
    """2-furaldehyde (2-FAL). 1,000 ppb is 1 ppm."""


class HealthColumns(OilReadings):
    if TYPE_CHECKING:  # each kind's rows declare these
        id: str
        installed_year: float | None = None

    health_class: Name | None = None
    """Such as `transformer_33kv`, or one of `health_classes`. Without it the asset has no health score."""
    health_subclass: Name | None = None
    """Where the class has several lives: such as `steel` for a pole, or `lead_sheath` for a cable."""
    normal_life_years: LifeYears | None = None
    """Before duty and location. Default: its class's."""
    indoors: bool | None = None
    """Default: as is usual for its class."""
    coast_km: NonNegative | None = None
    """Distance from the coast."""
    altitude_m: Annotated[float, Field(strict=True, ge=-1000, le=9000)] | None = None
    corrosion_index: Annotated[Count, Field(ge=1, le=5)] | None = None
    """Of the atmosphere: 1 is the mildest."""
    utilisation: Annotated[float, Field(strict=True, ge=0, le=3)] | None = None
    """Peak load over rating, as a fraction."""
    design_voltage_share: Annotated[float, Field(strict=True, ge=0, le=1.5)] | None = None
    """A cable's operating voltage over its design voltage."""
    often_operated: bool | None = None
    """Of primary switchgear, such as a breaker that recloses."""
    has_tapchanger: bool | None = None
    """Default: yes, for transformers of 33 kV and above."""
    tapchanger_age_years: Years | None = None
    """Default: the transformer's."""
    taps_per_day: NonNegative | None = None
    reliability_factor: Annotated[float, Field(strict=True, ge=0.6, le=1.5)] | None = None
    """Multiplies the score of a make that is known to be better or worse."""
    reliability_collar: Score | None = None
    """The least score of such a make."""
    previous_h2_ppm: Ppm | None = None
    """This and the next four: the gas test before the last. Or give `oil_samples`."""
    previous_ch4_ppm: Ppm | None = None
    previous_c2h4_ppm: Ppm | None = None
    previous_c2h6_ppm: Ppm | None = None
    previous_c2h2_ppm: Ppm | None = None
    tank_deterioration: Deterioration | None = None
    """This and the next three: of transformers of 33 kV and above."""
    cooler_deterioration: Deterioration | None = None
    bushing_deterioration: Deterioration | None = None
    tapchanger_deterioration: Deterioration | None = None
    external_deterioration: Literal["none", "minor", "slight", "some", "substantial"] | None = None
    """Of switchgear or an HV transformer; `slight` is for the latter only."""
    partial_discharge: Discharge | None = None
    tapchanger_partial_discharge: Discharge | None = None
    temperature_reading: Literal["normal", "moderately_high", "very_high"] | None = None
    """Of a transformer of 33 kV or above, for its load."""
    sheath_test: Literal["passed", "failed_minor", "failed_major"] | None = None
    cable_faults_per_km_year: NonNegative | None = None
    """The history of a cable that is not pressurised."""
    cable_leakage: Literal["none", "low", "high", "very_high"] | None = None
    """Of an oil or gas cable."""
    pole_decay: Literal["none", "minor", "high", "very_high"] | None = None
    conductor_wear: Literal["low", "medium", "high"] | None = None
    """Found by sampling."""
    refurbishment_keeps: Names | None = None
    """Inputs that refurbishing does not put right, such as `furan`. In a file, with semicolons between them."""


class OilSample(OilReadings):
    """One laboratory result. Leave out what was not measured."""

    asset_id: Name
    date: Moment
    tapchanger: bool = False
    """Whether the oil is the tapchanger's. Its gases and furan are then not used."""


class StatedModifier(InputModel):
    factor: Factor = 1.0
    """Multiplies the score."""
    cap: Score = 10.0
    """The score is then at most this."""
    collar: Score = 0.5
    """And at least this, which goes before any cap."""


class Inspection(StatedModifier):
    """A finding for which no column exists, with its effect stated."""

    asset_id: Name
    input: Name
    """What was inspected. With the name of a column, it takes that column's place."""
    date: Moment | None = None
    """Of several for one asset and input, the last counts."""
    type: Literal["observed", "measured"] = "observed"
    tapchanger: bool = False
    """Whether it is a finding on the tapchanger."""


class ConditionGrade(StatedModifier):
    """Your own effect for one grade of a condition column."""

    input: Name
    """The column, such as `pole_decay`."""
    grade: Name
    health_class: Name | None = None
    """Default: every class that has this grade."""


class HealthClass(InputModel):
    """Changes the constants of a built-in class, or adds a class."""

    id: Name
    like: Name | None = None
    """For a new class: the built-in one whose tables and other constants it takes."""
    normal_life_years: LifeYears | None = None
    """Of all its subclasses."""
    tapchanger_life_years: LifeYears | None = None
    k_percent: Annotated[float, Field(strict=True, gt=0, le=100)] | None = None
    """The method's K. A new asset fails 28.5 times this many per cent a year."""
    catastrophic_share: Fraction | None = None
    """Of its failures, those that end its life."""
    per_km: bool | None = None
    """Whether its rate is for each km."""
    indoors: bool | None = None
    """For assets that do not say."""


class FailureCount(InputModel):
    """Your own record of a class, to which its rates are scaled."""

    health_class: Name
    failures: Annotated[Count, Field(le=10**9)]
    """Caused by condition; not by weather or third parties."""
    years: Annotated[float, Field(strict=True, ge=0.01, le=200)]
    """The length of the record, which ends today."""
    counted: Literal["all", "catastrophic"] = "all"
    """`all` includes defects that were repaired; `catastrophic` counts only the units lost."""
    fleet_size: Positive | None = None
    """The units, or km, that the record covers. Default: the study's assets of this class."""


class HealthStudy(Study):
    if TYPE_CHECKING:  # each kind declares it
        observed_year: float | None = None

    oil_samples: Table[OilSample] = Field(default=[])
    """Laboratory results, in any order. The last two of each asset count."""
    inspections: Table[Inspection] = Field(default=[])
    health_classes: Table[HealthClass] = Field(default=[])
    condition_grades: Table[ConditionGrade] = Field(default=[])
    failure_counts: Table[FailureCount] = Field(default=[])
    """Calibrates health classes. The others keep their British rates."""
