"""What all studies of radial feeders take."""

from typing import Annotated, Literal

from pydantic import Field

from gridworth_core.inputs.fields import Name, NonNegative, Positive, Table
from gridworth_core.inputs.interruptions import InterruptionStudy
from gridworth_core.inputs.study import Study
from gridworth_core.lifetime.assets import AgeingAsset, AgeingStudy, Period
from gridworth_core.network.model import Branch
from gridworth_core.network.study import LoadedNetworkStudy

RepairDistribution = Literal["fixed", "exponential", "lognormal"]


class FeederAsset(AgeingAsset):
    """A branch or source whose chance of dying of age adds to its failure rate."""

    replacement_hours: Positive | None = None
    """How long it is out when it dies. Default: its `repair_hours`."""


class Reinforcement(Branch):
    """A new branch, or a new device on one."""

    from_bus: Name | None = None  # type: ignore[assignment]
    to_bus: Name | None = None  # type: ignore[assignment]
    branch: Name | None = None
    """The branch that gets the device. With `switching_hours`, it also makes an existing switch or tie quicker."""
    investment: NonNegative
    """Paid when it is built."""
    upkeep_per_year: NonNegative = 0.0


class FeederOperationStudy(Study):
    switching_hours: NonNegative | None = None
    """From a fault until a switch or tie has been operated, for devices with no time of their own. Default: 1."""
    repair_distribution: RepairDistribution = "fixed"
    """How repair times spread around `repair_hours`."""
    repair_sd_ratio: Annotated[float, Field(strict=True, ge=0.01, le=10)] = 1.0
    """Standard deviation over mean, for `lognormal`."""
    fuse_saving: bool = True
    """Whether a recloser clears a temporary fault before the fuses beyond it blow."""

    def usual_switching_hours(self) -> float:
        return 1.0 if self.switching_hours is None else self.switching_hours


class FeederStudy(InterruptionStudy, FeederOperationStudy, AgeingStudy, LoadedNetworkStudy):
    assets: Table[FeederAsset] = Field(default=[])
    """Optional: the branches and sources that age."""
    horizon_years: Period = 1.0
    """The period over which their chance of dying is averaged."""

    def momentary_hours(self) -> float:
        """With room for rounding. Negative if even switching that takes no time leaves a sustained interruption."""
        return self.momentary_minutes / 60 + 1e-9 if self.momentary_minutes else -1.0
