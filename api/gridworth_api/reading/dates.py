"""Dates and times as people and spreadsheets write them."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from typing import Literal

from gridworth_api.reading.cells import Cell

Order = Literal["day_first", "month_first"]
_EXCEL_DAY_ZERO = datetime(1899, 12, 30)  # noqa: DTZ001  (a spreadsheet knows no time zone)
# 1927 to 2119. A smaller number is more likely a year, or a count of hours.
_SERIALS = (10_000, 80_000)
DAYS_1900_TO_1904 = 1462
_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
)
_MONTHS = {"sept": 9, "set": 9, "setiembre": 9} | {
    spelling: number
    for names in _MONTH_NAMES
    for number, name in enumerate(names.split(), 1)
    for spelling in (name, name[:3])
}
_WEEKDAY = re.compile(
    r"(?:(?:mon|tues|wednes|thurs|fri|satur|sun)day|mon|tue|wed|thu|fri|sat|sun"
    r"|lunes|martes|mi[eé]rcoles|jueves|viernes|s[aá]bado|domingo),? ",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"(\d{1,4})[:h]([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,6})?))?(?:\s*([ap])\.?\s?m\.?)?", re.IGNORECASE)
# As Oracle writes it: 02.05.00.000000 PM.
_DOTTED_CLOCK = re.compile(r"^(\d\d?)\.(\d\d)\.(\d\d)(?:[.,]\d+)?")
# What databases and spreadsheets put for a date that nobody entered.
_NULL_DATE = re.compile(
    r"(?:00?[-/.]00?[-/.]0000|0000-00-00|(?:0001|1753)-01-01)(?:[T ][0:.]+)?|0?1[-/.]00?[-/.]1900|00[-/.]01[-/.]1900"
)
_REST = r"(?:[\sT,]+(?P<clock>.+))?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_NUMERIC = re.compile(rf"(?P<first>\d\d?)[-/.](?P<second>\d\d?)[-/.]{_YEAR}{_REST}")
_PLAIN = [
    re.compile(pattern + _REST, re.IGNORECASE)
    for pattern in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
        rf"(?P<day>\d\d?)(?: de |[-/ ]|\. )(?P<month>[a-z]{{3,10}})\.?(?: del? |[-/ ]|, ){_YEAR}",
        r"(?P<month>[a-z]{3,10})\.? (?P<day>\d\d?),? (?P<year>\d{4})",
    )
] + [re.compile(rf"(?P<day>\d\d)(?P<month>[a-z]{{3}}){_YEAR}(?:[: ](?P<clock>.+))?", re.IGNORECASE)]
_RUN_TOGETHER = re.compile(r"^((?:19|20)\d{6}) ?(\d\d)(\d\d)(\d\d)?$")


def duration(cell: Cell) -> timedelta | None:
    """Of 1:30, 36:15:00, 2:05 pm, or a workbook's time."""
    if isinstance(cell, timedelta):
        return cell
    if isinstance(cell, time):
        return datetime.combine(_EXCEL_DAY_ZERO, cell) - _EXCEL_DAY_ZERO
    if isinstance(cell, date) and (cell.year, cell.month) <= (1900, 2):  # a day or more, in a format for less
        return (
            (cell if isinstance(cell, datetime) else datetime.combine(cell, time()))
            - _EXCEL_DAY_ZERO
            - timedelta(days=1)
        )
    if not isinstance(cell, str) or not (parts := _CLOCK.fullmatch(cell)) or (parts[4] and int(parts[1]) > 12):
        return None
    hours = int(parts[1]) % 12 + 12 * (parts[4].lower() == "p") if parts[4] else int(parts[1])
    return timedelta(hours=hours, minutes=int(parts[2]), seconds=float((parts[3] or "0").replace(",", ".")))


def time_of_day(cell: Cell) -> timedelta | None:
    """24:00 is the day's end."""
    since_midnight = duration(cell)
    return since_midnight if since_midnight is not None and since_midnight <= timedelta(days=1) else None


def orders_shown(cells: Iterable[Cell]) -> dict[Order | None, str]:
    """The orders that some date leaves no doubt about, each with such a date; under None, one that is in doubt."""
    shown: dict[Order | None, str] = {}
    for cell in cells:
        if isinstance(cell, str) and (parts := _NUMERIC.fullmatch(cell)):
            first, second = int(parts["first"]), int(parts["second"])
            if first != second and min(first, second) <= 12:
                shown.setdefault("day_first" if first > 12 else "month_first" if second > 12 else None, cell)
    return shown


def _from_text(text: str, order: Order) -> datetime | None:
    if (weekday := _WEEKDAY.match(text)) and not _NUMERIC.fullmatch(text, weekday.end()):  # its order may be in doubt
        text = text[weekday.end() :]
    if digits := _RUN_TOGETHER.match(text):
        text = f"{digits[1]} {digits[2]}:{digits[3]}:{digits[4] or '00'}"
    if parts := _NUMERIC.fullmatch(text):
        day, month = parts.group("first", "second") if order == "day_first" else parts.group("second", "first")
    elif parts := next(filter(None, (pattern.fullmatch(text) for pattern in _PLAIN)), None):
        day, month = parts.group("day", "month")
    else:
        return parse_moment(float(text.replace(",", ".")), order) if re.fullmatch(r"\d{5}([.,]\d+)?", text) else None
    year = int(parts["year"]) + (0 if len(parts["year"]) == 4 else 1900 if int(parts["year"]) > 68 else 2000)
    written = parts["clock"] or "0:00"
    if (clock := time_of_day(written if ":" in written else _DOTTED_CLOCK.sub(r"\1:\2:\3", written))) is None:
        return None
    try:
        return datetime(year, _MONTHS.get(month.lower()) or int(month), int(day)) + clock  # noqa: DTZ001
    except (ValueError, OverflowError):
        return None


def is_serial(cell: object) -> bool:
    return isinstance(cell, float) and _SERIALS[0] <= cell < _SERIALS[1]


def parse_moment(cell: Cell, order: Order) -> datetime | None:
    if isinstance(cell, datetime):
        return _EXCEL_DAY_ZERO + timedelta(seconds=round((cell - _EXCEL_DAY_ZERO).total_seconds()))
    if isinstance(cell, date):
        return datetime.combine(cell, time())
    if isinstance(cell, float) and is_serial(cell):
        return _EXCEL_DAY_ZERO + timedelta(seconds=round(cell * 86_400))
    return _from_text(cell, order) if isinstance(cell, str) else None


def is_null_date(cell: Cell) -> bool:
    if isinstance(cell, str) and _NULL_DATE.fullmatch(cell):
        return True
    moment = parse_moment(cell, "day_first") or parse_moment(cell, "month_first")
    return cell == time() or (moment is not None and timedelta() <= moment - _EXCEL_DAY_ZERO <= timedelta(days=2))


def looks_like_date(cell: Cell) -> bool:
    iso = isinstance(cell, str) and cell[4:5] == "-"
    return iso or any(parse_moment(cell, order) for order in ("day_first", "month_first"))


def is_date_alone(cell: Cell) -> bool:
    if isinstance(cell, str):
        return ":" not in cell and looks_like_date(cell)
    return (moment := parse_moment(cell, "day_first")) is not None and moment.time() == time()
