"""pandapower files. The main check: the voltages that pandapower solves for must balance the imported tables."""

import cmath
import copy
import json
import math
import subprocess
import sys

import pandapower as pp
import pandas as pd
import pytest
from pandapower.control import ContinuousTapControl
from pandapower.converter.pypower import to_ppc

from gridworth_api.reading.files import UploadedFiles
from gridworth_core import InvalidStudyError
from tests.support.pandapower_networks import shipped
from tests.support.power_balance import worst_mismatch_mva
from tests.support.reading import read_network

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
CABLE = "NA2XS2Y 1x185 RM/25 12/20 kV"


def imported(net, name="net.json"):
    return read_network(name, UploadedFiles({name: (net if isinstance(net, str) else pp.to_json(net)).encode()}))


def refusal(net):
    with pytest.raises(InvalidStudyError) as error:
        imported(net)
    return [fault.message for fault in error.value.faults]


def rows(read):
    return {row.id: row for row in [*read.network.equipment(), *read.network.loads, *read.network.shunts]}


def note(read, words):
    (found,) = [line for line in read.notes if words in line]
    return found.rpartition(": ")[2].rstrip(".")


def solve(net):
    pp.runpp(net, calculate_voltage_angles=True, init="dc", numba=False, tolerance_mva=1e-9, max_iteration=30)


def assert_balanced(net, text=None):
    read = imported(text or net)
    solve(net)
    polar = {f"bus_{bus.Index}": (bus.vm_pu, bus.va_degree) for bus in net.res_bus.itertuples()}
    for unit in net.res_trafo3w.itertuples():
        polar[f"trafo3w_{unit.Index}_star"] = unit.vm_internal_pu, unit.va_internal_degree
    assert {bus.id for bus in read.network.buses} == {bus for bus, (size, _) in polar.items() if size > 0}
    voltages = {bus: cmath.rect(size, math.radians(angle)) for bus, (size, angle) in polar.items() if size > 0}
    dispatched = net.sgen.index[net.sgen.get("controllable", pd.Series(False, net.sgen.index)).eq(True)]
    results = {"ext_grid": net.res_ext_grid, "gen": net.res_gen, "sgen": net.res_sgen.loc[dispatched]}
    outputs = {f"{kind}_{r.Index}": complex(r.p_mw, r.q_mvar) for kind in results for r in results[kind].itertuples()}
    assert worst_mismatch_mva(read.network, voltages, outputs) < 1e-5
    return read


@pytest.fixture(scope="module")
def saved_station():
    net = pp.create_empty_network(sn_mva=7, f_hz=60)
    for index, kv in ((0, 110), (1, 20), (2, 20), (12, 10)):
        pp.create_bus(net, kv, index=index)
    pp.create_ext_grid(net, 0, vm_pu=1.02, va_degree=5)
    pp.create_transformer(net, 0, 1, "25 MVA 110/20 kV", index=114)
    pp.create_transformer3w_from_parameters(
        *(net, 0, 2, 12, 115, 21, 10.5, 63, 40, 25, 10, 7, 16, 0.3, 0.2, 0.4, 35, 0.9),
        **{"shift_mv_degree": 150, "shift_lv_degree": 30, "tap_step_percent": 1.5, "tap_step_degree": 0},
        **{"tap_side": "hv", "tap_pos": 0, "tap_neutral": 0, "tap_changer_type": "Ratio"},
    )
    pp.create_line(net, 1, 2, 3.5, CABLE, index=7)
    for bus in (1, 2, 12):
        pp.create_load(net, bus, 4, 1.5)
    return net


@pytest.fixture
def net(saved_station):
    """A two-winding and a three-winding transformer in a loop with a cable."""
    return copy.deepcopy(saved_station)


def edit(table, **values):
    for column, value in values.items():
        table[column] = value


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        shipped.mv_oberrhein,
        lambda: shipped.mv_oberrhein("generation", include_substations=True),
        lambda: shipped.create_cigre_network_mv("all"),
        shipped.create_cigre_network_lv,
        shipped.ieee_european_lv_asymmetric,
        shipped.example_simple,
        shipped.case24_ieee_rts,
        shipped.case33bw,
        shipped.case89pegase,
        shipped.case118,
        shipped.case300,
        shipped.case1354pegase,
    ],
)
def test_the_networks_that_pandapower_ships_balance(make):
    assert assert_balanced(make()).network.base_mva == 100


