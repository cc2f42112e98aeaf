"""What a transformer's oil says: its quality, its dissolved gases and its furan."""

import math
from collections.abc import Mapping
from typing import Literal

from gridworth_core.health import cnaim_2_1 as cnaim
from gridworth_core.health.tables import HIGHEST_SCORE_TODAY, NEW_SCORE, Modifier, OilTable

Readings = Mapping[str, float]
DuvalZone = Literal["PD", "T1", "T2", "T3", "D1", "D2", "DT"]

# Our choice, from the edges of the method's gas states.
_ABNORMAL_ABOVE_PPM = {"h2_ppm": 100, "ch4_ppm": 50, "c2h4_ppm": 50, "c2h6_ppm": 50, "c2h2_ppm": 5}
_DUVAL_GASES = ("ch4_ppm", "c2h4_ppm", "c2h2_ppm")
# Shares of less than this are mostly the laboratory's error.
_LEAST_DUVAL_PPM = 20


def _collar(score: float) -> float:
    return min(max(score, NEW_SCORE), HIGHEST_SCORE_TODAY)


def oil_score(table: OilTable, readings: Readings) -> float | None:
    found = [cnaim.OIL_WEIGHTS[n] * states.at(readings[n]) for n, states in table.states.items() if n in readings]
    return sum(found) if found else None


def oil_modifier(table: OilTable, readings: Readings) -> Modifier | None:
    """Part of a test can show that oil is bad, but not that it is good."""
    if (score := oil_score(table, readings)) is None:
        return None
    factor, whole = table.factor.at(score), readings.keys() >= table.states.keys()
    return Modifier(factor if whole else max(factor, 1.0), collar=cnaim.OIL_COLLAR.at(score))


def gas_score(readings: Readings) -> float | None:
    found = [weight * states.at(readings[gas]) for gas, (weight, states) in cnaim.GASES.items() if gas in readings]
    return sum(found) if found else None


def gas_modifier(last: Readings, previous: Readings) -> Modifier | None:
    """A gas with no previous reading counts as unchanged."""
    if (score := gas_score(last)) is None:
        return None
    before = gas_score({gas: previous.get(gas, ppm) for gas, ppm in last.items()})
    change = 100 * (score - before) / before if before else math.inf if score else 0.0
    return Modifier(cnaim.GAS_FACTOR_BY_PERCENT_CHANGE.at(change), collar=_collar(score / cnaim.GAS_SCORE_DIVIDER))


def furan_modifier(readings: Readings) -> Modifier | None:
    if (ppm := readings.get("furan_ppm")) is None:
        return None
    collar = _collar(cnaim.FURAN_COLLAR_SCALE * ppm**cnaim.FURAN_COLLAR_POWER)
    return Modifier(cnaim.FURAN_FACTOR.at(ppm), collar=collar)


def abnormal_gases(readings: Readings) -> list[str]:
    return [gas for gas, limit in _ABNORMAL_ABOVE_PPM.items() if readings.get(gas, 0) > limit]


def duval_zone(readings: Readings) -> DuvalZone | None:
    """The triangle has no healthy zone, so normal gas gets none."""
    abnormal = abnormal_gases(readings)
    if not abnormal or any(gas not in readings for gas in _DUVAL_GASES):
        return None
    gases = [readings[gas] for gas in _DUVAL_GASES]
    return triangle_zone(*gases) if sum(gases) >= _LEAST_DUVAL_PPM or "c2h2_ppm" in abnormal else None


def triangle_zone(*ch4_c2h4_c2h2: float) -> DuvalZone:
    """Duval's triangle 1."""
    ch4, c2h4, c2h2 = (100 * ppm / sum(ch4_c2h4_c2h2) for ppm in ch4_c2h4_c2h2)
    if ch4 >= 98:
        return "PD"
    if c2h2 < 4 and c2h4 < 50:
        return "T1" if c2h4 < 20 else "T2"
    if c2h2 < 15 and c2h4 >= 50:
        return "T3"
    if c2h2 >= 13 and c2h4 < 23:
        return "D1"
    return "D2" if c2h2 >= 29 or (c2h2 >= 13 and c2h4 < 40) else "DT"
