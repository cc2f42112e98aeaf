"""What all network formats share: folders and zips, refusals, names, devices and the summary of `convert`."""

import io
import json
import zipfile

import pytest

from gridworth_api.commands.network_summary import network_summary
from gridworth_api.limits import ReadingLimits
from gridworth_api.reading.files import LocalFiles, UploadedFiles
from gridworth_api.reading.model_files import ModelFiles
from gridworth_api.reading.networks.builder import Device, NetworkBuilder
from gridworth_api.reading.networks.devices import place_devices
from gridworth_api.reading.networks.unsupplied import drop_unsupplied
from gridworth_api.reading.text import UnreadableError
from gridworth_core import run_study
from tests.support.reading import messages_of, read_network, read_with
from tests.support.studies import by_id, example, faults_of

CASE = """function mpc = two
mpc.version = '2'; mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 20 1 1.1 0.9; 2 1 18 0 0 0 1 0.9 0 20 1 1.1 0.8];
mpc.gen = [1 0 0 99 -99 1 100 1 50 0];
mpc.branch = [1 2 0.5 0 0 0 0 0 0 0 1 -360 360];
"""


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def read(name, content, **options):
    return read_network(name, UploadedFiles({name: content}), ReadingLimits(), **options)


def refusal(name, content, **options):
    return " ".join(messages_of(read, name, content, **options))


def test_the_summary_holds_the_load_flow_against_the_stored_voltages():
    said = {line.code: line.values for line in network_summary(read("no ending", CASE.encode()))}
    assert (said["network_read"]["buses"], said["network_read"]["load_mw"]) == (2, 18)
    assert said["network_load_flow"]["losses_mw"] == pytest.approx(2)
    assert said["network_load_flow"]["least_pu"] == pytest.approx(0.9)
    assert said["network_stored_voltages"]["difference_pu"] < 1e-6


def test_a_zip_of_two_models_needs_its_main_file():
    both = zipped({"a/one.m": CASE, "a/Two.m": CASE.replace(" 18 ", " 7 "), "__MACOSX/._one.m": "baseMVA"})
    assert "name one as main: a/Two.m and a/one.m" in refusal("both.zip", both)
    assert read("both.zip", both, main="A\\two.M").network.loads[0].peak_mw == 7
    assert "three.m is not among the files given" in refusal("both.zip", both, main="three.m")


def test_a_zip_that_is_damaged_or_unpacks_past_the_limit_is_refused():
    assert "damaged zip" in refusal("cut.zip", zipped({"one.m": CASE})[:-30])
    with pytest.raises(UnreadableError, match="more than the limit"):
        ModelFiles.of_zip(zipped({"one.m": " " * 2**21}), ReadingLimits(max_unpacked_mb=1))


@pytest.mark.parametrize(
    ("name", "content", "advice"),
    [
        ("north.pfd", b"\x01\0\0\0binary", "Export > DGS"),
        ("renamed.raw", b"FuP_pHySPCD%\0\0\0", "Power Flow Raw Data"),
        ("study.sxst", b"<Cyme/>", "as text"),
        ("model.7z", b"7z\xbc\xaf\0\0", "give a zip"),
        ("notes.txt", b"nothing of note", "format is not known"),
    ],
)
def test_another_format_is_refused_with_the_way_to_export_it(name, content, advice):
    assert advice in refusal(name, content)


def test_a_model_reaches_nothing_outside_what_was_given(tmp_path):
    (tmp_path / "study/model").mkdir(parents=True)
    for name in ("other.dss", "study/Codes.DSS", "study/model/main.dss"):
        (tmp_path / name).write_text(name)
    (tmp_path / "study/model/link.dss").symlink_to(tmp_path / "other.dss")
    files = LocalFiles(tmp_path / "study").model("model/main.dss", ReadingLimits())
    assert files.text(files.find("..\\codes.dss", "model")) == "study/Codes.DSS"
    for name in ("../../other.dss", str(tmp_path / "other.dss"), "C:\\other.dss", "link.dss"):
        with pytest.raises(UnreadableError, match=r"outside what was given|not among the files"):
            files.find(name, "model")


def named_study():
    study = example("parallel-pair")
    for branch in study["network"]["branches"]:
        branch["full_name"] = f"Trafo  {branch['id']} Norte"
    return study


