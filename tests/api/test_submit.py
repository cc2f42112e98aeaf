"""`gridworth submit`, against a real service."""

import json
import subprocess
from dataclasses import replace

import pytest

from gridworth_api.commands import submit
from gridworth_api.commands.study_file import open_to_submit
from tests.support.commands import invoke
from tests.support.processes import GRIDWORTH, LONGEST_WAIT_SECONDS, environment, free_port, serving, wait_for
from tests.support.studies import example, example_result, sampled

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with serving(database_url=f"sqlite:///{tmp_path_factory.mktemp('service')}/s.db", api_keys="a:k") as (_, client):
        client.headers["Authorization"] = "Bearer k"
        yield client


def test_it_uploads_the_files_and_saves_the_result(service, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    invoke("example", "outage-log", "--out", "in")
    command = ["submit", "in/outage-log.json", "--url", service.base_url, "--key", "k"]
    assert invoke(*command).exit_code == 0
    assert json.loads((tmp_path / "outage-log.result.json").read_text()) == example_result("outage-log")
    assert invoke(*command, "--out", "r.html", "--out", "causes.csv", "--language", "es").exit_code == 0
    assert '<html lang="es">' in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "TREE" in (tmp_path / "causes.csv").read_text(encoding="utf-8")


def test_a_wrong_key_and_a_wrong_address_are_explained(service):
    for url, status, words in (
        (service.base_url, 2, "This API key is not known"),
        (f"http://127.0.0.1:{free_port()}", 1, "does not answer"),
        ("127.0.0.1", 2, "--url should be like"),
    ):
        run = invoke("submit", "-", "--json", "--url", url, "--key", "wrong", stdin=json.dumps(example()))
        assert (run.exit_code, words in run.stderr, run.stdout) == (status, True, "")


def test_a_study_that_is_cancelled_meanwhile_exits_1(service, tmp_path):
    (study := tmp_path / "endless.json").write_text(json.dumps(sampled(samples=10**9)))
    options = {"env": environment(url=service.base_url, api_key="k"), "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([GRIDWORTH, "submit", study, "--json"], **options) as command:
        (running,) = wait_for(lambda: service.get("/v1/studies?status=running").json()["items"])
        service.post(running["links"]["cancel"])
        assert (command.wait(LONGEST_WAIT_SECONDS), "was cancelled" in command.stderr.read()) == (1, True)


def test_the_services_refusals_come_grouped_and_in_the_language(service, monkeypatch):
    def refusal(key, study):
        options = ("--json", "--url", service.base_url, "--key", key, "--language", "es")
        return invoke("submit", "-", *options, stdin=json.dumps(study)).stderr

    assert "respondió 401: Esta clave de la API no se conoce." in refusal("wrong", example())
    # A study that passes here and is refused there, as it may be under other limits or another release.
    faulty = json.dumps({"kind": "life_fit", "assets": [{"id": f"A{n}"} for n in range(9)]})
    here = invoke("run", "-", "--language", "es", stdin=faulty).stderr

    def swapped(path):
        files, kind = open_to_submit(path)
        return replace(files, content=faulty.encode()), kind

    monkeypatch.setattr(submit, "open_to_submit", swapped)
    assert "9 de este tipo en total" in here and refusal("k", example()) == here
