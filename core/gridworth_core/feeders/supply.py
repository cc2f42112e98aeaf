"""Who is fed from where while faults are isolated, and the one step that changes it: feeding more through a tie."""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.compiled import kernel_part
from gridworth_core.feeders.tree import Gear, Tree

LIVE, DARK, FED, FAULTED = range(4)
NOBODY = -1
# How far a tie may feed: the sections allotted to it; also those allotted to none; or any.
OWN, UNALLOTTED, ANY = range(3)
# A load that equals a rating fits, whatever rounding did to the sums.
SLACK_MW = 1e-9


class Supply(NamedTuple):
    """By node, followed by the ties where it says so. A *section* is what lies between the switches operated so far."""

    state: Ints
    fed_from: Ints
    """Ties too."""
    room_mw: Floats
    """What more it could carry. Ties too."""
    hours: Floats
    """For a dark node, the time since its fault: devices that take longer have not been operated."""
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
    claimed: Ints


def normal_supply(tree: Tree, gear: Gear) -> Supply:
    count = len(tree.parent)
    return Supply(
        np.full(count, LIVE),
        np.concatenate([tree.parent, gear.tie_far]),
        np.concatenate([tree.limit_mw - tree.beyond_mw, gear.tie_mw]),
        *(np.zeros(count), np.zeros(count, np.int64), np.zeros(count), np.zeros(count, np.int64), np.zeros(1)),
        *(np.empty((count + 1, 4), np.int64), np.empty((count + 1, 2)), np.empty(count, np.int64)),
    )


@kernel_part
def spare_mw(supply: Supply, node: int) -> float:
    """The least room on the way from a node or tie to its source; negative if that way is dead."""
    least_mw = np.inf
    while node >= 0:
        if node < len(supply.state) and (supply.state[node] == DARK or supply.state[node] == FAULTED):
            return -1.0
        least_mw, node = min(least_mw, supply.room_mw[node]), supply.fed_from[node]
    return max(least_mw, 0.0)


@kernel_part
def _flow_mw(tree: Tree, supply: Supply, node: int, came_from: int) -> float:
    """What passes through a node to the loads of its own section."""
    if came_from == tree.parent[node]:
        return float(supply.section_mw[node])
    behind_mw = supply.section_mw[came_from] if came_from < len(tree.parent) and _same(supply, node, came_from) else 0.0
    return float(supply.section_mw[supply.section[node]] - behind_mw)


@kernel_part
def _same(supply: Supply, node: int, other: int) -> bool:
    return bool(supply.section[node] == supply.section[other])


@kernel_part
def _excess_mw(tree: Tree, supply: Supply, node: int, came_from: int, free_mw: float) -> float:
    """By how much a section, entered here, is too large for what is free or for its own branches run backwards."""
    first = supply.section[node]
    excess_mw = supply.section_mw[first] - free_mw
    while came_from != tree.parent[node]:
        excess_mw = max(excess_mw, _flow_mw(tree, supply, node, came_from) - tree.limit_mw[node])
        if node == first:
            break
        came_from, node = node, tree.parent[node]
    return float(excess_mw)


@kernel_part
def feed(tree: Tree, gear: Gear, supply: Supply, tie: int, reach: int) -> bool:
    """Feed every section that fits, nearest first and outwards before inwards. True if anything was added."""
    count, stack, stack_mw = len(tree.parent), supply.stack, supply.stack_mw
    # A row of the stack: the node, its next neighbour, and the claims and loaded sections before it was entered.
    # Beside it: the MW taken before it was entered, and the total at which it or the way to it is full.
    depth, claims, gains, taken_mw = 0, 0, 0, 0.0
    stack[0, 0], stack_mw[0, 1], onward = count + tie, spare_mw(supply, count + tie), gear.tie_near[tie]
    if stack_mw[0, 1] < 0:
        return False
    while True:
        here, enter, before = stack[depth, 0], False, (claims, gains)
        if onward >= 0 and supply.state[onward] == FED:
            enter = supply.fed_from[onward] == here
        elif onward >= 0 and supply.state[onward] == DARK:
            owner, enter = supply.allotted[onward], depth > 0 and _same(supply, onward, here)
            if not enter and (owner == tie or reach == ANY or (reach == UNALLOTTED and owner == NOBODY)):
                excess_mw = _excess_mw(tree, supply, onward, here, stack_mw[depth, 1] - taken_mw)
                enter = excess_mw <= SLACK_MW
                if enter:
                    taken_mw += supply.section_mw[supply.section[onward]]
                    gains += supply.section_mw[supply.section[onward]] > 0
                else:
                    supply.shortfall_mw[0] = min(supply.shortfall_mw[0], excess_mw)
            if enter:
                supply.state[onward], supply.fed_from[onward], supply.claimed[claims] = FED, here, onward
                supply.room_mw[onward] = tree.limit_mw[onward] - _flow_mw(tree, supply, onward, here)
                claims += 1
        if enter:
            depth += 1
            stack[depth, 0], stack[depth, 1], stack[depth, 2], stack[depth, 3] = (
                onward,
                onward + 1,
                before[0],
                before[1],
            )
            stack_mw[depth, 0] = taken_mw
            stack_mw[depth, 1] = min(stack_mw[depth - 1, 1], taken_mw + supply.room_mw[onward])
        if depth == 0:
            break
        here, onward = stack[depth, 0], stack[depth, 1]
        if 0 <= onward < tree.end[here]:
            stack[depth, 1] = tree.end[onward]
        elif onward >= 0:
            stack[depth, 1], onward = -1, tree.parent[here]
        else:
            supply.room_mw[here] -= taken_mw - stack_mw[depth, 0]
            whole = depth == 1 or not _same(supply, here, stack[depth - 1, 0])
            if reach != ANY and whole and gains == stack[depth, 3]:  # holding empty sections would only block others
                while claims > stack[depth, 2]:
                    claims -= 1
                    supply.state[supply.claimed[claims]] = DARK
            depth -= 1
    node = count + tie
    while node >= 0 and taken_mw:
        supply.room_mw[node] -= taken_mw
        node = supply.fed_from[node]
    return claims > 0
