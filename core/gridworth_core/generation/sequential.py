"""Sequential (chronological) Monte Carlo. A day on which no load can be lost, and storage is full, is skipped."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.compiled import kernel, kernel_leaf, kernel_part
from gridworth_core.generation.state_durations import BEGIN, END, STATE, UNIT, ImportanceSampling, sample_outages
from gridworth_core.generation.system import (
    DAYS,
    FIGURES,
    HOURS,
    INTERRUPTIONS,
    MWH,
    TOLERANCE_MW,
    GeneratingSystem,
    peak_hours,
)
from gridworth_core.sampling.batches import BATCHES
from gridworth_core.sampling.spread import bin_of
from gridworth_core.sampling.streams import stream_key, subkey

# Columns of a store, which are in the order in which they are used.
POWER, ENERGY, EFFICIENCY = range(3)
NO_STORAGE = np.zeros((0, 3))
# Columns of a change in capacity.
_TIME, _MW, _UNIT, _NEXT = range(4)
_BINS, _TYPICAL = 2048, (10.0, 1.0, 1000.0, 1.0)
_LONG_GAP_DAYS = 20


class _DailyChanges(NamedTuple):
    first_change: Ints
    failing_mw: Floats
    net_mw: Floats


class _SampleState(NamedTuple):
    """What one sample has come to so far."""

    figures: Floats
    out_mw: Floats
    unit_ens_mwh: Floats
    stored_mwh: Floats


@dataclass(frozen=True)
class SequentialSums:
    figures: Floats
    """Weighted sums by batch, period and figure."""
    unit_ens_mwh: Floats
    """By batch and unit."""
    histograms: Floats
    """Of each figure's total in a sample."""
    samples_with_loss: int
    work: float


@kernel_part
def _list_changes(
    system: GeneratingSystem, outages: Floats, count: int, changes: Floats, days: _DailyChanges
) -> tuple[Floats, int]:
    """Link and sum each day's changes. An outage takes nothing away while its unit is away by plan."""
    if len(changes) < 2 * (count + len(system.windows)):
        changes = np.empty((4 * (count + len(system.windows)), 4))
    first_of_day, failing_mw, net_mw = days
    for day in range(len(first_of_day)):
        first_of_day[day], failing_mw[day], net_mw[day] = -1, 0.0, 0.0
    windows, used, first_window = system.windows, 0, 0
    for row in range(count):
        unit, begin, end = int(outages[row, UNIT]), outages[row, BEGIN], outages[row, END]
        while first_window < len(windows) and windows[first_window, 0] < unit:
            first_window += 1
        mw, window = system.outage_mw[unit, int(outages[row, STATE])], first_window
        while begin < end:
            until, resume = end, end
            if window < len(windows) and windows[window, 0] == unit:
                until, resume = min(end, windows[window, 1]), max(begin, windows[window, 2])
            for time, change_mw in ((begin, mw), (until, -mw)):
                day = int(time / 24)
                if begin < until and day < len(first_of_day):
                    changes[used, _TIME], changes[used, _MW], changes[used, _UNIT] = time, change_mw, unit
                    changes[used, _NEXT], first_of_day[day], used = first_of_day[day], used, used + 1
                    failing_mw[day] += max(change_mw, 0.0)
                    net_mw[day] += change_mw
            begin, window = resume, window + 1
    return changes, used


@kernel_leaf
def _apply_skipped_days(
    unit_out_mw: Floats, changes: Floats, used: int, days: _DailyChanges, since: int, day: int
) -> None:
    """Apply the changes of the skipped days. Over a long gap one sweep is quicker than following the links."""
    if day - since > _LONG_GAP_DAYS:
        for row in range(used):
            if 24 * since <= changes[row, _TIME] < 24 * day:
                unit_out_mw[int(changes[row, _UNIT])] += changes[row, _MW]
        return
    for skipped in range(since, day):
        row = days.first_change[skipped]
        while row >= 0:
            unit_out_mw[int(changes[row, _UNIT])] += changes[row, _MW]
            row = int(changes[row, _NEXT])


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
def _sort_day(changes: Floats, first: int) -> int:
    """Relink a day's changes in order of time; return the first."""
    head = -1
    while first >= 0:
        row, first, before, after = first, int(changes[first, _NEXT]), -1, head
        while after >= 0 and changes[after, _TIME] < changes[row, _TIME]:
            before, after = after, int(changes[after, _NEXT])
        changes[row, _NEXT] = after
        if before < 0:
            head = row
        else:
            changes[before, _NEXT] = row
    return head


