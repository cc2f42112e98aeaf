"""What metrics show. It is kept in the database, so that one address speaks for every worker, and after restarts."""

import math
import os
from dataclasses import dataclass
from typing import Literal

from sqlalchemy import func, select, text
from sqlalchemy.orm import Session

from gridworth_worker.storage.database import Database
from gridworth_worker.storage.tables import UNFINISHED, ChunkRow, CountRow, StudyRow

# A transaction that counts several counts them in this order, so that none can deadlock.
Event = Literal["chunk", "lost", "ended", "notice"]
CHUNK_BUCKETS_SECONDS = (0.01, 0.1, 0.5, 1.0, 2.0, 4.0, 8.0, 30.0, 120.0, 600.0, math.inf)
_SHARDS = 16
_ADD = text(
    "INSERT INTO counts (event, kind, label, shard, times, seconds) "
    "VALUES (:event, :kind, :label, :shard, 1, :seconds) ON CONFLICT (event, kind, label, shard) "
    "DO UPDATE SET times = counts.times + 1, seconds = counts.seconds + :seconds"
)


def count(session: Session, event: Event, kind: str, label: str, seconds: float = 0.0) -> None:
    session.connection().execute(
        _ADD, {"event": event, "kind": kind, "label": label, "shard": os.getpid() % _SHARDS, "seconds": seconds}
    )


def count_chunk(session: Session, kind: str, seconds: float) -> None:
    count(session, "chunk", kind, str(next(most for most in CHUNK_BUCKETS_SECONDS if seconds <= most)), seconds)


@dataclass(frozen=True)
class JobStatistics:
    unfinished_studies: dict[str, int]
    chunks: dict[str, int]
    oldest_wait_seconds: float
    counts: dict[tuple[str, str, str], tuple[int, float]]
    """Times and seconds, by event, kind and label."""


def read_statistics(database: Database) -> JobStatistics:
    studies = select(StudyRow.status, func.count()).where(StudyRow.status.in_(UNFINISHED)).group_by(StudyRow.status)
    chunks = select(ChunkRow.status, func.count()).group_by(ChunkRow.status)
    keys = (CountRow.event, CountRow.kind, CountRow.label)
    counts = select(*keys, func.sum(CountRow.times), func.sum(CountRow.seconds)).group_by(*keys)
    with database.reading() as session:
        oldest = session.scalar(select(func.min(ChunkRow.since)).where(ChunkRow.status == "waiting"))
        return JobStatistics(
            {status: number for status, number in session.execute(studies)},  # noqa: C416
            {status: number for status, number in session.execute(chunks)},  # noqa: C416
            (database.now(session) - oldest).total_seconds() if oldest else 0.0,
            {(e, kind, label): (int(times), seconds) for e, kind, label, times, seconds in session.execute(counts)},
        )
