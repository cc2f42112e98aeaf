"""When each row of a profile applies."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from itertools import pairwise
from statistics import median_low
from typing import Any

from gridworth_api.reading.dates import time_of_day
from gridworth_api.reading.misreading import step_minutes_shown
from gridworth_api.reading.profiles.meter_headings import COUNTERS
from gridworth_api.reading.read_tables import ColumnSource, ReadTable
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

_PERIODS_OF_A_DAY = (24, 48, 96, 144, 288, 1440)
_MONTHS_OF_CLOCK_CHANGES = (3, 4, 9, 10, 11)


def moment_of(value: Any) -> datetime | None:
    try:
        return datetime.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        return None


def _day(year: Any, month: Any, day: Any) -> datetime | None:
    try:
        return datetime(int(year), int(month), int(day))  # noqa: DTZ001
    except (TypeError, ValueError, OverflowError):
        return None


def _days(table: ReadTable) -> list[datetime | None] | None:
    values = table.values
    if "time" in values:
        return list(map(moment_of, values["time"]))
    if "month" not in values or "day" not in values:
        return None
    is_leap = (2, 29) in zip(values["month"], values["day"], strict=True)
    years = values.get("year") or [2000 if is_leap else 2001] * len(values["day"])
    return list(map(_day, years, values["month"], values["day"]))


def _from_zero(counts: list[Any], most: int) -> list[float | None]:
    """A count may begin at 0 or at 1."""
    numbers = {count for count in counts if isinstance(count, float)}
    first = 0 if 0 in numbers else 1
    return [count - first if isinstance(count, float) and 0 <= count <= most else None for count in counts]


def _minutes_each(counts: list[Any]) -> float | None:
    """Of periods that are counted through a day, which may be an hour longer or shorter."""
    most = max((count for count in counts if isinstance(count, float)), default=0)
    return next((1440 / n for n in _PERIODS_OF_A_DAY if (n == 24 or most >= n * 23 / 24) and most <= n * 25 / 24), None)


def _minutes_into_day(table: ReadTable, days: Sequence[datetime | None]) -> list[float | None] | None:
    values = table.values
    hours, periods = values.get("hour"), values.get("period")
    if hours and ("minute" in values or (periods and set(periods) <= set(range(13)))):
        within = values.get("minute")
        if within is None:
            assert periods
            each = 60 / len(set(periods))
            within = [None if period is None else period * each for period in _from_zero(periods, 12)]
        return [
            60 * hour + minute if hour is not None and isinstance(minute, float) else None
            for hour, minute in zip(_from_zero(hours, 25), within, strict=True)
        ]
    for counts in filter(None, (periods, hours)):
        runs_on = len(set(counts)) == len(counts) and len(set(days)) > 1  # from day to day
        if not runs_on and (minutes := _minutes_each(counts)):
            return [None if count is None else count * minutes for count in _from_zero(counts, 1500)]
    for heading, cells in table.unread.items():
        if "time" not in values and time_of_day(cells[0]) is not None:
            table.sources["hour"] = ColumnSource([heading])
            return [None if clock is None else clock.total_seconds() / 60 for clock in map(time_of_day, cells)]
    # Dates alone: each day's rows are in order.
    keys = list(zip(days, values.get("substation", days), values.get("region", days), strict=True))
    ((usual, _),) = Counter(Counter(keys).values()).most_common(1)
    if usual not in _PERIODS_OF_A_DAY:
        return None
    seen: Counter[object] = Counter()
    since: list[float | None] = []
    for key in keys:
        since.append(seen[key] * 1440 / usual)
        seen[key] += 1
    return since


def take_times(table: ReadTable) -> list[datetime | None] | None:
    """Puts the counters of years to periods together, and takes them out of the table. None if it has no dates."""
    times = _days(table)
    if times and all(moment is None or moment.time() == time() for moment in times):
        if minutes := _minutes_into_day(table, times):
            times = [
                None if day is None or since is None else day + timedelta(minutes=since)
                for day, since in zip(times, minutes, strict=True)
            ]
    elif not times:
        table.step_minutes |= {h: step for h, cells in table.unread.items() if (step := step_minutes_shown(cells))}
        for name in ("period", "hour"):
            counts = table.values.get(name, [])
            # Only a count that begins again shows how long a day is.
            if len(set(counts)) < len(counts) and (minutes_each := _minutes_each(counts)) not in (None, 60):
                table.step_minutes[table.heading(name)] = minutes_each or 60
    headings = [h for name in ("time", *COUNTERS) if name in table.sources for h in table.sources.pop(name).headings]
    if times:
        table.sources["time"] = ColumnSource(headings)
    else:
        table.superseded += headings
    for name in COUNTERS:
        table.values.pop(name, None)
    return times


def minutes_between(times: Sequence[datetime]) -> tuple[list[float], float | None, int]:
    """From each row to the next, with clock changes undone; the usual step; and the number of those changes."""
    try:
        steps = [(after - before) / timedelta(minutes=1) for before, after in pairwise(times)]
    except TypeError:
        raise UnreadableError(
            Message.error("profile_offsets_mixed", "some of its times have an offset from UTC and some have none")
        ) from None
    if not (forward := [step for step in steps if step > 0]):
        return steps, None, 0
    usual, changes = median_low(forward), 0
    for index, step in enumerate(steps):
        if abs(step - usual) != 60 or (after := times[index + 1]).tzinfo:
            continue
        if (after.hour + 1) % 24 <= 5 and after.month in _MONTHS_OF_CLOCK_CHANGES:
            steps[index], changes = usual, changes + 1
    return steps, usual, changes
