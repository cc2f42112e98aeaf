"""The terms of `feeder_network`.

Each outage is taken by itself, as in the exact feeder study. What it does depends only on the *changes* near its
feeder: the builds and larger units. Changes that share no feeder get the same colour, and are tried in the same pass.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import combinations

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints
from gridworth_core.feeders.events import AGEING, PERMANENT, Events, failure_effects_of, fault_node
from gridworth_core.feeders.expectation import row_figures, weighted
from gridworth_core.feeders.quantities import COST_PER_HOUR, COUNT, CUSTOMERS, HOURS, MEAN_MW, UNSUPPLIED_HOURS, Factors
from gridworth_core.feeders.reinforcement import as_branch
from gridworth_core.feeders.system import FeederSystem
from gridworth_core.feeders.tree import add_switchgear, topmost
from gridworth_core.messages.message import Message
from gridworth_core.network.model import Branch, Generator
from gridworth_core.network.outage_data import with_outage_data_by_type
from gridworth_core.studies.investment_plan.assets.asset_base import CHANGED, DEAD, DEATHS, REPAIRS, AssetBase
from gridworth_core.studies.investment_plan.assets.jobs import UPGRADE
from gridworth_core.studies.investment_plan.consequences.terms import (
    ENS_COST,
    INTERRUPTIONS,
    MEASURES,
    NONE,
    LoadFactors,
    Terms,
    combined,
    variable,
    without_rounding,
)
from gridworth_core.studies.investment_plan.study import Build

_MOST_PASSES = 600


class PlanFeeders:
    def __init__(self, base: AssetBase, factors: LoadFactors) -> None:
        register, study = base.register, base.register.feeders
        assert study is not None
        self._base, self._factors, positions = base, factors, register.positions_in("feeder_network")
        self._assets = positions[positions < register.asset_count]
        builds = {n: row for n in positions.tolist() if isinstance(row := register.rows[n], Build)}
        ties = {n: row.model_copy(update={"normally_open": True}) for n, row in builds.items() if row.branch is None}
        self._system = FeederSystem(study, with_outage_data_by_type(study, list(ties.values())))
        self._elements = register.elements["feeder_network"]
        self._tie_element = {n: len(self._system.elements) - len(ties) + place for place, n in enumerate(ties)}
        branches = {branch.id: branch for branch in study.network.branches}
        self._added: dict[int, Branch] = {n: as_branch(ties.get(n, row), branches) for n, row in builds.items()}
        self._ratings = {
            n: register.data[n]["upgrade_rating_mva"]
            for n in self._assets[base.jobs.offered[self._assets, UPGRADE]].tolist()
        }
        for number in list(self._ratings):
            if isinstance(element := self._elements[register.ids[number]], Branch) and element.normally_open:
                self._added[number] = element.model_copy(update={"rating_mva": self._ratings.pop(number)})
        self._changes = np.array([*self._added, *self._ratings], dtype=np.int64)
        self._list_events()

    def _list_events(self) -> None:
        """The feeders' own, then one death and one repairable failure of each asset. A *row* is what one variable, or
        the elements of one feeder that no job renews, add to the loss."""
        base, system, own, register = self._base, self._system, self._system.events, self._base.register
        elements = [self._elements[register.ids[number]] for number in self._assets.tolist()]
        nodes = np.array(
            [-1 if isinstance(e, Generator) or (n := fault_node(system.layout, e)) is None else n for e in elements],
            np.int64,
        )
        dying, failing = (
            np.flatnonzero(marked[self._assets] & (nodes >= 0))
            for marked in (base.failures.mortal, base.failures.repairable)
        )
        install_hours = np.array([pool.install_hours for pool in base.study.spare_pools] + [np.nan])[register.pool]
        self._death_hours = np.where(register.pool < 0, register.column("replacement_hours"), install_hours)[
            self._assets[dying]
        ]
        number_of = {element.id: number for number, element in enumerate(system.elements)}
        replaced = failing[base.failures.by_law[self._assets[failing]]].tolist()
        by_law = np.isin(own.element, [number_of[elements[place].id] for place in replaced]) & (own.kind == PERMANENT)
        count = len(dying) + len(failing)
        added = (
            np.full(count, -1),
            nodes[np.append(dying, failing)],
            np.repeat([AGEING, PERMANENT], [len(dying), len(failing)]),
            np.ones(count),
            np.append(self._death_hours, base.failures.laws.repair_hours[self._assets[failing]]),
        )
        self._events = Events(*map(np.append, own._replace(per_year=own.per_year * ~by_law), added))
        self._present = np.append(system.present, np.ones(count, dtype=bool))
        self.faulty_nodes: Ints = added[1]
        parent = system.tree.parent
        self._source = topmost(parent, parent < 0)
        self._head = topmost(parent, (system.switchgear.protection > 0) & (parent >= 0) & (parent[parent] >= 0))
        heads = np.where(self._head < 0, self._source, self._head)[self._events.node]
        feeders, row_of_own = np.unique(heads[: len(own.node)], return_inverse=True)
        self._row_of_event = np.append(row_of_own, len(feeders) + np.arange(count))
        self._death_events = len(own.node) + np.arange(len(dying))
        self._row_head = np.concatenate([feeders, heads[len(own.node) :], heads[self._death_events]])
        of_assets = ((dying, DEATHS), (failing, REPAIRS), (dying, DEAD))
        self._row_variable = np.concatenate(
            [np.full(len(feeders), NONE), *(variable(self._assets[p], c) for p, c in of_assets)]
        )

    @cached_property
    def _changes_near(self) -> dict[int, set[int]]:
        """By the node at which a feeder, or a source, begins: places among the changes."""
        layout, tree, near = self._system.layout, self._system.tree, defaultdict[int, set[int]](set)
        heads, place_of = (
            np.unique(self._row_head),
            {number: place for place, number in enumerate(self._changes.tolist())},
        )
        ties = list(
            zip(self._system.switchgear.tie_near.tolist(), self._system.switchgear.tie_far.tolist(), strict=True)
        )
        for number, branch in self._added.items():
            ends = [layout.bus_node[bus] for bus in (branch.from_bus, branch.to_bus) if bus in layout.bus_node]
            ties += [(ends[0], ends[1]), (ends[1], ends[0])] if branch.normally_open and ends[1:] else []
            # A new recloser also saves the fuses beyond it.
            beyond = (
                heads[(heads > max(ends)) & (heads < tree.end[max(ends)])].tolist()
                if branch.protection and ends
                else []
            )
            for head in {*self._head[ends].tolist(), *self._source[ends].tolist(), *beyond}:
                near[head].add(place_of[number])
        nodes = np.array(
            [layout.element_node.get(self._base.register.ids[number], -1) for number in self._ratings], dtype=np.int64
        )
        for end, far in ties if len(nodes) else ():
            for head in {self._head[end], self._source[end]} - {-1}:
                on_the_way = ((nodes <= far) & (far < tree.end[nodes])) | (
                    (head <= nodes) & (nodes <= end) & (end < tree.end[nodes])
                )
                near[head].update((len(self._added) + np.flatnonzero(on_the_way & (nodes >= 0))).tolist())
        return {head: near[head] for head in heads.tolist()}

    @cached_property
    def _colours(self) -> Ints:
        colours, rivals = np.full(len(self._changes), -1), defaultdict[int, set[int]](set)
        for places in self._changes_near.values():
            for place in places:
                rivals[place] |= places
        for place in sorted(rivals):
            colours[place] = min(set(range(len(rivals[place]))) - set(colours[list(rivals[place])].tolist()))
        return colours

    @cached_property
    def _passes(self) -> list[tuple[int, ...]]:
        """Sets of colours: all of them if that is affordable, else the smaller ones."""
        count, order = int(self._colours.max(initial=-1)) + 1, 1
        while order < count and sum(math.comb(count, size) for size in range(order + 2)) <= _MOST_PASSES:
            order += 1
        return [colours for size in range(order + 1) for colours in combinations(range(count), size)]

    @property
    def is_whole(self) -> bool:
        """Whether the terms hold every combination of changes."""
        return len(self._passes[-1]) == int(self._colours.max(initial=-1)) + 1

    @property
    def depends_on_load(self) -> bool:
        """Other than in proportion: only transfers do."""
        return len(self._system.switchgear.tie_near) > 0 or bool(self._tie_element)

    @property
    def work_per_factor(self) -> float:
        return len(self._passes) * (1e-3 + 1e-6 * len(self._system.tree.parent))

    def _rows(self, changed: Bools, factor: float) -> Floats:
        """Each row's measures with these changes made, at this load factor."""
        system, study, made = self._system, self._base.study, self._changes[changed].tolist()
        rating_mw, node_of = system.rating_mw.copy(), system.layout.element_node
        for number in set(made) & self._ratings.keys():
            if (node := node_of.get(self._base.register.ids[number])) is not None:
                rating_mw[node] = self._ratings[number]
        carried_mw = system.tree.downstream_mw * factor
        tree = system.tree._replace(
            peak_mw=system.tree.peak_mw * factor, downstream_mw=carried_mw, limit_mw=np.maximum(rating_mw, carried_mw)
        )
        switchgear = add_switchgear(
            system.study, system.layout, [self._added[n] for n in made if n in self._added], system.switchgear
        )
        present = self._present | np.isin(
            self._events.element, [self._tie_element[n] for n in made if n in self._tie_element]
        )
        effects = failure_effects_of(tree, switchgear, self._events, present, fuse_saving=study.fuse_saving)
        event, figures = row_figures(system.study, self._events.per_year, effects, Factors())
        weights = weighted(effects.loads, system.weights)
        cost = weights[COST_PER_HOUR] if system.priced else weights[MEAN_MW] * study.general_value_per_mwh()
        an_hour = np.array([weights[MEAN_MW] * factor, cost * factor, weights[CUSTOMERS], np.zeros(len(event))])
        amounts = an_hour * figures[[UNSUPPLIED_HOURS, UNSUPPLIED_HOURS, HOURS, HOURS]]
        rows = np.zeros((len(self._row_head), MEASURES))
        amounts[INTERRUPTIONS] = weights[CUSTOMERS] * figures[COUNT]
        np.add.at(rows, self._row_of_event[event], amounts.T)
        # A death loses what cannot be restored for as long as it lasts, and the rest until the switching is done.
        lasting = np.zeros((len(self._events.node), MEASURES))
        np.add.at(lasting, event, (an_hour * (effects.until_hours == np.inf)).T)
        rows[self._row_of_event[self._death_events]] -= lasting[self._death_events] * self._death_hours[:, None]
        rows[len(rows) - len(self._death_events) :] = lasting[self._death_events] * study.year_hours()
        return rows

    def terms_at(self, factor: float) -> Terms:
        """With a single load factor."""
        values = np.array([self._rows(np.isin(self._colours, colours), factor) for colours in self._passes])
        place_of, coefficients = {colours: place for place, colours in enumerate(self._passes)}, values.copy()
        for colour in range(int(self._colours.max(initial=-1)) + 1):
            for colours in (each for each in self._passes if colour in each):
                coefficients[place_of[colours]] -= coefficients[place_of[tuple(c for c in colours if c != colour)]]
        coefficients = without_rounding(
            coefficients, np.abs(values).max(axis=(0, 1), initial=0.0, keepdims=True) * 1e-3 + np.abs(values)
        )
        heads, head_of_row = np.unique(self._row_head, return_inverse=True)
        by_colour = np.full((len(heads), len(self._changes) and self._colours.max() + 1), NONE)
        for row, head in enumerate(heads.tolist()):
            places = sorted(self._changes_near[head])
            by_colour[row, self._colours[places]] = variable(self._changes[places], CHANGED)
        parts = []
        for colours, amounts in zip(self._passes, coefficients, strict=True):
            changes = by_colour[:, list(colours)][head_of_row]
            kept = (changes != NONE).all(axis=1) & amounts.any(axis=1)
            parts.append(Terms(np.column_stack([self._row_variable, changes])[kept], amounts[kept, None]))
        return combined(parts, 1)

    def at_every_factor(self, terms: Terms) -> Terms:
        """From the terms at today's load, where loss is in proportion to it."""
        scales = np.ones((len(self._factors.distinct), MEASURES))
        scales[:, : ENS_COST + 1] = self._factors.distinct[:, None]
        return Terms(terms.variables, terms.coefficients * scales)

    @property
    def variables(self) -> Ints:
        return np.setdiff1d(np.append(self._row_variable, variable(self._changes, CHANGED)), [NONE])

    def left_out(self, terms: Terms, chances: Floats, factor: int) -> Floats:
        """What terms that are not whole miss in a year in which the variables have these means."""
        chances, changes = np.append(chances, 1.0), variable(self._changes, CHANGED)
        chances[changes] = chances[changes] > 0.5
        true = chances[self._row_variable] @ self._rows(chances[changes] > 0, float(self._factors.distinct[factor]))
        return np.asarray(true - chances[terms.variables].prod(axis=1) @ terms.coefficients[:, factor])

    def warnings(self) -> Iterator[Message]:
        yield from self._system.warnings(self.faulty_nodes)
        system, factors = self._system, self._factors.distinct[self._factors.by_year()]
        rating_mw = system.rating_mw * (1 + 1e-9) + 1e-9
        passed = np.outer(factors, system.tree.downstream_mw) > rating_mw
        if passed.any():
            yield Message.changes_decision(
                "plan_feeders_overloaded",
                "From year {year}, the peak load passes the rating of {ids}. Feeders are taken to carry it all the "
                "same, so the plan sees no gain in relieving that: demand a job with latest_year, or put them in "
                "network.",
                year=int(passed.any(axis=1).argmax()) + 1,
                ids=[name for name, node in system.layout.element_node.items() if passed[:, node].any()],
            )
