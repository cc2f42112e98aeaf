"""OpenDSS scripts: their language, their includes, their devices and their faults."""

import random
import re
from contextlib import suppress
from pathlib import Path

import pytest

from gridworth_api.reading.files import LocalFiles
from gridworth_core import InvalidStudyError, run_study
from tests.support.opendss import FEEDER, HEAD, LINE, LOAD, by_id, read_script, uploaded, warned
from tests.support.reading import messages_of, read_network, read_with

SHARED = Path(__file__).parents[3] / "shared/networks/opendss"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the public models are not here")


def saifi(files, file="main.dss", **fields):
    study = read_with({"kind": "feeder_reliability", "network": {"file": file}, **fields}, files).study
    return run_study(study.model_dump(exclude_unset=True))["indices"]["saifi"]["value"]


@pytest.mark.parametrize(
    "text",
    [
        "new object=LOAD.END 3, b, 12.47, 900\r~kvar = 300 ! kw=1",
        "New 'Load.end' bus={b} kw=(3 sqr 100 *) // kw=1\n/* Edit Load.end kw=1\nkw=2 */\nmore kvar=\"600 30 sin *\"",
        "New Load.end bus1=b\nNew Line.spur b c\nLoad.end.kw=900 kvar=300",
        "New Load.end bus1=b\nNew Line.spur b c\nSelect Load.end\nkw=900\nend.kvar=300",
        "var @p=450 @at=b\nNew Load.end bus1=@at.1.2.3 kw=(@P 2 *) kvar=300",
        "New Load.x bus1=a kw=900 kvar=300 enabled=no\nNew Load.end bus1=b like=x",
        "New Load.end bus1=b\nBatchEdit Load.^E.d kw=900 kvar=300\nBatchEdit Load.(x+)+y kw=1",
        f"{LOAD}Disable Load.*\nEnable Load.end\nOpen Line.ab 2\nClose Line.ab term=2\nShow voltages\nDOScmd dir",
        "New Load.end bus1=b kw=1800 kvar=600\nSolve loadmult=.5",
        "New Load.end bus1=b kw=900 kvar=300 status=fixed\nSet loadmult=.5",
        f"New Load.old bus1=b\n{HEAD}{LINE}{LOAD}",
    ],
)
def test_ways_to_say_the_same(text):
    network = read_script(HEAD + LINE + text).network
    assert [(load.bus, load.peak_mw, load.peak_mvar) for load in network.loads] == [
        ("b", pytest.approx(0.9), pytest.approx(0.3))
    ]


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("Redirect gone.dss", "included_file_missing"),
        ("BusCoords gone.csv", "included_file_missing"),
        ("Redirect MAIN.dss", "opendss_includes_itself"),
        ("Nwe Line.x", "opendss_command_unknown"),
        ("New Laod.x", "opendss_class_unknown"),
        ("~ kww=3", "opendss_property_unknown"),
        ("~ kw=3,5", "opendss_decimal_comma"),
        ("~ kw=(1 0 /)", "opendss_value_invalid"),
        ("~ kw=nan", "opendss_value_invalid"),
        ("~ phases=1e9", "opendss_count_out_of_range"),
        ("New Line.x b c linecode=gone", "opendss_element_undefined"),
        ("New Fuse.x Line.gone", "opendss_element_undefined"),
        ("New Fuse.x", "opendss_value_missing"),
        ("New Transformer.x buses=[b c] kvas=[0 0]", "opendss_value_invalid"),
        ("New Circuit.d", "opendss_second_circuit"),
    ],
)
def test_a_fault_names_its_line(text, code):
    (message,) = messages_of(read_script, HEAD + LINE + LOAD + text)
    assert (message.code, "main.dss:6" in message) == (code, True)


def test_includes_cannot_multiply_without_end():
    files = {f"f{n}": f"Redirect f{n + 1}.dss\n" * 10 for n in range(9)} | {"f9": "!" * 100_000}
    (message,) = messages_of(read_script, f"{HEAD}Redirect f0.dss", **files)
    assert message.code == "opendss_too_repetitive"


def test_the_main_script_of_a_folder_is_the_one_that_nothing_includes():
    files = {
        "run.dss": "Compile (C:\\Users\\ana\\Model\\MASTER.dss)\nRedirect loads",
        "model/Master.dss": f"{HEAD}Redirect ..\\Common\\lines.txt",
        "model/Loads.dss": LOAD,
        "common/lines.txt": LINE,
        "spare.dss": "New Fuse.f Line.ab",
    }
    read = read_network(".", uploaded(files))
    assert (read.network.loads[0].peak_mw, warned(read, "import_opendss_scripts_unused")) == (0.9, ["spare.dss"])
    (message,) = messages_of(read_network, ".", uploaded(files | {"other.dss": HEAD}))
    assert "other.dss and run.dss" in message


