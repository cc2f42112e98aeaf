"""Whatever befalls the service mid-study, the study goes on from its saved chunks to the same figures."""

import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache

import psutil
import pytest

from gridworth_worker.executors.broker import Broker
from gridworth_worker.settings import WorkerSettings
from tests.support.deployments import KEY, deployed
from tests.support.processes import (
    LONGEST_WAIT_SECONDS,
    all_ended,
    family_of,
    kill,
    outcome,
    result_at,
    submit,
    wait_for,
)
from tests.support.servers import drop_connections, refusing_connections
from tests.support.studies import example, sampled

pytestmark = [pytest.mark.slow, pytest.mark.early]
STUDY = sampled(samples=40_000, seed=5)
only_celery = pytest.mark.parametrize("service", ["celery"], indirect=True)


@pytest.fixture(scope="module")
def deployments(tmp_path_factory):
    """Shared, since starting one takes seconds; each test leaves its own running."""
    expected = {}

    @cache
    def start(way):
        settings = {"lease_seconds": 5, "max_attempts": 2, "max_memory_mb": 600}
        deployment = stack.enter_context(deployed(way, tmp_path_factory.mktemp(way), **settings))
        expected.update(expected or deployment.undisturbed(STUDY))
        deployment.expected = expected
        return deployment

    with ExitStack() as stack:
        yield start


@pytest.fixture(params=["embedded", "celery"])
def service(deployments, request):
    yield deployments(request.param)
    deployments(request.param).release()


@contextmanager
def mid_study(service, *, repeated_chunks):
    """Gives the worker that holds the last chunk of a round whose others are saved."""
    service.hold()
    service.location = submit(service.client, STUDY)
    (worker,) = service.held()
    wait_for(lambda: (chunks := service.chunks())["done"] and chunks.total() == chunks["done"] + 1)
    begun = len(service.runs())
    yield worker
    service.release()
    assert result_at(service.client, service.location) == service.expected
    runs = service.runs()
    assert 3 < begun < len(runs) == runs.total() - repeated_chunks


def test_a_worker_process_is_killed(service):
    with mid_study(service, repeated_chunks=1) as worker:
        worker.kill()


def test_the_api_is_killed(service):
    with mid_study(service, repeated_chunks=0):
        orphans = family_of(service.api)
        service.api.kill()
        service.api.wait()
        service.start_api()
    assert orphans and wait_for(lambda: all_ended(orphans))


def test_a_whole_host_of_workers_is_killed(service):
    with mid_study(service, repeated_chunks=1):
        kill([service.host, *family_of(service.host)])
        service.host.wait()
        service.release()
        service.start_workers()


def test_a_stalled_worker_wakes_after_its_lease_has_passed(service):
    with mid_study(service, repeated_chunks=1) as stalled:
        with service.database.writing() as session:
            session.connection()  # so that it is not stopped while it holds SQLite's only lock
            stalled.suspend()
            wait_for(lambda: stalled.status() == psutil.STATUS_STOPPED)
        service.held(2)
        saved = service.chunks()
        service.let_pass(stalled)
        stalled.resume()
        wait_for(lambda: any("dropped" in n["message"] and n["process"] == stalled.pid for n in service.log_lines()))
        assert service.chunks() == saved


def test_sigterm_lets_the_chunk_in_hand_finish_and_leaves_no_child(service):
    with mid_study(service, repeated_chunks=0) as worker:
        family = family_of(service.host)
        for process in (service.host, *family):  # as systemd does
            process.terminate()
        with pytest.raises(psutil.TimeoutExpired):
            psutil.Process(service.host.pid).wait(1)
        assert worker in family
        service.release()
        assert service.host.wait(LONGEST_WAIT_SECONDS) == 0
        assert wait_for(lambda: all_ended(family))
        assert service.chunks()["running"] == 0
        service.start_workers()


@only_celery
def test_redis_restarts_empty(service):
    with mid_study(service, repeated_chunks=0):
        service.redis.kill()
        service.release()
        wait_for(lambda: service.chunks()["waiting"])
        service.redis.start()


@only_celery
def test_redis_restarts_under_busy_processes_that_have_replaced_killed_ones(service):
    assert result_at(service.client, submit(service.client, STUDY)) == service.expected
    service.hold()
    huge = submit(service.client, sampled(samples=10**9) | {"name": "huge"})
    for first in service.held(2):
        first.kill()
        service.let_pass(first)
    parents, *childrens = (
        {each.laddr for each in process.net_connections()}
        for process in (psutil.Process(service.host.pid), *service.held(2))
    )
    assert parents and all(map(parents.isdisjoint, childrens))
    service.redis.kill()
    service.release()
    wait_for(lambda: not service.chunks()["running"])
    service.client.post(f"{huge}/cancel").raise_for_status()
    service.redis.start()
    assert result_at(service.client, submit(service.client, STUDY)) == service.expected


@only_celery
def test_the_broker_is_away_at_submit(service):
    service.redis.kill()
    location = submit(service.client, STUDY)
    assert (service.client.get(location).json()["status"], service.client.get("/readyz").status_code) == ("queued", 503)
    service.redis.start()
    assert result_at(service.client, location) == service.expected
    assert service.client.get("/readyz").is_success


