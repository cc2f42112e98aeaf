"""Take a study from a request's body."""

from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import Any

from fastapi import Request
from starlette.datastructures import FormData, UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import ClientDisconnect

from gridworth_api.http.problems import FaultyStudyError, ProblemError
from gridworth_api.http.subprocesses import LimitExceededError
from gridworth_api.limits import ReadingLimits
from gridworth_api.reading.descriptions import TableDescription
from gridworth_api.reading.files import UploadedFiles
from gridworth_api.reading.studies import read_study
from gridworth_api.reports.forms import MEDIA_TYPES
from gridworth_core.inputs.faults import Fault, InvalidStudyError
from gridworth_core.messages.message import Message
from gridworth_worker.jobs.studies import Submission

_DOCUMENT_TYPES = ("application/json", "application/yaml", "application/x-yaml", "text/yaml", "text/x-yaml")
# A larger body waits for its turn on disk, and counts as heavy work.
_SMALL_BYTES = 2**20
Posted = tuple[Submission, list[TableDescription]]


@dataclass(frozen=True)
class _Part:
    name: str
    file_name: str
    content: bytes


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
async def _form(request: Request) -> AsyncIterator[FormData]:
    """A plain body counts as the one part `study`."""
    most_bytes = int(request.app.state.settings.max_body_mb * 2**20)
    media_type = request.headers.get("content-type", "application/json").partition(";")[0].strip().lower()
    if media_type == "multipart/form-data":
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
    elif media_type in (*_DOCUMENT_TYPES, MEDIA_TYPES["xlsx"]):
        file: Any
        with SpooledTemporaryFile(_SMALL_BYTES) as file:
            study = UploadFile(file, size=0, filename=media_type if media_type in _DOCUMENT_TYPES else "study.xlsx")
            async for block in _body(request, most_bytes):
                await study.write(block)
            await study.seek(0)
            yield FormData(study=study)
    else:
        detail = Message.error(
            "content_type_unsupported",
            "Set Content-Type to application/json, application/yaml, multipart/form-data or {workbook_type}.",
            workbook_type=MEDIA_TYPES["xlsx"],
        )
        raise ProblemError(415, detail)


def _read(parts: list[_Part], limits: ReadingLimits, describe: bool) -> Posted | FaultyStudyError:
    """In a subprocess."""
    studies, others = [p for p in parts if p.name == "study"], [p for p in parts if p.name != "study"]
    if len(studies) != 1:
        message = Message.error("upload_lacks_study_part", "the upload needs exactly one part named study")
        return FaultyStudyError.of([Fault((), message, "missing")])
    names, file_names = [part.name for part in others], [part.file_name for part in others]
    # A name that several parts share stands for none of them.
    files = {part.file_name: part.content for part in others if file_names.count(part.file_name) == 1}
    files |= {part.name: part.content for part in others if names.count(part.name) == 1}
    try:
        read = read_study(studies[0].content, studies[0].file_name, UploadedFiles(files), limits, describe=describe)
    except InvalidStudyError as error:
        return FaultyStudyError.of(error.faults)
    if not describe:
        return Submission.of(read.study, read.warnings), read.tables
    from gridworth_core.plausibility.study import unlikely_values  # noqa: PLC0415  (only subprocesses need it)

    # A study that is run gets these in its result.
    return Submission.of(read.study, [*read.warnings, *unlikely_values(read.study)]), read.tables


async def _loaded(name: str, part: UploadFile | str) -> _Part:
    if isinstance(part, str):
        return _Part(name, name, part.encode(errors="replace"))
    return _Part(name, part.filename or name, await part.read())


@asynccontextmanager
async def posted_study(request: Request, *, describe: bool = False) -> AsyncIterator[Posted]:
    """Only as many requests are within this at once as there are subprocesses, which bounds the API's memory too."""
    async with _form(request) as form:
        size = sum(len(part) if isinstance(part, str) else part.size or 0 for _, part in form.multi_items())
        async with request.app.state.subprocesses.acquire(heavy=size > _SMALL_BYTES) as process:
            try:
                parts = [await _loaded(*item) for item in form.multi_items()]
                read = await process.run(_read, parts, request.app.state.settings, describe)
            except LimitExceededError as error:
                detail = Message.error("reading_over_limit", "Reading the study takes {excess}.", excess=error.excess)
                raise ProblemError(413, detail) from None
            if isinstance(read, FaultyStudyError):
                raise read
            yield read
