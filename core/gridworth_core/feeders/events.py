"""Failure modes and effects: what can happen on the feeders, how often, and what each event does to the loads."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints
from gridworth_core.columns import column, row_at, rows_with
from gridworth_core.feeders.layout import Layout
from gridworth_core.feeders.ranges import spans
from gridworth_core.feeders.rates import rates_of
from gridworth_core.feeders.restoration import interruptions_of, loads_downstream
from gridworth_core.feeders.study import FeederStudy
from gridworth_core.feeders.tree import BREAKER, FUSE, RECLOSER, Switchgear, Tree, nearest
from gridworth_core.network.model import Branch, Network, Source

# A temporary fault becomes MOMENTARY where a recloser clears it.
PERMANENT, AGEING, TEMPORARY, PLANNED, MOMENTARY = range(5)


class Events(NamedTuple):
    """A row for each way in which an element goes out."""

    element: Ints
    node: Ints
    kind: Ints
    per_year: Floats
    mean_hours: Floats


class FailureEffects(NamedTuple):
    """By event; then rows first[e] to first[e + 1] - 1 are its ranges of interrupted loads."""

    kind: Ints
    mean_hours: Floats
    """For a temporary fault, the time to reset the device."""
    tripped: Ints
    first: Ints
    loads: Ints
    from_hours: Floats
    until_hours: Floats
    interrupts: Bools
    """Whether the row is the start of an interruption, rather than part of it going on."""


def fault_node(layout: Layout, element: Branch | Source) -> int | None:
    """A tie that is open at one end only is energised from the other; faults on any other interrupt nobody."""
    if not (isinstance(element, Branch) and element.normally_open):
        return layout.element_node.get(element.id)
    if element.switch == "to" and not element.protection:
        return layout.bus_node.get(element.from_bus)
    return layout.bus_node.get(element.to_bus) if element.switch == "from" else None


def element_ids(network: Network, new_ties: Sequence[Branch]) -> list[str]:
    return [*column(network.sources, "id"), *column(network.branches, "id"), *column(new_ties, "id")]


def events_of(
    study: FeederStudy, layout: Layout, new_ties: Sequence[Branch], deaths_per_year: dict[str, float]
) -> Events:
    """Elements are numbered sources first, then branches, then new ties."""
    sources, branches = study.rated_network.sources, study.rated_network.branches
    ids = element_ids(study.network, new_ties)
    number_of = {ids[number]: number for number in reversed(range(len(ids) if study.assets else 0))}
    nodes, first_new = layout.nodes_of_elements(ids), len(ids) - len(new_ties)
    ties = {len(sources) + row: row_at(branches, row) for row in rows_with(branches, "normally_open")}
    for number, tie in (ties | dict(enumerate(new_ties, first_new))).items():
        node = fault_node(layout, tie)
        nodes[number] = -1 if node is None else node
    per_year, mean_hours = np.zeros((2, MOMENTARY, len(ids)))
    rates = rates_of(sources, branches, new_ties)
    per_year[[PERMANENT, TEMPORARY, PLANNED]], mean_hours[[PERMANENT, PLANNED]] = rates[:3], rates[3:]
    for asset in study.assets:
        number = number_of[asset.id]
        per_year[AGEING, number] = deaths_per_year[asset.id]
        mean_hours[AGEING, number] = asset.replacement_hours or mean_hours[PERMANENT, number]
    element, kind = np.nonzero((per_year > 0).T & (nodes >= 0)[:, None])
    return Events(element.copy(), nodes[element], kind.copy(), per_year[kind, element], mean_hours[kind, element])


def failure_effects_of(
    tree: Tree, switchgear: Switchgear, events: Events, present: Bools, *, fuse_saving: bool
) -> FailureEffects:
    """Events that are not `present` get no rows."""
    protection, kind = switchgear.protection, events.kind.copy()
    tripped, temporary = nearest(tree.parent, protection > 0)[events.node], kind == TEMPORARY
    if fuse_saving:
        upstream_device = nearest(tree.parent, (protection == RECLOSER) | (protection == BREAKER))[events.node]
        tripped = np.where(
            temporary & (protection[tripped] == FUSE) & (protection[upstream_device] == RECLOSER),
            upstream_device,
            tripped,
        )
    kind[temporary & (protection[tripped] == RECLOSER)] = MOMENTARY

    switched = np.flatnonzero(present & ~temporary)
    sections = nearest(tree.parent, (protection > 0) | (switchgear.open_hours < np.inf))[events.node[switched]]
    places, place_of = np.unique(sections, return_inverse=True)
    unsupplied = interruptions_of(tree, switchgear, places)
    start = np.searchsorted(unsupplied.place, np.arange(len(places) + 1))
    row, owner = spans(start[place_of], start[place_of + 1])
    # Switching for a planned outage is done beforehand, so only those who cannot be fed at all notice it.
    kept = (kind[switched[owner]] != PLANNED) | (unsupplied.until_hours[row] == np.inf)
    row, event, temporaries = row[kept], switched[owner[kept]], np.flatnonzero(present & temporary)
    from_hours = np.append(
        np.where(kind[event] == PLANNED, -1.0, unsupplied.from_hours[row]), np.full(len(temporaries), -1.0)
    )
    until_hours = np.append(unsupplied.until_hours[row], np.full(len(temporaries), np.inf))
    loads = np.concatenate([unsupplied.loads[row], loads_downstream(tree, tripped[temporaries])])
    event = np.append(event, temporaries)
    order = np.argsort(event, kind="stable")
    return FailureEffects(
        kind,
        np.where(kind == TEMPORARY, switchgear.open_hours[tripped], events.mean_hours),
        tripped,
        np.searchsorted(event[order], np.arange(len(kind) + 1)),
        loads[order],
        np.maximum(from_hours, 0.0)[order],
        until_hours[order],
        from_hours[order] < 0,
    )
