"""Data that a network model needs, and what it cannot represent."""

from collections import defaultdict
from collections.abc import Iterator

from gridworth_core.inputs.faults import Fault, Location, in_row
from gridworth_core.messages.message import Message, Word, element
from gridworth_core.network.checks import islands
from gridworth_core.network.impedance import REACTANCE_FIELDS, RESISTANCE_FIELDS, Impedances
from gridworth_core.network.model import Branch, Network
from gridworth_core.network.study import NetworkStudy

_LARGEST_PU = 1e6


def _has_limit(network: Network) -> bool:
    return (
        bool(network.generators)
        or any(source.capacity_mw is not None for source in network.sources)
        or any(branch.rating_mva for branch in network.branches)
    )


def network_model_faults(study: NetworkStudy) -> Iterator[Fault]:
    network, model = study.network, study.network_model
    if model in ("dc", "ac"):
        impedances, noun = Impedances(network), Word("branch")
        for index, branch in enumerate(network.branches):
            if study.close_ties or not branch.normally_open:
                at = ("network", "branches", index)
                yield from in_row(noun, branch.id, _impedance_faults(branch, at, impedances, model))
    if model == "ac":
        yield from _voltage_faults(study)
        if study.power_factor is None and (lacking := [load.id for load in network.loads if load.peak_mvar is None]):
            message = Message.error(
                "reactive_load_missing",
                "network_model ac needs the study's power_factor, or peak_mvar for {ids}",
                ids=lacking,
            )
            yield Fault(("power_factor",), message, "missing")


def _impedance_faults(branch: Branch, at: Location, impedances: Impedances, model: str) -> Iterator[Fault]:
    reactance, resistance = impedances.reactance_pu(branch), impedances.resistance_pu(branch)
    needed = [(REACTANCE_FIELDS, reactance)]
    if model == "ac" and branch.type != "switch" and branch.impedance_percent is None:
        needed.append((RESISTANCE_FIELDS, resistance))
    for fields, value in needed:
        field = next((field for field in fields if getattr(branch, field) is not None), None)
        if field is None and value is None:
            message = Message.error(
                "branch_impedance_missing",
                "network_model {model} needs its {quantity}: one of {fields:commas}",
                model=model,
                quantity=Word("reactance") if fields is REACTANCE_FIELDS else Word("resistance"),
                fields=fields,
            )
            yield Fault((*at, fields[0]), message, "missing")
        elif field and "ohm" in field and branch.from_bus not in impedances.base_kv:
            message = Message.error(
                "base_kv_missing", "{field} needs the base_kv of bus '{bus}' in buses", field=field, bus=branch.from_bus
            )
            yield Fault((*at, field), message, "missing")
        elif fields is REACTANCE_FIELDS and value is not None:
            size = abs(complex(resistance or 0, value)) if model == "ac" else abs(value)
            if not size <= _LARGEST_PU:
                message = Message.error(
                    "branch_reactance_out_of_range",
                    "its reactance comes to {x_pu:g} pu; {model} needs a size of at most {max_pu:g}",
                    x_pu=value,
                    model=model,
                    max_pu=_LARGEST_PU,
                )
                yield Fault((*at, field or fields[0]), message)


