"""Running a study with each of several values in one field."""

from datetime import datetime
from functools import partial
from typing import Annotated, Any, Self

from fastapi import APIRouter, Depends, Path, Request, Response
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from gridworth_api.http.access import OwnDatasets, OwnStudies
from gridworth_api.http.bodies import SweepRequest, as_faults, body_of
from gridworth_api.http.language import CallersTranslator
from gridworth_api.http.paging import NewestCursor, next_cursor, page_end
from gridworth_api.http.problems import documented
from gridworth_api.http.resources import StudyResource
from gridworth_api.http.study_routes import (
    ACCEPTED,
    RETRY,
    IdempotencyKey,
    Limit,
    ParentId,
    Prefer,
    StudyId,
    after_preferred_wait,
)
from gridworth_api.http.uploads import Upload, posted
from gridworth_api.languages.translator import Translator
from gridworth_api.variants.reading import read_sweep
from gridworth_core.results import ResultModel
from gridworth_worker.jobs.studies import Parent, Submission
from gridworth_worker.jobs.sweeps import Sweep, Sweeps
from gridworth_worker.storage.tables import UNFINISHED, Status

router = APIRouter(prefix="/v1", tags=["sweeps"], responses=documented(401, 403, 422, 503))


async def _own_sweeps(studies: OwnStudies) -> Sweeps:
    return Sweeps(studies)


OwnSweeps = Annotated[Sweeps, Depends(_own_sweeps)]
SweepId = Annotated[str, Path(alias="id", description="The id given when the sweep was submitted.")]


class SweepLinks(ResultModel):
    """Paths on this service."""

    self: str
    table: str
    csv: str
    report: str
    cancel: str


class SweepVariant(ResultModel):
    value: Any
    study: StudyResource | None
    """Null once it has been deleted."""


class SweepResource(ResultModel):
    """A variant of one study for each value of one field, and how far they have got."""

    id: str
    parent_id: str
    kind: str
    field: str
    status: Status
    """`running` until all its studies have ended. Then `failed` if any failed, else `cancelled` if any was."""
    progress: float = Field(ge=0, le=1)
    created_at: datetime
    finished_at: datetime | None
    variants: list[SweepVariant]
    """In the order of the values."""
    links: SweepLinks

    @classmethod
    def of(cls, sweep: Sweep, translator: Translator) -> Self:
        row, studies, path = sweep.row, [study for study in sweep.studies if study], f"/v1/sweeps/{sweep.row.id}"
        ends, status = [study.finished_at for study in studies if study.finished_at], sweep.status()
        return cls(
            **{name: getattr(row, name) for name in ("id", "parent_id", "kind", "field", "created_at")},
            status=status,
            progress=sum(1 if study.finished_at else study.progress for study in studies) / max(len(studies), 1),
            finished_at=None if status in UNFINISHED else max(ends, default=row.created_at),
            variants=[
                SweepVariant(value=value, study=StudyResource.of(study, translator) if study else None)
                for value, study in zip(row.values, sweep.studies, strict=True)
            ],
            links=SweepLinks(
                self=path, csv=f"{path}/table.csv", **{name: f"{path}/{name}" for name in ("table", "report", "cancel")}
            ),
        )


class SweepPage(ResultModel):
    """Sweeps, newest first."""

    items: list[SweepResource]
    next_cursor: str | None
    """Send as `cursor` for the next page; null on the last."""


def _read(parent: Parent, upload: Upload) -> tuple[SweepRequest, list[Submission]]:
    """In a subprocess."""
    with as_faults():
        asked = SweepRequest.model_validate(upload.document("sweep"))
    return asked, read_sweep(parent, asked.field, asked.values, upload.references("sweep"))


@router.post(
    "/studies/{id}/sweeps",
    status_code=202,
    responses=ACCEPTED,
    openapi_extra=body_of({"application/json": SweepRequest}),
)
async def submit_sweep(
    request: Request,
    response: Response,
    study_id: StudyId,
    sweeps: OwnSweeps,
    datasets: OwnDatasets,
    translator: CallersTranslator,
    idempotency_key: IdempotencyKey = None,
    prefer: Prefer = None,
) -> SweepResource:
    """Check a variant of this study for each value, and queue all of them or none."""
    read = partial(_read, await run_in_threadpool(sweeps.studies.as_parent, study_id))
    body = posted(
        request, read, datasets, subject="sweep", main_part="sweep", media_types=["application/json"], heavy=True
    )
    async with body as (asked, variants):
        sweep = await run_in_threadpool(sweeps.submit, asked.field, asked.values, variants, idempotency_key)
    rows = await after_preferred_wait(request, response, sweeps.studies, [row for row in sweep.studies if row])
    resource = SweepResource.of(Sweep.of(sweep.row, rows), translator)
    response.headers.update({"Location": resource.links.self, **RETRY})
    return resource


@router.get("/sweeps")
def list_sweeps(
    sweeps: OwnSweeps,
    translator: CallersTranslator,
    limit: Limit = 50,
    cursor: NewestCursor = None,
    parent_id: ParentId = None,
) -> SweepPage:
    """Your sweeps, newest first."""
    found = sweeps.newest(limit + 1, page_end(cursor), parent_id)
    items = [SweepResource.of(sweep, translator) for sweep in found[:limit]]
    return SweepPage(items=items, next_cursor=next_cursor([sweep.row for sweep in found], limit))


@router.get("/sweeps/{id}", responses=documented(404))
def get_sweep(sweep_id: SweepId, sweeps: OwnSweeps, translator: CallersTranslator, response: Response) -> SweepResource:
    """A sweep's status and progress, and each of its studies."""
    resource = SweepResource.of(sweeps.get(sweep_id), translator)
    response.headers.update(RETRY if resource.status in UNFINISHED else {})
    return resource


@router.post("/sweeps/{id}/cancel", responses=documented(404))
def cancel_sweep(sweep_id: SweepId, sweeps: OwnSweeps, translator: CallersTranslator) -> SweepResource:
    """Stop those of its studies that are queued or running. The others keep their results."""
    return SweepResource.of(sweeps.cancel(sweep_id), translator)


@router.delete("/sweeps/{id}", status_code=204, responses=documented(404))
def delete_sweep(sweep_id: SweepId, sweeps: OwnSweeps) -> None:
    """Remove a sweep with all its studies. Its parent stays."""
    sweeps.delete(sweep_id)
