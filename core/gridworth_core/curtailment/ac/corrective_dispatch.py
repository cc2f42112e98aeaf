"""A quick proof that a circuit loses nothing: a load flow within all limits, if need be after a few corrections.

Each correction moves outputs, set points and taps as little as the broken limits need, by their sensitivities from the
load flow's own factors. A failure proves nothing, and leaves the state to the optimal power flow.
"""

import numpy as np

from gridworth_core.arrays import Array, Record
from gridworth_core.compiled import kernel_leaf, kernel_step
from gridworth_core.curtailment.ac.circuit import AT_MAX_MVAR, NO_TAP, PQ, PV, SOURCE, TAP, Circuit, loading, square
from gridworth_core.curtailment.ac.jacobian import solve
from gridworth_core.curtailment.ac.load_flow import Workspace, load_flow, set_injections
from gridworth_core.curtailment.dispatch_programme import SOLVED, DispatchProgramme, solve_dispatch

MOST_LIMITS = 48
_MOST_CORRECTIONS, _MOST_NEW_LIMITS = 6, 8
# A limit holds within the first. A correction aims inside it by the second, as it is only linear.
_TOLERANCE, _MARGIN, _LONGEST_VOLTAGE_STEP = 1e-6, 2e-3, 0.04
# A limit's number is that of its bus or branch, times _KINDS, plus one of these.
_LOW_VOLTAGE, _HIGH_VOLTAGE, _SOURCE_MW, _FROM_CURRENT, _TO_CURRENT, _KINDS = range(6)


@kernel_step
def dispatch_as_intact(circuit: Circuit, reference: int, level: float, base_level: float, loss_share: float) -> None:
    """The intact network's voltages and outputs. Outputs then follow the load, unless a source takes any amount."""
    buses, wanted, given, spare, sourced = circuit.buses, 0.0, 0.0, 0.0, False
    for number in circuit.live:
        bus = buses[number]
        bus.mvar, bus.set_point = 0.0, bus.base_set_point or np.sqrt(square(bus.base_voltage))
        if bus.kind == SOURCE:
            wanted, sourced = wanted - bus.base_source_mw * level / base_level, sourced or bus.source_mw == np.inf
        else:
            bus.voltage = bus.base_voltage
            if bus.min_mvar < bus.max_mvar and (bus.base_set_point > 0 or number == reference):
                bus.kind = PV
    for load in circuit.loads:
        wanted += level * load.power.real * (1 + loss_share)
    for plant in circuit.plants:
        plant.output = plant.base_share * plant.running * plant.unit_mw
        given, spare = given + plant.output, spare + plant.running * plant.unit_mw - plant.output
        if plant.regulates and buses[plant.bus].kind == PQ:
            buses[plant.bus].mvar += plant.running * plant.fixed_mvar
    for plant in circuit.plants:
        capacity = plant.running * plant.unit_mw
        if not sourced and wanted > given:
            plant.output += (capacity - plant.output) * min((wanted - given) / max(spare, 1e-12), 1.0)
        elif not sourced:
            plant.output *= max(wanted, 0.0) / max(given, 1e-12)
        # Shares that keep it within its bounds for as long as can be.
        plant.slack_share = 1e-3 * capacity + plant.output * (1 - plant.output / max(capacity, 1e-12))


@kernel_leaf
def _excess(circuit: Circuit, limit: int) -> float:
    number, kind = limit // _KINDS, limit % _KINDS
    if kind >= _FROM_CURRENT:
        return loading(circuit.branches[number], kind == _TO_CURRENT)[0] - 0.5
    bus = circuit.buses[number]
    if kind == _SOURCE_MW:
        return float((bus.outflow - bus.injection).real / bus.source_mw - 1)
    size = np.sqrt(square(bus.voltage))
    return float(10 * (bus.min_pu - size if kind == _LOW_VOLTAGE else size - bus.max_pu))


