"""Every supported point of the front, by raising the price of lost energy from zero.

Each candidate answers a price by itself, and changes its answer at a few prices only. Those changes, in order of
price, lead from one point of the front to the next.
"""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Floats, Ints


class Breakpoints(NamedTuple):
    """In order of price: a candidate goes from one option to another."""

    candidate: Ints
    before: Ints
    after: Ints
    price: Floats

    def cumulative(self, table: Floats) -> Floats:
        """A table's sum over the plan at each point, from the one before any step."""
        return np.append(0.0, np.cumsum(table[self.candidate, self.after] - table[self.candidate, self.before]))


def price_breakpoints(costs: Floats, savings: Floats) -> Breakpoints:
    """Walk along each candidate's convex hull: next comes the option whose further saving costs least for each MWh.

    Costs and savings add up over candidates, so all their steps, merged by price, trace the hull of all plans.
    """
    rows, option, last_price = np.arange(len(costs)), np.zeros(len(costs), np.int64), np.zeros(len(costs))
    found = [(rows[:0], rows[:0], rows[:0], last_price[:0])]
    while len(rows):
        more = savings[rows] - savings[rows, option][:, None]
        dearer = costs[rows] - costs[rows, option][:, None]
        prices = np.divide(dearer, more, out=np.full_like(more, np.inf), where=more > 0)
        lowest = prices.min(axis=1)
        # Of options at the same price, the one that saves least comes first, unless the others cost no more.
        better = np.where(prices == lowest[:, None], more * np.where(dearer > 0, 1, -1), np.inf).argmin(axis=1)
        going, last_price = lowest < np.inf, np.maximum(lowest, last_price)
        found.append((rows[going], option[going], better[going], last_price[going]))
        rows, option, last_price = rows[going], better[going], last_price[going]
    columns = [np.concatenate(column) for column in zip(*found, strict=True)]
    order = np.argsort(columns[-1], kind="stable")
    return Breakpoints(*(column[order] for column in columns))


def thinned(costs: Floats, savings: Floats, most: int) -> Ints:
    """Points spread evenly along the front's length, with both ends."""
    if len(costs) <= most:
        return np.arange(len(costs))
    along = costs / (costs[-1] or 1.0) + savings / savings[-1]
    return np.union1d(np.searchsorted(along, np.linspace(0, along[-1], most)[:-1]), [len(costs) - 1])


def hypervolume(costs: Floats, savings: Floats, most_cost: float, most_saving: float) -> float:
    """The share of the box up to these two that the points dominate."""
    order = np.argsort(costs, kind="stable")
    widths = np.diff(np.minimum(np.append(costs[order], most_cost), most_cost))
    area = widths @ np.maximum.accumulate(np.maximum(savings[order], 0.0))
    return float(area / (most_cost * most_saving)) if most_cost and most_saving else 0.0
