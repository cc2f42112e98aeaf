"""What a life needs of scipy, which takes longer to import than a small study takes to run."""

import math
from collections.abc import Callable

import numpy as np
import scipy

from gridworth_core.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_MOST_HALVINGS, _MOST_PIECES, _FEW, _FAR_TAIL = 40, 500, 1000, 37


def integral(function: Callable[[Floats], Floats], marks: Floats, tolerance: float) -> float:
    """From the first mark to the last, of a function that is never negative, by Gauss's rule on pieces that are halved
    until that changes them by less than this share of the whole."""

    def by_piece(low: Floats, high: Floats) -> Floats:
        half = (high - low)[:, None] / 2
        return np.asarray((function(low[:, None] + half * (1 + _NODES)) * half * _WEIGHTS).sum(axis=1))

    low, high, settled = marks[:-1], marks[1:], 0.0
    pieces = by_piece(low, high)
    for _ in range(_MOST_HALVINGS):
        if not 0 < len(pieces) < _MOST_PIECES:
            break
        middle = (low + high) / 2
        low, high = np.append(low, middle), np.append(middle, high)
        halves = by_piece(low, high)
        change = np.abs(halves.reshape(2, -1).sum(axis=0) - pieces)
        rough = np.tile(change > tolerance * (settled + halves.sum()), 2)
        settled, low, high, pieces = settled + halves[~rough].sum(), low[rough], high[rough], halves[rough]
    return float(settled + pieces.sum())


def log_normal_tail(z: Floats) -> Floats:
    """Of the chance that a standard normal number is above z."""
    if np.size(z) > _FEW or not np.all(z < _FAR_TAIL):
        return np.asarray(scipy.special.log_ndtr(-z))
    tail = np.reshape(list(map(math.erfc, np.ravel(np.abs(z) / math.sqrt(2)).tolist())), np.shape(z)) / 2
    with np.errstate(divide="ignore"):
        return np.where(z > 0, np.log(tail), np.log1p(-tail))
