"""CGMES and distribution CIM, against hand-worked values and the voltages stored in public models."""

import json
import math
import random
import re
from contextlib import suppress
from pathlib import Path

import pytest

from gridworth_api.commands.network_summary import intact_load_flow, largest_difference
from gridworth_api.limits import ReadingLimits
from gridworth_api.reading.files import LocalFiles
from gridworth_core import InvalidStudyError, run_study
from tests.support.cim import cim, equipment, nodes, rdf, read_cim, rows, transformer, warned, zipped
from tests.support.reading import messages_of, read_network

SAMPLES = Path(__file__).parents[3] / "shared/networks/cgmes"
needs_samples = pytest.mark.skipif(not SAMPLES.is_dir(), reason="the public models are not at hand")

FEEDER = (
    nodes(20, "A", "B", "C", "D", "E")
    + equipment("ExternalNetworkInjection", "grid", "A")
    + equipment("Breaker", "head", "A", "B", normalOpen="false")
    + equipment("ACLineSegment", "main", "B", "C", r=2, x=4, bch=1e-4, length=5)
    + equipment("Fuse", "fuse", "D", "C")
    + equipment("ACLineSegment", "spur", "D", "E", r=1, x=1, length=2)
    + equipment("Disconnector", "tie", "E", "A", normalOpen="true")
    + equipment("ConformLoad", "town", "C", p=3, q=1, customerCount=30)
    + equipment("NonConformLoad", "farm", "E", p=1, q=0, customerCount=10)
)
HIGH, LOW = {"ratedU": 110, "ratedS": 40, "r": 1.21, "x": 36.3}, {"ratedU": 20, "ratedS": 40}
STATION = (
    nodes(110, "H")
    + nodes(20, "M")
    + equipment("ExternalNetworkInjection", "grid", "H")
    + equipment("EnergyConsumer", "town", "M", p=10, q=2)
)
PROFILES = {
    "eq.xml": rdf(
        equipment("ExternalNetworkInjection", "grid", None),
        equipment("ACLineSegment", "line", None, None, r=1, x=2, length=3, name="Línea Ñ"),
        equipment("EnergyConsumer", "town", None),
        profile="EquipmentCore",
    ),
    "tp.xml": rdf(
        nodes(20, "A", "B", kind="TopologicalNode"),
        *(
            cim("Terminal", terminal, about=True, TopologicalNode=node)
            for terminal, node in {"grid.1": "#A", "line.1": "#A", "line.2": "#B", "town.1": "#B"}.items()
        ),
    ),
    "ssh.xml": rdf(cim("EnergyConsumer", "town", about=True, p=2, q=1)),
}
SOLUTION = rdf(
    cim("SvVoltage", "v", TopologicalNode="#B", v=19.8, angle=0), cim("SvPowerFlow", "f", Terminal="#town.1", p=7, q=0)
)


def tank(name, phase, *ends):
    return cim("TransformerTank", name, PowerTransformer="#bank", TransformerTankInfo="#info") + "".join(
        cim(
            "TransformerTankEnd",
            f"{name} end {at}",
            TransformerTank=f"#{name}",
            endNumber=at,
            Terminal=f"#bank.{terminal}",
            phases=f"#PhaseCode.{phase}N",
        )
        for at, terminal in enumerate(ends, 1)
    )


def datasheet(*volts):
    """100 kVA, with 1 % of resistance in each winding and 4 % of reactance between any two."""
    parts = [cim("TransformerTankInfo", "info")]
    for at, rated in enumerate(volts, 1):
        ohm = rated**2 / 1e5
        values = {"endNumber": at, "ratedU": rated, "ratedS": 1e5, "r": ohm / 100}
        parts.append(cim("TransformerEndInfo", f"info {at}", TransformerTankInfo="#info", **values))
        for other in range(at + 1, len(volts) + 1):
            ends = {"EnergisedEnd": f"#info {at}", "GroundedEnds": f"#info {other}"}
            parts.append(
                cim("ShortCircuitTest", f"test {at} {other}", leakageImpedance=ohm * abs(0.02 + 0.04j), **ends)
            )
    return "".join(parts)


