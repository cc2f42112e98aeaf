"""One RDF/XML file as CIM objects. A document type is refused, so no entity is ever declared or loaded."""

import re
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from xml.parsers import expat

from gridworth_api.reading.networks.from_cim.elements import Element, merge
from gridworth_api.reading.text import UnreadableError, decode
from gridworth_core.messages.message import Message

_RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns# "
_ID, _ABOUT, _RESOURCE = (f"{_RDF}{name}" for name in ("ID", "about", "resource"))
_UUID = re.compile(r"(?:urn:uuid:)?_?([0-9a-fA-F-]{32,36}.*)")
_CODE_PAGE = re.compile(
    rb"\s*<\?xml[^>]{0,80}encoding\s*=\s*[\"']((?:iso-8859|windows|cp|latin|koi8|gb|big5|euc|shift)[\w-]{0,12})[\"']",
    re.IGNORECASE,
)
_HARMLESS_IF_REPEATED = re.compile("^Name|^Diagram|^BaseVoltage|Region$|LimitType$|^CoordinateSystem")
_CHUNK = 2**24
# For no limit or rating, PowSyBl writes the largest float.
BOUNDLESS = 1e30
_LIMITS = {"minQ", "maxQ", "maxP", "maxOperatingP", "ratedNetMaxP", "nominalP", "ratedS", "baseS", "ratedCurrent"}
_LIMITS |= {"value", "normalValue", "inductiveRating", "capacitiveRating"}


@dataclass(eq=False)
class Profile:
    """One file."""

    path: str
    elements: dict[str, Element] = field(default_factory=dict)
    header: Element | None = None
    declared: str = ""
    """The addresses of the profiles that its header names."""


def _identifier(reference: str) -> str:
    """`_x`, `#_x` and `urn:uuid:x` are one object."""
    local = reference.strip().rpartition("#")[2]
    return sys.intern(found[1].lower() if (found := _UUID.fullmatch(local)) else local)


@lru_cache(maxsize=4096)
def _property(tag: str) -> tuple[str, bool]:
    """Its short name, and whether it is the standard's own and no vendor's extension."""
    space, _, name = tag.rpartition(" ")
    return name.rpartition(".")[2], "iec.ch/TC57" in space or "ucaiug.io" in space


def _is_boundless(text: str) -> bool:
    try:
        return abs(float(text)) >= BOUNDLESS
    except ValueError:
        return False


class _Reader:
    """Objects and their properties alternate with depth. A nested object with no id is part of its owner."""

    def __init__(self, path: str, lines_before: int, deepest: int) -> None:
        self.profile, self._lines_before, self._deepest = Profile(path), lines_before, deepest
        self._owners: list[Element] = []
        self._tags: list[str] = []
        self._text: list[str] = []
        self._defined: set[str] = set()
        self.parser = expat.ParserCreate(namespace_separator=" ")
        self.parser.buffer_text = True
        self.parser.StartDoctypeDeclHandler = self._refuse_doctype
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self.parser.CharacterDataHandler = self._text.append

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber + self._lines_before

    def _refuse_doctype(self, *_: object) -> None:
        raise UnreadableError(
            Message.error("cim_doctype", "it has a DOCTYPE, which CIM does not use and which is not read; remove it")
        )

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._text.clear()
        self._tags.append(tag)
        if (depth := len(self._tags)) > self._deepest:
            raise UnreadableError(Message.error("cim_nested_too_deep", "its elements are nested too deeply for CIM"))
        if depth % 2 == 0:
            self._start_object(tag.rpartition(" ")[2], attributes)
        elif depth > 1 and _RESOURCE in attributes:
            self._link(tag, _identifier(attributes[_RESOURCE]))

    def _link(self, tag: str, target: str) -> None:
        (name, is_standard), links = _property(tag), self._owners[-1].links
        if target and (is_standard or name not in links):
            links.setdefault(name, []).append(target)

    def _start_object(self, cim_class: str, attributes: dict[str, str]) -> None:
        if cim_class == "DifferenceModel":
            raise UnreadableError(
                Message.error("cim_difference_model", "it holds only changes to a model; export the full model")
            )
        name = _identifier(attributes.get(_ID) or attributes.get(_ABOUT) or "")
        if self._owners and not name:
            self._owners.append(self._owners[-1])
            return
        if _ID in attributes and name in self._defined and not _HARMLESS_IF_REPEATED.search(cim_class):
            raise UnreadableError(Message.error("cim_id_repeated", "another object has the id {id}", id=name[:80]))
        self._defined.add(name if _ID in attributes else "")
        if self._owners:
            self._link(self._tags[-2], name)
        name = name or f"{self.profile.path} {self.parser.CurrentByteIndex}"
        self._owners.append(Element(name, {}, {}, sys.intern(cim_class), self.profile.path, self.line))

    def _end(self, tag: str) -> None:
        depth = len(self._tags)
        self._tags.pop()
        if depth % 2 == 0:
            self._end_object(self._owners.pop())
        elif depth > 1 and (text := "".join(self._text).strip()):
            (name, is_standard), owner = _property(tag), self._owners[-1]
            if name == "profile":
                self.profile.declared += f" {text}" * (len(self.profile.declared) < 4000)
            elif name in _LIMITS and _is_boundless(text):
                pass  # as if it were not given
            elif name not in owner.cells or (is_standard and depth == 3):
                owner.cells[name] = text
        self._text.clear()

    def _end_object(self, element: Element) -> None:
        if self._owners and self._owners[-1] is element:
            return
        if element.cim_class == "Description" and "type" in element.links:
            element = Element(
                element.id, element.cells, element.links, element.link("type"), element.file, element.line
            )
        if element.cim_class == "FullModel":
            self.profile.header = element
        else:
            merge(self.profile.elements, element)


def text_of(content: bytes, encoding: str | None) -> tuple[str, bool]:
    """And whether its encoding had to be assumed."""
    if not encoding and (declared := _CODE_PAGE.match(content[:300])):
        with suppress(LookupError):
            return decode(content, declared[1].decode())
    return decode(content, encoding)


def read_profile(path: str, text: str, deepest: int) -> Profile:
    start = max(text.find("<"), 0)
    start *= not text[:start].strip("\ufeff \t\r\n")
    reader = _Reader(path, text.count("\n", 0, start), deepest)
    try:
        for at in range(start, len(text), _CHUNK):
            reader.parser.Parse(text[at : at + _CHUNK], False)
        reader.parser.Parse("", True)
    except UnreadableError as error:
        raise error.at(f"{path}:{reader.line}") from None
    except (expat.ExpatError, UnicodeError) as error:
        cause = str(error).partition(":")[0]
        message = Message.error("cim_xml_malformed", "it is not well-formed XML ({cause})", cause=cause)
        raise UnreadableError(message.at(f"{path}:{reader.line}")) from None
    return reader.profile
