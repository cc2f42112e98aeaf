"""What is fed from where while faults are isolated, and the one step that changes it: load transfer through a tie."""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.compiled import kernel_step
from gridworth_core.feeders.tree import Switchgear, Tree

ENERGISED, DEENERGISED, TRANSFERRED, FAULTED = range(4)
NO_TIE = -1
# A tie's scope, or how far it may feed: the sections allotted to it; also those allotted to none; or any.
OWN, UNALLOTTED, ANY = range(3)
# A load that equals a rating fits, whatever rounding did to the sums.
TOLERANCE_MW = 1e-9


class SwitchingState(NamedTuple):
    """By node, followed by the ties where it says so. A *section* is what lies between the switches operated so far."""

    status: Ints
    fed_from: Ints
    """Ties too."""
    margin_mw: Floats
    """What more it could carry. Ties too."""
    hours: Floats
    """For a de-energised node, the time since its fault: devices that take longer have not been operated."""
    section: Ints
    """Its first node."""
    section_mw: Floats
    """The load at and beyond a node within its section."""
    allotted: Ints
    shortfall_mw: Floats
    """One number: the least by which any section was too large to be fed."""
    # Working space.
    stack: Ints
    stack_mw: Floats
    transferred: Ints


def normal_state(tree: Tree, switchgear: Switchgear) -> SwitchingState:
    count = len(tree.parent)
    return SwitchingState(
        np.full(count, ENERGISED),
        np.concatenate([tree.parent, switchgear.tie_far]),
        np.concatenate([tree.limit_mw - tree.downstream_mw, switchgear.tie_mw]),
        *(np.zeros(count), np.zeros(count, np.int64), np.zeros(count), np.zeros(count, np.int64), np.zeros(1)),
        *(np.empty((count + 1, 4), np.int64), np.empty((count + 1, 2)), np.empty(count, np.int64)),
    )


@kernel_step
def spare_mw(state: SwitchingState, node: int) -> float:
    """The least margin on the way from a node or tie to its source; negative if that way is de-energised."""
    least_mw = np.inf
    while node >= 0:
        if node < len(state.status) and (state.status[node] == DEENERGISED or state.status[node] == FAULTED):
            return -1.0
        least_mw, node = min(least_mw, state.margin_mw[node]), state.fed_from[node]
    return max(least_mw, 0.0)


@kernel_step
def _flow_mw(tree: Tree, state: SwitchingState, node: int, came_from: int) -> float:
    """What passes through a node to the loads of its own section."""
    if came_from == tree.parent[node]:
        return float(state.section_mw[node])
    behind_mw = (
        state.section_mw[came_from] if came_from < len(tree.parent) and _same_section(state, node, came_from) else 0.0
    )
    return float(state.section_mw[state.section[node]] - behind_mw)


@kernel_step
def _same_section(state: SwitchingState, node: int, other: int) -> bool:
    return bool(state.section[node] == state.section[other])


@kernel_step
def _excess_mw(tree: Tree, state: SwitchingState, node: int, came_from: int, free_mw: float) -> float:
    """By how much a section, entered here, is too large for what is free or for its own branches run backwards."""
    first = state.section[node]
    excess_mw = state.section_mw[first] - free_mw
    while came_from != tree.parent[node]:
        excess_mw = max(excess_mw, _flow_mw(tree, state, node, came_from) - tree.limit_mw[node])
        if node == first:
            break
        came_from, node = node, tree.parent[node]
    return float(excess_mw)


@kernel_step
def transfer_load(tree: Tree, switchgear: Switchgear, state: SwitchingState, tie: int, scope: int) -> bool:
    """Feed every section that fits, nearest first and outwards before inwards. True if anything was added.

    A depth-first search from the tie. Each level carries the total load at which the tightest rating on the way to it
    would be reached, so one comparison checks a section against that whole way; margins are reduced on the way back.
    """
    count, stack, stack_mw = len(tree.parent), state.stack, state.stack_mw
    # A row of the stack: the node, its next neighbour, and the two counts before it was entered.
    # Beside it: the MW taken before it was entered, and the total at which it or the way to it is full.
    depth, transferred_count, loaded_sections, taken_mw = 0, 0, 0, 0.0
    stack[0, 0], stack_mw[0, 1], onward = count + tie, spare_mw(state, count + tie), switchgear.tie_near[tie]
    if stack_mw[0, 1] < 0:
        return False
    while True:
        here, enter, before = stack[depth, 0], False, (transferred_count, loaded_sections)
        if onward >= 0 and state.status[onward] == TRANSFERRED:
            enter = state.fed_from[onward] == here
        elif onward >= 0 and state.status[onward] == DEENERGISED:
            owner, enter = state.allotted[onward], depth > 0 and _same_section(state, onward, here)
            if not enter and (owner == tie or scope == ANY or (scope == UNALLOTTED and owner == NO_TIE)):
                excess_mw = _excess_mw(tree, state, onward, here, stack_mw[depth, 1] - taken_mw)
                enter = excess_mw <= TOLERANCE_MW
                if enter:
                    taken_mw += state.section_mw[state.section[onward]]
                    loaded_sections += state.section_mw[state.section[onward]] > 0
                else:
                    state.shortfall_mw[0] = min(state.shortfall_mw[0], excess_mw)
            if enter:
                state.status[onward], state.fed_from[onward] = TRANSFERRED, here
                state.transferred[transferred_count] = onward
                state.margin_mw[onward] = tree.limit_mw[onward] - _flow_mw(tree, state, onward, here)
                transferred_count += 1
        if enter:
            depth += 1
            stack[depth, 0], stack[depth, 1] = onward, onward + 1
            stack[depth, 2], stack[depth, 3] = before
            stack_mw[depth, 0] = taken_mw
            stack_mw[depth, 1] = min(stack_mw[depth - 1, 1], taken_mw + state.margin_mw[onward])
        if depth == 0:
            break
        here, onward = stack[depth, 0], stack[depth, 1]
        if 0 <= onward < tree.end[here]:
            stack[depth, 1] = tree.end[onward]
        elif onward >= 0:
            stack[depth, 1], onward = -1, tree.parent[here]
        else:
            state.margin_mw[here] -= taken_mw - stack_mw[depth, 0]
            whole = depth == 1 or not _same_section(state, here, stack[depth - 1, 0])
            if scope != ANY and whole and loaded_sections == stack[depth, 3]:
                # Holding sections with no load would only block other ties.
                while transferred_count > stack[depth, 2]:
                    transferred_count -= 1
                    state.status[state.transferred[transferred_count]] = DEENERGISED
            depth -= 1
    node = count + tie
    while node >= 0 and taken_mw:
        state.margin_mw[node] -= taken_mw
        node = state.fed_from[node]
    return transferred_count > 0