def test_devices_ratings_and_rates_arrive():
    network = read_script(FEEDER).network
    branches, loads = by_id(network.branches), by_id(network.loads)
    trunk, lateral, regulator = branches["trunk"], branches["lateral"], branches["reg"]
    assert (trunk.protection, trunk.starts_feeder, lateral.protection) == ("recloser", "north", "fuse")
    assert (branches["tie"].type, branches["tie"].normally_open) == ("switch", True)
    assert (trunk.failure_rate_per_year, trunk.temporary_faults_per_year) == pytest.approx((0.2, 0.8))
    assert (lateral.length_km, lateral.rating_mva) == pytest.approx((0.5, 2 * 7.2 * 0.2), rel=1e-4)
    assert (regulator.min_tap_ratio, regulator.tap_ratio, regulator.max_tap_ratio) == pytest.approx(
        (1 / 1.1, 1 / 1.025, 1 / 0.9)
    )
    assert by_id(network.buses)["s"].base_kv == 0.208
    assert (loads["house"].customers, loads["works"].installed_kva) == (3, 1e3)
    assert saifi({"main.dss": FEEDER}) == pytest.approx(0.2 + 0.5 * 3 / 4)


@pytest.mark.parametrize(
    "text",
    [
        "b switch=y\nOpen Line.tie 2",
        "b switch=y\nNew SwtControl.s Line.tie 1 action=open",
        "b\nNew Recloser.r Line.tie state=open",
        "b\nNew Fuse.f Line.tie state=[open open open]",
        "b enabled=false",
        "b_OPEN switch=y",
    ],
)
def test_ways_to_open_a_tie(text):
    branches = read_script(f"{HEAD}{LINE}{LOAD}New Line.tie a {text}").network.branches
    assert [(row.id, row.to_bus) for row in branches if row.normally_open] == [("tie", "b")]


def test_default_rates_are_named_and_a_row_by_id_replaces_them():
    text = HEAD + LINE + LOAD
    assert warned(read_script(text), "import_opendss_default_failure_rates") == ["ab"]
    assert saifi({"main.dss": text}) == pytest.approx(0.04)
    rates = [{"id": "ab", "failure_rate_per_km_year": 0.3, "repair_hours": 1}]
    assert saifi({"main.dss": text}, outage_data=rates) == pytest.approx(0.6)


def test_an_open_delta_regulator_takes_in_its_jumper():
    text = f"""{HEAD}New Transformer.one phases=1 buses=[a.1.2 b.1.2] kvs=[12.47 12.47] kvas=[1000 1000] bank=reg
        New Transformer.two like=one buses=[a.3.2 b.3.2]\nNew Line.jumper a.2 b.2 phases=1 r1=.001 x1=0\n{LOAD}"""
    branches = by_id(read_script(text).network.branches)
    assert (set(branches), branches["reg"].rating_mva) == ({"reg", "source impedance"}, pytest.approx(3**0.5))


def test_a_regulator_of_one_phase_in_three_has_a_third_of_its_range():
    text = f"""{HEAD}New Transformer.reg phases=1 buses=[a.1 b.1] kvs=[7.2 7.2] taps=[1 1.06]
        New RegControl.reg transformer=reg winding=2\nNew Line.jumper a.2.3 b.2.3 phases=2 switch=y\n{LOAD}"""
    reg = by_id(read_script(text).network.branches)["reg"]
    gains = [1 / ratio for ratio in (reg.max_tap_ratio, reg.tap_ratio, reg.min_tap_ratio)]
    assert (gains, reg.rating_mva) == (pytest.approx([1 - 0.1 / 3, 1.02, 1 + 0.1 / 3]), 3)


def test_a_positive_sequence_circuit_counts_three_phases():
    text = f"""{HEAD}Set CktModel=Positive\nNew Line.ab a b phases=1 r1=1 x1=1 normamps=100
        New Load.end phases=1 bus1=b kv=7.2 kw=300 kvar=100 numcust=7\n"""
    network = read_script(f"{text}Edit Vsource.source phases=1 basekv=7.2").network
    (load,) = network.loads
    assert (load.peak_mw, load.peak_mvar, load.customers) == pytest.approx((0.9, 0.3, 7))
    assert by_id(network.branches)["ab"].rating_mva == pytest.approx(3 * 7.2 * 0.1, rel=1e-4)
    assert warned(read_script(text), "import_options_ignored") == ["cktmodel=positive"]


def test_powers_that_come_from_a_shape_are_named():
    text = f"""{HEAD}{LINE}New LoadShape.metered npts=2 mult=[40 70] useactual=yes
        New LoadShape.scaled npts=2 mult=[40 70] useactual=yes action=normalize
        New Load.metered bus1=b kw=1 yearly=metered\nNew Generator.mill bus1=b daily=metered
        New Load.stated bus1=b yearly=metered kw=70\nNew Load.scaled bus1=b kw=70 yearly=scaled"""
    assert warned(read_script(text), "import_opendss_sized_by_shapes") == ["metered", "mill"]


