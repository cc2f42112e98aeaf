"""A profile as steps in time."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Literal

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.columns import column, numbers, numbers_or, picked, rows_with
from gridworth_core.inputs.clock import Clock
from gridworth_core.inputs.fields import Moment
from gridworth_core.messages.message import Message
from gridworth_core.results import ResultModel
from gridworth_core.thermal.model import LoadStep, ThermalStudy

_MOST_LISTED = 100
_MONTHS_OF_CLOCK_CHANGES = (3, 4, 9, 10, 11)


def hottest_of_stretches(hot_spot_c: Floats, most: int) -> Ints:
    """The steps that a trace keeps: the hottest of each of so many stretches, the longer ones first."""
    if len(hot_spot_c) <= most:
        return np.arange(len(hot_spot_c))
    length, longer = divmod(len(hot_spot_c), most)
    first, rest, numbers = hot_spot_c[: longer * (length + 1)], hot_spot_c[longer * (length + 1) :], np.arange(most)
    within = np.append(first.reshape(-1, length + 1).argmax(axis=1), rest.reshape(-1, length).argmax(axis=1))
    return np.asarray(numbers * length + np.minimum(numbers, longer) + within)


class TimeBreak(ResultModel):
    """Where the profile's times do not follow on."""

    type: Literal["gap", "clock_change"]
    row: int
    """The first row after it, from 1."""
    time: Moment
    hours: float
    """Missing, or by which the clock moved."""


class Timeline:
    """Of the `rows` of the study's profile. The first row with each kind of fault is kept for the
    checks."""

    def __init__(
        self, study: ThermalStudy, profile: Sequence[LoadStep], rows: Sequence[int], ambient_c: float | None
    ) -> None:
        own = slice(None) if len(rows) == len(profile) else np.array(rows)
        self.load_mva: Floats = numbers(profile, "load_mva")[own].copy()
        self.ambient_c: Floats = numbers_or(profile, "ambient_c", np.nan if ambient_c is None else ambient_c)[own]
        self.hours: Floats = np.full(len(rows), (study.step_minutes or 60) / 60)
        self.breaks: list[TimeBreak] = []
        self.warnings: list[Message] = []
        self.row_without_ambient = rows[int(lacking.argmax())] if (lacking := np.isnan(self.ambient_c)).any() else None
        self.row_without_time: int | None = None
        self.row_out_of_order: int | None = None
        given = picked(column(profile, "time"), rows) if rows_with(profile, "time") else []
        times = [time for time in given if time is not None]
        if 0 < len(times) < len(rows):
            self.row_without_time = rows[given.index(None)]
        elif len(times) > 1:
            self._take_steps_from(times, rows, study.step_minutes)

    def _take_steps_from(self, times: list[datetime], rows: Sequence[int], step_minutes: float | None) -> None:
        clock = Clock(times)
        steps = np.diff(clock.hours(times))
        usual = float(np.quantile(steps[steps > 0], 0.5, method="lower")) if (steps > 0).any() else 1.0
        missing, counts = steps - usual, {"gap": 0, "clock_change": 0}
        for place in np.flatnonzero((steps <= 0) | (steps > 1.5 * usual)).tolist():
            time, row = times[place + 1], rows[place + 1]
            # Clocks move by an hour, at night, and times with an offset have allowed for it already.
            moved = abs(abs(missing[place]) - 1) < 1e-6 and time.tzinfo is None and (time.hour + 1) % 24 <= 5
            moved = moved and (missing[place] < 0 or time.month in _MONTHS_OF_CLOCK_CHANGES)
            kind: Literal["gap", "clock_change"] = "clock_change" if moved else "gap"
            if not moved and steps[place] <= 0:
                self.row_out_of_order = row
                return
            steps[place], counts[kind] = usual if moved else steps[place], counts[kind] + 1
            if len(self.breaks) < _MOST_LISTED:
                self.breaks.append(TimeBreak(type=kind, row=row + 1, time=time, hours=missing[place]))
        self.hours = np.append(steps, usual)
        self.warnings = [*clock.warnings(), *self._break_warnings(counts, usual)]
        if step_minutes and abs(step_minutes / 60 / usual - 1) > 1e-6:
            self.warnings.append(
                Message.note(
                    "step_minutes_unused",
                    "step_minutes is not used: the profile's times are {minutes:figure} minutes apart.",
                    minutes=60 * usual,
                )
            )

    def _break_warnings(self, counts: dict[str, int], usual: float) -> Iterator[Message]:
        if count := counts["gap"]:
            yield Message.caution(
                "profile_has_gaps",
                "The profile has {count:gap|gaps}, of {hours:figure} hours in all; the row before holds.",
                count=count,
                hours=(self.hours - usual)[self.hours > 1.5 * usual].sum(),
            )
        if count := counts["clock_change"]:
            yield Message.note(
                "profile_has_clock_changes",
                "Times skip or repeat an hour at night {count:time|times}, taken as a clock change.",
                count=count,
            )
