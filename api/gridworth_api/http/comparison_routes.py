"""Two finished studies, compared."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from gridworth_api.http.access import OwnStudies
from gridworth_api.http.description import file_of
from gridworth_api.http.etags import Tagger, Tags, tagged
from gridworth_api.http.finished_studies import STUDY_EXISTS, file_response, require_success, writing_process
from gridworth_api.http.language import FileLanguage
from gridworth_api.http.problems import documented
from gridworth_api.http.study_routes import StudyId
from gridworth_api.reports.comparison.model import StudyComparison
from gridworth_api.reports.comparison.rendering import Stored, render_stored_comparison
from gridworth_api.reports.forms import Output
from gridworth_core.messages.message import Word, element
from gridworth_worker.jobs.studies import Studies
from gridworth_worker.storage.tables import StudyRow

router = APIRouter(
    prefix="/v1/studies",
    tags=["results"],
    dependencies=[STUDY_EXISTS],
    responses=documented(401, 403, 404, 409, 422, 503),
)

OtherId = Annotated[str, Query(alias="with", description="The id of the second study, B. Differences are B less A.")]


def _stored(studies: Studies, row: StudyRow) -> Stored:
    return row.id, row.kind, studies.result(row.id), studies.definition(row.id)


async def _compared(request: Request, studies: Studies, tags: Tagger, ids: list[str], output: Output) -> Response:
    first, second = rows = [await run_in_threadpool(studies.get, study_id) for study_id in ids]
    # One that can never have a result is told first, or its caller would wait for the other in vain.
    for row in sorted(rows, key=lambda row: row.finished_at is None):
        require_success(row, element(Word("study"), row.id))
    negotiated = output.language if output.form == "html" else None
    if (tag := tags.tag(first.id, "comparison", second.id, output, negotiated=negotiated)).is_current:
        return tag.not_modified()
    async with writing_process(request) as process:
        one, other = [await run_in_threadpool(_stored, studies, row) for row in rows]
        content = await process.run(render_stored_comparison, output, one, other)
    if output.form == "json":
        return Response(content, headers=tag.headers, media_type="application/json")
    return file_response(content, output, f"comparison-{first.id[:8]}-{second.id[:8]}", tag)


@router.get("/{id}/comparison", response_model=StudyComparison, responses=tagged())
async def get_comparison(
    request: Request, study_id: StudyId, other_id: OtherId, studies: OwnStudies, tags: Tags
) -> Response:
    """What differs between this study, A, and another: the inputs, the main figures, the ranking and the plan."""
    return await _compared(request, studies, tags, [study_id, other_id], Output("json"))


@router.get("/{id}/comparison/report", response_class=Response, responses=tagged(file_of("html")))
async def get_comparison_report(
    request: Request, study_id: StudyId, other_id: OtherId, studies: OwnStudies, tags: Tags, language: FileLanguage
) -> Response:
    """The comparison as one HTML page."""
    return await _compared(request, studies, tags, [study_id, other_id], Output("html", language))