def test_a_four_wire_delta_is_one_bank():
    text = f"""{HEAD}New Transformer.light phases=1 windings=3 buses=[a.1 b.1.0 b.0.2] kvs=[7.2 .12 .12]
        ~ kvas=[25 25 25]\nNew Transformer.power phases=1 buses=[a.3 b.3.1] kvs=[7.2 .24] kvas=[25 25]
        New Load.end bus1=b kv=.24 kw=20\nSet VoltageBases=[12.47 .24]"""
    network = read_script(text).network
    (bank,) = (row for row in network.branches if row.type == "transformer")
    assert by_id(network.buses)["b"].base_kv == 0.24
    assert (bank.rating_mva, bank.tap_ratio) == pytest.approx((0.025 * 3**0.5, 1), rel=1e-3)


@pytest.mark.parametrize(
    ("command", "rows", "place"),
    [
        ("BusCoords", "bus,x,y\nA, 0, 0\nb 6500 0", {"x_km": 1.9812, "y_km": 0}),
        ("BusCoords", "a -78.5 -.2\nb -78.518 -.2", {"latitude": -0.2, "longitude": -78.518}),
        ("LatLongCoords", "b 40 -3", {"latitude": 40, "longitude": -3}),
    ],
)
def test_coordinates(command, rows, place):
    bus = by_id(read_script(f"{HEAD}{LINE}{LOAD}{command} xy.dss", xy=rows).network.buses)["b"]
    assert {field: getattr(bus, field) for field in place} == pytest.approx(place)


def damaged(rng):
    odd = ["", "0", "-1", "1e308", "1e-320", "9" * 400, "nan", "x", "ñ", "²", "[", "(", '"', "|", "=", ",", "\n", "@a"]
    text, words = FEEDER, re.findall(r"[\w%]+", FEEDER)
    for _ in range(rng.randint(1, 3)):
        word = rng.choice(list(re.finditer(rng.choice([r"\w+", r"[\d.]+", r"\S+"]), text)))
        text = text[: word.start()] + rng.choice(rng.choice([odd, words, "01234"])) + text[word.end() :]
    return text


def test_a_damaged_script_is_read_or_refused():
    rng, read = random.Random(1), 0
    for _ in range(60):
        with suppress(InvalidStudyError):
            read += bool(read_script(damaged(rng)))
    assert 0 < read < 60


@needs_shared
@pytest.mark.parametrize(
    ("main", "first_line", "load_mw", "by_relcalc"),
    [("13Bus/IEEE13Nodeckt.dss", "650632", 3.466, 164.00002), ("123Bus/IEEE123Master.dss", "L115", 3.49, 0.77964)],
)
def test_public_feeders_have_the_saifi_of_relcalc(main, first_line, load_mw, by_relcalc):
    paths = [SHARED / "IEEELineCodes.DSS", *(SHARED / main).parent.iterdir()]
    files = {path.relative_to(SHARED).as_posix(): path.read_bytes() for path in paths}
    # RelCalc leaves out what lies before its meter, as the 123-bus feeder's Sw1 does.
    files["main.dss"] = f"Redirect {main}\nNew Recloser.head Line.{first_line} 1\nBatchEdit Line.^Sw1$ faultrate=0"
    assert sum(load.peak_mw for load in read_network("main.dss", uploaded(files)).network.loads) == pytest.approx(
        load_mw
    )
    assert saifi(files) == pytest.approx(by_relcalc, abs=1e-9)


@needs_shared
def test_the_8500_node_feeder():
    network = read_network("8500-Node", LocalFiles(SHARED)).network
    assert (len(network.buses), sum(load.customers for load in network.loads)) == (4876, 1177)
    assert sum(load.peak_mw for load in network.loads) == pytest.approx(10.773, abs=1e-3)


def regulated(bus_of_phase, phases=(1, 2, 3)):
    rates = "phases=1 r1=.3 x1=.6 length=.1 faultrate=1 pctperm=100 repair=2"
    return (
        HEAD
        + "".join(
            f"""New Line.in{n} a.{phase} i{bus_of_phase(n)}.{phase} {rates}
        New Transformer.reg{n} phases=1 buses=[i{bus_of_phase(n)}.{phase} o{bus_of_phase(n)}.{phase}] kvs=[7.2 7.2]
        New Line.out{n} b.{phase} o{bus_of_phase(n)}.{phase} {rates}
        New Load.house{n} phases=1 bus1=o{bus_of_phase(n)}.{phase} kv=7.2 kw=5\n"""
            for n, phase in enumerate(phases, 1)
        )
        + LOAD
    )


@pytest.mark.parametrize("phases", [(1, 2, 3), (1, 3)])
def test_phases_through_buses_of_their_own_are_no_loop(phases):
    apart, together = (read_script(regulated(name, phases)) for name in (str, lambda _: 1))
    assert apart.network == together.network
    assert "o2" in warned(apart, "import_opendss_phase_buses_merged")


def test_two_paths_of_one_phase_stay_a_loop():
    assert "o2" in by_id(read_script(regulated(str, (1, 1))).network.buses)


def test_a_capacitance_matrix_may_lack_the_neutral():
    line = "New Line.ab a.1.0 b.1.0 phases=2 rmatrix=[.3|.1 .3] xmatrix=[.6|.2 .6] cmatrix=[9{}]\n"
    short, whole = (read_script(HEAD + line.format(rest) + LOAD).network for rest in ("", "|0 0"))
    assert short == whole
