"""The samples of one substation: weighted outage events for the means, and plain lives for the spread."""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.compiled import kernel, kernel_step
from gridworth_core.inputs.fields import HOURS_PER_YEAR
from gridworth_core.kernel_arrays import count_below
from gridworth_core.sampling.batches import BATCHES
from gridworth_core.sampling.spread import bin_of
from gridworth_core.sampling.streams import stream_key, subkey, uniform
from gridworth_core.studies.transformer_life.bank import AGEING, Bank
from gridworth_core.studies.transformer_life.outage_costs import guessed_until
from gridworth_core.studies.transformer_life.outage_events import (
    BEGIN,
    END,
    UNIT,
    Event,
    draw_outages,
    new_event,
    next_to_fail,
    simulate_event,
)
from gridworth_core.studies.transformer_life.substation import SubstationModel

# In weighted events, the least chance that a further unit fails before the next one is back.
# With three units or more, overlaps overload the rest and often decide the ageing.
_OVERLAP_CHANCE, _OVERLAP_CHANCE_OF_THREE = 0.1, 0.4
_BIN_BUDGET, _FEWEST_BINS, _MOST_BINS = 200_000, 128, 2048


class Sums(NamedTuple):
    batches: Floats
    """Of weighted events. A batch has a run's sums, each unit's outages, their hours, and the events' length."""
    by_year: Floats
    """Their ageing, by unit."""
    guessed: Floats
    """For each batch and unit, the guess of the ageing in the other units' events."""
    guessed_by_year: Floats
    histograms: Floats
    """Of each unit's loss in plain lives."""
    spent: Floats
    """The lives, by the year in which each unit's runs out."""
    worst: Floats
    """Each unit's greatest loss in an event, then that event's life and number."""


class _Draws(NamedTuple):
    weighted_key: np.uint64
    events_each: int
    """Begun by each unit in a sample: at least one, and about as many as in a life."""
    start_chances: Floats
    guessed_ageing: Floats
    year_factors: Floats
    lives_key: np.uint64
    life_left_hours: Floats
    lost: Floats
    """Room for one life's losses, by unit and year."""
    never_out: Floats


@kernel_step
def _add_weighted_events(bank: Bank, event: Event, draws: _Draws, sample: int, sums: Sums) -> int:
    """Events are weighted by their unit's rate. Overlaps and costly hours are made likelier, and weighted back."""
    count, steps, batch, chances = len(bank.units), 0, sample % BATCHES, draws.start_chances
    periods, extra, outages, batches = chances.shape[1] - 1, event.extra, event.outages, sums.batches
    period_hours = len(bank.growth) * HOURS_PER_YEAR / periods
    overlap_chance = _OVERLAP_CHANCE if count < 3 else _OVERLAP_CHANCE_OF_THREE
    for number in range(count * draws.events_each):
        own, unit = subkey(subkey(draws.weighted_key, sample), number), number % count
        rate = (bank.rates[unit, 0] + bank.rates[unit, 1]) / draws.events_each
        if not rate:
            continue
        period = count_below(chances[unit], uniform(own, 0)) - 1
        place = period + uniform(own, 1)
        now, year = place * period_hours, period * len(bank.growth) // periods
        outage_count, until, weight = draw_outages(bank, event, own, now, unit, overlap_chance)
        steps += simulate_event(bank, event, outage_count, until)
        weight *= rate
        # The outages themselves do not depend on when they begin, so only their effects take the period's weight.
        timed = weight / (periods * (chances[unit, period + 1] - chances[unit, period]))
        for column in range(len(extra)):
            batches[batch, column] += timed * extra[column]
        guess = guessed_until(draws.guessed_ageing[unit], place + (outages[0, END] - now) / period_hours)
        guess = (guess - guessed_until(draws.guessed_ageing[unit], place)) * draws.year_factors[unit, year]
        for other in range(count):
            sums.by_year[other, year] += timed * extra[AGEING + other]
            if other != unit:
                sums.guessed[batch, other] += timed * guess
                sums.guessed_by_year[other, year] += timed * guess
        for row in range(outage_count):
            column = len(extra) + int(outages[row, UNIT])
            batches[batch, column] += weight
            batches[batch, column + count] += weight * (outages[row, END] - outages[row, BEGIN])
        batches[batch, len(extra) + 2 * count] += weight * (until - now)
    return steps


