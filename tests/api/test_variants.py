"""Variants and sweeps of a stored study."""

import json

import pytest

from gridworth_api.limits import ReadingLimits
from gridworth_api.reading.files import UploadedFiles
from gridworth_api.reading.references import References
from gridworth_api.reading.studies import read_study
from gridworth_api.variants.changes import location_of, patched, with_value
from gridworth_api.variants.reading import read_sweep, read_variant
from gridworth_core import run_study
from gridworth_core.inputs.faults import InvalidStudyError
from gridworth_core.studies.registry import definition_of
from gridworth_worker.jobs.studies import Parent
from tests.support.kept import REGISTER, life_study, upload
from tests.support.studies import example

MERGE_PATCH = {"Content-Type": "application/merge-patch+json"}


def parent_of(study, files=None):
    read = read_study(json.dumps(study).encode(), "s.json", UploadedFiles(files or {}))
    return Parent("parent", definition_of(read.study), list(zip(read.warnings_about, read.warnings, strict=True)))


def references(files=None):
    return References(UploadedFiles(files or {}), ReadingLimits(), {})


def codes(variant):
    return [warning.code for warning in variant.reading_warnings]


def test_objects_merge_lists_are_replaced_null_removes_and_the_seed_stays():
    before = {"kind": "k", "a": {"b": 1, "c": [1, 2]}, "d": 1, "network": {"loads": []}, "simulation": {"seed": 7}}
    patch = {"a": {"c": [3], "e": {"f": None}}, "d": None, "network": {"dataset": "x"}, "simulation": None}
    after = {"kind": "k", "a": {"b": 1, "c": [3], "e": {}}, "network": {"dataset": "x"}, "simulation": {"seed": 7}}
    assert patched(before, patch).after == after
    assert before["a"] == {"b": 1, "c": [1, 2]}


def test_an_inherited_alternative_is_named_with_its_remedy():
    parent = parent_of(example() | {"load_levels": [{"load_pu": 1, "probability": 1}], "load_factor": None})
    with pytest.raises(InvalidStudyError, match="parent study has load_levels: to remove it, set it to null"):
        read_variant(parent, {"load_profile": [{"load_pu": 1}]}, references())
    assert read_variant(parent, {"load_profile": [{"load_pu": 1}], "load_levels": None}, references())


@pytest.mark.parametrize(
    ("patch", "expected"),
    [
        ({"simulation": {"samples": 500}}, ["variant_keeps_target_error"]),
        ({"simulation": {"samples": 500, "target_relative_error": None}}, []),
        ({"simulation": {"target_relative_error": 0.001}}, ["variant_keeps_samples"]),
        ({"simulation": {"samples": 100_000}}, ["variant_keeps_target_error"]),
        ({"simulation": {"target_relative_error": 0.01}}, ["variant_keeps_samples"]),
        ({"simulation": {"samples": 100_000, "target_relative_error": 0.01}}, []),
        ({"horizon_years": 3}, ["variant_keeps_deferral"]),
        ({"horizon_years": 3, "economics": {"deferral_years": None}}, []),
    ],
)
def test_a_filled_in_default_that_outlives_its_cause_is_pointed_out(patch, expected):
    parent = parent_of({name: v for name, v in example().items() if name != "simulation"} | {"method": "auto"})
    assert codes(read_variant(parent, patch, references())) == expected


def test_a_filled_in_voltage_band_leaves_a_new_network_its_own_limits():
    case = b"""function mpc = grid
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 110 1 1.05 0.97; 2 1 9 1 0 0 1 1 0 110 1 1.05 0.97];
mpc.gen = [1 9 0 50 -50 1 100 1 50 0];
mpc.branch = [1 2 0.01 0.1 0 50 50 50 0 0 1];
"""
    files, network, band = {"grid.m": case}, {"network": {"file": "grid.m"}}, {"voltage_band": {"min_pu": 0.9}}

    def sets_limits_aside(study, patch):
        parent = parent_of({"kind": "network_adequacy"} | network | study, files)
        return "import_voltage_limits_set_aside" in codes(read_variant(parent, network | patch, references(files)))

    assert not sets_limits_aside({}, {})
    assert sets_limits_aside({}, band) and sets_limits_aside(band, {})
    parent = parent_of({"kind": "network_adequacy"} | network, files)
    assert "variant_keeps_voltage_limits" in codes(read_variant(parent, band, references()))


def test_a_misspelt_null_is_pointed_out_but_not_to_later_variants():
    parent = parent_of(example())
    (warning,) = read_variant(parent, {"economics": {"curency": None, "budget": None}}, references()).reading_warnings
    assert warning.endswith("economics.curency is not a known field; did you mean 'currency'?")
    child = Parent("child", parent.definition, [(("economics", "curency"), warning)])
    assert codes(read_variant(child, {}, references())) == []


def test_a_value_that_the_patch_sent_is_not_blamed_on_the_parent():
    with pytest.raises(InvalidStudyError) as error:
        read_variant(parent_of(example()), {"horizon_years": True}, references())
    assert "parent" not in str(error.value)


def test_a_sweep_keeps_the_seed_and_null_removes_a_row_or_nothing():
    before = {"kind": "k", "rows": [{"id": "a"}, {"id": "b"}], "simulation": {"seed": 7, "samples": 9}}
    for value, expected in [(None, {"seed": 7}), ({"samples": 5}, {"seed": 7, "samples": 5}), ({"seed": 2},) * 2]:
        assert with_value(before, ("simulation",), value).after["simulation"] == expected
    assert with_value(before, ("rows", 0), None).after["rows"] == [{"id": "b"}]
    assert with_value(before, ("economics", "budget"), None).after == before


