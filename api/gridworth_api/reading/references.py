"""Put rows and networks in the place of a study's file references, and remember where they came from."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from pydantic import ValidationError

from gridworth_api.limits import ReadingLimits
from gridworth_api.reading import places
from gridworth_api.reading.files import Files
from gridworth_api.reading.headings import Headings
from gridworth_api.reading.networks.builder import NetworkBuilder
from gridworth_api.reading.networks.formats import read_network_files
from gridworth_api.reading.sheets import read_delimited, read_grid
from gridworth_api.reading.study_sheet import document_of, settings_in
from gridworth_api.reading.tables import ReadTable, read_table
from gridworth_api.reading.text import UnreadableError, decode
from gridworth_api.reading.vocabulary import currency_in, words
from gridworth_api.reading.workbook_tables import choose_sheet, refer_to_sheets, sheet_called
from gridworth_api.reading.workbooks import Workbook, is_workbook
from gridworth_core.feeders.study import FeederStudy
from gridworth_core.inputs.faults import Fault, Location
from gridworth_core.inputs.files import FileReference
from gridworth_core.inputs.structure import fields_of, models_in, takes_file
from gridworth_core.messages.formatting import ENGLISH
from gridworth_core.messages.message import Message, Word
from gridworth_core.network.model import Network

_SHARED_OPTIONS = {"decimal", "dates", "encoding"}


def _with_unread_columns(missing: Message, headings: list[str]) -> Message:
    """The places stay outside, so that the same fault in many rows differs only in them."""
    values = dict(missing.values)
    where = values.pop("where", [])
    prefix = "".join(f"{ENGLISH.value(place)}: " for place in where)
    fault = Message(missing.removeprefix(prefix), missing.code, missing.level, values)
    hinted = Message.error(
        "missing_with_columns_unread",
        "{fault} (columns not read: {columns:list5})",
        fault=fault,
        columns=filter(None, headings),
    )
    return Message(prefix + hinted, hinted.code, hinted.level, hinted.values | {"where": where})


def _is_about_generators(study: dict[str, Any]) -> bool:
    """Whether it may need a feeder's reference generator to stay one."""
    rates = study.get("outage_data")
    by_type = isinstance(rates, list) and any(isinstance(row, dict) and row.get("type") == "generator" for row in rates)
    return by_type or study.get("kind") in ("generation_adequacy", "maintenance_strategies")


