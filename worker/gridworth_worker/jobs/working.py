"""Claim one chunk, run it, and commit what came of it. Embedded and Celery workers both do just this."""

import logging
from dataclasses import dataclass, field

from sqlalchemy import select
from sqlalchemy.exc import InterfaceError, OperationalError

from gridworth_core.results import Result
from gridworth_core.studies.registry import prepare_definition
from gridworth_core.studies.runner import explain_failure
from gridworth_core.studies.steps import Calculation, Round, Tally
from gridworth_worker.jobs.leases import Claim, Leases
from gridworth_worker.jobs.life_cycle import begin_round, end_study, record_partial, record_result
from gridworth_worker.settings import WorkerSettings
from gridworth_worker.storage.database import Database
from gridworth_worker.storage.tables import ChunkRow, DefinitionRow, TallyRow
from gridworth_worker.storage.tallies import from_bytes, to_bytes

log = logging.getLogger(__name__)
_STUDIES_KEPT = 4
# These say nothing about the study, so they must not fail it.
DATABASE_AWAY = (OperationalError, InterfaceError)


@dataclass
class _Prepared:
    calculation: Calculation
    reading_warnings: list[str]
    round: int = -1
    tally: Tally = field(default_factory=Tally)


class Worker:
    def __init__(self, database: Database, settings: WorkerSettings) -> None:
        self._database, self.leases = database, Leases(database, settings)
        self._prepared: dict[str, _Prepared] = {}

    def work_once(self) -> int | None:
        """Returns how many chunks this made ready for workers, or None if there was nothing to do."""
        if (claim := self.leases.claim()) is None:
            return None
        return self.work_on(claim)

    def work_on(self, claim: Claim) -> int:
        try:
            with self.leases.renewing(claim):
                prepared = self._prepare(claim)
                if claim.task is None:
                    return self._commit(claim, self._plan(claim, prepared))
                return self._commit(claim, to_bytes(prepared.calculation.run(claim.task, prepared.tally)))
        except DATABASE_AWAY:
            raise
        except Exception as error:
            # The steps are pure, so another attempt would fail in the same way.
            self._prepared.pop(claim.study_id, None)
            return self._commit(claim, error)

    def _prepare(self, claim: Claim) -> _Prepared:
        if (prepared := self._prepared.pop(claim.study_id, None)) is None:
            with self._database.reading() as session:
                definition = session.get_one(DefinitionRow, claim.study_id)
            prepared = _Prepared(prepare_definition(claim.kind, definition.body), definition.reading_warnings)
        if prepared.round != claim.round:
            with self._database.reading() as session:
                stored = session.scalar(select(TallyRow.body).filter_by(study_id=claim.study_id))
            prepared.round, prepared.tally = claim.round, from_bytes(stored)
        self._prepared = dict([*self._prepared.items(), (claim.study_id, prepared)][-_STUDIES_KEPT:])
        return prepared

    def _plan(self, claim: Claim, prepared: _Prepared) -> tuple[Round, bytes] | Result:
        done = Tally(dict(prepared.tally.sums), dict(prepared.tally.notes))
        partials = select(ChunkRow.partial).filter_by(study_id=claim.study_id, status="done")
        with self._database.reading() as session:
            for partial in session.scalars(partials.order_by(ChunkRow.position).execution_options(yield_per=4)):
                done.merge(from_bytes(partial))
        if (planned := prepared.calculation.plan(done)) is not None:
            done.notes.update(planned.notes)
            return planned, to_bytes(done)
        del self._prepared[claim.study_id]
        result = prepared.calculation.finish(done)
        result.warnings += prepared.reading_warnings
        return result

    def _commit(self, claim: Claim, outcome: bytes | tuple[Round, bytes] | Result | Exception) -> int:
        with self._database.writing() as session:
            if (held := self.leases.held(session, claim)) is None:
                log.info(
                    "study %s was cancelled or a chunk went to another worker; this work is dropped", claim.study_id
                )
                return 0
            study, chunk = held
            if isinstance(outcome, bytes):
                return int(record_partial(session, study, chunk, outcome))
            if isinstance(outcome, tuple):
                begin_round(session, study, *outcome)
                return len(outcome[0].chunks)
            if isinstance(outcome, Result):
                record_result(session, study, outcome, self._database.now(session))
                log.info("study %s succeeded", study.id)
            else:
                end_study(session, study, "failed", self._database.now(session), explain_failure(outcome))
                log.error("study %s failed", study.id, exc_info=outcome)
            return 0
