"""Which states an enumeration may pass over, and the likeliest sets of outages."""

import heapq
from collections.abc import Iterator

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints

# The states left out are together rarer than this, which is three microseconds in a year.
_NEGLIGIBLE = 1e-13
_ALWAYS_WHOLE = 12


def _products(probability: Floats) -> Floats:
    """For each set, by its number."""
    products = np.ones(1)
    for chance in probability:
        products = np.append(products, products * chance)
    return products


class LikelyStates:
    """A state's chance is at most the product of the chances of what is out in it, whatever is replaced."""

    def __init__(self, probability: Floats) -> None:
        self._half = len(probability) // 2
        self._low, self._high = _products(probability[: self._half]), _products(probability[self._half :])
        self._least = 0.0
        if len(probability) > _ALWAYS_WHOLE:
            ordered = np.sort(self._low)
            sums, high = np.append(0.0, np.cumsum(ordered)), np.maximum(self._high, 1e-280)
            bounds = _NEGLIGIBLE * 0.5 ** np.arange(len(probability) + 1)
            self._least = next(
                (b for b in bounds if high @ sums[np.searchsorted(ordered, b / high)] <= _NEGLIGIBLE), 0.0
            )

    def among(self, numbers: Ints) -> Bools:
        return np.asarray(self._low[numbers & (1 << self._half) - 1] * self._high[numbers >> self._half] >= self._least)


def likeliest_sets(probability: Floats) -> Iterator[tuple[int, ...]]:
    """Each set that is not empty, by the falling product of its members' chances."""
    order = [int(n) for n in np.argsort(-probability, kind="stable") if probability[n] > 0]
    chances = probability[order].tolist()
    waiting: list[tuple[float, tuple[int, ...]]] = [(-chances[0], (0,))] if order else []
    while waiting:
        product, places = heapq.heappop(waiting)
        yield tuple(sorted(order[place] for place in places))
        if (following := places[-1] + 1) < len(order):
            heapq.heappush(waiting, (product * chances[following], (*places, following)))
            heapq.heappush(waiting, (product * chances[following] / chances[places[-1]], (*places[:-1], following)))
