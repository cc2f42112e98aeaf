"""A message is its English text, which carries the code and the values that it was made from."""

import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any, Literal, Self

from pydantic import BaseModel
from pydantic_core import CoreSchema, core_schema

from gridworth_core.messages.formatting import ENGLISH, Values

Level = Literal["changes_decision", "caution", "note"]
# Or a singular and a plural, between which the value `count` chooses.
Template = str | tuple[str, str]

# The codes of text that a release stored before messages had codes, and of several sentences in a row.
UNCODED, SENTENCES = "uncoded", "sentences"


class Word(str):
    """A noun, title or heading of ours, which is translated by its English. Plain text is the user's own."""

    template: str
    values: dict[str, Any]

    def __new__(cls, template: str, /, **values: object) -> Self:
        data = _as_data(values)
        word = super().__new__(cls, ENGLISH.word(template, data))
        word.template, word.values = template, data
        return word

    def __reduce__(self) -> tuple[Any, ...]:
        return str.__new__, (Word, str(self)), vars(self)


class Message(str):
    """Write its code and template as literals in the call: the catalogues and the manual are made from them."""

    code: str
    level: Level
    values: dict[str, Any]
    """JSON data. `where`, if present, lists the places that stand before the text."""

    def __new__(cls, text: str, code: str, level: Level, values: dict[str, Any]) -> Self:
        message = super().__new__(cls, text)
        message.code, message.level, message.values = code, level, values
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, (str(self), self.code, self.level, self.values)

    @classmethod
    def _filled(cls, level: Level, code: str, template: Template, values: dict[str, object]) -> Self:
        data = _as_data(values)
        chosen = template if isinstance(template, str) else template[ENGLISH.plural_index(data["count"])]
        return cls(ENGLISH.fill(chosen, data), code, level, data)

    @classmethod
    def error(cls, code: str, template: Template, /, **values: object) -> Self:
        """Why something was refused or failed."""
        return cls._filled("changes_decision", code, template, values)

    @classmethod
    def changes_decision(cls, code: str, template: Template, /, **values: object) -> Self:
        """A warning that the headline may be the wrong thing to act on."""
        return cls._filled("changes_decision", code, template, values)

    @classmethod
    def caution(cls, code: str, template: Template, /, **values: object) -> Self:
        """A warning that limits some figure, or an input that should be checked."""
        return cls._filled("caution", code, template, values)

    @classmethod
    def note(cls, code: str, template: Template, /, **values: object) -> Self:
        """A warning that only says what was assumed or left out."""
        return cls._filled("note", code, template, values)

    @classmethod
    def finding(cls, code: str, template: Template, /, **values: object) -> Self:
        """A sentence of a summary."""
        return cls._filled("note", code, template, values)

    @classmethod
    def phrase(cls, code: str, template: Template, /, **values: object) -> Self:
        """A clause or place within another message, or a line that a command prints."""
        return cls._filled("note", code, template, values)

    @classmethod
    def sentences(cls, *parts: "Message | None") -> Self:
        """One after another; for summaries."""
        flat = [sentence for part in parts if part for sentence in part.parts()]
        return cls(" ".join(flat), SENTENCES, "note", {SENTENCES: [sentence.record() for sentence in flat]})

    @classmethod
    def of(cls, stored: str | Values) -> "Message":
        """From a `record`, or from bare text."""
        if isinstance(stored, str):
            return stored if isinstance(stored, Message) else cls(stored, UNCODED, "caution", {})
        return cls(stored["text"], stored["code"], stored["level"], dict(stored["values"]))

    def record(self) -> dict[str, Any]:
        return {"code": self.code, "level": self.level, "text": str(self), "values": self.values}

    def parts(self) -> list["Message"]:
        return list(map(Message.of, self.values[SENTENCES])) if self.code == SENTENCES else [self]

    def at(self, place: str | None) -> "Message":
        """With a place before it, such as a file or a row. The code stays."""
        if not place:
            return self
        where = [_as_data(place), *self.values.get("where", ())]
        return Message(f"{place}: {self}", self.code, self.level, self.values | {"where": where})

    def without_place(self, code: str) -> "Message":
        """Less its first place, if that has this code."""
        first, *rest = self.values.get("where") or [None]
        if not isinstance(first, dict) or first.get("code") != code:
            return self
        values = {name: value for name, value in self.values.items() if name != "where"}
        return Message(self.partition(": ")[2], self.code, self.level, values | ({"where": rest} if rest else {}))

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> CoreSchema:
        """In JSON, a message is its text."""
        return core_schema.no_info_wrap_validator_function(
            lambda value, as_text: value if isinstance(value, Message) else cls.of(as_text(value)),
            core_schema.str_schema(),
        )


def money(amount: object, currency: str | None) -> dict[str, object]:
    """A value for a slot; `amount` is a number or an estimate."""
    return {"amount": amount, "currency": currency}


def money_compared(one: float, other: float, currency: str | None) -> tuple[dict[str, object], dict[str, object]]:
    """Two amounts of which one is said to be the greater: in full if rounding would hide that."""
    detail = {"in_full": True} if ENGLISH.money(one) == ENGLISH.money(other) else {}
    return money(one, currency) | detail, money(other, currency) | detail


def element(noun: Word, name: object) -> Message:
    """The place "branch L7"."""
    return Message.phrase("element", "{noun} {id}", noun=noun, id=name)


def _as_data(value: Any) -> Any:
    if type(value) in (str, int, bool) or value is None:
        return value
    if isinstance(value, Message):
        return value.record()
    if isinstance(value, Word):
        return {"word": value.template} | ({"values": value.values} if value.values else {})
    if isinstance(value, dict):
        return {name: _as_data(inner) for name, inner in value.items()}
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else str(value)
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if hasattr(value, "tolist"):
        return _as_data(value.tolist())
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [_as_data(item) for item in value]
    return str(value)
