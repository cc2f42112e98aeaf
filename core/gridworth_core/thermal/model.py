"""What thermal studies take."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from gridworth_core.inputs.fields import InputModel, Moment, Name, NonNegative, Positive
from gridworth_core.inputs.study import Study

Standard = Literal["ieee_c57_91", "iec_60076_7"]
Cooling = Literal[
    "onan", "onaf", "ofaf", "ofwf", "odaf", "odwf", "of", "od", "distribution", "oa", "fa", "foa", "fow", "dfoa", "dfow"
]
Ambient = Annotated[float, Field(strict=True, ge=-70, le=70)]
Temperature = Annotated[float, Field(strict=True, ge=40, le=300)]
Rise = Annotated[float, Field(strict=True, gt=0, le=150)]
Constant = Annotated[float, Field(strict=True, ge=0.1, le=10)]
Exponent = Annotated[float, Field(strict=True, ge=0.3, le=3)]
Rating = Annotated[float, Field(strict=True, ge=1e-3, le=1e5)]
MASSES = ("core_and_coil_kg", "tank_kg", "oil_litres")


def _last_stage(name: object) -> object:
    return name.rpartition("/")[2].strip().lower() if isinstance(name, str) else name


class Transformer(InputModel):
    """Thermal data that are left out come from the cooling type, and are shown in the result."""

    id: Name
    rating_mva: Rating
    cooling: Annotated[Cooling, BeforeValidator(_last_stage, json_schema_input_type=Cooling | str)] | None = None
    """In any letter case; of `ONAN/ONAF`, the last stage counts. Default: `onan`."""
    paper: Literal["upgraded", "plain"] | None = None
    """Default: thermally `upgraded`."""
    normal_life_hours: Annotated[float, Field(strict=True, ge=1000, le=1e7)] | None = None
    """Default: 180,000."""
    impedance_percent: Annotated[float, Field(strict=True, ge=0.1, le=100)] | None = None
    """If every parallel unit has one, they share load by rating over impedance; otherwise by rating."""
    top_oil_rise_k: Rise | None = None
    """Over ambient, at rated load."""
    hot_spot_gradient_k: Rise | None = None
    """Over top oil, at rated load."""
    loss_ratio: Annotated[float, Field(strict=True, gt=0, le=1e6)] | None = None
    """Load loss at rated load over no-load loss."""
    oil_exponent: Exponent | None = None
    winding_exponent: Exponent | None = None
    """IEC's y, which is twice IEEE's m."""
    oil_time_constant_hours: Annotated[float, Field(strict=True, ge=0.01, le=100)] | None = None
    winding_time_constant_minutes: Annotated[float, Field(strict=True, ge=0, le=600)] | None = None
    """Under IEEE the default is 0: the hot spot follows load at once."""
    k11: Constant | None = None
    """This and the next two are IEC's."""
    k21: Annotated[float, Field(strict=True, ge=1, le=10)] | None = None
    k22: Constant | None = None
    load_loss_kw: Positive | None = None
    """At rated load. With `no_load_loss_kw` it gives the loss ratio."""
    no_load_loss_kw: Positive | None = None
    core_and_coil_kg: Positive | None = None
    """With the next two and both losses, gives the oil time constant."""
    tank_kg: Positive | None = None
    oil_litres: Positive | None = None


class LoadStep(InputModel):
    """The load on all the parallel units together, from this row until the next."""

    load_mva: NonNegative
    ambient_c: Ambient | None = None
    """Default: the study's."""
    time: Moment | None = None
    """When the step begins. Give it in every row or in none."""


class ThermalStudy(Study):
    standard: Standard = "ieee_c57_91"
    ambient_c: Ambient | None = None
    """For the profile's rows that have none."""
    step_minutes: Annotated[float, Field(strict=True, ge=0.01, le=1e5)] | None = None
    """The length of each row of a profile with no times. Default: 60."""
    correct_oil_time_constant: bool = False
    """Apply IEEE's correction for an oil exponent below 1."""
