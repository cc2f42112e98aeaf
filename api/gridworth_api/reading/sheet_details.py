"""What calamine does not tell about a sheet, in whichever format it was saved.

It gives `#N/A` and a formula that was never calculated as empty cells, which would take a default in silence. It does
not say that 0.07 is shown as 7 %, or 250 as 250 kW, or what is hidden. And it makes room for every cell up to the
farthest, however few are filled.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from gridworth_core.messages.message import Message

Place = tuple[int, int]
_BUILT_IN_PERCENTAGES = {9: "0%", 10: "0.00%"}
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]')


@dataclass(frozen=True)
class NumberFormat:
    is_percent: bool = False
    label: str = ""
    divisor: int = 1
    """A format may show a number in thousands."""


@dataclass
class SheetDetails:
    """Rows and columns count from 0."""

    rows: int = 0
    columns: int = 0
    errors: dict[Place, Message] = field(default_factory=dict)
    formats: dict[Place, NumberFormat] = field(default_factory=dict)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)

    def reach(self, row: int, column: int) -> None:
        self.rows, self.columns = max(self.rows, row + 1), max(self.columns, column + 1)


def error_shown(error: str) -> Message:
    return Message.error("cell_shows_error", "the cell shows {error}", error=error)


def telling_formats(styles: Iterable[int], codes: Mapping[int, str]) -> dict[int, NumberFormat]:
    """By the style's place in `styles`, which has the number of each one's format; only those that say something."""
    known = {number: _format_of(code) for number, code in {**_BUILT_IN_PERCENTAGES, **codes}.items()}
    return {style: found for style, number in enumerate(styles) if (found := known.get(number))}


def _format_of(code: str) -> NumberFormat | None:
    positive = re.sub(r"[_*].", "", code[:255].split(";", maxsplit=1)[0])
    bare = _LITERAL.sub("", positive)
    if "%" in bare:  # a quoted % is only a label
        return NumberFormat(is_percent=True)
    label = "".join(map("".join, _LITERAL.findall(positive))).strip(" \u00a0-()")
    label = "".join(re.findall("[€£]", bare)) + label  # these need no quotes
    thousands = re.search(r"[0#](,{1,4})(?![0#,])", bare)
    return NumberFormat(False, label, 1000 ** len(thousands[1]) if thousands else 1) if label.strip("$") else None
