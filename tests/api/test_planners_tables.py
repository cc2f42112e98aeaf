"""Tables in a planner's own words, units and dates give the same study as the clean file."""

from datetime import date, datetime, time, timedelta

import pytest

from gridworth_api.languages.translator import Translator
from gridworth_api.reading.headings import Headings
from gridworth_core.outages.study import OutageEvent
from gridworth_core.studies.investment_plan.study import RegisterAsset
from tests.support.messages import assert_translated
from tests.support.reading import messages_of, read_with
from tests.support.studies import example, filled_in
from tests.support.workbooks import workbook

LOADS = [
    {"id": "7", "bus": "101", "peak_mw": 0.8667, "customers": 1210},
    {"id": "Cañar", "bus": "101", "peak_mw": 1.25, "customers": 10},
]
BRANCH = {"id": "L1", "from_bus": "100", "to_bus": "101", "length_km": 0.75, "failure_rate_per_km_year": 0.065}
BRANCHES = [BRANCH | {"repair_hours": 1.5, "protection": "breaker", "normally_open": False, "type": "line"}]
SOURCES = [{"id": "grid", "bus": "100"}]
EVENTS = [
    {"component_id": "A", "start": "2020-04-03T14:05", "duration_hours": 1.5},
    {"component_id": "A", "start": "2020-12-25T00:00", "duration_hours": 36.25},
]


def feeder(**tables):
    network = {"sources": SOURCES, "branches": BRANCHES, "loads": LOADS} | tables
    return {"kind": "feeder_reliability", "network": network}


def loads(table, **options):
    return read_with(feeder(loads={"file": "cargas", **options}), {"cargas": table})


def events(table, **options):
    return read_with({"kind": "outage_trends", "events": {"file": "log", **options}}, {"log": table})


HEADER = ["id", "bus", "peak_mw", "customers"]
ROWS = [[7, 101, 0.8667, 1210], ["Cañar", 101, 1.25, 10]]


def merged_bus(book):
    book.active.merge_cells("B2:B3")


@pytest.mark.parametrize(
    "table",
    [
        "Código;Barra;Demanda máxima (kW);Nº de clientes\n7;101;866,7;1.210\nCañar;101;1.250;10\n".encode("utf-8-sig"),
        "CODIGO\tNODO\tDEMANDA MAXIMA [MW]\tUSUARIOS\n7\t101\t0,8667\t1 210\nCañar\t101\t1,25\t10".encode("utf-16"),
        'id,bus,Peak kW,customers\n7,101,866.7,"1,210"\nCañar,101,"1,250.0",10\n',
        workbook(Hoja1=[HEADER, *ROWS]),
        workbook(Hoja1=[["Empresa Eléctrica"], [], [None, *HEADER], [None, *ROWS[0]], [], [None, *ROWS[1]]]),
        workbook(Hoja1=[HEADER, ["7", "101", "0,8667", "1210"], [" Cañar ", "101", "1,25", "10"]]),
        workbook(merged_bus, Hoja1=[HEADER, *ROWS]),
        workbook(
            Notas=[["nada"]],
            Cargas=[["Código", "Barra", "Pico (W)", "Clientes"], [7, 101, 866_700, 1210], ["Cañar", 101, 1.25e6, 10]],
        ),
        workbook(Notas=[["nada"]], Datos=[HEADER, *ROWS]),
    ],
    ids=lambda table: "",
)
def test_loads_read_the_same_in_any_words_unit_and_file(table):
    read = loads(table)
    assert (read.study.model_dump(), read.warnings) == (filled_in(feeder()), [])


def test_choices_yes_and_no_and_units_are_read_in_spanish():
    table = (
        "Tramo;Desde;Hasta;Longitud (m);Tasa de fallas (f/km-año);Tiempo de reparación (min);Protección;"
        "Normalmente abierto;Tipo\nL1;100;101;750;0,065;90;Interruptor;NO;Línea\nL2;101;100;;;;;Sí;\n"
    )
    tie = {"id": "L2", "from_bus": "101", "to_bus": "100", "normally_open": True}
    read = read_with(feeder(branches={"file": "t.csv"}), {"t.csv": table.encode("cp1252")})
    assert read.study.model_dump() == filled_in(feeder(branches=[*BRANCHES, tie]))


