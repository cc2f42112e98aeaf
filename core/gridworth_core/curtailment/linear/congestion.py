"""Least shedding in a congested mesh, with shift factors for only those branches that turn out to be overloaded."""

import numpy as np

from gridworth_core.arrays import Array, Floats, Record, States
from gridworth_core.compiled import interpretable_kernel, kernel_step, record_type
from gridworth_core.curtailment.demand import Demand
from gridworth_core.curtailment.dispatch_programme import SOLVED, STALLED, DispatchProgramme, solve_dispatch
from gridworth_core.curtailment.linear.elimination import Elimination, solve
from gridworth_core.curtailment.linear.feasibility import (
    ANGLE,
    INJECTED,
    SERVED,
    SUPPLIED,
    TOLERANCE,
    find_flows,
    plain_dispatch,
)
from gridworth_core.curtailment.linear.mesh import Mesh, factorise_state, find_islands
from gridworth_core.curtailment.linear.screening import STALE, Workspace
from gridworth_core.curtailment.linear.sharing import Loads, serve_within_spurs
from gridworth_core.curtailment.linear.spur_loads import LoadBlocks, Tree, move_to

CASE = record_type(
    level=np.float64,
    rating_share=np.float64,
    # A load's cost rises by the first over its whole size: too little to change the least cost, but it makes equal
    # loads share equally. Moving an output costs less again, by the second.
    fairness=np.float64,
    output_cost=np.float64,
    solved=np.bool_,
    congested=np.bool_,  # a rating may cost load
    cost_slope=np.float64,
    load_flows=np.int64,
)
_NEW_LIMITS = 4
# A rating with this price, where a MW of load has 1, is no mere matter of dispatch.
_COSTS_LOAD = 0.05
# A shunt goes only when no load can.
SHUNT_VALUE = 1e3
_SUPPLY, _SHUNT, _FORGOTTEN = -1, -2, -(2**62)


@kernel_step
def _add_variable(
    variable: Record, bus: int, number: int, low: float, high: float, give: float, position: float
) -> None:
    variable.bus, variable.number, variable.low, variable.high = bus, number, low, high
    variable.give, variable.position, variable.free_position, variable.value = give, position, position, 0.0


@kernel_step
def _list_variables(mesh: Mesh, loads: Loads, table: Floats, variables: Array, case: Record, total_mw: float) -> int:
    """Each is a power into its bus: a change of output, or more shed."""
    count, dearest = 0, 1.0
    for value in loads.value:
        dearest = max(dearest, value)
    for bus in range(len(mesh.island)):
        if mesh.island_supply_mw[mesh.island[bus]] == 0:
            continue
        most_mw = min(mesh.bus_supply_mw[bus], total_mw)
        if most_mw > 0:
            _add_variable(
                variables[count], bus, _SUPPLY, -table[SUPPLIED, bus], most_mw - table[SUPPLIED, bus], most_mw, 0.0
            )
            count += 1
        shunt_mw = mesh.shunt_mw[bus]
        if shunt_mw:
            give = abs(shunt_mw) * case.output_cost / (SHUNT_VALUE * dearest)
            _add_variable(
                variables[count], bus, _SHUNT, min(shunt_mw, 0.0), max(shunt_mw, 0.0), give, -shunt_mw / case.fairness
            )
            count += 1
        for load in loads.by_bus[loads.first[bus] : loads.end[bus]]:
            served_mw = loads.mw[load] * loads.served[load]
            if served_mw > 0:
                give, position = (
                    loads.mw[load] * case.output_cost / loads.value[load],
                    served_mw - loads.mw[load] * (1 / case.fairness + case.level),
                )
                _add_variable(variables[count], bus, load, 0.0, served_mw, give, position)
                count += 1
    return count


@kernel_step
def _add_balances(mesh: Mesh, table: Floats, programme: DispatchProgramme, count: int, tolerance_mw: float) -> int:
    """One for each live island; -1 if there is no room for them."""
    limit_count = 0
    for island in range(len(mesh.island)):
        if mesh.island[island] == island and mesh.island_supply_mw[island] > 0:
            if limit_count == len(programme.limits):
                return -1
            limit = programme.limits[limit_count]
            limit.number, limit.is_balance, limit.price, limit.room, limit.tolerance = (
                -1 - island,
                True,
                0.0,
                0.0,
                tolerance_mw,
            )
            for bus in range(island, len(mesh.island)):
                limit.room -= table[INJECTED, bus] if mesh.island[bus] == island else 0.0
            for number in range(count):
                programme.effects[limit_count, number] = mesh.island[programme.variables[number].bus] == island
            limit_count += 1
    return limit_count


