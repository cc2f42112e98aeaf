"""The loop over the cases that need an optimal power flow, and its rules for limits that no shedding can meet."""

import numpy as np

from gridworth_core.arrays import Array, Floats, Record, States
from gridworth_core.compiled import interpretable_kernel, kernel_step
from gridworth_core.curtailment.ac.circuit import SOURCE, Circuit, ZoneCircuit, keep_as_base, select, square
from gridworth_core.curtailment.ac.optimal_flow import NOTHING_SHED, optimise
from gridworth_core.curtailment.ac.optimal_flow_terms import (
    FROM_CURRENT,
    HIGH_VOLTAGE,
    LACKING_MW,
    LOW_VOLTAGE,
    OUTPUT,
    SHED,
    SURPLUS_MVAR,
    OptimalFlow,
    Start,
    set_up,
)
from gridworth_core.curtailment.ac.subnetworks import Subnetworks, find_subnetworks

# For each attempt: the first barrier, the least share of each load shed at first, the caution of its steps, and
# whether limits begin by giving way.
_ATTEMPTS = ((0.1, 0.1, 0.0, False), (0.1, 0.5, 0.2, True), (10.0, 0.95, 0.3, False))
# To spare one broken limit the optimum may break others that could be met, so they are waived a kind at a time.
_WAIVED_IN_TURN = np.array([HIGH_VOLTAGE, SURPLUS_MVAR, LOW_VOLTAGE, FROM_CURRENT])
_BROKEN, _MOST_WAIVERS, _WAIVED_FREELY, _ITERATION_WORK = 1e-3, 16, 2, 5


@kernel_step
def _waive_broken(circuit: Circuit, flow: OptimalFlow, count: int, kinds: int) -> tuple[bool, bool]:
    """Whether any limit is broken, and whether one more has now been waived. Only the first `kinds` count."""
    broken = False
    for turn in range(kinds):
        wanted, waived = _WAIVED_IN_TURN[turn], False
        for term in flow.terms[:count]:
            if term.kind >= LACKING_MW and (term.above_price if term.kind >= LOW_VOLTAGE else term.below) > _BROKEN:
                broken = True
                if term.kind == wanted < FROM_CURRENT:
                    waived |= not flow.waived_at_bus[term.bus] >> wanted & 1
                    flow.waived_at_bus[term.bus] |= 1 << wanted
                elif (
                    term.kind >= wanted == FROM_CURRENT
                    and not flow.waived_at_branch[circuit.branches[term.number].number]
                ):
                    waived, flow.waived_at_branch[circuit.branches[term.number].number] = True, 1
        if waived:
            return True, True
    return broken, False


@kernel_step
def _read_shedding(circuit: Circuit, flow: OptimalFlow, count: int, case: Record, shed: Floats) -> None:
    """An interior point sheds a trace of every load. Those traces go to the loads that really lose."""
    cost = slope = traces = partial = 0.0
    for load in circuit.loads:
        if flow.waived_at_bus[load.bus] >> LOW_VOLTAGE & 1:
            shed[load.number] = case.level * load.power.real
            cost, slope = cost + load.value * shed[load.number], slope + load.value * load.power.real
    for term in flow.terms[:count]:
        if term.kind == OUTPUT:
            circuit.plants[term.number].output = term.below
        elif term.kind == SHED:
            size, price = term.below + term.above, (flow.price[term.bus].conjugate() * term.power).real
            share, rest = term.below / size, term.above / size
            if share <= NOTHING_SHED or (share < 1e-2 and share * term.cost < 0.1 * term.below_price):
                traces, term.step = traces + term.below * price, 0.0
            elif rest < 1e-2 and rest * term.cost < 0.1 * term.above_price:
                traces, term.step = traces - term.above * price, size
            else:
                partial, term.step = partial + term.below * price, term.below
            slope += (size * (price - term.above_price) - term.curvature * term.below**2 / 2) / case.level
    for term in flow.terms[:count]:
        if term.kind == SHED:
            load, size = circuit.loads[term.number], term.below + term.above
            amount = term.step if term.step != term.below else min(term.below * max(1 + traces / partial, 0.0), size)
            shed[load.number] = amount if load.power.real else 0.0
            cost += amount * (term.cost + term.curvature * amount / 2)
    case.cost, case.cost_slope = cost, slope if cost else 0.0


@interpretable_kernel
def shed_least(
    zone: ZoneCircuit,
    room: Circuit,
    parts: Subnetworks,
    flow: OptimalFlow,
    states: States,
    cases: Array,
    voltages: Array,
    shed: Floats,
) -> int:
    """`shed` gets a row for each case, by the zone's loads. Returns how many terms the last case has in `flow`."""
    count = 0
    for row in range(len(cases)):
        case, attempt, waivers = cases[row], 0, 0
        find_subnetworks(parts, states[case.state])
        circuit, reference = select(zone, room, parts, case.subnetwork)
        demand = 1e-12
        for load in circuit.loads:
            demand += case.level * load.power.real
        for number in range(len(flow.waived_at_bus)):
            flow.waived_at_bus[number] = 0
        for branch in circuit.branches:
            flow.waived_at_branch[branch.number] = 0
        while attempt < len(_ATTEMPTS) and not case.solved:
            for number in circuit.live:
                bus = circuit.buses[number]
                if bus.kind != SOURCE:
                    voltage = voltages[row, number] if attempt == 0 else bus.base_voltage
                    size = np.sqrt(square(voltage))
                    bus.voltage = voltage * (min(max(size, bus.min_pu - 0.1), bus.max_pu + 0.1) / size)
            barrier, share, caution, yielding = _ATTEMPTS[attempt]
            start = Start(case.level, barrier, min(max(share, case.shortfall / demand), 0.95), yielding)
            controls, count = set_up(circuit, flow, reference, start)
            case.solved, iterations = optimise(circuit, flow, controls, count, caution)
            case.work += _ITERATION_WORK * (iterations + 1) * (len(circuit.live) + len(circuit.branches)) / 2
            if case.solved:
                broken, waived = _waive_broken(circuit, flow, count, len(_WAIVED_IN_TURN))
                case.limits_not_met |= broken
                case.solved, waivers = not waived or waivers >= _MOST_WAIVERS, waivers + 1
                continue
            # Limits that cannot be met slow it most. Those whose waiver loses no load need not wait for the optimum.
            waived = (case.limits_not_met or attempt == len(_ATTEMPTS) - 1) and waivers < _MOST_WAIVERS
            waived = waived and _waive_broken(circuit, flow, count, _WAIVED_FREELY)[1]
            case.limits_not_met |= waived
            attempt, waivers = (0, waivers + 1) if waived else (attempt + 1, waivers)
        if case.solved:
            _read_shedding(circuit, flow, count, case, shed[row])
            if case.is_base:
                keep_as_base(zone, circuit)
    return count
