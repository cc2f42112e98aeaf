"""Find a grid's spurs: the radial parts, with no supply in them, that hang from its mesh."""

from dataclasses import dataclass

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.curtailment.grid import Grid

IN_MESH = -1


@dataclass(frozen=True)
class Spurs:
    """Parallel branches between two buses count as one link, so they do not make a mesh."""

    buses: Ints
    """The buses on spurs, each after its parent."""
    parent: Ints
    """For each bus, the next one towards the mesh, or IN_MESH."""
    branch_feeds: Ints
    """For each branch, the spur bus that it feeds, or IN_MESH."""
    load_beyond_mw: Floats
    """For each bus, its load and that of the spurs that hang from it."""


def find_spurs(grid: Grid) -> Spurs:
    neighbours: list[set[int]] = [set() for _ in range(grid.bus_count)]
    for one, other in zip(grid.from_bus.tolist(), grid.to_bus.tolist(), strict=True):
        neighbours[one].add(other)
        neighbours[other].add(one)
    # The closed form for spurs knows no power but that of loads.
    shifted = grid.shift != 0
    supplied = {*grid.supply_bus.tolist(), *np.flatnonzero(grid.shunt_mw).tolist()}
    supplied.update(grid.from_bus[shifted].tolist(), grid.to_bus[shifted].tolist())
    parent = np.full(grid.bus_count, IN_MESH, dtype=np.int64)
    beyond = grid.bus_load_mw()
    leaves = [bus for bus, near in enumerate(neighbours) if len(near) == 1 and bus not in supplied]
    for leaf in leaves:  # grows as peeling bares new leaves
        parent[leaf] = inner = neighbours[leaf].pop()
        beyond[inner] += beyond[leaf]
        neighbours[inner].remove(leaf)
        if len(neighbours[inner]) == 1 and inner not in supplied:
            leaves.append(inner)
    outwards, inwards = parent[grid.to_bus] == grid.from_bus, parent[grid.from_bus] == grid.to_bus
    feeds = np.where(outwards, grid.to_bus, np.where(inwards, grid.from_bus, IN_MESH))
    return Spurs(np.array(leaves[::-1], dtype=np.int64), parent, feeds, beyond)
