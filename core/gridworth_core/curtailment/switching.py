"""From the components that are out to the branches that are open: what fails together, and which ties are closed."""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints, States
from gridworth_core.compiled import interpretable_kernel
from gridworth_core.curtailment.grid import Grid
from gridworth_core.curtailment.islands import join
from gridworth_core.sampling.states import is_out, set_out

# The operator's plans, in the order in which they are tried.
RADIAL, AROUND_THE_DEAD, ALL_TIES, NO_TIE = range(4)


class Topology(NamedTuple):
    from_bus: Ints
    to_bus: Ints
    branch_bit: Ints
    is_tie: Bools
    ties: Ints
    """The highest rating first, then as listed."""
    feed_bus: Ints
    """Of the supplies that can energise an island."""
    feed_bit: Ints
    bus_load_mw: Floats


def topology_of(grid: Grid) -> Topology:
    ties, feeds = np.flatnonzero(grid.is_tie), ~grid.supply_follows & (grid.supply_mw > 0)
    ties = ties[np.argsort(-grid.rating_mw[ties], kind="stable")]
    branches = (grid.from_bus, grid.to_bus, grid.branch_bit, grid.is_tie)
    return Topology(*branches, ties, grid.supply_bus[feeds], grid.supply_bit[feeds], grid.bus_load_mw())


@interpretable_kernel
def take_out(causes: States, takes_out: Ints, states: States) -> None:
    """Copy the components' bits, and set those that they imply. A tie's bit then means that it cannot be closed."""
    for row in range(len(causes)):
        for word in range(causes.shape[1]):
            states[row, word] = causes[row, word]
        for link in range(len(takes_out)):
            if is_out(causes[row], takes_out[link, 0]):
                set_out(states[row], takes_out[link, 1])


@interpretable_kernel
def plan_ties(topology: Topology, plans: States, stranded_mw: Floats) -> None:
    """Each plans[p] starts as the same states. Open the ties that plan p leaves open; find the load none reaches.

    Islands are found with all ties open. The radial plan then grows as in Prim's algorithm: it closes the strongest tie
    from a live island to a dead one, so it never makes a loop.
    """
    count = len(topology.bus_load_mw)
    island, live, was_live = np.empty(count, np.int64), np.empty(count, np.bool_), np.empty(count, np.bool_)
    closed = np.empty(len(topology.ties), np.bool_)
    for row in range(plans.shape[1]):
        state = plans[ALL_TIES, row]
        for bus in range(count):
            island[bus], live[bus] = bus, False
        for branch in range(len(topology.from_bus)):
            if not topology.is_tie[branch] and not is_out(state, topology.branch_bit[branch]):
                join(island, topology.from_bus[branch], topology.to_bus[branch])
        for bus in range(count):
            island[bus] = island[island[bus]]
        for feed in range(len(topology.feed_bus)):
            live[island[topology.feed_bus[feed]]] |= not is_out(state, topology.feed_bit[feed])
        for bus in range(count):
            was_live[bus] = live[bus]
        closed[:] = False
        place = 0
        while place < len(closed):  # each closing may bring a stronger tie within reach, so start over
            tie = topology.ties[place]
            one, other = island[topology.from_bus[tie]], island[topology.to_bus[tie]]
            place += 1
            if live[one] != live[other] and not is_out(state, topology.branch_bit[tie]):
                closed[place - 1] = live[one] = live[other] = True
                place = 0
        for place, tie in enumerate(topology.ties):
            set_out(plans[NO_TIE, row], topology.branch_bit[tie])
            if not closed[place]:
                set_out(plans[RADIAL, row], topology.branch_bit[tie])
            if was_live[island[topology.from_bus[tie]]] and was_live[island[topology.to_bus[tie]]]:
                set_out(plans[AROUND_THE_DEAD, row], topology.branch_bit[tie])
        stranded_mw[row] = 0.0
        for bus in range(count):
            stranded_mw[row] += 0.0 if live[island[bus]] else topology.bus_load_mw[bus]
