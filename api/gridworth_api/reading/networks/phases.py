"""The balanced three-phase equivalents of lines and transformers that have one, two or three phases.

An equivalent carries the total power of the phases present. If they share that equally, it has their losses and
their mean voltage drop. Its buses' base voltage is √3 times that from phase to neutral, even where there is one phase.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridworth_api.reading.networks.windings import Windings

Matrix = NDArray[np.complex128]


def from_sequences(positive: complex, zero: complex, phases: int) -> Matrix:
    """The phase matrix of a transposed line, of impedance or of admittance."""
    return np.full((phases, phases), (zero - positive) / 3, complex) + positive * np.eye(phases)


def without_neutrals(matrix: ArrayLike, phases: int) -> Matrix:
    """Kron's reduction to the first `phases` conductors; the rest are earthed. It may raise an ArithmeticError."""
    reduced = np.array(matrix, complex)
    with np.errstate(all="raise", under="ignore"):
        while len(reduced) > phases:
            reduced = reduced[:-1, :-1] - np.outer(reduced[:-1, -1], reduced[-1, :-1]) / reduced[-1, -1]
    return reduced


def _summed_over_phases(matrix: ArrayLike, *, split_phase: bool) -> tuple[complex, int]:
    rows = np.asarray(matrix, complex).tolist()
    own = sum(row[at] for at, row in enumerate(rows))
    mutual = sum(map(sum, rows)) - own
    cosine = -1.0 if split_phase else -0.5  # of the angle between any two phases
    return complex(own + cosine * mutual), len(rows)


def balanced_impedance(matrix: ArrayLike, *, split_phase: bool = False) -> complex:
    """From a symmetric matrix without neutrals. `split_phase` is for the two legs of a centre-tapped service."""
    total, phases = _summed_over_phases(matrix, split_phase=split_phase)
    return 3 * total / phases**2


def balanced_admittance(matrix: ArrayLike, *, split_phase: bool = False) -> complex:
    """The shunt admittance that draws the same total power."""
    return _summed_over_phases(matrix, split_phase=split_phase)[0] / 3


def balanced_amperes(amperes: float, phases: int) -> float:
    """The rating that allows the same total power."""
    return amperes * phases / 3


def in_parallel_phases(impedances: Sequence[complex], phases: Sequence[int]) -> complex:
    """Of balanced equivalents between the same two buses that each carry phases of their own, so many each."""
    return sum((z * count**2 for z, count in zip(impedances, phases, strict=True)), 0j) / sum(phases) ** 2


def bank(units: Sequence[Windings], *, open_delta: bool = False) -> Windings:
    """Single-phase units on different phases between the same two buses, which share the load by their ratings.

    Each has its own rating, and its impedance on 1 MVA of its own power. Its `rated_kv` are on the buses' scale: √3
    times a winding's from phase to neutral. The two units of an open delta each carry 1/√3 of the load, not half.
    """
    total_mva = sum(unit.rated_mva for unit in units)
    shares = [unit.rated_mva / total_mva for unit in units]
    use = math.sqrt(3) / 2 if open_delta else 1.0
    ranges = [unit.ratio_range for unit in units if unit.ratio_range]
    least, most = (sum(limits[side] for limits in ranges) / max(len(ranges), 1) for side in range(2))
    pairs = list(zip(units, shares, strict=True))
    return Windings(
        ends=units[0].ends,
        rated_kv=[sum((unit.rated_kv[end] * share for unit, share in pairs), 0j) for end in range(2)],
        rated_mva=total_mva * use,
        impedance=sum((unit.impedance * (share / use) ** 2 for unit, share in pairs), 0j),
        no_load_mva=sum((unit.no_load_mva for unit in units), 0j),
        shift_degrees=units[0].shift_degrees,
        ratio_range=(least, most) if ranges else None,
    )
