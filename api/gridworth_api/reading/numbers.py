"""Numbers as people type them: 1234.5, 1,234.5, 1.234,5 or 1 234,5."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Literal, cast

from pydantic_core import SchemaValidator, ValidationError, core_schema

DecimalMark = Literal[".", ","]
_FLOATS = SchemaValidator(core_schema.list_schema(core_schema.float_schema()))
_SPACES = " \u00a0\u202f\u2009'\u2019"


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{group}]\d{{3}})+|(?:[{_SPACES}]\d{{3}})+)"
    return re.compile(rf"[-+\u2212]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_PATTERNS: dict[DecimalMark, re.Pattern[str]] = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_CLEANERS = {
    ".": str.maketrans("\u2212", "-", "," + _SPACES),
    ",": str.maketrans("\u2212,", "-.", "." + _SPACES),
}


_TRAILING_MINUS = re.compile(r"\d[\d.,]*-")
_WITH_UNIT = re.compile(
    r"(?P<before>[A-Z]{3}|US\$)?[\s$€£]*+(?P<number>[-+\u2212]?[\d.,][\d.,\s'\u2019]*+)(?P<after>[^\d]{1,30})?"
)


def split_unit(text: str) -> tuple[str, str]:
    """Of 250 kW, or USD 1,000. SAP's trailing minus is no unit, and is put in front."""
    if text.endswith("-") and _TRAILING_MINUS.fullmatch(text):
        return f"-{text[:-1]}", ""
    if (parts := _WITH_UNIT.fullmatch(text)) and (unit := f"{parts['after'] or ''} {parts['before'] or ''}".strip()):
        return parts["number"].strip(), unit
    return text, ""


def without_symbols(text: str) -> str:
    """Without a unit, or a sign of money or per cent."""
    return split_unit(text)[0].removesuffix("%").strip(" \u00a0$€£")


def parse_number(text: str, decimal: DecimalMark) -> float | None:
    if text.isascii() and (text if decimal == "," else text.replace(".", "", 1)).isdigit():
        return float(text)
    return float(text.translate(_CLEANERS[decimal])) if _PATTERNS[decimal].fullmatch(text) else None


def has_only_digits(text: str, also: bytes = b"") -> bool:
    """And points, and minus signs."""
    return text.isascii() and not text.encode().translate(None, b"0123456789.-" + also)


def plain_numbers(cells: Sequence[str]) -> list[float | None] | None:
    """A whole column at once, if it is as a program writes it: with decimal points, and no more than a minus sign."""
    if not has_only_digits(text := ",".join(cells), b","):
        return None
    with suppress(ValidationError):  # quicker than `float`, for numbers that are JSON too
        if len(numbers := _FLOATS.validate_json(f"[{text}]")) == len(cells):
            return cast(list[float | None], numbers)
    try:
        return [float(cell) if cell else None for cell in cells]
    except ValueError:
        return None


def is_ambiguous(text: str) -> bool:
    """Such as 1,234, which either decimal mark reads, differently."""
    return ("." in text or "," in text) and all(
        pattern.fullmatch(without_symbols(text)) for pattern in _PATTERNS.values()
    )


def decimal_marks_shown(cells: Iterable[str]) -> dict[DecimalMark, str]:
    """The decimal marks that some cell leaves no doubt about, each with such a cell."""
    shown: dict[DecimalMark, str] = {}
    for cell in cells:
        if "." in cell or "," in cell:
            fitting = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(without_symbols(cell))]
            if len(fitting) == 1:
                shown.setdefault(fitting[0], cell)
    return shown
