"""Who may call, and what they see."""

import re

import pytest

from gridworth_api.http.access import Keys
from tests.support.answers import problem
from tests.support.kept import REGISTER, upload
from tests.support.processes import submit
from tests.support.studies import example

KEYS = "north:n-key, north:next-n-key, south:s-key"


def operations(client):
    paths = client.get("/openapi.json").json()["paths"]
    return [(method, path) for path, methods in paths.items() for method in methods]


@pytest.mark.slow
def test_with_keys_only_the_probes_answer_without_one(make_client):
    client = make_client(api_keys=KEYS)
    for header in ({}, {"Authorization": "Bearer n-ke"}, {"Authorization": "Basic n-key"}):
        open_paths = {
            path
            for method, path in operations(client)
            if client.request(method, re.sub(r"{\w+}", "x", path), headers=header).status_code != 401
        }
        assert open_paths == {"/healthz", "/readyz"}


@pytest.mark.slow
def test_each_name_sees_only_its_own_studies_and_idempotency_keys(make_client):
    client = make_client(api_keys=KEYS)
    client.headers.update({"Authorization": "Bearer n-key", "Idempotency-Key": "order-17"})
    location = submit(client, example())
    ids = {
        "studies": location.rpartition("/")[2],
        "datasets": upload(client, {"fleet.csv": REGISTER}).json()["id"],
        "sweeps": client.post(f"{location}/sweeps", json={"field": "horizon_years", "values": [2]}).json()["id"],
    }
    client.work()
    client.headers["Authorization"] = "Bearer s-key"
    assert [client.get(f"/v1/{each}").json()["items"] for each in ids] == [[], [], []]
    of_a_study = [(method, path) for method, path in operations(client) if "{id}" in path]
    assert len(of_a_study) >= 10
    for method, path in of_a_study:
        collection, query = path.split("/")[2], {"with": ids["studies"], "fields": "summary"}
        answer = client.request(method, path.format(id=ids[collection], name="ranking"), params=query)
        assert problem(answer, 404) == client.get(f"/v1/{collection}/unknown").json()
    assert submit(client, example("fleet-life")) != location
    client.headers["Authorization"] = "Bearer next-n-key"
    assert submit(client, example()) == location


@pytest.mark.parametrize(
    ("settings", "headers", "allowed"),
    [
        ({}, {"Host": "localhost:8000", "Origin": "http://localhost:8000"}, True),
        ({}, {"Host": "[::1]:8000"}, True),
        ({}, {"Origin": "https://elsewhere.example"}, False),
        ({}, {"Origin": "http://127.0.0.1:3000"}, False),
        ({}, {"Origin": "null"}, False),
        ({}, {"Host": "rebound.example", "Origin": "http://rebound.example"}, False),
        ({}, {"Host": "localhost.rebound.example"}, False),
        ({}, {"Host": "rebound.example@localhost"}, False),
        ({}, {"Host": "192.0.2.7"}, False),
        ({"allow_anonymous": True}, {"Host": "192.0.2.7"}, True),
        ({"allow_anonymous": True}, {"Host": "rebound.example"}, False),
        ({"allowed_hosts": "a.example, b.example"}, {"Host": "B.example:80", "Origin": "https://a.example"}, True),
        ({"api_keys": KEYS}, {"Host": "grid.example", "Authorization": "Bearer s-key"}, True),
    ],
)
@pytest.mark.slow
def test_without_keys_foreign_pages_and_host_names_are_turned_away(make_client, settings, headers, allowed):
    client = make_client(**settings)
    if allowed:
        assert client.get("/v1/studies", headers=headers).is_success
    else:
        refusal = problem(client.post("/v1/studies", json=example(), headers=headers), 403)
        assert "GRIDWORTH_ALLOWED_HOSTS" in refusal["detail"]
        assert client.get("/v1/studies").json()["items"] == []


def test_a_short_key_is_warned_of_by_its_name_alone(caplog):
    Keys(f"north:{'n' * 15},south:{'s' * 16}")
    assert caplog.messages == ["the key of north is short enough to guess; use 16 characters or more"]


@pytest.mark.parametrize(("key", "verdict", "owner"), [("n-key", False, None), ("wrong", True, "north")])
def test_a_comparison_in_constant_time_with_every_key_is_what_decides(monkeypatch, key, verdict, owner):
    lengths = []

    def compare(known, offered):
        lengths.append((len(known), len(offered)))
        return verdict

    monkeypatch.setattr("hmac.compare_digest", compare)
    assert (Keys(KEYS).owner(key), lengths) == (owner, [(32, 32)] * 3)
