"""What is wrong with a study, and where."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import chain
from typing import Literal, Protocol

from gridworth_core.columns import column
from gridworth_core.messages.message import Message, Word, element

Location = tuple[str | int, ...]
Code = Literal[
    "invalid", "missing", "unknown_field", "duplicate", "unknown_reference", "unconnected", "unreadable", "over_limit"
]


@dataclass(frozen=True)
class Fault:
    """One thing to put right in a study."""

    location: Location
    message: Message
    code: Code = "invalid"

    def __post_init__(self) -> None:
        # Other programs make faults from plain text.
        object.__setattr__(self, "message", Message.of(self.message))

    @property
    def pointer(self) -> str:
        """The location as a JSON pointer (RFC 6901)."""
        return "".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in self.location)


class InvalidStudyError(ValueError):
    """A study was refused; `faults` holds every reason."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(f"{fault.pointer or '/'}: {fault.message}" for fault in self.faults)


class Identified(Protocol):
    @property
    def id(self) -> str: ...


def in_row(noun: Word, name: object, faults: Iterable[Fault]) -> Iterator[Fault]:
    """With a label such as "branch L7" before each. A sound row costs no label."""
    for fault in faults:
        yield Fault(fault.location, fault.message.at(element(noun, name)), fault.code)


def duplicate_ids(*tables: tuple[Location, Word, Sequence[Identified]]) -> Iterator[Fault]:
    """Faults for repeated ids across tables, each given as (location, noun for a row, rows)."""
    ids = list(chain.from_iterable(column(rows, "id") for _, _, rows in tables))
    if len(set(ids)) == len(ids):
        return
    seen: dict[str, Word] = {}
    for location, noun, rows in tables:
        for index, row in enumerate(rows):
            if row.id in seen:
                if seen[row.id] == noun:
                    message = Message.error("duplicate_id", "duplicate id; another {noun} already has it", noun=noun)
                else:
                    message = Message.error(
                        "id_in_two_tables", "duplicate id; a {noun} already has it", noun=seen[row.id]
                    )
                yield Fault((*location, index, "id"), message.at(element(noun, row.id)), "duplicate")
            seen.setdefault(row.id, noun)


def at_most_one(
    model: object, fields: Sequence[str], location: Location, label: Message | None = None
) -> Iterator[Fault]:
    """A fault if several fields that say the same thing in different ways are given."""
    given = [field for field in fields if getattr(model, field) is not None]
    if len(given) > 1:
        message = Message.error("more_than_one_given", "give only one of {fields}", fields=given)
        yield Fault((*location, given[1]), message.at(label))


def suggestion(word: str, known: Iterable[str]) -> Message | None:
    """A 'did you mean' clause, or nothing."""
    matches = get_close_matches(word, list(known), n=1, cutoff=0.75)
    return Message.phrase("did_you_mean", "; did you mean '{name}'?", name=matches[0]) if matches else None
