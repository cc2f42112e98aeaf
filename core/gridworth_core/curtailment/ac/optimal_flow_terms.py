"""What the optimal power flow may change and what it must respect, as one table of terms.

A *control* is a power at a bus, between two bounds. A *limit* is a voltage or a current that may be broken, but only at
a great cost, so there is always an answer; its price then lies between zero and that cost. So both kinds of term are a
number between two bounds, and the interior-point method treats them alike.
"""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Array, Floats, Ints, Record
from gridworth_core.compiled import kernel_leaf, kernel_step, record_type
from gridworth_core.curtailment.ac.circuit import NO_TAP, SOURCE, TAP, Circuit, loading, square, update_flows
from gridworth_core.curtailment.ac.newton_system import ACTIVE_PRICE, ANGLE, REACTIVE_PRICE, SIZE

# Controls, the last three of which stand for power that is not there; then limits.
(
    SHED,
    OUTPUT,
    IMPORT,
    MVAR,
    LACKING_MW,
    LACKING_MVAR,
    SURPLUS_MVAR,
    LOW_VOLTAGE,
    HIGH_VOLTAGE,
    FROM_CURRENT,
    TO_CURRENT,
) = range(11)
# A voltage this far outside its limits counts as much as a current of twice the rating.
VOLTAGE_SCALE_PU = 0.1
# As multiples of the dearest load's value: of a unit of power that is not there; of breaking a limit, for all the load.
_LACKING_COST, _BREAKING_COST = 1e4, 1e2
# Of a load with no active power, so that it goes only if it cannot be served.
_REACTIVE_LOAD_VALUE = 100.0
# A term starts at least this share of its range from its bounds. A limit's barrier weighs this many mean buses' loads.
_LEAST_ROOM, _LIMIT_WEIGHT = 0.1, 0.3

_Float, _Int = np.float64, np.int64
TERM = record_type(
    # How far it is from each bound, and each bound's price. For a limit those prices are its room and its excess.
    below=_Float,
    above=_Float,
    below_price=_Float,
    above_price=_Float,
    below_weight=_Float,
    above_weight=_Float,
    # Of the present step: what draws it up, how far that moves it, and each bound's barrier.
    force=_Float,
    give=_Float,
    below_push=_Float,
    above_push=_Float,
    step=_Float,
    below_price_step=_Float,
    above_price_step=_Float,
    kind=_Int,
    bus=_Int,
    number=_Int,  # of its load, plant or branch in the circuit
    # A control's.
    power=np.complex128,
    low=_Float,
    cost=_Float,
    curvature=_Float,
    # A limit's slopes in the log voltages at `bus` and at `far_bus`, and in the angle between them.
    far_bus=_Int,
    tap=_Int,
    by_near=_Float,
    by_far=_Float,
    by_angle=_Float,
    by_tap=_Float,  # beyond what the tap does through the voltage inside it
)


class OptimalFlow(NamedTuple):
    terms: Array
    blocks: Floats
    vector: Floats
    residual: Floats
    price: Array
    """Of each bus's power."""
    fixed: Ints
    waived_at_bus: Ints
    """This and the next have a bit for each kind of limit that no shedding could meet."""
    waived_at_branch: Ints


class Start(NamedTuple):
    level: float
    barrier: float
    shed_share: float
    """Of every load."""
    yielding: bool
    """Whether broken limits begin by giving way. That is slower, but gets through where they cannot be met."""


def optimal_flow_for(whole: Circuit) -> OptimalFlow:
    count = len(whole.buses)
    most_terms = len(whole.loads) + 5 * len(whole.plants) + 2 * count + 2 * len(whole.branches)
    return OptimalFlow(
        np.zeros(most_terms, TERM),
        np.zeros((count + len(whole.other), 4, 4)),
        np.zeros((count, 4)),
        np.zeros((count, 4)),
        np.zeros(count, complex),
        np.zeros(count, np.int64),
        np.zeros(count, np.int64),
        np.zeros(len(whole.branches), np.int64),
    )


@kernel_step
def _control(
    term: Record,
    kind: int,
    bus: int,
    power: complex,
    bounds: tuple[float, float],
    share: float,
    weight: float,
    barrier: float,
) -> None:
    """It starts at this share of its range, about where its barriers balance."""
    low, high = bounds
    term.kind, term.bus, term.power, term.low, term.cost, term.curvature = kind, bus, power, low, 0.0, 0.0
    term.below, term.above = share * (high - low), (1 - share) * (high - low)
    term.below_weight, term.above_weight = weight * max(share, 0.2), weight * max(1 - share, 0.2)
    term.below_price, term.above_price = (
        barrier * term.below_weight / term.below,
        barrier * term.above_weight / term.above,
    )


