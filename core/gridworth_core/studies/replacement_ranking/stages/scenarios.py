"""The stage that fixes the orders of replacement, and finds the loss along each from all the samples."""

from gridworth_core.arrays import Floats
from gridworth_core.sampling.schedule import split_evenly
from gridworth_core.studies.replacement_ranking.effects import ReplacementEffect
from gridworth_core.studies.replacement_ranking.estimates import LossEstimates
from gridworth_core.studies.replacement_ranking.selection import replacement_orders
from gridworth_core.studies.replacement_ranking.stages.stage import Stage
from gridworth_core.studies.replacement_ranking.tally import RankingTally
from gridworth_core.studies.sample_rounds import round_of, work_per_sample
from gridworth_core.studies.steps import Chunk, Round


class Scenarios(Stage):
    name = "scenarios"

    def plan(self, estimates: LossEstimates) -> Round | None:
        tally, decided = estimates.tally, RankingTally()
        first = tally.completed(self.name)
        if first == tally.samples:
            return None
        if tally.orders() is None:
            decided.note_orders(replacement_orders(estimates))
        ranges = split_evenly(first, tally.samples, work_per_sample(tally.stored))
        return round_of(self.name, ranges, self.progress(ranges[-1][1] / tally.samples), decided.stored.notes)

    def run(self, chunk: Chunk, done: RankingTally, partial: RankingTally) -> None:
        first, end, orders = chunk["first"], chunk["end"], done.orders()
        assert orders is not None
        for zone in self.system.sampled_zones:
            sums: dict[tuple[int, ...], Floats] = {}  # orders often agree within a zone
            for name, order in orders.by_name.items():
                if (own := tuple(zone.local_order(order))) not in sums:
                    sums[own], _ = zone.sample_effects(first, end, own, ReplacementEffect.REMAINING_LOSS)
                partial.add_scenario_sums(zone, name, sums[own])
