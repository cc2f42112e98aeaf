"""The page's own words and settings, against the glossary and the studies' fields."""

import json
import re
from importlib.resources import files

from gridworth_core.inputs.structure import alternatives, fields_of
from gridworth_core.studies.registry import KINDS
from tests.project.test_glossary import GLOSSARY

PAGE = files("gridworth_api.http.page")
SCRIPTS = {each.name: each.read_text("utf-8") for each in (PAGE / "page.js", *(PAGE / "modules").iterdir())}
SPANISH = json.loads(SCRIPTS.pop("spanish.js").partition("export default")[2].rstrip(";\n"))


def test_every_phrase_has_its_spanish_in_the_glossarys_words():
    code = "".join(SCRIPTS.values())
    phrases = {
        *re.findall(r"data-say>([^<]+)<", (PAGE / "index.html").read_text("utf-8")),
        *re.findall(r'(?:say\(|(?:label|name|question): )"([^"]+)"', code),
        *re.findall(r'unit: "([^"]*year[^"]*)"', code),
        *re.findall(r'"(\w+)"', re.search("STATUSES = .*", code)[0]),
    }
    assert phrases == set(SPANISH)
    for english, spanish in SPANISH.items():
        assert sorted(re.findall(r"{\w+}", english)) == sorted(re.findall(r"{\w+}", spanish))
        assert not re.search(rf"\b({'|'.join(GLOSSARY.values())})\b", spanish, re.IGNORECASE)


def test_every_kind_is_named_and_its_settings_are_its_fields():
    shared, _, listed = SCRIPTS["kinds.js"].partition("export const KINDS")
    constants = dict(re.findall(r"const (\w+) = (.*)", shared))

    def paths(code):
        inherited = (
            [path for name in re.findall(r"\b[A-Z_]+\b", code) for path in paths(constants.get(name, ""))]
            if code
            else []
        )
        return re.findall(r'path: "(.*?)"', code) + inherited

    kinds = dict(re.findall(r"^  (\w+): {\n(.*?)^  },", listed, re.MULTILINE | re.DOTALL))
    assert set(kinds) == set(KINDS)
    for kind, code in kinds.items():
        assert paths(code)
        for path in paths(code):
            model = KINDS[kind].study_model
            for step in path.split("."):
                model = next(alternatives(fields_of(model)[step].annotation))
            assert model in (int, float), (kind, path)


def test_no_text_is_inserted_as_html():
    assert not re.search(r"innerHTML|outerHTML|insertAdjacentHTML|document\.write", "".join(SCRIPTS.values()))
