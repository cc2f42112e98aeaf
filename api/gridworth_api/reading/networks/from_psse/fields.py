"""A RAW file's lines as fields, which commas or blanks separate. A slash starts a comment."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from gridworth_api.reading.networks.from_psse.layouts import LIMIT_COLUMNS, TEXT_COLUMNS
from gridworth_api.reading.networks.records import Record
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

# A name may hold its own kind of quote, as in 'O'BRIEN'.
_FIELD = re.compile(r"""\s*+(?:(['"]).*?\1(?=[\s,/]|\Z)|[^\s,/'"][^\s,/]*|(?=,))""")
_SEPARATOR = re.compile(r"\s*+,?")
_NUMBER = re.compile(r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[ed][-+]?\d++)?", re.ASCII | re.IGNORECASE)
_LARGEST = 1e30
# For no limit, PowSyBl writes the largest float.
_BOUNDLESS = re.compile(r"[-+]?(?:[1-9]\.?\d*+e\+?0?(?:[3-9]\d|[1-3]\d\d)|inf(?:inity)?)", re.ASCII | re.IGNORECASE)


def place(record_id: str) -> str:
    """A record's id is the number of its first line."""
    return Message.phrase("psse_line", "line {line}", line=record_id)


class Line(NamedTuple):
    id: str
    fields: list[str]
    """Texts still have their quotes."""
    comment: str

    def ends_section(self) -> bool:
        return self.fields[:1] == ["0"]

    def ends_file(self) -> bool:
        return self.fields in (["Q"], ["q"])

    def cells(self, columns: Iterable[str]) -> dict[str, Any]:
        """An empty field is left out, since it stands for the default. So is a limit that is none."""
        return {
            column: text_of(field) if column in TEXT_COLUMNS else self.number(column, field)
            for column, field in zip(columns, self.fields, strict=False)
            if field and column != "-" and not (_BOUNDLESS.fullmatch(field) and LIMIT_COLUMNS.fullmatch(column))
        }

    def number(self, column: str, field: str) -> float:
        if _NUMBER.fullmatch(field) and abs(value := float(field.lower().replace("d", "e"))) <= _LARGEST:
            return value
        message = Message.error(
            "psse_not_a_number", "{column} should be a number, not '{value}'", column=column, value=text_of(field)[:40]
        )
        raise UnreadableError(message).at(place(self.id))


def text_of(field: str) -> str:
    return (field[1:-1] if field.startswith(("'", '"')) else field).strip()


def split_line(number: int, text: str) -> Line:
    fields, at = [], 0
    while field := _FIELD.match(text, at):
        fields.append(field[0].strip())
        at = (_SEPARATOR.match(text, field.end()) or field).end()
    rest = text[at:].strip()
    if rest.startswith(("'", '"')):
        raise UnreadableError(Message.error("psse_quote_open", "a quotation mark is not closed")).at(place(str(number)))
    while fields and not fields[-1]:
        fields.pop()
    return Line(str(number), fields, rest)


def code(record: Record, column: str, default: int, allowed: range) -> int:
    if (value := record.whole(column, default)) not in allowed:
        raise UnreadableError(
            Message.error(
                "psse_code_unknown",
                "{column} should be from {least} to {most}, not {value}",
                column=column,
                least=allowed[0],
                most=allowed[-1],
                value=value,
            )
        )
    return value


def in_service(record: Record, column: str = "STAT") -> bool:
    return code(record, column, 1, range(2)) == 1


def pair(record: Record, real: str, imaginary: str) -> complex:
    return complex(record.number(real, 0), record.number(imaginary, 0))


def identifier(record: Record) -> str:
    """What tells it from others at the same buses."""
    return str(record.cells.get("CKT") or record.cells.get("ID") or "1").upper()
