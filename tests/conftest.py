"""Databases, brokers and clients for tests."""

import os
import shutil
from contextlib import ExitStack

import pytest
from fastapi.testclient import TestClient
from hypothesis import settings

from gridworth_api.http.app import create_app
from gridworth_api.settings import ApiSettings
from gridworth_worker.jobs.working import Worker
from gridworth_worker.storage.database import Database
from gridworth_worker.storage.schema import migrate
from tests.support.both_ways import both_ways
from tests.support.repeats import repeats
from tests.support.servers import Redis, new_postgres

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=repeats(60))
settings.load_profile("seeded")

for name in list(os.environ):  # settings from the shell could point tests at a real service
    if name.startswith("GRIDWORTH_") and not name.startswith("GRIDWORTH_TEST_"):
        del os.environ[name]


@pytest.fixture
def sqlite_url(tmp_path):
    return f"sqlite:///{tmp_path}/studies.db"


@pytest.fixture
def postgres_url():
    with new_postgres() as url:
        yield url


@pytest.fixture(params=["sqlite", "postgres"])
def database_url(request):
    return request.getfixturevalue(f"{request.param}_url")


@pytest.fixture
def broker():
    with Redis() as server:
        yield server


@pytest.fixture(scope="session")
def empty_sqlite_file(tmp_path_factory):
    """Copying it is quicker than migrating a new one for each test."""
    database = Database(f"sqlite:///{(file := tmp_path_factory.mktemp('empty') / 'studies.db')}")
    migrate(database)
    database.engine.dispose()
    return file


@pytest.fixture
def make_client(sqlite_url, tmp_path, empty_sqlite_file, loaded_fork_server):
    """A service with no workers of its own; `client.work()` runs all that waits."""
    with ExitStack() as stack:

        def make(**options):
            settings = ApiSettings(**{"database_url": sqlite_url, **options})
            if options.get("database_url", sqlite_url) == sqlite_url and not (file := tmp_path / "studies.db").exists():
                shutil.copy(empty_sqlite_file, file)
            client = stack.enter_context(TestClient(create_app(settings, 0), base_url="http://127.0.0.1"))
            worker = Worker(client.app.state.database, settings)
            client.work = lambda: [worker.work_on(claim) for claim in iter(worker.leases.claim, None)]
            return client

        yield make


@pytest.fixture
def client(make_client):
    return make_client()


@pytest.fixture(autouse=bool(os.environ.get("GRIDWORTH_TEST_THOROUGH")))
def _kernels_both_ways():
    with both_ways(0.3):
        yield
