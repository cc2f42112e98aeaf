"""Permanent operational limits, as ratings."""

import math
from collections import defaultdict
from collections.abc import Iterable

from gridworth_api.reading.networks.from_cim.elements import Element
from gridworth_api.reading.networks.from_cim.grid import Grid

_DAY_SECONDS = 86_400


def _is_permanent(kind: Element | None, limit: Element) -> bool:
    if kind is None:
        return limit.name.lower().startswith(("patl", "normal"))
    if stated := kind.word("limitType") or kind.word("kind"):
        return stated == "patl"
    if kind.name.lower() in ("patl", "tatl"):
        return kind.name.lower() == "patl"
    return kind.flag("isInfiniteDuration", default=not 0 < kind.number("acceptableDuration", 0) < _DAY_SECONDS)


class Limits:
    """Where there are several, as for the seasons or the two ends, the least counts."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._least = defaultdict[tuple[str, bool, bool], float](lambda: math.inf)
        """By terminal, equipment or set, whether it is a current, and whether it is permanent."""
        grid.each(grid.model.all("CurrentLimit", "ApparentPowerLimit", "ActivePowerLimit"), self._add)

    def _add(self, limit: Element) -> None:
        model, value = self._grid.model, limit.optional("value") or limit.optional("normalValue") or 0
        limits, kind = model.linked(limit, "OperationalLimitSet"), model.linked(limit, "OperationalLimitType")
        if limits and value > 0 and not (kind and kind.word("direction") == "low"):
            for owner in filter(None, (limits.id, limits.link("Terminal") or limits.link("Equipment"))):
                key = (owner, limit.cim_class == "CurrentLimit", _is_permanent(kind, limit))
                self._least[key] = min(self._least[key], value)

    def mva(self, terminals: Iterable[Element], current_share: float = 1.0, *, permanent: bool = True) -> float | None:
        """`current_share` turns the current in a phase into that of the balanced equivalent."""
        least = math.inf
        for terminal in terminals:
            owners = [terminal.id, *terminal.links.get("OperationalLimitSet", ())]
            # A current limit of a whole transformer is at its first end's voltage.
            if self._grid.terminals[equipment := terminal.link("ConductingEquipment")][0] is terminal:
                owners.append(equipment)
            kv = self._grid.builder.base_kv.get(self._grid.bus_of.get(terminal.id, "")) or math.inf
            for owner in owners:
                least = min(
                    least,
                    self._least.get((owner, True, permanent), math.inf) * current_share * math.sqrt(3) * kv / 1000,
                    self._least.get((owner, False, permanent), math.inf) * self._grid.mega,
                )
        return least if least < math.inf else None
