"""A result as one HTML page that needs nothing else."""

import base64
import json
import re
from functools import cache
from importlib import import_module
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup

from gridworth_api.languages.translator import Translator
from gridworth_api.reports.charts import MOST_BARS, Bars, Chart, Diagram, Timeline
from gridworth_api.reports.drawing import is_empty, svg_of
from gridworth_api.reports.reproduction import release_and_checksum, study_settings
from gridworth_api.reports.table_text import columns_of
from gridworth_api.reports.warning_order import warnings_by_level
from gridworth_core.messages.message import Word
from gridworth_core.results import Breach, Cell, MoneyLabel, Result, SummaryTable

_MOST_ROWS, _MOST_SETTINGS, _LONGEST_CELL = 25, 80, 300
_LARGEST_EMBEDDED_BYTES = 2 * 2**20


@cache
def _template() -> Template:
    loader = PackageLoader(__package__, ".")
    options: dict[str, Any] = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    return Environment(loader=loader, autoescape=True, **options).get_template("report.html")


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_CELL else text[:_LONGEST_CELL].rpartition(" ")[0] + " …"


def _table(table: SummaryTable, translator: Translator) -> dict[str, Any]:
    cut = len(table.rows) > _MOST_ROWS + 5
    columns = columns_of(table, translator, _MOST_ROWS if cut else len(table.rows))
    cells = [
        [(_shortened(text), column.is_text, broken) for text, broken in zip(column.texts, column.breaches, strict=True)]
        for column in columns
    ]
    note = Word(
        "The first {shown} of {count:,} rows; the workbook has them all.", shown=_MOST_ROWS, count=len(table.rows)
    )
    return {
        "title": translator.text(table.title),
        "columns": [(column.heading, column.is_text) for column in columns],
        "rows": list(zip(*cells, strict=True)),
        "leads": table.leads,
        "note": cut and translator.text(note),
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


def _key_figure(label: str, cell: Cell, translator: Translator) -> tuple[str, str, str, str, bool]:
    """The label, the value, its error, the word for millions, and whether it tells of a broken limit."""
    if cell is None or isinstance(cell, str):
        return translator.text(label), translator.cell(cell), "", "", isinstance(cell, Breach)
    text = translator.money(cell) if isinstance(label, MoneyLabel) else translator.cell(cell)
    digits, _, unit = text.rpartition(" ") if text[-1].isalpha() else (text, "", "")
    value, sign, error = digits.partition(" ± ")
    return translator.text(label), value, sign + error, unit, False


def _with_unbreakable_errors(sentence: str) -> str:
    return re.sub(r"(?<=\d) ± ", "\u00a0±\u00a0", sentence)


def write_report(result: Result, definition: str, translator: Translator) -> str:
    """What to show of each kind is in `kinds/`, in the module of its name."""
    study, kind = json.loads(definition), import_module(f"{__package__}.kinds.{result.kind}")
    charts = [chart for chart in kind.charts(result, study) if not is_empty(chart)]
    content, settings = definition.encode(), list(study_settings(study))
    decisive, others = warnings_by_level(result)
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
