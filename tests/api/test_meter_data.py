"""Meter data, in each shape in which it is exported, gives the profile of the clean file."""

from datetime import datetime, timedelta

import pytest

from tests.api.test_planners_tables import profile
from tests.support.reading import messages_of, read_with

DAYS = [[10.0 + hour for hour in range(24)], [40.0 - hour for hour in range(24)]]
LOADS = [*DAYS[0], *DAYS[1]]
START = datetime.fromisoformat("2024-06-01")
SYSTEM = {"kind": "generation_adequacy", "generators": [{"id": "g", "capacity_mw": 100}]}


def lines(header, line, each=1):
    rows = [(START + timedelta(hours=n / each), LOADS[n // each], n % (24 * each)) for n in range(48 * each)]
    return "\n".join([header, *(line(*row) for row in rows)])


def by_day(header, each=1, factor=1):
    rows = [",".join(str(load * factor) for load in day for _ in range(each)) for day in DAYS]
    return f"{header}\n2024-06-01,{rows[0]}\n2024-06-02,{rows[1]}\n"


def system(table, study=SYSTEM, **options):
    return read_with(study | {"load_profile": {"file": "p", **options}}, {"p": table})


def loads_mw(read):
    return [hour.load_pu * read.study.peak_mw for hour in read.study.load_profile]


QUARTERS = ",".join(f"{n // 4:02}:{n % 4 * 15:02}" for n in range(1, 97))
HOURS = ",".join(f"H{n}" for n in range(1, 25))


@pytest.mark.parametrize(
    "table",
    [
        lines("MW", lambda t, mw, n: f"{mw}"),
        lines("Fecha y hora,Demanda (kW)", lambda t, mw, n: f"{t:%d/%m/%Y %H:%M},{mw * 1000}"),
        lines("Date,Time,kWh", lambda t, mw, n: f"{t:%m/%d/%Y,%H:%M},{mw * 250}", each=4),
        lines("Hora,Load (MW)", lambda t, mw, n: f"{t:%H:%M},{mw + (n % 2 - 0.5)}", each=2),
        lines("Fecha,Periodo,Load (MW)", lambda t, mw, n: f"{t:%F},{n + 1},{mw}", each=2),
        lines("Fecha,Load (MW)", lambda t, mw, n: f"{t:%F},{mw}", each=4),
        lines("Año,Mes,Día,Hora,Minuto,P (MW)", lambda t, mw, n: f"{t:%Y,%m,%d,%H,%M},{mw}", each=4),
        lines("Year,Month,Day,Period,1,2\n,,,,MW,MW", lambda t, mw, n: f"{t:%Y,%m,%d},{n + 1},{mw - 4},4"),
        lines("time,zone,MW", lambda t, mw, n: f"{t},N,{mw - 4}\n{t},S,4\n{t},Total,{mw}"),
        "time,MW\n" + "\n".join(lines("", lambda t, mw, n: f"{t},{mw}").split("\n")[::-1]),
        by_day(f"Demanda en kW\nFecha,{HOURS}", factor=1000),
        by_day(f",kWh\nFecha,{QUARTERS}", each=4, factor=250),
        by_day("Load (MW)\nDate," + ",".join(map(str, range(1, 49))), each=2),
    ],
    ids=lambda table: table[:20],
)
def test_a_system_load_comes_out_hourly_with_its_own_peak(table):
    assert loads_mw(system(table)) == pytest.approx(LOADS)


def test_a_study_keeps_its_own_peak_and_says_so():
    table = lines("N,S,T", lambda t, mw, n: f"{mw - 4},4,99")
    read = system(table, SYSTEM | {"peak_mw": 80}, columns={"load_pu": ["N", "S"]}, units={"load_pu": "MW"})
    assert loads_mw(read) == pytest.approx([2 * load for load in LOADS])
    assert "its highest hour, 40 MW in row 26" in read.warnings[-2] and "multiplied by 2" in read.warnings[-1]
    assert "no column 'W'" in messages_of(system, table, columns={"load_pu": ["N", "W"]})[0]


@pytest.mark.parametrize(
    ("day", "hours"),
    [("2024-03-31", [0, 1, *range(3, 24)]), ("2024-10-27", [0, 1, 2, *range(2, 24)])],
)
def test_a_day_on_which_clocks_change_keeps_its_own_length(day, hours):
    by_clock = "time,MW\n" + "".join(
        f"{day} {hour:02}:{m:02},{n + 1}\n" for n, hour in enumerate(hours) for m in (0, 30)
    )
    counted = "date,hour,MW\n" + "".join(f"{day},{n},{n}\n" for n in range(1, len(hours) + 1))
    in_a_row = f"MW\ndate,{HOURS},H25\n{day},{','.join(map(str, range(1, len(hours) + 1)))}\n"
    for table in (by_clock, counted, in_a_row):
        assert loads_mw(system(table)) == pytest.approx(list(range(1, len(hours) + 1)))


def test_24_numbered_columns_beside_a_timestamp_are_no_hours():
    table = lines("time," + ",".join(map(str, range(1, 25))), lambda t, mw, n: f"{t},1,{mw}" + ",1" * 22)
    assert loads_mw(system(table, columns={"load_pu": "2"}, units={"load_pu": "MW"})) == pytest.approx(LOADS)


def test_a_bad_row_never_moves_the_hours_after_it():
    dated = lines("time,MW", lambda t, mw, n: f"{t},{'x' if n == 5 else mw}")
    assert "row 7" in messages_of(system, dated)[0]
    assert loads_mw(system(dated, bad_rows="leave_out")) == pytest.approx(LOADS)
    assert "row 3" in messages_of(system, "MW\n1\nx\n3\n4\n", bad_rows="leave_out")[0]


def test_rows_that_share_a_time_or_are_days_apart_are_not_taken_for_hours():
    assert (
        "not after that of the row before" in messages_of(system, lines("time,MW", lambda t, mw, n: f"{t},1\n{t},2"))[0]
    )
    assert (
        "1440 minutes apart"
        in messages_of(system, "date,load_pu\n2024-01-01,1\n2024-01-02,1\n", SYSTEM | {"peak_mw": 1})[0]
    )


@pytest.mark.parametrize(
    ("table", "settings"),
    [
        (lines("P (kW),Q (kvar)", lambda t, mva, n: f"{mva * -800},{mva * 600}"), {}),
        (lines("Potencia activa (MW),FP", lambda t, mva, n: f"{mva * 0.8},-0.8"), {}),
        (lines("Fecha,Hora,Carga (MVA)", lambda t, mva, n: f"{t:%F},{n + 1},{-mva}"), {}),
        (lines("MW", lambda t, mva, n: f"{mva * 0.9}"), {"profile": {"file": "p", "power_factor": 0.9}}),
        (by_day(f"Fecha,{HOURS}"), {"profile": {"file": "p", "columns": {"load_mva": "H1"}}}),
    ],
    ids=lambda _: "",
)
def test_a_transformer_carries_the_apparent_power(table, settings):
    steps = profile(table, **settings).study.profile
    assert [step.load_mva for step in steps] == pytest.approx(LOADS)
    assert steps[25].time in (None, START + timedelta(hours=25))


def test_active_power_alone_is_warned_of_and_fahrenheit_is_converted():
    read = profile("Load (MW),Ambient (°F)\n10,68\n")
    assert (read.study.profile[0].ambient_c, read.warnings[0].level) == (pytest.approx(20), "changes_decision")


@pytest.mark.parametrize(
    ("header", "row"),
    [("wind (kW),7 (%)", "25000,20"), ("wind,7", "25,2"), ("wind,7", "0.5,0.2"), ("wind,7\nMW,pu", "25,0.2")],
)
def test_renewables_become_shares_of_their_capacity(header, row):
    plants = [{"id": "wind", "capacity_mw": 50}, {"id": "7", "capacity_mw": 10}]
    table = "\n".join([*(f"{line},{'other' * (n == 0)}" for n, line in enumerate(header.split("\n"))), f"{row},900"])
    read = read_with(SYSTEM | {"peak_mw": 9, "renewables": plants, "renewable_profile": {"file": "r"}}, {"r": table})
    assert read.study.renewable_profile[0].model_extra == pytest.approx({"wind": 0.5, "7": 0.2})
