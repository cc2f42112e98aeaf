"""Rows that are no data: totals, notes, and the header repeated on each page."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import cast

from gridworth_api.reading.cells import Cell, as_text
from gridworth_api.reading.dates import looks_like_date
from gridworth_api.reading.misreading import is_summary
from gridworth_api.reading.sheet_rows import Row, first_cells
from gridworth_api.reading.sheets import Sheet
from gridworth_core.messages.message import Message

_NOTE = re.compile(
    r"(?:fuentes?|sources?|not[ae]s?|obs\w*|elabor\w+(?: por)?|prepared by|remarks?|leyenda|legend)\s*\d?\s*:"
    r"|(?:\*+|\(\*+\)|\(\d\)|\d/|[#†¹²³]) +[^\W\d]{2}|\*+[^\W\d]+ ",
    re.IGNORECASE,
)
_SUBTOTAL = re.compile(r"sub-? ?total\b|total(?:$|:| )", re.IGNORECASE)
_FIRST_LETTERS = frozenset("FSNOEPRLTfsnoeprlt*(#†¹²³")
_WORDS_OF_A_SENTENCE, _CELLS_OF_A_RECORD = 4, 4
_NUMBER = re.compile(r"[-+$€£ ]*\d[\d.,' ]*")


def _filled(cells: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in cells if cell != ""]


def _is_lone_text(cells: Sequence[Cell]) -> bool:
    first, *others = _filled(cells)
    return not others and isinstance(first, str) and any(map(str.isalpha, first))


def _is_marked(cells: Sequence[Cell]) -> bool:
    return bool(_NOTE.match(as_text(_filled(cells)[0])))


def _kind(cell: Cell) -> str:
    text = as_text(cell)
    if not text or (_NUMBER.fullmatch(text) and not (text.count(".") == 2 and looks_like_date(cell))):
        return text and "number"
    return "date" if sum(map(str.isdigit, text)) >= 4 and not text[:4].isalpha() and looks_like_date(cell) else "text"


def _record_test(rows: Sequence[Row]) -> Callable[[Sequence[Cell]], bool]:
    """Tells a record that only begins like a total or a note: "Total" is also a kind of outage.

    It fills the columns as the other rows do. A total may do that too, but has no date.
    """
    ordinary = [
        list(map(_kind, cells))
        for _, cells in rows[:20]
        if _filled(cells)[1:] and not _is_marked(cells) and not is_summary(cells, of_series=False)
    ]
    usual = {at: set(kinds) for at, kinds in enumerate(zip(*ordinary, strict=False)) if all(kinds)}

    def is_record(cells: Sequence[Cell]) -> bool:
        kinds = dict(enumerate(map(_kind, cells)))
        is_long_note = _is_marked(cells) and len(_filled(cells)) >= _CELLS_OF_A_RECORD and {"number"} in usual.values()
        return ("date" in kinds.values() or is_long_note) and all(kinds.get(at) in usual[at] for at in usual)

    return is_record


def _end_of_data(rows: Sequence[Row], is_record: Callable[[Sequence[Cell]], bool], *, is_series: bool) -> int:
    """A lone text may be a row that has only its id, so a note must be marked, set apart or worded as one."""
    end = len(rows)
    while end > 1 and (
        _is_lone_text(cells := rows[end - 1][1]) or _is_marked(cells) or is_summary(cells, of_series=is_series)
    ):
        if not is_series and is_record(cells):
            break
        end -= 1
    if end == len(rows):
        return end
    most_words = max((len(as_text(_filled(cells)[0]).split()) for _, cells in rows[max(end - 50, 0) : end]), default=0)
    for index in range(end, len(rows)):
        (number, cells), (before, _) = rows[index], rows[index - 1]
        least_words = most_words + 1 if number > before + 1 else max(most_words + 2, _WORDS_OF_A_SENTENCE)
        is_prose = len(as_text(_filled(cells)[0]).split()) >= least_words and not _is_lone_text(rows[0][1])
        if is_prose or _is_marked(cells) or is_summary(cells, of_series=is_series):
            return index
    return len(rows)


def _suspects(labels: Sequence[Cell]) -> set[str]:
    """Those that may begin a note or a subtotal."""
    with suppress(TypeError):  # a workbook's cells need not be text
        joined = "".join(cast(Sequence[str], labels)).lower()
        if not any(sign in joined for sign in (":", " ", "total")):  # both patterns need one, and most ids have none
            return set()
    texts = {label for label in labels if type(label) is str and label[:1] in _FIRST_LETTERS}
    return {text for text in texts if _NOTE.match(text) or _SUBTOTAL.match(text)}


def without_notes(sheet: Sheet, *, is_series: bool) -> Sheet:
    """The notes join the titles, since they too may name a unit."""
    is_record = _record_test(sheet.rows)
    end = _end_of_data(sheet.rows, is_record, is_series=is_series)
    rows, header = sheet.rows[:end], sheet.header
    totals = [number for number, cells in sheet.rows[end:] if is_summary(cells, of_series=is_series)]
    notes = {number: cells for number, cells in sheet.rows[end:] if number not in totals}
    repeated = []
    labels = first_cells(rows)
    suspect = _suspects(labels)
    for number, cells in rows if suspect or header[0] in labels else ():
        if cells[0] == header[0] and list(cells[: len(header)]) == header:
            repeated.append(number)
        elif cells[0] in suspect and not (is_series and _SUBTOTAL.match(as_text(cells[0]))) and is_record(cells):
            continue
        elif cells[0] in suspect and _is_marked(cells):
            notes[number] = cells
        elif cells[0] in suspect and (is_summary(cells, of_series=False) or as_text(cells[0]).lower()[:3] == "sub"):
            totals.append(number)
    if gone := {*totals, *notes, *repeated}:
        rows = [row for row in rows if row[0] not in gone]
    texts = [", ".join(map(as_text, _filled(notes[number])))[:300] for number in sorted(notes)]
    warnings = list(sheet.warnings)
    if totals:
        warnings.append(
            Message.note(
                "total_rows_left_out",
                (
                    "row {rows} sums up the others, and was left out.",
                    "rows {rows} sum up the others, and were left out.",
                ),
                count=len(totals),
                rows=sorted(totals),
            )
        )
    if notes:
        warnings.append(
            Message.note(
                "note_rows_left_out",
                (
                    "row {rows} is a note, and was left out: {notes:list3}",
                    "rows {rows} are notes, and were left out: {notes:list3}",
                ),
                count=len(notes),
                rows=sorted(notes),
                notes=[f"'{text}'" for text in texts],
            )
        )
    if repeated:
        warnings.append(
            Message.note("header_rows_left_out", "rows that repeat the header were left out: {rows}.", rows=repeated)
        )
    return replace(sheet, rows=rows, titles=[*sheet.titles, *texts], warnings=warnings, rows_left_out=sorted(gone))
