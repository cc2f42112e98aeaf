"""A zone's tables for AC calculations, and the part of them that is one energised subnetwork.

Powers are in units of `base_mva`, which makes a mean bus's load about 1. A tap changer is a bus of its own, whose
voltage is the factor on its transformer's ratio. Buses are numbered in the order of their elimination.
"""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Array, Floats, Ints, Record
from gridworth_core.compiled import kernel_leaf, kernel_part, kernel_step, record_type
from gridworth_core.curtailment.ac.electrical_data import ElectricalData
from gridworth_core.curtailment.ac.subnetworks import Subnetworks
from gridworth_core.curtailment.ordering import least_degree_ordering
from gridworth_core.curtailment.zones import Zone

# What is fixed at a bus in a load flow: its power; its active power and voltage; its power, since holding the voltage
# would take too little or too much reactive power; its voltage and angle, by a source or as a tap changer's.
PQ, PV, AT_MIN_MVAR, AT_MAX_MVAR, SOURCE, TAP = range(6)
NO_TAP = -1
# The last MW of a load costs this much more than its first, which makes equal loads share equally.
_FAIRNESS = 0.02
_WIDEST_VALUES = 300
_Complex, _Float, _Int = np.complex128, np.float64, np.int64

BUS = record_type(
    voltage=_Complex,
    outflow=_Complex,  # into its branches and shunts
    injection=_Complex,  # of its plants and loads, less the reactive power that regulates
    admittance=_Complex,
    kind=_Int,
    set_point=_Float,
    mvar=_Float,  # of the plants that regulate
    min_mvar=_Float,
    max_mvar=_Float,
    source_mw=_Float,
    slack_share=_Complex,
    min_pu=_Float,
    max_pu=_Float,
    couplings=_Int,  # its first; they end where the next bus's begin
    fills=_Int,
    # While spurs are peeled: its branches, and the load at and beyond it, less what plants there can give.
    degree=_Int,
    link=_Int,
    needed_mw=_Float,
    peak_mw=_Float,
    # With nothing out, at the highest load.
    base_admittance=_Complex,
    base_voltage=_Complex,
    base_set_point=_Float,  # 0 if it has none
    base_source_mw=_Float,
    is_tap=np.bool_,
)
BRANCH = record_type(
    from_bus=_Int,
    to_bus=_Int,
    tap=_Int,
    coupling=_Int,
    from_tap_coupling=_Int,
    to_tap_coupling=_Int,
    number=_Int,  # in the zone's grid
    rating=_Float,
    from_from=_Complex,
    from_to=_Complex,
    to_from=_Complex,
    to_to=_Complex,
    from_stub=_Complex,
    to_stub=_Complex,
    # At the present voltages: the power into each end, the part of it that is due to the other end's voltage, and
    # the square of each end's voltage, inside the tap changer.
    from_power=_Complex,
    to_power=_Complex,
    from_mutual=_Complex,
    to_mutual=_Complex,
    from_square=_Float,
    to_square=_Float,
    tap_square=_Float,  # of the factor on its ratio
)
# Alike units at one bus.
PLANT = record_type(
    bus=_Int,
    number=_Int,
    running=_Int,
    unit_mw=_Float,
    min_mvar=_Float,
    max_mvar=_Float,
    fixed_mvar=_Float,
    mvar_per_mw=_Float,
    set_point=_Complex,
    base_share=_Float,  # of its capacity
    scheduled=_Float,  # each unit's output in a load flow of the schedule
    scheduled_slack=_Float,  # and its share of the slack there
    output=_Float,
    slack_share=_Float,
    is_source=np.bool_,
    regulates=np.bool_,
    follows=np.bool_,
)
LOAD = record_type(bus=_Int, number=_Int, power=_Complex, value=_Float, fairness=_Float)


class Circuit(NamedTuple):
    """Of a subnetwork, `branches`, `plants` and `loads` hold its own alone, and `live` lists its buses."""

    buses: Array
    """With one more at the end, where the last one's couplings end."""
    live: Ints
    other: Ints
    fill: Ints
    branches: Array
    plants: Array
    loads: Array