@kernel_step
def _watch(programme: DispatchProgramme, first_new: int, count: int, limit: int, excess: float) -> int:
    """Add a broken limit, unless the new ones are enough and all worse. Returns how many there are now."""
    limits, least = programme.limits, first_new
    for row in range(count):
        if limits[row].number == limit:
            return count
        if row > first_new and limits[row].room > limits[least].room:
            least = row
    if count < min(first_new + _MOST_NEW_LIMITS, MOST_LIMITS):
        least, count = count, count + 1
    elif least == count or limits[least].room < -excess:
        return count
    limits[least].number, limits[least].room = limit, -excess
    return count


@kernel_step
def _find_broken(circuit: Circuit, programme: DispatchProgramme, first_new: int) -> tuple[bool, int]:
    """Whether any limit is broken, and how many are watched now."""
    count, broken = first_new, False
    for plant in circuit.plants:
        broken |= not -_TOLERANCE <= plant.output <= plant.running * plant.unit_mw + _TOLERANCE
    for place in range(len(circuit.live) + len(circuit.branches)):
        if place < len(circuit.live):
            bus = circuit.buses[circuit.live[place]]
            kind = (
                _SOURCE_MW
                if bus.kind == SOURCE
                else _LOW_VOLTAGE
                if square(bus.voltage) < bus.min_pu**2
                else _HIGH_VOLTAGE
            )
            limit = circuit.live[place] * _KINDS + kind
        else:
            branch = circuit.branches[place - len(circuit.live)]
            to_end = (
                square(branch.to_power) * branch.from_square * branch.tap_square
                > square(branch.from_power) * branch.to_square
            )
            limit = (place - len(circuit.live)) * _KINDS + _FROM_CURRENT + to_end
        excess = _excess(circuit, limit)
        if excess > _TOLERANCE:
            broken, count = True, _watch(programme, first_new, count, limit, excess)
    return broken, count


@kernel_leaf
def _add_slopes(branch: Record, slopes: Array, by_near: float, by_far: float, by_angle: float) -> None:
    slopes[branch.from_bus] += complex(by_angle, by_near)
    slopes[branch.to_bus] += complex(-by_angle, by_far)
    if branch.tap != NO_TAP:
        slopes[branch.tap] -= complex(0, by_near)


@kernel_step
def _sensitivities(circuit: Circuit, work: Workspace, limit: int, reference: int) -> None:
    """Into `work.step`: the limit's slopes in each bus's power, or in its set point. Of no limit, the balance's."""
    slopes, number, kind = work.step, limit // _KINDS, limit % _KINDS
    for bus in range(len(slopes)):
        slopes[bus] = 0
    if limit < 0:
        slopes[reference] = 1
    elif kind >= _FROM_CURRENT:
        _, by_near, by_far, by_angle = loading(circuit.branches[number], kind == _TO_CURRENT)
        branch = circuit.branches[number]
        _add_slopes(branch, slopes, by_near, by_far, by_angle)
        if kind == _FROM_CURRENT and branch.tap != NO_TAP:
            slopes[branch.tap] -= complex(0, branch.tap_square)
    elif kind == _SOURCE_MW:
        scale = 1 / circuit.buses[number].source_mw
        for branch in circuit.branches:
            if branch.from_bus == number:
                mutual = scale * branch.from_mutual
                _add_slopes(branch, slopes, 2 * scale * branch.from_power.real - mutual.real, mutual.real, -mutual.imag)
            elif branch.to_bus == number:
                mutual = scale * branch.to_mutual
                _add_slopes(branch, slopes, mutual.real, 0.0, mutual.imag)
    else:
        slopes[number] = -10j if kind == _LOW_VOLTAGE else 10j
    solve(circuit, work.blocks, slopes, True)
    for bus in circuit.live:
        if circuit.buses[bus].kind == SOURCE:
            slopes[bus] = -1 / circuit.buses[bus].source_mw if limit == bus * _KINDS + _SOURCE_MW else 0.0


