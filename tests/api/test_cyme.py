"""CYME text exports. On 10 kV and 100 MVA, an ohm is one per unit."""

import io
import json
import math
import random
import re
import zipfile
from pathlib import Path

import pytest

from gridworth_api.commands.network_summary import intact_load_flow
from gridworth_core import InvalidStudyError, run_study
from gridworth_core.studies.registry import definition_of
from tests.support.cyme import CUSTOMERS, FAILURES, LINES, SWITCHGEAR, export, feeders, read, warned
from tests.support.reading import messages_of, read_with

SHARED = Path(__file__).parents[3] / "shared/networks/cyme"
ROOT_3 = math.sqrt(3)
UNIT = "ID,Type,KVA,KVLLprim,KVLLsec,Z1,XR"


def named(rows):
    return {row.id: row for row in rows}


def branches(files):
    return named(read(files).network.branches)


def ohms(branch):
    return complex(branch.r_pu, branch.x_pu)


def reliability(files, **fields):
    study = read_with({"kind": "feeder_reliability", "network": {"file": "network.txt"}, **fields}, files).study
    return run_study(json.loads(definition_of(study)))


def test_a_line_a_source_and_a_load():
    found = read(export())
    (line,), (source,), (load,) = found.network.branches, found.network.sources, found.network.loads
    assert (line.id, line.length_km, line.starts_feeder) == ("L1", 2, "F1")
    assert (ohms(line), line.b_pu, line.rating_mva) == pytest.approx((0.4 + 0.8j, 6e-6, 3 * ROOT_3))
    assert (source.id, source.bus, source.voltage_pu, source.capacity_mw) == ("Norte", "S", 1.02, 20)
    assert (load.bus, load.peak_mw, load.peak_mvar, load.customers, load.installed_kva) == ("A", 0.9, 0.3, 40, 1500)
    assert warned(found, "balanced")


def test_imperial_units_are_feet_and_miles():
    conductor = {"CONDUCTOR": [f"ID,{FAILURES}", "AL,1.609344,0,4,0,100"]}
    line = branches(export({"OVERHEADLINE SETTING": [LINES, "1,L1,OH,5280"]}, conductor, units="IMPERIAL"))["L1"]
    assert (line.length_km, ohms(line), line.failure_rate_per_km_year) == pytest.approx((1.609344, 0.2 + 0.4j, 1))


@pytest.mark.parametrize(("phases", "expected"), [("B", 3 * (0.3 + 0.7j)), ("AC", 1.5 * (0.25 + 0.55j))])
def test_fewer_phases_keep_their_losses(phases, expected):
    line = branches(export({"SECTION": ["SectionID,FromNodeID,ToNodeID,Phase", f"1,S,A,{phases}"]}))["L1"]
    assert (ohms(line), line.rating_mva) == pytest.approx((2 * expected, ROOT_3 * len(phases)))


def test_unbalanced_lines_and_parallel_cables():
    mutuals = ",".join(f"Mutual{part}{pair}" for part in ("Resistance", "Reactance") for pair in ("AB", "BC", "CA"))
    found = branches(
        export(
            {
                "SECTION": ("2,A,B,ABC", "3,B,C,ABC"),
                "OVERHEADLINEUNBALANCED SETTING": [LINES, "2,L2,U,1000"],
                "UNDERGROUNDLINE SETTING": [f"{LINES},NumberOfCableInParallel", "3,C3,xlpe,1000,2"],
            },
            {
                "LINE UNBALANCED": [f"ID,Ra,Rb,Rc,Xa,Xb,Xc,{mutuals}", "U,.3,.4,.5,.9,1,1.1,.1,.1,.1,.2,.3,.4"],
                "CABLE": ["ID,R1,X1,B1,Amps", "XLPE,0.2,0.1,80,100"],
            },
        )
    )
    assert ohms(found["L2"]) == pytest.approx(0.3 + 0.7j)
    cable = found["C3"]
    assert (cable.type, ohms(cable), cable.b_pu, cable.rating_mva) == pytest.approx(
        ("cable", 0.1 + 0.05j, 16e-5, 2 * ROOT_3)
    )


