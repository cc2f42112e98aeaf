"""Who may work on which chunk, and for how long."""

import logging
import os
import socket
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from sqlalchemy import ColumnElement, bindparam, func, or_, select, update
from sqlalchemy.orm import Session

from gridworth_core.messages.message import Message
from gridworth_core.studies.steps import Chunk
from gridworth_core.version import engine_fingerprint
from gridworth_worker.jobs.counts import count
from gridworth_worker.jobs.life_cycle import end_study, start_afresh
from gridworth_worker.jobs.turns import Turns
from gridworth_worker.logs import logging_about
from gridworth_worker.settings import WorkerSettings
from gridworth_worker.storage.database import Database, DatabaseUnavailableError
from gridworth_worker.storage.tables import ChunkRow, StudyRow

log = logging.getLogger(__name__)
# Why a chunk lost its worker. A stop is on purpose, and costs no attempt.
LossCause = Literal["silence", "crash", "time", "memory", "stop"]


def worker_name(process_id: int | None = None) -> str:
    return f"{socket.gethostname()}:{process_id or os.getpid()}"


@dataclass(frozen=True)
class Claim:
    study_id: str
    kind: str
    round: int
    position: int
    task: Chunk | None
    lease: str
    parent_id: str | None = None


def _has_chunk(status: str) -> ColumnElement[bool]:
    # With EXISTS, or a status that its index could look up, a database may choose to read every waiting chunk.
    one = select(ChunkRow.position).where(ChunkRow.study_id == StudyRow.id, ChunkRow.status.concat("") == status)
    return one.limit(1).scalar_subquery().is_not(None)


# Building a statement costs more than running it, so those of every claim are built once.
_OF_STUDY = ChunkRow.study_id == bindparam("study")
_LOCKED_STUDY = select(StudyRow).where(StudyRow.id == bindparam("study")).with_for_update()
_LEASED_CHUNK = select(ChunkRow).where(_OF_STUDY, ChunkRow.lease == bindparam("lease"))
_FIRST_WAITING = (
    select(ChunkRow.position, ChunkRow.task)
    .where(_OF_STUDY, ChunkRow.status == "waiting")
    .order_by(ChunkRow.position)
    .limit(1)
)
_LEASE = (
    update(ChunkRow)
    .where(_OF_STUDY, ChunkRow.position == bindparam("place"))
    .values(status="running", attempts=ChunkRow.attempts + 1)
)


def _is_being_run(session: Session, study: StudyRow) -> bool:
    return bool(session.scalar(select(StudyRow.id).where(StudyRow.id == study.id, _has_chunk("running"))))


def _reason_for(loss: LossCause, settings: WorkerSettings) -> Message:
    time_limit, memory_limit = settings.limit("max_chunk_seconds", "seconds"), settings.limit("max_memory_mb", "MB")
    return {
        "silence": Message.phrase("worker_stalled", "its worker died or stalled"),
        "crash": Message.phrase("worker_crashed", "its worker crashed or was killed, perhaps for lack of memory"),
        "time": Message.phrase("chunk_over_time_limit", "it ran for more than {limit}", limit=time_limit),
        "memory": Message.phrase("chunk_over_memory_limit", "it needed more than {limit}", limit=memory_limit),
        "stop": Message.phrase("service_stopped", "the service stopped"),
    }[loss]