def test_a_column_map_names_the_rest_and_its_heading_gives_the_unit():
    table = "Ref,bus,Pmax (kW),customers,peak_mw\n7,101,866.7,1210,9\nCañar,101,1250,10,9\n"
    assert '"columns": {"id": "your heading"}' in messages_of(loads, table)[0]
    read = loads(table, columns={"id": "Ref", "peak_mw": "Pmax (kW)"})
    assert read.study.model_dump() == filled_in(feeder())
    assert "'peak_mw'" in read.warnings[0]
    assert "did you mean 'peak_mw'" in messages_of(loads, table, columns={"peek_mw": "Pmax (kW)"})[0]


def test_a_heading_without_its_unit_is_never_guessed_at():
    (message,) = messages_of(loads, "id;bus;Demanda máxima\n7;101;866,7\n")
    assert "'Demanda máxima' does not say its unit" in message


def test_a_row_of_totals_is_no_load():
    read = loads(workbook(Hoja1=[HEADER, *ROWS, ["Total", None, 2.1167, 1220]]))
    assert read.study.model_dump() == filled_in(feeder())
    assert read.warnings == ["cargas, sheet Hoja1: row 4 sums up the others, and was left out."]


def test_ignored_columns_make_one_warning_but_a_misspelt_one_has_its_own():
    others = [f"x{number}" for number in range(50)]
    misspelt, ignored = loads(f"id;bus;peak_mw;custmers;{';'.join(others)}\n7;101;1\n").warnings
    assert (misspelt.code, misspelt.level, misspelt.values["column"]) == ("column_misspelt", "caution", "custmers")
    assert (ignored.code, ignored.level) == ("columns_ignored", "note")
    assert ignored.values == {"count": 50, "columns": others, "where": ["cargas"]}
    assert ignored == f"cargas: 50 columns are not known and were ignored: {', '.join(others[:8])} and 42 more."
    assert loads("id;bus;peak_mw;x\n7;101;1\n").warnings == ["cargas: the column 'x' is not known and was ignored."]


def test_columns_ignored_for_another_reason_are_warned_of_together():
    assert loads(workbook(S=[[*HEADER, "clientes", "usuarios"], [*ROWS[0], 1, 2, "a", "b"]])).warnings == [
        "cargas, sheet S: the columns clientes and usuarios were ignored, since 'customers' gives customers.",
        "cargas, sheet S: columns 7 and 8 have no heading and were ignored.",
    ]


def test_a_cell_is_refused_in_spanish_with_its_place():
    (message,) = messages_of(loads, workbook(S=[HEADER, [7, 101, "#N/A"]]))
    assert (message.code, message.values["error"]) == ("cell_shows_error", "#N/A")
    assert Translator("es").text(message) == "cargas, hoja S: fila 2, columna peak_mw: la celda muestra #N/A"


def test_a_missing_value_names_the_unread_columns_and_differs_between_rows_only_in_its_place():
    table = "id;from_bus;to_bus;failure_rate_per_year;Obs\nL1;100;101;1;8\nL2;101;102;1;8\n"
    first, second = messages_of(read_with, feeder(branches={"file": "t"}), {"t": table})
    assert first.startswith("t, row 2: branch L1: ") and first.endswith(" (columns not read: Obs)")
    assert first.values | {"where": None} == second.values | {"where": None}
    assert Translator("es").text(second).startswith("t, fila 3: rama L2: ")


def test_where_two_sheets_would_do_one_must_be_named():
    book = workbook(Norte=[HEADER, [8, 101, 5, 5]], Sur=[HEADER, *ROWS])
    assert 'the sheets Norte and Sur could each be loads; add "sheet"' in messages_of(loads, book)[0]
    assert loads(book, sheet="sur").study.model_dump() == filled_in(feeder())
    assert "no sheet 'Este'; its sheets are Norte and Sur" in messages_of(loads, book, sheet="Este")[0]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["A", 101, "mucho"], "cargas, sheet S, row 3, column Pico (MW): load A: peak_mw should be a number"),
        (["A", 999, 1], "cargas, sheet S, row 3, column bus: load A: bus '999' is not connected"),
        (["A", 101, 1, "#N/A"], "cargas, sheet S: row 3, column clientes: the cell shows #N/A"),
        (["A", 101, 1, "=D2*2"], "cargas, sheet S: row 3, column clientes: its formula has never been calculated"),
        ([date(2020, 1, 2), 101, 1], "cargas, sheet S: row 3, column id: the spreadsheet has turned a name into"),
        (["A", 101, "1,234"], "cargas, sheet S: row 3, column Pico (MW): 1,234 could be a decimal or"),
    ],
)
def test_a_bad_cell_is_named_by_file_sheet_row_and_column(row, message):
    (found,) = messages_of(loads, workbook(S=[["id", "bus", "Pico (MW)", "clientes"], ROWS[0], row]))
    assert found.startswith(message)


