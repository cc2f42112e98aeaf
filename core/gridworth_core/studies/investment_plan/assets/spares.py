"""How long a death in a pool waits for a unit, by a formula. The search uses it; final plans are simulated.

The dead take units in turn. So one still waits at time t if, among the earlier deaths, those whose orders are still
open at t are at least as many as the spares owned. That count is taken as binomial, with the right mean and variance;
in a large pool it is Poisson.
"""

from functools import cached_property

import numpy as np
import scipy

from gridworth_core.arrays import Floats, Ints
from gridworth_core.studies.investment_plan.assets.renewal import time_out

_WAITS = 24


def _at_least(count: Ints, mean: Floats, chance: Floats) -> Floats:
    """For a binomial count of that mean, whose units each have that chance. Their number need not be whole."""
    chance = np.clip(chance, 1e-9, 1 - 1e-9)
    spare = mean / chance - count + 1
    return np.where(
        count > 0,
        np.where(spare > 0, scipy.special.betainc(np.maximum(count, 1), np.maximum(spare, 1e-9), chance), 0.0),
        1.0,
    )


class PoolWaits:
    def __init__(self, deaths: Floats, of_one: Floats, stock: Ints, lead_steps: float, install_steps: float) -> None:
        """By step: the deaths of the others in the pool, those of a typical one that dies, and the spares owned."""
        count, middles = len(deaths), np.arange(len(deaths))[:, None] + 0.5
        edges, so_far = np.arange(count + 1), [np.append(0.0, np.cumsum(each)) for each in (deaths, of_one)]

        def still_waiting(waits: Floats) -> Floats:
            mean, chance = (
                np.interp(middles, edges, x) - np.interp(middles + waits - lead_steps, edges, x) for x in so_far
            )
            return _at_least(stock[np.minimum((middles + waits).astype(np.int64), count - 1)], mean, chance)

        self.no_spare: Floats = still_waiting(np.zeros(1))[:, 0] * (lead_steps > 0)
        waiting = still_waiting((np.arange(_WAITS) + 0.5) * lead_steps / _WAITS)
        self._chance = -np.diff(waiting, prepend=1.0, append=0.0)
        self._steps = install_steps + np.arange(_WAITS + 1) * lead_steps / _WAITS

    @cached_property
    def out_after_death(self) -> Floats:
        """Row k has the share of each step for which a unit that dies in step k is out."""
        count = len(self._chance)
        by_lag = self._chance @ time_out(np.eye(1, count).repeat(len(self._steps), axis=0), self._steps)
        lags = np.arange(count) - np.arange(count)[:, None]
        return np.where(lags >= 0, np.take_along_axis(by_lag, np.maximum(lags, 0), axis=1), 0.0)

    def overlap_factor(self, units: int) -> Floats:
        """In each step, how much likelier so many of the pool's units are out together than if they were independent.

        While the first to die is out, so are all that die after it. That makes it E[D ^ k] / E[D] ^ k for outages D.
        """
        now = np.arange(len(self._chance))[:, None] + 0.5
        lasted = np.minimum(self._steps, now)
        chance = np.take_along_axis(self._chance, (now - lasted / 2).astype(np.int64), axis=0)
        mean = (chance * lasted).sum(axis=1)
        scaled = np.divide(lasted, mean[:, None], out=np.ones(lasted.shape), where=mean[:, None] > 1e-9)
        return np.asarray(np.maximum((chance * scaled**units).sum(axis=1), 1.0))
