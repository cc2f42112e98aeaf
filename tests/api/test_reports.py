"""Reports, workbooks and CSV tables of results."""

import ast
import base64
import csv
import html
import io
import json
import re
from functools import cache

import pytest
from matplotlib.figure import Figure
from openapi_schema_validator import OAS31Validator, oas31_format_checker

from gridworth_api import examples
from gridworth_api.commands.summary import print_summary
from gridworth_api.languages import uncoded
from gridworth_api.languages.catalogues import catalogue
from gridworth_api.languages.translator import Translator
from gridworth_api.reports import drawing
from gridworth_api.reports.forms import Output
from gridworth_api.reports.rendering import render_stored
from gridworth_api.reports.result_tables import tables_of
from gridworth_core import run_study
from gridworth_core.messages.formatting import slots_of
from gridworth_core.messages.message import UNCODED, Message, Word
from gridworth_core.results import Estimate
from gridworth_core.studies.registry import KINDS, definition_of, parse_study
from scripts.message_catalogues import ROOT, read_catalogue
from tests.compatibility.freeze import describe
from tests.support.messages import assert_translated
from tests.support.repeats import THOROUGH
from tests.support.studies import example, example_result, filled_in, sampled
from tests.support.workbooks import opened

pytestmark = pytest.mark.early
CHARTS = {
    "regional-utility": ["Timeline of jobs", "Spending against budget", "not supplied by year", "each budget buys"],
    "fleet-life": ["Survival curve"],
    "six-transformers": ["Ranking", "Energy not supplied against replacements", "Cost against replacements"],
    "rts79-network": ["Convergence"],
    "six-candidates": ["Pareto front"],
    "outage-log": ["Cumulative failures", "Shrunk rates", "in whole years", "by feeder", "Back-test"],
    "rbts-bus2": ["by hours without supply"],
    "overload-day": ["Temperatures"],
    "replacement-year": ["Cost against replacement year"],
    "maintenance": ["Loss of load by year"],
}
TRAPS = ["=1+1", "@SUM(A1)", "<script>alert(1)</script>", "<r><t>x</t></r>", "$x_{1$", "a;-2+3"]


def rendered(form, study, result, language="en", table=""):
    definition = definition_of(parse_study(study))
    return render_stored(Output(form, language, table), study["kind"], json.dumps(result), definition)


@cache
def result_model_of(name):
    return result_of(example_result(name))


@cache
def described_components():
    return {"components": describe()["components"]}


def words_in(page):
    return " ".join(html.unescape(re.sub(r"<style.*?</style>|<[^>]*>", " ", page, flags=re.DOTALL)).split())


def result_of(data):
    return KINDS[data["kind"]].result_model.model_validate(data)


def spaced(text):
    return " ".join(text.split())


def front_of(workbook):
    return [cell.value for cell in opened(workbook).active["A"]]


def numbers_in(node):
    if isinstance(node, dict | list):
        return {number for each in (node.values() if isinstance(node, dict) else node) for number in numbers_in(each)}
    return {node} if isinstance(node, float) else set()


@pytest.mark.slow
@pytest.mark.parametrize("name", examples.names())
def test_a_report_leads_with_the_decision_stands_alone_and_can_be_repeated(name):
    result = example_result(name)
    page = rendered("html", example(name), result).decode()
    assert not re.search(r"\d,\d{3},\d{3}(\.\d+)? (USD|COP)", words_in(page))
    assert result["summary"] in words_in(page[: page.index("<svg")])
    assert all(warning in words_in(page) for warning in result["warnings"])
    titles = " ".join(re.findall("<figcaption>(.*?)<", page))
    assert [title for title in CHARTS.get(name, ()) if title not in titles] == []
    assert {link[:5] for link in re.findall(r'(?:src="|href="|url\()([^#].*?)[")]', page)} == {"data:"}
    embedded = base64.b64decode(re.search('json;base64,([^"]+)', page)[1])
    assert filled_in(json.loads(embedded)) == filled_in(example(name))


@pytest.mark.slow
@pytest.mark.parametrize("name", examples.names())
def test_a_spanish_report_has_no_english_left(name, monkeypatch):
    spanish, labels, text = Translator("es"), set(), Translator.text
    result, data = result_model_of(name), example_result(name)

    def listening(translator, english):
        if not isinstance(english, Message):
            labels.add(getattr(english, "template", english))
        labels.update(templates_in(getattr(english, "values", None)))
        return text(translator, english)

    monkeypatch.setattr(Translator, "text", listening)
    # Every label is translated before a chart is laid out and saved, which takes most of a report's time.
    monkeypatch.setattr(drawing, "_lay_out", lambda _figure: None)
    monkeypatch.setattr(Figure, "savefig", lambda _figure, file, **_: file.write("<svg></svg>"))
    page, front = (
        words_in(rendered("html", example(name), data, "es").decode()),
        front_of(rendered("xlsx", example(name), data, "es")),
    )
    ids = set(re.findall('"id": "(.*?)"', json.dumps(data)))  # some head a column
    assert labels - ids - {""} - catalogue("es").by_english.keys() == set()
    assert_translated([*result.summary.parts(), *result.warnings])
    for sentence in map(spanish.text, [result.summary, *result.warnings]):
        assert spaced(sentence) in page and sentence in front


