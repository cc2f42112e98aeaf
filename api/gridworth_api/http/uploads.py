"""Take a study from a request's body."""

from collections.abc import AsyncGenerator

from fastapi import HTTPException, Request
from starlette.concurrency import run_in_threadpool
from starlette.formparsers import MultiPartException, MultiPartParser

from gridworth_api.reading.files import uploaded
from gridworth_api.reading.studies import ReadStudy, read_study
from gridworth_api.reports.forms import MEDIA_TYPES
from gridworth_core.inputs.faults import Fault, InvalidStudyError

_DOCUMENT_TYPES = ("application/json", "application/yaml", "application/x-yaml", "text/yaml", "text/x-yaml")


async def _body(request: Request, most_bytes: int) -> AsyncGenerator[bytes, None]:
    too_large = HTTPException(413, f"The body is larger than {most_bytes / 2**20:g} MB (GRIDWORTH_MAX_BODY_MB).")
    if int(request.headers.get("content-length", 0)) > most_bytes:
        raise too_large
    size = 0
    async for block in request.stream():
        if (size := size + len(block)) > most_bytes:
            raise too_large
        yield block


async def _parts(request: Request, most_bytes: int) -> tuple[bytes, str, dict[str, bytes]]:
    """The study, its file name, and the other parts by file name and by part name."""
    try:
        form = await MultiPartParser(request.headers, _body(request, most_bytes), max_part_size=most_bytes).parse()
    except (MultiPartException, ValueError) as error:
        raise HTTPException(400, f"The multipart body cannot be parsed: {error}") from None
    try:
        parts = [
            (name, name, part.encode()) if isinstance(part, str) else (name, part.filename or name, await part.read())
            for name, part in form.multi_items()
        ]
    finally:
        await form.close()
    studies = [(content, file_name) for name, file_name, content in parts if name == "study"]
    if len(studies) != 1:
        raise InvalidStudyError([Fault((), "the upload needs exactly one part named study", "missing")])
    others = [part for part in parts if part[0] != "study"]
    names, file_names = [name for name, _, _ in others], [file_name for _, file_name, _ in others]
    # A name that several parts share stands for none of them.
    files = {file_name: content for _, file_name, content in others if file_names.count(file_name) == 1}
    files |= {name: content for name, _, content in others if names.count(name) == 1}
    return *studies[0], files


async def posted_study(request: Request) -> ReadStudy:
    most_bytes = int(request.app.state.settings.max_body_mb * 2**20)
    media_type = request.headers.get("content-type", "application/json").partition(";")[0].strip().lower()
    if media_type == "multipart/form-data":
        content, name, files = await _parts(request, most_bytes)
    elif media_type in (*_DOCUMENT_TYPES, MEDIA_TYPES["xlsx"]):
        name, files = media_type if media_type in _DOCUMENT_TYPES else "study.xlsx", {}
        content = b"".join([block async for block in _body(request, most_bytes)])
    else:
        types = f"application/json, application/yaml, multipart/form-data or {MEDIA_TYPES['xlsx']}"
        raise HTTPException(415, f"Set Content-Type to {types}.")
    return await run_in_threadpool(read_study, content, name, uploaded(files), request.app.state.settings)
