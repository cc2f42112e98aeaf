"""A quick, sufficient test that a mesh can deliver given loads: find any dispatch whose flows are within ratings."""

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.compiled import kernel
from gridworth_core.curtailment.linear.elimination import Elimination, solve
from gridworth_core.curtailment.linear.mesh import Mesh

# Rows of the dispatch table, which has a column for each bus. Callers fill the first two.
SERVED, ASKED, _SUPPLIED, _CAPACITY, _ANGLE, _BALANCE = range(6)
DISPATCH_ROWS = 6
_TOLERANCE = 1e-9
_MOST_REDISPATCHES = 40
# A redispatch goes this share of the rating past the limit, so that the next one does not undo it at once.
_OVERSHOOT = 0.03


@kernel
def _redispatch(table: Floats, row: int, sign: float, island: Ints, chosen: int, needed_mw: float) -> float:
    """Move amounts in a row between the buses of one island, within the next row, keeping their sum.

    The _ANGLE row holds each bus's shift factor on the overloaded branch. Power moves from high factors to low ones,
    in proportion to each bus's room, so no bound is broken. Returns the MW taken off that branch.
    """
    highest, lowest = -np.inf, np.inf
    for bus in range(len(island)):
        if island[bus] == chosen:
            effect, room_mw = sign * table[_ANGLE, bus], _TOLERANCE * table[row + 1, bus]
            if table[row, bus] > room_mw:
                highest = max(highest, effect)
            if table[row + 1, bus] - table[row, bus] > room_mw:
                lowest = min(lowest, effect)
    if not highest - lowest > 1e-3:
        return 0.0
    middle, half = (highest + lowest) / 2, (highest - lowest) / 2
    down_mw = up_mw = down_effect = up_effect = 0.0
    for bus in range(len(island)):
        pull = min(max((sign * table[_ANGLE, bus] - middle) / half, -1.0), 1.0) if island[bus] == chosen else 0.0
        # The most that this bus would move, in the row that is free just now.
        move_mw = table[_BALANCE, bus] = pull * (table[row, bus] if pull > 0 else table[row + 1, bus] - table[row, bus])
        if move_mw > 0:
            down_mw, down_effect = down_mw + move_mw, down_effect + move_mw * sign * table[_ANGLE, bus]
        else:
            up_mw, up_effect = up_mw - move_mw, up_effect - move_mw * sign * table[_ANGLE, bus]
    relief_per_mw = down_effect / down_mw - up_effect / up_mw
    moved_mw = min(down_mw, up_mw, needed_mw / relief_per_mw)
    for bus in range(len(island)):
        table[row, bus] -= table[_BALANCE, bus] * moved_mw / (down_mw if table[_BALANCE, bus] > 0 else up_mw)
    return moved_mw * relief_per_mw


@kernel
def can_deliver(mesh: Mesh, matrix: Elimination, table: Floats, may_move_load: bool) -> bool:
    """Whether the SERVED loads can be delivered; or, if load may move, the same total within the ASKED loads.

    False proves nothing. At first unlimited sources feed their islands alone, and elsewhere every supply runs at the
    same share of its capacity. Then output is moved away from the worst overload, a few times.
    """
    island, angle, balance, total_mw = mesh.island, table[_ANGLE], table[_BALANCE], 0.0
    for bus in range(len(island)):
        balance[bus] = 0.0
        balance[island[bus]] += table[SERVED, bus]
        total_mw += table[SERVED, bus]
    for bus in range(len(island)):
        island_mw = mesh.island_supply_mw[island[bus]]
        share = mesh.bus_supply_mw[bus] / island_mw if 0 < island_mw < np.inf else 0.0
        table[_SUPPLIED, bus] = share * balance[island[bus]]
        table[_CAPACITY, bus] = min(mesh.bus_supply_mw[bus], total_mw)
    for _ in range(_MOST_REDISPATCHES):
        for bus in range(len(island)):
            # An unlimited source gives whatever holds its angle.
            given_mw = 0.0 if mesh.bus_supply_mw[bus] == np.inf else table[_SUPPLIED, bus]
            angle[bus] = balance[bus] = given_mw - table[SERVED, bus]
        solve(matrix, angle)
        worst, worst_mw, worst_loading = -1, 0.0, 1 + _TOLERANCE
        for branch in range(len(mesh.from_bus)):
            one, other = mesh.from_bus[branch], mesh.to_bus[branch]
            flow_mw = mesh.live_susceptance[branch] * (angle[one] - angle[other])
            if abs(flow_mw) > worst_loading * mesh.rating_mw[branch]:
                worst, worst_mw, worst_loading = branch, flow_mw, abs(flow_mw) / mesh.rating_mw[branch]
            balance[one] -= flow_mw
            balance[other] += flow_mw
        # Checking the balance makes this a proof even where series capacitors upset the elimination.
        for bus in range(len(island)):
            unlimited = mesh.bus_supply_mw[bus] == np.inf
            if not (balance[bus] if unlimited else abs(balance[bus])) <= _TOLERANCE * total_mw:
                return False
            angle[bus] = 0.0
            if unlimited:
                table[_SUPPLIED, bus] = min(max(-balance[bus], 0.0), total_mw)
        if worst < 0:
            return True
        push = mesh.live_susceptance[worst] * np.sign(worst_mw)
        angle[mesh.from_bus[worst]], angle[mesh.to_bus[worst]] = push, -push
        solve(matrix, angle)
        chosen, needed_mw = island[mesh.from_bus[worst]], abs(worst_mw) - (1 - _OVERSHOOT) * mesh.rating_mw[worst]
        relief_mw = _redispatch(table, _SUPPLIED, 1.0, island, chosen, needed_mw)
        if may_move_load and relief_mw < needed_mw:
            relief_mw += _redispatch(table, SERVED, -1.0, island, chosen, needed_mw - relief_mw)
        if not relief_mw > 0:
            return False
    return False


@kernel
def can_deliver_any_load(mesh: Mesh, matrix: Elimination, bus_load_mw: Floats, level: float) -> bool:
    """Whether the plain dispatch is within ratings for every way of serving part of these loads at this level.

    It costs a load flow for each bus, and then no outage on a spur needs a proof of its own.
    """
    count, flows_mw = len(mesh.island), np.zeros((len(mesh.from_bus), 2))
    angle = np.empty(count)
    for loaded in range(count):
        island = mesh.island[loaded]
        supply_mw = mesh.island_supply_mw[island]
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