def test_a_line_from_its_conductors_meets_the_closed_form():
    columns = "SectionID,DeviceNumber,CondID_A,CondID_B,CondID_C,CondID_N1,SpacingID,Length"
    files = export(
        {"OVERHEADLINE SETTING": [LINES], "OVERHEAD BYPHASE SETTING": [columns, "1,L1,AL,AL,AL,NONE,P,1000"]},
        {
            "CONDUCTOR": ["ID,Diameter,GMR,R25,Frequency", "AL,1.4,0.5,0.3,50"],
            "SPACING TABLE FOR LINE": [
                "ID," + ",".join(f"PosOfCond{at}_{axis}" for at in "123" for axis in "XY"),
                "P,-1,9,0,9,1,9",
            ],
        },
    )
    assert ohms(branches(files)["L1"]) == pytest.approx(
        complex(0.3, 100 * math.pi * 2e-4 * math.log(2 ** (1 / 3) / 0.005))
    )


def test_devices_stand_where_cyme_has_them():
    network = read(feeders()).network
    found = named(network.branches)
    assert (found["R1"].from_bus, found["R1"].protection, found["R1"].to_bus) == ("S", "recloser", found["L1"].from_bus)
    assert (found["S2"].from_bus, found["S2"].switching_hours, found["F3"].protection) == ("A", 0.5, "fuse")
    assert [branch.id for branch in network.branches if branch.normally_open] == ["Tie"]
    assert (found["RG4"].tap_ratio, found["RG4"].max_tap_ratio, found["RG4"].rating_mva) == pytest.approx(
        (1 / 1.025, 1 / 0.9, 2 * ROOT_3)
    )
    assert (ohms(found["T5"]), found["T5"].tap_ratio, found["T5"].shift_degrees) == pytest.approx((8 + 6j, 0.975, 330))
    buses = named(network.buses)
    assert (buses["E"].base_kv, buses["B"].x_km, buses["B"].y_km) == (0.4, 3, 2)
    assert [(shunt.bus, shunt.consumed_mvar) for shunt in network.shunts] == [("B", pytest.approx(-0.3))]
    assert [(unit.id, unit.bus, unit.capacity_mw) for unit in network.generators] == [("PV", "E", 0.05)]


def test_a_feeder_study_runs_on_the_files_own_failure_data():
    # Repairs take 10 h once in four, else 2: 4 h on average.
    # L1 fails 0.2 times a year, L2 0.1 and L3, behind its fuse, 0.04.
    points = {row["id"]: row for row in reliability(feeders())["load_points"]}
    assert [points[name]["interruptions_per_year"]["value"] for name in ("Town", "Farm", "Mill")] == pytest.approx(
        [0.3, 0.34, 0.3]
    )
    hours = [0.2 * 4 + 0.1 * 0.5, 0.24 * 4 + 0.1 * 0.5, 0.2 * 0.5 + 0.1 * 4]
    assert [points[name]["outage_hours_per_year"]["value"] for name in ("Town", "Farm", "Mill")] == pytest.approx(hours)


@pytest.mark.parametrize(
    ("state", "is_open", "warning"),
    [
        ("NONE,0", True, "open_against_normal"),
        ("ABC,1", False, "closed_against_normal"),
        ("A,0", False, "partly_closed"),
        (",1", True, "balanced"),
        ("0,0", True, "open_against_normal"),
        ("7,0", False, "balanced"),
    ],
)
def test_closed_phases_go_before_the_normal_status(state, is_open, warning):
    found = read(export({"SECTION": ("2,A,S,ABC",), "BREAKER SETTING": [SWITCHGEAR, f"2,M,,B,{state},0,0"]}))
    assert named(found.network.branches)["B"].normally_open == is_open
    assert warned(found, warning)


def test_a_line_open_at_both_ends_is_still_a_tie():
    switches = [SWITCHGEAR, "2,S,,X,NONE,1,0,0", "2,L,,Y,NONE,1,0,0"]
    line = branches(
        export({"SECTION": ("2,A,S,ABC",), "OVERHEADLINE SETTING": ("2,L2,OH,9",), "SWITCH SETTING": switches})
    )["L2"]
    assert (line.normally_open, line.switch, line.from_bus, line.to_bus) == (True, "both", "A", "S")


def test_bypassed_disconnected_and_unknown_devices_are_listed():
    found = read(
        export(
            {
                "SECTION": ("2,A,B,ABC", "3,A,C,ABC"),
                "FUSE SETTING": [SWITCHGEAR, "2,M,,F2,ABC,0,0,2", "3,M,,F3,ABC,0,0,1"],
                "INDUCTION MOTOR SETTING": ["SectionID,DeviceNumber", "2,Pump"],
            }
        )
    )
    assert {branch.id: branch.operable() for branch in found.network.branches} == {"L1": False, "2": False}
    assert "F2" in warned(found, "bypassed")
    assert "F3" in warned(found, "out_of_service")
    assert "Pump" in warned(found, "devices_dropped")


