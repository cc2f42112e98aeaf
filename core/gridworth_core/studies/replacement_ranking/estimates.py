"""The loss and the importances, as the tally so far estimates them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridworth_core.arrays import Ints
from gridworth_core.sampling.batches import Figures
from gridworth_core.sampling.schedule import Sampled
from gridworth_core.studies.replacement_ranking.asset_zones import AssetZone
from gridworth_core.studies.replacement_ranking.subsets import SubsetTable, best_first
from gridworth_core.studies.replacement_ranking.system import RankingSystem
from gridworth_core.studies.replacement_ranking.tally import OrderName, RankingTally


@dataclass
class LossEstimates:
    """Reads one measure of loss over the horizon from a tally. It is good for that one tally."""

    system: RankingSystem
    tally: RankingTally
    measure: int = -1
    """By default the one that decides: cost if loads have values, else MWh."""

    @cached_property
    def in_mwh(self) -> "LossEstimates":
        return LossEstimates(self.system, self.tally, 0) if self.system.priced else self

    @property
    def samples(self) -> int:
        return self.tally.samples

    @cached_property
    def tables(self) -> dict[int, SubsetTable]:
        """By zone number: for enumerated zones, and for sampled ones that are small enough to search in full."""
        zones = self.system.zones
        return {
            n: SubsetTable(losses, zones[n].ageing, zones[n].repairable[: len(zones[n].assets)])
            for n, losses in self.tally.loss_tables(zones, self.measure).items()
        }

    @cached_property
    def importance(self) -> tuple[Figures, Figures]:
        """The loss, and each asset's structural importance."""
        total, structural = Figures.exact(0.0), Figures.exact(np.zeros(len(self.system.ageing)))
        for zone in self.system.zones:
            if zone.exact:
                table = self.tables[zone.number]
                figures = Figures.exact([table.loss_mw[0], *table.structural_mw()])
            else:
                figures = Figures.weighted_means(self.tally.importance_sums(zone)[self.measure], self.samples)
            total += figures[0]
            structural.put(zone.assets, figures[1:])
        return total * self.system.hours, structural * self.system.hours

    @cached_property
    def ranking(self) -> Ints:
        """Assets by falling criticality; among equals, the likelier to die first."""
        ageing = self.system.ageing
        precedence = np.argsort(np.argsort(-ageing, kind="stable"))
        return best_first(self.importance[1].values * ageing, precedence, 0.0)

    @cached_property
    def place(self) -> Ints:
        """Each asset's position in the ranking."""
        return np.argsort(self.ranking)

    def sampling(self) -> Sampled:
        ens = self.in_mwh.importance[0].estimate(self.samples, floor=0)
        return Sampled(self.system.study.simulation, self.samples, ens, min(self.tally.samples_with_loss, self.samples))

    def _zone_curve(self, zone: AssetZone, name: OrderName, order: Sequence[int]) -> Figures:
        if zone.exact:
            return Figures.exact(self.tables[zone.number].along(order))
        return Figures.weighted_means(self.tally.scenario_sums(zone, name)[self.measure], self.samples)

    def counts_with_unseen_loss(self, name: OrderName, order: Ints) -> list[int]:
        """The counts along an order at which a zone can still lose load to outages, but did in no sample."""
        counts: set[int] = set()
        for zone in self.system.sampled_zones:
            own = zone.local_order(order)
            steps = np.flatnonzero(self._zone_curve(zone, name, own).std_errors(self.samples) == 0)
            unseen = steps[zone.can_lose(own, steps)]
            step_at_count = np.append(0, np.cumsum(np.isin(order, zone.assets)))
            counts.update(np.flatnonzero(np.isin(step_at_count, unseen)).tolist())
        return sorted(counts)

    def loss_along(self, name: OrderName, order: Ints) -> Figures:
        """The loss with none replaced, then after each replacement of the order."""
        position = np.zeros(len(self.system.ageing), dtype=np.int64)
        position[order] = np.arange(len(order))
        steps, remaining = Figures.exact(np.zeros(len(order) + 1)), Figures.exact(0.0)
        for zone in self.system.zones:
            own = zone.local_order(order)
            curve = self._zone_curve(zone, name, own)
            steps.put(position[zone.assets[own]], curve[:-1] - curve[1:])
            remaining += curve[-1]
        steps.put(-1, remaining)
        # Summed from the far end, so that a last scenario with no loss is exactly zero.
        values, pulls = (np.cumsum(part[::-1], axis=0)[::-1] for part in (steps.values, steps.pulls))
        return Figures(np.maximum(values, 0.0), pulls) * self.system.hours
