"""Registers and logs as other systems export them: units, layouts, retirements and bad rows."""

import json
from datetime import date

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from typer.testing import CliRunner

from gridworth_api.cli import app
from gridworth_api.limits import ReadingLimits
from gridworth_api.reading.files import UploadedFiles
from tests.api.test_planners_tables import events, feeder, loads
from tests.support.reading import messages_of, read_study, read_with
from tests.support.studies import example
from tests.support.workbooks import workbook


def codes(read):
    return [warning.code for warning in read.warnings]


def shown_as(number_format, cell="C2"):
    return lambda book: setattr(book.active[cell], "number_format", number_format)


@pytest.mark.parametrize(
    "table",
    [
        "id,bus,Demanda máxima\n,,kW\n7,101,250\n",
        "id,bus,Demanda máxima\n-,-,[kW]\n7,101,250\n",
        ",,kW\nid,bus,Demanda máxima\n7,101,250\n",
        "Alimentador de 13.8 kV y 20 MW (valores en kW)\nid,bus,Demanda máxima\n7,101,250\n",
        "id,bus,Demanda máxima\n7,101,250\n\nNota: demandas en kW\n",
        "id,bus,Pico (kW)\n--,---,----\n7,101,250\n",
        "Unidad:,kW\nid,bus,Demanda máxima\n7,101,250\n",
        "id,bus,Demanda máxima\n7,101,250 kW\n",
        "id;bus;peak_mw\n7;101;250,0kW\n",
        "id,bus,Demanda máxima,Unidad\n7,101,250,kW\n",
        "id,bus,Demanda (kW),\n,,Máxima,Media\n7,101,250,100\n",
        ",,Demanda (kW),\nid,bus,Media,Máxima\n7,101,100,250\n",
        "id,bus,Demanda,\n,,Media,Máxima\n,,kW,kW\n7,101,100,250\n",
        workbook(shown_as('0" kW"'), S=[["id", "bus", "Demanda máxima"], [7, 101, 250]]),
        workbook(shown_as('0.00," MW"'), S=[["id", "bus", "Demanda máxima"], [7, 101, 250]]),
    ],
    ids=lambda _: "",
)
def test_a_unit_counts_wherever_the_file_states_it(table):
    (load,) = loads(table).study.network.loads
    assert (load.id, load.peak_mw) == ("7", 0.25)


@pytest.mark.parametrize(
    ("table", "quoted"),
    [
        (workbook(shown_as('0" kW"'), S=[["id", "bus", "peak_mw"], [7, 101, 250]]), "'kW'"),
        ("Valores en kW\nid,bus,Pico (MW)\n7,101,250\n", "'Valores en kW'"),
        ("id,bus,peak_mw\n,,kVA\n7,101,250\n", "'kVA'"),
        (
            "id,bus,Demanda máxima\n7,101,250\n",
            '(W, kW, MW, GW), and add that to the heading in brackets, or add "units"',
        ),
    ],
    ids=lambda _: "",
)
def test_a_unit_in_doubt_is_quoted_and_the_study_can_settle_it(table, quoted):
    assert quoted in messages_of(loads, table)[0]
    assert loads(table, units={"peak_mw": "kW"}).study.network.loads[0].peak_mw == 0.25


def assets(table):
    return read_with(example(assets={"file": "a"}), {"a": table})


@pytest.mark.parametrize(
    ("table", "cost"),
    [
        (",años,miles de COP\nid,Edad,Costo de reemplazo\nT1,40,12\n", 12e3),
        ("Cifras en millones de pesos\nid,Edad,Costo de reemplazo\nT1,40,12\n", 12e6),
        ("id,Edad,Costo de reemplazo (miles de millones)\nT1,40,12\n", 12e9),
        ("id,Edad,Costo de reemplazo\n,,k$\nT1,40,12\n", 12e3),
        ("id,Edad,Costo de reemplazo ($'000)\nT1,40,12\n", 12e3),
        ("Plan de 5 millones de pesos\nid,Edad,Costo de reemplazo\nT1,40,1000\n", 1000),
        ("Line miles by district\nid,Edad,Costo de reemplazo\nT1,40,COP 12\n", 12),
        (workbook(shown_as('#,##0,"k"'), S=[["id", "Edad", "replacement_cost"], ["T1", 40, 12000]]), 12e3),
    ],
    ids=lambda _: "",
)
def test_money_takes_its_multiple(table, cost):
    assert assets(table).study.assets[0].replacement_cost == cost


