"""Sections, each as a chain of links: the devices at its from end, its line, and the devices at its to end."""

from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import Any

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.builder import Row as Branch
from gridworth_api.reading.networks.from_cyme import cyme_warnings
from gridworth_api.reading.networks.from_cyme.export import Export, connection_of, device_name, repeated
from gridworth_api.reading.networks.from_cyme.tables import Row
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

FROM, MIDDLE, LINE, TO = range(4)
_PLACES = {"S": FROM, "M": MIDDLE, "L": TO, "0": MIDDLE, "1": FROM, "2": TO}
_LINES = ("OVERHEADLINE", "OVERHEADLINEUNBALANCED", "OVERHEADBYPHASE", "UNDERGROUNDLINE")
_SWITCHGEAR = ("SWITCH", "BREAKER", "LVCB", "RECLOSER", "FUSE", "SECTIONALIZER", "NETWORKPROTECTOR")
_TRANSFORMERS = ("TRANSFORMER", "AUTOTRANSFORMER", "TRANSFORMERBYPHASE")
_THREE_WINDINGS = ("THREEWINDINGTRANSFORMER", "THREEWINDINGAUTOTRANSFORMER")
_KINDS = {
    **dict.fromkeys((*_LINES, "LINECONFIGURATION"), "line"),
    **dict.fromkeys(_SWITCHGEAR, "switch"),
    **dict.fromkeys(_TRANSFORMERS + _THREE_WINDINGS, "transformer"),
    "REGULATOR": "regulator",
    "SERIECAPACITOR": "capacitor",
    "SERIEREACTOR": "reactor",
}


@dataclass(eq=False)
class Link:
    """A line or a device in series."""

    row: Row
    table: str
    kind: str
    place: int
    phases: str
    name: str
    is_open: bool = False
    is_connected: bool = True
    ends: list[str] = field(default_factory=list)
    """Buses. Those of a transformer or regulator begin with its primary's."""
    rated_kv: list[float] = field(default_factory=list)
    """Of a transformer's windings."""
    stated_kv: list[float] = field(default_factory=list)
    """The base voltages that its setting gives their buses, or 0."""
    open_ends: list["Link"] = field(default_factory=list)
    """The switches of a line that is open at both ends."""
    own_failures: Row | None = None
    """Its failure data, if they are not its type's."""


@dataclass(eq=False)
class Section:
    row: Row
    ends: tuple[str, str]
    phases: str
    links: list[Link] = field(default_factory=list)
    near: str = ""
    """This and the next: the buses of what stands at its from and to ends, behind the section's own switches."""
    far: str = ""


