"""A generating system over a stretch of hours, as arrays."""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.compiled import kernel
from gridworth_core.curtailment.demand import demand_of, hourly_load_pu
from gridworth_core.generation.study import GenerationStudy

DERATED, DOWN = range(2)
# Load that equals capacity is served, whatever rounding did to either.
TOLERANCE_MW = 1e-7
# What both methods add up.
HOURS, DAYS, MWH, INTERRUPTIONS, FIGURES = range(5)


class GeneratingSystem(NamedTuple):
    """The state-space model: a unit is up, or DERATED or DOWN, and returns to up from either."""

    outage_mw: Floats
    """For each unit, what it lacks in each of the two states."""
    edges: Ints
    """The hours between which rates are constant."""
    failure_rates: Floats
    """By unit, stretch and state: the rate an hour of going there from up."""
    repair_rates: Floats
    """Likewise, of coming back."""
    windows: Ints
    """Rows of a unit, and the hours from and until which it is away by plan; ascending and apart."""
    margin_mw: Floats
    """By load level and hour: capacity not away, less load."""
    level_chance: Floats
    """One level holds for a whole stretch."""
    period: Ints
    """For each day, the month or year that it counts in."""


def load_shape(study: GenerationStudy) -> tuple[Floats, Floats, Floats]:
    """A year of hourly load in per unit; and levels that multiply all of it, with their chances."""
    hours, demand = study.year_hours(), demand_of(study) if not study.load_profile else None
    if demand is None:
        return hourly_load_pu(study), np.ones(1), np.ones(1)
    if demand.straight:
        return demand.levels[0] + np.ptp(demand.levels) * (np.arange(hours) + 0.5) / hours, np.ones(1), np.ones(1)
    return np.ones(hours), demand.levels, -np.diff(demand.at_or_above, append=0.0)


def merged_windows(rows: list[tuple[int, int, int]], hours: int) -> Ints:
    merged: list[list[int]] = []
    for unit, begin, end in sorted((unit, max(begin, 0), min(end, hours)) for unit, begin, end in rows):
        if merged and merged[-1][0] == unit and begin <= merged[-1][2]:
            merged[-1][2] = max(merged[-1][2], end)
        elif begin < end:
            merged.append([unit, begin, end])
    return np.array(merged, dtype=np.int64).reshape(-1, 3)


def scheduled_capacity_mw(capacity_mw: Floats, windows: Ints, hours: int) -> Floats:
    """For each hour, the capacity that is not away."""
    steps = [np.bincount(windows[:, end], capacity_mw[windows[:, 0]], hours + 1) for end in (1, 2)]
    return np.asarray(capacity_mw.sum() - np.cumsum(steps[0] - steps[1])[:-1])


def initial_chances(system: GeneratingSystem) -> Floats:
    """Of each unit's two states, in the steady state of its first rates. A unit that is never repaired starts down."""
    odds = system.failure_rates[:, 0] / np.maximum(system.repair_rates[:, 0], 1e-30)
    return np.asarray(odds / (1 + odds.sum(axis=1, keepdims=True)))


@kernel
def _follow_chances(edges: Ints, failure_rates: Floats, repair_rates: Floats, initial: Floats, means: Floats) -> None:
    for unit in range(len(means)):
        for state in range(2):
            now = initial[unit, state]
            for stretch in range(len(edges) - 1):
                failing, hours = failure_rates[unit, stretch, state], edges[stretch + 1] - edges[stretch]
                speed = max(failing + repair_rates[unit, stretch, state], 1e-30)
                steady, moved = failing / speed, -np.expm1(-speed * hours)
                means[unit, stretch, state] = steady + (now - steady) * moved / (speed * hours)
                now += (steady - now) * moved


def mean_chances(system: GeneratingSystem) -> Floats:
    """By unit, stretch and state. Where rates change, units have the state DOWN alone."""
    now = initial_chances(system)
    if len(system.edges) == 2:
        return now[:, None]
    means = np.empty_like(system.failure_rates)
    _follow_chances(system.edges, system.failure_rates, system.repair_rates, now, means)
    return means


def peak_hours(system: GeneratingSystem) -> Ints:
    """By level and day, the hour of least margin."""
    days = system.margin_mw.reshape(len(system.margin_mw), -1, 24)
    return np.asarray(days.argmin(axis=2) + 24 * np.arange(days.shape[1]))
