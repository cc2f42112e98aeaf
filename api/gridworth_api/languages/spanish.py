"""Spanish words, plurals, lists and numbers."""

from collections.abc import Sequence
from typing import ClassVar

from babel import Locale
from babel.lists import format_list
from babel.numbers import get_decimal_symbol, get_group_symbol

from gridworth_api.languages.catalogues import catalogue
from gridworth_core.messages.amounts import MILLION
from gridworth_core.messages.formatting import English, Values
from gridworth_core.messages.message import SENTENCES, UNCODED

# Countries that write Spanish differ on the mark. Costa Rica's comma, with spaced thousands, is misread in none.
_LOCALE = Locale("es", "CR")
_MARKS = str.maketrans({",": get_group_symbol(_LOCALE), ".": get_decimal_symbol(_LOCALE), "%": "\u00a0%"})
_MARKS_OF_MILLIONS = str.maketrans(",.", ".,")  # "16.700 millones"


class Spanish(English):
    # A billón is a million millions, and readers of English take it for a thousand. So all is counted in millions.
    MONEY_UNITS: ClassVar[dict[int, str]] = {MILLION: "millones"}

    def number(self, digits: str) -> str:
        return digits.translate(_MARKS)

    def in_unit(self, digits: str, unit: int) -> str:
        return self.number(digits) if unit == 1 else digits.translate(_MARKS_OF_MILLIONS)

    def unit_name(self, unit: int, currency: str | None, digits: str = "") -> str:
        name = "millón" if unit == MILLION and digits in ("1", "-1") else self.MONEY_UNITS.get(unit)
        return " de ".join(filter(None, [name, currency]))

    def plural_index(self, count: float) -> int:
        return int(_LOCALE.plural_form(count) != "one")

    def joined(self, items: Sequence[str], more: int) -> str:
        return format_list([*items, f"{self.value(more, ',')} más"] if more else items, locale=_LOCALE)

    def word(self, template: str, values: Values) -> str:
        return super().word(catalogue("es").by_english.get(template, template), values)

    def message(self, record: Values) -> str:
        code, values = record["code"], record["values"]
        if code == SENTENCES:
            return " ".join(map(self.message, values[SENTENCES]))
        if code == UNCODED:
            from gridworth_api.languages.uncoded import in_spanish  # noqa: PLC0415

            return in_spanish(record["text"]) or str(record["text"])
        try:
            template = catalogue("es").by_code[code]
            text = self.fill(
                template if isinstance(template, str) else template[self.plural_index(values["count"])], values
            )
        except KeyError:  # stored by a release with other codes or values
            return str(record["text"])
        return ": ".join([*map(self.value, values.get("where", ())), text])
