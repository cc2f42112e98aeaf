"""Sequential (chronological) Monte Carlo. Days and hours that can lose no load, with storage full, are skipped."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.compiled import kernel, kernel_leaf, kernel_step
from gridworth_core.generation.capacity_changes import (
    CHANGED_UNIT,
    MW,
    TIME,
    bound_days,
    cut_windows,
    list_day,
    select_outages,
)
from gridworth_core.generation.exponentials import DrawnAhead
from gridworth_core.generation.state_durations import ImportanceSampling, room_for_durations, sample_outages
from gridworth_core.generation.system import DAYS, FIGURES, HOURS, INTERRUPTIONS, MWH, TOLERANCE_MW, GeneratingSystem
from gridworth_core.sampling.batches import BATCHES
from gridworth_core.sampling.spread import bin_of
from gridworth_core.sampling.streams import stream_key, subkey

# Columns of a store, which are in the order in which they are used.
POWER, ENERGY, EFFICIENCY = range(3)
NO_STORAGE = np.zeros((0, 3))
_BINS, _TYPICAL = 2048, (10.0, 1.0, 1000.0, 1.0)
# What is counted.
_WITH_LOSS, _OUTAGES, _DAYS_LISTED, _DAYS_SIMULATED, _COUNTS = range(5)


class Variant(NamedTuple):
    """Other load, renewables or storage for the same units."""

    margin_mw: Floats
    stores: Floats


class _Variants(NamedTuple):
    """The system itself is the first."""

    margin_mw: Floats
    """By variant, level and hour."""
    peak_hour: Ints
    """By variant, level and day."""
    least_margin_mw: Floats
    """Of any variant, by level and day."""
    stores: Floats
    store_count: Ints


class _Outages(NamedTuple):
    """Room for one sample's."""

    drawn: Floats
    unplanned: Floats
    changes: Floats
    by_day: Floats
    rows: Ints
    """Lists of outages: all, those of some weeks, and those of a day."""
    ahead: DrawnAhead


class _SampleState(NamedTuple):
    """What one sample has come to so far. The first three are the system's own, and the rest by variant."""

    figures: Floats
    unit_out_mw: Floats
    unit_ens_mwh: Floats
    lost_hours: Floats
    lost_until: Floats
    stored_mwh: Floats
    drained: Ints


class _Totals(NamedTuple):
    figures: Floats
    unit_ens_mwh: Floats
    histograms: Floats
    lost_hours: Floats
    counts: Ints


@dataclass(frozen=True)
class SequentialSums:
    figures: Floats
    """Weighted sums by batch, period and figure."""
    unit_ens_mwh: Floats
    """By batch and unit."""
    histograms: Floats
    """Of each figure's total in a sample."""
    lost_hours: Floats
    """By batch: the system's own, and then each variant's."""
    samples_with_loss: int
    work: float


@kernel_leaf
def _dispatch(stores: Floats, stored_mwh: Floats, short_mw: float, hours: float) -> tuple[float, float]:
    """Cover a shortfall, or charge from a surplus. Returns what is still short, and for how long that holds."""
    if short_mw <= TOLERANCE_MW:
        spare_mwh = max(-short_mw, 0.0) * hours
        for store in range(len(stores)):
            room_mwh = (stores[store, ENERGY] - stored_mwh[store]) / stores[store, EFFICIENCY]
            taken_mwh = min(spare_mwh, stores[store, POWER] * hours, room_mwh)
            stored_mwh[store], spare_mwh = (
                stored_mwh[store] + taken_mwh * stores[store, EFFICIENCY],
                spare_mwh - taken_mwh,
            )
        return 0.0, hours
    left_mw = short_mw
    for discharging in (False, True):  # first find when a store runs empty
        left_mw = short_mw
        for store in range(len(stores)):
            given_mw = min(left_mw, stores[store, POWER]) * (stored_mwh[store] > 1e-9)
            left_mw -= given_mw
            if discharging:
                stored_mwh[store] -= given_mw * hours
            elif given_mw:
                hours = min(hours, stored_mwh[store] / given_mw)
    return left_mw, hours


