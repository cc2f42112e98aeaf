"""The closed branches as trees, one for each source."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import count, repeat

import numpy as np

from gridworth_core.arrays import Ints
from gridworth_core.columns import column, derived
from gridworth_core.network.geography import places_km
from gridworth_core.network.model import Branch, Network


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

    def nodes_of_elements(self, ids: Iterable[str]) -> Ints:
        """-1 for one that is open, or that no source reaches."""
        return np.fromiter(map(self.element_node.get, ids, repeat(-1)), np.int64)

    def nodes_of_buses(self, ids: Iterable[str]) -> Ints:
        """-1 for one that no source reaches."""
        return np.fromiter(map(self.bus_node.get, ids, repeat(-1)), np.int64)


def lay_out(network: Network) -> Layout:
    """The checks and the calculation may get the same object, so it must not be changed."""
    sources = tuple((source.id, source.bus) for source in network.sources)
    return derived(network.branches, (Layout, sources), lambda: _walk(sources, network.branches))


def _walk(sources: Sequence[tuple[str, str]], branches: Sequence[Branch]) -> Layout:
    ids, ones, others, opens = (column(branches, field) for field in ("id", "from_bus", "to_bus", "normally_open"))
    at_bus: dict[str, list[int]] = defaultdict(list)
    for row, one, other, is_open in zip(count(len(ids) - 1, -1), reversed(ones), reversed(others), reversed(opens)):
        if not is_open and one != other:
            at_bus[one].append(row)
            at_bus[other].append(row)
    layout, walked = Layout(), bytearray(len(ids))
    parent, bus_node, element_node = layout.parent, layout.bus_node, layout.element_node
    for name, bus in sources:
        if bus in bus_node:
            continue
        element_node[name], bus_node[bus] = len(parent), len(parent) + 1
        parent += (-1, len(parent))
        waiting = at_bus[bus].copy()
        while waiting:
            if walked[row := waiting.pop()]:
                continue
            walked[row], near, far, node = True, ones[row], others[row], len(parent)
            if near not in bus_node:
                near, far = far, near
            if far in bus_node:
                layout.loops.append((row, bus_node[near], bus_node[far]))
                continue
            element_node[ids[row]], bus_node[far] = node, node + 1
            parent += (bus_node[near], node)
            waiting += at_bus[far]
    return layout


def placed_buses(network: Network, layout: Layout) -> dict[str, tuple[float, float]]:
    """Those that a source feeds and that have coordinates, in km."""
    return {bus: place for bus, place in places_km(network).items() if bus in layout.bus_node}
