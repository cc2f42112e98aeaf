"""Files that could be taken to mean something else give the right value, or say that they are in doubt."""

from datetime import datetime, timedelta

import pytest
from pydantic import BaseModel

from gridworth_api.limits import ReadingLimits
from gridworth_api.reading.headings import Headings
from gridworth_api.reading.sheets import read_delimited
from gridworth_api.reading.tables import read_table
from gridworth_core.inputs.files import FileReference
from tests.api.test_exported_tables import codes, fleet, shown_as
from tests.api.test_meter_data import LOADS, SYSTEM, by_day, lines, loads_mw, system
from tests.api.test_planners_tables import events, loads
from tests.support.reading import messages_of, read_with
from tests.support.studies import example
from tests.support.workbooks import workbook


def decisive(read):
    return [warning.code for warning in read.warnings if warning.level == "changes_decision"]


def paired(start, hours=48, load_start="2023-01-01T00:00", load_hours=48):
    """The output in MW is the hour of the day, by its own clock."""

    def table(heading, first, count):
        moments = (datetime.fromisoformat(first) + timedelta(hours=n) for n in range(count))
        return f"time,{heading} (MW)\n" + "".join(f"{moment},{moment.hour}\n" for moment in moments)

    study = SYSTEM | {"renewables": [{"id": "pv", "capacity_mw": 100}]}
    files = {"l": table("Load", load_start, load_hours), "r": table("pv", start, hours)}
    return read_with(study | {"load_profile": {"file": "l"}, "renewable_profile": {"file": "r"}}, files)


@pytest.mark.parametrize(
    ("arguments", "first", "doubts"),
    [
        (("2019-01-01T16:00", 8760, "2024-01-01T00:00", 8784), 0, []),
        (("2023-01-01T00:00", 24), 0, []),
        (("2023-01-01T00:00Z", 72, "2023-01-01T00:00-05:00"), 5, []),
        (("2023-07-01T16:00",), 0, ["profile_paired_by_hour_of_day"]),
        (("2023-01-01T01:00",), 1, ["profile_hour_ending_assumed"]),
        (("2023-01-01T00:00Z",), 0, ["profile_clocks_may_differ"]),
    ],
)
def test_renewables_meet_the_load_of_their_own_hour(arguments, first, doubts):
    read = paired(*arguments)
    output = [round(100 * hour.model_extra["pv"]) for hour in read.study.renewable_profile]
    assert (output, decisive(read)) == ([(first + n) % 24 for n in range(len(output))], doubts)


def test_profiles_that_cannot_be_paired_are_refused():
    assert "cannot be paired" in messages_of(paired, "2023-07-01T16:00", 30)[0]


@pytest.mark.parametrize(
    ("table", "retired", "doubts"),
    [
        ("Age,Online monitoring,Status\n20,Active,Retired\n21,Inactive,In service", [True, False], []),
        ("Edad,Criticidad,Estado\n20,Alta,Retirado\n21,Baja,En servicio", [True, False], []),
        ("Edad,Criticidad\n20,Alta\n21,Baja", [False, False], []),
        ("Age,Remarks\n20,Scrapped\n21,In service", [True, False], []),
        ("Age,Monitor status\n20,Active\n21,Inactive", [False, False], ["retirement_column_ignored"]),
        ("Age,Status,Active\n20,Retired,yes\n21,In service,no", [True, False], ["status_columns_disagree"]),
        ("Installed,Replaced on\n1960,2010-05-20\n1961,", [False, False], ["retirement_column_ignored"]),
        ("Installed,Año de reemplazo\n1960,2010\n1961,", [False, False], ["retirement_column_ignored"]),
        ("Installed,Age,Status\n1960,65,Retired\n1961,64,Active", [True, False], ["retired_ages_still_counting"]),
        ("Installed,Age,Status\n1960,45,Retired\n1961,64,Active", [True, False], []),
    ],
)
def test_only_the_units_own_status_retires_it(table, retired, doubts):
    read = fleet(table)
    assert ([bool(unit.retired) for unit in read.study.assets], decisive(read)) == (retired, doubts)


def register(table, currency="USD"):
    study = example(assets={"file": "a"})
    return read_with(study | {"economics": study["economics"] | {"currency": currency}}, {"a": table})


@pytest.mark.parametrize(
    ("heading", "cell", "doubts"),
    [
        ("Retirado", "Sí", ["retired_units_counted"]),
        ("In service", "No", ["retired_units_counted"]),
        ("Decommissioned", "2019-03-04", ["retired_units_counted"]),
        ("Replaced on", "2019-03-04", ["retired_units_possible"]),
        ("Estado", "En servicio\nT2,40,12,Vendido", ["retired_units_possible"]),
        ("Retirado", "No", []),
        ("Year retired", "9999", []),
        ("Criticidad", "Baja", []),
    ],
)
def test_retired_units_in_a_register_are_named(heading, cell, doubts):
    assert decisive(register(f"id,Edad,replacement_cost,{heading}\nT1,40,12,{cell}\n")) == doubts


