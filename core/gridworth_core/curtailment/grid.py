"""The network as arrays."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints
from gridworth_core.network.impedance import Impedances
from gridworth_core.network.model import Branch, Equipment, Generator, NetworkModel, Source
from gridworth_core.network.outage_data import CommonModeOutage
from gridworth_core.network.phase_shifts import is_vector_group, loop_shifts_degrees
from gridworth_core.network.study import NetworkStudy

NEVER_OUT = -1
_BRANCH_COLUMNS = ("branch_index", "from_bus", "to_bus", "rating_mw", "x_pu", "shift", "branch_bit", "is_tie")
_SUPPLY_COLUMNS = ("supply_index", "supply_bus", "supply_mw", "supply_bit", "supply_follows")


@dataclass(frozen=True)
class Grid:
    """Branches that are or may be closed, supplies (sources and single generating units), and loads.

    Each branch or supply that can be out has a bit in a state. Limits that the model ignores are infinite here.
    """

    model: NetworkModel
    bus_count: int
    branch_index: Ints
    """Into the network's branches."""
    from_bus: Ints
    to_bus: Ints
    rating_mw: Floats
    x_pu: Floats
    shift: Floats
    """Under `dc`, the phase shift around the loop that it closes, as the MW that it drives through 1 pu."""
    branch_bit: Ints
    is_tie: Bools
    supply_index: Ints
    """Into the network's sources followed by its generators."""
    supply_bus: Ints
    supply_mw: Floats
    supply_bit: Ints
    supply_follows: Bools
    load_index: Ints
    load_bus: Ints
    load_mw: Floats
    shunt_mw: Floats
    """Under `dc`, what each bus's shunts take."""

    @property
    def obeys_impedance(self) -> bool:
        """Whether flows divide as impedances say, rather than take any path."""
        return self.model in ("dc", "ac")

    def select(self, branches: Ints, supplies: Ints, loads: Ints) -> "Grid":
        tables = (
            (_BRANCH_COLUMNS, branches),
            (_SUPPLY_COLUMNS, supplies),
            (("load_index", "load_bus", "load_mw"), loads),
        )
        return replace(self, **{name: getattr(self, name)[rows] for names, rows in tables for name in names})

    def with_buses(self, number: Ints, bus_count: int) -> "Grid":
        """Bus b becomes bus number[b]; one with a negative number is left out."""
        return replace(
            self,
            bus_count=bus_count,
            from_bus=number[self.from_bus],
            to_bus=number[self.to_bus],
            supply_bus=number[self.supply_bus],
            load_bus=number[self.load_bus],
            shunt_mw=np.bincount(number[number >= 0], self.shunt_mw[number >= 0], bus_count).astype(float),
        )

    def bus_load_mw(self) -> Floats:
        return np.bincount(self.load_bus, self.load_mw, self.bus_count).astype(float)


@dataclass(frozen=True)
class Components:
    """What fails independently: elements, and common-mode groups. The units of one generator share its id.

    Component c is bit c. Bits beyond the components belong to ties, and to elements that only others take out.
    """

    ids: list[str]
    repairable_unavailability: Floats
    bit_count: int
    takes_out: Ints
    """Rows of a component and another bit that it sets."""


def connected_groups(count: int, first: Ints, second: Ints) -> tuple[int, Ints]:
    """How many groups `count` things form when first[i] is joined to second[i], and each thing's group."""
    # Each round hooks every group onto its lowest neighbour. scipy has this too, but takes longer to import than most
    # studies take to run.
    root, first, second = np.arange(count), np.asarray(first, np.int64), np.asarray(second, np.int64)
    while (apart := root[first] != root[second]).any():
        first, second = root[first[apart]], root[second[apart]]
        np.minimum.at(root, np.maximum(first, second), np.minimum(first, second))
        while (root != (above := root[root])).any():
            root = above
    roots, group = np.unique(root, return_inverse=True)
    return len(roots), group


