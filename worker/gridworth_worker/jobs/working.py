"""Claim a chunk, run it, and commit what came of it. Embedded and Celery workers both do just this."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from sqlalchemy import select

from gridworth_core.messages.message import Message
from gridworth_core.studies.registry import prepare_definition
from gridworth_core.studies.runner import explain_failure
from gridworth_core.studies.steps import Calculation, Round, Tally
from gridworth_worker.jobs.counts import count_chunk
from gridworth_worker.jobs.definitions import stored_definition
from gridworth_worker.jobs.leases import Claim, Leases
from gridworth_worker.jobs.life_cycle import (
    Finished,
    RoundsDone,
    begin_round,
    end_study,
    record_partial,
    record_result,
    record_rounds,
)
from gridworth_worker.logs import logging_about
from gridworth_worker.processes import killed_after
from gridworth_worker.settings import WorkerSettings
from gridworth_worker.storage.database import Database, DatabaseUnavailableError
from gridworth_worker.storage.tables import ChunkRow, TallyRow
from gridworth_worker.storage.tallies import from_bytes, to_bytes

log = logging.getLogger(__name__)
_STUDIES_KEPT = 4
# So long a worker stays with a study whose steps are quick. A small one is then done at one go, and prepared once.
_TURN_SECONDS = 0.25
Outcome = bytes | tuple[Round, bytes] | RoundsDone | Finished | Exception
Answer = TypeVar("Answer")


@dataclass
class _Prepared:
    calculation: Calculation
    reading_warnings: list[Message]
    round: int = 0
    tally: Tally = field(default_factory=Tally)


@dataclass(frozen=True)
class _Turn:
    ends_at: float
    restart_time_limit: Callable[[], object]

    def is_over(self) -> bool:
        return time.monotonic() >= self.ends_at


class Worker:
    def __init__(self, database: Database, settings: WorkerSettings) -> None:
        self._database, self._settings, self.leases = database, settings, Leases(database, settings)
        self._prepared: dict[str, _Prepared] = {}

    def take_turn(self, announce: Callable[[int], None] = lambda count: None) -> bool:
        """False if there was nothing to do. `announce` hears how many chunks are ready for other workers.

        A chunk that runs past its time ends this process.
        """
        claim, ends_at = self.leases.claim(), time.monotonic() + _TURN_SECONDS
        found = claim is not None
        while claim:
            with killed_after(self._settings.max_chunk_seconds) as restart_time_limit:
                ready = self.work_on(claim, turn := _Turn(ends_at, restart_time_limit))
            claim = self.leases.claim(claim.study_id) if ready and not turn.is_over() else None
            if others := ready - (claim is not None):
                announce(others)
        return found

    def work_on(self, claim: Claim, turn: _Turn | None = None) -> int:
        """Returns how many chunks this made ready. Without a turn it takes one step only."""
        with logging_about(study_id=claim.study_id), self.leases.renewing(claim):
            began = time.monotonic()
            try:
                outcome = self._retrying(lambda: self._work(claim, turn))
                taken = time.monotonic() - began
                return self._retrying(lambda: self._commit(claim, outcome, taken))
            except DatabaseUnavailableError:
                raise
            except Exception as error:
                # The steps are pure, so another attempt would fail in the same way.
                self._prepared.pop(claim.study_id, None)
                return self._commit(claim, error, time.monotonic() - began)

    def _retrying(self, step: Callable[[], Answer]) -> Answer:
        """A dropped connection should cost neither the work in hand nor an attempt. A lease commits only once."""
        deadline, pause = None, 0.05
        while True:
            try:
                return step()
            except DatabaseUnavailableError as error:
                deadline = deadline or time.monotonic() + self._settings.lease_seconds
                if time.monotonic() > deadline:
                    raise
                log.warning("the database does not answer; trying again: %s", error)
                time.sleep(pause := min(2 * pause, 2))

    def _work(self, claim: Claim, turn: _Turn | None) -> Outcome:
        prepared = self._prepare(claim)
        if claim.task is None:
            return self._plan(claim, prepared, turn)
        return to_bytes(prepared.calculation.run(claim.task, prepared.tally))

    def _prepare(self, claim: Claim) -> _Prepared:
        if (prepared := self._prepared.pop(claim.study_id, None)) is None:
            with self._database.reading() as session:
                found = stored_definition(session, claim.study_id)
            if found is None:
                raise LookupError("the study has been deleted")
            definition, warnings = found
            prepared = _Prepared(prepare_definition(claim.kind, definition), list(map(Message.of, warnings)))
        if claim.round and prepared.round != claim.round:
            with self._database.reading() as session:
                stored = session.scalar(select(TallyRow.body).filter_by(study_id=claim.study_id))
            prepared.round, prepared.tally = claim.round, from_bytes(stored)
        self._prepared = dict([*self._prepared.items(), (claim.study_id, prepared)][-_STUDIES_KEPT:])
        return prepared

    def _merged(self, claim: Claim, prepared: _Prepared) -> Tally:
        done = Tally(dict(prepared.tally.sums), dict(prepared.tally.notes))
        if claim.round:
            partials = select(ChunkRow.partial).filter_by(study_id=claim.study_id, status="done")
            with self._database.reading(streaming=True) as session:
                for partial in session.scalars(partials.order_by(ChunkRow.position).execution_options(yield_per=4)):
                    done.merge(from_bytes(partial))
        return done

    def _plan(self, claim: Claim, prepared: _Prepared, turn: _Turn | None) -> Outcome:
        """A study's first claim also runs its rounds of one chunk, which no other worker could share."""
        done = self._merged(claim, prepared)
        while (planned := prepared.calculation.plan(done)) is not None:
            done.merge(Tally(notes=planned.notes))
            if claim.round or len(planned.chunks) > 1 or turn is None or turn.is_over():
                return planned, to_bytes(done)
            turn.restart_time_limit()
            done.merge(prepared.calculation.run(planned.chunks[0], Tally(dict(done.sums), dict(done.notes))))
            if turn.is_over():
                return RoundsDone(planned, to_bytes(done))
            turn.restart_time_limit()
        del self._prepared[claim.study_id]
        result = prepared.calculation.finish(done)
        result.add_warnings(prepared.reading_warnings)
        result.provenance = result.provenance.model_copy(update={"parent_id": claim.parent_id})
        return Finished.of(claim.study_id, result)

    def _commit(self, claim: Claim, outcome: Outcome, seconds: float) -> int:
        with self._database.writing() as session:
            if (held := self.leases.held(session, claim)) is None:
                log.info("the study has ended or its chunk went to another worker; this work is dropped")
                return 0
            (study, chunk), now = held, self._database.now(session)
            count_chunk(session, study.kind, seconds)
            log.debug("chunk %d of round %d took %.3f s", claim.position, claim.round, seconds)
            if isinstance(outcome, bytes):
                return int(record_partial(session, study, chunk, outcome, now))
            if isinstance(outcome, tuple):
                begin_round(session, study, *outcome, now)
                return len(outcome[0].chunks)
            if isinstance(outcome, RoundsDone):
                record_rounds(session, study, outcome, now)
                return 1
            if isinstance(outcome, Finished):
                record_result(session, study, outcome, now)
            else:
                end_study(session, study, "failed", now, explain_failure(outcome))
        if isinstance(outcome, Finished):
            log.info("succeeded")
        else:
            log.error("failed: %s", study.error, exc_info=outcome)
        return 0
