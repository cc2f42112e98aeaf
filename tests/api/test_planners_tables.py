"""Tables in a planner's own words, units and dates give the same study as the clean file."""

from datetime import date, datetime, time, timedelta

import pytest

from tests.support.reading import messages_of, read_with
from tests.support.studies import filled_in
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
        workbook(
            Hoja1=[["Empresa Eléctrica"], [], [None, *HEADER], [None, *ROWS[0]], [], [None, *ROWS[1], None, "ojo"]]
        ),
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
    assert read.warnings == ["cargas, sheet Hoja1: row 4 is a total, and was left out."]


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
    [(b"\xd0\xcf\x11\xe0" + bytes(600), "old .xls"), (workbook(S=[HEADER, *ROWS])[:900], "damaged")],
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
