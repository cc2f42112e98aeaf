"""Turn a sheet into the columns of one of a study's tables."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Any

from gridworth_api.reading import places, units
from gridworth_api.reading.cells import Cell, ErrorCell, as_text, is_empty_mark
from gridworth_api.reading.clocks import end_from_clock, missing_clocks, spell_out_clocks
from gridworth_api.reading.column_units import ColumnUnits, in_units_of_rows
from gridworth_api.reading.dates import (
    DAYS_1900_TO_1904,
    Order,
    duration,
    is_null_date,
    is_serial,
    parse_moment,
    time_of_day,
)
from gridworth_api.reading.headings import CLOCK_UNIT, Column, Columns, Headings
from gridworth_api.reading.misreading import could_be_decimals
from gridworth_api.reading.notations import (
    CellPlaces,
    Cells,
    check_conversions,
    date_order,
    decimal_mark,
    year_may_be_first,
)
from gridworth_api.reading.numbers import plain_numbers
from gridworth_api.reading.read_tables import ColumnSource, ReadTable
from gridworth_api.reading.retirements import read_retirements
from gridworth_api.reading.sheet_rows import columns_of, numbers_of
from gridworth_api.reading.sheets import Sheet
from gridworth_api.reading.text import UnreadableError
from gridworth_api.reading.values import Notation, converter, is_year, year_of
from gridworth_api.reading.vocabulary import currency_in
from gridworth_core.inputs.files import FileReference
from gridworth_core.messages.message import Message

_AS_FORMULA = re.compile(r'^="([^"]*)"$')
_ISO_DATES = re.compile(r"(?:\d{4}-\d\d-\d\d(?:[T ](?!24)\d\d:\d\d[-+:.\dZ]*+)?+(?:\0|\Z)|\0)*+", re.ASCII)


def read_table(source: str, sheet: Sheet, headings: Headings, reference: FileReference) -> ReadTable:
    return _Reader(source, sheet, headings, reference).read()


class _Reader:
    def __init__(self, source: str, sheet: Sheet, headings: Headings, reference: FileReference) -> None:
        self._sheet, self._headings, self._reference = sheet, headings, reference
        self._table = ReadTable([source], numbers_of(sheet.rows))
        self._table.may_leave_out = reference.bad_rows == "leave_out"
        self._table.other_rows = [places.within(source, places.row(number)) for number in sheet.rows_left_out]
        self._cells: list[Cells] = columns_of(sheet.rows, len(sheet.header))
        self._header = sheet.header + [""] * (len(self._cells) - len(sheet.header))
        self._places = CellPlaces(self._header, self._table.row_numbers, list(sheet.warnings))
        self._warnings = self._places.warnings

    def read(self) -> ReadTable:
        table, sheet, headings = self._table, self._sheet, self._headings
        self._find_long_rows()
        spell_out_clocks(self._header, self._cells, headings)
        stated = ColumnUnits(sheet, self._cells, headings, self._reference.units or {})
        samples = [next((c for c in cells if c != "" and not is_empty_mark(c)), "") for cells in self._cells]
        matched = headings.match(self._header, samples, stated.settled)
        self._warnings += stated.warnings + matched.warnings
        columns = matched.all()
        if not sheet.delimiter:
            self._check_workbook_cells(columns)
        self._warnings += [*self._hidden(columns), *self._split_decimals(matched)]
        notation = self._notation(columns)
        for column in columns:
            values = self._values(column, matched.times_of_day.get(column.field), notation)
            if row_units := stated.by_row.get(column.position):
                values = in_units_of_rows(
                    values, self._cells[column.position], row_units, headings.measure(column.field)
                )
            earlier = table.values.get(column.field)
            table.values[column.field] = values if earlier is None else list(map(_sum, earlier, values))
        for name in matched.by_field:
            table.sources[name] = self._source(
                [c for c in columns if c.field == name], matched.times_of_day.get(name), stated
            )
        table.unread = {self._header[p]: self._cells[p] for p in matched.ignored if self._header[p]}
        self._warnings += missing_clocks(table, self._cells, matched)
        table.warnings += [warning.at(table.source) for warning in self._warnings]
        end_from_clock(table, headings)
        read_retirements(table, list(headings.fields))
        still_ignored = [p for p in matched.ignored if not self._header[p] or self._header[p] in table.unread]
        for warning in headings.ignored_warnings(self._header, matched, still_ignored):
            table.warn(warning)
        return table

    def _source(self, columns: list[Column], clock: int | None, stated: ColumnUnits) -> ColumnSource:
        positions = [column.position for column in columns] + ([] if clock is None else [clock])
        unit = ", ".join(dict.fromkeys(column.unit for column in columns if column.unit))
        if units.is_money(columns[0].field):
            named = {currency for column in columns for currency in stated.currencies(column)} - {currency_in(unit)}
            unit = ", ".join(filter(None, [unit, *sorted(named)]))
        return ColumnSource([self._header[position] for position in positions], unit)

    def _find_long_rows(self) -> None:
        width = len(self._sheet.header)
        for index, (number, cells) in enumerate(self._sheet.rows if len(self._cells) > width else ()):
            if self._sheet.delimiter and any(cells[width:]):
                cause = Message.error(
                    "csv_row_too_long",
                    "row {row} has more cells than the header has columns; with decimal commas, separate cells by "
                    "semicolons or quote them",
                    row=number,
                )
                if not self._table.may_leave_out:
                    raise UnreadableError(cause)
                self._table.bad[index] = cause

    def _check_workbook_cells(self, columns: list[Column]) -> None:
        for column in columns:
            is_name = column.field in self._headings.fields and self._headings.kind(column.field) is str
            for index, cell in enumerate(self._cells[column.position]):
                if isinstance(cell, ErrorCell):
                    cause = cell.cause
                elif is_name and isinstance(cell, date | time):
                    cause = Message.error(
                        "cell_name_became_date",
                        "the spreadsheet has turned a name into the date {date}; format the column as text and type it "
                        "again",
                        date=str(cell),
                    )
                else:
                    continue
                if not self._table.may_leave_out:
                    place = places.cell(self._table.row_numbers[index], self._header[column.position])
                    raise UnreadableError(cause.at(place))
                self._table.bad[index] = cause

    def _hidden(self, columns: list[Column]) -> Iterator[Message]:
        if rows := sorted(self._sheet.hidden_rows.intersection(self._table.row_numbers)):
            yield Message.caution(
                "hidden_rows_read",
                "{count:hidden row was|hidden rows were} read with the others: {rows}. Delete any that should not "
                "count.",
                count=len(rows),
                rows=rows[:1000],
            )
        if hidden := [self._header[c.position] for c in columns if c.position in self._sheet.hidden_columns]:
            yield Message.caution("hidden_columns_read", "hidden columns were read: {columns}.", columns=hidden)

    def _split_decimals(self, matched: Columns) -> Iterator[Message]:
        for name, column in matched.by_field.items() if self._sheet.delimiter == "," else ():
            after = column.position + 1
            may_be_split = self._headings.kind(name) is float and after in matched.ignored
            if may_be_split and could_be_decimals(self._cells[column.position], self._cells[after]):
                yield Message.caution(
                    "column_may_hold_decimals",
                    "if '{column}' holds the decimals of {field}, separate cells by semicolons.",
                    column=self._header[after],
                    field=name,
                )

    def _notation(self, columns: list[Column]) -> Notation:
        kind, given = self._headings.kind, self._reference
        numbers = {c.position: self._cells[c.position] for c in columns if self._headings.is_number(c.field)}
        dates = {c.position: self._cells[c.position] for c in columns if kind(c.field) is datetime}
        if not self._sheet.delimiter:
            check_conversions(self._places, numbers, dates, given)
        else:
            dates = {position: cells for position, cells in dates.items() if not _all(_ISO_DATES, cells)}
        self._warnings += year_may_be_first(dates, self._places)
        return Notation(
            given.decimal or decimal_mark(self._sheet, numbers, self._places),
            given.dates or date_order(dates, self._places, are_consecutive=self._headings.dates_are_consecutive),
        )

    def _values(self, column: Column, clock: int | None, notation: Notation) -> list[Any]:
        name, cells, factor = column.field, self._cells[column.position], column.factor or units.ONE
        kind = self._headings.kind(name)
        if column.unit == CLOCK_UNIT:
            return [_hours_shown(cell) for cell in self._without_marks(column, cells)]
        if self._sheet.delimiter and clock is None:
            is_plain = kind in (int, float) and notation.decimal == "." and factor == 1
            if is_plain and (numbers := plain_numbers(cells)) is not None:
                if not (is_year(name) and any(n is not None and not 0 < n < 9999 for n in set(numbers))):
                    return numbers
            elif kind is datetime and _all(_ISO_DATES, cells):
                return _none_if_empty(cells)
        cells = self._without_marks(column, cells)
        if kind is str:
            cells = _spelt_alike(_unwrapped(cells) if self._sheet.delimiter else cells)
        if self._sheet.delimiter and kind is str:
            return _none_if_empty(cells)
        if self._sheet.counts_from_1904 and (kind is datetime or is_year(name)):
            cells = [cell + DAYS_1900_TO_1904 if is_serial(cell) else cell for cell in cells]
        if clock is not None:
            cells = [_at(*pair, notation.dates) for pair in zip(cells, self._cells[clock], strict=True)]
        if is_year(name) and any(map(year_of, set(cells))):
            self._warnings.append(
                Message.note(
                    "years_from_dates",
                    "of the dates in the column '{column}', only the year was read.",
                    column=self._header[column.position],
                )
            )
        convert = converter(self._headings.measure(name), kind, notation, factor)
        if self._sheet.delimiter:
            return list(map({cell: convert(cell) for cell in set(cells) if cell}.get, cells))
        convert = lru_cache(2**16, typed=True)(convert)  # typed, since True equals 1.0
        return [None if cell == "" else convert(cell) for cell in cells]  # most cells repeat

    def _without_marks(self, column: Column, cells: Cells) -> Cells:
        """A dash or N/A is an empty cell; but where a name is required, it may be that name."""
        field, is_text = self._headings.fields.get(column.field), self._headings.kind(column.field) is str
        if is_text and (field is None or field.is_required()):
            return cells
        marks = {cell for cell in set(cells) if is_empty_mark(cell, in_names=is_text)}
        if is_year(column.field):
            marks |= set(filter(is_null_date, set(cells)))
        if not marks:
            return cells
        self._warnings.append(
            Message.note(
                "marks_read_as_empty",
                "in the column '{column}', {marks} counted as empty in {count:row|rows}.",
                column=self._header[column.position],
                marks=[f"'{mark}'" for mark in sorted(map(as_text, marks))],
                count=sum(cell in marks for cell in cells),
            )
        )
        return ["" if cell in marks else cell for cell in cells]


def _hours_shown(cell: Cell) -> float | str | None:
    """Under h:mm, a bare 1.30 could be hours, hours and minutes, or days."""
    if (span := duration(cell)) is not None:
        return span / timedelta(hours=1)
    return None if cell == "" else 0.0 if as_text(cell) == "0" else f"{as_text(cell)} ({CLOCK_UNIT})"


def _none_if_empty(cells: Cells) -> list[Any]:
    return list(cells) if all(cells) else [cell or None for cell in cells]


def _all(pattern: re.Pattern[str], cells: Cells) -> bool:
    return bool(pattern.fullmatch("\0".join(cells)))


def _unwrapped(cells: Cells) -> Cells:
    """An export writes ="007" so that a spreadsheet keeps the zeros."""
    return [_AS_FORMULA.sub(r"\1", cell) for cell in cells] if '="' in "".join(cells) else cells


def _spelt_alike(cells: Cells) -> Cells:
    """An accent may be stored with its letter or after it. Names that look the same must be the same."""
    with suppress(TypeError):  # a workbook's cells need not be text
        if "".join(cells).isascii():
            return cells
    accented = [cell for cell in cells if isinstance(cell, str) and not cell.isascii()]
    first: dict[str, str] = {}
    spelling = {text: first.setdefault(unicodedata.normalize("NFC", text), text) for text in dict.fromkeys(accented)}
    return cells if len(first) == len(spelling) else [spelling.get(cell, cell) for cell in cells]


def _sum(first: Any, second: Any) -> Any:
    """A sum that lacks a part is not known."""
    return (
        first + second
        if isinstance(first, float) and isinstance(second, float)
        else (second if isinstance(first, float) else first)
    )


def _at(day: Cell, clock: Cell, order: Order) -> Cell:
    """A date and its time of day, from two columns."""
    if day == "" or clock == "":
        return day
    moment, since_midnight = parse_moment(day, order), time_of_day(clock)
    if moment is None or since_midnight is None:
        return f"{as_text(day)} at {as_text(clock)}"
    return datetime.combine(moment, time()) + since_midnight