@kernel_leaf
def _simulate_day(
    variants: _Variants,
    variant: int,
    level: int,
    day: int,
    figures: Floats,
    state: _SampleState,
    changes: Floats,
    out_mw: float,
    most_mw: float,
) -> None:
    """Step from event to event: a new hour, a change in capacity, a store running empty. The shortfall is constant
    between them, so the sums are exact. `out_mw` is out at the day's start, and never more than `most_mw`.
    """
    margin_mw, peak = variants.margin_mw[variant, level], variants.peak_hour[variant, level, day]
    stores, stored_mwh = variants.stores[variant][: variants.store_count[variant]], state.stored_mwh[variant]
    row, drained = 0, state.drained[variant]
    if day == 0 and out_mw - margin_mw[-1] > TOLERANCE_MW and not len(stores):
        state.lost_until[variant] = 0.0  # the year follows on from its own last hour
    for hour in range(24 * day, 24 * day + 24):
        if not drained and most_mw <= margin_mw[hour] + TOLERANCE_MW:
            continue
        now = float(hour)
        while now < hour + 1:
            while changes[row, TIME] <= now:
                out_mw += changes[row, MW]
                if variant == 0:
                    state.unit_out_mw[int(changes[row, CHANGED_UNIT])] += changes[row, MW]
                row += 1
            until = min(hour + 1.0, changes[row, TIME])
            short_mw, hours = _dispatch(stores, stored_mwh, out_mw - margin_mw[hour], until - now)
            until = until if hours == until - now else now + hours
            if short_mw > TOLERANCE_MW:
                if variant == 0:
                    figures[HOURS] += hours
                    figures[DAYS] += hours * (hour == peak)
                    figures[MWH] += hours * short_mw
                    figures[INTERRUPTIONS] += state.lost_until[0] != now
                    each_mwh = hours * min(short_mw, out_mw) / out_mw if out_mw > TOLERANCE_MW else 0.0
                    for unit in range(len(state.unit_ens_mwh)):
                        state.unit_ens_mwh[unit] += each_mwh * state.unit_out_mw[unit]
                state.lost_hours[variant] += hours
                state.lost_until[variant] = until
            now = until
        drained = 0
        for store in range(len(stores)):
            drained |= stored_mwh[store] < stores[store, ENERGY] - 1e-9
    state.drained[variant] = drained


@kernel_leaf
def _add_sample(state: _SampleState, weight: float, batch: int, totals: _Totals) -> None:
    """And clear its figures for the next."""
    if state.lost_hours[0]:
        totals.counts[_WITH_LOSS] += 1
        for figure in range(FIGURES):
            total = 0.0
            for period in range(len(state.figures)):
                totals.figures[batch, period, figure] += weight * state.figures[period, figure]
                total, state.figures[period, figure] = total + state.figures[period, figure], 0.0
            if total > 0:
                place = bin_of(total, _TYPICAL[figure], _BINS)
                totals.histograms[figure, place, 0] += weight
                totals.histograms[figure, place, 1] += weight * total
        for unit in range(len(state.unit_ens_mwh)):
            totals.unit_ens_mwh[batch, unit] += weight * state.unit_ens_mwh[unit]
            state.unit_ens_mwh[unit] = 0.0
    for variant in range(len(state.lost_hours)):
        totals.lost_hours[batch, variant] += weight * state.lost_hours[variant]
        state.lost_hours[variant] = 0.0


@kernel_step
def _simulate_days(
    system: GeneratingSystem,
    variants: _Variants,
    level: int,
    room: _Outages,
    count: int,
    state: _SampleState,
    counts: Ints,
) -> None:
    """A day on which all the outages that touch it fit within the least margin loses no load, and is skipped."""
    outages, least_margin_mw, touching_mw, drained = room.drawn, variants.least_margin_mw[level], 0.0, 0
    if len(system.windows):
        outages, count = room.unplanned, cut_windows(system.windows, room.drawn, count, room.unplanned)
    bound_days(system.outage_mw, outages, count, room.by_day)
    # Risky days come together, so the outages of some weeks are picked out once, and each day's from those.
    nearby, nearby_until, span = room.rows[1], 0, int(np.sqrt(len(least_margin_mw)))
    for variant in range(len(state.drained)):
        state.drained[variant], state.lost_until[variant] = 0, -1.0
        for store in range(variants.store_count[variant]):
            state.stored_mwh[variant, store] = variants.stores[variant, store, ENERGY]
    for day in range(len(least_margin_mw)):
        touching_mw += room.by_day[day]
        if not drained and touching_mw <= least_margin_mw[day] + TOLERANCE_MW:
            continue
        if day >= nearby_until:
            nearby_until = day + span
            nearby = room.rows[1][: select_outages(outages, room.rows[0][:count], day, nearby_until, room.rows[1])]
        rows = room.rows[2][: select_outages(outages, nearby, day, day + 1, room.rows[2])]
        out_mw, most_mw = list_day(system.outage_mw, outages, rows, day, state.unit_out_mw, room.changes)
        figures, drained = state.figures[system.period[day]], 0
        counts[_DAYS_LISTED] += 1
        for variant in range(len(state.drained)):
            margin_mw = variants.margin_mw[variant, level, variants.peak_hour[variant, level, day]]
            if state.drained[variant] or most_mw > margin_mw + TOLERANCE_MW:
                _simulate_day(variants, variant, level, day, figures, state, room.changes, out_mw, most_mw)
                drained |= state.drained[variant]
                counts[_DAYS_SIMULATED] += 1


