"""What each spur can take, kept up to date as components go out and come back."""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints, States, group_by
from gridworth_core.compiled import kernel_step
from gridworth_core.curtailment.demand import Demand, mean_excess
from gridworth_core.curtailment.grid import Grid
from gridworth_core.curtailment.spurs import IN_MESH, Spurs
from gridworth_core.sampling.states import is_out

# A load that equals a rating fits, whatever rounding did to their sums.
ROUNDING_MARGIN = 1 + 1e-11
# Columns of Tree.figures. All are as seen from the bus's parent, beyond the link that feeds the bus.
CONNECTED_MW, TOP_MW, LOST_MW, CEILING, LIMIT_MW = range(5)


class Tree(NamedTuple):
    """Buses are numbered mesh first, then each spur bus after its parent."""

    parent: Ints
    child_start: Ints
    children: Ints
    own_mw: Floats
    beyond_mw: Floats
    link_start: Ints
    link_rating_mw: Floats
    link_susceptance: Floats
    link_bit: Ints
    obeys_impedance: bool
    bit_bus: Ints
    """The spur bus that each bit's branch feeds, or IN_MESH."""
    figures: Floats
    """For each bus: peak load still connected, load served at the top level, mean load lost, ceiling and limit."""
    capped: Bools
    """Whether any ceiling binds at or beyond each bus."""
    stale: Bools
    pending: Ints


class LoadBlocks(NamedTuple):
    """Each block takes `mw * min(level, ceiling)` through its bus."""

    bus: Ints
    mw: Floats
    ceiling: Floats


def build_tree(grid: Grid, spurs: Spurs, number: Ints, bit_count: int) -> Tree:
    """`number` gives each of the grid's buses its place in the tree."""
    count, bus_at = grid.bus_count, np.argsort(number)
    parent = np.where(spurs.parent == IN_MESH, IN_MESH, number[spurs.parent])[bus_at]
    feeds = np.where(spurs.branch_feeds == IN_MESH, IN_MESH, number[spurs.branch_feeds])
    link_start, links = group_by(feeds, count)
    bit_bus = np.full(bit_count, IN_MESH, dtype=np.int64)
    failing = grid.branch_bit >= 0
    bit_bus[grid.branch_bit[failing]] = feeds[failing]
    return Tree(
        parent,
        *group_by(parent, count),
        own_mw=grid.bus_load_mw()[bus_at],
        beyond_mw=spurs.load_beyond_mw[bus_at],
        link_start=link_start,
        link_rating_mw=grid.rating_mw[links],
        link_susceptance=1 / grid.x_pu[links],
        link_bit=grid.branch_bit[links],
        obeys_impedance=grid.obeys_impedance,
        bit_bus=bit_bus,
        figures=np.zeros((count, 5)),
        capped=np.zeros(count, dtype=bool),
        stale=np.zeros(count, dtype=bool),
        pending=np.zeros(count, dtype=np.int64),
    )


@kernel_step
def add_blocks(tree: Tree, blocks: LoadBlocks, first: int, bus: int) -> int:
    """Write the blocks served through a bus from position `first` on; return the position after the last.

    A breadth-first walk that enters only subtrees in which a limit binds; all others merge into their parent's block.
    """
    blocks.bus[first], blocks.ceiling[first] = bus, np.inf
    position, end = first, first + 1
    while position < end:
        here = blocks.bus[position]
        uncapped_mw = tree.own_mw[here]
        for slot in range(tree.child_start[here], tree.child_start[here + 1]):
            child = tree.children[slot]
            if tree.capped[child]:
                blocks.bus[end], blocks.ceiling[end] = (
                    child,
                    min(blocks.ceiling[position], tree.figures[child, CEILING]),
                )
                end += 1
            else:
                uncapped_mw += tree.figures[child, CONNECTED_MW]
        blocks.mw[position], blocks.bus[position] = uncapped_mw, bus
        position += 1
    return end


