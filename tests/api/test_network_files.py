"""MATPOWER cases, `gridworth convert`, and network files in studies."""

import json
from importlib.util import find_spec
from pathlib import Path

import pytest
from typer.testing import CliRunner

from gridworth_api.cli import app
from gridworth_api.reading.files import LocalFiles, UploadedFiles
from gridworth_core import InvalidStudyError, run_study
from tests.support.matpower import CASE
from tests.support.reading import read_network, read_study
from tests.support.studies import by_id, example

OBERRHEIN = Path(find_spec("pandapower").origin).parent / "networks" / "mv_oberrhein.json"


def read_case(text=CASE, name="valley.m"):
    return read_network(name, UploadedFiles({name: text if isinstance(text, bytes) else text.encode()}))


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def study_of(file, asset="branch_1"):
    assets = [{"id": asset, "age_years": 45, "replacement_cost": 1e6}]
    return example("parallel-pair", network={"file": file}, assets=assets)


@pytest.fixture
def converted(tmp_path):
    (tmp_path / "valley.m").write_text(CASE)
    assert invoke("convert", tmp_path / "valley.m", "--out", tmp_path / "tables").exit_code == 0
    return tmp_path / "tables"


def test_a_matpower_case_becomes_these_tables():
    read, line = read_case(), {"from_bus": "bus_2", "to_bus": "bus_7", "r_pu": 0.02, "x_pu": 0.1}
    assert read.network.model_dump(exclude_defaults=True) == {
        "base_mva": 50,
        "buses": [
            bus | {"min_voltage_pu": 0.9, "max_voltage_pu": 1.1}
            for bus in ({"id": "bus_1", "base_kv": 110}, {"id": "bus_2", "base_kv": 20}, {"id": "bus_7"})
        ],
        "sources": [{"id": "gen_1", "bus": "bus_1", "capacity_mw": 80, "voltage_pu": 1.02}],
        "generators": [
            {"id": "load_7", "bus": "bus_7", "capacity_mw": 3, "reactive_mvar": -1, "grid_following": True},
            {"id": "gen_3", "bus": "bus_7", "capacity_mw": 4, "reactive_mvar": 1}
            | {"output_mw": 2, "min_mvar": -9, "max_mvar": 9},
        ],
        "branches": [
            {"id": "branch_1", "from_bus": "bus_1", "to_bus": "bus_2", "type": "transformer", "rating_mva": 40}
            | {"r_pu": 0.01, "x_pu": 0.2, "tap_ratio": 0.975, "shift_degrees": 30},
            {"id": "branch_2", **line, "b_pu": 0.03},
            {"id": "branch_3", **line, "rating_mva": 9, "normally_open": True},
        ],
        "loads": [
            {"id": "load_2", "bus": "bus_2", "peak_mw": 30, "peak_mvar": 10},
            {"id": "gen_4", "bus": "bus_2", "peak_mw": 6, "peak_mvar": 0},
        ],
        "shunts": [{"id": "shunt_2", "bus": "bus_2", "consumed_mw": 0.5, "consumed_mvar": -4}],
    }
    for words in (
        "generators: load_7.",
        "so dropped: gen_2 and branch_5.",
        "loads: gen_4.",
        "ties: branch_3.",
        "5 MW of load and 0 MW of generation: load_8, branch_4 and bus_8.",
        "1.5 MW of load and 0 MW of generation: load_9 and bus_9.",
    ):
        assert any(warning.startswith("valley.m: ") and warning.endswith(words) for warning in read.warnings)


@pytest.mark.parametrize(
    "text",
    [
        CASE.replace("\n", "\r\n").encode("utf-16"),
        CASE.replace("\n", "\r").replace("town", "Sénart").encode("cp1252"),
        CASE.replace("mpc", "grid") + "end\n",
        CASE.replace("function mpc", "function [baseMVA, bus, gen, branch]").replace("mpc.", "").rpartition("genc")[0],
        CASE.partition("\n")[2] + "return\nmpc.baseMVA = 1;",
    ],
    ids=["utf-16", "old line ends", "another name", "version 1", "script"],
)
def test_other_spellings_give_the_same_network(text):
    assert read_case(text).network == read_case().network


def test_an_unlimited_reference_generator_is_a_source_and_dc_lines_are_listed():
    read = read_case(CASE.replace("1, 80, 0", "1, Inf, 0") + "mpc.dcline = [1 2 1 10 9];")
    assert [(source.id, source.capacity_mw) for source in read.network.sources] == [("gen_1", None)]
    assert any(warning.endswith("dcline_1.") for warning in read.warnings)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CASE + "mpc.bus(:, PD) = mpc.bus(:, PD) / 1e3;", "line 32 (mpc.bus(:, PD) = mpc"),
        (CASE + "mpc.branch(:, 3) = rand(5, 1);", "rescales or changes its branch data"),
        (CASE.replace("];\nmpc.gen =", "] / 1000;\nmpc.gen ="), "rescales or changes its bus data"),
        (CASE.replace("];\nmpc.gen =", "]';\nmpc.gen ="), "rescales or changes its bus data"),
        (CASE + "mpc = scale_load(2, mpc);", "line 32 (mpc = scale_load(2, mpc)) is code"),
        (CASE + "if 0\nelse\nmpc.baseMVA = 1;\nend", "line 32 (if 0) is code"),
        (CASE.replace("2e-1", "1/x"), "branch (from line 18), row 1: '1/x' is not a plain number"),
        (CASE.replace("2e-1", "0,2"), "row 2 has 11 values, but row 1 has 12"),
        (CASE.replace("2e-1", "NaN"), "branch_1: BR_X should be a finite number"),
        (CASE.replace("2 8 0.02", "2 88 0.02"), "branch_4: T_BUS 88 is not among the buses"),
        (CASE.replace("9  1  1.5", "2  1  1.5"), "bus row 5: another bus has the same number"),
        (CASE.replace("40 0 0", "-40 0 0"), "branch branch_1: rating_mva should be greater than 0"),
        (CASE.replace("= 50", "= 0"), "baseMVA should be greater than 0"),
        (CASE + "mpc.gen = [1 2 3];", "gen has 3 columns"),
        (CASE.partition("mpc.branch")[0], "does not set branch"),
        (CASE.partition("0.975")[0], "line 18 is never closed"),
        ("", "it is empty"),
        ('{"kind": "life_fit"}', "it holds no network"),
        ('{"loads": [{"id": "Sénart"}]}'.encode("cp1252"), "it is not UTF-8"),
        (b"\x80\x04\x95", "it is a pickle"),
        (b"MATLAB 5.0 MAT-file", "savecase"),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else None,
)
def test_what_cannot_be_trusted_is_refused_with_the_reason(text, words):
    with pytest.raises(InvalidStudyError) as refusal:
        read_case(text)
    (fault,) = refusal.value.faults
    assert fault.message.startswith("valley.m: ") and words in fault.message


