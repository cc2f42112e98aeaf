"""Data that a network model needs, and what it cannot represent."""

from collections import defaultdict
from collections.abc import Iterator

from gridworth_core.inputs.faults import Fault, Location, at_most_one, in_row
from gridworth_core.messages.message import Message, Word, element
from gridworth_core.network.checks import islands, needed_with
from gridworth_core.network.impedance import REACTANCE_FIELDS, RESISTANCE_FIELDS, Impedances
from gridworth_core.network.model import Branch, Network
from gridworth_core.network.phase_shifts import is_vector_group, loop_shifts_degrees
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
    """Of the data that the model uses."""
    uses_resistance = model == "ac" or branch.impedance_percent is not None
    unclear = [
        *at_most_one(branch, REACTANCE_FIELDS, at),
        *at_most_one(branch, RESISTANCE_FIELDS if uses_resistance else (), at),
        *needed_with(branch, "length_km", ("x_ohm_per_km", "r_ohm_per_km")[: 1 + uses_resistance], at),
        *needed_with(branch, "rating_mva", ("impedance_percent", "load_loss_kw")[: 1 + uses_resistance], at),
    ]
    if unclear:
        yield from unclear
        return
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
    network, band = study.network, study.voltage_band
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
        if held.setdefault(source.bus, setting) != setting:
            message = Message.error(
                "source_voltages_conflict", "another source holds bus '{bus}' at a different voltage", bus=source.bus
            )
            yield Fault(at, message.at(element(Word("source"), source.id)))
    for index, unit in enumerate(network.generators):
        if unit.min_mvar is not None and unit.max_mvar is not None and unit.min_mvar > unit.max_mvar:
            message = Message.error("reactive_limits_reversed", "min_mvar is greater than max_mvar")
            yield Fault(("network", "generators", index, "min_mvar"), message.at(element(Word("generator"), unit.id)))
    for index, branch in enumerate(network.branches):
        ratio = branch.tap_ratio or 1.0
        if not (branch.min_tap_ratio or ratio) <= ratio <= (branch.max_tap_ratio or ratio):
            message = Message.error(
                "tap_ratio_outside_range", "its tap_ratio of {ratio:g} is outside its range", ratio=ratio
            )
            yield Fault(("network", "branches", index, "tap_ratio"), message.at(element(Word("branch"), branch.id)))


def _small_generators(network: Network) -> list[str]:
    island, load_mw = islands(network), defaultdict[str | None, float](float)
    for load in network.loads:
        load_mw[island.get(load.bus)] += load.peak_mw
    forming = [generator for generator in network.generators if not generator.grid_following]
    return [g.id for g in forming if 0 < g.capacity_mw * g.count < load_mw[island.get(g.bus)]]


def _limited_sources_in_parallel(network: Network) -> list[str]:
    island, buses = islands(network), defaultdict[str | None, set[str]](set)
    for source in network.sources:
        buses[island.get(source.bus)].add(source.bus)
    return [s.id for s in network.sources if s.capacity_mw and len(buses[island.get(s.bus)]) > 1]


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
    all_shifts = zip(network.branches, loop_shifts_degrees(network)[0], strict=True) if model != "capacity" else ()
    shifts = {b.id: shift for b, shift in all_shifts if shift and (study.close_ties or not b.normally_open)}
    if model == "dc" and (shifting := [name for name, shift in shifts.items() if not is_vector_group(shift)]):
        yield Message.caution(
            "dc_shifts_may_be_neutral",
            "These branches close loops with a phase shift: {ids}. Load is shed to bear the shifts; but in a state "
            "where no shedding could, they are taken as set to neutral.",
            ids=shifting,
        )
    if model == "ac" and (sharing := _limited_sources_in_parallel(network)):
        yield Message.caution(
            "ac_sources_hold_angles",
            "Sources hold their angles, so load is shed at the capacity of these even if another source has room: "
            "{ids}. Give one as a generator if its output can be set.",
            ids=sharing,
        )
    if mismatched := [name for name, shift in shifts.items() if is_vector_group(shift)]:
        if model == "dc":
            yield Message.caution(
                "dc_ignores_vector_groups",
                "These branches close loops whose vector groups differ; network_model dc takes that shift as zero: "
                "{ids}.",
                ids=mismatched,
            )
        else:
            yield Message.changes_decision(
                "vector_groups_differ",
                "These branches close loops whose vector groups differ, which drives a great current around them. "
                "Check shift_degrees: {ids}.",
                ids=mismatched,
            )
    band, limited = study.voltage_band, {bus.id for bus in network.buses if bus.min_voltage_pu or bus.max_voltage_pu}
    sources = [s for s in network.sources if s.bus not in limited] if model == "ac" else []
    if outside := [source.id for source in sources if not band.min_pu <= (source.voltage_pu or 1.0) <= band.max_pu]:
        yield Message.changes_decision(
            "sources_outside_band", "These sources hold a voltage outside voltage_band: {ids}.", ids=outside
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
