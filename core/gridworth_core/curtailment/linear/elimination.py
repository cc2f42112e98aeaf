"""Solve for bus angles in a mesh whose branches come and go."""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.compiled import kernel_step
from gridworth_core.curtailment.ordering import least_degree_ordering


class Elimination(NamedTuple):
    """An `Ordering`, and the matrix in it."""

    order: Ints
    start: Ints
    other: Ints
    fill: Ints
    branch_coupling: Ints
    coupling: Floats
    """Susceptances between buses; after `factorise`, divided by their pivots."""
    pivot: Floats
    """Susceptances to ground; after `factorise`, the pivots."""


def plan_elimination(bus_count: int, from_bus: Ints, to_bus: Ints) -> Elimination:
    ordering = least_degree_ordering(bus_count, from_bus, to_bus)
    return Elimination(*ordering, coupling=np.zeros(len(ordering.other)), pivot=np.zeros(bus_count))


@kernel_step
def factorise(matrix: Elimination) -> None:
    """Star-mesh transformation of each bus in turn. It only adds, so weak and strong branches mix without loss."""
    coupling, position = matrix.coupling, 0
    for step, bus in enumerate(matrix.order):
        first, end = matrix.start[step], matrix.start[step + 1]
        ground = total = matrix.pivot[bus]
        for entry in range(first, end):
            total += coupling[entry]
        matrix.pivot[bus] = total
        for entry in range(first, end):
            share = coupling[entry] / total
            matrix.pivot[matrix.other[entry]] += share * ground
            for later in range(entry + 1, end):
                coupling[matrix.fill[position]] += share * coupling[later]
                position += 1
            coupling[entry] = share


@kernel_step
def solve(matrix: Elimination, values: Floats) -> None:
    """Turn injections into angles, in place, by forward and back substitution."""
    for step, bus in enumerate(matrix.order):
        value = values[bus]  # for a shift factor, nearly all are zero
        for entry in range(matrix.start[step], matrix.start[step + 1] if value else 0):
            values[matrix.other[entry]] += matrix.coupling[entry] * value
    for step in range(len(matrix.order) - 1, -1, -1):
        bus = matrix.order[step]
        angle = values[bus] / matrix.pivot[bus]
        for entry in range(matrix.start[step], matrix.start[step + 1]):
            angle += matrix.coupling[entry] * values[matrix.other[entry]]
        values[bus] = angle
