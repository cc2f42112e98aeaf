"""The stage that re-ranks the sampled zones that have no table. A round is one step of each greedy search."""

from gridworth_core.sampling.schedule import split_evenly
from gridworth_core.studies.replacement_ranking.estimates import LossEstimates
from gridworth_core.studies.replacement_ranking.selection import pending_steps
from gridworth_core.studies.replacement_ranking.stages.stage import Stage, search_samples
from gridworth_core.studies.replacement_ranking.tally import RankingTally
from gridworth_core.studies.sample_rounds import round_of, work_per_sample
from gridworth_core.studies.steps import Chunk, Round


class Search(Stage):
    name = "search"

    def plan(self, estimates: LossEstimates) -> Round | None:
        steps, tally = [step for _, step in pending_steps(estimates)], estimates.tally
        if not steps:
            return None
        left = max(len(step.remaining) / (len(step.remaining) + len(step.replaced)) for step in steps)
        share = sum(len(step.remaining) + 1 for step in steps) / (len(self.system.ageing) + 1)
        samples, ranges = search_samples(tally), [(0, 0)]
        while ranges[-1][1] < samples:  # a step is always one round, however many chunks that takes
            ranges += split_evenly(ranges[-1][1], samples, share * work_per_sample(tally.stored))
        return round_of(self.name, ranges[1:], self.progress(1 - left**2))

    def run(self, chunk: Chunk, done: RankingTally, partial: RankingTally) -> None:
        for zone, step in pending_steps(LossEstimates(self.system, done)):
            sums, _ = zone.sample_effects(chunk["first"], chunk["end"], step.remaining, step.key.effect, step.replaced)
            partial.add_search_sums(step.key, sums[-1].sum(axis=0))
