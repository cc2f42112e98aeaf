"""Read a study and the files that it names, and check the whole."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath
from typing import Any

from pydantic import BaseModel, ValidationError

from gridworth_api.reading.documents import parse_document, syntax_of
from gridworth_api.reading.tables import ReadTable, read_table
from gridworth_api.reading.text import UnreadableError, decode
from gridworth_core.inputs.faults import Fault, InvalidStudyError, Location
from gridworth_core.inputs.files import FileReference
from gridworth_core.inputs.structure import models_in, takes_file
from gridworth_core.inputs.study import Study
from gridworth_core.phrases import listed
from gridworth_core.studies.registry import kind_of, parse_study

# Gives the bytes of a file that a study names, or raises UnreadableError.
Files = Callable[[str], bytes]


@dataclass(frozen=True)
class ReadStudy:
    study: Study
    warnings: list[str]
    """About the files; they join the result's own."""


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
    warnings = [warning for table in reader.tables.values() for warning in table.warnings]
    return ReadStudy(study, [f"The study file: {doubt}.", *warnings] if doubt else warnings)


class _TableReader:
    def __init__(self, files: Files) -> None:
        self._files = files
        self.tables: dict[Location, ReadTable] = {}
        self.faults: list[Fault] = []

    def fill(self, node: dict[str, Any], model: type[BaseModel], at: Location) -> dict[str, Any]:
        """A copy of the object, with rows in place of each file reference."""
        filled = dict(node)
        for name, field in model.model_fields.items():
            value, inner = node.get(name), next(models_in(field.annotation), None)
            if isinstance(value, dict) and inner:
                read = self._rows if takes_file(field) else self.fill
                filled[name] = read(value, inner, (*at, name))
        return filled

    def _rows(self, value: dict[str, Any], row_model: type[BaseModel], at: Location) -> list[dict[str, Any]]:
        try:
            reference = FileReference.model_validate(value)
        except ValidationError as error:
            causes = "; ".join(f"{'.'.join(map(str, e['loc']))}: {e['msg'].lower()}" for e in error.errors()[:3])
            message = f'{at[-1]} should be a list of rows or {{"file": "name.csv"}} ({causes})'
            self.faults.append(Fault(at, message, "unreadable"))
            return []
        try:
            self.tables[at] = read_table(reference, self._files(reference.file), row_model)
        except UnreadableError as error:
            self.faults.append(Fault(at, f"{reference.file}: {error}", "unreadable"))
            return []
        return self.tables[at].rows

    def with_place(self, fault: Fault) -> Fault:
        for at, table in self.tables.items():
            if fault.location[: len(at)] == at:
                return replace(fault, message=f"{table.place(fault.location[len(at) :])}: {fault.message}")
        return fault
