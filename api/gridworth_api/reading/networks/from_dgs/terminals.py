"""Terminals as buses, with their places and stored voltages."""

import cmath
import math
from collections import defaultdict
from itertools import islice

from gridworth_api.reading.networks.from_dgs import dgs_warnings
from gridworth_api.reading.networks.from_dgs.model import Model
from gridworth_api.reading.networks.from_dgs.objects import DgsObject
from gridworth_api.reading.networks.graphs import km_per_drawn_unit

_THIRD_TURN = cmath.rect(1, 2 * math.pi / 3)
_MOST_DIAGRAMS = 20


def _stored_voltage(terminal: DgsObject) -> float | None:
    """In positive sequence."""
    if size := terminal.optional("m:u") or terminal.optional("m:u1"):
        return size
    if kv := terminal.optional("m:Ul"):
        return kv / terminal.positive("uknom")
    a, b, c = (complex(terminal.optional(f"m:ur:{p}") or 0, terminal.optional(f"m:ui:{p}") or 0) for p in "ABC")
    if a == b == c:  # after a balanced load flow, each phase has the same phasor
        return abs(a or complex(terminal.optional("m:ur") or 0, terminal.optional("m:ui") or 0))
    return abs(a + b * _THIRD_TURN + c / _THIRD_TURN) / 3 if a and b and c else None


def _position(model: Model, terminal: DgsObject) -> dict[str, float]:
    """Its own, or else its substation's. PowerFactory writes two zeros for none."""
    for row in (terminal, *model.export.folders(terminal)):
        north, east = row.optional("GPSlat") or 0.0, row.optional("GPSlon") or 0.0
        if abs(north) > 90 or abs(east) > 180:
            model.warn(dgs_warnings.positions_unusable, terminal)
        elif north or east:
            return {"latitude": north, "longitude": east}
    return {}


def add_terminal(model: Model, terminal: DgsObject) -> None:
    builder, in_service = model.builder, model.is_in_service(terminal)
    kv = terminal.positive("uknom") if in_service else abs(terminal.number("uknom", 0)) or 1.0
    builder.add_bus(terminal.id, kv, in_service=in_service, name=model.name(terminal), **_position(model, terminal))
    builder.limit_voltage(terminal.optional("vmin"), terminal.optional("vmax"))
    if voltage := _stored_voltage(terminal):
        builder.stored_voltages[terminal.id] = voltage


def place_as_drawn(model: Model) -> None:
    """Without GPS, by the diagram that shows most terminals, at the scale that gives its median line its length."""
    export, buses = model.export, model.builder.tables["buses"]
    if any("latitude" in bus for bus in buses):
        return
    symbols: dict[str, dict[str, complex]] = defaultdict(dict)

    def add_symbol(symbol: DgsObject) -> None:
        x, y = symbol.optional("rCenterX"), symbol.optional("rCenterY")
        if (shown := export.target(symbol, "pDataObj")) and x is not None and y is not None:
            symbols[shown.id][symbol.text("fold_id")] = complex(x, y)

    model.each(export.table("IntGrf"), add_symbol)
    diagrams: dict[str, dict[str, complex]] = defaultdict(dict)
    for terminal in export.table("ElmTerm"):
        for shown in (*reversed(list(export.folders(terminal))), terminal):
            for diagram, point in islice(symbols[shown.id].items(), 0 if shown.kind == "elmnet" else _MOST_DIAGRAMS):
                diagrams[diagram][terminal.id] = point
    points = max(diagrams.values(), key=lambda own: len(set(own.values())), default={})
    scale = km_per_drawn_unit(model.builder.tables["branches"], points)
    for bus in buses:
        if scale and (at := points.get(bus["id"])) is not None:
            bus |= {"x_km": at.real * scale, "y_km": at.imag * scale}
            model.builder.warn(dgs_warnings.placed_as_drawn, bus["id"])
