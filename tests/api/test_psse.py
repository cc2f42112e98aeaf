"""PSS/E RAW files, against values worked from the format's definitions and the solutions saved in public files."""

import math
import random
import re
from pathlib import Path

import powerio
import pytest

from gridworth_api.commands.network_summary import intact_load_flow, largest_difference
from gridworth_core import InvalidStudyError
from tests.support.psse import EVERYTHING, by_id, imported, raw, read_raw, warning
from tests.support.reading import messages_of, read_with

SHARED = Path(__file__).parents[3] / "shared/networks/psse"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the public networks are not here")
ODD_FIELDS = ("", "0", "-1", "2", "3", "4", "0.5", "1e29", "1e-320", "1e999", "nan", "x", "'", "/", "\n", "\n0\n", "Q")
TO_MILL = "2,3,'1',0.01,0.1"


def refusal(text):
    return " ".join(messages_of(read_raw, text))


@pytest.mark.parametrize("version", [32, 33, 34, 35])
def test_sections_are_found_by_their_order(version):
    shunt = "2,'1',1,0,1,1.05,0.95,0,0,100,'',4" if version == 35 else "2,1,0,1,1.05,0.95,0,100,'',4"
    read = imported(version, switched_shunt=shunt, fixed_shunt="3,'1',1,0.5,-2")
    assert [(s.bus, s.consumed_mw, s.consumed_mvar) for s in read.network.shunts] == [("MILL", 0.5, 2), ("TOWN", 0, -4)]
    assert [branch.id for branch in read.network.branches] == ["GRID - TOWN 1", "TOWN - MILL 1"]
    assert warning(read, "switched_shunts")


def test_a_section_left_out_is_found_by_the_comments():
    text = raw(33, transformer="1,3,0,'1'\n0,0.1\n1\n1").replace(" 33,", " 34,")
    text = text.replace("0\n1,3,0", "0 / End of branch data, begin transformer data\n1,3,0")
    assert read_raw(text).network.branches[-1].type == "transformer"


def test_free_format():
    read = imported(
        bus="1 'O'BRIEN' 110 3 / a comment\n@! another\n2,\"A/B, C\",2.0D1\n\n3",
        load="2,,,,,1.0E+1 2",
        branch="1,-2,,,0.1\n2\t3\t'a'\t0\t0.1",
    )
    assert [branch.id for branch in read.network.branches] == ["O'BRIEN - A/B, C 1", "A/B, C - 3 A"]
    assert (read.network.buses[1].base_kv, read.network.loads[0].peak_mw) == (20, 10)


def test_shared_names_are_told_apart():
    read = imported(bus="1,'A',110,3\n2,'A',20\n3,'A',20", transformer="1,3,0,'1',,,,,,,'T2 Norte'\n0,0.1\n1\n1")
    assert [branch.id for branch in read.network.branches] == ["A 110 kV - A 2 1", "A 2 - A 3 1", "T2 Norte"]


def test_load_is_taken_at_its_saved_voltage_and_apart_from_its_generation():
    read = imported(
        34, bus="1,'GRID',110,3\n2,'TOWN',20,1,,,,0.9\n3,'MILL',10", load="2,'1',1,1,1,10,2,3,1,4,-5,1,1,0,6,1,1"
    )
    (load,), (unit,) = read.network.loads, read.network.generators
    assert (load.peak_mw, load.peak_mvar) == pytest.approx((10 + 2.7 + 3.24, 2 + 0.9 + 4.05))
    assert (unit.capacity_mw, unit.reactive_mvar, unit.grid_following) == (6, 1, True)
    assert warning(read, "loads_at_saved_voltage")["mw"] == pytest.approx(5.94)


# 50 MVA, 115/21 kV on tap 1.02, 10 % with 200 kW of load loss, 30 kW and 0.5 % at no load.
X, B = math.sqrt(0.1**2 - 0.004**2), math.sqrt(0.25**2 - 0.03**2)
CORE = complex(0.03, B) * (110 / 115) ** 2


