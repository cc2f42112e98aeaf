"""Exponential random numbers, most of them drawn ahead in one loop that the processor runs several at a time."""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Array, Floats, Ints
from gridworth_core.compiled import kernel_leaf, kernel_step
from gridworth_core.sampling.streams import uniform

_BLOCK = 8
_ROOT_HALF_BITS, _LOG_2 = int(np.sqrt(0.5).view(np.int64)), float(np.log(2))


class DrawnAhead(NamedTuple):
    """The first numbers of some streams. How many there are changes the time taken, and never a number."""

    first: Ints
    """Where each stream begins in the other arrays, and where the last ends."""
    keys: Array
    numbers: Ints
    values: Floats


def room_ahead(wanted: Floats) -> DrawnAhead:
    """For about so many numbers of each stream."""
    counts = _BLOCK * np.ceil(wanted / _BLOCK).astype(np.int64)
    first = np.append(0, np.cumsum(counts))
    numbers = np.arange(first[-1]) - np.repeat(first[:-1], counts)
    return DrawnAhead(first, np.empty(first[-1], np.uint64), numbers, np.empty(first[-1]))


@kernel_leaf
def exponential(key: np.uint64, number: int) -> float:
    """Of mean 1. It uses the stream's even numbers, and leaves the odd ones for other choices.

    A call to the library's logarithm would keep a loop from being vectorised. So a power of 2 is split off, and the
    rest, within a factor √2 of 1, goes into the series 2 atanh((x - 1) / (x + 1)), which is then good to 2e-12.
    """
    bits = np.float64(uniform(key, 2 * number)).view(np.int64)
    power = (bits - _ROOT_HALF_BITS) >> 52
    rest = np.int64(bits - (power << 52)).view(np.float64)
    x = (rest - 1) / (rest + 1)
    x2 = x * x
    x4 = x2 * x2
    series = 2 + 2 / 3 * x2 + x4 * (2 / 5 + 2 / 7 * x2) + x4 * x4 * (2 / 9 + 2 / 11 * x2 + 2 / 13 * x4)
    return float(-_LOG_2 * np.int32(power) - x * series)


@kernel_leaf
def set_stream(ahead: DrawnAhead, stream: int, key: np.uint64) -> None:
    for block in range(ahead.first[stream], ahead.first[stream + 1], _BLOCK):
        for place in range(_BLOCK):
            ahead.keys[np.uint64(block + place)] = key


@kernel_step
def draw_ahead(keys: Array, numbers: Ints, values: Floats) -> None:
    for place in range(len(values)):
        values[place] = exponential(keys[place], numbers[place])


@kernel_leaf
def looked_up(values: Floats, key: np.uint64, number: int) -> float:
    """`values` are those of the stream that were drawn ahead."""
    return float(values[np.uint64(number)]) if number < len(values) else exponential(key, number)