@kernel_step
def _add_rating(
    mesh: Mesh,
    matrix: Elimination,
    table: Floats,
    programme: DispatchProgramme,
    count: int,
    row: int,
    number: int,
    case: Record,
) -> None:
    """`number` is twice the branch's, and one more for a flow against its direction. Its flow is then taken as zero."""
    factors, limit, branch, sign = table[ANGLE], programme.limits[row], number // 2, 1.0 - 2 * (number % 2)
    for bus in range(len(factors)):
        factors[bus] = 0.0
    factors[mesh.from_bus[branch]] = sign * mesh.live_susceptance[branch]
    factors[mesh.to_bus[branch]] = -sign * mesh.live_susceptance[branch]
    solve(matrix, factors)
    limit.number, limit.is_balance, limit.price, limit.tolerance = number, False, 0.0, programme.limits[0].tolerance
    limit.room = case.rating_share * mesh.rating_mw[branch] - sign * mesh.flow_mw[branch]
    mesh.flow_mw[branch], case.load_flows = 0.0, case.load_flows + 1
    for variable in range(count):
        factor = factors[programme.variables[variable].bus]
        programme.effects[row, variable] = factor = factor if abs(factor) > 1e-11 else 0.0
        limit.room += factor * programme.variables[variable].value


@kernel_step
def _worst_overload(mesh: Mesh, rating_share: float, tolerance_mw: float) -> int:
    """As a limit's number; -1 if there is none."""
    worst, worst_loading = -1, rating_share
    for branch in range(len(mesh.from_bus)):
        flow_mw = abs(mesh.flow_mw[branch]) - tolerance_mw
        if flow_mw > worst_loading * mesh.rating_mw[branch]:
            worst, worst_loading = 2 * branch + (mesh.flow_mw[branch] < 0), flow_mw / mesh.rating_mw[branch]
    return worst


