"""Totals that their label alone does not give away. "Total Norte" may be a subtotal, or a filling station."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import cast

from gridworth_api.reading.cells import Cell
from gridworth_api.reading.numbers import DecimalMark, parse_number, without_symbols
from gridworth_api.reading.sheet_rows import EvenRows, Row, columns_of

RowTest = Callable[[Sequence[Cell]], bool]
_WORD = r"(?:(?:sub-? ?)?total(?:es|s)?|suma?|result(?:ado)?)"
# SAP marks each level of its totals with one more star.
_LABEL = re.compile(rf"(?:\*+ ?|gran |grand )?{_WORD}(?:[ :].*)?|.* {_WORD}:?|\*+", re.IGNORECASE)
_SIGNS = ("total", "sum", "result", "*")
_LABEL_COLUMNS, _ROUNDING, _LEAST_PARTS_UNLABELLED = 3, 0.005, 3
_MARKS: tuple[DecimalMark, ...] = (".", ",")


def is_worded_as_total(cells: Sequence[Cell]) -> bool:
    return any(isinstance(cell, str) and _LABEL.fullmatch(cell) for cell in cells[:_LABEL_COLUMNS])


def _labelled(rows: Sequence[Row]) -> list[int]:
    found: set[int] = set()
    for cells in columns_of(rows, 0)[:_LABEL_COLUMNS]:
        texts = cast(Sequence[str], cells) if isinstance(rows, EvenRows) else [c for c in cells if isinstance(c, str)]
        if any(map("".join(texts).lower().__contains__, _SIGNS)):
            labels = set(filter(_LABEL.fullmatch, set(texts)))
            found.update(index for index, cell in enumerate(cells) if cell in labels)
    return sorted(found)


def _amount(cell: Cell, mark: DecimalMark) -> float:
    if isinstance(cell, str):
        return parse_number(without_symbols(cell), mark) or 0.0
    return cell if isinstance(cell, float) else 0.0


def _sums(rows: Sequence[Sequence[Cell]], mark: DecimalMark, least_parts: int = 1) -> list[float]:
    columns = ([_amount(cell, mark) for cell in cells] for cells in columns_of(list(enumerate(rows)), 0))
    return [sum(parts) if len(parts) - parts.count(0) >= least_parts else 0.0 for parts in columns]


def _adds_up(cells: Sequence[Cell], sums: dict[DecimalMark, list[float]], *, wholly: bool) -> bool:
    """Under either decimal mark, which is not yet known. Unless `wholly`, most numbers will do: one may be a mean."""
    for mark, totals in sums.items():
        pairs = zip((_amount(cell, mark) for cell in cells), totals, strict=False)
        fits = [abs(own - total) <= _ROUNDING * abs(own) for own, total in pairs if own]
        if sum(fits) > len(fits) / 2 and (all(fits) or not wholly):
            return True
    return False


def find_subtotals(rows: Sequence[Row], is_odd: RowTest, is_record: RowTest) -> tuple[list[int], list[int]]:
    """The numbers of the rows that are totals, and of those that may be. An odd row is not filled as records are."""
    labelled = [index for index in _labelled(rows) if not is_record(rows[index][1])]
    if not labelled and not (len(rows) > _LEAST_PARTS_UNLABELLED and is_odd(rows[-1][1])):
        return [], []
    listed = [cells for _, cells in rows]
    blocks = [listed[start + 1 : end] for start, end in pairwise([-1, *labelled, len(listed)])]
    if not labelled:
        others = {mark: _sums(listed[:-1], mark, _LEAST_PARTS_UNLABELLED) for mark in _MARKS}
        return [], [rows[-1][0]] * _adds_up(listed[-1], others, wholly=False)
    blocks.append([cells for block in blocks for cells in block])
    sums = [{mark: _sums(block, mark) for mark in _MARKS} for block in blocks]
    totals, doubtful = [], []
    for at, index in enumerate(labelled):
        number, cells = rows[index]
        odd = is_odd(cells)
        # A total stands below its rows, above them as in a pivot table, or sums them all.
        if any(
            (odd or blocks[n][1:]) and _adds_up(cells, sums[n], wholly=not (odd and blocks[n][1:]))
            for n in (at, at + 1, -1)
        ):
            totals.append(number)
        elif odd:
            doubtful.append(number)
    return totals, doubtful
