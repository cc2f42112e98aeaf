"""Text and figures for people, in one language."""

from gridworth_api.languages.choice import Language
from gridworth_core.messages.amounts import unit_for
from gridworth_core.messages.formatting import ENGLISH, English, figure
from gridworth_core.messages.message import Message, Word
from gridworth_core.results import Cell, Estimate, MoneyLabel, value_and_error


class Translator:
    def __init__(self, language: Language) -> None:
        self.language = language
        self._rules: English = ENGLISH
        if language == "es":
            from gridworth_api.languages.spanish import Spanish  # noqa: PLC0415  (English needs no Babel)

            self._rules = Spanish()

    def text(self, english: str) -> str:
        """Of a message, a Word, or a fixed label."""
        if isinstance(english, Message):
            return self._rules.message(english.record())
        if isinstance(english, Word):
            return self._rules.word(english.template, english.values)
        return self._rules.word(english, {})

    def number(self, english: str) -> str:
        return self._rules.number(english)

    def money(self, amount: float | Estimate) -> str:
        """Rounded, and without its currency."""
        return self._rules.money(*value_and_error(amount))

    def money_unit(self, size: float) -> int:
        """In which to count amounts of up to this size: 1, a million, or more where the language has a word for it."""
        return unit_for(size, list(self._rules.MONEY_UNITS))

    def in_unit(self, english: str, unit: int) -> str:
        return self._rules.in_unit(english, unit)

    def heading(self, label: str, unit: int) -> str:
        """Of a column or an axis. One of money names the unit that its figures are in."""
        if isinstance(label, MoneyLabel) and unit > 1:
            return f"{self.text(label.label)} ({self._rules.unit_name(unit, label.currency)})"
        return self.text(label)

    def cell(self, cell: Cell) -> str:
        """Plain text in a cell is the user's own, and stays as it is."""
        if cell is None or isinstance(cell, str):
            return self.text(cell) if isinstance(cell, Word | Message) else cell or ""
        return self.number(str(cell) if isinstance(cell, Estimate) else figure(cell))
