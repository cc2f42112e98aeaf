"""A study's own file: JSON or YAML."""

import json
from collections import Counter
from contextlib import suppress
from itertools import chain
from typing import Any, Literal

from gridworth_api.limits import ReadingLimits
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

Syntax = Literal["json", "yaml"]


def syntax_of(name: str, text: str) -> Syntax:
    if name.lower().endswith((".yaml", ".yml", "/yaml", "/x-yaml")):
        return "yaml"
    return "json" if name.lower().endswith("json") or text.lstrip().startswith(("{", "[")) else "yaml"


def parse_document(text: str, syntax: Syntax, limits: ReadingLimits | None = None) -> Any:
    limits = limits or ReadingLimits()
    if not text.strip():
        raise UnreadableError(Message.error("file_empty", "it is empty"))
    with suppress(RecursionError):
        document = _parse_json(text) if syntax == "json" else _parse_yaml(text, limits)
        if _is_within(document, limits.max_nesting):
            return document
    raise UnreadableError(
        Message.error(
            "file_nested_too_deep", "it is nested deeper than the limit of {limit}", limit=limits.limit("max_nesting")
        )
    )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        name = Counter(name for name, _ in pairs).most_common(1)[0][0]
        field = f"{name!r:.80}"
        if "id" in fields:
            raise UnreadableError(
                Message.error(
                    "field_repeated_in_row",
                    "the field {field} appears twice in one object (the one with id {id})",
                    field=field,
                    id=repr(fields["id"])[:80],
                )
            )
        raise UnreadableError(
            Message.error("field_repeated", "the field {field} appears twice in one object", field=field)
        )
    return fields


def _parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise UnreadableError(
            Message.error(
                "json_invalid",
                "line {line}, column {column} is not valid JSON: {reason}",
                line=error.lineno,
                column=error.colno,
                reason=error.msg,
            )
        ) from None
    except UnreadableError:
        raise
    except ValueError:
        raise UnreadableError(
            Message.error("json_number_too_long", "it holds a number with thousands of digits")
        ) from None


def _parse_yaml(text: str, limits: ReadingLimits) -> Any:
    with suppress(UnreadableError):  # JSON is YAML too, and generated clients send it as such; this is far quicker
        return _parse_json(text)
    from ruamel.yaml import YAML  # noqa: PLC0415
    from ruamel.yaml.error import YAMLError  # noqa: PLC0415

    # YAML 1.2, in which a bus called NO is not false and 1e6 is a number.
    yaml = YAML(typ="safe", pure=True)
    try:
        if (tree := yaml.compose(text)) is None:
            return None
        sizes: dict[int, int] = {}
        if _expanded_size(tree, sizes) - len(sizes) <= limits.max_aliased_values:
            return yaml.constructor.construct_document(tree)
    except (YAMLError, ValueError, TypeError, LookupError, AssertionError, AttributeError, OverflowError) as error:
        raise UnreadableError(_yaml_fault(error)) from None
    raise UnreadableError(
        Message.error(
            "yaml_aliases_over_limit",
            "its YAML aliases repeat more values than the limit of {limit}",
            limit=limits.limit("max_aliased_values"),
        )
    )


def _yaml_fault(error: Exception) -> Message:
    reason = str(getattr(error, "problem", None) or error)
    if mark := getattr(error, "problem_mark", None):
        return Message.error(
            "yaml_invalid_at",
            "line {line}, column {column} is not valid YAML: {reason}",
            line=mark.line + 1,
            column=mark.column + 1,
            reason=reason,
        )
    return Message.error("yaml_invalid", "it is not valid YAML: {reason}", reason=reason)


def _expanded_size(node: Any, sizes: dict[int, int]) -> int:
    """Before any value is built, since merging aliased objects copies them."""
    if id(node) not in sizes:
        children = chain(*node.value) if node.id == "mapping" else node.value if node.id == "sequence" else ()
        sizes[id(node)] = 1 + sum(_expanded_size(child, sizes) for child in children)
    return sizes[id(node)]


def _is_within(document: Any, most_depth: int) -> bool:
    layer = [document]
    for _ in range(most_depth):
        containers = (node for node in layer if isinstance(node, dict | list))
        layer = [child for node in containers for child in (node.values() if isinstance(node, dict) else node)]
        if not layer:
            return True
    return False
