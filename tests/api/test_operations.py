"""Readiness, metrics, request ids and retention."""

import threading
from datetime import UTC, datetime, timedelta

import pytest
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import text, update

from gridworth_api.http import health_routes
from gridworth_core.studies.life_fit.calculation import LifeFit
from gridworth_worker.jobs.studies import Studies
from gridworth_worker.storage.schema import VERSION_TABLE
from gridworth_worker.storage.tables import ChunkRow, StudyRow
from tests.support.answers import problem
from tests.support.processes import submit, wait_for
from tests.support.servers import change
from tests.support.studies import example


def ago(**span):
    return datetime.now(UTC) - timedelta(**span)


def metrics(client):
    families = text_string_to_metric_families(client.get("/metrics").text)
    return {(s.name.removeprefix("gridworth_"), *s.labels.values()): s.value for f in families for s in f.samples}


@pytest.mark.parametrize(("revision", "words"), [("0001", "gridworth migrate"), ("9999", "later release")])
def test_the_service_is_not_ready_on_another_schema(client, revision, words):
    assert client.get("/readyz").is_success
    change(client.app.state.database, text(f"UPDATE {VERSION_TABLE} SET version_num = '{revision}'"))
    assert words in problem(client.get("/readyz"), 503)["detail"]


def test_probes_answer_while_the_database_is_frozen(client, monkeypatch):
    thawed, reading = threading.Event(), client.app.state.database.reading
    monkeypatch.setattr(health_routes, "_TIMEOUT_SECONDS", 0.05)
    monkeypatch.setattr(client.app.state.database, "reading", lambda: thawed.wait(30) and reading())
    assert "database does not answer" in problem(client.get("/readyz"), 503)["detail"]
    assert metrics(client)["database_up",] == 0
    thawed.set()


def test_metrics_show_waiting_work_chunk_times_and_failures(make_client, database_url, monkeypatch):
    client = make_client(database_url=database_url)
    monkeypatch.setattr(LifeFit, "finish", lambda *_: 1 / 0)
    location, _ = submit(client, example()), submit(client, example("fleet-life"))
    change(client.app.state.database, update(ChunkRow).values(since=ago(hours=2)))
    before = metrics(client)
    assert (before["studies", "queued"], before["chunks", "waiting"]) == (2, 2)
    assert round(before["oldest_waiting_chunk_seconds",] / 3600) == 2
    chunks = len(client.work())
    client.get(location)
    after = metrics(client)
    assert (after["studies", "queued"], after["oldest_waiting_chunk_seconds",]) == (0, 0)
    assert [after["studies_ended_total", status] for status in ("succeeded", "failed", "cancelled")] == [1, 1, 0]
    assert after["chunk_seconds_count", "life_fit"] + after["chunk_seconds_count", "replacement_ranking"] == chunks
    assert after["chunk_seconds_sum", "replacement_ranking"] > after["chunk_seconds_sum", "tie_appraisal"] == 0
    assert after["request_seconds_count", "GET", "/v1/studies/{id}", "200"] == 1


def test_an_unexpected_error_gives_the_caller_an_id_and_the_log_the_cause(client, monkeypatch, caplog):
    monkeypatch.setattr(Studies, "newest", lambda *_: 1 / 0)
    response = client.get("/v1/studies", headers={"X-Request-Id": "not an id"})
    assert len(request_id := response.headers["X-Request-Id"]) == 32
    assert request_id in problem(response, 500)["detail"]
    assert "ZeroDivisionError" in caplog.text and "ZeroDivisionError" not in response.text


@pytest.mark.slow
def test_retention_removes_only_studies_that_ended_long_ago(make_client, database_url):
    client = make_client(database_url=database_url, retention_days=30, reconcile_seconds=0.1)
    old, recent = (submit(client, example("fleet-life", name=name)) for name in ("old", "recent"))
    client.work()
    unfinished = submit(client, example())
    change(client.app.state.database, update(StudyRow).values(created_at=ago(days=400)))
    for name, days in (("recent", 29), ("old", 31)):
        change(client.app.state.database, update(StudyRow).filter_by(name=name).values(finished_at=ago(days=days)))
    wait_for(lambda: client.get(old).status_code == 404)
    assert client.get(f"{recent}/result").is_success and client.get(unfinished).is_success
