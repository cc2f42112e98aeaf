"""What a cell of a file can hold. In a text file it is always text; an empty cell is ""."""

from dataclasses import dataclass
from datetime import date, time, timedelta
from decimal import Decimal
from fractions import Fraction

from gridworth_api.reading.sheet_details import NumberFormat
from gridworth_core.messages.message import Message

_EMPTY_MARKS = frozenset("- -- --- \u2013 \u2014 n/a s/d n/d s/i null".split()) | {"sin dato", "sin datos", "no data"}  # noqa: SIM905
# These could be somebody's code for a class or a cause.
_EMPTY_MARKS_IN_NUMBERS = _EMPTY_MARKS | {"na", "n.a.", "s.d.", "nan", "?", "no aplica", "(null)", "<null>"}


class Percent(float):
    """A share that the file shows as a percentage: 0.07 for 7 %."""


class Labelled(float):
    """A number whose format shows words beside it, such as 250 kW."""

    format: NumberFormat


@dataclass(frozen=True)
class ErrorCell:
    """A workbook's cell that has no value, though it is not empty."""

    cause: Message


Cell = str | float | bool | date | time | timedelta | ErrorCell


def is_empty_mark(cell: Cell, *, in_names: bool = False) -> bool:
    return isinstance(cell, str) and cell.lower() in (_EMPTY_MARKS if in_names else _EMPTY_MARKS_IN_NUMBERS)


def scaled(number: float, factor: Fraction) -> float:
    """As if the point had been moved by hand, so that 866.7 kW is the very same number as 0.8667 MW."""
    return number if factor == 1 else float(Decimal(repr(number)) * factor.numerator / factor.denominator)


def as_text(cell: Cell) -> str:
    """As the spreadsheet shows it, so that the id 7 is not 7.0."""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)
