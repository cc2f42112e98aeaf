"""Tables as asset, outage and metering systems print them: with subtotals, pages, and their own clocks."""

from contextlib import suppress
from datetime import date, datetime, timedelta

import pytest

from gridworth_core import InvalidStudyError
from tests.support.reading import messages_of, read_with
from tests.support.workbooks import workbook

FILE = {"file": "table"}
EVENT = {"component_id": "A", "start": "2020-03-15T14:05", "duration_hours": 1}
UNITS = "id,capacity_mw,mttf_hours,repair_hours\n"
G1, G2, G3 = "G1,100,900,10\n", "G2,50,900,10\n", "G3,20,900,10\n"


def read(table, **study):
    return read_with(study, {"table": table})


def generators(table):
    return read(table, kind="generation_adequacy", generators=FILE, peak_mw=9, load_profile=[{"load_pu": 1}] * 24)


def log(table):
    return read(table, kind="outage_trends", events=FILE)


def fleet(table):
    return read(table, kind="life_fit", observed_year=2025, assets=FILE)


def meter(unit, loads, minutes=None):
    times = minutes or range(0, 60 * len(loads), 60)
    rows = [
        f"{datetime.fromisoformat('2021-01-14') + timedelta(minutes=at)},{load}"
        for at, load in zip(times, loads, strict=True)
    ]
    plant = {"id": "G", "capacity_mw": 500, "mttf_hours": 900, "repair_hours": 10}
    return read("\n".join([f"time,{unit}", *rows]), kind="generation_adequacy", generators=[plant], load_profile=FILE)


def rows(found, table):
    return found.study.model_dump(mode="json")[table]


def codes(found):
    return {warning.code for warning in found.warnings}


@pytest.mark.parametrize(
    "table",
    [
        f"{UNITS}{G1}{G2}Total Térmica,150,,\n{G3}Total Hidráulica,20,,\nTOTAL SISTEMA,170,,\n",
        f"{UNITS}{G1}{G2}North Total,150,,\n{G3}South Total,20,,\nGrand Total,170,,\n",
        f"{UNITS}Total North,150,,\n{G1}{G2}Total South,20,,\n{G3}",
        f"{UNITS}{G1}{G2}*,150,,\n{G3}*,20,,\n**,170,,\n",
        f"{UNITS}{G1}{G2}{G3}Overall Result,170,2700,30\n",
        f"no,{UNITS}1,{G1}2,{G2},Subtotal,150,,\n3,{G3}",
        f"Plant list\n{UNITS}{G1}{G2}Page 1 of 2\nPlant list\n{UNITS}{G3}------\n",
        f"id,capacity,mttf,repair\n,MW,h,h\n{G1}id,capacity,mttf,repair\n,MW,h,h\n{G2}{G3}",
        "id,capacity,UOM,mttf_hours,repair_hours\nG1,100,MW,900,10\nG2,50000,kW,900,10\nG3,20,MW,900,10\n",
    ],
    ids=lambda table: "",
)
def test_a_printed_list_has_only_its_units(table):
    assert [row["capacity_mw"] for row in rows(generators(table), "generators")] == [100, 50, 20]


@pytest.mark.parametrize(
    ("row", "doubts"),
    [
        ("Total Energies,170,900,10", set()),
        ("Total Norte,400,,", {"rows_may_be_totals"}),
        ("SIN,170,,", {"rows_may_be_totals"}),
        ("G4,30,,", set()),
    ],
)
def test_a_row_that_is_not_surely_a_total_stays(row, doubts):
    found = generators(UNITS + G1 + G2 + G3 + row)
    assert (len(rows(found, "generators")), codes(found)) == (4, doubts)


@pytest.mark.parametrize(("text", "doubts"), [("ZONA SUR", {"rows_may_be_headings"}), ("P9", set())])
def test_the_heading_of_a_group_is_named(text, doubts):
    table = f'id,group\n="007",poles\n{text},\nP2,poles\n'
    found = read(table, kind="outage_trends", events=[EVENT], components=FILE)
    assert (rows(found, "components")[0]["id"], codes(found)) == ("007", doubts)


@pytest.mark.parametrize(
    "table",
    [
        "component_id,start date,start time,end date,end time\nA,20200315,233000,20200316,3000\n",
        "component_id,start date,start time,end date,end time\nA,2020-03-15,2330,2020-03-16,0030\n",
        "equipo,fecha,hora de inicio,hora de fin\nA,15/03/2020,23:30,00:30\n",
        "component_id,start,end\nA,15-MAR-20 11.30.00.000000 PM,16MAR2020:00:30:00\n",
        "component_id,start,end\nA,20200315233000,202003160030\n",
        workbook(Log=[["component_id", "date", "time", "end"], ["A", date(2020, 3, 15), 47 / 48, "2020-03-16 00:30"]]),
    ],
    ids=lambda table: "",
)
def test_an_outage_keeps_its_times_of_day(table):
    (event,) = rows(log(table), "events")
    assert (event["start"], event["end"]) == ("2020-03-15T23:30:00", "2020-03-16T00:30:00")


