"""Why load is lost in a state."""

from collections import defaultdict
from collections.abc import Iterable
from enum import IntEnum
from typing import Literal, NamedTuple

from gridworth_core.messages.message import Message
from gridworth_core.network.model import Network
from gridworth_core.results import ResultModel

_MOST_LIMITS, _LEAST_SHARE = 5, 0.02


class LimitKind(IntEnum):
    CUT_OFF = 0
    CAPACITY = 1
    REACTIVE_POWER = 2
    RATING = 3
    VOLTAGE_DROP = 4
    LOW_VOLTAGE = 5
    HIGH_VOLTAGE = 6


class BindingLimit(NamedTuple):
    kind: LimitKind
    number: int
    """In the whole network's table of loads, supplies, branches or buses."""
    weight: float
    """About how many MW it accounts for. A limit that stays broken has an infinite one."""


class LimitReached(ResultModel):
    """What keeps load from being served, at the highest load level."""

    kind: Literal["cut_off", "capacity", "reactive_power", "rating", "voltage_drop", "low_voltage", "high_voltage"]
    ids: list[str]
    """Those that matter most, first. Loads for `cut_off`; sources or generators for `capacity` and `reactive_power`;
    branches for `rating` and `voltage_drop`; else buses."""
    count: int
    """How many there are in all."""
    met: bool
    """False if it stays broken whatever is shed."""

    def in_words(self) -> Message:
        ids: list[str] | Message = self.ids
        if more := self.count - len(self.ids):
            ids = Message.phrase("ids_and_more", "{shown:commas} and {count:,} more", shown=self.ids, count=more)
        return {
            "cut_off": Message.phrase("limit_cut_off", "no path to {ids}", ids=ids),
            "capacity": Message.phrase("limit_capacity", "the capacity of {ids}", ids=ids),
            "reactive_power": Message.phrase("limit_reactive_power", "the reactive limit of {ids}", ids=ids),
            "rating": Message.phrase("limit_rating", "the rating of {ids}", ids=ids),
            "voltage_drop": Message.phrase("limit_voltage_drop", "the voltage drop along {ids}", ids=ids),
            "low_voltage": Message.phrase("limit_low_voltage", "the least voltage at {ids}", ids=ids),
            "high_voltage": Message.phrase("limit_high_voltage", "the most voltage at {ids}", ids=ids),
        }[self.kind]


def limits_in_words(limits: list[LimitReached]) -> Message:
    return Message.phrase("limits", "{limits:semicolons}", limits=[limit.in_words() for limit in limits])


def named_limits(network: Network, found: Iterable[BindingLimit]) -> list[LimitReached]:
    """By kind, the weightiest first."""
    weights = defaultdict[tuple[LimitKind, bool], dict[int, float]](lambda: defaultdict(float))
    for kind, number, weight in found:
        weights[kind, weight < float("inf")][number] += weight
    whole = sum(sum(own.values()) for (_, met), own in weights.items() if met)
    limits = []
    for (kind, met), own in sorted(weights.items(), key=lambda item: -sum(item[1].values())):
        if sum(own.values()) >= _LEAST_SHARE * whole:
            # Rounded, so that equals stay in the order of their table.
            numbers = sorted(own, key=lambda number: (-float(f"{own[number]:.3e}"), number))
            names = _names(network, kind)
            ids = [names[number] for number in numbers[:_MOST_LIMITS]]
            limits.append(
                LimitReached.model_validate({"kind": kind.name.lower(), "ids": ids, "count": len(own), "met": met})
            )
    return limits


def _names(network: Network, kind: LimitKind) -> list[str]:
    if kind >= LimitKind.LOW_VOLTAGE:
        return list(network.bus_numbers())
    if kind >= LimitKind.RATING:
        return [branch.id for branch in network.branches]
    return [row.id for row in (network.loads if kind == LimitKind.CUT_OFF else network.equipment())]
