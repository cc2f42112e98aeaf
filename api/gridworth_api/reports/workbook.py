"""A result as a workbook: the decision, then every table at full precision."""

import json

from gridworth_api.languages.translator import Translator
from gridworth_api.reports.reproduction import release_and_checksum
from gridworth_api.reports.result_tables import tables_of
from gridworth_api.reports.warning_order import warnings_by_level
from gridworth_api.spreadsheets import MOST_ROWS, Spreadsheet
from gridworth_core.results import Result

_ON_THE_FRONT = ("warnings", "summary_messages")


def write_workbook(result: Result, definition: str, translator: Translator) -> bytes:
    book = Spreadsheet()
    front = book.add_sheet(translator.text("Summary"))
    decisive, others = warnings_by_level(result)
    lines = [
        (json.loads(definition).get("name") or result.kind, "title"),
        (translator.text(result.summary), "title"),
        *[(translator.text("Warnings that may change the decision"), "alert_heading")] * bool(decisive),
        *((translator.text(warning), "alert") for warning in decisive),
        (translator.text(result.provenance.in_words()), "wrapped"),
        *[(translator.text("Other warnings" if decisive else "Warnings"), "heading")] * bool(others),
        *((translator.text(warning), "wrapped") for warning in others),
        (translator.text("To repeat this run"), "heading"),
        *((f"{translator.text(label)}: {text}", "wrapped") for label, text in release_and_checksum(result, definition)),
        (translator.text("Sheets"), "heading"),
    ]
    tables = tables_of(result)
    tables["messages"] = tables.pop("messages")  # last; it has each warning that the front folds
    for name, table in tables.items():
        for first in range(0, len(table.rows) * (name not in _ON_THE_FRONT), MOST_ROWS):
            sheet, rows = book.add_sheet(name), table.rows[first : first + MOST_ROWS]
            book.write_table(sheet, table.columns, rows)
            lines.append((sheet.name if sheet.name == name else f"{sheet.name}: {name}", "wrapped"))
    front.set_column(0, 0, 130)
    for row, (text, style) in enumerate(lines):
        book.write_row(front, row, [text], style)
    return book.saved()
