"""What one more unit of each limit is worth, by Dantzig-Wolfe decomposition.

With a price on each limit the choices fall apart, and each is made by itself. Any prices bound the optimum. The best
prices are the duals of a small programme that mixes the plans found so far.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Array, Floats
from gridworth_core.linear_programmes import build_programme, solve_programme
from gridworth_core.messages.message import Word

_MOST_ROUNDS = 2000
# Staying near the best prices so far saves most of the rounds.
_STEADY = 0.8
# What it costs to overstep a limit by its whole size, in units of `scale`.
_OVERSTEPPING = 1e7


class Column(NamedTuple):
    plan: Array
    gain: float
    used: Floats
    """Of each limit."""


class ShadowPrices(NamedTuple):
    prices: Floats
    bound: float
    """No plan within the limits gains more."""
    mix: list[Array]
    """The plans whose mix is the best when fractions are allowed."""


def shadow_prices(
    best_at: Callable[[Floats], Column], start: Column, most: Floats, unit: Floats, scale: float, tolerance: float
) -> ShadowPrices:
    """`best_at` gives the plan that gains most net of the priced limits. `unit` is the size of each limit, and `scale`
    a thousandth of the greatest gain. If even fractions cannot meet the limits, the bound falls far below any gain."""
    count = len(most)
    rows = np.append(np.full(count, -np.inf), 1.0), np.append(most / unit + 1e-9, 1.0)
    master = build_programme(np.zeros(0), (np.zeros(0), np.zeros(0)), np.zeros((count + 1, 0)), rows)
    index, overstepped = np.arange(count + 1, dtype=np.int32), np.flatnonzero(start.used > most + 1e-9 * unit)
    for row in range(count) if len(overstepped) else ():
        master.addCol(_OVERSTEPPING, 0.0, np.inf, 1, index[row : row + 1], np.array([-1.0]))
    plans, column, best, bound = [], start, np.zeros(count), np.inf
    for _ in range(_MOST_ROUNDS):
        plans.append(column.plan)
        master.addCol(-column.gain / scale, 0.0, np.inf, count + 1, index, np.append(column.used / unit, 1.0))
        solve_programme(master, Word("the prices of the limits"))
        reached = -master.getObjectiveValue() * scale
        wanted = np.maximum(-np.array(master.getSolution().row_dual[:count]), 0) * scale / unit
        for share in (_STEADY, 0.0):
            prices = share * best + (1 - share) * wanted
            column = best_at(prices)
            if (value := column.gain + float(prices @ (most - column.used))) < bound:
                best, bound = prices, value
            if column.gain + wanted @ (most - column.used) > reached + 1e-9 * scale:
                break
        else:
            break  # nothing improves on the mix
        if bound - reached <= tolerance * abs(bound) + 1e-8 * scale:
            break
    weights = master.getSolution().col_value[-len(plans) :]
    return ShadowPrices(best, bound, [plan for plan, weight in zip(plans, weights, strict=True) if weight > 0])
