"""A profile as steps in time."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Literal

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.inputs.clock import Clock
from gridworth_core.inputs.faults import Fault
from gridworth_core.inputs.fields import Moment
from gridworth_core.messages.formatting import figure
from gridworth_core.phrases import counted
from gridworth_core.results import ResultModel
from gridworth_core.thermal.model import LoadStep, ThermalStudy

_MOST_LISTED = 100
_MONTHS_OF_CLOCK_CHANGES = (3, 4, 9, 10, 11)
# Beyond this many times the units' ratings, a load is in the wrong unit.
MOST_LOAD_PU = 10


class TimeBreak(ResultModel):
    """Where the profile's times do not follow on."""

    type: Literal["gap", "clock_change"]
    row: int
    """The first row after it, from 1."""
    time: Moment
    hours: float
    """Missing, or by which the clock moved."""


class Timeline:
    """`rows` are the steps' places in the study's profile."""

    def __init__(
        self, study: ThermalStudy, steps: Sequence[LoadStep], rows: Sequence[int], ambient_c: float | None
    ) -> None:
        self.load_mva: Floats = np.array([step.load_mva for step in steps], dtype=float)
        self.ambient_c: Floats = np.array(
            [ambient_c if s.ambient_c is None else s.ambient_c for s in steps], dtype=float
        )
        self.hours: Floats = np.full(len(steps), (study.step_minutes or 60) / 60)
        self.breaks: list[TimeBreak] = []
        self.warnings: list[str] = []
        self.faults: list[Fault] = []
        if np.isnan(self.ambient_c).any():
            row = rows[int(np.isnan(self.ambient_c).argmax())] + 1
            self.faults.append(Fault(("ambient_c",), f"ambient_c is required: profile row {row} has none", "missing"))
        times = [step.time for step in steps if step.time is not None]
        if 0 < len(times) < len(steps):
            row = next(row for row, step in zip(rows, steps, strict=True) if step.time is None)
            self.faults.append(
                Fault(("profile", row, "time"), f"profile row {row + 1} has no time, as others do", "missing")
            )
        elif len(times) > 1:
            self._follow(times, rows, study.step_minutes)

    def _follow(self, times: list[datetime], rows: Sequence[int], step_minutes: float | None) -> None:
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
                self.faults += [
                    Fault(("profile", row, "time"), f"profile row {row + 1}: its time is not after the row before")
                ]
                return
            steps[place], counts[kind] = usual if moved else steps[place], counts[kind] + 1
            if len(self.breaks) < _MOST_LISTED:
                self.breaks.append(TimeBreak(type=kind, row=row + 1, time=time, hours=missing[place]))
        self.hours = np.append(steps, usual)
        self.warnings = [*clock.warnings(), *self._break_warnings(counts, usual)]
        if step_minutes and abs(step_minutes / 60 / usual - 1) > 1e-6:
            self.warnings.append(
                f"step_minutes is not used: the profile's times are {figure(60 * usual)} minutes apart."
            )

    def _break_warnings(self, counts: dict[str, int], usual: float) -> Iterator[str]:
        if counts["gap"]:
            hours = figure(float((self.hours - usual)[self.hours > 1.5 * usual].sum()))
            yield f"The profile has {counted(counts['gap'], 'gap')}, of {hours} hours in all; the row before holds."
        if count := counts["clock_change"]:
            yield f"Times skip or repeat an hour at night {counted(count, 'time')}, taken as a clock change."

    def unit_faults(self, rating_mva: float, label: str = "", peak_mva: float | None = None) -> Iterator[Fault]:
        if (peak := peak_mva or self.load_mva.max()) > MOST_LOAD_PU * rating_mva:
            message = (
                f"{label}the peak load of {peak:g} MVA is {peak / rating_mva:,.0f} times the ratings; is it in kVA?"
            )
            yield Fault(("profile",), message)
