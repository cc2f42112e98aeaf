"""Put rows and networks in the place of a study's file references, and remember where they came from."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePath
from typing import Any

from pydantic import ValidationError
from pydantic.fields import FieldInfo

from gridworth_api.limits import ReadingLimits
from gridworth_api.reading.bad_rows import leave_out, left_out_warnings
from gridworth_api.reading.fault_places import with_place
from gridworth_api.reading.files import Files
from gridworth_api.reading.kept import DatasetsNeededError, KeptDataset, datasets_named, is_reference
from gridworth_api.reading.networks.builder import NetworkBuilder
from gridworth_api.reading.origins import Origin
from gridworth_api.reading.profiles.pairing import pair_with_load
from gridworth_api.reading.profiles.profile import Profile
from gridworth_api.reading.read_tables import ReadTable
from gridworth_api.reading.table_files import TableFiles, listed
from gridworth_api.reading.text import UnreadableError
from gridworth_core.columns import checked_columns
from gridworth_core.feeders.study import FeederStudy
from gridworth_core.inputs.faults import Fault, Location
from gridworth_core.inputs.files import FileReference
from gridworth_core.inputs.structure import fields_of, models_in, takes_columns, takes_file
from gridworth_core.messages.message import Message, Word
from gridworth_core.network.model import Network

_SHARED_OPTIONS = {"decimal", "dates", "encoding"}


def _is_about_generators(study: dict[str, Any]) -> bool:
    """Whether it may need a feeder's reference generator to stay one."""
    rates = study.get("outage_data")
    by_type = isinstance(rates, list) and any(isinstance(row, dict) and row.get("type") == "generator" for row in rates)
    return by_type or study.get("kind") in ("generation_adequacy", "maintenance_strategies")


class References:
    def __init__(self, files: Files, limits: ReadingLimits, datasets: Mapping[str, KeptDataset] | None = None) -> None:
        """`datasets` are those at hand, by id; None away from the service."""
        self.limits, self._datasets = limits, datasets
        self.own = Origin(files, limits)
        self._origins: dict[str | None, Origin] = {None: self.own}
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
            self._origins.setdefault(dataset_id, Origin(dataset, self.limits))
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
            found, reference = origin.read_network(file, reference)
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

    def located_warnings(self, *, whole_lists: bool = False) -> Iterator[tuple[Location, Message]]:
        """Each with the table or network that it is about."""
        yield from self.file_warnings
        read = {part for table in self.tables.values() for part in table.parts}
        for origin in self._origins.values():
            for file in origin.unused_sheets:
                yield from ((origin.named_at.get(file, ()), w.at(file)) for w in origin.ignored_sheets(file, read))
        for origin in self._origins.values():
            for file, builder in origin.imported.items():
                for warning in builder.warnings(whole_lists=whole_lists):
                    yield origin.named_at[file], warning.at(None if file == "." else file)
        yield from ((at, warning) for at, table in self.tables.items() for warning in table.warnings)
        yield from ((at, warning) for at, table in self.tables.items() for warning in left_out_warnings(table))

    def warnings(self, *, whole_lists: bool = False) -> list[Message]:
        return [warning for _, warning in self.located_warnings(whole_lists=whole_lists)]

    def with_place(self, fault: Fault) -> Fault:
        return with_place(fault, self.places, self.tables, self._network_files)
