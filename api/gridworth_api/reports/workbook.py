"""A result as a workbook: the decision, then every table at full precision."""

from gridworth_api.reports.language import Voice
from gridworth_api.reports.repeating import Repetition
from gridworth_api.reports.result_tables import tables_of
from gridworth_api.spreadsheets import MOST_ROWS, Spreadsheet
from gridworth_core.results import Result


def write_workbook(result: Result, definition: str, voice: Voice) -> bytes:
    book, repetition = Spreadsheet(), Repetition(result, definition)
    front = book.add_sheet(voice.text("Summary"))
    lines = [
        (repetition.study.get("name") or result.kind, "title"),
        (voice.text(result.summary), "title"),
        (voice.text(result.provenance.in_words()), "wrapped"),
        *[(voice.text("Warnings"), "heading")] * bool(result.warnings),
        *((voice.text(warning), "wrapped") for warning in result.warnings),
        (voice.text("To repeat this run"), "heading"),
        *((f"{voice.text(label)}: {text}", "wrapped") for label, text in repetition.facts()),
        (voice.text("Sheets"), "heading"),
    ]
    for name, table in tables_of(result).items():
        for first in range(0, len(table.rows) * (name != "warnings"), MOST_ROWS):
            sheet, rows = book.add_sheet(name), table.rows[first : first + MOST_ROWS]
            book.write_table(sheet, table.columns, rows)
            lines.append((sheet.name if sheet.name == name else f"{sheet.name}: {name}", "wrapped"))
    front.set_column(0, 0, 130)
    for row, (text, style) in enumerate(lines):
        book.write_row(front, row, [text], style)
    return book.saved()
