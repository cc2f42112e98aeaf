"""A result as one HTML page that needs nothing else."""

import base64
import json
import math
import re
from functools import cache
from importlib import import_module
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup

from gridworth_api.languages.translator import Translator
from gridworth_api.reports.charts import Bars, Chart, Diagram, Timeline
from gridworth_api.reports.drawing import MOST_BARS, is_empty, svg_of
from gridworth_api.reports.reproduction import release_and_checksum, study_settings
from gridworth_api.reports.warning_order import warnings_by_level
from gridworth_core.messages.message import Word
from gridworth_core.results import Cell, Estimate, Result, SummaryTable

_MOST_ROWS, _MOST_SETTINGS, _LONGEST_CELL = 25, 80, 300
_LARGEST_EMBEDDED_BYTES = 2 * 2**20


@cache
def _template() -> Template:
    loader = PackageLoader(__package__, ".")
    options: dict[str, Any] = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    return Environment(loader=loader, autoescape=True, **options).get_template("report.html")


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_CELL else text[:_LONGEST_CELL].rpartition(" ")[0] + " …"


def _column_texts(cells: list[Cell], translator: Translator) -> list[str]:
    """Its exact figures get the same decimals, unless they differ too much in size."""
    exact = [c.value if isinstance(c, Estimate) and c.std_error <= 1e-6 * abs(c.value) else c for c in cells]
    sizes = [abs(cell) for cell in exact if isinstance(cell, float) and cell]
    if not sizes or any(isinstance(cell, Estimate) for cell in exact):
        return [_shortened(translator.cell(cell)) for cell in cells]
    decimals = max(3 - math.floor(math.log10(max(sizes))), 1 - math.floor(math.log10(min(sizes))), 0)
    if decimals > 5:
        return [translator.cell(cell) for cell in cells]
    while decimals and all(round(size, decimals) == round(size, decimals - 1) for size in sizes):
        decimals -= 1
    return [
        translator.number(f"{round(cell, decimals) + 0.0:,.{decimals}f}")
        if isinstance(cell, float)
        else translator.cell(cell)
        for cell in exact
    ]


def _table(table: SummaryTable, translator: Translator) -> dict[str, Any]:
    cut = len(table.rows) > _MOST_ROWS + 5
    headings, columns = [], []
    for heading, *cells in zip(table.columns, *(table.rows[:_MOST_ROWS] if cut else table.rows), strict=True):
        if any(cell is not None for cell in cells):
            is_text = all(cell is None or isinstance(cell, str) for cell in cells)
            headings.append((translator.text(heading), is_text))
            columns.append([(text, is_text) for text in _column_texts(cells, translator)])
    note = Word(
        "The first {shown} of {count:,} rows; the workbook has them all.", shown=_MOST_ROWS, count=len(table.rows)
    )
    return {
        "title": translator.text(table.title),
        "columns": headings,
        "rows": list(zip(*columns, strict=True)),
        "note": cut and translator.text(note),
    }


def _chart(chart: Chart, translator: Translator, number: int) -> dict[str, Any]:
    notes = [chart.note] if isinstance(chart, Bars) and chart.note and chart.chosen else []
    if isinstance(chart, Bars) and len(chart.values) > MOST_BARS:
        notes.append(Word("The first {shown} of {count:,}.", shown=MOST_BARS, count=len(chart.values)))
    return {
        "title": translator.text(chart.title),
        "svg": Markup(svg_of(chart, translator, number)),  # matplotlib has escaped the text in it
        "note": " ".join(map(translator.text, notes)),
        "wide": isinstance(chart, Diagram | Timeline),
    }


def _key_figure(label: str, cell: Cell, translator: Translator) -> tuple[str, str, str]:
    value, sign, error = (
        translator.cell(cell).partition(" ± ") if isinstance(cell, Estimate) else (translator.cell(cell), "", "")
    )
    return translator.text(label), value, sign + error


def _with_unbreakable_errors(sentence: str) -> str:
    return re.sub(r"(?<=\d) ± ", "\u00a0±\u00a0", sentence)


def write_report(result: Result, definition: str, translator: Translator) -> str:
    """What to show of each kind is in `kinds/`, in the module of its name."""
    study, kind = json.loads(definition), import_module(f"{__package__}.kinds.{result.kind}")
    charts = [chart for chart in kind.charts(result, study) if not is_empty(chart)]
    content, settings = definition.encode(), list(study_settings(study))
    decisive, others = warnings_by_level(result.warnings)
    return _template().render(
        language=translator.language,
        translate=translator.text,
        subject=translator.text(kind.SUBJECT),
        name=study.get("name"),
        decision=_with_unbreakable_errors(translator.text(result.summary)),
        method=translator.text(result.provenance.in_words()),
        provenance=result.provenance,
        key_figures=[
            _key_figure(label, cell, translator) for label, cell in kind.key_figures(result) if cell is not None
        ],
        charts=[_chart(chart, translator, number) for number, chart in enumerate(charts)],
        tables=[_table(table, translator) for table in result.tables() if table.rows],
        decisive_warnings=list(map(translator.text, decisive)),
        warnings=list(map(translator.text, others)),
        release_and_checksum=release_and_checksum(result, definition),
        settings=[(name, _shortened(translator.cell(value))) for name, value in settings[:_MOST_SETTINGS]],
        more_settings=len(settings) > _MOST_SETTINGS,
        embedded=len(content) <= _LARGEST_EMBEDDED_BYTES and base64.b64encode(content).decode(),
    )
