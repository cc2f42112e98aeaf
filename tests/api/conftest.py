from contextlib import ExitStack

import pytest
from fastapi.testclient import TestClient

from gridworth_api.http.app import create_app
from gridworth_api.settings import ApiSettings
from gridworth_worker.jobs.working import Worker


@pytest.fixture
def make_client(sqlite_url):
    """A service with no workers of its own; `client.work()` runs all that waits."""
    with ExitStack() as stack:

        def make(**options):
            settings = ApiSettings(**{"database_url": sqlite_url, **options})
            client = stack.enter_context(TestClient(create_app(settings, 0), base_url="http://127.0.0.1"))
            worker = Worker(client.app.state.database, settings)
            client.work = lambda: [worker.work_on(claim) for claim in iter(worker.leases.claim, None)]
            return client

        yield make


@pytest.fixture
def client(make_client):
    return make_client()
