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
