"""Turn a sheet into the rows of one of a study's tables."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time
from functools import lru_cache
from itertools import chain, compress, zip_longest
from typing import Any

from gridworth_api.reading.cells import Broken, Cell, as_text
from gridworth_api.reading.dates import Order, orders_shown, parse_moment, time_of_day
from gridworth_api.reading.headings import Headings
from gridworth_api.reading.numbers import Mark, is_ambiguous, marks_shown
from gridworth_api.reading.sheets import Sheet
from gridworth_api.reading.text import UnreadableError
from gridworth_api.reading.units import ONE
from gridworth_api.reading.values import Customs, converter
from gridworth_core.inputs.faults import Location
from gridworth_core.inputs.files import FileReference
from gridworth_core.inputs.structure import alternatives, fields_of

Cells = Sequence[Any]
_PLAIN_NUMBERS = re.compile(r"(?:\d++(?:\.\d++)?+(?:\0|\Z)|\0)*+", re.ASCII)
_ISO_DATES = re.compile(r"(?:\d{4}-\d\d-\d\d(?:[T ](?!24)\d\d:\d\d[-+:.\dZ]*+)?+(?:\0|\Z)|\0)*+", re.ASCII)
_TOTALS = ("total", "totals", "totales", "total general", "grand total", "suma")


@dataclass
class ReadTable:
    source: str
    """The file, and the sheet if it has sheets."""
    rows: list[dict[str, Any]] = field(default_factory=list)
    row_numbers: list[int] = field(default_factory=list)
    headers: dict[str, str] = field(default_factory=dict)
    """The file's own heading for each field."""
    warnings: list[str] = field(default_factory=list)

    def place(self, location: Location) -> str:
        """Where in the file a location within the table is."""
        parts = [self.source]
        if location and isinstance(location[0], int):
            parts.append(f"row {self.row_numbers[location[0]]}")
        if location[1:] and location[1] in self.headers:
            parts.append(f"column {self.headers[str(location[1])]}")
        return ", ".join(parts)

    def first(self, columns: dict[str, Cells], test: Callable[[Any], bool]) -> tuple[str, Any] | None:
        """The place and content of the first cell that passes the test."""
        for name, cells in columns.items():
            for number, cell in zip(self.row_numbers, cells, strict=True):
                if test(cell):
                    return f"row {number}, column {self.headers[name]}", cell
        return None

    def locate(self, columns: dict[str, Cells], text: str) -> str:
        place, _ = self.first(columns, lambda cell: cell == text) or ("", "")
        return f"{text} in {place}"


def read_table(source: str, sheet: Sheet, headings: Headings, row_model: type, reference: FileReference) -> ReadTable:
    table, rows = ReadTable(source), _rows_of_data(sheet)
    if len(rows) < len(sheet.rows):
        table.warnings.append(f"{source}: row {sheet.rows[-1][0]} is a total, and was left out.")
    table.row_numbers, width = [number for number, _ in rows], len(sheet.header)
    padded = [cells[1:] for cells in zip_longest(sheet.header, *(row[:width] for _, row in rows), fillvalue="")]
    matched = headings.match(sheet.header, [next((cell for cell in cells if cell != ""), "") for cells in padded])
    table.warnings += [f"{source}: {warning}" for warning in matched.warnings]
    table.headers = {name: sheet.header[column.position] for name, column in matched.by_field.items()}
    columns: dict[str, Cells] = {name: padded[column.position] for name, column in matched.by_field.items()}
    fields, further = fields_of(row_model), getattr(row_model, "further_columns", str)
    types = {name: next(alternatives(fields[name].annotation)) if name in fields else further for name in columns}
    if sheet.delimiter is None:
        _refuse_broken_cells(table, columns, [name for name in fields if types.get(name) is str])
    numbers = {name: cells for name, cells in columns.items() if types[name] in (int, float)}
    dates = {name: cells for name, cells in columns.items() if types[name] is datetime}
    customs = Customs(
        reference.decimal or _decimal_mark(sheet, numbers, table), reference.dates or _order(dates, table)
    )
    for name, position in matched.times_of_day.items():
        columns[name] = [_at(*pair, customs.dates) for pair in zip(columns[name], padded[position], strict=True)]
    table.rows = [{} for _ in rows]
    for name, cells in columns.items():
        filled, factor = [cell != "" for cell in cells], matched.by_field[name].factor or ONE
        values: Iterable[Any] = compress(cells, filled)
        only_text = sheet.delimiter and name not in matched.times_of_day
        if only_text and name in numbers and customs.decimal == "." and factor == 1 and _all(_PLAIN_NUMBERS, cells):
            values = map(float, values)
        elif not (only_text and (types[name] is str or (name in dates and _all(_ISO_DATES, cells)))):
            remembering = lru_cache(2**16, typed=True)  # most cells repeat
            values = map(remembering(converter(name, types[name], customs, factor)), values)
        for row, value in zip(compress(table.rows, filled), values, strict=True):
            row[name] = value
    return table


