"""Containers, macOS and Windows, as far as Linux can stand in for them."""

import io
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

from gridworth_api import cli
from gridworth_core.studies.registry import parse_study
from gridworth_worker import cores
from gridworth_worker.executors import local
from tests.support.processes import family_of, result_at, started, submit, wait_for
from tests.support.studies import example

V1 = "cpu,cpuacct/cpu.cfs_"


@pytest.mark.parametrize(
    ("groups", "files", "expected"),
    [
        ("0::/", {"cpu.max": "max 100000"}, 16),
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"cpu.max": "6400000 100000"}, 16),
        ("0::/a/b", {"a/cpu.max": "200000 100000", "a/b/cpu.max": "400000 100000"}, 2),
        ("3:cpuset:/\n2:cpu,cpuacct:/docker/1f", {f"{V1}quota_us": "400000", f"{V1}period_us": "100000"}, 4),
        ("2:cpu,cpuacct:/", {f"{V1}quota_us": "-1", f"{V1}period_us": "100000"}, 16),
        (None, {}, 16),
    ],
)
def test_the_default_number_of_processes_follows_quota_and_affinity(groups, files, expected, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)), raising=False)
    for name, text in {"proc/self/cgroup": groups, **{f"sys/fs/cgroup/{n}": t for n, t in files.items()}}.items():
        if text:
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text + "\n")
    assert cores.usable_cores(tmp_path) == expected


@pytest.mark.parametrize(("platform", "size"), [("win32", 61), ("linux", 128)])
def test_a_pool_is_no_larger_than_the_system_allows(platform, size, monkeypatch):
    sizes = []

    def pool(count, *_):
        sizes.append(count)
        return SimpleNamespace(map=lambda *_: [], shutdown=lambda **_: None)

    monkeypatch.setattr(cores, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(local, "ProcessPoolExecutor", pool)
    monkeypatch.setattr(local, "run_rounds", lambda _calculation, run_round, _progress: run_round([{}, {}], None))
    local.run_locally(parse_study(example("fleet-life")), 128)
    assert sizes == [size]


def test_without_an_alarm_signal_a_library_that_keeps_the_gil_is_still_ended():
    program = """
import ctypes, signal, time
from gridworth_worker.processes import killed_after
del signal.setitimer, signal.SIGALRM
with killed_after(1e7):
    pass
with killed_after(0.2):
    pass
time.sleep(0.3)
print("in time", flush=True)
with killed_after(0.05):
    ctypes.PyDLL(None).sleep(20)
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (run.returncode, run.stdout, run.stderr) == (1, "in time\n", "")


def test_redirected_output_is_utf_8_whatever_the_code_page(monkeypatch):
    streams = {name: io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True) for name in ("stdout", "stderr")}
    monkeypatch.setattr(cli, "sys", SimpleNamespace(argv=["gridworth"], **streams))
    monkeypatch.setattr(cli, "app", lambda **_: [stream.write("Łódź, año") for stream in streams.values()])
    cli.main()
    assert [stream.buffer.getvalue().decode() for stream in streams.values()] == ["Łódź, año"] * 2


@pytest.mark.slow
def test_a_celery_worker_runs_studies_in_spawned_processes(make_client, sqlite_url, broker, tmp_path):
    as_on_macos = "import billiard.context as c\nc._default_context._default_context = c.SpawnContext()"
    (tmp_path / "sitecustomize.py").write_text(as_on_macos)
    variables = {"PYTHONPATH": f"{tmp_path}{os.pathsep}{os.environ['PYTHONPATH']}"}
    settings, log = {"database_url": sqlite_url, "broker_url": broker.url}, tmp_path / "log"
    client = make_client(**settings)
    with (
        log.open("w") as file,
        started("worker", "--concurrency", 1, log=file, variables=variables, **settings) as host,
    ):
        assert result_at(client, submit(client, example("outage-log")))["kind"] == "outage_trends"
        assert any("billiard.spawn" in " ".join(child.cmdline()) for child in family_of(host))
        wait_for(lambda: '"message": "succeeded"' in log.read_text())
