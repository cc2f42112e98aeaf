"""A PostgreSQL database and a Redis server of a test's own."""

import os
import shutil
import subprocess
import tempfile
import uuid
from contextlib import contextmanager, suppress

import psycopg
import pytest
import redis
from sqlalchemy import make_url

from tests.support.processes import free_port, wait_for

POSTGRES_URL = os.environ.get("GRIDWORTH_TEST_POSTGRES_URL", "postgresql://postgres@127.0.0.1:5432/postgres")


def lacking(reason):
    (pytest.fail if os.environ.get("GRIDWORTH_TEST_REQUIRE_SERVERS") else pytest.skip)(reason)


@contextmanager
def new_postgres(encoding=None):
    """The address of a new, empty database."""
    try:
        server = psycopg.connect(POSTGRES_URL, autocommit=True, connect_timeout=3)
    except psycopg.OperationalError:
        lacking("no PostgreSQL answers at GRIDWORTH_TEST_POSTGRES_URL (default: user postgres on this machine)")
    name = f"gridworth_test_{uuid.uuid4().hex}"
    with server:
        options = f"ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0" if encoding else ""
        server.execute(f"CREATE DATABASE {name} {options}")
        try:
            yield make_url(POSTGRES_URL).set(database=name).render_as_string(hide_password=False)
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


def change(database, statement):
    with database.writing() as session:
        session.execute(statement)


def drop_connections(url):
    """Those to this database alone. Returns how many there were."""
    with psycopg.connect(POSTGRES_URL, autocommit=True) as server:
        query = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = %s"
        return len(server.execute(query, [make_url(url).database]).fetchall())


@contextmanager
def refusing_connections(url):
    with psycopg.connect(POSTGRES_URL, autocommit=True) as server:
        server.execute(f"ALTER DATABASE {make_url(url).database} ALLOW_CONNECTIONS false")
        try:
            drop_connections(url)
            yield
        finally:
            server.execute(f"ALTER DATABASE {make_url(url).database} ALLOW_CONNECTIONS true")


class Redis:
    """It keeps nothing on disk, so each start is empty."""

    def __init__(self, tls=None):
        """`tls` holds the files of a certificate and its key."""
        if not shutil.which("redis-server"):
            lacking("redis-server is not on the PATH")
        self._port, self._folder = free_port(), tempfile.TemporaryDirectory()
        self.url = f"{'rediss' if tls else 'redis'}://127.0.0.1:{self._port}/0"
        self.client = redis.Redis.from_url(self.url + ("?ssl_cert_reqs=none" if tls else ""))
        self._listening = ["--port", str(self._port)]
        if tls:
            self._listening = ["--port", "0", "--tls-port", str(self._port), "--tls-auth-clients", "no"]
            self._listening += ["--tls-cert-file", tls[0], "--tls-key-file", tls[1]]

    def start(self):
        options = [*self._listening, "--bind", "127.0.0.1", "--save", "", "--dir", self._folder.name]
        self._process = subprocess.Popen(["redis-server", *options], stdout=subprocess.DEVNULL)

        def answers():
            assert self._process.poll() is None, "Redis stopped"
            with suppress(redis.ConnectionError):
                return self.client.ping()

        wait_for(answers)

    def kill(self):
        self._process.kill()
        self._process.wait()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()
        self._folder.cleanup()
