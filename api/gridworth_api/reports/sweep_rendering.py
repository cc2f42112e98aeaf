"""A sweep as JSON, as CSV or as a report."""

from collections.abc import Iterable, Iterator
from typing import Any

from gridworth_api.languages.translator import Translator
from gridworth_api.reports.charts import Bars, Chart, Curves, Series
from gridworth_api.reports.csv_table import write_csv
from gridworth_api.reports.forms import Output
from gridworth_api.reports.input_values import is_number, value_text
from gridworth_api.reports.main_figures import MainFigure
from gridworth_api.reports.result_tables import Table
from gridworth_api.reports.sweep_table import SweepRun, SweepTable, mixes_currencies, sweep_table
from gridworth_core.messages.message import Message, Word, money
from gridworth_core.results import Cell, Estimate, SummaryTable

_MOST_CHARTS, _MOST_COLUMNS = 4, 7
_STATUSES = {
    "queued": Word("queued"),
    "running": Word("running"),
    "failed": Word("failed"),
    "cancelled": Word("cancelled"),
    "deleted": Word("deleted"),
}


def _flat(sweep: SweepTable) -> Table:
    names, parts = [column.name for column in sweep.columns], ("", "_std_error", "_ci95_low", "_ci95_high")
    rows = []
    for row in sweep.rows:
        cells: list[Any] = [value_text(row.value) if isinstance(row.value, list) else row.value, row.study_id]
        cells += [row.status, next((figure.unit for figure in row.figures if figure.is_money), None)]
        cells.append(next((figure.period_years for figure in row.figures if figure.period_years), None))
        for figure in map(row.figure, names):
            estimate = figure.estimate if figure else None
            cells += [estimate.value, estimate.std_error, *estimate.ci95] if estimate else [None] * len(parts)
        rows.append([*cells, " ".join(record.text for record in row.messages) or None])
    figures = [name + part for name in names for part in parts]
    return Table(["value", "study_id", "status", "currency", "period_years", *figures, "warnings"], rows)


def _points(sweep: SweepTable, name: str) -> list[tuple[Any, MainFigure, Estimate]]:
    return [(row.value, f, f.estimate) for row in sweep.rows if (f := row.figure(name)) and f.estimate]


def _varying(sweep: SweepTable) -> Iterator[list[tuple[Any, MainFigure, Estimate]]]:
    """The points of each figure that changes, and that has one unit throughout."""
    for column in sweep.columns:
        points = _points(sweep, column.name)
        if len({each.value for _, _, each in points}) > 1 and not mixes_currencies(f for _, f, _ in points):
            yield points


def _chart(sweep: SweepTable, points: list[tuple[Any, MainFigure, Estimate]]) -> Chart:
    figure = points[0][1]
    if not all(is_number(value) for value, _, _ in points):
        return Bars(figure.label, figure.heading(), [(value_text(value), each) for value, _, each in points])
    x, _, y = zip(*sorted(points, key=lambda point: point[0]), strict=True)
    # A line would pass over a value that has no figure as if it had one.
    series = Series(None, x, y, "dotted" if len(points) == len(sweep.rows) else "points")
    whole = all(isinstance(value, int) for value in x)
    return Curves(figure.label, Word("{name}", name=sweep.pointer), figure.heading(), [series], whole_x=whole)


def _summary(sweep: SweepTable) -> Message:
    if not sweep.columns:
        return Message.finding("sweep_has_no_figures", "No study has figures to show.")
    if len(shown := [row for row in sweep.rows if row.figures]) == 1:
        return Message.finding(
            "sweep_one_result",
            "Only the study with {field} at {value} has figures, so there is nothing to compare it with.",
            field=sweep.pointer,
            value=value_text(shown[0].value),
        )
    points = next(_varying(sweep), None)
    if points is None:
        return Message.finding(
            "sweep_flat", "No main figure that can be compared changes with {field}.", field=sweep.pointer
        )
    (low_at, figure, low), (high_at, _, high) = (end(points, key=lambda point: point[2].value) for end in (min, max))
    spread = Message.finding(
        "sweep_range",
        "{figure} is lowest, {low}, with {field} at {low_at}, and highest, {high}, at {high_at}.",
        figure=figure.label,
        field=sweep.pointer,
        low=money(low, figure.unit) if figure.is_money else low,
        high=money(high, figure.unit) if figure.is_money else high,
        low_at=value_text(low_at),
        high_at=value_text(high_at),
    )
    overlap = Message.finding(
        "sweep_range_within_error", "Their 95 % intervals overlap, so that may be sampling error."
    )
    return Message.sentences(spread, overlap if low.ci95[1] >= high.ci95[0] else None)


def _tables(sweep: SweepTable) -> Iterator[SummaryTable]:
    """Side by side, as many figures as fit a page."""
    for start in range(0, max(len(sweep.columns), 1), _MOST_COLUMNS):
        headings: list[str] = [Word("{name}", name=sweep.pointer), Word("Status")]
        rows: list[list[Cell]] = [[value_text(row.value), _STATUSES.get(row.status)] for row in sweep.rows]
        for column in sweep.columns[start : start + _MOST_COLUMNS]:
            found = [figure for _, figure, _ in _points(sweep, column.name)]
            mixed = mixes_currencies(found)
            headings.append(column.label if mixed else found[0].heading())
            for cells, figure in zip(rows, (row.figure(column.name) for row in sweep.rows), strict=True):
                if figure and mixed:
                    cells.append(Word("{sum}", sum=money(figure.estimate, figure.unit)))
                else:
                    cells.append(figure.estimate if figure else None)
        yield SummaryTable(Word("Main figures"), headings, rows, leads=True)


def _report(sweep: SweepTable, translator: Translator, name: str | None) -> str:
    from gridworth_api.reports.page import Page, write_page  # noqa: PLC0415  (the charting library is slow to load)

    sampled = any(row.has_errors() for row in sweep.rows)
    charted = list(_varying(sweep)) or [_points(sweep, column.name) for column in sweep.columns[:1]]
    page = Page(
        subject=Word("Sweep of one input"),
        name=name,
        decision=_summary(sweep),
        method=Word("± is one standard error.") if sampled else Word("Each row is a study of its own."),
        sampled=sampled,
        charts=[_chart(sweep, each) for each in charted[:_MOST_CHARTS] if not mixes_currencies(f for _, f, _ in each)],
        tables=list(_tables(sweep)),
        decisive_warnings=[each for each in sweep.warnings if each.level == "changes_decision"],
        other_warnings=[each for each in sweep.warnings if each.level != "changes_decision"],
        cut_note=None,
    )
    return write_page(page, translator)


def render_sweep(output: Output, pointer: str, runs: Iterable[SweepRun], name: str | None = None) -> bytes:
    """As `json`, which is a `SweepTable`, as `csv` or as `html`. `name` heads the report."""
    sweep = sweep_table(pointer, runs)
    if output.form == "html":
        return _report(sweep, Translator(output.language), name).encode()
    return write_csv(_flat(sweep), output.language) if output.form == "csv" else sweep.model_dump_json().encode()
