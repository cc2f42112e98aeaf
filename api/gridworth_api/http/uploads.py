"""Take a study, a patch or a dataset from a request's body, and read it in a subprocess."""

from collections.abc import AsyncGenerator, AsyncIterator, Callable, Sequence
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from dataclasses import dataclass, field
from functools import partial
from tempfile import SpooledTemporaryFile
from typing import Any, TypeVar

from fastapi import Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData, UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import ClientDisconnect

from gridworth_api.http.problems import FaultyStudyError, ProblemError, Subject
from gridworth_api.http.subprocesses import LimitExceededError, Subprocess
from gridworth_api.limits import ReadingLimits
from gridworth_api.reading.descriptions import TableDescription
from gridworth_api.reading.documents import parse_document, syntax_of
from gridworth_api.reading.files import UploadedFiles
from gridworth_api.reading.kept import DatasetsNeededError, KeptDataset
from gridworth_api.reading.references import References
from gridworth_api.reading.studies import read_study
from gridworth_api.reading.text import UnreadableError, decode
from gridworth_api.reports.forms import MEDIA_TYPES
from gridworth_core.inputs.faults import Fault, InvalidStudyError, Location
from gridworth_core.messages.message import Message
from gridworth_worker.jobs.datasets import Datasets, UnknownDatasetError
from gridworth_worker.jobs.studies import Submission

_DOCUMENT_TYPES = ("application/json", "application/yaml", "application/x-yaml", "text/yaml", "text/x-yaml")
_STUDY_TYPES = (*_DOCUMENT_TYPES, MEDIA_TYPES["xlsx"])
MULTIPART = "multipart/form-data"
# A larger body waits for its turn on disk, and counts as heavy work.
_SMALL_BYTES = 2**20
Posted = tuple[Submission, list[TableDescription]]
Read = TypeVar("Read")


@dataclass(frozen=True)
class _Part:
    name: str
    file_name: str
    content: bytes
    is_file: bool


@dataclass(frozen=True)
class Upload:
    """All that a subprocess needs to read a request."""

    parts: list[_Part]
    limits: ReadingLimits
    datasets: dict[str, KeptDataset] = field(default_factory=dict)

    def main(self, name: str) -> _Part:
        if len(found := [part for part in self.parts if part.name == name]) == 1:
            return found[0]
        if name == "study":
            message = Message.error("upload_lacks_study_part", "the upload needs exactly one part named study")
        else:
            message = Message.error("upload_lacks_part", "the upload needs exactly one part named {name}", name=name)
        raise InvalidStudyError([Fault((), message, "missing")])

    def document(self, name: str) -> Any:
        try:
            text = decode((part := self.main(name)).content)[0]
            return parse_document(text, syntax_of(part.file_name, text), self.limits)
        except UnreadableError as error:
            place = Message.phrase("body_unreadable", "the body cannot be read")
            raise InvalidStudyError(Fault((), each, "unreadable") for each in error.at(place).messages) from None

    def files(self, main: str) -> UploadedFiles:
        others = [part for part in self.parts if part.name != main]
        names, file_names = [part.name for part in others], [part.file_name for part in others]
        # A name that several parts share stands for none of them.
        files = {part.file_name: part.content for part in others if file_names.count(part.file_name) == 1}
        return UploadedFiles(files | {part.name: part.content for part in others if names.count(part.name) == 1})

    def references(self, main: str) -> References:
        return References(self.files(main), self.limits, self.datasets)


async def _body(request: Request, most_bytes: int) -> AsyncGenerator[bytes, None]:
    limit = request.app.state.settings.limit("max_body_mb", "MB")
    detail = Message.error("body_too_large", "The body is larger than the limit of {limit}.", limit=limit)
    too_large, size = ProblemError(413, detail), 0
    if int(request.headers.get("content-length", 0)) > most_bytes:
        raise too_large
    try:
        async for block in request.stream():
            if (size := size + len(block)) > most_bytes:
                raise too_large
            yield block
    except ClientDisconnect:
        raise ProblemError(400, Message.error("upload_broken_off", "The upload was broken off.")) from None


@asynccontextmanager
async def _form(request: Request, main_part: str, media_types: Sequence[str]) -> AsyncIterator[FormData]:
    """A plain body, of one of these media types, counts as the one part `main_part`."""
    most_bytes = int(request.app.state.settings.max_body_mb * 2**20)
    media_type = request.headers.get("content-type", "application/json").partition(";")[0].strip().lower()
    if media_type == MULTIPART:
        try:
            form = await MultiPartParser(request.headers, _body(request, most_bytes), max_part_size=most_bytes).parse()
        except (MultiPartException, ValueError, LookupError) as error:
            detail = Message.error(
                "multipart_unreadable", "The multipart body cannot be parsed: {cause}", cause=str(error)
            )
            raise ProblemError(400, detail) from None
        try:
            yield form
        finally:
            await form.close()
    elif media_type in media_types:
        file: Any
        with SpooledTemporaryFile(_SMALL_BYTES) as file:
            study = UploadFile(file, size=0, filename="study.xlsx" if media_type == MEDIA_TYPES["xlsx"] else media_type)
            async for block in _body(request, most_bytes):
                await study.write(block)
            await study.seek(0)
            yield FormData({main_part: study})
    elif media_types != _STUDY_TYPES:
        detail = Message.error(
            "content_type_not_taken", "Set Content-Type to one of {types:commas}.", types=[*media_types, MULTIPART]
        )
        raise ProblemError(415, detail)
    else:
        detail = Message.error(
            "content_type_unsupported",
            "Set Content-Type to application/json, application/yaml, multipart/form-data or {workbook_type}.",
            workbook_type=MEDIA_TYPES["xlsx"],
        )
        raise ProblemError(415, detail)


