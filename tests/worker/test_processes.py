"""The service as real processes: embedded on SQLite, and through Celery on PostgreSQL and Redis."""

import json

import psutil
import redis
from sqlalchemy import select

from gridworth_worker.storage.database import Database
from gridworth_worker.storage.tables import ChunkRow
from tests.support.processes import gridworth, outcome, result_at, serving, started, submit, wait_for
from tests.support.studies import example, ring_study

LONG = ring_study(10, samples=6000)


def on_the_command_line(study, workers):
    return json.loads(gridworth("run", "-", "--json", "--workers", workers, stdin=json.dumps(study)).stdout)


def busy_processes(database):
    with database.reading() as session:
        busy = select(ChunkRow.worker).where(ChunkRow.status == "running", ChunkRow.position >= 0)
        return {int(name.rpartition(":")[2]) for name in session.scalars(busy)}


def test_one_seed_gives_the_same_figures_everywhere(postgres_url, broker):
    settings, database = {"database_url": postgres_url, **broker}, Database(postgres_url)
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


def test_a_lost_message_is_announced_again(postgres_url, broker):
    settings, server = {"database_url": postgres_url, **broker}, redis.Redis.from_url(broker["broker_url"])
    with serving(**settings) as (_, client):
        location = submit(client, example("fleet-life"))
        wait_for(lambda: server.llen(broker["broker_queue"]))
    server.delete(broker["broker_queue"])
    with started("worker", "--concurrency", 1, reconcile_seconds=0.2, **settings) as worker:
        with serving(workers=0, database_url=postgres_url) as (_, client):
            assert result_at(client, location)["retired_count"] == 13
        worker.terminate()
        assert worker.wait(60) == 0


def test_a_killed_embedded_worker_is_replaced_and_a_stopped_service_goes_on(sqlite_url):
    database = Database(sqlite_url)
    with serving(workers=2, database_url=sqlite_url) as (service, client):
        location, endless = submit(client, LONG), submit(client, ring_study(10, samples=10**9))
        victim = psutil.Process(wait_for(lambda: busy_processes(database)).pop())
        assert victim.ppid() == service.pid
        victim.kill()
        wait_for(lambda: client.get(location).json()["progress"] > 0.3)
        assert client.post(f"{endless}/cancel").json()["status"] == "cancelled"
        family = psutil.Process(service.pid).children(recursive=True)
        service.terminate()
        assert service.wait(60) == 0
        assert wait_for(lambda: all(not p.is_running() or p.status() == psutil.STATUS_ZOMBIE for p in family))
    with serving(database_url=sqlite_url) as (_, client):
        assert result_at(client, location) == on_the_command_line(LONG, 2)
        assert outcome(client, endless)["status"] == "cancelled"
