"""Put rows and networks in the place of a study's file references, and remember where they came from."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from pydantic import ValidationError
from pydantic.fields import FieldInfo

from gridworth_api.limits import ReadingLimits
from gridworth_api.reading import places
from gridworth_api.reading.bad_rows import leave_out, left_out_warnings
from gridworth_api.reading.files import Files
from gridworth_api.reading.kept import DatasetsNeededError, KeptDataset, datasets_named, is_reference
from gridworth_api.reading.model_files import ModelFiles
from gridworth_api.reading.networks.builder import NetworkBuilder
from gridworth_api.reading.networks.formats import is_zip, read_network_files
from gridworth_api.reading.profiles.pairing import pair_with_load
from gridworth_api.reading.profiles.profile import Profile
from gridworth_api.reading.read_tables import ReadTable
from gridworth_api.reading.study_sheet import document_of, settings_in
from gridworth_api.reading.table_files import TableFiles, listed
from gridworth_api.reading.text import UnreadableError
from gridworth_api.reading.vocabulary import currency_in
from gridworth_api.reading.workbook_tables import refer_to_sheets, sheet_called
from gridworth_api.reading.workbooks import Workbook, is_workbook
from gridworth_core.columns import checked_columns
from gridworth_core.feeders.study import FeederStudy
from gridworth_core.inputs.faults import Fault, Location
from gridworth_core.inputs.files import FileReference
from gridworth_core.inputs.structure import fields_of, models_in, takes_columns, takes_file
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


class _Origin:
    """The study's own files, or one dataset's. Files of different origins may have the same name."""

    def __init__(self, files: Files, limits: ReadingLimits) -> None:
        self.files, self._limits = files, limits
        self.workbooks: dict[str, Workbook] = {}
        self.zips: dict[str, ModelFiles] = {}
        """Those that hold a network in a study's own form. Its tables are named as if the zip were a folder."""
        self.imported: dict[str, NetworkBuilder] = {}
        self.unused_sheets: dict[str, dict[str, Message | None]] = {}
        """By file and sheet, with a hint where the name may be misspelt."""
        self.named_at: dict[str, Location] = {}
        """Of each network's file."""

    def _content(self, name: str) -> bytes:
        for file, zipped in self.zips.items():
            if name.startswith(f"{file}/"):
                return zipped.content(zipped.find(name.removeprefix(f"{file}/")))
        return self.files(name)

    def open(self, name: str) -> Workbook | bytes:
        if name not in self.workbooks:
            if not is_workbook(content := self._content(name)):
                return content
            self.workbooks[name] = Workbook(content, self._limits)
        return self.workbooks[name]