def _read_study(upload: Upload, *, describe: bool) -> Posted:
    study, files = upload.main("study"), upload.files("study")
    read = read_study(study.content, study.file_name, files, upload.limits, describe=describe, datasets=upload.datasets)
    if not describe:
        return Submission.of(read.study, read.warnings, read.warnings_about), read.tables
    from gridworth_core.plausibility.study import unlikely_values  # noqa: PLC0415  (only subprocesses need it)

    # A study that is run gets these in its result.
    return Submission.of(read.study, [*read.warnings, *unlikely_values(read.study)]), read.tables


def _outcome(
    read: Callable[[Upload], Read], upload: Upload, subject: Subject
) -> Read | FaultyStudyError | DatasetsNeededError:
    """In a subprocess, from which an exception would come as a crash."""
    try:
        return read(upload)
    except InvalidStudyError as error:
        return FaultyStudyError.of(error.faults, subject)
    except DatasetsNeededError as error:
        return error


async def _loaded(name: str, part: UploadFile | str) -> _Part:
    if isinstance(part, str):
        return _Part(name, name, part.encode(errors="replace"), is_file=False)
    await part.seek(0)
    return _Part(name, part.filename or name, await part.read(), is_file=True)


def _fetched(datasets: Datasets, named: dict[Location, str]) -> dict[str, KeptDataset]:
    found, faults = dict[str, KeptDataset](), []
    for at, dataset_id in named.items():
        try:
            if dataset_id not in found:
                row = datasets.whole(dataset_id)
                names, main, encoding = (row.description[name] for name in ("kept_names", "main", "encoding"))
                found[dataset_id] = KeptDataset(names, main, encoding, row.archive, row.imported)
        except UnknownDatasetError:
            message = Message.error(
                "named_dataset_not_found", "{field}: there is no dataset '{id}'", field=at[-1], id=dataset_id[:100]
            )
            faults.append(Fault((*at, "dataset"), message, "unknown_reference"))
    if faults:
        detail = Message.error("study_names_unknown_dataset", "The study names a dataset that does not exist.")
        raise ProblemError(404, detail, faults=faults)
    return found


@asynccontextmanager
async def posted(
    request: Request,
    read: Callable[[Upload], Read],
    datasets: Datasets,
    *,
    subject: Subject = "study",
    main_part: str = "study",
    media_types: Sequence[str] = _STUDY_TYPES,
    heavy: bool = False,
) -> AsyncIterator[Read]:
    """Only as many requests are within this at once as there are subprocesses, which bounds the API's memory too.

    Subprocesses have no database. One that meets datasets says so, and starts again with them.
    """
    async with _form(request, main_part, media_types) as form:
        size = sum(len(part) if isinstance(part, str) else part.size or 0 for _, part in form.multi_items())
        heavy, kept = heavy or size > _SMALL_BYTES, dict[str, KeptDataset]()
        while True:
            async with request.app.state.subprocesses.acquire(heavy=heavy) as process:
                parts = [await _loaded(*item) for item in form.multi_items()]
                upload = Upload(parts, request.app.state.settings, kept)
                outcome = await _run(process, read, upload, subject)
                if isinstance(outcome, DatasetsNeededError) and not heavy:
                    heavy = await run_in_threadpool(datasets.size_bytes, outcome.named.values()) > _SMALL_BYTES
                    if heavy:
                        continue  # to wait its turn with other heavy work
                while isinstance(outcome, DatasetsNeededError):
                    kept |= await run_in_threadpool(_fetched, datasets, outcome.named)
                    outcome = await _run(process, read, upload, subject)
                if isinstance(outcome, FaultyStudyError):
                    raise outcome
                yield outcome
                return


async def _run(
    process: Subprocess, read: Callable[[Upload], Read], upload: Upload, subject: Subject
) -> Read | FaultyStudyError | DatasetsNeededError:
    try:
        return await process.run(_outcome, read, upload, subject)
    except LimitExceededError as error:
        detail = Message.error("reading_over_limit", "Reading the study takes {excess}.", excess=error.excess)
        raise ProblemError(413, detail) from None


def posted_study(
    request: Request, datasets: Datasets, *, describe: bool = False
) -> AbstractAsyncContextManager[Posted]:
    return posted(request, partial(_read_study, describe=describe), datasets)
