"""A log as the `outage_data` of a network's sources and branches."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Bools, Floats
from gridworth_core.messages.message import Message
from gridworth_core.network.model import Branch, Source
from gridworth_core.network.outage_data import OutageData, OutageDataStudy, element_type
from gridworth_core.outages.component_rates import ComponentRates
from gridworth_core.outages.log import PLANNED, OutageLog, means_by, numbered


class _Outages(NamedTuple):
    """Of one kind, by element."""

    per_year: Floats
    hours: Floats
    """The mean of its type; NaN if that has none."""
    logged: Bools
    """Whether the log has any for its type."""


def _km(element: Source | Branch) -> float | None:
    return element.length_km if isinstance(element, Branch) and element.type in ("line", "cable") else None


class ElementRates:
    """Each type of element is a group; its lines or cables that have a length are one of their own, by km."""

    def __init__(self, study: OutageDataStudy, log: OutageLog) -> None:
        self._study, self._log = study, log
        named = {log.component_ids[number] for number in np.unique(log.component).tolist()}
        rated = study.rated_network
        # Ties and the further windings of a transformer would thin out the rate of those in service.
        branches = [b for b in rated.branches if b.id in named or not (b.normally_open or b.out_with)]
        elements: list[Source | Branch] = [*rated.sources, *branches]
        self._elements = list({element.id: element for element in elements}.values())
        place = {element.id: number for number, element in enumerate(self._elements)}
        self._element = np.array([place.get(name, -1) for name in log.component_ids])[log.component]
        self._types, self._type = numbered(map(element_type, self._elements))
        self._sizes = np.array([_km(element) or 1.0 for element in self._elements])
        self._group = 2 * self._type + np.array([bool(_km(element)) for element in self._elements])
        self.without_repair_hours: list[str] = []
        self._replaced: list[str] = []
        self.rows = list(self._rows())

    def _outages(self, chosen: Bools) -> _Outages:
        """Rows with one element and start are the steps of one restoration, which lasts as long as the longest."""
        log, events = self._log, np.flatnonzero(chosen & (self._element >= 0))
        events = events[np.lexsort((self._element[events], log.at_years[events]))]
        element, times = self._element[events], log.at_years[events]
        first = np.flatnonzero((np.diff(element, prepend=-1) != 0) | (np.diff(times, prepend=-1.0) != 0))
        element, hours = element[first], np.fmax.reduceat(log.duration_hours[events], first)
        counts, types = np.bincount(element, minlength=len(self._type)).astype(float), len(self._types)
        return _Outages(
            ComponentRates(counts, self._sizes, self._group, 2 * types, log.years).per_year,
            means_by(self._type[element], hours, types)[self._type],
            np.isin(self._type, self._type[element]),
        )

    def _rows(self) -> Iterator[OutageData]:
        momentary, is_planned = self._log.momentary(), self._log.cause == PLANNED
        failures, planned, temporary = map(
            self._outages, (~momentary & ~is_planned, ~momentary & is_planned, momentary & ~is_planned)
        )
        stated = {row.id for row in self._study.outage_data}
        for n, element in enumerate(self._elements):
            if element.id in stated or not (failures.logged[n] or planned.logged[n] or temporary.logged[n]):
                continue
            # What the log says nothing of stays as it was.
            row = OutageData.model_construct(
                id=element.id,
                failure_rate_per_year=element.failures_per_year(),
                repair_hours=element.repair_hours or 0.0,
                temporary_faults_per_km_year=getattr(element, "temporary_faults_per_km_year", None),
                planned_outages_per_year=element.planned_outages_per_year,
                planned_hours=element.planned_hours,
            )
            if failures.logged[n]:
                self._replaced += [element.id] * bool(row.failure_rate_per_year)
                row.failure_rate_per_year = float(failures.per_year[n])
                if not np.isnan(failures.hours[n]):
                    row.repair_hours = float(failures.hours[n])
                elif element.repair_hours is None:
                    self.without_repair_hours.append(element.id)
            if row.planned_outages_per_year is None and not np.isnan(planned.hours[n]):
                row.planned_outages_per_year, row.planned_hours = float(planned.per_year[n]), float(planned.hours[n])
            if row.temporary_faults_per_km_year is None and temporary.logged[n] and (km := _km(element)):
                row.temporary_faults_per_km_year = float(temporary.per_year[n]) / km
            yield row

    def warnings(self) -> Iterator[Message]:
        if self._replaced:
            yield Message.note(
                "log_replaces_failure_rates",
                "The log's failure rates replace those stated for {ids}. A row of outage_data with an id goes before "
                "the log.",
                ids=self._replaced,
            )
