"""The stage that samples the loss and each asset's importance, until the error is small enough."""

from gridworth_core.arrays import Array
from gridworth_core.studies.pilots import Pilots
from gridworth_core.studies.replacement_ranking.effects import ReplacementEffect
from gridworth_core.studies.replacement_ranking.estimates import LossEstimates
from gridworth_core.studies.replacement_ranking.stages.stage import Stage
from gridworth_core.studies.replacement_ranking.tally import RankingTally
from gridworth_core.studies.sample_rounds import plan_samples
from gridworth_core.studies.steps import Chunk, Round

_PILOTS_SHARE = 0.15


class Sampling(Stage):
    name = "samples"

    def plan(self, estimates: LossEstimates) -> Round | None:
        """The pilots' rounds come first."""
        system, done, begin = self.system, estimates.tally.stored, self.progress(_PILOTS_SHARE)
        pilot, notes = None, dict[str, Array]()
        if not Pilots.settled(done):
            work = sum(zone.loss.worst_work_per_state for zone in system.sampled_zones)
            pilot, notes = system.pilots.plan(done, work, begin)
        planned = pilot or plan_samples(
            done, system.study.simulation, estimates.sampling, self._worst_work, (begin, self.span[1])
        )
        if planned:
            planned.notes.update(notes)
        return planned

    def _worst_work(self) -> float:
        return sum(zone.loss.worst_work_per_state * (len(zone.assets) + 1) for zone in self.system.sampled_zones)

    def run(self, chunk: Chunk, done: RankingTally, partial: RankingTally) -> None:
        first, end = chunk["first"], chunk["end"]
        for zone in self.system.sampled_zones:
            sums, losing = zone.sample_effects(first, end, range(len(zone.assets)), ReplacementEffect.IMPORTANCE)
            partial.add_samples(zone, sums, losing)
