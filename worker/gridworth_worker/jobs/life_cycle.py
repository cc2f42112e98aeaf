"""How a study moves on. The caller holds the lock on the study's row."""

from datetime import datetime

from sqlalchemy import delete, exists, insert, select
from sqlalchemy.orm import Session

from gridworth_core.results import Result
from gridworth_core.studies.steps import Round
from gridworth_worker.storage.tables import ChunkRow, RankingRow, ResultRow, Status, StudyRow, TallyRow

# The position of the step that merges a round and plans the next. It is leased and retried like any chunk.
PLANNING = -1
_ALMOST_DONE = 0.99


def _clear_work(session: Session, study: StudyRow) -> None:
    for table in (ChunkRow, TallyRow):
        session.execute(delete(table).filter_by(study_id=study.id))


def begin_round(session: Session, study: StudyRow, planned: Round, tally: bytes) -> None:
    _clear_work(session, study)
    session.add(TallyRow(study_id=study.id, body=tally))
    rows = [{"study_id": study.id, "position": position, "task": task} for position, task in enumerate(planned.chunks)]
    session.execute(insert(ChunkRow), rows)
    study.round += 1
    study.progress_per_chunk = max(planned.progress - study.progress, 0.0) / len(rows)


def record_partial(session: Session, study: StudyRow, chunk: ChunkRow, partial: bytes) -> bool:
    """True if this ended the round, so that the planning step now waits."""
    chunk.status, chunk.partial, chunk.lease, chunk.lease_expires_at = "done", partial, None, None
    study.progress = min(study.progress + study.progress_per_chunk, _ALMOST_DONE)
    if session.scalar(select(exists().where(ChunkRow.study_id == study.id, ChunkRow.status != "done"))):
        return False
    session.add(ChunkRow(study_id=study.id, position=PLANNING))
    return True


def start_afresh(session: Session, study: StudyRow) -> None:
    _clear_work(session, study)
    session.add(ChunkRow(study_id=study.id, position=PLANNING))
    study.round, study.progress = study.round + 1, 0.0


def end_study(session: Session, study: StudyRow, status: Status, now: datetime, error: str | None = None) -> None:
    _clear_work(session, study)
    study.status, study.finished_at, study.error = status, now, error


def record_result(session: Session, study: StudyRow, result: Result, now: datetime) -> None:
    session.add(ResultRow(study_id=study.id, body=result.model_dump_json()))
    rows = [
        {
            "study_id": study.id,
            "rank": entry.rank,
            "asset_id": entry.id,
            "measure": entry.measure,
            "score": entry.score and entry.score.value,
            "std_error": entry.score and entry.score.std_error,
            "ci95_low": entry.score and entry.score.ci95[0],
            "ci95_high": entry.score and entry.score.ci95[1],
            "details": entry.details,
        }
        for entry in result.stored_ranking()
    ]
    if rows:
        session.execute(insert(RankingRow), rows)
    study.progress = 1.0
    end_study(session, study, "succeeded", now)