def templates_in(values):
    """Of the Words among a message's values, however deep."""
    if isinstance(values, dict):
        return {values.get("word", ""), *templates_in(list(values.values()))}
    return {template for each in values for template in templates_in(each)} if isinstance(values, list) else set()


def nodes_in(*patterns):
    paths = [path for pattern in patterns for path in ROOT.glob(pattern) if path.name != "uncoded.py"]
    return [node for path in paths for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))]


def literals_in(nodes):
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    return {n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str) and n not in docstrings}


def labels_of_the_page():
    page = (ROOT / "api/gridworth_api/reports/report.html").read_text(encoding="utf-8")
    return {label for call in re.findall(r"translate\((.*?)\) }}", page) for label in re.findall('"(.*?)"', call)}


def test_labels_that_no_example_shows_have_their_spanish_too():
    tables = [n for n in nodes_in("core/*/studies/*/result.py") if isinstance(n, ast.FunctionDef) and "table" in n.name]
    nodes = nodes_in("api/*/reports/kinds/*.py") + [node for function in tables for node in ast.walk(function)]
    labels = {text for text in literals_in(nodes) if text[:1].isupper()} | labels_of_the_page()
    assert labels - catalogue("es").by_english.keys() == {"NSGA-II", "HI4", "HI5"}


@pytest.mark.slow
def test_each_label_is_used_and_keeps_its_slots():
    nodes = nodes_in("api/**/*.py", "core/**/*.py", "worker/**/*.py")
    names = literals_in(nodes) | {node.id for node in nodes if isinstance(node, ast.Name)}
    used = names | {name.replace("_", " ") for name in names} | labels_of_the_page()
    entries = [entry for entry in read_catalogue("labels") if entry.id]
    assert [entry.id for entry in entries if entry.id not in used] == []
    for entry in entries:
        assert {slot[1] for slot in slots_of(entry.id)} - {None} == {slot[1] for slot in slots_of(entry.string)} - {
            None
        }


@pytest.mark.parametrize("language", ["en", "es"])
def test_warnings_that_change_the_decision_stand_beside_it_and_many_of_a_code_are_one(language):
    note = Message.note("for_the_record", "An assumption.")
    many = [Message.caution("column", "Column {name} is odd.", name=f"C{number}") for number in range(50)]
    decisive = Message.changes_decision("too_dear", "It costs <too> much.")
    result = result_of(example_result("fleet-life") | {"warnings": [], "messages": []})
    result.add_warnings([note, *many, decisive])
    data, summary = result.model_dump(mode="json"), Translator(language).text(result.summary)
    page = rendered("html", example("fleet-life"), data, language).decode()
    assert re.search(r'<p class="decision">[^<]*</p>\s*<section class="decisive">', page)
    assert decisive in words_in(page[: page.index("</section>")])
    workbook = rendered("xlsx", example("fleet-life"), data, language)
    for text in (words_in(page), spaced(" ".join(front_of(workbook)))):
        places = [text.index(each) for each in (spaced(summary), decisive, f"{many[0]} (50 ", note)]
        assert places == sorted(places)
        assert (text.count(decisive), text.count("is odd")) == (1, 1)
    book = opened(workbook)
    assert book.active["A4"].value == decisive and book.active["A4"].font.bold
    header, *rows = book["messages"].values
    assert [row[header.index("text")] for row in rows] == result.warnings
    assert json.loads(rows[1][header.index("values")]) == {"name": "C0"}


@pytest.mark.slow
@pytest.mark.parametrize("name", examples.names())
def test_the_tables_hold_every_figure_of_the_result(name, capsys):
    result, data = result_model_of(name), example_result(name)
    tables, figures = tables_of(result), dict(data)
    for field in ("messages", "summary_messages"):  # their values have no fixed shape, and stand in one cell as JSON
        figures[field] = [record | {"values": None} for record in data[field]]
        column = tables[field].columns.index("values")
        assert [json.loads(row[column]) for row in tables[field].rows] == [record["values"] for record in data[field]]
    for table, field in (("kept_in_service", "explanation"), ("strategies", "description")):
        if rows := data.get(table):
            figures[table] = [row | {field: None} for row in rows]
            column = tables[table].columns.index(f"{field}.values")
            assert [json.loads(row[column]) for row in tables[table].rows] == [row[field]["values"] for row in rows]
    assert numbers_in([table.rows for table in tables.values()]) == numbers_in(figures)
    assert all(len(row) == len(table.columns) for table in tables.values() for row in table.rows)
    assert opened(rendered("xlsx", example(name), data)).active["A2"].value == result.summary
    print_summary(result, name, Translator("en"))
    assert " ".join(capsys.readouterr().out.split()).endswith(result.summary)


