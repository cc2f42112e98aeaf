"""PowerFactory DGS: small exports against values worked by hand, and public ones against their stored solutions."""

import cmath
import json
import math
import random
import re
from pathlib import Path

import pytest

from gridworth_api.commands.network_summary import intact_load_flow, largest_difference
from gridworth_core import InvalidStudyError, run_study
from tests.support.dgs import CABLE, feeder, read_dgs, row_of, warned
from tests.support.reading import messages_of, read_with

SHARED = Path(__file__).parents[3] / "shared/networks/dgs"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the public networks are not here")
BASE_OHM = 20**2 / 100
MVA_A_KA = math.sqrt(3) * 20
NO_MVAR = {f"qlini{phase}": 0 for phase in ("", "r", "s", "t")}


def with_switchgear():
    model = feeder().add("StaSwitch", "Q1", fold_id="L1.0", on_off=1, aUsage="cbk")
    model.add("RelFuse", "F1", fold_id="L2.0", on_off=1).add("ElmFeeder", "North", obj_id="L1.0")
    model.add("ElmLne", "Tie", "C", "A", typ_id="cable", dline=1)
    model.add("StaSwitch", "Q2", fold_id="Tie.0", on_off=0, aUsage="sdc", Tswitch=30)
    model.add("StoTyplne", "faults", DnFr=0.1, RepMu=4).change("cable", pStoch="faults")
    return model.change("Town", NrCust=300).change("Farm", NrCust=100)


def with_three_windings(**nameplate):
    values = {"strn3": (40, 30, 10), "utrn3": (110, 20, 10), "uktr3": (12, 2, 5), "nt3ag": (0, 0, 5)}
    cells = {f"{name}_{side}": value for name, own in values.items() for side, value in zip("hml", own, strict=True)}
    model = feeder().add("TypTr3", "three", **cells, **nameplate).add("ElmTerm", "D", uknom=10)
    del model.tables["ElmTr2"], model.tables["StaCubic"]["T1.0"], model.tables["StaCubic"]["T1.1"]
    return model.add("ElmTr3", "T3", "HV", "A", "D", typ_id="three")


def with_machine(**cells):
    model = feeder().add("TypSym", "set", sgn=5, cosn=0.8)
    return model.add("ElmSym", "G", "C", **{"typ_id": "set", "pgini": 2, "qgini": 0.5, "av_mode": "constq"} | cells)


def run(study, text):
    found = read_with(study | {"network": {"file": "a.dgs"}}, {"a.dgs": text})
    return run_study(found.study.model_dump(mode="json", exclude_unset=True))


def test_a_line_has_its_type_times_its_length():
    line = row_of(feeder().change("L1", nlnum=2, fline=0.8, inAir=1, constr=1987).read(), "L1")
    assert (line.type, line.length_km, line.built_year) == ("cable", 2, 1987)
    assert (line.r_pu, line.x_pu) == pytest.approx((0.2 / BASE_OHM, 0.1 / BASE_OHM))
    assert line.b_pu == pytest.approx(4 * 0.25e-6 * 100 * math.pi * BASE_OHM)
    assert line.rating_mva == pytest.approx(2 * 0.8 * 0.25 * MVA_A_KA)


def test_sections_add_up_and_weight_their_failures():
    model = feeder().add("TypLne", "wire", **CABLE | {"cohl_": 1, "rline": 0.6, "sline": 0.1, "pStoch": "storms"})
    model.add("StoTyplne", "storms", DnFr=0.2, RepMu=2).add("StoTyplne", "digs", DnFr=0.1, RepMu=16)
    model.add("ElmLnesec", "S1", fold_id="L1", typ_id="wire", dline=3)
    read = model.add("ElmLnesec", "S2", fold_id="L1", typ_id="cable", dline=1, pStoch="digs").read()
    line = row_of(read, "L1")
    assert (line.type, line.length_km) == ("line", 4)
    assert (line.r_pu * BASE_OHM, line.rating_mva) == pytest.approx((2, 0.1 * MVA_A_KA))
    assert (line.failures_per_year(), line.repair_hours) == pytest.approx((0.7, (0.6 * 2 + 0.1 * 16) / 0.7))
    assert "L1" in warned(read, "failure_models_unchecked")


