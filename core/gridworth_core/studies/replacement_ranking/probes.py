"""Ask one sampled state what each asset's replacement would change. All questions share the same random numbers."""

from collections.abc import Callable
from enum import IntEnum

import numpy as np

from gridworth_core.arrays import Floats, Ints, States
from gridworth_core.compiled import kernel


class Probe(IntEnum):
    ALONE = 0
    """For each asset: the loss with it dead, less the loss with it new. Others stay as drawn."""
    IN_TURN = 1
    """The same, with all assets before it in the order replaced."""
    AFTER = 2
    """For each asset: the loss once it and all before it are replaced."""


@kernel
def _variants(aged: States, faulted: States, order: Ints, probe: int, states: States, dead: Ints, new: Ints) -> int:
    """Write the states needed, each next to one much like it; `dead` and `new` get their rows. Column 0 is as drawn."""
    count, words = 0, aged.shape[1]
    for sample in range(len(aged)):
        present = count
        for word in range(words):
            states[count, word] = aged[sample, word] | faulted[sample, word]
        count += 1
        dead[sample, 0] = new[sample, 0] = present
        for position, asset in enumerate(order):
            word, bit = asset >> 6, np.uint64(1) << np.uint64(asset & 63)
            was_dead = bool(aged[sample, word] & bit)
            other = present
            # An asset that is out for repair is out whatever its age.
            if not faulted[sample, word] & bit and (was_dead or probe != 2):
                other = count
                for each in range(words):
                    states[other, each] = states[present, each]
                states[other, word] ^= bit
                count += 1
            dead[sample, position + 1] = present if was_dead else other
            new[sample, position + 1] = other if was_dead else present
            if was_dead and probe != 0:
                present = other
    return count


def probe_states(
    loss_mw: Callable[[States], Floats], aged: States, faulted: States, order: Ints, probe: Probe
) -> Floats:
    """For each measure, a row for each sample: its loss as drawn, then the answer for each asset in `order`."""
    shape = (len(aged), len(order) + 1)
    states = np.empty((shape[0] * shape[1], aged.shape[1]), dtype=np.uint64)
    dead, new = np.empty(shape, dtype=np.int64), np.empty(shape, dtype=np.int64)
    losses = loss_mw(states[: _variants(aged, faulted, order, int(probe), states, dead, new)])
    answers = np.take(losses.T, new, axis=1)
    if probe != Probe.AFTER:
        change = np.take(losses.T, dead[:, 1:], axis=1) - answers[..., 1:]
        # Two sums of the same losses in another order differ in their last digits; that is no importance.
        answers[..., 1:] = np.where(np.abs(change) > 1e-12 * answers[..., 1:], change, 0.0)
    return answers
