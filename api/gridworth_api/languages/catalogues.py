"""A language's gettext catalogues, read as one."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from babel.messages.pofile import read_po

Translation = str | tuple[str, ...]


@dataclass(frozen=True)
class Catalogue:
    by_code: dict[str, Translation]
    """A message's code is its context. A stored message is found by that, even after its English was reworded."""
    by_english: dict[str, str]
    """Words and labels."""


@cache
def catalogue(language: str) -> Catalogue:
    found = Catalogue({}, {})
    for path in sorted((files(__package__) / language).iterdir(), key=str):
        with path.open("rb") as file:
            for entry in read_po(file):
                text = entry.string if isinstance(entry.string, str) else tuple(entry.string or ())
                if entry.id and text and all(text) and not entry.fuzzy:
                    if entry.context:
                        found.by_code[entry.context] = text
                    else:
                        found.by_english[str(entry.id)] = str(text)
    return found
