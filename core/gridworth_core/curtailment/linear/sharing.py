"""The split of shed load among loads, in closed form: the cheapest first, and equals by equal fractions.

It honours the limits of spurs, of single buses and of islands. If the mesh can then deliver the outcome, that is
the one answer that the linear programmes would give.
"""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints, States
from gridworth_core.compiled import interpretable_kernel, kernel_step
from gridworth_core.curtailment.demand import Demand
from gridworth_core.curtailment.linear.elimination import Elimination
from gridworth_core.curtailment.linear.feasibility import SERVED, can_deliver
from gridworth_core.curtailment.linear.mesh import Mesh
from gridworth_core.curtailment.linear.screening import Workspace, enter
from gridworth_core.curtailment.linear.spur_loads import CEILING, LIMIT_MW, ROUNDING_MARGIN, LoadBlocks, Tree


class Loads(NamedTuple):
    by_bus: Ints
    """Load numbers, ordered so that those at and beyond bus b are by_bus[first[b]:end[b]]."""
    first: Ints
    end: Ints
    mw: Floats
    value: Floats
    """Over the cheapest load's."""
    priority: Ints
    """0 for the cheapest."""
    # Working space. Levels are fractions of each load's `mw`.
    served: Floats
    floor: Floats
    kept: Floats
    priority_mw: Floats
    members: Ints
    transfer_mw: Floats


def order_loads(tree: Tree, mesh_buses: int, load_bus: Ints, load_mw: Floats, value: Floats) -> Loads:
    own = np.bincount(load_bus, minlength=len(tree.parent))
    size, first, parents = own.tolist(), [0] * len(own), tree.parent.tolist()
    for bus in range(len(own) - 1, mesh_buses - 1, -1):
        size[parents[bus]] += size[bus]
    free = {-1: 0}
    for bus, parent in enumerate(parents):
        first[bus], free[parent] = free[parent], free[parent] + size[bus]
        free[bus] = first[bus] + int(own[bus])
    start, (classes, priority) = np.array(first, dtype=np.int64), np.unique(value, return_inverse=True)
    count = len(load_mw)
    work = (*np.zeros((3, count)), np.zeros(len(classes)), np.zeros(count, np.int64), np.zeros(mesh_buses))
    return Loads(
        np.argsort(start[load_bus], kind="stable"), start, start + size, load_mw, value / value.min(), priority, *work
    )


@kernel_step
def _curtail(loads: Loads, members: Ints, limit_mw: float) -> None:
    """Lower these loads, not below their floors, until they add up to the limit.

    Cheaper classes go whole until one, the marginal class, covers what is left; it is levelled by water-filling.
    """
    served, floor, mw, total_mw = loads.served, loads.floor, loads.mw, 0.0
    for load in members:
        total_mw += mw[load] * served[load]
    if total_mw <= limit_mw * ROUNDING_MARGIN:
        return
    for priority in range(len(loads.priority_mw)):
        loads.priority_mw[priority] = 0.0
    high = 0.0
    for load in members:
        loads.priority_mw[loads.priority[load]] += mw[load] * (served[load] - floor[load])
        high = max(high, served[load])
    excess_mw, marginal = total_mw - limit_mw, 0
    while marginal < len(loads.priority_mw) - 1 and loads.priority_mw[marginal] < excess_mw:
        excess_mw -= loads.priority_mw[marginal]
        marginal += 1
    low, level = 0.0, high
    for _ in range(200):  # Newton's method, kept within a bracket, on a piecewise-linear sum
        shed_mw = slope_mw = 0.0
        for load in members:
            if loads.priority[load] == marginal and level <= served[load]:
                shed_mw += mw[load] * (served[load] - max(level, floor[load]))
                slope_mw += mw[load] if level > floor[load] else 0.0
        if abs(shed_mw - excess_mw) <= 1e-13 * total_mw:
            break
        low, high = (level, high) if shed_mw > excess_mw else (low, level)
        step = max(level + (shed_mw - excess_mw) / slope_mw, 0.0) if slope_mw > 0 else -1.0
        level = step if low < step < high or step == low == 0 < level else (low + high) / 2
    for load in members:
        if loads.priority[load] <= marginal:
            served[load] = max(floor[load], min(served[load], level) if loads.priority[load] == marginal else 0.0)