@pytest.mark.slow
def test_the_multivoltage_example_balances_but_for_its_extended_wards():
    net = shipped.example_multivoltage()
    assert note(imported(net), "Extended wards") == "xward_0 and xward_1"
    net.xward["in_service"] = False
    assert rows(assert_balanced(net))["impedance_0"].rating_mva == 100


@pytest.mark.parametrize(
    "changes",
    [
        {"tap_side": "hv", "tap_pos": -4},
        {"tap_side": "lv", "tap_pos": 3, "tap_neutral": 1, "vn_hv_kv": 115.0, "vn_lv_kv": 21.0},
        {"tap_side": "lv", "tap_pos": 3, "tap_step_degree": 60.0, "tap_changer_type": "Symmetrical"},
        {"tap_side": "hv", "tap_pos": 2, "tap_changer_type": "Ideal"},
        {"tap_side": "lv", "tap_pos": 2, "tap_changer_type": "Ideal", "tap_step_percent": 0.0, "tap_step_degree": 2.0},
        {"tap_pos": 5, "tap_changer_type": None},
        {"tap_pos": 1, "tap2_pos": 2, "tap2_neutral": 0, "tap2_side": "lv", "tap2_step_percent": 1.0}
        | {"tap2_step_degree": 0.0, "tap2_changer_type": "Ratio"},
        {"parallel": 3, "i0_percent": 4.0, "pfe_kw": 300.0},
    ],
)
def test_two_winding_taps_and_losses(net, changes):
    edit(net.trafo, **changes)
    read = assert_balanced(net)
    assert any("ignored" in line for line in read.notes) == (changes.get("tap_changer_type", "") is None)


@pytest.mark.parametrize("side", ["hv", "mv", "lv"])
@pytest.mark.parametrize("at_star", [False, True])
def test_three_winding_taps(net, side, at_star):
    edit(net.trafo3w, tap_side=side, tap_pos=3, tap_step_degree=20.0, tap_at_star_point=at_star, loss_side=side)
    found = rows(assert_balanced(net))
    legs = [found[f"trafo3w_0{suffix}"] for suffix in ("", "_mv", "_lv")]
    assert [(leg.rating_mva, leg.out_with) for leg in legs] == [(63, None), (40, "trafo3w_0"), (25, "trafo3w_0")]


@pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning")
def test_a_star_point_tap_with_no_angle_is_applied_and_the_difference_is_told(net):
    edit(net.trafo3w, tap_pos=3, tap_at_star_point=True, tap_step_degree=math.nan)
    read = imported(net)
    assert rows(read)["trafo3w_0"].tap_ratio == pytest.approx(1.045)
    assert note(read, "pandapower ignores") == "trafo3w_0"
    solve(net)
    tapped = net.res_bus.vm_pu[12]
    edit(net.trafo3w, tap_pos=0)
    solve(net)
    assert net.res_bus.vm_pu[12] == pytest.approx(tapped)


def test_saved_options_and_step_tables_are_followed(net):
    pp.set_user_pf_options(net, trafo_model="pi", trafo3w_losses="star")
    steps = {"id_characteristic": [0, 0], "step": [1, 2]}
    net["trafo_characteristic_table"] = pd.DataFrame(
        steps | {"voltage_ratio": [1.01, 1.04], "angle_deg": [0, 2.0], "vk_percent": [11, 14.0], "vkr_percent": 0.4}
    )
    edit(net.trafo, tap_dependency_table=True, id_characteristic_table=0, tap_pos=2, i0_percent=3.0)
    net["shunt_characteristic_table"] = pd.DataFrame(steps | {"q_mvar": [-1, -2.5], "p_mw": 0.01})
    pp.create_shunt(net, 1, -9, step=2, max_step=2, step_dependency_table=True, id_characteristic_table=0)
    assert rows(assert_balanced(net))["trafo_114"].tap_ratio == pytest.approx(1.04)
    edit(net.trafo, tap_pos=3)
    assert refusal(net) == ["net.json: trafo_114: trafo_characteristic_table has no step 3 for characteristic 0"]


