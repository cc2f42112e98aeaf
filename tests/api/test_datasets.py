"""Networks and tables that are uploaded once and named by many studies."""

import io
import json
import zipfile
from dataclasses import replace

import pytest
from sqlalchemy import select

from gridworth_api import examples
from gridworth_api.commands.study_file import open_to_submit
from gridworth_api.limits import ReadingLimits
from gridworth_api.reading.datasets import read_dataset
from gridworth_api.reading.files import UploadedFiles
from gridworth_api.reading.studies import read_study
from gridworth_core import run_study
from gridworth_core.inputs.faults import InvalidStudyError
from gridworth_worker.storage.tables import DatasetRow
from tests.support.answers import pages
from tests.support.kept import CASE, RATES, REGISTER, life_study, upload, workbook_of
from tests.support.studies import example


def kept(files, **options):
    return read_dataset(files, ReadingLimits(), **options)


def read(study, files=None, **datasets):
    return read_study(json.dumps(study).encode(), "s.json", UploadedFiles(files or {}), datasets=datasets)


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, body in files.items():
            archive.writestr(name, body)
    return content.getvalue()


@pytest.mark.parametrize(
    ("study", "code"),
    [
        ({"kind": "feeder_reliability"}, "import_parallel_branches_opened"),
        ({"kind": "network_adequacy", "voltage_band": {"min_pu": 0.92}}, "import_voltage_limits_set_aside"),
        ({"kind": "network_adequacy"}, "import_out_of_service"),
    ],
)
def test_a_study_gets_from_the_import_alone_what_it_would_from_the_file(study, code):
    study, dataset = study | {"outage_data": RATES}, replace(kept({"f.m": CASE}).kept, archive=b"")
    direct = read(study | {"network": {"file": "f.m"}}, {"f.m": CASE})
    named = read(study | {"network": {"dataset": "d"}}, d=dataset)
    assert named.study == direct.study
    assert [each.record() for each in named.warnings] == [each.record() for each in direct.warnings]
    assert code in [each.code for each in named.warnings]


def test_a_zip_of_several_networks_needs_main_and_a_study_may_choose_another():
    files = {"both.zip": zipped({"a.m": CASE, "b.m": CASE.replace(b"2 1 2 1", b"2 1 4 1")})}
    with pytest.raises(InvalidStudyError, match="name one as main"):
        kept(files)
    dataset, study = kept(files, main="b.m"), {"kind": "network_adequacy", "outage_data": RATES}
    assert dataset.description.network.peak_load_mw == 5
    for options, peak_mw in (({}, 4), ({"main": "a.m"}, 2)):
        network = read(study | {"network": {"dataset": "d", **options}}, d=dataset.kept).study.network
        assert network.loads[0].peak_mw == peak_mw


@pytest.mark.parametrize("form", ["files", "zip", "workbook"])
def test_a_network_in_tables_is_kept_with_all_its_files(form):
    tables = {
        "sources": [["id", "bus"], ["S", "A"]],
        "branches": [["id", "from_bus", "to_bus", "failure_rate_per_year", "repair_hours"], ["L", "A", "B", 1, 2]],
        "loads": [["id", "bus", "Peak (kW)"], ["P", "B", 1500]],
    }
    files = {
        f"{name}.csv": "\n".join(",".join(map(str, row)) for row in rows).encode() for name, rows in tables.items()
    }
    files["network.json"] = json.dumps({name: {"file": f"{name}.csv"} for name in tables}).encode()
    dataset = kept({"files": files, "zip": {"n.zip": zipped(files)}, "workbook": {"n.xlsx": workbook_of(tables)}}[form])
    study = read({"kind": "network_adequacy", "network": {"dataset": "d"}}, d=dataset.kept).study
    assert (dataset.description.type, study.network.loads[0].peak_mw) == ("network", 1.5)


@pytest.mark.parametrize("folder", ["", "grid/"])
def test_a_zip_of_a_network_in_tables_needs_no_dataset(folder):
    network = {"sources": [{"id": "S", "bus": "A"}], "loads": {"file": "loads.csv"}}
    files = {f"{folder}network.json": json.dumps(network).encode(), f"{folder}loads.csv": b"id,bus,peak_mw\nP,A,2"}
    study, beside = (
        {"kind": "network_adequacy", "network": {"file": "./n.zip"}},
        {"loads.csv": b"id,bus,peak_mw\nP,A,9"},
    )
    assert read(study, beside | {"n.zip": zipped(files)}).study.network.loads[0].peak_mw == 2
    with pytest.raises(InvalidStudyError, match=f"n.zip/{folder}loads.csv.*row 2"):
        read(study, {"n.zip": zipped(files | {f"{folder}loads.csv": b"id,bus,peak_mw\nP,A,much"})})
    del files[f"{folder}loads.csv"]
    with pytest.raises(InvalidStudyError, match=r"loads\.csv is not among the files"):
        read(study, beside | {"n.zip": zipped(files)})


