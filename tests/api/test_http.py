"""The routes."""

import json
import re
import threading

import pytest
from openapi_spec_validator import validate

from gridworth_api import examples
from gridworth_core import run_study
from gridworth_core.studies.registry import KINDS
from tests.support.answers import pages, problem
from tests.support.processes import free_port, submit, wait_for
from tests.support.studies import example, sampled


def test_post_poll_and_pull(client):
    accepted = client.post("/v1/studies", json=example())
    location, links = accepted.headers["Location"], accepted.json()["links"]
    assert (accepted.status_code, accepted.headers["Retry-After"], accepted.json()["status"]) == (202, "1", "queued")
    assert "no result yet" in problem(client.get(links["result"]), 409)["detail"]
    problem(client.get(links["ranking"]), 409)
    client.work()
    study = client.get(location).json()
    assert (study["status"], study["progress"], study["error"]) == ("succeeded", 1, None)
    assert study["created_at"] < study["started_at"] < study["finished_at"]
    result = client.get(links["result"]).json()
    assert result == run_study(example())
    ranking = pages(client, links["ranking"], limit=3)
    assert [[entry["id"] for entry in page] for page in ranking] == [["T5", "T6", "T3"], ["T2", "T4", "T1"]]
    assert (ranking[0][0]["score"], ranking[0][0]["details"]) == (
        result["ranking"][0]["criticality"],
        result["ranking"][0],
    )


def test_posting_the_definition_repeats_the_figures(client):
    first = submit(client, sampled(seed=9))
    second = submit(client, client.get(f"{first}/definition").json())
    client.work()
    assert client.get(f"{first}/result").raise_for_status().text == client.get(f"{second}/result").text


def test_the_definition_has_its_defaults_filled_in(client):
    definition = client.get(f"{submit(client, example())}/definition").json()
    assert definition["simulation"] == {"seed": 1, "samples": 100_000, "target_relative_error": 0.01}
    assert (definition["method"], definition["network"]["base_mva"]) == ("auto", 100)


@pytest.mark.parametrize("path", ["/v1/studies", "/v1/studies/validate"])
def test_a_faulty_study_gets_every_fault_and_nothing_is_stored(client, path):
    study = example(horizon_years=-1)
    study["network"]["loads"][0]["bus"] = "B99"
    errors = problem(client.post(path, json=study), 422)["errors"]
    assert [error["pointer"] for error in errors] == ["/horizon_years", "/network/loads/0/bus"]
    assert errors[1]["detail"] == "load L1: bus 'B99' is not connected to any source"
    answer = client.post("/v1/studies/validate", json=example()).json()
    assert answer["valid"]
    assert {table["table"]: table["rows"] for table in answer["tables"]}["assets"] == len(example()["assets"])
    assert client.get("/v1/studies").json()["items"] == []


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (b"", "empty"),
        (b"[]", "an object"),
        (b'{"kind": "life_fit",}', "line 1, column"),
        (b'{"kind": "a", "kind": "b"}', "appears twice"),
        (b"[" * 5000, "nested"),
        (b'{"kind": "life_fit", "assets": [{"id": "\\ud800", "age_years": NaN}]}', "finite"),
    ],
)
@pytest.mark.slow
def test_a_body_that_is_no_study_is_explained(client, body, words):
    response = client.post("/v1/studies", content=body, headers={"Content-Type": "application/json"})
    assert any(words in error["detail"] for error in problem(response, 422)["errors"])


def test_other_refusals_are_problems_too(client):
    problem(client.post("/v1/studies", data={"kind": "life_fit"}), 415)
    problem(client.post("/v1/studies", content=b"x", headers={"Content-Type": "multipart/form-data"}), 400)
    problem(client.get("/v1/studies", params={"cursor": "x"}), 422)
    problem(client.get("/v1/studies", params={"kind": "x"}), 422)
    problem(client.get("/v1/studies/nothing"), 404)
    problem(client.put("/v1/studies"), 405)


def test_tables_are_uploaded_as_parts_and_the_servers_files_are_never_opened(client, tmp_path):
    table = "id,age_years,replacement_cost,owner\n" + "".join(
        f"{a['id']},{a['age_years']},{a['replacement_cost']},North\n" for a in example()["assets"]
    )
    (tmp_path / "assets.csv").write_text(table)
    study = example(assets={"file": str(tmp_path / "assets.csv")})
    assert "not uploaded" in problem(client.post("/v1/studies", json=study), 422)["errors"][0]["detail"]
    location = client.post(
        "/v1/studies", files=[("study", ("study.json", json.dumps(study))), ("files", ("assets.csv", table))]
    ).headers["Location"]
    client.work()
    result = client.get(f"{location}/result").json()
    assert result["scenarios"] == run_study(example())["scenarios"]
    assert "'owner' is not known" in result["warnings"][-1]
    as_fields = client.post("/v1/studies/validate", data={"study": json.dumps(study)}, files={"assets.csv": table})
    assert as_fields.json()["valid"]
    problem(client.post("/v1/studies", files={"assets.csv": table}), 422)


def test_an_idempotency_key_returns_the_first_study(client):
    first, again, other = (
        client.post("/v1/studies", json=study, headers={"Idempotency-Key": "order-17"})
        for study in (example(), example(), example(horizon_years=2))
    )
    assert first.json() == again.json()
    assert first.json()["id"] in problem(other, 422)["detail"]


