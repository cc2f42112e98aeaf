"""The shapes of the method's constants."""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

NEW_SCORE, HIGHEST_SCORE_TODAY = 0.5, 10.0


class Modifier(NamedTuple):
    """What an input does to a score: multiplies it, then holds it under the cap, then lifts it to the collar."""

    factor: float = 1.0
    cap: float = HIGHEST_SCORE_TODAY
    collar: float = NEW_SCORE


class Bands(NamedTuple):
    """A reading on an edge takes the band below it."""

    edges: tuple[float, ...]
    values: tuple[float, ...]

    def at(self, reading: float) -> float:
        return self.values[bisect_left(self.edges, reading)]


class LocationTable(NamedTuple):
    by_column: Mapping[str, Bands]
    step: float = 0.0
    """Added for each further factor above 1."""
    least: float | None = None
    """The least factor possible, for what may stand indoors."""


class OilTable(NamedTuple):
    states: Mapping[str, Bands]
    factor: Bands


class ConditionInput(NamedTuple):
    type: Literal["observed", "measured"]
    grades: Mapping[str, Modifier]


@dataclass(frozen=True)
class Part:
    """The asset, or its tapchanger. The counts say how many factors combine at most."""

    observed_count: int
    measured_count: int
    overall_count: int = 2
    inputs: Mapping[str, ConditionInput] = field(default_factory=dict)
    duty: Mapping[str, Bands] = field(default_factory=dict)
    """The duty factor is the mean over these columns."""


class ReferenceCost(NamedTuple):
    total_gbp: float
    network_gbp: float
    """The part of it that stands for lost supply."""


@dataclass(frozen=True)
class Subclass:
    life_years: float
    cost: ReferenceCost
    location: LocationTable | None = None
    indoor_life_years: float | None = None
    indoor_cost: ReferenceCost | None = None
    life_before_1980_years: float | None = None


@dataclass(frozen=True)
class ClassConstants:
    k_percent: float
    catastrophic_share: float
    main: Part
    subclasses: Mapping[str | None, Subclass]
    """The first is the default."""
    indoors: bool = False
    per_km: bool = False
    oil: OilTable | None = None
    """Classes with one also take gas and furan."""
    tapchanger: Part | None = None
    tapchanger_life_years: float = 60.0
    gas_trend_counts: bool = False
