"""The cells of a workbook: .xlsx, .xlsb, .xls or .ods."""

import io
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from gridworth_api.limits import ReadingLimits
from gridworth_api.reading.cells import Cell, ErrorCell, Labelled, Percent
from gridworth_api.reading.sheet_details import SheetDetails
from gridworth_api.reading.text import UnreadableError
from gridworth_api.reading.workbook_binary import LockedError, Xls, Xlsb
from gridworth_api.reading.workbook_ods import Ods
from gridworth_api.reading.workbook_xml import WorkbookXml
from gridworth_core.messages.message import Message

Grid = list[list[Cell]]
_ZIP, _OLD_OR_LOCKED = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# A cell in memory takes about as much as its XML would, whether or not it is empty.
_BYTES_PER_CELL = 32
MOST_TITLE_ROWS = 30
_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, SyntaxError, LookupError, ValueError, EOFError, RuntimeError)


def is_workbook(content: bytes, *, archives: bool = True) -> bool:
    """With `archives`, any zip counts, so that it is refused as a workbook."""
    if content.startswith(_ZIP) and not archives:
        return b"[Content_Types].xml" in content or b"vnd.oasis.opendocument" in content[:200]
    return content.startswith((_ZIP, _OLD_OR_LOCKED))


@contextmanager
def _damage_explained() -> Iterator[None]:
    try:
        yield
    except UnreadableError:
        raise
    except BaseException as error:
        # A panic in the library's Rust code is no Exception, and its class cannot be imported.
        if (
            not isinstance(error, (*_DAMAGE, OSError, OverflowError, struct.error))
            and type(error).__name__ != "PanicException"
        ):
            raise
        raise UnreadableError(
            Message.error(
                "workbook_damaged",
                "it is a damaged workbook, or not one; save it as .xlsx ({reason})",
                reason=str(error)[:100],
            )
        ) from None


def too_many_rows(limits: ReadingLimits) -> UnreadableError:
    return UnreadableError(
        Message.error(
            "file_rows_over_limit", "it has more rows than the limit of {limit}", limit=limits.limit("max_rows")
        )
    )


class Workbook:
    def __init__(self, content: bytes, limits: ReadingLimits) -> None:
        self._limits, self._most_bytes = limits, limits.max_unpacked_mb * 2**20
        self._limit = limits.limit("max_unpacked_mb", "MB")
        self._grids: dict[str, Grid] = {}
        self._hidden: dict[str, tuple[set[int], set[int]]] = {}
        with _damage_explained():
            self._file = self._opened(content)
            if isinstance(self._file, Xls | Ods):  # calamine loads all their sheets at once
                self._check_size(self._file.sheets)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.counts_from_1904 = self._file.counts_from_1904
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def _over_limit(self) -> UnreadableError:
        return UnreadableError(
            Message.error(
                "workbook_over_limit", "the workbook unpacks to more than the limit of {limit}", limit=self._limit
            )
        )

    def _check_size(self, sheets: list[SheetDetails]) -> None:
        if sum(sheet.rows * sheet.columns for sheet in sheets) * _BYTES_PER_CELL > self._most_bytes:
            raise self._over_limit()

    def _opened(self, content: bytes) -> WorkbookXml | Xlsb | Xls | Ods:
        if content.startswith(_OLD_OR_LOCKED):
            try:
                return Xls(content)
            except LockedError:
                raise UnreadableError(
                    Message.error(
                        "workbook_old_or_locked", "it has a password, or is no workbook; save it as a plain .xlsx"
                    )
                ) from None
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in archive.infolist()) > self._most_bytes:
            raise self._over_limit()
        if "xl/workbook.xml" in archive.namelist():
            return WorkbookXml(archive)
        if "xl/workbook.bin" in archive.namelist():
            return Xlsb(archive)
        if "content.xml" in archive.namelist():
            return Ods(archive, self._check_size)
        raise UnreadableError(
            Message.error("archive_not_workbook", "it is an archive, but no .xlsx workbook; save it as one")
        )

    def hidden(self, name: str) -> tuple[set[int], set[int]]:
        """The numbers of a sheet's hidden rows, from 1, and the positions of its hidden columns."""
        self.grid(name)
        return self._hidden[name]

    def grid(self, name: str) -> Grid:
        """From cell A1. Text is trimmed, and a cell merged with those below it stands in each of their rows."""
        if name not in self._grids:
            with _damage_explained():
                self._grids[name] = self._read(name)
        return self._grids[name]

    def _read(self, name: str) -> Grid:
        if isinstance(self._file, Xls | Ods):
            details = self._file.sheets[self._book.sheet_names.index(name)]
        else:
            details = self._file.details(name)
        if details.rows * details.columns * _BYTES_PER_CELL > self._most_bytes:
            raise UnreadableError(
                Message.error(
                    "sheet_over_limit",
                    "sheet {sheet} spans {rows:,} rows by {columns:,} columns, which is more than the limit of "
                    "{limit}; delete stray cells",
                    sheet=name,
                    rows=details.rows,
                    columns=details.columns,
                    limit=self._limit,
                )
            )
        if details.rows > self._limits.max_rows + MOST_TITLE_ROWS:
            raise too_many_rows(self._limits)
        self._hidden[name] = (
            {row + 1 for span in details.hidden_rows for row in span[: max(details.rows - span.start, 0)]},
            {column for span in details.hidden_columns for column in span[: max(details.columns - span.start, 0)]},
        )
        sheet = self._book.get_sheet_by_name(name)
        grid: Grid = [
            [c.strip() if isinstance(c, str) else float(c) if type(c) is int else c for c in row]
            for row in sheet.to_python(skip_empty_area=False)
        ]
        for (row, column), cause in details.errors.items():
            grid += [[] for _ in range(row + 1 - len(grid))]
            grid[row] += [""] * (column + 1 - len(grid[row]))
            grid[row][column] = ErrorCell(cause)
        for (row, column), shown in details.formats.items():
            if row < len(grid) and column < len(grid[row]) and isinstance(number := grid[row][column], float):
                grid[row][column] = marked = Percent(number) if shown.is_percent else Labelled(number)
                if isinstance(marked, Labelled):
                    marked.format = shown
        for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
            for cells in grid[top + 1 : bottom + 1]:
                if column < min(len(cells), len(grid[top])) and any(cell != "" for cell in cells):
                    cells[column] = grid[top][column]
        return grid
