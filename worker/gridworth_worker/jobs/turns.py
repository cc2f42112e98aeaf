"""Whose turn it is. Each query reads the end of an index, so a long queue costs no more than a short one."""

from sqlalchemy import ColumnElement, func, select
from sqlalchemy.orm import Session

from gridworth_worker.storage.tables import ChunkRow, StudyRow

# As the index of unfinished studies has it.
_UNFINISHED = StudyRow.finished_at.is_(None)


def _owners_with_work(session: Session) -> list[str]:
    """One step for each owner, where DISTINCT would read every study."""
    first = select(StudyRow.owner).where(_UNFINISHED)
    first = first.order_by(StudyRow.owner, StudyRow.served_at, StudyRow.created_at).limit(1)
    owners: list[str] = []
    while (owner := session.scalar(first.where(StudyRow.owner > owners[-1]) if owners else first)) is not None:
        owners.append(owner)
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


def next_study(session: Session, claimable: ColumnElement[bool]) -> str | None:
    """The longest unserved study of the first owner in turn who has one that can be claimed."""
    for owner in _in_turn(session, _owners_with_work(session)):
        query = select(StudyRow.id).where(StudyRow.owner == owner, _UNFINISHED, claimable)
        if found := session.scalar(query.order_by(StudyRow.served_at, StudyRow.created_at).limit(1)):
            return found
    return None
