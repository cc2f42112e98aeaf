"""Find a table's header and rows, in a delimited text file or in a workbook's sheet."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from gridworth_api.limits import ReadingLimits
from gridworth_api.reading.cells import Cell, as_text
from gridworth_api.reading.headings import Headings
from gridworth_api.reading.text import UnreadableError
from gridworth_api.reading.workbooks import Grid
from gridworth_core.messages.message import Message

_DELIMITERS = (",", ";", "\t", "|")
_MOST_TITLE_ROWS, _MOST_COLUMNS = 30, 2000


@dataclass(frozen=True)
class Sheet:
    header: list[str]
    rows: list[tuple[int, Sequence[Cell]]]
    """Each with its row number as a spreadsheet shows it. Empty rows are left out."""
    delimiter: str | None
    """Null in a workbook."""


def _records(text: str, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _likeliest_header(rows: Iterable[Sequence[Cell]], headings: Headings) -> tuple[int, int, int]:
    """Its score, its row number negated, and its length; so the greatest is the best."""
    top = enumerate(islice(rows, _MOST_TITLE_ROWS), 1)
    return max(((headings.score(row[:_MOST_COLUMNS]), -number, len(row)) for number, row in top), default=(0, 0, 0))


def _no_header(headings: Headings, *, empty: bool) -> UnreadableError:
    if empty:
        return UnreadableError(
            Message.error(
                "table_empty", "it is empty; it needs the columns: {fields:list30}", fields=list(headings.fields)
            )
        )
    return UnreadableError(
        Message.error(
            "table_without_header",
            'no header row names any of its columns: {fields:list30}. To name your own, add "columns": '
            '{{"field": "your heading"}} beside "file"',
            fields=list(headings.fields),
        )
    )


def _below(header_number: int, rows: Sequence[Sequence[Cell]], delimiter: str | None) -> Sheet:
    header = [as_text(cell) for cell in rows[header_number - 1]]
    while not header[-1]:
        header.pop()
    if len(header) > _MOST_COLUMNS:
        raise UnreadableError(
            Message.error("table_too_many_columns", "it has more than {most:,} columns", most=_MOST_COLUMNS)
        )
    # A workbook may have notes beside the table, which make no row.
    width, numbered = None if delimiter else len(header), islice(enumerate(rows, 1), header_number, None)
    return Sheet(header, [(n, row) for n, row in numbered if (own := row[:width]).count("") < len(own)], delimiter)


def read_grid(grid: Grid, headings: Headings) -> Sheet:
    score, header_number, _ = _likeliest_header(grid, headings)
    if not score:
        raise _no_header(headings, empty=not grid)
    return _below(-header_number, grid, None)


def read_delimited(text: str, headings: Headings, limits: ReadingLimits) -> Sheet:
    """The delimiter and header row are those that show the most of the expected columns."""
    try:
        (score, header_number, width), rank = max(
            (_likeliest_header(_records(text, delimiter, strict=False), headings), -rank)
            for rank, delimiter in enumerate(_DELIMITERS)
        )
    except csv.Error as error:
        raise UnreadableError(
            Message.error(
                "csv_invalid", "it is not a CSV file ({reason}); look for an unclosed quote", reason=str(error)
            )
        ) from None
    if not score:
        raise _no_header(headings, empty=not text.strip())
    delimiter = _DELIMITERS[-rank] if width > 1 else ";"  # in a single column, a comma belongs to its number
    rows: list[list[str]] = []
    try:
        # Blanks between a closing quote and the delimiter are padding, which the strict reader would refuse.
        for row in _records(re.sub(rf'" +(?=[{delimiter}\r\n]|$)', '"', text), delimiter, strict=True):
            rows.append(list(map(str.strip, row)))
            if len(rows) + header_number > limits.max_rows:
                raise UnreadableError(
                    Message.error(
                        "file_rows_over_limit",
                        "it has more rows than the limit of {limit}",
                        limit=limits.limit("max_rows"),
                    )
                )
    except csv.Error as error:
        raise UnreadableError(
            Message.error(
                "csv_row_invalid",
                "row {row} is not valid CSV ({reason}); look for a stray quote",
                row=len(rows) + 1,
                reason=str(error),
            )
        ) from None
    if _likeliest_header(rows, headings)[:2] != (score, header_number):
        raise UnreadableError(
            Message.error("csv_header_invalid", "its header is not valid CSV; look for a stray quote")
        )
    return _below(-header_number, rows, delimiter)