@kernel_step
def _share_supply(mesh: Mesh, loads: Loads, island: int) -> None:
    """Cut an island's loads to its supply. What a bus's branches cannot carry away serves that bus alone."""
    count, usable_mw = 0, 0.0
    for bus in range(island, len(mesh.island)):
        if mesh.island[bus] != island:
            continue
        own, supply_mw, transfer_mw = (
            loads.by_bus[loads.first[bus] : loads.end[bus]],
            mesh.bus_supply_mw[bus] - mesh.shunt_mw[bus],
            loads.transfer_mw[bus],
        )
        _curtail(loads, own, max(supply_mw + transfer_mw, 0.0))
        if supply_mw > transfer_mw:
            for load in own:
                loads.kept[load] = loads.served[load]
            _curtail(loads, own, supply_mw - transfer_mw)
            for load in own:
                loads.floor[load], loads.served[load] = loads.served[load], loads.kept[load]
                usable_mw += loads.mw[load] * loads.floor[load]
        usable_mw += min(supply_mw, transfer_mw)
        for load in own:
            loads.members[count] = load
            count += 1
    _curtail(loads, loads.members[:count], max(usable_mw, 0.0) if mesh.island_supply_mw[island] > 0 else 0.0)


@kernel_step
def serve_within_spurs(tree: Tree, mesh: Mesh, loads: Loads, level: float) -> None:
    for load in range(len(loads.mw)):
        loads.served[load], loads.floor[load] = level, 0.0
    for bus in range(len(tree.parent) - 1, len(mesh.island) - 1, -1):
        if tree.figures[bus, CEILING] < np.inf:
            _curtail(loads, loads.by_bus[loads.first[bus] : loads.end[bus]], tree.figures[bus, LIMIT_MW])


@interpretable_kernel
def share_shedding(
    tree: Tree,
    mesh: Mesh,
    matrix: Elimination,
    blocks: LoadBlocks,
    demand: Demand,
    workspace: Workspace,
    loads: Loads,
    states: States,
    levels: Floats,
    shed_mw: Floats,
    proven: Bools,
) -> None:
    """For each state at its level: what each load loses, and whether the mesh is shown to deliver the rest.

    The limits are nested (a spur within its parent, a bus within its island), so curtailing from the innermost
    outwards is optimal for them. A load flow then tests the mesh's ratings, which that leaves out.
    """
    count = len(mesh.island)
    for row, level in enumerate(levels):
        enter(tree, mesh, matrix, blocks, demand, workspace, states[row])
        serve_within_spurs(tree, mesh, loads, level)
        for bus in range(count):
            loads.transfer_mw[bus] = 0.0
        for branch in range(len(mesh.from_bus)):
            if mesh.live_susceptance[branch] != 0:
                loads.transfer_mw[mesh.from_bus[branch]] += mesh.rating_mw[branch]
                loads.transfer_mw[mesh.to_bus[branch]] += mesh.rating_mw[branch]
        for bus in range(count):
            if mesh.island[bus] == bus:
                _share_supply(mesh, loads, bus)
        for bus in range(count):
            workspace.dispatch[SERVED, bus] = 0.0
            for position in range(loads.first[bus], loads.end[bus]):
                load = loads.by_bus[position]
                workspace.dispatch[SERVED, bus] += loads.mw[load] * loads.served[load]
                shed_mw[row, load] = loads.mw[load] * (level - loads.served[load])
        proven[row] = not mesh.rated or can_deliver(mesh, matrix, workspace.dispatch)