@pytest.mark.parametrize(
    ("table", "setting", "unit", "mva"),
    [
        ("TRANSFORMER", ["EqID", "U"], "U,1,100,10,0.4,3,0", 0.3),
        ("TRANSFORMER", ["EqID", "U"], "U,2,100,0.4,10,3,0", 0.1),
        ("TRANSFORMER", ["EqID", "U"], f"U,1,100,{10 / ROOT_3},{0.4 / ROOT_3},3,0", 0.3),
        ("AUTO TRANSFORMER", ["EqID", "U"], "U,2,100,10,0.4,3,0", 0.1),
        ("TRANSFORMER BYPHASE", ["PhaseTransformerID1,PhaseTransformerID3", "U,U"], "U,1,100,10,0.4,3,0", 0.2),
    ],
)
def test_banks_and_nameplates(table, setting, unit, mva):
    network = {"SECTION": ("2,A,B,ABC",), f"{table} SETTING": [f"SectionID,{setting[0]}", f"2,{setting[1]}"]}
    found = read(export(network, {table.removesuffix(" BYPHASE"): [UNIT, unit]})).network
    made = named(found.branches)["2"]
    assert (made.rating_mva, ohms(made), made.tap_ratio) == pytest.approx((mva, 3j / mva, 1))
    assert named(found.buses)["B"].base_kv == pytest.approx(0.4)


def test_three_windings_make_a_star():
    sides = [f"{side}{what}" for side in ("Primary", "Secondary", "Tertiary") for what in ("RatedCapacity", "Voltage")]
    columns = f"ID,{','.join(sides)},PrimaryToSecondaryZ1,PrimaryToTertiaryZ1,SecondaryToTertiaryZ1"
    found = branches(
        export(
            {
                "SECTION": ("2,A,B,ABC",),
                "THREE WINDING TRANSFORMER SETTING": ["SectionID,EqID,TertiaryNodeID", "2,W,C"],
            },
            {"THREE WINDING TRANSFORMER": [columns, "W,1000,10,800,3,200,0.4,6,10,8"]},
        )
    )
    legs = [found[name] for name in ("2", "2 secondary", "2 tertiary")]
    assert [leg.x_pu for leg in legs] == pytest.approx([4, 2, 6])
    assert [(leg.rating_mva, leg.out_with) for leg in legs] == [(1, None), (0.8, "2"), (0.2, "2")]


def test_phases_in_sections_of_their_own_are_no_loop():
    lines = tuple(f"{phase},L{phase},OH,1000" for phase in "ABC")
    found = branches(export({"SECTION": tuple(f"{p},A,B,{p}" for p in "ABC"), "OVERHEADLINE SETTING": lines}))
    assert (list(found), ohms(found["LA"])) == (["L1", "LA"], pytest.approx(0.3 + 0.7j))


def test_phases_may_be_numbers():
    def loads(*rows):
        return export(loads={"CUSTOMER LOADS": [CUSTOMERS, *(f"1,Town,SPOT,1,{row},0,1" for row in rows)]})

    (load,) = read(loads("0,3,100,0", "0,4,200,0", "3,7,10,100")).network.loads
    assert load.peak_mw == pytest.approx(0.3 + 0.1 * ROOT_3)
    # 3 may be C or AB, which changes the power of a current.
    assert "LoadPhase" in messages_of(read, loads("3,3,10,100"))[0]


def test_a_capacitor_that_may_be_off_is_named():
    banks = ["SectionID,DeviceNumber,KVAR,SwitchedCapacitorStatus", "1,Plain,100,0", "1,Other,100,1"]
    assert warned(read(export({"SHUNT CAPACITOR SETTING": banks})), "capacitors_taken_as_on").endswith(": Other.")


def test_series_and_shunt_reactances():
    banks = "SectionID,DeviceNumber,Connection,KV,FixedKVARA,SwitchedKVARA,SwitchedKVARB,CurrentClosedPhase"
    found = read(
        export(
            {
                "SECTION": ("2,A,B,ABC", "3,B,C,ABC"),
                "SERIES CAPACITOR SETTING": ["SectionID,EqID", "2,X"],
                "SERIE REACTOR SETTING": ["SectionID,EqID", "3,X"],
                "SHUNT CAPACITOR SETTING": [banks, "1,C,D,11,21,100,400,A"],
                "SHUNT REACTOR SETTING": ["SectionID,DeviceNumber,ShuntReactorID", "1,R,X"],
            },
            {
                "SERIE CAPACITOR": ["ID,Reactance", "X,0.3"],
                "SERIE REACTOR": ["ID,Reactance", "X,0.5"],
                "SHUNT REACTOR": ["ID,KVAR,KV", f"X,50,{10 / ROOT_3}"],
            },
        )
    ).network
    assert [branch.x_pu for branch in found.branches] == pytest.approx([0.8, -0.3, 0.5])
    assert [shunt.consumed_mvar for shunt in found.shunts] == pytest.approx([-0.1, 0.15])


