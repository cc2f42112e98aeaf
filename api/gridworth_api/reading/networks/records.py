"""One element of another tool's network, with its values checked as they are taken."""

import math
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message, Word


@dataclass(frozen=True)
class Record:
    id: str
    cells: Mapping[str, Any]

    def refusal(self, column: str, wanted: Word) -> UnreadableError:
        value = self.cells.get(column)
        if value is None:
            return UnreadableError(Message.error("import_value_missing", "{column} is missing", column=column))
        return UnreadableError(
            Message.error(
                "import_value_invalid",
                "{column} should be {wanted}, not {value}",
                column=column,
                wanted=wanted,
                value=reprlib.repr(value),
            )
        )

    def optional(self, column: str) -> float | None:
        """None for an empty cell, and for the NaN and infinities that stand for 'not given' and 'no limit'."""
        value = self.cells.get(column)
        if value is None:
            return None
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise self.refusal(column, Word("a number"))
        return float(value) if math.isfinite(value) else None

    def number(self, column: str, default: float | None = None) -> float:
        value = default if self.cells.get(column) is None else self.optional(column)
        if value is None:
            raise self.refusal(column, Word("a finite number"))
        return value

    def positive(self, column: str, default: float | None = None) -> float:
        if (value := self.number(column, default)) <= 0:
            raise self.refusal(column, Word("greater than 0"))
        return value

    def whole(self, column: str, default: int | None = None) -> int:
        if not float(value := self.number(column, default)).is_integer():
            raise self.refusal(column, Word("a whole number"))
        return int(value)

    def flag(self, column: str, *, default: bool = False) -> bool:
        value = self.cells.get(column)
        if value not in (None, True, False):
            raise self.refusal(column, Word("true or false"))
        return default if value is None else bool(value)

    def word(self, column: str) -> str:
        """In lower case; empty if the cell holds no text."""
        value = self.cells.get(column)
        return value.lower() if isinstance(value, str) and value not in ("nan", "None") else ""