@pytest.mark.parametrize(
    ("codes", "impedance", "ratios"),
    [
        (
            f"1,1,1,{CORE.real / 100},{-CORE.imag / 100}",
            f"0.008,{2 * X}",
            [v / 110 for v in (117.3, 126.5, 103.5, 115.5)],
        ),
        ("2,2,2,30000,0.005", f"0.004,{X},50", (117.3, 126.5, 103.5, 21)),
        ("3,3,2,30000,0.005", "200000,0.1,50", (1.02, 1.1, 0.9, 1)),
    ],
)
def test_every_way_to_write_a_transformer_gives_the_same(codes, impedance, ratios):
    record = "1,2,0,'1',{}\n{}\n{},115,30,50,,,1,2,{},{}\n{},21".format(codes, impedance, *ratios)
    network = imported(branch=TO_MILL, transformer=record).network
    unit, (core,) = network.branches[-1], network.shunts
    assert (unit.r_pu, unit.x_pu) == pytest.approx((0.008 * 1.05**2, 2 * X * 1.05**2))
    assert (unit.tap_ratio, unit.min_tap_ratio, unit.max_tap_ratio) == pytest.approx(
        [v / 115.5 for v in (117.3, 103.5, 126.5)]
    )
    assert (unit.shift_degrees, unit.rating_mva, core.bus) == (30, 50, "GRID")
    assert complex(core.consumed_mw, core.consumed_mvar) == pytest.approx(CORE)


@pytest.mark.parametrize(
    ("version", "winding", "table", "expected"),
    [
        (33, "1.05,,,,,,1,,,,,,,7", "7,0.9,0.8,1.1,1.2,0,0", 0.11j),
        (33, "1,,-15,,,,3,,,,,,,7", "7,-30,2,0,1,30,2", 0.15j),
        (
            34,
            f"1.05{',' * 15}1,,,,,,,7",
            "7," + ",".join(f"0.{t},1,0" for t in range(4, 10)) + "\n1.2,1,0.2,0,0,0",
            0.1j - 0.01,
        ),
    ],
)
def test_impedance_correction(version, winding, table, expected):
    read = imported(version, branch=TO_MILL, transformer=f"1,2,0,'1'\n0,0.1\n{winding}\n1", correction=table)
    unit = read.network.branches[-1]
    assert complex(unit.r_pu, unit.x_pu) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("status", "legs"),
    [
        (1, {"T": (0.1, None), "T winding 2": (0.2, "T"), "T winding 3": (0.3, "T")}),
        (3, {"T": (0.1, None), "T winding 2": (0.2, "T")}),
        (4, {"T": (0.2, None), "T winding 3": (0.3, "T")}),
        (0, {}),
    ],
)
def test_three_windings_fail_together(status, legs):
    read = imported(transformer=f"1,2,3,'1',1,2,1,,,,'T',{status}\n0,0.15,50,0,0.1,20,0,0.08,20\n1\n1\n1")
    assert {row.id: (round(row.x_pu, 9), row.out_with) for row in read.network.branches[2:]} == legs


def test_a_transformer_line_may_begin_with_a_default():
    unit = imported(branch=TO_MILL, transformer="1,2,0,'1',2,2\n,0.1,50\n,115,30\n,21").network.branches[-1]
    assert (unit.r_pu, unit.x_pu, unit.tap_ratio, unit.shift_degrees) == pytest.approx((0, 0.2, 1, 30))


def test_empty_fields_are_the_manuals_defaults():
    short = "1,2,3,'1',3,2,2,3e4,0.005\n,0.1,,,0.2,,,0.25\n,115,,,,,1\n,21\n"
    full = "1,2,3,'1',3,2,2,3e4,0.005\n0,0.1,100,0,0.2,100,0,0.25,100\n1,115,0,0,0,0,1,0,1.1,0.9\n1,21,0\n1,0,0"
    assert imported(transformer=short).network == imported(transformer=full).network


def test_a_line_reactor_stays_at_its_end_and_goes_out_with_its_line():
    read = imported(load="1,'1',1,1,1,1", branch=f"1,2,'1',0,0.1,0,,,,0,0,0,-0.5\n{TO_MILL}")
    assert abs(intact_load_flow(read)[0].voltages["TOWN"]) == pytest.approx(1 / 1.05)
    assert by_id(read.network.branches)["GRID - TOWN 1 shunt"].out_with == "GRID - TOWN 1"


@pytest.mark.parametrize(
    ("charging", "length", "km", "said"),
    [
        (0.03388, 100, 100, "lengths_in_km"),
        (0.03388, 62.137, 100, "lengths_in_miles"),
        (0, 7, 7, "length_unit_unknown"),
    ],
)
def test_the_unit_of_length(charging, length, km, said):
    """100 km at 110 kV, of 0.4 ohm and 2.8 microsiemens each."""
    read = imported(branch=f"1,2,'1',0,0.3306,{charging},,,,,,,,1,1,{length}")
    assert read.network.branches[0].length_km == pytest.approx(km, rel=1e-4)
    assert warning(read, said)


