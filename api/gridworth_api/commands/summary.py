"""A result for people to read in a terminal."""

from rich import box
from rich.console import Console
from rich.table import Table

from gridworth_core.messages.formatting import figure
from gridworth_core.results import Cell, Result, SummaryTable

_MOST_ROWS = 30
_WIDTH_WHEN_PIPED = 120


def _text(cell: Cell) -> str:
    return "" if cell is None else figure(cell) if isinstance(cell, float) else str(cell)


def _drawn(table: SummaryTable) -> Table:
    hidden = len(table.rows) - _MOST_ROWS
    caption = f"and {hidden:,} more rows; --json has them all" if hidden > 0 else None
    drawn = Table(title=table.title, caption=caption, box=box.SIMPLE_HEAD, title_justify="left", title_style="bold")
    for position, heading in enumerate(table.columns):
        words = any(isinstance(row[position], str) for row in table.rows)
        drawn.add_column(heading, justify="left" if words else "right", overflow="fold")
    for row in table.rows[:_MOST_ROWS]:
        drawn.add_row(*map(_text, row))
    return drawn


def print_summary(result: Result, name: str | None) -> None:
    """The answer comes last, where a terminal leaves it in view."""
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = _WIDTH_WHEN_PIPED
    console.print(f"{name or result.kind}\n{result.provenance.in_words()}\n")
    for table in reversed(result.tables()):
        if table.rows:
            console.print(_drawn(table))
    for warning in result.warnings:
        console.print(f"Warning: {warning}", style="yellow")
    console.print(f"\n{result.summary}", style="bold")
