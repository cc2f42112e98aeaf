"""The main figures of a sweep's studies, in one table or report."""

import zlib
from contextlib import suppress
from typing import Any

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from gridworth_api.http.description import file_of
from gridworth_api.http.etags import Tagger, Tags, tagged
from gridworth_api.http.finished_studies import file_response, writing_process
from gridworth_api.http.language import FileLanguage
from gridworth_api.http.problems import documented
from gridworth_api.http.result_routes import CsvLanguage
from gridworth_api.http.sweep_routes import OwnSweeps, SweepId
from gridworth_api.reports.forms import Output
from gridworth_api.reports.sweep_rendering import render_sweep
from gridworth_api.reports.sweep_table import SweepTable
from gridworth_worker.jobs.studies import Studies, UnknownStudyError
from gridworth_worker.jobs.sweeps import Sweep, Sweeps

router = APIRouter(prefix="/v1/sweeps", tags=["sweeps"], responses=documented(401, 403, 404, 422, 503))

# A value, its study's id and status, and the result. That is compressed, since there may be many large ones.
_Run = tuple[Any, str, str, bytes | None]


def _runs(studies: Studies, sweep: Sweep) -> list[_Run]:
    runs = []
    for value, study_id, study in zip(sweep.row.values, sweep.row.study_ids, sweep.studies, strict=True):
        run: _Run = (value, study_id, "deleted", None)
        if study:
            with suppress(UnknownStudyError):
                result = zlib.compress(studies.result(study_id).encode(), 1) if study.status == "succeeded" else None
                run = (value, study_id, study.status, result)
        runs.append(run)
    return runs


def _render(output: Output, field: str, runs: list[_Run]) -> bytes:
    """In a subprocess."""
    opened = (
        (value, study_id, status, zlib.decompress(result).decode() if result else None)
        for value, study_id, status, result in runs
    )
    return render_sweep(output, field, opened)


async def _rendered(request: Request, sweeps: Sweeps, tags: Tagger, sweep_id: str, output: Output) -> Response:
    sweep = await run_in_threadpool(sweeps.get, sweep_id)
    statuses = [study.status if study else None for study in sweep.studies]
    negotiated = output.language if output.form == "html" else None
    if (tag := tags.tag(sweep.row.id, "sweep", statuses, output, negotiated=negotiated)).is_current:
        return tag.not_modified()
    async with writing_process(request) as process:
        runs = await run_in_threadpool(_runs, sweeps.studies, sweep)
        content = await process.run(_render, output, sweep.row.field, runs)
    if output.form == "json":
        return Response(content, headers=tag.headers, media_type="application/json")
    return file_response(content, output, f"sweep-{sweep.row.id[:8]}", tag)


@router.get("/{id}/table", response_model=SweepTable, responses=tagged())
async def get_sweep_table(request: Request, sweep_id: SweepId, sweeps: OwnSweeps, tags: Tags) -> Response:
    """The main figures for each value. A study that has no result has a row without figures."""
    return await _rendered(request, sweeps, tags, sweep_id, Output("json"))


@router.get("/{id}/table.csv", response_class=Response, responses=tagged(file_of("csv")))
async def get_sweep_csv(
    request: Request, sweep_id: SweepId, sweeps: OwnSweeps, tags: Tags, language: CsvLanguage = "en"
) -> Response:
    """The table as CSV."""
    return await _rendered(request, sweeps, tags, sweep_id, Output("csv", language))


@router.get("/{id}/report", response_class=Response, responses=tagged(file_of("html")))
async def get_sweep_report(
    request: Request, sweep_id: SweepId, sweeps: OwnSweeps, tags: Tags, language: FileLanguage
) -> Response:
    """The table and its charts as one HTML page."""
    return await _rendered(request, sweeps, tags, sweep_id, Output("html", language))
