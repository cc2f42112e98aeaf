"""A substation's parallel units, stepped together through its repeating profile, with shedding."""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Bools, Floats
from gridworth_core.compiled import kernel, kernel_leaf, kernel_part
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


@kernel_part
def locate(bank: Bank, time: float) -> tuple[int, float]:
    """The profile's step at a time, and the hours left of it."""
    within = (time + _TINY_HOURS) % bank.ends[-1]
    step = min(np.searchsorted(bank.ends, within, side="right"), len(bank.ends) - 1)
    return int(step), float(bank.ends[step] - within + _TINY_HOURS)


@kernel_leaf
def _too_hot(bank: Bank, states: Floats, up: Bools, mva_per_share: float, ambient_c: float, hours: float) -> bool:
    """Tried on the spare last row of the states."""
    units, spare = bank.units, len(up)
    for unit in range(len(up)):
        if up[unit]:
            for column in range(STATE_SIZE):
                states[spare, column] = states[unit, column]
            advance(
                units, unit, states, spare, mva_per_share * units[unit, SHARE] / units[unit, RATING], ambient_c, hours
            )
            if states[spare, TOP_OIL_C] > bank.top_oil_limit_c or states[spare, HOT_SPOT_C] > bank.hot_spot_limit_c:
                return True
    return False


@kernel_leaf
def step_bank(
    bank: Bank, states: Floats, up: Bools, load_mva: float, ambient_c: float, hours: float, sums: Floats, centred: bool
) -> None:
    """`states` has a row for each unit, a spare one, and one whose first cell says whether load was being lost.

    Temperatures rise with load, so bisection finds the greatest share of it that can be served within the limits.
    Ageing is taken at the step's end or, if `centred` and the load has not just changed, at its middle.
    """
    units, shares, served = bank.units, 0.0, 1.0
    for unit in range(len(up)):
        shares += units[unit, SHARE] * up[unit]
    per_share = load_mva / shares if shares else 0.0
    limited = min(bank.top_oil_limit_c, bank.hot_spot_limit_c) < np.inf
    if not shares:
        served = 0.0
    elif limited and _too_hot(bank, states, up, per_share, ambient_c, hours):
        served, more = 0.0, 0.5
        for _ in range(18):
            served += 0.0 if _too_hot(bank, states, up, (served + more) * per_share, ambient_c, hours) else more
            more /= 2
    for unit in range(len(up)):
        load_pu = served * per_share * up[unit] * units[unit, SHARE] / units[unit, RATING]
        before_c, smooth = states[unit, HOT_SPOT_C], centred and load_pu == states[unit, LOAD]
        advance(units, unit, states, unit, load_pu, ambient_c, hours)
        hot_spot_c = (before_c + states[unit, HOT_SPOT_C]) / 2 if smooth else states[unit, HOT_SPOT_C]
        sums[AGEING + unit] += hours * ageing_rate(hot_spot_c, units[unit, PLAIN_PAPER])
    losing = served < 1 and load_mva > 0
    sums[LOSSES] += losing and not states[-1, 0]
    sums[LOSS_HOURS] += hours * losing
    sums[LOST_MVAH] += hours * (1 - served) * load_mva
    states[-1, 0] = losing


@kernel_part
def warm_up(bank: Bank, states: Floats, up: Bools, time: float, growth: float, sums: Floats) -> None:
    """Bring the units to their state at a time, from a steady one a settling time before; then clear the sums."""
    now = time - bank.settling_hours
    step, _ = locate(bank, now)
    for unit in range(len(up)):
        reset(states, unit)
    step_bank(bank, states, up, growth * bank.load_mva[step], bank.ambient_c[step], 1e6, sums, False)
    while now < time - _TINY_HOURS:
        step, left = locate(bank, now)
        hours = min(left, time - now)
        step_bank(bank, states, up, growth * bank.load_mva[step], bank.ambient_c[step], hours, sums, False)
        now += hours
    for column in range(len(sums)):
        sums[column] = 0.0


@kernel
def cycle_means(bank: Bank, up: Bools, growth: float) -> tuple[Floats, Floats]:
    """The sums for each hour, on average over the profile, with these units in service; and their hottest spots."""
    states, sums, peaks_c = np.zeros((len(up) + 2, STATE_SIZE)), np.zeros(AGEING + len(up)), np.zeros(len(up))
    warm_up(bank, states, up, 0.0, growth, sums)
    for step in range(len(bank.ends)):
        hours = bank.ends[step] - (bank.ends[step - 1] if step else 0.0)
        step_bank(bank, states, up, growth * bank.load_mva[step], bank.ambient_c[step], hours, sums, False)
        for unit in range(len(up)):
            peaks_c[unit] = max(peaks_c[unit], states[unit, HOT_SPOT_C])
    return sums / bank.ends[-1], peaks_c