@pytest.mark.parametrize(("unit", "words"), [("M$", "'M$'"), ("miles de USD", "is in USD, but")])
def test_money_in_doubt_or_in_another_currency_is_refused(unit, words):
    assert words in messages_of(assets, f"id,Edad,Costo de reemplazo\n,,{unit}\nT1,40,12\n")[0]


def fleet(table, **options):
    return read_with({"kind": "life_fit", "observed_year": 2025, "assets": {"file": "f", **options}}, {"f": table})


@pytest.mark.parametrize(
    "table",
    [
        "age_years,retired\n23,1.0\n45,0.00\n",
        "Edad,Estado\n23 años,RETIRADO\n540 meses,En servicio\n",
        "Edad,En servicio\n23,No\n45,Sí\n",
        "Edad,Fecha de baja\n23,15/06/1994\n45,s/d\n",
        "Año de instalación,Año de baja,Situación\n1971,1994,De baja\n1980,-,Operativo\n",
        "Fecha de instalación,Fecha de baja,Edad\n03/04/1971,1994-06-15,54\n29400,9999-12-31,45\n",
        "id,age_years,retired\nA,23,yes\nid,age_years,retired\nSubtotal norte,23,\nB,45,N/A\n"
        "\nDatos del GIS\n(1) sin revisar\n",
    ],
)
def test_retirements_are_read_however_they_are_recorded(table):
    lifetimes, _ = fleet(table).study.fleet().lifetimes()
    assert (lifetimes.exit_years.tolist(), lifetimes.retired.tolist()) == ([23, 45], [True, False])


def test_a_status_that_is_not_understood_is_never_passed_over():
    assert "retirement_column_ignored" in codes(fleet("Edad,Estado\n23,1\n45,0\n"))
    assert "not 'En taller'" in messages_of(fleet, "Edad,Estado\n23,Retirado\n45,En taller\n")[0]
    assert "has no year of retirement" in messages_of(fleet, "installed_year,Estado\n1971,Retirado\n")[0]
    assert "retired_units_counted" in codes(assets("id,Edad,replacement_cost,Estado\nT1,40,12,Retirado\n"))


def test_a_row_with_only_its_id_is_no_note():
    study = {"kind": "outage_trends", "events": [{"component_id": "A", "start": "2020-01-01"}]}
    read = read_with(study | {"components": {"file": "c"}}, {"c": "id,group\nA,x\nB\n\nC\nFuente: GIS, 2025\n"})
    assert [row.id for row in read.study.components] == ["A", "B", "C"]
    assert "Fuente: GIS, 2025" in read.warnings[0]


def test_words_of_a_title_are_no_unit_and_accents_make_no_second_name():
    assert fleet("Informe (meses de verano)\nid,Edad\nA,24\n").study.assets[0].age_years == 24
    log = events("component_id,start\nPe\u00f1a,2020-01-01\nPen\u0303a,2020-01-02\n")
    assert {event.component_id for event in log.study.events} == {"Peña"}


def test_what_is_hidden_is_named():
    def hide(book):
        book["A"].row_dimensions[3].hidden = book["A"].column_dimensions["B"].hidden = True
        book["B"].sheet_state = "hidden"

    rows = [["id", "age_years"], ["a", 1], ["b", 2]]
    found = {each.code: each.values for each in fleet(workbook(hide, A=rows, B=rows)).warnings}
    assert found["hidden_rows_read"]["rows"] == [3]
    assert found["hidden_columns_read"]["columns"] == ["age_years"]
    assert found["hidden_sheets_not_read"]["sheets"] == ["B"]
    assert "hidden_sheet_read" in codes(fleet(workbook(hide, A=rows, B=rows), sheet="B"))


