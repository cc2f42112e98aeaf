"""The loop over states. It settles all that it can without a linear programme."""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Floats, Ints, States
from gridworth_core.compiled import interpretable_kernel, kernel_step
from gridworth_core.curtailment.demand import Demand, first_at_or_above
from gridworth_core.curtailment.linear.elimination import Elimination
from gridworth_core.curtailment.linear.feasibility import SERVED, can_deliver, can_deliver_any_load
from gridworth_core.curtailment.linear.mesh import Mesh, factorise_state, find_islands
from gridworth_core.curtailment.linear.spur_loads import (
    CONNECTED_MW,
    LOST_MW,
    ROUNDING_MARGIN,
    TOP_MW,
    LoadBlocks,
    Tree,
    add_blocks,
    ceiling_within,
    move_to,
)


class Workspace(NamedTuple):
    state: States
    """The state that the tree and the mesh are in."""
    island_top_mw: Floats
    island_ceiling: Floats
    dispatch: Floats
    """The table on which `can_deliver` works."""
    states_on_mesh: Ints
    """One number: the states seen since the mesh changed; UNCONGESTED once it is known to carry any of them; or STALE
    if it must be worked out again."""
    worst_flows_mw: Floats


UNCONGESTED, STALE = -1, -2


@kernel_step
def enter(
    tree: Tree, mesh: Mesh, matrix: Elimination, blocks: LoadBlocks, demand: Demand, workspace: Workspace, state: States
) -> None:
    """Bring the tree and the mesh to a state."""
    stale = workspace.states_on_mesh[0] == STALE
    if move_to(tree, blocks, demand, workspace.state, state) or stale:
        if (find_islands(mesh, workspace.state) or stale) and mesh.rated:
            factorise_state(mesh, matrix, True)
        workspace.states_on_mesh[0] = 0


@kernel_step
def _island_shortfall(tree: Tree, mesh: Mesh, blocks: LoadBlocks, demand: Demand, workspace: Workspace) -> float:
    """Set each island's ceiling from its supply; return the mean load that this loses."""
    count, lost_mw = len(mesh.island), 0.0
    for bus in range(count):
        workspace.island_top_mw[bus] = 0.0
        workspace.island_top_mw[mesh.island[bus]] += tree.figures[bus, TOP_MW]
    for island in range(count):
        supply_mw = mesh.island_supply_mw[island]
        workspace.island_ceiling[island] = np.inf if supply_mw > 0 else 0.0
        if supply_mw > 0 and workspace.island_top_mw[island] > supply_mw * ROUNDING_MARGIN:
            end = 0
            for bus in range(island, count):
                if mesh.island[bus] == island:
                    end = add_blocks(tree, blocks, end, bus)
            workspace.island_ceiling[island], shed_mw = ceiling_within(blocks, 0, end, supply_mw, demand)
            lost_mw += shed_mw
    return lost_mw


@kernel_step
def _deliverable(
    mesh: Mesh, matrix: Elimination, blocks: LoadBlocks, end: int, demand: Demand, workspace: Workspace
) -> bool:
    """Loads are linear in the level between ceilings, so a proof at each ceiling holds for all levels."""
    level = demand.levels[-1]
    while True:
        next_level = 0.0
        for bus in range(len(mesh.island)):
            workspace.dispatch[SERVED, bus] = 0.0
        for block in range(end):
            bus = blocks.bus[block]
            ceiling = min(blocks.ceiling[block], workspace.island_ceiling[mesh.island[bus]])
            workspace.dispatch[SERVED, bus] += blocks.mw[block] * min(level, ceiling)
            if next_level < ceiling < level:
                next_level = ceiling
        if not can_deliver(mesh, matrix, workspace.dispatch):
            return False
        if next_level == 0 or level <= demand.levels[0]:
            return True
        if not demand.straight:  # between two levels that occur, nothing needs proving
            next_level = min(next_level, demand.levels[first_at_or_above(demand.levels, level) - 1])
        level = max(next_level, demand.levels[0])


@interpretable_kernel
def screen(
    tree: Tree,
    mesh: Mesh,
    matrix: Elimination,
    blocks: LoadBlocks,
    demand: Demand,
    workspace: Workspace,
    states: States,
    loss_mw: Floats,
) -> None:
    """Fill `loss_mw`, with NaN for each state that needs a programme.

    The limits of spurs and of islands' supplies give a lower bound on the loss, which is the loss itself if the plain
    dispatch delivers the rest.
    """
    for row in range(len(states)):
        enter(tree, mesh, matrix, blocks, demand, workspace, states[row])
        if mesh.rated and workspace.states_on_mesh[0] != UNCONGESTED:
            workspace.states_on_mesh[0] += 1
            worth_trying = workspace.states_on_mesh[0] == 4 + len(mesh.island) // 16
            if worth_trying and can_deliver_any_load(
                mesh, matrix, workspace.dispatch, tree.beyond_mw, demand.levels[-1], workspace.worst_flows_mw
            ):
                workspace.states_on_mesh[0] = UNCONGESTED
        may_overload = mesh.rated and workspace.states_on_mesh[0] != UNCONGESTED
        shortfall_mw = _island_shortfall(tree, mesh, blocks, demand, workspace)
        lost_mw, end = 0.0, 0
        for bus in range(len(mesh.island)):
            if mesh.island_supply_mw[mesh.island[bus]] == 0:
                lost_mw += tree.beyond_mw[bus] * demand.mean
            else:
                lost_mw += tree.figures[bus, LOST_MW]
                if may_overload and tree.capped[bus]:
                    end = add_blocks(tree, blocks, end, bus)
                elif may_overload:
                    blocks.bus[end], blocks.mw[end], blocks.ceiling[end] = bus, tree.figures[bus, CONNECTED_MW], np.inf
                    end += 1
        proven = not may_overload or _deliverable(mesh, matrix, blocks, end, demand, workspace)
        loss_mw[row] = lost_mw + shortfall_mw if proven else np.nan
