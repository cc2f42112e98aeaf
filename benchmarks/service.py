"""The service under load, embedded on SQLite and with Celery on PostgreSQL. It needs the servers that the tests do."""

import gzip
import json
import random
import subprocess
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from http.client import HTTPConnection, HTTPMessage
from pathlib import Path
from typing import Any

import httpx
import numpy as np
from sqlalchemy import event, text

from benchmarks.measuring import Row, Study, duration, seconds
from gridworth_core import run_study
from gridworth_core.sampling import schedule
from gridworth_core.studies.registry import parse_study
from gridworth_worker.jobs.studies import Studies, Submission
from gridworth_worker.jobs.working import Worker
from gridworth_worker.settings import WorkerSettings
from gridworth_worker.storage.database import Database
from gridworth_worker.storage.schema import migrate
from tests.support.processes import GRIDWORTH, result_at, serving, started, submit, wait_for
from tests.support.servers import Redis, new_postgres
from tests.support.studies import example

_STUDIES, _CLIENTS, _POLLS, _CHUNKS = 1000, 50, 500, 200


@contextmanager
def _service(way: str) -> Iterator[httpx.Client]:
    """With two worker processes."""
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        settings = {
            "database_url": f"sqlite:///{folder}/studies.db",
            "log": stack.enter_context(tempfile.TemporaryFile()),
        }
        if way == "Celery":
            settings["database_url"] = stack.enter_context(new_postgres())
            settings["broker_url"] = stack.enter_context(Redis()).url
            stack.enter_context(started("worker", "--concurrency", 2, **settings))
        yield stack.enter_context(serving(2, **settings))[1]


def _long(samples: int) -> Study:
    return dict(example("rts79-network", simulation={"seed": 1, "samples": samples}))


def _succeeded(client: httpx.Client) -> int:
    lines = client.get("/metrics").text.splitlines()
    return round(float(next(n for n in lines if 'studies_ended_total{status="succeeded"}' in n).split()[-1]))


class _Caller:
    """On the standard library's client. httpx would take a quarter as long as the service, from the same cores."""

    def __init__(self, client: httpx.Client) -> None:
        self._connection = HTTPConnection(client.base_url.host, client.base_url.port, timeout=120)

    def _ask(self, method: str, path: str, body: bytes | None = None, **headers: str) -> tuple[HTTPMessage, Any]:
        try:
            self._connection.request(method, path, body, headers | {"Accept-Encoding": "gzip"})
            answer = self._connection.getresponse()
        except ConnectionError:
            if method != "GET":
                raise
            self._connection.close()  # the service has closed an idle connection
            self._connection.request(method, path, body, headers | {"Accept-Encoding": "gzip"})
            answer = self._connection.getresponse()
        content = answer.read()
        if answer.status >= 300:
            raise SystemExit(f"{method} {path} was answered with {answer.status}.")
        return answer.headers, json.loads(gzip.decompress(content) if answer.headers["Content-Encoding"] else content)

    def submit(self, study: Study, **headers: str) -> str:
        headers["Content-Type"] = "application/json"
        return self._ask("POST", "/v1/studies", json.dumps(study).encode(), **headers)[0]["Location"]

    def pull(self, location: str) -> Any:
        """Polling as `Retry-After` asks."""
        while pause := self._ask("GET", location)[0]["Retry-After"]:
            time.sleep(int(pause))
        return self._ask("GET", f"{location}/result")[1]


@cache
def _plain_loop() -> tuple[list[list[Study]], list[list[Any]], float]:
    """Each client's studies, their results, and the time that those took."""
    study = example()
    studies = [study | {"horizon_years": 1 + number / _STUDIES} for number in range(_STUDIES)]
    shares, began = [studies[number::_CLIENTS] for number in range(_CLIENTS)], time.perf_counter()
    return shares, [[run_study(each) for each in own] for own in shares], time.perf_counter() - began