@kernel_step
def _limit(term: Record, kind: int, bus: int, excess: float, cost: float, start: Start) -> None:
    term.kind, term.bus, term.far_bus, term.tap = kind, bus, bus, NO_TAP
    term.by_far = term.by_angle = term.by_tap = term.curvature = 0.0
    if start.yielding:
        term.above_price, term.below_price = max(excess, 0.0) + _LEAST_ROOM, max(-excess, 0.0) + _LEAST_ROOM
        term.below = cost * term.above_price / (term.above_price + term.below_price)
        term.above = cost - term.below
        term.below_weight = term.above_weight = term.below * term.below_price / start.barrier
    else:
        term.below_weight, term.above_weight, term.below_price = (
            _LIMIT_WEIGHT,
            _LIMIT_WEIGHT / 100,
            max(-excess, _LEAST_ROOM),
        )
        term.below = min(start.barrier * _LIMIT_WEIGHT / term.below_price, cost / 2)
        term.above = cost - term.below
        term.above_price = start.barrier * term.above_weight / term.above


@kernel_leaf
def voltage_excess(bus: Record, kind: int) -> tuple[float, float]:
    """And its slope in the log voltage."""
    size = np.sqrt(square(bus.voltage)) / VOLTAGE_SCALE_PU
    if kind == LOW_VOLTAGE:
        return bus.min_pu / VOLTAGE_SCALE_PU - size, -size
    return size - bus.max_pu / VOLTAGE_SCALE_PU, size


@kernel_step
def _add_loads_and_plants(circuit: Circuit, flow: OptimalFlow, start: Start, demand: float, boundless: float) -> int:
    """A bus whose voltage cannot be kept up has no load."""
    buses, count, share = circuit.buses, 0, start.shed_share
    for number in range(len(circuit.loads)):
        load = circuit.loads[number]
        if not flow.waived_at_bus[load.bus] >> LOW_VOLTAGE & 1:
            peak, value = (
                (load.power.real, load.value) if load.power.real else (abs(load.power.imag), _REACTIVE_LOAD_VALUE)
            )
            term, size, count = flow.terms[count], start.level * peak, count + 1
            _control(term, SHED, load.bus, load.power * (1 / peak), (0.0, size), share, size, start.barrier)
            term.number, term.cost, term.curvature = number, value, load.fairness * value / size
            term.below_weight = term.above_weight = size
            term.below_price, term.above_price = max(value, start.barrier / share), start.barrier / (1 - share)
            buses[load.bus].injection -= start.level * load.power
    for plant in circuit.plants:
        buses[plant.bus].needed_mw += plant.running * plant.unit_mw
        buses[plant.bus].injection += complex(0, 0 if plant.regulates else plant.running * plant.fixed_mvar)
    for number in range(len(circuit.plants)):
        plant = circuit.plants[number]
        bus, capacity = buses[plant.bus], min(plant.running * plant.unit_mw, boundless)
        if capacity > 0:
            share = min(
                max((bus.outflow - bus.injection).real / min(bus.needed_mw, boundless), _LEAST_ROOM), 1 - _LEAST_ROOM
            )
            power = complex(1, plant.mvar_per_mw)
            _control(
                flow.terms[count],
                OUTPUT,
                plant.bus,
                power,
                (0.0, capacity),
                share,
                min(capacity, demand),
                start.barrier,
            )
            flow.terms[count].number, count = number, count + 1
    return count


