"""Everything about a small zone, from its loss for each set of assets out. Asset a is bit a of a set's number."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from gridworth_core.arrays import Floats, Ints


def best_first(gains: Floats, precedence: Ints, scale: float) -> Ints:
    """Positions by falling gain. Gains that differ only by rounding, next to `scale`, go by precedence."""
    order = np.argsort(-gains, kind="stable")
    apart = -np.diff(gains[order]) > 1e-11 * np.abs(gains[order][1:]) + 1e-14 * scale
    tier = np.concatenate([[0], np.cumsum(apart)])[: len(order)]
    return order[np.lexsort((precedence[order], tier))]


class SubsetTable:
    def __init__(self, loss_by_outage_mw: Floats, ageing: Floats, repairable: Floats) -> None:
        self._by_outage, self._repairable = loss_by_outage_mw, repairable
        self._combined = ageing + repairable - ageing * repairable
        self._count = len(ageing)

    @cached_property
    def loss_mw(self) -> Floats:
        """The expected loss with each set of assets replaced.

        Assets fail independently, so the expectation can be taken over one at a time. Each pass turns the meaning of
        one bit from "out" to "replaced", and the whole costs n * 2 ^ n rather than 4 ^ n.
        """
        table = self._by_outage
        for asset in range(self._count):
            halves = table.reshape(-1, 2, 2**asset)
            out = np.array([self._combined[asset], self._repairable[asset]])[None, :, None]
            table = (1 - out) * halves[:, :1] + out * halves[:, 1:]
        return table.ravel()

    def structural_mw(self) -> Floats:
        """From the differences themselves: dividing by a tiny unavailability would only magnify rounding."""
        importance = np.empty(self._count)
        for asset in range(self._count):
            halves = self._by_outage.reshape(-1, 2, 2**asset)
            change = halves[:, 1] - halves[:, 0]
            change = np.where(np.abs(change) > 1e-12 * halves[:, 0], change, 0.0).ravel()
            for out in np.delete(self._combined, asset):
                change = (1 - out) * change[::2] + out * change[1::2]
            importance[asset] = change[0] * (1 - self._repairable[asset])
        return importance

    def along(self, order: Sequence[int]) -> Floats:
        """The loss with none replaced, then after each replacement in turn."""
        return np.take(self.loss_mw, np.cumsum([0, *(1 << asset for asset in order)]))

    def reranked(self, precedence: Ints) -> tuple[list[int], Floats]:
        """Replace whichever asset then saves most, again and again: the order, and each saving."""
        replaced, left, order = 0, np.arange(self._count), []
        while len(left):
            gains = self.loss_mw[replaced] - self.loss_mw[replaced | 1 << left]
            best = best_first(gains, precedence[left], self.loss_mw[0])[0]
            order.append(int(left[best]))
            replaced, left = replaced | 1 << order[-1], np.delete(left, best)
        return order, -np.diff(self.along(order))

    def options(self, costs: Floats) -> tuple[Floats, Floats]:
        """The cost and the saving of replacing each set."""
        total = np.zeros(1)
        for cost in costs:
            total = np.concatenate([total, total + cost])
        gains = self.loss_mw[0] - self.loss_mw
        return total, np.where(gains > 1e-13 * self.loss_mw[0], gains, 0.0)
