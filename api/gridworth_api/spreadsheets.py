"""Writing xlsx workbooks in which text is never a formula, a link or a number."""

import io
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

import xlsxwriter

MOST_ROWS = 1_048_575
_MOST_NAME = 31


class Spreadsheet:
    def __init__(self) -> None:
        self._file = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._file, {"in_memory": True})
        self._names: set[str] = set()
        styles: dict[str, dict[str, Any]] = {
            "heading": {"bold": True, "font_color": "white", "bg_color": "#17375e"},
            "required": {"bold": True, "font_color": "white", "bg_color": "#b4490f"},
            "alert_heading": {"bold": True, "font_color": "white", "bg_color": "#b4490f"},
            "alert": {"bold": True, "bg_color": "#fdf1e7", "text_wrap": True, "valign": "top"},
            "title": {"bold": True, "font_size": 13, "text_wrap": True, "valign": "top"},
            "wrapped": {"text_wrap": True, "valign": "top"},
            "text": {"num_format": "@"},
            "date": {"num_format": "yyyy-mm-dd hh:mm"},
        }
        self.styles = {name: self._book.add_format(style) for name, style in styles.items()}

    def add_sheet(self, wanted: str) -> Any:
        """A name that is too long keeps its end; one that is taken gets a number."""
        name, number = wanted[-_MOST_NAME:], 1
        while name.lower() in self._names:
            number += 1
            name = f"{wanted[5 - _MOST_NAME :]} {number}"
        self._names.add(name.lower())
        return self._book.add_worksheet(name)

    def write_row(self, sheet: Any, row: int, cells: Iterable[object], style: str | None = None) -> None:
        for column, cell in enumerate(cells):
            if isinstance(cell, datetime) and cell.tzinfo is None and cell.year > 1900:
                sheet.write_datetime(row, column, cell, self.styles["date"])
            elif isinstance(cell, bool):
                sheet.write_boolean(row, column, cell, self.styles.get(style or ""))
            elif isinstance(cell, int | float):
                sheet.write_number(row, column, cell, self.styles.get(style or ""))
            elif cell is not None:
                text = cell.isoformat() if isinstance(cell, datetime) else str(cell)
                # The library would take text of the form <r>...</r> for markup of its own.
                text += " " * (text.startswith("<r>") and text.endswith("</r>"))
                sheet.write_string(row, column, text, self.styles.get(style or ""))

    def write_table(self, sheet: Any, columns: Sequence[str], rows: Sequence[Sequence[object]], top: int = 0) -> None:
        self.write_row(sheet, top, columns, "heading")
        for number, cells in enumerate(rows, top + 1):
            self.write_row(sheet, number, cells)
        for position, heading in enumerate(columns):
            widths = [len(str(row[position])) for row in rows[:200] if isinstance(row[position], str | datetime)]
            sheet.set_column(position, position, min(max([len(heading), 10, *widths]) + 3, 70))
        sheet.freeze_panes(top + 1, 0)

    def saved(self) -> bytes:
        self._book.close()
        return self._file.getvalue()
