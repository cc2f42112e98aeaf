"""The meshed part of a zone: its islands, and a cheap proof that its branches can carry a load."""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Floats, Ints, States
from gridworth_core.compiled import kernel
from gridworth_core.network.grid import Grid
from gridworth_core.network.shedding.elimination import Elimination, factorise, solve
from gridworth_core.network.shedding.spur_loads import is_out

_TOLERANCE = 1e-9


class Mesh(NamedTuple):
    from_bus: Ints
    to_bus: Ints
    susceptance: Floats
    rating_mw: Floats
    branch_component: Ints
    supply_bus: Ints
    supply_mw: Floats
    supply_component: Ints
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
    angle: Floats
    balance_mw: Floats


def build_mesh(grid: Grid) -> Mesh:
    """`grid` holds the mesh alone."""
    count, susceptance = grid.bus_count, 1 / grid.x_pu
    return Mesh(
        grid.from_bus,
        grid.to_bus,
        susceptance,
        grid.rating_mw,
        grid.branch_component,
        grid.supply_bus,
        grid.supply_mw,
        grid.supply_component,
        rated=bool(np.isfinite(grid.rating_mw).any()),
        ground=1e3 * float(np.abs(susceptance).max(initial=1.0)),
        live_susceptance=np.zeros_like(susceptance),
        island=np.zeros(count, dtype=np.int64),
        bus_supply_mw=np.zeros(count),
        island_supply_mw=np.zeros(count),
        angle=np.zeros(count),
        balance_mw=np.zeros(count),
    )


@kernel
def set_state(mesh: Mesh, matrix: Elimination, state: States) -> None:
    """Find the islands and their supply, and make ready for load flows."""
    island = mesh.island
    for bus in range(len(island)):
        island[bus], mesh.bus_supply_mw[bus], mesh.island_supply_mw[bus] = bus, 0.0, 0.0
    for branch in range(len(mesh.from_bus)):
        out = is_out(state, mesh.branch_component[branch])
        mesh.live_susceptance[branch] = 0.0 if out else mesh.susceptance[branch]
        if not out:
            one, other = mesh.from_bus[branch], mesh.to_bus[branch]
            while island[one] != island[other]:  # Rem's union: climb from the higher side, splicing on the way
                if island[one] < island[other]:
                    one, other = other, one
                above, island[one] = island[one], island[other]
                one = above
    for bus in range(len(island)):
        island[bus] = island[island[bus]]
    for supply in range(len(mesh.supply_bus)):
        if not is_out(state, mesh.supply_component[supply]):
            mesh.bus_supply_mw[mesh.supply_bus[supply]] += mesh.supply_mw[supply]
            mesh.island_supply_mw[island[mesh.supply_bus[supply]]] += mesh.supply_mw[supply]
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


@kernel
def carries(mesh: Mesh, matrix: Elimination, load_mw: Floats) -> bool:
    """Whether one plain dispatch delivers these bus loads within ratings. False proves nothing.

    Unlimited sources feed their islands alone; elsewhere every supply runs at the same share of its capacity.
    """
    balance, angle, total_mw = mesh.balance_mw, mesh.angle, 0.0
    for bus in range(len(balance)):
        balance[bus] = 0.0
        balance[mesh.island[bus]] += load_mw[bus]
        total_mw += load_mw[bus]
    for bus in range(len(balance)):
        island_mw = mesh.island_supply_mw[mesh.island[bus]]
        share = mesh.bus_supply_mw[bus] / island_mw if 0 < island_mw < np.inf else 0.0
        angle[bus] = share * balance[mesh.island[bus]] - load_mw[bus]
    for bus in range(len(balance)):
        balance[bus] = angle[bus]
    solve(matrix, angle)
    for branch in range(len(mesh.from_bus)):
        one, other = mesh.from_bus[branch], mesh.to_bus[branch]
        flow_mw = mesh.live_susceptance[branch] * (angle[one] - angle[other])
        if not abs(flow_mw) <= mesh.rating_mw[branch] * (1 + _TOLERANCE):
            return False
        balance[one] -= flow_mw
        balance[other] += flow_mw
    # Checking the balance makes this a proof even where series capacitors upset the elimination.
    for bus in range(len(balance)):
        surplus_mw = balance[bus] if mesh.bus_supply_mw[bus] == np.inf else abs(balance[bus])
        if not surplus_mw <= _TOLERANCE * total_mw:
            return False
    return True
