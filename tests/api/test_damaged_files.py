"""Whatever is done to a file, its reader gives a study or faults, and never a traceback."""

import io
import json
import re
import zipfile
from functools import cache

import pandapower as pp
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ruamel.yaml import YAML

from gridworth_api import examples
from gridworth_api.reading.files import UploadedFiles
from gridworth_api.templates import write_template
from gridworth_core import InvalidStudyError
from gridworth_core.studies.registry import KINDS, definition_of
from tests.support.matpower import CASE
from tests.support.pandapower_networks import shipped
from tests.support.reading import read_network, read_study
from tests.support.studies import example
from tests.support.workbooks import opened, saved

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
seeds = st.randoms(use_true_random=True)
ODD_WORDS = [
    *("", "0", "-1", "0.5", "1e999", "1e308", "1e-320", "9" * 400, "9" * 5000, "NaN", "Inf", "null", "true", "x", "ñ"),
    *("1,5", "1.2.3", "²", "5%", "2020-02-30", "0001-01-01", "9999-12-31T23:59-12:00", "31/12/99", "25:61"),
    *("[]", "{}", "[", "]", '"', "'", ";", ",", ":", "\n", "\0", "*a", "&a", "!!set", "!!binary", "<<", "<", "..."),
]


def reworded(text, rng):
    """With some words or numbers replaced, so that most of the file still reads."""
    for _ in range(rng.randint(1, 3)):
        word = rng.choice(list(re.finditer(rng.choice([r"[\w.]+", r"\d[\d.]*"]), text)))
        text = text[: word.start()] + rng.choice(ODD_WORDS) + text[word.end() :]
    return text


def assert_answered(read):
    try:
        answer = read()
    except InvalidStudyError as refusal:
        answer = all(fault.message and "Traceback" not in fault.message for fault in refusal.faults) and refusal.faults
    assert answer


def assert_study_answered(content, name, files=()):
    assert_answered(lambda: json.loads(definition_of(read_study(content, name, UploadedFiles(dict(files))).study)))


@cache
def template(kind):
    return write_template(example(examples.shortest(kind)))


@cache
def as_yaml(name):
    YAML().dump(example(name), text := io.StringIO())
    return text.getvalue()


@cache
def pandapower_file():
    return pp.to_json(shipped.example_multivoltage())


@pytest.mark.slow
@given(st.sampled_from([name for name in examples.names() if len(examples.contents(name)) > 1]), seeds)
def test_a_study_and_its_csv_files(name, rng):
    files = examples.contents(name)
    damaged = rng.choice(list(files))
    files[damaged] = reworded(files[damaged].decode(), rng).encode()
    assert_study_answered(files[f"{name}.json"], "study.json", files)


@given(st.sampled_from(["parallel-pair", "six-transformers"]), seeds)
def test_yaml(name, rng):
    assert_study_answered(reworded(as_yaml(name), rng).encode(), "study.yaml")


@pytest.mark.slow
@settings(max_examples=settings().max_examples // 2)
@given(st.sampled_from(list(KINDS)), seeds)
def test_a_workbooks_cells(kind, rng):
    book = opened(template(kind))
    for _ in range(3):
        sheet = rng.choice(book.worksheets)
        cell = sheet.cell(rng.randint(1, min(sheet.max_row, 30)), rng.randint(1, sheet.max_column))
        cell.value = rng.choice([None, True, -1, 0.5, 1e308, "=1/0", "#N/A", rng.choice(ODD_WORDS).strip("\0")])
        cell.number_format = rng.choice(["General", "0%", "yyyy-mm-dd", "[h]:mm", "h:mm"])
    assert_study_answered(saved(book), "study.xlsx")


@given(seeds)
def test_a_workbooks_xml(rng):
    source, file = zipfile.ZipFile(io.BytesIO(template("replacement_ranking"))), io.BytesIO()
    damaged = rng.choice([name for name in source.namelist() if name.startswith("xl/") and "theme" not in name])
    with zipfile.ZipFile(file, "w") as archive:
        for name in source.namelist():
            archive.writestr(name, reworded(source.read(name).decode(), rng) if name == damaged else source.read(name))
    assert_study_answered(file.getvalue(), "study.xlsx")


@given(seeds)
def test_a_workbooks_bytes(rng):
    content = bytearray(template("life_fit"))
    for _ in range(3):
        content[rng.randrange(len(content))] = rng.randrange(256)
    assert_study_answered(bytes(content[: rng.choice([None, None, rng.randrange(len(content))])]), "study.xlsx")


@given(seeds)
def test_a_matpower_case(rng):
    assert_answered(lambda: read_network("case.m", UploadedFiles({"case.m": reworded(CASE, rng).encode()})))


@pytest.mark.slow
@given(seeds)
def test_a_pandapower_file(rng):
    assert_answered(
        lambda: read_network("n.json", UploadedFiles({"n.json": reworded(pandapower_file(), rng).encode()}))
    )
