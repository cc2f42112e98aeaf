"""Add simulated years to the sums of the system, of each feeder and of each load.

A year's interruption records cut the loads into a few runs that fared alike. A run is added at its two ends, as steps,
so that a year costs nothing for the loads that it leaves alone.
"""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.compiled import kernel, kernel_step
from gridworth_core.feeders.chronology import EventSampler, add_alone, add_outages, draw_year
from gridworth_core.feeders.overlaps import HIGH, LOW, Configuration
from gridworth_core.feeders.quantities import (
    AFFECTED,
    COLUMN,
    COUNT,
    HOURS,
    INDICES,
    MOMENTARIES,
    PLANNED_HOURS,
    PLANNED_WEIGHT,
    SUMS,
    UNSUPPLIED_HOURS,
)
from gridworth_core.kernel_arrays import order_of, taken, with_room
from gridworth_core.sampling.batches import BATCHES
from gridworth_core.sampling.spread import bin_of

_SUMS = np.array(list(SUMS.values()))
_RATIOS = np.array([[COLUMN[name] for name in pair] for pair in INDICES.values()])
# A load's own figures: its count, its hours, those with planned ones discounted, its momentaries, and all its hours.
LOAD_COUNT, LOAD_HOURS, LOAD_DAIC, LOAD_MOMENTARIES, LOAD_UNSUPPLIED_HOURS, LOAD_FIGURES = range(6)
LOAD_HISTOGRAM_SCALE = 10.0


class StatisticsSpec(NamedTuple):
    """What to keep. Group 0 is the system, and the feeders follow."""

    weight_before: Floats
    """For each load, each kind of weight summed over the loads before it."""
    feeder: Ints
    """Each load's group; empty to keep the system alone."""
    feeder_end: Ints
    """Where each load's run of loads of one feeder ends."""
    totals: Floats
    histogram_scale: Floats
    """For each group, the scale of each index's histogram."""
    limits: Floats
    """Rows of an index's number and its limit."""
    load_limits: Floats
    """Rows of one of a load's figures and its limit."""


class Statistics(NamedTuple):
    batches: Floats
    histograms: Floats
    breaches: Floats
    load_steps: Floats
    """Each of a load's figures, their squares, count times hours, and last the years that touched it."""
    load_histogram_steps: Floats
    load_breach_steps: Floats
    counts: Floats
    """Years with an interruption, interruption records, and outages that overlapped."""


def empty_statistics(spec: StatisticsSpec, bins: int = 0, load_bins: int = 0) -> Statistics:
    groups, steps = len(spec.totals), len(spec.feeder) + 1
    return Statistics(
        np.zeros((groups, BATCHES, len(SUMS))),
        np.zeros((groups, len(INDICES), bins, 2)),
        np.zeros((groups, len(spec.limits))),
        np.zeros((steps, 2 * LOAD_FIGURES + 2)),
        np.zeros((steps, LOAD_MOMENTARIES, load_bins, 2)),
        np.zeros((steps, len(spec.load_limits))),
        np.zeros(3),
    )


@kernel_step
def _accumulate_loads(spec: StatisticsSpec, statistics: Statistics, low: int, high: int, figures: Floats) -> None:
    daic = figures[HOURS] - (1 - PLANNED_WEIGHT) * figures[PLANNED_HOURS]
    own = (figures[COUNT], figures[HOURS], daic, figures[MOMENTARIES], figures[UNSUPPLIED_HOURS])
    bins = statistics.load_histogram_steps.shape[2]
    for load, sign in ((low, 1.0), (high, -1.0)):
        for number, value in enumerate(own):
            statistics.load_steps[load, number] += sign * value
            statistics.load_steps[load, LOAD_FIGURES + number] += sign * value * value
        statistics.load_steps[load, -2] += sign * figures[COUNT] * figures[HOURS]
        statistics.load_steps[load, -1] += sign
    for number in range(LOAD_MOMENTARIES if bins else 0):
        if own[number] > 0:
            place = bin_of(own[number], LOAD_HISTOGRAM_SCALE, bins)
            for load, sign in ((low, 1.0), (high, -1.0)):
                statistics.load_histogram_steps[load, number, place, 0] += sign
                statistics.load_histogram_steps[load, number, place, 1] += sign * own[number]
    for limit in range(len(spec.load_limits)):
        if own[int(spec.load_limits[limit, 0])] > spec.load_limits[limit, 1] * (1 + 1e-9):
            statistics.load_breach_steps[low, limit] += 1
            statistics.load_breach_steps[high, limit] -= 1


