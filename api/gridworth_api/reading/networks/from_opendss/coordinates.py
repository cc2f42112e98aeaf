"""Where buses lie. BusCoords has no unit: files hold feet, metres, degrees or the pixels of a drawing."""

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.builder import NetworkBuilder
from gridworth_api.reading.networks.from_opendss import cautions
from gridworth_api.reading.networks.from_opendss.circuit import Circuit
from gridworth_api.reading.networks.graphs import km_per_drawn_unit

_KM_IN_A_DEGREE = (50, 170)
_KM_IN_USUAL_UNITS = (0.0003048, 0.001, 0.3048, 1.0, 1.609344)


def _km_in_a_unit(builder: NetworkBuilder, places: dict[str, tuple[float, float]]) -> float | None:
    points = {bus: complex(*place) for bus, place in places.items()}
    if (scale := km_per_drawn_unit(builder.tables["branches"], points)) is None:
        return None
    return next((unit for unit in _KM_IN_USUAL_UNITS if 0.9 < scale / unit < 1.2), scale)


def _on_earth(latitude: float, longitude: float) -> bool:
    return abs(latitude) <= 90 and abs(longitude) <= 180


def add_coordinates(builder: NetworkBuilder, circuit: Circuit) -> None:
    places, degrees = (
        {bus: place for name, place in given.items() if (bus := f"Bus.{name}") in builder.base_kv}
        for given in (circuit.places, circuit.degrees)
    )
    scale = None if degrees else _km_in_a_unit(builder, places)
    if places:
        builder.warn(cautions.coordinates_scaled if scale else import_warnings.data_dropped, "BusCoords")
    if scale and _KM_IN_A_DEGREE[0] < scale < _KM_IN_A_DEGREE[1] and all(_on_earth(y, x) for x, y in places.values()):
        degrees, scale = {bus: (y, x) for bus, (x, y) in places.items()}, None
    for row in builder.tables["buses"]:
        if (place := degrees.get(row["id"])) and _on_earth(*place):
            row |= {"latitude": place[0], "longitude": place[1]}
        elif place:
            builder.warn(import_warnings.data_dropped, "LatLongCoords")
        elif scale and (place := places.get(row["id"])):
            row |= {"x_km": place[0] * scale, "y_km": place[1] * scale}
