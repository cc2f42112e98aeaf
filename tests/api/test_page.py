"""The page at /, in a real browser."""

import json
import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from gridworth_api import examples
from tests.support.processes import LONGEST_WAIT_SECONDS, serving
from tests.support.servers import lacking
from tests.support.studies import example, sampled
from tests.support.workbooks import opened

pytestmark = pytest.mark.slow
# Playwright itself turns off the browser's background networking, updates and syncing.
QUIET = ["--disable-quic", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def page(sqlite_url):
    if not (program := next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)):
        lacking("no Chromium is on the PATH")
    expect.set_options(timeout=1000 * LONGEST_WAIT_SECONDS)
    with serving(database_url=sqlite_url, api_keys="north:n-key") as (_, client), sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=program, args=QUIET).new_context(locale="en").new_page()
        page.set_default_timeout(1000 * LONGEST_WAIT_SECONDS)
        errors = []
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(str(client.base_url))
        yield page
        assert errors == []


def upload(page, study, files=(), button="Run the study"):
    def chosen(name, content):
        return {"name": name, "mimeType": "application/octet-stream", "buffer": content}

    expect(page.get_by_role("button", name="Run the study")).to_be_enabled()
    page.get_by_label("Study (xlsx").set_input_files(chosen("study.json", json.dumps(study).encode()))
    page.get_by_label("Files that it names").set_input_files([chosen(*file) for file in files])
    page.get_by_role("button", name=button).click()


def test_a_planner_checks_runs_varies_searches_and_compares(page):
    """One visit, since starting the service and the browser is most of the cost."""
    sign_in(page)
    read_faults(page)
    watch_and_cancel(page)
    check_files_and_run(page)
    read_the_report_in_spanish(page)
    run_a_variant(page)
    search_and_compare(page)
    read_typed_numbers(page)
    assert page.locator("img").count() == 0
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def sign_in(page):
    for key, shown in (("wrong", "This API key is not known"), ("n-key", "There are none yet")):
        page.get_by_label("API key").fill(key)
        page.get_by_role("button", name="Use this key").click()
        expect(page.get_by_text(shown)).to_be_visible()


def read_faults(page):
    upload(page, example(**{MARKUP: 1}))
    expect(page.get_by_role("alert")).to_contain_text(f"{MARKUP} is not a known field")

    upload(page, {"kind": "life_fit", "assets": [{"id": f"A{n}"} for n in range(500)]})
    expect(page.get_by_role("alert")).to_contain_text("500 of this kind in all, including asset A1")
    expect(page.get_by_role("alert").get_by_role("listitem")).to_have_count(1)

    log = b"component_id,start,Duration (h)\n" + b"L1,2020-01-05,soon\n" * 6
    upload(page, {"kind": "outage_trends", "events": {"file": "log.csv"}}, [("log.csv", log)])
    expect(page.get_by_role("alert")).to_contain_text("log.csv, row 2, column Duration (h):")
    expect(page.get_by_role("alert")).not_to_contain_text("row 7")
    page.get_by_text("List 6 of them").press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("log.csv, row 7, column Duration (h):")


def watch_and_cancel(page):
    upload(page, sampled(samples=10**9) | {"name": MARKUP})
    endless = page.get_by_role("row").filter(has_text=MARKUP)
    expect(endless.get_by_role("progressbar")).not_to_have_js_property("value", 0)
    endless.get_by_role("button", name="Cancel").click()
    expect(endless).to_contain_text("Cancelled")


def check_files_and_run(page):
    (_, study), *tables = examples.contents("outage-log").items()
    upload(page, json.loads(study), tables, "Check the files first")
    reading = page.get_by_role("region", name="How your files were read")
    expect(reading).to_contain_text("rural-log.csv → events · Rows: 184")
    expect(reading.get_by_role("row").filter(has_text="duration_hours")).to_contain_text("0.6 to 16.6")
    expect(page.locator("#studies tr")).to_have_count(1)
    reading.get_by_role("button", name="Run it as read").click()
    with page.expect_download() as download:
        page.get_by_role("row").filter(has_text="Outage trends").get_by_role("button", name="Excel").click()
    assert "groups" in opened(download.value.path().read_bytes())