def test_a_tower_gives_only_what_powerfactory_worked_out():
    model = feeder().add("TypTow", "tower", **{"R_c1:0:0": 0.4, "X_c1:0:0": 0.8}).add("TypGeo", "pole")
    read = model.change("L1", typ_id="tower").change("L2", typ_id="pole").read()
    assert (row_of(read, "L1").x_pu * BASE_OHM, row_of(read, "L2").x_pu) == pytest.approx((1.6, 0))
    assert "L2" in warned(read, "lines_without_impedance")
    assert row_of(model.change("L2", R1=1, X1=2).read(), "L2").x_pu == pytest.approx(2 / BASE_OHM)


@pytest.mark.parametrize(
    ("phases", "tower", "ohm_per_km"),
    [
        (1, {}, 3 * 0.8),
        (1, {"nphas:1": 1, "R_c1:0:1": 0, "X_c1:0:1": 0.4, "R_c1:1:1": 0, "X_c1:1:1": 0.8}, 3 * 0.6),
        (2, {"R_c0:0:0": 0, "X_c0:0:0": 1.6}, 1.5 * (1.2 - 0.4 / 2)),
    ],
)
def test_towers_of_fewer_phases(phases, tower, ohm_per_km):
    cells = {"nphas:0": phases, "R_c1:0:0": 0, "X_c1:0:0": 0.8, "pcond_c:0": "wire"} | tower
    model = feeder().add("TypCon", "wire", sline=0.3).add("TypTow", "tower", **cells)
    line = row_of(read := model.change("L1", typ_id="tower").read(), "L1")
    assert (line.x_pu * BASE_OHM, line.rating_mva) == pytest.approx((2 * ohm_per_km, 0.1 * phases * MVA_A_KA))
    assert "L1" in warned(read, "lines_with_fewer_phases")


@pytest.mark.parametrize(
    ("nameplate", "ratio", "degrees", "scale"),
    [
        ({"tap_side": 0}, 1.05, 150, 1),
        ({"tap_side": 1}, 1 / 1.05, 150, 1.05**2),
        ({"phitr": 180}, 0.95, 150, 1),
        ({"phitr": 90}, math.hypot(1, 0.05), 150 + math.degrees(math.atan(0.05)), 1),
        ({"tapchtype": 1, "dphitap": 1.5}, 1, 153, 1),
        ({"itapch": 0}, 1, 150, 1),
    ],
)
def test_taps(nameplate, ratio, degrees, scale):
    model = feeder().change("plate", dutap=2.5, nntap0=1, ntpmn=-3, ntpmx=5, **nameplate).change("T1", nntap=3)
    unit = row_of(model.read(), "T1")
    assert (unit.tap_ratio, unit.shift_degrees, unit.r_pu, unit.x_pu) == pytest.approx(
        (ratio, degrees, 0.6 * scale, 0.8 * scale)
    )


def test_parallel_transformers_are_separate_assets_with_their_tap_range():
    model = feeder().change("plate", dutap=1, ntpmn=-9, ntpmx=9).change("T1", ntnum=2, nntap=4, ratfac=1.2, constr=1970)
    unit = row_of(model.read(), "T1 (2)")
    assert (unit.min_tap_ratio, unit.max_tap_ratio, unit.rating_mva, unit.built_year) == pytest.approx(
        (0.91, 1.09, 12, 1970)
    )


