"""`make messages`: bring the gettext catalogues and docs/messages.md into line with the messages in the source.

Each folder of the source has a catalogue of its name. A translation whose English has changed is marked fuzzy, and
tests fail until it has been read again. `fields.po` has an entry for the description of each input field, which
templates show. `labels.po` is kept by hand: fixed titles and headings, and words that are not literals in the source.
"""

import ast
import io
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po

from gridworth_api.templates import meaning_of
from gridworth_core.inputs.structure import fields_of, models_in
from gridworth_core.studies.registry import KINDS

ROOT = Path(__file__).parents[1]
SPANISH, PAGE = ROOT / "api/gridworth_api/languages/es", ROOT / "docs/messages.md"
BY_HAND = ("labels",)
HEADER = 'msgid ""\nmsgstr ""\n"Language: es\\n"\n"Plural-Forms: nplurals=2; plural=(n != 1);\\n"\n'
HEADER += '"Content-Type: text/plain; charset=utf-8\\n"\n\n'
SECTIONS = {
    "changes_decision": "Warnings of level `changes_decision`",
    "caution": "Warnings of level `caution`",
    "note": "Warnings of level `note`",
    "finding": "Sentences of summaries (level `note`)",
    "error": "Faults and failures (level `changes_decision`)",
    "phrase": "Places, clauses within other messages, and lines that commands print (level `note`)",
}
INTRODUCTION = """# Message codes

Written by `make messages` from the source. [Writing a study](writing-a-study.md#messages) says where messages stand and
what they hold. Each name in braces is one of its `values`. A code keeps its meaning; its text may be reworded.
"""


@dataclass(frozen=True)
class Found:
    area: str
    use: str
    """The constructor: one of SECTIONS, or `Word`."""
    code: str | None
    template: str | tuple[str, str]
    values: frozenset[str]
    place: str


def _area(path: Path) -> str:
    package, *folders = path.relative_to(ROOT).parts[1:-1]
    if folders[:1] == ["studies"] and folders[1:]:
        return folders[1]
    if folders and folders[-1].startswith("from_"):
        return folders[-1]
    return folders[0] if folders and package != "gridworth_worker" else package.removeprefix("gridworth_")


def _found_in(path: Path) -> Iterator[Found]:
    for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if not isinstance(call, ast.Call) or not isinstance(call.func, ast.Name | ast.Attribute):
            continue
        place, values = f"{path.relative_to(ROOT)}:{call.lineno}", frozenset(k.arg or "**" for k in call.keywords)
        owner, _, use = ast.unparse(call.func).rpartition(".")
        if owner == "Message" and use in SECTIONS:
            try:
                code, template = map(ast.literal_eval, call.args)
            except ValueError:
                sys.exit(f"{place}: a message's code and template must be literals")
            yield Found(_area(path), use, code, template, values, place)
        elif (owner, use) == ("", "Word") and isinstance(call.args[0], ast.Constant):
            yield Found(_area(path), use, None, str(call.args[0].value), values, place)


@cache
def in_source() -> list[Found]:
    paths = sorted(path for layer in ("core", "worker", "api") for path in (ROOT / layer).rglob("*.py"))
    return [found for path in paths for found in _found_in(path)]


def field_meanings() -> dict[str, set[str]]:
    """Each description of an input field, with the names of the fields that have it."""
    meanings: dict[str, set[str]] = {}
    models: list[type] = [kind.study_model for kind in KINDS.values()]
    for model in models:
        for name, field in fields_of(model).items():
            if field.description:
                meanings.setdefault(meaning_of(field), set()).add(name)
            models += [inner for inner in models_in(field.annotation) if inner not in models]
    return meanings


def empty_catalogue() -> Catalog:
    """With the header's two plural forms; Babel would give Spanish a third, for millions."""
    return read_po(io.BytesIO(HEADER.encode()), locale="es")


def read_catalogue(area: str) -> Catalog:
    path = SPANISH / f"{area}.po"
    return read_po(io.BytesIO(path.read_bytes()), locale="es") if path.exists() else empty_catalogue()


def catalogue_text(catalogue: Catalog) -> str:
    """With a header that holds no date, so that the text depends on the entries alone."""
    for entry in catalogue:
        entry.flags &= {"fuzzy"}
    write_po(file := io.BytesIO(), catalogue, width=120, omit_header=True, no_location=True, sort_output=True)
    return HEADER + file.getvalue().decode().rstrip() + "\n"


def catalogues() -> dict[str, str]:
    """The text that each should have, by area. A code or word stands in the first area that uses it."""
    # Translations follow a message that moves to another folder.
    known = {
        entry.context or entry.id: entry
        for path in sorted(SPANISH.glob("*.po"))
        for entry in read_catalogue(path.stem)
        if entry.id and (entry.string if isinstance(entry.string, str) else all(entry.string or [""]))
    }
    placed = {entry.id for area in BY_HAND for entry in read_catalogue(area)}
    made: dict[str, Catalog] = {}
    for found in in_source():
        if (key := found.code or found.template) not in placed:
            placed.add(key)
            old = known.get(key)
            if old and old.pluralizable == isinstance(found.template, str):
                old = None
            stale = old and (old.fuzzy or (tuple(old.id) if old.pluralizable else old.id) != found.template)
            made.setdefault(found.area, empty_catalogue()).add(
                found.template, old.string if old else None, flags=["fuzzy"] * bool(stale), context=found.code
            )
    for meaning, names in field_meanings().items():
        if meaning not in placed:
            # "Of each unit." cannot be translated without knowing what it describes.
            made.setdefault("fields", empty_catalogue()).add(
                meaning, known[meaning].string if meaning in known else None, auto_comments=[", ".join(sorted(names))]
            )
    return {area: catalogue_text(catalogue) for area, catalogue in made.items()}


def page() -> str:
    lines = [INTRODUCTION]
    for use, heading in SECTIONS.items():
        texts = {str(found.code): found.template for found in in_source() if found.use == use}
        lines += [f"## {heading}", "", "| Code | Text |", "|---|---|"]
        for code, template in sorted(texts.items()):
            text = (template if isinstance(template, str) else template[1]).replace("|", "\\|").replace("\n", " ")
            lines.append(f"| `{code}` | {text.strip()} |")
        lines.append("")
    return "\n".join(lines)


def main() -> None:
    texts = catalogues()
    for path in SPANISH.glob("*.po"):
        if path.stem not in (*texts, *BY_HAND):
            path.unlink()
    for area, text in texts.items():
        (SPANISH / f"{area}.po").write_text(text, encoding="utf-8")
        if lacking := [e for e in read_catalogue(area) if e.id and (e.fuzzy or not any(e.string or ""))]:
            print(f"{area}.po: {len(lacking)} to translate")
            for entry in lacking:
                print(f"  {entry.context or entry.id}")
    PAGE.write_text(page(), encoding="utf-8")


if __name__ == "__main__":
    main()
