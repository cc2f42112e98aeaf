"""The life cycle of a study, on SQLite and on PostgreSQL."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import numpy as np
import pytest
from sqlalchemy import event, func, select, text, update

from gridworth_core import run_study
from gridworth_core.messages.message import Message
from gridworth_core.sampling import schedule
from gridworth_core.studies import sample_rounds
from gridworth_core.studies.life_fit.calculation import LifeFit
from gridworth_core.studies.registry import KINDS, parse_study
from gridworth_core.studies.replacement_ranking.stages import tables
from gridworth_core.studies.steps import Tally
from gridworth_worker.jobs import working
from gridworth_worker.jobs.definitions import split
from gridworth_worker.jobs.leases import worker_name
from gridworth_worker.jobs.studies import KeyReusedError, Studies, Submission, UnknownStudyError
from gridworth_worker.jobs.working import Worker
from gridworth_worker.settings import WorkerSettings
from gridworth_worker.storage.database import Database, DatabaseUnavailableError
from gridworth_worker.storage.schema import migrate
from gridworth_worker.storage.tables import Base, ChunkRow, StudyRow
from gridworth_worker.storage.tallies import from_bytes, to_bytes
from tests.support.messages import assert_translated
from tests.support.processes import wait_for
from tests.support.servers import change
from tests.support.studies import example, ring_study, sampled

LONG_AGO = datetime(2001, 1, 1, tzinfo=UTC)


@pytest.fixture
def database(database_url, monkeypatch):
    for module in (schedule, sample_rounds, tables):  # each has its own copy
        monkeypatch.setattr(module, "CHUNK_WORK", 0.05)  # many chunks from small studies
    database = Database(database_url)
    migrate(database)
    yield database
    database.engine.dispose()


def worker_on(database, **settings):
    return Worker(database, WorkerSettings(**settings))


def submit(database, study, **options):
    return Studies(database).submit(Submission.of(parse_study(study)), **options).id


def step(worker):
    """How many chunks it made ready; None if there was nothing to do."""
    return (claim := worker.leases.claim()) and worker.work_on(claim)


def drain(worker):
    while step(worker) is not None:
        pass


def result_of(database, study_id):
    row = Studies(database).get(study_id)
    assert (row.status, row.progress, row.error) == ("succeeded", 1, None)
    return KINDS[row.kind].result_model.model_validate_json(Studies(database).result(study_id)).model_dump(mode="json")


def row_counts(database):
    with database.reading() as session:
        return {
            name: session.scalar(select(func.count()).select_from(t))
            for name, t in Base.metadata.tables.items()
            if name != "counts"
        }


@pytest.mark.slow
def test_chunks_run_backwards_by_three_workers_give_the_same_figures(database):
    study = ring_study(4, samples=3000) | {"method": "monte_carlo"}
    study_id, workers = submit(database, study), [worker_on(database) for _ in range(3)]
    progress, widest = [0.0], 0
    while claims := list(iter(workers[0].leases.claim, None)):
        widest = max(widest, len(claims))
        for turn, claim in enumerate(reversed(claims)):
            workers[turn % 3].work_on(claim)
            progress.append(Studies(database).get(study_id).progress)
    assert widest > 2
    assert progress == sorted(progress)
    assert len(set(progress)) > 5
    assert result_of(database, study_id) == run_study(study)


def test_the_ranking_can_be_queried_in_sql_and_only_the_outcome_is_kept(database):
    study_id = submit(database, example())
    drain(worker_on(database))
    with database.reading() as session:
        rows = session.execute(text("SELECT asset_id, score FROM rankings WHERE rank <= 2 ORDER BY rank")).all()
    assert rows == [("T5", pytest.approx(0.28971309)), ("T6", pytest.approx(0.2297, abs=1e-4))]
    assert {name for name, count in row_counts(database).items() if count} == {
        "studies",
        "definitions",
        "results",
        "rankings",
    }
    Studies(database).delete(study_id)
    assert not any(row_counts(database).values())


def test_no_chunk_is_claimed_twice_by_racing_workers(database):
    submitted, claims = {submit(database, example()) for _ in range(12)}, []
    threads = [
        threading.Thread(target=lambda: claims.extend(list(iter(worker_on(database).leases.claim, None))))
        for _ in range(4)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(claim.study_id for claim in claims) == sorted(submitted)


def test_a_worker_that_wakes_after_losing_its_lease_commits_nothing(database):
    study = sampled(samples=5000)
    study_id, stalled, other = submit(database, study), worker_on(database), worker_on(database)
    step(other)
    claim = stalled.leases.claim()
    other.leases.take_back_expired()
    assert other.leases.claim() is None
    change(database, update(ChunkRow).values(lease_expires_at=LONG_AGO))
    other.leases.take_back_expired()
    second = other.leases.claim()
    assert stalled.work_on(claim) == 0
    assert other.work_on(second) == 1
    drain(other)
    assert result_of(database, study_id) == run_study(study)


def test_a_lease_is_renewed_while_its_chunk_runs(database):
    submit(database, example())
    leases = worker_on(database, lease_seconds=0.5).leases

    def expiry():
        with database.reading() as session:
            return session.scalar(select(ChunkRow.lease_expires_at))

    claim = leases.claim()
    first = expiry()
    with leases.renewing(claim):
        assert wait_for(lambda: expiry() > first)


def test_a_chunk_that_keeps_losing_its_worker_fails_its_study(database):
    study_id, leases = submit(database, example()), worker_on(database, max_attempts=2).leases
    for _ in range(2):
        assert leases.claim()
        change(database, update(ChunkRow).values(lease_expires_at=LONG_AGO))
        leases.take_back_expired()
    row = Studies(database).get(study_id)
    assert (row.status, leases.claim()) == ("failed", None)
    assert "tried 2 times" in row.error
    reason = Message.of(row.error_message)
    assert (reason, reason.code, reason.values["reason"]["code"]) == (
        row.error,
        "chunk_attempts_used_up",
        "worker_stalled",
    )
    assert_translated([reason])


def test_a_stop_on_purpose_costs_no_attempt(database):
    study_id, worker = submit(database, example()), worker_on(database, max_attempts=1)
    assert worker.leases.claim()
    worker.leases.take_back_from(worker_name(), "stop")
    drain(worker)
    assert result_of(database, study_id)["recommended_count"] == 4


def test_a_worker_that_stalls_within_a_transaction_loses_its_locks(postgres_url):
    database = Database(postgres_url, stall_seconds=0.3)
    migrate(database)
    study_id, stalled = submit(database, example()), ExitStack()
    stalled.enter_context(database.writing()).get(StudyRow, study_id, with_for_update=True).name = "never stored"
    assert Studies(Database(postgres_url)).cancel(study_id).name == example()["name"]
    with pytest.raises(DatabaseUnavailableError):
        stalled.close()


@pytest.mark.slow
def test_the_time_left_follows_from_the_pace_so_far_without_outages(database, monkeypatch):
    study_id, worker = submit(database, sampled(samples=400_000)), worker_on(database, lease_seconds=600)
    clock, outages, guesses = datetime.now(UTC), timedelta(), {}
    monkeypatch.setattr(database, "now", lambda _: clock)
    while claim := worker.leases.claim():
        if timed := claim.task and "end" in claim.task:  # a second for each thousand
            clock += timedelta(milliseconds=claim.task["end"] - claim.task["first"])
        worker.work_on(claim)
        if timed and 0.1 < (row := Studies(database).get(study_id)).progress < 0.8:
            guesses[clock - outages] = row.seconds_left
            clock, outages = clock + timedelta(hours=1), outages + timedelta(hours=1)
    assert len(guesses) > 2
    assert guesses == pytest.approx({then: (clock - outages - then).total_seconds() for then in guesses}, rel=0.3)


def test_a_study_that_fails_says_why_and_harms_no_other(database, monkeypatch):
    monkeypatch.setattr(LifeFit, "finish", lambda *_: 1 / 0)
    broken, sound = submit(database, example("fleet-life")), submit(database, example())
    drain(worker_on(database))
    assert Studies(database).get(broken).error == "the calculation stopped with ZeroDivisionError: division by zero"
    assert result_of(database, sound)["recommended_count"] == 4


@pytest.mark.parametrize("stop", [Studies.cancel, Studies.delete])
def test_work_in_hand_is_dropped_when_its_study_is_stopped(database, stop):
    study_id, worker = submit(database, example()), worker_on(database)
    claim = worker.leases.claim()
    stop(Studies(database), study_id)
    assert (worker.work_on(claim), step(worker)) == (0, None)
    assert row_counts(database)["chunks"] == row_counts(database)["results"] == 0


def test_a_small_study_does_not_wait_for_a_large_one(database):
    large, worker = submit(database, sampled(samples=10**9)), worker_on(database)
    for _ in range(10):
        step(worker)
    small = submit(database, example())
    for _ in range(5):
        step(worker)
    assert [Studies(database).get(each).status for each in (small, large)] == ["succeeded", "running"]


def test_partials_of_another_release_are_never_merged(database):
    study = sampled(samples=5000)
    study_id, worker = submit(database, study), worker_on(database)
    for _ in range(2):
        step(worker)
    change(database, update(ChunkRow).filter_by(status="done").values(partial=b"of another format"))
    change(database, update(StudyRow).values(engine="another"))
    assert step(worker) is None
    change(database, update(StudyRow).values(served_at=LONG_AGO))
    drain(worker)
    assert result_of(database, study_id) == run_study(study)


def test_idempotency_keys_and_studies_belong_to_their_owner(database):
    first = submit(database, example(), idempotency_key="k")
    assert submit(database, example(), idempotency_key="k") == first
    with pytest.raises(KeyReusedError):
        submit(database, example(horizon_years=2), idempotency_key="k")
    assert Studies(database, "other").submit(Submission.of(parse_study(example())), idempotency_key="k").id != first
    with pytest.raises(UnknownStudyError):
        Studies(database, "other").get(first)


def test_a_tally_comes_back_from_bytes_as_it_was():
    tally = Tally({"a/1": np.array(3), "b": np.arange(6.0).reshape(2, 3).T}, {"none": np.zeros((0, 2), np.uint64)})
    back = from_bytes(to_bytes(tally))
    for ours, theirs in ((tally.sums, back.sums), (tally.notes, back.notes)):
        for name, array in ours.items():
            np.testing.assert_array_equal(theirs[name], array, strict=True)


def long_study(changed_row=None):
    rows = [{"id": f"T{n}", "age_years": 1 if n == changed_row else 20 + n * 7919 % 997 / 31} for n in range(40_000)]
    return Submission("life_fit", None, split(json.dumps({"assets": rows}, separators=(",", ":"))), [], [])


@pytest.mark.slow
def test_definitions_share_their_parts_until_the_last_user_goes(database):
    studies, submitted = Studies(database), [long_study(), long_study(5), long_study(20_000)]
    ids = [studies.submit(study).id for study in submitted]
    assert 8 < len(submitted[0].parts) < row_counts(database)["parts"] <= len(submitted[0].parts) + 4
    for study_id, study in zip(ids, submitted, strict=True):
        assert studies.definition(study_id) == study.definition
        studies.delete(study_id)
    assert not any(row_counts(database).values())


def test_no_part_is_lost_or_left_over_when_submitting_races_with_deleting(database):
    studies, study = Studies(database), Submission("life_fit", None, ["a" * 20_000, "b" * 20_000], [], [])

    def come_and_go(_):
        study_id = studies.submit(study).id
        stored = studies.definition(study_id)
        studies.delete(study_id)
        return stored

    with ThreadPoolExecutor(3) as pool:
        assert set(pool.map(come_and_go, range(24))) == {study.definition}
    assert not any(row_counts(database).values())


def test_workers_are_shared_by_owner_first(database):
    study, worker = Submission.of(parse_study(example())), worker_on(database)
    owners = {Studies(database, owner).submit(study).id: owner for owner in "aaaaabbbc"}
    held = [worker.leases.claim() for _ in range(3)]
    assert [owners[claim.study_id] for claim in held] == list("abc")
    # While a's chunk goes on, the one free worker stays with b, though a has waited longer.
    Studies(database, "b").cancel(held[1].study_id)
    assert [owners[claim.study_id] for claim in iter(worker.leases.claim, None)] == list("babaaa")


def test_a_study_of_a_few_quick_steps_takes_one_claim_and_one_commit(database, monkeypatch):
    monkeypatch.setattr(working, "_TURN_SECONDS", 600)
    study_id, commits = submit(database, example()), []
    event.listen(database.engine, "commit", commits.append)
    assert worker_on(database).take_turn()
    assert len(commits) == 2
    assert result_of(database, study_id) == run_study(example())


@pytest.mark.slow
def test_a_first_claim_saves_its_rounds_when_its_turn_is_over_and_each_step_has_the_whole_time_limit(database):
    study, restarts = sampled(samples=5000), []
    study_id, worker = submit(database, study), worker_on(database)
    turn = SimpleNamespace(is_over=lambda: bool(restarts), restart_time_limit=lambda: restarts.append(1))
    assert (worker.work_on(worker.leases.claim(), turn), restarts) == (1, [1])
    assert (row_counts(database)["tallies"], Studies(database).get(study_id).status) == (1, "running")
    claim = worker.leases.claim()
    assert claim.task is None
    worker_on(database).work_on(claim)
    drain(worker)
    assert result_of(database, study_id) == run_study(study)


def test_a_study_that_is_cancelled_during_its_only_claim_gets_no_result(database):
    study_id, worker = submit(database, example()), worker_on(database)
    turn = SimpleNamespace(is_over=lambda: False, restart_time_limit=lambda: Studies(database).cancel(study_id))
    assert worker.work_on(worker.leases.claim(), turn) == 0
    assert (Studies(database).get(study_id).status, row_counts(database)["results"]) == ("cancelled", 0)