def test_a_measurement_report_is_read_from_columns_or_from_the_matrix_table():
    report = {(row, n): value for row, kv in enumerate((99, 121)) for n, value in enumerate((kv, 2, 5, 300, 1))}
    spread, tabled = (feeder().change("plate", ntpmn=-1, ntpmx=0).change("T1", nntap=0) for _ in range(2))
    spread.change("T1", **{f"mTaps:{row}:{n}": value for (row, n), value in report.items()})
    for (row, n), value in report.items():
        tabled.change("T1", **{"mTaps:MATRIX": "m"}).add(
            "Matrix", (row, n), FID="m", MatRow=row, MatColumn=n, Val=value
        )
    for unit in (row_of(model.read(), "T1") for model in (spread, tabled)):
        assert (unit.tap_ratio, unit.shift_degrees, unit.r_pu, unit.x_pu) == pytest.approx((1.1, 152, 0.3, 0.4))


def test_measurement_reports_with_only_their_first_column():
    def report(*values):
        return {"iTaps": 1, "mTaps:SIZEROW": len(values), "mTaps:SIZECOL": 5, "mTaps": list(values)}

    model = feeder().change("plate", ntpmn=1, ntpmx=3).change("T1", nntap=3, **report(99, 110, 121))
    model.add("ElmShnt", "Coil", "B", shtype=1, ushnm=20, qrean=3, ncapa=2, **report(0, 2, 3))
    read = read_dgs(model.json())
    unit = row_of(read, "T1")
    assert (unit.tap_ratio, unit.r_pu, unit.x_pu) == pytest.approx((1.1, 0.6, 0.8))
    assert row_of(read, "Coil").consumed_mvar == pytest.approx(3)
    assert not warned(read, "tap_tables_incomplete")


def with_single_phase_units(*conductors, high=20 / 3**0.5, low=0.4 / 3**0.5):
    """Of 0.1 MVA and 2 % each, from C to a terminal of 0.4 kV."""
    model = feeder().add("ElmTerm", "LV", uknom=0.4).add("ElmLod", "House", "LV", plini=0.05, qlini=0)
    model.add("TypTr2", "can", nt2ph=2, strn=0.1, utrn_h=high, utrn_l=low, uktr=2, pcutr=0, pStoch="burns")
    model.add("StoTyptrf", "burns", DnFr=0.01, RepMu=8)
    for number, (one, other) in enumerate(conductors):
        model.add("ElmTr2", f"U{number}", "C", "LV", typ_id="can")
        for side in range(2):
            model.change(f"U{number}.{side}", it2p1=one, it2p2=other)
        model.add("StaSwitch", f"Q{number}", fold_id=f"U{number}.1", on_off=1, aUsage="cbk")
    return model


@pytest.mark.parametrize("high", [20, 20 / math.sqrt(3)])
@pytest.mark.parametrize("low", [0.4, 0.4 / math.sqrt(3)])
def test_a_single_phase_winding_may_be_rated_to_neutral(high, low):
    unit = row_of(with_single_phase_units((0, 3), high=high, low=low).read(), "U0")
    assert (unit.tap_ratio, unit.x_pu, unit.rating_mva) == pytest.approx((1, 20, 0.1))


@pytest.mark.parametrize(
    ("conductors", "low", "x_pu", "mva"),
    [([(0, 3), (1, 3), (2, 3)], 0.4 / math.sqrt(3), 20 / 3, 0.3), ([(0, 1), (1, 2)], 0.4, 40 / 3, 0.1 * math.sqrt(3))],
)
def test_single_phase_units_make_a_bank_and_no_loop(conductors, low, x_pu, mva):
    model = with_single_phase_units(*conductors, low=low)
    bank = row_of(read := model.read(), "U0")
    assert (bank.x_pu, bank.rating_mva, bank.repair_hours) == pytest.approx((x_pu, mva, 8))
    assert bank.failure_rate_per_year == pytest.approx(0.01 * len(conductors))
    assert "U0 + U1" in warned(read, "banks_joined")
    assert run({"kind": "feeder_reliability"}, model.ascii())["feeders"]


def test_units_that_are_open_or_on_the_same_phase_stay_apart():
    read = with_single_phase_units((0, 3), (0, 3), (1, 3)).change("Q2", on_off=0).read()
    assert [row_of(read, f"U{number}").rating_mva for number in range(3)] == [0.1] * 3
    assert row_of(read, "U2").normally_open


