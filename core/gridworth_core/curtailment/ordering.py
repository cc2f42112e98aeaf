"""The order in which a network's equations are eliminated.

A sparse library would order and allocate anew for every state. Here the order is fixed once, for all branches that may
be closed, and a state costs only the arithmetic.
"""

import heapq
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Ints


class Ordering(NamedTuple):
    """Step s removes bus order[s], whose remaining couplings are start[s]:start[s + 1], to the buses `other`.

    Those stand in the order in which they are removed themselves.
    """

    order: Ints
    start: Ints
    other: Ints
    fill: Ints
    """For each step and each pair of its couplings in turn, the coupling that takes their product."""
    branch_coupling: Ints


def least_degree_ordering(bus_count: int, from_bus: Ints, to_bus: Ints) -> Ordering:
    ends = list(zip(from_bus.tolist(), to_bus.tolist(), strict=True))
    near: list[set[int]] = [set() for _ in range(bus_count)]
    for one, other in ends:
        near[one].add(other)
        near[other].add(one)
    queue = sorted((len(buses), bus) for bus, buses in enumerate(near))
    step_of: dict[int, int] = {}
    while queue:
        degree, bus = heapq.heappop(queue)
        if bus not in step_of and degree == len(near[bus]):
            step_of[bus] = len(step_of)
            for other in near[bus]:
                near[other] |= near[bus]
                near[other] -= {bus, other}
                heapq.heappush(queue, (len(near[other]), other))
    steps = {bus: sorted(near[bus], key=step_of.__getitem__) for bus in step_of}
    pairs = [(bus, other) for bus, others in steps.items() for other in others]
    place = {pair: number for number, (bus, other) in enumerate(pairs) for pair in ((bus, other), (other, bus))}
    return Ordering(
        order=np.array(list(steps), dtype=np.int64),
        start=np.cumsum([0, *map(len, steps.values())], dtype=np.int64),
        other=np.array([other for _, other in pairs], dtype=np.int64),
        fill=np.fromiter((place[pair] for others in steps.values() for pair in combinations(others, 2)), np.int64),
        branch_coupling=np.array([place[pair] for pair in ends], dtype=np.int64),
    )
