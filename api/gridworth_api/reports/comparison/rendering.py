"""A comparison as JSON or as a report."""

from gridworth_api.languages.translator import Translator
from gridworth_api.reports.charts import Bars
from gridworth_api.reports.comparison.comparing import FinishedStudy, compare
from gridworth_api.reports.comparison.model import StudyComparison
from gridworth_api.reports.comparison.tables import comparison_tables
from gridworth_api.reports.forms import Output
from gridworth_core.messages.message import Word

_MOST_CHARTS = 2
# A study's id, kind, result and definition.
Stored = tuple[str, str, str, str]


def _cut_note(shown: int, count: int) -> Word:
    return Word("The first {shown} of {count:,} rows; the JSON has them all.", shown=shown, count=count)


def _report(comparison: StudyComparison, translator: Translator) -> str:
    from gridworth_api.reports.page import Page, write_page  # noqa: PLC0415  (the charting library is slow to load)

    charts = [
        Bars(each.label, each.first.heading(), [("A", each.first.estimate), ("B", each.second.estimate)])
        for each in comparison.figures
        if each.first and each.second and each.difference and each.verdict != "same"
    ]
    first, second = (study.name or study.id for study in (comparison.first, comparison.second))
    page = Page(
        subject=Word("Comparison of two studies"),
        name=first if first == second else f"A: {first} · B: {second}",
        decision=comparison.summary,
        method=comparison.errors_assume.message(),
        sampled=comparison.errors_assume.code != "comparison_exact",
        charts=charts[:_MOST_CHARTS],
        tables=comparison_tables(comparison, translator),
        decisive_warnings=[each for each in comparison.warnings if each.level == "changes_decision"],
        other_warnings=[each for each in comparison.warnings if each.level != "changes_decision"],
        cut_note=_cut_note,
    )
    return write_page(page, translator)


def render_comparison(output: Output, comparison: StudyComparison) -> bytes:
    if output.form == "html":
        return _report(comparison, Translator(output.language)).encode()
    return (comparison.model_dump_json(indent=2) + "\n").encode()


def render_stored_comparison(output: Output, first: Stored, second: Stored) -> bytes:
    comparison = compare(FinishedStudy.stored(*first), FinishedStudy.stored(*second))
    return comparison.model_dump_json().encode() if output.form == "json" else render_comparison(output, comparison)