@pytest.mark.parametrize(
    ("values", "kva"),
    [
        ("1,A,100,80", 80 + 60j),
        ("2,A,80,-80", 80 - 60j),
        ("KW_PF,ABC,80,0.8", 80 + 60j),
        ("3,A,10,80", (80 + 60j) / ROOT_3),
        ("3,ABC,10,80", (80 + 60j) * ROOT_3),
    ],
)
def test_value_types(values, kva):
    (load,) = read(export(loads={"CUSTOMER LOADS": [CUSTOMERS, f"1,X,SPOT,1,{values},0,0"]})).network.loads
    assert (complex(load.peak_mw, load.peak_mvar), load.customers) == (pytest.approx(kva / 1000), None)


def test_the_heaviest_load_model_is_taken_and_spread_along_its_line():
    rows = tuple(f"1,Road,DISTRIBUTED,2,0,{phase},400,0,100,1.667" for phase in "ABC")
    names = ["ID,Name", "1,DEFAULT", "2,Winter"]
    schedule = ["DeviceNumber,LoadModelName,ActiveGeneration,PowerFactor", "G,DEFAULT,10,100", "G,Winter,80,80"]
    network = {"SYNCHRONOUS GENERATOR SETTING": ["SectionID,DeviceNumber", "1,G"], "DGGENERATIONMODEL": schedule}
    found = read(export(network, loads={"CUSTOMER LOADS": rows, "LOAD MODEL INFORMATION": names}))
    loads = [(load.bus, load.peak_mw, load.customers, load.installed_kva) for load in found.network.loads]
    assert loads == [("A", 0.6, 3, 150), ("S", 0.6, 2, 150)]
    assert re.search("Winter is taken.*DEFAULT", warned(found, "load_models"))
    assert [(unit.capacity_mw, unit.reactive_mvar) for unit in found.network.generators] == [
        pytest.approx((0.08, 0.06))
    ]


def test_a_feeder_fed_by_its_substation_loses_its_equivalent():
    network = {
        "SECTION": ("FEEDER=F2,A", "2,A,B,ABC", "3,B,C,ABC"),
        "HEADNODES": ["NodeID,NetworkID", "A,F2", "B,F3"],
        "SOURCE EQUIVALENT": ["NodeID,Voltage", "A,10", "B,10"],
        "LOAD EQUIVALENT": ["NodeID,Format,Value1A,Value2A", "A,KW_PF,500,100", "B,KW_KVAR,70,0"],
    }
    found = read(export(network)).network
    assert [source.id for source in found.sources] == ["Norte"]
    assert {load.id: load.peak_mw for load in found.loads} == {"Town": 0.9, "B": 0.07}


@pytest.mark.parametrize(
    ("far", "place"),
    [("-70.018,1", {"longitude": -70.018}), ("6491.7,1", {"x_km": 1.9787}), ("-60,1", {"x_km": -12})],
)
def test_coordinates_are_told_by_the_lines_lengths(far, place):
    bus = named(read(export({"NODE": ["NodeID,CoordX,CoordY", "S,-70,1", f"A,{far}"]})).network.buses)["A"]
    assert {field: getattr(bus, field) for field in place} == pytest.approx(place, abs=1e-3)


def test_every_way_of_giving_the_files_reads_alike():
    files, archive = feeders(), io.BytesIO()
    with zipfile.ZipFile(archive, "w") as zipped:
        for name, text in files.items():
            zipped.writestr(f"export/{name}", text.replace("\n", "\r\n").encode("utf-16"))
    others = {f"other {name}": text for name, text in export().items()}
    ways = [
        read({"a.zip": archive.getvalue()}, "a.zip"),
        read({"all.txt": "".join(files.values())} | others, "all.txt"),
        read({f"sur {name}": text for name, text in files.items()} | others, "sur load.txt"),
        read({name: text.replace("\n", ",,\n") for name, text in files.items()}, "equipment.txt"),
    ]
    assert [way.network for way in ways] == [read(files).network] * len(ways)