def _voltage_faults(study: NetworkStudy) -> Iterator[Fault]:
    network, band, island = study.network, study.voltage_band, islands(study.network)
    held: dict[str, tuple[float, float]] = {}
    limited = {bus.id for bus in network.buses if bus.min_voltage_pu or bus.max_voltage_pu}
    for index, bus in enumerate(network.buses):
        if bus.id in limited and (limits := band.at(bus))[0] > limits[1]:
            message = Message.error(
                "bus_voltage_limits_reversed",
                "its least voltage of {least:g} pu is above its most, {most:g}",
                least=limits[0],
                most=limits[1],
            )
            yield Fault(("network", "buses", index, "min_voltage_pu"), message.at(element(Word("bus"), bus.id)))
    for index, source in enumerate(network.sources):
        at = ("network", "sources", index, "voltage_pu")
        setting = (source.voltage_pu or 1.0, source.angle_degrees or 0.0)
        if source.bus not in limited and not band.min_pu <= setting[0] <= band.max_pu:
            message = Message.error(
                "source_voltage_outside_band",
                "its voltage of {voltage_pu:g} pu is outside voltage_band",
                voltage_pu=setting[0],
            )
            yield Fault(at, message.at(element(Word("source"), source.id)))
        if held.setdefault(source.bus, setting) != setting:
            message = Message.error(
                "source_voltages_conflict", "another source holds bus '{bus}' at a different voltage", bus=source.bus
            )
            yield Fault(at, message.at(element(Word("source"), source.id)))
    holders: dict[str | None, str | None] = {island.get(source.bus): None for source in network.sources}
    refused = [
        generator.id
        for generator in network.generators
        if generator.voltage_pu and holders.setdefault(island.get(generator.bus), generator.bus) != generator.bus
    ]
    if refused:
        message = Message.error(
            "voltage_control_unsupported",
            "network_model ac does not support generators that control voltage beside a source or each other: "
            "{ids}. Use dc, or give them a fixed reactive_mvar in place of voltage_pu",
            ids=refused,
        )
        yield Fault(("network", "generators"), message)


def _small_generators(network: Network) -> list[str]:
    island, load_mw = islands(network), defaultdict[str | None, float](float)
    for load in network.loads:
        load_mw[island.get(load.bus)] += load.peak_mw
    forming = [generator for generator in network.generators if not generator.grid_following]
    return [g.id for g in forming if 0 < g.capacity_mw * g.count < load_mw[island.get(g.bus)]]


def network_model_warnings(study: NetworkStudy) -> Iterator[Message]:
    network, model = study.network, study.network_model
    branches = network.branches if study.close_ties else network.closed_branches()
    if model == "connectivity":
        if _has_limit(network):
            yield Message.caution(
                "connectivity_ignores_ratings",
                "network_model connectivity ignores ratings and capacities: load counts as served if a path exists.",
            )
        if small := _small_generators(network):
            yield Message.changes_decision(
                "connectivity_overrates_generators",
                "Under connectivity these generators keep any load that they reach supplied, whatever their size: "
                "{ids}. Use capacity, or mark them grid_following.",
                ids=small,
            )
        return
    if model != "ac" and not _has_limit(network):
        yield Message.changes_decision(
            "network_has_no_limits",
            "No branch has rating_mva and no source has capacity_mw, so network_model {model} loses only the load that "
            "is cut off.",
            model=model,
        )
    elif unrated := [branch.id for branch in branches if branch.rating_mva is None and branch.type != "switch"]:
        yield Message.caution(
            "branches_without_rating",
            "These branches have no rating_mva and are taken as unlimited: {ids}.",
            ids=unrated,
        )
    impedances, lines = Impedances(network), [branch for branch in branches if branch.type != "switch"]
    if model != "capacity" and (links := [b.id for b in lines if impedances.is_link(b, alone=model == "dc")]):
        yield Message.caution(
            "branches_without_reactance",
            "These branches have no reactance, and join their buses as a switch does: {ids}.",
            ids=links,
        )
    # Multiples of 30 degrees are vector groups, which move no power.
    if model == "dc" and (shifters := [branch.id for branch in branches if (branch.shift_degrees or 0) % 30]):
        yield Message.caution(
            "dc_ignores_phase_shift",
            "network_model dc takes the phase shift of these branches as zero: {ids}.",
            ids=shifters,
        )
    if model == "ac" and (negative := [branch.id for branch in branches if (branch.r_pu or 0) < 0]):
        yield Message.caution(
            "branch_resistance_negative",
            "These branches have a negative resistance, as only a network equivalent should: {ids}.",
            ids=negative,
        )
    if static := [generator.id for generator in network.generators if generator.grid_following]:
        yield Message.caution(
            "static_generators_always_available",
            "These static generators count as able to give their capacity at every hour: {ids}.",
            ids=static,
        )
