"""The loop that settles all the cases that it can by load flows. A case is a subnetwork of a state, at a load level."""

import numpy as np

from gridworth_core.arrays import Array, States
from gridworth_core.compiled import interpretable_kernel, record_type
from gridworth_core.curtailment.ac.circuit import SOURCE, Circuit, ZoneCircuit, keep_as_base, select
from gridworth_core.curtailment.ac.corrective_dispatch import dispatch_as_intact, prove_no_loss
from gridworth_core.curtailment.ac.load_flow import Workspace
from gridworth_core.curtailment.ac.shortfall import shortfall
from gridworth_core.curtailment.ac.subnetworks import Subnetworks, find_subnetworks
from gridworth_core.curtailment.dispatch_programme import DispatchProgramme

CASE = record_type(
    state=np.int64,
    subnetwork=np.int64,
    level=np.float64,
    is_base=np.bool_,  # its solution is kept, to start others from
    as_scheduled=np.bool_,  # a load flow alone, whatever limits it breaks
    # Of screening.
    proven=np.bool_,
    diverged=np.bool_,
    shortfall=np.float64,
    shortfall_slope=np.float64,
    # Of the optimal power flow.
    solved=np.bool_,
    limits_not_met=np.bool_,
    cost=np.float64,
    cost_slope=np.float64,
    work=np.float64,  # in load flow iterations of one bus
)


@interpretable_kernel
def screen(
    zone: ZoneCircuit,
    room: Circuit,
    parts: Subnetworks,
    work: Workspace,
    programme: DispatchProgramme,
    states: States,
    cases: Array,
    voltages: Array,
) -> None:
    """`voltages` gets a row for each case, for its optimal power flow to start from."""
    for row in range(len(cases)):
        case = cases[row]
        find_subnetworks(parts, states[case.state])
        circuit, reference = select(zone, room, parts, case.subnetwork)
        dispatch_as_intact(circuit, reference, case.level, zone.base[0], zone.base[1])
        if case.as_scheduled:
            for plant in circuit.plants:
                plant.output, plant.slack_share = (
                    plant.running * plant.scheduled,
                    plant.scheduled_slack,
                )
        else:
            case.shortfall, case.shortfall_slope = shortfall(circuit, case.level)
        converged, iterations = False, 0
        if case.shortfall == 0:
            case.proven, converged, iterations = prove_no_loss(
                circuit, work, programme, reference, case.level, not case.as_scheduled
            )
            case.diverged = not converged
        case.work += (iterations + 1) * (len(circuit.live) + len(circuit.branches)) / 2
        if case.is_base and (converged if case.as_scheduled else case.proven):
            keep_as_base(zone, circuit)
        for number in circuit.live:
            bus = circuit.buses[number]
            usable = bus.kind == SOURCE or converged
            voltages[row, number] = bus.voltage if usable else bus.base_voltage