@pytest.mark.parametrize(
    ("table", "code"),
    [
        (lines("time,zone,MW", lambda t, mw, n: f"{t},N,{mw - 4}\n{t},S,1\n{t},Sistema Oriental,3"), None),
        (lines("time,zone,MW", lambda t, mw, n: f"{t},N,{mw - 4}\n{t},S,4\n{t},Nacional,{mw}"), "Nacional"),
        (lines("time,zone,MW", lambda t, mw, n: f"{t},N,{mw - 4}\n{t},S,4\n{t},SEIN,{mw}"), "SEIN"),
        (lines("Load in MW\ntime,Zone A,Zone B,Zone C", lambda t, mw, n: f"{t},{mw - 4},4,{mw}"), "Zone C"),
    ],
    ids=lambda _: "",
)
def test_a_total_among_regions_is_left_out_and_named(table, code):
    read = system(table)
    assert loads_mw(read) == pytest.approx(LOADS)
    named = [list(each.values["regions"]) for each in read.warnings if each.code == "profile_totals_left_out"]
    assert named == ([[code]] if code else [])


@pytest.mark.parametrize(
    ("name", "times", "code"), [("SEIN", 1.03, "region_may_be_total"), ("Total", 2, "total_differs")]
)
def test_a_total_in_doubt_changes_the_decision(name, times, code):
    table = lines("time,zone,MW", lambda t, mw, n: f"{t},N,{mw - 4}\n{t},S,4\n{t},{name},{mw * times}")
    assert decisive(system(table)) == [f"profile_{code}"]


@pytest.mark.parametrize("first", ["Total", "Nota: poda pendiente"])
def test_a_record_may_begin_like_a_total_or_a_note(first):
    rows = "".join(f"{kind},E,2020-03-0{day},2\n" for day, kind in enumerate([first, "Parcial", first], 1))
    assert len(events(f"Tipo,Equipo,Fecha,Duración (h)\n{rows}Total,,,6\nFuente: SCADA\n").study.events) == 3


class Costs(BaseModel):
    id: str
    age_years: float
    replacement_cost: float
    failure_cost: float


def test_a_merged_unit_reaches_each_of_its_columns():
    (load,) = loads("id,bus,Demanda máxima,Demanda media\n,,kW,\n7,101,250,100\n").study.network.loads
    assert (load.peak_mw, load.average_mw) == (0.25, 0.1)
    for header in ("Costo de reemplazo,Costo de falla\n,,miles de USD,", "Costo (miles de USD),\n,,Reemplazo,Falla"):
        sheet = read_delimited(f"id,Edad,{header}\nT1,40,12,3\n", headings := Headings(Costs), ReadingLimits())
        values = read_table("a", sheet, headings, FileReference(file="a")).values
        assert (values["replacement_cost"], values["failure_cost"]) == ([12e3], [3e3])


@pytest.mark.parametrize(
    ("title", "heading", "cell", "currency", "cost"),
    [
        ("Presupuesto 2025 miles de USD", "", "", "USD", 12e3),
        ("Costs in 2024 thousands of USD", "", "", "USD", 12e3),
        ("Plan de 2000 millones de pesos", "", "", "COP", 12),
        ("Cable lengths in miles", "", "", "USD", 12),
        ("Costos en USD; clientes en miles", "", "", "USD", 12),
        ("Costos y clientes en miles", "", "", "USD", 12e3),
        ("Exported from CAD", "", "", "USD", 12),
        ("Valores en miles", "", "USD", "USD", 12e3),
        ("Plan", " (£k)", "", "GBP", 12e3),
        ("Plan", " (kGBP)", "", "GBP", 12e3),
        ("Plan", " (£m)", "", "GBP", 12e6),
        ("Plan", " (MDP)", "", "MXN", 12e6),
        ("Plan", "", "miles de USD", "USD", 12e3),
    ],
)
def test_money_takes_only_its_own_multiple(title, heading, cell, currency, cost):
    read = register(f"{title}\nid,Edad,Replacement cost{heading},Moneda\nT1,40,12,{cell}\n", currency)
    assert read.study.assets[0].replacement_cost == cost


@pytest.mark.parametrize(
    ("table", "currency"),
    [
        ("Costs in GBP\nid,Edad,replacement_cost\nT1,40,12\n", "GBP"),
        ("id,Edad,replacement_cost\nT1,40,£12\n", "GBP"),
        ("id,Edad,replacement_cost,Currency\nT1,40,12,EUR\n", "EUR"),
        (workbook(shown_as("[$€-2] #,##0"), S=[["id", "Edad", "replacement_cost"], ["T1", 40, 12]]), "EUR"),
    ],
    ids=lambda _: "",
)
def test_money_must_be_in_the_currency_of_the_study(table, currency):
    assert f"is in {currency}, but" in messages_of(register, table)[0]
    assert register(table, currency).study.assets[0].replacement_cost == 12


@pytest.mark.parametrize("rows", ["1960,2010\n1961,9999", "19600315,20100520\n19610315,99991231"])
def test_years_as_asset_systems_write_them(rows):
    units = fleet(f"Installed,Year retired\n{rows}\n").study.assets
    assert [(unit.installed_year, unit.retired_year) for unit in units] == [(1960, 2010), (1961, None)]


def test_hours_may_be_headed_by_the_twelve_hour_clock():
    hours = ",".join(f"{hour % 12 or 12} {'AP'[hour // 12]}M" for hour in range(24))
    read = system(by_day(f"Load in MW\nFecha,{hours}"))
    assert loads_mw(read) == pytest.approx(LOADS)
    assert "profile_row_for_each_day" in codes(read)