@pytest.mark.parametrize(
    ("content", "words"),
    [(b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"), (workbook(S=[HEADER, *ROWS])[:900], "damaged")],
    ids=["xls", "cut short"],
)
def test_a_workbook_that_cannot_be_opened_says_why(content, words):
    assert words in messages_of(loads, content)[0]


def log(first, second, header="component_id;start;duration_hours"):
    return f"{header}\nA;{first}\nA;{second}\n"


def log_book(first, second, header=("component_id", "start", "duration_hours")):
    return workbook(S=[header, ["A", *first], ["A", *second]])


APRIL, CHRISTMAS = map(datetime.fromisoformat, (event["start"] for event in EVENTS))


@pytest.mark.parametrize(
    "table",
    [
        log("2020-04-03 14:05:00;1,5", "2020-12-25;36,25"),
        log("03/04/2020 14:05;1:30", "25/12/2020;36:15:00"),
        log("4/3/20 2:05 PM;1.5", "12/25/20 12:00 AM;36.25"),
        log("3.4.2020 2:05 p. m.;1,5", "24.12.2020 24:00;36,25"),
        log("3 de abril de 2020 14:05;1,5", "25-dic-2020;36,25"),
        log("43924,586805556;1,5", "44190;36,25"),
        log("03/04/2020;14:05;90", "25/12/2020;0:00;2175", "Equipo;Fecha;Hora;Duración (min)"),
        log_book([APRIL, 1.5], [CHRISTMAS.date(), 36.25]),
        log_book([43924.586805556, time(1, 30)], [44190, timedelta(hours=36.25)]),
        log_book(
            [APRIL.date(), APRIL.time(), 1.5], [CHRISTMAS, None, 36.25], ["Equipo", "Fecha", "Hora", "Duración h"]
        ),
    ],
    ids=lambda table: "",
)
def test_dates_and_durations_read_the_same_however_they_are_written(table):
    assert events(table).study.model_dump() == filled_in({"kind": "outage_trends", "events": EVENTS})


def test_dates_in_doubt_name_the_option_that_settles_them():
    table = log("03/04/2020;1", "05/06/2020;1")
    (message,) = messages_of(events, table)
    assert 'row 2, column start: 03/04/2020 could have the day or the month first; add "dates"' in message
    assert [events(table, dates=order).study.events[0].start.month for order in ("day_first", "month_first")] == [4, 3]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (log("25/12/2020;1", "12/25/2020;1"), "some dates have the day first (25/12/2020 in row 2"),
        (log("25/12/2020;1", "31/02/2020;1"), "row 3, column start"),
        (log_book([date(2020, 3, 4), 1], ["25/12/2020", 1]), "probably swapped their days and months"),
    ],
    ids=["mixed", "impossible", "half converted"],
)
def test_dates_that_cannot_all_be_right_are_refused(table, words):
    assert words in messages_of(events, table)[0]


def test_numbers_that_a_spreadsheet_half_converted_are_refused():
    book = workbook(S=[HEADER, [7, 101, 8121, 5], [8, 101, "24.53", 5]])
    assert "has probably taken decimals for thousands" in messages_of(loads, book)[0]
    assert "may have taken decimals for thousands" in loads(book, decimal=".").warnings[0]


@pytest.mark.parametrize(
    ("heading", "expected"),
    [
        ("PmaxKW", 8.121),
        ("Demanda (kilovatios)", 8.121),
        ("Pmax (kVA)", "says kVA"),
        ("Pmax (miles de kW)", "says mil"),
    ],
)
def test_the_unit_in_a_mapped_heading_is_converted_or_refused(heading, expected):
    table, columns = f"id,bus,{heading}\n7,101,8121\n", {"peak_mw": heading}
    if isinstance(expected, str):
        assert expected in messages_of(loads, table, columns=columns)[0]
    else:
        assert loads(table, columns=columns).study.network.loads[0].peak_mw == expected


def profile(table, **settings):
    study = {"kind": "transformer_thermal", "transformers": [{"id": "T", "rating_mva": 100, "cooling": "ONAN"}]}
    return read_with(study | {"ambient_c": 20, "profile": {"file": "p"}, **settings}, {"p": table})


def test_a_single_column_may_have_decimal_commas():
    assert [step.load_mva for step in profile("Carga (MVA)\n136,5\n90\n").study.profile] == [136.5, 90]
    assert "136.500 could be a decimal or" in messages_of(profile, "Carga (kVA)\n136.500\n90.000\n")[0]


