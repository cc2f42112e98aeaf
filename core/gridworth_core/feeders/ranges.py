"""Sets of loads, as rows of a first number and an end, ascending and apart."""

import numpy as np

from gridworth_core.arrays import Ints
from gridworth_core.compiled import kernel_part
from gridworth_core.kernel_arrays import with_room


@kernel_part
def union(one: Ints, other: Ints) -> Ints:
    merged, count, first, second = np.empty((len(one) + len(other), 2), np.int64), 0, 0, 0
    while first < len(one) or second < len(other):
        if second == len(other) or (first < len(one) and one[first, 0] < other[second, 0]):
            low, high, first = one[first, 0], one[first, 1], first + 1
        else:
            low, high, second = other[second, 0], other[second, 1], second + 1
        if count and low <= merged[count - 1, 1]:
            merged[count - 1, 1] = max(merged[count - 1, 1], high)
        elif low < high:
            merged[count, 0], merged[count, 1] = low, high
            count += 1
    return merged[:count]


@kernel_part
def difference(one: Ints, other: Ints) -> Ints:
    left, count, second = np.empty((len(one) + len(other), 2), np.int64), 0, 0
    for first in range(len(one)):
        low, high = one[first, 0], one[first, 1]
        while low < high:
            while second < len(other) and other[second, 1] <= low:
                second += 1
            stop = min(other[second, 0], high) if second < len(other) else high
            if low < stop:
                left[count, 0], left[count, 1] = low, stop
                count += 1
            low = other[second, 1] if stop < high else high
    return left[:count]


@kernel_part
def size(ranges: Ints) -> int:
    total = 0
    for row in range(len(ranges)):
        total += ranges[row, 1] - ranges[row, 0]
    return total


@kernel_part
def appended(table: Ints, count: int, rows: Ints) -> Ints:
    """Write rows after the first `count` of a table, which grows if it must."""
    table = with_room(table, count + len(rows))
    for row in range(len(rows)):
        table[count + row, 0], table[count + row, 1] = rows[row, 0], rows[row, 1]
    return table


def spans(first: Ints, end: Ints) -> tuple[Ints, Ints]:
    """All the numbers first[i] to end[i] - 1 in turn, and the i of each."""
    owner = np.repeat(np.arange(len(first)), end - first)
    return np.arange(len(owner)) + (end - np.cumsum(end - first))[owner], owner
