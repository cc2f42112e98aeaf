"""Helpers for the sentences in warnings and summaries."""

from collections.abc import Iterable


def listed(names: Iterable[object], most: int = 8) -> str:
    """'A', 'A and B', or 'A, B, C and 12 more'."""
    words = [str(name) for name in names]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """'1 asset' or '3 assets'."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def figure(value: float, digits: int = 4) -> str:
    """A number to about `digits` significant digits, with thousands separators."""
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value + 0.0:.{digits}g}"