def test_parallel_circuits_are_separate_and_derated(net):
    edit(net.line, parallel=2, df=0.8, g_us_per_km=3.0)
    edit(net.trafo, df=0.9)
    found = rows(assert_balanced(net))
    for name in ("line_7", "line_7_2"):
        assert (found[name].type, found[name].length_km) == ("cable", 3.5)
        assert found[name].rating_mva == pytest.approx(math.sqrt(3) * 20 * 0.362 * 0.8)
    assert found["trafo_114"].rating_mva == 22.5


@pytest.mark.parametrize(("current", "power"), [(0, 99999), (99999, 99.999), (math.nan, 99999)])
def test_stand_ins_for_unlimited_give_no_rating(net, current, power):
    edit(net.line, max_i_ka=current)
    edit(net.trafo, sn_mva=power)
    edit(net.ext_grid, max_p_mw=1e9)
    found = rows(imported(net))
    assert (found["line_7"].rating_mva, found["trafo_114"].rating_mva, found["ext_grid_0"].capacity_mw) == (None,) * 3


@pytest.mark.parametrize(
    ("kind", "element", "buses", "name", "end"),
    [
        ("l", 7, [1], "line_7", "from"),
        ("l", 7, [2], "line_7", "to"),
        ("l", 7, [1, 2], "line_7", "both"),
        ("t", 114, [0], "trafo_114", "from"),
        ("t", 114, [1], "trafo_114", "to"),
        ("t3", 0, [0], "trafo3w_0", "from"),
        ("t3", 0, [2], "trafo3w_0_mv", "to"),
    ],
)
def test_open_switches_name_their_end(net, kind, element, buses, name, end):
    for bus in buses:
        pp.create_switch(net, bus, element, kind, closed=False)
    pp.create_switch(net, 1, 7, "l")
    branches = assert_balanced(net).network.branches
    assert [(branch.id, branch.switch) for branch in branches if branch.normally_open] == [(name, end)]


def test_bus_to_bus_switches_are_branches(net):
    for options in ({}, {"z_ohm": 0.4, "in_ka": 1}):
        bus = pp.create_bus(net, 20)
        pp.create_switch(net, 1, bus, "b", **options)
        pp.create_load(net, bus, 2)
    pp.create_switch(net, 2, bus, "b", closed=False)
    switches = [branch for branch in assert_balanced(net).network.branches if branch.type == "switch"]
    assert [(s.id, s.normally_open, s.rating_mva) for s in switches] == [
        ("switch_0", False, None),
        ("switch_1", False, pytest.approx(34.641016)),
        ("switch_2", True, None),
    ]


def test_what_is_out_of_service_or_unfed_is_dropped_and_listed(net):
    edit(net.line, in_service=False)
    cut_off = pp.create_bus(net, 20, index=20)
    pp.create_line(net, 1, cut_off, 1, CABLE, in_service=False)
    pp.create_load(net, cut_off, 2.5)
    pp.create_sgen(net, cut_off, 1)
    pp.create_load(net, 1, 9, in_service=False)
    pp.create_transformer(net, 0, 1, "25 MVA 110/20 kV", in_service=False)
    net.bus.loc[12, "in_service"] = False
    read = assert_balanced(net)
    assert note(read, "normally open ties") == "line_7"
    assert note(read, "Out of service, so") == "trafo_115, load_4 and line_8"
    assert note(read, "2.5 MW of load and 1 MW of generation") == "load_3, sgen_0 and bus_20"
    assert note(read, "4 MW of load and 0 MW") == "load_2, trafo3w_0_lv and bus_12"


def test_windings_still_fail_together_when_the_first_is_dropped(net):
    net.trafo3w["hv_bus"] = pp.create_bus(net, 110, in_service=False)
    found = rows(imported(net))
    assert (found["trafo3w_0_mv"].out_with, found["trafo3w_0_lv"].out_with) == (None, "trafo3w_0_mv")


