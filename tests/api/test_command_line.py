"""The `gridworth` command."""

import json
import os
import pty
import re
import socket
import subprocess

import pytest

from gridworth_api import examples
from gridworth_api.commands.serve import serve_api
from gridworth_core import run_study
from gridworth_core.studies.life_fit.calculation import LifeFit
from tests.support.commands import invoke
from tests.support.processes import GRIDWORTH, gridworth
from tests.support.studies import example, filled_in
from tests.support.workbooks import opened


@pytest.mark.parametrize("name", examples.names())
def test_every_example_is_listed_and_prints_as_a_study_that_needs_no_file(name):
    assert name in invoke("example").stdout
    assert filled_in(json.loads(invoke("example", name).stdout)) == filled_in(example(name))


def test_a_run_ends_with_its_summary():
    run = invoke("run", "-", "--workers", 1, stdin=examples.text("six-transformers"))
    assert run.exit_code == 0
    assert " ".join(run.stdout.split()).endswith(run_study(example())["summary"])


def test_out_saves_each_form_that_is_asked_for(tmp_path):
    outs = [word for name in ("r.html", "r.xlsx", "ranking.csv") for word in ("--out", tmp_path / name)]
    assert invoke("run", "-", *outs, "--language", "es", stdin=examples.text("six-transformers")).exit_code == 0
    assert "Reemplace" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "ranking" in opened((tmp_path / "r.xlsx").read_bytes())
    assert (tmp_path / "ranking.csv").read_text(encoding="utf-8-sig").startswith("rank;id;")
    unknown = invoke("run", "-", "--out", tmp_path / "x.csv", stdin=examples.text("six-transformers"))
    assert (unknown.exit_code, "no table 'x'" in unknown.stderr, "scenarios" in unknown.stderr) == (2, True, True)


def test_a_report_that_cannot_be_drawn_does_not_lose_the_result(tmp_path, monkeypatch):
    monkeypatch.setattr("gridworth_api.reports.report.write_report", lambda *_: 1 / 0)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    run = invoke("run", "-", "--out", tmp_path / "r.html", stdin=examples.text("fleet-life"))
    (kept,) = tmp_path.glob("gridworth-*.json")
    assert (run.exit_code, str(kept) in run.stderr, json.loads(kept.read_text())["retired_count"]) == (1, True, 13)


@pytest.mark.slow
def test_json_prints_only_the_result_and_out_saves_it(tmp_path):
    (tmp_path / "levels.csv").write_text("load_pu,probability\n0.7,1\n")
    (tmp_path / "study.json").write_text(json.dumps(example(load_levels={"file": "levels.csv"})))
    run = gridworth("run", tmp_path / "study.json", "--json", "--out", tmp_path / "result.json")
    assert (run.returncode, run.stderr, run.stdout) == (0, "", (tmp_path / "result.json").read_text())
    assert json.loads(run.stdout)["ens_mwh"]["value"] == pytest.approx(171822.18)


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "settings", "words"),
    [
        (["run", "absent.json"], {}, "cannot be opened"),
        (["example", "absent"], {}, "six-transformers"),
        (["worker"], {}, "GRIDWORTH_BROKER_URL"),
        (["migrate"], {"database_url": "mysql://localhost/grid"}, "GRIDWORTH_DATABASE_URL"),
        (["serve"], {"lease_seconds": "soon"}, "GRIDWORTH_LEASE_SECONDS"),
        (["serve"], {"max_rows": "5,000,000"}, "GRIDWORTH_MAX_ROWS"),
        (["worker"], {"broker_url": "redis://127.0.0.1:1/abc", "retention_day": 3}, "mean GRIDWORTH_RETENTION_DAYS?"),
        (["serve"], {"api_keys": "just-a-key"}, "name:key"),
        (["serve", "--host", "0.0.0.0"], {}, "GRIDWORTH_API_KEYS"),
    ],
)
def test_a_mistake_in_the_set_up_exits_2_and_names_it(arguments, settings, words, sqlite_url):
    run = gridworth(*arguments, **{"database_url": sqlite_url, **settings})
    assert (run.returncode, words in run.stderr, "Traceback" in run.stderr) == (2, True, False)


@pytest.mark.slow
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


def test_accepted_connections_send_without_delay(sqlite_url, monkeypatch):
    options = []

    def accept_one(_server, listeners):
        (listener,) = listeners
        with listener, socket.create_connection(listener.getsockname()), listener.accept()[0] as accepted:
            options.append(accepted.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY))

    monkeypatch.setenv("GRIDWORTH_DATABASE_URL", sqlite_url)
    monkeypatch.setattr("uvicorn.Server.run", accept_one)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    serve_api("127.0.0.1", 0, 0)
    assert list(map(bool, options)) == [True]


def test_the_summary_says_when_the_recommendation_is_over_budget():
    study = example()
    study["economics"]["budget"] = 1000
    printed = " ".join(invoke("run", "-", "--workers", 1, stdin=json.dumps(study)).stdout.split())
    assert re.search(
        r"The recommendation costs 16\.7 billion COP, more than the budget of 1,000 COP\. The budget buys no", printed
    )
    study["economics"]["budget"] = 1e12
    assert "budget" not in run_study(study)["summary"]
