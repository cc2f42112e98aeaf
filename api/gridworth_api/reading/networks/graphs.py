"""What readers need to know of how buses are linked and drawn."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from statistics import median
from typing import TypeVar

from gridworth_api.reading.networks.builder import Row

_Node = TypeVar("_Node", bound=Hashable)


def joined(nodes: Iterable[_Node], links: Iterable[tuple[_Node, _Node]]) -> dict[_Node, _Node]:
    """For each node, the first of those that it is linked to."""
    near, first = defaultdict[_Node, list[_Node]](list), dict[_Node, _Node]()
    for one, other in links:
        near[one].append(other)
        near[other].append(one)
    for start in nodes:
        waiting = [start]
        while waiting:
            if (node := waiting.pop()) not in first:
                first[node] = start
                waiting += near[node]
    return first


def km_per_drawn_unit(branches: Iterable[Row], points: Mapping[str, complex]) -> float | None:
    """The scale that gives the median line of a drawing its length."""
    scales = [
        line["length_km"] / drawn
        for line in branches
        if line.get("length_km") and line["from_bus"] in points and line["to_bus"] in points
        if (drawn := abs(points[line["from_bus"]] - points[line["to_bus"]]))
    ]
    return median(scales) if scales else None
