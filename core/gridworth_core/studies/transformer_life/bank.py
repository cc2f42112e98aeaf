"""A substation's parallel units, stepped together through its repeating profile, with shedding."""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Bools, Floats
from gridworth_core.compiled import kernel, kernel_leaf, kernel_step
from gridworth_core.kernel_arrays import count_below
from gridworth_core.thermal.heating import (
    HOT_SPOT_C,
    LOAD,
    PLAIN_PAPER,
    RATING,
    SHARE,
    STATE_SIZE,
    TOP_OIL_C,
    advance,
    ageing_rate,
    reset,
)

# What a run adds up, followed by each unit's ageing hours.
LOSSES, LOSS_HOURS, LOST_MVAH, AGEING = range(4)
_TINY_HOURS = 1e-7
# Shedding leaves a unit at most this far below its limit, or finds the share of load served to within this.
_BELOW_LIMIT_K, _SERVED_WITHIN = 1e-4, 4e-6


class Bank(NamedTuple):
    units: Floats
    ends: Floats
    """Of the profile's steps, in hours."""
    load_mva: Floats
    ambient_c: Floats
    top_oil_limit_c: float
    hot_spot_limit_c: float
    settling_hours: float
    growth: Floats
    """For each year, the factor on load."""
    rates: Floats
    """For each unit, failures an hour: its own, and its breakers'."""
    repair_hours: Floats
    exponential: bool


@kernel_leaf
def locate(bank: Bank, time: float) -> tuple[int, float]:
    """The profile's step at a time, and the hours left of it."""
    within = (time + _TINY_HOURS) % bank.ends[-1]
    step = count_below(bank.ends, within)
    return step, bank.ends[step] - within + _TINY_HOURS


@kernel_leaf
def _serve(bank: Bank, states: Floats, up: Bools, mva_per_share: float, ambient_c: float, hours: float) -> float:
    """Advance the units from their earlier rows with the greatest share of the load that keeps them within the limits,
    and return that share.

    Temperatures rise smoothly with load, so secants find it in a few trials. One that leaves the bracket is halved.
    """
    units, count = bank.units, len(up)
    served, low, high, last, last_excess_k, trials = 1.0, 0.0, 1.0, 0.0, 0.0, 0
    while True:
        excess_k = -np.inf
        for unit in range(count):
            for term in range(3):
                states[unit, term] = states[count + unit, term]
            load_pu = served * mva_per_share * units[unit, SHARE] / units[unit, RATING] if up[unit] else 0.0
            advance(units, unit, states, unit, load_pu, ambient_c, hours)
            if up[unit]:
                excess_k = max(excess_k, states[unit, TOP_OIL_C] - bank.top_oil_limit_c)
                excess_k = max(excess_k, states[unit, HOT_SPOT_C] - bank.hot_spot_limit_c)
        if high - low < _SERVED_WITHIN or (excess_k <= 0 and (trials == 0 or excess_k > -_BELOW_LIMIT_K)):
            return served
        low, high = (low, served) if excess_k > 0 else (served, high)
        excess_k += _BELOW_LIMIT_K / 2
        # The first guess is that a hundredth of the load is worth a degree.
        guess = served - excess_k * ((served - last) / (excess_k - last_excess_k) if trials else 0.01)
        last, last_excess_k, trials = served, excess_k, trials + 1
        served = guess if low < guess < high and trials < 12 else (low + high) / 2
        served = low if high - low < _SERVED_WITHIN else served


@kernel_leaf
def step_bank(
    bank: Bank, states: Floats, up: Bools, load_mva: float, ambient_c: float, hours: float, sums: Floats, centred: bool
) -> None:
    """`states` has a row for each unit, another for each as it was before the step, and a last one whose first cell
    says whether load was being lost.

    Ageing is taken at the step's end or, if `centred` and the load has not just changed, at its middle.
    """
    units, count, shares = bank.units, len(up), 0.0
    for unit in range(count):
        shares += units[unit, SHARE] if up[unit] else 0.0
        for column in range(LOAD + 1):
            states[count + unit, column] = states[unit, column]
    served = _serve(bank, states, up, load_mva / shares if shares else 0.0, ambient_c, hours)
    served = served if shares else 0.0
    for unit in range(count):
        hot_spot_c = states[unit, HOT_SPOT_C]
        if centred and states[unit, LOAD] == states[count + unit, LOAD]:
            hot_spot_c = (states[count + unit, HOT_SPOT_C] + hot_spot_c) / 2
        sums[AGEING + unit] += hours * ageing_rate(hot_spot_c, units[unit, PLAIN_PAPER])
    losing = 1.0 if served < 1 and load_mva > 0 else 0.0
    sums[LOSSES] += losing * (1 - states[2 * count, 0])
    sums[LOSS_HOURS] += hours * losing
    sums[LOST_MVAH] += hours * (1 - served) * load_mva
    states[2 * count, 0] = losing


@kernel_step
def warm_up(bank: Bank, states: Floats, up: Bools, time: float, growth: float, sums: Floats) -> None:
    """Bring the units to their state at a time, from a steady one a settling time before; then clear the sums."""
    now, steady = time - bank.settling_hours, True
    for unit in range(len(up)):
        reset(states, unit)
    while now < time - _TINY_HOURS:
        step, left = locate(bank, now)
        hours = 1e6 if steady else min(left, time - now)
        step_bank(bank, states, up, growth * bank.load_mva[step], bank.ambient_c[step], hours, sums, False)
        now, steady = now if steady else now + hours, False
    for column in range(len(sums)):
        sums[column] = 0.0


@kernel
def _run_cycle(
    bank: Bank, states: Floats, up: Bools, growth: float, sums: Floats, peaks_c: Floats, so_far: Floats
) -> None:
    warm_up(bank, states, up, 0.0, growth, sums)
    for step in range(len(bank.ends)):
        hours = bank.ends[step] - (bank.ends[step - 1] if step else 0.0)
        step_bank(bank, states, up, growth * bank.load_mva[step], bank.ambient_c[step], hours, sums, False)
        so_far[0, step], so_far[1, step] = sums[LOST_MVAH], 0.0
        for unit in range(len(up)):
            peaks_c[unit] = max(peaks_c[unit], states[unit, HOT_SPOT_C])
            so_far[1, step] += sums[AGEING + unit]


class Cycle(NamedTuple):
    """One run through the profile."""

    hourly: Floats
    """Its sums for each hour, on average."""
    peaks_c: Floats
    """Each unit's hottest spot."""
    so_far: Floats
    """The energy lost, and all units' ageing, up to each step's end."""


def total_until(bank: Bank, so_far: Floats, times: Floats) -> Floats:
    """A running total at these times, as the profile repeats. `so_far` is at each step's end."""
    cycles, ends = np.floor(times / bank.ends[-1]), np.append(0.0, bank.ends)
    return np.asarray(cycles * so_far[-1] + np.interp(times - cycles * ends[-1], ends, np.append(0.0, so_far)))


def new_states(count: int) -> Floats:
    return np.zeros((2 * count + 1, STATE_SIZE))


def run_cycle(bank: Bank, up: Bools, growth: float) -> Cycle:
    """With these units in service."""
    sums, peaks_c, so_far = np.zeros(AGEING + len(up)), np.zeros(len(up)), np.empty((2, len(bank.ends)))
    _run_cycle(bank, new_states(len(up)), up, growth, sums, peaks_c, so_far)
    return Cycle(sums / bank.ends[-1], peaks_c, so_far)
