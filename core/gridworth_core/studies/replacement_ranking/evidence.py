"""A prepared ranking study, and what the tally so far says about it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.lifetime.lives import Lives
from gridworth_core.sampling.batches import Figures
from gridworth_core.sampling.schedule import Sampled
from gridworth_core.studies.replacement_ranking.asset_zones import AssetZone, network_of
from gridworth_core.studies.replacement_ranking.study import ReplacementRankingStudy
from gridworth_core.studies.replacement_ranking.subsets import SubsetTable, best_first
from gridworth_core.studies.steps import Tally


class Problem:
    """What follows from the study alone."""

    def __init__(self, study: ReplacementRankingStudy) -> None:
        self.study, self.lives = study, Lives(study)
        self.network, self.ageing = network_of(study), self.lives.ageing_unavailability(study.horizon_years)
        self.repairable = self.network.components.repairable_unavailability[: len(self.ageing)]
        self.zones = [AssetZone(study, self.network, number, self.ageing) for number in range(len(self.network.zones))]
        self.priced = self.network.values_per_mwh is not None
        self.sampled_zones = [zone for zone in self.zones if not zone.exact]
        self.hours = study.horizon_years * study.year_hours()
        self.demand_mwh = self.hours * self.network.demand.mean * sum(study.reference_loads_mw())
        self.costs = np.array([asset.replacement_cost or 0.0 for asset in study.assets], dtype=float)
        self.budget = study.economics.budget if study.economics else None


def local_order(zone: AssetZone, order: Ints) -> list[int]:
    """The zone's own numbers for those of these assets that are in it, in the same order."""
    return list(np.searchsorted(zone.assets, order[np.isin(order, zone.assets)]).tolist())


@dataclass
class Evidence:
    """Reads one measure of loss over the horizon from a tally. It is good for that one tally."""

    problem: Problem
    done: Tally
    measure: int = -1
    """By default the one that decides: cost if loads have values, else MWh."""

    @cached_property
    def in_mwh(self) -> "Evidence":
        return Evidence(self.problem, self.done, 0) if self.problem.priced else self

    @property
    def samples(self) -> int:
        return self.done.count("samples")

    @cached_property
    def tables(self) -> dict[int, SubsetTable]:
        """By zone number: for enumerated zones, and for sampled ones that are small enough to search in full."""
        losses: dict[int, Floats] = {}
        for key in sorted(key for key in self.done.sums if key.startswith("table/")):
            number, first = map(int, key.split("/")[1:])
            table = losses.setdefault(number, np.zeros(2 ** len(self.problem.zones[number].assets)))
            part = self.done.sums[key][self.measure]
            table[first : first + len(part)] += part
        zones = self.problem.zones
        return {
            n: SubsetTable(t, zones[n].ageing, zones[n].repairable[: len(zones[n].assets)]) for n, t in losses.items()
        }

    @cached_property
    def importance(self) -> tuple[Figures, Figures]:
        """The loss, and each asset's structural importance."""
        total, structural = Figures.exact(0.0), Figures.exact(np.zeros(len(self.problem.ageing)))
        for zone in self.problem.zones:
            if zone.exact:
                table = self.tables[zone.number]
                figures = Figures.exact([table.loss_mw[0], *table.structural_mw()])
            else:
                figures = Figures.means(self.done.sums[f"importance/{zone.number}"][self.measure])
            total += figures[0]
            structural.put(zone.assets, figures[1:])
        return total * self.problem.hours, structural * self.problem.hours

    @cached_property
    def ranking(self) -> Ints:
        """Assets by falling criticality; among equals, the likelier to die first."""
        ageing = self.problem.ageing
        precedence = np.argsort(np.argsort(-ageing, kind="stable"))
        return best_first(self.importance[1].values * ageing, precedence, 0.0)

    @cached_property
    def place(self) -> Ints:
        """Each asset's position in the ranking."""
        return np.argsort(self.ranking)

    def sampling(self) -> Sampled:
        ens = self.in_mwh.importance[0].estimate(self.samples, floor=0)
        return Sampled(self.problem.study.simulation, self.samples, ens, min(self.done.count("events"), self.samples))

    def _zone_curve(self, zone: AssetZone, name: str, order: Sequence[int]) -> Figures:
        if zone.exact:
            return Figures.exact(self.tables[zone.number].along(order))
        return Figures.means(self.done.sums[f"after/{name}/{zone.number}"][self.measure])

    def counts_with_unseen_loss(self, name: str) -> list[int]:
        """The counts along an order at which a zone can still lose load to outages, but did in no sample."""
        order, counts = self.done.notes[f"order/{name}"], set()
        for zone in self.problem.sampled_zones:
            own = local_order(zone, order)
            steps = np.flatnonzero(self._zone_curve(zone, name, own).std_errors(self.samples) == 0)
            unseen = steps[zone.can_lose(own, steps)]
            step_at_count = np.append(0, np.cumsum(np.isin(order, zone.assets)))
            counts.update(np.flatnonzero(np.isin(step_at_count, unseen)).tolist())
        return sorted(counts)

    def loss_along(self, name: str) -> Figures:
        """The loss with none replaced, then after each replacement of the order noted under this name."""
        order = self.done.notes[f"order/{name}"]
        position = np.zeros(len(self.problem.ageing), dtype=np.int64)
        position[order] = np.arange(len(order))
        steps, remaining = Figures.exact(np.zeros(len(order) + 1)), Figures.exact(0.0)
        for zone in self.problem.zones:
            own = local_order(zone, order)
            curve = self._zone_curve(zone, name, own)
            steps.put(position[zone.assets[own]], curve[:-1] - curve[1:])
            remaining += curve[-1]
        steps.put(-1, remaining)
        # Summed from the far end, so that a last scenario with no loss is exactly zero.
        values, pulls = (np.cumsum(part[::-1], axis=0)[::-1] for part in (steps.values, steps.pulls))
        return Figures(np.maximum(values, 0.0), pulls) * self.problem.hours
