"""Input of `transformer_life`."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Literal

from pydantic import Field

from gridworth_core.economics.model import Prices
from gridworth_core.inputs.faults import Fault, at_most_one, duplicate_ids
from gridworth_core.inputs.fields import (
    Count,
    Growth,
    InputModel,
    Name,
    NonNegative,
    Positive,
    Table,
    Years,
    compact_row,
)
from gridworth_core.lifetime.model import Life
from gridworth_core.sampling.settings import Percents, SampledStudy
from gridworth_core.thermal.model import Ambient, LoadStep, Rating, Temperature, ThermalStudy, Transformer
from gridworth_core.thermal.timeline import Timeline

Rate = Annotated[float, Field(strict=True, ge=0, le=100)]
Repair = Annotated[float, Field(strict=True, ge=0, le=50_000)]
SOLE_SUBSTATION, _MOST_PARALLEL = "substation", 20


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

    def breaker_failures_per_year(self) -> float:
        return (self.breakers or 0) * (self.breaker_failure_rate_per_year or 0.0)


@compact_row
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
    insulation_shape: Annotated[float, Field(strict=True, ge=1, le=20)] = 4.0
    """Of the Weibull distribution of failure over life used. Half of all units fail by the end of normal life."""
    thermal_effects: bool = True
    """If false, only the study's `life` brings failure."""


class TransformerLifeStudy(SampledStudy, ThermalStudy):
    """The life that parallel transformers lose over decades with each other's outages, and when to replace them."""

    kind: Literal["transformer_life"]
    horizon_years: Annotated[Count, Field(ge=1, le=100)]
    transformers: Table[ServingTransformer] = Field(min_length=1, max_length=10_000)
    profile: Table[SubstationLoadStep] = Field(min_length=1)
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

    @cached_property
    def members(self) -> dict[str, list[ServingTransformer]]:
        found = defaultdict(list)
        for unit in self.transformers:
            found[unit.substation or SOLE_SUBSTATION].append(unit)
        return dict(found)

    def substation(self, name: str) -> Substation:
        return next((row for row in self.substations if row.id == name), None) or Substation(id=name)

    @cached_property
    def timelines(self) -> dict[str, Timeline]:
        """Of the substations that have a profile. Those that share one share the object."""
        rows, made, found = defaultdict(list), dict[object, Timeline](), {}
        for row, step in enumerate(self.profile):
            rows[step.substation].append(row)
        for name in self.members:
            own, ambient_c = name if name in rows else None, self.substation(name).ambient_c
            if own in rows and (own, ambient_c) not in made:
                steps = [self.profile[row] for row in rows[own]]
                made[own, ambient_c] = Timeline(
                    self, steps, rows[own], self.ambient_c if ambient_c is None else ambient_c
                )
            if own in rows:
                found[name] = made[own, ambient_c]
        return found

    def has_outages(self) -> bool:
        return any(unit.failure_rate_per_year or unit.breaker_failures_per_year() for unit in self.transformers)

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        yield from duplicate_ids((("transformers",), "transformer", self.transformers))
        yield from duplicate_ids((("substations",), "substation", self.substations))
        for index, unit in enumerate(self.transformers):
            yield from self._unit_faults(unit, index)
        yield from dict.fromkeys(fault for timeline in self.timelines.values() for fault in timeline.faults)
        for name, units in self.members.items():
            rating_mva, peak_mva = sum(unit.rating_mva for unit in units), self.substation(name).peak_mva
            if len(units) > _MOST_PARALLEL:
                yield Fault(
                    ("transformers",), f"{len(units)} units run in parallel in {name}; give each its substation"
                )
            if name not in self.timelines:
                yield Fault(("profile",), f"profile has no rows for substation {name}, and none for all", "missing")
            else:
                yield from self.timelines[name].unit_faults(rating_mva, f"{name}: ", peak_mva)
        named = {("substations", n, "id"): row.id for n, row in enumerate(self.substations)}
        first_rows = {step.substation: row for row, step in reversed(list(enumerate(self.profile))) if step.substation}
        for at, name in (named | {("profile", row, "substation"): name for name, row in first_rows.items()}).items():
            if name not in self.members:
                yield Fault(at, f"{at[0]}: no transformer is in substation {name}", "unknown_reference")
        if self.economics and self.economics.lead_time_years >= self.horizon_years:
            yield Fault(("horizon_years",), "horizon_years should be longer than economics.lead_time_years")
        if self.method == "exact" and self.has_outages():
            yield Fault(("method",), "outages can only be sampled; use the method auto")
        if self.economics and not self.economics.thermal_effects and self.life is None:
            yield Fault(("life",), "life is required when economics.thermal_effects is false", "missing")

    def _unit_faults(self, unit: ServingTransformer, index: int) -> Iterator[Fault]:
        at, label, economics = ("transformers", index), f"transformer {unit.id}", self.economics
        yield from unit.faults(at)
        yield from at_most_one(unit, ("life_used", "degree_of_polymerisation"), at, label)
        for field, needed, reason in (
            ("repair_hours", unit.failure_rate_per_year, "failure_rate_per_year"),
            ("failure_rate_per_year", unit.repair_hours, "repair_hours"),
            ("breakers", unit.breaker_failure_rate_per_year, "breaker_failure_rate_per_year"),
            ("breaker_failure_rate_per_year", unit.breakers, "breakers"),
            ("breaker_repair_hours", unit.breaker_failure_rate_per_year, "breaker_failure_rate_per_year"),
            ("larger_unit_cost", unit.larger_rating_mva, "larger_rating_mva"),
            ("larger_rating_mva", unit.larger_unit_cost, "larger_unit_cost"),
            ("new_unit_cost", economics, "economics"),
            ("age_years", economics, "economics"),
            ("load_loss_kw", economics and economics.loss_cost_per_mwh, "economics.loss_cost_per_mwh"),
            ("no_load_loss_kw", economics and economics.loss_cost_per_mwh, "economics.loss_cost_per_mwh"),
        ):
            if needed and getattr(unit, field) is None:
                yield Fault((*at, field), f"{label}: {field} is required with {reason}", "missing")
        if unit.larger_rating_mva and unit.larger_rating_mva <= unit.rating_mva:
            yield Fault((*at, "larger_rating_mva"), f"{label}: larger_rating_mva should be above rating_mva")
        if unit.salvage_value >= min(unit.new_unit_cost or float("inf"), unit.larger_unit_cost or float("inf")):
            yield Fault((*at, "salvage_value"), f"{label}: salvage_value should be less than a new unit's cost")