def test_a_profile_whose_clock_shows_another_step_is_refused():
    table = "Hora;Carga (MVA)\n23:30;50\n23:45;60\n0:00;70\n"
    assert "rows are 15 minutes apart, not 60; set step_minutes" in messages_of(profile, table)[0]
    assert len(profile(table, step_minutes=15).study.profile) == 3


@pytest.mark.parametrize(
    ("read", "table", "words"),
    [
        (profile, workbook(S=[["load_mva"], [50], [], [60]]), "empty rows were skipped, from row 3 on"),
        (profile, workbook(S=[[None, "load_mva"], [None, 50], ["Máx.", 50], ["Promedio", 50]]), "rows 3 and 4 sum up"),
        (loads, workbook(S=[HEADER, [*ROWS[0], None, "ojo"]]), "column 6 has no heading"),
        (loads, "id,bus,peak_mw,Notas\n7,101,8,121\n", "if 'Notas' holds the decimals of peak_mw"),
        (loads, workbook(**{"Cargas": [HEADER, *ROWS], "Cargas 2026": [HEADER]}), "was read, not Cargas 2026"),
        (lambda table: loads(table, columns={"peak_mw": "P"}), "id,bus,P\n7,101,8\n", "names no known unit"),
        (
            lambda table: events(table, dates="day_first"),
            log_book([date(2020, 3, 4), 1], ["25/12/2020", 1]),
            "may have swapped days and months",
        ),
    ],
    ids=lambda _: "",
)
def test_what_may_not_be_meant_is_warned_of_in_both_languages(read, table, words):
    warnings = read(table).warnings
    assert any(words in warning for warning in warnings)
    assert_translated(warnings)


def test_a_clock_value_counts_only_in_a_column_of_hours():
    assert (
        "should be a number"
        in messages_of(events, log("2020-01-01;168:00", "2020-01-02;5", "Equipo;Fecha;Duración (min)"))[0]
    )

    def as_clock(book):
        book.active["C2"].number_format = "h:mm"

    whole_day = workbook(as_clock, S=[["component_id", "start", "duration_hours"], ["A", APRIL, 1]])
    assert events(whole_day).study.events[0].duration_hours == 24


def test_money_may_have_its_sign_but_not_another_currency():
    def assets(heading):
        table = f"id;Edad;{heading}\nT1;40;$ 4.169.589.208,50\n"
        return read_with(example(assets={"file": "a"}), {"a": table})

    assert assets("Costo de reemplazo (COP)").study.assets[0].replacement_cost == 4_169_589_208.5
    assert "is in USD, but the study's money is in COP" in messages_of(assets, "Costo de reemplazo (USD)")[0]
    assert "(columns not read: Costo (millones))" in messages_of(assets, "Costo (millones)")[0]


def test_a_general_word_names_a_field_only_beside_its_unit():
    assert Headings(RegisterAsset).meaning("Horas de reemplazo").field == "replacement_hours"
    assert Headings(RegisterAsset).meaning("Reemplazo") is None
    assert Headings(OutageEvent).meaning("kVA interrumpidos").field == "interrupted_kva"
    assert Headings(OutageEvent).meaning("Interrumpidos") is None


@pytest.mark.parametrize(("heading", "hour", "warned"), [("OUT.BEGAN.TIME", 17, False), ("Clock", 0, True)])
def test_a_mapped_date_finds_its_time_of_day_or_says_that_it_did_not(heading, hour, warned):
    table = f'component_id,OUT.BEGAN.DATE,{heading}\nA,"Friday, July 1, 2011",5:00:00 PM\n'
    study = {"kind": "outage_trends", "events": {"file": "t.csv", "columns": {"start": "OUT.BEGAN.DATE"}}}
    read = read_with(study, {"t.csv": table.encode()})
    assert read.study.events[0].start.isoformat() == f"2011-07-01T{hour:02}:00:00"
    assert ("time_column_ignored" in [warning.code for warning in read.warnings]) == warned


@pytest.mark.parametrize(
    ("model", "heading", "field"),
    [
        (RegisterAsset, "Asset ID", "id"),
        (RegisterAsset, "Código del equipo", "id"),
        (RegisterAsset, "Tipo de activo", "asset_class"),
        (OutageEvent, "Equipment", "component_id"),
        (OutageEvent, "Outage start", "start"),
        (OutageEvent, "Customers affected", "customers"),
        (OutageEvent, "Device", None),  # the one that tripped need not be the one that failed
    ],
)
def test_the_usual_headings_of_a_register_and_a_log_need_no_map(model, heading, field):
    column = Headings(model).meaning(heading)
    assert (column and column.field) == field
