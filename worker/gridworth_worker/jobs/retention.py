"""Removing studies that ended long ago."""

import logging
from datetime import timedelta

from sqlalchemy import select

from gridworth_worker.jobs.definitions import remove_study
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
            if study := session.get(StudyRow, study_id, with_for_update=True):
                remove_study(database, session, study)
        with logging_about(study_id=study_id):
            log.info("removed, %g days after it ended", days)
