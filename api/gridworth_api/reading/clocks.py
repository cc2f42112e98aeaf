"""A log's times of day, where they stand apart from its dates."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from gridworth_api.reading.cells import Cell, as_text
from gridworth_api.reading.dates import is_date_alone, time_of_day
from gridworth_api.reading.headings import TIME_OF_DAY, Columns, Headings
from gridworth_api.reading.read_tables import ColumnSource, ReadTable
from gridworth_api.reading.vocabulary import words
from gridworth_core.messages.message import Message

# Not "hours" or "horas", which head a duration.
_TIME, _DATE_WORDS = re.compile(r"(?<![a-z])(?:time|hora)(?![a-z])", re.IGNORECASE), words("date day fecha día")


def _as_clocks(cells: Sequence[Cell], width: int) -> list[Cell] | None:
    """Of 1405, 140500 or a workbook's share of a day."""
    filled = set(cells) - {""}
    if filled and all(isinstance(cell, float) and 0 <= cell < 1 for cell in filled):
        return [timedelta(seconds=round(cell * 86_400)) if isinstance(cell, float) else "" for cell in cells]
    texts = {cell: as_text(cell) for cell in filled}
    if not 3 <= width <= 6 or not all(map(str.isdecimal, texts.values())):
        return None
    clocks = {cell: ":".join(re.findall("..", text.zfill(width + width % 2))) for cell, text in texts.items()}
    return None if None in map(time_of_day, clocks.values()) else [clocks.get(cell, "") for cell in cells]


def spell_out_clocks(header: list[str], columns: list[Sequence[Cell]], headings: Headings) -> None:
    """Bare numbers are times only under a heading that says so, and beside a column of dates."""
    if "start" not in headings.fields:
        return
    days = {
        (column.field, words(heading) - _DATE_WORDS)
        for heading, cells in zip(header, columns, strict=True)
        if (column := headings.meaning(heading)) and column.rank != TIME_OF_DAY and column.field in ("start", "end")
        if is_date_alone(next((cell for cell in cells if cell != ""), ""))
    }
    positions = []
    for position, heading in enumerate(header):
        own, rest = headings.meaning(heading), words(_TIME.sub("", heading))
        is_paired = any(own.field == name and own.rank == TIME_OF_DAY if own else rest == day for name, day in days)
        if is_paired and _TIME.search(heading):
            positions.append(position)
    # Leading zeros may be lost, so the widest in any of them shows the form.
    texts = {as_text(cell) for position in positions for cell in set(columns[position])}
    width = max(map(len, filter(str.isdecimal, texts)), default=0)
    for position in positions:
        columns[position] = _as_clocks(columns[position], width) or columns[position]


def end_from_clock(table: ReadTable, headings: Headings) -> None:
    """A log may have one date, with the times at which each outage began and ended."""
    if (
        table.values.keys() & {"end", "duration_hours"}
        or len(table.sources.get("start", ColumnSource([])).headings) < 2
    ):
        return
    heading = next((h for h in table.unread if (column := headings.meaning(h)) and column.field == "end"), None)
    if heading is None:
        return
    table.values["end"] = list(map(_next_at, table.values["start"], table.unread.pop(heading)))
    table.sources["end"] = ColumnSource([heading])
    table.warn(
        Message.caution(
            "end_without_date",
            "'{column}' has no dates, so each outage was taken to end within 24 hours. If any lasted longer, add a "
            "column 'end date'.",
            column=heading,
        )
    )


def _next_at(start: object, cell: Cell) -> datetime | str | None:
    if not isinstance(start, datetime) or (clock := time_of_day(cell)) is None:
        return as_text(cell) or None
    return start + (clock - timedelta(hours=start.hour, minutes=start.minute, seconds=start.second)) % timedelta(days=1)


def missing_clocks(table: ReadTable, columns: list[Sequence[Cell]], matched: Columns) -> Iterator[Message]:
    """Midnight stands for a missing time, which spoils a duration that is worked out from it."""
    for name, position in matched.times_of_day.items() if "end" in table.values else ():
        rows = zip(table.row_numbers, columns[matched.by_field[name].position], columns[position], strict=True)
        if numbers := [number for number, day, clock in rows if clock == "" and day != ""]:
            yield Message.changes_decision(
                "times_of_day_missing",
                "'{column}' is empty beside a date in {count:row|rows}, so the duration counts from or to midnight: "
                "{rows}. Fill in the times.",
                column=table.sources[name].headings[-1],
                count=len(numbers),
                rows=numbers[:1000],
            )
