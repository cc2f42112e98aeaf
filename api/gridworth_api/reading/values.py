"""From a cell to a field's value. What cannot be converted stays text, for validation to report with the rest."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Any, Literal, get_args, get_origin

from gridworth_api.reading.cells import Cell, Percent, as_text, scaled
from gridworth_api.reading.dates import Order, duration, parse_moment
from gridworth_api.reading.numbers import DecimalMark, parse_number, split_unit, without_symbols
from gridworth_api.reading.units import ONE, PERCENT, factor_of, is_money
from gridworth_api.reading.vocabulary import is_called

_TIME_UNITS = {"hours": timedelta(hours=1), "minutes": timedelta(minutes=1)}
_LABORATORY_FIELDS = ("_ppm", "_mg_koh_per_g", "breakdown_kv")
_YEAR_IN_DATE = re.compile(r"(\d{4})[-/](?:0?[1-9]|1[0-2])(?:-\d\dT.+)?|(?:0?[1-9]|1[0-2])[-/](\d{4})")
_NEVER = 9999  # how asset systems date what has not happened
_PAST_YEARS, _FAR_AHEAD = ("installed_year", "built_year"), 2045
_AMOUNTS = ("_mw", "_kw", "_mva", "_kva", "_mvar", "_mwh", "_km", "_hours", "_years")
_NO_DATE = re.compile(r"9999(?:1231)?(?:[.,]0+)?|0{8}")
_NOT_DETECTED = re.compile(r"[<≤]\s*[\d.,]+|n\.?d\.?|not detected|no detectado", re.IGNORECASE)


@dataclass(frozen=True)
class Notation:
    """How one table writes its numbers and dates."""

    decimal: DecimalMark = "."
    dates: Order = "day_first"


def _number(cell: Cell, field: str, factor: Fraction, decimal: DecimalMark) -> Any:
    if isinstance(cell, str) and (number := parse_number(without_symbols(cell), decimal)) is not None:
        if (label := split_unit(cell)[1]) not in ("", "%", "$", "€", "£"):
            own = factor_of(label, field, exactly=True)
            # A currency alone does not undo the "thousands" of its heading.
            return cell if own is None else scaled(number, factor if is_money(field) and own == 1 else own)
        cell = Percent(scaled(number, PERCENT)) if cell.endswith("%") else number
    if isinstance(cell, Percent) and field.endswith(_AMOUNTS) and "_per_" not in field:
        return f"{cell * 100:g}%"  # of something that the file does not give
    if isinstance(cell, Percent):
        return scaled(float(f"{cell:.15g}"), 1 / PERCENT if field.endswith("_percent") else ONE)
    if isinstance(cell, float):
        return scaled(float(cell), factor)
    # Under a heading in minutes, 1:30 could as well be minutes and seconds.
    unit = _TIME_UNITS.get(field.rpartition("_")[2])
    if unit and unit * float(factor) == _TIME_UNITS["hours"] and (span := duration(cell)) is not None:
        return span / unit
    return as_text(cell)


def _laboratory_number(cell: Cell, field: str, factor: Fraction, decimal: DecimalMark) -> Any:
    """A reading may be beyond what the instrument can show: <1, ND or >60."""
    if isinstance(cell, str) and _NOT_DETECTED.fullmatch(cell):
        return 0.0
    if isinstance(cell, str) and cell.startswith(">") and (limit := parse_number(cell[1:].strip(), decimal)):
        return math.nextafter(scaled(limit, factor), math.inf)
    return _number(cell, field, factor, decimal)


def is_year(field: str) -> bool:
    return field.endswith("_year") and "_per_" not in field


def year_of(cell: Cell) -> int | None:
    """Of a date, whichever of its day and month comes first."""
    if isinstance(cell, float) and cell >= 1e7:  # 19600315
        cell = as_text(cell)
    if isinstance(cell, str) and (parts := _YEAR_IN_DATE.fullmatch(cell)):
        return int(parts[1] or parts[2])
    moment = parse_moment(cell, "day_first") or parse_moment(cell, "month_first")
    return moment.year if moment else None


def _year(cell: Cell, field: str, factor: Fraction, decimal: DecimalMark) -> Any:
    if _NO_DATE.fullmatch(as_text(cell)):
        return None
    if year := year_of(cell):
        if field in _PAST_YEARS and year >= _FAR_AHEAD and isinstance(cell, str) and str(year) not in cell:
            year -= 100 * (not cell[:5].isdigit())  # written with two digits, and no serial number
        return None if year == _NEVER else float(year)
    return _number(cell, field, factor, decimal)


def _flag(cell: Cell) -> Any:
    if isinstance(cell, str) and (digit := re.fullmatch(r"([01])[.,]0+", cell)):
        return digit[1] == "1"
    return _choice(cell, {"true": True, "false": False})


def _choice(cell: Cell, choices: dict[str, Any]) -> Any:
    text = as_text(cell)
    if text.lower() in choices:
        return choices[text.lower()]
    plain = text.replace(" ", "").isalnum() or "_" in text  # so that -1 and 1/2 are not taken for their words
    return next((value for name, value in choices.items() if plain and is_called(text, "choices", name)), text)


def converter(field: str, kind: Any, notation: Notation, factor: Fraction = ONE) -> Callable[[Cell], Any]:
    if kind in (int, float):
        number = _laboratory_number if field.endswith(_LABORATORY_FIELDS) else _year if is_year(field) else _number
        return lambda cell: number(cell, field, factor, notation.decimal)
    if kind is datetime:
        return lambda cell: parse_moment(cell, notation.dates) or as_text(cell)
    if kind is bool:
        return _flag
    if get_origin(kind) is Literal:
        return lambda cell: _choice(cell, {str(choice): choice for choice in get_args(kind)})
    return as_text
