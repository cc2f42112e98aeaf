"""A result's table in a form from which any page, in any order, is cut without parsing the rest.

It is a few large buffers, so that passing it between processes and sorting it hardly hold the interpreter.
"""

import json
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic_core import to_json, to_jsonable_python

from gridworth_api.reports.result_tables import Table, tables_of
from gridworth_core.gc_pause import collector_paused
from gridworth_core.studies.registry import KINDS

_NULL = -1
# A column's name, and whether it is to fall.
SortKey = tuple[str, bool]


def _alphabetical(text: str) -> str:
    if text.isascii():
        return text.lower()
    return "".join(each for each in unicodedata.normalize("NFKD", text).casefold() if not unicodedata.combining(each))


def _ranks(cells: Sequence[Any]) -> list[int]:
    """Equal cells have equal ranks. Numbers come before text, and text is in order whatever its case and accents."""
    distinct = sorted(set(cells) - {None}, key=lambda c: (1, _alphabetical(c), c) if isinstance(c, str) else (0, c))
    rank = {cell: place for place, cell in enumerate(distinct)}
    return [rank.get(cell, _NULL) for cell in cells]


@dataclass(frozen=True)
class PackedTable:
    columns: list[str]
    text: bytes
    """Each row as a JSON list, one after another."""
    starts: np.ndarray
    """Of each row in `text`, and then its end."""
    ranks: np.ndarray
    """By column and row."""

    @property
    def row_count(self) -> int:
        return len(self.starts) - 1

    @property
    def size_bytes(self) -> int:
        return len(self.text) + self.starts.nbytes + self.ranks.nbytes

    def _order(self, sort: Sequence[SortKey]) -> np.ndarray:
        """Nulls come last either way, and rows that tie keep their order."""
        keys = []
        for name, falling in reversed(sort):
            ranks = self.ranks[self.columns.index(name)]
            keys.append(np.where(ranks == _NULL, self.row_count, -ranks if falling else ranks))
        return np.lexsort(keys) if keys else np.arange(self.row_count)

    def page(self, start: int, limit: int, sort: Sequence[SortKey], fields: Sequence[str]) -> list[dict[str, Any]]:
        places = {name: self.columns.index(name) for name in fields}
        chosen = self._order(sort)[start : start + limit]
        rows = (json.loads(self.text[self.starts[row] : self.starts[row + 1]]) for row in chosen)
        return [{name: row[place] for name, place in places.items()} for row in rows]


def pack(table: Table) -> PackedTable:
    rows = to_jsonable_python(table.rows)
    lines = list(map(to_json, rows))
    ranks = [_ranks([row[place] for row in rows]) for place in range(len(table.columns))]
    return PackedTable(table.columns, b"".join(lines), np.cumsum([0, *map(len, lines)]), np.array(ranks, np.int32))


@collector_paused()
def pack_stored(kind: str, result: str, table: str) -> PackedTable:
    return pack(tables_of(KINDS[kind].result_model.model_validate_json(result))[table])
