"""Faults in a network, and things in it that deserve a warning."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import chain
from operator import attrgetter
from typing import Protocol

from gridworth_core.inputs.faults import Fault, Location, at_most_one, duplicate_ids, in_row
from gridworth_core.messages.message import Message, Word, element
from gridworth_core.network.model import Branch, Equipment, Generator, Load, Network, Operated, Shunt, Source
from gridworth_core.network.outage_data import OutageData

Element = Source | Generator | Branch | Load | Shunt


class HasOutageData(Protocol):
    @property
    def mttf_hours(self) -> float | None: ...
    @property
    def repair_hours(self) -> float | None: ...


def _tables(network: Network) -> list[tuple[Location, Word, Sequence[Element]]]:
    return [
        (("network", "sources"), Word("source"), network.sources),
        (("network", "generators"), Word("generator"), network.generators),
        (("network", "branches"), Word("branch"), network.branches),
        (("network", "loads"), Word("load"), network.loads),
        (("network", "shunts"), Word("shunt"), network.shunts),
    ]


def network_faults(network: Network, fed: Collection[str]) -> Iterator[Fault]:
    """`fed` are the buses that a supply reaches."""
    tables = _tables(network)
    yield from duplicate_ids(*tables[:3])
    yield from duplicate_ids(tables[3])
    yield from duplicate_ids(tables[4])
    yield from duplicate_ids((("network", "buses"), Word("bus"), network.buses))
    yield from _coordinate_faults(network)
    listed_buses = {bus.id for bus in network.buses}
    leaders = {branch.id for branch in network.branches if branch.out_with is None}
    if not fed:
        message = Message.error(
            "network_has_no_source", "the network has no source, and no generator that holds voltage"
        )
        yield Fault(("network", "sources"), message, "missing")
    sound_buses = listed_buses.intersection(fed) if listed_buses else fed
    for table, noun, rows in tables:
        sound_shapes: set[object] = set()
        for index, row in enumerate(rows):
            for field in ("from_bus", "to_bus") if noun == "branch" else ("bus",):
                if (bus := getattr(row, field)) not in sound_buses:
                    at = (*table, index, field)
                    if listed_buses and bus not in listed_buses:
                        message = Message.error(
                            "bus_not_listed", "{field} '{bus}' is not among the buses", field=field, bus=bus
                        )
                        yield Fault(at, message.at(element(noun, row.id)), "unknown_reference")
                    elif fed:
                        message = Message.error(
                            "bus_not_connected", "{field} '{bus}' is not connected to any source", field=field, bus=bus
                        )
                        yield Fault(at, message.at(element(noun, row.id)), "unconnected")
            if (shape := _shape(row)) not in sound_shapes:
                found = list(in_row(noun, row.id, _row_faults(row, (*table, index), leaders)))
                yield from found
                # A zero excuses some faults, so a row with one vouches for no other.
                if not found and not any(type(value) is float and value == 0 for value in vars(row).values()):
                    sound_shapes.add(shape)


def _shape(row: Element) -> object:
    """All that `_row_faults` looks at. A large network has few shapes, and each sound one is checked once."""
    fields = vars(row)
    if type(row) is Load:
        return (row.average_mw or 0) > row.peak_mw
    ends = (row.from_bus == row.to_bus, row.out_with) if type(row) is Branch else None
    return tuple(map(type, fields.values())), fields.get("mttf_hours"), ends


def _row_faults(row: Element, at: Location, leaders: set[str]) -> Iterator[Fault]:
    if isinstance(row, Equipment):
        yield from outage_data_faults(row, at)
    elif isinstance(row, Load) and (row.average_mw or 0) > row.peak_mw:
        yield Fault((*at, "average_mw"), Message.error("average_load_above_peak", "average_mw is greater than peak_mw"))
    if isinstance(row, Operated):
        yield from planned_outage_faults(row, at)
    if isinstance(row, Branch):
        yield from branch_faults(row, at, leaders)


def _coordinate_faults(network: Network) -> Iterator[Fault]:
    first_pair: tuple[str, ...] = ()
    for index, bus in enumerate(network.buses):
        for pair in (("x_km", "y_km"), ("latitude", "longitude")):
            given, at = [field for field in pair if getattr(bus, field) is not None], ("network", "buses", index)
            if len(given) == 1:
                message = Message.error("bus_coordinate_missing", "give both {fields}, or neither", fields=pair)
                yield Fault((*at, given[0]), message.at(element(Word("bus"), bus.id)))
            elif given and (first_pair := first_pair or pair) != pair:
                message = Message.error(
                    "bus_coordinates_mixed", "other buses have {fields}; use one kind for all", fields=first_pair
                )
                yield Fault((*at, pair[0]), message.at(element(Word("bus"), bus.id)))
                return


def outage_data_faults(row: HasOutageData, at: Location, label: Message | None = None) -> Iterator[Fault]:
    ways = [f for f in ("failure_rate_per_year", "failure_rate_per_km_year", "mttf_hours") if hasattr(row, f)]
    yield from at_most_one(row, ways, at, label)
    given = [getattr(row, field) for field in ways]
    if any(given) and row.repair_hours is None:
        message = Message.error("repair_hours_missing", "repair_hours is required with a failure rate")
        yield Fault((*at, "repair_hours"), message.at(label), "missing")
    elif row.repair_hours and all(value is None for value in given):
        message = Message.error(
            "failure_rate_missing",
            "repair_hours needs one of {fields:commas}; give a rate of 0 if it never fails",
            fields=ways,
        )
        yield Fault((*at, ways[0]), message.at(label), "missing")
    if (row.mttf_hours or 1) < 1e-6:
        yield Fault((*at, "mttf_hours"), Message.error("mttf_too_short", "mttf_hours is impossibly short").at(label))


def planned_outage_faults(row: Operated | OutageData, at: Location) -> Iterator[Fault]:
    if row.planned_outages_per_year and row.planned_hours is None:
        message = Message.error("planned_hours_missing", "planned_hours is required with planned outages")
        yield Fault((*at, "planned_hours"), message, "missing")


def needed_with(
    branch: Branch, needed: str, users: Sequence[str], at: Location, label: Message | None = None
) -> Iterator[Fault]:
    if getattr(branch, needed) is None and (given := [field for field in users if getattr(branch, field) is not None]):
        message = Message.error(
            "branch_length_or_rating_missing", "{field} is required with {given}", field=needed, given=given
        )
        yield Fault((*at, needed), message.at(label), "missing")


def branch_faults(branch: Branch, at: Location, leaders: set[str], label: Message | None = None) -> Iterator[Fault]:
    """`leaders` are the branches that `out_with` may name."""
    if branch.from_bus == branch.to_bus:
        message = Message.error("branch_ends_at_one_bus", "both ends are at bus '{bus}'", bus=branch.to_bus)
        yield Fault((*at, "to_bus"), message.at(label))
    yield from at_most_one(branch, ("temporary_faults_per_year", "temporary_faults_per_km_year"), at, label)
    yield from needed_with(branch, "length_km", ("failure_rate_per_km_year", "temporary_faults_per_km_year"), at, label)
    if branch.out_with is not None and branch.out_with not in leaders:
        message = Message.error(
            "branch_out_with_unknown", "out_with should name another branch, which has no out_with itself"
        )
        yield Fault((*at, "out_with"), message.at(label), "unknown_reference")


def islands(network: Network) -> dict[str, str]:
    """For each bus that closed branches connect to a supply, one supplied bus that stands for its island."""
    neighbours = defaultdict(list)
    for branch in network.closed_branches():
        neighbours[branch.from_bus].append(branch.to_bus)
        neighbours[branch.to_bus].append(branch.from_bus)
    island: dict[str, str] = {}
    for start in [s.bus for s in network.sources] + [g.bus for g in network.generators if not g.grid_following]:
        waiting = [start]
        while waiting:
            if (bus := waiting.pop()) not in island:
                island[bus] = start
                waiting += neighbours[bus]
    return island


def network_warnings(network: Network) -> Iterator[Message]:
    if not network.buses:
        uses = Counter(chain.from_iterable(map(attrgetter("from_bus", "to_bus"), network.branches)))
        for rows in (network.sources, network.generators, network.loads, network.shunts):
            uses.update(map(attrgetter("bus"), rows))
        if 1 in uses.values():
            ends = [
                Message.phrase("bus_of_branch", "'{bus}' ({branch})", bus=bus, branch=branch.id)
                for branch in network.branches
                for bus in (branch.from_bus, branch.to_bus)
                if uses[bus] == 1
            ]
            yield Message.caution(
                "dead_end_buses",
                "These buses are dead ends with nothing on them; check their spelling: {buses}.",
                buses=ends,
            )