@kernel
def _simulate_samples(
    system: GeneratingSystem,
    importance: ImportanceSampling,
    variants: _Variants,
    key: np.uint64,
    first: int,
    end: int,
    room: _Outages,
    state: _SampleState,
    totals: _Totals,
) -> int:
    """Returns `end`, or else the first sample that needs more room."""
    for sample in range(first, end):
        count, level, weight = sample_outages(
            system, importance, subkey(key, sample), room.ahead, room.drawn, room.by_day
        )
        if count > len(room.drawn):
            return sample
        totals.counts[_OUTAGES] += count
        _simulate_days(system, variants, level, room, count, state, totals.counts)
        _add_sample(state, weight, sample % BATCHES, totals)
    return end


def _stacked(variants: Sequence[Variant]) -> _Variants:
    margin_mw, counts = np.array([each.margin_mw for each in variants]), [len(each.stores) for each in variants]
    stores, days = np.zeros((len(variants), max(counts), 3)), margin_mw.reshape(*margin_mw.shape[:2], -1, 24)
    for padded, each in zip(stores, variants, strict=True):
        padded[: len(each.stores)] = each.stores
    peaks = days.argmin(axis=3) + 24 * np.arange(days.shape[2])
    return _Variants(margin_mw, peaks, np.take_along_axis(margin_mw, peaks, 2).min(axis=0), stores, np.array(counts))


def _room(system: GeneratingSystem, outages: int) -> _Outages:
    pieces = outages + len(system.windows)
    return _Outages(
        np.empty((outages, 4)),
        np.empty((pieces, 4)),
        np.empty((2 * pieces + 1, 3)),
        np.empty(len(system.period) + 2),
        np.tile(np.arange(pieces), (3, 1)),
        room_for_durations(system),
    )


def worst_work(system: GeneratingSystem) -> float:
    """Of one sample."""
    outages = float((system.failure_rates.sum(axis=(0, 2)) * np.diff(system.edges)).sum())
    return 1e-7 * (outages + system.failure_rates[..., 0].size) + 3e-8 * float(system.edges[-1])


def simulate(
    system: GeneratingSystem,
    importance: ImportanceSampling,
    stores: Floats,
    seed: int,
    samples: range,
    *,
    by_unit: bool = False,
    variants: Sequence[Variant] = (),
) -> SequentialSums:
    """Systems with the same units and importance sampling meet the same outages in the same sample.

    For `variants` those are drawn only once.
    """
    stacked = _stacked([Variant(system.margin_mw, stores), *variants])
    units, count, by_period = len(system.outage_mw), 1 + len(variants), (system.period.max() + 1, FIGURES)
    state = _SampleState(
        np.zeros(by_period),
        np.zeros(units),
        np.zeros(units * by_unit),
        np.zeros(count),
        np.zeros(count),
        np.zeros(stacked.stores.shape[:2]),
        np.zeros(count, np.int64),
    )
    totals = _Totals(
        np.zeros((BATCHES, *by_period)),
        np.zeros((BATCHES, units * by_unit)),
        np.zeros((FIGURES, _BINS, 2)),
        np.zeros((BATCHES, count)),
        np.zeros(_COUNTS, np.int64),
    )
    key, reached, outages = stream_key(seed, 0), samples.start, 256
    while reached < samples.stop:
        room, outages = _room(system, outages), 2 * outages
        reached = _simulate_samples(system, importance, stacked, key, reached, samples.stop, room, state, totals)
    with_loss, drawn, listed, simulated = totals.counts.tolist()
    work = (
        3e-8 * drawn
        + 1e-8 * (units + count) * listed
        + 2e-7 * simulated
        + len(samples) * (1.5e-8 * system.failure_rates[..., 0].size + 5e-9 * len(system.period))
    )
    return SequentialSums(totals.figures, totals.unit_ens_mwh, totals.histograms, totals.lost_hours, with_loss, work)
