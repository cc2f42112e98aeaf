"""The inputs in which two studies differ. A table's differences are counted, with a few examples."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import Any, Literal

from gridworth_api.reports.input_values import InputValue, input_value, is_number
from gridworth_core.results import ResultModel

_MOST_LISTED, _MOST_ROWS_NAMED, _MOST_EXAMPLES = 200, 10, 3
_LONGEST_LIST, _LONGEST_TEXT = 50, 500


class CellDifference(ResultModel):
    row: str
    """Its id, or its number from 1."""
    pointer: str
    """To the cell in the second study."""
    first: InputValue
    second: InputValue


class ColumnDifference(ResultModel):
    column: str
    """Empty for a list of plain values."""
    count: int
    """The rows in which it differs."""
    factor: float | None
    """If there are several, and in each the second value is this multiple of the first."""
    examples: list[CellDifference]
    """The first three."""


class TableDifference(ResultModel):
    matched_by: Literal["id", "position", "content"]
    """Without distinct ids, rows are matched by position or by their whole content."""
    first_count: int
    second_count: int
    added_count: int
    removed_count: int
    changed_count: int
    added: list[str]
    """The first ten, by id or by number from 1; likewise the next."""
    removed: list[str]
    reordered: bool
    """Whether the rows that both have stand in another order."""
    columns: list[ColumnDifference]


class InputDifference(ResultModel):
    pointer: str
    """JSON pointer into the studies' definitions."""
    first: InputValue
    """Null if it is not given, and for a table; likewise the next."""
    second: InputValue
    table: TableDifference | None = None


class InputDifferences(ResultModel):
    """With defaults filled in, and apart from the studies' names."""

    count: int
    items: list[InputDifference]
    """The first 200."""


def _inside(pointer: str, step: object) -> str:
    return f"{pointer}/{str(step).replace('~', '~0').replace('/', '~1')}"


def _brief(value: Any) -> InputValue:
    shown = input_value(value)
    text = json.dumps(shown, ensure_ascii=False) if isinstance(shown, list) else shown
    return f"{text[:_LONGEST_TEXT]}…" if isinstance(text, str) and len(text) > _LONGEST_TEXT else shown


def _cells(first: Any, second: Any, path: str = "") -> Iterator[tuple[str, Any, Any]]:
    """Those of a row that differ, each with its pointer from the row."""
    if isinstance(first, dict) and isinstance(second, dict):
        for name in first | second:
            yield from _cells(first.get(name), second.get(name), _inside(path, name))
    elif first != second:
        yield path, first, second


def _example(row: str, pointer: str, first: Any, second: Any) -> CellDifference:
    """A cell that is too long to show is given by the first of its parts that differs."""
    while isinstance(first, list) and isinstance(second, list) and _brief(first) == _brief(second):
        place = next((n for n, (a, b) in enumerate(zip(first, second, strict=False)) if a != b), None)
        place = min(len(first), len(second)) if place is None else place
        one, other = (each[place] if each[place:] else None for each in (first, second))
        path, first, second = next(_cells(one, other), ("", None, None))
        pointer = _inside(pointer, place) + path
    return CellDifference(row=row, pointer=pointer, first=_brief(first), second=_brief(second))


def _factor(pairs: list[tuple[Any, Any]]) -> float | None:
    if len(pairs) < 2 or not all(is_number(a) and is_number(b) and a for a, b in pairs):
        return None
    factor: float = pairs[0][1] / pairs[0][0]
    alike = math.isfinite(factor) and all(math.isclose(b, a * factor, rel_tol=1e-9) for a, b in pairs)
    return float(f"{factor:.9g}") if alike else None


def _by_id(rows: list[Any]) -> dict[Any, int] | None:
    places = {row["id"]: n for n, row in enumerate(rows) if isinstance(row, dict) and isinstance(row.get("id"), str)}
    return places if len(places) == len(rows) else None


def _by_content(rows: list[Any]) -> dict[Any, int]:
    seen, places = Counter[str](), {}
    for place, row in enumerate(rows):
        seen[text := json.dumps(row, sort_keys=True)] += 1
        places[text, seen[text]] = place
    return places


def _matched(
    first: list[Any], second: list[Any]
) -> tuple[Literal["id", "position", "content"], dict[Any, int], dict[Any, int]]:
    """How rows are matched, and the place of each in either table by its key."""
    if (before := _by_id(first)) is not None and (after := _by_id(second)) is not None:
        return "id", before, after
    before, after = _by_content(first), _by_content(second)
    # One row put into a log moves all after it, which by position would look like a change to each.
    if len(first) == len(second) and sum(a != b for a, b in zip(first, second, strict=True)) <= len(
        before.keys() ^ after.keys()
    ):
        places = {place: place for place in range(len(first))}
        return "position", places, places
    return "content", before, after


def _table(pointer: str, first: list[Any], second: list[Any]) -> TableDifference:
    matched_by, before, after = _matched(first, second)

    def name(key: Any, place: int) -> str:
        return str(key if matched_by == "id" else place + 1)

    added = [name(key, place) for key, place in after.items() if key not in before]
    removed = [name(key, place) for key, place in before.items() if key not in after]
    kept = [key for key in after if key in before]
    changed = [key for key in kept if first[before[key]] != second[after[key]]]
    columns = defaultdict(list)
    for key in changed:
        for path, a, b in _cells(first[before[key]], second[after[key]]):
            columns[path].append((name(key, after[key]), _inside(pointer, after[key]) + path, a, b))
    return TableDifference(
        matched_by=matched_by,
        first_count=len(first),
        second_count=len(second),
        added_count=len(added),
        removed_count=len(removed),
        changed_count=len(changed),
        added=added[:_MOST_ROWS_NAMED],
        removed=removed[:_MOST_ROWS_NAMED],
        # Equal rows cannot be told apart, so the order of what is left after some are removed is not known.
        reordered=kept != [key for key in before if key in after] and (matched_by == "id" or not (added or removed)),
        columns=[
            ColumnDifference(
                column=path[1:],
                count=len(cells),
                factor=_factor([cell[2:] for cell in cells]),
                examples=[_example(*cell) for cell in cells[:_MOST_EXAMPLES]],
            )
            for path, cells in islice(columns.items(), _MOST_LISTED)
        ],
    )


def _is_table(value: Any) -> bool:
    return isinstance(value, list) and (len(value) > _LONGEST_LIST or any(isinstance(row, dict) for row in value))


def _differences(pointer: str, first: Any, second: Any) -> Iterator[InputDifference]:
    if first == second or (first in (None, [], {}) and second in (None, [], {})):
        return
    if isinstance(first, dict | None) and isinstance(second, dict | None):
        first, second = first or {}, second or {}
        for name in first | second:
            yield from _differences(_inside(pointer, name), first.get(name), second.get(name))
    elif isinstance(first, list | None) and isinstance(second, list | None) and (_is_table(first) or _is_table(second)):
        yield InputDifference(
            pointer=pointer, first=None, second=None, table=_table(pointer, first or [], second or [])
        )
    else:
        example = _example("", pointer, first, second)
        yield InputDifference(pointer=example.pointer, first=example.first, second=example.second)


def input_differences(first: dict[str, Any], second: dict[str, Any]) -> InputDifferences:
    """Of two definitions."""
    found = list(_differences("", first | {"name": None}, second | {"name": None}))
    return InputDifferences(count=len(found), items=found[:_MOST_LISTED])
