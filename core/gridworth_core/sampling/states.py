"""Network states as rows of bits, and drawing them."""

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints, States
from gridworth_core.sampling.streams import uniforms

# The shares of samples in which no cause, one cause and two causes are forced.
_PLAIN, _ONE_FORCED, _TWO_FORCED = 0.5, 0.25, 0.25
# Rarer causes than this are never forced: their weights would underflow, and they add nothing.
_RAREST = 1e-100


def no_outages(count: int, component_count: int) -> States:
    return np.zeros((count, component_count // 64 + 1), dtype=np.uint64)


def pack(out: Bools, component_count: int) -> States:
    """States in which component c is out where column c is true; there may be fewer columns than components."""
    states = no_outages(len(out), component_count)
    packed = np.packbits(out, axis=1, bitorder="little")
    states.view(np.uint8)[:, : packed.shape[1]] = packed
    return states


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


class CauseSampler:
    """Draws which independent causes of outage are present.

    Plain sampling misses rare outages and then reports zero with no error. So half of the samples have one or two
    causes forced, and every sample is weighted by its true probability over its probability under this mixture.
    No weight exceeds 2, so the worst case, with any number of causes, is about the error of half the samples.
    """

    def __init__(self, probability: Floats, attention: Floats, seed: int, stream: tuple[int, ...]) -> None:
        """`attention` says how often each cause is the forced one, in any scale."""
        self._probability, self._seed, self._stream = probability, seed, stream
        attention = np.where(probability > _RAREST, attention, 0.0)
        self._pick = attention / attention.sum() if attention.any() else attention
        self._boost = self._pick / np.maximum(probability, _RAREST)

    def draw(self, first_sample: int, count: int) -> tuple[Bools, Floats]:
        """Which causes are present in each sample, and the samples' weights."""
        cause_count = len(self._probability)
        numbers = uniforms(self._seed, self._stream, first_sample, count, cause_count + 3)
        present = numbers[:, :cause_count] < self._probability
        if not self._pick.any():
            return present, np.ones(count)
        mode, picks = numbers[:, cause_count], numbers[:, cause_count + 1 :]
        edges = np.cumsum(self._pick)
        for pick, share in enumerate((_ONE_FORCED + _TWO_FORCED, _TWO_FORCED)):
            forced = np.flatnonzero(mode < share)
            present[forced, np.searchsorted(edges / edges[-1], picks[forced, pick], side="right")] = True
        sample, cause = np.nonzero(present)
        boost = self._boost[cause]
        single = np.bincount(sample, boost, count)
        # Two picks land on two present causes, or twice on the same one.
        double = np.bincount(sample, boost * (single[sample] - boost + self._pick[cause]), count)
        return present, 1 / (_PLAIN + _ONE_FORCED * single + _TWO_FORCED * double)
