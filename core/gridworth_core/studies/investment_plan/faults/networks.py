"""Faults in the two networks, and in what is built in them."""

from collections.abc import Iterator
from dataclasses import replace

from gridworth_core.feeders.checks import feeder_study_faults
from gridworth_core.inputs.faults import Fault, Location
from gridworth_core.messages.message import Message
from gridworth_core.network.checks import branch_faults, outage_data_faults
from gridworth_core.network.load_shape_checks import load_shape_faults
from gridworth_core.network.network_model_checks import network_model_faults
from gridworth_core.network.parts import faults_in_whole
from gridworth_core.network.study_checks import network_study_faults
from gridworth_core.studies.investment_plan.assets.register import Register
from gridworth_core.studies.investment_plan.assets.utility import Utility
from gridworth_core.studies.investment_plan.consequences.network import PlanNetwork, with_builds
from gridworth_core.studies.investment_plan.consequences.terms import LoadFactors
from gridworth_core.studies.investment_plan.study import Build


def network_faults(register: Register) -> Iterator[Fault]:
    study = register.study
    yield from load_shape_faults(study)
    if part := register.network:
        yield from faults_in_whole(network_study_faults(part), study, part, "network")
    elif study.common_mode_outages:
        yield Fault(
            ("common_mode_outages",),
            Message.error("plan_common_mode_without_network", "common_mode_outages need a network"),
        )
    if feeders := register.feeders:
        yield from faults_in_whole(feeder_study_faults(feeders), study, feeders, "feeder_network")
    for index, row in enumerate(study.outage_data):
        if row.id and not any(row.id in elements for elements in register.elements.values()):
            message = Message.error("outage_data_element_unknown", "the network has no element with this id")
            yield Fault(("outage_data", index, "id"), message.at(row.id), "unknown_reference")


def build_faults(register: Register, build: Build, number: int, at: Location) -> Iterator[Fault]:
    if build.branch is not None:
        message = Message.error(
            "plan_device_needs_feeder",
            "a new device needs a branch of feeder_network, which has no '{branch}'",
            branch=build.branch,
        )
        yield Fault((*at, "branch"), message, "unknown_reference")
    elif register.places[number] is None:
        message = Message.error(
            "plan_build_buses_unknown", "from_bus and to_bus should be two buses of network, or two of feeder_network"
        )
        yield Fault((*at, "from_bus"), message, "unknown_reference")
    else:
        if build.id in register.elements["network"]:
            yield Fault(
                (*at, "id"),
                Message.error("common_mode_id_taken", "duplicate id; an element of the network has it"),
                "duplicate",
            )
        if build.normally_open and not register.study.close_ties:
            yield Fault(
                (*at, "normally_open"),
                Message.error("plan_tie_never_closed", "a tie in network does nothing unless close_ties is set"),
            )
        yield from branch_faults(build, at, set())
        yield from outage_data_faults(build, at)


def build_model_faults(register: Register) -> Iterator[Fault]:
    """What the network model needs of the new branches."""
    builds = [index for index, place in enumerate(register.places[register.asset_count :]) if place == "network"]
    if register.network and builds and all(register.study.builds[index].branch is None for index in builds):
        first = len(register.network.network.branches)
        for fault in network_model_faults(with_builds(register)):
            if (
                fault.location[:2] == ("network", "branches")
                and fault.location[2:]
                and (row := int(fault.location[2])) >= first
            ):
                yield replace(fault, location=("builds", builds[row - first], *fault.location[3:]))


def exact_faults(utility: Utility) -> Iterator[Fault]:
    if (utility.register.pool >= 0).any():
        yield Fault(
            ("method",), Message.error("plan_exact_with_pools", "waits for spares have no exact method; use auto")
        )
    elif utility.register.network:
        zones = PlanNetwork(utility.base, LoadFactors(utility.study)).zones
        if large := [zone.cause_count for zone in zones if not zone.can_be_enumerated]:
            message = Message.error(
                "plan_exact_zone_too_large",
                "method exact cannot enumerate {count:,} outages and builds that affect each other; use auto",
                count=max(large),
            )
            yield Fault(("method",), message)