def test_a_swept_horizon_that_equals_the_deferral_gets_no_warning():
    variants = read_sweep(parent_of(example()), "horizon_years", [1, 3], references())
    assert list(map(codes, variants)) == [[], ["variant_keeps_deferral"]]


def test_reading_warnings_go_only_with_their_table():
    parent = parent_of(life_study(file="f.csv"), {"f.csv": REGISTER})
    rows = json.loads(parent.definition)["assets"]
    assert "table_encoding_assumed" in codes(read_variant(parent, {"name": "Again"}, references()))
    assert "table_encoding_assumed" in codes(read_sweep(parent, "assets.T2.age_years", [39], references())[0])
    assert codes(read_variant(parent, {"assets": rows[1:]}, references())) == []


def test_a_row_goes_by_its_id_and_by_position_only_where_that_cannot_mislead():
    def at(field, *ids):
        return location_of({"kind": "life_fit", "assets": [{"id": each} for each in ids]}, field)

    assert (
        at("assets.T1.5.age_years", "T1", "T1.5") == at("/assets/1/age_years", "A", "B") == ("assets", 1, "age_years")
    )
    assert at("/assets/a~1b/age_years", "a/b") == at("assets.1.age_years", "1", "0") == ("assets", 0, "age_years")
    for field in ("assets.0.age_years", "assets.7.age", "assets.7.id.id", "kind", "/"):
        with pytest.raises(InvalidStudyError):
            at(field, "7")


def test_a_variant_knows_its_parent_and_outlives_it(make_client):
    client = make_client(api_keys="a:one,b:two")
    client.headers["Authorization"] = "Bearer one"
    dataset = upload(client, {"f.csv": REGISTER}).json()["id"]
    parent, twin = (client.post("/v1/studies", json=life_study(dataset=dataset)).json() for _ in range(2))
    path, headers = parent["links"]["variants"], MERGE_PATCH | {"Idempotency-Key": "k"}
    answer = client.post(path, content='{"name": "Again"}', headers=headers)
    variant = answer.json()
    assert (answer.status_code, answer.headers["Location"]) == (202, variant["links"]["self"])
    assert client.post(path, content='{"name": "Again"}', headers=headers).json()["id"] == variant["id"]
    assert client.post(twin["links"]["variants"], content='{"name": "Again"}', headers=headers).status_code == 422
    assert client.post(path, json={}, headers={"Authorization": "Bearer two"}).status_code == 404
    assert client.post(path, json=[]).status_code == 422
    parts = {"patch": json.dumps(life_study(file="g.csv")), "g.csv": REGISTER.decode("cp1252").encode()}
    replaced = client.post(path, files=parts).json()
    client.delete(parent["links"]["self"])
    listed = client.get("/v1/studies", params={"parent_id": parent["id"]}).json()["items"]
    assert {(each["id"], each["parent_id"]) for each in listed} == {
        (v["id"], parent["id"]) for v in (variant, replaced)
    }
    client.work()
    results = [client.get(each["links"]["result"]).json() for each in (variant, replaced)]
    assert results[0]["provenance"]["parent_id"] == parent["id"]
    assert ["Windows-1252" in " ".join(each["warnings"]) for each in results] == [True, False]


@pytest.mark.slow
def test_a_sweep_queues_all_its_values_or_none(make_client, database_url):
    client, study = make_client(database_url=database_url, max_queued_studies=5), example()
    path, field = client.post("/v1/studies", json=study).json()["links"]["sweeps"], "assets.T5.age_years"
    faulty = client.post(path, json={"field": field, "values": [-1, 20, "old"]}).json()
    assert {error["pointer"] for error in faulty["errors"]} == {"/values/0", "/values/2"}
    assert client.post(path, json={"field": field, "values": list(range(51))}).status_code == 422
    assert client.post(path, json={"field": field, "values": list(range(5))}).status_code == 429
    assert len(client.get("/v1/studies").json()["items"]) == 1

    asked = {"json": {"field": field, "values": [20, 45, 30]}, "headers": {"Idempotency-Key": "k"}}
    sweep = client.post(path, **asked).json()
    assert client.post(path, **asked).json() == sweep == client.get("/v1/sweeps").json()["items"][0]
    client.delete(sweep["variants"][2]["study"]["links"]["self"])
    client.work()
    sweep = client.get(sweep["links"]["self"]).json()
    assert (sweep["status"], sweep["progress"], sweep["variants"][2]["study"]) == ("succeeded", 1, None)
    study["assets"] = [row | {"age_years": 45} if row["id"] == "T5" else row for row in study["assets"]]
    expected = run_study(study)
    assert client.get(sweep["variants"][1]["study"]["links"]["result"]).json()["ranking"] == expected["ranking"]
    rows = client.get(sweep["links"]["table"]).json()["rows"]
    assert [(row["value"], bool(row["figures"])) for row in rows] == [(20, True), (45, True), (30, False)]
    assert rows[0]["figures"] != rows[1]["figures"]
    assert client.get(sweep["links"]["csv"]).text.splitlines()[3].split(",")[:3:2] == ["30", '"deleted"']
    assert client.app.state.database.is_sqlite or "<svg" in client.get(sweep["links"]["report"]).text

    stopped = client.post(path, json={"field": "/horizon_years", "values": [2, 3]}).json()["links"]
    assert client.post(stopped["cancel"]).json()["status"] == "cancelled"
    for links in (stopped, sweep["links"]):
        assert client.delete(links["self"]).status_code == 204
    assert (len(client.get("/v1/studies").json()["items"]), client.get("/v1/sweeps").json()["items"]) == (1, [])
