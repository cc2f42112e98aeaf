"""The arithmetic in MATPOWER cases, and what a study takes from one."""

import json
import math

import pytest

from gridworth_api.reading.networks.builder import NetworkBuilder
from gridworth_api.reading.networks.from_matpower.case import read_matpower
from gridworth_api.reading.networks.from_matpower.matrices import CaseProgram
from gridworth_api.reading.text import UnreadableError
from gridworth_core import run_study
from tests.support.reading import read_with

START = "function mpc = c\nmpc.bus = [1 2 3; 4 5 6];\n"
LINE = """function mpc = line
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 110 1 1 1; 2 1 60 0 0 0 1 1 0 110 1 1.05 0.95];
mpc.gen = [1 0 0 99 -99 1 100 1 500 0];
mpc.branch = [1 2 0.1 0 0 0 0 0 0 0 1 -30 30];
mpc.gencost = [2 0 0 2 1 0];
"""
FAILING = {"outage_data": [{"type": "line", "failure_rate_per_year": 0.5, "repair_hours": 10}]}


def bus_after(code):
    return CaseProgram(START + code, ["bus"]).matrices["bus"]


def read(text=LINE, kind="network_adequacy", **fields):
    return read_with({"kind": kind, "network": {"file": "c.m"}, **fields}, {"c.m": text.encode()})


def result(*arguments, **fields):
    return run_study(json.loads(read(*arguments, **fields).study.model_dump_json()))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1+2*3", 7),
        ("8/4/2", 1),
        ("-2^2", -4),
        ("2^-1", 0.5),
        ("2^3^2", 64),
        ("2.^2", 4),
        ("1d2-.5e1", 95),
        ("2*-(1-4)", 6),
        ("12/sqrt(3)", 12 / math.sqrt(3)),
        ("sin(acos(0.8))", 0.6),
        ("1/0", math.inf),
    ],
)
def test_a_cell_is_worked_out_with_matlabs_precedence(text, value):
    assert bus_after(f"mpc.bus = [{text} -1];") == [[pytest.approx(value), -1]]


@pytest.mark.parametrize(
    ("code", "rows"),
    [
        ("mpc.bus(:, [2, 3]) = mpc.bus(:, [3 2]) / 1e1;", [[1, 0.3, 0.2], [4, 0.6, 0.5]]),
        ("v = mpc.bus(2, 1) * 2; mpc.bus(1, 2:3) = v^2;", [[1, 64, 64], [4, 5, 6]]),
        ("mpc.bus(:, 1) = mpc.bus(:, 2) .* mpc.bus(:, 3);", [[6, 2, 3], [30, 5, 6]]),
        ("[a, b, c, d, I, T, ...\n PD] = idx_bus; mpc.bus(:, PD) = 0;", [[1, 2, 0], [4, 5, 0]]),
        ("define_constants; mpc.bus(PV, BR_R) = ANGMIN;", [[1, 2, 3], [4, 5, 12]]),
        ("old = mpc.bus; mpc.bus(:, 1) = 0; mpc.bus(:, 2) = old(:, 1);", [[0, 1, 3], [0, 4, 6]]),
        ("no = 0;\nif no\nfor k = 1:2\nf(k)\nend\nmpc.bus = [];\nend\nmpc.bus(1, 1) = 9;", [[9, 2, 3], [4, 5, 6]]),
        ("if 1\nmpc.bus(1, 1) = 9;\nend", [[9, 2, 3], [4, 5, 6]]),
    ],
)
def test_trailing_lines_change_columns_as_matlab_would(code, rows):
    assert bus_after(code) == [pytest.approx(row) for row in rows]


