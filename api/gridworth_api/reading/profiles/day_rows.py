"""Tables with a row for each day, and a column for each of its hours or quarters."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from gridworth_api.reading.dates import time_of_day
from gridworth_api.reading.sheet_rows import Row
from gridworth_api.reading.sheets import Sheet

# With and without room for the long day on which clocks go back.
_PERIODS_OF_A_DAY = {24: 24, 25: 24, 48: 48, 50: 48, 96: 96, 100: 96, 144: 144, 288: 288}
_LABEL = re.compile(
    r"(?:(?P<clock>\d\d?:\d\d(?::00)?(?: ?[ap]\.? ?m\.?)?|\d\d? ?[ap]\.? ?m\.?)(?: ?[-a] ?\d\d?:\d\d)?"
    r"|(?:values? |[^\W\d]{1,9}[ _.]*)?(?P<count>\d{1,3})(?: ?- ?\d\d?)?(?: ?h)?)"
    r"(?P<unit> ?[(\[].{1,12}[)\]]|[ _][kmg]?(?:wh?|va))?",
    re.IGNORECASE,
)
_WORDS_FOR_PERIODS = re.compile(
    r"(?:h|he|hr|hh|hora|hour|p|per|period|per[ií]odo|q|qh|t|v|val\w*|int\w*|[kmg](?:wh?|va))?[ _.]*\d", re.I
)


def period_label(heading: str) -> float | None:
    """Its number, or its minutes since midnight."""
    if not (parts := _LABEL.fullmatch(heading)) or not _WORDS_FOR_PERIODS.match(heading):
        return None
    if parts["count"]:
        return float(parts["count"])
    clock = time_of_day(re.sub(r"^\d+(?![\d:])", r"\g<0>:00", parts["clock"]))
    return None if clock is None else clock.total_seconds() / 60


def period_columns(header: Sequence[str]) -> list[int]:
    """Their positions, if the header has a whole day of them."""
    if len(header) < min(_PERIODS_OF_A_DAY):
        return []
    labels = {at: label for at, heading in enumerate(header) if (label := period_label(heading)) is not None}
    steps = {(after - before) % 1440 for before, after in pairwise(labels.values())}
    if len(labels) not in _PERIODS_OF_A_DAY or steps not in ({1}, {1440 / _PERIODS_OF_A_DAY[len(labels)]}):
        return []
    return list(labels) if steps != {1} or min(labels.values()) <= 1 else []


def periods_of_a_day(positions: list[int]) -> int:
    return _PERIODS_OF_A_DAY[len(positions)]


def one_row_each(sheet: Sheet, positions: list[int], heading: str) -> Sheet:
    """A row for each period, with its number and then its value under `heading`."""
    others, usual = [at for at in range(len(sheet.header)) if at not in positions], periods_of_a_day(positions)
    rows: list[Row] = []
    for number, given in sheet.rows:
        cells = [*given, *[""] * (len(sheet.header) - len(given))]
        shared, values = [cells[at] for at in others], [cells[at] for at in positions]
        while len(values) > usual and values[-1] == "":
            values.pop()
        beyond = cells[len(sheet.header) :]
        rows += [(number, [*shared, str(period), value, *beyond]) for period, value in enumerate(values, 1)]
    labels = filter(None, (_LABEL.fullmatch(sheet.header[at]) for at in positions))
    said = [text for parts in labels for text in (parts["unit"], *re.findall(r"(?i)^[kmg](?:wh?|va)", parts[0]))]
    said += [text for at in positions for text in sheet.beside.get(at, ())]
    return replace(
        sheet,
        header=[*(sheet.header[at] for at in others), "period", heading],
        rows=rows,
        beside={new: sheet.beside.get(at, []) for new, at in enumerate(others)}
        | {len(others) + 1: [text.strip(" _") for text in dict.fromkeys(said) if text]},
        hidden_columns={len(others) + 1} if sheet.hidden_columns.intersection(positions) else set(),
    )
