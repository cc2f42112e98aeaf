"""Where nodes stand. An export does not say what its coordinates are, so the lines' lengths tell."""

import math
from statistics import median

from gridworth_api.reading.networks.from_cyme import cyme_warnings
from gridworth_api.reading.networks.from_cyme.sections import Layout
from gridworth_api.reading.networks.from_cyme.tables import IMPERIAL, SI, Row

_METRES_PER_DEGREE = 111_195.0
_MOST_MISFIT = math.log(1.25)


def _in_metres(span: complex, latitude: float) -> float:
    return math.hypot(span.real * math.cos(math.radians(latitude)), span.imag) * _METRES_PER_DEGREE


def bus_places(layout: Layout) -> dict[str, dict[str, float]]:
    export, points, own_metres = layout.export, dict[str, complex](), set[float]()

    def note(row: Row) -> None:
        ends = [end for end in ("", "1", "2") if row.text(f"CoordX{end}") and row.text(f"CoordY{end}")]
        if ends:  # a busbar has two
            point = sum(complex(row.number(f"CoordX{end}"), row.number(f"CoordY{end}")) for end in ends) / len(ends)
            points[f"node,{row.key('NodeID')}"] = point
            own_metres.add((row.units or SI).length)

    export.each("NODE", note)
    points = {bus: point for bus, point in points.items() if point}  # the origin is where unplaced nodes are left
    spans: list[tuple[complex, complex, float]] = []
    for section in layout.sections.values():
        start, end = (points.get(bus) for bus in section.ends)
        lines = [link.row for link in section.links if link.kind == "line" and link.is_connected]
        if lines and start and end and start != end and (length := lines[0].size("Length")):
            spans.append((start, end - start, length * export.units(lines[0]).length))
    points |= {bus: points[node] for bus, node in layout.inner_buses.items() if node in points}
    metres = min(own_metres, default=1.0)
    if spans:
        if all(abs(point.real) <= 180 and abs(point.imag) <= 90 for point in points.values()):
            fit = median(length / _in_metres(span, start.imag) for start, span, length in spans)
            if abs(math.log(fit)) < 3 * _MOST_MISFIT:
                return {bus: {"longitude": point.real, "latitude": point.imag} for bus, point in points.items()}
        fit = median(length / abs(span) for _, span, length in spans)
        metres = min((SI.length, IMPERIAL.length), key=lambda unit: abs(math.log(fit / unit)))
        if abs(math.log(fit / metres)) > _MOST_MISFIT:
            metres = fit
            export.warn(cyme_warnings.drawing_scaled, "[NODE]")
    return {bus: {"x_km": p.real * metres / 1000, "y_km": p.imag * metres / 1000} for bus, p in points.items()}