@kernel_step
def _accumulate_group(spec: StatisticsSpec, statistics: Statistics, group: int, year: int, sums: Floats) -> None:
    """`sums` has a row for each group: its year's sums, then its totals."""
    bins = statistics.histograms.shape[2]
    for index in range(len(_RATIOS) if bins else 0):
        above, below = sums[group, _RATIOS[index, 0]], sums[group, _RATIOS[index, 1]]
        if above > 0 and below > 0:
            place = bin_of(above / below, spec.histogram_scale[group, index], bins)
            statistics.histograms[group, index, place, 0] += 1
            statistics.histograms[group, index, place, 1] += above / below
            for limit in range(len(spec.limits)):
                if spec.limits[limit, 0] == index and above / below > spec.limits[limit, 1] * (1 + 1e-9):
                    statistics.breaches[group, limit] += 1
    for column in range(len(_SUMS)):
        statistics.batches[group, year % BATCHES, column] += sums[group, column]
        sums[group, column] = 0.0


@kernel
def accumulate_years(
    sampler: EventSampler, config: Configuration, spec: StatisticsSpec, statistics: Statistics, first: int, end: int
) -> None:
    """Sweep each year's records in the order of the loads. Between two ends the running figures are those of every
    load there, so a group's sums are those figures times a difference of cumulative weights."""
    drawn, records, figures = np.empty((64, 3)), np.empty((len(config.effects.loads), HIGH + 1)), np.empty(AFFECTED + 1)
    sums, before = np.empty((len(spec.totals), len(_SUMS) + spec.totals.shape[1])), spec.weight_before
    touched, touched_in = np.empty(len(sums), np.int64), np.empty(len(sums), np.int64)
    for group in range(len(sums)):
        touched[group], touched_in[group] = 0, -1
        for column in range(sums.shape[1]):
            sums[group, column] = 0.0 if column < len(_SUMS) else spec.totals[group, column - len(_SUMS)]
    for year in range(first, end):
        total, count, overlapped = draw_year(sampler, config, year, drawn), 0, 0
        if total > len(drawn):
            drawn = with_room(drawn, total)
            draw_year(sampler, config, year, drawn)
        if total == 1:
            count = add_alone(config, int(drawn[0, 2]), drawn[0, 1], records, 0)
        elif total:
            records, count, overlapped = add_outages(sampler, config, drawn, total, records)
        if not count:
            continue
        # Each end of a record as one number that sorts by its load.
        edges = np.empty(2 * count, np.int64)
        for edge in range(2 * count):
            edges[edge] = int(records[edge >> 1, LOW + (edge & 1)]) << 32 | edge
        edges, touched_count, open_count, interrupted = taken(edges, order_of(edges)), 1, 0, False
        for column in range(len(figures)):
            figures[column] = 0.0
        for place in range(2 * count - 1):
            edge, low, high = edges[place] & 0xFFFFFFFF, edges[place] >> 32, edges[place + 1] >> 32
            sign = -1 if edge & 1 else 1
            open_count += sign
            for column in range(AFFECTED):
                figures[column] += sign * records[edge >> 1, column]
                if abs(figures[column]) < 1e-10:  # what rounding leaves when records end
                    figures[column] = 0.0
            figures[AFFECTED] = figures[COUNT] > 0
            if open_count and low < high and len(spec.feeder):
                _accumulate_loads(spec, statistics, low, high, figures)
            while open_count and low < high:
                group, stop = (spec.feeder[low], min(spec.feeder_end[low], high)) if len(spec.feeder) else (0, high)
                if group and touched_in[group] != year:
                    touched_in[group], touched[touched_count], touched_count = year, group, touched_count + 1
                for column in range(len(_SUMS)):
                    weight = _SUMS[column, 1]
                    amount = figures[_SUMS[column, 0]] * (before[stop, weight] - before[low, weight])
                    sums[group, column] += amount
                    sums[0, column] += amount if group else 0.0
                low = stop
        for column in range(len(_SUMS)):
            interrupted |= sums[0, column] != 0
        statistics.counts[0] += interrupted
        statistics.counts[1] += count
        statistics.counts[2] += overlapped
        for group in touched[:touched_count]:
            _accumulate_group(spec, statistics, group, year, sums)