SERVICE = (
    nodes(7200 * math.sqrt(3), "A", "B")
    + nodes(120 * math.sqrt(3), "C")
    + equipment("EnergySource", "grid", "A", voltageMagnitude=7200 * math.sqrt(3) * 1.02)
    + equipment("EnergyConsumer", "house", "C", p=9000, q=3000)
)
LATERAL = (
    equipment("ACLineSegment", "line", "A", "B", length=500, PerLengthImpedance="#code")
    + cim("ACLineSegmentPhase", "wire", ACLineSegment="#line", phase="#SinglePhaseKind.B")
    + cim("PerLengthPhaseImpedance", "code", conductorCount=1)
    + cim("PhaseImpedanceData", "z", PhaseImpedance="#code", row=1, column=1, r=0.001, x=0.002)
)
CENTRE_TAPPED = (
    equipment("PowerTransformer", "bank", "B", "C", "C") + tank("t", "B", 1, 2, 3) + datasheet(7200, 120, 120)
)


def impedance(branch):
    return complex(branch.r_pu, branch.x_pu)


def refusal(*arguments, **options):
    return messages_of(read_cim, *arguments, **options)[0]


def saifi(network, outage_data):
    tables = json.loads(network.model_dump_json(exclude_defaults=True))
    result = run_study({"kind": "feeder_reliability", "network": tables, "outage_data": outage_data})
    return result["indices"]["saifi"]["value"]


def test_a_feeder_keeps_its_devices_and_gives_the_hand_worked_saifi():
    network = (read := read_cim(rdf(FEEDER))).network
    found = rows(read)
    assert (impedance(found["main"]), found["main"].b_pu) == pytest.approx((0.5 + 1j, 4e-4))
    assert (found["head"].protection, found["fuse"].protection, found["fuse"].from_bus) == ("breaker", "fuse", "C")
    assert found["tie"].normally_open
    rates = [{"type": "line", "failure_rate_per_km_year": 0.1, "repair_hours": 4}]
    assert saifi(network, rates) == pytest.approx(0.5 + 0.2 * 10 / 40)


def test_present_states_prevail_and_are_listed():
    changes = cim("Switch", "tie", about=True, open="false") + cim("Terminal", "spur.2", about=True, connected="false")
    read = read_cim(rdf(FEEDER, changes, cim("Equipment", "town", about=True, inService="false")))
    found = rows(read)
    assert (found["tie"].normally_open, found["spur"].normally_open, found["spur"].switch) == (False, True, "to")
    assert "town" not in found
    assert "tie" in warned(read)["switches_off_normal"]


def test_the_least_permanent_limit_is_the_rating():
    parts = [cim("OperationalLimitType", kind, limitType=f"#LimitTypeKind.{kind}") for kind in ("patl", "tatl")]
    for terminal, kind, amperes in (("main.1", "patl", 300), ("main.2", "patl", 250), ("spur.1", "tatl", 90)):
        parts.append(cim("OperationalLimitSet", f"set {terminal}", Terminal=f"#{terminal}"))
        links = {"OperationalLimitSet": f"#set {terminal}", "OperationalLimitType": f"#{kind}"}
        parts.append(cim("CurrentLimit", f"limit {terminal}", value=amperes, **links))
    read = read_cim(rdf(FEEDER, *parts))
    assert [rows(read)[name].rating_mva for name in ("main", "spur")] == pytest.approx([8.660, 3.118], abs=1e-3)
    assert "spur" in warned(read)["temporary_ratings"]


def test_places_and_dates():
    route = "".join(
        cim("PositionPoint", f"p{at}", Location="#route", sequenceNumber=at, xPosition=-78 - at / 10, yPosition=at)
        for at in (2, 1, 3)
    )
    asset = cim("Asset", "asset", PowerSystemResources="#main", lifecycleDate="DATES").replace(
        "DATES", "<cim:LifecycleDate><cim:L.installationDate>1987-05-01</cim:L.installationDate></cim:LifecycleDate>"
    )
    read = read_cim(rdf(FEEDER, route, asset, cim("Location", "route", PowerSystemResources="#main")))
    assert {bus.id: (bus.longitude, bus.latitude) for bus in read.network.buses if bus.latitude} == {
        "B": (-78.1, 1),
        "C": (-78.3, 3),
    }
    assert (rows(read)["main"].built_year, rows(read)["spur"].built_year) == (1987, None)


