"""The `gridworth` command."""

import json
import os
import pty
import socket
import subprocess

import pytest
from typer.testing import CliRunner

from gridworth_api import examples
from gridworth_api.cli import app
from gridworth_core import run_study
from gridworth_core.studies.life_fit.calculation import LifeFit
from tests.support.processes import GRIDWORTH, gridworth
from tests.support.studies import example


def invoke(*arguments, stdin=None):
    return CliRunner().invoke(app, list(map(str, arguments)), input=stdin)


@pytest.mark.parametrize("name", examples.names())
def test_every_example_is_listed_and_runs_to_its_summary(name):
    assert name in invoke("example").stdout
    run = invoke("run", "-", "--workers", 1, stdin=invoke("example", name).stdout)
    assert run.exit_code == 0
    assert " ".join(run.stdout.split()).endswith(run_study(example(name))["summary"])


def test_json_prints_only_the_result_and_out_saves_it(tmp_path):
    (tmp_path / "levels.csv").write_text("load_pu,probability\n0.7,1\n")
    (tmp_path / "study.json").write_text(json.dumps(example(load_levels={"file": "levels.csv"})))
    run = gridworth("run", tmp_path / "study.json", "--json", "--out", tmp_path / "result.json")
    assert (run.returncode, run.stderr, run.stdout) == (0, "", (tmp_path / "result.json").read_text())
    assert json.loads(run.stdout)["ens_mwh"]["value"] == pytest.approx(171822.18)


def test_a_terminal_gets_a_progress_bar():
    screen, terminal = pty.openpty()
    options = {"stdout": subprocess.PIPE, "stderr": terminal, "env": os.environ | {"TERM": "xterm"}, "check": True}
    subprocess.run([GRIDWORTH, "run", "-"], input=json.dumps(example()).encode(), **options)
    assert b"0%" in os.read(screen, 100_000)


def test_bad_input_exits_2_with_every_fault():
    run = invoke("run", "-", "--json", stdin=json.dumps(example(horizon_years=0, life=None)))
    assert (run.exit_code, run.stdout) == (2, "")
    assert all(words in run.stderr for words in ("2 faults", "[/horizon_years]", "[/life]"))


def test_the_study_is_never_overwritten_and_a_bad_out_is_refused_before_running(tmp_path):
    study = tmp_path / "study.json"
    study.write_text(examples.text("fleet-life"))
    for out in (study, tmp_path / "nowhere" / "result.json", tmp_path / "result.doc"):
        run = invoke("run", study, "--out", out)
        assert (run.exit_code, run.stdout) == (2, "")
    assert study.read_text() == examples.text("fleet-life")


def test_a_calculation_that_fails_exits_1(monkeypatch):
    monkeypatch.setattr(LifeFit, "finish", lambda *_: 1 / 0)
    run = invoke("run", "-", stdin=examples.text("fleet-life"))
    assert (run.exit_code, "ZeroDivisionError" in run.stderr) == (1, True)


@pytest.mark.parametrize(
    ("arguments", "settings", "words"),
    [
        (["run", "absent.json"], {}, "cannot be opened"),
        (["example", "absent"], {}, "six-transformers"),
        (["worker"], {}, "GRIDWORTH_BROKER_URL"),
        (["migrate"], {"database_url": "mysql://localhost/grid"}, "GRIDWORTH_DATABASE_URL"),
        (["serve"], {"lease_seconds": "soon"}, "GRIDWORTH_LEASE_SECONDS"),
        (["serve"], {"api_keys": "just-a-key"}, "name:key"),
        (["serve", "--host", "0.0.0.0"], {}, "GRIDWORTH_API_KEYS"),
    ],
)
def test_a_mistake_in_the_set_up_exits_2_and_names_it(arguments, settings, words, sqlite_url):
    run = gridworth(*arguments, **{"database_url": sqlite_url, **settings})
    assert (run.returncode, words in run.stderr, "Traceback" in run.stderr) == (2, True, False)


def test_a_port_in_use_exits_1(sqlite_url):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        run = gridworth("serve", "--port", taken.getsockname()[1], database_url=sqlite_url)
    assert (run.returncode, "cannot listen" in run.stderr) == (1, True)


def test_an_example_is_written_with_its_files_and_never_over_edited_ones(tmp_path):
    assert invoke("example", "outage-log", "--out", tmp_path).exit_code == 0
    assert invoke("run", tmp_path / "outage-log.json").exit_code == 0
    (tmp_path / "rural-log.csv").write_text("mine")
    assert invoke("example", "outage-log", "--out", tmp_path).exit_code == 2
    assert (tmp_path / "rural-log.csv").read_text() == "mine"