class ZoneCircuit(NamedTuple):
    whole: Circuit
    base_mva: float
    zone_bus: Ints
    """For each bus, its number in the zone's grid; for a tap changer, its branch's."""
    plant_of_supply: Ints
    base: Floats
    """The level of the intact network's solution, and its losses as a share of its load."""


def _buses(zone: Zone, electrical: ElectricalData, tapped: Ints, base_mva: float) -> Array:
    buses, count = np.zeros(zone.grid.bus_count + len(tapped), BUS), zone.grid.bus_count
    limits = np.vstack([electrical.voltage_limits[zone.buses], electrical.tap_range[zone.grid.branch_index[tapped]]])
    buses["min_pu"], buses["max_pu"] = limits.T
    buses["base_admittance"][:count] = electrical.bus_admittance[zone.buses] / base_mva
    buses["base_voltage"], buses["is_tap"][count:] = 1, True
    return buses


def _branches(zone: Zone, electrical: ElectricalData, base_mva: float) -> Array:
    grid, branches = zone.grid, np.zeros(len(zone.grid.from_bus), BRANCH)
    branches["number"], branches["rating"] = np.arange(len(branches)), grid.rating_mw / base_mva
    branches["tap_square"] = 1
    admittances = electrical.admittance[grid.branch_index].reshape(-1, 4), electrical.stub_admittance[grid.branch_index]
    names = ("from_from", "from_to", "to_from", "to_to", "from_stub", "to_stub")
    for name, column in zip(names, np.hstack(admittances).T, strict=True):
        branches[name] = column / base_mva
    return branches


def _plants(zone: Zone, electrical: ElectricalData, base_mva: float) -> tuple[Array, Ints]:
    grid, units = zone.grid, electrical.units[zone.grid.supply_index]
    numbers: dict[object, int] = {}
    alike = zip(
        grid.supply_bus.tolist(), grid.supply_mw.tolist(), grid.supply_follows.tolist(), units.tolist(), strict=True
    )
    plant_of_supply = np.array([numbers.setdefault(unit, len(numbers)) for unit in alike], dtype=np.int64)
    first = np.unique(plant_of_supply, return_index=True)[1]
    plants, units, unit_mw = np.zeros(len(first), PLANT), units[first], grid.supply_mw[first]
    plants["bus"], plants["number"], plants["follows"] = (
        grid.supply_bus[first],
        np.arange(len(first)),
        grid.supply_follows[first],
    )
    plants["unit_mw"] = unit_mw / base_mva
    for name in ("min_mvar", "max_mvar", "fixed_mvar"):
        plants[name] = units[name] / base_mva
    for name in ("mvar_per_mw", "set_point", "is_source", "regulates"):
        plants[name] = units[name]
    scheduled_mw = np.where(
        np.isinf(units["scheduled_mw"]), np.where(units["is_source"], 0, unit_mw), units["scheduled_mw"]
    )
    plants["scheduled"] = scheduled_mw / base_mva
    plants["base_share"] = np.clip(scheduled_mw / np.maximum(unit_mw, 1e-100), 0, 1)
    return plants, plant_of_supply


def _priorities(value: Floats) -> Floats:
    """Values over the least, with the widest gaps narrowed until the optimiser's accuracy can tell all loads apart."""
    logs, which = np.unique(np.log(value), return_inverse=True)
    gaps = np.diff(logs)
    while gaps.sum() > np.log(_WIDEST_VALUES):
        gaps = np.minimum(gaps, 0.95 * gaps.max())
    return np.asarray(np.exp(np.append(0.0, np.cumsum(gaps)))[which])


