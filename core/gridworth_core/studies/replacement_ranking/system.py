"""A ranking study made ready for either method."""

from itertools import pairwise

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.curtailment.outage_causes import OutageCauses
from gridworth_core.lifetime.lives import Lives
from gridworth_core.studies.pilots import Pilots
from gridworth_core.studies.replacement_ranking.asset_zones import AssetZone, network_of
from gridworth_core.studies.replacement_ranking.health import AssetsWithHealth
from gridworth_core.studies.replacement_ranking.study import ReplacementRankingStudy
from gridworth_core.studies.steps import Tally

# Each zone draws from the stream of its number.
_PILOT_STREAMS = 2**32


class RankingSystem:
    """What follows from the study alone: its zones, and each asset's unavailability and cost."""

    def __init__(self, study: ReplacementRankingStudy) -> None:
        self.study, self.health = study, AssetsWithHealth(study)
        by_life = ~self.health.scores.scored
        self.lives = Lives(study).of([asset for asset in study.assets if asset.health_class is None])
        out_hours = [asset.replacement_hours or study.replacement_hours or np.inf for asset in study.assets]
        self.never_back = [asset.id for asset, hours in zip(study.assets, out_hours, strict=True) if hours == np.inf]
        self.ageing, out_years = np.zeros(len(study.assets)), np.array(out_hours) / study.year_hours()
        self.ageing[by_life] = self.lives.ageing_unavailability(study.horizon_years, out_years[by_life].tolist())
        self.network = network_of(study)
        self.repairable = self.network.components.repairable_unavailability[: len(self.ageing)]
        # A view, so the zones see these too.
        self.ageing[~by_life], self.repairable[~by_life] = self.health.unavailabilities(out_years)
        self.zones = [AssetZone(study, self.network, number, self.ageing) for number in range(len(self.network.zones))]
        self.priced = self.network.values_per_mwh is not None
        self.sampled_zones = [zone for zone in self.zones if not zone.exact]
        self.hours = study.horizon_years * study.year_hours()
        self.demand_mwh = self.hours * self.network.demand.mean * sum(study.reference_loads_mw())
        self.costs = np.array([asset.replacement_cost or 0.0 for asset in study.assets], dtype=float)
        self.budget = study.economics.budget if study.economics else None
        self.causes = OutageCauses(
            [self.network.zones[zone.number] for zone in self.sampled_zones],
            [zone.cause_chances for zone in self.sampled_zones],
            lambda place: self.sampled_zones[place].loss,
            steady_load=len(self.network.demand.levels) == 1,
        )
        # Each sample is also evaluated with each asset out, so it finds cuts of one more by itself.
        self.pilots = Pilots(
            self.causes, study.simulation.most_samples() // 4 + 1, study.simulation.seed, _PILOT_STREAMS
        )

    def tune(self, done: Tally) -> None:
        """The sampled zones' samplers, once the pilots have ended."""
        if Pilots.settled(done) and self.sampled_zones[0].sampler is None:
            tuning, first = self.pilots.tuning(done), self.causes.first_column.tolist()
            for zone, (start, end) in zip(self.sampled_zones, pairwise(first), strict=True):
                zone.tune(tuning.within(start, end))

    def unavailability(self) -> Floats:
        """Of each component, for any cause."""
        chances = self.network.components.repairable_unavailability.copy()
        chances[: len(self.ageing)] += self.ageing * (1 - self.repairable)
        return chances
