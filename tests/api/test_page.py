"""The page at /, in a real browser."""

import json
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from gridworth_api import examples
from tests.support.processes import serving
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
    expect.set_options(timeout=90_000)
    with serving(database_url=sqlite_url, api_keys="north:n-key") as (_, client), sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=program, args=QUIET).new_context(locale="en").new_page()
        errors = []
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(str(client.base_url))
        yield page
        assert errors == []


def upload(page, study, files=()):
    def chosen(name, content):
        return {"name": name, "mimeType": "application/octet-stream", "buffer": content}

    expect(page.get_by_role("button", name="Submit")).to_be_enabled()
    page.get_by_label("Study (xlsx").set_input_files(chosen("study.json", json.dumps(study).encode()))
    page.get_by_label("Files that it names").set_input_files([chosen(*file) for file in files])
    page.get_by_role("button", name="Submit").click()


def test_a_planner_signs_in_submits_watches_cancels_and_reads_the_report(page):
    for key, shown in (("wrong", "This API key is not known"), ("n-key", "There are none yet")):
        page.get_by_label("API key").fill(key)
        page.get_by_role("button", name="Use this key").click()
        expect(page.get_by_text(shown)).to_be_visible()

    upload(page, example(**{MARKUP: 1}))
    expect(page.get_by_role("alert")).to_contain_text(f"{MARKUP} is not a known field")

    upload(page, {"kind": "life_fit", "assets": [{"id": f"A{n}"} for n in range(500)]})
    expect(page.get_by_role("alert")).to_contain_text("500 of this kind in all, including asset A1")
    expect(page.get_by_role("alert").get_by_role("listitem")).to_have_count(1)

    upload(page, sampled(samples=10**9) | {"name": MARKUP})
    endless = page.get_by_role("row").filter(has_text=MARKUP)
    expect(endless.get_by_role("progressbar")).not_to_have_js_property("value", 0)
    endless.get_by_role("button", name="Cancel").click()
    expect(endless).to_contain_text("cancelled")
    assert page.locator("img").count() == 0

    (_, study), *tables = examples.contents("outage-log").items()
    upload(page, json.loads(study), tables)
    with page.expect_download(timeout=120_000) as download:
        page.get_by_role("row").filter(has_text="outage_trends").get_by_role("button", name="xlsx").click()
    assert "groups" in opened(download.value.path().read_bytes())

    page.get_by_label("Example").select_option("/v1/examples/six-transformers")
    page.get_by_role("button", name="Run the example").click()
    page.get_by_label("Language").select_option("es")
    ranking = page.get_by_role("row").filter(has_text="replacement_ranking").filter(has_text="terminado")
    expect(ranking).to_be_visible()
    with page.expect_popup() as report:
        ranking.get_by_role("button", name="Informe").click()
    expect(report.value.locator(".decision")).to_contain_text("Reemplace")
    expect(report.value.locator(".decision")).to_have_css("border-left-width", "5px")
    expect(report.value.locator("svg").first).to_be_visible()

    page.get_by_label("Estudio (xlsx").set_input_files({"name": "s.json", "mimeType": "text/plain", "buffer": b"{}"})
    page.get_by_role("button", name="Enviar").click()
    expect(page.get_by_role("alert")).to_contain_text("El estudio tiene 1 error.")
