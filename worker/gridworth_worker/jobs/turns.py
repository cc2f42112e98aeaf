"""Whose turn it is. Each query reads the end of an index, so a long queue costs no more than a short one."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import ColumnElement, bindparam, func, select
from sqlalchemy.orm import Session

from gridworth_worker.storage.tables import ChunkRow, StudyRow

# As the index of unfinished studies has it.
_UNFINISHED = StudyRow.finished_at.is_(None)
_FIRST_OWNER = (
    select(StudyRow.owner).where(_UNFINISHED).order_by(StudyRow.owner, StudyRow.served_at, StudyRow.created_at).limit(1)
)
_NEXT_OWNER = _FIRST_OWNER.where(StudyRow.owner > bindparam("after"))


def _owners_with_work(session: Session) -> list[str]:
    """One step for each owner, where DISTINCT would read every study."""
    owners: list[str] = []
    owner = session.connection().scalar(_FIRST_OWNER)
    while owner is not None:
        owners.append(owner)
        owner = session.connection().scalar(_NEXT_OWNER, {"after": owner})
    return owners


def _in_turn(session: Session, owners: list[str]) -> list[str]:
    """Fewest workers first, or an owner with long chunks would come to hold them all; then the longest unserved."""
    if len(owners) < 2:
        return owners
    of_chunk = select(StudyRow.owner).where(StudyRow.id == ChunkRow.study_id).scalar_subquery()
    running = session.scalars(select(of_chunk).select_from(ChunkRow).where(ChunkRow.status == "running")).all()
    last_served = select(func.max(StudyRow.served_at))
    served = {owner: session.scalar(last_served.where(StudyRow.owner == owner)) for owner in owners}
    return sorted(filter(served.get, owners), key=lambda owner: (running.count(owner), served[owner]))


class Turns:
    def __init__(self, claimable: ColumnElement[bool]) -> None:
        own = select(StudyRow.id).where(StudyRow.owner == bindparam("owner"), _UNFINISHED, claimable)
        self._longest_unserved = own.order_by(StudyRow.served_at, StudyRow.created_at).limit(1)

    def next_study(self, session: Session, parameters: Mapping[str, Any]) -> str | None:
        """The longest unserved study of the first owner in turn who has one that can be claimed.

        `parameters` are those of `claimable`.
        """
        for owner in _in_turn(session, _owners_with_work(session)):
            if found := session.connection().scalar(self._longest_unserved, {**parameters, "owner": owner}):
                return str(found)
        return None
