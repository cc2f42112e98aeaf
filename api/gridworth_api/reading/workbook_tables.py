"""Which of a workbook's sheets holds which table."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from gridworth_api.reading.headings import Headings
from gridworth_api.reading.kept import is_reference
from gridworth_api.reading.sheets import read_grid
from gridworth_api.reading.text import UnreadableError
from gridworth_api.reading.vocabulary import is_called
from gridworth_api.reading.workbooks import Workbook
from gridworth_core.inputs.faults import suggestion
from gridworth_core.inputs.structure import column_key, fields_of, models_in, takes_file
from gridworth_core.messages.message import Message
from gridworth_core.network.model import Network

Path = tuple[str, ...]


def tables_of(model: type) -> Iterator[tuple[Path, type]]:
    """Where each table of a study or a network stands, and the model of its rows."""
    for name, field in fields_of(model).items():
        inner = next(models_in(field.annotation), None)
        if inner is Network:
            yield from (((name, *path), row) for path, row in tables_of(Network))
        elif inner and takes_file(field):
            yield (name,), inner


def sheet_name(path: Path) -> str:
    """The tables of `feeder_network` are `feeder_branches` and so on, since a study may have both networks."""
    return (path[0].removesuffix("network") if path[1:] else "") + path[-1]


def sheet_called(workbook: Workbook, name: str) -> str | None:
    found = [sheet for sheet in workbook.names if is_called(sheet, "sheets", name)]
    found = [sheet for sheet in found if sheet in workbook.visible] or found
    exact = [sheet for sheet in found if column_key(sheet) == column_key(name)]
    if len(found := exact or found) > 1:
        raise UnreadableError(
            Message.error(
                "sheet_names_ambiguous",
                "the sheets {sheets} could each be {table}; rename all but one",
                sheets=found,
                table=name,
            )
        )
    return found[0] if found else None


def has_columns(workbook: Workbook, name: str, headings: Headings) -> bool:
    with suppress(UnreadableError):
        return headings.has_columns(read_grid(workbook.grid(name), headings).header)
    return False


def choose_sheet(workbook: Workbook, wanted: str | None, table: str, headings: Headings) -> str:
    if wanted is not None:
        alike = [name for name in workbook.names if column_key(name) == column_key(wanted)]
        if wanted not in alike and len(alike) != 1:
            raise UnreadableError(
                Message.error(
                    "sheet_missing",
                    "it has no sheet '{sheet}'; its sheets are {sheets:list30}",
                    sheet=wanted,
                    sheets=workbook.names,
                )
            )
        return wanted if wanted in alike else alike[0]
    if named := sheet_called(workbook, table):
        return named
    fitting = workbook.visible
    if len(fitting) != 1:
        fitting = [name for name in fitting if has_columns(workbook, name, headings)]
    if not fitting:
        raise UnreadableError(
            Message.error(
                "no_sheet_fits_table",
                'no sheet has the columns of {table}; add "sheet" beside "file" (its sheets are {sheets:list30})',
                table=table,
                sheets=workbook.names,
            )
        )
    if len(fitting) > 1:
        raise UnreadableError(
            Message.error(
                "several_sheets_fit_table",
                'the sheets {fitting} could each be {table}; add "sheet" beside "file": one name, or a list of them '
                "if the table goes on over several (its sheets are {sheets:list30})",
                fitting=fitting,
                table=table,
                sheets=workbook.names,
            )
        )
    return fitting[0]


def refer_to_sheets(document: dict[str, Any], model: type, workbook: Workbook, file: str) -> dict[str, Message | None]:
    """Point each table of the document at the sheet named for it. Returns the sheets left over, with hints."""
    used, unfound = {sheet_called(workbook, name) for name in ("study", "guide")}, []
    for (*parents, name), row_model in tables_of(model):
        holder = document.get(parents[0], {}) if parents else document
        if not isinstance(holder, dict) or is_reference(holder):
            continue
        options = holder.get(name, {})
        if not isinstance(options, dict) or is_reference(options):
            continue
        sheet = options.get("sheet") or sheet_called(workbook, sheet_name((*parents, name)))
        keys = [column_key(str(each)) for each in (sheet if isinstance(sheet, list) else [sheet]) if each]
        used |= {each for each in workbook.names if column_key(each) in keys}
        if options or (sheet and _has_rows(workbook, sheet, row_model)):
            holder[name] = {"file": file, "sheet": sheet} | options
            document |= {parents[0]: holder} if parents else {}
        elif not sheet:
            unfound.append(sheet_name((*parents, name)))
    return {sheet: suggestion(sheet.lower(), unfound) for sheet in workbook.visible if sheet not in used}


def _has_rows(workbook: Workbook, name: str, row_model: type) -> bool:
    """A template has a sheet for every table; one that is left as its bare header stands for no table."""
    if not (grid := workbook.grid(name)):
        return False
    with suppress(UnreadableError):
        return bool(read_grid(grid, Headings(row_model)).rows)
    return True
