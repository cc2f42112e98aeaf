"""Solve for bus angles in a mesh whose branches come and go.

A sparse library would order and allocate anew for every state. Here the order of elimination is fixed once, and a
state costs only the arithmetic.
"""

import heapq
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.compiled import kernel


class Elimination(NamedTuple):
    """Step s removes bus order[s], whose remaining couplings are start[s]:start[s + 1], to the buses `other`."""

    order: Ints
    start: Ints
    other: Ints
    fill: Ints
    """For each step and each pair of its couplings in turn, the coupling that takes their product."""
    branch_coupling: Ints
    coupling: Floats
    """Susceptances between buses; after `factorise`, divided by their pivots."""
    pivot: Floats
    """Susceptances to ground; after `factorise`, the pivots."""


def plan_elimination(bus_count: int, from_bus: Ints, to_bus: Ints) -> Elimination:
    """Least-degree order."""
    ends = list(zip(from_bus.tolist(), to_bus.tolist(), strict=True))
    near: list[set[int]] = [set() for _ in range(bus_count)]
    for one, other in ends:
        near[one].add(other)
        near[other].add(one)
    queue = sorted((len(buses), bus) for bus, buses in enumerate(near))
    steps: dict[int, list[int]] = {}
    while queue:
        degree, bus = heapq.heappop(queue)
        if bus not in steps and degree == len(near[bus]):
            steps[bus] = sorted(near[bus])
            for other in steps[bus]:
                near[other] |= near[bus]
                near[other] -= {bus, other}
                heapq.heappush(queue, (len(near[other]), other))
    pairs = [(bus, other) for bus, others in steps.items() for other in others]
    place = {pair: number for number, (bus, other) in enumerate(pairs) for pair in ((bus, other), (other, bus))}
    return Elimination(
        order=np.array(list(steps), dtype=np.int64),
        start=np.cumsum([0, *map(len, steps.values())], dtype=np.int64),
        other=np.array([other for _, other in pairs], dtype=np.int64),
        fill=np.fromiter((place[pair] for others in steps.values() for pair in combinations(others, 2)), np.int64),
        branch_coupling=np.array([place[pair] for pair in ends], dtype=np.int64),
        coupling=np.zeros(len(pairs)),
        pivot=np.zeros(bus_count),
    )


@kernel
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


@kernel
def solve(matrix: Elimination, values: Floats) -> None:
    """Turn injections into angles, in place, by forward and back substitution."""
    for step, bus in enumerate(matrix.order):
        for entry in range(matrix.start[step], matrix.start[step + 1]):
            values[matrix.other[entry]] += matrix.coupling[entry] * values[bus]
    for step in range(len(matrix.order) - 1, -1, -1):
        bus = matrix.order[step]
        angle = values[bus] / matrix.pivot[bus]
        for entry in range(matrix.start[step], matrix.start[step + 1]):
            angle += matrix.coupling[entry] * values[matrix.other[entry]]
        values[bus] = angle
