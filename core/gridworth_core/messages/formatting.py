"""Fill a template with values that are plain JSON data.

| Slot | Shows |
|---|---|
| `{name}` | Text and whole numbers as they are; other numbers to four digits; an estimate with its error; money rounded, with its currency; a list as "A, B and 12 more" |
| `{name:figure}`, `{name:figure2}` | A number to four, or so many, significant digits |
| `{name:money}` | A bare number, rounded as money is: "16.7 billion" |
| `{name:,}`, `{name:.2%}` | A number, by that Python format |
| `{name:bus|buses}` | "1 bus" or "1,200 buses" |
| `{name:list3}`, `{name:all}`, `{name:commas}` | A list cut after three items; whole; whole, and with no "and" |
| `{name:semicolons}` | A whole list, whose items may hold commas |
"""  # noqa: E501

import math
from collections.abc import Mapping, Sequence
from functools import cache
from string import Formatter
from typing import Any, ClassVar

from gridworth_core.messages.amounts import MILLION, rounded_amount, unit_for

Values = Mapping[str, Any]
_MOST_LISTED = 8
_NEGLIGIBLE = 1e-15  # what rounding leaves of a figure that is zero


def figure(value: float, digits: int = 4) -> str:
    """A number to about `digits` significant digits, with thousands separators."""
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value + 0.0:.{digits}g}"


def with_error(value: float, std_error: float) -> str:
    """Only the digits that the error supports."""
    if max(abs(value), std_error) < _NEGLIGIBLE:
        return "0"
    if std_error <= 1e-6 * abs(value):
        return figure(value)
    decimals = 1 - math.floor(math.log10(std_error))
    if decimals > 8:
        return f"{value:.3g} ± {std_error:.1g}"
    return " ± ".join(f"{round(x, decimals) + 0.0:,.{max(decimals, 0)}f}" for x in (value, std_error))


@cache
def slots_of(template: str) -> list[tuple[str, str | None, str]]:
    """Each stretch of fixed text, with the name and format of the slot after it."""
    return [(fixed, name, form or "") for fixed, name, form, _ in Formatter().parse(template)]


class English:
    """The source language. Another one overrides the methods that precede `fill`."""

    MONEY_UNITS: ClassVar[dict[int, str]] = {MILLION: "million", 10**9: "billion", 10**12: "trillion"}

    def number(self, digits: str) -> str:
        """From a number as English writes it."""
        return digits

    def in_unit(self, digits: str, unit: int) -> str:
        """A number of millions or more, from how English writes it."""
        return self.number(digits)

    def unit_name(self, unit: int, currency: str | None, digits: str = "") -> str:
        """As it stands after these digits: "million USD"."""
        return " ".join(filter(None, [self.MONEY_UNITS.get(unit), currency]))

    def plural_index(self, count: float) -> int:
        return int(count != 1)

    def joined(self, items: Sequence[str], more: int) -> str:
        items = [*items, f"{more:,} more"] if more else items
        return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))

    def word(self, template: str, values: Values) -> str:
        return self.fill(template, values) if values else template

    def message(self, record: Values) -> str:
        return str(record["text"])

    def fill(self, template: str, values: Values) -> str:
        return "".join(
            fixed + (self.value(values[name], form) if name else "") for fixed, name, form in slots_of(template)
        )

    def money(self, value: float, std_error: float = 0.0, currency: str | None = None) -> str:
        unit = unit_for(max(abs(value), std_error), list(self.MONEY_UNITS))
        digits = rounded_amount(value, std_error, unit)
        return f"{self.in_unit(digits, unit)} {self.unit_name(unit, currency, digits)}".rstrip()

    def value(self, value: Any, form: str = "") -> str:
        if value is None or isinstance(value, str):
            return value or ""
        if isinstance(value, list):
            return self._list(value, form)
        if isinstance(value, dict):
            return self._object(value, form)
        if form == "money":
            return self.money(value)
        if "|" in form:
            return f"{self.number(f'{value:,}')} {form.split('|')[self.plural_index(value)]}"
        if form.startswith("figure") or (not form and isinstance(value, float)):
            return self.number(figure(value, int(form.removeprefix("figure") or 4)))
        return self.number(format(value, form))

    def _list(self, items: list[Any], form: str) -> str:
        if form == "semicolons":
            return "; ".join(map(self.value, items))
        most = len(items) if form in ("all", "commas") else int(form.removeprefix("list") or _MOST_LISTED)
        shown = [self.value(item) for item in items[:most]]
        return ", ".join(shown) if form == "commas" else self.joined(shown, len(items) - len(shown))

    def _object(self, value: Values, form: str) -> str:
        if "code" in value:
            return self.message(value)
        if "word" in value:
            return self.word(value["word"], value.get("values", {}))
        if "amount" in value:
            return self._amount(value["amount"], value["currency"], ",.2f" if value.get("in_full") else form)
        return self.number(with_error(value["value"], value["std_error"]))

    def _amount(self, amount: Any, currency: str | None, form: str) -> str:
        if form or amount is None or isinstance(amount, str):
            return f"{self.value(amount, form)} {currency or ''}".rstrip()
        if isinstance(amount, dict):
            return self.money(amount["value"], amount["std_error"], currency)
        return self.money(amount, currency=currency)


ENGLISH = English()