class Layout:
    def __init__(self, export: Export) -> None:
        self.export = export
        self.sections: dict[str, Section] = {}
        self.bus_names: dict[str, str] = {}
        self.inner_buses: dict[str, str] = {}
        """Those within a section, each with the node beside which it stands."""

    def node(self, row: Row, column: str) -> str:
        name = row.required(column)
        self.bus_names.setdefault(bus := f"node,{name.upper()}", name)
        return bus

    def section(self, row: Row) -> Section:
        if (section := self.sections.get(row.required("SectionID").upper())) is None:
            raise UnreadableError(
                Message.error(
                    "cyme_section_unknown", "section {name} is not in the network file", name=row.text("SectionID")
                )
            )
        return section

    def bus_of(self, row: Row) -> str:
        """Of a capacitor or generator."""
        section = self.section(row)
        return section.near if row.choice("Location", _PLACES, TO) == FROM else section.far

    def links(self) -> list[Link]:
        return [link for section in self.sections.values() for link in section.links if link.is_connected]

    def _add_section(self, row: Row) -> None:
        if (key := row.required("SectionID").upper()) in self.sections:
            raise repeated(self.sections[key].row.id)
        ends = self.node(row, "FromNodeID"), self.node(row, "ToNodeID")
        self.sections[key] = Section(row, ends, row.phases("Phase", "ABC") or "ABC")

    def _is_open(self, row: Row, phases: str) -> bool:
        """Closed phases are the state that CYME solves. Many models never set the normal status."""
        name, normally = device_name(row), row.choice("NStatus", {"0": False, "1": True}, None)
        if not row.text("ClosedPhase"):
            if normally is None:
                self.export.warn(cyme_warnings.status_assumed, name)
                return row.choice("Status", {"0": True, "1": False}, False)
            return normally
        closed = set(row.phases("ClosedPhase", "")) & set(phases)
        if closed and len(closed) < len(phases):
            self.export.warn(cyme_warnings.partly_closed, name)
        if normally is not None and normally == bool(closed):
            self.export.warn(cyme_warnings.closed_against_normal if closed else cyme_warnings.open_against_normal, name)
        return not closed

    def _add_link(self, table: str, row: Row) -> None:
        section, kind, state = self.section(row), _KINDS[table], connection_of(row)
        place = LINE if kind == "line" else row.choice("Location", _PLACES, MIDDLE)
        link = Link(row, table, kind, place, section.phases, device_name(row), is_connected=state != "disconnected")
        if state == "bypassed" and kind != "line":
            self.export.warn(cyme_warnings.bypassed, link.name)
            return
        if kind == "line" and section.links:
            raise repeated(section.links[0].row.id)
        if not link.is_connected:
            self.export.warn(import_warnings.out_of_service, link.name)
        link.is_open = kind == "switch" and self._is_open(row, section.phases)
        section.links.append(link)

    def _chain(self, section: Section, *, is_loaded: bool) -> None:
        links, names = section.links, set[str]()
        for link in links:  # CYME's device numbers are unique only within a kind; the line comes first
            link.name += f" {link.table.lower() if link.kind == 'switch' else link.kind}" * (link.name in names)
            names.add(link.name)
        links.sort(key=lambda link: (link.place, link.kind != "switch"))
        opened = [link for link in links if link.is_open and link.is_connected]
        if len(opened) == 2 and len(links) == 3 and links[1].kind == "line" and not is_loaded:
            links[:] = links[1:2]  # as three branches, the dead line would be dropped and the tie lost
            links[0].open_ends, links[0].is_open = opened, True
        if not links:
            links.append(Link(section.row, "", "connection", MIDDLE, section.phases, section.row.text("SectionID")))
        buses = [section.ends[0]]
        for link, following in pairwise(links):
            name = f"{(link if link.place < LINE else following).name} terminal"
            buses.append(bus := self.export.new_id(name))
            self.bus_names[bus], self.inner_buses[bus] = name, section.ends[link.place >= LINE]
        buses.append(section.ends[1])
        section.far = buses[0]
        for at, link in enumerate(links):
            link.ends = buses[at : at + 2]
            section.near = buses[at] if link.kind == "line" else section.near
            section.far = buses[at + 1] if link.place < TO or link.kind != "switch" else section.far
            if link.kind in ("transformer", "regulator") and f"node,{link.row.key('FromNodeID')}" == section.ends[1]:
                link.ends.reverse()
            if link.table in _THREE_WINDINGS and link.row.text("TertiaryNodeID"):
                link.ends.append(self.node(link.row, "TertiaryNodeID"))
        section.near = section.near or section.far

    def read(self) -> None:
        export = self.export
        export.each("SECTION", self._add_section)
        export.builder.stop_if_faulty()
        for table in _KINDS:
            export.each(table if table == "LINECONFIGURATION" else f"{table}SETTING", partial(self._add_link, table))
        loaded = {row.key("SectionID") for row in export.rows("CUSTOMERLOADS")}
        for key, section in self.sections.items():
            self._chain(section, is_loaded=key in loaded)


def add_branch(export: Export, link: Link, ohm: complex, siemens: complex, amperes: float, **fields: Any) -> Branch:
    """`amperes` are balanced, or 0 for no limit."""
    ends = link.ends[0], link.ends[1]
    return export.builder.add_line(export.new_id(link.name), ends, ohm, siemens, amperes, full_name=link.name, **fields)
