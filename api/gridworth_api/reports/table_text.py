"""A table's cells as text, for the report and the terminal alike."""

import math
from dataclasses import dataclass

from gridworth_api.languages.translator import Translator
from gridworth_core.messages.amounts import rounded_column
from gridworth_core.results import Breach, Cell, Estimate, MoneyLabel, SummaryTable, value_and_error


class Digits(str):
    """A figure that is already written out, for a column whose rows differ in their units."""


@dataclass(frozen=True)
class Column:
    heading: str
    is_text: bool
    texts: list[str]
    breaches: list[bool]


def _figure_texts(cells: list[Cell], translator: Translator) -> list[str]:
    """Its exact figures get the same decimals, unless they differ too much in size."""
    exact = [c.value if isinstance(c, Estimate) and c.std_error <= 1e-6 * abs(c.value) else c for c in cells]
    sizes = [abs(cell) for cell in exact if isinstance(cell, float) and cell]
    if not sizes or any(isinstance(cell, Estimate) for cell in exact):
        return [_own_text(cell, translator) for cell in cells]
    decimals = max(3 - math.floor(math.log10(max(sizes))), 1 - math.floor(math.log10(min(sizes))), 0)
    if decimals > 5:
        return [_own_text(cell, translator) for cell in cells]
    while decimals and all(round(size, decimals) == round(size, decimals - 1) for size in sizes):
        decimals -= 1
    return [
        translator.number(f"{round(cell, decimals) + 0.0:,.{decimals}f}")
        if isinstance(cell, float)
        else _own_text(cell, translator)
        for cell in exact
    ]


def _own_text(cell: Cell, translator: Translator) -> str:
    """A whole number of four digits may be a year, which takes no separator."""
    return str(cell) if isinstance(cell, int) and abs(cell) < 10_000 else translator.cell(cell)


def _amounts(cells: list[Cell]) -> list[tuple[float, float]]:
    return [value_and_error(cell) for cell in cells if cell is not None and not isinstance(cell, str)]


def _money_texts(cells: list[Cell], unit: int, translator: Translator) -> list[str]:
    digits = iter(rounded_column(_amounts(cells), unit))
    return [
        translator.cell(cell) if cell is None or isinstance(cell, str) else translator.in_unit(next(digits), unit)
        for cell in cells
    ]


def columns_of(table: SummaryTable, translator: Translator, most_rows: int) -> list[Column]:
    """Without those that are empty. All of a table's sums of money are in one unit, so that they can be compared."""
    filled = [
        (heading, cells)
        for heading, *cells in zip(table.columns, *table.rows[:most_rows], strict=True)
        if any(cell is not None for cell in cells)
    ]
    money = [cell for heading, cells in filled if isinstance(heading, MoneyLabel) for cell in cells]
    sizes = sorted(abs(value) for value, _ in _amounts(money) if value)
    # Only so large a unit that four sums in five still show within two decimals.
    unit = translator.money_unit(min(sizes[-1], 100 * sizes[len(sizes) // 5])) if sizes else 1
    return [
        Column(
            translator.heading(heading, unit),
            all(cell is None or (isinstance(cell, str) and not isinstance(cell, Digits)) for cell in cells),
            _money_texts(cells, unit, translator)
            if isinstance(heading, MoneyLabel)
            else _figure_texts(cells, translator),
            [isinstance(cell, Breach) for cell in cells],
        )
        for heading, cells in filled
    ]
