"""Faults and warnings that all studies of radial feeders share."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from gridworth_core.columns import column, numbers, picked, row_at, rows_with
from gridworth_core.feeders.layout import Layout, lay_out
from gridworth_core.feeders.rates import rates_of
from gridworth_core.feeders.study import FeederStudy
from gridworth_core.inputs.faults import Fault
from gridworth_core.inputs.fields import HOURS_PER_YEAR
from gridworth_core.lifetime.checks import asset_faults, life_faults
from gridworth_core.messages.message import Message, Word, element
from gridworth_core.network.model import Network, operable_rows
from gridworth_core.network.study_checks import loaded_network_faults, loaded_network_warnings

_MOST_LOOPS = 20


def feeder_study_faults(study: FeederStudy, layout: Layout | None = None) -> Iterator[Fault]:
    """A caller that has laid the network out already may pass its `layout`."""
    layout = layout or lay_out(study.network)
    found = list(loaded_network_faults(study, None if study.network.generators else layout.bus_node))
    yield from found
    if not any(fault.code == "duplicate" for fault in found):
        places = {fault.location for fault in found}
        yield from (fault for fault in _layout_faults(study.network, layout) if fault.location not in places)
    network = study.rated_network
    ids = [*column(network.sources, "id"), *column(network.branches, "id")]
    outages_per_year = np.sum(rates_of(network.sources, network.branches)[:3], axis=0)
    if frequent := picked(ids, np.flatnonzero(outages_per_year > HOURS_PER_YEAR)):
        message = Message.error(
            "feeder_outages_too_frequent",
            "these go out more than once an hour; check the units of their rates: {ids}",
            ids=frequent,
        )
        yield Fault(("network",), message)
    if study.assets:
        repair_hours = [*column(network.sources, "repair_hours"), *column(network.branches, "repair_hours")]
        yield from _ageing_faults(study, dict(zip(ids, repair_hours, strict=True)))


def _ageing_faults(study: FeederStudy, repair_hours: dict[str, float | None]) -> Iterator[Fault]:
    yield from asset_faults(study, repair_hours, Word("branch or source"))
    yield from life_faults(study)
    for index, asset in enumerate(study.assets):
        if asset.id in repair_hours and not (asset.replacement_hours or repair_hours[asset.id]):
            message = Message.error(
                "feeder_asset_lacks_replacement_hours", "give its replacement_hours, since it has no repair_hours"
            )
            yield Fault(("assets", index, "replacement_hours"), message.at(element(Word("asset"), asset.id)), "missing")


def _layout_faults(network: Network, layout: Layout) -> Iterator[Fault]:
    @cache
    def name_of() -> dict[int, str]:
        return dict(zip(layout.element_node.values(), layout.element_node, strict=True))

    def between(one: int, other: int) -> list[str]:
        up, down = [], []
        while one != other:  # the later node cannot be above the earlier
            if one > other:
                up.append(one)
                one = layout.parent[one]
            else:
                down.append(other)
                other = layout.parent[other]
        return [name_of()[node] for node in up + down[::-1] if node in name_of()]

    for row, one, other in layout.loops[:_MOST_LOOPS]:
        message = Message.error(
            "feeder_has_loop",
            "the closed branches {ids:list100} form a loop; make one of them normally_open",
            ids=[row_at(network.branches, row).id, *between(one, other)],
        )
        yield Fault(("network", "branches", row, "normally_open"), message)
    seen = set()
    for row, source in enumerate(network.sources):
        if source.id not in layout.element_node and source.id not in seen:
            first, *path = between(layout.bus_node[source.bus], -1)[::-1]
            message = _second_source(first, path).at(element(Word("source"), source.id))
            yield Fault(("network", "sources", row, "bus"), message)
        seen.add(source.id)
    if not network.sources:
        message = Message.error("feeder_lacks_source", "a feeder study needs a source; generators do not count")
        yield Fault(("network", "sources"), message, "missing")
    elif network.generators:
        for row, load in enumerate(network.loads):
            if load.bus not in layout.bus_node:
                message = Message.error(
                    "feeder_load_has_no_source",
                    "no source reaches bus '{bus}'; generators do not count in a feeder study",
                    bus=load.bus,
                )
                yield Fault(("network", "loads", row, "bus"), message.at(element(Word("load"), load.id)), "unconnected")


def _second_source(first: str, path: list[str]) -> Message:
    if path:
        return Message.error(
            "feeder_sources_joined",
            "the closed branches {ids:list100} join it to source {source}, which makes a loop; "
            "a feeder has one source at a time",
            ids=path,
            source=first,
        )
    return Message.error(
        "feeder_sources_at_one_bus",
        "it is at the same bus as source {source}, which makes a loop; a feeder has one source at a time",
        source=first,
    )


def feeder_study_warnings(study: FeederStudy) -> Iterator[Message]:
    yield from loaded_network_warnings(study)
    network = study.rated_network
    untimed = np.isnan(numbers(network.branches, "switching_hours"))
    if study.switching_hours is None and untimed[operable_rows(network.branches)].any():
        yield Message.note("switching_time_assumed", "No switching_hours was given, so switching takes 1 hour.")
    if not study.has_load_shape() and not study.has_average_loads():
        yield Message.caution(
            "feeder_energy_at_peak_load", "No average_mw or load_factor was given, so energy is counted at peak load."
        )
    if network.generators:
        yield Message.note(
            "feeder_generators_disconnect",
            "Generators are taken to disconnect in an outage: {ids}.",
            ids=[generator.id for generator in network.generators],
        )
    if study.repair_sd_ratio != 1 and study.repair_distribution != "lognormal":
        yield Message.caution(
            "feeder_repair_sd_ratio_unused", "repair_sd_ratio is used only with the repair_distribution lognormal."
        )
    if dependent := picked(column(network.branches, "id"), rows_with(network.branches, "out_with")):
        yield Message.caution(
            "feeder_out_with_unused",
            "Feeder studies do not apply out_with; a branch is lost only as its place implies: {ids}.",
            ids=dependent,
        )
    if not study.assets and (study.life or study.life_by_class or study.fleet):
        yield Message.caution("feeder_life_without_assets", "A life is given but no assets, so nothing ages.")
