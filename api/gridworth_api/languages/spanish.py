"""Spanish words, plurals, lists and numbers."""

from collections.abc import Sequence

from babel import Locale
from babel.lists import format_list
from babel.numbers import get_decimal_symbol, get_group_symbol

from gridworth_api.languages.catalogues import catalogue
from gridworth_core.messages.formatting import English, Values
from gridworth_core.messages.message import SENTENCES, UNCODED

# Countries that write Spanish differ on the mark. Costa Rica's comma, with spaced thousands, is misread in none.
_LOCALE = Locale("es", "CR")
_MARKS = str.maketrans({",": get_group_symbol(_LOCALE), ".": get_decimal_symbol(_LOCALE), "%": "\u00a0%"})


class Spanish(English):
    def number(self, digits: str) -> str:
        return digits.translate(_MARKS)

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
