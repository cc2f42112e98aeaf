"""A result as one HTML page that needs nothing else."""

import base64
import json
from importlib import import_module

from gridworth_api.languages.translator import Translator
from gridworth_api.reports.page import Page, shortened, write_page
from gridworth_api.reports.reproduction import release_and_checksum, study_settings
from gridworth_api.reports.warning_order import warnings_by_level
from gridworth_core.messages.message import Word
from gridworth_core.results import Breach, Cell, MoneyLabel, Result

_MOST_SETTINGS = 80
_LARGEST_EMBEDDED_BYTES = 2 * 2**20


def _key_figure(label: str, cell: Cell, translator: Translator) -> tuple[str, str, str, str, bool]:
    """The label, the value, its error, the word for millions, and whether it tells of a broken limit."""
    if cell is None or isinstance(cell, str):
        return translator.text(label), translator.cell(cell), "", "", isinstance(cell, Breach)
    text = translator.money(cell) if isinstance(label, MoneyLabel) else translator.cell(cell)
    digits, _, unit = text.rpartition(" ") if text[-1].isalpha() else (text, "", "")
    value, sign, error = digits.partition(" ± ")
    return translator.text(label), value, sign + error, unit, False


def _cut_note(shown: int, count: int) -> Word:
    return Word("The first {shown} of {count:,} rows; the workbook has them all.", shown=shown, count=count)


def write_report(result: Result, definition: str, translator: Translator) -> str:
    """What to show of each kind is in `kinds/`, in the module of its name."""
    study, kind = json.loads(definition), import_module(f"{__package__}.kinds.{result.kind}")
    content, settings = definition.encode(), list(study_settings(study))
    decisive, others = warnings_by_level(result)
    page = Page(
        subject=kind.SUBJECT,
        name=study.get("name"),
        decision=result.summary,
        method=result.provenance.in_words(),
        sampled=result.provenance.method != "exact",
        charts=list(kind.charts(result, study)),
        tables=result.tables(),
        decisive_warnings=decisive,
        other_warnings=others,
        cut_note=_cut_note,
    )
    return write_page(
        page,
        translator,
        key_figures=[
            _key_figure(label, cell, translator) for label, cell in kind.key_figures(result) if cell is not None
        ],
        release_and_checksum=release_and_checksum(result, definition),
        settings=[(name, shortened(translator.cell(value))) for name, value in settings[:_MOST_SETTINGS]],
        more_settings=len(settings) > _MOST_SETTINGS,
        embedded=len(content) <= _LARGEST_EMBEDDED_BYTES and base64.b64encode(content).decode(),
    )
