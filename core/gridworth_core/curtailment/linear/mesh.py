"""The meshed part of a zone: its islands and their supply in a given state."""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints, States
from gridworth_core.compiled import interpretable_kernel, kernel_step
from gridworth_core.curtailment.grid import Grid
from gridworth_core.curtailment.islands import join
from gridworth_core.curtailment.linear.elimination import Elimination, factorise
from gridworth_core.sampling.states import is_out


class Mesh(NamedTuple):
    from_bus: Ints
    to_bus: Ints
    susceptance: Floats
    shift: Floats
    rating_mw: Floats
    branch_bit: Ints
    supply_bus: Ints
    supply_mw: Floats
    supply_bit: Ints
    supply_follows: Bools
    shunt_mw: Floats
    rated: bool
    """Whether any branch has a limit."""
    ground: float
    """The susceptance behind an unlimited source: stiff enough to hold its bus near angle zero."""
    dispatch_share: Floats
    """What each bus gives for each MW of all load, in a dispatch that suits the intact mesh; zeros if any will do."""
    # The rest describes the present state.
    live_susceptance: Floats
    island: Ints
    """For each bus, the lowest-numbered bus of its island."""
    bus_supply_mw: Floats
    island_supply_mw: Floats
    """What is left for loads after shunts. An island with none is dead."""
    flow_mw: Floats


def build_mesh(grid: Grid) -> Mesh:
    """`grid` holds the mesh alone."""
    count, susceptance = grid.bus_count, 1 / grid.x_pu
    return Mesh(
        grid.from_bus,
        grid.to_bus,
        susceptance,
        grid.shift,
        grid.rating_mw,
        grid.branch_bit,
        grid.supply_bus,
        grid.supply_mw,
        grid.supply_bit,
        grid.supply_follows,
        grid.shunt_mw[:count].copy(),
        rated=bool(np.isfinite(grid.rating_mw).any()),
        ground=1e3 * float(np.abs(susceptance).max(initial=1.0)),
        dispatch_share=np.zeros(count),
        live_susceptance=np.zeros_like(susceptance),
        island=np.zeros(count, dtype=np.int64),
        bus_supply_mw=np.zeros(count),
        island_supply_mw=np.zeros(count),
        flow_mw=np.zeros_like(susceptance),
    )


@kernel_step
def find_islands(mesh: Mesh, state: States) -> bool:
    """And their supply, by union-find. Returns whether the susceptance matrix may have changed."""
    island, changed = mesh.island, False
    for bus in range(len(island)):
        island[bus], mesh.bus_supply_mw[bus], mesh.island_supply_mw[bus] = bus, 0.0, 0.0
    for branch in range(len(mesh.from_bus)):
        out = is_out(state, mesh.branch_bit[branch])
        changed |= out != (mesh.live_susceptance[branch] == 0)
        mesh.live_susceptance[branch] = 0.0 if out else mesh.susceptance[branch]
        if not out:
            join(island, mesh.from_bus[branch], mesh.to_bus[branch])
    for bus in range(len(island)):
        island[bus] = island[island[bus]]
    for following in (False, True):
        for supply in range(len(mesh.supply_bus)):
            bus = mesh.supply_bus[supply]
            changed |= mesh.supply_mw[supply] == np.inf and mesh.supply_bit[supply] >= 0
            runs = mesh.supply_follows[supply] == following and not is_out(state, mesh.supply_bit[supply])
            if runs and (not following or mesh.island_supply_mw[island[bus]] > 0):
                mesh.bus_supply_mw[bus] += mesh.supply_mw[supply]
                mesh.island_supply_mw[island[bus]] += mesh.supply_mw[supply]
    for bus in range(len(island)):
        if mesh.island_supply_mw[island[bus]] > 0:
            mesh.island_supply_mw[island[bus]] = max(mesh.island_supply_mw[island[bus]] - mesh.shunt_mw[bus], 0.0)
    return changed


@kernel_step
def factorise_state(mesh: Mesh, matrix: Elimination, at_sources: bool) -> None:
    """Each island is grounded at one bus, or `at_sources` that are unlimited, so one factorisation serves them all."""
    for entry in range(len(matrix.coupling)):
        matrix.coupling[entry] = 0.0
    for branch in range(len(mesh.from_bus)):
        matrix.coupling[matrix.branch_coupling[branch]] += mesh.live_susceptance[branch]
    for bus in range(len(mesh.island)):
        by_source = at_sources and mesh.island_supply_mw[mesh.island[bus]] == np.inf
        grounded = mesh.bus_supply_mw[bus] == np.inf if by_source else mesh.island[bus] == bus
        matrix.pivot[bus] = mesh.ground if grounded else 0.0
    factorise(matrix)


@interpretable_kernel
def set_state(mesh: Mesh, state: States) -> None:
    find_islands(mesh, state)
