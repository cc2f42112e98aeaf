"""Read one table from the files and sheets that its reference names."""

from collections.abc import Callable, Iterator

from gridworth_api.limits import ReadingLimits
from gridworth_api.reading import places
from gridworth_api.reading.bad_rows import settle_bad_rows
from gridworth_api.reading.footnotes import without_notes
from gridworth_api.reading.headings import Headings
from gridworth_api.reading.profiles.profile import Profile
from gridworth_api.reading.read_tables import ColumnSource, ReadTable
from gridworth_api.reading.sheets import Sheet, read_delimited, read_sheet
from gridworth_api.reading.tables import read_table
from gridworth_api.reading.text import UnreadableError, decode
from gridworth_api.reading.vocabulary import words
from gridworth_api.reading.workbook_tables import choose_sheet, has_columns
from gridworth_api.reading.workbooks import Workbook, too_many_rows
from gridworth_core.inputs.files import FileReference
from gridworth_core.messages.message import Message


def listed(names: str | list[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else names or []


def encoding_warning() -> Message:
    return Message.caution(
        "table_encoding_assumed",
        'it is not UTF-8 and was read as Windows-1252; if names look wrong, add "encoding" beside "file".',
    )


class TableFiles:
    def __init__(
        self, opener: Callable[[str], Workbook | bytes], limits: ReadingLimits, reference: FileReference
    ) -> None:
        self._open, self._limits, self._reference = opener, limits, reference
        self.source: str = listed(reference.file)[0]
        """Of the part that is being read, to stand before a fault. Empty once faults name their own rows."""
        self.warnings: list[Message] = []

    def read(self, name: str, row_model: type, profile: Profile | None) -> ReadTable:
        headings = profile.headings if profile else Headings(row_model, self._reference.columns)
        table, seen = None, set()
        for found in self._sheets(name, headings):
            if self.source in seen:
                raise UnreadableError(Message.error("table_part_repeated", "it is named twice"))
            seen.add(self.source)
            sheet = without_notes(found, is_series=profile is not None)
            if profile:
                part = profile.read_part(self.source, sheet)
            else:
                part = read_table(self.source, sheet, headings, self._reference)
            if table is None:
                table = part
            else:
                table.extend(part)
            if len(table.row_numbers) > self._limits.max_rows:
                raise too_many_rows(self._limits)
        assert table is not None
        if headings.is_made("id") and "id" not in table.values:
            ids = [f"#{n}" for n in (range(1, len(table.row_numbers) + 1) if table.parts[1:] else table.row_numbers)]
            table.values["id"], table.sources["id"] = ids, ColumnSource([])
        self.source = table.source
        try:
            profile.finish(table) if profile else settle_bad_rows(table)
        except UnreadableError as error:
            self.source = "" if "where" in error.messages[0].values else self.source
            raise
        return table

    def _sheets(self, table: str, headings: Headings) -> Iterator[Sheet]:
        for file in listed(self._reference.file):
            self.source = file
            if isinstance(opened := self._open(file), Workbook):
                for wanted in list[str | None](listed(self._reference.sheet)) or [None]:
                    self.source = file
                    name = choose_sheet(opened, wanted, table, headings)
                    if not wanted:
                        self.warnings += [warning.at(file) for warning in _other_sheets(opened, name, headings)]
                    opened.grid(name)  # its faults name the sheet themselves
                    self.source = places.sheet(file, name)
                    yield read_sheet(opened, name, headings)
                continue
            if self._reference.sheet:
                raise UnreadableError(Message.error("sheet_of_text_file", "it is not a workbook, so it has no sheets"))
            text, encoding_assumed = decode(opened, self._reference.encoding)
            if encoding_assumed:
                self.warnings.append(encoding_warning().at(file))
            yield read_delimited(text, headings, self._limits)


def _other_sheets(workbook: Workbook, name: str, headings: Headings) -> Iterator[Message]:
    if alike := [sheet for sheet in workbook.visible if words(sheet) > words(name)]:
        yield Message.caution(
            "similar_sheets_not_read", "the sheet '{sheet}' was read, not {others}.", sheet=name, others=alike
        )
    hidden = [sheet for sheet in workbook.names if sheet not in (name, *workbook.visible)]
    if fitting := [sheet for sheet in hidden if has_columns(workbook, sheet, headings)]:
        yield Message.caution(
            "hidden_sheets_not_read",
            "hidden sheets that have the same table's columns were not read: {sheets}.",
            sheets=fitting,
        )
