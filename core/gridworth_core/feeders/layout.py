"""The closed branches as trees, one for each source."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from operator import attrgetter

from gridworth_core.inputs.faults import Fault
from gridworth_core.network.model import Network
from gridworth_core.phrases import listed

_MOST_LOOPS = 20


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


def layout_faults(network: Network, layout: Layout) -> Iterator[Fault]:
    name_of = dict(zip(layout.element_node.values(), layout.element_node, strict=True))

    def between(one: int, other: int) -> list[str]:
        up, down = [], []
        while one != other:  # the later node cannot be above the earlier
            if one > other:
                up.append(one)
                one = layout.parent[one]
            else:
                down.append(other)
                other = layout.parent[other]
        return [name_of[node] for node in up + down[::-1] if node in name_of]

    for row, one, other in layout.loops[:_MOST_LOOPS]:
        names = [network.branches[row].id, *between(one, other)]
        message = f"the closed branches {listed(names, 100)} form a loop; make one of them normally_open"
        yield Fault(("network", "branches", row, "normally_open"), message)
    seen = set()
    for row, source in enumerate(network.sources):
        if source.id not in layout.element_node and source.id not in seen:
            first, *path = between(layout.bus_node[source.bus], -1)[::-1]
            how = f"the closed branches {listed(path, 100)} join it to" if path else "it is at the same bus as"
            message = f"source {source.id}: {how} source {first}, which makes a loop; a feeder has one source at a time"
            yield Fault(("network", "sources", row, "bus"), message)
        seen.add(source.id)
    if not network.sources:
        yield Fault(("network", "sources"), "a feeder study needs a source; generators do not count", "missing")
    elif network.generators:
        for row, load in enumerate(network.loads):
            if load.bus not in layout.bus_node:
                message = (
                    f"load {load.id}: no source reaches bus '{load.bus}'; generators do not count in a feeder study"
                )
                yield Fault(("network", "loads", row, "bus"), message, "unconnected")