@pytest.mark.parametrize(("name", "word"), [("network", "[SECTION]"), ("equipment", "[LINE]"), ("load", "[CUSTOMER")])
def test_a_missing_file_is_named(name, word):
    files = export()
    del files[f"{name}.txt"]
    (message,) = messages_of(read, files, next(iter(files)))
    assert f"{name} file, which has {word}" in message


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("OH,2000", "OH,2000,5", "network.txt:17 (1): it has 5 values for 4 columns"),
        ("OH,2000", "XX,2000", "LineCableID XX is not in the equipment file"),
        ("OH,2000", "OH,-1", "Length should be"),
        ("AL,0.2", "AL,nan", "equipment.txt:12 (OH): R1 should be"),
        ("1,Town", "9,Town", "section 9 is not in the network file"),
        ("SPOT,1,0", "SPOT,1,7", "ValueType should be"),
        ("1,S,A,ABC\n", "1,S,A,ABC\n1,A,B,ABC\n", "its id is also that of network.txt:13"),
        ("900,300,1500,40\n", "90", "ends in the middle of a row"),
        (",", ";", "not separated by commas"),
        ("FORMAT_SECTION", "SECTION", "no FORMAT_ line"),
    ],
)
def test_faults_name_their_line_and_cause(old, new, cause):
    assert cause in messages_of(read, {name: text.replace(old, new) for name, text in export().items()})[0]


def test_a_second_copy_of_the_loads_is_refused():
    assert messages_of(read, export() | {"copy.txt": export()["load.txt"]})[0].code == "cyme_id_repeated"


def damaged(files, rng):
    name = rng.choice(list(files))
    word = rng.choice(list(re.finditer(rng.choice([r"[\w.]+", r"\d[\d.]*", r".*\n"]), files[name])))
    odd = rng.choice(
        ["", "0", "-1", "2", "1e14", "1e-14", "1e999", "nan", "1,5", "NONE", "A", "S", '"', "=", "[", "\n"]
    )
    return files | {name: files[name][: word.start()] + odd + files[name][word.end() :]}


def test_damaged_files_are_read_or_refused():
    rng, refused = random.Random(1), 0
    for _ in range(100):
        try:
            read(damaged(damaged(feeders(), rng), rng))
        except InvalidStudyError:
            refused += 1
    assert 0 < refused < 100


# The means over the phases of the published results.
PUBLISHED = {
    "ieee_4node": (5.45, 1.3716, 0.003, {"2": 0.9893, "3": 0.9409, "4": 0.8308}),
    "ieee_13node": (3.466, 2.49936, 0.003, {"632": 1.0268, "634": 1.0039, "671": 1.0069, "675": 1.0049}),
}


@pytest.mark.skipif(not SHARED.exists(), reason="the public networks are not beside the project")
@pytest.mark.parametrize("name", PUBLISHED)
def test_ieee_feeders(name):
    files = {path.name: path.read_bytes() for path in (SHARED / name).iterdir()}
    found, (load_mw, line_km, tolerance, voltages) = read(files), PUBLISHED[name]
    assert sum(load.peak_mw for load in found.network.loads) == pytest.approx(load_mw)
    flow = intact_load_flow(found)[0]
    assert {bus: abs(flow.voltages[bus]) for bus in voltages} == pytest.approx(voltages, abs=tolerance)
    result = reliability(files, outage_data=[{"type": "line", "failure_rate_per_km_year": 0.1, "repair_hours": 4}])
    assert result["load_points"][0]["interruptions_per_year"]["value"] == pytest.approx(0.1 * line_km)


def test_a_devices_own_failure_data_go_before_its_types():
    files = feeders()
    files["network.txt"] += (
        "\n[IMPERIAL]\n[RELIABILITY EXTENSION]\nFORMAT_RELIABILITYEXTENSION=DeviceNumber,DeviceType,FailRate,"
        "MajorRepairTime,SwitchTime\nL1,2,1.609344,0,0\nl2,2,-1,7,0\nS2,13,0,0,0.1\nL6,14,3,3,0\n"
    )
    found = read(files)
    rows = named(found.network.branches)
    rates = [(rows[name].failure_rate_per_km_year, rows[name].repair_hours) for name in ("L1", "L2", "L6")]
    assert rates == [(pytest.approx(1), 4), (0.1, 7), (0.1, 4)]
    assert rows["S2"].switching_hours == 0.1
    assert "L6" in warned(found, "own_rates_dropped")


def test_failure_data_may_stand_in_a_devices_setting():
    line = branches(export({"OVERHEADLINE SETTING": [f"{LINES},FailRate,OutageTime", "1,L1,OH,2000,0.3,5"]}))["L1"]
    assert (line.failure_rate_per_km_year, line.repair_hours) == (0.3, 5)
