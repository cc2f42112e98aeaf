"""A sheet's rows. Those of a program's export, all of one length, are kept as columns and made only when asked for."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import overload

from gridworth_api.reading.cells import Cell

Row = tuple[int, Sequence[Cell]]
"""Its number, as a spreadsheet shows it, and its cells."""


@dataclass(frozen=True)
class EvenRows(Sequence[Row]):
    numbers: range
    columns: list[list[str]]

    def __len__(self) -> int:
        return len(self.numbers)

    def __iter__(self) -> Iterator[Row]:
        return zip(self.numbers, zip(*self.columns, strict=True), strict=True)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> "EvenRows": ...
    def __getitem__(self, index: int | slice) -> "Row | EvenRows":
        if isinstance(index, int):
            return self.numbers[index], [cells[index] for cells in self.columns]
        numbers = self.numbers[index]
        return self if numbers == self.numbers else EvenRows(numbers, [cells[index] for cells in self.columns])


def even_rows(lines: str, delimiter: str, first_number: int, *, padded: bool) -> EvenRows | None:
    """Of lines with no quotes, each ended by a line feed. None if some are empty, or they differ in length."""
    count, width = lines.count("\n"), lines.count(delimiter, 0, lines.find("\n")) + 1
    if width == 1 and delimiter not in lines:
        columns = [lines.split("\n")[:-1]]
    else:
        cells = lines.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter)[:-1]
        if len(cells) != count * (width + 1) or cells[width :: width + 1].count("\n") != count:
            return None
        columns = [cells[position :: width + 1] for position in range(width)]
    most = csv.field_size_limit()
    if len(lines) > most and any(max(map(len, cells)) > most for cells in columns):
        return None
    if padded:
        columns = [list(map(str.strip, cells)) for cells in columns]
    if not all(columns[0]) and not all(map(any, zip(*columns, strict=True))):
        return None
    return EvenRows(range(first_number, first_number + count), columns)


def numbers_of(rows: Sequence[Row]) -> list[int]:
    return list(rows.numbers) if isinstance(rows, EvenRows) else [number for number, _ in rows]


def first_cells(rows: Sequence[Row]) -> Sequence[Cell]:
    return rows.columns[0] if isinstance(rows, EvenRows) else [cells[0] for _, cells in rows]


def columns_of(rows: Sequence[Row], least_width: int) -> list[Sequence[Cell]]:
    """Short rows are filled up with empty cells."""
    found: list[Sequence[Cell]] = (
        list(rows.columns) if isinstance(rows, EvenRows) else list(zip_longest(*(row for _, row in rows), fillvalue=""))
    )
    return found + [[""] * len(rows) for _ in range(least_width - len(found))]
