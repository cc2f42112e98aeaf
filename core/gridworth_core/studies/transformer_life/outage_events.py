"""An outage event runs from a failure until every unit is back and has cooled. Nothing else need be integrated."""

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.compiled import kernel, kernel_leaf, kernel_part
from gridworth_core.inputs.fields import HOURS_PER_YEAR
from gridworth_core.sampling.batches import BATCHES
from gridworth_core.sampling.spread import bin_of
from gridworth_core.sampling.streams import subkey, uniform
from gridworth_core.studies.transformer_life.bank import AGEING, Bank, locate, step_bank, warm_up
from gridworth_core.thermal.heating import HOT_SPOT_C, STATE_SIZE, TOP_OIL_C

# Steps are short just after a unit goes out or comes back, and lengthen as temperatures settle.
_SHORTEST_HOURS, _STEP_GROWTH, _LONGEST_HOURS = 1 / 60, 0.04, 1.0
# In weighted events, the least chance that a further unit fails before the next one is back.
_OVERLAP_CHANCE = 0.1
# Where outages follow each other without end, an event is closed after so many.
_MOST_OUTAGES = 200
# Columns of an outage.
UNIT, BEGIN, END = range(3)


@kernel_leaf
def _next_to_fail(bank: Bank, back_at: Floats, now: float, share: float) -> tuple[int, float]:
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


@kernel_part
def _draw_outages(
    bank: Bank, key: np.uint64, now: float, unit: int, overlap_chance: float, outages: Floats
) -> tuple[int, float, float]:
    """Draw the outages that follow this unit's failure. Returns their number, the event's end, and its weight.

    Failure rates are constant, so each stretch up to the next repair is drawn afresh. An overlapping failure gets at
    least `overlap_chance`, and the weight is the likelihood ratio that undoes this.
    """
    back_at, count, weight, draw, end = np.full(len(bank.units), -np.inf), 0, 1.0, 0, now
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
        for time in back_at:
            until = min(until, time) if time > now else until
        unit, rate = _next_to_fail(bank, back_at, now, uniform(key, draw + 2))
        chance = -np.expm1(-rate * (until - now)) * (count < _MOST_OUTAGES)
        drawn_with = max(chance, overlap_chance) if until < end and chance else chance
        if uniform(key, draw + 3) < drawn_with:
            now, weight = now - np.log1p(-uniform(key, draw + 4) * chance) / rate, weight * chance / drawn_with
        else:
            now, weight, unit = until, weight * (1 - chance) / (1 - drawn_with), -1
    return count, end, weight


@kernel_part
def _simulate_event(bank: Bank, outages: Floats, end: float, extra: Floats, trace: Floats) -> int:
    """Put into `extra` what the outages add to a run's sums. Returns the steps, and traces them if there is room.

    The bank is stepped twice through the same hours, with and without the outages, so that the difference is theirs.
    """
    count, now, steps = len(bank.units), outages[0, BEGIN], 0
    growth = bank.growth[min(int(now / HOURS_PER_YEAR), len(bank.growth) - 1)]
    intact, all_up, up = np.zeros((count + 2, STATE_SIZE)), np.ones(count, np.bool_), np.ones(count, np.bool_)
    warm_up(bank, intact, all_up, now, growth, extra)
    states, intact_sums = intact.copy(), np.zeros(len(extra))
    while now < end:
        since, until = now, end
        for unit in range(count):
            up[unit] = True
        for row in range(len(outages)):
            up[int(outages[row, UNIT])] &= not outages[row, BEGIN] <= now < outages[row, END]
            for moment in (outages[row, BEGIN], outages[row, END]):
                until = min(until, moment) if moment > now else until
        while now < until:
            step, left = locate(bank, now)
            longest = min(max(_STEP_GROWTH * (now - since), _SHORTEST_HOURS), _LONGEST_HOURS)
            stop = min(now + left, until)
            parts = int((stop - now) / longest - 1e-6) + 1 if longest > 4 * _SHORTEST_HOURS else 0
            if not parts:  # a short run of equal steps, so that their decay factors are reused
                stop = min(stop, now + 12 * longest)
                parts = int((stop - now) / longest - 1e-6) + 1
            load_mva, hours = growth * bank.load_mva[step], (stop - now) / parts
            for part in range(parts):
                step_bank(bank, states, up, load_mva, bank.ambient_c[step], hours, extra, True)
                step_bank(bank, intact, all_up, load_mva, bank.ambient_c[step], hours, intact_sums, True)
                for unit in range(count if steps < len(trace) else 0):
                    trace[steps, unit, 0], trace[steps, unit, 1] = now + (part + 1) * hours, load_mva
                    trace[steps, unit, 2], trace[steps, unit, 3] = states[unit, TOP_OIL_C], states[unit, HOT_SPOT_C]
                steps += 1
            now = stop
    for column in range(len(extra)):
        extra[column] -= intact_sums[column]
    return steps


