"""A column's unit, from wherever the file or the study states it. Statements that disagree are refused."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from gridworth_api.reading import units
from gridworth_api.reading.cells import Cell, Labelled, as_text, is_empty_mark, scaled
from gridworth_api.reading.dates import duration
from gridworth_api.reading.header_rows import AdjacentUnit
from gridworth_api.reading.headings import CLOCK_UNIT, Column, Headings
from gridworth_api.reading.numbers import split_unit
from gridworth_api.reading.sheets import Sheet
from gridworth_api.reading.text import UnreadableError
from gridworth_api.reading.vocabulary import currency_in, is_called, words
from gridworth_core.inputs.faults import suggestion
from gridworth_core.messages.message import Message

Statement = tuple[str, Column]
"""The file's own words, and the column as they would have it."""


class ColumnUnits:
    def __init__(
        self, sheet: Sheet, columns: Sequence[Sequence[Cell]], headings: Headings, given: Mapping[str, str]
    ) -> None:
        self._sheet, self._columns, self._headings, self._given = sheet, columns, headings, given
        self.warnings: list[Message] = []
        self._titles = list(sheet.titles)
        self._currencies: list[str] = []
        self._unit_columns: list[Sequence[Cell]] = []
        self.by_row: dict[int, Sequence[Cell]] = {}
        """By position, the unit of each cell of a column whose rows differ in unit."""
        for heading, cells in zip(sheet.header, columns, strict=False):
            is_currency = is_called(heading, "settings", "currency")
            if is_currency or is_called(heading, "settings", "unit"):
                named = [cell for cell in dict.fromkeys(cells) if isinstance(cell, str) and units.is_unit(cell)]
                self._currencies += named
                self._unit_columns += [cells] * bool(named[1:])
                # A currency alone does not undo the "thousands" of a heading or title.
                if not (is_currency and all(map(units.is_currency, named))):
                    self._titles += named
        for name in given:
            if name not in headings.fields and name not in headings.further_names:
                raise UnreadableError(
                    Message.error(
                        "units_unknown_field",
                        "units: '{field}' is no field of this table{hint}",
                        field=name,
                        hint=suggestion(name, headings.fields),
                    )
                )

    def settled(self, column: Column) -> Column:
        if not self._headings.is_number(column.field):
            return column
        heading = self._sheet.header[column.position]
        if given := self._given_for(column):
            return self._in(column, given) or self._refuse_unit(heading, given, column)
        own = list(self._own_statements(column, heading))
        if not (own or column.unit) and (mixed := self._with_units_by_row(column)):
            return mixed
        statements = own or list(self._title_statements(column))
        if column.unit:
            agreeing = [each for each in statements if _same(each[1], column)]
            if statements and not (agreeing == own if own else agreeing or column.is_mapped):
                raise _disagreement(heading, heading, next(s for s in statements if s not in agreeing)[0])
            return column
        if not statements:
            return self._with_units_in_cells(column)
        text, stated = statements[0]
        if other := next((words for words, each in statements if not _same(each, stated)), None):
            raise _disagreement(heading, text, other)
        if not own and (stated.factor != column.factor or stated.field != column.field):
            self.warnings.append(
                Message.caution(
                    "column_unit_from_title",
                    "the column '{column}' was read in {unit}, since the file says '{text}'.",
                    column=heading,
                    unit=stated.unit,
                    text=text,
                )
            )
        return stated

    def currencies(self, column: Column) -> set[str]:
        """Those named by a column's cells and, unless the study states its unit, by their formats or their rows."""
        cells = self._columns[column.position]
        texts = {cell for cell in cells if isinstance(cell, str)}
        if not self._given_for(column):
            texts |= {cell.format.label for cell in cells if isinstance(cell, Labelled)} | set(self._currencies)
        return set(filter(None, map(currency_in, texts)))

    def _given_for(self, column: Column) -> str | None:
        kin = () if column.unit and not column.is_mapped else self._headings.kin(column)
        return next((self._given[name] for name in (column.field, *kin) if name in self._given), None)

    def _in(self, column: Column, unit: str, *, exactly: bool = False) -> Column | None:
        for name in self._headings.kin(column):
            if (factor := units.factor_of(unit, self._headings.measure(name), exactly=exactly)) is not None:
                return replace(column, field=name, factor=factor, unit=unit.strip("()[] "))
        return None

    def _refuse_unit(self, heading: str, unit: str, column: Column) -> Column:
        raise UnreadableError(
            Message.error(
                "stated_unit_not_convertible",
                "the column '{column}' is in '{unit}', which cannot be converted to {field}",
                column=heading,
                unit=unit,
                field=column.field,
            )
        )

    def _own_statements(self, column: Column, heading: str) -> Iterator[Statement]:
        for text in self._sheet.beside.get(column.position, ()):
            if isinstance(text, AdjacentUnit):
                continue
            if text != heading and units.is_unit(text):
                yield from self._statement(column, heading, text)
            elif text != heading:
                yield from self._mentions(column, text)
        cells = () if self._sheet.delimiter else self._columns[column.position]
        for shown in dict.fromkeys(cell.format for cell in cells if isinstance(cell, Labelled)):
            if units.is_currency(shown.label):
                continue
            # Money shown in thousands is held in full.
            if units.is_unit(shown.label) and not (shown.divisor > 1 and units.is_money(column.field)):
                for text, stated in self._statement(column, heading, shown.label):
                    yield text, replace(stated, factor=(stated.factor or units.ONE) / shown.divisor)

    def _statement(self, column: Column, heading: str, unit: str) -> Iterator[Statement]:
        if stated := self._in(column, unit):
            yield unit, stated
        elif units.is_money(column.field) and words(unit) <= words("falla failure"):
            return  # half of the heading, as "Falla" is under "Costo"
        elif units.could_mislead(unit, self._headings.measure(column.field)):
            self._refuse_unit(heading, unit, column)

    def _mentions(self, column: Column, text: str) -> Iterator[Statement]:
        if units.is_money(column.field):
            if (unit := units.money_mentioned(text)) and not column.field.endswith("per_mwh"):
                heading = self._sheet.header[column.position]
                yield text, self._in(column, unit) or self._refuse_unit(heading, text, column)
            return
        for unit in units.mentioned(text):
            if (stated := self._in(column, unit, exactly=True)) and (not column.unit or stated.field == column.field):
                yield text, stated

    def _title_statements(self, column: Column) -> Iterator[Statement]:
        beside = () if column.unit else self._sheet.beside.get(column.position, ())
        for title in [*(str(text) for text in beside if isinstance(text, AdjacentUnit)), *self._titles]:
            for text, stated in self._mentions(column, title):
                named = words(stated.unit)
                # A title may be about another column, whose heading then names the same unit.
                if not (column.unit and named and any(named <= words(heading) for heading in self._sheet.header)):
                    yield text, stated

    def _with_units_by_row(self, column: Column) -> Column | None:
        """As where a register has cables in m and lines in km. One unit for them all would be wrong."""
        for cells in () if units.is_money(column.field) else self._unit_columns:
            stated = [each for unit in dict.fromkeys(cells) if (each := self._in(column, as_text(unit), exactly=True))]
            if len({each.factor for each in stated}) > 1 and len({each.field for each in stated}) == 1:
                self.by_row[column.position] = cells
                return replace(stated[0], factor=units.ONE, unit=", ".join(each.unit for each in stated))
        return None

    def _with_units_in_cells(self, column: Column) -> Column:
        """Each cell is converted by its own unit, so the column needs none if no number is bare."""
        found: dict[str, None] = {}
        if column.factor is None and column.field.endswith("_hours") and _all_clocks(self._columns[column.position]):
            return replace(column, factor=units.ONE, unit=CLOCK_UNIT)
        for cell in self._columns[column.position]:
            if cell != "" and not is_empty_mark(cell):
                if not (unit := split_unit(cell)[1] if isinstance(cell, str) else ""):
                    return column
                found[unit] = None
        stated = next(filter(None, (self._in(column, unit, exactly=True) for unit in found)), None)
        return replace(stated, unit=", ".join(list(found)[:5])) if stated else column