@pytest.mark.parametrize(
    ("kind", "end", "values", "ratio", "degrees", "per_unit"),
    [
        ("RatioTapChanger", 1, {"stepVoltageIncrement": 2.5}, 1.05, 0, 0.01 + 0.3j),
        ("RatioTapChanger", 2, {"stepVoltageIncrement": 2.5}, 1 / 1.05, 0, (0.01 + 0.3j) * 1.05**2),
        ("PhaseTapChangerLinear", 2, {"stepPhaseShiftIncrement": 3}, 1, -6, 0.01 + 0.3j),
        ("PhaseTapChangerSymmetrical", 1, {"voltageStepIncrement": 5, "xMax": 72.6}, 1, 5.7248, 0.01 + 0.6j),
        (
            "PhaseTapChangerAsymmetrical",
            1,
            {"voltageStepIncrement": 5, "windingConnectionAngle": 90},
            1.005,
            5.7106,
            0.01 + 0.3j,
        ),
        ("PhaseTapChangerTabular", 1, {"PhaseTapChangerTable": "#table"}, 1.02, 4, 0.01 + 0.33j),
    ],
)
def test_tap_changers(kind, end, values, ratio, degrees, per_unit):
    steps = {"lowStep": 1, "neutralStep": 3, "highStep": 5, "normalStep": 3, "step": 5}
    changer = cim(kind, "taps", TransformerEnd=f"#T end {end}", **steps, **values)
    point = cim("PhaseTapChangerTablePoint", "row", PhaseTapChangerTable="#table", step=5, ratio=1.02, angle=4, x=10)
    unit = rows(read_cim(rdf(STATION, transformer("T", {"H": HIGH, "M": LOW}), changer, point)))["T"]
    assert (unit.tap_ratio, unit.shift_degrees or 0, impedance(unit)) == pytest.approx(
        (ratio, degrees, per_unit), abs=1e-4
    )


def test_three_windings_make_a_star():
    ends = {"H": HIGH, "M": LOW | {"x": 0.4}, "L": {"ratedU": 10, "ratedS": 5, "x": 0.2}}
    found = rows(read_cim(rdf(STATION, nodes(10, "L"), transformer("T", ends))))
    legs = [found[name] for name in ("T", "T winding 2", "T winding 3")]
    assert [leg.x_pu for leg in legs] == pytest.approx([0.3, 0.1, 0.2])
    assert [(leg.rating_mva, leg.out_with) for leg in legs] == [(40, None), (40, "T"), (5, "T")]


def test_machines_compensators_and_equivalents():
    control = cim("RegulatingControl", "avr", Terminal="#G.1", mode="#Kind.voltage", targetValue=20.4)
    parts = (
        cim("ThermalGeneratingUnit", "unit", maxOperatingP=8),
        equipment(
            "SynchronousMachine", "G", "C", p=-5, minQ=-2, maxQ=3, GeneratingUnit="#unit", RegulatingControl="#avr"
        ),
        equipment(
            "StaticVarCompensator", "svc", "D", inductiveRating=-100, capacitiveRating=50, RegulatingControl="#avr"
        ),
        equipment("PowerElectronicsConnection", "solar", "E", p=-0.5, q=0),
        equipment("EquivalentInjection", "neighbour", "E", p=0.7, q=0.1),
        equipment("LinearShuntCompensator", "bank", "C", bPerSection=0.001, normalSections=1, sections=3),
        equipment("PetersenCoil", "coil", "A"),
    )
    found = rows(read := read_cim(rdf(FEEDER, control, *parts)))
    machine, svc = found["G"], found["svc"]
    assert (machine.capacity_mw, machine.output_mw, machine.voltage_pu, machine.max_mvar) == pytest.approx(
        (8, 5, 1.02, 3)
    )
    assert (svc.capacity_mw, svc.min_mvar, svc.max_mvar, svc.grid_following) == (0, -4, 8, True)
    assert (found["solar"].capacity_mw, found["neighbour"].peak_mw, found["bank"].consumed_mvar) == pytest.approx(
        (0.5, 0.7, -1.2)
    )
    assert "PetersenCoil coil" in warned(read)["equipment_dropped"]


