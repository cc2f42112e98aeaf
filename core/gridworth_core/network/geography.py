"""Where buses are."""

import math

from gridworth_core.network.model import Network

_EARTH_RADIUS_KM = 6371.0


def places_km(network: Network) -> dict[str, tuple[float, float]]:
    """Of the buses that have coordinates. Degrees are laid flat around their middle, which suits a region."""
    globe = {
        b.id: (b.latitude, b.longitude) for b in network.buses if b.latitude is not None and b.longitude is not None
    }
    if not globe:
        return {bus.id: (bus.x_km, bus.y_km) for bus in network.buses if bus.x_km is not None and bus.y_km is not None}
    middle, (_, meridian) = sum(north for north, _ in globe.values()) / len(globe), next(iter(globe.values()))
    km_north = math.radians(_EARTH_RADIUS_KM)
    km_east = km_north * math.cos(math.radians(middle))
    return {
        name: (((east - meridian + 180) % 360 - 180) * km_east, (north - middle) * km_north)
        for name, (north, east) in globe.items()
    }
