"""The service as real processes: embedded on SQLite, and through Celery on PostgreSQL and Redis."""

import json
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import select

from gridworth_worker.storage.database import Database
from gridworth_worker.storage.tables import ChunkRow
from tests.support.processes import LONGEST_WAIT_SECONDS, gridworth, result_at, serving, started, submit, wait_for
from tests.support.studies import example

pytestmark = [pytest.mark.slow, pytest.mark.early]
# Its last round has two chunks.
LONG = example("rts79-network", simulation={"seed": 1, "samples": 260_000})


def on_the_command_line(study, workers):
    return json.loads(gridworth("run", "-", "--json", "--workers", workers, stdin=json.dumps(study)).stdout)


def busy_processes(database):
    with database.reading() as session:
        busy = select(ChunkRow.worker).where(ChunkRow.status == "running", ChunkRow.position >= 0)
        return {int(name.rpartition(":")[2]) for name in session.scalars(busy)}


def test_one_seed_gives_the_same_figures_everywhere(postgres_url, broker):
    settings, database = {"database_url": postgres_url, "broker_url": broker.url}, Database(postgres_url)
    with (
        serving(**settings) as (_, client),
        started("worker", "--concurrency", 1, **settings),
        started("worker", "--concurrency", 1, **settings),
    ):
        six = result_at(client, submit(client, example()))
        location = submit(client, LONG)
        assert wait_for(lambda: len(busy_processes(database)) == 2)
        through_celery = result_at(client, location)
    assert six["recommended_count"] == 4
    assert six == on_the_command_line(example(), 1)
    assert through_celery == on_the_command_line(LONG, 1) == on_the_command_line(LONG, 3)


def test_stopping_answers_those_who_wait_and_their_study_goes_on_at_the_next_start(sqlite_url):
    with serving(workers=0, database_url=sqlite_url) as (service, client), ThreadPoolExecutor() as pool:
        waiting = pool.submit(client.post, "/v1/studies", json=example(), headers={"Prefer": "wait=120"})
        wait_for(lambda: client.get("/v1/studies").json()["items"])
        service.terminate()
        assert (waiting.result().status_code, service.wait(LONGEST_WAIT_SECONDS)) == (202, 0)
    with serving(database_url=sqlite_url) as (_, client):
        assert result_at(client, waiting.result().headers["Location"])["recommended_count"] == 4


def test_a_celery_worker_warns_of_sqlite_and_exits_0_on_ctrl_c(sqlite_url, broker, tmp_path):
    settings = {"database_url": sqlite_url, "broker_url": broker.url, "reconcile_seconds": 0.1}
    heartbeat, log = tmp_path / "heartbeat", tmp_path / "log"
    with (
        log.open("w") as file,
        started("worker", "--concurrency", 1, log=file, heartbeat_file=heartbeat, **settings) as worker,
    ):
        wait_for(heartbeat.exists)
        worker.send_signal(signal.SIGINT)
        assert worker.wait(LONGEST_WAIT_SECONDS) == 0
    assert "only the studies of an API that uses this very file" in log.read_text()
