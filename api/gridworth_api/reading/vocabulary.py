"""Headings, sheet names and choices as sets of words, so that order, case, accents and plurals do not count."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files

Words = frozenset[str]
CURRENCIES = tuple("usd eur gbp cop pen mxn clp ars brl cad aud nzd chf jpy cny inr zar".split())  # noqa: SIM905
# Signs and names of one currency only, which $ and pesos are not; and codes that are joined to a multiple.
_CURRENCY_NAMES = {
    "usd": r"us\$|\b(?:k|mm?)usd\b|\bmm?dd\b",
    "eur": r"€|\beuros?\b|\b[km]eur\b",
    "gbp": r"£|\bsterling\b|\besterlinas\b|\b[km]gbp\b",
    "mxn": r"\bmm?dp\b",
}
_FILLERS = frozenset("al de del el en la las los por para y and in of per the us".split()) | set(CURRENCIES)  # noqa: SIM905


def _singular(word: str) -> str:
    return re.sub(r"(?<=[a-z]{2}[nrdl])es$|(?<=[a-z]{3})s$", "", word)


def words_in_order(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", re.sub("[°º]", " ", text).replace("%", " percent ")).casefold()
    plain = re.sub(r"[\u0300-\u036f]|\b[1f]\s*/", "", plain.replace("p.u", "pu"))  # accents, and the 1 of 1/year
    # Plurals in -es lose the e, so singulars do too: line and lines.
    return [_singular(word).removesuffix("e") or word for word in re.findall(r"[^\W_]+", plain) if word not in _FILLERS]


@lru_cache(4096)
def words(text: str) -> Words:
    return frozenset(words_in_order(text[:200]))


def currency_in(text: str) -> str | None:
    text = text.lower().replace("_", " ")
    for code, names in _CURRENCY_NAMES.items():
        text = re.sub(names, f" {code} ", text)
    found = re.search(rf"(?<![a-z])({'|'.join(CURRENCIES)})(?![a-z])", text)
    return found[1].upper() if found else None


@cache
def _other_names() -> dict[str, dict[str, list[str]]]:
    return tomllib.loads((files(__package__) / "vocabulary.toml").read_text(encoding="utf-8"))


def other_names(section: str, name: str) -> list[str]:
    return _other_names()[section].get(name, [])


def is_called(text: str, section: str, name: str) -> bool:
    """Whether the text is this name, or another for it."""
    return any(words(text) == words(each) for each in [name, *other_names(section, name)])
