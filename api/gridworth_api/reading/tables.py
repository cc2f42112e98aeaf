"""Turn a sheet into the rows of one of a study's tables."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time
from functools import lru_cache
from itertools import chain, compress, pairwise, zip_longest
from typing import Any

from gridworth_api.reading import places
from gridworth_api.reading.cells import Cell, ErrorCell, as_text
from gridworth_api.reading.dates import Order, orders_shown, parse_moment, time_of_day
from gridworth_api.reading.headings import Headings
from gridworth_api.reading.misreading import (
    could_be_decimals,
    dates_partly_converted,
    is_summary,
    numbers_partly_converted,
    step_minutes_shown,
)
from gridworth_api.reading.numbers import DecimalMark, decimal_marks_shown, is_ambiguous
from gridworth_api.reading.sheets import Sheet
from gridworth_api.reading.text import UnreadableError
from gridworth_api.reading.units import ONE
from gridworth_api.reading.values import Notation, converter
from gridworth_core.inputs.faults import Location
from gridworth_core.inputs.files import FileReference
from gridworth_core.inputs.structure import alternatives, fields_of
from gridworth_core.messages.message import Message

Cells = Sequence[Any]
_PLAIN_NUMBERS = re.compile(r"(?:\d++(?:\.\d++)?+(?:\0|\Z)|\0)*+", re.ASCII)
_ISO_DATES = re.compile(r"(?:\d{4}-\d\d-\d\d(?:[T ](?!24)\d\d:\d\d[-+:.\dZ]*+)?+(?:\0|\Z)|\0)*+", re.ASCII)


@dataclass
class ReadTable:
    source: str
    """The file, and the sheet if it has sheets."""
    rows: list[dict[str, Any]] = field(default_factory=list)
    row_numbers: list[int] = field(default_factory=list)
    headers: dict[str, str] = field(default_factory=dict)
    """The file's own heading for each field."""
    ignored: list[str] = field(default_factory=list)
    """The headings of the columns that were not read."""
    steps_shown: dict[str, float] = field(default_factory=dict)
    """The minutes between rows, by those columns."""
    warnings: list[Message] = field(default_factory=list)

    def place(self, location: Location) -> str:
        """Where in the file a location within the table is."""
        if not location or not isinstance(location[0], int):
            return self.source
        number, heading = self.row_numbers[location[0]], self.headers.get(str(location[1])) if location[1:] else None
        return places.within(self.source, places.cell(number, heading) if heading else places.row(number))

    def first(self, columns: dict[str, Cells], test: Callable[[Any], bool]) -> tuple[Message, Any] | None:
        """The place and content of the first cell that passes the test."""
        for name, cells in columns.items():
            for number, cell in zip(self.row_numbers, cells, strict=True):
                if test(cell):
                    return places.cell(number, self.headers[name]), cell
        return None

    def locate(self, columns: dict[str, Cells], text: str) -> Message:
        place, _ = self.first(columns, lambda cell: cell == text) or ("", "")
        return Message.phrase("text_in_cell", "{text} in {place}", text=text, place=place)


