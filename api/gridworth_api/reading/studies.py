"""Read a study and the files that it names, and check the whole."""

from dataclasses import dataclass
from typing import Any

from gridworth_api.limits import ReadingLimits, too_large, too_long
from gridworth_api.reading.cells import as_text
from gridworth_api.reading.documents import parse_document, syntax_of
from gridworth_api.reading.files import Files
from gridworth_api.reading.references import References
from gridworth_api.reading.study_sheet import document_of, settings_in
from gridworth_api.reading.text import UnreadableError, decode
from gridworth_api.reading.workbook_tables import refer_to_sheets, sheet_called
from gridworth_api.reading.workbooks import Workbook, is_workbook
from gridworth_core.gc_pause import collector_paused
from gridworth_core.inputs.faults import Fault, InvalidStudyError
from gridworth_core.inputs.study import Study
from gridworth_core.inputs.validation import validate
from gridworth_core.network.model import Network
from gridworth_core.network.study import NetworkStudy
from gridworth_core.studies.registry import kind_of, parse_study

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


def _from_workbook(workbook: Workbook, name: str, references: References) -> dict[str, Any]:
    if not (sheet := sheet_called(workbook, "study")):
        raise UnreadableError(f"{name} has no sheet named study; `gridworth template` writes a workbook that has")
    try:
        settings = settings_in(workbook.grid(sheet))
        kinds = [each for each in settings if each.name.lower() == "kind"]
        references.places[("kind",)] = f"{name}, sheet {sheet}" + (f", {kinds[0].place}" if kinds else "")
        model = kind_of({"kind": as_text(kinds[0].cell).lower()} if kinds else {}).study_model
        document, places = document_of(settings, model)
    except UnreadableError as error:
        raise UnreadableError(f"{name}, sheet {sheet}: {error}") from None
    references.workbooks[name] = workbook
    references.places |= {location: f"{name}, sheet {sheet}, {place}" for location, place in places.items()}
    references.spare_sheets[name] = refer_to_sheets(document, model, workbook, name)
    return document


@collector_paused()
def read_study(content: bytes, name: str, files: Files, limits: ReadingLimits | None = None) -> ReadStudy:
    """`name` is the study's file name or media type. Raises InvalidStudyError with every fault."""
    limits = limits or ReadingLimits()
    references = References(files, limits)
    try:
        if is_workbook(content):
            document = _from_workbook(Workbook(content, limits), name, references)
        else:
            if name.lower().endswith((".csv", ".tsv")):
                raise UnreadableError(f"{name} is a table, which a study names; `gridworth template` writes a study")
            text, doubt = decode(content)
            document = parse_document(text, syntax_of(name, text), limits)
            references.notes += [f"The study file: {doubt}."] * bool(doubt)
        model = kind_of(document).study_model
        document = references.fill(document, model)
        if excess := list(too_large(document, limits)):
            raise InvalidStudyError(excess)
        study = parse_study(
            document, [*references.faults, *references.contradictions(document), *too_long(document, model, limits)]
        )
    except UnreadableError as error:
        raise InvalidStudyError([Fault((), f"the study cannot be read: {error}", "unreadable")]) from None
    except InvalidStudyError as error:
        raise InvalidStudyError(map(references.with_place, error.faults)) from None
    return ReadStudy(study, references.warnings(_MOST_NAMES_IN_A_WARNING))


def inline_tables(document: dict[str, Any], files: Files) -> dict[str, Any]:
    """A bundled study with rows in place of its file references. The operator's limits are not meant for these."""
    references = References(files, ReadingLimits.model_construct())
    filled = references.fill(document, kind_of(document).study_model)
    if references.faults:
        raise InvalidStudyError(references.faults)
    return filled


def read_network(name: str, files: Files, limits: ReadingLimits | None = None) -> ReadNetwork:
    """A network file by itself, checked as a study would check it. Raises InvalidStudyError with every fault."""
    references = References(files, limits or ReadingLimits())
    document = references.fill({"kind": "network", "network": {"file": name}}, NetworkStudy)
    try:
        study = validate(NetworkStudy, NetworkStudy.faults, document, references.faults)
    except InvalidStudyError as error:
        raise InvalidStudyError(map(references.with_place, error.faults)) from None
    return ReadNetwork(study.network, references.warnings(_MOST_NAMES_IN_A_WARNING), references.warnings())
