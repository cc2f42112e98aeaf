"""Gather the elements that share two buses and have phases of their own: in a balanced network they are one branch."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field

from gridworth_api.reading.networks.from_opendss.conductors import LineGeometry
from gridworth_api.reading.networks.from_opendss.elements import Element
from gridworth_api.reading.networks.from_opendss.syntax import Terminal, is_phase
from gridworth_api.reading.networks.from_opendss.transformers import Transformer

_MOST_IN_PARALLEL = 8


@dataclass(slots=True)
class Section:
    members: list[Element]
    buses: tuple[str, ...]
    phases: set[Hashable]
    jumpers: list[Element] = field(default_factory=list)
    """Lines that carry the other phases past a bank of regulators."""

    def is_closed(self) -> bool:
        return is_closed(self.members[0])


def bus_id(terminal: Terminal) -> str:
    return f"Bus.{terminal.bus.lower()}"


def terminals(element: Element) -> list[Terminal]:
    return [element.terminal(end) for end in range(element["windings"] or 2)]


def is_closed(element: Element) -> bool:
    return element.is_enabled() and not any(map(element.is_open, range(element["windings"] or 2)))


def conductor_count(element: Element) -> int:
    if isinstance(geometry := element["geometry"], LineGeometry):
        return geometry.phases()
    return int(min(spacing["nphases"], spacing["nconds"]) if (spacing := element["spacing"]) else element["phases"])


def phase_nodes(element: Element, end: int = 0) -> tuple[int, ...]:
    """For each conductor of a series element, its phase at that end; 0 for a neutral."""
    count = conductor_count(element)
    near, far = element.terminal(end).conductors(count), element.terminal(1 - end).conductors(count)
    return tuple(
        (node - 1) % 3 + 1 if node and other and (is_phase(node) or is_phase(other)) else 0
        for node, other in zip(near, far, strict=True)
    )


def phases_at(element: Element, end: int) -> set[Hashable]:
    if not isinstance(element, Transformer):
        return {node for node in phase_nodes(element, end) if node}
    terminal = element.terminal()
    if element["phases"] == 1 and terminal.is_between_phases():
        return {frozenset(terminal.nodes[:2])}
    return {*terminal.conductors(element["phases"])}


def gather(elements: Iterable[Element]) -> list[Section]:
    sections, with_room = list[Section](), defaultdict[Hashable, list[Section]](list)
    for element in elements:
        buses = tuple(map(bus_id, terminals(element)))
        is_turned = not isinstance(element, Transformer) and buses[0] > buses[1]
        phases = phases_at(element, int(is_turned))
        if len(phases) >= 3 or (isinstance(element, Transformer) and element["phases"] > 2):
            sections.append(Section([element], buses, phases))
            continue
        others = with_room[buses[::-1] if is_turned else buses, is_closed(element), element.is_enabled()]
        if section := next((each for each in others[-_MOST_IN_PARALLEL:] if each.phases.isdisjoint(phases)), None):
            section.members.append(element)
            section.phases |= phases
        else:
            sections.append(section := Section([element], buses, phases))
            others.append(section)
    return sections


def without_jumpers(lines: list[Section], banks: list[Section]) -> list[Section]:
    """A jumper becomes part of its bank, which it would otherwise short-circuit."""
    partial = {frozenset(bank.buses): bank for bank in banks if len(bank.phases) < 3 and bank.is_closed()}
    kept = []
    for line in lines:
        bank = partial.get(frozenset(line.buses))
        if bank and line.is_closed() and len(line.phases) < 3 and line.phases.isdisjoint(bank.phases):
            bank.jumpers += line.members
        else:
            kept.append(line)
    return kept