@kernel_leaf
def _simulate_day(
    margin_mw: Floats,
    stores: Floats,
    year: _SampleState,
    changes: Floats,
    row: int,
    peak: int,
    period: int,
    out_mw: float,
    losing: bool,
) -> tuple[float, bool]:
    """Step from event to event: a new hour, a change in capacity, a store running empty. The shortfall is constant
    between them, so the sums are exact. Returns the capacity out at the day's end, and whether load is being lost.
    """
    for hour in range(peak // 24 * 24, peak // 24 * 24 + 24):
        now = float(hour)
        while now < hour + 1:
            while row >= 0 and changes[row, _TIME] <= now:
                out_mw += changes[row, _MW]
                year.out_mw[int(changes[row, _UNIT])] += changes[row, _MW]
                row = int(changes[row, _NEXT])
            if now == 0:  # the year follows on from its own last hour
                losing = out_mw - margin_mw[-1] > TOLERANCE_MW and not len(stores)
            until = min(hour + 1, changes[row, _TIME]) if row >= 0 else hour + 1.0
            short_mw, hours = _dispatch(stores, year.stored_mwh, out_mw - margin_mw[hour], until - now)
            if short_mw > TOLERANCE_MW:
                year.figures[period, HOURS] += hours
                year.figures[period, DAYS] += hours * (hour == peak)
                year.figures[period, MWH] += hours * short_mw
                year.figures[period, INTERRUPTIONS] += not losing
                each_mwh = hours * min(short_mw, out_mw) / out_mw if out_mw > TOLERANCE_MW else 0.0
                for unit in range(len(year.unit_ens_mwh)):
                    year.unit_ens_mwh[unit] += each_mwh * year.out_mw[unit]
            now, losing = until if hours == until - now else now + hours, short_mw > TOLERANCE_MW
    return out_mw, losing


@kernel
def _simulate_samples(
    system: GeneratingSystem,
    importance: ImportanceSampling,
    stores: Floats,
    peaks: Ints,
    key: np.uint64,
    first: int,
    end: int,
    sums: Floats,
    unit_ens: Floats,
    histograms: Floats,
) -> Ints:
    """Returns the samples that lost load, the outages drawn, and the days simulated.

    If a day's failures, with none of its repairs, fit within its least margin, it loses no load and is skipped.
    """
    year = _SampleState(
        np.zeros(sums.shape[1:]), np.zeros(len(system.outage_mw)), np.zeros(unit_ens.shape[1]), np.zeros(len(stores))
    )
    outages, changes, counts = np.empty((256, 4)), np.empty((0, 4)), np.zeros(3, np.int64)
    days = _DailyChanges(np.empty(peaks.shape[1], np.int64), np.empty(peaks.shape[1]), np.empty(peaks.shape[1]))
    unit_out_mw = year.out_mw
    for sample in range(first, end):
        outages, count, level, weight = sample_outages(system, importance, subkey(key, sample), outages)
        changes, used = _list_changes(system, outages, count, changes, days)
        out_mw, losing, drained, looked, since, margin_mw = 0.0, False, False, 0, 0, system.margin_mw[level]
        for unit in range(len(unit_out_mw)):
            unit_out_mw[unit] = 0.0
        for store in range(len(stores)):
            year.stored_mwh[store] = stores[store, ENERGY]
        for day in range(peaks.shape[1]):
            peak = peaks[level, day]
            if not drained and out_mw + days.failing_mw[day] <= margin_mw[peak] + TOLERANCE_MW:
                out_mw, losing = out_mw + days.net_mw[day], False
                continue
            _apply_skipped_days(unit_out_mw, changes, used, days, since, day)
            row, looked, since, drained = _sort_day(changes, days.first_change[day]), looked + 1, day + 1, False
            out_mw, losing = _simulate_day(
                margin_mw, stores, year, changes, row, peak, system.period[day], out_mw, losing
            )
            for store in range(len(stores)):
                drained |= year.stored_mwh[store] < stores[store, ENERGY] - 1e-9
        counts[1], counts[2] = counts[1] + count, counts[2] + looked
        if not year.figures.any():
            continue
        counts[0] += 1
        for figure in range(FIGURES):
            total = 0.0
            for period in range(len(year.figures)):
                sums[sample % BATCHES, period, figure] += weight * year.figures[period, figure]
                total, year.figures[period, figure] = total + year.figures[period, figure], 0.0
            if total > 0:
                place = bin_of(total, _TYPICAL[figure], _BINS)
                histograms[figure, place, 0] += weight
                histograms[figure, place, 1] += weight * total
        for unit in range(len(year.unit_ens_mwh)):
            unit_ens[sample % BATCHES, unit], year.unit_ens_mwh[unit] = (
                unit_ens[sample % BATCHES, unit] + weight * year.unit_ens_mwh[unit],
                0.0,
            )
    return counts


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
) -> SequentialSums:
    """Systems with the same units and importance sampling meet the same outages in the same sample."""
    sums, histograms = np.zeros((BATCHES, system.period.max() + 1, FIGURES)), np.zeros((FIGURES, _BINS, 2))
    unit_sums, key = np.zeros((BATCHES, len(system.outage_mw) * by_unit)), stream_key(seed, 0)
    losing, outages, days = _simulate_samples(
        system, importance, stores, peak_hours(system), key, samples.start, samples.stop, sums, unit_sums, histograms
    )
    work = (
        8e-8 * outages
        + 4e-7 * days
        + len(samples) * (2e-8 * system.failure_rates[..., 0].size + 1e-8 * len(system.period))
    )
    return SequentialSums(sums, unit_sums, histograms, int(losing), float(work))
