"""Read a study and the files that it names, and check the whole."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path, PurePath, PureWindowsPath
from typing import Any

from pydantic import ValidationError

from gridworth_api.reading.documents import parse_document, syntax_of
from gridworth_api.reading.networks.draft import Draft, UnreadableElementsError
from gridworth_api.reading.networks.formats import read_network_file
from gridworth_api.reading.tables import ReadTable, read_table
from gridworth_api.reading.text import UnreadableError, decode
from gridworth_core.garbage import collector_paused
from gridworth_core.inputs.faults import Fault, InvalidStudyError, Location
from gridworth_core.inputs.files import FileReference
from gridworth_core.inputs.structure import fields_of, models_in, takes_file
from gridworth_core.inputs.study import Study
from gridworth_core.inputs.validation import validate
from gridworth_core.network.model import Network
from gridworth_core.network.study import NetworkStudy
from gridworth_core.phrases import listed
from gridworth_core.studies.registry import kind_of, parse_study

# Gives the bytes of a file that a study names, or raises UnreadableError.
Files = Callable[[str], bytes]
_MOST_NAMES_IN_A_WARNING = 8


@dataclass(frozen=True)
class ReadStudy:
    study: Study
    warnings: list[str]
    """About the files; they join the result's own."""


@dataclass(frozen=True)
class ReadNetwork:
    network: Network
    warnings: list[str]
    notes: list[str]
    """The warnings again, with no list of elements cut short."""


def files_in(folder: Path) -> Files:
    def read(name: str) -> bytes:
        try:
            return (folder / name).read_bytes()
        except OSError as error:
            raise UnreadableError(f"it cannot be opened: {error.strerror}") from None

    return read


def uploaded(parts: Mapping[str, bytes]) -> Files:
    """Never touches the server's disk. Clients drop folders from file names, so the last part of a name will do."""
    asked: dict[str, str] = {}

    def read(name: str) -> bytes:
        part = name if name in parts else PureWindowsPath(name).name
        if part not in parts:
            sent = f"the upload has {listed(parts)}" if parts else "send the study and its files as multipart/form-data"
            raise UnreadableError(f"it was not uploaded; {sent}")
        if asked.setdefault(part, name) != name:
            raise UnreadableError(f"the upload '{part}' already stands for {asked[part]}; name each part in full")
        return parts[part]

    return read


@collector_paused()
def read_study(content: bytes, name: str, files: Files) -> ReadStudy:
    """`name` is the study's file name or media type. Raises InvalidStudyError with every fault."""
    try:
        text, doubt = decode(content)
        document = parse_document(text, syntax_of(name, text))
    except UnreadableError as error:
        raise InvalidStudyError([Fault((), f"the study cannot be read: {error}", "unreadable")]) from None
    reader = _TableReader(files)
    document = reader.fill(document, kind_of(document).study_model, ())
    try:
        study = parse_study(document, reader.faults)
    except InvalidStudyError as error:
        raise InvalidStudyError(map(reader.with_place, error.faults)) from None
    warnings = reader.warnings(_MOST_NAMES_IN_A_WARNING)
    return ReadStudy(study, [f"The study file: {doubt}.", *warnings] if doubt else warnings)


def inline_tables(document: dict[str, Any], files: Files) -> dict[str, Any]:
    """A copy with rows in place of its file references. Raises InvalidStudyError if one cannot be read."""
    reader = _TableReader(files)
    filled = reader.fill(document, kind_of(document).study_model, ())
    if reader.faults:
        raise InvalidStudyError(reader.faults)
    return filled


def read_network(name: str, files: Files) -> ReadNetwork:
    """A network file by itself, checked as a study would check it. Raises InvalidStudyError with every fault."""
    reader = _TableReader(files)
    document = reader.fill({"kind": "network", "network": {"file": name}}, NetworkStudy, ())
    try:
        study = validate(NetworkStudy, document, reader.faults)
    except InvalidStudyError as error:
        raise InvalidStudyError(map(reader.with_place, error.faults)) from None
    return ReadNetwork(study.network, reader.warnings(_MOST_NAMES_IN_A_WARNING), reader.warnings())


class _TableReader:
    def __init__(self, files: Files) -> None:
        self._files = files
        self._tables: dict[Location, ReadTable] = {}
        self._network_files: dict[Location, FileReference] = {}
        self._imported: dict[str, Draft] = {}
        self.faults: list[Fault] = []

    def fill(self, node: dict[str, Any], model: type, at: Location) -> dict[str, Any]:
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
            beside = (PurePath(outer.file).parent / reference.file).as_posix()
            return outer.model_copy(update=reference.model_dump(exclude_none=True) | {"file": beside})
        return reference

    def _refuse(self, reference: FileReference, at: Location, error: UnreadableError) -> None:
        causes = error.args if isinstance(error, UnreadableElementsError) else [error]
        self.faults += [Fault(at, f"{reference.file}: {cause}", "unreadable") for cause in causes]

    def _rows(self, value: dict[str, Any], row_model: type, at: Location) -> list[dict[str, Any]]:
        if not (reference := self._reference(value, at, 'a list of rows or {"file": "name.csv"}')):
            return []
        try:
            self._tables[at] = read_table(reference, self._files(reference.file), row_model)
        except UnreadableError as error:
            self._refuse(reference, at, error)
            return []
        return self._tables[at].rows

    def _network(self, value: dict[str, Any], at: Location) -> dict[str, Any]:
        if not (reference := self._reference(value, at, 'either tables or {"file": "name.json"}')):
            return {}
        try:
            found = read_network_file(reference.file, self._files(reference.file), reference.encoding)
        except UnreadableError as error:
            self._refuse(reference, at, error)
            return {}
        self._network_files[at] = reference
        if isinstance(found, Draft):
            self._imported[reference.file] = found
            return found.network()
        return self.fill(found, Network, at)

    def warnings(self, most_names: int | None = None) -> list[str]:
        notes = [f"{file}: {note}" for file, draft in self._imported.items() for note in draft.notes(most_names)]
        return notes + [warning for table in self._tables.values() for warning in table.warnings]

    def with_place(self, fault: Fault) -> Fault:
        for at, table in self._tables.items():
            if fault.location[: len(at)] == at:
                return replace(fault, message=f"{table.place(fault.location[len(at) :])}: {fault.message}")
        for at, reference in self._network_files.items():
            if fault.location[: len(at)] == at and fault.code != "unreadable":
                return replace(fault, message=f"{reference.file}: {fault.message}")
        return fault
