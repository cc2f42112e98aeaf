"""An outage event runs from a failure until every unit is back and has cooled. Nothing else need be integrated."""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Bools, Floats
from gridworth_core.compiled import kernel_step
from gridworth_core.inputs.fields import HOURS_PER_YEAR
from gridworth_core.sampling.streams import uniform
from gridworth_core.studies.transformer_life.bank import (
    AGEING,
    LOSS_HOURS,
    LOSSES,
    LOST_MVAH,
    Bank,
    locate,
    new_states,
    step_bank,
    warm_up,
)
from gridworth_core.thermal.heating import HOT_SPOT_C, STATE_SIZE, TOP_OIL_C

# Steps are short just after a unit goes out or comes back, and lengthen as temperatures settle.
_SHORTEST_HOURS, _STEP_GROWTH, _LONGEST_HOURS = 1 / 60, 0.04, 1.0
# Where outages follow each other without end, an event is closed after so many.
_MOST_OUTAGES = 200
# Columns of an outage.
UNIT, BEGIN, END = range(3)


class Event(NamedTuple):
    """Room for one event at a time. Kernels that made their own arrays would take longer to compile and to run."""

    outages: Floats
    extra: Floats
    """What the outages add to a run's sums; but for the supply lost with every unit out, which has a formula."""
    back_at: Floats
    """When each unit is next in service."""
    up: Bools
    states: Floats
    all_up: Bools
    """This and the next two are for the same hours with no outage."""
    intact: Floats
    intact_sums: Floats
    trace: Floats
    """By step and unit, as far as there is room: the time, the load, top oil and hot spot."""


def new_event(count: int, traced_steps: int = 0) -> Event:
    return Event(
        outages=np.empty((_MOST_OUTAGES, 3)),
        extra=np.zeros(AGEING + count),
        back_at=np.empty(count),
        up=np.ones(count, dtype=bool),
        states=new_states(count),
        all_up=np.ones(count, dtype=bool),
        intact=new_states(count),
        intact_sums=np.zeros(AGEING + count),
        trace=np.empty((traced_steps, count, 4)),
    )


@kernel_step
def next_to_fail(bank: Bank, back_at: Floats, now: float, share: float) -> tuple[int, float]:
    """The unit in service at this share of all their failure rates, and those rates' sum."""
    total, chosen = 0.0, -1
    for unit in range(len(back_at)):
        total += (bank.rates[unit, 0] + bank.rates[unit, 1]) * (back_at[unit] <= now)
    left = share * total
    for unit in range(len(back_at)):
        rate = (bank.rates[unit, 0] + bank.rates[unit, 1]) * (back_at[unit] <= now)
        if rate and left >= 0:
            chosen, left = unit, left - rate
    return chosen, total


@kernel_step
def draw_outages(
    bank: Bank, event: Event, key: np.uint64, now: float, unit: int, overlap_chance: float
) -> tuple[int, float, float]:
    """Draw the outages that follow this unit's failure. Returns their number, the event's end, and its weight.

    Failure rates are constant, so each stretch up to the next repair is drawn afresh. An overlapping failure gets at
    least `overlap_chance`, and the weight is the likelihood ratio that undoes this.
    """
    back_at, outages, count, weight, draw, end = event.back_at, event.outages, 0, 1.0, 0, now
    for other in range(len(back_at)):
        back_at[other] = -np.inf
    while now < end or not count:
        draw += 5
        if unit >= 0:
            cause = int(uniform(key, draw) * (bank.rates[unit, 0] + bank.rates[unit, 1]) > bank.rates[unit, 0])
            back_at[unit] = now + bank.repair_hours[unit, cause] * (
                -np.log(uniform(key, draw + 1)) if bank.exponential else 1
            )
            outages[count, UNIT], outages[count, BEGIN], outages[count, END] = unit, now, back_at[unit]
            count, end = count + 1, max(end, back_at[unit] + bank.settling_hours)
        until = end
        for other in range(len(back_at)):
            until = back_at[other] if now < back_at[other] < until else until
        unit, rate = next_to_fail(bank, back_at, now, uniform(key, draw + 2))
        chance = -np.expm1(-rate * (until - now)) * (count < _MOST_OUTAGES)
        drawn_with = max(chance, overlap_chance) if until < end and chance else chance
        if uniform(key, draw + 3) < drawn_with:
            now, weight = now - np.log1p(-uniform(key, draw + 4) * chance) / rate, weight * chance / drawn_with
        else:
            now, weight, unit = until, weight * (1 - chance) / (1 - drawn_with), -1
    return count, end, weight


@kernel_step
def simulate_event(bank: Bank, event: Event, outage_count: int, end: float) -> int:
    """Fill in the event's `extra` and `trace`. Returns the steps taken.

    The bank is stepped twice through the same hours, with and without the outages, so that the difference is theirs.
    """
    outages, extra, up, states, trace = event.outages, event.extra, event.up, event.states, event.trace
    count, now, steps = len(bank.units), outages[0, BEGIN], 0
    growth = bank.growth[min(int(now / HOURS_PER_YEAR), len(bank.growth) - 1)]
    warm_up(bank, event.intact, event.all_up, now, growth, event.intact_sums)
    for row in range(len(states)):
        for column in range(STATE_SIZE):
            states[row, column] = event.intact[row, column]
    for column in range(len(extra)):
        extra[column] = 0.0
    serving = True
    while now < end:
        since, until = now, end
        for unit in range(count):
            up[unit] = True
        for row in range(outage_count):
            if outages[row, BEGIN] > now:
                until = min(until, outages[row, BEGIN])
            elif outages[row, END] > now:
                until, up[int(outages[row, UNIT])] = min(until, outages[row, END]), False
        was_serving, serving, loss_hours, lost_mvah = serving, False, extra[LOSS_HOURS], extra[LOST_MVAH]
        for unit in range(count):
            serving = serving or up[unit]
        if was_serving and not serving and bank.load_mva[locate(bank, now)[0]] > 0:
            extra[LOSSES] -= 1
        while now < until:
            step, left = locate(bank, now)
            longest = min(max(_STEP_GROWTH * (now - since), _SHORTEST_HOURS), _LONGEST_HOURS)
            stop = min(now + left, until)
            parts = int((stop - now) / longest - 1e-6) + 1 if longest > 4 * _SHORTEST_HOURS else 0
            if not parts:  # a short run of equal steps, so that their decay factors are reused
                stop = min(stop, now + 12 * longest)
                parts = int((stop - now) / longest - 1e-6) + 1
            load_mva, ambient_c, hours = growth * bank.load_mva[step], bank.ambient_c[step], (stop - now) / parts
            for part in range(parts):
                step_bank(bank, states, up, load_mva, ambient_c, hours, extra, True)
                step_bank(bank, event.intact, event.all_up, load_mva, ambient_c, hours, event.intact_sums, True)
                for unit in range(count if steps < len(trace) else 0):
                    trace[steps, unit, 0], trace[steps, unit, 1] = now + (part + 1) * hours, load_mva
                    trace[steps, unit, 2], trace[steps, unit, 3] = states[unit, TOP_OIL_C], states[unit, HOT_SPOT_C]
                steps += 1
            now = stop
        if not serving:
            extra[LOSS_HOURS], extra[LOST_MVAH] = loss_hours, lost_mvah
    for column in range(len(extra)):
        extra[column] -= event.intact_sums[column]
    return steps
