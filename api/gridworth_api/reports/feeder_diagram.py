"""A map of radial feeders: to scale if every bus has coordinates, otherwise as a tree from left to right."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from gridworth_api.reports.charts import Diagram, Point
from gridworth_core.feeders.layout import Layout, lay_out
from gridworth_core.network.geography import places_km
from gridworth_core.network.model import Branch, Network


def _tree_places(layout: Layout) -> dict[str, Point]:
    """Each end of the tree gets a line of its own, and a bus stands on the line of its longest path."""
    count = len(layout.parent)
    children: list[list[int]] = [[] for _ in range(count + 1)]  # the last holds the sources
    height = [0] * (count + 1)
    for node in reversed(range(count)):
        children[layout.parent[node]].append(node)
        height[layout.parent[node]] = max(height[layout.parent[node]], height[node] + 1)
    points, line, waiting = {}, 0, [(node, 0) for node in children[-1]]
    while waiting:
        node, depth = waiting.pop()
        points[node], line = (depth / 2, -float(line)), line + (not children[node])
        # Of paths that reach equally far, the one listed first goes straight on. The others leave it from its far end
        # backwards, so none crosses another.
        waiting += [(child, depth + 1) for child in sorted(children[node], key=lambda child: height[child])]
    return {bus: points[node] for bus, node in layout.bus_node.items()}


class FeederMap:
    def __init__(self, study: dict[str, Any]) -> None:
        self._network = network = Network.model_validate(study["network"])
        layout, places = lay_out(network), places_km(network)
        self._to_scale = places.keys() >= layout.bus_node.keys()
        self._places = places if self._to_scale else _tree_places(layout)

    def between(self, *buses: str | None) -> list[Point]:
        """Nothing if a bus is not on the map."""
        return sorted(self._places[bus or ""] for bus in buses) if self._places.keys() >= set(buses) else []

    def _path(self, branch: Branch) -> list[Point]:
        ends = self.between(branch.from_bus, branch.to_bus)
        if not ends or self._to_scale or branch.normally_open:
            return ends
        return [ends[0], (ends[0][0], ends[1][1]), ends[1]]

    def of_element(self, name: str | None) -> list[Point]:
        """A branch's line or a source's point."""
        found = [self._path(branch) for branch in self._network.branches if branch.id == name]
        found += [self.between(source.bus) for source in self._network.sources if source.id == name]
        return next(iter(found), [])

    def of_loads(self, names: Collection[str | None]) -> list[Point]:
        return [self._places[load.bus] for load in self._network.loads if load.id in names]

    def diagram(
        self, title: str, named: Sequence[tuple[str, list[Point]]], label: str | None, by_load: Mapping[str, float]
    ) -> Diagram:
        network, places = self._network, self._places
        diagram = Diagram(title, label, to_scale=self._to_scale, named=[each for each in named if each[1]])
        for branch in network.branches:
            if path := self._path(branch):
                (diagram.open_ties if branch.normally_open else diagram.lines).append(path)
        diagram.sources = [(source.id, places[source.bus]) for source in network.sources]
        diagram.loads = [(load.id, places[load.bus], by_load.get(load.id, 0.0)) for load in network.loads]
        return diagram
