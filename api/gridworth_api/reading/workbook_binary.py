"""The details of .xls and .xlsb sheets. Both are series of numbered records, as in [MS-XLS] and [MS-XLSB]."""

from collections.abc import Iterator
from itertools import accumulate
from struct import iter_unpack, unpack_from
from zipfile import ZipFile

from gridworth_api.reading.sheet_details import NumberFormat, SheetDetails, error_shown, telling_formats
from gridworth_api.reading.workbook_xml import parts_by_link

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_LAST_SECTOR = 0xFFFFFFFA
_BOF, _EOF, _PASSWORD, _DATE_1904, _FORMAT, _STYLE, _SHEET = 0x809, 0x0A, 0x2F, 0x22, 0x41E, 0xE0, 0x85
_ROW, _COLUMNS, _NUMBERS, _FORMULA, _FLAG_OR_ERROR, _DIMENSIONS = 0x208, 0x7D, 0xBD, 0x06, 0x205, 0x200
_CELLS = {0x203, 0x27E, 0xFD, 0x204, 0xD6, _FORMULA, _FLAG_OR_ERROR}
_B_ROW, _B_COLUMNS, _B_FORMAT, _B_STYLE, _B_CELL_STYLES, _B_PROPERTIES, _B_SHEET = 0, 60, 44, 47, 617, 153, 156
_B_CELLS, _B_ERRORS = range(2, 12), (3, 11)


class LockedError(ValueError):
    """It has a password, or is no workbook."""


