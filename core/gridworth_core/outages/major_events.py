"""Major event days, by the 2.5 beta method of IEEE 1366."""

import math
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints
from gridworth_core.messages.message import Message
from gridworth_core.outages.log import OWN, Amount, OutageLog

_YEARS_BACK, _FEWEST_DAYS = 5, 20
_DECISIVE_SHARE = 0.25
_MEASURES: tuple[Amount, ...] = ("customers", "interrupted_kva", "interrupted_mw")


def threshold_of(daily: Floats) -> float:
    """In the unit of the days' figures, so dividing them all by the customers served changes no day's class."""
    logs = np.log(daily[daily > 0])
    return math.exp(logs.mean() + 2.5 * logs.std(ddof=1))


def measure_of(log: OutageLog) -> Amount | None:
    """What a day's hours are weighted by: the first that half of the events give."""
    timed = ~np.isnan(log.duration_hours)
    return next((name for name in _MEASURES if 2 * np.sum(timed & ~np.isnan(log.amounts(name))) >= len(timed)), None)


class Threshold(NamedTuple):
    hours: float
    """Times the measure."""
    from_earlier_years: bool


class MajorEvents:
    """`days` are the ordinals of those on which an outage starts; `hours`, `year` and `is_major` run beside them."""

    def __init__(self, log: OutageLog) -> None:
        self.measure = measure_of(log)
        self.days, self.day_of_event = np.unique(log.start_days(), return_inverse=True)
        weights = log.amounts(self.measure) if self.measure else 0.0
        lost = np.nan_to_num(weights * log.duration_hours) * ~log.momentary()
        self.hours: Floats = np.bincount(self.day_of_event, lost, len(self.days)).astype(float)
        self.year: Ints = np.array([date.fromordinal(day).year for day in self.days.tolist()], dtype=np.int64)
        years = range(self.year.min(), self.year.max() + 1)
        self.thresholds = {year: found for year in years if (found := self._threshold(year))}
        limits = [self.thresholds[year].hours if year in self.thresholds else np.inf for year in self.year.tolist()]
        # Days that are all alike must not pass their own threshold by rounding.
        self.is_major: Bools = self.hours > np.array(limits) * (1 + 1e-9)
        self.on_major_day: Bools = self.is_major[self.day_of_event]
        """For each event."""

    def _threshold(self, year: int) -> Threshold | None:
        lossy = self.hours > 0
        if (earlier := lossy & (year - _YEARS_BACK <= self.year) & (self.year < year)).sum() >= _FEWEST_DAYS:
            return Threshold(threshold_of(self.hours[earlier]), True)
        if (around := lossy & (np.abs(self.year - year) < _YEARS_BACK)).sum() >= _FEWEST_DAYS:
            return Threshold(threshold_of(self.hours[around]), False)
        return None

    def dates(self) -> list[date]:
        return list(map(date.fromordinal, self.days[self.is_major].tolist()))

    def warnings(self) -> Iterator[Message]:
        if lacking := [year for year in np.unique(self.year).tolist() if year not in self.thresholds]:
            yield Message.caution(
                "major_event_days_unknown",
                "Major event days cannot be told in {years}: that takes {days} days with customers or load "
                "interrupted for a known time.",
                years=lacking,
                days=_FEWEST_DAYS,
            )
        if own := [year for year, threshold in self.thresholds.items() if not threshold.from_earlier_years]:
            yield Message.note(
                "major_event_threshold_from_later_years",
                "Too little is recorded before {years}, so their threshold for major event days also uses their own "
                "and later days.",
                years=own,
            )
        if self.measure not in (None, "customers"):
            yield Message.note(
                "major_event_days_without_customers",
                "Most events give no customers, so major event days are found from {field} and hours, not from SAIDI.",
                field=self.measure,
            )


def without_major_event_days(log: OutageLog) -> OutageLog:
    """If the study asks for that."""
    if not log.study.exclude_major_event_days:
        return log
    major = MajorEvents(log)
    note = Message.note(
        "major_event_days_left_out",
        "Trends and rates leave out {days:major event day|major event days}, with {count:outage|outages}.",
        days=int(major.is_major.sum()),
        count=int(major.on_major_day.sum()),
    )
    return log.only(~major.on_major_day, [note, *major.warnings()])


def storm_warnings(log: OutageLog) -> Iterator[Message]:
    """For plans, which take every own failure as one that replacing would prevent."""
    if log.study.exclude_major_event_days or not (own := log.cause == OWN).any():
        return
    major, hours = MajorEvents(log), np.nan_to_num(log.duration_hours) * own
    if (on_those := hours[major.on_major_day].sum()) > _DECISIVE_SHARE * hours.sum():
        yield Message.changes_decision(
            "major_event_days_weigh_heavily",
            "Major event days hold {share:.0%} of the hours of own failures: {dates}. If new components would have "
            "failed then too, set exclude_major_event_days.",
            share=on_those / hours.sum(),
            dates=[day.isoformat() for day in major.dates()],
        )
