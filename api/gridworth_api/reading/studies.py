"""Read a study and the files that it names, and check the whole."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from gridworth_api.limits import ReadingLimits, too_large, too_long
from gridworth_api.reading import places
from gridworth_api.reading.cells import as_text
from gridworth_api.reading.contradictions import contradictions
from gridworth_api.reading.descriptions import TableDescription, describe_tables
from gridworth_api.reading.documents import parse_document, syntax_of
from gridworth_api.reading.files import Files
from gridworth_api.reading.kept import KeptDataset
from gridworth_api.reading.networks.builder import NetworkBuilder
from gridworth_api.reading.references import References
from gridworth_api.reading.study_sheet import document_of, settings_in
from gridworth_api.reading.text import UnreadableError, decode
from gridworth_api.reading.workbook_tables import refer_to_sheets, sheet_called
from gridworth_api.reading.workbooks import Workbook, is_workbook
from gridworth_core.gc_pause import collector_paused
from gridworth_core.inputs.faults import Fault, InvalidStudyError, Location
from gridworth_core.inputs.study import Study
from gridworth_core.inputs.validation import validate
from gridworth_core.messages.message import Message
from gridworth_core.network.model import Network
from gridworth_core.network.study import NetworkStudy
from gridworth_core.network.study_checks import network_study_faults
from gridworth_core.studies.registry import kind_of, parse_study


@dataclass(frozen=True)
class ReadStudy:
    study: Study
    warnings: list[Message]
    """About the files; they join the result's own."""
    tables: list[TableDescription] = field(default_factory=list)
    """Only if they were asked for."""
    warnings_about: list[Location] = field(default_factory=list)
    """For each warning, its table or network; empty for one about the study's own file."""


class NeedsServiceError(InvalidStudyError):
    """The study names datasets, so only the service can check it."""

    def __init__(self, faults: list[Fault], kind: str) -> None:
        super().__init__(faults)
        self.kind = kind


@dataclass(frozen=True)
class ReadNetwork:
    network: Network
    warnings: list[Message]
    notes: list[Message]
    """The warnings again, with no list of elements cut short."""
    stored_voltages: dict[str, float]
    """By bus, if the file holds a solution."""
    reference_generators: set[str]


def _from_workbook(workbook: Workbook, name: str, references: References) -> dict[str, Any]:
    if not (sheet := sheet_called(workbook, "study")):
        raise UnreadableError(
            Message.error(
                "workbook_without_study_sheet",
                "{file} has no sheet named study; `gridworth template` writes a workbook that has",
                file=name,
            )
        )
    source = places.sheet(name, sheet)
    try:
        settings = settings_in(workbook.grid(sheet))
        kinds = [each for each in settings if each.name.lower() == "kind"]
        references.places[("kind",)] = places.within(source, kinds[0].place) if kinds else source
        model = kind_of({"kind": as_text(kinds[0].cell).lower()} if kinds else {}).study_model
        document, cells = document_of(settings, model)
    except UnreadableError as error:
        raise error.at(source) from None
    references.own.workbooks[name] = workbook
    references.places |= {location: places.within(source, cell) for location, cell in cells.items()}
    references.own.unused_sheets[name] = refer_to_sheets(document, model, workbook, name)
    return document


def _parsed(document: dict[str, Any], references: References, known: list[Fault]) -> Study:
    # Faults between fields may show only once the faulty fields are gone.
    for _ in range(3):
        try:
            return parse_study(document, known)
        except InvalidStudyError as error:
            if not references.leave_out_rows(document, error.faults):
                raise
    return parse_study(document, known)


@contextmanager
def _with_places(references: References) -> Iterator[None]:
    try:
        yield
    except UnreadableError as error:
        place = Message.phrase("study_unreadable", "the study cannot be read")
        raise InvalidStudyError(Fault((), message, "unreadable") for message in error.at(place).messages) from None
    except InvalidStudyError as error:
        raise InvalidStudyError(map(references.with_place, error.faults)) from None


def _document(content: bytes, name: str, references: References) -> Any:
    if is_workbook(content):
        return _from_workbook(Workbook(content, references.limits), name, references)
    if name.lower().endswith((".csv", ".tsv")):
        raise UnreadableError(
            Message.error(
                "table_given_as_study",
                "{file} is a table, which a study names; `gridworth template` writes a study",
                file=name,
            )
        )
    text, encoding_assumed = decode(content)
    document = parse_document(text, syntax_of(name, text), references.limits)
    if encoding_assumed:
        warning = Message.caution(
            "study_encoding_assumed", "The study file: it is not UTF-8 and was read as Windows-1252."
        )
        references.file_warnings.append(((), warning))
    return document


@collector_paused()
def read_document(document: Any, references: References, *, describe: bool = False) -> ReadStudy:
    """A study that is already parsed, with the files that it names. Raises InvalidStudyError with every fault."""
    limits, kind = references.limits, kind_of(document)
    with _with_places(references):
        document = references.fill(document, kind.study_model)
    if any(fault.message.code == "dataset_needs_service" for fault in references.faults):
        raise NeedsServiceError(references.faults, kind.name)
    with _with_places(references):
        if excess := list(too_large(document, limits)):
            raise InvalidStudyError(excess)
        known = [*references.faults, *contradictions(document, references.tables)]
        study = _parsed(document, references, [*known, *too_long(document, kind.study_model, limits)])
    tables = list(describe_tables(study, references.tables)) if describe else []
    located = list(references.located_warnings())
    return ReadStudy(study, [warning for _, warning in located], tables, [at for at, _ in located])


@collector_paused()
def read_study(
    content: bytes,
    name: str,
    files: Files,
    limits: ReadingLimits | None = None,
    *,
    describe: bool = False,
    datasets: Mapping[str, KeptDataset] | None = None,
) -> ReadStudy:
    """`name` is the study's file name or media type. Raises InvalidStudyError with every fault."""
    references = References(files, limits or ReadingLimits(), datasets)
    with _with_places(references):
        kind_of(document := _document(content, name, references))
    return read_document(document, references, describe=describe)


def inline_tables(document: dict[str, Any], files: Files) -> dict[str, Any]:
    """A bundled study with rows in place of its file references. The operator's limits are not meant for these."""
    references = References(files, ReadingLimits.model_construct())
    references.keeps_columns = False
    filled = references.fill(document, kind_of(document).study_model)
    if references.faults:
        raise InvalidStudyError(references.faults)
    return filled


@collector_paused()
def read_network(
    name: str,
    files: Files,
    limits: ReadingLimits | None = None,
    *,
    datasets: Mapping[str, KeptDataset] | None = None,
    **options: str | None,
) -> ReadNetwork:
    """A network file by itself, checked as a study would check it. Raises InvalidStudyError with every fault.

    `options` are those of a file reference.
    """
    references = References(files, limits or ReadingLimits(), datasets)
    document = references.fill({"kind": "network", "network": {"file": name, **options}}, NetworkStudy)
    try:
        study = validate(NetworkStudy, network_study_faults, document, references.faults)
    except InvalidStudyError as error:
        raise InvalidStudyError(map(references.with_place, error.faults)) from None
    builder = references.own.imported.get(name) or NetworkBuilder(1.0)
    stored = builder.stored_voltages if len(set(builder.stored_voltages.values()) - {1.0}) else {}
    notes = references.warnings(whole_lists=True)
    return ReadNetwork(study.network, references.warnings(), notes, stored, builder.reference_generators)
