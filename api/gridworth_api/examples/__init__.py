"""The bundled examples: complete studies, each a JSON file beside this one, some with CSV files."""

import json
import re
from importlib.resources import files
from typing import Any


def names() -> list[str]:
    return sorted(file.name.removesuffix(".json") for file in files(__name__).iterdir() if file.name.endswith(".json"))


def contents(name: str) -> dict[str, bytes]:
    """The study, then the files that it names."""
    study = (files(__name__) / f"{name}.json").read_bytes()
    named = re.findall(r'"file": "([^"]+)"', study.decode())
    return {f"{name}.json": study} | {file: (files(__name__) / file).read_bytes() for file in named}


def heading(name: str) -> tuple[str, str]:
    """Its kind and its title."""
    study = json.loads(contents(name)[f"{name}.json"])
    return study["kind"], study["name"]


def shortest(kind: str) -> str:
    return min(
        (name for name in names() if heading(name)[0] == kind), key=lambda n: sum(map(len, contents(n).values()))
    )


def document(name: str) -> dict[str, Any]:
    """With its tables inline."""
    from gridworth_api.reading.files import UploadedFiles  # noqa: PLC0415  (listing examples should be quick)
    from gridworth_api.reading.studies import inline_tables  # noqa: PLC0415

    parts = contents(name)
    return inline_tables(json.loads(parts[f"{name}.json"]), UploadedFiles(parts))


def text(name: str) -> str:
    """A study that needs no other file."""
    study, *tables = contents(name).values()
    if not tables:
        return study.decode()
    spread = json.dumps(document(name), indent=2, ensure_ascii=False)
    return re.sub(r"\{\s+([^{}\[\]]*?)\s+\}", lambda row: "{" + re.sub(r"\n\s*", " ", row[1]) + "}", spread) + "\n"
