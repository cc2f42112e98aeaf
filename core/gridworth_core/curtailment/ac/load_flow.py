"""Newton-Raphson load flow, with voltage control within reactive limits and a slack that the plants share."""

from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Array, Floats, Record
from gridworth_core.compiled import kernel_leaf, kernel_step
from gridworth_core.curtailment.ac.circuit import (
    AT_MAX_MVAR,
    AT_MIN_MVAR,
    PQ,
    PV,
    SOURCE,
    Circuit,
    moved,
    square,
    update_flows,
)
from gridworth_core.curtailment.ac.jacobian import assemble, factorise, solve

# Of the last step, in radians or per unit. The error is then about its square.
_LAST_STEP, _ROUGH_STEP, _LONGEST_STEP = 2e-5, 3e-2, 0.5
_MOST_ITERATIONS, _MOST_GROWING_STEPS = 30, 2
# Buses that keep taking up their voltage and losing it again stay at their limits after this many iterations.
_FREE_ITERATIONS = 16


class Workspace(NamedTuple):
    blocks: Floats
    step: Array
    slack_step: Array


def workspace_for(whole: Circuit) -> Workspace:
    count = len(whole.buses)
    return Workspace(np.zeros((count + 2 * len(whole.other), 4)), np.zeros(count, complex), np.zeros(count, complex))


@kernel_leaf
def _switch_kind(bus: Record, may_return: bool) -> bool:
    """A bus gives up its voltage at a reactive limit, and takes it up again if the voltage passes its set point."""
    kind = bus.kind
    if kind == PV:
        bus.mvar = (bus.outflow - bus.injection).imag
        if not bus.min_mvar - 1e-7 <= bus.mvar <= bus.max_mvar + 1e-7:
            bus.kind, bus.mvar = (AT_MIN_MVAR, bus.min_mvar) if bus.mvar < bus.min_mvar else (AT_MAX_MVAR, bus.max_mvar)
    elif may_return and PV < kind < SOURCE:
        above = square(bus.voltage) - bus.set_point**2
        if (above if kind == AT_MAX_MVAR else -above) > 1e-7:
            bus.kind = PV
    return bool(bus.kind != kind)


@kernel_step
def load_flow(circuit: Circuit, work: Workspace, reference: int) -> tuple[bool, int]:
    """From the buses' present voltages: whether it converged, and its iterations. The last factors stay in `work`.

    With no source, each step is solved for the mismatch and for the slack's shares, and takes as much of the slack as
    leaves the reference bus's angle where it is.
    """
    buses, step, slack_step = circuit.buses, work.step, work.slack_step
    length, growing = np.inf, 0
    for number in range(len(step)):
        step[number] = slack_step[number] = 0
    for iteration in range(_MOST_ITERATIONS):
        update_flows(buses, circuit.live, circuit.branches)
        switched = False
        for number in circuit.live:
            bus = buses[number]
            switched |= length < _ROUGH_STEP and _switch_kind(bus, iteration < _FREE_ITERATIONS)
            mismatch = bus.injection + complex(0, bus.mvar) - bus.outflow
            if bus.kind == PV:
                mismatch = complex(
                    mismatch.real, (bus.set_point**2 - square(bus.voltage)) / (bus.set_point**2 + square(bus.voltage))
                )
            step[number], slack_step[number] = mismatch if bus.kind < SOURCE else 0j, bus.slack_share
        if length < _LAST_STEP and not switched:
            return True, iteration
        assemble(circuit, work.blocks, reference)
        factorise(circuit, work.blocks)
        solve(circuit, work.blocks, step, False)
        slack = 0.0
        if reference >= 0:
            solve(circuit, work.blocks, slack_step, False)
            slack = -step[reference].real / slack_step[reference].real
        before, length, longest_size = np.inf if switched else length, 0.0, 0.0
        for number in circuit.live:
            step[number] += slack * slack_step[number]
            length, longest_size = max(length, square(step[number])), max(longest_size, abs(step[number].imag))
        length = np.sqrt(length) if np.isfinite(square(step[circuit.live[0]])) else np.inf
        growing += length >= before
        if growing > _MOST_GROWING_STEPS or length == np.inf:
            return False, iteration + 1
        share = min(_LONGEST_STEP / longest_size, 1.0)
        for number in circuit.live:
            bus = buses[number]
            bus.voltage = moved(bus.voltage, share * step[number].real, share * step[number].imag)
            bus.injection += share * slack * bus.slack_share
        for plant in circuit.plants:
            plant.output += share * slack * plant.slack_share
    return False, _MOST_ITERATIONS


@kernel_step
def set_injections(circuit: Circuit, level: float) -> None:
    """From the loads at this level, and from the plants' outputs and shares of the slack."""
    buses = circuit.buses
    for number in circuit.live:
        buses[number].injection, buses[number].slack_share = 0, 0
    for load in circuit.loads:
        buses[load.bus].injection -= level * load.power
    for plant in circuit.plants:
        power = complex(1, plant.mvar_per_mw)
        buses[plant.bus].injection += plant.output * power + complex(
            0, 0 if plant.regulates else plant.running * plant.fixed_mvar
        )
        if buses[plant.bus].kind < SOURCE:
            buses[plant.bus].slack_share += plant.slack_share * (power if buses[plant.bus].kind == PQ else 1 + 0j)
