"""A log as arrays: the events that count, in order of time, each with its component, group and class."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import get_args

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.inputs.clock import Clock
from gridworth_core.inputs.faults import Fault, suggestion
from gridworth_core.inputs.fields import HOURS_PER_YEAR
from gridworth_core.inputs.structure import column_key
from gridworth_core.outages.study import CauseClass, OutageLogStudy, RegisteredComponent
from gridworth_core.phrases import counted, listed

CLASSES: tuple[CauseClass, ...] = get_args(CauseClass)
OWN, EXTERNAL, PLANNED, UNMAPPED = range(4)
BLANK = "(blank)"
_MOST_FAULTS, _LONGEST_HOURS = 50, 1e6


def _numbered(names: Iterable[str], known: Iterable[str] = ()) -> tuple[list[str], Ints]:
    """The distinct names, and each name's place among them."""
    places = {name: place for place, name in enumerate(known)}
    numbers = np.fromiter((places.setdefault(name, len(places)) for name in names), np.int64)
    return list(places), numbers


class Log:
    """Components are numbered as in the register, then as they first appear in the log."""

    def __init__(self, study: OutageLogStudy) -> None:
        self._study, events = study, study.events
        bounds, starts = [study.observed_from, study.observed_to], [event.start for event in events]
        ended = [row for row, event in enumerate(events) if event.end is not None]
        ends = [event.end for event in events if event.end is not None]
        clock = Clock([*filter(None, bounds), *starts, *ends])
        hours, self.warnings = clock.hours(starts), clock.warnings()
        durations = np.array([event.duration_hours for event in events], dtype=float)
        self._ended, self._until_end, self._stated = ended, clock.hours(ends) - hours[ended], durations[ended]
        durations[ended] = np.where(np.isnan(self._stated), self._until_end, self._stated)
        first = clock.hours([bounds[0]])[0] if bounds[0] else hours.min()
        last = clock.hours([bounds[1]])[0] if bounds[1] else hours.max()
        self.years = float(last - first) / HOURS_PER_YEAR
        self.first_moment, self.last_moment = bounds[0] or starts[hours.argmin()], bounds[1] or starts[hours.argmax()]

        self.register = {row.id: row for row in study.components}
        self.component_ids, component = _numbered((event.component_id for event in events), self.register)
        spelt, spelling = _numbered(event.cause or BLANK for event in events)
        first_spelt = {name.casefold(): name for name in reversed(spelt)}
        self.codes, folded = _numbered(first_spelt[name.casefold()] for name in spelt)
        code = folded[spelling]
        known = {name: name for name in CLASSES} | {code.casefold(): name for code, name in study.cause_map.items()}
        self.code_class = np.array(
            [CLASSES.index(known[c]) if c in known else UNMAPPED for c in map(str.casefold, self.codes)]
        )
        self.group_ids, self.component_group = self._place_components(component)
        inside = (first <= hours) & (hours <= last)
        self.rows: Ints = np.flatnonzero(inside)[np.argsort(hours[inside], kind="stable")]
        """Each event's row in the study."""
        self.at_years: Floats = (hours[self.rows] - first) / HOURS_PER_YEAR
        self.duration_hours, self.component, self.code = durations[self.rows], component[self.rows], code[self.rows]
        self.cause, self.group = self.code_class[self.code], self.component_group[self.component]
        self.warnings += self._event_warnings()

    def _place_components(self, component: Ints) -> tuple[list[str], Ints]:
        study, columns = self._study, self._study.register_columns()
        chosen = [columns[column_key(name)] for name in study.group_by]

        def registered(row: RegisteredComponent) -> str | None:
            cells = [(vars(row) | (row.model_extra or {})).get(name) for name in chosen]
            return " / ".join(BLANK if cell is None else str(cell) for cell in cells) if chosen else row.group

        groups = [*map(registered, self.register.values()), *[None] * (len(self.component_ids) - len(self.register))]
        fixed, moved = [group is not None for group in groups], dict[str, None]()
        for number, event in zip(component.tolist(), study.events, strict=True):
            if event.group is not None and event.group != groups[number] and not fixed[number]:
                if groups[number] is None:
                    groups[number] = event.group
                else:
                    moved[event.component_id] = None
        if moved:
            self.warnings.append(f"The log puts these components in several groups; the first counts: {listed(moved)}.")
        if self.register and (strangers := self.component_ids[len(self.register) :]):
            self.warnings.append(f"These components are in the log but not in the register: {listed(strangers)}.")
        usual = {column_key(name) for name in [*RegisteredComponent.model_fields, *study.group_by]}
        self.warnings += [
            f"The register's column '{name}' is not used{suggestion(name, RegisteredComponent.model_fields) or '.'}"
            for key, name in columns.items()
            if key not in usual
        ]
        rest = "(ungrouped)" if any(groups) else "all"
        return _numbered(group or rest for group in groups)

    def _event_warnings(self) -> Iterator[str]:
        study = self._study
        if outside := len(study.events) - len(self.rows):
            yield f"Events outside observed_from and observed_to are left out: {outside:,} of them."
        if unmapped := int(np.sum(self.cause == UNMAPPED)):
            codes = listed(self.codes[code] for code in np.unique(self.code[self.cause == UNMAPPED]))
            yield f"Events whose cause is not in cause_map are in no trend: {unmapped:,} of them, with {codes}."
        if len(long := np.sort(self.rows[self.duration_hours > HOURS_PER_YEAR])):
            yield f"These events last over a year, which distorts repair times: rows {listed(long + 1)}."
        alike = Counter(name.casefold().replace(",", ".").removesuffix(".0") for name in self.group_ids)
        if twins := [name for name, count in alike.items() if count > 1]:
            yield f"Some groups differ only in spelling, and are kept apart: {listed(twins)}."
        if untimed := int(np.isnan(self.duration_hours).sum()):
            yield f"Events with no duration count as outages, but not in hours or repair times: {untimed:,} of them."
        order = np.lexsort((self.component, self.group, self.at_years))
        together = (np.diff(self.at_years[order]) == 0) & (np.diff(self.group[order]) == 0)
        if twice := int(np.sum(together & (np.diff(self.component[order]) == 0))):
            yield f"{counted(twice, 'event')} repeat another's component and start. Each counts; check for duplicates."
        if count := int(together.sum()) - twice:
            yield f"{counted(count, 'event')} start at the same moment as another in their group. Each counts."
        if study.observed_from is None:
            yield "No observed_from was given, so the record is taken to begin at its first event."
        if study.observed_to is None:
            yield "No observed_to was given, so each series ends at its last event, and quiet time since is ignored."

    def faults(self) -> Iterator[Fault]:
        study = self._study
        if study.observed_from and study.observed_to and self.years <= 0:
            yield Fault(("observed_to",), "observed_to should be after observed_from")
        elif not len(self.rows):
            yield Fault(("events",), "no event lies between observed_from and observed_to")
        clashing = np.abs(self._stated - self._until_end) > 0.02 + 0.01 * self._stated
        for place in np.flatnonzero((self._until_end < 0) | (self._until_end > _LONGEST_HOURS) | clashing)[
            :_MOST_FAULTS
        ].tolist():
            row, hours = self._ended[place], self._until_end[place]
            why = (
                "is before start" if hours < 0 else f"is {hours:.4g} hours after start, which is not its duration_hours"
            )
            why = "is over a century after start; leave it empty for an open outage" if hours > _LONGEST_HOURS else why
            yield Fault(("events", row, "end"), f"events row {row + 1}: end {why}")
