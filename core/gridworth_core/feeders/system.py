"""A feeder study made ready for either method."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints
from gridworth_core.columns import column, numbers, numbers_or, picked, row_at, rows_with
from gridworth_core.curtailment.demand import demand_of
from gridworth_core.feeders.checks import feeder_study_warnings
from gridworth_core.feeders.events import (
    PLANNED,
    FailureEffects,
    element_ids,
    events_of,
    failure_effects_of,
    fault_node,
)
from gridworth_core.feeders.expectation import by_load, row_figures, weighted
from gridworth_core.feeders.layout import lay_out
from gridworth_core.feeders.quantities import COUNT, CUSTOMERS, HOURS, KVA, Factors
from gridworth_core.feeders.rates import rates_of
from gridworth_core.feeders.study import FeederStudy
from gridworth_core.feeders.tree import Switchgear, add_switchgear, build_tree, nearest, topmost
from gridworth_core.lifetime.fit_results import LifeUsed
from gridworth_core.lifetime.lives import Lives
from gridworth_core.messages.message import Message, Word
from gridworth_core.network.model import Branch, Source

# Two interruptions a week, and a ninth of the year.
_MOST_SAIFI, _MOST_SAIDI_HOURS = 100, 1000


class FeederSystem:
    """Loads are in the tree's order throughout; `load_rows` gives their rows in the network."""

    def __init__(self, study: FeederStudy, new_ties: Sequence[Branch] = ()) -> None:
        """The events of `new_ties` are listed too, but are not present until a tie is built."""
        self.study, network = study, study.rated_network
        self.layout = lay_out(network)
        self.tree, self.load_rows, self.rating_mw = build_tree(study.network, self.layout)
        self.switchgear = add_switchgear(study, self.layout, network.branches)
        self.element_ids = element_ids(network, new_ties)
        self._lives, self._new_ties = Lives(study), new_ties
        deaths = self._lives.chance_of_death(study.horizon_years) / study.horizon_years
        deaths_per_year = dict(zip([asset.id for asset in study.assets], deaths, strict=True))
        self.events = events_of(study, self.layout, new_ties, deaths_per_year)
        self.present: Bools = self.events.element < len(self.element_ids) - len(new_ties)
        mean_mw, values = np.array(study.reference_loads_mw()) * demand_of(study).mean, study.load_values_per_mwh()
        counts = [numbers_or(network.loads, field, 0.0) for field in ("customers", "installed_kva")]
        self.priced = values is not None
        self.weights: Floats = np.vstack([*counts, mean_mw, mean_mw * (values or 0)])[:, self.load_rows]

    @cached_property
    def elements(self) -> list[Source | Branch]:
        network = self.study.rated_network
        return [*network.sources, *network.branches, *self._new_ties]

    def effects_with(self, switchgear: Switchgear, present: Bools) -> FailureEffects:
        return failure_effects_of(self.tree, switchgear, self.events, present, fuse_saving=self.study.fuse_saving)

    @cached_property
    def effects(self) -> FailureEffects:
        return self.effects_with(self.switchgear, self.present)

    def expected(self, effects: FailureEffects, factors: Factors) -> Floats:
        """For each load, its yearly figures from COUNT to AFFECTED."""
        _, figures = row_figures(self.study, self.events.per_year, effects, factors)
        return by_load(effects.loads, figures, len(self.load_rows))

    @cached_property
    def supply_area(self) -> Ints:
        """For each node, the topmost one above it that has a rating or that a fault can trip; else itself.

        Nothing that happens under one such node affects another, except through a tie between them.
        """
        parent, marked = self.tree.parent, np.isfinite(self.rating_mw)
        marked[nearest(parent, self.switchgear.protection > 0)[self.events.node]] = True
        found = topmost(parent, marked)
        return np.where(found < 0, np.arange(len(parent)), found)

    def lives(self) -> tuple[list[LifeUsed], list[Message]]:
        return self._lives.used() if self.study.assets else ([], [])

    def warnings_about(self, faulty_nodes: Ints) -> Iterator[Message]:
        """For faults at these nodes."""
        network, layout, parent = self.study.rated_network, self.layout, self.tree.parent
        tripped = nearest(parent, self.switchgear.protection > 0)[faulty_nodes]
        if nodes := set(faulty_nodes[(parent[tripped] >= 0) & (parent[parent[tripped]] < 0)].tolist()):
            yield Message.caution(
                "feeder_faults_trip_source",
                "No protective device stands before these, so their faults trip the source: {ids}.",
                ids=[name for name, node in [*layout.element_node.items(), *layout.bus_node.items()] if node in nodes],
            )
        rows = rows_with(network.branches, "protection")
        ids, ones, others = (picked(column(network.branches, field), rows) for field in ("id", "from_bus", "to_bus"))
        at_far_end = np.flatnonzero(layout.nodes_of_buses(ones) > layout.nodes_of_buses(others))
        if far_end_ids := [name for name in picked(ids, at_far_end) if name in layout.element_node]:
            yield Message.caution(
                "feeder_protection_at_far_end",
                "Protection stands at from_bus, which for these branches is the end far from the source, so it does "
                "not clear their own faults; swap the ends if it should: {ids}.",
                ids=far_end_ids,
            )
        yield from feeder_study_warnings(self.study)

    def _unlikely_indices(self) -> Iterator[Message]:
        """Without customers, all loads weigh the same."""
        event, figures = row_figures(self.study, self.events.per_year, self.effects, Factors())
        weights = self.weights[[CUSTOMERS]] if self.weights[CUSTOMERS].any() else np.ones((1, len(self.load_rows)))
        shares = weighted(self.effects.loads, weights)[0] / weights.sum()
        for index, figure, most, question in (
            ("SAIFI", COUNT, _MOST_SAIFI, Word("Are lengths in metres or feet, or failure rates for each 100 km?")),
            ("SAIDI", HOURS, _MOST_SAIDI_HOURS, Word("Are repair times in minutes, or lengths in metres?")),
        ):
            by_element = np.bincount(self.events.element[event], figures[figure] * shares)
            if by_element.sum() > most:
                yield Message.changes_decision(
                    "index_cannot_be_meant",
                    "The data give a {index} of {value:figure3}, which can hardly be meant; {id} adds the most. "
                    "{question}",
                    index=index,
                    value=by_element.sum(),
                    id=self.element_ids[int(by_element.argmax())],
                    question=question,
                )
                return

    def _loads_without(self, field: str) -> list[str]:
        loads = self.study.network.loads
        return picked(column(loads, "id"), np.flatnonzero(np.isnan(numbers(loads, field))))

    def warnings(self, more_faulty_nodes: Ints | None = None) -> Iterator[Message]:
        """A caller with faults of its own gives their nodes."""
        more = np.arange(0) if more_faulty_nodes is None else more_faulty_nodes
        network, layout, tree = self.study.rated_network, self.layout, self.tree
        if not self.present.any() and not len(more):
            yield Message.changes_decision(
                "feeder_nothing_fails",
                "Nothing has outage data, so nothing fails: give rates, or an outage_data table.",
            )
        if nodes := set(np.flatnonzero(tree.downstream_mw > self.rating_mw * (1 + 1e-9) + 1e-9).tolist()):
            yield Message.caution(
                "feeder_overloaded_at_peak",
                "These are over their rating at peak load already, and may carry no more than that: {ids}.",
                ids=[name for name, node in layout.element_node.items() if node in nodes],
            )
        built = [row_at(network.branches, row) for row in rows_with(network.branches, "normally_open")]
        ties = [b for b in [*built, *self._new_ties] if b.normally_open and fault_node(layout, b) is None]
        tie_rates = zip(ties, np.transpose(rates_of([], ties)[:3]), strict=True)
        if left_out := [tie.id for tie, rates in tie_rates if rates.any()]:
            yield Message.caution(
                "tie_faults_left_out",
                "Faults on these ties are left out; to count them, let switch name the one open end: {ids}.",
                ids=left_out,
            )
        if self.weights[CUSTOMERS].any() and (ids := self._loads_without("customers")):
            yield Message.caution(
                "feeder_loads_lack_customers",
                "These loads have no customers, so the customer indices leave them out: {ids}.",
                ids=ids,
            )
        if self.weights[KVA].any() and (ids := self._loads_without("installed_kva")):
            yield Message.caution(
                "feeder_loads_lack_installed_kva",
                "These loads have no installed_kva, so the kVA indices leave them out: {ids}.",
                ids=ids,
            )
        if self.switchgear.open_hours.min() <= self.study.momentary_hours():
            yield Message.note(
                "quick_switching_is_momentary",
                "Interruptions that switching ends within {minutes} minutes are momentary: they count in MAIFI and in "
                "the energy not supplied, but not in SAIFI or SAIDI. Set momentary_minutes to 0 to count them there.",
                minutes=self.study.momentary_minutes,
            )
        yield from self._unlikely_indices()
        yield from self.warnings_about(np.append(self.events.node[self.present & (self.events.kind != PLANNED)], more))
