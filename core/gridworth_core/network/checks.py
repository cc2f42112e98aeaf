"""Faults in a network, and things in it that deserve a warning."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import chain, compress
from operator import eq, not_, or_
from typing import Protocol

import numpy as np

from gridworth_core.arrays import Ints
from gridworth_core.columns import column, numbers, row_at, rows_with
from gridworth_core.inputs.faults import Fault, Location, at_most_one, duplicate_ids, in_row
from gridworth_core.messages.message import Message, Word, element
from gridworth_core.network.model import Branch, Equipment, Generator, Load, Network, Operated, Shunt, Source
from gridworth_core.network.outage_data import OutageData

Element = Source | Generator | Branch | Load | Shunt
_LEAST_MTTF_HOURS = 1e-6
# The checks of a row ask whether these are given, and whether they are zero.
_CHECKED_NUMBERS = (
    *("failure_rate_per_year", "failure_rate_per_km_year", "mttf_hours", "repair_hours", "length_km"),
    *("planned_outages_per_year", "planned_hours", "temporary_faults_per_year", "temporary_faults_per_km_year"),
)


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
    listed_buses = set(column(network.buses, "id"))
    leaders = _leaders(network.branches)
    if not fed:
        message = Message.error(
            "network_has_no_source", "the network has no source, and no generator that holds voltage"
        )
        yield Fault(("network", "sources"), message, "missing")
    sound_buses = listed_buses.intersection(fed) if listed_buses else fed
    for table, noun, rows in tables:
        ends = ("from_bus", "to_bus") if noun == "branch" else ("bus",)
        suspects = _faulty_rows(rows, leaders)
        for field in ends:
            if not all(map(sound_buses.__contains__, buses := column(rows, field))):
                suspects += [index for index, bus in enumerate(buses) if bus not in sound_buses]
        for index in sorted(set(suspects)):
            row = row_at(rows, index)
            for field in ends:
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
            yield from in_row(noun, row.id, _row_faults(row, (*table, index), leaders))


def _leaders(branches: Sequence[Branch]) -> set[str]:
    """The branches that `out_with` may name, if any branch has one."""
    if not rows_with(branches, "out_with"):
        return set()
    return set(compress(column(branches, "id"), map(not_, column(branches, "out_with"))))


def _faulty_rows(rows: Sequence[Element], leaders: set[str]) -> list[int]:
    """Those with `_row_faults`. A large network has few shapes of row, and one row of each shape is checked."""
    if not rows:
        return []
    _, firsts, shape = np.unique(_shapes(rows, leaders), return_index=True, return_inverse=True)
    faulty = np.array([any(_row_faults(row_at(rows, first), (), leaders)) for first in firsts.tolist()])
    return list(np.flatnonzero(faulty[shape]).tolist())


def _shapes(rows: Sequence[Element], leaders: set[str]) -> Ints:
    """For each row, all that `_row_faults` looks at, as the bits of a number."""
    first, bits = row_at(rows, 0), [np.zeros(len(rows), dtype=bool)]
    for values in (numbers(rows, field) for field in _CHECKED_NUMBERS if hasattr(first, field)):
        bits += [values >= 0, values > 0]
    if isinstance(first, Equipment):
        bits.append(numbers(rows, "mttf_hours") < _LEAST_MTTF_HOURS)
    if isinstance(first, Load):
        bits.append(numbers(rows, "average_mw") > numbers(rows, "peak_mw"))
    if isinstance(first, Branch):
        bits.append(np.fromiter(map(eq, column(rows, "from_bus"), column(rows, "to_bus")), bool))
        led, named = np.zeros(len(rows), dtype=bool), column(rows, "out_with")
        led[[row for row in rows_with(rows, "out_with") if named[row] not in leaders]] = True
        bits.append(led)
    return np.asarray((1 << np.arange(len(bits), dtype=np.int64)) @ np.array(bits))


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
    pairs, buses = (("x_km", "y_km"), ("latitude", "longitude")), network.buses
    has = {field: (~np.isnan(numbers(buses, field))).tolist() for pair in pairs for field in pair}
    for index, name in enumerate(column(buses, "id")):
        for pair in pairs:
            given, at = [field for field in pair if has[field][index]], ("network", "buses", index)
            if len(given) == 1:
                message = Message.error("bus_coordinate_missing", "give both {fields}, or neither", fields=pair)
                yield Fault((*at, given[0]), message.at(element(Word("bus"), name)))
            elif given and (first_pair := first_pair or pair) != pair:
                message = Message.error(
                    "bus_coordinates_mixed", "other buses have {fields}; use one kind for all", fields=first_pair
                )
                yield Fault((*at, pair[0]), message.at(element(Word("bus"), name)))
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
            "repair_hours needs one of {fields:commas}. If the rate is given in another way, convert it; a rate of 0 "
            "is only for what never fails",
            fields=ways,
        )
        yield Fault((*at, ways[0]), message.at(label), "missing")
    if (row.mttf_hours or 1) < _LEAST_MTTF_HOURS:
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
        ids, ones, others = (column(network.branches, field) for field in ("id", "from_bus", "to_bus"))
        uses = Counter(chain(ones, others))
        for rows in (network.sources, network.generators, network.loads, network.shunts):
            uses.update(column(rows, "bus"))
        if lone := {bus for bus, used in uses.items() if used == 1}:
            at_lone = map(or_, map(lone.__contains__, ones), map(lone.__contains__, others))
            ends = [
                Message.phrase("bus_of_branch", "'{bus}' ({branch})", bus=bus, branch=ids[row])
                for row in compress(range(len(ids)), at_lone)
                for bus in (ones[row], others[row])
                if bus in lone
            ]
            yield Message.caution(
                "dead_end_buses",
                "These buses are dead ends with nothing on them; check their spelling: {buses}.",
                buses=ends,
            )
