"""A study's numbers as columns, and the one form of warning about them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, is_dataclass
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import BaseModel

from gridworth_core import columns
from gridworth_core.arrays import Bools, Floats
from gridworth_core.columns import Columns, row_at
from gridworth_core.inputs.structure import fields_of
from gridworth_core.inputs.usual_ranges import Range
from gridworth_core.inputs.validation import row_label
from gridworth_core.messages.message import Message, Word

# A median of fewer values says little about their unit.
_FEWEST_FOR_MEDIAN = 3
_MOST_NAMED = 100


@dataclass(frozen=True)
class Rows:
    """A table; or one object, such as `economics`, as a table of one row."""

    path: tuple[str, ...]
    rows: Sequence[Any]
    is_table: bool = True

    @cached_property
    def _model(self) -> type:
        return type(row_at(self.rows, 0))

    def fields(self) -> list[str]:
        return list(fields_of(self._model)) if self.rows else []

    def column(self, field: str) -> Floats:
        """NaN where there is no value, so that every comparison there is false."""
        if field not in self.fields():  # a register's own further columns are text, whatever their names
            return np.full(len(self.rows), np.nan)
        return columns.numbers(self.rows, field)

    def of_type(self, *types: str) -> Bools:
        return np.fromiter(map(set(types).__contains__, columns.column(self.rows, "type")), bool)

    def _name(self, number: int) -> str | None:
        row = row_at(self.rows, number)
        names = (getattr(row, field, None) for field in ("id", "component_id", "type"))
        return next(filter(None, names), None)

    def unlikely(
        self,
        field: str,
        wrong: Bools,
        question: Word,
        *,
        certain: bool = True,
        beside: tuple[str, Floats | float] | None = None,
    ) -> Iterator[Message]:
        """One warning for all the `wrong` rows. `beside` is the figure, and its name, that shows them to be so."""
        if not len(numbers := np.flatnonzero(wrong)):
            return
        first, compared, others = int(numbers[0]), None, None
        names = list(dict.fromkeys(filter(None, map(self._name, numbers[:_MOST_NAMED].tolist()))))
        if beside:
            value = np.broadcast_to(beside[1], len(self.rows))[first]
            compared = Message.phrase("beside_figure", " where {figure} is {value}", figure=beside[0], value=value)
        if len(numbers) > 1:
            examples = Message.phrase("such_as", ", such as {ids}", ids=names[1:4]) if names[1:] else None
            others = Message.phrase(
                "rows_alike", " {rows:,} rows in all are like it{examples}.", rows=len(numbers), examples=examples
            )
        values = {
            "field": field if self.is_table else ".".join((*self.path, field)),
            "value": getattr(row_at(self.rows, first), field),
            "beside": compared,
            "question": question,
            "others": others,
            "ids": names,
            "table": ".".join(self.path),
        }
        if certain:
            message = Message.changes_decision(
                "value_cannot_be_meant",
                "{field} is {value:figure}{beside}, which can hardly be meant. {question}{others}",
                **values,
            )
        else:
            message = Message.caution(
                "value_unusual", "{field} is {value:figure}{beside}, which is unusual. {question}{others}", **values
            )
        yield message.at(row_label(self.path[-1], first, self._name(first)) if self.is_table else None)

    def outside(self, field: str, usual: Range, among: Bools | bool = True) -> Iterator[Message]:
        values = self.column(field)
        yield from self.unlikely(field, usual.excludes(values) & among, usual.question, certain=usual.certain)

    def mostly_outside(self, field: str, usual: Range, among: Bools | bool = True) -> Iterator[Message]:
        """For a range that a few rows may well leave, but not the median one. A row for a type stands for many."""
        values = self.column(field)
        given = (values > 0) & among
        enough = given.sum() >= (1 if self.path[-1:] == ("outage_data",) else _FEWEST_FOR_MEDIAN)
        if enough and usual.excludes(np.median(values[given], keepdims=True))[0]:
            yield from self.outside(field, usual, among)


def tables_of(model: BaseModel, path: tuple[str, ...] = ()) -> Iterator[Rows]:
    """The model itself, and every table and object within it."""
    yield Rows(path, [model], is_table=False)
    for name in type(model).model_fields:
        value = getattr(model, name)
        if isinstance(value, BaseModel):
            yield from tables_of(value, (*path, name))
        elif isinstance(value, dict):
            for key, inner in value.items():
                yield from tables_of(inner, (*path, name, key)) if isinstance(inner, BaseModel) else ()
        elif isinstance(value, Columns) or (
            isinstance(value, list) and value and (isinstance(value[0], BaseModel) or is_dataclass(value[0]))
        ):
            yield Rows((*path, name), value)
