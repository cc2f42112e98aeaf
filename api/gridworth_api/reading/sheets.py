"""Find a table's header and rows in a delimited text file."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import islice

from gridworth_api.reading.text import UnreadableError
from gridworth_core.inputs.structure import column_key
from gridworth_core.phrases import listed

_DELIMITERS = (",", ";", "\t", "|")
_MOST_TITLE_ROWS = 30


@dataclass(frozen=True)
class Sheet:
    header: list[str]
    rows: list[tuple[int, list[str]]]
    """Each with its row number as a spreadsheet shows it. Empty rows are left out."""
    delimiter: str


def _records(text: str, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _names_in(row: list[str]) -> int:
    """For a table whose columns the study names."""
    return sum(any(map(str.isalpha, cell)) for cell in row)


def read_delimited(text: str, columns: Collection[str]) -> Sheet:
    """The delimiter and header row are those that show the most of the expected columns."""
    keys = {column_key(column) for column in columns}
    try:
        candidates = [
            (len(keys.intersection(map(column_key, row))) if keys else _names_in(row), -number, len(row), -rank)
            for rank, delimiter in enumerate(_DELIMITERS)
            for number, row in enumerate(islice(_records(text, delimiter, strict=False), _MOST_TITLE_ROWS), 1)
        ]
    except csv.Error as error:
        raise UnreadableError(f"it is not a CSV file ({error}); look for an unclosed quote") from None
    matches, header_number, _, rank = max(candidates, default=(0, 0, 0, 0))
    if not matches:
        cause = "no header row names any of its columns" if text.strip() else "it is empty; it needs the columns"
        raise UnreadableError(f"{cause}: {listed(columns, 30)}")
    delimiter, header_number = _DELIMITERS[-rank], -header_number
    rows: list[list[str]] = []
    try:
        # Blanks between a closing quote and the delimiter are padding, which the strict reader would refuse.
        for row in _records(re.sub(rf'" +(?=[{delimiter}\r\n]|$)', '"', text), delimiter, strict=True):
            rows.append(list(map(str.strip, row)))  # noqa: PERF401  (the count so far locates an error)
    except csv.Error as error:
        raise UnreadableError(f"row {len(rows) + 1} is not valid CSV ({error}); look for a stray quote") from None
    numbered = islice(enumerate(rows, 1), header_number, None)
    return Sheet(rows[header_number - 1], [(number, row) for number, row in numbered if any(row)], delimiter)
