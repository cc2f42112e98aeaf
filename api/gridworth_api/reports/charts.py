"""What a chart shows.

Titles, axes and notes are translated, so each is a fixed label of `labels.po`, or a Word if it holds a value.
The label of a series or a bar is the user's own text unless it is a Word.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from gridworth_core.messages.message import Word
from gridworth_core.results import Cell, ConvergencePoint, Estimate, in_money

KeyFigure = tuple[str, Cell]
Values = Sequence[Estimate | float]
# A chart for each unit or group would swamp the report of a fleet.
MOST_OF_A_KIND = 4
MOST_BARS = 15


@dataclass(frozen=True)
class Series:
    label: str | None
    x: Sequence[float]
    y: Values
    """Sampled values get their 95 % band."""
    style: Literal["line", "dotted", "dashed", "steps", "points", "columns", "chosen"] = "line"
    colour: int | None = None
    """Its place in the palette. Default: the series' own place."""
    band: Sequence[tuple[float, float]] | None = None


@dataclass(frozen=True)
class Curves:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    whole_x: bool = False
    log_x: bool = False
    from_zero: bool = True
    calendar_x: bool = False
    """Years such as 2024, which take no thousands separator."""


@dataclass(frozen=True)
class Bars:
    """In order from the top; only the first are drawn."""

    title: str
    label: str
    values: Sequence[tuple[str, Estimate | float | None]]
    chosen: Collection[str] = ()
    note: str | None = None
    """What the chosen are."""
    hatched: Collection[str] = ()
    """Those that are not real choices, or that break a limit."""
    hatched_note: str | None = None

    def shown(self) -> list[tuple[str, Estimate | float]]:
        return [(name, value) for name, value in self.values if value is not None][:MOST_BARS]


Point = tuple[float, float]


@dataclass
class Diagram:
    title: str
    label: str | None
    """Of the loads' colours; none if they have no values."""
    lines: list[list[Point]] = field(default_factory=list)
    open_ties: list[list[Point]] = field(default_factory=list)
    sources: list[tuple[str, Point]] = field(default_factory=list)
    loads: list[tuple[str, Point, float]] = field(default_factory=list)
    to_scale: bool = False
    named: list[tuple[str, list[Point]]] = field(default_factory=list)
    """What the headline names, with its point or its line. These are labelled however large the network is."""
    over_limit: list[Point] = field(default_factory=list)


@dataclass(frozen=True)
class Timeline:
    """Names in a grid, with a column for each year from 1."""

    title: str
    years: int
    rows: Sequence[tuple[Sequence[str], Mapping[int, Sequence[str]]]]
    """Each row's lines of heading, and its names by year. Only the first names of a cell are drawn."""


@dataclass(frozen=True)
class Matrix:
    """Counts in a grid, which is worst at the top right."""

    title: str
    x_label: str
    y_label: str
    columns: Sequence[str]
    rows: Sequence[str]
    """From the bottom."""
    counts: Sequence[Sequence[int]]


Chart = Curves | Bars | Diagram | Timeline | Matrix


def with_currency(label: str, currency: str | None) -> str:
    return in_money(label, currency)


def budget_steps(by_year: Sequence[float | None]) -> list[Series]:
    """A line across the columns of the years from 1, if they have a budget."""
    budgets = [budget for budget in by_year if budget is not None]
    edges = [year + 0.5 for year in range(len(budgets) + 1)]
    return [Series(Word("Budget"), edges, [*budgets, budgets[-1]], "steps", colour=7)] if budgets else []


def convergence(label: str, points: Sequence[ConvergencePoint]) -> list[Chart]:
    band = [(max(p.value - 1.96 * p.std_error, min(p.value, 0)), p.value + 1.96 * p.std_error) for p in points]
    series = Series(None, [p.samples for p in points], [p.value for p in points], "dotted", band=band)
    wide = bool(points) and points[-1].samples > 30 * points[0].samples
    return [Curves("Convergence", "Samples", label, [series], log_x=wide, from_zero=False)] if points[1:] else []
