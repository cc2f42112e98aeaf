"""The two forms of an export: ASCII tables under `$$Class;column;...` headers, and JSON."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from gridworth_api.reading.documents import parse_document
from gridworth_api.reading.networks.from_dgs.objects import Export
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

_HEADER = re.compile(r'"?\$\$(\w+)"? *([;,\t])')
_FIELD = {mark: re.compile(rf' *+"((?:[^"]|"")*+)" *(?:{mark}|\Z)|([^{mark}]*)(?:{mark}|\Z)') for mark in ";,\t"}
# The drawn paths of connections, which are often most of a file.
_UNREAD = ("intgrfcon",)


def _fields(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return [field.strip() for field in line.split(separator)]
    found = [(quoted.replace('""', '"') or plain).strip() for quoted, plain in _FIELD[separator].findall(line)]
    return found if line.endswith(separator) else found[:-1]  # the pattern also matches the line's very end


def _columns(headings: Iterable[str]) -> list[str]:
    """Without the type in brackets, or the prefix of an element's own data."""
    columns = [heading.partition("(")[0].strip().removeprefix("e:") for heading in headings]
    while columns and not columns[-1]:
        columns.pop()
    return [column.upper() if column.upper() in ("ID", "FID", "OP") else column for column in columns]


def _cells(columns: list[str], values: list[Any]) -> dict[str, Any]:
    """A row may end early only within a vector or matrix. Otherwise its values may be under the wrong columns."""
    left_out = len(values) < len(columns) and not (
        columns[len(values)].rpartition(":")[2].isdigit() and columns[-1].rpartition(":")[2].isdigit()
    )
    if left_out or any(value not in ("", None) for value in islice(values, len(columns), None)):
        raise UnreadableError(
            Message.error(
                "dgs_row_width",
                "it has {values:,} values for {columns:,} columns",
                values=len(values),
                columns=len(columns),
            )
        )
    cells = {column: value for column, value in zip(columns, values, strict=False) if value not in ("", None)}
    for column, value in list(cells.items()):
        if isinstance(value, list):
            cells |= _spread(column, cells.pop(column))
    return cells


def _spread(column: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, list):
        for index, entry in enumerate(value):
            yield from _spread(f"{column[:40]}:{index}", entry)
    elif value is not None:
        yield column, value


def _read_ascii(text: str, export: Export) -> None:
    kind, separator, columns = "", ";", list[str]()
    for number, whole in enumerate(text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), 1):
        line = whole.strip(" \xa0")
        if header := _HEADER.match(line.lstrip()):
            separator = header[2]
            columns = _columns(_fields(line.lstrip(), separator)[1:])
            kind = export.add_table(header[1], columns)
        elif kind and kind not in _UNREAD and line.strip(';,\t" ') and not line.lstrip('\t"').startswith("*"):
            try:
                export.add_row(kind, _cells(columns, _fields(line, separator)))
            except UnreadableError as error:
                place = Message.phrase(
                    "dgs_line", "line {line}, in {table}", line=number, table=export.class_names[kind]
                )
                raise UnreadableError(*(message.at(place) for message in error.messages)) from None


def _read_json(document: dict[str, Any], export: Export) -> None:
    for key, table in document.items():
        if not isinstance(table, dict) or table.keys().isdisjoint(("Attributes", "Values")):
            continue
        headings, rows, name = table.get("Attributes"), table.get("Values") or [], ascii(key[:40])[1:-1]
        if not (isinstance(headings, list) and isinstance(rows, list) and all(isinstance(row, list) for row in rows)):
            raise UnreadableError(
                Message.error(
                    "dgs_table_malformed", "it needs a list of Attributes, and Values that are lists of cells"
                )
            ).at(name)
        columns = _columns(map(str, headings))
        kind = export.add_table(name, columns)
        for number, row in enumerate(() if kind in _UNREAD else rows, 1):
            try:
                export.add_row(kind, _cells(columns, row))
            except UnreadableError as error:
                place = Message.phrase("dgs_row", "row {row} of {table}", row=number, table=name)
                raise UnreadableError(*(message.at(place) for message in error.messages)) from None


def parse_export(text: str) -> Export:
    export = Export()
    if text.lstrip().startswith("{"):
        _read_json(parse_document(text, "json"), export)
    else:
        _read_ascii(text, export)
    return export