def test_a_load_that_exports_keeps_its_customers():
    loads = feeder().change("Farm", plini=-1, NrCust=40).change("Town", NrCust=60).read().network.loads
    assert [(load.bus, load.peak_mw, load.customers) for load in loads] == [("B", 2.5, 60), ("C", 0, 40)]


def test_a_loads_type_may_give_its_phases():
    model = feeder().add("TypLod", "one", phtech=8).change("Farm", typ_id="one", i_sym=1, plinir=9, qlinir=0)
    assert row_of(model.read(), "Farm").peak_mw == 1


def test_three_windings_meet_at_a_star():
    read = with_three_windings(du3tp_m=2, n3tmn_m=-2, n3tmx_m=2).change("T3", n3tap_m=1).read()
    high, middle, low = (row_of(read, name) for name in ("T3", "T3 mv", "T3 lv"))
    # On 100 MVA the pairs have 0.4, 0.2 and 0.5 pu.
    assert (high.x_pu, middle.x_pu, low.x_pu) == pytest.approx((0.35, 0.05 * 1.02**2, 0.15))
    assert (middle.tap_ratio, low.shift_degrees, low.rating_mva) == pytest.approx((1 / 1.02, 150, 10))
    assert middle.out_with == low.out_with == "T3"


@pytest.mark.parametrize(
    ("kind", "cells", "power"),
    [
        ("ElmLod", {"mode_inp": "PC", "plini": 4, "qlini": 9, "coslini": 0.8, "scale0": 0.5}, 2 + 1.5j),
        ("ElmLod", {"mode_inp": "SC", "plini": 0, "slini": 5, "coslini": 0.8, "pf_recap": 1}, 4 - 3j),
        ("ElmLod", {"mode_inp": "QC", "qlini": 3, "coslini": 0.8}, 4 + 3j),
        ("ElmLod", {"mode_inp": "IC", "ilini": 0.1, "coslini": 1}, 0.1 * MVA_A_KA),
        ("ElmLod", {"plini": 0, "qlini": 0, "slini": 5, "coslini": 0.6}, 3 + 4j),
        ("ElmLod", {"i_sym": 1, "plini": 9, "qlini": 9, "plinir": 1, "qlinir": 1, "plinis": 2, "qlinis": 0}, 3 + 1j),
        ("ElmLod", {"i_sym": 0, "plini": 2, "qlini": 0, "plinir": 1, "qlinir": 1}, 2),
        ("ElmLod", {"phtech": "1PH PH-E", "i_sym": 1, "plini": 2, "qlini": 1, "plinir": 5, "qlinir": 5}, 2 + 1j),
        ("ElmLod", {"phtech": "2PH-'YN'", "i_sym": 1, "plini": 7, "plinir": 1, "plinis": 2, "plinit": 4} | NO_MVAR, 3),
        ("ElmLodmv", {"slini": 5, "plini": 4}, 4 + 3j),
        ("ElmLodLV", {"slini": 50, "plini": 40, "cSav": 10, "ccosphi": 1}, 0.05 + 0.03j),
        ("ElmAsm", {"i_mot": 1, "bustp": "PQ", "pgini": 1, "qgini": 0.5, "ngnum": 2}, 2 + 1j),
    ],
)
def test_input_modes(kind, cells, power):
    load = row_of(feeder().add(kind, "X", "C", **cells).read(), "X")
    assert complex(load.peak_mw, load.peak_mvar) == pytest.approx(power)


def test_partial_loads_and_scaling():
    model = feeder().add("ElmLodlvp", "House", fold_id="L2", lneposkm=2, plini=10, coslini=1)
    read = model.add("ElmZone", "Z", curscale=2).change("C", cpZone="Z").add("ComLdf", "ldf", scLoadFac=50).read()
    assert [(load.bus, load.peak_mw) for load in read.network.loads] == [("B", 1.25), ("C", 1), ("C", 0.01)]


