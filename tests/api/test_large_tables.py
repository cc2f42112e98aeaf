"""A program's export is read by columns, and gives what it would give row by row."""

import random

import pytest

from gridworth_api.reading import sheets
from gridworth_api.reading.numbers import plain_numbers
from gridworth_core import InvalidStudyError, columns
from gridworth_core.columns import Columns
from gridworth_core.studies.registry import definition_of
from tests.support.reading import read_with

ODD_CELLS = [
    "",
    " ",
    "-",
    "N/A",
    "1,5",
    "1.",
    ".5",
    "007",
    "1.2.3",
    "1e1",
    "-0",
    " 2 ",
    "Total",
    "Peña",
    "id",
    "9" * 400,
]
ODD_LINES = ["", ",,,", "Source: the register", "Total,,,9", "id,bus,peak_mw,customers", "D,B1,1", "D,B1,1,2,3"]


def outcome(study, files):
    try:
        read = read_with(study, files)
    except InvalidStudyError as error:
        return error.faults
    return definition_of(read.study), read.warnings


def feeder(**more):
    branches = "id,from_bus,to_bus,normally_open\n" + "".join(
        f"L{n},B{n},B{n + 1},{'no' * (n % 2)}\n" for n in range(6)
    )
    network = {"sources": [{"id": "S", "bus": "B0"}], "branches": {"file": "b.csv"}, "loads": {"file": "l.csv"}}
    rates = [{"type": "line", "failure_rate_per_year": 0.1, "repair_hours": 4}]
    return {"kind": "feeder_reliability", "network": network, "outage_data": rates, **more}, {"b.csv": branches}


def odd_loads(rng):
    rows = [[f"D{n}", f"B{n + 1}", f"{rng.random():.{rng.randint(1, 4)}f}", str(n + 1)] for n in range(6)]
    for _ in range(rng.randint(0, 2)):
        rng.choice(rows)[rng.randrange(4)] = rng.choice(ODD_CELLS)
    delimiter, end = rng.choice(",;\t"), rng.choice(["\n", "\r\n", "\r"])
    lines = list(map(delimiter.join, [["id", "bus", "peak_mw", "customers"], *rows]))
    if rng.random() < 0.4:
        lines.insert(rng.randint(0, 7), rng.choice(ODD_LINES).replace(",", delimiter))
    return end.join(lines) + end * rng.randint(0, 2)


def test_odd_tables_read_the_same_either_way(monkeypatch):
    rng, (study, files) = random.Random(1), feeder()
    tables = [files | {"l.csv": odd_loads(rng)} for _ in range(100)]
    monkeypatch.setattr(columns, "FEWEST_ROWS", 1)
    assert isinstance(read_with(study, files | {"l.csv": "id,bus,peak_mw\nD,B6,1"}).study.network.branches, Columns)
    quick = [outcome(study, each) for each in tables]
    monkeypatch.undo()
    monkeypatch.setattr(sheets, "even_rows", lambda *_, **__: None)
    assert [outcome(study, each) for each in tables] == quick
    assert 20 < sum(isinstance(each, tuple) for each in quick) < 80


def test_a_register_finds_a_large_tables_branches_by_name(monkeypatch):
    monkeypatch.setattr(columns, "FEWEST_ROWS", 1)
    life = {"distribution": "weibull", "shape": 5, "scale_years": 45}
    study, files = feeder(assets=[{"id": "Norte", "age_years": 40}], life=life)
    files = {"b.csv": "id,from_bus,to_bus,full_name\nL0,B0,B1,Norte\nL1,B1,B2,\n", "l.csv": "id,bus,peak_mw\nD,B2,1\n"}
    assert [branch.id for branch in read_with(study, files).study.network.branches] == ["Norte", "L1"]


@pytest.mark.parametrize("odd", ["1", "", "007", ".5"])
def test_a_column_of_numbers_has_every_bit_that_float_gives(odd):
    rng = random.Random(2)
    cells = [odd, *(f"{rng.uniform(-1, 1) * 10 ** rng.randint(-9, 22):.{rng.randint(0, 25)}f}" for _ in range(2000))]
    found = plain_numbers(cells)
    assert found == [float(cell) if cell else None for cell in cells] and type(found[-1]) is float
    assert plain_numbers(["1,5", "2"]) is plain_numbers(["1", "-"]) is plain_numbers(["nan"]) is None
