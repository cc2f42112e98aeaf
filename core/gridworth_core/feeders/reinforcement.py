"""What can be built on feeders: a tie, or a device on a branch."""

from collections.abc import Iterator, Mapping

from gridworth_core.feeders.layout import Layout
from gridworth_core.feeders.study import FeederStudy, Reinforcement
from gridworth_core.inputs.faults import Fault, Location
from gridworth_core.messages.message import Message
from gridworth_core.network.checks import branch_faults, outage_data_faults
from gridworth_core.network.model import Branch

_OF_A_DEVICE = {"id", "protection", "switch", "switching_hours"}


def as_branch(new: Reinforcement, branches: Mapping[str, Branch]) -> Branch:
    """The branch whose switchgear it adds to the feeders'."""
    if new.branch is None:
        return new
    device = (
        {"switch": new.switch, "protection": new.protection, "type": "line"} if new.switch or new.protection else {}
    )
    return branches[new.branch].model_copy(update={"switching_hours": new.switching_hours} | device)


def tie_faults(study: FeederStudy, layout: Layout, tie: Branch, at: Location) -> Iterator[Fault]:
    ends = {"from_bus": tie.from_bus, "to_bus": tie.to_bus}
    for field, bus in ends.items():
        if bus is None:
            message = Message.error("tie_lacks_bus", "give {field} for a tie, or branch for a device", field=field)
            yield Fault((*at, field), message, "missing")
        elif bus not in layout.bus_node:
            message = Message.error("tie_bus_not_fed", "no source feeds a bus '{bus}'", bus=bus)
            yield Fault((*at, field), message, "unknown_reference")
    if not tie.normally_open:
        message = Message.error("tie_not_normally_open", "a new tie is normally open, or it would close a loop")
        yield Fault((*at, "normally_open"), message)
    if all(ends.values()):
        yield from branch_faults(tie, at, set())
    yield from outage_data_faults(tie, at)
    by_km = any(row.type == tie.type and row.failure_rate_per_km_year for row in study.outage_data)
    if by_km and tie.switch in ("from", "to") and tie.length_km is tie.repair_hours is None:
        message = Message.error("tie_lacks_length", "outage_data gives its type a rate for each km")
        yield Fault((*at, "length_km"), message, "missing")


def device_faults(device: Reinforcement, branch: Branch | None, at: Location) -> Iterator[Fault]:
    """`branch` is the one that it names, if there is one."""
    if branch is None:
        message = Message.error("device_branch_unknown", "the network has no branch '{branch}'", branch=device.branch)
        yield Fault((*at, "branch"), message, "unknown_reference")
    elif extra := sorted(device.model_dump(exclude_defaults=True).keys() & Branch.model_fields.keys() - _OF_A_DEVICE):
        message = Message.error(
            "device_has_tie_field", "{field} is for a new tie, and does not go with branch", field=extra[0]
        )
        yield Fault((*at, extra[0]), message)
    elif branch.normally_open and device.switching_hours is None:
        message = Message.error(
            "device_lacks_switching_hours", "{branch} is a tie; give its new switching_hours", branch=branch.id
        )
        yield Fault((*at, "switching_hours"), message, "missing")
    elif not (device.switch or device.protection or (device.switching_hours is not None and branch.operable())):
        message = Message.error(
            "device_not_specified", "give the switch or protection to add to {branch}", branch=branch.id
        )
        yield Fault((*at, "switch"), message, "missing")
