"""How a study moves on. The caller holds the lock on the study's row."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, Self

from sqlalchemy import BindParameter, bindparam, delete, exists, insert, select, update
from sqlalchemy.orm import Session

from gridworth_core.messages.message import Message
from gridworth_core.results import Result, RunningEstimate
from gridworth_core.studies.registry import KINDS
from gridworth_core.studies.steps import Round
from gridworth_worker.jobs.counts import count
from gridworth_worker.storage.tables import ChunkRow, DeliveryRow, RankingRow, ResultRow, Status, StudyRow, TallyRow

# The position of the step that merges a round and plans the next. It is leased and retried like any chunk.
PLANNING = -1
_ALMOST_DONE = 0.99
# Building a statement, or taking it through the ORM, costs more than running it. Every study needs these.
_STUDY_ID: BindParameter[str] = bindparam("study")
_DELETE_CHUNKS = delete(ChunkRow).where(ChunkRow.study_id == _STUDY_ID)
_DELETE_TALLY = delete(TallyRow).where(TallyRow.study_id == _STUDY_ID)
_NOTICES_FALL_DUE = update(DeliveryRow).where(DeliveryRow.study_id == _STUDY_ID).values(due_at=bindparam("now"))
_ADD_CHUNK, _ADD_RESULT, _ADD_RANKING = insert(ChunkRow), insert(ResultRow), insert(RankingRow)


@dataclass(frozen=True)
class Finished:
    """A result as rows. They are made before the lock is taken, since that can take seconds."""

    body: str
    ranking: list[dict[str, Any]]

    @classmethod
    def of(cls, study_id: str, result: Result) -> Self:
        ranking = [
            {
                "study_id": study_id,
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
        return cls(result.model_dump_json(), ranking)


@dataclass(frozen=True)
class RoundsDone:
    """Rounds that a study's first claim ran by itself, until its turn was over."""

    last: Round
    tally: bytes


def _clear_work(session: Session, study: StudyRow) -> None:
    session.connection().execute(_DELETE_CHUNKS, {"study": study.id})
    if study.round:
        session.connection().execute(_DELETE_TALLY, {"study": study.id})


def await_planning(session: Session, study: StudyRow, now: datetime) -> None:
    session.connection().execute(_ADD_CHUNK, {"study_id": study.id, "position": PLANNING, "since": now})


def _store_tally(session: Session, study: StudyRow, planned: Round, tally: bytes) -> None:
    _clear_work(session, study)
    session.add(TallyRow(study_id=study.id, body=tally))
    study.round += 1
    if planned.running_estimate:
        (samples, main), figure = planned.running_estimate, KINDS[study.kind].result_model.main_figure
        study.estimate = RunningEstimate(figure=figure, samples=samples, **dict(main)).model_dump()


def begin_round(session: Session, study: StudyRow, planned: Round, tally: bytes, now: datetime) -> None:
    _store_tally(session, study, planned, tally)
    rows = [{"study_id": study.id, "position": n, "task": task, "since": now} for n, task in enumerate(planned.chunks)]
    session.connection().execute(_ADD_CHUNK, rows)
    study.progress_per_chunk = max(planned.progress - study.progress, 0.0) / len(rows)
    study.pace = [*(study.pace or [])[-1:], [now.timestamp(), study.progress]]


def record_rounds(session: Session, study: StudyRow, rounds: RoundsDone, now: datetime) -> None:
    _store_tally(session, study, rounds.last, rounds.tally)
    study.progress = min(rounds.last.progress, _ALMOST_DONE)
    await_planning(session, study, now)


def record_partial(session: Session, study: StudyRow, chunk: ChunkRow, partial: bytes, now: datetime) -> bool:
    """True if this ended the round, so that the planning step now waits."""
    chunk.status, chunk.partial, chunk.lease, chunk.lease_expires_at = "done", partial, None, None
    study.progress = min(study.progress + study.progress_per_chunk, _ALMOST_DONE)
    # By the pace of this round and the one before, so that compiling and earlier stages soon stop counting.
    if study.pace and (gained := study.progress - study.pace[0][1]) > 0:
        study.seconds_left = round((1 - study.progress) * max(now.timestamp() - study.pace[0][0], 0) / gained, 1)
    if session.scalar(select(exists().where(ChunkRow.study_id == study.id, ChunkRow.status != "done"))):
        return False
    await_planning(session, study, now)
    return True


def start_afresh(session: Session, study: StudyRow, now: datetime) -> None:
    _clear_work(session, study)
    await_planning(session, study, now)
    study.round, study.progress = study.round + 1, 0.0
    study.pace = study.seconds_left = study.estimate = None


def end_study(session: Session, study: StudyRow, status: Status, now: datetime, error: Message | None = None) -> None:
    study.status, study.finished_at = status, now
    if error:
        study.error, study.error_message = str(error), error.record()
    study.pace = study.seconds_left = study.estimate = None
    _clear_work(session, study)
    session.connection().execute(_NOTICES_FALL_DUE, {"study": study.id, "now": now})
    count(session, "ended", study.kind, status)


def record_result(session: Session, study: StudyRow, finished: Finished, now: datetime) -> None:
    session.connection().execute(_ADD_RESULT, {"study_id": study.id, "body": finished.body})
    if finished.ranking:
        session.connection().execute(_ADD_RANKING, finished.ranking)
    study.progress = 1.0
    end_study(session, study, "succeeded", now)
