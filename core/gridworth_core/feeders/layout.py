"""The closed branches as trees, one for each source."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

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
    onward: dict[str, list[tuple[int, str, str]]] = defaultdict(list)
    for row, branch in reversed(list(enumerate(network.branches))):
        if not branch.normally_open and branch.from_bus != branch.to_bus:
            onward[branch.from_bus].append((row, branch.id, branch.to_bus))
            onward[branch.to_bus].append((row, branch.id, branch.from_bus))
    layout, walked = Layout(), set[int]()
    parent, bus_node = layout.parent, layout.bus_node
    for source in network.sources:
        waiting = [] if source.bus in bus_node else [(-1, (-1, source.id, source.bus))]
        while waiting:
            above, (row, name, bus) = waiting.pop()
            if row >= 0 and row in walked:
                continue
            walked.add(row)
            if bus in bus_node:
                layout.loops.append((row, above, bus_node[bus]))
                continue
            node = layout.element_node[name] = len(parent)
            bus_node[bus] = node + 1
            parent += (above, node)
            waiting += [(node + 1, step) for step in onward[bus] if step[0] != row]
    return layout


def layout_faults(network: Network, layout: Layout) -> Iterator[Fault]:
    name_of = {node: name for name, node in layout.element_node.items()}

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
