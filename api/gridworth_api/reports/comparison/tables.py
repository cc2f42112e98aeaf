"""A comparison's tables, for the report and the terminal alike."""

from collections.abc import Iterator

from gridworth_api.languages.translator import Translator
from gridworth_api.reports.comparison.figures import FigureDifference, Verdict
from gridworth_api.reports.comparison.inputs import InputDifference, TableDifference
from gridworth_api.reports.comparison.model import StudyComparison
from gridworth_api.reports.comparison.moves import Change, RankingDifference
from gridworth_api.reports.comparison.wording import PLAN_NAMES
from gridworth_api.reports.input_values import InputValue, value_text
from gridworth_api.reports.main_figures import MainFigure, PlanEntry
from gridworth_api.reports.table_text import Digits
from gridworth_core.messages.message import Word, money
from gridworth_core.results import Cell, Estimate, SummaryTable, word
from gridworth_core.studies.investment_plan.result import ACTION_WORDS

_VERDICTS: dict[Verdict, Word] = {
    "same": Word("the same"),
    "exact": Word("no sampling error"),
    "distinguishable": Word("beyond sampling error"),
    "within_error": Word("within sampling error"),
    "no_stated_error": Word("no error is stated"),
    "only_in_one": Word("only one study has it"),
    "other_kind": Word("different kinds of study"),
    "other_currency": Word("different currencies"),
    "other_period": Word("different periods"),
}
_CHANGES: dict[Change, Word] = {
    "added": Word("added"),
    "dropped": Word("dropped"),
    "earlier": Word("earlier"),
    "later": Word("later"),
    "changed": Word("changed"),
}
_ACTIONS = {str(action): words for action, words in ACTION_WORDS.items()}
_SIDES, _NONE = (Word("In A"), Word("In B")), "—"


def _digits(figure: MainFigure | None, estimate: Estimate | None, translator: Translator, sign: str = "") -> Digits:
    if figure is None or estimate is None:
        return Digits(_NONE)
    text = translator.cell(Word("{sum}", sum=money(estimate, figure.unit)) if figure.is_money else estimate)
    return Digits(sign * (estimate.value > 0) + text)


def _figure_row(each: FigureDifference, translator: Translator) -> list[Cell]:
    values = [_digits(side, side.estimate if side else None, translator) for side in (each.first, each.second)]
    change = Digits("0") if each.verdict == "same" else _digits(each.second, each.difference, translator, "+")
    return [each.label, *values, change, _VERDICTS[each.verdict]]


def _value(value: InputValue) -> str:
    return _NONE if value is None else value_text(value)


def _table_rows(pointer: str, table: TableDifference) -> Iterator[list[Cell]]:
    notes = []
    if table.added_count:
        rows = table.added[:3] + ["…"] * (table.added_count > 3)
        notes.append(Word("added: {count:,} ({rows:commas})", count=table.added_count, rows=rows))
    if table.removed_count:
        rows = table.removed[:3] + ["…"] * (table.removed_count > 3)
        notes.append(Word("removed: {count:,} ({rows:commas})", count=table.removed_count, rows=rows))
    if table.reordered:
        notes.append(Word("in another order"))
    if notes:
        counts = [Word("{count:row|rows}", count=count) for count in (table.first_count, table.second_count)]
        yield [pointer, *counts, Word("{notes:semicolons}", notes=notes)]
    for column in table.columns:
        note = None
        if column.factor is not None:
            note = Word("{count:,} rows differ, each times {factor:figure6}", count=column.count, factor=column.factor)
        elif column.count > len(column.examples):
            note = Word("{count:,} rows differ; this is the first", count=column.count)
        for cell in column.examples[: 1 if note else None]:
            yield [f"{pointer} [{cell.row}] {column.column}", _value(cell.first), _value(cell.second), note]


def _input_rows(each: InputDifference) -> Iterator[list[Cell]]:
    if each.table:
        yield from _table_rows(each.pointer, each.table)
    else:
        yield [each.pointer, _value(each.first), _value(each.second), None]


def _entry(entry: PlanEntry | None) -> str:
    if entry is None:
        return _NONE
    parts = [
        _ACTIONS.get(entry.action or "") or word(entry.action),
        None if entry.year is None else Word("year {year}", year=entry.year),
        None if entry.interval_months is None else Word("months between services: {n}", n=entry.interval_months),
    ]
    return Word("{parts:commas}", parts=list(filter(None, parts)) or [Word("yes")])


def _ranking_table(ranking: RankingDifference) -> SummaryTable:
    verdicts = {True: _VERDICTS["distinguishable"], False: Word("may be sampling error or a tie"), None: None}
    rows: list[list[Cell]] = [
        [
            move.id,
            move.first_rank or Digits(_NONE),
            move.second_rank or Digits(_NONE),
            move.first_score,
            move.second_score,
            verdicts[move.distinguishable],
        ]
        for move in ranking.moves
    ]
    scores = [
        Word("{measure} in {study}", measure=measure, study=study)
        for study, measure in (("A", ranking.first_measure), ("B", ranking.second_measure))
    ]
    columns = [Word("Asset"), Word("Rank in A"), Word("Rank in B"), *scores, Word("Verdict")]
    return SummaryTable(Word("Moved in the ranking"), [*columns], rows)


def comparison_tables(comparison: StudyComparison, translator: Translator) -> list[SummaryTable]:
    studies: list[list[Cell]] = [
        [letter, f"{study.name} ({study.id})" if study.name else study.id, study.summary, study.provenance.in_words()]
        for letter, study in (("A", comparison.first), ("B", comparison.second))
    ]
    inputs = [row for each in (comparison.inputs.items if comparison.inputs else ()) for row in _input_rows(each)]
    if comparison.inputs and (more := comparison.inputs.count - len(comparison.inputs.items)):
        inputs.insert(0, ["…", None, None, Word("{count:,} more are not listed", count=more)])
    figures = [_figure_row(each, translator) for each in comparison.figures]
    return [
        SummaryTable(
            Word("Main figures"), [Word("Figure"), *_SIDES, Word("B less A"), Word("Verdict")], figures, leads=True
        ),
        SummaryTable(Word("Inputs that differ"), [Word("Input"), *_SIDES, Word("Remark")], inputs, leads=True),
        SummaryTable(
            Word("The two studies"), ["", Word("Study"), Word("Its answer"), Word("Method")], studies, leads=True
        ),
        *(
            SummaryTable(
                Word("{plan}: what changed", plan=PLAN_NAMES[plan.name]),
                [Word("Strategy") if plan.name.startswith("most_") else Word("Asset"), *_SIDES, Word("Change")],
                [[move.id, _entry(move.first), _entry(move.second), _CHANGES[move.change]] for move in plan.moves],
            )
            for plan in comparison.plans
        ),
        *([_ranking_table(comparison.ranking)] if comparison.ranking else []),
    ]
