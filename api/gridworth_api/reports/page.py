"""One HTML page that needs nothing else: the frame of every report."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup

from gridworth_api.languages.translator import Translator
from gridworth_api.reports.charts import MOST_BARS, Bars, Chart, Diagram, Timeline
from gridworth_api.reports.drawing import is_empty, svg_of
from gridworth_api.reports.table_text import columns_of
from gridworth_core.messages.message import Word
from gridworth_core.results import SummaryTable

_MOST_ROWS, _LONGEST_CELL = 25, 300
# From the rows shown and the rows there are, what to say under a long table.
CutNote = Callable[[int, int], Word]


@dataclass(frozen=True)
class Page:
    subject: str
    name: str | None
    decision: str
    method: str
    sampled: bool
    charts: Sequence[Chart]
    tables: Sequence[SummaryTable]
    decisive_warnings: Sequence[str]
    other_warnings: Sequence[str]
    cut_note: CutNote | None
    """None to show tables whole."""


@cache
def _template() -> Template:
    loader = PackageLoader(__package__, ".")
    options: dict[str, Any] = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    return Environment(loader=loader, autoescape=True, **options).get_template("report.html")


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_CELL else text[:_LONGEST_CELL].rpartition(" ")[0] + " …"


def _table(table: SummaryTable, translator: Translator, cut_note: CutNote | None) -> dict[str, Any]:
    note = cut_note(_MOST_ROWS, len(table.rows)) if cut_note and len(table.rows) > _MOST_ROWS + 5 else None
    columns = columns_of(table, translator, _MOST_ROWS if note else len(table.rows))
    cells = [
        [(shortened(text), column.is_text, broken) for text, broken in zip(column.texts, column.breaches, strict=True)]
        for column in columns
    ]
    return {
        "title": translator.text(table.title),
        "columns": [(column.heading, column.is_text) for column in columns],
        "rows": list(zip(*cells, strict=True)),
        "leads": table.leads,
        "note": note and translator.text(note),
    }


def _chart(chart: Chart, translator: Translator, number: int) -> dict[str, Any]:
    notes = []
    if isinstance(chart, Bars):
        shown = {name for name, _ in chart.shown()}
        notes += [chart.note] if chart.note and shown.intersection(chart.chosen) else []
        notes += [chart.hatched_note] if chart.hatched_note and shown.intersection(chart.hatched) else []
    if isinstance(chart, Bars) and len(chart.values) > MOST_BARS:
        notes.append(Word("The first {shown} of {count:,}.", shown=MOST_BARS, count=len(chart.values)))
    return {
        "title": translator.text(chart.title),
        "svg": Markup(svg_of(chart, translator, number)),  # matplotlib has escaped the text in it
        "note": " ".join(map(translator.text, notes)),
        "wide": isinstance(chart, Diagram | Timeline),
    }


def _with_unbreakable_errors(sentence: str) -> str:
    return re.sub(r"(?<=\d) ± ", "\u00a0±\u00a0", sentence)


def write_page(page: Page, translator: Translator, **of_one_study: object) -> str:
    """`of_one_study` are the template's key figures, and what it says of repeating a run."""
    charts = [chart for chart in page.charts if not is_empty(chart)]
    return _template().render(
        {"key_figures": [], "release_and_checksum": []} | of_one_study,
        language=translator.language,
        translate=translator.text,
        subject=translator.text(page.subject),
        name=page.name,
        decision=_with_unbreakable_errors(translator.text(page.decision)),
        method=translator.text(page.method),
        sampled=page.sampled,
        charts=[_chart(chart, translator, number) for number, chart in enumerate(charts)],
        tables=[_table(table, translator, page.cut_note) for table in page.tables if table.rows],
        decisive_warnings=list(map(translator.text, page.decisive_warnings)),
        warnings=list(map(translator.text, page.other_warnings)),
    )