@pytest.mark.parametrize(("heading", "cell"), [("Duration (hh:mm)", "36:30"), ("Duración", "36:30:00")])
def test_a_clock_shows_the_unit_of_a_duration(heading, cell):
    assert rows(log(f"component_id,start,{heading}\nA,2020-03-15,{cell}\n"), "events")[0]["duration_hours"] == 36.5
    assert messages_of(log, f"component_id,start,{heading}\nA,2020-03-15,1.30\n")


def test_times_in_doubt_change_the_decision():
    table = "component_id,date,time,end date,end time\nA,2020-03-15,9:00,2020-03-15,9:30\nA,2020-03-17,,2020-03-17,9:30"
    assert codes(log(table)) == {"times_of_day_missing"}
    for form, doubts in (("20-03-{}", {"year_may_be_first"}), ("{}-03-20", set())):
        table = "component_id,start\n" + "".join(f"A,{form.format(day)}\n" for day in range(13, 25))
        assert codes(log(table)) == doubts


def test_old_units_have_short_years_and_null_dates_retire_none():
    table = "id,install date,retirement date\nA,15/03/62,00.00.0000\nB,01-JAN-58,1900-01-01\nC,15/03/05,15/03/20\n"
    years = [(row["installed_year"], row["retired_year"]) for row in rows(fleet(table), "assets")]
    assert years == [(1962, None), (1958, None), (2005, 2020)]


def test_a_percentage_is_no_capacity():
    assert "85%" in str(messages_of(generators, UNITS + "G1,85%,900,10")[0])


@pytest.mark.parametrize(
    ("loads", "code"),
    [([100] * 47 + [99_999], "profile_peak_is_spike"), (["100-"] * 47 + [1], "profile_mostly_negative")],
)
def test_a_shape_that_cannot_be_meant_changes_the_decision(loads, code):
    assert code in codes(meter("MW", loads))


def test_energy_that_would_give_a_wrong_power_is_refused():
    reset = [0 if hour == 20 else 500_000 + 100 * hour for hour in range(48)]
    assert "running total" in str(messages_of(meter, "kWh", reset)[0])
    minutes = [*range(0, 1440, 60), *range(1440, 2880, 15)]
    assert "from 60 to 15" in str(messages_of(meter, "kWh", [400] * 24 + [100] * 96, minutes)[0])


def line(heading, field, title="", **reference):
    others = {"length_km": "failure_rate_per_km_year", "failure_rate_per_km_year": "length_km"}
    table = f"{title}id,from_bus,to_bus,repair_hours,{others[field]},{heading}\nL,S,A,4,1,2\n"
    network = {"sources": [{"id": "grid", "bus": "S"}], "loads": [{"id": "town", "bus": "A", "peak_mw": 1}]}
    study = read(table, kind="feeder_reliability", network=network | {"branches": FILE | reference}).study
    return getattr(study.network.branches[0], field)


@pytest.mark.parametrize(
    ("heading", "field", "value"),
    [
        ("Length (ft)", "length_km", 0.0006096),
        ("LENGTH_KFT", "length_km", 0.6096),
        ("Length (miles)", "length_km", 3.218688),
        ("Longitud (millas)", "length_km", 3.218688),
        ("Failure rate per 100 km year", "failure_rate_per_km_year", 0.02),
        ("Fallas/100 km-año", "failure_rate_per_km_year", 0.02),
        ("Failure rate (/mile/yr)", "failure_rate_per_km_year", 2 / 1.609344),
        ("Failure rate per 100 miles per year", "failure_rate_per_km_year", 0.02 / 1.609344),
    ],
)
def test_feet_miles_and_rates_per_hundred(heading, field, value):
    assert line(heading, field) == pytest.approx(value)
    with suppress(InvalidStudyError):  # mapped by the study, it is right or refused
        assert line(heading, field, columns={field: heading}) == pytest.approx(value)


@pytest.mark.parametrize(("heading", "title"), [("Longitud (miles)", ""), ("Longitud", "Valores en miles\n")])
def test_miles_in_spanish_are_no_distance(heading, title):
    with pytest.raises(InvalidStudyError):
        line(heading, "length_km", title)