def read_table(
    source: str, sheet: Sheet, headings: Headings, row_model: type, reference: FileReference, *, is_series: bool
) -> ReadTable:
    """In a series, a row's place says when it applies."""
    table, rows = ReadTable(source), _rows_of_data(sheet, is_series=is_series)
    if totals := [number for number, _ in sheet.rows[len(rows) :]]:
        table.warnings.append(
            Message.note(
                "total_rows_left_out",
                (
                    "row {rows} sums up the others, and was left out.",
                    "rows {rows} sum up the others, and were left out.",
                ),
                count=len(totals),
                rows=totals,
            )
        )
    table.row_numbers = [number for number, _ in rows]
    padded = [cells[1:] for cells in zip_longest(sheet.header, *(row for _, row in rows), fillvalue="")]
    header = sheet.header + [""] * (len(padded) - len(sheet.header))
    matched = headings.match(header, [next((cell for cell in cells if cell != ""), "") for cells in padded])
    table.warnings += matched.warnings
    table.ignored = [header[position] for position in matched.ignored]
    table.headers = {name: sheet.header[column.position] for name, column in matched.by_field.items()}
    columns: dict[str, Cells] = {name: padded[column.position] for name, column in matched.by_field.items()}
    fields, further = fields_of(row_model), getattr(row_model, "further_columns", str)
    types = {name: next(alternatives(fields[name].annotation)) if name in fields else further for name in columns}
    if sheet.delimiter is None:
        _refuse_error_cells(table, columns, [name for name in fields if types.get(name) is str])
    numbers = {name: cells for name, cells in columns.items() if types[name] in (int, float)}
    dates = {name: cells for name, cells in columns.items() if types[name] is datetime}
    if sheet.delimiter is None:
        _check_conversions(table, numbers, dates, reference)
    for name, column in matched.by_field.items():
        after = column.position + 1
        may_be_split = sheet.delimiter == "," and types[name] is float and after in matched.ignored
        if may_be_split and could_be_decimals(columns[name], padded[after]):
            table.warnings.append(
                Message.caution(
                    "column_may_hold_decimals",
                    "if '{column}' holds the decimals of {field}, separate cells by semicolons.",
                    column=header[after],
                    field=name,
                )
            )
    if is_series and not dates:
        _check_series(table, {header[position]: padded[position] for position in matched.ignored})
    notation = Notation(
        reference.decimal or _decimal_mark(sheet, numbers, table), reference.dates or _order(dates, table)
    )
    for name, position in matched.times_of_day.items():
        columns[name] = [_at(*pair, notation.dates) for pair in zip(columns[name], padded[position], strict=True)]
    table.rows = [{} for _ in rows]
    for name, cells in columns.items():
        filled, factor = [cell != "" for cell in cells], matched.by_field[name].factor or ONE
        values: Iterable[Any] = compress(cells, filled)
        only_text = sheet.delimiter and name not in matched.times_of_day
        if only_text and name in numbers and notation.decimal == "." and factor == 1 and _all(_PLAIN_NUMBERS, cells):
            values = map(float, values)
        elif not (only_text and (types[name] is str or (name in dates and _all(_ISO_DATES, cells)))):
            cached = lru_cache(2**16, typed=True)  # most cells repeat
            values = map(cached(converter(name, types[name], notation, factor)), values)
        for row, value in zip(compress(table.rows, filled), values, strict=True):
            row[name] = value
    return table


def _all(pattern: re.Pattern[str], cells: Cells) -> bool:
    return bool(pattern.fullmatch("\0".join(cells)))


def _rows_of_data(sheet: Sheet, *, is_series: bool) -> list[tuple[int, Sequence[Cell]]]:
    width = len(sheet.header)
    for number, cells in sheet.rows if sheet.delimiter else ():
        if len(cells) > width and any(cells[width:]):
            raise UnreadableError(
                Message.error(
                    "csv_row_too_long",
                    "row {row} has more cells than the header has columns; with decimal commas, separate cells by "
                    "semicolons or quote them",
                    row=number,
                )
            )
    end = len(sheet.rows)
    while end > 1 and is_summary(sheet.rows[end - 1][1], of_series=is_series):
        end -= 1
    return sheet.rows[:end]


def _check_series(table: ReadTable, ignored: dict[str, Cells]) -> None:
    table.steps_shown = {heading: step for heading, cells in ignored.items() if (step := step_minutes_shown(cells))}
    if gap := next((before + 1 for before, number in pairwise(table.row_numbers) if number > before + 1), None):
        table.warnings.append(
            Message.caution(
                "profile_rows_skipped",
                "empty rows were skipped, from row {row} on, so the steps after them come earlier.",
                row=gap,
            )
        )