def zone_circuit(zone: Zone, electrical: ElectricalData, value: Floats, top_level: float) -> ZoneCircuit:
    """`value` is each load's."""
    grid = zone.grid
    base_mva = float(grid.load_mw.sum() * top_level / grid.bus_count) or 1.0
    tapped = np.flatnonzero(np.ptp(electrical.tap_range[grid.branch_index], axis=1) > 0)
    taps = grid.bus_count + np.arange(len(tapped))
    ordering = least_degree_ordering(
        grid.bus_count + len(taps),
        np.concatenate([grid.from_bus, grid.from_bus[tapped], grid.to_bus[tapped]]),
        np.concatenate([grid.to_bus, taps, taps]),
    )
    number, degree = np.argsort(ordering.order), np.diff(ordering.start)
    buses = _buses(zone, electrical, tapped, base_mva)[np.append(ordering.order, 0)]
    buses["couplings"], buses["fills"][1:] = ordering.start, np.cumsum(degree * (degree - 1) // 2)
    branches = _branches(zone, electrical, base_mva)
    branches["from_bus"], branches["to_bus"], branches["tap"] = number[grid.from_bus], number[grid.to_bus], NO_TAP
    branches["tap"][tapped], branches["coupling"] = number[taps], ordering.branch_coupling[: len(branches)]
    at_taps = ordering.branch_coupling[len(branches) :].reshape(2, -1)
    branches["from_tap_coupling"][tapped], branches["to_tap_coupling"][tapped] = at_taps
    plants, plant_of_supply = _plants(zone, electrical, base_mva)
    plants["bus"] = number.take(plants["bus"])
    # Where units at one bus disagree, the first one's voltage holds.
    holding = plants[plants["set_point"] != 0][::-1]
    buses["base_set_point"][holding["bus"]] = np.abs(holding["set_point"])
    loads = np.zeros(len(grid.load_bus), LOAD)
    loads["bus"], loads["number"], loads["value"] = number[grid.load_bus], np.arange(len(loads)), _priorities(value)
    loads["power"] = electrical.load_power[grid.load_index] / base_mva
    # Never so much that a cheaper load's last MW would cost more than a dearer one's first.
    loads["fairness"] = np.min(np.diff(np.log(np.unique(value))), initial=_FAIRNESS).clip(_FAIRNESS / 100)
    whole = Circuit(buses, np.arange(len(number)), number[ordering.other], ordering.fill, branches, plants, loads)
    return ZoneCircuit(
        whole,
        base_mva,
        np.append(np.arange(grid.bus_count), tapped)[ordering.order],
        plant_of_supply,
        np.array([top_level or 1.0, 0.0]),
    )


def room_for(whole: Circuit) -> Circuit:
    """Where `select` puts a subnetwork."""
    return whole._replace(**{name: getattr(whole, name).copy() for name in ("live", "branches", "plants", "loads")})


@kernel_leaf
def square(number: complex) -> float:
    return number.real * number.real + number.imag * number.imag


@kernel_part
def select(zone: ZoneCircuit, room: Circuit, parts: Subnetworks, subnetwork: int) -> tuple[Circuit, int]:
    """One subnetwork of the state that `parts` is in. Also its reference bus, or -1 if a source holds its angles."""
    whole, buses, count = zone.whole, zone.whole.buses, len(zone.zone_bus)
    for number in range(count):
        buses[number].kind = -1 if buses[number].is_tap or parts.of_bus[zone.zone_bus[number]] != subnetwork else PQ
        buses[number].admittance = buses[number].base_admittance
    branch_count = plant_count = load_count = bus_count = 0
    for branch in whole.branches:
        if parts.of_branch[branch.number] == subnetwork:
            room.branches[branch_count], branch_count = branch, branch_count + 1
            buses[branch.from_bus].kind = buses[branch.to_bus].kind = PQ
            buses[branch.from_bus].admittance -= branch.from_stub
            buses[branch.to_bus].admittance -= branch.to_stub
            if branch.tap != NO_TAP:
                buses[branch.tap].kind = TAP
    for number in range(count):
        bus = buses[number]
        if bus.kind >= 0:
            room.live[bus_count], bus_count = number, bus_count + 1
            bus.min_mvar = bus.max_mvar = bus.source_mw = 0.0
    for plant in whole.plants:
        plant.running = 0
    for supply, number in enumerate(zone.plant_of_supply):
        whole.plants[number].running += parts.running[supply]
    reference, strength, sourced, regulated = -1, 0.0, False, False
    for plant in whole.plants:
        bus = buses[plant.bus]
        if plant.running and bus.kind >= 0:
            if plant.is_source:
                if plant.unit_mw > 0:
                    bus.kind, bus.voltage, sourced = SOURCE, plant.set_point, True
                    bus.source_mw += plant.running * plant.unit_mw
                continue
            room.plants[plant_count], plant_count = plant, plant_count + 1
            bus.min_mvar += plant.running * plant.min_mvar
            bus.max_mvar += plant.running * plant.max_mvar
            if not plant.follows and plant.running * plant.unit_mw > strength:
                reference, strength, regulated = plant.bus, plant.running * plant.unit_mw, plant.regulates
    if not (sourced or regulated):  # the largest plant must hold the voltage, though its data do not say that it can
        buses[reference].min_mvar, buses[reference].max_mvar = -np.inf, np.inf
    for load in whole.loads:
        if buses[load.bus].kind >= 0 and buses[load.bus].source_mw < np.inf and load.power != 0:
            room.loads[load_count], load_count = load, load_count + 1
    own = room.branches[:branch_count], room.plants[:plant_count], room.loads[:load_count]
    return Circuit(buses, room.live[:bus_count], whole.other, whole.fill, *own), -1 if sourced else reference


@kernel_step
def update_flows(buses: Array, live: Ints, branches: Array) -> None:
    """From the buses' voltages."""
    for number in live:
        bus = buses[number]
        bus.outflow = bus.admittance.conjugate() * square(bus.voltage)
    for branch in branches:
        near, far = buses[branch.from_bus].voltage, buses[branch.to_bus].voltage
        if branch.tap != NO_TAP:
            near *= 1 / buses[branch.tap].voltage.real
            branch.tap_square = buses[branch.tap].voltage.real ** 2
        across = near * far.conjugate()
        branch.from_square, branch.to_square = square(near), square(far)
        branch.from_mutual = branch.from_to.conjugate() * across
        branch.to_mutual = (branch.to_from * across).conjugate()
        branch.from_power = branch.from_from.conjugate() * branch.from_square + branch.from_mutual
        branch.to_power = branch.to_to.conjugate() * branch.to_square + branch.to_mutual
        buses[branch.from_bus].outflow += branch.from_power
        buses[branch.to_bus].outflow += branch.to_power


@kernel_leaf
def loading(branch: Record, to_end: bool) -> tuple[float, float, float, float]:
    """Half the square of an end's current over the rating; and its slopes in the from end's log voltage, in the to
    end's, and in the angle between them.

    Inside a tap changer the current may be greater by the tap's factor. That is taken off here, which gives it one more
    slope in the log of that factor: minus `tap_square`.
    """
    if to_end:
        scale = 1 / (branch.to_square * branch.rating**2)
        own, mutual = square(branch.to_power) * scale, branch.to_power * branch.to_mutual.conjugate() * scale
        return own / 2, mutual.real, own - mutual.real, -mutual.imag
    scale = 1 / (branch.from_square * branch.rating**2)
    own, mutual = square(branch.from_power) * scale, branch.from_power * branch.from_mutual.conjugate() * scale
    return (own + 1 - branch.tap_square) / 2, own - mutual.real, mutual.real, mutual.imag


@kernel_leaf
def moved(voltage: complex, angle: float, log_size: float) -> complex:
    """By Cayley's form of the exponential, which is right to second order and far quicker. But where whole regions
    turn far together, their angles must stay true to each other."""
    half = angle / 2 if abs(angle) < 0.03 else np.tan(angle / 2)
    return voltage * complex(1 - half * half, 2 * half) * ((2 + log_size) / ((2 - log_size) * (1 + half * half)))


@kernel_step
def keep_as_base(zone: ZoneCircuit, circuit: Circuit) -> None:
    """Later load flows start from this solution."""
    for number in circuit.live:
        bus = circuit.buses[number]
        bus.base_voltage, bus.base_source_mw = bus.voltage, (bus.outflow - bus.injection).real
        if bus.min_mvar < bus.max_mvar:
            bus.base_set_point = np.sqrt(square(bus.voltage))
    for plant in circuit.plants:
        zone.whole.plants[plant.number].base_share = min(
            max(plant.output / max(plant.running * plant.unit_mw, 1e-12), 0.0), 1.0
        )
