"""Running a study again with a little changed."""

from functools import partial

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from gridworth_api.http.access import OwnDatasets, OwnStudies
from gridworth_api.http.bodies import StudyPatch, VariantUpload, body_of
from gridworth_api.http.language import CallersTranslator
from gridworth_api.http.problems import documented
from gridworth_api.http.resources import StudyResource
from gridworth_api.http.study_routes import ACCEPTED, IdempotencyKey, Prefer, StudyId, accepted
from gridworth_api.http.uploads import MULTIPART, Upload, posted
from gridworth_api.variants.reading import read_variant
from gridworth_worker.jobs.studies import Parent, Submission

router = APIRouter(prefix="/v1/studies", tags=["studies"], responses=documented(401, 403, 422, 503))

_PATCH_TYPES = ("application/merge-patch+json", "application/json")


def _read(parent: Parent, upload: Upload) -> Submission:
    """In a subprocess."""
    return read_variant(parent, upload.document("patch"), upload.references("patch"))


@router.post(
    "/{id}/variants",
    status_code=202,
    responses=ACCEPTED,
    openapi_extra=body_of({**dict.fromkeys(_PATCH_TYPES, StudyPatch), MULTIPART: VariantUpload}),
)
async def submit_variant(
    request: Request,
    response: Response,
    study_id: StudyId,
    studies: OwnStudies,
    datasets: OwnDatasets,
    translator: CallersTranslator,
    idempotency_key: IdempotencyKey = None,
    prefer: Prefer = None,
) -> StudyResource:
    """Queue this study's definition with a merge patch applied. The seed stays, unless the patch sets it."""
    read = partial(_read, parent := await run_in_threadpool(studies.as_parent, study_id))
    heavy = len(parent.definition) > 2**20
    async with posted(request, read, datasets, main_part="patch", media_types=_PATCH_TYPES, heavy=heavy) as variant:
        row = await run_in_threadpool(studies.submit, variant, idempotency_key)
    return await accepted(request, response, studies, row, translator)
