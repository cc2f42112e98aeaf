"""A fleet's records: who entered observation when, and who has retired."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gridworth_core.arrays import Bools, Floats
from gridworth_core.inputs.fields import CalendarYear, InputModel, Name, Years
from gridworth_core.messages.message import Message

# Whole-year records give a unit that retired in its first recorded year no time at risk at all.
_SAME_YEAR_EXPOSURE_YEARS = 0.5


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

    def record_start(self, unit: FleetUnit) -> float | None:
        return self.observed_from_year if unit.observed_from_year is None else unit.observed_from_year

    def _span(self, unit: FleetUnit) -> tuple[float, float, bool]:
        if unit.age_years is not None:
            return unit.entry_age_years or 0.0, unit.age_years, bool(unit.retired)
        end = self.observed_year if unit.retired_year is None else unit.retired_year
        assert unit.installed_year is not None and end is not None
        start = self.record_start(unit)
        entry = 0.0 if start is None else max(start - unit.installed_year, 0.0)
        # Rounding keeps ages that differ only by floating-point subtraction tied.
        return round(entry, 9), round(end - unit.installed_year, 9), unit.retired_year is not None

    def lifetimes(self) -> tuple[Lifetimes, list[Message]]:
        """The records as ages, and warnings about them."""
        entry, leave, flags = np.array([self._span(unit) for unit in self.units], dtype=float).reshape(-1, 3).T
        retired = flags > 0
        at_once = retired & (leave == entry)
        warnings = []
        if at_once.any():
            warnings.append(
                Message.note(
                    "retired_at_start_of_record",
                    "{ids} retired as soon as the record began; each counts as having lasted half a year.",
                    ids=[self.units[index].id for index in np.flatnonzero(at_once).tolist()],
                )
            )
        return Lifetimes(entry, leave + _SAME_YEAR_EXPOSURE_YEARS * at_once, retired), warnings