@kernel_step
def _add_life(bank: Bank, event: Event, draws: _Draws, life: int, last_event: int, sums: Sums) -> tuple[int, int]:
    """Returns the steps taken and 0; or, if it stops at `last_event`, that event's steps and outages."""
    count, years, steps, lost, worst = len(bank.units), len(bank.growth), 0, draws.lost, sums.worst
    own, now, number = subkey(draws.lives_key, life), 0.0, 0
    while True:
        unit, rate = next_to_fail(bank, draws.never_out, 0.0, uniform(own, 3 * number))
        now -= np.log(uniform(own, 3 * number + 1)) / rate
        if not now < years * HOURS_PER_YEAR:
            break
        outage_count, until, _ = draw_outages(bank, event, subkey(own, 3 * number + 2), now, unit, 0.0)
        taken = simulate_event(bank, event, outage_count, until)
        if number == last_event:
            return taken, outage_count
        for other in range(count):
            hours = event.extra[AGEING + other]
            lost[other, int(now / HOURS_PER_YEAR)] += hours
            if hours > worst[other, 0]:
                worst[other, 0], worst[other, 1], worst[other, 2] = hours, life, number
        now, number, steps = until, number + 1, steps + taken
    for unit in range(count):
        total, spent_in = 0.0, years
        for year in range(years):
            total, lost[unit, year] = total + lost[unit, year], 0.0
            spent_in = year if year < spent_in and total >= draws.life_left_hours[unit, year] else spent_in
        sums.spent[unit, spent_in] += 1
        if total > 0:
            place = bin_of(total, 1000.0, sums.histograms.shape[1])
            sums.histograms[unit, place, 0] += 1
            sums.histograms[unit, place, 1] += total
    return steps, 0


@kernel
def _run_samples(
    bank: Bank, event: Event, draws: _Draws, first: int, end: int, last_event: int, sums: Sums
) -> tuple[int, int]:
    """One kernel serves both to sample and to replay, as each further one would compile all the physics again."""
    steps = 0
    for sample in range(first, end):
        taken, outage_count = _add_life(bank, event, draws, sample, last_event, sums)
        if outage_count:
            return taken, outage_count
        steps += taken + _add_weighted_events(bank, event, draws, sample, sums)
    return steps, 0


def _prepared(substation: SubstationModel) -> tuple[_Draws, Sums]:
    study, count, years = substation.study, len(substation.units), substation.study.horizon_years
    bins = min(max(_BIN_BUDGET // len(study.transformers), _FEWEST_BINS), _MOST_BINS)
    draws = _Draws(
        weighted_key=stream_key(study.simulation.seed, 2 * substation.number + 1),
        events_each=max(int(substation.bank.rates.sum() * years * HOURS_PER_YEAR / count), 1),
        start_chances=substation.outage_costs.start_chances,
        guessed_ageing=substation.outage_costs.ageing,
        year_factors=substation.outage_costs.year_factors,
        lives_key=stream_key(study.simulation.seed, 2 * substation.number),
        life_left_hours=substation.life_left_hours,
        lost=np.zeros((count, years)),
        never_out=np.full(count, -np.inf),
    )
    return draws, Sums(
        batches=np.zeros((BATCHES, AGEING + 3 * count + 1)),
        by_year=np.zeros((count, years)),
        guessed=np.zeros((BATCHES, count)),
        guessed_by_year=np.zeros((count, years)),
        histograms=np.zeros((count, bins, 2)),
        spent=np.zeros((count, years + 1)),
        worst=np.zeros((count, 3)),
    )


def draw_samples(substation: SubstationModel, first: int, end: int) -> tuple[Sums, int]:
    """With the steps that they took."""
    draws, sums = _prepared(substation)
    return sums, _run_samples(substation.bank, new_event(len(substation.units)), draws, first, end, -1, sums)[0]


def replay_event(substation: SubstationModel, life: int, number: int) -> tuple[Floats, Floats]:
    """The outages and the trace of an event in a plain life."""
    bank, count = substation.bank, len(substation.units)
    draws, sums = _prepared(substation)
    steps, outage_count = _run_samples(bank, new_event(count), draws, life, life + 1, number, sums)
    _run_samples(bank, event := new_event(count, steps), draws, life, life + 1, number, sums)
    return event.outages[:outage_count], event.trace