def test_files_of_the_same_name_in_different_datasets_are_not_mixed_up():
    study = example(examples.shortest("replacement_ranking"))
    loads, sources = study["network"]["loads"], study["network"]["sources"]
    books = [
        workbook_of({"Sheet": [list(rows[0]), *(list(row.values()) for row in rows)]}) for rows in (loads, sources)
    ]
    named = {**study, "network": study["network"] | {"loads": {"dataset": "a"}, "sources": {"file": "x.xlsx"}}}
    assert read(named, {"x.xlsx": books[1]}, a=kept({"x.xlsx": books[0]}).kept).study == read(study).study


@pytest.mark.parametrize(
    ("content", "columns", "rows"),
    [
        (b"Register 2024\n\nEquipo;Edad;Costo\nT1;1,5;2,5\nT2;3,5;4\nTotal;5;6,5\n", ["Equipo", "Edad", "Costo"], 2),
        (b"load_pu\n0,5\n0,7\n", ["load_pu"], 2),
        (b"id\tpeak\n\tMW\nA\t3\n", ["id", "peak"], 1),
    ],
)
def test_a_table_says_its_columns_and_rows(content, columns, rows):
    (table,) = kept({"t.csv": content}).description.tables
    assert ([column.split()[0] for column in table.columns], table.rows) == (columns, rows)


@pytest.mark.slow
def test_a_dataset_is_its_owners_and_no_study_needs_it_afterwards(make_client, database_url):
    client = make_client(database_url=database_url, api_keys="a:one,b:two", max_datasets_mb=2.5 * len(REGISTER) / 2**20)
    client.headers["Authorization"], other = "Bearer one", {"Authorization": "Bearer two"}
    answer = upload(client, {"fleet.csv": REGISTER}, name="Łódź")
    dataset, path = answer.json(), answer.headers["Location"]
    assert (answer.status_code, dataset["name"], dataset["tables"][0]["rows"]) == (201, "Łódź", 6)
    assert client.get(path).json() == dataset
    assert client.get(dataset["links"]["content"]).content == REGISTER
    second = upload(client, {"fleet.csv": REGISTER}).json()
    assert upload(client, {"fleet.csv": REGISTER}).json()["message"]["code"] == "dataset_quota_exceeded"
    assert [each for page in pages(client, "/v1/datasets", limit=1) for each in page] == [second, dataset]

    study = life_study(dataset=dataset["id"])
    for method, at in (("GET", path), ("GET", f"{path}/content"), ("DELETE", path)):
        assert client.request(method, at, headers=other).status_code == 404
    refused = client.post("/v1/studies", json=study, headers=other)
    assert (refused.status_code, refused.json()["errors"][0]["pointer"]) == (404, "/assets/dataset")
    assert client.get("/v1/datasets", headers=other).json()["items"] == []

    links = client.post("/v1/studies", json=study).json()["links"]
    assert client.delete(path).status_code == 204
    client.work()
    result, again = client.get(links["result"]).json(), run_study(client.get(links["definition"]).json())
    assert result | {"warnings": [], "messages": []} == again | {"warnings": [], "messages": []}
    assert client.post("/v1/studies", json=study).status_code == 404
    assert upload(client, {"fleet.csv": REGISTER}).status_code == 201


@pytest.mark.slow
def test_a_faulty_upload_is_refused_with_its_reason_and_not_kept(client):
    for files, options, code in (
        ({"f.m": CASE.replace(b"2 3 0.01", b"2 9 0.01")}, {}, "import_bus_unknown"),
        ({None: zipped({"f.m": CASE})}, {}, "dataset_file_name_missing"),
        ({"t.csv": b""}, {}, "dataset_without_table"),
        ({"p.pfd": b"\0\0\0"}, {}, "network_file_is_powerfactory_project"),
        ({"t.csv": REGISTER}, {"colour": "red"}, "field_unknown"),
    ):
        answer = upload(client, files, **options)
        assert (answer.status_code, answer.json()["errors"][0]["message"]["code"]) == (422, code)
    assert client.post("/v1/datasets", json={}).status_code == 415
    with client.app.state.database.reading() as session:
        assert session.scalar(select(DatasetRow.id)) is None


def test_away_from_the_service_a_dataset_can_only_be_submitted(tmp_path):
    content = json.dumps(life_study(dataset="d")).encode()
    with pytest.raises(InvalidStudyError, match="only the service has"):
        read_study(content, "s.json", UploadedFiles({}))
    (tmp_path / "s.json").write_bytes(content)
    assert open_to_submit(tmp_path / "s.json")[1] == "life_fit"