def test_scaling_and_signs_of_everything_at_a_bus(net):
    pp.create_load(net, 1, -2, 0.5, scaling=0.5)
    pp.create_sgen(net, 1, 3, 1, scaling=0.5)
    pp.create_sgen(net, 1, -1, 0.2)
    pp.create_sgen(net, 1, 5, scaling=0)
    pp.create_sgen(net, 1, 0, 0.7)
    pp.create_sgen(net, 1, 1, controllable=True, max_p_mw=6)
    pp.create_gen(net, 12, 4, vm_pu=1.01, scaling=0.5)
    pp.create_gen(net, 2, 1, vm_pu=1.01, max_p_mw=8)
    pp.create_motor(net, 2, 0.5, 0.85, efficiency_percent=92, loading_percent=70, scaling=0.9)
    pp.create_storage(net, 2, -0.4, 2, q_mvar=0.1)
    pp.create_storage(net, 2, 0.3, 2)
    pp.create_ward(net, 2, 0.5, 0.2, 0.3, -0.6)
    pp.create_shunt(net, 1, -1.2, 0.01, vn_kv=22, step=2, max_step=3)
    pp.create_asymmetric_sgen(net, 1, 0.1, 0.2, 0.3, q_b_mvar=0.1, scaling=2)
    pp.create_impedance(net, 1, 2, 0.02, 0.05, 10, gf_pu=0.001, bf_pu=0.01)
    read = assert_balanced(net)
    assert {unit.id: (round(unit.capacity_mw, 9), unit.grid_following) for unit in read.network.generators} == {
        "gen_0": (2, False),
        "gen_1": (8, False),
        "sgen_0": (1.5, True),
        "sgen_4": (6, True),
        "load_3": (1, True),
        "storage_0": (0.4, True),
        "asymmetric_sgen_0": (1.2, True),
    }
    assert [note(read, words) for words in ("Negative loads", "negative or", "no output")] == [
        "load_3",
        "sgen_1 and sgen_3",
        "sgen_2",
    ]


def test_generators_that_consume_are_listed(net):
    pp.create_gen(net, 1, -3, max_p_mw=0)
    pp.create_gen(net, 2, -1, max_p_mw=5)
    pp.create_sgen(net, 2, -1, max_p_mw=2, controllable=True)
    read = imported(net)
    assert (rows(read)["gen_0"].peak_mw, note(read, "no longer control voltage")) == (3, "gen_0")
    assert (rows(read)["gen_1"].capacity_mw, note(read, "now consume")) == (5, "gen_1 and sgen_0")


def test_a_slack_generator_with_no_limit_is_a_source(net):
    edit(net.ext_grid, in_service=False)
    pp.create_gen(net, 0, 0, vm_pu=1.03, slack=True)
    assert [(s.id, s.capacity_mw) for s in assert_balanced(net).network.sources] == [("gen_0", None)]
    edit(net.gen, in_service=False)
    assert "nothing feeds it" in refusal(net)[0]


def test_approximations_are_listed_and_dc_links_refused(net):
    edit(net.load, const_z_p_percent=[0, 30, 0])
    edit(net.trafo, leakage_reactance_ratio_hv=0.3, max_loading_percent=80)
    ContinuousTapControl(net, 114, 1.0)
    pp.create_svc(net, 1, 1, -10, 1.0, 140)
    net["novelty"] = pd.DataFrame({"bus": [1]})
    pp.create_dcline(net, 1, 2, 1, 1, 0, 1, 1, in_service=False)
    read = imported(net)
    expected = {"constant power": "load_1", "leakage": "trafo_114", "max_loading": "trafo_114", "Tables": "novelty"}
    expected |= {"Controllers": "controller_0", "compensators": "svc_0", "Out of service": "dcline_0"}
    assert {words: note(read, words) for words in expected} == expected
    edit(net.dcline, in_service=True)
    pp.create_impedance(net, 1, 2, 0.02, 0.05, 10, xtf_pu=0.06)
    one_way, link = refusal(net)
    assert "impedance_0: its impedance differs" in one_way and "dcline_0: DC links" in link


@pytest.mark.slow
def test_warnings_are_grouped():
    read = imported(shipped.mv_oberrhein())
    assert len(read.warnings) == 1 and read.warnings[0].endswith("sgen_7 and 145 more.")
    assert read.notes[0].count("sgen_") == 153


def test_faults_name_the_file_and_every_element(net):
    edit(net.ext_grid, vm_pu=102.0)
    assert refusal(net)[0].startswith("net.json: source ext_grid_0: voltage_pu should be less than")
    edit(net.line, to_bus=99)
    edit(net.trafo, vkr_percent=50.0)
    edit(net.load, p_mw=[1, math.nan, "much"])
    net.bus.loc[12, "vn_kv"] = 0
    assert refusal(net) == [
        "net.json: line_7: to_bus 99 is not among the buses",
        "net.json: trafo_114: vkr_percent is greater than vk_percent",
        "net.json: trafo3w_0: its impedance needs the vn_kv of bus_12, which is 0 or missing",
        "net.json: load_1: p_mw is missing",
        "net.json: load_2: p_mw should be a number, not 'much'",
    ]