def test_shunts_and_series_elements():
    model = feeder().add("ElmShnt", "Cap", "B", shtype=2, ushnm=25, qcapn=1, ncapa=3)
    model.add("ElmShnt", "Coil", "B", shtype=1, ushnm=20, qrean=2, grea=100)
    model.add("ElmSvs", "Svc", "C", i_ctrl=1, usetp=1, qmax=2, qmin=-1, nxcap=3)
    model.add("ElmZpu", "Z", "A", "B", Sn=10, r_pu=0.01, x_pu=0.02).add("ElmSind", "R", "A", "B", rrea=0, xrea=2)
    read = model.add("ElmScap", "S", "A", "C", bcap=2).read()
    assert [complex(s.consumed_mw, s.consumed_mvar) for s in read.network.shunts] == pytest.approx(
        [-3j * 0.64, 0.02 + 2j]
    )
    assert [row_of(read, name).x_pu for name in "ZRS"] == pytest.approx([0.2, 0.5, -0.125])
    assert (row_of(read, "Svc").min_mvar, row_of(read, "Svc").max_mvar) == (-2, 3)


@pytest.mark.parametrize("mw", [0, 0.6])
def test_a_machine_at_fixed_power_gives_just_that(mw):
    with_less_load = feeder().change("Farm", plini=1 - mw, qlini=0.25 - 0.5)
    read, plain = with_machine(pgini=mw).read(), intact_load_flow(with_less_load.read())[0]
    assert row_of(read, "G").capacity_mw == 4
    assert intact_load_flow(read)[0].voltages["C"] == pytest.approx(plain.voltages["C"], abs=1e-6)


def test_static_generation_cannot_feed_an_island():
    read = feeder().add("ElmPvsys", "PV", "C", pgini=300, qgini=0, ngnum=2).read()
    assert (row_of(read, "PV").capacity_mw, row_of(read, "PV").grid_following) == (0.6, True)


def test_a_station_controller_sets_the_voltage():
    model = with_machine(q_min=-0.2, q_max=0.4).add("ElmStactrl", "ctrl", rembar="C", usetp=1.03, **{"psym:0": "G"})
    unit = row_of(model.read(), "G")
    assert (unit.voltage_pu, unit.min_mvar, unit.max_mvar) == (1.03, -1, 2)


def test_without_a_slack_the_grid_or_else_the_largest_machine_is_taken():
    model = with_machine(av_mode="constv", usetp=1).change("Grid", bustp="PV")
    assert [source.id for source in model.read().network.sources] == ["Grid"]
    model.change("Grid", outserv=1).add("TypSym", "big", sgn=50)
    read = model.add("ElmSym", "H", "A", typ_id="big", pgini=0, av_mode="constv", usetp=1).read()
    assert read.reference_generators == {"H"}
    assert "H" in warned(read, "references_chosen")


def test_a_feeder_study_needs_no_editing():
    read = with_switchgear().read()
    tie = row_of(read, "Tie")
    assert (tie.normally_open, tie.switch, tie.switching_hours) == (True, "from", 0.5)
    assert (row_of(read, "L1").starts_feeder, row_of(read, "L2").protection) == ("North", "fuse")
    result = run({"kind": "feeder_reliability"}, with_switchgear().change("Tie", outserv=1).ascii())
    # L1 fails 0.2 times a year for everyone, and L2 0.3 times for the quarter behind its fuse.
    assert [(row["id"], row["indices"]["saifi"]["value"]) for row in result["feeders"]] == [
        ("North", pytest.approx(0.2 + 0.3 / 4))
    ]


def test_relays_and_marks_tell_which_breakers_protect():
    model = feeder().add("StaSwitch", "Q1", fold_id="L1.0", on_off=1, iUse=1)
    model.add("StaSwitch", "Q2", fold_id="L2.0", on_off=1, iUse=1)
    model.add("ElmRelay", "relay", fold_id="L1.0").add("RelRecl", "cycle", fold_id="relay")
    assert [row_of(model.read(), name).protection for name in ("L1", "L2")] == ["recloser", "breaker"]
    line = row_of(model.change("Q1", rel_hasProt=1).read(), "L2")
    assert (line.protection, line.switch) == (None, "from")


