"""The main figures of several studies, against the value that one field has in each."""

from collections.abc import Iterable, Iterator
from typing import Any

from pydantic import SkipValidation

from gridworth_api.reports.comparison.figures import currencies_differ, periods_differ
from gridworth_api.reports.input_values import InputValue, input_value, value_text
from gridworth_api.reports.main_figures import MainFigure, main_figures
from gridworth_api.reports.warning_order import warnings_by_level
from gridworth_core.messages.message import Message
from gridworth_core.results import MessageRecord, Provenance, Result, ResultModel
from gridworth_core.studies.registry import KINDS

# The field's value, the study's id, its status, and its result if it has one: the model, or the JSON that was stored.
SweepRun = tuple[Any, str, str, Result | str | None]


class SweepColumn(ResultModel):
    name: str
    label: SkipValidation[str]


class SweepTableRow(ResultModel):
    value: InputValue
    """An object, or a list that holds any, is given as its JSON text."""
    study_id: str
    status: str
    figures: list[MainFigure]
    """Those that this study has; none until it has succeeded."""
    provenance: Provenance | None
    messages: list[MessageRecord]
    """Its warnings that may change a decision."""

    def has_errors(self) -> bool:
        return any(each.estimate and each.estimate.std_error for each in self.figures)

    def figure(self, name: str) -> MainFigure | None:
        return next((each for each in self.figures if each.name == name), None)


class SweepTable(ResultModel):
    """The main figures against the value of one field."""

    pointer: str
    columns: list[SweepColumn]
    """The figures that any of the studies has, the most important first."""
    rows: list[SweepTableRow]
    """In the order of the values."""
    warnings: list[Message]
    messages: list[MessageRecord]
    """Each of `warnings`, as data."""


def _parsed(result: Result | str) -> Result:
    if isinstance(result, Result):
        return result
    return KINDS[_Kind.model_validate_json(result).kind].result_model.model_validate_json(result)


class _Kind(ResultModel):
    kind: str


def mixes_currencies(figures: Iterable[MainFigure]) -> bool:
    named = [figure.unit for figure in figures if figure.is_money and figure.unit]
    return any(currencies_differ(named[0], other) for other in named)


def _warnings(rows: list[SweepTableRow]) -> Iterator[Message]:
    figures = [figure for row in rows for figure in row.figures]
    if lacking := [value_text(row.value) for row in rows if row.provenance is None]:
        yield Message.changes_decision("sweep_results_missing", "There is no result for {values}.", values=lacking)
    if mixes_currencies(figures):
        yield Message.changes_decision(
            "sweep_other_currencies", "The studies are in different currencies, so their money is not alike."
        )
    periods = [figure.period_years for figure in figures if figure.period_years]
    if periods and periods_differ(min(periods), max(periods)):
        yield Message.changes_decision(
            "sweep_other_periods",
            "The years covered run from {least} to {most}, so totals differ for that reason too.",
            least=min(periods),
            most=max(periods),
        )
    # A warning that most studies share is said once, with the values that it is for.
    values: dict[str, tuple[Message, list[str]]] = {}
    for row in rows:
        for record in row.messages:
            values.setdefault(record.text, (record.message(), []))[1].append(value_text(row.value))
    for warning, shown in values.values():
        yield warning.at(Message.phrase("sweep_at_values", "At {values:semicolons}", values=shown))
    seeds = [row.provenance.seed for row in rows if row.provenance and row.has_errors()]
    if len(set(seeds)) < len(seeds):
        yield Message.note(
            "sweep_same_seed",
            "Studies on one seed tend to err in the same direction, so a smooth curve does not show that its level is "
            "precise.",
        )


def sweep_table(pointer: str, runs: Iterable[SweepRun]) -> SweepTable:
    """Each result is dropped once it is read, so `runs` may load them one by one."""
    rows, labels = [], dict[str, str]()
    for value, study_id, status, stored in runs:
        result = None if stored is None else _parsed(stored)
        figures = main_figures(result) if result else []
        labels |= {figure.name: figure.label for figure in figures}
        rows.append(
            SweepTableRow(
                value=input_value(value),
                study_id=study_id,
                status=status,
                figures=[figure for figure in figures if figure.estimate],
                provenance=result.provenance if result else None,
                messages=list(map(MessageRecord.of, warnings_by_level(result)[0] if result else ())),
            )
        )
    warnings = list(_warnings(rows))
    return SweepTable(
        pointer=pointer,
        columns=[SweepColumn(name=n, label=label) for n, label in labels.items() if any(row.figure(n) for row in rows)],
        rows=rows,
        warnings=warnings,
        messages=list(map(MessageRecord.of, warnings)),
    )
