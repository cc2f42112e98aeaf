"""A PostgreSQL that is not in UTF8, or that freezes."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import psycopg
import pytest
from sqlalchemy import func, literal, select

from gridworth_worker.executors.celery_worker import _warn_of_database
from gridworth_worker.storage import postgres
from gridworth_worker.storage.database import Database, DatabaseUnavailableError
from tests.support.answers import problem
from tests.support.processes import result_at, submit, wait_for
from tests.support.relay import relayed
from tests.support.servers import new_postgres
from tests.support.studies import example


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "WIN1252"])
@pytest.mark.slow
def test_any_name_is_kept_in_any_encoding_beside_what_was_there(make_client, encoding):
    study = example("parallel-pair", name="Łódź, Cañón ⚡")
    study["assets"][0]["id"] = study["network"]["branches"][0]["id"] = "Ł1"
    with new_postgres(encoding) as url:
        client = make_client(database_url=url, api_keys="a:k")
        client.headers["Authorization"] = "Bearer k"
        location = submit(client, study)
        client.work()
        assert client.get(location).json()["name"] == client.get(f"{location}/definition").json()["name"]
        assert client.get(location).json()["name"] == study["name"]
        assert "Ł1" in [row["id"] for row in result_at(client, location)["ranking"]]
        assert "Ł1" in [row["id"] for row in client.get(f"{location}/ranking").json()["items"]]
        with psycopg.connect(url, client_encoding="UTF8", autocommit=True) as plain:
            assert "Cañón" in plain.execute("SELECT name FROM studies").fetchone()[0]
            plain.execute("UPDATE studies SET name = 'Año €'")  # as an earlier release stored it
        assert client.get(location).json()["name"] == "Año €"
        with client.app.state.database.reading() as session:
            for text in ("\x1aU+0141;", "a\0b", "\U0001f50c"):
                assert session.scalar(select(literal(text))) == text


@pytest.mark.slow
def test_requests_to_a_frozen_server_end_in_503_and_the_service_recovers(make_client, postgres_url):
    with relayed(postgres_url) as (url, flowing), ThreadPoolExecutor(60) as callers:
        client = make_client(database_url=url, database_timeout_seconds=2)
        location = submit(client, example("fleet-life"))
        with ExitStack() as held:  # which leaves connections in the pool
            for _ in range(5):
                held.enter_context(client.app.state.database.engine.connect())
        flowing.clear()
        try:  # more callers than the pool has connections, old or new, and than the API has threads
            answers = list(callers.map(client.get, [location] * 60, timeout=25))
        finally:
            flowing.set()
        assert {problem(answer, 503)["message"]["code"] for answer in answers} == {"database_unavailable"}
        assert wait_for(lambda: client.get(location).is_success)


def test_a_silent_statement_times_out_but_not_in_a_migration(postgres_url, monkeypatch):
    monkeypatch.setattr(postgres, "_PAUSE_SECONDS", 0)
    database = Database(postgres_url, timeout_seconds=0.2)

    def answers(transaction, seconds):
        """Asked again and again, since a busy machine may itself be silent for so long."""
        with suppress(DatabaseUnavailableError), transaction() as session:
            return session.execute(select(func.pg_sleep(seconds)))

    assert wait_for(lambda: answers(database.writing_without_timeout, 0.45))
    with pytest.raises(DatabaseUnavailableError, match="TIMEOUT_SECONDS"), database.writing() as session:
        session.execute(select(func.pg_sleep(5)))
    assert wait_for(lambda: answers(database.writing, 0))


def test_a_worker_warns_of_more_processes_than_there_are_connections_for(postgres_url, caplog):
    database = Database(postgres_url)
    _warn_of_database(database, 1)
    assert not caplog.text
    _warn_of_database(database, 100_000)
    assert "need up to 200000 connections" in caplog.text


def test_the_server_ends_a_wait_for_a_lock_before_it_could_seem_frozen(postgres_url):
    with Database(postgres_url, timeout_seconds=30).reading() as session:
        limit = session.scalar(select(func.current_setting("lock_timeout")))
    assert limit == "24s"
