"""The details of an .xlsx workbook's sheets, found in its XML."""

import re
from functools import reduce
from xml.etree import ElementTree
from zipfile import ZipFile

from gridworth_api.reading.sheet_details import Place, SheetDetails, error_shown, telling_formats
from gridworth_core.messages.message import Message

_CELL = rb"<(?:\w{1,9}:)?c\s"
_FILLED = rb"[^<>]{0,200}(?<!/)>"
_REFERENCE = re.compile(rb"""\br=["']([A-Z]{1,7})(\d{1,10})""")
_FILLED_REFERENCE = re.compile(_CELL + rb"[^<>]{0,200}?" + _REFERENCE.pattern + _FILLED)
_ERROR = re.compile(_CELL + rb"""(?=[^<>]{0,200}?\bt=["']e["'])([^<>]*)>.{0,10000}?v>(#[^<]{0,20})""", re.DOTALL)
_NO_VALUE = rb"\s*(?:<(?:\w+:)?v\s*/>|<(?:\w+:)?v></(?:\w+:)?v>)?\s*</(?:\w+:)?c>"
_FORMULA = rb"\s*<(?:\w+:)?f\b(?:[^<>]*/>|[^<>]*+>[^<]*+</(?:\w+:)?f>)"
_UNCALCULATED = re.compile(_CELL + rb"""(?![^<>]{0,200}?\bt=["']str["'])([^<>]*+)>""" + _FORMULA + _NO_VALUE)
_HIDDEN = re.compile(rb"""<(?:\w{1,9}:)?(row|col)\s(?=[^<>]{0,400}?\bhidden=["'](?:1|true))([^<>]*)>""")
_SPAN = re.compile(rb"""\b(?:r|min|max)=["'](\d{1,10})""")


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0)


def _place(attributes: bytes) -> Place:
    if not (reference := _REFERENCE.search(attributes)):
        raise ValueError("a cell with an error or a format has no address")
    return int(reference[2]) - 1, _column_number(reference[1]) - 1


def _all(archive: ZipFile, part: str, path: str) -> list[dict[str, str]]:
    if part not in archive.namelist():
        return []
    tree = ElementTree.fromstring(archive.read(part))
    return [element.attrib for element in tree.iterfind(".//{*}" + path.replace("/", "/{*}"))]


def parts_by_link(archive: ZipFile, links: str) -> dict[str, str]:
    targets = {link["Id"]: link["Target"] for link in _all(archive, links, "Relationship")}
    return {link: target[1:] if target.startswith("/") else f"xl/{target}" for link, target in targets.items()}


class WorkbookXml:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        parts = parts_by_link(archive, "xl/_rels/workbook.xml.rels")
        self._parts = {
            sheet["name"]: parts[link]
            for sheet in _all(archive, "xl/workbook.xml", "sheet")
            for name, link in sheet.items()
            if name.endswith("}id")
        }
        properties = _all(archive, "xl/workbook.xml", "workbookPr")
        self.counts_from_1904 = any(each.get("date1904") in ("1", "true") for each in properties)
        self._formats = telling_formats(
            (int(style.get("numFmtId", 0)) for style in _all(archive, "xl/styles.xml", "cellXfs/xf")),
            {int(own["numFmtId"]): own["formatCode"] for own in _all(archive, "xl/styles.xml", "numFmts/numFmt")},
        )

    def details(self, sheet: str) -> SheetDetails:
        xml = self._archive.read(self._parts[sheet])
        rows, letters = 0, set()
        for cell in _FILLED_REFERENCE.finditer(xml):
            rows = max(rows, int(cell[2]))
            letters.add(cell[1])
        errors: dict[Place, Message] = {}
        if b"#" in xml:
            for cell in _ERROR.finditer(xml):
                errors[_place(cell[1])] = error_shown(cell[2].decode(errors="replace"))
        if b"f>" in xml:
            cause = Message.error(
                "cell_formula_not_calculated",
                "its formula has never been calculated; open the workbook in a spreadsheet program and save it",
            )
            errors |= {_place(cell[1]): cause for cell in _UNCALCULATED.finditer(xml)}
        details = SheetDetails(rows, max(map(_column_number, letters), default=0), errors)
        styles = "|".join(map(str, self._formats)).encode()
        styled = _CELL + rb"""(?=[^<>]{0,200}?\bs=["'](%b)["'])(%b)""" % (styles, _FILLED)
        for cell in re.finditer(styled, xml) if styles else ():
            details.formats[_place(cell[2])] = self._formats[int(cell[1])]
        for hidden in _HIDDEN.finditer(xml) if b"hidden=" in xml else ():
            if span := list(map(int, _SPAN.findall(hidden[2]))):
                spans = details.hidden_rows if hidden[1] == b"row" else details.hidden_columns
                spans.append(range(min(span) - 1, max(span)))
        return details