@kernel_step
def _list_controls(circuit: Circuit, variables: Array) -> int:
    """Outputs, then each regulating bus's set point or, while it is at a limit, its reactive power."""
    count = 0
    for plant in circuit.plants:
        variable, capacity, count = variables[count], plant.running * plant.unit_mw, count + 1
        variable.bus, variable.position, variable.give = plant.bus, 0.0, capacity + 1e-9
        variable.low, variable.high = -plant.output, capacity - plant.output
    for number in circuit.live:
        bus = circuit.buses[number]
        if bus.kind != PQ and bus.kind != SOURCE:
            variable, span, count = variables[count], min(bus.max_mvar - bus.min_mvar, 10.0), count + 1
            variable.bus, variable.position, variable.give = number, 0.0, 0.1 / (1 + span)
            variable.low = max(bus.min_pu / bus.set_point - 1, -_LONGEST_VOLTAGE_STEP)
            variable.high = min(bus.max_pu / bus.set_point - 1, _LONGEST_VOLTAGE_STEP)
            if PV < bus.kind < SOURCE:
                variable.give = span
                variable.low, variable.high = (-span, 0.0) if bus.kind == AT_MAX_MVAR else (0.0, span)
    return count


@kernel_step
def _correct(circuit: Circuit, work: Workspace, programme: DispatchProgramme, reference: int, limit_count: int) -> bool:
    buses, plants, variables = circuit.buses, circuit.plants, programme.variables
    count = _list_controls(circuit, variables)
    for row in range(limit_count):
        limit = programme.limits[row]
        limit.is_balance, limit.price, limit.tolerance = limit.number < 0, 0.0, 1e-8
        limit.room = 0.0 if limit.is_balance else -_excess(circuit, limit.number) - _MARGIN
        _sensitivities(circuit, work, limit.number, reference)
        for number in range(count):
            slope, regulated = work.step[variables[number].bus], buses[variables[number].bus].kind == PV
            if number < len(plants):
                programme.effects[row, number] = slope.real + (
                    0.0 if regulated else slope.imag * plants[number].mvar_per_mw
                )
            else:
                programme.effects[row, number] = slope.imag
    if solve_dispatch(programme, count, limit_count) != SOLVED:
        return False
    for number in range(count):
        bus, change = buses[variables[number].bus], variables[number].value
        if number < len(plants):
            plant, capacity = plants[number], plants[number].running * plants[number].unit_mw
            plant.output += change
            plant.slack_share = 1e-6 * capacity + max(plant.output * (1 - plant.output / max(capacity, 1e-12)), 0.0)
        elif bus.kind == TAP:
            bus.voltage = bus.set_point = bus.set_point * (1 + change)
        elif bus.kind == PV:
            bus.set_point *= 1 + change
        elif change:
            size = np.sqrt(square(bus.voltage)) + (-1e-3 if bus.kind == AT_MAX_MVAR else 1e-3)
            bus.kind, bus.set_point = PV, min(max(size, bus.min_pu), bus.max_pu)
    return True


@kernel_step
def prove_no_loss(
    circuit: Circuit, work: Workspace, programme: DispatchProgramme, reference: int, level: float, corrections: bool
) -> tuple[bool, bool, int]:
    """Whether it succeeded; whether the last load flow converged; and about how many iterations' work it took."""
    count, work_done = int(reference >= 0), 0
    programme.limits[0].number = -1
    for correction in range(_MOST_CORRECTIONS * corrections + 1):
        set_injections(circuit, level)
        converged, iterations = load_flow(circuit, work, reference)
        work_done += iterations
        if not converged:
            return False, False, work_done
        broken, count = _find_broken(circuit, programme, count)
        if not broken:
            return True, True, work_done
        if correction == _MOST_CORRECTIONS * corrections or not _correct(circuit, work, programme, reference, count):
            break
        work_done += 1 + count // 4
    return False, True, work_done
