"""From a sample's outages, which are in order of unit, to what happens on one day."""

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.compiled import kernel_leaf
from gridworth_core.generation.state_durations import BEGIN, END, STATE, UNIT

# Columns of a change in the capacity out. A day's list ends with a change at infinity.
TIME, MW, CHANGED_UNIT = range(3)


@kernel_leaf
def cut_windows(windows: Ints, outages: Floats, count: int, pieces: Floats) -> int:
    """An outage takes nothing away while its unit is away by plan. There is at most one more piece for each window."""
    used = first_window = 0
    for row in range(count):
        unit, begin, end = int(outages[row, UNIT]), outages[row, BEGIN], outages[row, END]
        while first_window < len(windows) and (
            windows[first_window, 0] < unit or (windows[first_window, 0] == unit and windows[first_window, 2] <= begin)
        ):
            first_window += 1
        while first_window and windows[first_window - 1, 0] == unit and windows[first_window - 1, 2] > begin:
            first_window -= 1  # some outages are drawn backwards in time
        window = first_window
        while begin < end:
            until, resume = end, end
            if window < len(windows) and windows[window, 0] == unit:
                until, resume = min(end, float(windows[window, 1])), float(windows[window, 2])
            if begin < until:
                pieces[used, UNIT], pieces[used, STATE] = unit, outages[row, STATE]
                pieces[used, BEGIN], pieces[used, END] = begin, until
                used += 1
            begin, window = resume, window + 1
    return used


@kernel_leaf
def bound_days(outage_mw: Floats, outages: Floats, count: int, steps_mw: Floats) -> None:
    """The running sum of `steps_mw` is, for each day, the capacity of all the outages that touch it."""
    for day in range(len(steps_mw)):
        steps_mw[day] = 0.0
    for row in range(count):
        # Unsigned places spare the test for a negative one, which would be much of this loop's work.
        mw = outage_mw[np.uint32(outages[row, UNIT]), np.uint32(outages[row, STATE])]
        steps_mw[np.uint32(outages[row, BEGIN] * (1 / 24))] += mw
        steps_mw[np.uint32(outages[row, END] * (1 / 24) + 1)] -= mw


@kernel_leaf
def select_outages(outages: Floats, rows: Ints, first_day: int, end_day: int, selected: Ints) -> int:
    """List and count the rows that touch these days; with no branch, since the processor could not predict one."""
    begin, end, count = 24.0 * first_day, 24.0 * end_day, 0
    for place in range(len(rows)):
        row = np.uint64(rows[place])
        selected[np.uint64(count)] = row
        count += (outages[row, BEGIN] < end) & (outages[row, END] > begin)
    return count


@kernel_leaf
def _insert(changes: Floats, used: int, time: float, mw: float, unit: int) -> None:
    while used and changes[used - 1, TIME] > time:
        for column in range(3):
            changes[used, column] = changes[used - 1, column]
        used -= 1
    changes[used, TIME], changes[used, MW], changes[used, CHANGED_UNIT] = time, mw, unit


@kernel_leaf
def list_day(
    outage_mw: Floats, outages: Floats, rows: Ints, day: int, unit_out_mw: Floats, changes: Floats
) -> tuple[float, float]:
    """From the rows that touch a day, find what each unit has out as it begins, and its changes in order of time.

    Returns the capacity out at the day's start, and the most that is out during it.
    """
    begin, end, used, start_mw = 24.0 * day, 24.0 * day + 24, 0, 0.0
    for unit in range(len(unit_out_mw)):
        unit_out_mw[unit] = 0.0
    for place in range(len(rows)):
        row = rows[place]
        unit = int(outages[row, UNIT])
        mw = outage_mw[unit, int(outages[row, STATE])]
        if outages[row, BEGIN] <= begin:
            unit_out_mw[unit], start_mw = mw, start_mw + mw
        else:
            _insert(changes, used, outages[row, BEGIN], mw, unit)
            used += 1
        if outages[row, END] < end:
            _insert(changes, used, outages[row, END], -mw, unit)
            used += 1
    changes[used, TIME], out_mw, most_mw = np.inf, start_mw, start_mw
    for row in range(used):
        out_mw += changes[row, MW]
        most_mw = max(most_mw, out_mw)
    return start_mw, most_mw
