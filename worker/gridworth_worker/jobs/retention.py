"""Removing studies that ended long ago."""

import logging
from datetime import timedelta

from sqlalchemy import delete, select

from gridworth_worker.logs import logging_about
from gridworth_worker.storage.database import Database
from gridworth_worker.storage.tables import StudyRow

log = logging.getLogger(__name__)
_MOST_AT_ONCE = 100


def remove_old_studies(database: Database, days: float) -> None:
    """Some of them, each in a transaction of its own, so that nothing else waits long."""
    with database.reading() as session:
        old = select(StudyRow.id).where(StudyRow.finished_at < database.now(session) - timedelta(days=days))
        study_ids = session.scalars(old.limit(_MOST_AT_ONCE)).all()
    for study_id in study_ids:
        with database.writing() as session:
            session.execute(delete(StudyRow).filter_by(id=study_id))
        with logging_about(study_id=study_id):
            log.info("removed, %g days after it ended", days)
