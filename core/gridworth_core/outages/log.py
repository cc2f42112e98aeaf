"""A log as arrays: the events that count, in order of time, each with its component, group and class."""

from collections import Counter
from collections.abc import Iterable, Iterator
from copy import copy
from datetime import datetime
from operator import attrgetter
from typing import Literal, NamedTuple, Self, get_args

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints
from gridworth_core.inputs.clock import Clock
from gridworth_core.inputs.faults import suggestion
from gridworth_core.inputs.fields import HOURS_PER_YEAR
from gridworth_core.inputs.structure import column_key
from gridworth_core.messages.message import Message
from gridworth_core.outages.study import CauseClass, OutageLogStudy, RegisteredComponent

CLASSES: tuple[CauseClass, ...] = get_args(CauseClass)
OWN, EXTERNAL, PLANNED, UNMAPPED = range(4)
BLANK = "(blank)"
Amount = Literal["customers", "interrupted_kva", "interrupted_mw"]


def numbered(names: Iterable[str], known: Iterable[str] = ()) -> tuple[list[str], Ints]:
    """The distinct names, and each name's place among them."""
    places = {name: place for place, name in enumerate(known)}
    numbers = np.fromiter((places.setdefault(name, len(places)) for name in names), np.int64)
    return list(places), numbers


def means_by(key: Ints, values: Floats, count: int) -> Floats:
    """NaN for a key that has no values."""
    sums, counts = (np.bincount(key, x, count) for x in (np.nan_to_num(values), ~np.isnan(values)))
    return sums / np.where(counts > 0, counts, np.nan)


class EndTimes(NamedTuple):
    """Of the events that give an `end`."""

    rows: list[int]
    hours_after_start: Floats
    stated_hours: Floats
    """Their `duration_hours`, or NaN."""