def test_machines():
    rest = "0,100,0,1,0,0,1,1,100"
    read = imported(
        bus="1,'GRID',110,3\n2,'TOWN',20,2,,,,1.03\n3,'MILL',10",
        machine=f"1,'1',0,0,0,0,1,{rest},80\n2,'R',5,0,9,-9,1.01,3\n2,'W',4,0,9,-9,1.03,{rest},30,0,,,,,,,,,2,0.8\n"
        f"2,'P',-7,0,9,-9,1.03,{rest},-7,-7\n3,'1',2,0,9,-9,1,{rest},12",
    )
    units = by_id(read.network.generators)
    assert (units["GRID 1"].capacity_mw, units["GRID 1"].max_mvar, read.reference_generators) == (80, None, {"GRID 1"})
    assert (units["TOWN R"].capacity_mw, units["TOWN R"].voltage_pu) == (5, 1.03)
    assert (units["TOWN W"].capacity_mw, units["TOWN W"].max_mvar, units["TOWN W"].grid_following) == (
        4,
        pytest.approx(3),
        True,
    )
    assert by_id(read.network.loads)["TOWN P"].peak_mw == 7
    assert warning(read, "machines_at_load_buses")["mw"] == 12


@pytest.mark.parametrize(
    ("sections", "drawn", "delivered"),
    [
        ({"two_terminal": "'D',1,10,-50,100\n1\n3"}, 52.5, 50),
        ({"two_terminal": "'D',1,10,52.5,100\n1\n3"}, 52.5, 50),
        ({"two_terminal": "'D',2,10,500,100,0,10\n1\n3"}, 50, 47.5),
        ({"vsc": "'D',1,10\n1,1,2,100,1,100,1\n3,2,2,47.5,1,0,0,400"}, 51, 47.5),
        ({"vsc": "'D',1,10\n1,2,2,-50,1\n3,2,2,48,1"}, 50, 48),
        ({"multi_terminal": "'D',2,1,1,1,3\n1,,,,,,,,,,,,30\n3,,,,,,,,,,,,250\n1,1\n1,2"}, 30, 30),
        ({"facts": "'D',1,3,1,20,0,1,0"}, 20, 20),
    ],
)
def test_links_of_an_unsolved_file_follow_their_schedules(sections, drawn, delivered):
    read = imported(**sections)
    assert by_id(read.network.loads)["D GRID"].peak_mw == pytest.approx(drawn)
    assert by_id(read.network.generators)["D MILL"].capacity_mw == pytest.approx(delivered)
    assert (warning(read, "dc_lines") or warning(read, "series_facts"))["mw"] == pytest.approx(drawn)


def test_a_solved_file_tells_what_a_motor_draws():
    """Through 0.1 pu of reactance, 0.98 pu at -3 degrees receives this much."""
    mw, mvar = 980 * math.sin(math.radians(3)), 980 * math.cos(math.radians(3)) - 960.4
    read = imported(
        bus="1,'GRID',110,3,,,,1,0\n2,'TOWN',110,1,,,,0.98,-3",
        machine=f"1,'1',{mw},{1000 - 980 * math.cos(math.radians(3))}",
        branch="1,2,'1',0,0.1",
        induction="2,'1',1,,,,,,,,,,1,40",
    )
    motor = by_id(read.network.loads)["TOWN induction 1"]
    assert (motor.peak_mw, motor.peak_mvar) == pytest.approx((mw - 10, mvar - 2))
    assert not warning(read, "reactive_power_estimated")


def test_switchgear():
    read = imported(
        34, branch="1,2,'1',0,0.1", switch=f"2,3,'1',,{',' * 12}1,1,1,2,'CB'\n1,3,'1',,{',' * 12}0,1,1,3,'Tie'"
    )
    rows = by_id(read.network.branches)
    assert (rows["CB"].type, rows["CB"].protection, rows["Tie"].normally_open) == ("switch", "breaker", True)
    assert warning(read, "switches_off_normal")["ids"]["text"] == "Tie"


