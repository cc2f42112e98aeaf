"""An element of a circuit, as the properties that a script has given it so far."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar

from gridworth_api.reading.networks.from_opendss import syntax
from gridworth_api.reading.networks.from_opendss.syntax import Terminal
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message, Word

# An element, from its class and name.
Finder = Callable[[str, str], "Element"]
Parser = Callable[[str, str], Any]
MOST_CONDUCTORS = 24
OUTAGE_PROPERTIES = ("faultrate", "pctperm", "repair")


def as_word(_name: str, text: str) -> str:
    return text.lower()


def conductor_count(name: str, text: str) -> int:
    return syntax.whole(name, text, MOST_CONDUCTORS)


def not_negative(name: str, text: str) -> float:
    if (value := syntax.number(name, text)) < 0:
        raise syntax.invalid(name, Word("0 or more"), text)
    return value


def percentage(name: str, text: str) -> float:
    if not 0 <= (value := syntax.number(name, text)) <= 100:
        raise syntax.invalid(name, Word("a percentage"), text)
    return value


COMMON_PARSERS: dict[str, Parser] = {
    **dict.fromkeys(("bus1", "bus2"), syntax.terminal),
    **dict.fromkeys(("phases", "nphases", "nconds"), conductor_count),
    **dict.fromkeys(("faultrate", "repair"), not_negative),
    **dict.fromkeys(("yearly", "daily", "duty"), as_word),
    "pctperm": percentage,
    "normamps": syntax.number,
    "enabled": syntax.is_yes,
    "conn": syntax.is_delta,
}


class Element:
    """Values are never changed in place, so that elements can share them."""

    __slots__ = ("id", "kind", "name", "open_conductors", "place", "values")
    DEFAULTS: ClassVar[Mapping[str, Any]] = {}
    """Those with no parser are numbers. A property in neither table has no effect on a balanced network."""
    PARSERS: ClassVar[Mapping[str, Parser]] = {"enabled": syntax.is_yes}

    def __init__(self, kind: str, name: str, place: str) -> None:
        self.kind, self.name, self.place, self.id = kind, name, place, f"{kind}.{name}"
        self.values: dict[str, Any] = {}
        self.open_conductors: tuple[tuple[int, int], ...] = ()
        """Each is a terminal, from 0, and a conductor, from 1."""

    def __getitem__(self, name: str) -> Any:
        return self.values[name] if name in self.values else self.DEFAULTS.get(name)

    def set(self, name: str, text: str, find: Finder) -> None:
        if parser := self.PARSERS.get(name):
            self.values[name] = parser(name, text)
        elif name in self.DEFAULTS:
            self.values[name] = syntax.number(name, text)

    def settle(self) -> None:
        """At the end of each command that edits it."""

    def forget(self, *names: str) -> None:
        for name in names:
            self.values.pop(name, None)

    def make_like(self, other: "Element") -> None:
        """It keeps its own buses, and is enabled."""
        own = {name: value for name, value in self.values.items() if name.startswith("bus")}
        self.values = {n: value for n, value in other.values.items() if not n.startswith(("bus", "enabled"))} | own

    def required(self, name: str) -> Any:
        if (value := self[name]) is None:
            raise UnreadableError(Message.error("opendss_value_missing", "{name} is not given", name=name))
        return value

    def positive(self, name: str) -> float:
        if (value := float(self.required(name))) <= 0:
            raise syntax.invalid(name, Word("a positive quantity"), f"{value:g}")
        return value

    def terminal(self, end: int = 0) -> Terminal:
        """One that is not connected has a bus of its own."""
        return self.values.get(f"bus{end + 1}") or Terminal(f"{self.name}_{end + 1}", ())

    def is_enabled(self) -> bool:
        return bool(self.values.get("enabled", True))

    def switch(self, end: int, conductor: int, *, opened: bool) -> None:
        """Conductor 0 stands for all."""
        chosen = {(end, at) for at in ([conductor] if conductor else range(1, MOST_CONDUCTORS + 1))}
        self.open_conductors = tuple({*self.open_conductors} | chosen if opened else {*self.open_conductors} - chosen)

    def is_open(self, end: int = 0) -> bool:
        """In every phase."""
        opened = self.open_conductors
        return bool(opened) and all((end, at + 1) in opened for at in range(min(self["phases"] or 3, 3)))

    def is_in_service(self) -> bool:
        return self.is_enabled() and not self.is_open()
