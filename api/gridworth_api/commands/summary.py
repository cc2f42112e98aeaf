"""A result for people to read in a terminal."""

from collections.abc import Iterator, Sequence

from rich import box
from rich.console import Console
from rich.table import Table

from gridworth_api.languages.grouping import fold_warnings
from gridworth_api.languages.translator import Translator
from gridworth_api.reports.table_text import columns_of
from gridworth_api.reports.warning_order import warnings_to_show
from gridworth_core.messages.message import Level, Message
from gridworth_core.results import Result, SummaryTable

_MOST_ROWS = 30
_WIDTH_WHEN_PIPED = 120
# In the order of printing.
_STYLES: dict[Level, str] = {"note": "dim", "caution": "yellow", "changes_decision": "bold red"}


def print_table(console: Console, table: SummaryTable, translator: Translator, most_rows: int = _MOST_ROWS) -> None:
    drawn = Table(title=translator.text(table.title), box=box.SIMPLE_HEAD, title_justify="left", title_style="bold")
    if (hidden := len(table.rows) - most_rows) > 0:
        more = Message.phrase("table_rows_not_printed", "and {rows:,} more rows; --json has them all", rows=hidden)
        drawn.caption = translator.text(more)
    columns = columns_of(table, translator, most_rows)
    for column in columns:
        drawn.add_column(column.heading, justify="left" if column.is_text else "right", overflow="fold")
    for row in zip(*(zip(column.texts, column.breaches, strict=True) for column in columns), strict=True):
        style = "bold red" if any(broken for _, broken in row) else None
        drawn.add_row(*(f"(!) {text}" if broken else text for text, broken in row), style=style)
    console.print(drawn)


def marked_warnings(warnings: Sequence[Message]) -> Iterator[Message]:
    """Folded, each after the name of its level; the gravest last."""
    names = {
        "note": Message.phrase("marked_note", "Note"),
        "caution": Message.phrase("marked_caution", "Warning"),
        "changes_decision": Message.phrase("marked_changes_decision", "Read before deciding"),
    }
    for level in _STYLES:
        for warning in fold_warnings([each for each in warnings if each.level == level]):
            marked = Message.phrase("marked_warning", "{mark}: {warning}", mark=names[level], warning=warning)
            yield Message(marked, marked.code, level, marked.values)


def plain_console() -> Console:
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = _WIDTH_WHEN_PIPED
    return console


def print_warnings(console: Console, warnings: Sequence[Message], translator: Translator) -> None:
    for warning in marked_warnings(warnings):
        console.print(translator.text(warning), style=_STYLES[warning.level])


def print_summary(result: Result, name: str | None, translator: Translator) -> None:
    heading = f"{name or result.kind}\n{translator.text(result.provenance.in_words())}"
    print_answer(heading, result.tables(), warnings_to_show(result), result.summary, translator)


def print_answer(
    heading: str, tables: Sequence[SummaryTable], warnings: Sequence[Message], answer: Message, translator: Translator
) -> None:
    """The answer comes last, where a terminal leaves it in view, and right after the warnings that may change it."""
    console = plain_console()
    console.print(f"{heading}\n")
    for table in reversed(tables):
        if table.rows:
            print_table(console, table, translator)
    warnings = list(marked_warnings(warnings))
    for warning in warnings:
        if warning.level != "changes_decision":
            console.print(translator.text(warning), style=_STYLES[warning.level])
    console.print()
    for warning in warnings:
        if warning.level == "changes_decision":
            console.print(translator.text(warning), style=_STYLES[warning.level])
    console.print(translator.text(answer), style="bold")
