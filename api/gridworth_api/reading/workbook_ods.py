"""The details of an OpenDocument workbook's sheets, in which a few bytes can repeat a cell a million times."""

from collections.abc import Callable
from itertools import product
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from gridworth_api.reading.sheet_details import NumberFormat, SheetDetails, error_shown


def _name(tag: str) -> str:
    return tag.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_name(key): value for key, value in element.items()}


class Ods:
    """`check_size` is given the sheets so far, before any repetition is spelt out."""

    def __init__(self, archive: ZipFile, check_size: Callable[[list[SheetDetails]], None]) -> None:
        self.counts_from_1904, self._check_size = False, check_size
        self.sheets: list[SheetDetails] = []
        self._labels: dict[str, str] = {}
        self._number_styles: dict[str, str] = {}
        self._column_styles: list[tuple[range, str]] = []
        self._row = 0
        for part in ("styles.xml", "content.xml"):
            for event, element in iterparse(archive.open(part), ("start", "end")) if part in archive.namelist() else ():
                if event == "end":
                    self._take(_name(element.tag), element)
                elif _name(element.tag) == "table":
                    self.sheets.append(SheetDetails())
                    self._row, self._column_styles = 0, []

    def _take(self, tag: str, element: Element) -> None:
        if tag == "null-date":
            self.counts_from_1904 = _attributes(element).get("date-value", "").startswith("1904")
        elif tag in ("number-style", "currency-style"):
            self._labels[_attributes(element)["name"]] = "".join(element.itertext()).strip()
        elif tag == "style" and "data-style-name" in (own := _attributes(element)):
            self._number_styles[own["name"]] = own["data-style-name"]
        elif tag == "table-column":
            own, first = _attributes(element), self._column_styles[-1][0].stop if self._column_styles else 0
            columns = range(first, first + int(own.get("number-columns-repeated", 1)))
            self._column_styles.append((columns, own.get("default-cell-style-name", "")))
            self.sheets[-1].hidden_columns += [columns] * (own.get("visibility", "visible") != "visible")
        elif tag == "table-row":
            own = _attributes(element)
            rows = range(self._row, self._row + int(own.get("number-rows-repeated", 1)))
            self.sheets[-1].hidden_rows += [rows] * (own.get("visibility", "visible") != "visible")
            self._take_cells(element, rows)
            self._row = rows.stop
            element.clear()

    def _take_cells(self, row: Element, rows: range) -> None:
        details, columns = self.sheets[-1], range(0)
        for cell in row:
            own = _attributes(cell)
            columns = range(columns.stop, columns.stop + int(own.get("number-columns-repeated", 1)))
            if not len(cell) and not own.keys() & {"value-type", "value", "formula"}:
                continue
            details.reach(rows.stop - 1, columns.stop - 1)
            if len(rows) * len(columns) > 1:
                self._check_size(self.sheets)
            style = own.get("style-name") or next((s for span, s in self._column_styles if columns.start in span), "")
            text, places = "".join(cell.itertext()).strip(), product(rows, columns)
            if own.get("value-type") == "error" or ("formula" in own and text.startswith(("#", "Err:"))):
                details.errors |= dict.fromkeys(places, error_shown(text[:20]))
            elif own.get("value-type") == "percentage":
                details.formats |= dict.fromkeys(places, NumberFormat(is_percent=True))
            elif label := self._labels.get(self._number_styles.get(style, "")):
                details.formats |= dict.fromkeys(places, NumberFormat(label=label))
