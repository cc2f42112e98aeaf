"""The closed branches as trees, one for each source."""

from collections import defaultdict
from dataclasses import dataclass, field
from operator import attrgetter

from gridworth_core.network.geography import places_km
from gridworth_core.network.model import Network


@dataclass
class Layout:
    """Sources, buses and branches are all nodes, numbered so that what lies beyond a node follows it directly.

    A source's bus is the node after it, and so is a branch's far bus.
    """

    parent: list[int] = field(default_factory=list)
    bus_node: dict[str, int] = field(default_factory=dict)
    element_node: dict[str, int] = field(default_factory=dict)
    loops: list[tuple[int, int, int]] = field(default_factory=list)
    """A branch that closes one, by its row; and the nodes at its ends."""


def lay_out(network: Network) -> Layout:
    branches = list(map(attrgetter("id", "from_bus", "to_bus", "normally_open"), network.branches))
    at_bus: dict[str, list[int]] = defaultdict(list)
    for row in range(len(branches) - 1, -1, -1):
        _, one, other, is_open = branches[row]
        if not is_open and one != other:
            at_bus[one].append(row)
            at_bus[other].append(row)
    layout, walked = Layout(), bytearray(len(branches))
    parent, bus_node, element_node = layout.parent, layout.bus_node, layout.element_node
    for source in network.sources:
        if source.bus in bus_node:
            continue
        element_node[source.id], bus_node[source.bus] = len(parent), len(parent) + 1
        parent += (-1, len(parent))
        waiting = at_bus[source.bus].copy()
        while waiting:
            if walked[row := waiting.pop()]:
                continue
            walked[row], (name, near, far, _), node = True, branches[row], len(parent)
            if near not in bus_node:
                near, far = far, near
            if far in bus_node:
                layout.loops.append((row, bus_node[near], bus_node[far]))
                continue
            element_node[name], bus_node[far] = node, node + 1
            parent += (bus_node[near], node)
            waiting += at_bus[far]
    return layout


def placed_buses(network: Network, layout: Layout) -> dict[str, tuple[float, float]]:
    """Those that a source feeds and that have coordinates, in km."""
    return {bus: place for bus, place in places_km(network).items() if bus in layout.bus_node}