@pytest.mark.parametrize("closed", [0, 1])
def test_an_open_coupler_splits_its_bus(closed):
    nodes = "1,'A',2,1\n2,'B',2,1\n3,'Bay',2,1"
    switches = f"1,2,'1','Coupler',2,{closed}\n1,3,'1','Q3',2,1"
    terminals = "2,1,'B',1,'1'\n2,2,'B',1,'2'\n2,2,'L','1'\n2,3,'B',3,'1'\n2,1,'F','1'"
    network = imported(
        35,
        branch=f"1,2,'1',0,0.1\n1,2,'2',0,0.1\n{TO_MILL}",
        substation=f"1,'S',-2.5,-79.5\n{nodes}\n0\n{switches}\n0\n{terminals}\n0",
    ).network
    rows = by_id(network.branches)
    assert network.loads[0].bus == ("TOWN" if closed else "B")
    assert closed or rows["Coupler"].normally_open
    assert rows["TOWN - MILL 1"].protection == "breaker"
    assert by_id(network.buses)[network.loads[0].bus].latitude == -2.5


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (raw(28), "version 28; open it in PSS/E"),
        (raw(36), "version 36; open it in PSS/E"),
        ("0, 100.0\n\n\n", "does not say its version"),
        (raw(change=1, bus=""), "only changes"),
        (raw().partition("2,3,'1'")[0], "line 13: the data end here"),
        (raw(load="2,'1',1,1,1,ten"), "line 8: PL should be a number, not 'ten'"),
        (raw(load="9,'1',1,1,1,10"), "line 8: I 9 is not among the buses"),
        (raw(load="2,'1,1,1,1,10"), "line 8: a quotation mark"),
        (raw(branch="1,2,'1',0.1"), "X is missing"),
        (raw(transformer="1,2,0,'1',1,4\n0,0.1\n1\n1"), "CZ should be from 1 to 3"),
        (raw(transformer="1,2,0,'1',1,3\n1e8,0.1\n1\n1"), "load loss R1-2"),
        (raw(transformer="1,2,0,'1'\n0,0.1\n1"), "lacks a line"),
    ],
    ids=lambda value: value[-20:],
)
def test_refusals_name_the_cause(text, said):
    assert said in refusal(text)


def test_a_panic_is_a_refusal(monkeypatch):
    def panic(*_arguments, **_options):
        raise type("PanicException", (BaseException,), {})("index out of bounds")

    monkeypatch.setattr(powerio, "parse", panic)
    assert "powerio cannot read it: index out of bounds" in refusal(raw())


def damaged(text, rng):
    for _ in range(rng.randint(1, 3)):
        field = rng.choice(list(re.finditer(r"[^,\n]+", text)))
        text = text[: field.start()] + rng.choice(ODD_FIELDS) + text[field.end() :]
    return text


def test_damaged_files_are_read_or_refused():
    whole, rng, refused = raw(35, **EVERYTHING), random.Random(1), 0
    assert not warning(read_raw(whole), "library_remarks")
    for _ in range(80):
        try:
            read_raw(damaged(whole, rng))
        except InvalidStudyError:
            refused += 1
    assert 20 < refused < 75


@needs_shared
@pytest.mark.parametrize(
    ("name", "load_mw", "losses_mw"),
    [
        ("118_PTIv33", 3668, 131.605),
        ("kundur-twoarea_v33", 2734, 85.105),
        ("IEEE14_v33", 259, 13.3933),
        ("IEEE14_v34", 259, 13.6986),
        ("IEEE_14_v35_3_nudox", 289 + 260, None),  # with what its DC lines draw
        ("twoSubstations_rev35", 14.533, None),
    ],
)
def test_public_files_give_their_saved_solutions(name, load_mw, losses_mw):
    read = read_raw((SHARED / f"{name}.raw").read_bytes())
    flow, _ = intact_load_flow(read)
    assert sum(load.peak_mw for load in read.network.loads) == pytest.approx(load_mw)
    assert losses_mw is None or flow.losses_mw == pytest.approx(losses_mw, rel=1e-5)
    assert read.stored_voltages
    assert largest_difference(flow, read.stored_voltages)[0] < 1e-4
    assert not warning(read, "not_solved")


@needs_shared
def test_loads_added_after_a_solution_are_found():
    text = (SHARED / "240busWECC_2018_PSS_fixedshunt.raw").read_text()
    assert warning(read_raw(text), "not_solved")["mw"] == pytest.approx(4 * abs(500 + 100j), rel=1e-3)
    read = read_raw(re.sub(r" 500\.000, +100\.000,", "0,0,", text))
    assert largest_difference(intact_load_flow(read)[0], read.stored_voltages)[0] < 1e-3


OLD_SHUNTS = {29: "2,1,1.05,0.95,0,'',4", 30: "2,1,1.05,0.95,0,100,'',4"}
UNSTATED = "0 / END OF VSC DC LINE DATA, BEGIN SWITCHED SHUNT DATA"