@pytest.mark.parametrize(
    "code",
    [
        "mpc.bus = mpc.bus * mpc.bus;",
        "mpc.bus = 1 / mpc.bus;",
        "mpc.bus = mpc.bus';",
        "mpc.bus(:, 1) = mpc.bus(1, :);",
        "mpc.bus(3, 1) = 0;",
        "mpc.bus(:, [3 -1]) = 0;",
        "mpc.bus(:, [1",
        "mpc.bus(:, 1) = sqrt(-1);",
        "mpc.bus(:, 1) = ;",
        "mpc.bus = [1 - 2];",
        "mpc.bus(:, 1) += 1;",
        "mpc.bus(:, 1) = mpc.gencost(:, 1);",
        "if 1\nelse\nmpc.bus = [];\nend",
        "if 0\nmpc.bus = [];",
        "for k = 1:2\nend",
        "x = system('ls');",
        f"x = {'(' * 200}1{')' * 200};",
        f"mpc.bus = [{'1 ' * 100_000}];" + "mpc.bus = mpc.bus * 1;" * 200,
    ],
    ids=lambda code: code[:32],
)
def test_all_other_code_is_refused(code):
    with pytest.raises(UnreadableError):
        bus_after(code)


def test_what_is_rescaled_or_dropped_is_noted():
    notes = {each.code: each.values["ids"] for each in read(LINE + "mpc.bus(:, 3) = 1;").warnings}
    assert notes["import_data_rescaled"] == ["bus"]
    assert notes["import_data_dropped"] == ["ANGMIN", "ANGMAX", "gencost"]


@pytest.mark.parametrize(("limits", "mvar"), [("0 -3", 3), ("2 0", -2)])
def test_a_dispatchable_load_has_the_mvar_of_its_limit(limits, mvar):
    load = read(LINE.replace("500 0]", f"500 0; 2 -1 -0.5 {limits} 1 100 1 0 -6]")).study.network.loads[-1]
    assert (load.peak_mw, load.peak_mvar) == (6, mvar)


def test_a_feeders_reference_bus_is_its_source():
    two_units = LINE.replace("500 0]", "40 0; 1 0 0 9 -9 1 100 1 30 0]")
    (source,) = read(two_units, "feeder_reliability", **FAILING).study.network.sources
    assert (source.id, source.capacity_mw) == ("gen_1", 70)
    assert result(two_units, "feeder_reliability", **FAILING)["indices"]["ens_mwh_per_year"]["value"] == pytest.approx(
        300
    )


@pytest.mark.parametrize(
    ("unit", "capacity_mw"),
    [
        ("0 0 10 -10 1 100 1 10", None),
        ("0 0 99 -99 1 100 1 99", 99),
        ("0 0 9 -9 1 100 1 50", 50),
        ("5 0 10 -10 1 100 1 10", 10),
    ],
)
def test_only_a_placeholder_below_the_load_is_no_limit(unit, capacity_mw):
    found = read(text := LINE.replace("0 0 99 -99 1 100 1 500", unit))
    stored = NetworkBuilder.of_record(json.loads(json.dumps(read_matpower(text).record())))
    assert stored.placeholder_generators == ({"gen_1"} if capacity_mw is None else set())
    assert [source.capacity_mw for source in found.study.network.sources] == [capacity_mw]
    assert ("import_placeholder_capacities_dropped" in {w.code for w in found.warnings}) == (capacity_mw is None)


@pytest.mark.parametrize(("band", "least_pu"), [({}, 0.95), ({"voltage_band": {"min_pu": 0.97}}, 0.97)])
def test_a_bus_keeps_its_voltage_limit_unless_the_study_has_a_band(band, least_pu):
    """Behind a resistance r, a load of v (1 - v) / r leaves the voltage v."""
    served_mw = 100 * least_pu * (1 - least_pu) / 0.1
    lost = result(network_model="ac", **band)["eens_mwh_per_year"]["value"]
    assert lost == pytest.approx(8760 * (60 - served_mw), rel=2e-3)


@pytest.mark.parametrize("model", ["capacity", "dc", "ac"])
def test_a_network_with_no_impedance_and_no_ratings_loses_what_is_cut_off(model):
    found = result(LINE.replace("1 2 0.1", "1 2 0").replace("500", "Inf"), network_model=model, **FAILING)
    assert found["eens_mwh_per_year"]["value"] == pytest.approx(8760 * 60 * 5 / 8765)
    codes = [each["code"] for each in found["messages"]]
    assert ("network_has_no_limits" in codes) == (model != "ac")
    assert ("branches_without_reactance" in codes) == (model != "capacity")
