"""The whole service as real processes, with the hooks that let a test hold a study still."""

import json
import os
import subprocess
from collections import Counter
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil
from sqlalchemy import select

from gridworth_worker.storage.database import Database
from gridworth_worker.storage.tables import ChunkRow
from tests.support.processes import GRIDWORTH, client_of, environment, free_port, started, wait_for
from tests.support.servers import Redis, new_postgres

KEY = "k3y-that-is-never-logged"


class Deployment:
    """Two worker processes: `embedded` on SQLite, or under `celery` on PostgreSQL and Redis."""

    def __init__(self, way, folder, stack, settings):
        self.way, self._folder, self._stack, self._port = way, folder, stack, free_port()
        self.settings = {"api_keys": f"tests:{KEY}", "reconcile_seconds": 0.3, **settings}
        if way == "celery":
            self.redis = stack.enter_context(Redis())
            self.settings |= {"database_url": stack.enter_context(new_postgres()), "broker_url": self.redis.url}
        else:
            self.settings["database_url"] = f"sqlite:///{folder}/studies.db"
        self.database = Database(self.settings["database_url"])
        stack.callback(self.database.engine.dispose)
        self._log = stack.enter_context((folder / "log").open("ab"))
        paths = filter(None, [str(Path(__file__).with_name("hooks")), os.environ.get("PYTHONPATH")])
        self._hooks = {"PYTHONPATH": os.pathsep.join(paths), "HOOKS_FOLDER": str(folder)}
        self._hooks["OPENBLAS_NUM_THREADS"] = "1"  # the hooks load numpy before the command can set this
        if way == "celery":
            self.start_workers()
        self.start_api()

    def _start(self, *arguments):
        return self._stack.enter_context(started(*arguments, log=self._log, variables=self._hooks, **self.settings))

    def start_api(self):
        self.api = self._start("serve", "--port", self._port, "--workers", 2)
        self.client = client_of(self.api, self._port)
        self.client.headers["Authorization"] = f"Bearer {KEY}"
        self._stack.callback(self.client.close)
        if self.way == "embedded":
            self.host = self.api

    def start_workers(self):
        """`host` is the parent of the worker processes."""
        if self.way == "celery":
            self.host = self._start("worker", "--concurrency", 2)
        else:
            self.start_api()

    def workers(self):
        children = psutil.Process(self.host.pid).children()
        return [child for child in children if self.way == "celery" or "spawn_main" in " ".join(child.cmdline())]

    def undisturbed(self, study):
        """Its result from `gridworth run`, in the same chunks."""
        command, variables = [GRIDWORTH, "run", "-", "--json", "--workers", "1"], environment() | self._hooks
        return json.loads(subprocess.check_output(command, input=json.dumps(study).encode(), env=variables))

    def hold(self):
        (self._folder / "runs").write_text("")
        (self._folder / "holding").touch()

    def held(self, count=1):
        """The processes at a gate, once there are so many."""
        gates = wait_for(lambda: len(found := list(self._folder.glob("gate-*"))) >= count and found)
        return [psutil.Process(int(gate.name.removeprefix("gate-"))) for gate in gates]

    def let_pass(self, process):
        (self._folder / f"gate-{process.pid}").unlink()

    def release(self):
        for path in [self._folder / "holding", *self._folder.glob("gate-*")]:
            path.unlink(missing_ok=True)

    def runs(self):
        """How often each chunk was begun."""
        return Counter((self._folder / "runs").read_text().splitlines())

    def chunks(self):
        with self.database.reading() as session:
            return Counter(session.scalars(select(ChunkRow.status)))

    def log(self):
        return (self._folder / "log").read_text()

    def log_lines(self):
        return [json.loads(line) for line in self.log().split("\n")[:-1]]


@contextmanager
def deployed(way, folder, **settings):
    with ExitStack() as stack:
        yield Deployment(way, folder, stack, settings)