def _all(pattern: re.Pattern[str], cells: Cells) -> bool:
    return bool(pattern.fullmatch("\0".join(cells)))


def _rows_of_data(sheet: Sheet) -> list[tuple[int, Sequence[Cell]]]:
    width = len(sheet.header)
    for number, cells in sheet.rows if sheet.delimiter else ():
        if len(cells) > width and any(cells[width:]):
            advice = "with decimal commas, separate cells by semicolons or quote them"
            raise UnreadableError(f"row {number} has more cells than the header has columns; {advice}")
    rows = sheet.rows
    label = next(as_text(cell) for cell in rows[-1][1] if cell != "") if rows[1:] else ""
    return rows[:-1] if label.lower().rstrip(":") in _TOTALS else rows


def _refuse_broken_cells(table: ReadTable, columns: dict[str, Cells], names: list[str]) -> None:
    if found := table.first(columns, lambda cell: isinstance(cell, Broken)):
        raise UnreadableError(f"{found[0]}: {found[1].cause}")
    if found := table.first({name: columns[name] for name in names}, lambda cell: isinstance(cell, date | time)):
        advice = "format the column as text and type it again"
        raise UnreadableError(f"{found[0]}: the spreadsheet has turned a name into the date {found[1]}; {advice}")


def _texts(columns: dict[str, Cells]) -> list[str]:
    return [cell for cell in dict.fromkeys(chain(*columns.values())) if isinstance(cell, str)]


def _decimal_mark(sheet: Sheet, numbers: dict[str, Cells], table: ReadTable) -> Mark:
    texts = _texts(numbers)
    if sheet.delimiter == "," and "," not in "".join(texts):
        return "."
    shown, option = marks_shown(texts), 'add "decimal": "." or "decimal": "," beside "file"'
    if len(shown) > 1:
        point, comma = (table.locate(numbers, shown[mark]) for mark in (".", ","))
        raise UnreadableError(f"it mixes decimal points ({point}) and decimal commas ({comma}); use one")
    if shown:
        return next(iter(shown))
    # Where commas separate cells (or nothing does), the point is the decimal mark by custom.
    doubtful = {text for text in texts if is_ambiguous(text) and (sheet.delimiter != "," or "," in text)}
    if doubtful and (found := table.first(numbers, doubtful.__contains__)):
        raise UnreadableError(f"{found[0]}: {found[1]} could be a decimal or a number of thousands; {option}")
    return "."


def _order(dates: dict[str, Cells], table: ReadTable) -> Order:
    shown = orders_shown(chain(*dates.values()))
    doubtful = shown.pop(None, None)
    if len(shown) > 1:
        day, month = (table.locate(dates, shown[order]) for order in ("day_first", "month_first"))
        raise UnreadableError(f"some dates have the day first ({day}) and some the month ({month}); use one order")
    if doubtful and (not shown or _partly_converted(dates)):
        place, _ = table.first(dates, lambda cell: cell == doubtful) or ("", "")
        option = 'add "dates": "day_first" or "dates": "month_first" beside "file"'
        raise UnreadableError(f"{place}: {doubtful} could have the day or the month first; {option}")
    if shown and not doubtful and _partly_converted(dates):
        raise UnreadableError(
            f"some dates are text ({table.locate(dates, next(iter(shown.values())))}) and the others are dates with a "
            "day up to 12, so the spreadsheet has probably swapped their days and months. Import them again; or, if "
            'they are right, add "dates": "day_first" or "dates": "month_first" beside "file"'
        )
    return next(iter(shown), None) or "day_first"


def _partly_converted(dates: dict[str, Cells]) -> bool:
    """A spreadsheet that expects the other order converts the dates that it can, wrongly, and leaves the rest."""
    converted = [cell for cell in chain(*dates.values()) if isinstance(cell, date)]
    return any(cell.day != cell.month for cell in converted) and all(cell.day <= 12 for cell in converted)


def _at(day: Cell, clock: Cell, order: Order) -> Cell:
    """A date and its time of day, from two columns."""
    if day == "" or clock == "":
        return day
    moment, since_midnight = parse_moment(day, order), time_of_day(clock)
    if moment is None or since_midnight is None:
        return f"{as_text(day)} at {as_text(clock)}"
    return datetime.combine(moment, time()) + since_midnight
