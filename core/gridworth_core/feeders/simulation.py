"""Simulating one alternative for the feeders for a range of years."""

from collections.abc import Iterator

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.feeders.annual_statistics import Statistics, StatisticsSpec, accumulate_years
from gridworth_core.feeders.chronology import sampler_of
from gridworth_core.feeders.events import FailureEffects
from gridworth_core.feeders.indices import totals_of
from gridworth_core.feeders.overlaps import configuration_of
from gridworth_core.feeders.quantities import COLUMN, Factors
from gridworth_core.feeders.system import FeederSystem
from gridworth_core.feeders.tree import Switchgear
from gridworth_core.messages.message import Message
from gridworth_core.sampling.batches import Figures
from gridworth_core.sampling.schedule import Sampled
from gridworth_core.sampling.settings import Simulation


def system_spec(system: FeederSystem) -> StatisticsSpec:
    """For the sums of the whole system alone."""
    before, none = np.vstack([np.zeros(len(system.weights)), np.cumsum(system.weights.T, axis=0)]), np.arange(0)
    return StatisticsSpec(
        before, none, none, totals_of(before[-1:]), np.ones((1, 0)), np.empty((0, 2)), np.empty((0, 2))
    )


def simulate(
    system: FeederSystem,
    seed: int,
    alternative: tuple[Switchgear, FailureEffects, Factors],
    spec: StatisticsSpec,
    statistics: Statistics,
    years: range,
) -> float:
    """Every alternative meets the same faults in the same year. Returns the counted work."""
    switchgear, effects, factors = alternative
    config = configuration_of(
        system.tree,
        switchgear,
        effects,
        system.events.node,
        system.supply_area,
        factors.switching,
        system.study.momentary_hours(),
    )
    accumulate_years(
        sampler_of(system.study, seed, system.events, factors), config, spec, statistics, years.start, years.stop
    )
    area_size = np.max(system.tree.end[system.supply_area] - system.supply_area) if len(switchgear.tie_near) else 0
    return float(1e-7 * len(years) + 8e-7 * statistics.counts[1] + (5e-6 + 2e-7 * area_size) * statistics.counts[2])


def worst_work_per_year(system: FeederSystem) -> float:
    return float(1e-6 + system.events.per_year.sum() * (1e-5 + 1e-8 * len(system.tree.parent)))


def sampling_of(simulation: Simulation, batches: Floats, years: int, years_with_outages: int) -> Sampled:
    ens = Figures.of_batches(batches, years)[COLUMN["mwh"]].estimate(years, floor=0)
    return Sampled(simulation, years, ens, years_with_outages)


def overlap_warnings(hours: Floats) -> Iterator[Message]:
    """`hours` are each load's expected hours without supply."""
    if hours.max() > 0.02 * 8760:
        yield Message.caution(
            "feeder_overlaps_counted_twice",
            "Some loads are out for {hours_per_year:,.0f} hours a year. The exact method counts overlapping outages "
            "twice, so it overstates their figures by up to that share of the year; monte_carlo does not.",
            hours_per_year=hours.max(),
        )
