"""Templates in Spanish. test_workbook_studies.py has what every template must do."""

import re

import pytest

from gridworth_api import examples
from gridworth_api.languages.catalogues import catalogue
from gridworth_api.reading.files import UploadedFiles
from gridworth_api.reading.studies import read_study
from gridworth_api.templates import write_template
from gridworth_core import InvalidStudyError
from gridworth_core.studies.registry import KINDS, definition_of
from scripts import message_catalogues
from scripts.message_catalogues import field_meanings, read_catalogue
from tests.support.studies import example
from tests.support.workbooks import opened, saved


def read(content):
    return read_study(content, "plan.xlsx", UploadedFiles({}))


@pytest.mark.slow
@pytest.mark.parametrize("name", examples.names())
def test_a_spanish_template_reads_back_as_the_english_one_does(name):
    english, spanish = (read(write_template(example(name), language)) for language in ("en", "es"))
    assert (definition_of(spanish.study), spanish.warnings) == (definition_of(english.study), [])


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_only_the_explanations_of_a_template_are_translated(kind):
    english, spanish = (opened(write_template(example(examples.shortest(kind)), each)) for each in ("en", "es"))
    assert spanish.sheetnames == english.sheetnames
    for sheet in english.sheetnames:
        pairs = list(zip(english[sheet].values, spanish[sheet].values, strict=True))
        top = {"study": 1, "guide": 5}.get(sheet)
        if top is None:
            assert all(source == translated for source, translated in pairs)
            continue
        assert [a for rows in pairs[:top] for a, b in zip(*rows, strict=True) if a and a == b] == []
        for source, translated in pairs[top:]:
            assert translated[:3] == source[:3]
            assert not re.search(r"\b(text|number|list|yes|date)\b", translated[3] or "")
            assert translated[4] == ("obligatorio" if source[4] == "required" else source[4])
            assert translated[5] == (source[5] and catalogue("es").by_english[source[5]])


def test_a_spanish_guide_gives_types_and_keeps_choices():
    rows = [row[:5] for row in opened(write_template(example("rbts-bus2"), "es"))["guide"].values]
    assert ("hoja", "columna", "unidad", "admite", "por defecto") in rows
    assert ("loads", "peak_mw", "MW", "número", "obligatorio") in rows
    assert ("branches", "type", "line, cable, transformer, switch", "line") in [row[:2] + row[3:] for row in rows]


def test_the_unit_of_a_setting_is_checked_in_a_spanish_template_too():
    book = opened(write_template(example("rbts-bus2"), "es"))
    _, value, unit, *_ = next(row for row in book["study"].rows if row[0].value == "switching_hours")
    value.value, unit.value = 30, "min"
    with pytest.raises(InvalidStudyError, match="is always hours, not min"):
        read(saved(book))


def test_every_input_field_has_its_meaning_in_spanish_and_no_other_is_kept():
    spanish, meanings = catalogue("es").by_english, field_meanings()
    assert [meaning for meaning in meanings if meaning not in spanish] == [], "run `make messages`, and translate"
    assert [e.id for e in read_catalogue("fields") if e.id and e.id not in meanings] == [], "run `make messages`"
    for meaning in meanings:
        assert set(re.findall("`.*?`", spanish[meaning])) == set(re.findall("`.*?`", meaning))


@pytest.mark.slow
def test_refreshing_the_catalogues_adds_new_fields_and_drops_old_ones(monkeypatch):
    meanings = {"A label of your own.": {"name"}, "Something new.": {"novelty"}}
    monkeypatch.setattr(message_catalogues, "field_meanings", lambda: meanings)
    assert message_catalogues.catalogues()["fields"].removeprefix(message_catalogues.HEADER).split("\n\n") == [
        '#. name\nmsgid "A label of your own."\nmsgstr "Un nombre de su elección."',
        '#. novelty\nmsgid "Something new."\nmsgstr ""\n',
    ]
