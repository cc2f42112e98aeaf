"""How each of a study's tables was read, so that people can see a misreading before they act on it."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from gridworth_api.reading import units
from gridworth_api.reading.read_tables import ColumnSource, ReadTable
from gridworth_api.reading.workbook_tables import tables_of
from gridworth_core.columns import Columns, column
from gridworth_core.inputs.faults import Location
from gridworth_core.inputs.structure import fields_of
from gridworth_core.inputs.study import Study
from gridworth_core.results import ResultModel

_MOST_EXAMPLES = 5


class ColumnDescription(ResultModel):
    """One field of a table, as the study holds it."""

    field: str
    headings: list[str]
    """The file's columns that it was made from."""
    unit_in_file: str | None
    unit: str | None
    """The field's own, in which `minimum` and `maximum` are."""
    count: int
    """Of the rows that have a value."""
    minimum: float | str | None
    """Of numbers and dates."""
    maximum: float | str | None
    distinct_count: int
    commonest: dict[str, int]
    """Of other fields: up to five values, each with its count."""


@dataclass(frozen=True)
class TableDescription:
    table: str
    sources: list[str]
    rows: int
    columns: list[ColumnDescription]
    ignored_columns: list[str]
    other_rows: list[str]
    bad_rows: list[str]


def _column(name: str, values: list[Any], source: ColumnSource) -> ColumnDescription:
    values = ["; ".join(map(str, each)) if isinstance(each, list) else each for each in values]
    low = high = None
    if all(isinstance(value, datetime) for value in values):
        low, high = (end(values, key=lambda each: each.replace(tzinfo=None)).isoformat() for end in (min, max))
    elif all(type(value) in (int, float) for value in values):
        low, high = min(values), max(values)
    counts = Counter(values if low is not None else (str(v).lower() if isinstance(v, bool) else str(v) for v in values))
    return ColumnDescription(
        field=name,
        headings=source.headings,
        unit_in_file=source.unit or None,
        unit=units.symbol(name) or None,
        count=len(values),
        minimum=low,
        maximum=high,
        distinct_count=len(counts),
        commonest={} if low is not None else dict(counts.most_common(_MOST_EXAMPLES)),
    )


def _columns(rows: Sequence[Any], row_model: type, read: ReadTable | None) -> Iterator[ColumnDescription]:
    """Not the fields that are left at their default."""
    fields = fields_of(row_model)
    with_further = () if isinstance(rows, Columns) else rows
    further = dict.fromkeys(name for row in with_further for name in getattr(row, "model_extra", None) or ())
    for name in [*fields, *further]:
        values = column(rows, name) if name in fields else [row.model_extra.get(name) for row in rows]
        source = read.sources.get(name) if read else None
        is_given = source or name in further or any(value != fields[name].default for value in values)
        if is_given and (given := [value for value in values if value not in (None, [])]):
            yield _column(name, given, source or ColumnSource([]))


def describe_tables(study: Study, read_tables: Mapping[Location, ReadTable]) -> Iterator[TableDescription]:
    for path, row_model in tables_of(type(study)):
        rows: Any = study
        for step in path:
            rows = getattr(rows, step, None)
        if rows or path in read_tables:
            read = read_tables.get(path)
            yield TableDescription(
                ".".join(path),
                read.parts if read else [],
                len(rows),
                list(_columns(rows, row_model, read)),
                read.ignored if read else [],
                list(read.other_rows) if read else [],
                list(read.left_out) if read else [],
            )