class OutageLog:
    """Components are numbered as in the register, then as they first appear in the log."""

    def __init__(self, study: OutageLogStudy) -> None:
        self.study, events = study, study.events
        bounds, starts = [study.observed_from, study.observed_to], [event.start for event in events]
        ended = [row for row, event in enumerate(events) if event.end is not None]
        ends = [event.end for event in events if event.end is not None]
        clock = Clock([*filter(None, bounds), *starts, *ends])
        hours, self._clock_warnings = clock.hours(starts), clock.warnings()
        durations = np.array([event.duration_hours for event in events], dtype=float)
        until_end, stated = clock.hours(ends) - hours[ended], durations[ended]
        self.end_times = EndTimes(ended, until_end, stated)
        durations[ended] = np.where(np.isnan(stated), until_end, stated)
        first = clock.hours([bounds[0]])[0] if bounds[0] else hours.min()
        last = clock.hours([bounds[1]])[0] if bounds[1] else hours.max()
        self.years = float(last - first) / HOURS_PER_YEAR
        self.first_moment, self.last_moment = bounds[0] or starts[hours.argmin()], bounds[1] or starts[hours.argmax()]

        self.register = {row.id: row for row in study.components}
        self.component_ids, component = numbered((event.component_id for event in events), self.register)
        spelt, spelling = numbered(event.cause or BLANK for event in events)
        first_spelt = {name.casefold(): name for name in reversed(spelt)}
        self.codes, folded = numbered(first_spelt[name.casefold()] for name in spelt)
        code = folded[spelling]
        known = {name: name for name in CLASSES} | {code.casefold(): name for code, name in study.cause_map.items()}
        self.code_class = np.array(
            [CLASSES.index(known[c]) if c in known else UNMAPPED for c in map(str.casefold, self.codes)]
        )
        self.group_ids, self.component_group, self._in_several_groups = self._place_components(component)
        inside = (first <= hours) & (hours <= last)
        self.rows: Ints = np.flatnonzero(inside)[np.argsort(hours[inside], kind="stable")]
        """Each event's row in the study."""
        self.at_years: Floats = (hours[self.rows] - first) / HOURS_PER_YEAR
        self.duration_hours, self.component, self.code = durations[self.rows], component[self.rows], code[self.rows]
        self.longest_hours = self.duration_hours
        """The same, unless rows were joined."""
        self.cause, self.group = self.code_class[self.code], self.component_group[self.component]
        self._outside, self._notes = len(events) - len(self.rows), list[Message]()
        self._columns: dict[str, Floats] = {}

    def only(self, kept: Bools, notes: Iterable[Message] = ()) -> Self:
        """The same record with fewer events. The notes join its warnings."""
        part = copy(self)
        for name in ("rows", "at_years", "duration_hours", "longest_hours", "component", "code", "cause", "group"):
            setattr(part, name, getattr(self, name)[kept])
        vars(part)["_notes"] = [*self._notes, *notes]
        return part

    def outage_numbers(self) -> Ints:
        """Rows with one component, start and class of cause are the steps of one restoration, and share a number."""
        keys = (self.cause, self.component, self.at_years)
        order, numbers = np.lexsort(keys), np.empty(len(self.rows), dtype=np.int64)
        numbers[order] = np.cumsum(np.any([np.diff(key[order], prepend=-1) != 0 for key in keys], axis=0)) - 1
        return numbers

    def with_steps_joined(self, notes: Iterable[Message] = ()) -> Self:
        """An outage interrupts what all its steps do, for the mean of their hours by customers or load."""
        outage, hours = self.outage_numbers(), self.duration_hours
        first = np.zeros(len(outage), dtype=bool)
        first[np.unique(outage, return_index=True)[1]] = True
        joined, count = self.only(first, notes), int(first.sum())
        if first.all():
            return joined
        longest, columns = np.full(count, np.nan), {}
        np.fmax.at(longest, outage, hours)
        mean = longest
        for field in ("interrupted_kva", "customers", "interrupted_mw"):
            values = self.column(field)
            columns[field] = self._columns[field].copy()
            given = np.bincount(outage, ~np.isnan(values), count)
            columns[field][joined.rows] = (means_by(outage, values, count) * given)[outage[first]]
            weight = means_by(outage, values + 0 * hours, count)
            mean = np.divide(means_by(outage, values * hours, count), weight, out=mean.copy(), where=weight > 0)
        joined.duration_hours, joined.longest_hours = mean[outage[first]], longest[outage[first]]
        vars(joined)["_columns"] = columns
        return joined

    def column(self, field: Amount) -> Floats:
        """Of each event; NaN where it gives none."""
        if field not in self._columns:
            self._columns[field] = np.array(list(map(attrgetter(field), self.study.events)), dtype=float)
        return self._columns[field][self.rows]

    def amounts(self, field: Amount) -> Floats:
        """The same, with the gaps filled from the register."""
        stated = np.array([getattr(self.register.get(name), field, None) for name in self.component_ids], dtype=float)
        values = self.column(field)
        return np.where(np.isnan(values), stated[self.component], values)

    def start_days(self) -> Ints:
        """The ordinal of each event's date, as it is written."""
        return np.fromiter(map(datetime.toordinal, map(attrgetter("start"), self.study.events)), np.int64)[self.rows]

    def momentary(self) -> Bools:
        return self.duration_hours <= self.study.momentary_minutes / 60 + 1e-9

    def _place_components(self, component: Ints) -> tuple[list[str], Ints, list[str]]:
        """The groups, each component's group, and the components that the log puts in several."""
        study, columns = self.study, self.study.register_columns()
        chosen = [columns[column_key(name)] for name in study.group_by]

        def registered(row: RegisteredComponent) -> str | None:
            cells = [row.cell(name) for name in chosen]
            return " / ".join(BLANK if cell is None else str(cell) for cell in cells) if chosen else row.group

        groups = [*map(registered, self.register.values()), *[None] * (len(self.component_ids) - len(self.register))]
        fixed, moved = [group is not None for group in groups], dict[str, None]()
        for number, event in zip(component.tolist(), study.events, strict=True):
            if event.group is not None and event.group != groups[number] and not fixed[number]:
                if groups[number] is None:
                    groups[number] = event.group
                else:
                    moved[event.component_id] = None
        rest = "(ungrouped)" if any(groups) else "all"
        return *numbered(group or rest for group in groups), list(moved)

    def warnings(self) -> list[Message]:
        found = [*self._clock_warnings, *self._register_warnings(), *self._event_warnings(), *self._timing_warnings()]
        return found + self._notes

    def _register_warnings(self) -> Iterator[Message]:
        if self._in_several_groups:
            yield Message.caution(
                "components_in_several_groups",
                "The log puts these components in several groups; the first counts: {ids}.",
                ids=self._in_several_groups,
            )
        if self.register and (unregistered := self.component_ids[len(self.register) :]):
            yield Message.caution(
                "components_not_in_register",
                "These components are in the log but not in the register: {ids}.",
                ids=unregistered,
            )
        used = {column_key(name) for name in self.study.columns_in_use()}
        for name in (name for key, name in self.study.register_columns().items() if key not in used):
            if hint := suggestion(name, RegisteredComponent.model_fields):
                yield Message.caution(
                    "register_column_misspelt",
                    "The register's column '{column}' is not used{suggestion}",
                    column=name,
                    suggestion=hint,
                )
            else:
                yield Message.note(
                    "register_column_unused", "The register's column '{column}' is not used.", column=name
                )

    def _event_warnings(self) -> Iterator[Message]:
        if self._outside:
            yield Message.note(
                "events_outside_observed_period",
                "Events outside observed_from and observed_to are left out: {count:,} of them.",
                count=self._outside,
            )
        if unmapped := int(np.sum(self.cause == UNMAPPED)):
            yield Message.changes_decision(
                "causes_not_mapped",
                "Events whose cause is not in cause_map are in no trend: {count:,} of them, with {causes}.",
                count=unmapped,
                causes=[self.codes[code] for code in np.unique(self.code[self.cause == UNMAPPED])],
            )
        if len(long := np.sort(self.rows[self.duration_hours > HOURS_PER_YEAR])):
            yield Message.caution(
                "events_last_over_a_year",
                "These events last over a year, which distorts repair times: rows {rows}.",
                rows=long + 1,
            )
        spellings = Counter(name.casefold().replace(",", ".").removesuffix(".0") for name in self.group_ids)
        if alike := [name for name, count in spellings.items() if count > 1]:
            yield Message.caution(
                "groups_differ_in_spelling",
                "Some groups differ only in spelling, and are kept apart: {groups}.",
                groups=alike,
            )
        if untimed := int(np.isnan(self.duration_hours).sum()):
            yield Message.caution(
                "events_without_duration",
                "Events with no duration count as outages, but not in hours or repair times: {count:,} of them.",
                count=untimed,
            )

    def _timing_warnings(self) -> Iterator[Message]:
        order = np.lexsort((self.component, self.group, self.at_years))
        together = (np.diff(self.at_years[order]) == 0) & (np.diff(self.group[order]) == 0)
        if twice := int(np.sum(together & (np.diff(self.component[order]) == 0))):
            yield Message.caution(
                "events_repeated",
                "{count:event|events} repeat another's component and start. Each counts; check for duplicates.",
                count=twice,
            )
        if count := int(together.sum()) - twice:
            yield Message.note(
                "events_simultaneous",
                "{count:event|events} start at the same moment as another in their group. Each counts.",
                count=count,
            )
        if self.study.observed_from is None:
            yield Message.note(
                "no_observed_from", "No observed_from was given, so the record is taken to begin at its first event."
            )
        if self.study.observed_to is None:
            yield Message.caution(
                "no_observed_to",
                "No observed_to was given, so each series ends at its last event, and quiet time since is ignored.",
            )
