"""What the stages have in common."""

from abc import ABC, abstractmethod
from typing import ClassVar

from gridworth_core.studies.replacement_ranking.asset_zones import AssetZone
from gridworth_core.studies.replacement_ranking.estimates import LossEstimates
from gridworth_core.studies.replacement_ranking.system import RankingSystem
from gridworth_core.studies.replacement_ranking.tally import RankingTally, StageName
from gridworth_core.studies.steps import Chunk, Round

_FEWEST_SEARCH_SAMPLES, MOST_SEARCH_SAMPLES = 256, 4096


def search_samples(tally: RankingTally) -> int:
    """For tabulation and search: so many that they cost about as much as the importances did."""
    return min(max(tally.samples // 8, _FEWEST_SEARCH_SAMPLES), MOST_SEARCH_SAMPLES, tally.samples)


class Stage(ABC):
    """Unless it says otherwise, a chunk is the samples from `first` to `end` in every sampled zone."""

    name: ClassVar[StageName]

    def __init__(self, system: RankingSystem, span: tuple[float, float]) -> None:
        """`span` is the study's progress as this stage begins and ends."""
        self.system, self.span = system, span

    @abstractmethod
    def plan(self, estimates: LossEstimates) -> Round | None:
        """Its next round, or None once it is complete."""

    @abstractmethod
    def run(self, chunk: Chunk, done: RankingTally, partial: RankingTally) -> None:
        """Add what the chunk finds to `partial`."""

    def zones(self, chunk: Chunk) -> list[AssetZone]:
        return self.system.sampled_zones

    def size(self, chunk: Chunk) -> int:
        """What the chunk adds to `RankingTally.completed`."""
        return int(chunk["end"] - chunk["first"])

    def progress(self, share: float) -> float:
        """Of the study, once this share of the stage is done."""
        start, end = self.span
        return end - (end - start) * (1 - share)
