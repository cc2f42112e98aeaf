"""The loop over states. It settles all that it can without a linear programme."""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Floats, Ints, States
from gridworth_core.compiled import kernel
from gridworth_core.curtailment.demand import Demand
from gridworth_core.curtailment.linear.elimination import Elimination
from gridworth_core.curtailment.linear.mesh import Mesh, set_state
from gridworth_core.curtailment.linear.proof import ASKED, SERVED, carries, carries_any_load
from gridworth_core.curtailment.linear.spur_loads import (
    CONNECTED_MW,
    FITS,
    LOST_MW,
    TOP_MW,
    Pieces,
    Tree,
    add_pieces,
    move_to,
    share_out,
)


class Scratch(NamedTuple):
    state: States
    """The state that the tree and the mesh are in."""
    island_top_mw: Floats
    island_ceiling: Floats
    dispatch: Floats
    """The table on which `carries` works."""
    streak: Ints
    """One number: the states seen since the mesh changed, or ROOMY once it is known to carry any of them."""


ROOMY = -1


@kernel
def _island_shortfall(tree: Tree, mesh: Mesh, pieces: Pieces, demand: Demand, scratch: Scratch) -> float:
    """Set each island's ceiling from its supply; return the mean load that this loses."""
    count, lost_mw = len(mesh.island), 0.0
    for bus in range(count):
        scratch.island_top_mw[bus] = 0.0
        scratch.island_top_mw[mesh.island[bus]] += tree.figures[bus, TOP_MW]
    for island in range(count):
        supply_mw = mesh.island_supply_mw[island]
        scratch.island_ceiling[island] = np.inf if supply_mw > 0 else 0.0
        if supply_mw > 0 and scratch.island_top_mw[island] > supply_mw * FITS:
            end = 0
            for bus in range(island, count):
                if mesh.island[bus] == island:
                    end = add_pieces(tree, pieces, end, bus)
            scratch.island_ceiling[island], shed_mw = share_out(pieces, 0, end, supply_mw, demand)
            lost_mw += shed_mw
    return lost_mw


@kernel
def _deliverable(mesh: Mesh, matrix: Elimination, pieces: Pieces, end: int, demand: Demand, scratch: Scratch) -> bool:
    """Loads are linear in the level between ceilings, so a proof at each ceiling holds for all levels."""
    level = demand.levels[-1]
    while True:
        next_level = 0.0
        for bus in range(len(mesh.island)):
            scratch.dispatch[SERVED, bus] = scratch.dispatch[ASKED, bus] = 0.0
        for piece in range(end):
            bus = pieces.bus[piece]
            ceiling = min(pieces.ceiling[piece], scratch.island_ceiling[mesh.island[bus]])
            scratch.dispatch[SERVED, bus] += pieces.mw[piece] * min(level, ceiling)
            scratch.dispatch[ASKED, bus] += pieces.mw[piece] * min(level, pieces.ceiling[piece])
            if next_level < ceiling < level:
                next_level = ceiling
        if not carries(mesh, matrix, scratch.dispatch, True):
            return False
        if next_level == 0 or level <= demand.levels[0]:
            return True
        if not demand.straight:  # between two levels that occur, nothing needs proving
            next_level = min(next_level, demand.levels[np.searchsorted(demand.levels, level) - 1])
        level = max(next_level, demand.levels[0])


@kernel
def screen(
    tree: Tree,
    mesh: Mesh,
    matrix: Elimination,
    pieces: Pieces,
    demand: Demand,
    scratch: Scratch,
    states: States,
    first: int,
    loss_mw: Floats,
) -> tuple[int, int]:
    """Fill `loss_mw` from row `first` on, up to a state that needs the linear programme.

    Returns that row (or the number of rows) and how many pieces its mesh is asked for. Its loss so far is what the
    spurs and the dead islands lose.
    """
    for row in range(first, len(states)):
        if move_to(tree, pieces, demand, scratch.state, states[row]):
            set_state(mesh, matrix, scratch.state)
            scratch.streak[0] = 0
        if mesh.rated and scratch.streak[0] != ROOMY:
            scratch.streak[0] += 1
            worth_trying = scratch.streak[0] == 4 + len(mesh.island) // 16
            if worth_trying and carries_any_load(mesh, matrix, tree.beyond_mw, demand.levels[-1]):
                scratch.streak[0] = ROOMY
        doubtful = mesh.rated and scratch.streak[0] != ROOMY
        shortfall_mw = _island_shortfall(tree, mesh, pieces, demand, scratch)
        lost_mw, end = 0.0, 0
        for bus in range(len(mesh.island)):
            if mesh.island_supply_mw[mesh.island[bus]] == 0:
                lost_mw += tree.beyond_mw[bus] * demand.mean
            else:
                lost_mw += tree.figures[bus, LOST_MW]
                if doubtful and tree.capped[bus]:
                    end = add_pieces(tree, pieces, end, bus)
                elif doubtful:
                    pieces.bus[end], pieces.mw[end], pieces.ceiling[end] = bus, tree.figures[bus, CONNECTED_MW], np.inf
                    end += 1
        if doubtful and not _deliverable(mesh, matrix, pieces, end, demand, scratch):
            loss_mw[row] = lost_mw
            return row, end
        loss_mw[row] = lost_mw + shortfall_mw
    return len(states), 0
