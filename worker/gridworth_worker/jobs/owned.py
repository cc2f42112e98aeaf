"""Looking up what belongs to one owner: studies, datasets and sweeps."""

from datetime import datetime
from typing import TypeVar

from sqlalchemy import Select, select, tuple_
from sqlalchemy.orm import Session

from gridworth_worker.storage.database import Database
from gridworth_worker.storage.tables import DatasetRow, StudyRow, SweepRow

Owned = TypeVar("Owned", StudyRow, DatasetRow, SweepRow)
# When the last row of a page was created, and its id.
PageEnd = tuple[datetime, str]


def find_own(session: Session, table: type[Owned], owner: str, row_id: str, *, lock: bool = False) -> Owned | None:
    # PostgreSQL refuses a NUL in a query.
    row = session.get(table, row_id, with_for_update=lock or None) if row_id.isprintable() else None
    return row if row and row.owner == owner else None


def newest_first(table: type[Owned], owner: str, before: PageEnd | None, **filters: str | None) -> Select[Owned]:
    query = select(table).filter_by(owner=owner, **{name: value for name, value in filters.items() if value})
    if before:
        query = query.where(tuple_(table.created_at, table.id) < before)
    return query.order_by(table.created_at.desc(), table.id.desc())


def newest_own(
    database: Database, table: type[Owned], owner: str, limit: int, before: PageEnd | None, **filters: str | None
) -> list[Owned]:
    with database.reading() as session:
        return list(session.scalars(newest_first(table, owner, before, **filters).limit(limit)))
