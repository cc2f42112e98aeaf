"""What follows from the study alone: its feeders, its limits, and its exact figures."""

from functools import cached_property
from itertools import compress
from typing import Literal

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.columns import column, rows_with
from gridworth_core.feeders.annual_statistics import LOAD_COUNT, LOAD_DAIC, LOAD_HOURS, StatisticsSpec
from gridworth_core.feeders.indices import index_figures, totals_of
from gridworth_core.feeders.quantities import INDICES, Factors, group_sums
from gridworth_core.feeders.simulation import system_spec
from gridworth_core.feeders.system import FeederSystem
from gridworth_core.feeders.tree import nearest, topmost
from gridworth_core.sampling.batches import Figures
from gridworth_core.studies.feeder_reliability.logged import LoggedOutages
from gridworth_core.studies.feeder_reliability.study import FeederReliabilityStudy

LOAD_FIGURE = {"faic": LOAD_COUNT, "outage_hours_per_year": LOAD_HOURS, "daic_hours": LOAD_DAIC}
Varied = Literal["switching_time", "failure_rate", "repair_time"]
# Histograms get as many bins as keep a tally to a few megabytes.
_BIN_BUDGET, _MOST_BINS, _FEWEST_BINS = 400_000, 4096, 64
MOST_LOADS_WITH_PERCENTILES = _BIN_BUDGET // len(LOAD_FIGURE) // _FEWEST_BINS


class FeederModel:
    def __init__(self, study: FeederReliabilityStudy) -> None:
        self.logged = LoggedOutages(study) if study.events else None
        study = self.logged.rated_study() if self.logged else study
        self.study, self.system = study, FeederSystem(study)
        self.feeder_ids, self.feeder, self._heads, self._head_of_node = self._find_feeders()
        own = {feeder.id: feeder.category for feeder in study.feeders}
        self.feeder_categories = [own.get(name) or study.feeder_category for name in self.feeder_ids]
        self.totals = totals_of(self.by_group(self.system.weights))
        limits = study.all_limits()
        self.group_limits = [limit for limit in limits if limit.applies_to != "load"]
        self.load_limits = [limit for limit in limits if limit.applies_to == "load"]
        self.bins = min(max(_BIN_BUDGET // len(self.totals) // len(INDICES), _FEWEST_BINS), _MOST_BINS)
        wanted = study.percentiles and len(self.feeder) <= MOST_LOADS_WITH_PERCENTILES
        self.load_bins = min(_BIN_BUDGET // len(LOAD_FIGURE) // len(self.feeder), _MOST_BINS) if wanted else 0

    def _find_feeders(self) -> tuple[list[str], Ints, Ints, Ints]:
        """Their ids, each load's group, their heads, and each node's head. Loads before any go by their source's id."""
        study, tree, node_of = self.study, self.system.tree, self.system.layout.element_node
        named = {node_of.get(feeder.branch or feeder.id): feeder.id for feeder in study.feeders}
        ids, types, starts = (column(study.network.branches, field) for field in ("id", "type", "starts_feeder"))
        starting = rows_with(study.network.branches, "starts_feeder")
        named = named or {node_of.get(ids[row]): starts[row] for row in starting}
        lines, given = np.zeros((2, len(tree.parent)), dtype=bool)
        nodes = self.system.layout.nodes_of_elements(compress(ids, map({"line", "cable"}.__contains__, types)))
        lines[nodes[nodes >= 0]] = True
        given[[node for node in named if node is not None]] = True
        # A named feeder takes in the lines beyond it, even if it starts at a transformer or a switch.
        heads = given | (topmost(tree.parent, lines | given) == np.arange(len(lines))) | (tree.parent < 0)
        head_of_node = nearest(tree.parent, heads)
        found, group = np.unique(np.repeat(head_of_node, np.diff(tree.first_load)), return_inverse=True)
        names = dict(zip(node_of.values(), node_of, strict=True))
        return [named.get(node) or names[node] for node in found.tolist()], group + 1, found, head_of_node

    def feeder_of_element(self) -> dict[str, str]:
        """Without those that stand before every feeder."""
        heads = zip(self._heads.tolist(), self.feeder_ids, strict=True)
        names = {head: name for head, name in heads if self.system.tree.parent[head] >= 0}
        nodes = self.system.layout.element_node.items()
        return {element: names[head] for element, node in nodes if (head := int(self._head_of_node[node])) in names}

    def by_group(self, by_load: Floats) -> Floats:
        """From a column for each load to a row for the system and for each feeder."""
        sums = np.array([np.bincount(self.feeder, row) for row in by_load]).T
        sums[0] = sums.sum(axis=0)
        return sums

    @cached_property
    def expected(self) -> Floats:
        return self.system.expected(self.system.effects, Factors())

    @cached_property
    def expected_sums(self) -> Floats:
        return self.by_group(group_sums(self.expected, self.system.weights))

    @cached_property
    def variations(self) -> list[tuple[Varied, float, Factors]]:
        if (asked := self.study.sensitivity) is None:
            return []
        rows: list[tuple[Varied, float, Factors]] = []
        rows += [("switching_time", factor, Factors(switching=factor)) for factor in asked.switching_time_factors]
        rows += [("failure_rate", factor, Factors(rate=factor)) for factor in asked.failure_rate_factors]
        rows += [("repair_time", factor, Factors(repair=factor)) for factor in asked.repair_time_factors]
        return rows

    @cached_property
    def statistics_spec(self) -> StatisticsSpec:
        run_ends = np.append(np.flatnonzero(np.diff(self.feeder)) + 1, len(self.feeder))
        pairs = zip(self.expected_sums, self.totals, strict=True)
        means = np.array([index_figures(Figures.exact(sums), totals)[0].values for sums, totals in pairs])
        limits = [(list(INDICES).index(limit.index), limit.most) for limit in self.group_limits]
        load_limits = [(LOAD_FIGURE[limit.index], limit.most) for limit in self.load_limits]
        return system_spec(self.system)._replace(
            feeder=self.feeder,
            feeder_end=run_ends[np.searchsorted(run_ends, np.arange(len(self.feeder)), side="right")],
            totals=self.totals,
            histogram_scale=10 * np.where(means > 0, means, 1.0),
            limits=np.array(limits, dtype=float).reshape(-1, 2),
            load_limits=np.array(load_limits, dtype=float).reshape(-1, 2),
        )
