"""Node-breaker data. Nodes that closed switches join stay one bus, and the switchgear of a bay goes to its branch."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

from gridworth_api.reading.networks.builder import Device, Row
from gridworth_api.reading.networks.from_psse import psse_warnings
from gridworth_api.reading.networks.from_psse.buses import LOAD_BUS, Buses, terminal_of
from gridworth_api.reading.networks.graphs import joined
from gridworth_api.reading.networks.records import Record
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message

BREAKER = 2
# Converters and FACTS devices are known by name, and stay on their bus.
_MOVABLE = frozenset("LFMSIB23")


class _Substation:
    def __init__(self, buses: Buses, record: Record) -> None:
        self._buses, self._builder, self._record = buses, buses.builder, record
        self._nodes = {node.whole("NI"): node for node in record.cells["node"]}
        self._bus = {number: self._builder.bus(node, "I") for number, node in self._nodes.items()}
        self._terminals = [(self._node(row, "NI"), row) for row in record.cells["terminal"]]
        self._switches = [(self._node(row, "NI"), self._node(row, "NJ"), row) for row in record.cells["node_switch"]]
        self._closed = defaultdict[int, list[tuple[int, Record]]](list)
        for one, other, switch in self._switches:
            if all(row.whole("STATUS", 1) for row in (switch, self._nodes[one], self._nodes[other])):
                self._closed[one].append((other, switch))
                self._closed[other].append((one, switch))

    def _node(self, row: Record, column: str) -> int:
        if (number := row.whole(column)) not in self._nodes:
            raise UnreadableError(
                Message.error(
                    "psse_node_unknown",
                    "line {line} names node {number}, which this substation lacks",
                    line=row.id,
                    number=number,
                )
            )
        return number

    def _sections(self) -> dict[int, str]:
        """The bus of each node that is joined to any equipment."""
        links = [(a, b) for a, near in self._closed.items() for b, _ in near if self._bus[a] == self._bus[b]]
        group, sections, taken = joined(self._nodes, links), dict[int, str](), set[str]()
        for first, _ in Counter(group[node] for node, _ in self._terminals).most_common():
            sections[first] = bus = self._bus[first]
            if bus in taken:
                sections[first] = part = f"{self._record.id} node {first}"
                self._buses.add_part(part, bus, self._nodes[first].cells.get("NAME") or self._buses.names[bus])
                self._builder.warn(psse_warnings.buses_split, bus)
            taken.add(bus)
        return {node: sections[first] for node, first in group.items() if first in sections}

    def _bay(self, node: int) -> Device | None:
        """The switchgear in series between a terminal and the first node where paths part."""
        passed, before = list[Record](), None
        while len(onward := [way for way in self._closed[node] if way[0] != before]) == 1 and len(passed) < 4:
            before, (node, switch) = node, onward[0]
            passed.append(switch)
        # A ring or a breaker-and-a-half bay has a breaker on each side.
        passed = passed or [switch for _, switch in onward]
        breaker = next((switch for switch in passed if switch.whole("TYPE", 1) == BREAKER), None)
        if breaker:
            return Device("breaker", name=breaker.cells.get("NAME") or None)
        return Device("switch") if passed else None

    def _add_switches_between(self, sections: dict[int, str]) -> None:
        for one, other, switch in self._switches:
            if one in sections and other in sections and sections[one] != sections[other]:
                ends = {"from_bus": sections[one], "to_bus": sections[other]}
                name = switch.cells.get("NAME") or f"{self._record.cells.get('NAME', '')} {one} - {other}"
                is_open = not all(row.whole("STATUS", 1) for row in (switch, self._nodes[one], self._nodes[other]))
                self._builder.add("branches", switch.id, **ends, type="switch", normally_open=is_open, full_name=name)

    def _locate(self, sections: Iterable[str], rows: dict[str, Row]) -> None:
        place: dict[str, Any] = {
            "latitude": self._record.number("LATI", 0),
            "longitude": self._record.number("LONG", 0),
        }
        if abs(place["latitude"]) > 90 or abs(place["longitude"]) > 180:
            self._builder.warn(psse_warnings.coordinates_unusable, self._record.cells.get("NAME") or self._record.id)
        elif any(place.values()):
            for bus in sections:
                rows[bus] |= place

    def add(self, rows: dict[str, Row]) -> None:
        count = len(self._builder.tables["buses"])
        sections = self._sections()
        rows |= {row["id"]: row for row in self._builder.tables["buses"][count:]}
        for node, row in self._terminals:
            if (kind := row.cells["TYPE"]) in _MOVABLE:
                terminal = terminal_of(row, kind)
                if sections[node] != self._bus[node]:
                    self._buses.moved[terminal] = sections[node]
                if device := self._bay(node):
                    self._buses.bays[terminal] = device
        # Of a swing bus that is split, only the sections with machines can swing.
        generating = {sections[node] for node, row in self._terminals if row.cells["TYPE"] == "M"}
        with_machines = {self._bus[node] for node, part in sections.items() if part in generating}
        for node, part in sections.items():
            if part not in generating and (part != self._bus[node] or part in with_machines):
                self._buses.types[part] = LOAD_BUS
        self._add_switches_between(sections)
        self._locate([*self._bus.values(), *sections.values()], rows)
        if self._switches:
            self._builder.warn(psse_warnings.substations_reduced, self._record.cells.get("NAME") or self._record.id)


def add_substation(buses: Buses, rows: dict[str, Row], record: Record) -> None:
    """`rows` are the buses', by id."""
    _Substation(buses, record).add(rows)
