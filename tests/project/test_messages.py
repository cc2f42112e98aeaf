"""Every message in the source has one meaning, its values, its Spanish, and a line in the manual."""

import re
from collections import defaultdict

from gridworth_api.languages.catalogues import catalogue
from gridworth_core.messages.formatting import slots_of
from scripts.message_catalogues import BY_HAND, PAGE, SPANISH, catalogues, in_source, page


def slots(template):
    forms = [template] if isinstance(template, str) else template
    return {name for form in forms for _, name, _ in slots_of(form) if name}


def test_a_code_has_one_text_and_one_level():
    meanings = defaultdict(set)
    for found in in_source():
        meanings[found.code].add((found.use, found.template))
    del meanings[None]
    assert {code: each for code, each in meanings.items() if len(each) > 1} == {}
    assert [code for code in meanings if not re.fullmatch("[a-z][a-z0-9_]+", code)] == []


def test_every_slot_is_given_a_value():
    def needed(template):
        return slots(template) | (set() if isinstance(template, str) else {"count"})

    assert [f.place for f in in_source() if "**" not in f.values and not needed(f.template) <= f.values] == []
    assert [found.place for found in in_source() if "where" in found.values] == []


def test_every_message_has_its_spanish_with_the_same_slots():
    spanish, lacking = catalogue("es"), []
    for found in in_source():
        text = spanish.by_code.get(found.code) if found.code else spanish.by_english.get(found.template)
        if text is None or slots(text) != slots(found.template):
            lacking.append((found.place, found.code or found.template))
    assert lacking == [], "run `make messages`, and translate what it lists"


def test_the_catalogues_and_the_manual_are_current():
    stored = {path.stem: path.read_text(encoding="utf-8") for path in SPANISH.iterdir() if path.stem not in BY_HAND}
    assert stored == catalogues(), "run `make messages`"
    assert PAGE.read_text(encoding="utf-8") == page(), "run `make messages`"