class References:
    def __init__(self, files: Files, limits: ReadingLimits) -> None:
        self._files, self._limits = files, limits
        self._tables: dict[Location, ReadTable] = {}
        self._network_files: dict[Location, FileReference] = {}
        self._imported: dict[str, NetworkBuilder] = {}
        self.workbooks: dict[str, Workbook] = {}
        self.places: dict[Location, Message] = {}
        """Of single values."""
        self.unused_sheets: dict[str, dict[str, Message | None]] = {}
        """By file and sheet, with a hint where the name may be misspelt."""
        self.file_warnings: list[Message] = []
        self.faults: list[Fault] = []

    def fill(self, node: dict[str, Any], model: type, at: Location = ()) -> dict[str, Any]:
        """A copy of the object, with rows or a network in place of each file reference."""
        filled = dict(node)
        for name, field in fields_of(model).items():
            value, inner = node.get(name), next(models_in(field.annotation), None)
            if not isinstance(value, dict) or inner is None:
                continue
            if inner is Network and "file" in value:
                of_feeders = name == "feeder_network" or issubclass(model, FeederStudy)
                filled[name] = self._network(value, (*at, name), node, of_feeders=of_feeders)
            elif inner is not Network and takes_file(field):
                filled[name] = self._rows(value, inner, (*at, name))
            else:
                filled[name] = self.fill(value, inner, (*at, name))
        return filled

    def _reference(self, value: dict[str, Any], at: Location, forms: Word) -> FileReference | None:
        try:
            reference = FileReference.model_validate(value)
        except ValidationError as error:
            causes = "; ".join(f"{'.'.join(map(str, e['loc']))}: {e['msg'].lower()}" for e in error.errors()[:3])
            message = Message.error(
                "file_reference_invalid",
                "{field} should be {forms} ({reason})",
                field=at[-1],
                forms=forms,
                reason=causes,
            )
            self.faults.append(Fault(at, message, "unreadable"))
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
        self.faults += [
            Fault(at, message, "unreadable") for message in error.at("" if source == "." else source).messages
        ]

    def _open(self, name: str) -> Workbook | bytes:
        if name not in self.workbooks:
            if not is_workbook(content := self._files(name)):
                return content
            self.workbooks[name] = Workbook(content, self._limits)
        return self.workbooks[name]

    def _rows(self, value: dict[str, Any], row_model: type, at: Location) -> list[dict[str, Any]]:
        forms = Word("a list of rows or {form}", form='{"file": "name.csv"}')
        if not (reference := self._reference(value, at, forms)):
            return []
        source = reference.file
        try:
            headings, opened = Headings(row_model, reference.columns), self._open(source)
            if isinstance(opened, Workbook):
                name = choose_sheet(opened, reference.sheet, str(at[-1]), headings)
                if not reference.sheet and (alike := [s for s in opened.visible if words(s) > words(name)]):
                    warning = Message.caution(
                        "similar_sheets_not_read",
                        "the sheet '{sheet}' was read, not {others}.",
                        sheet=name,
                        others=alike,
                    )
                    self.file_warnings.append(warning.at(source))
                grid, source = opened.grid(name), places.sheet(source, name)
                sheet = read_grid(grid, headings)
            elif reference.sheet:
                raise UnreadableError(Message.error("sheet_of_text_file", "it is not a workbook, so it has no sheets"))
            else:
                text, encoding_assumed = decode(opened, reference.encoding)
                if encoding_assumed:
                    warning = Message.caution(
                        "table_encoding_assumed",
                        "it is not UTF-8 and was read as Windows-1252; if names look "
                        'wrong, add "encoding" beside "file".',
                    )
                    self.file_warnings.append(warning.at(source))
                sheet = read_delimited(text, headings, self._limits)
            self._tables[at] = read_table(
                source, sheet, headings, row_model, reference, is_series=str(at[-1]).endswith("profile")
            )
        except UnreadableError as error:
            self._refuse(source, at, error)
            return []
        return self._tables[at].rows

    def _network(
        self, value: dict[str, Any], at: Location, study: dict[str, Any], *, of_feeders: bool
    ) -> dict[str, Any]:
        forms = Word("either tables or {form}", form='{"file": "name.json"}')
        if not (reference := self._reference(value, at, forms)):
            return {}
        try:
            if reference.sheet or reference.columns:
                raise UnreadableError(
                    Message.error(
                        "table_options_on_network",
                        "sheet and columns are options of one table; give the network table by table",
                    )
                )
            found: NetworkBuilder | dict[str, Any]
            files = None if reference.file in self.workbooks else self._files.model(reference.file, self._limits)
            if files is None or (
                not files.is_folder(files.named) and is_workbook(files.peek(files.named), archives=False)
            ):
                workbook = self._open(reference.file)
                assert isinstance(workbook, Workbook)
                found = self._network_in(workbook, reference.file)
            else:
                files.encoding = reference.encoding
                found, path = read_network_files(files, reference.main)
                if isinstance(found, dict) and files.is_folder(files.named):
                    inner = PurePath(path).relative_to(files.named)
                    reference = reference.model_copy(update={"file": (reference.file / inner).as_posix()})
        except UnreadableError as error:
            self._refuse(reference.file, at, error)
            return {}
        self._network_files[at] = reference
        if isinstance(found, NetworkBuilder):
            self._imported[reference.file] = found
            if of_feeders or (found.is_feeder() and not _is_about_generators(study)):
                found.feed_from_reference()
            if of_feeders:
                found.open_parallel_branches()
            if "voltage_band" in study:
                found.drop_voltage_limits()
            return found.network()
        return self.fill(found, Network, at)

    def imported(self, file: str) -> NetworkBuilder | None:
        return self._imported.get(file)

    def _network_in(self, workbook: Workbook, file: str) -> dict[str, Any]:
        network: dict[str, Any] = {}
        self.unused_sheets[file] = refer_to_sheets(network, Network, workbook, file)
        if not network:
            raise UnreadableError(
                Message.error(
                    "workbook_without_network",
                    "it holds no network; that needs sheets named sources, branches and loads",
                )
            )
        if name := sheet_called(workbook, "study"):  # a whole study's workbook serves as a network too
            bases = [each for each in settings_in(workbook.grid(name)) if each.name.endswith("base_mva")]
            network |= document_of([replace(each, name="base_mva") for each in bases], Network)[0]
        return network

    def warnings(self, *, whole_lists: bool = False) -> list[Message]:
        return [
            *self.file_warnings,
            *(warning.at(file) for file in self.unused_sheets for warning in self._ignored_sheets(file)),
            *(
                warning.at(None if file == "." else file)
                for file, builder in self._imported.items()
                for warning in builder.warnings(whole_lists=whole_lists)
            ),
            *(warning.at(table.source) for table in self._tables.values() for warning in table.warnings),
        ]

    def _ignored_sheets(self, file: str) -> Iterator[Message]:
        read, unknown = {table.source for table in self._tables.values()}, []
        for sheet, hint in self.unused_sheets[file].items():
            if places.sheet(file, sheet) in read:
                continue
            if hint:
                yield Message.caution(
                    "sheet_misspelt", "the sheet '{sheet}' is not known and was ignored{hint}", sheet=sheet, hint=hint
                )
            else:
                unknown.append(sheet)
        if unknown:
            yield Message.note(
                "sheets_ignored",
                (
                    "the sheet '{sheets}' is not known and was ignored.",
                    "{count:,} sheets are not known and were ignored: {sheets}.",
                ),
                count=len(unknown),
                sheets=unknown,
            )

    def contradictions(self, document: dict[str, Any]) -> Iterator[Fault]:
        """Between what the files' headings and unread columns show, and what the study says."""
        economics, step = document.get("economics"), document.get("step_minutes") or 60
        currency = (economics if isinstance(economics, dict) else document).get("currency")
        currency = currency and (currency_in(str(currency)) or currency)
        for at, table in self._tables.items():
            for heading, minutes in table.steps_shown.items():
                if isinstance(step, int | float) and not math.isclose(minutes, step, rel_tol=0.01):
                    remedy = Word("set step_minutes") if at == ("profile",) else Word("give one row for each hour")
                    shown = Message.error(
                        "profile_step_differs",
                        "by the column '{column}' its rows are {shown_minutes:g} minutes apart, not {step_minutes:g}; "
                        "{remedy}",
                        column=heading,
                        shown_minutes=minutes,
                        step_minutes=step,
                        remedy=remedy,
                    )
                    yield Fault(at, shown.at(table.source), "unreadable")
            for heading in table.headers.values():
                if (named := currency_in(heading)) and named != (currency := currency or named):
                    shown = Message.error(
                        "column_in_other_currency",
                        "the column '{column}' is in {column_currency}, but the study's "
                        "money is in {currency}; convert it",
                        column=heading,
                        column_currency=named,
                        currency=currency,
                    )
                    yield Fault(at, shown.at(table.source), "unreadable")

    def with_place(self, fault: Fault) -> Fault:
        for length in range(len(fault.location), 0, -1):
            if place := self.places.get(fault.location[:length]):
                return replace(fault, message=fault.message.at(place))
        if fault.code == "unreadable":
            return fault
        for at, table in self._tables.items():
            if fault.location[: len(at)] == at:
                unread = fault.code == "missing" and fault.location[-1] not in table.headers and any(table.ignored)
                message = _with_unread_columns(fault.message, table.ignored) if unread else fault.message
                return replace(fault, message=message.at(table.place(fault.location[len(at) :])))
        for at, reference in self._network_files.items():
            if fault.location[: len(at)] == at:
                return replace(fault, message=fault.message.at(reference.file))
        return fault
