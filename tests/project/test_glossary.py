"""The Spanish has one word for one thing, as docs/reports.md lists them."""

import re

import pytest

from scripts.message_catalogues import SPANISH, read_catalogue

# The trade's word, and those that must not stand for it.
GLOSSARY = {
    "falla": r"fallos?|averías?|averiad\w+|corriente de falta|muertes?",
    "tasa de fallas": r"tasas? de falla",
    "deslastre": r"recortes? de carga|recort\w+ (la )?carga|ningún recorte|desprendimiento",
    "energía no suministrada": r"energía no (servida|entregada|abastecida)",
    "confiabilidad": r"fiabilidad|fiables?",
    "costo": r"costes?",
    "barra": r"embarrados?",
    "equipo de maniobra": r"aparamenta|aparatos? de maniobra",
    "capacitor": r"condensador(es)?",
    "flujo de carga": r"flujos? de potencia",
    "registro de interrupciones": r"registros? de salidas",
    "intervención": r"(un|ningún|los|dos) trabajos?",
    "millones": r"billón|billones|millardos?",
}


@pytest.fixture(scope="module")
def entries():
    def whole(text):
        return text if isinstance(text, str) else " ".join(text)

    found = [entry for path in SPANISH.glob("*.po") for entry in read_catalogue(path.stem) if entry.id]
    return [(whole(entry.id), whole(entry.string)) for entry in found]


@pytest.mark.parametrize("word", GLOSSARY)
def test_no_other_word_stands_for_it(entries, word):
    other = re.compile(rf"\b({GLOSSARY[word]})\b", re.IGNORECASE)
    assert [spanish for _, spanish in entries if other.search(spanish)] == []


def test_only_electrical_losses_are_perdidas(entries):
    lost = re.compile(r"\b(p[eé]rd(id|er|i[óe])|pierd)", re.IGNORECASE)
    electrical = re.compile(
        r"\blosses\b(?! a year| of supply)|\b(load|copper|iron|core) loss\b|loss ratio", re.IGNORECASE
    )
    assert [
        spanish
        for english, spanish in entries
        if lost.search(spanish) and not (electrical.search(english) and "pérdidas" in spanish.lower())
    ] == []
