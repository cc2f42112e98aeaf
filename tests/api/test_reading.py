"""Study files and tables, as people save them."""

import io
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from ruamel.yaml import YAML

from gridworth_api.reading.files import UploadedFiles
from gridworth_core import InvalidStudyError
from gridworth_core.studies.registry import parse_study
from tests.support.reading import messages_of, read_study, read_with
from tests.support.studies import example

CLEAN = "id,age_years,retired\n007,12.5,yes\nPeña,30,\n"
UNITS = [{"id": "007", "age_years": 12.5, "retired": True}, {"id": "Peña", "age_years": 30}]


def read(table, **options):
    return read_with({"kind": "life_fit", "assets": {"file": "fleet.csv", **options}}, {"fleet.csv": table})


def refusal(table, **options):
    return messages_of(read, table, **options)


@pytest.mark.parametrize(
    "table",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r"),
        "sep=;\r\nid;age_years;retired\r\n007;12,5;YES\r\nPeña;30;\r\n",
        'Fleet, 2020\n\n ID , Age (years) ,Retired,,\n"007" , "12,5",TRUE,,\n,,,,\nPeña ,30\n\n',
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(table):
    assert read(table).study == parse_study({"kind": "life_fit", "assets": UNITS})


def test_every_bad_cell_is_named_by_file_row_and_column():
    assert refusal("Title\nID;Age_Years;retired\nA;old;\n\nB;3;perhaps\nA;4;\n") == [
        "fleet.csv, row 3, column Age_Years: asset A: age_years should be a number, not 'old'",
        "fleet.csv, row 5, column retired: asset B: retired should be true or false, not 'perhaps'",
        "fleet.csv, row 6, column ID: asset A: duplicate id; another asset already has it",
    ]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("", "it is empty"),
        ("a,b\n1,2\n", "no header row"),
        ("id,age_years\n,3\n", "id is required"),
        ("id,age_years,Age Years\nA,1,2\n", "appears twice"),
        ("id,age_years\nA,12,5\n", "row 2 has more cells"),
        ('id,age_years\n"A,12\nB,3\n', "stray quote"),
        ("id;age_years\nA;1,5\nB;2.5\n", "mixes decimal points"),
        (
            "id;age_years\nA;1,234\n",
            'row 2, column age_years: 1,234 could be a decimal or a number of thousands; add "decimal"',
        ),
        (b"PK\x03\x04", "workbook"),
    ],
)
def test_an_unreadable_table_is_one_fault_that_names_the_cause(table, words):
    (message,) = refusal(table)
    assert words in message


def test_options_settle_what_a_file_leaves_in_doubt():
    unit = read("id;age_years\nŁódź;1,234\n".encode("cp1250"), decimal=",", encoding="cp1250").study.assets[0]
    assert (unit.id, unit.age_years) == ("Łódź", 1.234)


def test_a_misspelt_column_is_warned_of():
    assert read("id,age_years,retierd\nA,3,yes\n").warnings == [
        "fleet.csv: the column 'retierd' is not known and was ignored; did you mean 'retired'?"
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_yaml_and_json_say_the_same(encoding):
    text, expected = io.StringIO(), parse_study(example())
    YAML().dump(example(), text)
    assert read_study(text.getvalue().encode(encoding), "study.yml", UploadedFiles({})).study == expected
    assert read_study(json.dumps(example()).encode(encoding), "-", UploadedFiles({})).study == expected


def test_yaml_keeps_no_as_a_name():
    study = read_study(b"kind: life_fit\nassets: [{id: NO, age_years: 1e1}]", "s.yaml", UploadedFiles({})).study
    assert (study.assets[0].id, study.assets[0].age_years) == ("NO", 10)


@given(st.text('id,;\t\n\r"1.e-x\0 ', max_size=30).map(lambda tail: f"id,age_years{tail}".encode()) | st.binary())
def test_any_bytes_give_rows_or_a_message(table):
    try:
        answer = read(table).study.assets
    except InvalidStudyError as error:
        answer = error.faults
    assert answer
