"""A study pairs renewable output with load row by row, so the rows are put in the order of the load's hours."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from gridworth_api.reading.read_tables import ReadTable
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

_HOURS_OF_52_WEEKS = 8736


def _hour_of_year(moment: datetime) -> tuple[int, int, int]:
    return moment.month, moment.day, moment.hour


def _shown(moment: datetime) -> str:
    return moment.isoformat(" ", "minutes")


def _rows_for(load: Sequence[datetime], own: Sequence[datetime]) -> list[int | None]:
    """The same year is preferred. 28 February stands for a 29th that is lacking."""
    exact = {(moment.year, _hour_of_year(moment)): index for index, moment in enumerate(own)}
    any_year = {key: index for (_, key), index in reversed(exact.items())}
    for hour in range(24):
        if (2, 28, hour) in any_year:
            any_year.setdefault((2, 29, hour), any_year[2, 28, hour])
    return [exact.get((moment.year, key := _hour_of_year(moment)), any_year.get(key)) for moment in load]


def _on_one_clock(table: ReadTable, own: Sequence[datetime], load: Sequence[datetime]) -> Sequence[datetime]:
    if own[0].tzinfo and load[0].tzinfo:
        return [moment.astimezone(load[0].tzinfo) for moment in own]
    if own[0].tzinfo or load[0].tzinfo:
        table.warn(
            Message.changes_decision(
                "profile_clocks_may_differ",
                "only one of load_profile and renewable_profile gives its offset from UTC, and both were taken to "
                "be on one clock. Give the offset in both.",
            )
        )
    return own


def pair_with_load(table: ReadTable, own: Sequence[datetime], load: Sequence[datetime]) -> bool:
    """Whether rows were moved. `table` is the renewables', or the load's if only that has dates."""
    if not (own and load):
        if _hour_of_year(first := (own or load)[0]) > (1, 1, 1):
            table.warn(
                Message.changes_decision(
                    "profile_paired_by_row",
                    "it begins at {start}, but only one of load_profile and renewable_profile has dates, so they "
                    "were paired row by row. Unless both begin then, give dates in both.",
                    start=_shown(first),
                )
            )
        return False
    is_converted = own[0].utcoffset() != load[0].utcoffset() and own[0].tzinfo and load[0].tzinfo
    own = _on_one_clock(table, own, load)
    start, load_start = _shown(own[0]), _shown(load[0])
    earlier, later = sorted((own[0], load[0]), key=_hour_of_year)
    if not is_converted and later.hour == 1 and _hour_of_year(earlier + timedelta(hours=1)) == _hour_of_year(later):
        table.warn(
            Message.changes_decision(
                "profile_hour_ending_assumed",
                "it begins at {start} and load_profile at {load_start}. These were taken as the beginning and the end "
                "of one hour, and the rows paired in order. If they are two hours, make both files begin together.",
                start=start,
                load_start=load_start,
            )
        )
        return False
    rows = _rows_for(load, own)
    order = [row for row in rows if row is not None]
    is_covered = len(order) == len(load)
    if rows[0] == 0 and order == list(range(len(order))) and (not is_covered or len(load) < _HOURS_OF_52_WEEKS):
        return False  # in step, and the shorter repeats
    if not is_covered or len(load) < min(len(own), _HOURS_OF_52_WEEKS):
        if len(own) % 24:
            raise UnreadableError(
                Message.error(
                    "profile_hours_unpaired",
                    "it begins at {start} and load_profile at {load_start}, and their hours cannot be paired; give "
                    "both for the same hours",
                    start=start,
                    load_start=load_start,
                )
            )
        first_row = (load[0].hour - own[0].hour) % 24 if rows[0] is None else rows[0]
        order = [*range(first_row, len(own)), *range(first_row)]
    if not is_covered:
        table.warn(
            Message.changes_decision(
                "profile_paired_by_hour_of_day",
                "it lacks {count:hour|hours} of load_profile, so it was repeated and paired by the hour of the day, "
                "whatever the season. Give both for the same days.",
                count=rows.count(None),
            )
        )
    elif order == list(range(len(own))):
        return False
    else:
        table.warn(
            Message.caution(
                "profile_paired_by_time",
                "its rows, from {start}, were paired by the time of year with those of load_profile, from "
                "{load_start}.",
                start=start,
                load_start=load_start,
            )
        )
    table.values = {name: [values[row] for row in order] for name, values in table.values.items()}
    table.take_places(order)
    return True
