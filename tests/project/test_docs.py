"""The manual stays true."""

import os
import re
import subprocess
from pathlib import Path

import pytest

from gridworth_api.settings import ApiSettings
from gridworth_core.studies.registry import KINDS
from scripts.field_tables import FOLDER, pages
from tests.support.processes import GRIDWORTH, ROOT, serving

PAGES = [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]


def test_the_field_tables_are_current():
    assert {path.name: path.read_text(encoding="utf-8") for path in FOLDER.iterdir()} == pages(), "run `make fields`"


def test_every_link_leads_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            path = page.parent / target if target else page
            assert path.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings], (page, anchor)


def test_every_kind_and_setting_is_in_the_manual():
    readme, operations = (ROOT / "README.md").read_text(), (ROOT / "docs/operations.md").read_text()
    assert [kind for kind in KINDS if f"[`{kind}`](docs/studies/" not in readme] == []
    assert [name for name in ApiSettings.model_fields if f"`GRIDWORTH_{name.upper()}`" not in operations] == []


@pytest.fixture(scope="module")
def service_url(tmp_path_factory):
    with serving(database_url=f"sqlite:///{tmp_path_factory.mktemp('service')}/studies.db") as (_, client):
        yield str(client.base_url)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "file", "words"),
    [
        ("README.md", "study.result.json", '"recommended_count": 4'),
        ("docs/api.md", "informe.html", "Reemplace"),
        ("docs/files.md", "printed", "Replace"),
        ("docs/reports.md", "ranking.csv", '1;"T5"'),
    ],
)
def test_the_commands_that_a_page_shows_work(page, file, words, service_url, tmp_path):
    lines = "".join(re.findall(r"```sh\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)).splitlines()
    # The environment and the service are the test's own.
    script = "\n".join(line for line in lines if not line.startswith(("make", ". .venv", "gridworth serve")))
    with (tmp_path / "printed").open("w") as printed:
        script = script.replace("http://127.0.0.1:8000", service_url)
        environment = os.environ | {"PATH": f"{Path(GRIDWORTH).parent}:{os.environ['PATH']}", "no_proxy": "*"}
        strict = 'curl() { command curl --fail "$@"; }\n'
        subprocess.run(["bash", "-ec", strict + script], cwd=tmp_path, env=environment, stdout=printed, check=True)
    assert words in (tmp_path / file).read_text(encoding="utf-8")
