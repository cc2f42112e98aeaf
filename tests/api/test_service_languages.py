"""Commands and routes answer in the language asked for."""

import json

import pytest
from sqlalchemy import update

from gridworth_api import examples
from gridworth_api.http.language import preferred_language
from gridworth_api.languages.translator import Translator
from gridworth_core.messages.message import Message
from gridworth_core.studies.life_fit.calculation import LifeFit
from gridworth_worker.storage.tables import DefinitionRow, StudyRow
from tests.support.answers import problem
from tests.support.commands import invoke
from tests.support.processes import submit
from tests.support.servers import change
from tests.support.studies import example, example_result
from tests.support.workbooks import opened

SPANISH = {"Accept-Language": "es-CO,es;q=0.9,en;q=0.8"}


def in_spanish(record):
    english = Message.of(record)
    text = Translator("es").text(english)
    assert text != english
    return text


def language_of(response):
    assert response.headers["Vary"] in ("Accept-Language", "Accept-Language, Accept-Encoding")
    return response.headers["Content-Language"]


def cells_of(response):
    return [list(sheet.values) for sheet in opened(response.content)]


def upload_with_unknown_column():
    rows = "".join(f"{a['id']},{a['age_years']},{a['replacement_cost']},North\n" for a in example()["assets"])
    study = example(assets={"file": "assets.csv"})
    return {"study": json.dumps(study), "assets.csv": "id,age_years,replacement_cost,owner\n" + rows}


@pytest.mark.parametrize(
    ("header", "language"),
    [
        ("", "en"),
        ("ES-co", "es"),
        ("es-419, en", "es"),
        ("en, es", "en"),
        ("en;q=0.3, es ; q=0.8", "es"),
        ("fr, es;q=0.1", "es"),
        ("fr, es;q=0", "en"),
        ("*", "en"),
        ("*, en;q=0.5", "es"),
        ("es;q=high, es;q=2, est, ;;", "en"),
    ],
)
def test_accept_language_is_weighed(header, language):
    assert preferred_language(header) == language


def test_a_study_is_refused_in_spanish_with_the_same_codes_and_values(client):
    study = example(horizon_years=-1)
    study["network"]["loads"][0]["bus"] = "B99"
    answers = [client.post("/v1/studies", json=study, headers=headers) for headers in ({}, SPANISH)]
    english, spanish = (problem(answer, 422) for answer in answers)
    assert list(map(language_of, answers)) == ["en", "es"]
    assert spanish["detail"] == "El estudio tiene 2 errores."
    assert (spanish["message"]["code"], spanish["message"]["values"]) == ("study_has_faults", {"count": 2})
    for ours, theirs in zip(english["errors"], spanish["errors"], strict=True):
        text = in_spanish(ours["message"])
        assert theirs == ours | {"detail": text, "message": ours["message"] | {"text": text}}
    run = invoke("run", "-", "--language", "es", stdin=json.dumps(study))
    assert (run.exit_code, "tiene 2 errores:" in run.stderr) == (2, True)
    assert all(f"{error['detail']}  [{error['pointer']}]" in run.stderr for error in spanish["errors"])


@pytest.mark.parametrize(
    ("request_line", "headers", "code"),
    [
        ("GET /nothing", {}, "route_not_found"),
        ("PUT /v1/studies", {}, "route_method_not_allowed"),
        ("GET /v1/studies/nothing", {}, "study_not_found"),
        ("GET /v1/studies?limit=0&status=x&cursor=x", {}, "request_parameters_invalid"),
        ("GET /v1/studies", {"Origin": "http://127.0.0.1:3000"}, "foreign_web_page"),
        ("POST /v1/studies", {"Content-Type": "text/plain"}, "content_type_unsupported"),
    ],
)
def test_other_problems_have_a_code_and_follow_the_header(client, request_line, headers, code):
    english, spanish = (client.request(*request_line.split(), headers=headers | more) for more in ({}, SPANISH))
    assert (english.json()["message"]["code"], language_of(spanish)) == (code, "es")
    assert spanish.json()["detail"] == in_spanish(english.json()["message"])