class Leases:
    def __init__(self, database: Database, settings: WorkerSettings) -> None:
        self._database, self._settings = database, settings
        self._length = timedelta(seconds=settings.lease_seconds)
        self._engine = engine_fingerprint()
        # A study begun by another release is left to that release's workers for as long as they keep coming.
        abandoned = (StudyRow.served_at < bindparam("a_lease_ago")) & ~_has_chunk("running")
        claimable = _has_chunk("waiting") & or_(StudyRow.engine.is_(None), StudyRow.engine == self._engine, abandoned)
        self._turns = Turns(claimable)
        self._if_claimable = select(StudyRow.id).where(StudyRow.id == bindparam("study"), claimable)

    def claim(self, study_id: str | None = None) -> Claim | None:
        """Take a chunk of this study, or of the one whose turn it is, so that no owner or study starves the others."""
        while candidate := study_id or self._next_in_turn():
            with self._database.writing() as session:
                study, now = session.scalar(_LOCKED_STUDY, {"study": candidate}), self._database.now(session)
                parameters = {"study": candidate, "a_lease_ago": now - self._length}
                if study and session.connection().scalar(self._if_claimable, parameters):
                    return self._take(session, study, now)
            if study_id:
                break
        return None

    def _next_in_turn(self) -> str | None:
        with self._database.reading() as session:
            return self._turns.next_study(session, {"a_lease_ago": self._database.now(session) - self._length})

    def _take(self, session: Session, study: StudyRow, now: datetime) -> Claim:
        if study.engine not in (None, self._engine):
            with logging_about(study_id=study.id):
                log.warning("begun by another release, so it starts afresh")
            start_afresh(session, study, now)
        elif study.pace and now - study.served_at > self._length and not _is_being_run(session, study):
            study.pace = [[now.timestamp(), study.progress]]  # an outage says nothing about the time left
        connection, lease = session.connection(), uuid.uuid4().hex
        chunk = connection.execute(_FIRST_WAITING, {"study": study.id}).one()
        terms = {"since": now, "worker": worker_name(), "lease": lease, "lease_expires_at": now + self._length}
        connection.execute(_LEASE, {"study": study.id, "place": chunk.position, **terms})
        study.status, study.engine, study.served_at = "running", self._engine, now
        study.started_at = study.started_at or now
        return Claim(study.id, study.kind, study.round, chunk.position, chunk.task, lease, study.parent_id)

    def held(self, session: Session, claim: Claim) -> tuple[StudyRow, ChunkRow] | None:
        """Lock the study, and return it with the chunk if the claim still stands."""
        study = session.scalar(_LOCKED_STUDY, {"study": claim.study_id})
        chunk = session.scalar(_LEASED_CHUNK, {"study": claim.study_id, "lease": claim.lease})
        return (study, chunk) if study and chunk else None

    @contextmanager
    def renewing(self, claim: Claim) -> Iterator[None]:
        finished = threading.Event()

        def renew() -> None:
            while not finished.wait(self._length.total_seconds() / 4):
                try:
                    with self._database.writing() as session:
                        ours = update(ChunkRow).filter_by(study_id=claim.study_id, lease=claim.lease)
                        session.execute(ours.values(lease_expires_at=self._database.now(session) + self._length))
                except DatabaseUnavailableError as error:
                    log.warning("could not renew a lease: %s", error)

        thread = threading.Thread(target=copy_context().run, args=(renew,), name="lease", daemon=True)
        thread.start()
        try:
            yield
        finally:
            finished.set()
            thread.join()

    def take_back_expired(self) -> None:
        with self._database.reading() as session:
            now = self._database.now(session)
        self._take_back(ChunkRow.lease_expires_at < now, "silence")

    def take_back_from(self, worker: str, loss: LossCause) -> None:
        """For a worker that is known to be gone."""
        self._take_back(ChunkRow.worker == worker, loss)

    def _take_back(self, condition: ColumnElement[bool], loss: LossCause) -> None:
        lost = select(ChunkRow).where(ChunkRow.status == "running", condition)
        with self._database.reading() as session:
            places = [(chunk.study_id, chunk.position) for chunk in session.scalars(lost)]
        for study_id, position in places:
            with logging_about(study_id=study_id), self._database.writing() as session:
                study = session.get(StudyRow, study_id, with_for_update=True)
                if study and (chunk := session.scalar(lost.filter_by(study_id=study_id, position=position))):
                    self._lose(session, study, chunk, loss)

    def _lose(self, session: Session, study: StudyRow, chunk: ChunkRow, loss: LossCause) -> None:
        now, settings = self._database.now(session), self._settings
        if loss == "crash" and chunk.since and (now - chunk.since).total_seconds() >= settings.max_chunk_seconds:
            loss = "time"  # the worker's own alarm has ended it
        reason = _reason_for(loss, settings)
        log.warning("attempt %d at a chunk is lost: %s", chunk.attempts, reason)
        count(session, "lost", study.kind, loss)
        chunk.attempts -= loss == "stop"
        if chunk.attempts < settings.max_attempts:
            chunk.status, chunk.since, chunk.lease, chunk.lease_expires_at = "waiting", now, None, None
            return
        error = Message.error(
            "chunk_attempts_used_up",
            "a part of the study was tried {attempts:time|times} and never finished: {reason}",
            attempts=chunk.attempts,
            reason=reason,
        )
        end_study(session, study, "failed", now, error)
        log.error("failed: %s", error)

    def waiting_count(self) -> int:
        with self._database.reading() as session:
            return session.scalar(select(func.count()).where(ChunkRow.status == "waiting")) or 0
