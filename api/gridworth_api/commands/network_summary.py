"""What `gridworth convert` says that it read, so that a planner can hold it against their own tool."""

from collections.abc import Collection, Iterator

from gridworth_api.reading.studies import ReadNetwork
from gridworth_core.curtailment.ac.scheduled import LoadFlow, ScheduledFlows
from gridworth_core.messages.message import Message
from gridworth_core.network.model import Network
from gridworth_core.network.network_model_checks import network_model_faults
from gridworth_core.network.study import NetworkStudy

_SAME_VOLTAGE_PU = 1e-3


def _study(network: Network, unlimited: Collection[str]) -> NetworkStudy:
    free = {"min_mvar": None, "max_mvar": None}
    units = [
        unit.model_copy(update=free) if unit.id in unlimited and unit.voltage_pu else unit
        for unit in network.generators
    ]
    # At the peak, whatever averages the loads have.
    shape = {"load_levels": [{"load_pu": 1, "probability": 1}], "power_factor": 1}
    return NetworkStudy.model_validate(
        {"kind": "network", "network": network.model_copy(update={"generators": units}), "network_model": "ac", **shape}
    )


def largest_difference(flow: LoadFlow, stored: dict[str, float]) -> tuple[float, str]:
    """And its bus."""
    return max(
        ((abs(abs(flow.voltages[bus]) - pu), bus) for bus, pu in stored.items() if bus in flow.voltages),
        default=(0.0, ""),
    )


def intact_load_flow(read: ReadNetwork) -> tuple[LoadFlow | None, bool]:
    """And whether it kept to reactive limits. Files do not say if their own solution did, so the nearer is taken."""
    slack, stored = read.reference_generators, read.stored_voltages
    limited = ScheduledFlows(_study(read.network, slack), slack).intact()
    if limited and largest_difference(limited, stored)[0] <= _SAME_VOLTAGE_PU:
        return limited, True
    free = ScheduledFlows(_study(read.network, {unit.id for unit in read.network.generators}), slack).intact()
    if limited and (not free or largest_difference(limited, stored)[0] <= largest_difference(free, stored)[0] + 1e-6):
        return limited, True
    return free, False


def network_summary(read: ReadNetwork) -> Iterator[Message]:
    network = read.network
    yield Message.phrase(
        "network_read",
        "Read {buses:bus|buses}, {load_mw:figure6} MW of load, {generation_mw:figure6} MW of generating capacity, "
        "{sources:source|sources} and {customers:customer|customers}.",
        buses=len(network.bus_numbers()),
        load_mw=sum(load.peak_mw for load in network.loads),
        generation_mw=sum(unit.capacity_mw * unit.count for unit in network.generators),
        sources=len(network.sources),
        customers=sum(load.customers or 0 for load in network.loads),
    )
    if fault := next(network_model_faults(_study(network, ())), None):
        yield Message.phrase("network_load_flow_impossible", "There is no load flow: {reason}.", reason=fault.message)
        return
    flow, limited = intact_load_flow(read)
    if flow is None:
        yield Message.phrase("network_load_flow_diverged", "Its load flow, as scheduled, does not converge.")
        return
    sizes = {bus: abs(voltage) for bus, voltage in flow.voltages.items()}
    yield Message.phrase(
        "network_load_flow",
        "Load flow as scheduled: {losses_mw:figure6} MW of losses; "
        "voltages from {least_pu:.4f} pu at {bus} to {most_pu:.4f} pu.",
        losses_mw=flow.losses_mw,
        least_pu=min(sizes.values()),
        bus=min(sizes, key=sizes.__getitem__),
        most_pu=max(sizes.values()),
    )
    if not read.stored_voltages and any(branch.min_tap_ratio for branch in network.branches):
        yield Message.phrase(
            "network_load_flow_taps_fixed",
            "Taps stay as in the file. A tool that runs their controls may give quite different voltages.",
        )
    if not limited:
        yield Message.phrase(
            "network_load_flow_unlimited", "It leaves out generators' reactive limits, as the file's own seems to."
        )
    if stored := {bus: pu for bus, pu in read.stored_voltages.items() if bus in sizes}:
        difference, bus = largest_difference(flow, stored)
        yield Message.phrase(
            "network_stored_voltages",
            "Voltages in the file: from {least_pu:.4f} to {most_pu:.4f} pu; "
            "ours differ by up to {difference_pu:.5f} pu, at {bus}.",
            least_pu=min(stored.values()),
            most_pu=max(stored.values()),
            difference_pu=difference,
            bus=bus,
        )
