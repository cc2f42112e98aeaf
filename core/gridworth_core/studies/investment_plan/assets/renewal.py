"""The expected deaths and outages of a position under each of its options, from the renewal equation.

Time is cut into equal steps. What happens within a step is taken as spread evenly over it, so that an outage of any
length, shorter than a step too, is counted in full.
"""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.compiled import kernel, kernel_part


class Positions(NamedTuple):
    """By decision. Durations are in steps, and a table has a column for each step's start and for the horizon."""

    new_hazard: Floats
    new_failures: Floats
    """Cumulative repairable failures of a new unit."""
    outage_steps: Floats
    """After a death. In a pool it is a typical figure, used only to tell when the next unit starts to age."""
    repair_steps: Floats
    life_steps: Floats
    """Over which a unit loses its value."""


class Options(NamedTuple):
    """By option."""

    decision: Ints
    path: Ints
    """The row of the next two tables that holds the present unit's future."""
    hazard: Floats
    failures: Floats
    renewed_at: Ints
    """The step at whose start a job puts in a new unit; the horizon if none does."""


@kernel_part
def _at(table: Floats, steps: float) -> float:
    """Between the columns of a cumulative table; zero before its start."""
    if steps <= 0:
        return 0.0
    whole = min(int(steps), len(table) - 2)
    return float(table[whole] + (steps - whole) * (table[whole + 1] - table[whole]))


@kernel
def solve_renewals(positions: Positions, options: Options, deaths: Floats, value_left: Floats) -> None:
    """Fill in each option's expected deaths in each step, and the share of a new unit's value left at the horizon in
    units other than the present one.

    A death is the present unit's, or that of the job's unit, or follows an earlier death by the outage and one life.
    """
    count, last = deaths.shape[1], -1
    follows, of_new, left = np.empty(count), np.empty(count), np.empty(count)
    for option, decision in enumerate(options.decision):
        new, delay, life = (
            positions.new_hazard[decision],
            positions.outage_steps[decision],
            positions.life_steps[decision],
        )
        for lag in range(count if decision != last else 0):
            follows[lag] = np.exp(-_at(new, lag - 0.5 - delay)) - np.exp(-_at(new, lag + 0.5 - delay))
            of_new[lag], age = np.exp(-new[lag]) - np.exp(-new[lag + 1]), max(count - lag - 0.5 - delay, 0.0)
            left[lag] = np.exp(-_at(new, age)) * max(1 - age / life, 0.0)
        last, job, hazard, own = (
            decision,
            options.renewed_at[option],
            options.hazard[options.path[option]],
            deaths[option],
        )
        alive = 1.0
        for step in range(job):
            own[step] = alive - np.exp(-hazard[step + 1])
            alive -= own[step]
        for step in range(job, count):
            own[step] = alive * of_new[step - job]
        value = alive * np.exp(-new[count - job]) * max(1 - (count - job) / life, 0.0) if job < count else 0.0
        for step in range(count):
            own[step] /= max(1 - follows[0], 1e-3)
            now, later = own[step], own[step + 1 :]
            value += now * left[step]
            for lag in range(len(later)):
                later[lag] += now * follows[lag + 1]
        value_left[option] = value


@kernel_part
def outage_share(lag: int, steps: float) -> float:
    """The mean share of a step that is covered by an outage of so many steps, which began `lag` steps earlier."""
    reach = min(max(steps - lag, -1.0), 1.0)
    covered = (1 + reach) ** 2 / 2 if reach < 0 else 1 - (1 - reach) ** 2 / 2
    return covered - 0.5 if lag == 0 else covered


@kernel
def time_out(starts: Floats, steps: Floats) -> Floats:
    """For rows of outages that start in each step and last so many steps: the share of each step that they cover."""
    out = np.zeros(starts.shape)
    for row in range(len(starts)):
        for lag in range(min(int(steps[row]) + 2, starts.shape[1])):
            share, source, target = outage_share(lag, steps[row]), starts[row], out[row, lag:]
            for step in range(len(target)):
                target[step] += share * source[step]
    return out


@kernel
def expected_repairs(positions: Positions, options: Options, chosen: Ints, deaths: Floats) -> Floats:
    """In each step, for the chosen options: of the present unit, of the job's, and of each that follows a death."""
    count = deaths.shape[1]
    repairs, follows, of_new, last = np.zeros((len(chosen), count)), np.empty(count), np.empty(count), -1
    for row, option in enumerate(chosen):
        decision, path, job = options.decision[option], options.path[option], options.renewed_at[option]
        new, failures, delay = (
            positions.new_hazard[decision],
            positions.new_failures[decision],
            positions.outage_steps[decision],
        )
        if not failures[-1] and not options.failures[path, -1]:
            continue
        for lag in range(count if decision != last else 0):
            follows[lag] = (_at(failures, lag + 0.5 - delay) - _at(failures, lag - 0.5 - delay)) * np.exp(
                -_at(new, lag - delay)
            )
            of_new[lag] = (failures[lag + 1] - failures[lag]) * np.exp(-_at(new, lag + 0.5))
        last, hazard = decision, options.hazard[path]
        for step in range(job):
            rise = hazard[step + 1] - hazard[step]
            alive = np.exp(-hazard[step]) * (-np.expm1(-rise) / rise if rise > 0 else 1.0)
            repairs[row, step] = alive * (options.failures[path, step + 1] - options.failures[path, step])
        for step in range(job, count):
            repairs[row, step] = np.exp(-hazard[job]) * of_new[step - job]
        for step in range(count):
            for lag in range(count - step if deaths[option, step] else 0):
                repairs[row, step + lag] += deaths[option, step] * follows[lag]
    return repairs