def _all_clocks(cells: Sequence[Cell]) -> bool:
    """With seconds, since 1:30 could be minutes and seconds."""
    filled = [cell for cell in set(cells) if cell != "" and not is_empty_mark(cell)]
    return bool(filled) and all(duration(cell) is not None and str(cell).count(":") == 2 for cell in filled)


def in_units_of_rows(values: list[Any], cells: Sequence[Cell], row_units: Sequence[Cell], field: str) -> list[Any]:
    """A number whose row names no fitting unit becomes text, for validation to name."""
    factors = {unit: units.factor_of(as_text(unit), field, exactly=True) for unit in set(row_units)}

    def converted(value: Any, cell: Cell, unit: Cell) -> Any:
        has_own_unit = (isinstance(cell, str) and split_unit(cell)[1]) or duration(cell) is not None
        if not isinstance(value, float) or not value or has_own_unit:
            return value
        return scaled(value, factor) if (factor := factors[unit]) else f"{as_text(cell)} {as_text(unit) or '?'}"

    return list(map(converted, values, cells, row_units))


def _same(first: Column, second: Column) -> bool:
    return (first.field, first.factor) == (second.field, second.factor)


def _disagreement(heading: str, first: str, second: str) -> UnreadableError:
    return UnreadableError(
        Message.error(
            "column_units_disagree",
            "the unit of the column '{column}' is in doubt: the file says both '{first}' and '{second}'. Find out "
            'which holds, and state it under "units" beside "file"',
            column=heading,
            first=first,
            second=second,
        )
    )
