"""Rows that are no data: totals, notes, and the header repeated on each page."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import cast

from gridworth_api.reading.cells import Cell, as_text
from gridworth_api.reading.dates import looks_like_date
from gridworth_api.reading.misreading import is_summary
from gridworth_api.reading.sheet_rows import Row, columns_of, first_cells
from gridworth_api.reading.sheets import Sheet
from gridworth_api.reading.subtotals import find_subtotals, is_worded_as_total
from gridworth_core.messages.message import Message

_NOTE = re.compile(
    r"(?:fuentes?|sources?|not[ae]s?|obs\w*|elabor\w+(?: por)?|prepared by|remarks?|leyenda|legend)\s*\d?\s*:"
    r"|(?:\*+|\(\*+\)|\(\d\)|\d/|[#†¹²³]) +[^\W\d]{2}|\*+[^\W\d]+ ",
    re.IGNORECASE,
)
_SUBTOTAL = re.compile(r"sub-? ?total\b|total(?:$|:| )", re.IGNORECASE)
_FIRST_LETTERS = frozenset("FSNOEPRLTfsnoeprlt*(#†¹²³")
_WORDS_OF_A_SENTENCE, _CELLS_OF_A_RECORD = 4, 4
_PAGE_MARK = re.compile(r"[-=_+ ]{3,}|(?:page|p[aá]gina|p[aá]g\.):? \d+(?: ?(?:of|de|/) ?\d+)?", re.IGNORECASE)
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


def _oddness_test(rows: Sequence[Row]) -> Callable[[Sequence[Cell]], bool]:
    """Tells a row with no date that lacks what most rows have, or has words where they have numbers."""
    sample = [
        dict(enumerate(map(_kind, cells)))
        for _, cells in rows[:20]
        if _filled(cells)[1:] and not is_worded_as_total(cells)
    ]
    counts = Counter(pair for kinds in sample for pair in kinds.items() if pair[1])
    usual = [pair for pair, count in counts.items() if count > len(sample) / 2]

    def is_odd(cells: Sequence[Cell]) -> bool:
        kinds = dict(enumerate(map(_kind, cells)))
        is_dated = any(kind == kinds.get(at) == "date" for at, kind in usual)
        return not is_dated and any(not kinds.get(at) or kinds[at] == "text" != kind for at, kind in usual)

    return is_odd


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


def _lone_texts(rows: Sequence[Row]) -> dict[int, str]:
    """By row. There are none in a table of one column, or if two columns are filled throughout."""
    columns = columns_of(rows, 0)
    if not columns[1:] or sum(map(all, columns[:4])) >= 2:
        return {}
    alone = ((number, cells) for number, cells in rows if cells.count("") == len(cells) - 1)
    return {number: text for number, cells in alone if isinstance(text := _filled(cells)[0], str)}


def _page_breaks(sheet: Sheet, rows: Sequence[Row], repeated: list[int]) -> Iterator[int]:
    """Rules and page numbers, and the titles and units that come again with the header."""
    titles = set(sheet.titles) if repeated else ()
    yield from (number for number, text in _lone_texts(rows).items() if _PAGE_MARK.fullmatch(text) or text in titles)
    near = {number + offset for number in repeated for offset in (-1, 1)}
    for number, cells in rows if near else ():
        if number in near and all(cell == "" or cell in sheet.beside.get(at, ()) for at, cell in enumerate(cells)):
            yield number


def _group_headings(rows: Sequence[Row]) -> dict[int, str]:
    """Lone texts that are unlike the ids of the full rows: wordier, or with no digit where those all have one."""
    if not (lone := _lone_texts(rows)):
        return {}
    ids = [as_text(_filled(cells)[0]) for number, cells in rows if number not in lone]
    if len(ids) <= len(lone):
        return {}
    most_words, numbered = max(len(text.split()) for text in ids), all(re.search(r"\d", text) for text in ids)
    return {
        n: text for n, text in lone.items() if text.split()[most_words:] or (numbered and not re.search(r"\d", text))
    }


def _row_warnings(rows: Sequence[Row], possible_totals: list[int]) -> Iterator[Message]:
    if possible_totals:
        yield Message.changes_decision(
            "rows_may_be_totals",
            "these rows look like totals, but were read as data: {rows}. Delete any that is a total.",
            rows=possible_totals[:1000],
        )
    if headings := _group_headings(rows):
        yield Message.changes_decision(
            "rows_may_be_headings",
            "these rows hold one text only, but were read as data: {rows} ({texts:list3}). Delete any that is the "
            "heading of a group.",
            rows=list(headings)[:1000],
            texts=[f"'{text[:100]}'" for text in headings.values()][:1000],
        )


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
    repeated = sorted({*repeated, *_page_breaks(sheet, rows, repeated)} - {*totals, *notes})
    if gone := {*notes, *repeated}:
        rows = [row for row in rows if row[0] not in gone]
    # The totals that are known already stay until now, since they show where each group ends.
    subtotals, doubtful = find_subtotals(rows, _oddness_test(rows), is_record)
    if summing := {*totals, *subtotals}:
        rows = [row for row in rows if row[0] not in summing]
    totals, gone = list(summing), gone | summing
    texts = [", ".join(map(as_text, _filled(notes[number])))[:300] for number in sorted(notes)]
    warnings = [*sheet.warnings, *_row_warnings(rows, [number for number in doubtful if number not in gone])]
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
            Message.note(
                "header_rows_left_out",
                "rows that repeat the header or mark a page were left out: {rows}.",
                rows=repeated,
            )
        )
    return replace(sheet, rows=rows, titles=[*sheet.titles, *texts], warnings=warnings, rows_left_out=sorted(gone))
