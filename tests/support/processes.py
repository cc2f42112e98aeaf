"""The real commands, as real processes."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil

from gridworth_worker.processes import resident_mb

GRIDWORTH = str(Path(sys.executable).with_name("gridworth"))
ROOT = Path(__file__).parents[2]
# It only keeps a broken test from hanging. A sound one may wait while every kernel is compiled on a busy machine.
LONGEST_WAIT_SECONDS = 900


def environment(**settings):
    settings = {"compile_at_start": False, **settings}
    return os.environ | {f"GRIDWORTH_{name.upper()}": str(value) for name, value in settings.items()}


def gridworth(*arguments, stdin=None, **settings):
    command = [GRIDWORTH, *map(str, arguments)]
    return subprocess.run(
        command, input=stdin, env=environment(**settings), capture_output=True, text=True, timeout=LONGEST_WAIT_SECONDS
    )


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for(condition):
    """The condition's first true value."""
    start = time.monotonic()
    while not (value := condition()):
        waited = time.monotonic() - start
        assert waited < LONGEST_WAIT_SECONDS, "waited in vain"
        time.sleep(min(0.03 + waited / 10, 0.3))  # asking often would take the cores from what is waited for
    return value


def family_of(process):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(process.pid).children(recursive=True)
    return []


def kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def all_ended(processes):
    return all(resident_mb(process) is None for process in processes)


@contextmanager
def started(*arguments, log=None, variables=None, **settings):
    command, variables = [GRIDWORTH, *map(str, arguments)], environment(**settings) | (variables or {})
    with subprocess.Popen(command, env=variables, stderr=log) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                kill([process, *family_of(process)])


def client_of(process, port):
    client = httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=LONGEST_WAIT_SECONDS)

    def answers():
        assert process.poll() is None, "the service stopped"
        with suppress(httpx.TransportError):
            return client.get("/healthz").is_success

    wait_for(answers)
    return client


@contextmanager
def serving(workers=1, **settings):
    port = free_port()
    with started("serve", "--port", port, "--workers", workers, **settings) as process:
        client = client_of(process, port)
        yield process, client
        client.close()


def submit(client, study):
    response = client.post("/v1/studies", json=study)
    assert response.status_code == 202, response.text
    return response.headers["Location"]


def outcome(client, location):
    return wait_for(lambda: (study := client.get(location).json())["finished_at"] and study)


def result_at(client, location):
    study = outcome(client, location)
    assert study["status"] == "succeeded", study
    return client.get(study["links"]["result"]).json()
