"""The objects of an export, and the pointers between them."""

import math
import reprlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from gridworth_api.reading.networks.records import Record
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message, Word

# The range of PowerFactory's single precision. Within it, no product of a few values overflows.
_LARGEST, _SMALLEST = 1e39, 1e-39
_DEEPEST_FOLDER = 6
_MOST_UNITS = 100


@dataclass(frozen=True)
class DgsObject(Record):
    """One row. Its `cells` leave out the empty ones, and may hold numbers as text."""

    kind: str = ""
    """Its class, in lower case."""
    key: str = ""

    def optional(self, column: str) -> float | None:
        if (cell := self.cells.get(column)) is None:
            return None
        try:
            value = float(str(cell).replace(",", ".").replace("_", "?"))
        except ValueError:
            raise self.refusal(column, Word("a number without thousands separators")) from None
        if not math.isfinite(value) or abs(value) > _LARGEST:
            return None
        return value if abs(value) > _SMALLEST else 0.0

    def missing(self, column: str) -> UnreadableError:
        return self.refusal(column, Word("given in the export"))

    def flag(self, column: str, *, default: bool = False) -> bool:
        cell = self.cells.get(column)
        return cell if isinstance(cell, bool) else self.number(column, default) != 0

    def text(self, column: str) -> str:
        return str(self.cells.get(column, ""))

    def has(self, *columns: str) -> bool:
        return all(column in self.cells for column in columns)

    def not_negative(self, column: str, default: float | None = None) -> float:
        if (value := self.number(column, default)) < 0:
            raise self.refusal(column, Word("0 or more"))
        return value

    def units(self, column: str) -> int:
        """How many stand in parallel."""
        if not 1 <= (count := self.whole(column, 1)) <= _MOST_UNITS:
            raise self.refusal(column, Word("from 1 to 100"))
        return count


def _update_refusal() -> UnreadableError:
    return UnreadableError(
        Message.error(
            "dgs_only_updates",
            "it changes or deletes objects of a model that is not in the file; import it into that PowerFactory "
            "project, then export the whole project with File > Export > DGS",
        )
    )


class Export:
    def __init__(self) -> None:
        self.class_names: dict[str, str] = {}
        """As the file spells them."""
        self.columns: dict[str, set[str]] = defaultdict(set)
        self._tables: dict[str, list[DgsObject]] = defaultdict(list)
        self._by_key: dict[str, DgsObject] = {}
        self._by_foreign_key: dict[str, DgsObject] = {}
        self._array_tables: dict[str, dict[str, Any]] = defaultdict(dict)
        self._arrays: dict[tuple[str, str], DgsObject] = {}

    def add_table(self, name: str, columns: Sequence[str]) -> str:
        """Returns its kind."""
        self.class_names.setdefault(kind := name.lower(), name)
        self.columns[kind].update(columns)
        return kind

    def add_row(self, kind: str, cells: dict[str, Any]) -> None:
        key, operation = str(cells.get("FID", cells.get("ID", ""))), str(cells.get("OP", "C")).upper()
        if kind == "general" or operation == "I":
            return
        if key.startswith("##") or operation in ("U", "D"):
            raise _update_refusal()
        if not key:
            raise UnreadableError(Message.error("dgs_key_missing", "the row has no ID or FID"))
        if place := [str(cells[index]) for index in ("MatRow", "MatColumn", "VecIndex") if index in cells]:
            self._array_tables[key] |= {":".join(place): cells["Val"]} if "Val" in cells else {}
            return
        if key in self._by_key:
            raise UnreadableError(
                Message.error("dgs_key_repeated", "another object has the same ID, {key}", key=reprlib.repr(key))
            )
        self._by_key[key] = row = DgsObject(f"{kind} {len(self._by_key)}", cells, kind, key)
        self._tables[kind].append(row)
        if "for_name" in cells:
            self._by_foreign_key[row.text("for_name")] = row

    def table(self, *kinds: str) -> list[DgsObject]:
        return [row for kind in kinds for row in self._tables.get(kind.lower(), ())]

    def target(self, row: DgsObject, column: str) -> DgsObject | None:
        """What the pointer names, if that is in the file."""
        key = row.text(column)
        return self._by_foreign_key.get(key[2:]) if key.startswith("##") else self._by_key.get(key)

    def required(self, row: DgsObject, column: str, *kinds: str) -> DgsObject:
        found = self.target(row, column)
        if found and found.kind in map(str.lower, kinds):
            return found
        if not row.has(column):
            raise row.missing(column)
        raise UnreadableError(
            Message.error(
                "dgs_pointer_unknown",
                "{column} is {key}, which is no {kind} in the file; export the whole project with its types",
                column=column,
                key=reprlib.repr(row.text(column)),
                kind=kinds[0],
            )
        )

    def folders(self, row: DgsObject) -> Iterator[DgsObject]:
        """From its own outwards."""
        for _ in range(_DEEPEST_FOLDER):
            if (folder := self.target(row, "fold_id")) is None:
                return
            yield (row := folder)

    def by_folder(self, *kinds: str) -> dict[str, list[DgsObject]]:
        """By the id of the object that holds them."""
        found = defaultdict(list)
        for row in self.table(*kinds):
            if folder := self.target(row, "fold_id"):
                found[folder.id].append(row)
        return found

    def array(self, row: DgsObject, name: str) -> DgsObject:
        """A vector or matrix, with cells such as `2` or `2:0`. It is spread over columns, or in a table of its own."""
        if (row.id, name) not in self._arrays:
            cells = self._array_tables.get(row.text(f"{name}:MATRIX") or row.text(f"{name}:VECTOR")) or {
                place: cell
                for column, cell in row.cells.items()
                if (place := column.removeprefix(f"{name}:")) != column and place[:1].isdigit()
            }
            # Some programs write only a matrix's first column, with one index.
            if row.has(f"{name}:SIZECOL") and len(cells) <= row.number(f"{name}:SIZEROW", 0):
                cells = {place if ":" in place else f"{place}:0": cell for place, cell in cells.items()}
            self._arrays[row.id, name] = DgsObject(row.id, cells)
        return self._arrays[row.id, name]

    def targets(self, row: DgsObject, name: str) -> dict[str, DgsObject]:
        """Of a vector of pointers, by index."""
        pointers = self.array(row, name)
        return {index: found for index in pointers.cells if (found := self.target(pointers, index))}

    def place(self, row: DgsObject) -> str:
        """For a fault."""
        name = f" {row.text('loc_name')[:80]!r}" if row.has("loc_name") else ""
        return f"{self.class_names[row.kind]}{name} (ID {repr(row.key[:40])[1:-1]})"
