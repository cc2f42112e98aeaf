"""Where buses are: by geographical locations, or else on a diagram."""

import re
from collections import defaultdict

from gridworth_api.reading.networks.from_cim import cim_warnings
from gridworth_api.reading.networks.from_cim.buses import containers
from gridworth_api.reading.networks.from_cim.elements import Element
from gridworth_api.reading.networks.from_cim.grid import Grid

Point = tuple[float, float]
# By the object that they place.
Routes = dict[str, list[Point]]
_DEGREES = re.compile(r"\b(?:4326|4258|4269|CRS84)\b|^WGS.?84$", re.IGNORECASE)


def _routes(grid: Grid, cim_class: str, link: str) -> Routes:
    numbered = defaultdict[str, list[tuple[float, Point]]](list)

    def add(point: Element) -> None:
        x, y = point.optional("xPosition"), point.optional("yPosition")
        if x is not None and y is not None and (x or y):  # exporters write 0, 0 for no place
            numbered[point.link(link)].append((point.number("sequenceNumber", 0), (x, y)))

    grid.each(grid.model.all(cim_class), add)
    return {
        owner: [point for _, point in sorted(points, key=lambda each: each[0])] for owner, points in numbered.items()
    }


def _middle(points: list[Point]) -> Point:
    return (points[0][0] + points[-1][0]) / 2, (points[0][1] + points[-1][1]) / 2


def _bus_places(grid: Grid, routes: Routes, *, on_map: bool) -> dict[str, Point]:
    """On a diagram, equipment is drawn away from its bus."""
    places, by_id = dict[str, Point](), grid.model.by_id
    for bus in grid.builder.base_kv:
        if route := routes.get(bus) or routes.get(grid.topological_node.get(bus, "")):
            places[bus] = _middle(route)
    placed = [by_id[name] for name in routes if name in grid.terminals]
    for equipment in sorted(placed, key=lambda each: each.cim_class != "BusbarSection"):
        route, is_busbar = routes[equipment.id], equipment.cim_class == "BusbarSection"
        for at, terminal in enumerate(grid.terminals[equipment.id] if on_map or is_busbar else ()):
            if terminal.id in grid.bus_of:
                places.setdefault(grid.bus_of[terminal.id], _middle(route) if is_busbar else route[-1 if at else 0])
    for bus in grid.builder.base_kv.keys() - places.keys():
        around = [each.id for each in containers(grid, by_id.get(bus)) if each.cim_class not in ("Line", "Feeder")]
        if route := next(filter(None, map(routes.get, around)), None):
            places[bus] = _middle(route)
    return places


def _by_location(grid: Grid) -> tuple[str, Routes]:
    """In the coordinate system that places most."""
    points, systems = _routes(grid, "PositionPoint", "Location"), defaultdict[str, Routes](dict)
    for element in grid.model.by_id.values() if points else ():
        location = element if element.id in points else grid.model.linked(element, "Location")
        if location and location.id in points and element.cim_class != "PositionPoint":
            for name in element.links.get("PowerSystemResources", ()) if location is element else (element.id,):
                systems[location.link("CoordinateSystem")][name] = points[location.id]
    return max(systems.items(), key=lambda each: len(each[1]), default=("", {}))


def _by_diagram(grid: Grid) -> tuple[str, Routes]:
    points, diagrams = _routes(grid, "DiagramObjectPoint", "DiagramObject"), defaultdict[str, Routes](dict)
    for drawn in grid.model.all("DiagramObject"):
        if drawn.id in points and drawn.link("IdentifiedObject"):
            diagrams[drawn.link("Diagram")][drawn.link("IdentifiedObject")] = points[drawn.id]
    return max(diagrams.items(), key=lambda each: len(each[1]), default=("", {}))


def place_buses(grid: Grid) -> None:
    name, routes = _by_location(grid)
    if not (on_map := bool(places := _bus_places(grid, routes, on_map=True))):
        name, routes = _by_diagram(grid)
        places = _bus_places(grid, routes, on_map=False)
    system = grid.model.by_id.get(name)
    stated = system.cells.get("crsUrn", system.name) if system else "WGS84"
    in_degrees = on_map and _DEGREES.search(stated) and all(abs(x) <= 180 and abs(y) <= 90 for x, y in places.values())
    if places and not in_degrees:
        kind = cim_warnings.metres_assumed if on_map else cim_warnings.diagram_as_map
        grid.builder.warn(kind, system.name if system else name)
    up = -1 if system and system.word("orientation") == "negative" else 1
    for bus in grid.builder.tables["buses"]:
        if bus["id"] in places:
            x, y = places[bus["id"]]
            bus |= {"longitude": x, "latitude": y} if in_degrees else {"x_km": x / 1000, "y_km": up * y / 1000}
