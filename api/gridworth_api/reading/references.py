"""Put rows and networks in the place of a study's file references, and remember where they came from."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from pydantic import ValidationError

from gridworth_api.limits import ReadingLimits
from gridworth_api.reading.files import Files
from gridworth_api.reading.headings import Headings
from gridworth_api.reading.networks.draft import Draft, UnreadableElementsError
from gridworth_api.reading.networks.formats import read_network_file
from gridworth_api.reading.sheets import read_delimited, read_grid
from gridworth_api.reading.study_sheet import document_of, settings_in
from gridworth_api.reading.tables import ReadTable, read_table
from gridworth_api.reading.text import UnreadableError, decode
from gridworth_api.reading.vocabulary import currency_in, words
from gridworth_api.reading.workbook_tables import choose_sheet, refer_to_sheets, sheet_called
from gridworth_api.reading.workbooks import Workbook, is_workbook
from gridworth_core.inputs.faults import Fault, Location
from gridworth_core.inputs.files import FileReference
from gridworth_core.inputs.structure import fields_of, models_in, takes_file
from gridworth_core.network.model import Network
from gridworth_core.phrases import listed

_SHARED_OPTIONS = {"decimal", "dates", "encoding"}


class References:
    def __init__(self, files: Files, limits: ReadingLimits) -> None:
        self._files, self._limits = files, limits
        self._tables: dict[Location, ReadTable] = {}
        self._network_files: dict[Location, FileReference] = {}
        self._imported: dict[str, Draft] = {}
        self.workbooks: dict[str, Workbook] = {}
        self.places: dict[Location, str] = {}
        """Of single values."""
        self.spare_sheets: dict[str, dict[str, str]] = {}
        self.notes: list[str] = []
        self.faults: list[Fault] = []

    def fill(self, node: dict[str, Any], model: type, at: Location = ()) -> dict[str, Any]:
        """A copy of the object, with rows or a network in place of each file reference."""
        filled = dict(node)
        for name, field in fields_of(model).items():
            value, inner = node.get(name), next(models_in(field.annotation), None)
            if not isinstance(value, dict) or inner is None:
                continue
            if inner is Network and "file" in value:
                filled[name] = self._network(value, (*at, name))
            elif inner is not Network and takes_file(field):
                filled[name] = self._rows(value, inner, (*at, name))
            else:
                filled[name] = self.fill(value, inner, (*at, name))
        return filled

    def _reference(self, value: dict[str, Any], at: Location, forms: str) -> FileReference | None:
        try:
            reference = FileReference.model_validate(value)
        except ValidationError as error:
            causes = "; ".join(f"{'.'.join(map(str, e['loc']))}: {e['msg'].lower()}" for e in error.errors()[:3])
            self.faults.append(Fault(at, f"{at[-1]} should be {forms} ({causes})", "unreadable"))
            return None
        if outer := self._network_files.get(at[:-1]):
            # A network file's tables lie beside it, and are read with its options unless they have their own.
            beside = (
                outer.file
                if outer.file in self.workbooks
                else (PurePath(outer.file).parent / reference.file).as_posix()
            )
            options = outer.model_dump(include=_SHARED_OPTIONS) | reference.model_dump(exclude_none=True)
            return reference.model_copy(update=options | {"file": beside})
        return reference

    def _refuse(self, source: str, at: Location, error: UnreadableError) -> None:
        causes = error.args if isinstance(error, UnreadableElementsError) else [error]
        self.faults += [Fault(at, f"{source}: {cause}", "unreadable") for cause in causes]

    def _open(self, name: str) -> Workbook | bytes:
        if name not in self.workbooks:
            if not is_workbook(content := self._files(name)):
                return content
            self.workbooks[name] = Workbook(content, self._limits)
        return self.workbooks[name]

    def _rows(self, value: dict[str, Any], row_model: type, at: Location) -> list[dict[str, Any]]:
        if not (reference := self._reference(value, at, 'a list of rows or {"file": "name.csv"}')):
            return []
        source = reference.file
        try:
            headings, opened = Headings(row_model, reference.columns), self._open(source)
            if isinstance(opened, Workbook):
                name = choose_sheet(opened, reference.sheet, str(at[-1]), headings)
                if not reference.sheet and (alike := [s for s in opened.visible if words(s) > words(name)]):
                    self.notes.append(f"{source}: the sheet '{name}' was read, not {listed(alike)}.")
                grid, source = opened.grid(name), f"{source}, sheet {name}"
                sheet = read_grid(grid, headings)
            elif reference.sheet:
                raise UnreadableError("it is not a workbook, so it has no sheets")
            else:
                text, doubt = decode(opened, reference.encoding)
                self.notes += [f'{source}: {doubt}; if names look wrong, add "encoding" beside "file".'] * bool(doubt)
                sheet = read_delimited(text, headings, self._limits)
            self._tables[at] = read_table(
                source, sheet, headings, row_model, reference, is_series=str(at[-1]).endswith("profile")
            )
        except UnreadableError as error:
            self._refuse(source, at, error)
            return []
        return self._tables[at].rows

    def _network(self, value: dict[str, Any], at: Location) -> dict[str, Any]:
        if not (reference := self._reference(value, at, 'either tables or {"file": "name.json"}')):
            return {}
        try:
            if reference.sheet or reference.columns:
                raise UnreadableError("sheet and columns are options of one table; give the network table by table")
            found: Draft | dict[str, Any]
            if isinstance(opened := self._open(reference.file), Workbook):
                found = self._network_in(opened, reference.file)
            else:
                found = read_network_file(reference.file, opened, reference.encoding)
        except UnreadableError as error:
            self._refuse(reference.file, at, error)
            return {}
        self._network_files[at] = reference
        if isinstance(found, Draft):
            self._imported[reference.file] = found
            return found.network()
        return self.fill(found, Network, at)

    def _network_in(self, workbook: Workbook, file: str) -> dict[str, Any]:
        network: dict[str, Any] = {}
        self.spare_sheets[file] = refer_to_sheets(network, Network, workbook, file)
        if not network:
            raise UnreadableError("it holds no network; that needs sheets named sources, branches and loads")
        if name := sheet_called(workbook, "study"):  # a whole study's workbook serves as a network too
            bases = [each for each in settings_in(workbook.grid(name)) if each.name.endswith("base_mva")]
            network |= document_of([replace(each, name="base_mva") for each in bases], Network)[0]
        return network

    def warnings(self, most_names: int | None = None) -> list[str]:
        imported = [f"{file}: {note}" for file, draft in self._imported.items() for note in draft.notes(most_names)]
        read = {table.source for table in self._tables.values()}
        spare = [
            f"{file}: the sheet '{sheet}' is not known and was ignored{hint or '.'}"
            for file, sheets in self.spare_sheets.items()
            for sheet, hint in sheets.items()
            if f"{file}, sheet {sheet}" not in read
        ]
        of_tables = [f"{table.source}: {warning}" for table in self._tables.values() for warning in table.warnings]
        return self.notes + spare + imported + of_tables

    def contradictions(self, document: dict[str, Any]) -> Iterator[Fault]:
        """Between what the files' headings and unread columns show, and what the study says."""
        economics, step = document.get("economics"), document.get("step_minutes") or 60
        currency = (economics if isinstance(economics, dict) else document).get("currency")
        currency = currency and (currency_in(str(currency)) or currency)
        for at, table in self._tables.items():
            for heading, minutes in table.steps_shown.items():
                if isinstance(step, int | float) and not math.isclose(minutes, step, rel_tol=0.01):
                    remedy = "set step_minutes" if at == ("profile",) else "give one row for each hour"
                    shown = f"by the column '{heading}' its rows are {minutes:g} minutes apart, not {step:g}; {remedy}"
                    yield Fault(at, f"{table.source}: {shown}", "unreadable")
            for heading in table.headers.values():
                if (named := currency_in(heading)) and named != (currency := currency or named):
                    shown = f"the column '{heading}' is in {named}, but the study's money is in {currency}; convert it"
                    yield Fault(at, f"{table.source}: {shown}", "unreadable")

    def with_place(self, fault: Fault) -> Fault:
        for length in range(len(fault.location), 0, -1):
            if place := self.places.get(fault.location[:length]):
                return replace(fault, message=f"{place}: {fault.message}")
        if fault.code == "unreadable":
            return fault
        for at, table in self._tables.items():
            if fault.location[: len(at)] == at:
                unread = fault.code == "missing" and fault.location[-1] not in table.headers and any(table.ignored)
                hint = f" (columns not read: {listed(filter(None, table.ignored), 5)})" if unread else ""
                return replace(fault, message=f"{table.place(fault.location[len(at) :])}: {fault.message}{hint}")
        for at, reference in self._network_files.items():
            if fault.location[: len(at)] == at:
                return replace(fault, message=f"{reference.file}: {fault.message}")
        return fault
