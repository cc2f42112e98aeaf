"""Who may work on which chunk, and for how long."""

import logging
import os
import socket
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, exists, func, or_, select, update
from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.orm import Session

from gridworth_core.studies.steps import Chunk
from gridworth_core.version import source_fingerprint
from gridworth_worker.jobs.life_cycle import end_study, start_afresh
from gridworth_worker.settings import WorkerSettings
from gridworth_worker.storage.database import Database
from gridworth_worker.storage.tables import UNFINISHED, ChunkRow, StudyRow

log = logging.getLogger(__name__)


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


def _has_chunk(status: str) -> ColumnElement[bool]:
    return exists().where(ChunkRow.study_id == StudyRow.id, ChunkRow.status == status)


class Leases:
    def __init__(self, database: Database, settings: WorkerSettings) -> None:
        self._database, self._max_attempts = database, settings.max_attempts
        self._length = timedelta(seconds=settings.lease_seconds)
        self._engine = source_fingerprint()

    def _claimable(self, now: datetime) -> list[ColumnElement[bool]]:
        # A study begun by another release is left to that release's workers for as long as they keep coming.
        abandoned = (StudyRow.served_at < now - self._length) & ~_has_chunk("running")
        ours = or_(StudyRow.engine.is_(None), StudyRow.engine == self._engine, abandoned)
        return [StudyRow.status.in_(UNFINISHED), _has_chunk("waiting"), ours]

    def claim(self) -> Claim | None:
        """Take a chunk of the study that has waited longest for a worker, so that none starves the others."""
        while True:
            with self._database.reading() as session:
                query = select(StudyRow.id).where(*self._claimable(self._database.now(session)))
                study_id = session.scalar(query.order_by(StudyRow.served_at, StudyRow.created_at).limit(1))
            if study_id is None:
                return None
            with self._database.writing() as session:
                study = session.get(StudyRow, study_id, with_for_update=True)
                if study and session.scalar(query.where(StudyRow.id == study_id)):
                    return self._take(session, study)

    def _take(self, session: Session, study: StudyRow) -> Claim:
        if study.engine not in (None, self._engine):
            log.warning("study %s was begun by another release and starts afresh", study.id)
            start_afresh(session, study)
        waiting = select(ChunkRow).filter_by(study_id=study.id, status="waiting").order_by(ChunkRow.position)
        chunk, now, lease = session.scalars(waiting.limit(1)).one(), self._database.now(session), uuid.uuid4().hex
        chunk.status, chunk.attempts, chunk.worker = "running", chunk.attempts + 1, worker_name()
        chunk.lease, chunk.lease_expires_at = lease, now + self._length
        study.status, study.engine, study.served_at = "running", self._engine, now
        study.started_at = study.started_at or now
        return Claim(study.id, study.kind, study.round, chunk.position, chunk.task, lease)

    def held(self, session: Session, claim: Claim) -> tuple[StudyRow, ChunkRow] | None:
        """Lock the study, and return it with the chunk if the claim still stands."""
        study = session.get(StudyRow, claim.study_id, with_for_update=True)
        chunk = session.scalar(select(ChunkRow).filter_by(study_id=claim.study_id, lease=claim.lease))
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
                except SQLAlchemyError as error:
                    log.warning("could not renew a lease of study %s: %s", claim.study_id, error)

        thread = threading.Thread(target=renew, name="lease", daemon=True)
        thread.start()
        try:
            yield
        finally:
            finished.set()
            thread.join()

    def take_back_expired(self) -> None:
        with self._database.reading() as session:
            now = self._database.now(session)
        self._take_back(ChunkRow.lease_expires_at < now, "its worker died or stalled, perhaps for lack of memory")

    def take_back_from(self, worker: str, reason: str, *, counts: bool = True) -> None:
        """For a worker that is known to be gone. If it was stopped on purpose, the attempt does not count."""
        self._take_back(ChunkRow.worker == worker, reason, counts=counts)

    def _take_back(self, condition: ColumnElement[bool], reason: str, *, counts: bool = True) -> None:
        lost = select(ChunkRow).where(ChunkRow.status == "running", condition)
        with self._database.reading() as session:
            study_ids = {chunk.study_id for chunk in session.scalars(lost)}
        for study_id in study_ids:
            with self._database.writing() as session:
                study = session.get(StudyRow, study_id, with_for_update=True)
                for chunk in session.scalars(lost.filter_by(study_id=study_id)).all():
                    log.warning("study %s lost attempt %d at a chunk: %s", study_id, chunk.attempts, reason)
                    if study and counts and chunk.attempts >= self._max_attempts:
                        error = f"a part of the study was tried {chunk.attempts} times and never finished: {reason}"
                        end_study(session, study, "failed", self._database.now(session), error)
                        break
                    chunk.status, chunk.lease, chunk.lease_expires_at = "waiting", None, None
                    chunk.attempts -= not counts

    def waiting_count(self) -> int:
        with self._database.reading() as session:
            return session.scalar(select(func.count()).where(ChunkRow.status == "waiting")) or 0
