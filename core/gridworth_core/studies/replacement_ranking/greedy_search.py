"""Re-rank, by greedy search, a zone that has too many assets for a table of all their sets."""

import math
from dataclasses import dataclass

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.studies.replacement_ranking.asset_zones import AssetZone
from gridworth_core.studies.replacement_ranking.effects import ReplacementEffect
from gridworth_core.studies.replacement_ranking.subsets import best_first
from gridworth_core.studies.replacement_ranking.tally import RankingTally, SearchCriterion, SearchKey

# Up to this many assets are re-ranked after every replacement. More go in a fixed number of steps, so that the
# time stays linear in assets.
ONE_AT_A_TIME, STEPS = 32, 16


@dataclass(frozen=True)
class SearchStep:
    """An effect of the `remaining` assets that has yet to be sampled, with the `replaced` ones new."""

    key: SearchKey
    replaced: list[int]
    remaining: list[int]


@dataclass(frozen=True)
class GreedySearch:
    order: list[int]
    gains_mw: Floats
    next_step: SearchStep | None
    """None once the order is complete."""


def replay_search(
    zone: AssetZone, criterion: SearchCriterion, weights: Floats, precedence: Ints, tally: RankingTally
) -> GreedySearch:
    """Follow the search as far as the tally goes. Assets go by saving times weight; those of weight 0 are left out."""
    left = np.flatnonzero(weights > 0)
    per_step = 1 if len(left) <= ONE_AT_A_TIME else math.ceil(len(left) / STEPS)
    # Taking several at once needs a second look, in turn, lest two that back each other up both be taken.
    effects = [ReplacementEffect.IMPORTANCE, *[ReplacementEffect.SEQUENTIAL_IMPORTANCE] * (per_step > 1)]
    order: list[int] = []
    gains: list[float] = []
    while len(left):
        saving = np.full(len(left), np.inf)
        for effect in effects:
            key = SearchKey(zone.number, criterion, len(order), effect)
            if (sums := tally.search_sums(key)) is None:
                return GreedySearch(order, np.array(gains), SearchStep(key, order, left.tolist()))
            saving = np.minimum(saving, zone.ageing[left] * sums[1:-1] / sums[-1])
            ranked = best_first(saving * weights[left], precedence[left], 0.0)
            left, saving = left[ranked], saving[ranked]
        order, gains = order + left[:per_step].tolist(), gains + saving[:per_step].tolist()
        left = left[per_step:]
    return GreedySearch(order, np.array(gains), None)
