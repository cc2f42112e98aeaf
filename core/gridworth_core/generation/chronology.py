"""The chronological method. A day on which no load can be lost, and storage is full, is skipped."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.compiled import kernel, kernel_leaf, kernel_part
from gridworth_core.generation.histories import BEGIN, END, STATE, UNIT, Tilt, draw_history
from gridworth_core.generation.system import DAYS, FIGURES, HOURS, INTERRUPTIONS, MWH, SLACK_MW, System, peak_hours
from gridworth_core.sampling.batches import BATCHES
from gridworth_core.sampling.spread import bin_of
from gridworth_core.sampling.streams import stream_key, subkey

# Columns of a store, which are in the order in which they are used.
POWER, ENERGY, EFFICIENCY = range(3)
NO_STORAGE = np.zeros((0, 3))
# Columns of a change in capacity.
_TIME, _MW, _UNIT, _NEXT = range(4)
_BINS, _TYPICAL = 2048, (10.0, 1.0, 1000.0, 1.0)


class _Year(NamedTuple):
    """What one history has come to so far."""

    figures: Floats
    out_mw: Floats
    blame_mwh: Floats
    stored_mwh: Floats


@dataclass(frozen=True)
class Chronicle:
    figures: Floats
    """Weighted sums by batch, period and figure."""
    blame_mwh: Floats
    """By batch and unit."""
    histograms: Floats
    """Of each figure's total in a history."""
    losing: int
    seconds: float


@kernel_part
def _list_changes(system: System, outages: Floats, count: int, changes: Floats, first_of_day: Ints) -> Floats:
    """Link each day's changes. An outage takes nothing away while its unit is away by plan."""
    if len(changes) < 2 * (count + len(system.windows)):
        changes = np.empty((4 * (count + len(system.windows)), 4))
    for day in range(len(first_of_day)):
        first_of_day[day] = -1
    windows, used, first_window = system.windows, 0, 0
    for row in range(count):
        unit, begin, end = int(outages[row, UNIT]), outages[row, BEGIN], outages[row, END]
        while first_window < len(windows) and windows[first_window, 0] < unit:
            first_window += 1
        mw, window = system.drops_mw[unit, int(outages[row, STATE])], first_window
        while begin < end:
            until, resume = end, end
            if window < len(windows) and windows[window, 0] == unit:
                until, resume = min(end, windows[window, 1]), max(begin, windows[window, 2])
            for time, change_mw in ((begin, mw), (until, -mw)):
                day = int(time / 24)
                if begin < until and day < len(first_of_day):
                    changes[used, _TIME], changes[used, _MW], changes[used, _UNIT] = time, change_mw, unit
                    changes[used, _NEXT], first_of_day[day], used = first_of_day[day], used, used + 1
            begin, window = resume, window + 1
    return changes


