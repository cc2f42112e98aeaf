"""What the routes that serve a finished study have in common."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import Depends, Request, Response

from gridworth_api.http.access import OwnStudies
from gridworth_api.http.etags import Tag
from gridworth_api.http.problems import ProblemError
from gridworth_api.http.resources import failure_of
from gridworth_api.http.study_routes import RETRY, StudyId
from gridworth_api.http.subprocesses import LimitExceededError, Subprocess
from gridworth_api.reports.forms import MEDIA_TYPES, Output
from gridworth_api.reports.result_tables import columns_by_table
from gridworth_core.messages.message import Message
from gridworth_core.studies.registry import KINDS
from gridworth_worker.storage.tables import UNFINISHED, StudyRow


def _find(study_id: StudyId, studies: OwnStudies) -> None:
    studies.get(study_id)


# For a route with a required query, so that an unknown study is a 404 there too, whatever the query lacks.
STUDY_EXISTS = Depends(_find)


def _why_no_result(row: StudyRow) -> Message:
    if row.status == "queued":
        return Message.error("study_queued", "The study is queued and has no result yet.")
    if row.status == "running":
        return Message.error("study_running", "The study is running and has no result yet.")
    if reason := failure_of(row):
        return Message.error("study_failed", "The study failed: {reason}", reason=reason)
    return Message.error("study_cancelled", "The study was cancelled.")


def require_success(row: StudyRow, place: str | None = None) -> None:
    """`place` says which study is meant, where there are several."""
    if row.status != "succeeded":
        raise ProblemError(409, _why_no_result(row).at(place), RETRY if row.status in UNFINISHED else None)


def columns_of_table(row: StudyRow, name: str) -> list[str]:
    if name not in (tables := columns_by_table(KINDS[row.kind].result_model)):
        detail = Message.error(
            "result_table_not_found", "This kind of study has no such table; it has {tables:all}.", tables=list(tables)
        )
        raise ProblemError(404, detail)
    return tables[name]


@asynccontextmanager
async def writing_process(request: Request) -> AsyncIterator[Subprocess]:
    """Load a result only once inside, so that requests that wait hold none in memory."""
    async with request.app.state.subprocesses.acquire(heavy=True) as process:
        try:
            yield process
        except LimitExceededError as error:
            detail = Message.error(
                "writing_over_limit",
                "Writing this takes {excess}. The result itself can still be pulled.",
                excess=error.excess,
            )
            raise ProblemError(422, detail) from None


def file_response(content: bytes, output: Output, stem: str, tag: Tag) -> Response:
    place = "inline" if output.form == "html" else "attachment"
    headers = {
        "Content-Disposition": f'{place}; filename="{stem}.{output.form}"',
        "Content-Language": output.language,
        "X-Content-Type-Options": "nosniff",
    }
    return Response(content, headers=headers | tag.headers, media_type=MEDIA_TYPES[output.form])
