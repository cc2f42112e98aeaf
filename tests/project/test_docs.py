"""The manual stays true."""

import re

from gridworth_api.settings import ApiSettings
from gridworth_core.studies.registry import KINDS
from scripts.field_tables import FOLDER, pages
from tests.support.processes import ROOT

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
