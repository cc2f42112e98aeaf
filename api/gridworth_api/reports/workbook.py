"""A result as a workbook: the decision, then every table at full precision."""

from gridworth_api.languages.translator import Translator
from gridworth_api.reports.repeating import Repetition
from gridworth_api.reports.result_tables import tables_of
from gridworth_api.spreadsheets import MOST_ROWS, Spreadsheet
from gridworth_core.results import Result

_ON_THE_FRONT = ("warnings", "messages", "summary_messages")


def write_workbook(result: Result, definition: str, translator: Translator) -> bytes:
    book, repetition = Spreadsheet(), Repetition(result, definition)
    front = book.add_sheet(translator.text("Summary"))
    lines = [
        (repetition.study.get("name") or result.kind, "title"),
        (translator.text(result.summary), "title"),
        (translator.text(result.provenance.in_words()), "wrapped"),
        *[(translator.text("Warnings"), "heading")] * bool(result.warnings),
        *((translator.text(warning), "wrapped") for warning in result.warnings),
        (translator.text("To repeat this run"), "heading"),
        *((f"{translator.text(label)}: {text}", "wrapped") for label, text in repetition.facts()),
        (translator.text("Sheets"), "heading"),
    ]
    for name, table in tables_of(result).items():
        for first in range(0, len(table.rows) * (name not in _ON_THE_FRONT), MOST_ROWS):
            sheet, rows = book.add_sheet(name), table.rows[first : first + MOST_ROWS]
            book.write_table(sheet, table.columns, rows)
            lines.append((sheet.name if sheet.name == name else f"{sheet.name}: {name}", "wrapped"))
    front.set_column(0, 0, 130)
    for row, (text, style) in enumerate(lines):
        book.write_row(front, row, [text], style)
    return book.saved()