@kernel_leaf
def _dispatch(stores: Floats, stored_mwh: Floats, short_mw: float, hours: float) -> tuple[float, float]:
    """Cover a shortfall, or charge from a surplus. Returns what is still short, and for how long that holds."""
    if short_mw <= SLACK_MW:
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
def _live_day(
    margin_mw: Floats,
    stores: Floats,
    year: _Year,
    changes: Floats,
    row: int,
    peak: int,
    period: int,
    out_mw: float,
    losing: bool,
) -> tuple[float, bool]:
    for hour in range(peak // 24 * 24, peak // 24 * 24 + 24):
        now = float(hour)
        while now < hour + 1:
            while row >= 0 and changes[row, _TIME] <= now:
                out_mw += changes[row, _MW]
                year.out_mw[int(changes[row, _UNIT])] += changes[row, _MW]
                row = int(changes[row, _NEXT])
            if now == 0:  # the year follows on from its own last hour
                losing = out_mw - margin_mw[-1] > SLACK_MW and not len(stores)
            until = min(hour + 1, changes[row, _TIME]) if row >= 0 else hour + 1.0
            short_mw, hours = _dispatch(stores, year.stored_mwh, out_mw - margin_mw[hour], until - now)
            if short_mw > SLACK_MW:
                year.figures[period, HOURS] += hours
                year.figures[period, DAYS] += hours * (hour == peak)
                year.figures[period, MWH] += hours * short_mw
                year.figures[period, INTERRUPTIONS] += not losing
                each_mwh = hours * min(short_mw, out_mw) / out_mw if out_mw > SLACK_MW else 0.0
                for unit in range(len(year.blame_mwh)):
                    year.blame_mwh[unit] += each_mwh * year.out_mw[unit]
            now, losing = until if hours == until - now else now + hours, short_mw > SLACK_MW
    return out_mw, losing


@kernel
def _live(
    system: System,
    tilt: Tilt,
    stores: Floats,
    peaks: Ints,
    key: np.uint64,
    first: int,
    end: int,
    sums: Floats,
    blame: Floats,
    histograms: Floats,
) -> Ints:
    """Returns the histories that lost load, the outages drawn, and the days looked into."""
    year = _Year(
        np.zeros(sums.shape[1:]), np.zeros(len(system.drops_mw)), np.zeros(blame.shape[1]), np.zeros(len(stores))
    )
    outages, changes, first_of_day = np.empty((256, 4)), np.empty((0, 4)), np.empty(peaks.shape[1], np.int64)
    counts, unit_out_mw = np.zeros(3, np.int64), year.out_mw
    for sample in range(first, end):
        outages, count, level, weight = draw_history(system, tilt, subkey(key, sample), outages)
        changes, margin_mw = _list_changes(system, outages, count, changes, first_of_day), system.margin_mw[level]
        out_mw, losing, drained, looked = 0.0, False, False, 0
        for unit in range(len(unit_out_mw)):
            unit_out_mw[unit] = 0.0
        for store in range(len(stores)):
            year.stored_mwh[store] = stores[store, ENERGY]
        for day in range(len(first_of_day)):
            worst_mw, row, peak = out_mw, first_of_day[day], peaks[level, day]
            while row >= 0:
                worst_mw, row = worst_mw + max(changes[row, _MW], 0.0), int(changes[row, _NEXT])
            row = first_of_day[day]
            if drained or worst_mw > margin_mw[peak] + SLACK_MW:
                row, looked, drained = _sort_day(changes, row), looked + 1, False
                out_mw, losing = _live_day(
                    margin_mw, stores, year, changes, row, peak, system.period[day], out_mw, losing
                )
                for store in range(len(stores)):
                    drained |= year.stored_mwh[store] < stores[store, ENERGY] - 1e-9
                continue
            losing = False
            while row >= 0:
                unit_out_mw[int(changes[row, _UNIT])] += changes[row, _MW]
                out_mw, row = out_mw + changes[row, _MW], int(changes[row, _NEXT])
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
        for unit in range(len(year.blame_mwh)):
            blame[sample % BATCHES, unit], year.blame_mwh[unit] = (
                blame[sample % BATCHES, unit] + weight * year.blame_mwh[unit],
                0.0,
            )
    return counts


def worst_seconds(system: System) -> float:
    """Of one history."""
    outages = float((system.leaving.sum(axis=(0, 2)) * np.diff(system.edges)).sum())
    return 1e-7 * (outages + system.leaving[..., 0].size) + 3e-8 * float(system.edges[-1])


def simulate(
    system: System, tilt: Tilt, stores: Floats, seed: int, samples: range, *, blame: bool = False
) -> Chronicle:
    """Systems with the same units and tilt meet the same outages in the same sample."""
    sums, histograms = np.zeros((BATCHES, system.period.max() + 1, FIGURES)), np.zeros((FIGURES, _BINS, 2))
    blamed, key = np.zeros((BATCHES, len(system.drops_mw) * blame)), stream_key(seed, 0)
    losing, outages, days = _live(
        system, tilt, stores, peak_hours(system), key, samples.start, samples.stop, sums, blamed, histograms
    )
    seconds = (
        8e-8 * outages + 4e-7 * days + len(samples) * (2e-8 * system.leaving[..., 0].size + 1e-8 * len(system.period))
    )
    return Chronicle(sums, blamed, histograms, int(losing), float(seconds))