def test_a_single_phase_service_in_volts_and_watts():
    solar = equipment("PowerElectronicsConnection", "solar", "C", p=4000, q=0)
    found = rows(read_cim(rdf(SERVICE, LATERAL, CENTRE_TAPPED, solar)))
    assert (found["grid"].voltage_pu, found["house"].peak_mw, found["solar"].capacity_mw) == pytest.approx(
        (1.02, 0.009, 0.004)
    )
    # One phase carries it all: 0.5 + 1j ohms on 7.2 kV and 100 MVA.
    assert (found["line"].length_km, impedance(found["line"])) == pytest.approx((0.5, (0.5 + 1j) * 100 / 7.2**2))
    # Each leg of the star is 1 + 2j %, and the two halves are in parallel.
    assert (found["bank"].tap_ratio, impedance(found["bank"])) == pytest.approx((1, 1.5 * (0.01 + 0.02j) * 1000))


def test_three_tanks_are_one_bank():
    tanks = [tank(f"tank {phase}", phase, 1, 2) for phase in "ABC"]
    read = read_cim(rdf(SERVICE, equipment("PowerTransformer", "bank", "A", "C"), *tanks, datasheet(7200, 120)))
    (unit,) = read.network.branches
    assert (unit.rating_mva, impedance(unit)) == pytest.approx((0.3, (0.02 + 0.04j) * 100 / 0.3))


def test_a_line_from_its_spacing_has_the_reactance_of_its_mean_distance():
    parts = [cim("WireSpacingInfo", "arm"), cim("BaseFrequency", "f", frequency=50)]
    parts.append(cim("OverheadWireInfo", "wire", rAC50=2e-4, gmr=0.008, radius=0.01, ratedCurrent=400))
    for at, phase in enumerate("ABC", 1):
        parts.append(cim("WirePosition", f"at {at}", WireSpacingInfo="#arm", sequenceNumber=at, xCoord=at, yCoord=9))
        links = {"ACLineSegment": "#line", "WireInfo": "#wire", "phase": f"#Kind.{phase}"}
        parts.append(cim("ACLineSegmentPhase", f"phase {at}", sequenceNumber=at, **links))
    line = equipment("ACLineSegment", "line", "A", "B", length=1000, WireSpacingInfo="#arm")
    found = rows(read_cim(rdf(SERVICE, CENTRE_TAPPED, line, *parts)))["line"]
    ohm = complex(0.2, 2 * math.pi * 50 * 2e-4 * math.log(2 ** (1 / 3) / 0.008))
    assert (impedance(found), found.rating_mva) == pytest.approx((ohm * 100 / 3 / 7.2**2, 3 * 7.2 * 0.4))


@pytest.mark.parametrize(
    "files",
    [
        PROFILES,
        dict(reversed(PROFILES.items())),
        {"model.zip": zipped(PROFILES)},
        {"model.zip": zipped({f"{name}.zip": zipped({name: text}) for name, text in PROFILES.items()})},
        {name: text.encode("utf-16") for name, text in PROFILES.items()},
        {name: text.replace("?>", " encoding='ISO-8859-1'?>").encode("latin-1") for name, text in PROFILES.items()},
    ],
)
def test_profiles_however_they_are_packed(files):
    found = rows(read_cim(files))
    assert (found["Línea Ñ"].to_bus, found["town"].peak_mw) == ("B", 2)


@pytest.mark.parametrize(("left_out", "code"), [("eq", "equipment"), ("tp", "topology"), ("ssh", "steady_state")])
def test_a_missing_profile_is_named(left_out, code):
    assert refusal({n: text for n, text in PROFILES.items() if n != f"{left_out}.xml"}).code == f"cim_{code}_missing"


def test_the_solution_serves_only_without_a_steady_state():
    assert rows(read_cim(PROFILES | {"sv.xml": SOLUTION}))["town"].peak_mw == 2
    read = read_cim(PROFILES | {"ssh.xml": SOLUTION})
    assert (rows(read)["town"].peak_mw, read.stored_voltages) == (7, pytest.approx({"B": 0.99}))
    assert "town" in warned(read)["powers_solved"]


