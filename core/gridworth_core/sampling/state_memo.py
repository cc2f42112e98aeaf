"""Evaluate each distinct state once."""

from collections.abc import Callable

import numpy as np

from gridworth_core.arrays import Floats, Ints, States
from gridworth_core.compiled import interpretable_kernel

_MOST_BYTES = 32 * 2**20
# States this long hardly ever repeat, and hashing one costs more than evaluating it from its neighbour.
_MOST_WORDS = 16


@interpretable_kernel
def _find_or_add(table: Ints, known: States, known_count: int, states: States, places: Ints) -> int:
    """Give each state its row in `known`, adding new ones; return how many are known now.

    `table` is a hash table of those rows, with linear probing. It is at most half full, so every probe ends.
    """
    mask, words = len(table) - 1, states.shape[1]
    for row in range(len(states)):
        code = np.uint64(0)
        for word in range(words):
            code = (code ^ states[row, word]) * np.uint64(0x9E3779B97F4A7C15)
            code = (code ^ (code >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
        slot = np.int64(code >> np.uint64(33)) & mask
        while table[slot] >= 0:
            word = 0
            while word < words and known[table[slot], word] == states[row, word]:
                word += 1
            if word == words:
                break
            slot = (slot + 1) & mask
        if table[slot] < 0:
            table[slot] = known_count
            for word in range(words):
                known[known_count, word] = states[row, word]
            known_count += 1
        places[row] = table[slot]
    return known_count


class StateMemo:
    """A function of states that remembers its answers, within bounded memory."""

    def __init__(self, evaluate: Callable[[States], Floats], component_count: int, width: int) -> None:
        """`evaluate` gives a row of `width` values for each state."""
        self._width = width
        self._evaluate = evaluate
        self._words = component_count // 64 + 1
        self._possible = 2 ** min(component_count, 62)
        self._most = _MOST_BYTES // (8 * self._words + 32)
        self._states = np.empty((0, self._words), dtype=np.uint64)
        self._values = np.empty((0, width))
        self._table = np.full(1, -1, dtype=np.int64)
        self._count = 0
        self.evaluations = 0

    def __call__(self, states: States) -> Floats:
        if self._words > _MOST_WORDS:
            self.evaluations += len(states)
            return self._evaluate(states)
        places, new = self._place(states)
        if new.stop > new.start:
            self._values[new] = self._evaluate(self._states[new])
            self.evaluations += new.stop - new.start
        return np.take(self._values, places, axis=0)

    def _place(self, states: States) -> tuple[Ints, slice]:
        if min(self._count + len(states), self._possible) > len(self._states):
            # When full, keep the earliest states: the likeliest ones turn up first.
            self._count = min(self._count, self._most // 2) if len(self._states) >= self._most else self._count
            needed = self._count + len(states)
            self._resize(min(max(needed, min(4 * needed, self._most)), self._possible))
        first, places = self._count, np.empty(len(states), dtype=np.int64)
        self._count = _find_or_add(self._table, self._states, first, states, places)
        return places, slice(first, self._count)

    def _resize(self, room: int) -> None:
        states, values = self._states[: self._count], self._values[: self._count]
        self._states, self._values = np.empty((room, self._words), dtype=np.uint64), np.empty((room, self._width))
        self._table = np.full(1 << (2 * room).bit_length(), -1, dtype=np.int64)
        _find_or_add(self._table, self._states, 0, states, np.empty(len(states), dtype=np.int64))
        self._values[: self._count] = values

    def export(self, most_bytes: int) -> States:
        """The earliest states, each followed by the bits of its values."""
        count = min(self._count, most_bytes // (8 * (self._words + self._width)))
        return np.column_stack([self._states[:count], self._values[:count].view(np.uint64)])

    def learn(self, exported: States) -> None:
        places, _ = self._place(np.ascontiguousarray(exported[:, : self._words]))
        self._values[places] = exported[:, self._words :].copy().view(np.float64)
