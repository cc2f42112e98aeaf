"""A study's definition in the database. A long one is cut into compressed parts, which an owner's studies share."""

import hashlib
import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from sqlalchemy import bindparam, delete, exists, insert, select
from sqlalchemy.orm import Session

from gridworth_worker.storage.database import Database
from gridworth_worker.storage.tables import DefinitionPartRow, DefinitionRow, PartRow, StudyRow, SweepRow

_BETWEEN_ROWS = "},{"
# In characters. A definition that is shorter than the least part is stored as plain text.
_LEAST_PART, _MEAN_PART = 2**15, 2**17
_MOST_PARAMETERS = 500
_ADD = insert(DefinitionRow)
_STORED = select(DefinitionRow.body, DefinitionRow.reading_warnings).where(DefinitionRow.study_id == bindparam("study"))


def split(definition: str) -> list[str]:
    """Parts that join to the same text.

    A row's own text decides whether a part ends there, so a change in one place leaves the other parts as they were.
    """
    parts, start, at = [], 0, 0
    while (end := definition.find(_BETWEEN_ROWS, at + 1)) > 0:
        if end - start >= _LEAST_PART and zlib.crc32(definition[at:end].encode()) % _MEAN_PART < end - at:
            parts.append(definition[start:end])
            start = end
        at = end
    return [*parts, definition[start:]]


def _is_short(parts: Sequence[str]) -> bool:
    return sum(map(len, parts)) < _LEAST_PART


def _batches(digests: Iterable[str]) -> Iterator[list[str]]:
    listed = list(digests)
    return (listed[at : at + _MOST_PARAMETERS] for at in range(0, len(listed), _MOST_PARAMETERS))


def _lock_parts(database: Database, session: Session, owner: str) -> None:
    """So that no part is freed between being found and being referred to."""
    database.take_lock(session, f"parts of {owner}")


class NewDefinitions:
    """Made before the transaction that stores them, since compressing can take seconds."""

    def __init__(self, database: Database, owner: str, definitions: Iterable[Sequence[str]]) -> None:
        self._database, self._owner = database, owner
        texts = dict.fromkeys(part for parts in definitions if not _is_short(parts) for part in parts)
        # Owners share nothing, so that each has a lock of its own and learns nothing of another's data.
        self._digests = {text: hashlib.sha256(f"{owner}\0{text}".encode()).hexdigest() for text in texts}
        self._bodies: dict[str, bytes] = {}
        if texts:
            with database.reading() as session:
                absent = self._absent(session)
            self._bodies = {digest: zlib.compress(text.encode()) for digest, text in absent.items()}

    def _absent(self, session: Session) -> dict[str, str]:
        absent = {digest: text for text, digest in self._digests.items()}
        for batch in _batches(absent):
            for digest in session.scalars(select(PartRow.digest).where(PartRow.digest.in_(batch))):
                del absent[digest]
        return absent

    def store_parts(self, session: Session) -> None:
        if self._digests:
            _lock_parts(self._database, session, self._owner)
            for digest, text in self._absent(session).items():
                body = self._bodies.get(digest) or zlib.compress(text.encode())
                session.execute(insert(PartRow).values(digest=digest, body=body))

    def store(self, session: Session, study_id: str, parts: Sequence[str], warnings: list[dict[str, Any]]) -> None:
        """After `store_parts`, in the same transaction."""
        body = "".join(parts) if _is_short(parts) else ""
        session.connection().execute(_ADD, {"study_id": study_id, "body": body, "reading_warnings": warnings})
        if not body:
            rows = [{"study_id": study_id, "position": n, "digest": self._digests[p]} for n, p in enumerate(parts)]
            session.execute(insert(DefinitionPartRow), rows)


def stored_definition(session: Session, study_id: str) -> tuple[str, list[dict[str, Any] | str]] | None:
    """With its reading warnings. None if the study has been deleted."""
    if (row := session.connection().execute(_STORED, {"study": study_id}).first()) is None:
        return None
    if row.body:
        return row.body, row.reading_warnings
    parts = select(PartRow.body).join(DefinitionPartRow).filter_by(study_id=study_id)
    # One statement sees all the parts or none.
    text = "".join(
        zlib.decompress(body).decode() for body in session.scalars(parts.order_by(DefinitionPartRow.position))
    )
    return (text, row.reading_warnings) if text else None


def remove_study(database: Database, session: Session, study: StudyRow) -> None:
    """With the parts and the sweep of which it was the last user. The caller holds the lock on its row."""
    digests = set(session.scalars(select(DefinitionPartRow.digest).filter_by(study_id=study.id)))
    if digests or study.sweep_id:
        _lock_parts(database, session, study.owner)
    session.execute(delete(StudyRow).filter_by(id=study.id))
    is_used, unsynced = exists().where(DefinitionPartRow.digest == PartRow.digest), {"synchronize_session": False}
    for batch in _batches(digests):
        session.execute(delete(PartRow).where(PartRow.digest.in_(batch), ~is_used), execution_options=unsynced)
    if study.sweep_id and not session.scalar(select(exists().where(StudyRow.sweep_id == study.sweep_id))):
        session.execute(delete(SweepRow).filter_by(id=study.sweep_id))