def read_the_report_in_spanish(page):
    page.get_by_label("Example").first.select_option("/v1/examples/six-transformers")
    page.get_by_role("button", name="Run the example").click()
    page.get_by_label("Language").select_option("es")
    ranking = page.get_by_role("row").filter(has_text="Prioridad de reemplazo").filter(has_text="Terminado")
    expect(ranking).to_be_visible()
    with page.expect_popup() as report:
        ranking.get_by_role("button", name="Informe").click()
    expect(report.value.locator(".decision")).to_contain_text("Reemplace")
    expect(report.value.locator(".decision")).to_have_css("border-left-width", "5px")
    expect(report.value.locator("svg").first).to_be_visible()

    page.get_by_label("Estudio (xlsx").set_input_files({"name": "s.json", "mimeType": "text/plain", "buffer": b"{}"})
    page.get_by_role("button", name="Ejecutar el estudio").click()
    expect(page.get_by_role("alert")).to_contain_text("El estudio tiene 1 error.")
    page.get_by_label("Language").select_option("en")


def run_a_variant(page):
    page.get_by_role("row").filter(has_text="Six ageing").get_by_role("button", name="Change").press("Enter")
    form = page.get_by_role("dialog")
    expect(form.get_by_label("Budget (COP)")).to_be_focused()
    price, rate = form.get_by_label("Price of energy not supplied (COP/MWh)"), form.get_by_label("Interest rate (%")
    expect(price).to_have_value("303,000")
    expect(rate).to_have_value("10")
    rate.press("Enter")
    expect(form.get_by_role("alert")).to_contain_text("Change at least one setting")
    price.fill("-1")
    price.press("Enter")
    expect(form.get_by_role("alert")).to_contain_text("ens_cost_per_mwh")
    expect(form.get_by_role("button", name="Run the variant")).to_be_enabled()
    price.fill("151,500")
    rate.fill("7.1")
    expect(form).to_contain_text("10 % a year → 7.1 % a year")
    with page.expect_request("**/variants") as sent:
        rate.press("Enter")
    assert sent.value.post_data_json["economics"] == {"ens_cost_per_mwh": 151_500, "interest_rate": 0.071}
    expect(form).to_be_hidden()

    page.get_by_role("row").filter(has_text="Variant of").get_by_role("button", name="Change").click()
    expect(rate).to_have_value("7.1")
    rate.fill("8")
    expect(form.get_by_label("Name of")).to_have_value(re.compile(r"151,500 COP/MWh · Interest rate: 8 % a year$"))
    page.keyboard.press("Escape")


def search_and_compare(page):
    rows = page.locator("#studies tr")
    expect(rows).to_have_count(4)
    page.get_by_label("Search by name").fill("151,500 SIX")
    expect(rows).to_have_count(1)
    expect(rows).to_contain_text("Variant of “Six ageing transformers, after Romero Rojas (2015)”")
    expect(rows.get_by_role("button", name="Compare with it")).to_be_visible()
    rows.get_by_role("checkbox").press("Space")
    page.get_by_label("Search by name").fill("six")
    expect(rows).to_have_count(2)
    rows.last.get_by_role("checkbox").press("Space")
    with page.expect_popup() as comparison:
        page.get_by_role("button", name="Compare A and B").press("Enter")
    changed = comparison.value.get_by_role("row").filter(has_text="ens_cost_per_mwh")
    expect(changed).to_contain_text(re.compile("303,?000.*151,?500", re.DOTALL))


def read_typed_numbers(page):
    read = """async (texts) => {
        const { readNumber } = await import("./modules/numbers.js");
        return texts.map((text) => { try { return readNumber(text); } catch { return null; } });
    }"""
    numbers = {"1 200 000": 1.2e6, "1.200.000,5": 1_200_000.5, "1,200,000.5": 1_200_000.5, "7,5": 7.5, "0,125": 0.125}
    numbers |= dict.fromkeys(("1.500", "1,2,3", "2 million", "5 6", ""))
    for language, with_comma in (("en", 1500), ("es", None)):
        page.get_by_label("Language").select_option(language)
        assert page.evaluate(read, [*numbers, "1,500"]) == [*numbers.values(), with_comma]
