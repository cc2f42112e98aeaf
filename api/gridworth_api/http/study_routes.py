"""Submitting and following studies."""

import asyncio
import re
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated, Any

from fastapi import APIRouter, Header, Path, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from gridworth_api.http.access import OwnDatasets, OwnStudies
from gridworth_api.http.description import KindName, any_of_kinds, study_body
from gridworth_api.http.etags import Tags, tagged
from gridworth_api.http.language import CallersTranslator
from gridworth_api.http.paging import NewestCursor, next_cursor, page_end
from gridworth_api.http.problems import ProblemError, documented
from gridworth_api.http.resources import StudyPage, StudyResource
from gridworth_api.http.uploads import posted_study
from gridworth_api.languages.translator import Translator
from gridworth_api.validation import Validation
from gridworth_core.messages.message import Message
from gridworth_worker.jobs.studies import Studies, UnknownStudyError
from gridworth_worker.storage.database import DatabaseUnavailableError
from gridworth_worker.storage.tables import UNFINISHED, Status, StudyRow

router = APIRouter(prefix="/v1/studies", tags=["studies"], responses=documented(401, 403, 422, 503))

_LONGEST_WAIT_SECONDS = 120
RETRY = {"Retry-After": "1"}
_ACCEPTED_HEADERS = {
    "Location": {"description": "Where to poll.", "schema": {"type": "string"}},
    "Retry-After": {"description": "Seconds to wait before polling.", "schema": {"type": "integer"}},
}
ACCEPTED: dict[int | str, dict[str, Any]] = {202: {"headers": _ACCEPTED_HEADERS}, **documented(400, 404, 413, 415, 429)}

StudyId = Annotated[str, Path(alias="id", description="The id given when the study was submitted.")]
Limit = Annotated[int, Query(ge=1, le=1000, description="The most items on a page.")]
CURSOR = "The `next_cursor` of the page before."
IdempotencyKey = Annotated[
    str | None,
    Header(pattern=r"^[ -~]{1,255}$", description="Sent again with the same study, it returns the first one."),
]
Prefer = Annotated[str | None, Header(description="`wait=N` holds the answer up to N seconds (at most 120).")]
ParentId = Annotated[str | None, Query(pattern=r"^[ -~]{1,36}$", description="Only those made from this study.")]
NameWords = Annotated[
    str | None, Query(description="Only those whose name holds each of these words, whatever the case and accents.")
]


async def _waited_for(row: StudyRow, studies: Studies, seconds: float, is_stopping: Callable[[], bool]) -> StudyRow:
    """The study is stored, so whatever happens now, its caller must get its id."""
    deadline, pause = time.monotonic() + seconds, 0.02
    with suppress(DatabaseUnavailableError, UnknownStudyError):
        while row.status in UNFINISHED and not is_stopping() and (left := deadline - time.monotonic()) > 0:
            await asyncio.sleep(min(pause, left))
            row, pause = await run_in_threadpool(studies.get, row.id), min(pause * 1.3, 0.5)
    return row


async def after_preferred_wait(
    request: Request, response: Response, studies: Studies, rows: list[StudyRow]
) -> list[StudyRow]:
    """Tell the workers of these new studies, and wait for them as long as the caller prefers."""
    for _ in rows:
        request.app.state.dispatcher.study_submitted()
    prefer = ",".join(request.headers.getlist("prefer"))  # the parameter holds only the first such header
    if wanted := re.search(r'(?:^|[,;\s])wait\s*=\s*"?([0-9]{1,9})', prefer, re.IGNORECASE):
        seconds = min(int(wanted[1]), _LONGEST_WAIT_SECONDS)
        response.headers["Preference-Applied"] = f"wait={seconds}"
        deadline, is_stopping = time.monotonic() + seconds, request.app.state.is_stopping
        return [await _waited_for(row, studies, deadline - time.monotonic(), is_stopping) for row in rows]
    return rows


async def accepted(
    request: Request, response: Response, studies: Studies, row: StudyRow, translator: Translator
) -> StudyResource:
    """The answer to a submission."""
    request.state.study_id = row.id
    (row,) = await after_preferred_wait(request, response, studies, [row])
    resource = StudyResource.of(row, translator)
    response.headers.update({"Location": resource.links.self, **RETRY})
    return resource


@router.post("", status_code=202, responses=ACCEPTED, openapi_extra=study_body())
async def submit_study(
    request: Request,
    response: Response,
    studies: OwnStudies,
    datasets: OwnDatasets,
    translator: CallersTranslator,
    idempotency_key: IdempotencyKey = None,
    prefer: Prefer = None,
) -> StudyResource:
    """Check a study and queue it. Poll `Location` until its status is no longer `queued` or `running`."""
    async with posted_study(request, datasets) as (study, _):
        row = await run_in_threadpool(studies.submit, study, idempotency_key)
    return await accepted(request, response, studies, row, translator)


@router.post("/validate", responses=documented(400, 404, 413, 415), openapi_extra=study_body())
async def validate_study(request: Request, datasets: OwnDatasets, translator: CallersTranslator) -> Validation:
    """Make the checks of a submission, say how each table was read, and store nothing."""
    async with posted_study(request, datasets, describe=True) as (study, tables):
        return Validation.of(study.kind, study.reading_warnings, tables, translator)


@router.get("")
def list_studies(
    studies: OwnStudies,
    translator: CallersTranslator,
    kind: Annotated[KindName | None, Query(description="Only studies of this kind.")] = None,
    status: Annotated[Status | None, Query(description="Only studies in this state.")] = None,
    limit: Limit = 50,
    cursor: NewestCursor = None,
    parent_id: ParentId = None,
    name: NameWords = None,
) -> StudyPage:
    """Your studies, newest first."""
    rows = studies.newest(limit + 1, page_end(cursor), kind, status, parent_id, name)
    items = [StudyResource.of(row, translator) for row in rows[:limit]]
    return StudyPage(items=items, next_cursor=next_cursor(rows, limit))


@router.get("/{id}", responses=documented(404))
def get_study(
    study_id: StudyId, studies: OwnStudies, translator: CallersTranslator, response: Response
) -> StudyResource:
    """A study's status and progress."""
    row = studies.get(study_id)
    response.headers.update(RETRY if row.status in UNFINISHED else {})
    return StudyResource.of(row, translator)


@router.get("/{id}/definition", responses={**tagged(any_of_kinds("Study")), **documented(404)})
def get_definition(study_id: StudyId, studies: OwnStudies, tags: Tags) -> Response:
    """The study as it was run, with tables inline and defaults filled in. Posting it again repeats the figures."""
    if (tag := tags.tag(studies.get(study_id).id, "definition")).is_current:
        return tag.not_modified()
    return Response(studies.definition(study_id), headers=tag.headers, media_type="application/json")


@router.post("/{id}/cancel", responses=documented(404, 409))
def cancel_study(study_id: StudyId, studies: OwnStudies, translator: CallersTranslator) -> StudyResource:
    """Stop a study that is queued or running. Cancelling twice is no error."""
    row = studies.cancel(study_id)
    if row.status == "succeeded":
        raise ProblemError(409, Message.error("study_already_succeeded", "The study has already succeeded."))
    if row.status == "failed":
        raise ProblemError(409, Message.error("study_already_failed", "The study has already failed."))
    return StudyResource.of(row, translator)


@router.delete("/{id}", status_code=204, responses=documented(404))
def delete_study(study_id: StudyId, studies: OwnStudies) -> None:
    """Remove a study with its result and ranking, stopping it first if need be."""
    studies.delete(study_id)
