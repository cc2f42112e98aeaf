"""Lists that come newest first, a page at a time."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Annotated

from fastapi import Query

from gridworth_worker.jobs.owned import PageEnd
from gridworth_worker.storage.tables import DatasetRow, StudyRow, SweepRow

_EPOCH, _MICROSECOND = datetime(1970, 1, 1, tzinfo=UTC), timedelta(microseconds=1)
NewestCursor = Annotated[
    str | None, Query(pattern=r"^[0-9]{1,17}_[0-9a-f-]{36}$", description="The `next_cursor` of the page before.")
]


def page_end(cursor: str | None) -> PageEnd | None:
    moment, _, last_id = (cursor or "").partition("_")
    return (_EPOCH + int(moment) * _MICROSECOND, last_id) if cursor else None


def next_cursor(rows: Sequence[StudyRow | DatasetRow | SweepRow], limit: int) -> str | None:
    """`rows` are one more than the limit if there is another page."""
    last = rows[limit - 1] if len(rows) > limit else None
    return f"{(last.created_at - _EPOCH) // _MICROSECOND}_{last.id}" if last else None
