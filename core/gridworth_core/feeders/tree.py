"""The feeders as arrays, by the nodes of their layout."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints
from gridworth_core.columns import column, numbers, picked, rows_with
from gridworth_core.compiled import interpretable_kernel
from gridworth_core.feeders.layout import Layout
from gridworth_core.feeders.study import FeederStudy
from gridworth_core.network.model import Branch, Network, operable_rows

UNPROTECTED, BREAKER, RECLOSER, FUSE = range(4)
_PROTECTION = {"breaker": BREAKER, "recloser": RECLOSER, "fuse": FUSE}
# So that a load of no MW still counts as something to restore.
_LEAST_MW = 1e-12


class Tree(NamedTuple):
    parent: Ints
    end: Ints
    """Node n and all beyond it are the nodes n to end[n] - 1."""
    first_load: Ints
    """Loads are numbered in the order of their nodes; those of n and beyond start here and stop at end[n]'s."""
    peak_mw: Floats
    downstream_mw: Floats
    limit_mw: Floats
    """The rating, or the normal peak flow if that is greater."""


class Switchgear(NamedTuple):
    """The device, if any, between each node and its parent; and the ties, each once for either direction."""

    open_hours: Floats
    """Infinite where there is no device."""
    protection: Ints
    reclose_hours: Floats
    tie_near: Ints
    """The end to be fed. Ascending."""
    tie_far: Ints
    tie_mw: Floats
    tie_hours: Floats


@interpretable_kernel
def sum_downstream(parent: Ints, amounts: Floats) -> Floats:
    sums = amounts.copy()
    for node in range(len(parent) - 1, -1, -1):
        if parent[node] >= 0:
            sums[parent[node]] += sums[node]
    return sums


@interpretable_kernel
def sum_upstream(parent: Ints, amounts: Floats) -> Floats:
    sums = amounts.copy()
    for node in range(len(parent)):
        if parent[node] >= 0:
            sums[node] += sums[parent[node]]
    return sums


@interpretable_kernel
def nearest(parent: Ints, marked: Bools) -> Ints:
    """For each node, the first marked one on its way to the source, itself included; else -1."""
    found = np.full(len(parent), -1)
    for node in range(len(parent)):
        if marked[node]:
            found[node] = node
        elif parent[node] >= 0:
            found[node] = found[parent[node]]
    return found


def topmost(parent: Ints, marked: Bools) -> Ints:
    """For each node, the last marked one on its way to the source; else -1."""
    return nearest(parent, marked & (sum_upstream(parent, marked.astype(float)) == 1))


def build_tree(network: Network, layout: Layout) -> tuple[Tree, Ints, Floats]:
    """The tree, the network's row for each of its loads, and each node's rating."""
    parent = np.array(layout.parent, dtype=np.int64)
    count, node_of = len(parent), layout.element_node
    load_node = layout.nodes_of_buses(column(network.loads, "bus"))
    load_rows = np.argsort(load_node, kind="stable")
    peak_mw = np.bincount(load_node, np.maximum(numbers(network.loads, "peak_mw"), _LEAST_MW), count).astype(float)
    ids, mva = column(network.branches, "id"), column(network.branches, "rating_mva")
    ratings = {node_of[ids[row]]: mva[row] for row in rows_with(network.branches, "rating_mva") if ids[row] in node_of}
    ratings |= {node_of[s.id]: s.capacity_mw for s in network.sources if s.capacity_mw is not None}
    rating_mw, downstream_mw = np.full(count, np.inf), sum_downstream(parent, peak_mw)
    rating_mw[list(ratings)] = list(ratings.values())
    end = np.arange(count) + sum_downstream(parent, np.ones(count)).astype(np.int64)
    first_load = np.searchsorted(load_node[load_rows], np.arange(count + 1))
    return (
        Tree(parent, end, first_load, peak_mw, downstream_mw, np.maximum(rating_mw, downstream_mw)),
        load_rows,
        rating_mw,
    )


def add_switchgear(
    study: FeederStudy, layout: Layout, branches: Sequence[Branch], switchgear: Switchgear | None = None
) -> Switchgear:
    """Add these branches' devices and ties to the switchgear; by default to the sources' own breakers."""
    usual_hours = study.usual_switching_hours()
    if switchgear is None:
        count, no_ties = len(layout.parent), (np.arange(0), np.arange(0), np.zeros(0), np.zeros(0))
        switchgear = Switchgear(np.full(count, np.inf), np.zeros(count, np.int64), np.zeros(count), *no_ties)
        for source in study.network.sources:
            node = layout.element_node[source.id]
            switchgear.protection[node : node + 2] = BREAKER
            switchgear.reclose_hours[node + 1] = source.switching_hours or 0.0
            switchgear.open_hours[node + 1] = usual_hours if source.switching_hours is None else source.switching_hours
    open_hours = switchgear.open_hours.copy()
    protection = switchgear.protection.copy()
    reclose_hours = switchgear.reclose_hours.copy()
    ties, openings, protections = list(zip(*switchgear[3:], strict=True)), list[float](), list[float]()
    rows = operable_rows(branches)
    fields = ("from_bus", "to_bus", "normally_open", "rating_mva", "switch", "protection", "switching_hours")
    devices = zip(*(picked(column(branches, field), rows) for field in fields), strict=True)
    for from_bus, to_bus, is_open, rating_mva, switch, kind, own_hours in devices:
        hours = usual_hours if own_hours is None else own_hours
        one, other = layout.bus_node.get(from_bus), layout.bus_node.get(to_bus)
        if one is None or other is None:
            continue
        if is_open:
            ties += [(near, far, rating_mva or np.inf, hours) for near, far in ((one, other), (other, one))]
            continue
        at_from, at_to = (other - 1, other) if one < other else (one, one - 1)
        if kind or switch != "to":
            openings += (at_from, hours)
        if switch in ("to", "both"):
            openings += (at_to, hours)
        if kind:
            protections += (at_from, _PROTECTION[kind], hours if kind == "fuse" else own_hours or 0.0)
    nodes, times = np.array(openings).reshape(-1, 2).T
    np.minimum.at(open_hours, nodes.astype(np.int64), times)
    nodes, kinds, times = np.array(protections).reshape(-1, 3).T
    protection[nodes.astype(np.int64)], reclose_hours[nodes.astype(np.int64)] = kinds, times
    near, far, tie_mw, tie_hours = np.array(sorted(ties), dtype=float).reshape(-1, 4).T.copy()
    return Switchgear(
        open_hours, protection, reclose_hours, near.astype(np.int64), far.astype(np.int64), tie_mw, tie_hours
    )