def test_prefer_wait_holds_the_answer_until_the_study_ends(client):
    assert client.post("/v1/studies", json=example(), headers={"Prefer": "wait=0"}).json()["status"] == "queued"
    client.work()
    worker = threading.Thread(target=wait_for, args=(client.work,))
    worker.start()
    response = client.post("/v1/studies", json=example(), headers={"Prefer": "respond-async, wait=500"})
    worker.join()
    assert (response.json()["status"], response.headers["Preference-Applied"]) == ("succeeded", "wait=120")


def test_a_second_prefer_header_counts_and_the_first_wait_wins(client):
    headers = [("Prefer", "respond-async"), ("Prefer", "wait=0"), ("Prefer", "wait=1")]
    assert client.post("/v1/studies", json=example(), headers=headers).headers["Preference-Applied"] == "wait=0"


def test_the_list_is_newest_first_paged_filtered_and_searched(make_client, database_url):
    client = make_client(database_url=database_url)
    locations = [submit(client, example("fleet-life" if n % 2 else "six-transformers")) for n in range(5)]
    client.post(f"{locations[0]}/cancel")

    def listed(**query):
        return [[study["links"]["self"] for study in page] for page in pages(client, "/v1/studies", **query)]

    assert listed(limit=2) == [locations[4:2:-1], locations[2:0:-1], locations[:1]]
    assert listed(kind="life_fit") == [[locations[3], locations[1]]]
    assert listed(status="cancelled") == [locations[:1]]

    names = ["SUBESTACIÓN Norte", "Sur, 50% more", None, "norte: subestacion 2"]
    for name in names:
        submit(client, example("fleet-life") | {"name": name})

    def found(name, **query):
        return [[study["name"] for study in page] for page in pages(client, "/v1/studies", name=name, **query)]

    assert found("norte subestación", limit=1) == [[names[3]], [names[0]]]
    assert found("%") == [[names[1]]]
    assert found("norte", status="failed") == found("norte sur") == found("\0") == [[]]


def test_cancel_and_delete(client):
    finished = submit(client, example("fleet-life"))
    client.work()
    assert "already succeeded" in problem(client.post(f"{finished}/cancel"), 409)["detail"]
    assert "ranks no assets" in problem(client.get(f"{finished}/ranking"), 404)["detail"]
    waiting = submit(client, example())
    assert [client.post(f"{waiting}/cancel").json()["status"] for _ in range(2)] == ["cancelled"] * 2
    assert "cancelled" in problem(client.get(f"{waiting}/result"), 409)["detail"]
    assert client.delete(finished).status_code == 204
    problem(client.get(finished), 404)


def test_without_its_broker_the_service_is_not_ready_but_loses_no_study(make_client):
    client = make_client(broker_url=f"redis://127.0.0.1:{free_port()}")
    assert client.get("/healthz").is_success
    assert "broker" in problem(client.get("/readyz"), 503)["detail"]
    assert client.get(submit(client, example())).json()["status"] == "queued"


@pytest.mark.slow
def test_the_description_is_valid_with_a_result_and_an_example_for_each_kind(client):
    description = client.get("/openapi.json").json()
    validate(description)
    schemas = description["components"]["schemas"]
    assert set(re.findall(r'#/components/schemas/([^"]+)', json.dumps(description))) <= set(schemas)
    body = description["paths"]["/v1/studies"]["post"]["requestBody"]["content"]["application/json"]
    assert {each["value"]["kind"] for each in body["examples"].values()} == set(KINDS)
    result = description["paths"]["/v1/studies/{id}/result"]["get"]["responses"]["200"]["content"]["application/json"]
    for each in body["examples"].values():
        name = result["schema"]["discriminator"]["mapping"][each["value"]["kind"]].rpartition("/")[2]
        assert set(schemas[name]["required"]) == set(KINDS[each["value"]["kind"]].result_model.model_fields)


def test_the_docs_page_needs_nothing_from_outside(client):
    addresses = re.findall(r'(?:src|href)="([^"]+)"', client.get("/docs").text)
    assert len(addresses) >= 2
    assert all(address.startswith("/") and client.get(address).is_success for address in addresses)


def test_a_csv_log_and_a_network_become_a_plan_in_one_request(client):
    study, *tables = examples.contents("log-to-plan").items()
    links = client.post("/v1/studies", files={"study": study} | {part[0]: part for part in tables}).json()["links"]
    client.work()
    assert len(tables) == 2
    assert client.get(links["result"]).json()["plan"]["replaced_count"] > 0


@pytest.mark.slow
def test_a_template_is_posted_as_it_is_and_becomes_a_report(client):
    template = client.get("/v1/templates/life_fit")
    posted = client.post(
        "/v1/studies", content=template.content, headers={"Content-Type": template.headers["Content-Type"]}
    )
    links = posted.json()["links"]
    client.work()
    report = client.get(links["report"], params={"language": "es"})
    assert (report.headers["Content-Type"], '<html lang="es">' in report.text) == ("text/html; charset=utf-8", True)
    assert "fits" in problem(client.get(f"{links['tables']}/nothing"), 404)["detail"]
    problem(client.get(links["report"], params={"language": "fr"}), 422)
    problem(client.get("/v1/examples/nothing"), 404)