@kernel_step
def ceiling_within(blocks: LoadBlocks, first: int, end: int, limit_mw: float, demand: Demand) -> tuple[float, float]:
    """The ceiling at which the blocks add up to the limit, and the mean load that this ceiling loses."""
    ceiling = 0.0
    while True:  # Newton's method on a concave piecewise-linear sum ends after finitely many steps
        held_mw = free_mw = 0.0
        for block in range(first, end):
            if blocks.ceiling[block] <= ceiling:
                held_mw += blocks.mw[block] * blocks.ceiling[block]
            else:
                free_mw += blocks.mw[block]
        if free_mw == 0 or (limit_mw - held_mw) / free_mw <= ceiling:
            break
        ceiling = (limit_mw - held_mw) / free_mw
    lost_mw, excess = 0.0, mean_excess(demand, ceiling)
    for block in range(first, end):
        if blocks.ceiling[block] > ceiling:
            lost_mw += blocks.mw[block] * (excess - mean_excess(demand, blocks.ceiling[block]))
    return ceiling, lost_mw


@kernel_step
def _refresh_stale(tree: Tree, blocks: LoadBlocks, demand: Demand, state: States, pending_count: int) -> None:
    """Work out the pending buses again, last first. Sums start afresh, so no figure depends on earlier states."""
    figures, top_level = tree.figures, demand.levels[-1]
    for position in range(pending_count - 1, -1, -1):
        bus = tree.pending[position]
        tree.stale[bus] = False
        limit_mw = np.inf
        if tree.parent[bus] != IN_MESH:
            ratings_mw, susceptance, angle = 0.0, 0.0, np.inf
            for link in range(tree.link_start[bus], tree.link_start[bus + 1]):
                if not is_out(state, tree.link_bit[link]):
                    ratings_mw += tree.link_rating_mw[link]
                    susceptance += tree.link_susceptance[link]
                    angle = min(angle, tree.link_rating_mw[link] / abs(tree.link_susceptance[link]))
            # Under DC flow the first of the parallel branches to reach its rating stops them all.
            limit_mw = (angle * abs(susceptance) if susceptance else 0.0) if tree.obeys_impedance else ratings_mw
        connected_mw, top_mw, lost_mw, ceiling, capped = 0.0, 0.0, tree.beyond_mw[bus] * demand.mean, 0.0, False
        if limit_mw > 0:
            connected_mw, top_mw, lost_mw, ceiling = tree.own_mw[bus], tree.own_mw[bus] * top_level, 0.0, np.inf
            for slot in range(tree.child_start[bus], tree.child_start[bus + 1]):
                child = tree.children[slot]
                connected_mw += figures[child, CONNECTED_MW]
                top_mw += figures[child, TOP_MW]
                lost_mw += figures[child, LOST_MW]
                capped |= tree.capped[child]
            if top_mw > limit_mw * ROUNDING_MARGIN:
                ceiling, shed_mw = ceiling_within(blocks, 0, add_blocks(tree, blocks, 0, bus), limit_mw, demand)
                top_mw, lost_mw, capped = limit_mw, lost_mw + shed_mw, True
        figures[bus, CONNECTED_MW], figures[bus, TOP_MW], figures[bus, LIMIT_MW] = connected_mw, top_mw, limit_mw
        figures[bus, LOST_MW], figures[bus, CEILING], tree.capped[bus] = lost_mw, ceiling, capped


@kernel_step
def move_to(tree: Tree, blocks: LoadBlocks, demand: Demand, current: States, wanted: States) -> bool:
    """Bring the tree from one state to another, touching only what changes. True if the mesh changed.

    A branch on a spur affects only the buses from it up to the mesh, so each flipped bit marks that path as stale.
    """
    mesh_changed, pending_count = False, 0
    if tree.stale[0]:  # all are, as when the demand has changed
        pending_count = len(tree.pending)
        for bus in range(pending_count):
            tree.pending[bus] = bus
    for word in range(len(current)):
        changed = current[word] ^ wanted[word]
        component = word * 64
        current[word] = wanted[word]
        while changed:
            if not changed & np.uint64(255):
                changed >>= np.uint64(8)
                component += 8
                continue
            if changed & np.uint64(1):
                bus, first = tree.bit_bus[component], pending_count
                mesh_changed |= bus == IN_MESH
                while bus != IN_MESH and not tree.stale[bus]:
                    tree.stale[bus], tree.pending[pending_count] = True, bus
                    pending_count += 1
                    bus = tree.parent[bus]
                # Parents before children, so that working backwards meets children first.
                for step in range((pending_count - first) // 2):
                    low, high = first + step, pending_count - 1 - step
                    tree.pending[low], tree.pending[high] = tree.pending[high], tree.pending[low]
            changed >>= np.uint64(1)
            component += 1
    _refresh_stale(tree, blocks, demand, current, pending_count)
    return mesh_changed