@pytest.mark.parametrize("layout", ["object", "string", "bare"])
@pytest.mark.parametrize("shifter", [False, True])
def test_the_layouts_and_tap_columns_of_pandapower_2(net, layout, shifter):
    edit(net.trafo, tap_pos=2, tap_changer_type="Ideal" if shifter else "Ratio")
    edit(net.trafo3w, tap_pos=-2)
    document = json.loads(pp.to_json(net))
    tables = document["_object"] | {"version": "2.1.0", "f_hz": {"_class": "float64", "_object": "60.0"}}
    for name, old in (("trafo", net.trafo.assign(tap_phase_shifter=shifter)), ("trafo3w", net.trafo3w)):
        frame = old.drop(columns=["tap_changer_type", "tap_dependency_table"]).to_json(orient="columns")
        tables[name] = {"_class": "DataFrame", "_object": frame, "orient": "columns"}
    forms = {"object": document | {"_object": tables}, "string": document | {"_object": json.dumps(tables)}}
    notes = assert_balanced(net, json.dumps(forms.get(layout, tables))).notes
    assert [note.code for note in notes] == ["import_taps_held"] * shifter


def test_damaged_and_ancient_files_are_refused(net):
    document = json.loads(pp.to_json(net))
    for changes, words in (
        ({"sn_kva": 1000}, "pandapower 1"),
        ({"bus": None}, "no bus table"),
        ({"line": 3}, "line table is damaged"),
        ({"load": {"_class": "DataFrame", "_object": "other.json"}}, "load table is damaged"),
        ({"load": {"_class": "DataFrame", "_object": {"columns": ["bus"], "index": [0], "data": [[]]}}}, "do not fit"),
    ):
        assert words in refusal(json.dumps(document | {"_object": document["_object"] | changes}))[0]


def test_a_warning_holds_every_id_though_only_the_note_shows_them_all(net):
    ids = [f"storage_{pp.create_storage(net, net.bus.index[0], 0, 1)}" for _ in range(12)]
    read = imported(net)
    warning, whole = (
        next(each for each in messages if each.code == "import_storage_idle")
        for messages in (read.warnings, read.notes)
    )
    assert (warning.level, warning.values["ids"]) == ("note", ids)
    assert warning.endswith(f"{ids[7]} and 4 more.") and whole.endswith(f"{ids[10]} and {ids[11]}.")


def test_nothing_that_a_file_names_is_imported(net, tmp_path):
    document = json.loads(pp.to_json(net))
    document["_object"]["extra"] = {"_module": "this", "_class": "function", "_object": "s"}
    (tmp_path / "net.json").write_text(json.dumps(document))
    script = (
        "import sys, pathlib; from gridworth_api.reading.studies import read_network;"
        "from gridworth_api.reading.files import LocalFiles;"
        "read = read_network('net.json', LocalFiles(pathlib.Path(sys.argv[1])));"
        "print(len(read.network.loads), {'this', 'pandas', 'pandapower'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, tmp_path], text=True) == "3 set()\n"


@pytest.mark.slow
@pytest.mark.parametrize("make", [shipped.case24_ieee_rts, shipped.case89pegase])
def test_a_matpower_case_written_from_pandapower_balances(make):
    net = make()
    solve(net)
    case = to_ppc(net, calculate_voltage_angles=True, init="results", mode="pf")
    case["bus"][:, 0] += 1
    case["gen"][:, 0] += 1
    case["branch"][:, :2] += 1
    text = f"function mpc = made\nmpc.baseMVA = {case['baseMVA']};\n"
    for name in ("bus", "gen", "branch"):
        lines = ["\t".join(map(repr, row[:13])) for row in case[name].real.tolist()]
        text += f"mpc.{name} = [\n" + ";\n".join(lines) + "\n];\n"
    voltages = {f"bus_{row[0]:.0f}": cmath.rect(row[7], math.radians(row[8])) for row in case["bus"]}
    results = pd.concat([net.res_ext_grid, net.res_gen]).itertuples()
    outputs = {f"gen_{number}": complex(row.p_mw, row.q_mvar) for number, row in enumerate(results, 1)}
    assert worst_mismatch_mva(imported(text, "made.m").network, voltages, outputs) < 1e-5
