"""Faults and warnings of the studies that have a network."""

from collections import Counter
from collections.abc import Collection, Iterator

import numpy as np

from gridworth_core.columns import column, numbers, row_at, values_by_row
from gridworth_core.inputs.faults import Fault, Location, duplicate_ids, in_row
from gridworth_core.messages.message import Message, Word
from gridworth_core.network.checks import (
    islands,
    network_faults,
    network_warnings,
    outage_data_faults,
    planned_outage_faults,
)
from gridworth_core.network.load_shape_checks import load_shape_faults, load_shape_warnings
from gridworth_core.network.model import Generator, Network, Source
from gridworth_core.network.network_model_checks import network_model_faults, network_model_warnings
from gridworth_core.network.outage_data import (
    CommonModeOutage,
    NewRates,
    OutageData,
    OutageDataStudy,
    element_type,
)
from gridworth_core.network.study import LoadedNetworkStudy, NetworkStudy

# Beyond this the cheapest load would vanish in the solver's tolerances.
_WIDEST_VALUE_RATIO = 1e6


def outage_data_table_faults(study: OutageDataStudy) -> Iterator[Fault]:
    if not study.outage_data:
        return
    network, seen = study.network, set()
    known = {name for rows in (network.sources, network.generators, network.branches) for name in column(rows, "id")}
    for index, row in enumerate(study.outage_data):
        at = ("outage_data", index)
        for fault in (
            *_reference_faults(study, row, at, known, repeated=(row.id, row.type) in seen),
            *planned_outage_faults(row, at),
            *outage_data_faults(row, at),
        ):
            yield Fault(fault.location, fault.message.at(_outage_data_label(row, index)), fault.code)
        seen.add((row.id, row.type))


def _outage_data_label(row: OutageData, index: int) -> Message:
    if name := row.id or row.type:
        return Message.phrase("outage_data_for", "outage data for {name}", name=name)
    return Message.phrase("outage_data_row", "outage data for row {row}", row=index + 1)


def _reference_faults(
    study: OutageDataStudy, row: OutageData, at: Location, known: set[str], *, repeated: bool
) -> Iterator[Fault]:
    per_km = [f for f in ("failure_rate_per_km_year", "temporary_faults_per_km_year") if getattr(row, f) is not None]
    if (row.id is None) == (row.type is None):
        yield Fault(
            (*at, "id"), Message.error("outage_data_needs_id_or_type", "give either an id or a type"), "missing"
        )
    elif repeated:
        message = Message.error("outage_data_given_twice", "it is given twice")
        yield Fault((*at, "id" if row.id else "type"), message, "duplicate")
    elif row.id and row.id not in known:
        message = Message.error("outage_data_element_unknown", "the network has no element with this id")
        yield Fault((*at, "id"), message, "unknown_reference")
    elif per_km and (ids := _without_length(study, row)):
        message = Message.error("outage_data_length_missing", "there is no length_km for {ids}", ids=ids)
        yield Fault((*at, per_km[0]), message)


def _without_length(study: OutageDataStudy, row: OutageData) -> list[str]:
    network, new = study.network, NewRates([row])
    named = {other.id for other in study.outage_data if other is not row}
    lacking = np.flatnonzero(np.isnan(numbers(network.branches, "length_km"))).tolist()
    if row.id:
        ids = column(network.branches, "id")
        lacking = [number for number in lacking if ids[number] == row.id]
    elements = [*_supplies(network), *(row_at(network.branches, number) for number in lacking)]
    return [element.id for element in elements if element.id not in named and new.of(element)]


def _supplies(network: Network) -> list[Source | Generator]:
    return [*network.sources, *network.generators]


def outage_data_warnings(study: OutageDataStudy) -> Iterator[Message]:
    if not any(row.type for row in study.outage_data):
        return
    types = {*map(element_type, _supplies(study.network)), *column(study.network.branches, "type")}
    if unused := [Word(row.type) for row in study.outage_data if row.type and row.type not in types]:
        yield Message.caution(
            "outage_data_type_unused",
            "outage_data has rates for {types}, but the network has no element of that type.",
            types=unused,
        )
    left = Counter(element_type(supply) for supply in _supplies(study.rated_network) if supply.repair_hours is None)
    branches = values_by_row(study.rated_network.branches, "type", "repair_hours", "out_with")
    left.update(kind for kind, repair_hours, out_with in branches if repair_hours is None and not out_with)
    if left:
        yield Message.caution(
            "elements_without_outage_data",
            "These elements have no outage data, so they have no repairable failures: {types}.",
            types=[
                Message.phrase("elements_of_type", "{count:,} of type {type}", count=count, type=Word(name))
                for name, count in left.items()
            ],
        )


