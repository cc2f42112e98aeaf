"""What replacing each asset would change in a sampled state. All variants of a state share its random numbers."""

from collections.abc import Callable
from enum import IntEnum

import numpy as np

from gridworth_core.arrays import Floats, Ints, States
from gridworth_core.compiled import kernel


class ReplacementEffect(IntEnum):
    IMPORTANCE = 0
    """Birnbaum's, for each asset: the loss with it dead, less the loss with it new. Others stay as drawn."""
    SEQUENTIAL_IMPORTANCE = 1
    """The same, with all assets before it in the order replaced."""
    REMAINING_LOSS = 2
    """For each asset: the loss once it and all before it are replaced."""


_IMPORTANCE, _REMAINING_LOSS = ReplacementEffect.IMPORTANCE.value, ReplacementEffect.REMAINING_LOSS.value


@kernel
def _variants(aged: States, faulted: States, order: Ints, effect: int, states: States, dead: Ints, new: Ints) -> int:
    """Write the states needed, each next to one much like it; `dead` and `new` get their rows. Column 0 is as drawn.

    The present state already has an asset either dead or new, so flipping its bit gives the other half of the pair.
    Along an order, the state with it new then becomes the present one.
    """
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
            if not faulted[sample, word] & bit and (was_dead or effect != _REMAINING_LOSS):
                other = count
                for each in range(words):
                    states[other, each] = states[present, each]
                states[other, word] ^= bit
                count += 1
            dead[sample, position + 1] = present if was_dead else other
            new[sample, position + 1] = other if was_dead else present
            if was_dead and effect != _IMPORTANCE:
                present = other
    return count


def effects_in_states(
    loss_mw: Callable[[States], Floats], aged: States, faulted: States, order: Ints, effect: ReplacementEffect
) -> Floats:
    """For each measure, a row for each sample: its loss as drawn, then the effect for each asset in `order`."""
    shape = (len(aged), len(order) + 1)
    states = np.empty((shape[0] * shape[1], aged.shape[1]), dtype=np.uint64)
    dead, new = np.empty(shape, dtype=np.int64), np.empty(shape, dtype=np.int64)
    losses = loss_mw(states[: _variants(aged, faulted, order, int(effect), states, dead, new)])
    effects = np.take(losses.T, new, axis=1)
    if effect != ReplacementEffect.REMAINING_LOSS:
        change = np.take(losses.T, dead[:, 1:], axis=1) - effects[..., 1:]
        # Two sums of the same losses in another order differ in their last digits; that is no importance.
        effects[..., 1:] = np.where(np.abs(change) > 1e-12 * effects[..., 1:], change, 0.0)
    return effects
