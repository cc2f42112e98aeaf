"""What a reader needs to repeat a run."""

import hashlib
import json
import re
from collections.abc import Iterator
from typing import Any

from gridworth_core.messages.message import Word
from gridworth_core.phrases import counted
from gridworth_core.results import Result


def settings_of(node: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """Each value under its dotted name, as a workbook's study sheet has it. Lists are left whole."""
    if isinstance(node, dict):
        for key, inner in node.items():
            yield from settings_of(inner, f"{name}.{key}" if name else key)
    else:
        yield name, node


class Repetition:
    def __init__(self, result: Result, definition: str) -> None:
        self._result, self._definition = result, definition
        self.study: dict[str, Any] = json.loads(definition)

    def facts(self) -> list[tuple[str, str]]:
        digest = hashlib.sha256(self._definition.encode()).hexdigest()
        return [("Release", f"Gridworth {self._result.provenance.version}"), ("SHA-256 of the study", digest)]

    def settings(self) -> Iterator[tuple[str, str]]:
        """Spelt as in a study, with each table's length in its place."""
        for name, value in settings_of(self.study):
            if isinstance(value, list) and value and isinstance(value[0], dict):
                yield name, Word(counted(len(value), "row"))
            elif value != [] and name != "name":
                yield (
                    name,
                    value
                    if isinstance(value, str)
                    else re.sub(r"\.0(?=[,\]]|$)", "", json.dumps(value, ensure_ascii=False)),
                )
