"""A map of radial feeders: to scale if every bus has coordinates, otherwise as a tree from left to right."""

from collections.abc import Mapping
from typing import Any

from gridworth_api.reports.charts import Diagram, Point
from gridworth_core.feeders.layout import Layout, lay_out
from gridworth_core.network.geography import places_km
from gridworth_core.network.model import Network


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


def feeder_diagram(title: str, label: str, study: dict[str, Any], by_load: Mapping[str, float]) -> Diagram:
    network = Network.model_validate(study["network"])
    layout, places = lay_out(network), places_km(network)
    diagram = Diagram(title, label, to_scale=places.keys() >= layout.bus_node.keys())
    places = places if diagram.to_scale else _tree_places(layout)
    for branch in network.branches:
        if branch.from_bus in places and branch.to_bus in places:
            near, far = sorted((places[branch.from_bus], places[branch.to_bus]))
            if branch.normally_open:
                diagram.open_ties.append([near, far])
            else:
                diagram.lines.append([near, far] if diagram.to_scale else [near, (near[0], far[1]), far])
    diagram.sources = [(source.id, places[source.bus]) for source in network.sources]
    diagram.loads = [(load.id, places[load.bus], by_load[load.id]) for load in network.loads if load.id in by_load]
    return diagram
