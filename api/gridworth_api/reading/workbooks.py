"""The cells of an xlsx workbook."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from gridworth_api.limits import ReadingLimits
from gridworth_api.reading.cells import Cell, ErrorCell, Percent
from gridworth_api.reading.text import UnreadableError
from gridworth_api.reading.workbook_xml import WorkbookXml
from gridworth_core.messages.message import Message

Grid = list[list[Cell]]
_ZIP, _OLD_OR_LOCKED = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# A cell in memory takes about as much as its XML would, whether or not it is empty.
_BYTES_PER_CELL = 32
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
        if not isinstance(error, (*_DAMAGE, OSError, OverflowError)) and type(error).__name__ != "PanicException":
            raise
        raise UnreadableError(
            Message.error(
                "workbook_damaged",
                "it is a damaged workbook, or not one; save it as .xlsx ({reason})",
                reason=str(error)[:100],
            )
        ) from None


class Workbook:
    def __init__(self, content: bytes, limits: ReadingLimits) -> None:
        if content.startswith(_OLD_OR_LOCKED):
            raise UnreadableError(
                Message.error(
                    "workbook_old_or_locked",
                    "it is an old .xls workbook, or one with a password; save it as a plain .xlsx",
                )
            )
        self._most_bytes = limits.max_unpacked_mb * 2**20
        self._limit = limits.limit("max_unpacked_mb", "MB")
        self._grids: dict[str, Grid] = {}
        with _damage_explained():
            archive = zipfile.ZipFile(io.BytesIO(content))
            if sum(part.file_size for part in archive.infolist()) > self._most_bytes:
                raise UnreadableError(
                    Message.error(
                        "workbook_over_limit",
                        "the workbook unpacks to more than the limit of {limit}",
                        limit=self._limit,
                    )
                )
            if "xl/workbook.xml" not in archive.namelist():
                raise UnreadableError(
                    Message.error("archive_not_workbook", "it is an archive, but no .xlsx workbook; save it as one")
                )
            self._xml = WorkbookXml(archive)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def grid(self, name: str) -> Grid:
        """From cell A1. Text is trimmed, and a cell merged with those below it stands in each of their rows."""
        if name not in self._grids:
            with _damage_explained():
                self._grids[name] = self._read(name)
        return self._grids[name]

    def _read(self, name: str) -> Grid:
        details = self._xml.details(name)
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
        sheet = self._book.get_sheet_by_name(name)
        grid: Grid = [
            [c.strip() if isinstance(c, str) else float(c) if type(c) is int else c for c in row]
            for row in sheet.to_python(skip_empty_area=False)
        ]
        for (row, column), cause in details.errors.items():
            grid += [[] for _ in range(row + 1 - len(grid))]
            grid[row] += [""] * (column + 1 - len(grid[row]))
            grid[row][column] = ErrorCell(cause)
        for row, column in details.percentages:
            if row < len(grid) and column < len(grid[row]) and isinstance(share := grid[row][column], float):
                grid[row][column] = Percent(share)
        for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
            for cells in grid[top + 1 : bottom + 1]:
                if column < min(len(cells), len(grid[top])) and any(cell != "" for cell in cells):
                    cells[column] = grid[top][column]
        return grid
