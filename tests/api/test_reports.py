"""Reports, workbooks and CSV tables of results."""

import base64
import csv
import html
import io
import json
import re

import pytest
from gridworth_api.reports.language import Voice, catalogue, in_spanish
from openapi_schema_validator import OAS31Validator, oas31_format_checker

from gridworth_api import examples
from gridworth_api.commands.summary import print_summary
from gridworth_api.reports import language
from gridworth_api.reports.forms import Output
from gridworth_api.reports.rendering import render_stored
from gridworth_api.reports.result_tables import tables_of
from gridworth_core import run_study
from gridworth_core.results import Estimate
from gridworth_core.studies.registry import KINDS, definition_of, parse_study
from tests.compatibility.freeze import describe
from tests.support.studies import example, example_result, filled_in, sampled
from tests.support.workbooks import opened

CHARTS = {
    "fleet-life": ["Survival curve"],
    "six-transformers": ["Ranking", "Energy not supplied against replacements", "Cost against replacements"],
    "rts79-network": ["Convergence"],
    "six-candidates": ["Pareto front"],
    "outage-log": ["Cumulative failures"],
    "rbts-bus2": ["by hours without supply"],
    "overload-day": ["Temperatures"],
    "replacement-year": ["Cost against replacement year"],
    "maintenance": ["Loss of load by year"],
}
TRAPS = ["=1+1", "@SUM(A1)", "<script>alert(1)</script>", "<r><t>x</t></r>", "$x_{1$", "a;-2+3"]


def rendered(form, study, result, language="en", table=""):
    definition = definition_of(parse_study(study))
    return render_stored(Output(form, language, table), study["kind"], json.dumps(result), definition)


def words_in(page):
    return " ".join(html.unescape(re.sub(r"<style.*?</style>|<[^>]*>", " ", page, flags=re.DOTALL)).split())


def numbers_in(node):
    if isinstance(node, dict | list):
        return {number for each in (node.values() if isinstance(node, dict) else node) for number in numbers_in(each)}
    return {node} if isinstance(node, float) else set()


@pytest.mark.parametrize("name", examples.names())
def test_a_report_leads_with_the_decision_stands_alone_and_can_be_repeated(name):
    result = example_result(name)
    page = rendered("html", example(name), result).decode()
    assert result["summary"] in words_in(page[: page.index("<svg")])
    assert all(warning in words_in(page) for warning in result["warnings"])
    titles = " ".join(re.findall("<figcaption>(.*?)<", page))
    assert [title for title in CHARTS.get(name, ()) if title not in titles] == []
    assert {link[:5] for link in re.findall(r'(?:src="|href="|url\()([^#].*?)[")]', page)} == {"data:"}
    embedded = base64.b64decode(re.search('json;base64,([^"]+)', page)[1])
    assert filled_in(json.loads(embedded)) == filled_in(example(name))


@pytest.mark.parametrize("name", examples.names())
def test_a_spanish_report_has_no_english_left(name, monkeypatch):
    asked, text = set(), Voice.text
    monkeypatch.setattr(Voice, "text", lambda voice, english: asked.add(english) or text(voice, english))
    page = rendered("html", example(name), example_result(name), "es").decode()
    ids = re.findall('"id": "(.*?)"', json.dumps(example_result(name)))
    assert [english for english in asked - set(ids) if english and in_spanish(english) is None] == []
    assert " ".join(in_spanish(example_result(name)["summary"]).split()) in words_in(page)


@pytest.mark.parametrize("name", examples.names())
def test_the_tables_hold_every_figure_of_the_result(name, capsys):
    data = example_result(name)
    result = KINDS[data["kind"]].result_model.model_validate(data)
    tables = tables_of(result)
    assert numbers_in([table.rows for table in tables.values()]) == numbers_in(data)
    assert all(len(row) == len(table.columns) for table in tables.values() for row in table.rows)
    assert opened(rendered("xlsx", example(name), data)).active["A2"].value == result.summary
    print_summary(result, name)
    assert " ".join(capsys.readouterr().out.split()).endswith(result.summary)


