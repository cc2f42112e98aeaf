"""The bundled examples: complete studies, each in one JSON file beside this one."""

import json
from importlib.resources import files
from typing import Any


def names() -> list[str]:
    return sorted(file.name.removesuffix(".json") for file in files(__name__).iterdir() if file.name.endswith(".json"))


def text(name: str) -> str:
    return (files(__name__) / f"{name}.json").read_text(encoding="utf-8")


def document(name: str) -> dict[str, Any]:
    study: dict[str, Any] = json.loads(text(name))
    return study
