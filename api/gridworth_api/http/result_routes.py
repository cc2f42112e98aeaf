"""A finished study's result, in each of its forms."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from gridworth_api.http.access import OwnStudies
from gridworth_api.http.description import any_of_kinds, file_of
from gridworth_api.http.etags import Tagger, Tags, tagged
from gridworth_api.http.field_choice import names_in, result_choice
from gridworth_api.http.finished_studies import (
    STUDY_EXISTS,
    columns_of_table,
    file_response,
    require_success,
    writing_process,
)
from gridworth_api.http.language import FileLanguage
from gridworth_api.http.problems import ProblemError, documented
from gridworth_api.http.resources import RankingPage, ResultTable, ResultTables
from gridworth_api.http.result_resources import ResultFields
from gridworth_api.http.stored_results import chosen_fields, with_messages
from gridworth_api.http.study_routes import CURSOR, Limit, StudyId
from gridworth_api.languages.choice import Language
from gridworth_api.reports.forms import Output
from gridworth_api.reports.rendering import render_stored
from gridworth_api.reports.result_tables import columns_by_table
from gridworth_core.messages.message import Message
from gridworth_core.studies.registry import KINDS
from gridworth_worker.jobs.studies import Studies

router = APIRouter(prefix="/v1/studies", tags=["results"], responses=documented(401, 403, 422, 503))

# Never by Accept-Language: HTTP clients send that by themselves, and the programs that use them parse these files.
CsvLanguage = Annotated[Language, Query(description="`es` means semicolons and decimal commas. No header does.")]


_FIELDS = "Names, separated by commas. A dot reaches into an object or the rows of a list: `summary,ranking.id`."


async def _result(
    request: Request, studies: Studies, tags: Tagger, study_id: str, fields: str | None, *, whole: bool = False
) -> Response:
    row = await run_in_threadpool(studies.get, study_id)
    require_success(row)
    choice = result_choice(KINDS[row.kind].result_model, names) if (names := names_in(fields)) else None
    if (tag := tags.tag(row.id, "result", choice, whole)).is_current:
        return tag.not_modified()
    if choice is None and not whole:
        content = await run_in_threadpool(lambda: with_messages(studies.result(row.id)).encode())
    else:
        async with writing_process(request) as process:
            content = await process.run(
                chosen_fields, row.kind, await run_in_threadpool(studies.result, row.id), choice
            )
    return Response(content, headers=tag.headers, media_type="application/json")


@router.get("/{id}/result", responses={**tagged(any_of_kinds("Result")), **documented(404, 409)})
async def get_result(
    request: Request,
    study_id: StudyId,
    studies: OwnStudies,
    tags: Tags,
    # Not described here, since a generated client could not read a result that lacks required fields.
    fields: Annotated[str | None, Query(include_in_schema=False)] = None,
    with_defaults: Annotated[
        bool, Query(description="Add the defaults of fields that are newer than the release that stored the result.")
    ] = False,
) -> Response:
    """The result, as `gridworth run --json` prints it. With the query `fields`, it answers as `result/fields` does."""
    return await _result(request, studies, tags, study_id, fields, whole=with_defaults)


@router.get(
    "/{id}/result/fields",
    response_model=ResultFields,
    dependencies=[STUDY_EXISTS],
    responses={**tagged(), **documented(404, 409)},
)
async def get_result_fields(
    request: Request,
    study_id: StudyId,
    studies: OwnStudies,
    tags: Tags,
    fields: Annotated[str, Query(description=_FIELDS)],
) -> Response:
    """The result's `kind`, and the fields that are named. Name `warnings` too before acting on a figure."""
    return await _result(request, studies, tags, study_id, fields)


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
    require_success(row)
    entries = studies.ranking(study_id, limit + 1, int(cursor or 0))
    return RankingPage(items=entries[:limit], next_cursor=str(entries[limit - 1].rank) if entries[limit:] else None)


async def _rendered(request: Request, studies: Studies, tags: Tagger, study_id: str, output: Output) -> Response:
    row = await run_in_threadpool(studies.get, study_id)
    require_success(row)
    if is_csv := output.form == "csv":
        columns_of_table(row, output.table)
    if (tag := tags.tag(row.id, output, negotiated=None if is_csv else output.language)).is_current:
        return tag.not_modified()
    async with writing_process(request) as process:
        result = await run_in_threadpool(studies.result, study_id)
        definition = "" if is_csv else await run_in_threadpool(studies.definition, study_id)
        content = await process.run(render_stored, output, row.kind, result, definition)
    return file_response(content, output, f"{output.table or row.kind}-{row.id[:8]}", tag)


@router.get("/{id}/report", response_class=Response, responses={**tagged(file_of("html")), **documented(404, 409)})
async def get_report(
    request: Request, study_id: StudyId, studies: OwnStudies, tags: Tags, language: FileLanguage
) -> Response:
    """One HTML page that needs no network and prints well."""
    return await _rendered(request, studies, tags, study_id, Output("html", language))


@router.get("/{id}/workbook", response_class=Response, responses={**tagged(file_of("xlsx")), **documented(404, 409)})
async def get_workbook(
    request: Request, study_id: StudyId, studies: OwnStudies, tags: Tags, language: FileLanguage
) -> Response:
    """The decision and every table, at full precision."""
    return await _rendered(request, studies, tags, study_id, Output("xlsx", language))


@router.get("/{id}/tables", responses=documented(404))
def list_tables(study_id: StudyId, studies: OwnStudies) -> ResultTables:
    """The tables that this kind of result has. Some may be empty."""
    row = studies.get(study_id)
    tables = columns_by_table(KINDS[row.kind].result_model).items()
    path = f"/v1/studies/{row.id}/tables"
    return ResultTables(items=[ResultTable(name=n, columns=columns, link=f"{path}/{n}") for n, columns in tables])


@router.get(
    "/{id}/tables/{name}", response_class=Response, responses={**tagged(file_of("csv")), **documented(404, 409)}
)
async def get_table(
    request: Request,
    study_id: StudyId,
    name: Annotated[str, Path(description="As listed, with or without `.csv`.")],
    studies: OwnStudies,
    tags: Tags,
    language: CsvLanguage = "en",
) -> Response:
    """One table as CSV."""
    return await _rendered(request, studies, tags, study_id, Output("csv", language, name.removesuffix(".csv")))
