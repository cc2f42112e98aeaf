"""Write docs/fields/ from the models of studies and results, so that the manual cannot drift from them."""

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

from gridworth_core.studies.registry import KINDS

FOLDER = Path(__file__).parents[1] / "docs" / "fields"
BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<", "ge": "≥", "le": "≤"}
NOTE = "Written by `make fields` from the code. A field's unit is in its name. No number may exceed 10¹⁵ in size."
Schema = dict[str, Any]


def type_of(schema: Schema, shared: set[str]) -> str:
    if schema.get("$ref") == "#/$defs/FileReference":
        return "a [file](../files.md)"
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        return f"[{name}]({'shared.md' if name in shared else ''}#{name.lower()})"
    if members := schema.get("anyOf") or schema.get("oneOf"):
        return " or ".join(type_of(member, shared) for member in members if member.get("type") != "null")
    if "enum" in schema or "const" in schema:
        return ", ".join(f"`{value}`" for value in schema.get("enum") or [schema["const"]])
    if "prefixItems" in schema:
        return f"pair of {type_of(schema['prefixItems'][0], shared)}"
    if schema.get("type") == "array":
        return f"list of {type_of(schema['items'], shared)}"
    values = schema.get("additionalProperties") or next(iter(schema.get("patternProperties", {}).values()), None)
    if isinstance(values, dict):
        return f"{type_of(values, shared)} by name"
    limits = {sign: schema[key] for key, sign in BOUNDS.items() if key in schema and abs(schema[key]) < 1e15}
    return " ".join([schema.get("format") or schema.get("type", "any"), *(f"{s} {x:g}" for s, x in limits.items())])


def section(name: str, schema: Schema, shared: set[str], *, is_input: bool) -> str:
    lines = [f"## {name}", "", schema.get("description", ""), ""]
    lines += (
        ["| Field | Type | Default | Meaning |", "|---|---|---|---|"]
        if is_input
        else ["| Field | Type | Meaning |", "|---|---|---|"]
    )
    for field, details in schema["properties"].items():
        cells = [f"`{field}`", type_of(details, shared), " ".join(details.get("description", "").split())]
        if is_input:
            default = "" if details.get("default") in (None, [], {}) else f"`{json.dumps(details['default'])}`"
            cells.insert(2, "required" if field in schema.get("required", ()) else default)
        elif {"type": "null"} in details.get("anyOf", ()):
            cells[1] += " or null"
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def pages() -> dict[str, str]:
    """The text of each page, by file name. What several kinds use stands once, in shared.md."""
    by_kind: dict[str, dict[str, tuple[Schema, bool]]] = {}
    for name, kind in KINDS.items():
        for model, is_input in ((kind.study_model, True), (kind.result_model, False)):
            schema = model.model_json_schema(mode="validation" if is_input else "serialization")
            parts = {model.__name__: schema, **schema.get("$defs", {})}
            parts.pop("FileReference", None)  # files.md has its fields
            by_kind.setdefault(name, {}).update({title: (part, is_input) for title, part in parts.items()})
    shared = {title for title, count in Counter(t for parts in by_kind.values() for t in parts).items() if count > 1}
    grouped = {name: {t: part for t, part in parts.items() if t not in shared} for name, parts in by_kind.items()}
    grouped["shared"] = {t: parts[t] for t in sorted(shared) for parts in by_kind.values() if t in parts}
    texts = {}
    for name, members in grouped.items():
        heading = "# Fields that several kinds share" if name == "shared" else f"# Fields of `{name}`"
        sections = [section(title, part, shared, is_input=is_input) for title, (part, is_input) in members.items()]
        texts[f"{name}.md"] = re.sub(r"\n{3,}", "\n\n", "\n\n".join([heading, NOTE, *sections])) + "\n"
    return texts


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for file_name, text in pages().items():
        (FOLDER / file_name).write_text(text, encoding="utf-8")
