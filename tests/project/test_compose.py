"""docker-compose.yml, without a Docker engine."""

import shutil
import subprocess
import sys

import pytest
from ruamel.yaml import YAML

from tests.support.processes import (
    ROOT,
    client_of,
    environment,
    free_port,
    gridworth,
    result_at,
    started,
    submit,
    wait_for,
)
from tests.support.studies import example

SERVICES = YAML(typ="safe").load(ROOT / "docker-compose.yml")["services"]


@pytest.mark.slow
def test_its_commands_and_health_checks_work_as_plain_processes(postgres_url, broker, tmp_path):
    port, heartbeat = free_port(), str(tmp_path / "heartbeat")
    ours = {
        "database_url": postgres_url,
        "broker_url": broker.url,
        "api_keys": "a:b",
        "heartbeat_file": heartbeat,
    }

    def here(words):
        swaps = {"0.0.0.0": "127.0.0.1", "8000": str(port), "/tmp/heartbeat": heartbeat, "${WORKER_PROCESSES:-2}": "1"}
        for theirs, local in swaps.items():
            words = [word.replace(theirs, local) for word in words]
        return words

    def call(service):
        names = [name.removeprefix("GRIDWORTH_").lower() for name in SERVICES[service]["environment"]]
        program, *arguments = here(SERVICES[service]["command"])
        assert program == "gridworth"
        return arguments, {name: ours[name] for name in names}

    def healthy(service):
        form, *words = here(SERVICES[service]["healthcheck"]["test"])
        command = ["sh", "-c", *words] if form == "CMD-SHELL" else [sys.executable, *words[1:]]
        return subprocess.run(command, capture_output=True, env=environment() | {"no_proxy": "*"}).returncode == 0

    (migrate, m), (api, a), (worker, w) = map(call, ("migrate", "api", "worker"))
    assert gridworth(*migrate, **m).returncode == 0
    assert not healthy("api") and not healthy("worker")
    with started(*api, **a) as process, started(*worker, **w):
        client = client_of(process, port)
        client.headers["Authorization"] = "Bearer b"
        assert result_at(client, submit(client, example()))["recommended_count"] == 4
        assert wait_for(lambda: healthy("api") and healthy("worker"))


def test_it_publishes_only_the_api_and_has_no_default_secret():
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["api"]
    assert SERVICES["postgres"]["environment"]["POSTGRES_PASSWORD"].startswith("${POSTGRES_PASSWORD:?")
    assert SERVICES["api"]["environment"]["GRIDWORTH_API_KEYS"].startswith("${GRIDWORTH_API_KEYS:?")


def test_compose_accepts_it():
    compose = [program] if (program := shutil.which("docker-compose")) else ["docker", "compose"]
    if not shutil.which(compose[0]) or subprocess.run([*compose, "version"], capture_output=True).returncode:
        pytest.skip("Docker Compose is not installed")
    secrets = environment(api_keys="a:b") | {"POSTGRES_PASSWORD": "c"}
    assert subprocess.run([*compose, "config", "--quiet"], cwd=ROOT, env=secrets).returncode == 0
