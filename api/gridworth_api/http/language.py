"""The language that a request asks for."""

import re
from typing import Annotated, get_args

from fastapi import Depends, Query, Request, Response

from gridworth_api.languages.choice import Language
from gridworth_api.languages.translator import Translator

_LANGUAGES: dict[str, Language] = {name: name for name in get_args(Language)}
_RANGE = re.compile(r"(\*|[a-z]+)(?:-[a-z0-9-]+)?(?:\s*;\s*q=(0(?:\.[0-9]*)?|1(?:\.0*)?))?")

LanguageQuery = Annotated[
    Language, Query(description="`es` also means decimal commas. If it is left out, `Accept-Language` chooses.")
]


def preferred_language(accept_language: str) -> Language:
    """By the weights of RFC 9110, then by order. es-CO counts as es, and an entry that is malformed as absent."""
    entries = (_RANGE.fullmatch(entry.strip()) for entry in accept_language.lower().split(","))
    ranges = [(entry[1], float(entry[2] or 1)) for entry in entries if entry]
    named = {name for name, _ in ranges}
    for name, weight in sorted(ranges, key=lambda each: -each[1]):
        for language in _LANGUAGES.values():
            if weight and (name == language or (name == "*" and language not in named)):
                return language
    return "en"


def language_of(request: Request) -> Language:
    """The query wins over the header."""
    asked = _LANGUAGES.get(request.query_params.get("language", ""))
    return asked or preferred_language(",".join(request.headers.getlist("accept-language")))


def language_headers(language: Language) -> dict[str, str]:
    return {"Content-Language": language, "Vary": "Accept-Language"}


async def _translator(request: Request, response: Response) -> Translator:
    language = language_of(request)
    response.headers.update(language_headers(language))
    return Translator(language)


async def _language(request: Request, language: LanguageQuery = "en") -> Language:
    """`language` stands here to be checked and described; its value would not show that it was left out."""
    return language_of(request)


CallersTranslator = Annotated[Translator, Depends(_translator)]
FileLanguage = Annotated[Language, Depends(_language)]