def test_converted_tables_give_the_identical_network(converted, tmp_path):
    assert read_network("tables/network.json", LocalFiles(tmp_path)).network == read_case().network
    run = invoke("convert", OBERRHEIN, "--out", tmp_path / "a" / "b")
    assert "179 buses, 183 branches and 147 loads" in run.stdout and "145 more" in run.stderr
    again = read_network("a/b/network.json", LocalFiles(tmp_path))
    assert (again.network, again.warnings) == (read_network(OBERRHEIN.name, LocalFiles(OBERRHEIN.parent)).network, [])
    assert (tmp_path / "a/b/notes.txt").read_text().count("sgen_") == 153


def test_converted_tables_take_outage_data_and_their_faults_name_the_row(converted, tmp_path):
    header, first, *rest = (converted / "branches.csv").read_text().splitlines()
    assert header.endswith("failure_rate_per_year,failure_rate_per_km_year,mttf_hours,repair_hours")
    (converted / "branches.csv").write_text("\n".join([header, first.removesuffix(",,,") + "0.02,,,200", *rest]))
    assert read_network("tables/network.json", LocalFiles(tmp_path)).network.branches[0].repair_hours == 200
    (converted / "branches.csv").write_text("\n".join([header, first + "soon", *rest]))
    with pytest.raises(InvalidStudyError, match=r"tables/branches\.csv, row 2, column repair_hours: branch branch_1"):
        read_network("tables/network.json", LocalFiles(tmp_path))


def test_convert_replaces_files_only_when_forced(converted, tmp_path):
    (converted / "loads.csv").write_text("edited")
    arguments = ("convert", tmp_path / "valley.m", "--out", converted)
    refused = invoke(*arguments)
    assert (refused.exit_code, (converted / "loads.csv").read_text()) == (2, "edited") and "--force" in refused.stderr
    assert invoke(*arguments, "--force").exit_code == 0 and "load_2" in (converted / "loads.csv").read_text()
    assert "itself" in invoke("convert", converted / "network.json", "--out", converted, "--force").stderr
    assert invoke("convert", tmp_path / "valley.m", "--out", tmp_path / "valley.m").exit_code == 2


def test_convert_writes_nothing_for_bad_input(tmp_path):
    (tmp_path / "notes.txt").write_text("no network")
    for name, words in (("absent.m", "cannot be opened"), ("notes.txt", "format is not known")):
        run = invoke("convert", tmp_path / name, "--out", tmp_path / "tables")
        assert run.exit_code == 2 and words in run.stderr and not (tmp_path / "tables").exists()


def test_a_study_runs_on_a_network_file_as_on_its_tables(converted, tmp_path):
    inline = run_study(study_of("") | {"network": read_case().network.model_dump()})
    for file in ("valley.m", "tables/network.json"):
        (tmp_path / "study.json").write_text(json.dumps(study_of(file)))
        result = json.loads(invoke("run", tmp_path / "study.json", "--json", "--workers", 1).stdout)
        assert result["ens_mwh"] == inline["ens_mwh"] and result["ens_mwh"]["value"] > 0
        assert any("ties: branch_3" in warning for warning in result["warnings"]) == (file == "valley.m")


def test_a_network_is_either_a_file_or_tables():
    study = study_of("valley.m") | {"network": {"file": "valley.m", "loads": []}}
    with pytest.raises(InvalidStudyError, match="/network: network should be either tables or"):
        read_study(json.dumps(study).encode(), "study.json", UploadedFiles({}))


def test_a_pandapower_file_is_uploaded_and_ranked(client):
    study = json.dumps(study_of("grid.json", "trafo_114"))
    posted = client.post("/v1/studies", files={"study": study, "file": ("grid.json", OBERRHEIN.read_bytes())})
    client.work()
    result = client.get(f"{posted.headers['Location']}/result").json()
    assert result["ens_mwh"]["value"] > 0 and any(w.startswith("grid.json: Static") for w in result["warnings"])
    definition = client.get(f"{posted.headers['Location']}/definition").json()
    assert by_id(definition["network"]["branches"])["trafo_114"]["rating_mva"] == 25


def test_converted_tables_are_uploaded_and_never_read_from_the_servers_disk(client, converted):
    parts = {"study": json.dumps(study_of(str(converted / "network.json")))}
    parts |= {path.name: path.read_text() for path in converted.iterdir()}
    assert client.post("/v1/studies/validate", files=parts).json()["valid"]
    del parts["loads.csv"]
    errors = client.post("/v1/studies/validate", files=parts).json()["errors"]
    assert "loads.csv: it was not uploaded" in errors[0]["detail"]
