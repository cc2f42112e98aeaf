"""What callers do with studies: submit, look up, cancel, delete."""

import hashlib
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import zip_longest
from typing import Self

from pydantic import ValidationError
from sqlalchemy import bindparam, func, select
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from gridworth_core.inputs.faults import Location
from gridworth_core.inputs.study import Study
from gridworth_core.messages.message import Message
from gridworth_core.results import Estimate, RankingEntry
from gridworth_core.studies.registry import KINDS, definition_of
from gridworth_worker.jobs.definitions import NewDefinitions, remove_study, split, stored_definition
from gridworth_worker.jobs.life_cycle import await_planning, end_study
from gridworth_worker.jobs.name_search import first_named
from gridworth_worker.jobs.owned import PageEnd, find_own, newest_first, newest_own
from gridworth_worker.storage.database import Database
from gridworth_worker.storage.tables import (
    UNFINISHED,
    DeliveryRow,
    RankingRow,
    ResultRow,
    Status,
    StudyRow,
)

_NEVER_SERVED = datetime(2000, 1, 1, tzinfo=UTC)
_IS_OWN = StudyRow.owner == bindparam("owner")
_UNFINISHED_COUNT = select(func.count()).where(_IS_OWN, StudyRow.finished_at.is_(None))
_OWN_RESULT = select(ResultRow.body).join(StudyRow).where(_IS_OWN, StudyRow.id == bindparam("study"))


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
    parts: list[str]
    """Of its definition."""
    reading_warnings: list[Message]
    warnings_about: list[Location]
    """The table that each of the warnings is about, as far as is known. A variant that replaces it drops them."""
    parent_id: str | None = None

    @classmethod
    def of(cls, study: Study, reading_warnings: Sequence[Message] = (), about: Sequence[Location] = ()) -> Self:
        return cls(study.kind, study.name, split(definition_of(study)), list(reading_warnings), list(about))

    @property
    def definition(self) -> str:
        return "".join(self.parts)

    def digest(self) -> str:
        return hashlib.sha256(self.definition.encode()).hexdigest()


@dataclass(frozen=True)
class Parent:
    """What a variant takes from a stored study."""

    id: str
    definition: str
    warnings: list[tuple[Location, Message]]


