"""Checks of what Gridworth says."""

from gridworth_api.languages.translator import Translator
from gridworth_core.messages.message import UNCODED, Message


def assert_translated(messages):
    assert [each for each in messages if not isinstance(each, Message) or each.code == UNCODED] == []
    assert [each for each in messages if Translator("es").text(each) == each] == []
