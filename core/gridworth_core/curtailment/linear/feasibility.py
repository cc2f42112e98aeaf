"""A quick, sufficient test that a mesh can deliver given loads: one load flow, with a plain dispatch."""

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.compiled import kernel_step
from gridworth_core.curtailment.linear.elimination import Elimination, solve
from gridworth_core.curtailment.linear.mesh import Mesh

# Rows of the dispatch table, which has a column for each bus. Callers fill the first.
SERVED, SUPPLIED, INJECTED, ANGLE, _GIVEN, _SPARE = range(6)
DISPATCH_ROWS = 6
TOLERANCE = 1e-9


@kernel_step
def plain_dispatch(mesh: Mesh, table: Floats) -> float:
    """Fill SUPPLIED and INJECTED, and return the total load.

    Outputs start in the shares that suit the intact mesh. Where an island needs more, all give the same share of what
    they have to spare; but unlimited sources give all of it.
    """
    island, total_mw = mesh.island, 0.0
    for bus in range(len(island)):
        table[ANGLE, bus] = table[_GIVEN, bus] = table[_SPARE, bus] = 0.0
        live = mesh.island_supply_mw[island[bus]] > 0
        table[INJECTED, bus] = -table[SERVED, bus] - mesh.shunt_mw[bus] if live else 0.0
        table[ANGLE, island[bus]] -= table[INJECTED, bus]
        total_mw += abs(table[INJECTED, bus])
    for lacking in (False, True):
        for bus in range(len(island)):
            most_mw, own = mesh.bus_supply_mw[bus], island[bus]
            if most_mw == 0 or mesh.island_supply_mw[own] == 0:
                table[SUPPLIED, bus] = 0.0
                continue
            given_mw = min(mesh.dispatch_share[bus] * total_mw, most_mw)
            spare_mw = most_mw - given_mw if mesh.island_supply_mw[own] < np.inf else total_mw * (most_mw == np.inf)
            if not lacking:
                table[_GIVEN, own] += given_mw
                table[_SPARE, own] += spare_mw
                continue
            more_mw = table[ANGLE, own] - table[_GIVEN, own]
            if more_mw > 0:
                given_mw += spare_mw * min(more_mw / max(table[_SPARE, own], 1e-300), 1.0)
            else:
                given_mw *= max(table[ANGLE, own], 0.0) / max(table[_GIVEN, own], 1e-300)
            table[SUPPLIED, bus] = given_mw
            table[INJECTED, bus] += given_mw
    return total_mw


@kernel_step
def find_flows(mesh: Mesh, matrix: Elimination, table: Floats, shift_share: float) -> None:
    """From INJECTED, which is left with what the flows do not carry away from each bus."""
    angle, injected = table[ANGLE], table[INJECTED]
    for bus in range(len(angle)):
        angle[bus] = injected[bus]
    for branch in range(len(mesh.from_bus)):
        if mesh.shift[branch] != 0:
            driven_mw = shift_share * mesh.shift[branch] * mesh.live_susceptance[branch]
            angle[mesh.from_bus[branch]] += driven_mw
            angle[mesh.to_bus[branch]] -= driven_mw
    solve(matrix, angle)
    for branch in range(len(mesh.from_bus)):
        one, other = mesh.from_bus[branch], mesh.to_bus[branch]
        flow_mw = mesh.live_susceptance[branch] * (angle[one] - angle[other] - shift_share * mesh.shift[branch])
        mesh.flow_mw[branch] = flow_mw = flow_mw if mesh.island_supply_mw[mesh.island[one]] > 0 else 0.0
        injected[one] -= flow_mw
        injected[other] += flow_mw


@kernel_step
def can_deliver(mesh: Mesh, matrix: Elimination, table: Floats) -> bool:
    """Whether the SERVED loads can be delivered. False proves nothing."""
    total_mw = plain_dispatch(mesh, table)
    for bus in range(len(mesh.island)):
        if mesh.bus_supply_mw[bus] == np.inf:  # it gives whatever holds its angle
            table[INJECTED, bus] -= table[SUPPLIED, bus]
    find_flows(mesh, matrix, table, 1.0)
    fits = True
    for branch in range(len(mesh.from_bus)):
        fits &= abs(mesh.flow_mw[branch]) <= (1 + TOLERANCE) * mesh.rating_mw[branch]
    # Checking the balance makes this a proof even where series capacitors upset the elimination.
    for bus in range(len(mesh.island)):
        left_mw = table[INJECTED, bus]
        fits &= (left_mw if mesh.bus_supply_mw[bus] == np.inf else abs(left_mw)) <= TOLERANCE * total_mw
    return fits


@kernel_step
def can_deliver_any_load(
    mesh: Mesh, matrix: Elimination, table: Floats, bus_load_mw: Floats, level: float, flows_mw: Floats
) -> bool:
    """Whether an even dispatch is within ratings for every way of serving part of these loads at this level.

    It costs a load flow for each bus, and then no outage on a spur needs a proof of its own.
    """
    count, angle = len(mesh.island), table[ANGLE]
    for branch in range(len(mesh.from_bus)):
        flows_mw[branch, 0] = flows_mw[branch, 1] = np.nan if mesh.shift[branch] else 0.0
    for loaded in range(count):
        island = mesh.island[loaded]
        supply_mw = mesh.island_supply_mw[island]
        if mesh.shunt_mw[loaded] != 0:
            return False
        if bus_load_mw[loaded] == 0 or supply_mw == 0:
            continue
        for bus in range(count):
            angle[bus] = mesh.bus_supply_mw[bus] / supply_mw if mesh.island[bus] == island and supply_mw < np.inf else 0
        angle[loaded] -= 1
        solve(matrix, angle)
        for branch in range(len(mesh.from_bus)):
            share = mesh.live_susceptance[branch] * (angle[mesh.from_bus[branch]] - angle[mesh.to_bus[branch]])
            side = int(share > 0)
            flows_mw[branch, side] += abs(share) * bus_load_mw[loaded] * level
            # With a series capacitor, a source might have to take power back.
            if mesh.live_susceptance[branch] < 0 or not flows_mw[branch, side] <= mesh.rating_mw[branch]:
                return False
    return True
