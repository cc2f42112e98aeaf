"""What a reader needs to reproduce a run."""

import hashlib
from collections.abc import Iterator
from typing import Any

from gridworth_api.reports.input_values import value_text
from gridworth_core.messages.message import Word
from gridworth_core.results import Result


def release_and_checksum(result: Result, definition: str) -> list[tuple[str, str]]:
    digest = hashlib.sha256(definition.encode()).hexdigest()
    return [(Word("Release"), f"Gridworth {result.provenance.version}"), (Word("SHA-256 of the study"), digest)]


def _by_dotted_name(node: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """As a workbook's study sheet has them. Lists are left whole."""
    if isinstance(node, dict):
        for key, inner in node.items():
            yield from _by_dotted_name(inner, f"{name}.{key}" if name else key)
    else:
        yield name, node


def study_settings(study: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Spelt as in a study, with each table's length in its place."""
    for name, value in _by_dotted_name(study):
        if name == "name" or value == []:
            continue
        if isinstance(value, list) and isinstance(value[0], dict):
            yield name, Word("{count:row|rows}", count=len(value))
        else:
            yield name, value_text(value)