def test_couplers_and_fuses_are_branches():
    model = feeder().add("ElmTerm", "D", uknom=20).add("RelFuse", "F", "D", "C", on_off=1)
    read = model.add("ElmCoup", "K", "D", "A", on_off=0, aUsage="cbk").read()
    assert (row_of(read, "F").from_bus, row_of(read, "F").protection) == ("C", "fuse")
    assert (row_of(read, "K").type, row_of(read, "K").normally_open) == ("switch", True)


def test_what_is_off_or_missing_is_listed():
    model = feeder().add("StaSwitch", "Q", fold_id="Farm.0", on_off=0).add("ElmVsc", "Battery", "B")
    read = model.add("StaCubic", "lost", fold_id="C", obj_id="nowhere").read()
    assert [load.id for load in read.network.loads] == ["Town"]
    for code, name in (("switched_off", "Farm"), ("elements_dropped", "Battery"), ("elements_not_exported", ": C")):
        assert name in warned(read, code)


def test_terminals_take_their_substations_name_and_place():
    model = feeder().add("ElmSubstat", "Norte", fold_id="Net", GPSlat=-34.5, GPSlon=-58.4)
    model.add("ElmSubstat", "Sur", fold_id="Net").change("A", loc_name="BB", fold_id="Norte", GPSlat=0, GPSlon=0)
    read = model.change("B", loc_name="BB", fold_id="Sur").read()
    assert (row_of(read, "L1").from_bus, row_of(read, "L1").to_bus) == ("Norte/BB", "Sur/BB")
    assert [bus.latitude for bus in read.network.buses] == [None, -34.5, None, None]


def test_a_diagram_is_scaled_to_the_lines():
    model = feeder()
    for name, x in (("A", 0), ("B", 20), ("C", 50)):
        model.add("IntGrf", f"g{name}", fold_id="sheet", pDataObj=name, rCenterX=x, rCenterY=10)
    assert [bus.x_km for bus in model.read().network.buses] == [None, 0, 2, 5]


def test_every_spelling_gives_the_same_network():
    model = with_switchgear().change("Town", loc_name='Peñón; "A"')
    expected = read_dgs(model.json()).network
    text = model.change("Town", loc_name='"Peñón; ""A"""').ascii()
    for content in (
        text.replace("FID(", "ID(").replace("\n", ";;\r\n").encode("latin-1"),
        re.sub(r"(?<=;\d)\.(?=\d)", ",", text).encode("utf-16"),
    ):
        assert read_dgs(content).network == expected
    for table in model.tables.values():
        table |= {key: dict(reversed(row.items())) for key, row in table.items()}
    assert read_dgs(model.ascii()).network == expected


@pytest.mark.parametrize(
    ("model", "text"),
    [
        (feeder().change("L1", FID="##L1"), "export the whole project"),
        (feeder().change("L1", OP="U"), "export the whole project"),
        (feeder().change("L1", dline="1.000,5"), "ElmLne 'L1' (ID L1): dline should be a number"),
        (feeder().change("L1", typ_id="##library"), "export the whole project with its types"),
        (feeder().change("L1", loc_name="a;b"), "in ElmLne: it has 5 values for 4 columns"),
        (feeder().change("L2", FID="L1"), "another object has the same ID"),
        (feeder().change("plate", pcutr=2000), "copper losses"),
        (feeder().add("ElmVsc", "link", "A", "C"), "cannot be represented"),
    ],
)
def test_refusals(model, text):
    assert text in "".join(messages_of(model.read))


def everything():
    model = with_three_windings(du3tp_h=1, n3tmn_h=-9, n3tmx_h=9, pfe=10).change("T3", n3tap_h=1)
    for other in (with_switchgear(), with_machine()):
        for kind, table in other.tables.items():
            model.tables.setdefault(kind, {}).update(table)
    return model.add("ElmShnt", "Cap", "B", shtype=2, ushnm=20, qcapn=1).add("ElmLodlv", "X", "C", slini=5, coslini=1)


