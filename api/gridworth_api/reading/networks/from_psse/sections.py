"""A RAW file's records, by section, with their numbers checked."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from gridworth_api.reading.networks.from_psse.bus_names import BusNames
from gridworth_api.reading.networks.from_psse.fields import Line, place, split_line, text_of
from gridworth_api.reading.networks.from_psse.layouts import HEADER, SECTIONS, VERSIONS, columns, section_order
from gridworth_api.reading.networks.records import Record
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

_ANNOUNCEMENT = re.compile(
    "BEGIN (?:{})".format("|".join(f"(?P<{name}>{words})" for name, words in SECTIONS.items())), re.IGNORECASE
)
_VERSION_IN_COMMENT = re.compile(r"PSS\D{0,6}E[- ]*(\d\d)\b", re.IGNORECASE)
# Version 29 brought VSC lines, and version 31 moved switched shunts from behind them.
_ORDER_OF_29_AND_30 = re.compile(r"END OF (?:VSC|VOLTAGE SOURCE)[^\r\n]{0,40}BEGIN SWITCHED SHUNT", re.IGNORECASE)
_EXPORT = Message.phrase("psse_export", "open it in PSS/E and save it as Power Flow Raw Data, version 29 to 35")


@dataclass
class Case:
    header: Record
    version: int
    base_mva: float
    sections: defaultdict[str, list[Record]] = field(default_factory=lambda: defaultdict(list))
    """A record of several lines has the cells of them all."""
    ends_early: bool = False


def _unstated_version(header: Line, text: str) -> int:
    """Before version 31 it has no field. 0 if the comments do not tell it."""
    if said := _VERSION_IN_COMMENT.search(header.comment):
        return int(said[1])
    return 30 if _ORDER_OF_29_AND_30.search(text) else 0


def _case_of(line: Line, text: str) -> Case:
    header = Record(line.id, line.cells(HEADER))
    try:
        version, base_mva = header.whole("REV", 0), header.positive("SBASE", 100)
    except UnreadableError as error:
        raise error.at(place(line.id)) from None
    if not (version := version or _unstated_version(line, text)):
        raise UnreadableError(
            Message.error(
                "psse_version_missing",
                "it is PSS/E RAW that does not say its version; write that as the third value of its first line, "
                "or {export}",
                export=_EXPORT,
            )
        )
    if version not in VERSIONS:
        raise UnreadableError(
            Message.error(
                "psse_version_not_read",
                "it is PSS/E RAW of version {version}; {export}",
                version=version,
                export=_EXPORT,
            )
        )
    return Case(header, version, base_mva)


class _Reader:
    def __init__(self, text: str) -> None:
        numbered = enumerate(re.split(r"\r{0,2}\n|\r", text), 1)
        self._lines = ((number, line) for number, line in numbered if not line.lstrip().startswith("@!"))
        self._last = "1"
        self.case = _case_of(self._filled(), text)
        for _title in range(2):
            next(self._lines, None)

    def _cut_short(self) -> UnreadableError:
        message = Message.error("psse_cut_short", "the data end here, unfinished; the file seems to be cut short")
        return UnreadableError(message).at(place(self._last))

    def _next(self) -> Line | None:
        """That holds anything."""
        for number, text in self._lines:
            if (line := split_line(number, text)).fields:
                self._last = line.id
                return line
        return None

    def _filled(self) -> Line:
        if (line := self._next()) is None:
            raise self._cut_short()
        return line

    @cached_property
    def _bus_names(self) -> BusNames:
        return BusNames(self.case.sections["bus"])

    def _cells(self, line: Line, layout: str, number: int = 0) -> dict[str, Any]:
        version = self.case.version
        if layout == "switched_shunt" and version < 31:  # few files of these two versions say which they are
            quoted = [text.startswith(("'", '"')) for text in line.fields[5:7]]
            version = 29 + quoted.index(True) if any(quoted) else version
        names = columns(layout, version, number)
        return (line if layout == "bus" else self._bus_names.numbered(line, names)).cells(names)

    def _continuation(self, layout: str, number: int = 0) -> dict[str, Any]:
        """A record's next line. It may be empty, for its defaults."""
        if (found := next(self._lines, None)) is None:
            raise self._cut_short()
        line = split_line(*found)
        self._last = line.id
        if line.fields == ["0"] or line.ends_file():
            raise UnreadableError(Message.error("psse_record_unfinished", "the record before it lacks a line")).at(
                place(line.id)
            )
        return self._cells(line, layout, number)

    def _until_end(self) -> Iterator[Line]:
        while not (line := self._filled()).ends_section():
            yield line

    def _points(self, line: Line) -> list[tuple[float, complex]]:
        """From version 34 the factors are complex, and run on over lines until one is zero."""
        width, points = 2 if self.case.version < 34 else 3, list[tuple[float, complex]]()
        fields = line.fields[1:]
        while True:
            values = [line.number("F" if at % width else "T", text or "0") for at, text in enumerate(fields)]
            for at in range(0, len(values), width):
                if not (factor := complex(*values[at + 1 : at + width])):
                    return points
                points.append((values[at], factor))
            if width == 2 or len(values) < 6 * width:
                return points
            fields = (line := self._filled()).fields

    def _substation(self) -> dict[str, list[Record]]:
        parts = {
            part: [Record(line.id, self._cells(line, part)) for line in self._until_end()]
            for part in ("node", "node_switch")
        }
        parts["terminal"] = []
        for line in self._until_end():
            kind = text_of("".join(line.fields[2:3])).upper()
            others = {"B": ("J", "CKT"), "2": ("J", "CKT"), "3": ("J", "K", "CKT")}.get(kind, ("ID",))
            given = line._replace(fields=[text for text in line.fields if text])
            parts["terminal"].append(Record(line.id, given.cells(("I", "NI", "-", *others)) | {"TYPE": kind}))
        return parts

    def _record(self, section: str, line: Line) -> Record:
        cells = self._cells(line, section)
        if section == "transformer":
            cells |= self._continuation("impedances")
            for winding in range(1, 4 if cells.get("K") else 3):
                cells |= self._continuation("winding", winding)
        elif section in ("two_terminal", "vsc", "multi_terminal"):
            for end in range(1, int(cells.get("NCONV", 2)) + 1):
                cells |= self._continuation(f"{section}_end", end)
            for _dc_bus_or_link in range(int(cells.get("NDCBS", 0) + cells.get("NDCLN", 0))):
                self._continuation("dc_grid")
        elif section == "correction":
            cells = line.cells(["I"]) | {"points": self._points(line)}
        elif section == "substation":
            cells |= self._substation()
        return Record(line.id, cells)

    def _first_bus(self) -> Line:
        """Past the solution options, which other tools leave out."""
        line = self._filled()
        if self.case.version < 34 or (line.fields[0][:1].isdigit() and not line.ends_section()):
            return line
        while not line.ends_section():
            line = self._filled()
        return self._filled()

    def _following(self, section: str, end: Line) -> str:
        """PSS/E goes by the order alone. Other tools leave sections out, and say so in the comment."""
        if (said := _ANNOUNCEMENT.search(end.comment)) and said.lastgroup not in self.case.sections:
            return str(said.lastgroup)
        names = section_order(self.case.version)
        names = names if section in names else list(SECTIONS)
        return (names[names.index(section) + 1 :] or ["further"])[0] if section in names else section

    def read(self) -> Case:
        sections, section = self.case.sections, "bus"
        line: Line | None = self._first_bus()
        while line and not line.ends_file():
            records = sections[section]
            # A GNE device's further lines may begin with a zero.
            if line.ends_section() and (section != "gne" or len(line.fields) == 1):
                section = self._following(section, line)
            elif section != "gne" or (
                line.fields[2:] and line.fields[2].isdigit() and not line.fields[1][-1:].isdigit()
            ):
                records.append(self._record(section, line))
            line = self._next()
        if line is None:
            if sections.get(section) or "transformer" not in sections:
                raise self._cut_short()
            self.case.ends_early = "switched_shunt" not in sections
        for bus in sections["bus"]:
            if shunt := {name: bus.cells[name] for name in ("GL", "BL") if bus.cells.get(name)}:
                sections["fixed_shunt"].append(Record(bus.id, {"I": bus.cells.get("I"), **shunt}))
        return self.case


def read_case(text: str) -> Case:
    return _Reader(text).read()