def test_reading_warnings_keep_their_codes_and_only_validate_translates_them(client):
    english = client.post("/v1/studies/validate", files=upload_with_unknown_column()).json()
    spanish = client.post("/v1/studies/validate", files=upload_with_unknown_column(), headers=SPANISH)
    (record,) = english["messages"]
    assert english["warnings"] == [record["text"]]
    assert (spanish.json()["warnings"], language_of(spanish)) == ([in_spanish(record)], "es")
    links = client.post("/v1/studies", files=upload_with_unknown_column(), headers=SPANISH).json()["links"]
    client.work()
    assert client.get(links["result"], headers=SPANISH).json()["messages"][-1] == record


def test_reading_warnings_that_were_stored_as_text_still_reach_the_result(client):
    location = submit(client, example("fleet-life"))
    change(client.app.state.database, update(DefinitionRow).values(reading_warnings=["As it was."]))
    client.work()
    last = client.get(f"{location}/result").json()["messages"][-1]
    assert (last["code"], last["text"]) == ("uncoded", "As it was.")


def test_a_failed_study_says_why_in_either_language(make_client, database_url, monkeypatch):
    client = make_client(database_url=database_url)
    monkeypatch.setattr(LifeFit, "finish", lambda *_: 1 / 0)
    location = submit(client, example("fleet-life"))
    assert client.get(location).json()["error_message"] is None
    client.work()
    english, spanish = client.get(location).json(), client.get(location, headers=SPANISH)
    assert english["error"] == english["error_message"]["text"]
    reason = in_spanish(english["error_message"])
    assert (spanish.json()["error"], language_of(spanish)) == (reason, "es")
    assert client.get("/v1/studies", headers=SPANISH).json()["items"] == [spanish.json()]
    assert problem(client.get(f"{location}/result", headers=SPANISH), 409)["detail"] == f"El estudio falló: {reason}"
    change(client.app.state.database, update(StudyRow).values(error_message=None))  # as before schema 0003
    uncoded = {"code": "uncoded", "level": "changes_decision", "text": english["error"], "values": {}}
    assert client.get(location).json()["error_message"] == uncoded


def test_files_follow_the_query_and_then_the_header_but_csv_only_the_query(client):
    location = submit(client, example("fleet-life"))
    client.work()
    for query, language in (("", "es"), ("?language=en", "en")):
        paths = (f"{location}/report", f"{location}/workbook", "/v1/templates/life_fit")
        report, *books = (client.get(path + query, headers=SPANISH) for path in paths)
        assert [language_of(each) for each in (report, *books)] == [language] * 3
        assert f'<html lang="{language}">' in report.text
        for path, book in zip(paths[1:], books, strict=True):
            assert (cells_of(book) == cells_of(client.get(path))) == (language == "en")
    table = f"{location}/tables/fits"
    assert client.get(table, headers=SPANISH).text == client.get(table).text != client.get(f"{table}?language=es").text
    problem(client.get("/v1/templates/life_fit?language=fr"), 422)


def test_a_run_prints_spanish_and_saves_english(tmp_path):
    options = ("--workers", 1, "--language", "es", "--out", tmp_path / "r.json")
    printed = invoke("run", "-", *options, stdin=examples.text("fleet-life")).stdout
    result = json.loads((tmp_path / "r.json").read_text())
    assert result == example_result("fleet-life")
    assert "Calculado sin muestreo." in printed
    for record in (*result["summary_messages"], *result["messages"]):
        assert " ".join(in_spanish(record).split()) in " ".join(printed.split())


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("run absent.json", "absent.json no se puede abrir: No existe el archivo o la carpeta"),
        ("submit absent.json --url 127.0.0.1", "--url debe ser como"),
        ("template life_fit --out a.doc", "--out a.doc: su nombre debe terminar en .xlsx"),
        ("convert absent.m --out tables", "absent.m tiene 1 error:"),
        ("example absent", "no existe el ejemplo 'absent'"),
    ],
)
def test_each_command_refuses_in_spanish(command, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = invoke(*command.split(), "--language", "es")
    assert (run.exit_code, words in run.stderr) == (2, True), run.stderr