@kernel_step
def _take_prices(
    mesh: Mesh,
    matrix: Elimination,
    table: Floats,
    programme: DispatchProgramme,
    count: int,
    limit_count: int,
    last: Array,
    case: Record,
) -> int:
    """Start from the limits and prices of the last case that was congested alike. Returns the number of limits."""
    limits, balances = programme.limits, limit_count
    for old in last:
        for row in range(balances if old.number < 0 and old.price else 0):
            if limits[row].number == old.number:
                limits[row].price = old.price
        if old.number >= 0 and old.price > 0 and mesh.live_susceptance[old.number // 2] and limit_count < len(limits):
            _add_rating(mesh, matrix, table, programme, count, limit_count, old.number, case)
            limits[limit_count].price, limit_count = old.price, limit_count + 1
    for number in range(count):
        variable, price = programme.variables[number], 0.0
        for row in range(limit_count):
            price += programme.effects[row, number] * limits[row].price
        variable.position = variable.free_position - variable.give * price
    return limit_count


@kernel_step
def _dispatch(
    mesh: Mesh,
    matrix: Elimination,
    loads: Loads,
    table: Floats,
    programme: DispatchProgramme,
    last: Array,
    case: Record,
    shift_share: float,
) -> tuple[int, int, int]:
    """How the programme ended, and its numbers of variables and limits. `last` has the last congested case's limits."""
    total_mw, limits, first = plain_dispatch(mesh, table), programme.limits, True
    count = _list_variables(mesh, loads, table, programme.variables, case, total_mw)
    limit_count = _add_balances(mesh, table, programme, count, 1e-2 * TOLERANCE * total_mw)
    while limit_count >= 0:
        ending = solve_dispatch(programme, count, limit_count)
        if ending != SOLVED:
            return ending, count, limit_count
        for bus in range(len(mesh.island)):
            live = mesh.island_supply_mw[mesh.island[bus]] > 0
            table[INJECTED, bus] = table[SUPPLIED, bus] - table[SERVED, bus] - mesh.shunt_mw[bus] if live else 0.0
        for variable in programme.variables[:count]:
            table[INJECTED, variable.bus] += variable.value
        find_flows(mesh, matrix, table, shift_share)
        worst, case.load_flows = (
            _worst_overload(mesh, case.rating_share, 0.1 * TOLERANCE * total_mw),
            case.load_flows + 1,
        )
        if worst < 0:
            balanced, dearest = True, 0.0
            for bus in range(len(mesh.island)):
                balanced &= abs(table[INJECTED, bus]) <= 10 * TOLERANCE * total_mw
            for limit in limits[:limit_count]:
                dearest = max(dearest, 0.0 if limit.is_balance else limit.price * case.output_cost * case.fairness)
            case.congested = dearest > 1e-7
            for row in range(len(last) if dearest > _COSTS_LOAD else 0):
                last[row].number, last[row].price = limits[row].number, limits[row].price if row < limit_count else 0.0
            return SOLVED if balanced else STALLED, count, limit_count
        alike = False
        for old in last:
            alike |= first and old.number == worst and old.price * case.output_cost * case.fairness > _COSTS_LOAD
        first = False
        if alike:
            limit_count = _take_prices(mesh, matrix, table, programme, count, limit_count, last, case)
            continue
        if limit_count + _NEW_LIMITS > len(limits):
            break
        for _ in range(_NEW_LIMITS):
            if worst >= 0:
                _add_rating(mesh, matrix, table, programme, count, limit_count, worst, case)
                worst, limit_count = (
                    _worst_overload(mesh, case.rating_share, 0.1 * TOLERANCE * total_mw),
                    limit_count + 1,
                )
    return STALLED, count, limit_count


@kernel_step
def _bus_prices(mesh: Mesh, matrix: Elimination, limits: Array, case: Record, prices: Floats) -> None:
    """The cost of shedding that one more MW at each bus would save: the limits' prices, through their shift factors."""
    scale = -case.output_cost * case.fairness
    for bus in range(len(prices)):
        prices[bus] = 0.0
    for limit in limits:
        if not limit.is_balance:
            branch = limit.number // 2
            push = scale * limit.price * (1.0 - 2 * (limit.number % 2)) * mesh.live_susceptance[branch]
            prices[mesh.from_bus[branch]] += push
            prices[mesh.to_bus[branch]] -= push
    solve(matrix, prices)
    for bus in range(len(prices)):
        if mesh.island_supply_mw[mesh.island[bus]] == 0:
            prices[bus] = np.inf
        for limit in limits:
            prices[bus] += scale * limit.price if limit.number == -1 - mesh.island[bus] else 0.0


@interpretable_kernel
def shed_for_congestion(
    tree: Tree,
    mesh: Mesh,
    matrix: Elimination,
    blocks: LoadBlocks,
    demand: Demand,
    workspace: Workspace,
    loads: Loads,
    programme: DispatchProgramme,
    last: Array,
    states: States,
    cases: Array,
    shed_mw: Floats,
    bus_prices: Floats,
) -> None:
    """For each state at its level, what each load loses. The dispatch table is left with the last one's outputs.

    `last` is working space, like the programme's limits. `bus_prices` has a row for each case, or none; a case with
    no sure prices leaves its row alone.
    """
    table = workspace.dispatch
    for old in last:
        old.number, old.price = _FORGOTTEN, 0.0
    for row in range(len(cases)):
        case = cases[row]
        if move_to(tree, blocks, demand, workspace.state, states[row]) or row == 0:
            changed = find_islands(mesh, workspace.state)
            if changed or row == 0:
                factorise_state(mesh, matrix, False)
        serve_within_spurs(tree, mesh, loads, case.level)
        for bus in range(len(mesh.island)):
            table[SERVED, bus] = 0.0
            for load in loads.by_bus[loads.first[bus] : loads.end[bus]]:
                loads.served[load] *= mesh.island_supply_mw[mesh.island[bus]] > 0
                table[SERVED, bus] += loads.mw[load] * loads.served[load]
                shed_mw[row, load] = loads.mw[load] * (case.level - loads.served[load])
                case.cost_slope += loads.mw[load] if loads.served[load] < case.level else 0.0
        ending, count, limit_count, shift_share = STALLED, 0, 0, 1.0
        for _ in range(3):
            ending, count, limit_count = _dispatch(mesh, matrix, loads, table, programme, last, case, shift_share)
            if ending == SOLVED or (last[0].number == _FORGOTTEN and (ending == STALLED or not shift_share)):
                break
            if last[0].number == _FORGOTTEN:  # if no shedding will do, the phase shifters are set to neutral
                shift_share = 0.0
            for old in last:
                old.number, old.price = _FORGOTTEN, 0.0
        case.solved = ending == SOLVED
        if len(bus_prices) and case.solved and shift_share:
            _bus_prices(mesh, matrix, programme.limits[:limit_count], case, bus_prices[row])
        for variable in programme.variables[:count]:
            if variable.number == _SUPPLY:
                table[SUPPLIED, variable.bus] += variable.value
            elif variable.number >= 0:
                load = variable.number
                shed_mw[row, load] += variable.value
                if loads.served[load] == case.level:
                    case.cost_slope += loads.mw[load] + min((variable.position - variable.value) * case.fairness, 0.0)
    workspace.states_on_mesh[0] = STALE
