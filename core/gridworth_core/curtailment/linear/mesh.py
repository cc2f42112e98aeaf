"""The meshed part of a zone: its islands and their supply in a given state."""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints, States
from gridworth_core.compiled import kernel
from gridworth_core.curtailment.grid import Grid
from gridworth_core.curtailment.islands import join
from gridworth_core.curtailment.linear.elimination import Elimination, factorise
from gridworth_core.sampling.states import is_out


class Mesh(NamedTuple):
    from_bus: Ints
    to_bus: Ints
    susceptance: Floats
    rating_mw: Floats
    branch_bit: Ints
    supply_bus: Ints
    supply_mw: Floats
    supply_bit: Ints
    supply_follows: Bools
    rated: bool
    """Whether any branch has a limit."""
    ground: float
    """The susceptance behind an unlimited source: stiff enough to hold its bus near angle zero."""
    # The rest describes the present state.
    live_susceptance: Floats
    island: Ints
    """For each bus, the lowest-numbered bus of its island."""
    bus_supply_mw: Floats
    island_supply_mw: Floats


def build_mesh(grid: Grid) -> Mesh:
    """`grid` holds the mesh alone."""
    count, susceptance = grid.bus_count, 1 / grid.x_pu
    return Mesh(
        grid.from_bus,
        grid.to_bus,
        susceptance,
        grid.rating_mw,
        grid.branch_bit,
        grid.supply_bus,
        grid.supply_mw,
        grid.supply_bit,
        grid.supply_follows,
        rated=bool(np.isfinite(grid.rating_mw).any()),
        ground=1e3 * float(np.abs(susceptance).max(initial=1.0)),
        live_susceptance=np.zeros_like(susceptance),
        island=np.zeros(count, dtype=np.int64),
        bus_supply_mw=np.zeros(count),
        island_supply_mw=np.zeros(count),
    )


@kernel
def set_state(mesh: Mesh, matrix: Elimination, state: States) -> None:
    """Find the islands and their supply, and make ready for load flows.

    Islands come from union-find. Each is grounded at one bus or at its unlimited sources, so that one factorisation of
    the susceptance matrix serves them all.
    """
    island = mesh.island
    for bus in range(len(island)):
        island[bus], mesh.bus_supply_mw[bus], mesh.island_supply_mw[bus] = bus, 0.0, 0.0
    for branch in range(len(mesh.from_bus)):
        out = is_out(state, mesh.branch_bit[branch])
        mesh.live_susceptance[branch] = 0.0 if out else mesh.susceptance[branch]
        if not out:
            join(island, mesh.from_bus[branch], mesh.to_bus[branch])
    for bus in range(len(island)):
        island[bus] = island[island[bus]]
    for following in (False, True):
        for supply in range(len(mesh.supply_bus)):
            bus = mesh.supply_bus[supply]
            runs = mesh.supply_follows[supply] == following and not is_out(state, mesh.supply_bit[supply])
            if runs and (not following or mesh.island_supply_mw[island[bus]] > 0):
                mesh.bus_supply_mw[bus] += mesh.supply_mw[supply]
                mesh.island_supply_mw[island[bus]] += mesh.supply_mw[supply]
    if mesh.rated:
        for entry in range(len(matrix.coupling)):
            matrix.coupling[entry] = 0.0
        for branch in range(len(mesh.from_bus)):
            matrix.coupling[matrix.branch_coupling[branch]] += mesh.live_susceptance[branch]
        for bus in range(len(island)):
            # An island with no unlimited source balances by itself; grounding one bus only fixes its angles.
            reference = island[bus] == bus and mesh.island_supply_mw[bus] < np.inf
            matrix.pivot[bus] = mesh.ground if reference or mesh.bus_supply_mw[bus] == np.inf else 0.0
        factorise(matrix)
