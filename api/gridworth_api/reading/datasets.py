"""Read and check the files of a new dataset, and say what they hold."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

from pydantic import BaseModel

from gridworth_api.limits import ReadingLimits
from gridworth_api.reading import places
from gridworth_api.reading.cells import Cell, as_text
from gridworth_api.reading.footnotes import without_notes
from gridworth_api.reading.headings import Headings
from gridworth_api.reading.kept import DatasetsNeededError, KeptDataset, archive_of, packed
from gridworth_api.reading.model_files import ModelFiles
from gridworth_api.reading.networks.builder import NetworkBuilder
from gridworth_api.reading.networks.formats import may_hold_network, read_network_files
from gridworth_api.reading.sheets import Sheet, read_delimited, read_sheet
from gridworth_api.reading.studies import read_network
from gridworth_api.reading.table_files import encoding_warning
from gridworth_api.reading.text import UnreadableError, decode
from gridworth_api.reading.workbook_tables import sheet_called
from gridworth_api.reading.workbooks import Workbook, is_workbook
from gridworth_core.gc_pause import collector_paused
from gridworth_core.inputs.faults import Fault, InvalidStudyError
from gridworth_core.messages.message import Message
from gridworth_core.network.model import Network
from gridworth_core.results import MessageRecord, ResultModel

DatasetType = Literal["network", "table"]
_WITHOUT_HEADER = ("table_empty", "table_without_header")


class DatasetFile(ResultModel):
    name: str
    size_bytes: int


class DatasetTable(ResultModel):
    """One text file or sheet. What its columns mean is for each study to say."""

    file: str
    sheet: str | None
    columns: list[str]
    rows: int


class NetworkTotals(ResultModel):
    """To hold against the tool that the network came from."""

    buses: int
    branches: int
    sources: int
    generators: int
    loads: int
    customers: int
    peak_load_mw: float
    generating_capacity_mw: float

    @classmethod
    def of(cls, network: Network) -> Self:
        return cls(
            buses=len(network.bus_numbers()),
            branches=len(network.branches),
            sources=len(network.sources),
            generators=sum(unit.count for unit in network.generators),
            loads=len(network.loads),
            customers=sum(load.customers or 0 for load in network.loads),
            peak_load_mw=sum(load.peak_mw for load in network.loads),
            generating_capacity_mw=sum(unit.capacity_mw * unit.count for unit in network.generators),
        )


class DatasetDescription(ResultModel):
    """It is stored as JSON, so a new field needs a default."""

    name: str | None
    type: DatasetType
    files: list[DatasetFile]
    main: str | None
    encoding: str | None
    network: NetworkTotals | None
    """Null for a table."""
    tables: list[DatasetTable]
    """Empty for a network."""
    messages: list[MessageRecord]
    """What was dropped, approximated or assumed in reading it."""


@dataclass(frozen=True)
class ReadDataset:
    description: DatasetDescription
    kept: KeptDataset

    def record(self) -> dict[str, Any]:
        """The description as it is stored, with the names of the files that are kept."""
        return self.description.model_dump() | {"kept_names": self.kept.names}


class _AnyHeadings(Headings):
    """Of a table whose fields are not yet known: the header is the first of the rows with the most words."""

    def __init__(self) -> None:
        super().__init__(type("Unknown", (BaseModel,), {}))

    def score(self, row: Sequence[Cell]) -> int:
        texts = [text for text in map(as_text, row) if text]
        worded = sum(any(map(str.isalpha, text)) and not text[0].isdigit() for text in texts)
        return 2 * worded + len(texts) if any(c.isalpha() for text in texts for c in text) else 0

    def holds_numbers(self, heading: str) -> bool:
        return True


def _sheets(content: bytes, text: str | None, limits: ReadingLimits) -> Iterator[tuple[str | None, Sheet]]:
    """Those that have a header."""
    workbook = Workbook(content, limits) if text is None else None
    for name in workbook.visible if workbook else [None]:
        try:
            if workbook and name:
                yield name, read_sheet(workbook, name, _AnyHeadings())
            else:
                yield None, read_delimited(text or "", _AnyHeadings(), limits)
        except UnreadableError as error:
            if error.messages[0].code not in _WITHOUT_HEADER:
                raise


def _tables(
    files: dict[str, bytes], encoding: str | None, limits: ReadingLimits
) -> tuple[list[DatasetTable], list[Message]]:
    tables, warnings, refusals = list[DatasetTable](), list[Message](), list[Message]()
    for file, content in files.items():
        try:
            text, encoding_assumed = (None, False) if is_workbook(content) else decode(content, encoding)
            warnings += [encoding_warning().at(file)] * encoding_assumed
            if not (sheets := list(_sheets(content, text, limits))):
                raise UnreadableError(
                    Message.error("dataset_without_table", "it holds no network, and no table with a header row")
                )
        except UnreadableError as error:
            refusals += error.at(file).messages
            continue
        for name, found in sheets:
            sheet = without_notes(found, is_series=False)
            tables.append(DatasetTable(file=file, sheet=name, columns=sheet.header, rows=len(sheet.rows)))
            warnings += [warning.at(places.sheet(file, name) if name else file) for warning in sheet.warnings]
    if refusals:
        raise UnreadableError(*refusals)
    return tables, warnings


def _holds_network(name: str, content: bytes, encoding: str | None, limits: ReadingLimits) -> bool:
    if not is_workbook(content, archives=False):
        return may_hold_network(name, content, encoding)
    try:
        workbook = Workbook(content, limits)
        return all(sheet_called(workbook, table) for table in ("branches", "loads"))
    except UnreadableError as error:
        raise error.at(name) from None


def _with_network(kept: KeptDataset, limits: ReadingLimits) -> KeptDataset:
    """Another tool's network is imported now, and kept as it is before any study's rules apply."""
    name = kept.network_name()
    try:
        files = kept.model(name, limits)
        content = b"" if files.is_folder(files.named) else files.peek(files.named)
        if is_workbook(content, archives=False):
            return kept
        files.encoding = kept.encoding
        found, _ = read_network_files(files, kept.main)
        if isinstance(found, NetworkBuilder):
            return replace(kept, imported=packed(found))
        if not is_workbook(content):
            return kept
        # The network.json of `gridworth convert` looks for its tables beside it, so its zip is unpacked.
        zipped = ModelFiles.of_zip(content, limits)
        inside = {path: zipped.peek(path) for path in zipped.under("")}
        return replace(kept, names=list(inside), archive=archive_of(inside))
    except UnreadableError as error:
        raise error.at("" if name == "." else name) from None


@collector_paused()
def read_dataset(
    files: dict[str, bytes],
    limits: ReadingLimits,
    *,
    name: str | None = None,
    given_type: DatasetType | None = None,
    main: str | None = None,
    encoding: str | None = None,
) -> ReadDataset:
    """Raises InvalidStudyError with every fault."""
    kept, totals, tables = KeptDataset(list(files), main, encoding, archive_of(files)), None, list[DatasetTable]()
    try:
        seen = (_holds_network(*file, encoding, limits) for file in files.items())
        dataset_type: DatasetType = given_type or ("network" if main or any(seen) else "table")
        if dataset_type == "network":
            kept = _with_network(kept, limits)
            read = read_network(kept.network_name(), kept, limits, datasets={"new": kept}, dataset="new", main=main)
            totals, warnings = NetworkTotals.of(read.network), read.warnings
        else:
            tables, warnings = _tables(files, encoding, limits)
    except UnreadableError as error:
        raise InvalidStudyError(Fault(("files",), message, "unreadable") for message in error.messages) from None
    except DatasetsNeededError:
        message = Message.error("dataset_names_dataset", "a dataset cannot name another; upload its files with it")
        raise InvalidStudyError([Fault(("files",), message, "unreadable")]) from None
    description = DatasetDescription(
        name=name,
        type=dataset_type,
        files=[DatasetFile(name=file, size_bytes=len(content)) for file, content in files.items()],
        main=main,
        encoding=encoding,
        network=totals,
        tables=tables,
        messages=list(map(MessageRecord.of, warnings)),
    )
    return ReadDataset(description, kept)
