"""`gridworth check`."""

from pathlib import Path

from gridworth_api.commands.study_file import open_study
from gridworth_api.commands.summary import plain_console, print_table, print_warnings
from gridworth_api.languages.choice import Language
from gridworth_api.languages.translator import Translator
from gridworth_api.reading.descriptions import ColumnDescription, TableDescription
from gridworth_api.validation import Validation
from gridworth_core.messages.message import Message, Word
from gridworth_core.plausibility.study import unlikely_values
from gridworth_core.results import Cell, SummaryTable

_MOST_BAD_ROWS = 20


def _row(column: ColumnDescription, translator: Translator) -> list[Cell]:
    if column.minimum is not None and column.maximum is not None:
        values = Message.phrase(
            "check_range", "{low:figure6} to {high:figure6}", low=column.minimum, high=column.maximum
        )
    elif column.distinct_count == column.count > 1:
        values = Message.phrase("check_all_differ", "all differ: {values:commas}", values=list(column.commonest)[:3])
    else:
        shown = [f"{value} ({translator.number(f'{count:,}')})" for value, count in column.commonest.items()]
        values = Message.phrase(
            "check_kinds", "{count:value|values}: {values:commas}", count=column.distinct_count, values=shown
        )
    return [" + ".join(column.headings), column.unit_in_file, column.field, column.unit, column.count, values]


def _drawn(table: TableDescription, translator: Translator) -> SummaryTable:
    title = Message.phrase("check_table", "{table}: {rows:row|rows}", table=table.table, rows=table.rows)
    if table.sources:
        title = Message.phrase("check_table_from", "{table} from {files:semicolons}", table=title, files=table.sources)
    headings = [Word("Column"), Word("Unit in file"), Word("Field"), Word("Read in"), Word("Count"), Word("Values")]
    return SummaryTable(title, list(headings), [_row(column, translator) for column in table.columns])


def _not_read(table: TableDescription) -> list[Message]:
    lines = []
    if table.ignored_columns:
        lines.append(
            Message.phrase("check_ignored", "Columns not used: {columns:list30}", columns=table.ignored_columns)
        )
    if table.other_rows:
        lines.append(
            Message.phrase("check_other_rows", "Totals, notes and headers left out: {rows}", rows=table.other_rows)
        )
    lines += [
        Message.phrase("check_bad_row", "Left out: {cause}", cause=cause) for cause in table.bad_rows[:_MOST_BAD_ROWS]
    ]
    if (more := len(table.bad_rows) - _MOST_BAD_ROWS) > 0:
        lines.append(Message.phrase("table_rows_not_printed", "and {rows:,} more rows; --json has them all", rows=more))
    return lines


def check_file(path: Path, language: Language, *, as_json: bool) -> None:
    read = open_study(path, describe=True).read
    warnings = [*read.warnings, *unlikely_values(read.study)]
    if as_json:
        print(Validation.of(read.study.kind, warnings, read.tables, Translator("en")).model_dump_json(indent=2))
        return
    console, translator = plain_console(), Translator(language)
    console.print(f"{read.study.name or read.study.kind}\n")
    for table in read.tables:
        print_table(console, _drawn(table, translator), translator, most_rows=len(table.columns))
        if lines := _not_read(table):
            console.print("".join(f"  {translator.text(line)}\n" for line in lines))
    print_warnings(console, warnings, translator)
    passed = Message.phrase("check_passed", "The study can be run. Compare the counts and ranges with what you expect.")
    console.print(f"\n{translator.text(passed)}", style="bold")
