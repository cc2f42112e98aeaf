"""What callers do with studies: submit, look up, cancel, delete."""

import hashlib
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Self

from pydantic import ValidationError
from sqlalchemy import delete, func, select, tuple_
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from gridworth_core.inputs.study import Study
from gridworth_core.messages.message import Message
from gridworth_core.results import Estimate, RankingEntry
from gridworth_core.studies.registry import KINDS, definition_of
from gridworth_worker.jobs.life_cycle import await_planning, end_study
from gridworth_worker.storage.database import Database
from gridworth_worker.storage.tables import (
    UNFINISHED,
    DefinitionRow,
    DeliveryRow,
    RankingRow,
    ResultRow,
    Status,
    StudyRow,
)

_NEVER_SERVED = datetime(2000, 1, 1, tzinfo=UTC)


class UnknownStudyError(LookupError):
    """There is no such study, or it is someone else's."""


class KeyReusedError(ValueError):
    """The idempotency key was used before, for a different study."""


class QueueFullError(Exception):
    """The owner has as many unfinished studies as it may."""


@dataclass(frozen=True)
class Submission:
    """A checked study, as it is stored."""

    kind: str
    name: str | None
    definition: str
    reading_warnings: list[Message]

    @classmethod
    def of(cls, study: Study, reading_warnings: Sequence[Message] = ()) -> Self:
        return cls(study.kind, study.name, definition_of(study), list(reading_warnings))


class Studies:
    """The studies of one owner. `receivers` are the webhooks that hear when one of them ends."""

    def __init__(
        self, database: Database, owner: str = "", most_unfinished: int | None = None, receivers: Sequence[str] = ()
    ) -> None:
        self._database, self._owner, self._most_unfinished, self._receivers = (
            database,
            owner,
            most_unfinished,
            receivers,
        )

    def submit(self, study: Submission, idempotency_key: str | None = None) -> StudyRow:
        """Store and queue it. With a key that was seen before, return the study stored then."""
        digest = hashlib.sha256(study.definition.encode()).hexdigest()
        try:
            with self._database.writing() as session:
                row = StudyRow(
                    id=str(uuid.uuid4()),
                    owner=self._owner,
                    kind=study.kind,
                    name=study.name,
                    status="queued",
                    created_at=self._database.now(session),
                    served_at=_NEVER_SERVED,
                    idempotency_key=idempotency_key,
                    definition_digest=digest,
                )
                session.add(row)
                session.flush()
                warnings = [warning.record() for warning in study.reading_warnings]
                session.add(DefinitionRow(study_id=row.id, body=study.definition, reading_warnings=warnings))
                session.add_all(DeliveryRow(study_id=row.id, receiver=receiver) for receiver in self._receivers)
                await_planning(session, row, row.created_at)
                session.flush()
                self._keep_within_limit(session)
        except IntegrityError:
            with self._database.reading() as session:
                query = select(StudyRow).filter_by(owner=self._owner, idempotency_key=idempotency_key)
                earlier = session.scalar(query) if idempotency_key else None
            if earlier is None:
                raise
            if earlier.definition_digest != digest and not self._is_same_study(earlier, study):
                raise KeyReusedError(earlier.id) from None
            return earlier
        return row

    def _is_same_study(self, earlier: StudyRow, study: Submission) -> bool:
        """A definition that an earlier release stored lacks the defaults of the fields added since."""
        try:
            stored = KINDS[study.kind].study_model.model_validate_json(self.definition(earlier.id))
        except ValidationError:
            return False
        return definition_of(stored) == study.definition

    def _keep_within_limit(self, session: Session) -> None:
        if self._most_unfinished is not None:
            self._database.take_lock(session, f"queue of {self._owner}")
            unfinished = select(func.count()).where(StudyRow.owner == self._owner, StudyRow.status.in_(UNFINISHED))
            if session.execute(unfinished).scalar_one() > self._most_unfinished:
                raise QueueFullError

    def _find(self, session: Session, study_id: str, *, lock: bool = False) -> StudyRow:
        # PostgreSQL refuses a NUL in a query.
        row = session.get(StudyRow, study_id, with_for_update=lock or None) if study_id.isprintable() else None
        if row is None or row.owner != self._owner:
            raise UnknownStudyError(study_id)
        return row

    def get(self, study_id: str) -> StudyRow:
        with self._database.reading() as session:
            return self._find(session, study_id)

    def newest(
        self,
        limit: int,
        before: tuple[datetime, str] | None = None,
        kind: str | None = None,
        status: Status | None = None,
    ) -> list[StudyRow]:
        filters = {name: value for name, value in (("kind", kind), ("status", status)) if value}
        query = select(StudyRow).filter_by(owner=self._owner, **filters)
        if before:
            query = query.where(tuple_(StudyRow.created_at, StudyRow.id) < before)
        with self._database.reading() as session:
            return list(session.scalars(query.order_by(StudyRow.created_at.desc(), StudyRow.id.desc()).limit(limit)))

    def _body(self, table: type[DefinitionRow] | type[ResultRow], study_id: str) -> str:
        with self._database.reading() as session:
            body = session.scalar(select(table.body).where(table.study_id == self._find(session, study_id).id))
        if body is None:
            raise UnknownStudyError(study_id)
        return body

    def definition(self, study_id: str) -> str:
        return self._body(DefinitionRow, study_id)

    def result(self, study_id: str) -> str:
        """Of a study that has succeeded."""
        return self._body(ResultRow, study_id)

    def ranking(self, study_id: str, limit: int, after_rank: int = 0) -> list[RankingEntry]:
        query = select(RankingRow).where(RankingRow.study_id == study_id, RankingRow.rank > after_rank)
        with self._database.reading() as session:
            self._find(session, study_id)
            return [_entry(row) for row in session.scalars(query.order_by(RankingRow.rank).limit(limit))]

    def cancel(self, study_id: str) -> StudyRow:
        """A chunk that is being run goes on to its end, and is then thrown away. A finished study is left as it is."""
        with self._database.writing() as session:
            row = self._find(session, study_id, lock=True)
            if row.status in UNFINISHED:
                end_study(session, row, "cancelled", self._database.now(session))
            return row

    def delete(self, study_id: str) -> None:
        with self._database.writing() as session:
            session.execute(delete(StudyRow).filter_by(id=self._find(session, study_id, lock=True).id))


def _entry(row: RankingRow) -> RankingEntry:
    score = {"value": row.score, "std_error": row.std_error, "ci95": (row.ci95_low, row.ci95_high)}
    return RankingEntry(
        rank=row.rank,
        id=row.asset_id,
        measure=row.measure,
        score=None if row.score is None else Estimate.model_validate(score),
        details=row.details,
    )
