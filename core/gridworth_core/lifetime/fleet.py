"""A fleet's records: who entered observation when, and who has retired."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gridworth_core.arrays import Bools, Floats
from gridworth_core.inputs.faults import Fault, duplicate_ids
from gridworth_core.inputs.fields import CalendarYear, InputModel, Name, Years
from gridworth_core.phrases import listed

# Whole-year records give a unit that retired in its first recorded year no time at risk at all.
_SAME_YEAR_EXPOSURE_YEARS = 0.5
_OLDEST_YEARS = 1000


class FleetUnit(InputModel):
    """One unit, in service or retired. Give calendar years or ages, not both."""

    id: Name
    asset_class: Name | None = None
    """Units of one class share a life distribution."""
    installed_year: CalendarYear | None = None
    retired_year: CalendarYear | None = None
    """Leave out while the unit is in service."""
    observed_from_year: CalendarYear | None = None
    """When this unit's record began, if after its installation. Overrides the study's."""
    age_years: Years | None = None
    """Age today, or at retirement."""
    retired: bool | None = None
    """Goes with `age_years`. Default: in service."""
    entry_age_years: Years | None = None
    """Goes with `age_years`: the age at which the unit's record began."""


@dataclass(frozen=True)
class Lifetimes:
    """Each unit was watched from `entry_years` to `exit_years` of age, when it retired or the record ended."""

    entry_years: Floats
    exit_years: Floats
    retired: Bools

    def exposed_at(self, age_years: Floats) -> Floats:
        """How many were under observation on reaching each age."""
        entered = np.searchsorted(np.sort(self.entry_years), age_years, side="left")
        return (entered - np.searchsorted(np.sort(self.exit_years), age_years, side="left")).astype(float)

    def retirements(self) -> tuple[Floats, Floats]:
        """The ages at which units retired, and how many at each."""
        ages, counts = np.unique(self.exit_years[self.retired], return_counts=True)
        return ages, counts.astype(float)


@dataclass(frozen=True)
class Fleet:
    units: Sequence[FleetUnit]
    observed_year: float | None
    observed_from_year: float | None

    def classes(self) -> dict[str | None, "Fleet"]:
        members: dict[str | None, list[FleetUnit]] = {}
        for unit in self.units:
            members.setdefault(unit.asset_class, []).append(unit)
        return {name: Fleet(units, self.observed_year, self.observed_from_year) for name, units in members.items()}

    def _span(self, unit: FleetUnit) -> tuple[float, float, bool]:
        if unit.age_years is not None:
            return unit.entry_age_years or 0.0, unit.age_years, bool(unit.retired)
        end = self.observed_year if unit.retired_year is None else unit.retired_year
        assert unit.installed_year is not None and end is not None
        start = self.observed_from_year if unit.observed_from_year is None else unit.observed_from_year
        entry = 0.0 if start is None else max(start - unit.installed_year, 0.0)
        # Rounding keeps ages that differ only by floating-point subtraction tied.
        return round(entry, 9), round(end - unit.installed_year, 9), unit.retired_year is not None

    def lifetimes(self) -> tuple[Lifetimes, list[str]]:
        """The records as ages, and warnings about them."""
        entry, leave, flags = np.array([self._span(unit) for unit in self.units], dtype=float).reshape(-1, 3).T
        retired = flags > 0
        at_once = retired & (leave == entry)
        warnings = []
        if at_once.any():
            names = listed(self.units[index].id for index in np.flatnonzero(at_once).tolist())
            warnings.append(f"{names} retired as soon as the record began; each counts as having lasted half a year.")
        return Lifetimes(entry, leave + _SAME_YEAR_EXPOSURE_YEARS * at_once, retired), warnings

    def faults(self, table: str, noun: str) -> Iterator[Fault]:
        yield from duplicate_ids(((table,), noun, self.units))
        if self.observed_year is None:
            if any(unit.installed_year is not None and unit.retired_year is None for unit in self.units):
                message = "observed_year is required: it gives the age of units that are still in service"
                yield Fault(("observed_year",), message, "missing")
        elif (self.observed_from_year or 0) > self.observed_year:
            yield Fault(("observed_from_year",), "observed_from_year is after observed_year")
        for index, unit in enumerate(self.units):
            if unit.installed_year is None and unit.age_years is None:
                message = f"{noun} {unit.id}: give installed_year or age_years"
                yield Fault((table, index, "installed_year"), message, "missing")
                continue
            for field, message in self._age_faults(unit) if unit.installed_year is None else self._year_faults(unit):
                yield Fault((table, index, field), f"{noun} {unit.id}: {message}")

    def _age_faults(self, unit: FleetUnit) -> Iterator[tuple[str, str]]:
        for field in ("retired_year", "observed_from_year"):
            if getattr(unit, field) is not None:
                yield field, f"{field} goes with installed_year, not with age_years"
        if (unit.entry_age_years or 0) > (unit.age_years or 0):
            yield "entry_age_years", "entry_age_years is greater than age_years"
        if self.observed_from_year is not None and unit.entry_age_years is None:
            yield "age_years", "observed_from_year cannot be applied to an age; give entry_age_years or installed_year"

    def _year_faults(self, unit: FleetUnit) -> Iterator[tuple[str, str]]:
        for field in ("age_years", "retired", "entry_age_years"):
            if getattr(unit, field) is not None:
                yield field, f"{field} does not go with installed_year; give years or ages"
        installed, retired = unit.installed_year or 0, unit.retired_year
        start = self.observed_from_year if unit.observed_from_year is None else unit.observed_from_year
        for field in ("installed_year", "retired_year", "observed_from_year"):
            year = getattr(unit, field)
            if self.observed_year is not None and year is not None and year > self.observed_year:
                yield field, f"{field} {year:g} is after observed_year {self.observed_year:g}"
        if retired is not None and retired < installed:
            yield "retired_year", f"retired_year {retired:g} is before installed_year {installed:g}"
        elif retired is not None and start is not None and retired < start:
            yield "retired_year", f"retired_year {retired:g} is before the record began in {start:g}"
        if (retired or self.observed_year or 0) - installed > _OLDEST_YEARS:
            yield "installed_year", f"installed_year {installed:g} gives an impossible age; write the year in full"
