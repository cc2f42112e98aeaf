"""What the routes send, apart from results and definitions."""

from datetime import datetime
from typing import Literal, Self

from pydantic import Field

from gridworth_core.results import RankingEntry, ResultModel, RunningEstimate
from gridworth_core.studies.registry import KINDS
from gridworth_worker.storage.tables import Status, StudyRow


class Links(ResultModel):
    """Paths on this service."""

    self: str
    result: str
    ranking: str | None
    """Null for a kind that ranks no assets."""
    report: str
    workbook: str
    tables: str
    definition: str
    cancel: str


class StudyResource(ResultModel):
    """A submitted study and how far it has got."""

    id: str
    kind: str
    name: str | None
    status: Status
    progress: float = Field(ge=0, le=1)
    seconds_left: float | None
    """At the recent pace, as of the last chunk. Null until a chunk is done, and once the study has ended."""
    estimate: RunningEstimate | None
    """The main figure so far, while a study samples and once it has seen enough to have an error."""
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    error: str | None
    """Why it failed."""
    links: Links

    @classmethod
    def of(cls, row: StudyRow) -> Self:
        path = f"/v1/studies/{row.id}"
        links = Links(
            self=path,
            result=f"{path}/result",
            ranking=f"{path}/ranking" if KINDS[row.kind].ranks_assets else None,
            **{name: f"{path}/{name}" for name in ("report", "workbook", "tables", "definition", "cancel")},
        )
        return cls(**{name: getattr(row, name) for name in cls.model_fields if name != "links"}, links=links)


class StudyPage(ResultModel):
    """Studies, newest first."""

    items: list[StudyResource]
    next_cursor: str | None
    """Send as `cursor` for the next page; null on the last."""


class RankingPage(ResultModel):
    """Assets, most urgent first."""

    items: list[RankingEntry]
    next_cursor: str | None
    """Send as `cursor` for the next page; null on the last."""


class ResultTable(ResultModel):
    """One of a result's flat tables."""

    name: str
    columns: list[str]
    link: str
    """To its rows, as CSV."""


class ResultTables(ResultModel):
    items: list[ResultTable]


class Example(ResultModel):
    """A bundled study."""

    name: str
    kind: str
    title: str
    link: str


class Examples(ResultModel):
    items: list[Example]


class Validation(ResultModel):
    """The study passed every check."""

    valid: Literal[True] = True
    kind: str
    warnings: list[str]
    """About the files that were read."""


class InputError(ResultModel):
    """One fault in the input."""

    pointer: str
    """JSON pointer to the field in the study; empty for the request as a whole."""
    detail: str
    code: str
    """`invalid`, `missing`, `unknown_field`, `duplicate`, `unknown_reference`, `unconnected`, `unreadable` or
    `over_limit`."""


class Problem(ResultModel):
    """An error, as RFC 9457 describes it."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[InputError]


class Health(ResultModel):
    """The service is well."""

    status: Literal["ok"] = "ok"
    version: str