def test_bare_serials_count_from_the_workbooks_own_day():
    book = workbook(
        lambda book: setattr(book, "epoch", CALENDAR_MAC_1904),
        S=[["component_id", "start"], ["A", (date(2020, 4, 3) - date(1904, 1, 1)).days], ["A", date(2020, 4, 3)]],
    )
    assert [event.start.date() for event in events(book).study.events] == [date(2020, 4, 3)] * 2


def test_a_table_may_go_on_over_sheets_and_files_each_in_its_own_units():
    book = workbook(N=[["id", "bus", "Pico (kW)"], [1, 101, 250]], S=[["bus", "id", "peak_mw"], [101, 2, 3]])
    assert [load.peak_mw for load in loads(book, sheet=["N", "S"]).study.network.loads] == [0.25, 3]
    files = {"a": "id,bus,peak_mw\n1,101,1\n", "b": "id,bus,peak_mw\n2,101,x\n"}
    assert messages_of(read_with, feeder(loads={"file": ["a", "b"]}), files)[0].startswith("b, row 2, column peak_mw")


@pytest.mark.parametrize(("good", "level"), [(300, "caution"), (10, "changes_decision")])
def test_bad_rows_are_left_out_counted_and_listed(good, level):
    bad = "A,never,1\nA,2020-01-01,-1\n,2020-01-01,1\nA,2020-01-01,1,5\n"
    table = "component_id,start,duration_hours\n" + bad + "A,2020-01-02,2\n" * good
    read = events(table, bad_rows="leave_out")
    (warning,) = [each for each in read.warnings if "bad_rows" in each.code]
    assert [event.duration_hours for event in read.study.events] == [2] * good
    assert (warning.level, warning.values["count"], warning.values["total"]) == (level, 4, good + 4)
    assert sorted(cause["text"][:10] for cause in warning.values["causes"]) == [f"log, row {n}" for n in range(2, 6)]


def test_a_table_of_mostly_bad_rows_is_still_refused():
    assert len(messages_of(events, "component_id,start\nA,x\nA,y\nA,2020-01-01\n", bad_rows="leave_out")) == 2


@pytest.mark.parametrize(
    "table", [b"age_years\n" + b"1\n" * 50, workbook(S=[["age_years"], *[[1]] * 50])], ids=["csv", "xlsx"]
)
def test_the_row_limit_holds_while_reading(table):
    study, files = b'{"kind": "life_fit", "assets": {"file": "f"}}', UploadedFiles({"f": table})
    assert messages_of(read_study, study, "s.json", files, ReadingLimits(max_rows=10))[0].code == "file_rows_over_limit"
    assert len(read_study(study, "s.json", files, ReadingLimits(max_rows=50)).study.assets) == 50


def test_check_says_how_each_column_was_read(tmp_path):
    (tmp_path / "l.csv").write_text("id,bus,Pico (kW),Obs\n1,101,250,x\n2,101,1500,\n3,101,mucho,\nTotal,,1750,\n")
    (study := tmp_path / "s.json").write_text(json.dumps(feeder(loads={"file": "l.csv", "bad_rows": "leave_out"})))
    table = json.loads(CliRunner().invoke(app, ["check", str(study), "--json"]).stdout)["tables"][-1]
    peak = table["columns"][2]
    assert (table["table"], table["rows"], table["ignored_columns"]) == ("network.loads", 2, ["Obs"])
    assert (table["other_rows"], table["bad_rows"][0][:12]) == (["l.csv, row 5"], "l.csv, row 4")
    assert list(peak.values())[:7] == ["peak_mw", ["Pico (kW)"], "kW", "MW", 2, 0.25, 1.5]
    assert "de 0,25 a 1,5" in CliRunner().invoke(app, ["check", str(study), "--language", "es"]).stdout