def _number_components(
    study: NetworkStudy, elements: Sequence[Equipment], leading: Sequence[str]
) -> tuple[Components, Ints]:
    """The components, and each element's bit. `elements` has a generator once for each of its units."""
    places = defaultdict(list)
    for place, element in enumerate(elements):
        places[element.id].append(place)
    by_id, first = {element.id: element for element in study.rated_network.equipment()}, set(leading)
    members: list[tuple[Equipment, list[int]]] = [(by_id[name], places[name]) for name in leading]
    members += [(e, [place]) for place, e in enumerate(elements) if e.id not in first and e.repairable_unavailability()]
    # An open winding is not in the grid, but its failures still take the other windings out.
    absent = dict.fromkeys(e.out_with for e in elements if isinstance(e, Branch) and e.out_with)
    absent_leaders = [by_id[name] for name in absent if name not in first and not places[name]]
    members += [(leader, []) for leader in absent_leaders if leader.repairable_unavailability()]
    own_count = len(members)
    members += [
        (group, [place for name in group.members for place in places[name]]) for group in study.common_mode_outages
    ]
    followers = defaultdict(list)
    for place, element in enumerate(elements):
        if isinstance(element, Branch) and element.out_with:
            followers[element.out_with].append(place)
    bits, bit_count, takes_out = np.full(len(elements), NEVER_OUT, dtype=np.int64), len(members), []
    ties = {place for place, element in enumerate(elements) if isinstance(element, Branch) and element.normally_open}
    for component, (_, own) in enumerate(members[:own_count]):
        bits[[place for place in own if place not in ties]] = component
    for place in sorted(ties):
        bits[place], bit_count = bit_count, bit_count + 1
    for component, (member, own) in enumerate(members):
        names = member.members if isinstance(member, CommonModeOutage) else [member.id]
        for place in [*own, *(follower for name in names for follower in followers[name])]:
            if bits[place] == NEVER_OUT:
                bits[place], bit_count = bit_count, bit_count + 1
            if bits[place] != component:
                takes_out.append((component, bits[place]))
    unavailability = np.array([member.repairable_unavailability() for member, _ in members], dtype=float)
    links = np.array(takes_out, dtype=np.int64).reshape(-1, 2)
    return Components([member.id for member, _ in members], unavailability, bit_count, links), bits


def build_grid(study: NetworkStudy, leading: Sequence[str] = ()) -> tuple[Grid, Components]:
    """The elements named in `leading` become components 0, 1, ... even if they have no outage data."""
    network, model = study.rated_network, study.network_model
    impedances, bus = Impedances(network), network.bus_numbers()
    branch_index = [index for index, b in enumerate(network.branches) if study.close_ties or not b.normally_open]
    branches = [network.branches[index] for index in branch_index]
    rows: list[Source | Generator] = [*network.sources, *network.generators]
    follows = np.array([isinstance(row, Generator) and row.grid_following for row in rows], dtype=bool)
    units = np.array([row.count if isinstance(row, Generator) else 1 for row in rows], dtype=np.int64)
    # Where a path is enough, a generator that needs a path itself adds nothing.
    supply_index = np.repeat(np.arange(len(rows)), units * ~follows if model == "connectivity" else units)
    supplies = [rows[index] for index in supply_index.tolist()]
    components, bits = _number_components(study, [*supplies, *branches], leading)

    def limit(megawatts: float | None) -> float:
        return megawatts if megawatts is not None and (model != "connectivity" or megawatts == 0) else np.inf

    def reactance(branch: Branch) -> float:
        if model == "dc":
            return (impedances.reactance_pu(branch, alone=True) or 0.0) * (branch.tap_ratio or 1.0)
        # Without Kirchhoff's second law any flow will do as a proof; sharing by rating is the likeliest to fit.
        return 1 / (branch.rating_mva or 1e4)

    shifts, shunt_mw = np.zeros(len(network.branches)), np.zeros(len(bus))
    if model == "dc":
        shifts[:] = [0.0 if is_vector_group(shift) else shift for shift in loop_shifts_degrees(network)[0]]
        np.add.at(
            shunt_mw, [bus[shunt.bus] for shunt in network.shunts], [shunt.consumed_mw for shunt in network.shunts]
        )
    grid = Grid(
        model=model,
        bus_count=len(bus),
        branch_index=np.array(branch_index, dtype=np.int64),
        from_bus=np.array([bus[branch.from_bus] for branch in branches], dtype=np.int64),
        to_bus=np.array([bus[branch.to_bus] for branch in branches], dtype=np.int64),
        rating_mw=np.array([limit(branch.rating_mva) for branch in branches], dtype=float),
        x_pu=np.array([reactance(branch) for branch in branches], dtype=float),
        shift=np.radians(shifts[branch_index]) * network.base_mva,
        branch_bit=bits[len(supplies) :],
        is_tie=np.array([branch.normally_open for branch in branches], dtype=bool),
        supply_index=supply_index,
        supply_bus=np.array([bus[supply.bus] for supply in supplies], dtype=np.int64),
        supply_mw=np.array([limit(supply.capacity_mw) for supply in supplies], dtype=float),
        supply_bit=bits[: len(supplies)],
        supply_follows=follows[supply_index],
        load_index=np.arange(len(network.loads)),
        load_bus=np.array([bus[load.bus] for load in network.loads], dtype=np.int64),
        load_mw=np.array(study.reference_loads_mw(), dtype=float),
        shunt_mw=shunt_mw,
    )
    return grid, components
