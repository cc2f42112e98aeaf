"""A study's own file: JSON or YAML."""

import json
from collections import Counter
from typing import Any, Literal

from gridworth_api.reading.text import UnreadableError

Syntax = Literal["json", "yaml"]
_MOST_DEPTH = 32
# Aliases may repeat parts of a YAML file, but not blow a small one up.
_MOST_VALUES_PER_CHARACTER = 100


def syntax_of(name: str, text: str) -> Syntax:
    if name.lower().endswith((".yaml", ".yml", "/yaml", "/x-yaml")):
        return "yaml"
    return "json" if name.lower().endswith("json") or text.lstrip().startswith(("{", "[")) else "yaml"


def parse_document(text: str, syntax: Syntax) -> Any:
    if not text.strip():
        raise UnreadableError("it is empty")
    try:
        document = _parse_json(text) if syntax == "json" else _parse_yaml(text)
    except RecursionError:
        raise UnreadableError(f"it is nested more than {_MOST_DEPTH} deep") from None
    _check_size(document, _MOST_VALUES_PER_CHARACTER * len(text))
    return document


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        name = Counter(name for name, _ in pairs).most_common(1)[0][0]
        where = f" (the one with id {fields['id']!r:.80})" if "id" in fields else ""
        raise UnreadableError(f"the field {name!r:.80} appears twice in one object{where}")
    return fields


def _parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise UnreadableError(f"line {error.lineno}, column {error.colno} is not valid JSON: {error.msg}") from None
    except UnreadableError:
        raise
    except ValueError:
        raise UnreadableError("it holds a number with thousands of digits") from None


def _parse_yaml(text: str) -> Any:
    from ruamel.yaml import YAML  # noqa: PLC0415
    from ruamel.yaml.error import YAMLError  # noqa: PLC0415

    try:
        # YAML 1.2, in which a bus called NO is not false and 1e6 is a number.
        return YAML(typ="safe", pure=True).load(text)
    except (YAMLError, ValueError, TypeError, KeyError, AssertionError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"line {mark.line + 1}, column {mark.column + 1}" if mark else "it"
        raise UnreadableError(f"{place} is not valid YAML: {getattr(error, 'problem', None) or error}") from None


def _check_size(document: Any, most_values: int) -> None:
    layer, count = [document], 0
    for _ in range(_MOST_DEPTH):
        containers = [node for node in layer if isinstance(node, dict | list)]
        count += sum(map(len, containers))
        if count > most_values:
            raise UnreadableError("its YAML aliases expand to far more than the file holds")
        layer = [child for node in containers for child in (node.values() if isinstance(node, dict) else node)]
        if not layer:
            return
    raise UnreadableError(f"it is nested more than {_MOST_DEPTH} deep")
