"""A finished study's result, in each of its forms."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from gridworth_api.http.access import OwnStudies
from gridworth_api.http.description import any_of_kinds, file_of
from gridworth_api.http.language import FileLanguage, language_headers
from gridworth_api.http.problems import ProblemError, documented
from gridworth_api.http.resources import RankingPage, ResultTable, ResultTables, failure_of
from gridworth_api.http.stored_results import with_messages
from gridworth_api.http.study_routes import CURSOR, RETRY, Limit, StudyId
from gridworth_api.http.subprocesses import LimitExceededError
from gridworth_api.languages.choice import Language
from gridworth_api.reports.forms import MEDIA_TYPES, Output
from gridworth_api.reports.rendering import render_stored
from gridworth_api.reports.result_tables import columns_by_table
from gridworth_core.messages.message import Message
from gridworth_core.studies.registry import KINDS
from gridworth_worker.jobs.studies import Studies
from gridworth_worker.storage.tables import StudyRow

router = APIRouter(prefix="/v1/studies", tags=["results"], responses=documented(401, 403, 422, 503))

# Never by Accept-Language: HTTP clients send that by themselves, and the programs that use them parse these files.
CsvLanguage = Annotated[Language, Query(description="`es` means semicolons and decimal commas. No header does.")]


def _require_success(row: StudyRow) -> None:
    if row.status == "queued":
        raise ProblemError(409, Message.error("study_queued", "The study is queued and has no result yet."), RETRY)
    if row.status == "running":
        raise ProblemError(409, Message.error("study_running", "The study is running and has no result yet."), RETRY)
    if reason := failure_of(row):
        raise ProblemError(409, Message.error("study_failed", "The study failed: {reason}", reason=reason))
    if row.status != "succeeded":
        raise ProblemError(409, Message.error("study_cancelled", "The study was cancelled."))


@router.get("/{id}/result", responses={200: any_of_kinds("Result"), **documented(404, 409)})
def get_result(study_id: StudyId, studies: OwnStudies) -> Response:
    """The result, as `gridworth run --json` prints it."""
    _require_success(studies.get(study_id))
    return Response(with_messages(studies.result(study_id)), media_type="application/json")


@router.get("/{id}/ranking", responses=documented(404, 409))
def get_ranking(
    study_id: StudyId,
    studies: OwnStudies,
    limit: Limit = 100,
    cursor: Annotated[str | None, Query(pattern=r"^[0-9]{1,9}$", description=CURSOR)] = None,
) -> RankingPage:
    """The stored ranking. A kind of study that ranks no assets answers 404."""
    row = studies.get(study_id)
    if not KINDS[row.kind].ranks_assets:
        detail = Message.error(
            "kind_ranks_no_assets", "A study of kind {kind} ranks no assets; see its result.", kind=row.kind
        )
        raise ProblemError(404, detail)
    _require_success(row)
    entries = studies.ranking(study_id, limit + 1, int(cursor or 0))
    return RankingPage(items=entries[:limit], next_cursor=str(entries[limit - 1].rank) if entries[limit:] else None)


async def _rendered(request: Request, studies: Studies, study_id: str, output: Output) -> Response:
    row = await run_in_threadpool(studies.get, study_id)
    _require_success(row)
    if output.form == "csv" and output.table not in (tables := columns_by_table(KINDS[row.kind].result_model)):
        detail = Message.error(
            "result_table_not_found", "This kind of study has no such table; it has {tables:all}.", tables=list(tables)
        )
        raise ProblemError(404, detail)
    async with request.app.state.subprocesses.acquire(heavy=True) as process:
        result = await run_in_threadpool(studies.result, study_id)
        definition = "" if output.form == "csv" else await run_in_threadpool(studies.definition, study_id)
        try:
            content = await process.run(render_stored, output, row.kind, result, definition)
        except LimitExceededError as error:
            detail = Message.error(
                "writing_over_limit",
                "Writing this takes {excess}. The result itself can still be pulled.",
                excess=error.excess,
            )
            raise ProblemError(422, detail) from None
    name = f"{output.table or row.kind}-{row.id[:8]}.{output.form}"
    place = "inline" if output.form == "html" else "attachment"
    headers = {"Content-Disposition": f'{place}; filename="{name}"', "X-Content-Type-Options": "nosniff"}
    headers |= {"Content-Language": output.language} if output.form == "csv" else language_headers(output.language)
    return Response(content, headers=headers, media_type=MEDIA_TYPES[output.form])


@router.get("/{id}/report", response_class=Response, responses={200: file_of("html"), **documented(404, 409)})
async def get_report(request: Request, study_id: StudyId, studies: OwnStudies, language: FileLanguage) -> Response:
    """One HTML page that needs no network and prints well."""
    return await _rendered(request, studies, study_id, Output("html", language))


@router.get("/{id}/workbook", response_class=Response, responses={200: file_of("xlsx"), **documented(404, 409)})
async def get_workbook(request: Request, study_id: StudyId, studies: OwnStudies, language: FileLanguage) -> Response:
    """The decision and every table, at full precision."""
    return await _rendered(request, studies, study_id, Output("xlsx", language))


@router.get("/{id}/tables", responses=documented(404))
def list_tables(study_id: StudyId, studies: OwnStudies) -> ResultTables:
    """The tables that this kind of result has. Some may be empty."""
    row = studies.get(study_id)
    tables = columns_by_table(KINDS[row.kind].result_model).items()
    path = f"/v1/studies/{row.id}/tables"
    return ResultTables(items=[ResultTable(name=n, columns=columns, link=f"{path}/{n}") for n, columns in tables])


@router.get("/{id}/tables/{name}", response_class=Response, responses={200: file_of("csv"), **documented(404, 409)})
async def get_table(
    request: Request,
    study_id: StudyId,
    name: Annotated[str, Path(description="As listed, with or without `.csv`.")],
    studies: OwnStudies,
    language: CsvLanguage = "en",
) -> Response:
    """One table as CSV."""
    return await _rendered(request, studies, study_id, Output("csv", language, name.removesuffix(".csv")))
