"""Faults in a network, and things in it that deserve a warning."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import chain
from operator import attrgetter
from typing import Protocol

from gridworth_core.inputs.faults import Fault, Location, at_most_one, duplicate_ids
from gridworth_core.network.impedance import REACTANCE_FIELDS, RESISTANCE_FIELDS
from gridworth_core.network.model import Branch, Equipment, Generator, Load, Network, Operated, Shunt, Source
from gridworth_core.phrases import listed

Element = Source | Generator | Branch | Load | Shunt


class HasOutageData(Protocol):
    @property
    def mttf_hours(self) -> float | None: ...
    @property
    def repair_hours(self) -> float | None: ...


def _tables(network: Network) -> list[tuple[Location, str, Sequence[Element]]]:
    return [
        (("network", "sources"), "source", network.sources),
        (("network", "generators"), "generator", network.generators),
        (("network", "branches"), "branch", network.branches),
        (("network", "loads"), "load", network.loads),
        (("network", "shunts"), "shunt", network.shunts),
    ]


def network_faults(network: Network, fed: Collection[str]) -> Iterator[Fault]:
    """`fed` are the buses that a supply reaches."""
    tables = _tables(network)
    yield from duplicate_ids(*tables[:3])
    yield from duplicate_ids(tables[3])
    yield from duplicate_ids(tables[4])
    yield from duplicate_ids((("network", "buses"), "bus", network.buses))
    yield from _coordinate_faults(network)
    listed_buses = {bus.id for bus in network.buses}
    leaders = {branch.id for branch in network.branches if branch.out_with is None}
    if not fed:
        yield Fault(("network", "sources"), "the network has no source, and no generator that holds voltage", "missing")
    sound_buses = listed_buses.intersection(fed) if listed_buses else fed
    for table, noun, rows in tables:
        sound_shapes: set[object] = set()
        for index, row in enumerate(rows):
            for field in ("from_bus", "to_bus") if noun == "branch" else ("bus",):
                if (bus := getattr(row, field)) not in sound_buses:
                    at, label = (*table, index, field), f"{noun} {row.id}: {field} '{bus}'"
                    if listed_buses and bus not in listed_buses:
                        yield Fault(at, f"{label} is not among the buses", "unknown_reference")
                    elif fed:
                        yield Fault(at, f"{label} is not connected to any source", "unconnected")
            if (shape := _shape(row)) not in sound_shapes:
                found = list(_row_faults(row, (*table, index), f"{noun} {row.id}", leaders))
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


def _row_faults(row: Element, at: Location, label: str, leaders: set[str]) -> Iterator[Fault]:
    if isinstance(row, Equipment):
        yield from outage_data_faults(row, at, label)
    elif isinstance(row, Load) and (row.average_mw or 0) > row.peak_mw:
        yield Fault((*at, "average_mw"), f"{label}: average_mw is greater than peak_mw")
    if isinstance(row, Operated) and row.planned_outages_per_year and row.planned_hours is None:
        yield Fault((*at, "planned_hours"), f"{label}: planned_hours is required with planned outages", "missing")
    if isinstance(row, Branch):
        yield from branch_faults(row, at, leaders, label)


def _coordinate_faults(network: Network) -> Iterator[Fault]:
    first_pair: tuple[str, ...] = ()
    for index, bus in enumerate(network.buses):
        for pair in (("x_km", "y_km"), ("latitude", "longitude")):
            given, at = [field for field in pair if getattr(bus, field) is not None], ("network", "buses", index)
            if len(given) == 1:
                yield Fault((*at, given[0]), f"bus {bus.id}: give both {listed(pair)}, or neither")
            elif given and (first_pair := first_pair or pair) != pair:
                yield Fault(
                    (*at, pair[0]), f"bus {bus.id}: other buses have {listed(first_pair)}; use one kind for all"
                )
                return


def outage_data_faults(element: HasOutageData, at: Location, label: str) -> Iterator[Fault]:
    ways = [f for f in ("failure_rate_per_year", "failure_rate_per_km_year", "mttf_hours") if hasattr(element, f)]
    yield from at_most_one(element, ways, at, label)
    given = [getattr(element, field) for field in ways]
    if any(given) and element.repair_hours is None:
        yield Fault((*at, "repair_hours"), f"{label}: repair_hours is required with a failure rate", "missing")
    elif element.repair_hours and all(value is None for value in given):
        message = f"{label}: repair_hours needs one of {', '.join(ways)}; give a rate of 0 if it never fails"
        yield Fault((*at, ways[0]), message, "missing")
    if (element.mttf_hours or 1) < 1e-6:
        yield Fault((*at, "mttf_hours"), f"{label}: mttf_hours is impossibly short")


def branch_faults(branch: Branch, at: Location, leaders: set[str], label: str) -> Iterator[Fault]:
    if branch.from_bus == branch.to_bus:
        yield Fault((*at, "to_bus"), f"{label}: both ends are at bus '{branch.to_bus}'")
    yield from at_most_one(branch, REACTANCE_FIELDS, at, label)
    yield from at_most_one(branch, RESISTANCE_FIELDS, at, label)
    yield from at_most_one(branch, ("temporary_faults_per_year", "temporary_faults_per_km_year"), at, label)
    for needed, users in (
        ("length_km", ("failure_rate_per_km_year", "temporary_faults_per_km_year", "x_ohm_per_km", "r_ohm_per_km")),
        ("rating_mva", ("impedance_percent", "load_loss_kw")),
    ):
        if getattr(branch, needed) is None and (given := [f for f in users if getattr(branch, f) is not None]):
            yield Fault((*at, needed), f"{label}: {needed} is required with {listed(given)}", "missing")
    if branch.out_with is not None and branch.out_with not in leaders:
        message = f"{label}: out_with should name another branch, which has no out_with itself"
        yield Fault((*at, "out_with"), message, "unknown_reference")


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


def network_warnings(network: Network) -> Iterator[str]:
    if not network.buses:
        uses = Counter(chain.from_iterable(map(attrgetter("from_bus", "to_bus"), network.branches)))
        for rows in (network.sources, network.generators, network.loads, network.shunts):
            uses.update(map(attrgetter("bus"), rows))
        if 1 in uses.values():
            ends = [f"'{bus}' ({b.id})" for b in network.branches for bus in (b.from_bus, b.to_bus) if uses[bus] == 1]
            yield f"These buses are dead ends with nothing on them; check their spelling: {listed(ends)}."