@kernel_step
def _add_bus_controls(
    bus: Record, number: int, flow: OptimalFlow, count: int, barrier: float, demand: float, boundless: float
) -> int:
    """Power that has no limit needs no control: its price is fixed at zero."""
    needed, most = bus.outflow - bus.injection, min(bus.max_mvar, boundless)
    least = -boundless if flow.waived_at_bus[number] >> SURPLUS_MVAR & 1 else max(bus.min_mvar, -boundless)
    if bus.kind == TAP:
        flow.fixed[number] = 1 << ANGLE | 1 << ACTIVE_PRICE | 1 << REACTIVE_PRICE
    elif bus.kind == SOURCE:
        flow.fixed[number] = 1 << ANGLE | 1 << SIZE | 1 << REACTIVE_PRICE | (bus.source_mw >= boundless) << ACTIVE_PRICE
        if bus.source_mw < boundless:
            room = max(bus.source_mw - needed.real, _LEAST_ROOM * bus.source_mw) / (boundless + bus.source_mw)
            weight = min(bus.source_mw, demand)
            _control(
                flow.terms[count],
                IMPORT,
                number,
                1 + 0j,
                (-boundless, bus.source_mw),
                1 - min(room, 0.9),
                weight,
                barrier,
            )
            return count + 1
    elif most - least >= 2 * boundless:
        flow.fixed[number] |= 1 << REACTIVE_PRICE
    elif most - least > 1e-7:
        span = min(most - least, 1 + demand)
        share = (min(max(needed.imag, least + _LEAST_ROOM * span), most - _LEAST_ROOM * span) - least) / (most - least)
        _control(flow.terms[count], MVAR, number, 1j, (least, most), share, span, barrier)
        return count + 1
    else:
        bus.injection += complex(0, least)
    return count


@kernel_step
def _add_limits(circuit: Circuit, flow: OptimalFlow, count: int, start: Start, dearest: float, cost: float) -> int:
    for number in circuit.live:
        bus = circuit.buses[number]
        for kind in range(LOW_VOLTAGE, HIGH_VOLTAGE + 1):
            if bus.kind != SOURCE and not flow.waived_at_bus[number] >> kind & 1:
                # A tap changer cannot pass its range. A high voltage that nothing there controls gives way first.
                share = (
                    1e3 if bus.kind == TAP else 0.1 if kind == HIGH_VOLTAGE and bus.min_mvar == bus.max_mvar else 1.0
                )
                _limit(flow.terms[count], kind, number, voltage_excess(bus, kind)[0], cost * share, start)
                count += 1
    for number in range(len(circuit.branches)):
        branch = circuit.branches[number]
        # Where no shedding could meet it, it is worth only the load that it carries itself.
        own_cost = 2 * dearest * branch.rating if flow.waived_at_branch[branch.number] else cost
        for kind in range(FROM_CURRENT, TO_CURRENT + 1 if branch.rating < np.inf else 0):
            term, count = flow.terms[count], count + 1
            _limit(term, kind, branch.from_bus, loading(branch, kind == TO_CURRENT)[0] - 0.5, own_cost, start)
            term.number, term.far_bus, term.tap = number, branch.to_bus, branch.tap
    return count


@kernel_step
def set_up(circuit: Circuit, flow: OptimalFlow, reference: int, start: Start) -> tuple[int, int]:
    """To start from the buses' present voltages. Returns the number of controls, and of all terms."""
    buses, demand, dearest, boundless = circuit.buses, 0.0, 1.0, 0.0
    update_flows(buses, circuit.live, circuit.branches)
    for load in circuit.loads:
        demand, dearest = demand + start.level * (abs(load.power.real) + abs(load.power.imag)), max(dearest, load.value)
    for number in circuit.live:
        bus = buses[number]
        bus.injection, bus.needed_mw, flow.price[number], flow.fixed[number] = 0, 0, 0, (number == reference) << ANGLE
        boundless += 10 * (1 + abs(bus.outflow.real) + abs(bus.outflow.imag))
    boundless, cost = boundless + 10 * demand, _BREAKING_COST * dearest * demand
    start = Start(start.level, start.barrier * (cost if start.yielding else 1.0), start.shed_share, start.yielding)
    count = _add_loads_and_plants(circuit, flow, start, demand, boundless)
    for number in circuit.live:
        bus = buses[number]
        count = _add_bus_controls(bus, number, flow, count, start.barrier, demand, boundless)
        supplies = number == reference or 0 < bus.source_mw < boundless
        regulates = (bus.min_mvar != 0 or bus.max_mvar != 0) and not flow.fixed[number] >> REACTIVE_PRICE & 1
        for kind in range(LACKING_MW + (not supplies), SURPLUS_MVAR + 1 if regulates else LACKING_MVAR):
            term, price, count = (
                flow.terms[count],
                _LACKING_COST * dearest * (0.1 if kind == SURPLUS_MVAR else 1),
                count + 1,
            )
            power = 1 + 0j if kind == LACKING_MW else 1j if kind == LACKING_MVAR else -1j
            share = min(start.barrier * 0.01 / price / boundless, 0.5)
            _control(term, kind, number, power, (0.0, boundless), share, 0.01, start.barrier)
            term.cost = price
    return count, _add_limits(circuit, flow, count, start, dearest, cost)
