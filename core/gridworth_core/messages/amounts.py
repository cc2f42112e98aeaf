"""Money rounded for people. Digits are as English writes them."""

import math
from collections.abc import Sequence

MILLION = 10**6
_DIGITS, _MOST_DECIMALS = 3, 6


def _decimals(size: float, digits: int = _DIGITS) -> int:
    """Negative for tens, hundreds and so on."""
    return digits - 1 - math.floor(math.log10(size)) if size else 0


def _text(value: float, decimals: int) -> str:
    return f"{round(value, decimals) + 0.0:,.{max(decimals, 0)}f}"


def unit_for(size: float, units: Sequence[int]) -> int:
    """The largest of `units` that the amount reaches once it is rounded, or 1."""
    return max((unit for unit in units if round(size, _decimals(size)) >= unit), default=1)


def rounded_amount(value: float, std_error: float = 0.0, unit: int = 1) -> str:
    """To three digits, or to fewer if its error supports no more. An error too small to show is left out."""
    value, std_error = value / unit, std_error / unit
    decimals = min(_decimals(max(abs(value), std_error)), _MOST_DECIMALS)
    if round(std_error, decimals):
        decimals = min(decimals, _decimals(std_error, 2))
        return f"{_text(value, decimals)} ± {_text(std_error, decimals)}"
    # A sum that is round already, such as a budget of 34,250, is most likely the user's own.
    if unit == 1 and decimals < 0 and round(value, decimals + 1) == value:
        decimals += 1
    text = _text(value, decimals)
    return text.rstrip("0").rstrip(".") if "." in text else text


def rounded_column(amounts: Sequence[tuple[float, float]], unit: int) -> list[str]:
    """Values with their errors. Exact ones in millions or more get the same decimals, so that they line up."""
    sizes = [abs(value) / unit for value, _ in amounts if value]
    alone = [rounded_amount(value, std_error, unit) for value, std_error in amounts]
    if unit == 1 or not sizes or any("±" in text for text in alone):
        return alone
    decimals = min(max(_decimals(max(sizes)), _decimals(min(sizes), 2)), 2)
    return [
        _text(value / unit, decimals) if decimals > 0 and (not value or abs(value) / unit >= 10**-decimals) else text
        for (value, _), text in zip(amounts, alone, strict=True)
    ]
