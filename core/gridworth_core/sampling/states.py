"""Network states as rows of bits."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints, States
from gridworth_core.compiled import kernel_leaf


def no_outages(count: int, component_count: int) -> States:
    return np.zeros((count, component_count // 64 + 1), dtype=np.uint64)


def pack(out: Bools, component_count: int) -> States:
    """States in which component c is out where column c is true; there may be fewer columns than components."""
    states = no_outages(len(out), component_count)
    packed = np.packbits(out, axis=1, bitorder="little")
    states.view(np.uint8)[:, : packed.shape[1]] = packed
    return states


@kernel_leaf
def is_out(state: States, bit: int) -> bool:
    """A negative bit stands for something that is never out."""
    return bit >= 0 and bool((state[bit >> 6] >> np.uint64(bit & 63)) & np.uint64(1))


@kernel_leaf
def set_out(state: States, bit: int) -> None:
    state[bit >> 6] |= np.uint64(1) << np.uint64(bit & 63)


def numbered_states(numbers: Ints, component_count: int) -> States:
    """The states whose first 63 bits spell these numbers."""
    states = no_outages(len(numbers), component_count)
    states[:, 0] = numbers
    return states


def chance_of_each(numbers: Ints, probability: Floats) -> Floats:
    """The probability of each numbered state, when bit b is set with probability[b] independently."""
    chance = np.ones(len(numbers))
    for bit, set_chance in enumerate(probability):
        chance *= np.where(numbers >> bit & 1, set_chance, 1 - set_chance)
    return chance


def states_of_sets(sets: Sequence[Sequence[int]], component_count: int) -> States:
    states = no_outages(len(sets), component_count)
    rows, bits = np.repeat(np.arange(len(sets)), list(map(len, sets))), np.fromiter(chain.from_iterable(sets), np.int64)
    np.bitwise_or.at(states, (rows, bits >> 6), np.uint64(1) << (bits & 63).astype(np.uint64))
    return states


def bits_of(state: States) -> Ints:
    return np.flatnonzero(np.unpackbits(state.view(np.uint8), bitorder="little"))


def put_back(states: States, bits: Ints) -> States:
    """Clears a bit of each row, in place."""
    states[np.arange(len(bits)), bits >> 6] &= ~(np.uint64(1) << (bits & 63).astype(np.uint64))
    return states