def loaded_network_faults(study: LoadedNetworkStudy, fed: Collection[str] | None = None) -> Iterator[Fault]:
    """`fed` are the buses that a supply reaches, if the caller knows them already."""
    yield from outage_data_table_faults(study)
    yield from load_shape_faults(study)
    yield from network_faults(study.network, islands(study.network) if fed is None else fed)
    if study.load_factor is not None and study.has_load_shape():
        message = Message.error(
            "load_factor_with_load_shape",
            "load_factor does not go with load_levels, load_duration_curve or load_profile, which set it",
        )
        yield Fault(("load_factor",), message)
    if values := study.load_values_per_mwh():
        at = ("value_of_lost_load_per_mwh",)
        if lacking := [
            name for name, value in zip(column(study.network.loads, "id"), values, strict=True) if not value
        ]:
            message = Message.error(
                "value_of_lost_load_missing",
                "value_of_lost_load_per_mwh is required: some loads have one, but not {ids}",
                ids=lacking,
            )
            yield Fault(at, message, "missing")
        elif max(values) > _WIDEST_VALUE_RATIO * min(values):
            message = Message.error(
                "values_of_lost_load_too_far_apart",
                "the values of lost load differ more than a millionfold; check their units",
            )
            yield Fault(at, message)


def loaded_network_warnings(study: LoadedNetworkStudy) -> Iterator[Message]:
    yield from network_warnings(study.network)
    yield from outage_data_warnings(study)
    yield from load_shape_warnings(study)
    if study.has_load_shape() and study.has_average_loads():
        yield Message.note(
            "average_load_unused",
            "average_mw is not used: every load follows the study's load shape, scaled to its peak_mw.",
        )


def network_study_faults(study: NetworkStudy) -> Iterator[Fault]:
    yield from loaded_network_faults(study)
    yield from network_model_faults(study)
    known, noun = {element.id for element in study.network.equipment()}, Word("common-mode outage")
    yield from duplicate_ids((("common_mode_outages",), noun, study.common_mode_outages))
    for index, group in enumerate(study.common_mode_outages):
        yield from in_row(noun, group.id, _common_mode_faults(group, ("common_mode_outages", index), known))
    if study.network_model == "ac" and study.voltage_band.min_pu >= study.voltage_band.max_pu:
        message = Message.error("voltage_band_reversed", "voltage_band: min_pu should be less than max_pu")
        yield Fault(("voltage_band",), message)


def _common_mode_faults(group: CommonModeOutage, at: Location, known: set[str]) -> Iterator[Fault]:
    if group.id in known:
        message = Message.error("common_mode_id_taken", "duplicate id; an element of the network has it")
        yield Fault((*at, "id"), message, "duplicate")
    if unknown := [name for name in group.members if name not in known]:
        message = Message.error("common_mode_members_unknown", "the network has no {ids}", ids=unknown)
        yield Fault((*at, "members"), message, "unknown_reference")
    if group.repair_hours is None and not group.failures_per_year():
        message = Message.error("common_mode_outage_data_missing", "give its failure rate and repair_hours")
        yield Fault((*at, "repair_hours"), message, "missing")
    else:
        yield from outage_data_faults(group, at)


def network_study_warnings(study: NetworkStudy) -> Iterator[Message]:
    yield from network_model_warnings(study)
    yield from loaded_network_warnings(study)
    if not study.has_load_shape() and study.has_average_loads():
        yield Message.caution(
            "loads_held_at_average",
            "No load_levels, load_duration_curve or load_profile was given: each load stays at its average (its peak "
            "where there is none) all year.",
        )
    elif not study.has_load_shape():
        yield Message.caution(
            "loads_held_at_peak",
            "No load_levels, load_duration_curve or load_profile was given: each load stays at its peak all year.",
        )
    if not study.close_ties and any(branch.normally_open for branch in study.network.branches):
        yield Message.note(
            "ties_stay_open",
            "Normally open branches stay open after an outage; set close_ties to let an operator close them.",
        )
    if planned := [e.id for e in study.rated_network.equipment() if getattr(e, "planned_outages_per_year", None)]:
        yield Message.note(
            "planned_outages_left_out",
            "Only feeder studies count planned outages; here those of {ids} are left out.",
            ids=planned,
        )
