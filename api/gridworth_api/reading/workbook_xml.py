"""What calamine does not tell about a workbook, found in its XML.

It gives `#N/A` and a formula that was never calculated as empty cells, which would take a default in silence. It does
not say that 0.07 is shown as 7 %. And it makes room for every cell up to the farthest, however few are filled.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from xml.etree import ElementTree
from zipfile import ZipFile

from gridworth_core.messages.message import Message

Place = tuple[int, int]
_BUILT_IN_PERCENTAGES = {"9", "10"}
_CELL = rb"<(?:\w{1,9}:)?c\s"
_FILLED = rb"[^<>]{0,200}(?<!/)>"
_REFERENCE = re.compile(rb"""\br=["']([A-Z]{1,7})(\d{1,10})""")
_FILLED_REFERENCE = re.compile(_CELL + rb"[^<>]{0,200}?" + _REFERENCE.pattern + _FILLED)
_ERROR = re.compile(_CELL + rb"""(?=[^<>]{0,200}?\bt=["']e["'])([^<>]*)>.{0,10000}?v>(#[^<]{0,20})""", re.DOTALL)
_NO_VALUE = rb"\s*(?:<(?:\w+:)?v\s*/>|<(?:\w+:)?v></(?:\w+:)?v>)?\s*</(?:\w+:)?c>"
_FORMULA = rb"\s*<(?:\w+:)?f\b(?:[^<>]*/>|[^<>]*+>[^<]*+</(?:\w+:)?f>)"
_UNCALCULATED = re.compile(_CELL + rb"""(?![^<>]{0,200}?\bt=["']str["'])([^<>]*+)>""" + _FORMULA + _NO_VALUE)


@dataclass(frozen=True)
class SheetDetails:
    rows: int
    columns: int
    errors: dict[Place, Message]
    percentages: list[Place]


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0)


def _place(attributes: bytes) -> Place:
    if not (reference := _REFERENCE.search(attributes)):
        raise ValueError("a cell with an error or a percentage has no address")
    return int(reference[2]) - 1, _column_number(reference[1]) - 1


class WorkbookXml:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        targets = {link["Id"]: link["Target"] for link in self._all("xl/_rels/workbook.xml.rels", "Relationship")}
        self._parts = {
            sheet["name"]: target[1:] if target.startswith("/") else f"xl/{target}"
            for sheet in self._all("xl/workbook.xml", "sheet")
            for target in [targets[value] for name, value in sheet.items() if name.endswith("}id")]
        }
        self._percent_styles = "|".join(self._styles_of_percentages()).encode()

    def _all(self, part: str, path: str) -> list[dict[str, str]]:
        tree = ElementTree.fromstring(self._archive.read(part))
        return [element.attrib for element in tree.iterfind(".//{*}" + path.replace("/", "/{*}"))]

    def _styles_of_percentages(self) -> Iterator[str]:
        if "xl/styles.xml" not in self._archive.namelist():
            return
        formats = _BUILT_IN_PERCENTAGES | {
            own["numFmtId"]
            for own in self._all("xl/styles.xml", "numFmts/numFmt")
            if "%" in re.sub(r'"[^"]*"|\\.', "", own["formatCode"])  # a quoted % is only a label
        }
        styles = self._all("xl/styles.xml", "cellXfs/xf")
        yield from (str(number) for number, style in enumerate(styles) if style.get("numFmtId") in formats)

    def details(self, sheet: str) -> SheetDetails:
        xml = self._archive.read(self._parts[sheet])
        rows, letters = 0, set()
        for cell in _FILLED_REFERENCE.finditer(xml):
            rows = max(rows, int(cell[2]))
            letters.add(cell[1])
        errors: dict[Place, Message] = {}
        if b"#" in xml:
            for cell in _ERROR.finditer(xml):
                errors[_place(cell[1])] = Message.error(
                    "cell_shows_error", "the cell shows {error}", error=cell[2].decode(errors="replace")
                )
        if b"f>" in xml:
            cause = Message.error(
                "cell_formula_not_calculated",
                "its formula has never been calculated; open the workbook in a spreadsheet program and save it",
            )
            errors |= {_place(cell[1]): cause for cell in _UNCALCULATED.finditer(xml)}
        styled = _CELL + rb"""(?=[^<>]{0,200}?\bs=["'](?:%b)["'])(%b)""" % (self._percent_styles, _FILLED)
        percentages = [_place(cell[1]) for cell in re.finditer(styled, xml)] if self._percent_styles else []
        return SheetDetails(rows, max(map(_column_number, letters), default=0), errors, percentages)