def _check_conversions(
    table: ReadTable, numbers: dict[str, Cells], dates: dict[str, Cells], given: FileReference
) -> None:
    """An option cannot undo what a spreadsheet has done; it only lets the file pass with a warning."""
    if text := numbers_partly_converted(numbers.values()):
        if not given.decimal:
            raise UnreadableError(
                Message.error(
                    "numbers_partly_converted",
                    "some numbers are text ({example}) and the others are all whole, so the spreadsheet has probably "
                    "taken decimals for thousands. Import the file again with its own regional settings; or, if the "
                    'cells are right as they stand, add "decimal" beside "file"',
                    example=table.locate(numbers, text),
                )
            )
        table.warnings.append(
            Message.caution(
                "decimals_may_be_thousands",
                'the spreadsheet may have taken decimals for thousands; "decimal" applies only to text.',
            )
        )
    if dates_partly_converted(dates.values()) and (texts := orders_shown(chain(*dates.values()))):
        if not given.dates:
            raise UnreadableError(
                Message.error(
                    "dates_partly_converted",
                    "some dates are text ({example}) and the others have a day up to 12, so the spreadsheet has "
                    "probably swapped their days and months. Import the file again with its own regional settings; "
                    'or, if the cells are right as they stand, add "dates" beside "file"',
                    example=table.locate(dates, next(iter(texts.values()))),
                )
            )
        table.warnings.append(
            Message.caution(
                "days_and_months_may_be_swapped",
                'the spreadsheet may have swapped days and months; "dates" applies only to text.',
            )
        )


def _refuse_error_cells(table: ReadTable, columns: dict[str, Cells], names: list[str]) -> None:
    if found := table.first(columns, lambda cell: isinstance(cell, ErrorCell)):
        raise UnreadableError(found[1].cause.at(found[0]))
    if found := table.first({name: columns[name] for name in names}, lambda cell: isinstance(cell, date | time)):
        raise UnreadableError(
            Message.error(
                "cell_name_became_date",
                "the spreadsheet has turned a name into the date {date}; format the column as text and type it again",
                date=str(found[1]),
            ).at(found[0])
        )


def _texts(columns: dict[str, Cells]) -> list[str]:
    return [cell for cell in dict.fromkeys(chain(*columns.values())) if isinstance(cell, str)]


def _decimal_mark(sheet: Sheet, numbers: dict[str, Cells], table: ReadTable) -> DecimalMark:
    texts = _texts(numbers)
    if sheet.delimiter == "," and "," not in "".join(texts):
        return "."
    shown = decimal_marks_shown(texts)
    if len(shown) > 1:
        point, comma = (table.locate(numbers, shown[mark]) for mark in (".", ","))
        raise UnreadableError(
            Message.error(
                "decimal_marks_mixed",
                "it mixes decimal points, as in 1,234.5 ({point}), with 1.234,5 ({comma}); use one form",
                point=point,
                comma=comma,
            )
        )
    if shown:
        return next(iter(shown))
    # Where commas separate cells, the point is the decimal mark by custom.
    ambiguous = {text for text in texts if is_ambiguous(text) and (sheet.delimiter != "," or "," in text)}
    if ambiguous and (found := table.first(numbers, ambiguous.__contains__)):
        raise UnreadableError(
            Message.error(
                "cell_number_ambiguous",
                '{text} could be a decimal or a number of thousands; add "decimal": "." or "decimal": "," beside '
                '"file"',
                text=found[1],
            ).at(found[0])
        )
    return "."


def _order(dates: dict[str, Cells], table: ReadTable) -> Order:
    shown = orders_shown(chain(*dates.values()))
    ambiguous = shown.pop(None, None)
    if len(shown) > 1:
        day, month = (table.locate(dates, shown[order]) for order in ("day_first", "month_first"))
        raise UnreadableError(
            Message.error(
                "date_orders_mixed",
                "some dates have the day first ({day_first}) and some the month ({month_first}); use one order",
                day_first=day,
                month_first=month,
            )
        )
    if ambiguous and not shown:
        place, _ = table.first(dates, lambda cell: cell == ambiguous) or ("", "")
        raise UnreadableError(
            Message.error(
                "cell_date_ambiguous",
                '{text} could have the day or the month first; add "dates": "day_first" or "dates": "month_first" '
                'beside "file"',
                text=ambiguous,
            ).at(place)
        )
    return next(iter(shown), None) or "day_first"


def _at(day: Cell, clock: Cell, order: Order) -> Cell:
    """A date and its time of day, from two columns."""
    if day == "" or clock == "":
        return day
    moment, since_midnight = parse_moment(day, order), time_of_day(clock)
    if moment is None or since_midnight is None:
        return f"{as_text(day)} at {as_text(clock)}"
    return datetime.combine(moment, time()) + since_midnight
