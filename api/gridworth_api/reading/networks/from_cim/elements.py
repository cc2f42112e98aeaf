"""CIM objects, and the associations between them in either direction."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from gridworth_api.reading.networks.records import Record
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

_FLAGS = {"true": True, "1": True, "false": False, "0": False}
# Other profiles may describe an object under a class that it inherits from.
_GENERAL_CLASSES = ("Description", "IdentifiedObject", "PowerSystemResource", "Equipment", "ConductingEquipment")


@dataclass(frozen=True, slots=True)
class Element(Record):
    """Attributes and associations go by their names without the class: `r`, not `ACLineSegment.r`."""

    cells: dict[str, str]
    links: dict[str, list[str]]
    cim_class: str
    file: str
    line: int

    @property
    def name(self) -> str:
        return self.cells.get("name") or self.cells.get("aliasName") or self.id

    @property
    def place(self) -> str:
        return f"{self.file}:{self.line}, {self.cim_class} {self.name[:80]}"

    def link(self, name: str) -> str:
        return self.links[name][0] if name in self.links else ""

    def optional(self, column: str) -> float | None:
        if column not in self.cells:
            return None
        try:
            value = float(self.cells[column])
        except ValueError:
            return Record.optional(self, column)  # which refuses text
        return value if math.isfinite(value) else None

    def pair(self, real: str, imaginary: str) -> complex:
        return complex(self.number(real, 0), self.number(imaginary, 0))

    def flag(self, column: str, *, default: bool = False) -> bool:
        if (value := _FLAGS.get(self.cells.get(column, str(default)).lower())) is None:
            return Record.flag(self, column)  # which refuses text
        return value

    def word(self, column: str) -> str:
        """An enumeration's value, in lower case."""
        return (self.link(column) or self.cells.get(column, "")).rpartition(".")[2].lower()


def merge(known: dict[str, Element], element: Element) -> None:
    """Add what one more description says of an object."""
    old = known.setdefault(element.id, element)
    if old is not element:
        old.cells.update(element.cells)
        old.links.update(element.links)
        if old.cim_class in _GENERAL_CLASSES:
            known[old.id] = Element(old.id, old.cells, old.links, element.cim_class, element.file, element.line)


class Model:
    """The objects of all profiles together."""

    def __init__(self, elements: Iterable[Element]) -> None:
        self.by_id: dict[str, Element] = {}
        for element in elements:
            merge(self.by_id, element)
        self._by_class = defaultdict[str, list[Element]](list)
        self._referring = defaultdict[tuple[str, str, str], list[Element]](list)
        for element in self.by_id.values():
            self._by_class[element.cim_class].append(element)
            for link, targets in element.links.items():
                for target in dict.fromkeys(targets):
                    self._referring[element.cim_class, link, target].append(element)

    def all(self, *classes: str) -> list[Element]:
        return [element for name in classes for element in self._by_class.get(name, ())]

    def referring(self, cim_class: str, link: str, target: str) -> list[Element]:
        return self._referring.get((cim_class, link, target), [])

    def linked(self, element: Element | None, *links: str) -> Element | None:
        """By the first of those associations that leads to an object."""
        targets = (element.link(link) for link in links) if element else ()
        return next((self.by_id[target] for target in targets if target in self.by_id), None)

    def needed(self, element: Element, link: str) -> Element:
        if found := self.linked(element, link):
            return found
        if link not in element.links:
            raise UnreadableError(Message.error("cim_link_missing", "it names no {link}", link=link))
        raise UnreadableError(
            Message.error(
                "cim_object_missing",
                "its {link} {target} is in none of the files; add the profile or catalogue that holds it",
                link=link,
                target=element.link(link)[:80],
            )
        )


def in_order(elements: Iterable[Element], column: str = "sequenceNumber") -> list[Element]:
    return sorted(elements, key=lambda element: element.number(column, 0))
