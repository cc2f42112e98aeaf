"""The two stages that make a zone's table of loss for each set of its assets out."""

from abc import abstractmethod
from collections.abc import Iterator

from gridworth_core.sampling.schedule import CHUNK_WORK, MOST_CHUNKS_PER_ROUND
from gridworth_core.studies.replacement_ranking.asset_zones import AssetZone
from gridworth_core.studies.replacement_ranking.estimates import LossEstimates
from gridworth_core.studies.replacement_ranking.stages.stage import Stage, search_samples
from gridworth_core.studies.replacement_ranking.tally import RankingTally
from gridworth_core.studies.steps import Chunk, Round

_MOST_TABULATED_ASSETS, _MOST_TABULATING_WORK = 14, 10.0


def too_many_to_tabulate(zone: AssetZone) -> bool:
    return len(zone.assets) > _MOST_TABULATED_ASSETS


def _table_parts(zones: list[AssetZone], samples: int) -> Iterator[list[list[int]]]:
    """Lists of [zone, first term, end], each list a chunk's worth."""
    parts: list[list[int]] = []
    work = 0.0
    for zone in zones:
        terms, each = 2 ** len(zone.assets) * zone.background_count(samples), zone.loss.worst_work_per_state
        step = max(int(CHUNK_WORK / each), 1)
        for first in range(0, terms, step):
            end = min(first + step, terms)
            if parts and work + (end - first) * each > CHUNK_WORK:
                yield parts
                parts, work = [], 0.0
            parts.append([zone.number, first, end])
            work += (end - first) * each
    if parts:
        yield parts


class _TableStage(Stage):
    """A chunk is `parts` of the tables of one zone or several."""

    @abstractmethod
    def _zones_to_cover(self, tally: RankingTally) -> list[AssetZone]: ...

    def plan(self, estimates: LossEstimates) -> Round | None:
        tally = estimates.tally
        all_parts = list(_table_parts(self._zones_to_cover(tally), search_samples(tally)))
        first = tally.completed(self.name)
        end = min(first + MOST_CHUNKS_PER_ROUND, len(all_parts))
        if first == end:
            return None
        chunks: list[Chunk] = [{"stage": self.name, "parts": parts} for parts in all_parts[first:end]]
        chunks[0]["share"] = self.name == "tabulate"  # an enumerated state is never met again
        return Round(chunks, self.progress(end / len(all_parts)))

    def run(self, chunk: Chunk, done: RankingTally, partial: RankingTally) -> None:
        for number, first, end in chunk["parts"]:
            zone = self.system.zones[number]
            partial.add_table_part(zone, *zone.table_part(first, end, search_samples(done)))

    def zones(self, chunk: Chunk) -> list[AssetZone]:
        return [self.system.zones[number] for number, _, _ in chunk["parts"]]

    def size(self, chunk: Chunk) -> int:
        return 1


class Enumeration(_TableStage):
    """Every state of the zones that are small enough to be exact."""

    name = "enumerate"

    def _zones_to_cover(self, tally: RankingTally) -> list[AssetZone]:
        return [zone for zone in self.system.zones if zone.exact]


class Tabulation(_TableStage):
    """Every set of assets against sampled states of the other components, in sampled zones where that is cheap."""

    name = "tabulate"

    def _zones_to_cover(self, tally: RankingTally) -> list[AssetZone]:
        def work(zone: AssetZone) -> float:
            spent, states = tally.evaluation_work(zone)
            return float(2 ** len(zone.assets) * zone.background_count(search_samples(tally)) * spent / max(states, 1))

        small = [zone for zone in self.system.sampled_zones if len(zone.assets) and not too_many_to_tabulate(zone)]
        return [zone for zone in small if work(zone) <= _MOST_TABULATING_WORK]