@pytest.mark.parametrize("form", ["TRAFO {} norte", "Trafo {} Norte.ElmTr2", "\\Grid.ElmNet\\Trafo {} Norte.ElmTr2"])
def test_a_register_joins_by_name_and_the_ranking_speaks_as_it_does(form):
    study = named_study()
    expected = by_id(run_study(study)["ranking"])
    for asset in study["assets"]:
        asset["id"] = form.format(asset["id"])
    found = by_id(run_study(json.loads(json.dumps(study)))["ranking"])
    assert {name: row["ens_saved_mwh"] for name, row in found.items()} == {
        form.format(name): row["ens_saved_mwh"] for name, row in expected.items()
    }


def test_a_name_that_fits_two_elements_is_refused_with_their_ids():
    study = named_study()
    first, second = study["network"]["branches"][:2]
    first["full_name"] = second["full_name"] = study["assets"][0]["id"] = "T Norte"
    assert f"give one of their ids: {first['id']} and {second['id']}" in str(faults_of(study))


@pytest.mark.parametrize("drawn_backwards", [False, True])
@pytest.mark.parametrize(("fuse_at", "saifi"), [("middle", (1 + 2) / 2), ("end", 2)])
def test_a_fuse_protects_what_lies_beyond_it_however_its_line_is_drawn(drawn_backwards, fuse_at, saifi):
    builder, rate = NetworkBuilder(100), {"failure_rate_per_year": 1, "repair_hours": 4}
    for bus in ("start", "middle", "end"):
        builder.add_bus(bus, 20)
    builder.add("sources", "grid", bus="start")
    builder.add_device(builder.add_line("main", ("start", "middle"), 1j, 0, None, **rate), 0, Device("breaker"))
    ends = ("end", "middle") if drawn_backwards else ("middle", "end")
    builder.add_device(builder.add_line("spur", ends, 1j, 0, None, **rate), ends.index(fuse_at), Device("fuse"))
    for bus in ("middle", "end"):
        builder.add("loads", bus, bus=bus, peak_mw=1, customers=10)
    place_devices(builder)
    result = run_study({"kind": "feeder_reliability", "network": builder.network()})
    assert result["indices"]["saifi"]["value"] == pytest.approx(saifi)


def test_parallel_cables_fail_in_a_feeder_study_and_a_dead_line_stays_a_tie():
    builder, rate = NetworkBuilder(100), {"failure_rate_per_year": 1, "repair_hours": 4}
    for bus in ("start", "end", "dead 1", "dead 2"):
        builder.add_bus(bus, 20)
    builder.add("sources", "grid", bus="start")
    builder.add("loads", "town", bus="end", peak_mw=1, customers=10)
    for name in ("one", "two"):
        builder.add_line(name, ("start", "end"), 1j, 0, None, **rate)
    builder.add_line("standby", ("dead 1", "dead 2"), 1j, 0, None, **rate)
    for near, far in (("start", "dead 1"), ("end", "dead 2")):
        builder.add("branches", f"to {far}", from_bus=near, to_bus=far, type="switch", normally_open=True)
    drop_unsupplied(builder)
    builder.open_parallel_branches()
    assert [row["id"] for row in builder.tables["branches"] if row.get("normally_open")] == ["two", "standby"]
    result = run_study({"kind": "feeder_reliability", "network": builder.network()})
    assert result["indices"]["saifi"]["value"] == pytest.approx(2)


def test_rates_by_type_replace_another_tools_defaults_but_not_its_data():
    script = """new circuit.c basekv=12.47 bus1=a
    new line.guessed bus1=a bus2=b length=500 units=ft
    new line.known bus1=b bus2=c length=2 units=km faultrate=0.5 pctperm=100 repair=3
    new load.town bus1=c kw=100"""
    rates = [{"type": "line", "failure_rate_per_year": 0.25, "repair_hours": 4}]
    study = {"kind": "feeder_reliability", "network": {"file": "c.dss"}, "outage_data": rates}
    result = run_study(read_with(study, {"c.dss": script}).study.model_dump(mode="json"))
    assert result["indices"]["saifi"]["value"] == pytest.approx(1.25)
