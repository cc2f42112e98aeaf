"""The indices that happened: by year, feeder and cause, with and without major event days."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints
from gridworth_core.messages.message import Message
from gridworth_core.outages.log import CLASSES, UNMAPPED, OutageLog, numbered
from gridworth_core.outages.major_events import MajorEvents
from gridworth_core.outages.recorded_results import (
    MajorEventDay,
    RecordedCause,
    RecordedFeeder,
    RecordedFeederYear,
    RecordedFigures,
    RecordedIndices,
    RecordedPeriod,
    RecordedYear,
)
from gridworth_core.outages.wear import days_in
from gridworth_core.results import rows_of

# At so many events a year, a year with none has a chance under 1 %.
_BUSY_YEAR, _NOTABLE_SHARE = 5, 0.05


class Served(NamedTuple):
    """Null or zero where it is not known."""

    customers: float | None = None
    installed_kva: float | None = None


def _severity(period: RecordedPeriod) -> tuple[float, ...]:
    figures = period.all_days
    return figures.saidi_hours or 0, figures.ttik_hours or 0, figures.interruptions


class IndexRecord:
    """An outage counts wholly on the day on which it starts, by the date as it is written."""

    def __init__(
        self, log: OutageLog, system: Served, feeders: Mapping[str, Served], feeder_of_event: Sequence[str | None]
    ) -> None:
        self._log, self._system, self._feeders, self._major = log, system, feeders, MajorEvents(log)
        names, number = numbered((name or "" for name in feeder_of_event), ["", *feeders])
        self._feeder_ids, self._feeder = names[1:], number - 1
        self._customers, self._kva = log.amounts("customers"), log.amounts("interrupted_kva")
        self._momentary, hours = log.momentary(), log.duration_hours
        customers, kva = self._customers * ~self._momentary, self._kva * ~self._momentary
        self._terms = {
            "interruptions": 1.0 * ~self._momentary,
            "saifi": customers,
            "saidi_hours": customers * hours,
            "timed": customers * ~np.isnan(hours),
            "maifi": self._customers * self._momentary,
            "fmik": kva,
            "ttik_hours": kva * hours,
        }
        self._terms = {name: np.nan_to_num(t) for name, t in self._terms.items() if not np.isnan(t).all()}
        event_year = self._major.year[self._major.day_of_event]
        first, last = min(log.first_moment.year, event_year.min()), max(log.last_moment.year, event_year.max())
        self._years = [y for y in range(first, last + 1) if self._days(y) > 0 or y in self._major.year]
        self._year: Ints = np.searchsorted(self._years, event_year)

    def has_indices(self) -> bool:
        served = [self._system, *self._feeders.values()]
        by_customers = "saifi" in self._terms and any(each.customers for each in served)
        by_kva = "fmik" in self._terms and any(each.installed_kva for each in served)
        return self._log.years > 0 and (by_customers or by_kva)

    def _days(self, year: int) -> float:
        first, last = (
            moment.toordinal() + (moment.hour + moment.minute / 60) / 24
            for moment in (self._log.first_moment, self._log.last_moment)
        )
        return max(min(last, date(year, 12, 31).toordinal() + 1) - max(first, date(year, 1, 1).toordinal()), 0)

    def _figures(self, key: Ints, counted: Bools, served: Sequence[Served], years: float) -> list[RecordedFigures]:
        count, keys = len(served), key[counted]
        sums = {name: np.bincount(keys, term[counted], count) / years for name, term in self._terms.items()}
        customers, kva = np.array(served, dtype=float).reshape(-1, 2).T
        unknown = np.full(count, np.nan)

        def ratio(name: str, below: Floats) -> list[float | None]:
            values = sums.get(name, unknown) / np.where(below > 0, below, np.nan)
            return [None if lacking else v for v, lacking in zip(values.tolist(), np.isnan(values), strict=True)]

        columns: dict[str, Any] = {name: ratio(name, customers) for name in ("saifi", "saidi_hours", "maifi")}
        columns |= {name: ratio(name, kva) for name in ("fmik", "ttik_hours")}
        columns["caidi_hours"] = ratio("saidi_hours", sums.get("timed", unknown))
        return rows_of(RecordedFigures, columns | {"interruptions": sums["interruptions"].tolist()})

    def _periods(self, key: Ints, served: Sequence[Served], years: float) -> list[dict[str, Any]]:
        """The fields of a `RecordedPeriod` for each key. Events with a negative one are in none."""
        every = self._figures(key, key >= 0, served, years)
        usual = self._figures(key, (key >= 0) & ~self._major.on_major_day, served, years)
        return [
            {"all_days": one, "without_major_event_days": other if self._major.thresholds else None}
            for one, other in zip(every, usual, strict=True)
        ]

    def _saidi(self, hours: float) -> float | None:
        customers = self._system.customers
        return hours / customers if customers and self._major.measure == "customers" else None

    def _by_year(self) -> Iterator[RecordedYear]:
        major, periods = self._major, self._periods(self._year, [self._system] * len(self._years), 1)
        for year, period in zip(self._years, periods, strict=True):
            threshold, whole = major.thresholds.get(year), date(year, 12, 31).timetuple().tm_yday
            yield RecordedYear(
                **period,
                year=year,
                days=self._days(year),
                part_year=self._days(year) < whole - 1,
                major_event_day_count=int(np.sum(major.is_major & (major.year == year))),
                threshold_saidi_hours=self._saidi(threshold.hours) if threshold else None,
                threshold_from=None
                if threshold is None
                else "earlier_years"
                if threshold.from_earlier_years
                else "surrounding_years",
            )

    def _by_feeder(self) -> Iterator[RecordedFeeder]:
        served, count = [self._feeders.get(name, Served()) for name in self._feeder_ids], len(self._years)
        yearly = self._periods(self._feeder * count + self._year, [each for each in served for _ in self._years], 1)
        for number, period in enumerate(self._periods(self._feeder, served, self._log.years)):
            years = zip(self._years, yearly[number * count : (number + 1) * count], strict=True)
            yield RecordedFeeder(
                **period,
                id=self._feeder_ids[number],
                customers=served[number].customers or None,
                installed_kva=served[number].installed_kva or None,
                years=[RecordedFeederYear(**figures, year=year) for year, figures in years],
            )

    def _by_cause(self) -> Iterator[RecordedCause]:
        log = self._log
        periods = self._periods(log.code, [self._system] * len(log.codes), log.years)
        for code in np.unique(log.code).tolist():
            kind = None if log.code_class[code] == UNMAPPED else CLASSES[log.code_class[code]]
            yield RecordedCause(**periods[code], code=log.codes[code], cause_class=kind)

    def indices(self) -> RecordedIndices | None:
        if not self.has_indices():
            return None
        major, outages = self._major, np.bincount(self._major.day_of_event)
        days = zip(major.dates(), outages[major.is_major].tolist(), major.hours[major.is_major].tolist(), strict=True)
        return RecordedIndices(
            **self._periods(0 * self._year, [self._system], self._log.years)[0],
            observed_years=self._log.years,
            customers=self._system.customers or None,
            installed_kva=self._system.installed_kva or None,
            years=list(self._by_year()),
            feeders=sorted(self._by_feeder(), key=_severity, reverse=True),
            causes=sorted(self._by_cause(), key=_severity, reverse=True),
            major_event_days=[
                MajorEventDay(date=day.isoformat(), outages=count, saidi_hours=self._saidi(hours))
                for day, count, hours in days
            ],
            incomplete_share=self._incomplete_share(),
            empty_years=self._empty_years(),
        )

    def _incomplete_share(self) -> float:
        amounts = self._customers if "saifi" in self._terms and self._system.customers else self._kva
        hours = self._log.duration_hours
        lacking = np.isnan(amounts) | (np.isnan(hours) & ~np.isnan(hours).all())
        return float(np.sum(lacking & ~self._momentary) / max(np.sum(~self._momentary), 1))

    def _empty_years(self) -> list[int]:
        counts = np.bincount(self._year, minlength=len(self._years))
        empty = [year for year, count in zip(self._years, counts, strict=True) if not count and self._days(year) > 360]
        return empty if counts.sum() >= _BUSY_YEAR * np.count_nonzero(counts) else []

    def warnings(self, indices: RecordedIndices) -> Iterator[Message]:
        yield from self._major.warnings()
        yield from self._amount_warnings()
        if parts := [year.year for year in indices.years if year.part_year]:
            yield Message.caution(
                "recorded_part_years",
                "The record covers only part of {years}. Their indices are those of the days recorded, and do not "
                "compare with a whole year's.",
                years=parts,
            )
        if momentary := int(self._momentary.sum()):
            yield Message.note(
                "recorded_momentary_interruptions",
                "Interruptions of up to {minutes} minutes are momentary, and count in no recorded index but MAIFI: "
                "{count:,} of them.",
                minutes=self._log.study.momentary_minutes,
                count=momentary,
            )
        if self._feeder_ids and (unplaced := int(np.sum(self._feeder < 0))):
            yield Message.caution(
                "recorded_events_without_feeder",
                "Events on no one feeder count in the system's recorded indices, but in no feeder's: {count:,} of "
                "them.",
                count=unplaced,
            )
        if unknown := [feeder.id for feeder in indices.feeders if not (feeder.customers or feeder.installed_kva)]:
            yield Message.caution(
                "recorded_feeders_without_totals",
                "These feeders have no customers or installed_kva, so most of their recorded indices are null: {ids}.",
                ids=unknown,
            )

    def _amount_warnings(self) -> Iterator[Message]:
        served = np.array([*(self._feeders.get(name, Served()) for name in self._feeder_ids), Served()], dtype=float)
        for field, amounts, total, of_feeder in zip(
            ("customers", "interrupted_kva"), (self._customers, self._kva), self._system, served.T, strict=True
        ):
            lacking = int(np.sum(np.isnan(amounts) & ~self._momentary))
            if total and lacking and not np.isnan(amounts).all():
                yield Message.caution(
                    "recorded_events_lack_amount",
                    "Events with no {field} add nothing to the recorded indices that need it, which are therefore "
                    "too low: {count:,} of {events:,}.",
                    field=field,
                    count=lacking,
                    events=len(amounts),
                )
            most = np.fmin(np.where(of_feeder > 0, of_feeder, np.nan)[self._feeder], total or np.nan)
            if len(over := np.sort(self._log.rows[amounts > most])):
                yield Message.caution(
                    "recorded_amount_exceeds_total",
                    "These events have more {field} than their feeder or the system has in all; check both: rows "
                    "{rows}.",
                    field=field,
                    rows=over + 1,
                )


def recorded_finding(indices: RecordedIndices | None) -> Message | None:
    if indices is None or (found := _indices_finding(indices)) is None:
        return None
    incomplete = Message.finding(
        "recorded_indices_incomplete",
        "That is too low, since {share:.0%} of the outages lack a duration or what they interrupted.",
        share=indices.incomplete_share,
    )
    gaps = Message.finding(
        "recorded_years_empty",
        "The log has no event in {years}; if their records are missing, all yearly figures are too low.",
        years=list(map(str, indices.empty_years)),
    )
    return Message.sentences(
        found, incomplete if indices.incomplete_share > _NOTABLE_SHARE else None, gaps if indices.empty_years else None
    )


def _indices_finding(indices: RecordedIndices) -> Message | None:
    every, usual, years = indices.all_days, indices.without_major_event_days, indices.observed_years
    names, fields = (
        (("SAIFI", "SAIDI"), ("saifi", "saidi_hours"))
        if every.saifi is not None
        else (("FMIK", "TTIK"), ("fmik", "ttik_hours"))
    )
    count, hours = (getattr(every, field) for field in fields)
    if count is None:
        return None
    share = min(years, 1)
    if hours is None:
        return Message.finding(
            "recorded_frequency_only",
            "Over {days:day|days} the log records {count_index} {count:figure3}; it has no durations.",
            days=days_in(share),
            count_index=names[0],
            count=count * share,
        )
    if years < 1:
        found = Message.finding(
            "recorded_indices_of_days",
            "In its {days:day|days} the log records {count_index} {count:figure3} and {hours_index} "
            "{hours:figure3} hours.",
            days=days_in(years),
            count_index=names[0],
            count=count * share,
            hours_index=names[1],
            hours=hours * share,
        )
    else:
        found = Message.finding(
            "recorded_indices",
            "The log records {count_index} {count:figure3} and {hours_index} {hours:figure3} hours a year.",
            count_index=names[0],
            count=count,
            hours_index=names[1],
            hours=hours,
        )
    if not (usual and indices.major_event_days):
        return found
    without = Message.finding(
        "recorded_indices_without_major_events",
        "Without {days:major event day|major event days} they are {count:figure3} and {hours:figure3}.",
        days=len(indices.major_event_days),
        count=getattr(usual, fields[0]) * share,
        hours=getattr(usual, fields[1]) * share,
    )
    return Message.sentences(found, without)
