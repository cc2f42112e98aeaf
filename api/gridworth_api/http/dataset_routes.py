"""Keeping networks and tables for studies to name."""

from datetime import datetime
from typing import Annotated, Self
from urllib.parse import quote

from fastapi import APIRouter, Path, Request, Response
from starlette.concurrency import run_in_threadpool

from gridworth_api.http.access import OwnDatasets
from gridworth_api.http.bodies import DatasetUpload, as_faults, body_of
from gridworth_api.http.language import CallersTranslator
from gridworth_api.http.paging import NewestCursor, next_cursor, page_end
from gridworth_api.http.problems import ProblemError, documented
from gridworth_api.http.study_routes import Limit
from gridworth_api.http.uploads import MULTIPART, Upload, posted
from gridworth_api.languages.translator import Translator
from gridworth_api.reading.datasets import DatasetDescription, ReadDataset, read_dataset
from gridworth_api.reading.kept import files_in
from gridworth_api.validation import record_of
from gridworth_core.inputs.faults import Fault, InvalidStudyError
from gridworth_core.messages.message import Message
from gridworth_core.results import ResultModel
from gridworth_worker.jobs.datasets import QuotaExceededError
from gridworth_worker.storage.tables import DatasetRow

router = APIRouter(prefix="/v1/datasets", tags=["datasets"], responses=documented(401, 403, 422, 503))

DatasetId = Annotated[str, Path(alias="id", description="The id given when the dataset was uploaded.")]
_BYTES = "application/octet-stream"
_CONTENT = {"description": "The file.", "content": {_BYTES: {"schema": {"type": "string", "format": "binary"}}}}
_LOCATION = {"Location": {"description": "The dataset's path.", "schema": {"type": "string"}}}


class DatasetLinks(ResultModel):
    """Paths on this service."""

    self: str
    content: str


class DatasetResource(DatasetDescription):
    """A kept network or table, and what was read from it. A study names it as `{"dataset": id}`."""

    id: str
    created_at: datetime
    size_bytes: int
    """Of its files together, which is what the quota counts."""
    warnings: list[str]
    """The text of each of `messages`."""
    links: DatasetLinks

    @classmethod
    def of(cls, row: DatasetRow, translator: Translator) -> Self:
        description, path = DatasetDescription.model_validate(row.description), f"/v1/datasets/{row.id}"
        description.messages = [record_of(each.message(), translator) for each in description.messages]
        return cls(
            **dict(description),
            id=row.id,
            created_at=row.created_at,
            size_bytes=row.size_bytes,
            warnings=[each.text for each in description.messages],
            links=DatasetLinks(self=path, content=f"{path}/content"),
        )


class DatasetPage(ResultModel):
    """Datasets, newest first."""

    items: list[DatasetResource]
    next_cursor: str | None
    """Send as `cursor` for the next page; null on the last."""
    used_bytes: int
    """By all your datasets."""
    quota_bytes: int


def _path_of(file_name: str) -> str:
    printable = "".join(each if each.isprintable() else " " for each in file_name[:1000].replace("\\", "/"))
    return "/".join(step for step in printable.split("/") if step not in ("", ".", "..")) or "file"


def _read(upload: Upload) -> ReadDataset:
    """In a subprocess."""
    # Some clients send each option as a file, and those that are not set as empty text.
    is_option = DatasetUpload.model_fields.keys() - {"files"}
    parts = [p for p in upload.parts if p.name == "files" or (p.is_file and p.name not in is_option)]
    options = {p.name: p.content.decode(errors="replace") for p in upload.parts if p not in parts and p.content}
    with as_faults():
        body = DatasetUpload.model_validate(options | ({"files": [part.content for part in parts]} if parts else {}))
    if any(not part.is_file and b"\0" in part.content for part in parts):
        # A part without a file name has been decoded as text, which spoils a zip or a workbook.
        message = Message.error("dataset_file_name_missing", "send each file with its file name")
        raise InvalidStudyError([Fault(("files",), message, "missing")])
    names = [_path_of(part.file_name) for part in parts]
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        message = Message.error(
            "dataset_file_names_repeated",
            "each file needs a name of its own; these are repeated: {files}",
            files=repeated,
        )
        raise InvalidStudyError([Fault(("files",), message, "duplicate")])
    files = dict(zip(names, body.files, strict=True))
    return read_dataset(
        files, upload.limits, name=body.name, given_type=body.type, main=body.main, encoding=body.encoding
    )


@router.post(
    "",
    status_code=201,
    responses={201: {"headers": _LOCATION}, **documented(400, 413, 415)},
    openapi_extra=body_of({MULTIPART: DatasetUpload}),
)
async def upload_dataset(
    request: Request, response: Response, datasets: OwnDatasets, translator: CallersTranslator
) -> DatasetResource:
    """Read and check a network or a table, and keep it. It never changes."""
    async with posted(request, _read, datasets, subject="dataset", media_types=(), heavy=True) as read:
        size = sum(file.size_bytes for file in read.description.files)
        try:
            row = await run_in_threadpool(datasets.keep, size, read.record(), read.kept.archive, read.kept.imported)
        except QuotaExceededError as error:
            detail = Message.error(
                "dataset_quota_exceeded",
                "Your datasets take {used_mb:figure3} MB and this one {size_mb:figure3} MB, which together is more "
                "than the limit of {limit}. Delete some; no stored study needs them.",
                used_mb=error.used_bytes / 2**20,
                size_mb=error.size_bytes / 2**20,
                limit=request.app.state.settings.limit("max_datasets_mb", "MB"),
            )
            raise ProblemError(413, detail) from None
    resource = DatasetResource.of(row, translator)
    response.headers["Location"] = resource.links.self
    return resource


@router.get("")
def list_datasets(
    datasets: OwnDatasets, translator: CallersTranslator, limit: Limit = 50, cursor: NewestCursor = None
) -> DatasetPage:
    """Your datasets, newest first, and how much of your quota they take."""
    rows = datasets.newest(limit + 1, page_end(cursor))
    return DatasetPage(
        items=[DatasetResource.of(row, translator) for row in rows[:limit]],
        next_cursor=next_cursor(rows, limit),
        used_bytes=datasets.used_bytes(),
        quota_bytes=datasets.quota_bytes,
    )


@router.get("/{id}", responses=documented(404))
def get_dataset(dataset_id: DatasetId, datasets: OwnDatasets, translator: CallersTranslator) -> DatasetResource:
    """What it is, its files, and what was read from them."""
    return DatasetResource.of(datasets.get(dataset_id), translator)


@router.get("/{id}/content", response_class=Response, responses={200: _CONTENT, **documented(404)})
def get_dataset_content(dataset_id: DatasetId, datasets: OwnDatasets) -> Response:
    """Its file as it was uploaded, or a zip of its several files."""
    row = datasets.whole(dataset_id)
    name, *more = row.description["kept_names"]
    name, content = (f"dataset-{row.id[:8]}.zip", row.archive) if more else (name, files_in(row.archive)[name])
    disposition = f"attachment; filename*=UTF-8''{quote(name.rpartition('/')[2], safe='')}"
    headers = {"Content-Disposition": disposition, "X-Content-Type-Options": "nosniff"}
    return Response(content, headers=headers, media_type=_BYTES)


@router.delete("/{id}", status_code=204, responses=documented(404))
def delete_dataset(dataset_id: DatasetId, datasets: OwnDatasets) -> None:
    """Remove it. Studies that named it keep what they read, whether or not they have run."""
    datasets.delete(dataset_id)
