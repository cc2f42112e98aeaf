"""Turn a file into the rows of one of a study's tables."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache
from itertools import chain, compress, zip_longest
from typing import Any, Literal, get_origin

from gridworth_api.reading.numbers import Mark, is_ambiguous, marks_shown, parse_number
from gridworth_api.reading.sheets import Sheet, read_delimited
from gridworth_api.reading.text import UnreadableError, decode
from gridworth_core.inputs.faults import Location, suggestion
from gridworth_core.inputs.files import FileReference
from gridworth_core.inputs.structure import alternatives, column_key, fields_of
from gridworth_core.phrases import listed

_PLAIN_NUMBERS = re.compile(r"(?:\d++(?:\.\d++)?+(?:\0|\Z)|\0)*+", re.ASCII)
_TRUTHS = dict.fromkeys(("true", "yes", "y", "1"), True) | dict.fromkeys(("false", "no", "n", "0"), False)


@dataclass
class ReadTable:
    """A cell that cannot be converted stays text, so that validation reports it with all the other faults."""

    file: str
    rows: list[dict[str, Any]] = field(default_factory=list)
    row_numbers: list[int] = field(default_factory=list)
    headers: dict[str, str] = field(default_factory=dict)
    """The file's own heading for each field."""
    warnings: list[str] = field(default_factory=list)

    def place(self, location: Location) -> str:
        """Where in the file a location within the table is."""
        parts = [self.file]
        if location and isinstance(location[0], int):
            parts.append(f"row {self.row_numbers[location[0]]}")
        if location[1:] and location[1] in self.headers:
            parts.append(f"column {self.headers[str(location[1])]}")
        return ", ".join(parts)


def read_table(reference: FileReference, content: bytes, row_model: type) -> ReadTable:
    text, doubt = decode(content, reference.encoding)
    table, sheet = ReadTable(reference.file), read_delimited(text, fields_of(row_model))
    if doubt:
        table.warnings.append(f'{table.file}: {doubt}; if names look wrong, add "encoding" beside "file".')
    positions = _match_columns(sheet, row_model, table)
    fields, further = fields_of(row_model), getattr(row_model, "further_columns", str)
    types = {name: next(alternatives(fields[name].annotation)) if name in fields else further for name in positions}
    width = max(position for position, heading in enumerate(sheet.header, 1) if heading)
    for number, cells in sheet.rows:
        if len(cells) > width and any(cells[width:]):
            advice = "with decimal commas, separate cells by semicolons or quote them"
            raise UnreadableError(f"row {number} has more cells than the header has columns; {advice}")
    table.row_numbers = [number for number, _ in sheet.rows]
    padded = list(zip_longest(sheet.header, *(cells for _, cells in sheet.rows), fillvalue=""))
    columns = {name: padded[position][1:] for name, position in positions.items()}
    numeric = {name: cells for name, cells in columns.items() if types[name] in (int, float)}
    decimal = reference.decimal or _decimal_mark(sheet, numeric, table)
    table.rows = [{} for _ in sheet.rows]
    for name, column in columns.items():
        values: Iterable[Any] = filter(None, column)
        if name in numeric and decimal == "." and _PLAIN_NUMBERS.fullmatch("\0".join(column)):
            values = map(float, values)
        elif types[name] is not str:
            values = map(cache(_converter(types[name], decimal)), values)  # most cells repeat
        for row, value in zip(compress(table.rows, column), values, strict=True):
            row[name] = value
    return table


def _match_columns(sheet: Sheet, row_model: type, table: ReadTable) -> dict[str, int]:
    names = {column_key(name): name for name in fields_of(row_model)}
    positions: dict[str, int] = {}
    for position, heading in enumerate(sheet.header):
        if (name := names.get(column_key(heading))) in positions:
            raise UnreadableError(f"the column {name} appears twice")
        if name:
            positions[name], table.headers[name] = position, heading
    absent = [name for name in fields_of(row_model) if name not in positions]
    extra = [heading for heading in sheet.header if heading and column_key(heading) not in names]
    if lacking := [name for name in absent if fields_of(row_model)[name].is_required()]:
        raise UnreadableError(
            f"it has no column {listed(lacking)}; its header has {listed(filter(None, sheet.header), 30)}"
        )
    if getattr(row_model, "model_config", {}).get("extra") == "allow":  # the study says which of them it uses
        table.headers |= {heading: heading for heading in extra}
        return positions | {heading: sheet.header.index(heading) for heading in extra}
    table.warnings += [
        f"{table.file}: the column '{heading}' is not known and was ignored{suggestion(heading.lower(), absent) or '.'}"
        for heading in extra
    ]
    return positions


def _decimal_mark(sheet: Sheet, numeric: dict[str, tuple[str, ...]], table: ReadTable) -> Mark:
    distinct = dict.fromkeys(chain(*numeric.values()))
    if sheet.delimiter == "," and "," not in "".join(distinct):
        return "."
    shown, option = marks_shown(distinct), 'add "decimal": "." or "decimal": "," beside "file"'
    if len(shown) > 1:
        raise UnreadableError(f"it mixes decimal points ({shown['.']}) and decimal commas ({shown[',']}); use one")
    if shown:
        return next(iter(shown))
    for name, cells in numeric.items():
        for number, cell in zip(table.row_numbers, cells, strict=True):
            # Where commas separate cells (or nothing does), the point is the decimal mark by custom.
            if is_ambiguous(cell) and (sheet.delimiter != "," or "," in cell):
                place = f"row {number}, column {table.headers[name]}"
                raise UnreadableError(f"{place}: {cell} could be a decimal or a number of thousands; {option}")
    return "."


def _converter(kind: Any, decimal: Mark) -> Callable[[str], Any]:
    if kind is bool:
        return lambda cell: _TRUTHS.get(cell.lower(), cell)
    if kind in (int, float):
        return lambda cell: cell if (number := parse_number(cell, decimal)) is None else number
    return str.lower if get_origin(kind) is Literal else str