def _workbook_stream(content: bytes) -> bytes:
    """An .xls file is a small file system, whose table gives the sector that follows each."""

    def numbers(data: bytes) -> list[int]:
        return [number for (number,) in iter_unpack("<I", data[: len(data) // 4 * 4])]

    def joined(sectors: bytes, size: int, following: list[int], first: int) -> bytes:
        chain: list[int] = []
        while first < _LAST_SECTOR:
            if len(chain) * size > len(sectors):
                raise ValueError("its sectors form a loop")
            chain.append(first)
            first = following[first]
        return b"".join(sectors[number * size : (number + 1) * size] for number in chain)

    size = 4096 if content[30] == 12 else 512
    sectors, most = content[size:], len(content) // size
    directory, _, _, small_table, _, more, more_count = unpack_from("<7I", content, 48)
    of_table = numbers(content[76:512])
    for _ in range(min(more_count, most)):
        *listed, more = numbers(sectors[more * size : (more + 1) * size])
        of_table += listed
    table = numbers(b"".join(sectors[n * size : (n + 1) * size] for n in of_table[:most] if n < _LAST_SECTOR))
    entries = list(iter_unpack("<64s52xII4x", joined(sectors, size, table, directory)))
    for wanted in ("Workbook", "Book"):
        for name, first, length in entries:
            if name.decode("utf-16-le", "replace").partition("\0")[0] != wanted:
                continue
            if length >= 4096:
                return joined(sectors, size, table, first)[:length]
            small = joined(sectors, size, table, entries[0][1])
            return joined(small, 64, numbers(joined(sectors, size, table, small_table)), first)[:length]
    raise LockedError


def _xls_records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Of one part, without those of the charts within it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, length = unpack_from("<HH", stream, at)
        depth += (kind == _BOF) - (kind == _EOF)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + length]
        at += 4 + length


class Xls:
    def __init__(self, content: bytes) -> None:
        stream, codes, styles, starts = _workbook_stream(content), {}, [], []
        self.counts_from_1904, has_unicode = False, stream[4:6] == b"\0\6"
        for kind, data in _xls_records(stream, 0):
            if kind == _PASSWORD:
                raise LockedError
            if kind == _DATE_1904:
                self.counts_from_1904 = data[0] == 1
            elif kind == _FORMAT:
                text, is_wide = (data[5:], data[4] & 1) if has_unicode else (data[3:], 0)
                codes[unpack_from("<H", data)[0]] = text.decode("utf-16-le" if is_wide else "latin-1", "replace")
            elif kind == _STYLE:
                styles.append(unpack_from("<H", data, 2)[0])
            elif kind == _SHEET:
                starts.append(unpack_from("<I", data)[0])
        if len(set(starts)) < len(starts):
            raise ValueError("two sheets begin at one place")
        formats = telling_formats(styles, codes)
        self.sheets = [self._details(_xls_records(stream, start), formats) for start in starts]

    @staticmethod
    def _details(records: Iterator[tuple[int, bytes]], formats: dict[int, NumberFormat]) -> SheetDetails:
        details = SheetDetails()
        for kind, data in records:
            if kind in _CELLS or kind == _NUMBERS:
                row, first = unpack_from("<HH", data)
                for column, at in enumerate(range(4, len(data) - 2, 6) if kind == _NUMBERS else [4], first):
                    details.reach(row, column)
                    if shown := formats.get(unpack_from("<H", data, at)[0]):
                        details.formats[row, column] = shown
                if kind == _FLAG_OR_ERROR and data[7]:
                    details.errors[row, first] = error_shown(_ERRORS.get(data[6], "#N/A"))
                elif kind == _FORMULA and data[6] == 2 and data[12:14] == b"\xff\xff":
                    details.errors[row, first] = error_shown(_ERRORS.get(data[8], "#N/A"))
            elif kind == _DIMENSIONS and len(data) == 14:  # calamine makes room for what this claims
                _, rows, _, columns = unpack_from("<IIHH", data)
                details.reach(rows - 1, columns - 1)
            elif kind == _ROW and data[12] & 0x20:
                details.hidden_rows.append(range(row := unpack_from("<H", data)[0], row + 1))
            elif kind == _COLUMNS and data[8] & 1:
                first, last = unpack_from("<HH", data)
                details.hidden_columns.append(range(first, last + 1))
        return details


def _xlsb_records(part: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0

    def number() -> int:
        """Seven bits to a byte; the eighth says that another follows."""
        nonlocal at
        value = 0
        for shift in (0, 7, 14, 21):
            value, at = value | (part[at] & 0x7F) << shift, at + 1
            if part[at - 1] < 0x80:
                break
        return value

    while at < len(part):
        kind, length = number(), number()
        yield kind, part[at : at + length]
        at += length


def _xlsb_text(data: bytes, at: int) -> str:
    return data[at + 4 : at + 4 + 2 * unpack_from("<I", data, at)[0]].decode("utf-16-le")


class Xlsb:
    def __init__(self, archive: ZipFile) -> None:
        self._archive, self._parts, self.counts_from_1904 = archive, {}, False
        targets = parts_by_link(archive, "xl/_rels/workbook.bin.rels")
        for kind, data in _xlsb_records(archive.read("xl/workbook.bin")):
            if kind == _B_PROPERTIES:
                self.counts_from_1904 = bool(data[0] & 1)
            elif kind == _B_SHEET and (link := _xlsb_text(data, 8)) in targets:
                self._parts[_xlsb_text(data, 12 + 2 * len(link))] = targets[link]
        records = list(_xlsb_records(archive.read("xl/styles.bin") if "xl/styles.bin" in archive.namelist() else b""))
        codes = {unpack_from("<H", data)[0]: _xlsb_text(data, 2) for kind, data in records if kind == _B_FORMAT}
        of_cells = accumulate((kind == _B_CELL_STYLES for kind, _ in records), max)
        styles = [data for (kind, data), begun in zip(records, of_cells, strict=True) if begun and kind == _B_STYLE]
        self._formats = telling_formats((unpack_from("<H", data, 2)[0] for data in styles), codes)

    def details(self, sheet: str) -> SheetDetails:
        details, row = SheetDetails(), 0
        for kind, data in _xlsb_records(self._archive.read(self._parts[sheet])):
            if kind == _B_ROW:
                (row,) = unpack_from("<I", data)
                if data[11] & 0x10:
                    details.hidden_rows.append(range(row, row + 1))
            elif kind in _B_CELLS:
                column, style = unpack_from("<II", data)
                details.reach(row, column)
                if kind in _B_ERRORS:
                    details.errors[row, column] = error_shown(_ERRORS.get(data[8], "#N/A"))
                elif shown := self._formats.get(style & 0xFFFFFF):
                    details.formats[row, column] = shown
            elif kind == _B_COLUMNS and data[16] & 1:
                first, last = unpack_from("<II", data)
                details.hidden_columns.append(range(first, last + 1))
        return details
