"""Candidate ties from the buses' coordinates."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from gridworth_core.arrays import Floats, Ints
from gridworth_core.feeders.events import TEMPORARY
from gridworth_core.feeders.system import FeederSystem
from gridworth_core.feeders.tree import Tree, nearest, sum_towards_source
from gridworth_core.inputs.faults import Fault
from gridworth_core.network.geography import places_km
from gridworth_core.studies.tie_appraisal.study import Candidate, TieAppraisalStudy, TieProposals

_MOST_PAIRS = 5_000_000


def _placed_buses(study: TieAppraisalStudy) -> dict[str, tuple[float, float]]:
    return {bus: place for bus, place in places_km(study.network).items() if bus in study.layout.bus_node}


def proposal_faults(study: TieAppraisalStudy, asked: TieProposals) -> Iterator[Fault]:
    if len(places := _placed_buses(study)) < 2:
        message = "propose_ties needs buses with x_km and y_km, or with latitude and longitude"
        yield Fault(("propose_ties",), message, "missing")
    elif (finder := KDTree(list(places.values()))).count_neighbors(finder, asked.max_length_km) > 2 * _MOST_PAIRS:
        message = f"more than {_MOST_PAIRS:,} pairs of buses are within max_length_km; shorten it"
        yield Fault(("propose_ties", "max_length_km"), message)


def _meeting_points(tree: Tree, one: Ints, other: Ints) -> Ints:
    """The last node on the way from the source to both; -1 under different sources."""
    low, high = np.minimum(one, other), np.maximum(one, other)
    leaps = [np.where(tree.parent < 0, np.arange(len(tree.parent)), tree.parent)]
    while (leaps[-1][leaps[-1]] != leaps[-1]).any():
        leaps.append(leaps[-1][leaps[-1]])
    for leap in reversed(leaps):
        low = np.where(tree.end[leap[low]] <= high, leap[low], low)
    return np.where(tree.end[low] > high, low, tree.parent[low])


def _promise(system: FeederSystem, one: Ints, other: Ints) -> Floats:
    """Roughly the most that a tie could save: all that is stranded by the faults that it goes around."""
    tree, events = system.tree, system.events
    hours = np.bincount(events.node, events.per_year * events.mean_hours * (events.kind != TEMPORARY), len(tree.parent))
    stranded = np.append(sum_towards_source(tree.parent, hours * tree.beyond_mw), 0.0)
    return np.asarray(stranded[one] + stranded[other] - 2 * stranded[_meeting_points(tree, one, other)])


def _place_in_group(group: Ints) -> Ints:
    order = np.argsort(group, kind="stable")
    places = np.empty_like(order)
    places[order] = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    return places


def propose_ties(study: TieAppraisalStudy, asked: TieProposals) -> tuple[list[Candidate], list[str]]:
    """The shortest tie between each two switchable sections, the most promising first; and warnings."""
    system, places = FeederSystem(study), _placed_buses(study)
    names, points, count = list(places), np.array(list(places.values())), len(system.tree.parent)
    node = np.array([study.layout.bus_node[name] for name in names])
    pairs = KDTree(points).query_pairs(asked.max_length_km, output_type="ndarray")
    km = np.hypot(*(points[pairs[:, 0]] - points[pairs[:, 1]]).T)
    order = np.lexsort((*pairs.T, km))
    pairs, km = pairs[order], km[order]

    def code(label: Ints, ends: Ints) -> Ints:
        return np.asarray(np.sort(label[ends], axis=1) @ [count, 1])

    section = nearest(system.tree.parent, (system.gear.open_hours < np.inf) | (system.tree.parent < 0))
    codes, tied = (
        code(section, node[pairs]),
        code(section, np.column_stack([system.gear.tie_near, system.gear.tie_far])),
    )
    # Beside an existing tie another can only add capacity, which matters only if that one is rated.
    tied = tied[system.gear.tie_mw == np.inf]
    kept = np.flatnonzero(
        (_place_in_group(codes) == 0) & np.diff(section[node[pairs]]).any(axis=1) & ~np.isin(codes, tied)
    )
    costs, promise = asked.fixed_cost + asked.cost_per_km * km, _promise(system, *node[pairs[kept]].T)
    kept = kept[np.argsort(-promise / np.maximum(costs[kept], 1e-9), kind="stable")][: np.count_nonzero(promise > 0)]
    # Each two feeders take turns, so that one close pair of them does not fill the list.
    chosen = kept[
        np.argsort(_place_in_group(code(system.domain, node[pairs[kept]])), kind="stable")[: asked.most_candidates]
    ]
    taken, ties, warnings = {candidate.id for candidate in study.candidates}, [], []
    for (one, other), length_km, cost in zip(pairs[chosen].tolist(), km[chosen], costs[chosen], strict=True):
        name = f"{names[one]}-{names[other]}"
        while name in taken:
            name += "'"
        taken.add(name)
        ends = {"id": name, "from_bus": names[one], "to_bus": names[other], "length_km": float(length_km)}
        own = {"investment": float(cost), "rating_mva": asked.rating_mva, "switching_hours": asked.switching_hours}
        ties.append(Candidate.model_construct(None, **ends, **own))
    if len(kept) > len(chosen):
        warnings.append(f"Of {len(kept):,} possible ties only {len(chosen):,} were appraised; see most_candidates.")
    if not ties:
        warnings.append("No tie was proposed: no two sections within max_length_km could help each other.")
    if (unplaced := len(study.layout.bus_node) - len(places)) > 0:
        warnings.append(f"No tie was proposed at the buses that have no coordinates: {unplaced:,} of them.")
    return ties, warnings
