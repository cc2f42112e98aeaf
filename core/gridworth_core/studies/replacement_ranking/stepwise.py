"""Re-rank a zone that has too many assets for a table of all their sets."""

import math
from dataclasses import dataclass

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.studies.replacement_ranking.asset_zones import AssetZone
from gridworth_core.studies.replacement_ranking.probes import Probe
from gridworth_core.studies.replacement_ranking.subsets import best_first
from gridworth_core.studies.steps import Tally

# Up to this many assets are re-ranked after every replacement. More go in a fixed number of steps, so that the
# time stays linear in assets.
ONE_AT_A_TIME, STEPS = 32, 16


@dataclass(frozen=True)
class Question:
    """A probe whose weighted sums the search needs in the tally, under `key`."""

    key: str
    replaced: list[int]
    order: list[int]
    probe: Probe


@dataclass(frozen=True)
class Search:
    order: list[int]
    gains_mw: Floats
    question: Question | None
    """None once the order is complete."""


def replay_search(zone: AssetZone, name: str, worth: Floats, precedence: Ints, done: Tally) -> Search:
    """Follow the search as far as the tally goes. Assets go by saving times `worth`; those worth 0 are left out."""
    left = np.flatnonzero(worth > 0)
    per_step = 1 if len(left) <= ONE_AT_A_TIME else math.ceil(len(left) / STEPS)
    order: list[int] = []
    gains: list[float] = []
    while len(left):
        saving = np.full(len(left), np.inf)
        # Taking several at once needs a second look, in turn, lest two that back each other up both be taken.
        for probe in (Probe.ALONE, Probe.IN_TURN) if per_step > 1 else (Probe.ALONE,):
            question = Question(f"search/{zone.number}/{name}/{len(order)}/{probe}", order, left.tolist(), probe)
            if (sums := done.sums.get(question.key)) is None:
                return Search(order, np.array(gains), question)
            saving = np.minimum(saving, zone.ageing[left] * sums[1:-1] / sums[-1])
            ranked = best_first(saving * worth[left], precedence[left], 0.0)
            left, saving = left[ranked], saving[ranked]
        order, gains = order + left[:per_step].tolist(), gains + saving[:per_step].tolist()
        left = left[per_step:]
    return Search(order, np.array(gains), None)
