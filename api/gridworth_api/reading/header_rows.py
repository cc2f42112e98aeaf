"""Headers of more than one row: units above or below the headings, and headings merged over others."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from gridworth_api.reading import units
from gridworth_api.reading.cells import Cell, as_text
from gridworth_api.reading.headings import Headings
from gridworth_api.reading.vocabulary import words

_DATA = re.compile(r"[-+$]?\s*\d")
_BRACKETED = re.compile(r"\(.+\)|\[.+\]")
_UNIT_WITH_DIGITS = re.compile(r"1 ?/ ?\D|000")


class AdjacentUnit(str):
    """The unit to the left of an empty cell, which may be merged over it."""

    __slots__ = ()


@dataclass
class Header:
    headings: list[str]
    last_row: int
    """Its number, from 1."""
    beside: dict[int, list[str]] = field(default_factory=dict)
    """By column, what stands above or below its heading."""
    titles: list[str] = field(default_factory=list)


def _spread(upper: list[str], lower: list[str]) -> list[str]:
    """A merged cell has its text in its first column only."""
    spread: list[str] = []
    for own, below in zip(upper, lower, strict=True):
        spread.append(own or (spread[-1] if spread and below and lower[len(spread) - 1] else ""))
    return spread


def _joined(upper: str, lower: str, own: str, headings: Headings) -> str:
    """The heading that two cells make, of which `own` is in the row that was found first."""
    both, alone = f"{upper} {lower}".strip(), headings.meaning(own) if own else None
    if upper == lower or (alone and (units.is_unit(upper) or units.is_unit(lower) or alone.is_mapped)):
        return own
    if headings.meaning(both):
        return both
    if not own:
        return both
    return lower if not alone and not units.is_unit(lower) and headings.meaning(lower) else own


def _continues(upper: list[str], lower: list[str], headings: Headings) -> bool:
    """Whether the row below holds no data, and says more of some column of numbers."""
    if any(_DATA.match(text) and not (units.is_unit(text) and _UNIT_WITH_DIGITS.match(text)) for text in lower):
        return False
    if any(lower) and not "".join(lower).strip("-="):  # no units, or a rule under the header
        return True
    # A name in a row of data may happen to be a field's, as bus B is.
    has_names = any(
        below not in ("", own) and headings.meaning(own) and not headings.names_numbers(own)
        for own, below in zip(upper, lower, strict=True)
    )
    for own, above, below in zip(upper, _spread(upper, lower), lower, strict=True):
        if below and below != above:
            if units.is_unit(below) and own and headings.holds_numbers(own):
                return True
            if not has_names and _BRACKETED.fullmatch(below):
                return True
            if words(below) - words(above) and headings.names_numbers(f"{above} {below}"):
                return True
            if not has_names and headings.names_numbers(below):
                return True
    return False


def header_at(number: int, rows: Sequence[Sequence[Cell]], headings: Headings) -> Header:
    """`number` is that of the row which names the most fields."""
    top = [[as_text(cell) for cell in row] for row in rows[: number + 2]]
    top = [list(row) for row in zip(*zip_longest(*top, fillvalue=""), strict=True)]
    header = Header(top[number - 1], number)
    titles = top[: number - 1]
    # A lone text in the first column is a title, not a heading.
    if titles and any(titles[-1][1:]):
        upper = titles.pop()
        spread = _spread(upper, header.headings)
        for position, (own, above) in enumerate(zip(upper, spread, strict=True)):
            joined = _joined(above, header.headings[position], header.headings[position], headings)
            if own or joined != header.headings[position]:
                header.beside[position] = [above]
            header.headings[position] = joined
        # Only a unit over one column of its own is sure to be for that column alone.
        for text, heading in zip(upper, header.headings, strict=True):
            is_astray = not heading or (headings.meaning(heading) and not headings.holds_numbers(heading))
            if is_astray or spread.count(text) > 1 or not units.is_unit(text) or text == upper[0]:
                titles.append([text])
    header.titles = [text for row in titles for text in row if text]
    for lower in top[number:]:
        if not _continues(header.headings, lower, headings):
            break
        upper, header.last_row = header.headings, header.last_row + 1
        header.headings = []
        for position, (own, above, below) in enumerate(zip(upper, _spread(upper, lower), lower, strict=True)):
            header.headings.append(_joined(above, below, above, headings) if below.strip("-=") else own)
            header.beside.setdefault(position, []).extend(text for text in (above, below) if text and below)
        for position, (own, left) in enumerate(zip(lower, _spread(lower, upper), strict=True)):
            if not own and units.is_unit(left):
                header.beside[position].append(AdjacentUnit(left))
    while header.headings and not header.headings[-1]:
        header.headings.pop()
    return header
