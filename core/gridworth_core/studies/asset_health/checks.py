"""Faults of an `asset_health` study that involve more than one field."""

import math
from collections.abc import Iterator

from gridworth_core.feeders.checks import feeder_study_faults
from gridworth_core.health.checks import health_faults
from gridworth_core.health.classes import classes_of
from gridworth_core.inputs.faults import Fault, duplicate_ids, in_row
from gridworth_core.lifetime.checks import age_faults
from gridworth_core.messages.message import Message, Word
from gridworth_core.network.model import Generator
from gridworth_core.network.parts import faults_in_whole
from gridworth_core.network.study_checks import network_study_faults
from gridworth_core.studies.asset_health.register import Register
from gridworth_core.studies.asset_health.study import AssetHealthStudy


def study_faults(study: AssetHealthStudy) -> Iterator[Fault]:
    register, noun = Register(study), Word("asset")
    yield from duplicate_ids((("assets",), noun, study.assets))
    yield from age_faults(study.assets, study.observed_year)
    yield from health_faults(study, study.assets, register.ages_years, register.lengths_km)
    yield from dict.fromkeys(_network_faults(register))
    if not any(asset.health_class for asset in study.assets):
        message = Message.error("no_health_class", "no asset has a health_class, such as transformer_33kv or pole_hv")
        yield Fault(("assets", 0, "health_class"), message, "missing")
    classes = classes_of(study)
    for index, asset in enumerate(study.assets):
        if constants := classes.get(asset.health_class or ""):
            yield from in_row(noun, asset.id, _consequence_faults(register, index, constants.catastrophic_share))
    unpriced = any(part and not part.load_values_per_mwh() for part in (register.network, register.feeders))
    stated = any(register.interrupted_mw[number] > 0 for number in register.scored_in(None))
    if (unpriced or stated) and study.general_value_per_mwh() is None:
        message = Message.error(
            "risk_needs_energy_price", "economics.ens_cost_per_mwh is required with a network or interrupted_mw"
        )
        yield Fault(("economics", "ens_cost_per_mwh"), message, "missing")


def _network_faults(register: Register) -> Iterator[Fault]:
    study = register.study
    if part := register.network:
        yield from faults_in_whole(network_study_faults(part), study, part, "network")
    elif study.common_mode_outages:
        message = Message.error("plan_common_mode_without_network", "common_mode_outages need a network")
        yield Fault(("common_mode_outages",), message)
    if feeders := register.feeders:
        yield from faults_in_whole(feeder_study_faults(feeders), study, feeders, "feeder_network")
    for index, row in enumerate(study.outage_data):
        if row.id and all(row.id not in known for known in register.equipment.values()):
            message = Message.error("outage_data_element_unknown", "the network has no element with this id")
            yield Fault(("outage_data", index, "id"), message.at(row.id), "unknown_reference")


def _consequence_faults(register: Register, index: int, catastrophic_share: float) -> Iterator[Fault]:
    asset, element, at = register.study.assets[index], register.elements[index], ("assets", index)
    field = "element_id" if asset.element_id else "id"
    if asset.element_id and not element:
        message = Message.error("outage_data_element_unknown", "the network has no element with this id")
        yield Fault((*at, field), message.at(asset.element_id), "unknown_reference")
    elif all(register.element_ids[index] in known for known in register.equipment.values()):
        message = Message.error("risk_element_in_both_networks", "both networks have an element with this id")
        yield Fault((*at, field), message)
    elif isinstance(element, Generator) and element.count > 1:
        message = Message.error(
            "asset_is_several_units", "this generator is {count} units; give each its own row", count=element.count
        )
        yield Fault((*at, field), message)
    timed = catastrophic_share == 1 and not math.isnan(register.replacement_hours[index])
    if (element or register.interrupted_mw[index] > 0) and math.isnan(register.repair_hours[index]) and not timed:
        message = Message.error(
            "risk_needs_repair_hours",
            "give repair_hours, here or in health_classes: the energy that a failure loses depends on it",
        )
        yield Fault((*at, "repair_hours"), message, "missing")