def _crowd(way: str, client: httpx.Client) -> Row:
    shares, expected, alone = _plain_loop()

    def call(own: list[Study]) -> list[Any]:
        caller = _Caller(client)
        return [caller.pull(location) for location in [caller.submit(each) for each in own]]

    with ThreadPoolExecutor(_CLIENTS) as pool:
        list(pool.map(call, [[example()] * 2] * _CLIENTS))  # so that each process has its kernels, as the loop has
        before, began = _succeeded(client), time.perf_counter()
        results = list(pool.map(call, shares))
    taken = time.perf_counter() - began
    if results != expected or _succeeded(client) - before != _STUDIES:
        raise SystemExit("A study was lost, ended twice, or got another's result.")
    work = f"{way}: {_STUDIES:,} studies from {_CLIENTS} clients"
    return work, duration(taken), f"In a plain loop: {duration(alone)}", f"{taken / alone:.1f}x the time"


def _p99_of_polls(client: httpx.Client, location: str) -> float:
    times, rng = [], random.Random(1)
    for _ in range(_POLLS):
        time.sleep(rng.uniform(0, 0.004))
        times.append(seconds(lambda: client.get(location).raise_for_status(), 1))
    return float(np.percentile(times, 99))


def _polls(way: str, client: httpx.Client) -> Row:
    result_at(client, finished := submit(client, _long(5000)))
    idle, running = _p99_of_polls(client, finished), submit(client, _long(10**9))
    wait_for(lambda: 'chunks{status="running"} 2' in client.get("/metrics").text)
    busy = _p99_of_polls(client, running)
    client.post(f"{running}/cancel")
    return f"{way}: p99 of a poll, both cores busy", duration(busy), f"Idle: {duration(idle)}", f"{busy / idle:.1f}x"


def _overhead(way: str, client: httpx.Client) -> Row:
    """Less the time of a tiny study on each side, since the command's start would flatter the service."""

    def served(study: Study) -> None:
        caller = _Caller(client)
        caller.pull(caller.submit(study, Prefer="wait=120"))

    def alone(study: Study) -> None:
        subprocess.check_output([GRIDWORTH, "run", "-", "--json", "--workers", "2"], input=json.dumps(study).encode())

    tiny, long = _long(2000), _long(500_000)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(served, [_long(20_000)] * 2))  # so that both workers have loaded the kernels
    ours, theirs = (seconds(partial(run, long), 1) - seconds(partial(run, tiny), 1) for run in (served, alone))
    return f"{way}: a long study", duration(ours), f"`gridworth run`: {duration(theirs)}", f"{ours / theirs - 1:+.1%}"


def _chunk_cost() -> Row:
    """Of real chunks, cut short so that there are many. Planning steps count as their cost too."""
    usual, schedule.CHUNK_WORK = schedule.CHUNK_WORK, 0.01
    with new_postgres() as url:
        migrate(database := Database(url))
        Studies(database).submit(Submission.of(parse_study(_long(10**9))))
        worker, statements = Worker(database, WorkerSettings()), []
        with database.reading() as session:
            backend = Path("/proc", str(session.scalar(text("SELECT pg_backend_pid()"))), "schedstat")
        event.listen(database.engine, "before_cursor_execute", lambda *_: statements.append(1))
        nanoseconds = int(backend.read_text().split()[0])
        for _ in range(_CHUNKS):
            if claim := worker.leases.claim():
                worker.work_on(claim)
        each = (int(backend.read_text().split()[0]) - nanoseconds) / 1e9 / _CHUNKS
    schedule.CHUNK_WORK = usual
    ours = f"{duration(each)}, {len(statements) / _CHUNKS:.0f} statements"
    return "PostgreSQL's processor time for a chunk", ours, f"A chunk: {duration(usual)}", f"1 to {usual / each:.0f}"


def rows() -> Iterator[Row]:
    run_study(_long(1000))  # so that compiling does not count
    for _ in range(50):  # until its kernels run as machine code
        run_study(example())
    for way in ("Embedded", "Celery"):
        with _service(way) as client:
            yield from (measure(way, client) for measure in (_crowd, _overhead, _polls))
    yield _chunk_cost()
