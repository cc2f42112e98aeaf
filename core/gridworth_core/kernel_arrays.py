"""What kernels need of numpy's functions, as plain loops. numba takes seconds to compile its own versions."""

import numpy as np

from gridworth_core.arrays import Array, Bools, Ints
from gridworth_core.compiled import kernel_part, kernel_step


@kernel_step
def count_below(ascending: Array, value: float) -> int:
    low, high = 0, len(ascending)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if ascending[middle] < value else (low, middle)
    return low


@kernel_part
def order_of(values: Array) -> Ints:
    """A stable argsort, by Shell's method."""
    order, gap = np.empty(len(values), np.int64), 1
    for place in range(len(values)):
        order[place] = place
    while 3 * gap < len(values):
        gap = 9 * gap // 4 + 2
    while gap:
        for place in range(gap, len(values)):
            own, at = order[place], place
            while at >= gap:
                other = order[at - gap]
                if values[other] < values[own] or (values[other] == values[own] and other < own):
                    break
                order[at], at = other, at - gap
            order[at] = own
        gap = 4 * (gap - 1) // 9
    return order


@kernel_part
def taken(values: Array, places: Ints) -> Array:
    found = np.empty(len(places), values.dtype)
    for place in range(len(places)):
        found[place] = values[places[place]]
    return found


@kernel_part
def places_of(flags: Bools) -> Ints:
    places, count = np.empty(len(flags), np.int64), 0
    for place in range(len(flags)):
        places[count], count = place, count + (1 if flags[place] else 0)
    return places[:count]


@kernel_part
def with_room(table: Array, rows: int) -> Array:
    """The table, or a longer copy if it has fewer rows."""
    if rows <= len(table):
        return table
    longer = np.empty((2 * rows, table.shape[1]), table.dtype)
    for row in range(len(table)):
        for column in range(table.shape[1]):
            longer[row, column] = table[row, column]
    return longer
