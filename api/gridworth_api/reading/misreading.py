"""Signs that a table's cells do not mean what they seem to."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from itertools import chain, pairwise

from gridworth_api.reading.cells import Cell
from gridworth_api.reading.dates import parse_moment, time_of_day
from gridworth_api.reading.numbers import decimal_marks_shown
from gridworth_api.reading.vocabulary import words

_TOTALS = ("total", "total general", "grand total", "subtotal", "suma", "sum")
_SUMMARIES = {words(label) for label in (*_TOTALS, "máximo", "mínimo", "promedio", "maximum", "minimum", "average")}
# These could be ids, but a series has none.
_SUMMARIES_OF_SERIES = _SUMMARIES | {words(label) for label in ("max", "min", "media", "mean")}


def is_summary(row: Sequence[Cell], *, of_series: bool) -> bool:
    label = next(cell for cell in row if cell != "")
    return isinstance(label, str) and words(label) in (_SUMMARIES_OF_SERIES if of_series else _SUMMARIES)


def dates_partly_converted(columns: Iterable[Sequence[Cell]]) -> bool:
    """A spreadsheet that expects the other order converts the dates that it can, wrongly, and leaves the rest."""
    cells = list(chain(*columns))
    converted = [cell for cell in cells if isinstance(cell, date)]
    return (
        any(cell.day != cell.month for cell in converted)
        and all(cell.day <= 12 for cell in converted)
        and any(isinstance(cell, str) and cell for cell in cells)
    )


def numbers_partly_converted(columns: Iterable[Sequence[Cell]]) -> str | None:
    """One that expects the other decimal mark makes 8121 of 8.121, and leaves 24.53 as text. Returns such a text."""
    cells = dict.fromkeys(chain(*columns))
    converted = [cell for cell in cells if isinstance(cell, float)]
    if all(number.is_integer() for number in converted) and any(abs(number) >= 1000 for number in converted):
        return next(iter(decimal_marks_shown(cell for cell in cells if isinstance(cell, str)).values()), None)
    return None


def could_be_decimals(wholes: Sequence[Cell], following: Sequence[Cell]) -> bool:
    """Whether the commas between two columns of a CSV file may be decimal commas."""
    return all(str(cell).isdigit() for cell in chain(wholes, following) if cell != "") and any(following)


def _gaps(cells: Sequence[Cell]) -> Iterator[timedelta]:
    def is_number(cell: Cell) -> bool:
        """It could be a date's serial number, but is more likely a count."""
        return str(cell).replace(".", "", 1).replace(",", "", 1).isdigit()

    for first, second in pairwise(cells):
        if (begin := time_of_day(first)) is not None and (end := time_of_day(second)) is not None:
            yield (end - begin) % timedelta(days=1)
        elif not is_number(first) and (since := parse_moment(first, "day_first")):
            yield (parse_moment(second, "day_first") or since) - since


def step_minutes_shown(cells: Sequence[Cell]) -> float | None:
    """Of a column whose first cells are evenly spaced times."""
    gaps = set(_gaps(cells[:4]))
    return gaps.pop() / timedelta(minutes=1) or None if len(gaps) == 1 else None
