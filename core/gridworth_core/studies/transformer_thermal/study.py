"""Input of `transformer_thermal`."""

from typing import Annotated, Literal

from pydantic import Field

from gridworth_core.inputs.fields import Count, InputModel, LargeTable, Name, NonNegative, Positive, Table
from gridworth_core.thermal.model import LoadStep, Temperature, ThermalStudy, Transformer


class ScriptedOutage(InputModel):
    """While a unit is out, the others carry its load."""

    id: Name
    """The transformer's."""
    start_hour: NonNegative
    """From the start of the profile."""
    hours: Positive


class InitialRise(InputModel):
    """The oil starts so far above ambient, and the windings at the oil's temperature."""

    top_oil_rise_k: Annotated[float, Field(strict=True, ge=0, le=200)]


class TemperatureLimits(InputModel):
    """For the hours over a limit and the greatest overload. They shed no load."""

    hot_spot_c: Temperature = 120.0
    top_oil_c: Temperature = 105.0


class TransformerThermalStudy(ThermalStudy):
    """Temperatures and ageing of parallel transformers under a load profile."""

    kind: Literal["transformer_thermal"]
    transformers: Table[Transformer] = Field(min_length=1, max_length=100)
    profile: LargeTable[LoadStep] = Field(min_length=1)
    outages: Table[ScriptedOutage] = Field(default=[])
    initial: Literal["periodic", "steady"] | InitialRise = "periodic"
    """As if the profile, outages included, had always repeated; steady at its first row; or given."""
    limits: TemperatureLimits = Field(default_factory=TemperatureLimits)
    integration_minutes: Annotated[float, Field(strict=True, ge=0.01, le=1e5)] | None = None
    """Split longer steps, for a finer sum of the ageing. Default: the profile's own steps."""
    trace_points: Annotated[Count, Field(le=10_000_000)] = 2000
    """A longer trace keeps the hottest step of each stretch; 0 leaves traces out."""