def test_a_workbook_and_a_csv_have_the_figures_in_full():
    study, result = example(), example_result("six-transformers")
    expected = [(asset["id"], asset["criticality"]["value"]) for asset in result["ranking"]]
    header, *rows = opened(rendered("xlsx", study, result))["ranking"].values
    assert [row[header.index("criticality")] for row in rows] == pytest.approx([x for _, x in expected], rel=1e-15)
    for language, delimiter in (("en", ","), ("es", ";")):
        text = rendered("csv", study, result, language, "ranking").decode("utf-8-sig")
        rows = list(csv.DictReader(io.StringIO(text), delimiter=delimiter))
        assert [(row["id"], float(row["criticality"].replace(",", "."))) for row in rows] == expected
        assert ("," in rows[0]["criticality"]) == (language == "es")


def test_users_text_stays_text():
    text = json.dumps(example(name=TRAPS[2])).replace("COP", "<b>")
    for number, trap in enumerate(TRAPS, 1):
        text = text.replace(f'"T{number}"', json.dumps(trap))
    study = json.loads(text)
    result = run_study(study)
    for language in ("en", "es"):
        page = rendered("html", study, result, language).decode()
        assert not re.search("<(script|r|b)>", page)
        assert all(trap in words_in(page[page.index("<svg") : page.index("</svg")]) for trap in TRAPS)
    cells = [cell for sheet in opened(rendered("xlsx", study, result)) for row in sheet.rows for cell in row]
    assert "f" not in {cell.data_type for cell in cells}
    assert set(TRAPS) <= {cell.value.strip() for cell in cells if isinstance(cell.value, str)}
    rows = csv.DictReader(io.StringIO(rendered("csv", study, result, table="ranking").decode("utf-8-sig")))
    assert {row["id"] for row in rows} == {"'=1+1", "'@SUM(A1)", *TRAPS[2:5], "a;'-2+3"}


def test_figures_show_only_the_digits_that_their_error_supports():
    figure = Estimate(value=123456.789, std_error=2345.6, ci95=(0, 0))
    assert (Translator("en").cell(figure), Translator("es").cell(figure)) == (
        "123,500 ± 2,300",
        "123\u00a0500 ± 2\u00a0300",
    )
    result = run_study(study := sampled(samples=500))
    page, ens = words_in(rendered("html", study, result).decode()), Estimate(**result["ens_mwh"])
    assert str(ens) in page and f"{ens.value:,.1f}" not in page
    assert "Sampling has not converged." in page[: page.index("Monte Carlo: ")]
    assert front_of(rendered("xlsx", study, result))[3].startswith("Sampling has not converged.")


def test_every_pattern_for_uncoded_text_uses_each_of_its_slots():
    for english, spanish in uncoded._SPANISH.items():
        slots = [f"<{number}>" for number, _ in enumerate(uncoded._SLOT.findall(english))]
        assert all(slot in spanish.format(*slots) for slot in slots), english


def test_translation_leaves_names_alone_and_keeps_what_it_does_not_know():
    spanish = Translator("es")
    assert spanish.text(Word("Survival curve: {id}", id="Ranking 1,000.5")) == "Curva de supervivencia: Ranking 1,000.5"
    stored = Message.of("Ranking 1,000.5 carries most of the risk: 12.5%. No unit is blamed for that.")
    assert stored.code == UNCODED
    assert spanish.text(stored) == (
        "Ranking 1,000.5 concentra la mayor parte del riesgo: 12,5\u00a0%. Eso no se atribuye a ninguna unidad."
    )
    for unknown in ("A sentence of a later release.", Message.of("A sentence of a later release.")):
        assert spanish.text(unknown) == unknown


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in examples.names() if THOROUGH or name != "regional-utility"])
def test_the_service_gives_each_example_its_result_in_every_form(client, name):
    """The slowest is left to the demo's test, which runs it through a real service."""
    links = client.post("/v1/studies", json=client.get(f"/v1/examples/{name}").json()).json()["links"]
    assert client.get(links["report"]).status_code == 409
    client.work()
    assert client.get(links["result"]).json() == example_result(name)
    assert filled_in(client.get(links["definition"]).json()) == filled_in(example(name))
    for table in client.get(links["tables"]).json()["items"]:
        assert next(csv.reader(io.StringIO(client.get(table["link"]).content.decode("utf-8-sig")))) == table["columns"]
    assert opened(client.get(links["workbook"], params={"language": "es"}).content).sheetnames[0] == "Resumen"


@pytest.mark.slow
@pytest.mark.parametrize("name", examples.names())
def test_each_example_and_its_result_are_as_described(name):
    kind, components = KINDS[example(name)["kind"]], described_components()
    for model, document in ((kind.study_model, example(name)), (kind.result_model, example_result(name))):
        schema = components | {"$ref": f"#/components/schemas/{model.__name__}"}
        assert list(OAS31Validator(schema, format_checker=oas31_format_checker).iter_errors(document)) == []
