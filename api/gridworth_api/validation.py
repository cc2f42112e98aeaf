"""What `gridworth check --json` prints and `/validate` answers."""

from collections.abc import Sequence
from typing import Literal, Self

from pydantic import Field

from gridworth_api.languages.translator import Translator
from gridworth_api.reading.descriptions import ColumnDescription, TableDescription
from gridworth_core.messages.message import Message
from gridworth_core.results import MessageRecord, ResultModel


def record_of(message: Message, translator: Translator) -> MessageRecord:
    return MessageRecord(code=message.code, level=message.level, text=translator.text(message), values=message.values)


class TableReading(ResultModel):
    """How one table was read."""

    table: str
    """Such as `assets` or `network.loads`."""
    sources: list[str]
    """Its files and sheets. Empty for rows that stand in the study, or come from another tool's network."""
    rows: int
    columns: list[ColumnDescription]
    ignored_columns: list[str]
    other_rows: list[str]
    """The places of totals, notes and repeated headers, which were left out."""
    bad_rows: list[str]
    """Each row that `bad_rows` left out: its place and its fault."""


class Validation(ResultModel):
    """The study passed every check."""

    valid: Literal[True] = True
    kind: str
    warnings: list[str]
    """About the files that were read, and values that can hardly be meant."""
    messages: list[MessageRecord]
    """Each of `warnings`, as data."""
    tables: list[TableReading] = Field(default=[])

    @classmethod
    def of(
        cls, kind: str, warnings: Sequence[Message], tables: Sequence[TableDescription], translator: Translator
    ) -> Self:
        def translated(texts: list[str]) -> list[str]:
            return list(map(translator.cell, texts))

        messages = [record_of(warning, translator) for warning in warnings]
        readings = [
            TableReading(
                **vars(each) | {name: translated(vars(each)[name]) for name in ("sources", "other_rows", "bad_rows")}
            )
            for each in tables
        ]
        return cls(kind=kind, warnings=[each.text for each in messages], messages=messages, tables=readings)
