"""Input of `feeder_reliability`."""

from typing import Annotated, Literal

from pydantic import Field

from gridworth_core.feeders.study import FeederStudy
from gridworth_core.inputs.fields import InputModel, Name, Table
from gridworth_core.outages.study import OutageEventsStudy
from gridworth_core.sampling.settings import Percents, SampledStudy
from gridworth_core.studies.feeder_reliability.limits import PRESETS, Limit

FactorList = Annotated[list[Annotated[float, Field(strict=True, ge=0, le=100)]], Field(max_length=50)]


class Feeder(InputModel):
    """Names a feeder: all that lies beyond a branch, up to the next one named."""

    id: Name
    branch: Name | None = None
    """Its first branch. Default: the one whose id is `id`."""
    category: Name | None = None
    """Chooses its limits, such as `urban`."""


class Sensitivity(InputModel):
    """Each factor is tried by itself, on all times or rates of its kind."""

    switching_time_factors: FactorList = Field(default=[])
    failure_rate_factors: FactorList = Field(default=[])
    """Planned outages stay as they are."""
    repair_time_factors: FactorList = Field(default=[])


class FeederReliabilityStudy(OutageEventsStudy, SampledStudy, FeederStudy):
    """SAIFI, SAIDI, ENS and the other indices of radial feeders, and the components that cause them."""

    kind: Literal["feeder_reliability"]
    feeders: Table[Feeder] = Field(default=[])
    """Optional. Otherwise a feeder starts at each first line or cable from a source, and has its id."""
    limits_preset: Literal["ecuador_004_01"] | None = None
    """As a thesis of 2018 prints them; check them against the regulation in force."""
    limits: Table[Limit] = Field(default=[], max_length=100)
    """Added to the preset's; one for the same index, level and category replaces the preset's."""
    feeder_category: Name | None = None
    """For feeders with none of their own."""
    load_category: Name | None = None
    """For loads with none of their own."""
    percentiles: Percents = Field(default=[50.0, 90.0, 99.0])
    """Of each index over the simulated years."""
    ranked_by: Literal["saidi", "ens"] = "saidi"
    """Without customers it is always `ens`."""
    sensitivity: Sensitivity | None = None

    def all_limits(self) -> list[Limit]:
        rows = [*PRESETS.get(self.limits_preset or "", ()), *self.limits]
        return list({(limit.applies_to, limit.category, limit.index): limit for limit in rows}.values())

    def samples_years(self) -> bool:
        """The chance of breaking a limit needs sampling; nothing else does."""
        return self.method == "monte_carlo" or (self.method == "auto" and bool(self.all_limits()))
