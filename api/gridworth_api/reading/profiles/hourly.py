"""One row for each hour, from readings at any shorter step."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import accumulate
from statistics import fmean
from typing import Any

from gridworth_api.reading.profiles.times import minutes_between
from gridworth_api.reading.read_tables import ReadTable
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

_LONGEST_FILLED_HOURS = 24


def _mean(values: list[Any]) -> Any:
    """What is no number stays, for validation to name."""
    return next((value for value in values if not isinstance(value, float)), None) or (
        None if None in values else fmean(values)
    )


def _between(before: Any, after: Any, share: float) -> Any:
    return before + share * (after - before) if isinstance(before, float) and isinstance(after, float) else before


def _steps(table: ReadTable, times: Sequence[datetime]) -> tuple[list[float], float]:
    steps, usual, changes = minutes_between(times)
    if changes:
        table.warn(
            Message.note(
                "profile_clock_changes_undone",
                "its times skip or repeat an hour at night {count:time|times}, taken as a clock change.",
                count=changes,
            )
        )
    if (back := next((index + 1 for index, step in enumerate(steps) if step <= 0), None)) is None:
        return steps, usual or 60
    # Shares that were made for the study may be sorted by size, or have a date for each day.
    if table.sources.get("load_pu") and table.sources["load_pu"].unit == "pu" and (usual or 60) >= 60:
        table.warn(
            Message.caution(
                "profile_times_unordered",
                "its times repeat or go back, first in row {row}; each row was taken as the next hour.",
                row=table.row_numbers[back],
            )
        )
        return [60.0] * len(steps), 60
    raise UnreadableError(
        Message.error(
            "profile_time_not_later",
            "the time {time} is not after that of the row before. Sort the rows by time and remove repeats; if they "
            "are of several regions to be summed, head their column 'region'",
            time=times[back].isoformat(" "),
        ).at(table.place((back,)))
    )


def make_hourly(table: ReadTable, times: Sequence[datetime] | None) -> list[datetime]:
    """Hours count from the first row, so a time may mark the beginning of its step or the end.

    Returns the time of each hour by the first row's clock, if the rows have dates.
    """
    if times:
        (steps, usual), heading = _steps(table, times), table.heading("time")
    else:
        heading, usual = next(iter(table.step_minutes.items()), ("", 60.0))
        steps = [usual] * (len(table.row_numbers) - 1)
    table.step_minutes = {heading: usual} if usual > 60.5 else {}
    if table.step_minutes or steps.count(60.0) == len(steps):
        return _times_of(range(0 if table.step_minutes else len(table.row_numbers)), times)
    rows_of_hours: dict[int, list[int]] = {}
    for index, minutes in enumerate(accumulate(steps, initial=0.0)):
        rows_of_hours.setdefault(int((minutes + usual / 2) // 60), []).append(index)
    values: dict[str, list[Any]] = {name: [] for name in table.values}
    places, filled, closed, last = [], [], [], -1
    hours: list[int] = []
    for hour, indexes in rows_of_hours.items():
        missing, last = hour - last - 1, hour
        if missing > _LONGEST_FILLED_HOURS:
            closed.append(indexes[0])
            missing = 0
        for name, hourly in values.items():
            mean = _mean([table.values[name][index] for index in indexes])
            hourly += [*(_between(hourly[-1], mean, (n + 1) / (missing + 1)) for n in range(missing)), mean]
        places += [indexes[0]] * (missing + 1)
        hours += range(hour - missing, hour + 1)
        filled += [indexes[0]] * missing
    _say(table, usual, filled, closed, len(places))
    table.values = values
    table.take_places(places)
    return _times_of(hours, times)


def _times_of(hours: Sequence[int], times: Sequence[datetime] | None) -> list[datetime]:
    return [times[0] + timedelta(hours=hour) for hour in hours] if times else []


def _say(table: ReadTable, usual: float, filled: list[int], closed: list[int], hours: int) -> None:
    if (closed and table.left_out) or len(filled) > hours / 4:
        raise UnreadableError(
            Message.error(
                "profile_gaps_too_long",
                "too many hours before this row are missing or bad to be filled in; supply their values",
            ).at(table.place(((closed or filled)[0],)))
        )
    if usual < 59.5:
        table.warn(
            Message.note(
                "profile_averaged_to_hours",
                "its rows are {minutes:g} minutes apart, and were averaged to {hours:,} hours.",
                minutes=usual,
                hours=hours,
            )
        )
    if filled:
        table.warn(
            Message.caution(
                "profile_hours_filled",
                "{count:missing hour was|missing hours were} filled in along a straight line, first before row {row}.",
                count=len(filled),
                row=table.row_numbers[filled[0]],
            )
        )
    if closed:
        table.warn(
            Message.caution(
                "profile_gaps_closed",
                "it has {count:gap|gaps} of more than a day, first before row {row}; later hours come earlier.",
                count=len(closed),
                row=table.row_numbers[closed[0]],
            )
        )
