"""Candidate ties from the buses' coordinates."""

from collections.abc import Iterator

import numpy as np
import scipy

from gridworth_core.arrays import Floats, Ints
from gridworth_core.feeders.events import TEMPORARY
from gridworth_core.feeders.layout import placed_buses
from gridworth_core.feeders.system import FeederSystem
from gridworth_core.feeders.tree import Tree, nearest, sum_upstream
from gridworth_core.messages.message import Message
from gridworth_core.studies.tie_appraisal.study import Candidate, TieAppraisalStudy, TieProposals


def _common_ancestors(tree: Tree, one: Ints, other: Ints) -> Ints:
    """The last node on the way from the source to both; -1 under different sources.

    By binary lifting: `ancestors[k]` is 2**k steps upstream, and the earlier node takes each such step that still
    leaves the later one outside what lies beyond it.
    """
    low, high = np.minimum(one, other), np.maximum(one, other)
    ancestors = [np.where(tree.parent < 0, np.arange(len(tree.parent)), tree.parent)]
    while (ancestors[-1][ancestors[-1]] != ancestors[-1]).any():
        ancestors.append(ancestors[-1][ancestors[-1]])
    for ancestor in reversed(ancestors):
        low = np.where(tree.end[ancestor[low]] <= high, ancestor[low], low)
    return np.where(tree.end[low] > high, low, tree.parent[low])


def _potential_saving(system: FeederSystem, one: Ints, other: Ints) -> Floats:
    """Roughly the most that a tie could save: all that is stranded by the faults that it goes around."""
    tree, events = system.tree, system.events
    hours = np.bincount(events.node, events.per_year * events.mean_hours * (events.kind != TEMPORARY), len(tree.parent))
    stranded = np.append(sum_upstream(tree.parent, hours * tree.downstream_mw), 0.0)
    return np.asarray(stranded[one] + stranded[other] - 2 * stranded[_common_ancestors(tree, one, other)])


def _place_in_group(group: Ints) -> Ints:
    order = np.argsort(group, kind="stable")
    places = np.empty_like(order)
    places[order] = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    return places


def propose_ties(study: TieAppraisalStudy, asked: TieProposals) -> tuple[list[Candidate], list[Message]]:
    """The shortest tie between each two switchable sections, the most promising first; and warnings."""
    system = FeederSystem(study)
    places = placed_buses(study.network, system.layout)
    names, points, count = list(places), np.array(list(places.values())), len(system.tree.parent)
    node = np.array([system.layout.bus_node[name] for name in names])
    pairs = scipy.spatial.KDTree(points).query_pairs(asked.max_length_km, output_type="ndarray")
    km = np.hypot(*(points[pairs[:, 0]] - points[pairs[:, 1]]).T)
    order = np.lexsort((*pairs.T, km))
    pairs, km = pairs[order], km[order]

    def code(label: Ints, ends: Ints) -> Ints:
        return np.asarray(np.sort(label[ends], axis=1) @ [count, 1])

    section = nearest(system.tree.parent, (system.switchgear.open_hours < np.inf) | (system.tree.parent < 0))
    codes, tied = (
        code(section, node[pairs]),
        code(section, np.column_stack([system.switchgear.tie_near, system.switchgear.tie_far])),
    )
    # Beside an existing tie another can only add capacity, which matters only if that one is rated.
    tied = tied[system.switchgear.tie_mw == np.inf]
    kept = np.flatnonzero(
        (_place_in_group(codes) == 0) & np.diff(section[node[pairs]]).any(axis=1) & ~np.isin(codes, tied)
    )
    costs, potential = asked.fixed_cost + asked.cost_per_km * km, _potential_saving(system, *node[pairs[kept]].T)
    kept = kept[np.argsort(-potential / np.maximum(costs[kept], 1e-9), kind="stable")][
        : np.count_nonzero(potential > 0)
    ]
    # Each two feeders take turns, so that one close pair of them does not fill the list.
    chosen = kept[
        np.argsort(_place_in_group(code(system.supply_area, node[pairs[kept]])), kind="stable")[: asked.most_candidates]
    ]
    taken, ties = {candidate.id for candidate in study.candidates}, []
    for (one, other), length_km, cost in zip(pairs[chosen].tolist(), km[chosen], costs[chosen], strict=True):
        name = f"{names[one]}-{names[other]}"
        while name in taken:
            name += "'"
        taken.add(name)
        ends = {"id": name, "from_bus": names[one], "to_bus": names[other], "length_km": float(length_km)}
        own = {"investment": float(cost), "rating_mva": asked.rating_mva, "switching_hours": asked.switching_hours}
        ties.append(Candidate.model_construct(None, **ends, **own))
    return ties, list(_warnings(len(kept), len(chosen), len(system.layout.bus_node) - len(places)))


def _warnings(possible: int, appraised: int, unplaced_buses: int) -> Iterator[Message]:
    if possible > appraised:
        yield Message.caution(
            "tie_proposals_cut_short",
            "Of {possible:,} possible ties only {appraised:,} were appraised; see most_candidates.",
            possible=possible,
            appraised=appraised,
        )
    if not appraised:
        yield Message.caution(
            "no_tie_proposed", "No tie was proposed: no two sections within max_length_km could help each other."
        )
    if unplaced_buses > 0:
        yield Message.caution(
            "tie_proposals_skip_buses",
            "No tie was proposed at the buses that have no coordinates: {count:,} of them.",
            count=unplaced_buses,
        )
