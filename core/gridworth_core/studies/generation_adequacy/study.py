"""Input of `generation_adequacy`."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal

from pydantic import ConfigDict, Field

from gridworth_core.generation.study import GeneratingUnits, GenerationStudy, Megawatts
from gridworth_core.inputs.faults import Fault, duplicate_ids
from gridworth_core.inputs.fields import Count, Fraction, InputModel, Name, NonNegative, Positive, Table
from gridworth_core.sampling.settings import Percents

_DERATING = ("derated_mw", "deratings_per_year", "derated_hours")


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

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        others = (("renewables",), "renewable", self.renewables), (("storage",), "store", self.storage)
        yield from (
            f
            for f in duplicate_ids((("generators",), "generator", self.generators), *others)
            if f.location[0] != "generators"
        )
        for index, row in enumerate(self.generators):
            at, label = ("generators", index), f"generator {row.id}"
            if 0 < len(lacking := [field for field in _DERATING if getattr(row, field) is None]) < len(_DERATING):
                yield Fault((*at, lacking[0]), f"{label}: {lacking[0]} is required for a derated state", "missing")
            if (row.derated_mw or 0) >= row.capacity_mw:
                yield Fault((*at, "derated_mw"), f"{label}: derated_mw should be less than capacity_mw")
        counts = {row.id: row.count for row in self.generators}
        for index, window in enumerate(self.maintenance):
            at, label = ("maintenance", index), f"maintenance of {window.id}"
            if window.unit > counts.get(window.id, 0):
                yield Fault((*at, "id"), f"{label}: there is no unit {window.unit} of that id", "unknown_reference")
            if window.start_hour >= self.year_hours():
                yield Fault((*at, "start_hour"), f"{label}: start_hour is past the end of the year")
        yield from self._renewable_faults()
        known = counts.keys() | {row.id for row in self.renewables} | {row.id for row in self.storage}
        for index, name in enumerate(self.elcc_of):
            if name not in known:
                yield Fault(("elcc_of", index), f"elcc_of: there is no resource '{name}'", "unknown_reference")
        for table in ("storage", "renewables", "maintenance") if self.load_levels or self.load_duration_curve else ():
            if getattr(self, table):
                yield Fault((table,), f"{table} needs the hours in order: give load as a load_profile")
        if self.storage and self.method == "exact":
            yield Fault(("method",), "storage needs the chronological method; use auto")

    def _renewable_faults(self) -> Iterator[Fault]:
        hours, at = [row.model_extra or {} for row in self.renewable_profile], ("renewable_profile",)
        for name in (row.id for row in self.renewables):
            if not hours or (lacking := [row for row, hour in enumerate(hours, 1) if name not in hour]):
                where = f"row {lacking[0]} has" if hours else "has"
                yield Fault(at, f"renewable_profile {where} no value for {name}", "missing")
        if len(hours) > self.year_hours():
            yield Fault(at, f"renewable_profile has {len(hours):,} rows, but the year has {self.year_hours():,} hours")