@only_celery
def test_a_message_is_delivered_again_and_again(service):
    with mid_study(service, repeated_chunks=0):
        Broker(WorkerSettings(broker_url=service.redis.url)).announce(20)
        wait_for(lambda: not service.redis.client.llen("gridworth"))


@only_celery
def test_database_connections_are_dropped_and_refused(service):
    url = service.settings["database_url"]
    with mid_study(service, repeated_chunks=0) as worker:
        assert drop_connections(url) >= 3
        with refusing_connections(url):
            answers = [service.client.get(path) for path in (service.location, "/readyz")]
            assert [(answer.status_code, answer.headers["Retry-After"]) for answer in answers] == [(503, "5")] * 2
            assert "gridworth_database_up 0" in service.client.get("/metrics").text
            service.release()
            wait_for(lambda: any("again" in n["message"] and n["process"] == worker.pid for n in service.log_lines()))


def test_a_running_study_shows_its_time_left_and_its_estimate(service):
    with mid_study(service, repeated_chunks=0):
        study = service.client.get(service.location).json()
        (point,) = [each for each in service.expected["convergence"] if each["samples"] == study["estimate"]["samples"]]
        assert study["estimate"].items() >= (point | {"figure": "ens_mwh"}).items()
        assert study["seconds_left"] >= 0
    study = service.client.get(service.location).json()
    assert (study["estimate"], study["seconds_left"]) == (None, None)


def test_a_small_study_behind_a_huge_one_gets_the_next_free_worker(service):
    service.hold()
    huge = submit(service.client, sampled(samples=10**9) | {"name": "huge"})
    first, _ = service.held(2)
    small = submit(service.client, example("fleet-life"))
    assert service.chunks()["waiting"] > 1
    service.let_pass(first)  # one chunk; any other of the huge study would stop at the gate
    assert outcome(service.client, small)["status"] == "succeeded"
    service.client.post(f"{huge}/cancel").raise_for_status()


@pytest.mark.parametrize("service", ["embedded"], indirect=True)
def test_uploads_that_take_for_ever_to_read_stall_neither_polls_nor_small_studies(service):
    large = {"kind": "life_fit", "name": "slow to read", "assets": [{"id": "A", "age_years": 1}] * 50_000}
    with ThreadPoolExecutor() as pool:
        uploads = [pool.submit(service.client.post, "/v1/studies", json=large) for _ in range(3)]
        service.held(2)
        assert result_at(service.client, submit(service.client, example("fleet-life")))["retired_count"] == 13
        for _ in uploads:
            reader, *_ = service.held()
            service.let_pass(reader)
            reader.kill()
        assert [upload.result().status_code for upload in uploads] == [503] * 3


def test_every_line_of_the_log_is_json_with_its_ids_and_no_key(service):
    accepted = service.client.post("/v1/studies", json=example("fleet-life"), headers={"X-Request-Id": "order-17"})
    service.client.get(f"/v1/studies/{KEY}?key={KEY}", headers={"Authorization": f"Bearer {KEY}x"})

    def about_it():
        lines = [line for line in service.log_lines() if line.get("study_id") == accepted.json()["id"]]
        return len(lines) == 2 and {line["message"]: line for line in lines}

    lines = wait_for(about_it)
    request = lines["POST /v1/studies 202"]
    assert (request["request_id"], request["key_name"], accepted.headers["X-Request-Id"]) == (
        "order-17",
        "tests",
        "order-17",
    )
    assert lines["succeeded"]["process"] != request["process"]
    assert KEY not in service.log()


def assert_fails_for(service, name, cause, reason):
    def chunks_lost():
        found = re.search(rf'chunks_lost_total{{cause="{cause}"}} (\d+)', service.client.get("/metrics").text)
        return int(found[1]) if found else 0

    before = chunks_lost()
    error = outcome(service.client, submit(service.client, example("fleet-life", name=name)))["error"]
    assert error == f"a part of the study was tried 2 times and never finished: {reason}"
    assert chunks_lost() == before + 2


def test_a_chunk_that_always_crashes_or_takes_too_much_memory_fails_its_study_alone(service):
    sound = submit(service.client, STUDY)
    assert_fails_for(service, "crashing", "crash", "its worker crashed or was killed, perhaps for lack of memory")
    assert_fails_for(service, "greedy", "memory", "it needed more than 600 MB (GRIDWORTH_MAX_MEMORY_MB)")
    assert outcome(service.client, sound)["status"] == "succeeded"
    assert result_at(service.client, submit(service.client, example("fleet-life")))["retired_count"] == 13


@pytest.mark.parametrize("way", ["embedded", "celery"])
def test_workers_run_at_nice_10_and_a_chunk_that_never_ends_fails_its_study(way, tmp_path, monkeypatch):
    """By itself, since on a busy machine a sound study could pass so short a limit too."""
    monkeypatch.setenv("GRIDWORTH_TEST_REAL_PRIORITIES", "1")
    with deployed(way, tmp_path, max_attempts=2, max_chunk_seconds=2) as service:
        ours = psutil.Process().nice()
        assert wait_for(lambda: [worker.nice() for worker in service.workers()] == [min(ours + 10, 19)] * 2)
        assert psutil.Process(service.api.pid).nice() == ours
        assert_fails_for(service, "endless", "time", "it ran for more than 2 seconds (GRIDWORTH_MAX_CHUNK_SECONDS)")
