"""Find a table's header and rows, in a delimited text file or in a workbook's sheet."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice

from gridworth_api.limits import ReadingLimits
from gridworth_api.reading.cells import Cell
from gridworth_api.reading.header_rows import Header, header_at
from gridworth_api.reading.headings import Headings
from gridworth_api.reading.sheet_rows import Row, even_rows
from gridworth_api.reading.text import UnreadableError
from gridworth_api.reading.workbooks import MOST_TITLE_ROWS, Grid, Workbook, too_many_rows
from gridworth_core.messages.message import Message

_DELIMITERS = (",", ";", "\t", "|")
_MOST_COLUMNS = 2000
_LINE_END = re.compile(r"\r\n?|\n")


@dataclass(frozen=True)
class Sheet:
    header: list[str]
    rows: Sequence[Row]
    """Empty ones are left out."""
    delimiter: str | None
    """Null in a workbook."""
    beside: dict[int, list[str]] = field(default_factory=dict)
    """By column, what stands above or below its heading."""
    titles: list[str] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    counts_from_1904: bool = False
    rows_left_out: list[int] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)


def _blocks(text: str) -> Iterator[io.StringIO]:
    """Of whole lines. One for all the text would take four bytes a character."""
    start = 0
    while start < len(text):
        end = line_end.end() if (line_end := _LINE_END.search(text, start + 2**12)) else len(text)
        yield io.StringIO(text[start:end], newline="")
        start = end


def _records(text: str, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    return csv.reader(chain.from_iterable(_blocks(text)), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _likeliest_header(rows: Iterable[Sequence[Cell]], headings: Headings) -> tuple[int, int, int]:
    """Its score, its row number negated, and its length; so the greatest is the best."""
    top = enumerate(islice(rows, MOST_TITLE_ROWS), 1)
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
            '{{"field": "your heading"}} beside "file", and under "units" any unit that a heading does not name',
            fields=list(headings.fields),
        )
    )


def _header(number: int, rows: Sequence[Sequence[Cell]], headings: Headings) -> Header:
    found = header_at(number, rows, headings)
    if len(found.headings) > _MOST_COLUMNS:
        raise UnreadableError(
            Message.error("table_too_many_columns", "it has more than {most:,} columns", most=_MOST_COLUMNS)
        )
    return found


def _is_padded(text: str, delimiter: str) -> bool:
    """Trimming is a good part of the work, and a program's export has nothing to trim."""
    blanks = ('"', " ", "\v", "\f", *"\t".replace(delimiter, ""))
    return not text.isascii() or any(each in text for each in blanks)


def _even_sheet(number: int, text: str, delimiter: str, headings: Headings) -> Sheet | None:
    """Several times quicker than row by row, where nothing is quoted and all rows are as long as each other."""
    text = text.replace("\r\n", "\n").rstrip("\n") + "\n"
    *top, rest = text.split("\n", number + 2)
    if "\r" in text or not rest:
        return None
    found = _header(number, [list(map(str.strip, line.split(delimiter))) for line in top], headings)
    lines = text.split("\n", found.last_row)[-1]
    rows = even_rows(lines, delimiter, found.last_row + 1, padded=_is_padded(lines, delimiter))
    return Sheet(found.headings, rows, delimiter, found.beside, found.titles) if rows else None


def _below(number: int, rows: Sequence[Sequence[Cell]], delimiter: str | None, headings: Headings) -> Sheet:
    found = _header(number, rows, headings)
    header = found.headings
    # A workbook may have notes beside the table, which make no row.
    width, numbered = None if delimiter else len(header), islice(enumerate(rows, 1), found.last_row, None)
    filled = [(n, row) for n, row in numbered if row and (row[0] != "" or any(cell != "" for cell in row[:width]))]
    return Sheet(header, filled, delimiter, found.beside, found.titles)


def read_grid(grid: Grid, headings: Headings) -> Sheet:
    score, header_number, _ = _likeliest_header(grid, headings)
    if not score:
        raise _no_header(headings, empty=not grid)
    return _below(-header_number, grid, None, headings)


def read_sheet(workbook: Workbook, name: str, headings: Headings) -> Sheet:
    sheet, (rows, columns) = read_grid(workbook.grid(name), headings), workbook.hidden(name)
    if name not in workbook.visible:
        sheet.warnings.append(Message.caution("hidden_sheet_read", "this sheet is hidden, but was read."))
    return replace(sheet, hidden_rows=rows, hidden_columns=columns, counts_from_1904=workbook.counts_from_1904)


def read_delimited(text: str, headings: Headings, limits: ReadingLimits) -> Sheet:
    """The delimiter and header row are those that show the most of the expected columns."""
    absent = [delimiter for delimiter in _DELIMITERS if delimiter not in text]  # these all show the same
    try:
        (score, header_number, width), rank = max(
            (_likeliest_header(_records(text, delimiter, strict=False), headings), -rank)
            for rank, delimiter in enumerate(_DELIMITERS)
            if delimiter not in absent[1:]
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
        text, most = re.sub(rf'" +(?=[{delimiter}\r\n]|$)', '"', text), limits.max_rows - header_number
        # Counted before any is kept. A quoted cell may hold line ends, so lines alone do not tell.
        may_be_over = text.count("\n") + text.count("\r") >= most
        if may_be_over and next(islice(_records(text, delimiter, strict=False), most, None), None) is not None:
            raise too_many_rows(limits)
        if '"' not in text and (even := _even_sheet(-header_number, text, delimiter, headings)):
            return even
        records = _records(text, delimiter, strict=True)
        rows.extend((list(map(str.strip, row)) for row in records) if _is_padded(text, delimiter) else records)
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
    return _below(-header_number, rows, delimiter, headings)