class References:
    def __init__(self, files: Files, limits: ReadingLimits, datasets: Mapping[str, KeptDataset] | None = None) -> None:
        """`datasets` are those at hand, by id; None away from the service."""
        self.limits, self._datasets = limits, datasets
        self.own = _Origin(files, limits)
        self._origins: dict[str | None, _Origin] = {None: self.own}
        self.tables: dict[Location, ReadTable] = {}
        self._profiles: dict[Location, Profile] = {}
        self._network_files: dict[Location, FileReference] = {}
        self.places: dict[Location, Message] = {}
        """Of single values."""
        self.file_warnings: list[tuple[Location, Message]] = []
        self.faults: list[Fault] = []
        self.keeps_columns = True
        """Whether `fill` may give a large, sound table as `Columns`, which are no JSON."""

    def afresh(self) -> "References":
        """For another study with the same files."""
        return References(self.own.files, self.limits, self._datasets)

    def fill(self, node: dict[str, Any], model: type, at: Location = ()) -> dict[str, Any]:
        """A copy of the object, with rows or a network in place of each file reference."""
        if not at and self._datasets is not None:
            # All at once, and before any file is read.
            absent = {place: named for place, named in datasets_named(node) if named not in self._datasets}
            if absent:
                raise DatasetsNeededError(absent)
        filled = dict(node)
        for name, field in fields_of(model).items():
            value, inner = node.get(name), next(models_in(field.annotation), None)
            if not isinstance(value, dict) or inner is None:
                continue
            if inner is Network and is_reference(value):
                of_feeders = name == "feeder_network" or issubclass(model, FeederStudy)
                filled[name] = self._network(value, (*at, name), node, of_feeders=of_feeders)
            elif inner is not Network and takes_file(field):
                table = self._table(value, inner, (*at, name), filled)
                filled[name] = self._filling(table, inner, field) if table else []
            else:
                filled[name] = self.fill(value, inner, (*at, name))
        for place, profile in self._profiles.items() if not at else ():
            profile.compare_with_study(self.tables[place], filled, model)
        if not at and filled.get("renewable_profile") and filled.get("load_profile"):
            self._pair_profiles(filled)
        return filled

    def _filling(self, table: ReadTable, row_model: Any, field: FieldInfo) -> Sequence[Any]:
        as_columns = self.keeps_columns and takes_columns(field)
        return (checked_columns(row_model, table.values) if as_columns else None) or table.rows()

    def _pair_profiles(self, study: dict[str, Any]) -> None:
        at, load_at = ("renewable_profile",), ("load_profile",)
        own, load = (self._profiles[each].hours if each in self._profiles else [] for each in (at, load_at))
        if not (own or load):
            return
        table = self.tables[at if own else load_at]
        try:
            if pair_with_load(table, own, load):
                study["renewable_profile"] = table.rows()
        except UnreadableError as error:
            self._refuse(table.source, at, error)

    def leave_out_rows(self, document: dict[str, Any], faults: list[Fault]) -> bool:
        """Those that have a fault of their own, from the tables that allow it. Whether any was."""
        found = False
        for at, table in self.tables.items():
            causes: dict[int, Message] = {}
            for fault in faults if table.may_leave_out else ():
                index = fault.location[len(at)] if fault.location[len(at) :] else None
                if fault.location[: len(at)] == at and isinstance(index, int) and fault.code in ("invalid", "missing"):
                    causes.setdefault(index, self.with_place(fault).message)
            if causes and leave_out(table, causes):
                holder: Any = document
                for step in at[:-1]:
                    holder = holder[step]
                holder[at[-1]] = table.rows()
                found = True
        return found

    def _reference(
        self, value: dict[str, Any], at: Location, forms: Word, *, as_network: bool = False
    ) -> FileReference | None:
        try:
            reference = FileReference.model_validate(value)
        except ValidationError as error:
            causes = "; ".join(
                f"{'.'.join(map(str, e['loc']))}: {e['msg'].lower()}" if e["loc"] else "file: field required"
                for e in error.errors()[:3]
            )
            message = Message.error(
                "file_reference_invalid",
                "{field} should be {forms} ({reason})",
                field=at[-1],
                forms=forms,
                reason=causes,
            )
            self.faults.append(Fault(at, message, "unreadable"))
            return None
        if reference.dataset:
            return self._to_dataset(reference, reference.dataset, at, as_network=as_network)
        if outer := self._network_files.get(at[:-1]):
            # A network file's tables lie beside it, and are read with its options unless they have their own.
            (file,) = listed(outer.file)
            inner = [(PurePath(file).parent / each).as_posix() for each in listed(reference.file)]
            beside = file if file in self._origins[outer.dataset].workbooks else inner
            options = outer.model_dump(include=_SHARED_OPTIONS) | reference.model_dump(exclude_none=True)
            return reference.model_copy(update=options | {"file": beside, "dataset": outer.dataset})
        return reference

    def _to_dataset(
        self, reference: FileReference, dataset_id: str, at: Location, *, as_network: bool
    ) -> FileReference | None:
        if self._datasets is None:
            message = Message.error(
                "dataset_needs_service",
                "{field} names a dataset, which only the service has; send the study there with `gridworth submit`, "
                'or give "file" in its place',
                field=at[-1],
            )
        elif (dataset := self._datasets.get(dataset_id)) is None:
            raise DatasetsNeededError({at: dataset_id})
        elif dataset.imported and not as_network and reference.file is None:
            message = Message.error(
                "dataset_is_network", "{field} should be a table, but this dataset is a network", field=at[-1]
            )
        else:
            self._origins.setdefault(dataset_id, _Origin(dataset, self.limits))
            return dataset.completed(reference, as_network=as_network)
        self.faults.append(Fault(at, message, "unreadable"))
        return None

    def _refuse(self, source: str, at: Location, error: UnreadableError) -> None:
        self.faults += [
            Fault(at, message, "unreadable") for message in error.at("" if source == "." else source).messages
        ]

    def _table(self, value: dict[str, Any], row_model: type, at: Location, study: dict[str, Any]) -> ReadTable | None:
        forms = Word("a list of rows or {form}", form='{"file": "name.csv"}')
        if not (reference := self._reference(value, at, forms)):
            return None
        name, files = str(at[-1]), TableFiles(self._origins[reference.dataset].open, self.limits, reference)
        try:
            profile = Profile(row_model, reference, study, self.limits) if name.endswith("profile") else None
            self.tables[at] = files.read(name, row_model, profile)
        except UnreadableError as error:
            self._refuse(files.source, at, error)
            return None
        self._profiles |= {at: profile} if profile else {}
        self.file_warnings += [(at, warning) for warning in files.warnings]
        return self.tables[at]

    def _network(
        self, value: dict[str, Any], at: Location, study: dict[str, Any], *, of_feeders: bool
    ) -> dict[str, Any]:
        forms = Word("either tables or {form}", form='{"file": "name.json"}')
        if not (reference := self._reference(value, at, forms, as_network=True)):
            return {}
        (file, *more), origin = listed(reference.file), self._origins[reference.dataset]
        try:
            if more or reference.sheet or reference.columns or reference.units or reference.bad_rows:
                raise UnreadableError(
                    Message.error(
                        "table_options_on_network",
                        "sheet, columns, units, bad_rows and a list of files are options of one table; "
                        "give the network table by table",
                    )
                )
            found, reference = self._read_network(origin, file, reference)
        except UnreadableError as error:
            self._refuse(file, at, error)
            return {}
        self._network_files[at], origin.named_at[file] = reference, at
        if isinstance(found, NetworkBuilder):
            origin.imported[file] = found
            if of_feeders or (found.is_feeder() and not _is_about_generators(study)):
                found.feed_from_reference()
            if of_feeders:
                found.open_parallel_branches()
            if "voltage_band" in study:
                found.drop_voltage_limits()
            return found.network()
        return self.fill(found, Network, at)

    def _read_network(
        self, origin: _Origin, file: str, reference: FileReference
    ) -> tuple[NetworkBuilder | dict[str, Any], FileReference]:
        """The reference comes back with the network's own file in place of its folder or zip."""
        if isinstance(origin.files, KeptDataset) and (builder := origin.files.builder(reference)):
            return builder, reference
        files = None if file in origin.workbooks else origin.files.model(file, self.limits)
        if files is None or (not files.is_folder(files.named) and is_workbook(files.peek(files.named), archives=False)):
            workbook = origin.open(file)
            assert isinstance(workbook, Workbook)
            return self._network_in(origin, workbook, file), reference
        files.encoding = reference.encoding
        found, path = read_network_files(files, reference.main)
        if isinstance(found, dict) and files.is_folder(files.named):
            inner = PurePath(path).relative_to(files.named)
            reference = reference.model_copy(update={"file": (file / inner).as_posix()})
        elif isinstance(found, dict) and is_zip(content := files.peek(files.named)):
            origin.zips[PurePath(file).as_posix()] = ModelFiles.of_zip(content, self.limits)
            reference = reference.model_copy(update={"file": PurePath(file, path).as_posix()})
        return found, reference

    def _network_in(self, origin: _Origin, workbook: Workbook, file: str) -> dict[str, Any]:
        network: dict[str, Any] = {}
        origin.unused_sheets[file] = refer_to_sheets(network, Network, workbook, file)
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

    def located_warnings(self, *, whole_lists: bool = False) -> Iterator[tuple[Location, Message]]:
        """Each with the table or network that it is about."""
        yield from self.file_warnings
        for origin in self._origins.values():
            for file in origin.unused_sheets:
                yield from ((origin.named_at.get(file, ()), w.at(file)) for w in self._ignored_sheets(origin, file))
        for origin in self._origins.values():
            for file, builder in origin.imported.items():
                for warning in builder.warnings(whole_lists=whole_lists):
                    yield origin.named_at[file], warning.at(None if file == "." else file)
        yield from ((at, warning) for at, table in self.tables.items() for warning in table.warnings)
        yield from ((at, warning) for at, table in self.tables.items() for warning in left_out_warnings(table))

    def warnings(self, *, whole_lists: bool = False) -> list[Message]:
        return [warning for _, warning in self.located_warnings(whole_lists=whole_lists)]

    def _ignored_sheets(self, origin: _Origin, file: str) -> Iterator[Message]:
        read, unknown = {part for table in self.tables.values() for part in table.parts}, []
        for sheet, hint in origin.unused_sheets[file].items():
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
        for at, table in self.tables.items():
            for heading, minutes in table.step_minutes.items():
                if isinstance(step, int | float) and not math.isclose(minutes, step, rel_tol=0.01):
                    remedy = (
                        Word("set step_minutes") if at == ("profile",) else Word("give a row for each hour or less")
                    )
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
            said = [
                (table.heading(name), text)
                for name, each in table.sources.items()
                for text in (*each.headings, *each.unit.split(", "))
            ]
            for heading, named in dict.fromkeys((heading, currency_in(text)) for heading, text in said):
                if named and named != (currency := currency or named):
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
        for at, table in self.tables.items():
            if fault.location[: len(at)] == at:
                unread = fault.code == "missing" and fault.location[-1] not in table.sources and any(table.ignored)
                message = _with_unread_columns(fault.message, table.ignored) if unread else fault.message
                message = message.without_place("row_of_table")  # its number in the file says more
                return replace(fault, message=message.at(table.place(fault.location[len(at) :])))
        for at, reference in self._network_files.items():
            if fault.location[: len(at)] == at:
                file = listed(reference.file)[0]
                return replace(fault, message=fault.message.at(None if file == "." else file))
        return fault
