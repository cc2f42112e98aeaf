"""Databases and brokers for tests."""

import os
import uuid

import psycopg
import pytest
import redis
from hypothesis import settings
from sqlalchemy import make_url

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

POSTGRES_URL = os.environ.get("GRIDWORTH_TEST_POSTGRES_URL", "postgresql://postgres@127.0.0.1:5432/postgres")
REDIS_URL = os.environ.get("GRIDWORTH_TEST_REDIS_URL", "redis://127.0.0.1:6379/0")


def lacking(reason):
    (pytest.fail if os.environ.get("GRIDWORTH_TEST_REQUIRE_SERVERS") else pytest.skip)(reason)


@pytest.fixture(autouse=True)
def _no_settings_from_the_shell(monkeypatch):
    for name in list(os.environ):
        if name.startswith("GRIDWORTH_") and not name.startswith("GRIDWORTH_TEST_"):
            monkeypatch.delenv(name)


@pytest.fixture
def sqlite_url(tmp_path):
    return f"sqlite:///{tmp_path}/studies.db"


@pytest.fixture
def postgres_url():
    """A new, empty database."""
    try:
        server = psycopg.connect(POSTGRES_URL, autocommit=True, connect_timeout=3)
    except psycopg.OperationalError:
        lacking("no PostgreSQL answers at GRIDWORTH_TEST_POSTGRES_URL (default: user postgres on this machine)")
    name = f"gridworth_test_{uuid.uuid4().hex}"
    with server:
        server.execute(f"CREATE DATABASE {name}")
        yield make_url(POSTGRES_URL).set(database=name).render_as_string(hide_password=False)
        server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(params=["sqlite", "postgres"])
def database_url(request):
    return request.getfixturevalue(f"{request.param}_url")


@pytest.fixture
def broker():
    """Settings for a queue of this test's own."""
    client, queue = redis.Redis.from_url(REDIS_URL), f"gridworth-test-{uuid.uuid4().hex}"
    try:
        client.ping()
    except redis.RedisError:
        lacking("no Redis answers at GRIDWORTH_TEST_REDIS_URL (default: this machine)")
    yield {"broker_url": REDIS_URL, "broker_queue": queue}
    client.delete(queue, f"_kombu.binding.{queue}")