@pytest.mark.parametrize(
    ("header", "shunt", "after_vsc"),
    [
        ("0, 100.0 / PSS/E-29.3", 29, "0"),
        ("0, 100.0 / PSS(tm)E-30 RAW", 30, "0"),
        ("0, 100.0, 30", 30, "0"),
        ("0 100.0", 29, UNSTATED),
    ],
)
def test_versions_before_31_have_shunts_with_their_buses(header, shunt, after_vsc):
    read = read_raw(
        f"{header}\n\n\n1,'GRID',110,3,0,0,7,8,1.02,0,1\n2,'TOWN',110,1,0.5,-2,7,8,0.98,-1,1\n0\n2,'1',1,1,1,10,2\n0\n"
        f"1,'1'\n0\n1,-2,'1',0.01,0.1,0,50,0,0,0,0,0,0,1,12,1,1\n0\n0\n0\n0\n{after_vsc}\n{OLD_SHUNTS[shunt]}\n"
        + "0\n"
        * 8
    )
    assert [(s.bus, s.consumed_mw, s.consumed_mvar) for s in read.network.shunts] == [("TOWN", 0.5, 2), ("TOWN", 0, -4)]
    assert (read.network.branches[0].length_km, read.stored_voltages) == (12, {"GRID": 1.02, "TOWN": 0.98})


def test_a_dc_voltage_is_not_taken_for_a_power():
    (message,) = messages_of(imported, vsc="'D',1,10\n1,2,2,100,1\n3,2,2,48,1")
    assert "hold the DC voltage" in message


@pytest.mark.parametrize("most", ["1.7976931348623157E308", "3.402823e+38", "Infinity"])
def test_the_largest_float_is_no_limit(most):
    network = imported(
        bus="1,'GRID',110,3\n2,'TOWN',110,2",
        machine=f"1,'1'\n2,'1',5,0,{most},-{most},1,0,100,0,1,0,0,1,1,100,{most},-{most}",
        branch=f"1,2,'1',0.01,0.1,0,{most},{most}",
    ).network
    (unit,), (line,) = network.generators, network.branches
    assert (unit.capacity_mw, unit.min_mvar, unit.max_mvar, line.rating_mva) == (5, None, None, None)
    assert "PL should be a number" in messages_of(imported, load=f"2,'1',1,1,1,{most},2")[0]


def test_switched_shunts_of_version_31_have_no_status():
    assert imported(31, switched_shunt="2,1,1.05,0.95,0,100,'',4").network.shunts[0].consumed_mvar == -4


def test_buses_by_name_are_those_by_number():
    bus = "1,'GRID',110,3\n2,'TOWN 1234567',20\n3,'GRID',10"
    records = {
        "load": "{1},'1',1,1,1,10,2",
        "machine": "{0},'1',0,0,9,-9,1,{3}",
        "branch": "{1},{2},'1',0.01,0.1",
        "transformer": "{0},{1},{3},'1'\n0,0.1\n1\n1",
    }
    names = ("'GRID        110.00'", "'TOWN 123456720.000'", "'-grid 10'", "'   '")
    by_name, by_number = (
        imported(bus=bus, **{section: text.format(*buses) for section, text in records.items()}).network
        for buses in (names, (1, 2, 3, 0))
    )
    assert by_name == by_number
    assert "line 8: 'GRID' fits 2 buses" in refusal(raw(bus=bus, load="'GRID','1',1,1,1,10"))


def test_a_ratio_of_zero_is_nominal():
    zero, one = (imported(transformer=f"1,3,0,'1'\n0,0.1\n{ratio},0,5\n1") for ratio in (0, 1))
    assert zero.network == one.network
    assert warning(zero, "zero_ratios")


def test_a_statcom_keeps_the_mvar_of_its_saved_solution():
    # TOWN is at 1.05 pu only if it is given about 52.5 Mvar.
    angle = math.asin(10 * 1.05 * 0.1 / 100)
    (unit,) = imported(
        bus=f"1,'GRID',110,3,1,1,1,1,0\n2,'TOWN',110,1,1,1,1,1.05,{-math.degrees(angle)}",
        branch="1,2,'1',0,0.1",
        load=f"2,'1',1,1,1,{10 * 1.05**2},0",
        machine="",
        facts="'SVG',2,0,1,0,0,1.1,50",
    ).network.generators
    assert (unit.min_mvar, unit.max_mvar) == pytest.approx((-50, 1000 * 1.05 * (1.05 - math.cos(angle))))


def test_a_unique_name_joins_in_any_letter_case():
    rates = [{"id": "grid - town 1", "failure_rate_per_year": 1, "repair_hours": 2}]
    study = {"kind": "feeder_reliability", "network": {"file": "case.raw"}, "outage_data": rates}
    assert read_with(study, {"case.raw": raw().encode()}).study.outage_data[0].id == "GRID - TOWN 1"