def test_models_and_moments_are_not_mixed():
    moments = PROFILES | {"night.xml": PROFILES["ssh.xml"].replace(">2<", ">0.5<")}
    assert refusal(moments).code == "cim_profile_repeated"
    night = read_cim(moments, "night.xml")
    assert rows(night)["town"].peak_mw == 0.5
    assert "ssh.xml" in warned(night)["files_unused"]
    both = PROFILES | {"other.xml": re.sub(r'(ID="|resource="#)', r"\1other ", rdf(FEEDER))}
    assert refusal({"both.zip": zipped(both)}).code == "cim_unrelated_models"
    assert len(read_cim(both).network.loads) == 1


def test_areas_join_at_the_boundary_without_their_equivalents():
    north = FEEDER + equipment("EquivalentInjection", "export", "X", p=2) + equipment("Switch", "out", "C", "X")
    south = equipment("EquivalentInjection", "import", "X", p=-2) + equipment("EnergyConsumer", "mill", "X", p=2)
    files = {
        "north.xml": rdf(north),
        "south.xml": rdf(south),
        "bd.xml": rdf(nodes(20, "X"), profile="EquipmentBoundary"),
    }
    assert {load.id for load in read_cim({"both.zip": zipped(files)}).network.loads} == {"town", "farm", "mill"}
    assert {load.id for load in read_cim(files).network.loads} == {"town", "farm", "export"}


def test_the_unpacking_limit_holds_over_all_zips():
    padded = {f"{name}.zip": zipped({name: text + " " * 400_000}) for name, text in PROFILES.items()}
    assert refusal({"model.zip": zipped(padded)}, limits=ReadingLimits(max_unpacked_mb=1)).code == "model_over_limit"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("?>", '?><!DOCTYPE a [<!ENTITY b SYSTEM "http://127.0.0.1:9/b">]>', "model.xml:1: it has a DOCTYPE"),
        ("</rdf:RDF>", "", "not well-formed"),
        (">4<", ">4,5<", "ACLineSegment main: x should be a number, not '4,5'"),
        ('ID="spur"', 'ID="main"', "another object has the id main"),
        (">true<", ">yes<", "Disconnector tie: normalOpen should be true or false"),
    ],
)
def test_faults_are_named(old, new, words):
    assert words in refusal(rdf(FEEDER).replace(old, new))


def damaged(text, rng):
    odd = ["", "0", "-1", "1e308", "1e-320", "nan", "x", "99", "true", *re.findall(r'"(#[^"]*)"', text)[:40:4]]
    for _ in range(rng.randint(1, 3)):
        pattern = rng.choice([r"(?<=>)[^<>\n]+(?=<)", r'(?<==")#[^"]*', r"(?m)^<cim:.*\n", r"<cim:\w+\.[^>]*/>"])
        found = rng.choice(list(re.finditer(pattern, text)))
        text = text[: found.start()] + ("" if found[0][0] == "<" else rng.choice(odd)) + text[found.end() :]
    return text


def test_damaged_models_are_read_or_refused():
    taps = cim("RatioTapChanger", "taps", TransformerEnd="#T end 1", neutralStep=0, step=2, stepVoltageIncrement=1)
    station = rdf(STATION, transformer("T", {"H": HIGH, "M": LOW}), taps)
    rng, read = random.Random(1), 0
    for text in [rdf(FEEDER), rdf(SERVICE, LATERAL, CENTRE_TAPPED), station] * 20:
        with suppress(InvalidStudyError):
            read += bool(read_cim(damaged(text, rng)))
    assert 5 < read < 55


@needs_samples
def test_cigre_meets_its_stored_voltages():
    read = read_network("CIGRE_MV", LocalFiles(SAMPLES))
    assert len(read.stored_voltages) == 15
    assert largest_difference(intact_load_flow(read)[0], read.stored_voltages)[0] < 1e-5