def test_damaged_files_give_a_network_or_faults():
    rng, model, outcomes = random.Random(1), everything(), set()
    odd = [
        "",
        "0",
        "-1",
        "1e38",
        "1e-38",
        "1e999",
        "nan",
        "x",
        '"',
        ";",
        "\n",
        "[]",
        "{}",
        "null",
        "L1",
        "A",
        "$$",
        "##",
    ]
    for text in [model.ascii(), model.json()] * 40:
        for _ in range(rng.randint(1, 3)):
            word = rng.choice(list(re.finditer(r"[\w.]+", text)))
            text = text[: word.start()] + rng.choice(odd) + text[word.end() :]
        try:
            outcomes.add(bool(read_dgs(text).network.loads))
        except InvalidStudyError:
            outcomes.add(False)
    assert outcomes == {True, False}


@needs_shared
@pytest.mark.parametrize(
    ("name", "load_mw", "losses_mw", "within_pu"),
    [
        ("MV_Network.json", 10.9, None, 1e-4),
        ("MV_LV_Transformer_LV_grid.json", 0.1221, None, 4e-3),  # unbalanced
        ("Switch.json", 0.95, 0, 0),
        ("IEEE_14.dgs", 259, None, 0),
        ("IEEE118_v2_test.dgs", 4242, None, 0),
        ("ieee14.dgs", 259, 13.3933, 0),
        ("ThreeMIB_T3W_phase_solved.dgs", 13401, 3.6847, 1e-5),
        ("Switches.dgs", 50, None, 1e-5),
    ],
)
def test_public_files(name, load_mw, losses_mw, within_pu):
    read = read_dgs((SHARED / name).read_bytes())
    flow = intact_load_flow(read)[0]
    assert sum(load.peak_mw for load in read.network.loads) == pytest.approx(load_mw)
    assert losses_mw is None or flow.losses_mw == pytest.approx(losses_mw, abs=1e-3)
    assert bool(read.stored_voltages) == bool(within_pu)
    assert largest_difference(flow, read.stored_voltages)[0] <= within_pu
    if name.startswith("Three"):
        assert math.degrees(cmath.phase(flow.voltages["2 2"] / flow.voltages["6 6"])) == pytest.approx(69.678, abs=2e-3)


@needs_shared
def test_the_full_example_was_solved_with_a_shorter_line():
    document = json.loads((SHARED / "Full_Example.json").read_bytes())
    document["ElmLne"]["Values"][1][document["ElmLne"]["Attributes"].index("dline")] = 1
    read = read_dgs(json.dumps(document))
    assert 0 < largest_difference(intact_load_flow(read)[0], read.stored_voltages)[0] < 3e-4


def test_an_export_and_a_register_posted_over_http_come_back_as_a_plan(client):
    study = {
        "kind": "investment_plan",
        "network": {"file": "north.dgs"},
        "assets": {"file": "register.csv"},
        "horizon_years": 3,
        "life_by_class": {"transformer": {"distribution": "weibull", "shape": 5, "scale_years": 45}},
        "economics": {"ens_cost_per_mwh": 5000, "interest_rate": 0.07, "yearly_budget": 1e6},
    }
    register = "id;asset_class;age_years;replacement_cost;replacement_hours\nT1;transformer;55;900000;2000\n"
    parts = [("study", ("study.json", json.dumps(study)))]
    parts += [("files", ("north.dgs", feeder().ascii())), ("files", ("register.csv", register))]
    location = client.post("/v1/studies", files=parts).headers["Location"]
    client.work()
    best = next(plan for plan in client.get(f"{location}/result").json()["plans"] if plan["id"] == "best")
    assert [(job["id"], job["year"]) for job in best["jobs"]] == [("T1", 1)]
    assert best["net_benefit"]["value"] > 0
