"""Faults in a network, and things in it that deserve a warning."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from gridworth_core.inputs.faults import Fault, Location, at_most_one, duplicate_ids
from gridworth_core.network.impedance import REACTANCE_FIELDS, RESISTANCE_FIELDS, Impedances
from gridworth_core.network.model import Branch, Equipment, Generator, Load, Network, NetworkModel, Source
from gridworth_core.phrases import listed

_SMALLEST_REACTANCE_PU, _LARGEST_REACTANCE_PU = 1e-9, 1e6

Element = Source | Generator | Branch | Load


def _tables(network: Network) -> list[tuple[Location, str, Sequence[Element]]]:
    return [
        (("network", "sources"), "source", network.sources),
        (("network", "generators"), "generator", network.generators),
        (("network", "branches"), "branch", network.branches),
        (("network", "loads"), "load", network.loads),
    ]


def network_faults(network: Network, model: NetworkModel) -> Iterator[Fault]:
    tables = _tables(network)
    yield from duplicate_ids(*tables[:3])
    yield from duplicate_ids(tables[3])
    yield from duplicate_ids((("network", "buses"), "bus", network.buses))
    impedances, listed_buses, fed = Impedances(network), {bus.id for bus in network.buses}, _fed_buses(network)
    if not fed:
        yield Fault(("network", "sources"), "the network has no source and no generator", "missing")
    for table, noun, rows in tables:
        for index, row in enumerate(rows):
            at, label = (*table, index), f"{noun} {row.id}"
            for field in ("from_bus", "to_bus") if isinstance(row, Branch) else ("bus",):
                bus = getattr(row, field)
                if listed_buses and bus not in listed_buses:
                    yield Fault((*at, field), f"{label}: {field} '{bus}' is not among the buses", "unknown_reference")
                elif fed and bus not in fed:
                    yield Fault((*at, field), f"{label}: {field} '{bus}' is not connected to any source", "unconnected")
            if isinstance(row, Equipment):
                yield from outage_data_faults(row, at, label)
            elif (row.average_mw or 0) > row.peak_mw:
                yield Fault((*at, "average_mw"), f"{label}: average_mw is greater than peak_mw")
            if isinstance(row, Branch):
                yield from _branch_faults(row, at, impedances, model)
    if model == "capacity" and not _has_limit(network):
        message = "network_model capacity needs rating_mva on branches or capacity_mw on a source; there is none"
        yield Fault(("network", "branches"), message, "missing")
    if model == "dc" and not _has_limit(network):
        message = "network_model dc needs rating_mva on branches, or it finds only what connectivity does"
        yield Fault(("network", "branches"), message, "missing")


def outage_data_faults(element: Equipment, at: Location, label: str) -> Iterator[Fault]:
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


def _branch_faults(branch: Branch, at: Location, impedances: Impedances, model: NetworkModel) -> Iterator[Fault]:
    label = f"branch {branch.id}"
    if branch.from_bus == branch.to_bus:
        yield Fault((*at, "to_bus"), f"{label}: both ends are at bus '{branch.to_bus}'")
    yield from at_most_one(branch, REACTANCE_FIELDS, at, label)
    yield from at_most_one(branch, RESISTANCE_FIELDS, at, label)
    for needed, users in (
        ("length_km", ("failure_rate_per_km_year", "x_ohm_per_km", "r_ohm_per_km")),
        ("rating_mva", ("impedance_percent", "load_loss_kw")),
    ):
        if getattr(branch, needed) is None and (given := [f for f in users if getattr(branch, f) is not None]):
            yield Fault((*at, needed), f"{label}: {needed} is required with {listed(given)}", "missing")
    if model != "dc" or branch.normally_open:
        return
    field = next((field for field in REACTANCE_FIELDS if getattr(branch, field) is not None), None)
    reactance = impedances.reactance_pu(branch)
    if field is None and reactance is not None:
        return
    if field is None:
        message = f"{label}: network_model {model} needs its reactance: one of {', '.join(REACTANCE_FIELDS)}"
        yield Fault((*at, "x_pu"), message, "missing")
    elif "ohm" in field and branch.from_bus not in impedances.base_kv:
        yield Fault((*at, field), f"{label}: {field} needs the base_kv of bus '{branch.from_bus}' in buses", "missing")
    elif reactance is not None and not _SMALLEST_REACTANCE_PU <= abs(reactance) <= _LARGEST_REACTANCE_PU:
        limits = f"between {_SMALLEST_REACTANCE_PU:g} and {_LARGEST_REACTANCE_PU:g}"
        yield Fault((*at, field), f"{label}: its reactance comes to {reactance:g} pu; {model} needs a size {limits}")


def _fed_buses(network: Network) -> set[str]:
    neighbours = defaultdict(list)
    for branch in network.closed_branches():
        neighbours[branch.from_bus].append(branch.to_bus)
        neighbours[branch.to_bus].append(branch.from_bus)
    fed = {source.bus for source in network.sources} | {generator.bus for generator in network.generators}
    waiting = list(fed)
    while waiting:
        reached = set(neighbours[waiting.pop()]) - fed
        fed |= reached
        waiting += reached
    return fed


def _has_limit(network: Network) -> bool:
    return (
        bool(network.generators)
        or any(source.capacity_mw is not None for source in network.sources)
        or any(branch.rating_mva for branch in network.closed_branches())
    )


def network_warnings(network: Network, model: NetworkModel) -> Iterator[str]:
    if model == "connectivity":
        if _has_limit(network):
            yield "network_model connectivity ignores ratings and capacities: load counts as served if a path exists."
    elif unrated := [branch.id for branch in network.closed_branches() if branch.rating_mva is None]:
        yield f"These branches have no rating_mva and are taken as unlimited: {listed(unrated)}."
    if not network.buses:
        uses = Counter(bus for branch in network.branches for bus in (branch.from_bus, branch.to_bus))
        uses.update(row.bus for _, _, rows in _tables(network) for row in rows if not isinstance(row, Branch))
        ends = [f"'{bus}' ({b.id})" for b in network.branches for bus in (b.from_bus, b.to_bus) if uses[bus] == 1]
        if ends:
            yield f"These buses are dead ends with nothing on them; check their spelling: {listed(ends)}."
