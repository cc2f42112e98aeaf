"""The network as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gridworth_core.arrays import Floats, Ints
from gridworth_core.network.impedance import Impedances
from gridworth_core.network.model import Branch, Equipment, Generator, Source
from gridworth_core.network.study import NetworkStudy

NEVER_OUT = -1


@dataclass(frozen=True)
class Grid:
    """Closed branches, supplies (sources and single generating units) and loads.

    A *component* is a branch or supply that can be out; its number is its bit in a state.
    Limits that the network model ignores are infinite here.
    """

    bus_count: int
    obeys_impedance: bool
    """Whether flows divide as reactances say, rather than take any path."""
    from_bus: Ints
    to_bus: Ints
    rating_mw: Floats
    x_pu: Floats
    branch_component: Ints
    supply_bus: Ints
    supply_mw: Floats
    supply_component: Ints
    load_bus: Ints
    load_mw: Floats

    def select(self, branches: Ints, supplies: Ints, loads: Ints) -> "Grid":
        return replace(
            self,
            from_bus=self.from_bus[branches],
            to_bus=self.to_bus[branches],
            rating_mw=self.rating_mw[branches],
            x_pu=self.x_pu[branches],
            branch_component=self.branch_component[branches],
            supply_bus=self.supply_bus[supplies],
            supply_mw=self.supply_mw[supplies],
            supply_component=self.supply_component[supplies],
            load_bus=self.load_bus[loads],
            load_mw=self.load_mw[loads],
        )

    def with_buses(self, number: Ints, bus_count: int) -> "Grid":
        """Bus b becomes bus number[b]."""
        return replace(
            self,
            bus_count=bus_count,
            from_bus=number[self.from_bus],
            to_bus=number[self.to_bus],
            supply_bus=number[self.supply_bus],
            load_bus=number[self.load_bus],
        )

    def bus_load_mw(self) -> Floats:
        return np.bincount(self.load_bus, self.load_mw, self.bus_count).astype(float)


@dataclass(frozen=True)
class Components:
    """What can be out, by component number. The units of one generator share its id."""

    ids: list[str]
    repairable_unavailability: Floats


def connected_groups(count: int, first: Ints, second: Ints) -> tuple[int, Ints]:
    """How many groups `count` things form when first[i] is joined to second[i], and each thing's group."""
    links = coo_array((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
    group_count, group = connected_components(links, directed=False)
    return int(group_count), group.astype(np.int64)


def build_grid(study: NetworkStudy, leading: Sequence[str] = ()) -> tuple[Grid, Components]:
    """The elements named in `leading` become components 0, 1, ... even if they have no outage data."""
    network, limited = study.network, study.network_model != "connectivity"
    by_id = {element.id: element for element in network.equipment()}
    members: list[Equipment] = [by_id[name] for name in leading]
    numbers = {name: number for number, name in enumerate(leading)}

    def component(element: Equipment) -> int:
        if element.id in numbers:
            return numbers[element.id]
        if element.repairable_unavailability() == 0:
            return NEVER_OUT
        members.append(element)
        return len(members) - 1

    def limit(megawatts: float | None) -> float:
        return megawatts if megawatts is not None and (limited or megawatts == 0) else np.inf

    impedances, dc = Impedances(network), study.network_model == "dc"

    def reactance(branch: Branch) -> float:
        # Without Kirchhoff's second law any flow will do as a proof; sharing by rating is the likeliest to fit.
        return (impedances.reactance_pu(branch) or 0.0) if dc else 1 / (branch.rating_mva or 1e4)

    bus, branches = network.bus_numbers(), network.closed_branches()
    supplies: list[Source | Generator] = [*network.sources, *(g for g in network.generators for _ in range(g.count))]
    grid = Grid(
        bus_count=len(bus),
        obeys_impedance=dc,
        from_bus=np.array([bus[branch.from_bus] for branch in branches], dtype=np.int64),
        to_bus=np.array([bus[branch.to_bus] for branch in branches], dtype=np.int64),
        rating_mw=np.array([limit(branch.rating_mva) for branch in branches], dtype=float),
        x_pu=np.array([reactance(branch) for branch in branches], dtype=float),
        branch_component=np.array([component(branch) for branch in branches], dtype=np.int64),
        supply_bus=np.array([bus[supply.bus] for supply in supplies], dtype=np.int64),
        supply_mw=np.array([limit(supply.capacity_mw) for supply in supplies], dtype=float),
        supply_component=np.array([component(supply) for supply in supplies], dtype=np.int64),
        load_bus=np.array([bus[load.bus] for load in network.loads], dtype=np.int64),
        load_mw=np.array(study.reference_loads_mw(), dtype=float),
    )
    unavailability = np.array([member.repairable_unavailability() for member in members], dtype=float)
    return grid, Components([member.id for member in members], unavailability)
