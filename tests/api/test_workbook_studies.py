"""A whole study, or a whole network, as one workbook; and the templates that show how."""

import json

import pytest

from gridworth_api import examples
from gridworth_api.reading.files import UploadedFiles
from gridworth_api.reading.workbook_tables import tables_of
from gridworth_api.templates import write_template
from gridworth_core.inputs.structure import fields_of
from gridworth_core.studies.registry import KINDS, definition_of, parse_study
from tests.support.commands import invoke
from tests.support.reading import messages_of, read_study, read_with
from tests.support.studies import example, filled_in
from tests.support.workbooks import opened, saved, workbook

NETWORK = {
    "Fuentes": [["Código", "Barra"], ["red", "A"]],
    "Líneas": [["Código", "Desde", "Hasta"], ["T1", "A", "B"]],
    "Cargas": [["Código", "Barra", "Demanda máxima (kW)"], ["C1", "B", 2500]],
}
SAME = {
    "sources": [{"id": "red", "bus": "A"}],
    "branches": [{"id": "T1", "from_bus": "A", "to_bus": "B"}],
    "loads": [{"id": "C1", "bus": "B", "peak_mw": 2.5}],
}


def read(content):
    return read_study(content, "plan.xlsx", UploadedFiles({}))


def to_15_digits(study):
    """All that a spreadsheet keeps."""
    return json.loads(definition_of(study), parse_float=lambda text: f"{float(text):.14g}")


def feeder_book(*settings, edit=lambda book: None, **sheets):
    return workbook(
        edit, Estudio=[["Campo", "Valor", "Unidad"], ["kind", "feeder_reliability"], *settings], **NETWORK, **sheets
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", examples.names())
def test_an_example_comes_back_from_its_workbook_as_it_was(name):
    back = read(write_template(example(name)))
    assert (to_15_digits(back.study), back.warnings) == (to_15_digits(parse_study(example(name))), [])


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_a_template_has_every_column_and_survives_another_program(kind, tmp_path):
    assert invoke("template", kind, "--out", tmp_path / "t.xlsx").exit_code == 0
    book = opened((tmp_path / "t.xlsx").read_bytes())
    for path, row in tables_of(KINDS[kind].study_model):
        assert {cell.value for cell in book[path[-1]][1]} >= set(fields_of(row))
    assert read(saved(book)).study.kind == kind


def test_a_template_gives_units_and_never_replaces_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert [invoke("template", "feeder_reliability").exit_code for _ in range(2)] == [0, 2]
    guide = opened((tmp_path / "feeder_reliability.xlsx").read_bytes())["guide"]
    assert ("loads", "peak_mw", "MW", "number", "required") in [row[:5] for row in guide.values]
    assert "did you mean 'life_fit'" in invoke("template", "life_fits").stderr


def test_settings_take_dotted_names_lists_and_percentages():
    def as_percentage(book):
        book["Estudio"]["B3"].number_format = "0%"

    settings = [["Load factor", 0.6], ["simulation.samples", "5000"], ["percentiles", "50; 97,5"], ["name", 2026]]
    expected = {"load_factor": 0.6, "simulation": {"samples": 5000}, "percentiles": [50, 97.5], "name": "2026"}
    found = read(feeder_book(*settings, edit=as_percentage)).study
    assert found.model_dump() == filled_in({"kind": "feeder_reliability", "network": SAME, **expected})


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        (["load_factor", 60], "load_factor should be less than or equal to 1"),
        (["load_factr", 0.6], "did you mean 'load_factor'"),
        (["kind", "life_fit"], "kind is given twice"),
        (["simulation.samples", "1,000"], "could be a decimal"),
        (["percentiles", "50,90"], "could be one number or several"),
        (["switching_hours", 30, "min"], "is always hours, not min"),
    ],
)
def test_a_bad_setting_is_named_by_its_cell(setting, words):
    (message,) = messages_of(read, feeder_book(setting))
    assert "plan.xlsx, sheet Estudio" in message and "row 3, column Valor" in message and words in message


def test_unknown_sheets_make_one_warning():
    (warning,) = read(feeder_book(Notas=[["a"]], Mapa=[["b"]])).warnings
    assert (warning.code, warning.values["sheets"]) == ("sheets_ignored", ["Notas", "Mapa"])
    assert warning == "plan.xlsx: 2 sheets are not known and were ignored: Notas and Mapa."


def test_a_sheet_that_is_not_read_is_warned_of():
    assert read(feeder_book(feedrs=[["id"], ["F1"]])).warnings == [
        "plan.xlsx: the sheet 'feedrs' is not known and was ignored; did you mean 'feeders'?"
    ]


def test_a_network_can_be_a_workbook():
    study = {"kind": "feeder_reliability", "network": {"file": "red.xlsx"}}
    assert read_with(study, {"red.xlsx": workbook(**NETWORK)}).study.model_dump() == filled_in(
        study | {"network": SAME}
    )
    assert "no sheet named study" in messages_of(read, workbook(**NETWORK))[0]


def test_a_hidden_sheet_gives_way_to_a_visible_one():
    def hide(book):
        book["loads"].sheet_state = "hidden"

    old = [["id", "bus", "peak_mw"], ["old", "B", 1]]
    assert [load.id for load in read(feeder_book(edit=hide, loads=old)).study.network.loads] == ["C1"]
