"""Simulating one version of the feeders for a range of years."""

from collections.abc import Iterator

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.feeders.chronology import dice_of
from gridworth_core.feeders.events import Effects
from gridworth_core.feeders.indices import totals_of
from gridworth_core.feeders.ledger import Books, Ledger, enter_years
from gridworth_core.feeders.overlaps import scene_of
from gridworth_core.feeders.quantities import COLUMN, Factors
from gridworth_core.feeders.system import FeederSystem
from gridworth_core.feeders.tree import Gear
from gridworth_core.sampling.batches import Figures
from gridworth_core.sampling.schedule import Sampled
from gridworth_core.sampling.settings import Simulation


def system_books(system: FeederSystem) -> Books:
    """For the sums of the whole system alone."""
    before, none = np.vstack([np.zeros(len(system.weights)), np.cumsum(system.weights.T, axis=0)]), np.arange(0)
    return Books(before, none, none, totals_of(before[-1:]), np.ones((1, 0)), np.empty((0, 2)), np.empty((0, 2)))


def simulate(
    system: FeederSystem, seed: int, version: tuple[Gear, Effects, Factors], books: Books, ledger: Ledger, years: range
) -> float:
    """Every version meets the same faults in the same year. Returns the counted work."""
    gear, effects, factors = version
    scene = scene_of(system.tree, gear, effects, system.events.node, system.domain, factors.switching)
    enter_years(dice_of(system.study, seed, system.events, factors), scene, books, ledger, years.start, years.stop)
    domain_size = np.max(system.tree.end[system.domain] - system.domain) if len(gear.tie_near) else 0
    return float(1e-7 * len(years) + 8e-7 * ledger.counts[1] + (5e-6 + 2e-7 * domain_size) * ledger.counts[2])


def worst_work_per_year(system: FeederSystem) -> float:
    return float(1e-6 + system.events.per_year.sum() * (1e-5 + 1e-8 * len(system.tree.parent)))


def sampling_of(simulation: Simulation, batches: Floats, years: int, years_with_outages: int) -> Sampled:
    ens = Figures.of_batches(batches, years)[COLUMN["mwh"]].estimate(years, floor=0)
    return Sampled(simulation, years, ens, years_with_outages)


def crowding_warnings(hours: Floats) -> Iterator[str]:
    """`hours` are each load's expected hours without supply."""
    if hours.max() > 0.02 * 8760:
        yield (
            f"Some loads are out for {hours.max():,.0f} hours a year. The exact method counts overlapping outages "
            "twice, so it overstates their figures by up to that share of the year; monte_carlo does not."
        )
