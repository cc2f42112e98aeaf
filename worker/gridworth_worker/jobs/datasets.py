"""Networks and tables that are kept for studies to name. A study copies what it reads, so none depends on them."""

import uuid
from collections.abc import Iterable
from typing import Any

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session, undefer

from gridworth_worker.jobs.owned import PageEnd, find_own, newest_own
from gridworth_worker.storage.database import Database
from gridworth_worker.storage.tables import DatasetRow


class UnknownDatasetError(LookupError):
    """There is no such dataset, or it is someone else's."""


class QuotaExceededError(Exception):
    """The owner's datasets would take more than they may."""

    def __init__(self, used_bytes: int, size_bytes: int) -> None:
        super().__init__(used_bytes, size_bytes)
        self.used_bytes, self.size_bytes = used_bytes, size_bytes


class Datasets:
    """The datasets of one owner."""

    def __init__(self, database: Database, owner: str, quota_bytes: int) -> None:
        self._database, self._owner, self.quota_bytes = database, owner, quota_bytes

    def _used_bytes(self, session: Session) -> int:
        return int(session.scalar(select(func.sum(DatasetRow.size_bytes)).filter_by(owner=self._owner)) or 0)

    def used_bytes(self) -> int:
        with self._database.reading() as session:
            return self._used_bytes(session)

    def size_bytes(self, dataset_ids: Iterable[str]) -> int:
        """Of those that exist."""
        with self._database.reading() as session:
            rows = (find_own(session, DatasetRow, self._owner, dataset_id) for dataset_id in set(dataset_ids))
            return sum(row.size_bytes for row in rows if row)

    def keep(self, size_bytes: int, description: dict[str, Any], archive: bytes, imported: bytes | None) -> DatasetRow:
        with self._database.writing() as session:
            self._database.take_lock(session, f"datasets of {self._owner}")
            if (used := self._used_bytes(session)) + size_bytes > self.quota_bytes:
                raise QuotaExceededError(used, size_bytes)
            row = DatasetRow(
                id=str(uuid.uuid4()),
                owner=self._owner,
                created_at=self._database.now(session),
                size_bytes=size_bytes,
                description=description,
                archive=archive,
                imported=imported,
            )
            session.add(row)
        return row

    def _find(self, session: Session, dataset_id: str) -> DatasetRow:
        if (row := find_own(session, DatasetRow, self._owner, dataset_id)) is None:
            raise UnknownDatasetError(dataset_id)
        return row

    def get(self, dataset_id: str) -> DatasetRow:
        """Without its content."""
        with self._database.reading() as session:
            return self._find(session, dataset_id)

    def whole(self, dataset_id: str) -> DatasetRow:
        query = select(DatasetRow).filter_by(id=self.get(dataset_id).id).options(undefer("*"))
        with self._database.reading() as session:
            if (row := session.scalar(query)) is None:
                raise UnknownDatasetError(dataset_id)
            return row

    def newest(self, limit: int, before: PageEnd | None = None) -> list[DatasetRow]:
        return newest_own(self._database, DatasetRow, self._owner, limit, before)

    def delete(self, dataset_id: str) -> None:
        with self._database.writing() as session:
            session.execute(delete(DatasetRow).filter_by(id=self._find(session, dataset_id).id))