@needs_samples
def test_ieee_13_has_its_load_and_is_a_feeder():
    network = read_network("IEEE13_CIM100", LocalFiles(SAMPLES)).network
    assert sum(load.peak_mw for load in network.loads) == pytest.approx(3.466)
    rates = [{"type": "line", "failure_rate_per_km_year": 1, "repair_hours": 4}]
    assert saifi(network, rates) == pytest.approx(8200 * 0.3048e-3)  # its lines come to 8,200 feet


@needs_samples
def test_the_node_breaker_sample_lacks_only_a_source_and_a_load():
    assert messages_of(read_network, "Node-Breaker", LocalFiles(SAMPLES))[0].code == "import_without_supply"
    files = {path.name: path.read_text() for path in (SAMPLES / "Node-Breaker").iterdir()}
    name = next(name for name in files if "_EQ_" in name)
    busbars = re.findall(r'BusbarSection rdf:ID="(.*?)"', files[name])
    terminals = re.findall(
        r'(?s)<cim:Terminal .*?Equipment rdf:resource="#(.*?)".*?Node rdf:resource="#(.*?)"', files[name]
    )
    added = [
        equipment(kind, f"{kind} {node}", node, p=1)
        for owner, node in terminals
        for kind in ("ExternalNetworkInjection", "EnergyConsumer") * (owner in busbars)
    ]
    files[name] = files[name].replace("</rdf:RDF>", "".join(added) + "</rdf:RDF>")
    branches = read_cim(files, name).network.branches
    # The third line lies between two of the five open breakers, and is the open point in their place.
    assert (sum(b.type == "line" for b in branches), sum(b.normally_open for b in branches)) == (3, 4)


def test_a_file_needs_no_xml_declaration():
    assert "town" in rows(read_cim("\ufeff" + rdf(FEEDER).partition("\n")[2]))


def test_a_node_in_the_wrong_voltage_level_takes_that_of_its_surroundings():
    ends, switch = (
        transformer("T", {"H": HIGH, "X": LOW | {"ratedU": 21}}),
        equipment("Breaker", "Q", "X", "M", open="false"),
    )
    wrong, right = (read_cim(rdf(STATION, nodes(kv, "X"), ends, switch)) for kv in (110, 20))
    assert wrong.network == right.network
    assert "voltages_mended" in warned(wrong).keys() - warned(right).keys()


@pytest.mark.parametrize("mw", [-2, 0, 2])
def test_a_converter_holds_its_voltage(mw):
    control = {"qPccControl": "#VsQpccControlKind.voltagePcc", "targetUpcc": 20.2}
    read = read_cim(rdf(FEEDER, equipment("VsConverter", "link", "C", p=mw, q=0, **control)))
    assert abs(intact_load_flow(read)[0].voltages["C"]) == pytest.approx(1.01)
    assert sum(load.peak_mw for load in read.network.loads) - read.network.generators[0].capacity_mw == 4 + mw


@pytest.mark.parametrize("most", ["3.402823E38", "1" + "0" * 308, "INF"], ids=["single", "double", "infinite"])
def test_the_largest_float_is_no_limit(most):
    model = (
        FEEDER
        + equipment("SynchronousMachine", "plain", "C", p=-2, q=0, ratedS=most, minQ=f"-{most}", maxQ=most)
        + equipment("SynchronousMachine", "curved", "C", p=-2, q=0, InitialReactiveCapabilityCurve="#curve")
        + cim("CurveData", "point", Curve="#curve", xvalue=0, y1value=-3, y2value=1e38)
        + cim("OperationalLimitSet", "set", Terminal="#main.1")
        + cim("CurrentLimit", "patl", OperationalLimitSet="#set", value=most)
    )
    found = rows(read_cim(rdf(model)))
    assert (found["plain"].capacity_mw, found["plain"].min_mvar, found["plain"].max_mvar) == (2, None, None)
    assert (found["curved"].min_mvar, found["curved"].max_mvar, found["main"].rating_mva) == (-3, None, None)


@pytest.mark.parametrize(("kv", "is_named"), [(21, False), (15, True)])
def test_a_line_between_two_voltages_is_named(kv, is_named):
    model = FEEDER + nodes(kv, "F") + equipment("ACLineSegment", "odd", "C", "F", r=1, x=1, length=1)
    assert ("lines_between_voltages" in warned(read_cim(rdf(model)))) == is_named
