"""What the routes send, apart from results and definitions."""

from datetime import datetime
from typing import Any, Literal, Self

from pydantic import Field

from gridworth_api.languages.grouping import FaultGroup
from gridworth_api.languages.translator import Translator
from gridworth_api.validation import record_of
from gridworth_core.inputs.faults import Fault
from gridworth_core.messages.message import UNCODED, Message
from gridworth_core.results import MessageRecord, RankingEntry, ResultModel, RunningEstimate
from gridworth_core.studies.registry import KINDS
from gridworth_worker.storage.tables import Status, StudyRow


def failure_of(row: StudyRow) -> Message | None:
    if row.error is None:
        return None
    return Message.of(row.error_message) if row.error_message else Message(row.error, UNCODED, "changes_decision", {})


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
    variants: str
    sweeps: str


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
    error_message: MessageRecord | None
    """`error` as data."""
    parent_id: str | None
    """Of a variant: the study that it was made from, which may since have been deleted."""
    sweep_id: str | None
    """The sweep that queued it."""
    links: Links

    @classmethod
    def of(cls, row: StudyRow, translator: Translator) -> Self:
        path = f"/v1/studies/{row.id}"
        links = Links(
            self=path,
            result=f"{path}/result",
            ranking=f"{path}/ranking" if KINDS[row.kind].ranks_assets else None,
            **{name: f"{path}/{name}" for name in ("report", "workbook", "tables", "definition", "cancel")},
            variants=f"{path}/variants",
            sweeps=f"{path}/sweeps",
        )
        error = record_of(failure, translator) if (failure := failure_of(row)) else None
        made: dict[str, Any] = {"links": links, "error": error and error.text, "error_message": error}
        return cls(**{name: made[name] if name in made else getattr(row, name) for name in cls.model_fields})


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


class InputError(ResultModel):
    """One fault in the input."""

    pointer: str
    """JSON pointer to the field in the study; empty for the request as a whole."""
    detail: str
    code: str
    """`invalid`, `missing`, `unknown_field`, `duplicate`, `unknown_reference`, `unconnected`, `unreadable` or
    `over_limit`."""
    message: MessageRecord
    """`detail` as data. Its code says exactly what is wrong."""

    @classmethod
    def of(cls, fault: Fault, translator: Translator) -> Self:
        message = record_of(fault.message, translator)
        return cls(pointer=fault.pointer, detail=message.text, code=fault.code, message=message)


class FaultKind(MessageRecord):
    """The faults with one message code in one field of one table. The text and values are those of the first."""

    count: int
    """All of them, whether `errors` lists them or not."""
    first: list[InputError]
    """Up to four."""
    rest: MessageRecord | None
    """A line for people, to show after the first in place of the others. Null for up to three."""

    @classmethod
    def of_group(cls, group: FaultGroup, translator: Translator) -> Self:
        first, rest = [InputError.of(fault, translator) for fault in group.first], group.rest()
        return cls(
            **dict(first[0].message), count=group.count, first=first, rest=record_of(rest, translator) if rest else None
        )


class Problem(ResultModel):
    """An error, as RFC 9457 describes it."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    message: MessageRecord
    """`detail` as data."""
    errors: list[InputError]
    messages: list[FaultKind]
    """One for each kind of fault."""


class Health(ResultModel):
    """The service is well."""

    status: Literal["ok"] = "ok"
    version: str
