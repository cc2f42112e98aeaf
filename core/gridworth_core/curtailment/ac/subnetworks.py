"""Cut a zone, in one state, into subnetworks that cannot affect each other.

An unlimited source holds its bus's voltage whatever is drawn, so subnetworks meet only at such buses.
"""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Array, Bools, Floats, Ints, States
from gridworth_core.compiled import interpretable_kernel, kernel_step
from gridworth_core.curtailment.grid import Grid
from gridworth_core.curtailment.islands import join
from gridworth_core.sampling.states import is_out


class Subnetworks(NamedTuple):
    from_bus: Ints
    to_bus: Ints
    branch_bit: Ints
    supply_bus: Ints
    supply_bit: Ints
    supply_mw: Floats
    supply_follows: Bools
    hash_keys: Array
    """A random word for each branch, supply and bus. A subnetwork's hash is the sum over what is in it."""
    # The rest describes the present state. A subnetwork goes by the number of its lowest bus.
    held: Bools
    """The buses whose voltage an unlimited source holds."""
    of_bus: Ints
    of_branch: Ints
    """-1 for a branch that is out or joins two held buses."""
    running: Bools
    energised: Bools
    hashes: Array


def subnetworks_of(grid: Grid, plant_of_supply: Ints) -> Subnetworks:
    """The units of one plant are alike, so it does not matter which of them is out."""
    branches, supplies, buses = len(grid.from_bus), len(grid.supply_bus), grid.bus_count
    hash_keys = np.random.default_rng(0).integers(0, 2**64, branches + supplies + buses, dtype=np.uint64)
    hash_keys[branches : branches + supplies] = hash_keys[branches + plant_of_supply]
    return Subnetworks(
        *(grid.from_bus, grid.to_bus, grid.branch_bit, grid.supply_bus, grid.supply_bit),
        *(grid.supply_mw, grid.supply_follows, hash_keys),
        held=np.zeros(buses, dtype=bool),
        of_bus=np.zeros(buses, dtype=np.int64),
        of_branch=np.zeros(branches, dtype=np.int64),
        running=np.zeros(supplies, dtype=bool),
        energised=np.zeros(buses, dtype=bool),
        hashes=np.zeros(buses, dtype=np.uint64),
    )


@kernel_step
def find_subnetworks(subnetworks: Subnetworks, state: States) -> None:
    """Union-find over the branches in service that touch no held bus. Each subnetwork gets a Zobrist hash of its
    members, by which it is known again in any other state."""
    of_bus, held = subnetworks.of_bus, subnetworks.held
    branches, supplies = len(subnetworks.from_bus), len(subnetworks.supply_bus)
    for bus in range(len(of_bus)):
        of_bus[bus], held[bus], subnetworks.energised[bus] = bus, False, False
        subnetworks.hashes[bus] = 0
    for supply in range(supplies):
        subnetworks.running[supply] = not is_out(state, subnetworks.supply_bit[supply])
        held[subnetworks.supply_bus[supply]] |= subnetworks.running[supply] and subnetworks.supply_mw[supply] == np.inf
    for branch in range(branches):
        one, other = subnetworks.from_bus[branch], subnetworks.to_bus[branch]
        if not (held[one] or held[other] or is_out(state, subnetworks.branch_bit[branch])):
            join(of_bus, one, other)
    for bus in range(len(of_bus)):
        of_bus[bus] = of_bus[of_bus[bus]]
        subnetworks.hashes[of_bus[bus]] += subnetworks.hash_keys[branches + supplies + bus]
    for branch in range(branches):
        one, other = subnetworks.from_bus[branch], subnetworks.to_bus[branch]
        subnetworks.of_branch[branch] = -1
        if not ((held[one] and held[other]) or is_out(state, subnetworks.branch_bit[branch])):
            own = subnetworks.of_branch[branch] = of_bus[other if held[one] else one]
            subnetworks.energised[own] |= held[one] or held[other]
            subnetworks.hashes[own] += subnetworks.hash_keys[branch]
    for supply in range(supplies):
        if subnetworks.running[supply]:
            own = of_bus[subnetworks.supply_bus[supply]]
            subnetworks.energised[own] |= subnetworks.supply_mw[supply] > 0 and not subnetworks.supply_follows[supply]
            subnetworks.hashes[own] += subnetworks.hash_keys[branches + supply]


@interpretable_kernel
def list_subnetworks(
    subnetworks: Subnetworks, load_bus: Ints, states: States, found: Ints, hashes: Array, cut_off: Bools
) -> tuple[int, int]:
    """Rows of a state and one of its energised subnetworks that has load; and which loads each state cuts off.

    Returns how many states there was room for, and how many rows they made.
    """
    count, listed = 0, np.full(len(subnetworks.of_bus), -1)
    for row in range(len(states)):
        if count + len(load_bus) > len(found):
            return row, count
        find_subnetworks(subnetworks, states[row])
        for load, bus in enumerate(load_bus):
            own = subnetworks.of_bus[bus]
            cut_off[row, load] = not subnetworks.energised[own]
            if subnetworks.energised[own] and not subnetworks.held[bus] and listed[own] != row:
                listed[own], found[count, 0], found[count, 1], hashes[count] = row, row, own, subnetworks.hashes[own]
                count += 1
    return len(states), count
