"""A report's words and numbers, in English or Spanish.

The engine speaks English, and results are stored so. `spanish.toml` has each of its sentences as a pattern whose slots
say what stands there, so that a stored result can be translated and the user's own names are never touched.
"""

import re
import tomllib
from collections.abc import Iterator
from functools import cache, lru_cache
from importlib.resources import files

_ONE_NUMBER = r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?%?"
_NUMBER = re.compile(rf"{_ONE_NUMBER}(?: ± {_ONE_NUMBER})?")
_SLOT = re.compile(r"\{(n|money|id|ids|phrase|phrases)\}")
_LONGEST_TEXT = 4000
# Countries that write Spanish differ on the mark; a comma, with spaces between thousands, is misread in none.
_SPANISH_MARKS = str.maketrans({",": "\u00a0", ".": ",", "%": "\u00a0%"})


@cache
def catalogue() -> dict[str, str]:
    sections = tomllib.loads((files(__package__) / "spanish.toml").read_text(encoding="utf-8"))
    return {english: spanish for section in sections.values() for english, spanish in section.items()}


@cache
def _patterns() -> list[tuple[list[str], str]]:
    """Each as its fixed parts and slots by turns; the most specific first."""
    patterns = [(_SLOT.split(english), spanish) for english, spanish in catalogue().items() if _SLOT.search(english)]
    return sorted(patterns, key=lambda pattern: -sum(map(len, pattern[0][::2])))


def _list(text: str, *, of_phrases: bool) -> str:
    head, joined, last = text.rpartition(" and ")
    items = [*head.split(", "), last] if joined else [text]
    if joined and (more := re.fullmatch(r"([\d,]+) more", last)):
        items[-1] = f"{more[1].translate(_SPANISH_MARKS)} más"
    items = [_phrase(item) or item for item in items] if of_phrases else items
    return " y ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _slot(kind: str, text: str) -> str | None:
    if kind in ("n", "money"):
        if not (number := _NUMBER.match(text)) or not re.fullmatch("( .+)?" * (kind == "money"), text[number.end() :]):
            return None
        return number[0].translate(_SPANISH_MARKS) + text[number.end() :]
    if kind == "phrase":
        return _phrase(text) if text else ""
    return (text if kind == "id" else _list(text, of_phrases=kind == "phrases")) or None


def _fillings(parts: list[str], text: str) -> Iterator[list[str]]:
    """Each way to read the text as the pattern, as its translated slots."""
    if not text.startswith(parts[0]):
        return
    text = text[len(parts[0]) :]
    if len(parts) == 1:
        yield from [[]] * (not text)
        return
    ends = [m.start() for m in re.finditer(f"(?={re.escape(parts[2])})", text)] if parts[2:] != [""] else [len(text)]
    for end in ends:
        if (filled := _slot(parts[1], text[:end])) is not None:
            yield from ([filled, *rest] for rest in _fillings(parts[2:], text[end:]))


@lru_cache(4096)
def _phrase(text: str) -> str | None:
    if text in catalogue():
        return catalogue()[text]
    for parts, spanish in _patterns():
        if text.endswith(parts[-1]) and all(fixed in text for fixed in parts[::2]):
            for slots in _fillings(parts, text):
                return spanish.format(*slots)
    return None


def in_spanish(text: str) -> str | None:
    """Of one or more sentences; None if the catalogue lacks one, as it may for a result from another release."""
    if len(text) > _LONGEST_TEXT:
        return None
    for gap in re.finditer(r"(?<=\.) ", text):
        if (first := _phrase(text[: gap.start()])) and (rest := in_spanish(text[gap.end() :])):
            return f"{first} {rest}"
    return _phrase(text)
