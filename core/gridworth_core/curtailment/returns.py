"""Putting one component back into service, to see what its outage costs."""

from typing import NamedTuple

from gridworth_core.arrays import Floats, Ints, States

# In a large zone, a return that changes the loss by less than this share counts as saving nothing.
SAME_LOSS = 2e-3


class Returns(NamedTuple):
    states: States
    loss_mw: Floats
    """The mean of each of those."""
    # The rest has an entry for each return.
    rows: Ints
    """Of `states`."""
    restored: States
    supplies: Ints
    """The one supply that it brings back; -1 if it brings anything else."""
