"""Finding islands inside kernels."""

from gridworth_core.arrays import Ints
from gridworth_core.compiled import kernel_leaf


@kernel_leaf
def join(island: Ints, one: int, other: int) -> None:
    """Rem's union. Start from island[b] = b; afterwards one ascending pass of island[b] = island[island[b]] gives
    each bus the lowest-numbered bus of its island."""
    while island[one] != island[other]:
        if island[one] < island[other]:
            one, other = other, one
        above, island[one] = island[one], island[other]
        one = above
