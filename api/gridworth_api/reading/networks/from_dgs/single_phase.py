"""Single-phase transformers, and the banks that they make between two terminals."""

import math
from collections import defaultdict
from typing import NamedTuple

from gridworth_api.reading.networks.from_dgs.model import Connection
from gridworth_api.reading.networks.from_dgs.objects import DgsObject
from gridworth_api.reading.networks.phases import bank
from gridworth_api.reading.networks.windings import Windings

_NEUTRAL = "3"


class Unit(NamedTuple):
    """A two-winding transformer."""

    row: DgsObject
    nameplate: DgsObject
    sides: dict[int, Connection]
    windings: Windings
    in_parallel: int
    is_closed: bool


def _is_to_neutral(unit: Unit, side: int) -> bool:
    """A winding is rated at the voltage across it, and a terminal at that between phases."""
    rated, nominal = unit.nameplate.number(f"utrn_{'hl'[side]}"), unit.sides[side].terminal.number("uknom", 0)
    return math.isclose(rated * math.sqrt(3), nominal, rel_tol=0.15)


def rate_between_phases(unit: Unit) -> None:
    for side in unit.sides:
        if _is_to_neutral(unit, side):
            unit.windings.rated_kv[side] *= math.sqrt(3)


def _conductors(unit: Unit, side: int) -> frozenset[str]:
    """Empty if the export does not say."""
    cubicle = unit.sides[side].cubicle
    return frozenset(cubicle.text(column) for column in ("it2p1", "it2p2") if cubicle.has(column))


def in_banks(units: list[Unit]) -> list[list[Unit]]:
    """Apart, those on different phases would be a loop of the balanced network."""
    beside: dict[object, list[dict[frozenset[str], Unit]]] = defaultdict(list)
    for unit in units:
        phases = _conductors(unit, 0)
        banks = beside[unit.windings.ends if phases and unit.is_closed and unit.in_parallel == 1 else unit.row.id]
        if (found := next((own for own in banks if phases not in own), None)) is None:
            banks.append(found := {})
        found[phases] = unit
    return [list(own.values()) for banks in beside.values() for own in banks]


def joined_windings(units: list[Unit]) -> Windings:
    between_phases = not any(_is_to_neutral(unit, 1) or _NEUTRAL in _conductors(unit, 1) for unit in units)
    return bank([unit.windings for unit in units], open_delta=len(units) == 2 and between_phases)
