"""A message reads the same whether it was just made or was stored, in either language."""

import json
import pickle

import numpy as np
import pytest

from gridworth_api.languages.spanish import Spanish
from gridworth_api.languages.translator import Translator
from gridworth_core.messages.formatting import ENGLISH
from gridworth_core.messages.message import Message, Word, element, money, money_compared
from gridworth_core.results import Estimate, Provenance, Result


@pytest.mark.parametrize(
    ("slot", "value", "english", "spanish"),
    [
        ("{x}", "T1,2.5", "T1,2.5", "T1,2.5"),
        ("{x}", np.int64(2020), "2020", "2020"),
        ("{x}", np.float64(12345.678), "12,346", "12\u00a0346"),
        ("{x:figure2}", 0.1234, "0.12", "0,12"),
        ("{x:.1%}", 0.1234, "12.3%", "12,3\u00a0%"),
        ("{x:row|rows}", 1, "1 row", "1 row"),
        ("{x:row|rows}", 1200, "1,200 rows", "1\u00a0200 rows"),
        ("{x}", Estimate(value=1.234, std_error=0.21, ci95=(0, 2)), "1.23 ± 0.21", "1,23 ± 0,21"),
        ("{x}", money(1500, "USD"), "1,500 USD", "1\u00a0500 USD"),
        ("{x}", money(16_678_356_840.0, "COP"), "16.7 billion COP", "16.700 millones de COP"),
        ("{x}", money(-2.346e12, None), "-2.35 trillion", "-2.350.000 millones"),
        ("{x}", money(999_960.0, "USD"), "1 million USD", "1 millón de USD"),
        ("{x}", money(180_878.0, None), "181,000", "181\u00a0000"),
        ("{x}", money(34_250.0, None), "34,250", "34\u00a0250"),
        ("{x}", money(1e-12, None), "0", "0"),
        (
            "{x}",
            money(Estimate(value=64.32e6, std_error=63e4, ci95=(0, 0)), None),
            "64.3 ± 0.6 million",
            "64,3 ± 0,6 millones",
        ),
        ("{x}", money_compared(2_000_400.0, 2e6, "USD")[0], "2,000,400.00 USD", "2\u00a0000\u00a0400,00 USD"),
        ("{x:money}", 3.11e7, "31.1 million", "31,1 millones"),
        ("{x}", Estimate.exact(3e-196), "0", "0"),
        ("{x}", money(1.5, None), "1.5", "1,5"),
        ("{x}", ("A", "B", Word("line")), "A, B and line", "A, B y línea"),
        ("{x:list2}", list("ABCDE"), "A, B and 3 more", "A, B y 3 más"),
        ("{x:commas}", {"A": 1, "B": 2}.keys(), "A, B", "A, B"),
        ("{x:g}", float("inf"), "inf", "inf"),
        ("a{x}", None, "a", "a"),
    ],
)
def test_a_value_is_shown_by_the_rules_of_each_language(slot, value, english, spanish):
    message = Message.note("trial", slot, x=value)
    stored = json.loads(json.dumps(message.values, allow_nan=False))
    assert (message, ENGLISH.fill(slot, stored), Spanish().fill(slot, stored)) == (english, english, spanish)


def test_count_chooses_the_plural():
    assert [Message.note("trial", ("{count} is", "{count} are"), count=n) for n in (1, 2)] == ["1 is", "2 are"]


def test_a_place_keeps_the_code_and_is_translated_too():
    plain = Message.error("more_than_one_given", "give only one of {fields}", fields=["a", "b"])
    message = pickle.loads(pickle.dumps(plain.at(element(Word("branch"), "L7")).at("x.csv")))
    assert (message, message.code) == ("x.csv: branch L7: give only one of a and b", "more_than_one_given")
    assert Translator("es").text(message) == "x.csv: rama L7: indique solo uno de a y b"


def test_a_stored_result_keeps_its_messages():
    sentence, unknown = Provenance().in_words(), Message.caution("of_a_later_release", "{n} things.", n=3)
    made = Result(kind="k", summary=Message.sentences(sentence, None, sentence), warnings=[], provenance=Provenance())
    made.add_warnings([unknown])
    data = json.loads(made.model_dump_json())
    assert data["warnings"] == ["3 things."]
    assert data["messages"] == [{"code": unknown.code, "level": "caution", "text": "3 things.", "values": {"n": 3}}]
    stored, spanish = Result.model_validate(data), Translator("es")
    assert spanish.text(stored.summary) == "Calculado sin muestreo. Calculado sin muestreo."
    assert spanish.text(stored.warnings[0]) == "3 things."