class Studies:
    """The studies of one owner. `receivers` are the webhooks that hear when one of them ends."""

    def __init__(
        self, database: Database, owner: str = "", most_unfinished: int | None = None, receivers: Sequence[str] = ()
    ) -> None:
        self.database, self.owner, self._most_unfinished, self._receivers = database, owner, most_unfinished, receivers

    def submit(self, study: Submission, idempotency_key: str | None = None) -> StudyRow:
        """Store and queue it. With a key that was seen before, return the study stored then."""
        digest, definitions = study.digest(), NewDefinitions(self.database, self.owner, [study.parts])
        try:
            with self.database.writing() as session:
                row = self.add_row(session, study, digest, idempotency_key=idempotency_key)
                self.queue(session, definitions, [(row, study)])
        except IntegrityError:
            with self.database.reading() as session:
                query = select(StudyRow).filter_by(owner=self.owner, idempotency_key=idempotency_key)
                earlier = session.scalar(query) if idempotency_key else None
            if earlier is None:
                raise
            is_same = earlier.definition_digest == digest or self._is_same_study(earlier, study)
            if not is_same or earlier.parent_id != study.parent_id:
                raise KeyReusedError(earlier.id) from None
            return earlier
        return row

    def add_row(self, session: Session, study: Submission, digest: str, **columns: str | None) -> StudyRow:
        row = StudyRow(
            id=str(uuid.uuid4()),
            owner=self.owner,
            kind=study.kind,
            name=study.name,
            status="queued",
            created_at=self.database.now(session),
            served_at=_NEVER_SERVED,
            definition_digest=digest,
            parent_id=study.parent_id,
            **columns,
        )
        session.add(row)
        session.flush()
        return row

    def queue(self, session: Session, definitions: NewDefinitions, added: list[tuple[StudyRow, Submission]]) -> None:
        """In the transaction that added their rows."""
        definitions.store_parts(session)
        for row, study in added:
            paired = zip_longest(study.reading_warnings, study.warnings_about)
            warnings = [warning.record() | ({"about": about} if about else {}) for warning, about in paired]
            definitions.store(session, row.id, study.parts, warnings)
            session.add_all(DeliveryRow(study_id=row.id, receiver=receiver) for receiver in self._receivers)
            await_planning(session, row, row.created_at)
        session.flush()
        self._keep_within_limit(session)

    def _is_same_study(self, earlier: StudyRow, study: Submission) -> bool:
        """A definition that an earlier release stored lacks the defaults of the fields added since."""
        try:
            stored = KINDS[study.kind].study_model.model_validate_json(self.definition(earlier.id))
        except ValidationError:
            return False
        return definition_of(stored) == study.definition

    def _keep_within_limit(self, session: Session) -> None:
        if self._most_unfinished is not None:
            self.database.take_lock(session, f"queue of {self.owner}")
            if (
                session.connection().execute(_UNFINISHED_COUNT, {"owner": self.owner}).scalar_one()
                > self._most_unfinished
            ):
                raise QueueFullError

    def _find(self, session: Session, study_id: str, *, lock: bool = False) -> StudyRow:
        if (row := find_own(session, StudyRow, self.owner, study_id, lock=lock)) is None:
            raise UnknownStudyError(study_id)
        return row

    def get(self, study_id: str) -> StudyRow:
        with self.database.reading() as session:
            return self._find(session, study_id)

    def newest(
        self,
        limit: int,
        before: PageEnd | None = None,
        kind: str | None = None,
        status: Status | None = None,
        parent_id: str | None = None,
        name: str | None = None,
    ) -> list[StudyRow]:
        filters: dict[str, str | None] = {"kind": kind, "status": status, "parent_id": parent_id}
        if name:
            with self.database.reading() as session:
                return first_named(session, newest_first(StudyRow, self.owner, before, **filters), name, limit)
        return newest_own(self.database, StudyRow, self.owner, limit, before, **filters)

    def as_parent(self, study_id: str) -> Parent:
        with self.database.reading() as session:
            stored = stored_definition(session, self._find(session, study_id).id)
        if stored is None:
            raise UnknownStudyError(study_id)
        definition, records = stored
        warnings = [(() if isinstance(r, str) else tuple(r.get("about", ())), Message.of(r)) for r in records]
        return Parent(study_id, definition, warnings)

    def definition(self, study_id: str) -> str:
        return self.as_parent(study_id).definition

    def result(self, study_id: str) -> str:
        """Of a study that has succeeded."""
        with self.database.reading() as session:
            body: str | None = session.connection().scalar(_OWN_RESULT, {"owner": self.owner, "study": study_id})
        if body is None:
            raise UnknownStudyError(study_id)
        return body

    def ranking(self, study_id: str, limit: int, after_rank: int = 0) -> list[RankingEntry]:
        query = select(RankingRow).where(RankingRow.study_id == study_id, RankingRow.rank > after_rank)
        with self.database.reading() as session:
            self._find(session, study_id)
            return [_entry(row) for row in session.scalars(query.order_by(RankingRow.rank).limit(limit))]

    def cancel(self, study_id: str) -> StudyRow:
        """A chunk that is being run goes on to its end, and is then thrown away. A finished study is left as it is."""
        with self.database.writing() as session:
            row = self._find(session, study_id, lock=True)
            if row.status in UNFINISHED:
                end_study(session, row, "cancelled", self.database.now(session))
            return row

    def delete(self, study_id: str) -> None:
        with self.database.writing() as session:
            remove_study(self.database, session, self._find(session, study_id, lock=True))


def _entry(row: RankingRow) -> RankingEntry:
    score = {"value": row.score, "std_error": row.std_error, "ci95": (row.ci95_low, row.ci95_high)}
    return RankingEntry(
        rank=row.rank,
        id=row.asset_id,
        measure=row.measure,
        score=None if row.score is None else Estimate.model_validate(score),
        details=row.details,
    )