@kernel
def simulate_lives(
    bank: Bank,
    key: np.uint64,
    first: int,
    end: int,
    life_left_hours: Floats,
    histograms: Floats,
    spent: Floats,
    worst: Floats,
) -> int:
    """Plain lives, for the spread. Returns the steps taken.

    `life_left_hours` is each unit's life left at each year's end with no outages. `spent` counts the lives by the year
    in which it runs out. A row of `worst` is a unit's greatest loss, then that event's life, number, time and unit.
    """
    count, years, steps = len(bank.units), len(bank.growth), 0
    outages, extra, no_trace = np.empty((_MOST_OUTAGES, 3)), np.empty(AGEING + count), np.empty((0, count, 4))
    lost, idle = np.zeros((count, years)), np.full(count, -np.inf)
    for life in range(first, end):
        own, now, number = subkey(key, life), 0.0, 0
        while True:
            unit, rate = _next_to_fail(bank, idle, 0.0, uniform(own, 3 * number))
            now -= np.log(uniform(own, 3 * number + 1)) / rate
            if not now < years * HOURS_PER_YEAR:
                break
            outage_count, until, _ = _draw_outages(bank, subkey(own, 3 * number + 2), now, unit, 0.0, outages)
            steps += _simulate_event(bank, outages[:outage_count], until, extra, no_trace)
            for other in range(count):
                lost[other, int(now / HOURS_PER_YEAR)] += extra[AGEING + other]
                if extra[AGEING + other] > worst[other, 0]:
                    worst[other, 0], worst[other, 1], worst[other, 2] = extra[AGEING + other], life, number
                    worst[other, 3], worst[other, 4] = now, unit
            now, number = until, number + 1
        for unit in range(count):
            total, spent_in = 0.0, years
            for year in range(years):
                total, lost[unit, year] = total + lost[unit, year], 0.0
                spent_in = min(spent_in, year) if total >= life_left_hours[unit, year] else spent_in
            spent[unit, spent_in] += 1
            if total > 0:
                place = bin_of(total, 1000.0, histograms.shape[1])
                histograms[unit, place, 0] += 1
                histograms[unit, place, 1] += total
    return steps


@kernel
def replay_event(bank: Bank, key: np.uint64, worst: Floats) -> tuple[Floats, Floats]:
    """The outages of an event that `simulate_lives` noted; and by step and unit the time, load and temperatures."""
    outages, extra, count = np.empty((_MOST_OUTAGES, 3)), np.empty(AGEING + len(bank.units)), len(bank.units)
    own = subkey(subkey(key, int(worst[1])), 3 * int(worst[2]) + 2)
    outage_count, end, _ = _draw_outages(bank, own, worst[3], int(worst[4]), 0.0, outages)
    trace = np.empty((_simulate_event(bank, outages[:outage_count], end, extra, np.empty((0, count, 4))), count, 4))
    _simulate_event(bank, outages[:outage_count], end, extra, trace)
    return outages[:outage_count], trace


@kernel
def sample_weighted_events(bank: Bank, key: np.uint64, first: int, end: int, batches: Floats, by_year: Floats) -> int:
    """For the means: in each sample, events begun by each unit, at least one and about as many as in a life,
    weighted by that unit's rate. Overlaps are made likelier, and weighted back. Returns the steps taken.

    A batch has a run's sums, each unit's outages, their hours, and the events' length.
    """
    count, steps = len(bank.units), 0
    outages, extra, no_trace = np.empty((_MOST_OUTAGES, 3)), np.empty(AGEING + count), np.empty((0, count, 4))
    each = max(int(bank.rates.sum() * len(bank.growth) * HOURS_PER_YEAR / count), 1)
    for sample in range(first, end):
        for number in range(count * each):
            own, unit, batch = subkey(subkey(key, sample), number), number % count, sample % BATCHES
            rate = (bank.rates[unit, 0] + bank.rates[unit, 1]) / each
            if not rate:
                continue
            now = uniform(own, 0) * len(bank.growth) * HOURS_PER_YEAR
            outage_count, until, weight = _draw_outages(bank, own, now, unit, _OVERLAP_CHANCE, outages)
            steps += _simulate_event(bank, outages[:outage_count], until, extra, no_trace)
            for column in range(len(extra)):
                batches[batch, column] += rate * weight * extra[column]
            for other in range(count):
                by_year[other, int(now / HOURS_PER_YEAR)] += rate * weight * extra[AGEING + other]
            for row in range(outage_count):
                column = len(extra) + int(outages[row, UNIT])
                batches[batch, column] += rate * weight
                batches[batch, column + count] += rate * weight * (outages[row, END] - outages[row, BEGIN])
            batches[batch, -1] += rate * weight * (until - now)
    return steps