def test_a_workbook_and_a_csv_have_the_figures_in_full():
    study, result = example(), example_result("six-transformers")
    expected = [(asset["id"], asset["criticality"]["value"]) for asset in result["ranking"]]
    header, *rows = opened(rendered("xlsx", study, result))["ranking"].values
    assert [row[header.index("criticality")] for row in rows] == pytest.approx([x for _, x in expected], rel=1e-15)
    for tongue, delimiter in (("en", ","), ("es", ";")):
        text = rendered("csv", study, result, tongue, "ranking").decode("utf-8-sig")
        rows = list(csv.DictReader(io.StringIO(text), delimiter=delimiter))
        assert [(row["id"], float(row["criticality"].replace(",", "."))) for row in rows] == expected
        assert ("," in rows[0]["criticality"]) == (tongue == "es")


def test_users_text_stays_text():
    text = json.dumps(example(name=TRAPS[2])).replace("COP", "<b>")
    for number, trap in enumerate(TRAPS, 1):
        text = text.replace(f'"T{number}"', json.dumps(trap))
    study = json.loads(text)
    result = run_study(study)
    for tongue in ("en", "es"):
        page = rendered("html", study, result, tongue).decode()
        assert not re.search("<(script|r|b)>", page)
        assert all(trap in words_in(page[page.index("<svg") : page.index("</svg")]) for trap in TRAPS)
    cells = [cell for sheet in opened(rendered("xlsx", study, result)) for row in sheet.rows for cell in row]
    assert "f" not in {cell.data_type for cell in cells}
    assert set(TRAPS) <= {cell.value.strip() for cell in cells if isinstance(cell.value, str)}
    rows = csv.DictReader(io.StringIO(rendered("csv", study, result, table="ranking").decode("utf-8-sig")))
    assert {row["id"] for row in rows} == {"'=1+1", "'@SUM(A1)", *TRAPS[2:5], "a;'-2+3"}


def test_figures_show_only_the_digits_that_their_error_supports():
    figure = Estimate(value=123456.789, std_error=2345.6, ci95=(0, 0))
    assert (Voice("en").cell(figure), Voice("es").cell(figure)) == ("123,500 ± 2,300", "123\u00a0500 ± 2\u00a0300")
    result = run_study(study := sampled(samples=500))
    page, ens = words_in(rendered("html", study, result).decode()), Estimate(**result["ens_mwh"])
    assert str(ens) in page and f"{ens.value:,.1f}" not in page
    assert "Sampling has not converged." in page


def test_every_translation_uses_each_of_its_slots():
    for english, spanish in catalogue().items():
        slots = [f"<{number}>" for number, _ in enumerate(language._SLOT.findall(english))]
        assert all(slot in spanish.format(*slots) for slot in slots), english


def test_translation_leaves_names_alone_and_keeps_what_it_does_not_know():
    assert in_spanish("Survival curve: Ranking 1,000.5") == "Curva de supervivencia: Ranking 1,000.5"
    assert Voice("es").text("A sentence of a later release.") == "A sentence of a later release."


@pytest.mark.parametrize("name", examples.names())
def test_the_service_gives_each_example_its_result_in_every_form(client, name):
    links = client.post("/v1/studies", json=client.get(f"/v1/examples/{name}").json()).json()["links"]
    assert client.get(links["report"]).status_code == 409
    client.work()
    assert client.get(links["result"]).json() == example_result(name)
    assert filled_in(client.get(links["definition"]).json()) == filled_in(example(name))
    for table in client.get(links["tables"]).json()["items"]:
        assert next(csv.reader(io.StringIO(client.get(table["link"]).content.decode("utf-8-sig")))) == table["columns"]
    assert opened(client.get(links["workbook"], params={"language": "es"}).content).sheetnames[0] == "Resumen"


@pytest.mark.parametrize("name", examples.names())
def test_each_example_and_its_result_are_as_described(name):
    kind, components = KINDS[example(name)["kind"]], {"components": describe()["components"]}
    for model, document in ((kind.study_model, example(name)), (kind.result_model, example_result(name))):
        schema = components | {"$ref": f"#/components/schemas/{model.__name__}"}
        assert list(OAS31Validator(schema, format_checker=oas31_format_checker).iter_errors(document)) == []
