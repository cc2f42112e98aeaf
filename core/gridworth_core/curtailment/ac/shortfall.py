"""Load that a circuit must lose whatever is done, from ratings and capacities alone."""

import numpy as np

from gridworth_core.arrays import Array, Record
from gridworth_core.compiled import kernel_leaf, kernel_step
from gridworth_core.curtailment.ac.circuit import SOURCE, Circuit, square


@kernel_leaf
def _most_mw(buses: Array, branch: Record) -> float:
    near, far = buses[branch.from_bus], buses[branch.to_bus]
    most_near = np.sqrt(square(near.voltage)) if near.kind == SOURCE else near.max_pu
    return float(branch.rating * max(most_near, np.sqrt(square(far.voltage)) if far.kind == SOURCE else far.max_pu))


@kernel_step
def shortfall(circuit: Circuit, level: float) -> tuple[float, float]:
    """And its slope in the level. Spurs are peeled from their ends; what is left must be fed as a whole."""
    buses, branches, short, slope = circuit.buses, circuit.branches, 0.0, 0.0
    for number in circuit.live:
        bus = buses[number]
        bus.degree, bus.link, bus.needed_mw, bus.peak_mw = 0, 0, min(bus.admittance.real, 0.0) * bus.max_pu**2, 0.0
    for load in circuit.loads:
        buses[load.bus].needed_mw += level * load.power.real
        buses[load.bus].peak_mw += load.power.real
    for plant in circuit.plants:
        buses[plant.bus].needed_mw -= plant.running * plant.unit_mw
    for number in range(len(branches)):
        # Once one branch is left at a bus, the exclusive-or of their numbers is its number.
        for bus in (buses[branches[number].from_bus], buses[branches[number].to_bus]):
            bus.degree, bus.link = bus.degree + 1, bus.link ^ number
    for number in circuit.live:
        while buses[number].degree == 1 and buses[number].kind != SOURCE:
            leaf = buses[number]
            branch = branches[leaf.link]
            number, most = branch.from_bus + branch.to_bus - number, _most_mw(buses, branch)
            if leaf.needed_mw > most:
                short, slope, leaf.peak_mw = short + leaf.needed_mw - most, slope + leaf.peak_mw, 0.0
            inner = buses[number]
            inner.needed_mw += min(max(leaf.needed_mw, -most), most)
            inner.peak_mw += leaf.peak_mw
            inner.degree, inner.link = inner.degree - 1, inner.link ^ leaf.link
            leaf.degree, leaf.needed_mw, leaf.peak_mw = 0, 0.0, 0.0
    whole, whole_peak, inner_mw, inner_peak = 0.0, 0.0, 0.0, 0.0
    for number in circuit.live:
        bus = buses[number]
        whole, whole_peak = whole + bus.needed_mw - bus.source_mw, whole_peak + bus.peak_mw
        if bus.kind != SOURCE:
            inner_mw, inner_peak = inner_mw + bus.needed_mw, inner_peak + bus.peak_mw
    for branch in branches:
        near, far = buses[branch.from_bus], buses[branch.to_bus]
        if near.degree and far.degree and (near.kind == SOURCE) != (far.kind == SOURCE):
            inner_mw -= _most_mw(buses, branch)
    if max(whole, inner_mw) <= 0:
        return short, slope
    return (short + whole, slope + whole_peak) if whole > inner_mw else (short + inner_mw, slope + inner_peak)
