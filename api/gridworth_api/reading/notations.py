"""How a table writes its numbers and dates, as its cells show it."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import chain
from typing import Any

from gridworth_api.reading import places
from gridworth_api.reading.dates import Order, orders_shown, parse_moment
from gridworth_api.reading.misreading import dates_partly_converted, numbers_partly_converted
from gridworth_api.reading.numbers import DecimalMark, decimal_marks_shown, has_only_digits, is_ambiguous
from gridworth_api.reading.sheets import Sheet
from gridworth_api.reading.text import UnreadableError
from gridworth_core.inputs.files import FileReference
from gridworth_core.messages.message import Message

Cells = Sequence[Any]
_SHORT_DATE, _LEAST_DATES = re.compile(r"(\d\d)([-/.])\d\d\2(\d\d)(?!\d)"), 10
_SURE_POINT, _TWO_POINTS = re.compile(r"\d\.(?!\d{3}(?!\d))\d++(?![^\0])"), re.compile(r"\.[^.\0]*+\.")


@dataclass
class CellPlaces:
    """For columns of cells that are keyed by their position."""

    header: list[str]
    row_numbers: list[int]
    warnings: list[Message] = field(default_factory=list)

    def first(self, columns: dict[int, Cells], test: Callable[[Any], bool]) -> tuple[Message, Any] | None:
        """The place and content of the first cell that passes the test."""
        for position, cells in columns.items():
            for number, cell in zip(self.row_numbers, cells, strict=True):
                if test(cell):
                    return places.cell(number, self.header[position]), cell
        return None

    def locate(self, columns: dict[int, Cells], text: str) -> Message:
        place, _ = self.first(columns, lambda cell: cell == text) or ("", "")
        return Message.phrase("text_in_cell", "{text} in {place}", text=text, place=place)


def check_conversions(
    table: CellPlaces, numbers: dict[int, Cells], dates: dict[int, Cells], given: FileReference
) -> None:
    """An option cannot undo what a spreadsheet has done; it only lets the file pass with a warning."""
    if text := numbers_partly_converted(numbers.values()):
        if not given.decimal:
            raise UnreadableError(
                Message.error(
                    "numbers_partly_converted",
                    "some numbers are text ({example}) and the others are all whole, so the spreadsheet has probably "
                    "taken decimals for thousands. Import the file again with its own regional settings; or, if the "
                    'cells are right as they stand, add "decimal" beside "file"',
                    example=table.locate(numbers, text),
                )
            )
        table.warnings.append(
            Message.caution(
                "decimals_may_be_thousands",
                'the spreadsheet may have taken decimals for thousands; "decimal" applies only to text.',
            )
        )
    if dates_partly_converted(dates.values()) and (texts := orders_shown(chain(*dates.values()))):
        if not given.dates:
            raise UnreadableError(
                Message.error(
                    "dates_partly_converted",
                    "some dates are text ({example}) and the others have a day up to 12, so the spreadsheet has "
                    "probably swapped their days and months. Import the file again with its own regional settings; "
                    'or, if the cells are right as they stand, add "dates" beside "file"',
                    example=table.locate(dates, next(iter(texts.values()))),
                )
            )
        table.warnings.append(
            Message.caution(
                "days_and_months_may_be_swapped",
                'the spreadsheet may have swapped days and months; "dates" applies only to text.',
            )
        )


def _texts(columns: dict[int, Cells]) -> list[str]:
    return [cell for cell in dict.fromkeys(chain(*columns.values())) if isinstance(cell, str)]


def _only_points_show(numbers: dict[int, Cells]) -> bool:
    """A quick look, enough for a program's export: digits and single points, one of which cannot mark thousands."""
    text = "\0".join(chain(*numbers.values()))
    return has_only_digits(text, b"\0") and bool(_SURE_POINT.search(text)) and not _TWO_POINTS.search(text)


def decimal_mark(sheet: Sheet, numbers: dict[int, Cells], table: CellPlaces) -> DecimalMark:
    if sheet.delimiter == "," and not any("," in "".join(cells) for cells in numbers.values()):
        return "."
    if sheet.delimiter and _only_points_show(numbers):
        return "."
    texts = _texts(numbers)
    shown = decimal_marks_shown(texts)
    if len(shown) > 1:
        point, comma = (table.locate(numbers, shown[mark]) for mark in (".", ","))
        raise UnreadableError(
            Message.error(
                "decimal_marks_mixed",
                "it mixes decimal points, as in 1,234.5 ({point}), with 1.234,5 ({comma}); use one form",
                point=point,
                comma=comma,
            )
        )
    if shown:
        return next(iter(shown))
    # Where commas separate cells, the point is the decimal mark by custom.
    ambiguous = {text for text in texts if is_ambiguous(text) and (sheet.delimiter != "," or "," in text)}
    if ambiguous and (found := table.first(numbers, ambiguous.__contains__)):
        raise UnreadableError(
            Message.error(
                "cell_number_ambiguous",
                '{text} could be a decimal or a number of thousands; add "decimal": "." or "decimal": "," beside '
                '"file"',
                text=found[1],
            ).at(found[0])
        )
    return "."


def _span(dates: dict[int, Cells], order: Order) -> timedelta:
    moments = [moment for text in _texts(dates) if (moment := parse_moment(text, order))]
    return max(moments) - min(moments) if moments else timedelta()


def year_may_be_first(dates: dict[int, Cells], table: CellPlaces) -> Iterator[Message]:
    """Of dates such as 20-03-15. A log has more days of the month than it has years."""
    for position, cells in dates.items():
        if not _SHORT_DATE.match(str(next(filter(None, cells), ""))):
            continue
        found = [parts for text in _texts({position: cells}) if (parts := _SHORT_DATE.match(text))]
        firsts, lasts = ({int(parts[group]) for parts in found} for group in (1, 3))
        if len(lasts) >= _LEAST_DATES and lasts <= set(range(1, 32)) and max(firsts) - min(firsts) < len(lasts) / 2:
            yield Message.changes_decision(
                "year_may_be_first",
                "dates such as {text} in '{column}' were read with the year last, but may have it first. Write the "
                "years in full.",
                text=found[0][0],
                column=table.header[position],
            )


def date_order(dates: dict[int, Cells], table: CellPlaces, *, are_consecutive: bool) -> Order:
    shown = orders_shown(chain(*dates.values()))
    ambiguous = shown.pop(None, None)
    if len(shown) > 1:
        day, month = (table.locate(dates, shown[order]) for order in ("day_first", "month_first"))
        raise UnreadableError(
            Message.error(
                "date_orders_mixed",
                "some dates have the day first ({day_first}) and some the month ({month_first}); use one order",
                day_first=day,
                month_first=month,
            )
        )
    if ambiguous and not shown and are_consecutive:
        orders: list[Order] = ["day_first", "month_first"]
        return min(orders, key=lambda order: _span(dates, order))
    if ambiguous and not shown:
        place, _ = table.first(dates, lambda cell: cell == ambiguous) or ("", "")
        raise UnreadableError(
            Message.error(
                "cell_date_ambiguous",
                '{text} could have the day or the month first; add "dates": "day_first" or "dates": "month_first" '
                'beside "file"',
                text=ambiguous,
            ).at(place)
        )
    return next(iter(shown), None) or "day_first"
