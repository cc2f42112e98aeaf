"""Learn from pilot samples which outages to draw more often, by the cross-entropy method."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit

from gridworth_core.arrays import Bools, Floats

_LIKELIEST = 0.9


def bolder(probability: Floats) -> Floats:
    """For when a pilot saw too few losses: scale all odds so that twice as many causes, and one more, are present."""
    odds = logit(np.clip(probability, 1e-100, _LIKELIEST))
    wanted = min(2 * probability.sum() + 1, len(probability) / 2)
    if expit(odds).sum() >= wanted:
        return probability
    shift = brentq(lambda x: expit(odds + x).sum() - wanted, 0, 300)
    return np.asarray(np.maximum(np.minimum(expit(odds + shift), _LIKELIEST), probability))


def _effective_count(scores: Floats) -> float:
    return float(scores.sum() ** 2 / np.square(scores).sum())


def closest_tilt(probability: Floats, present: Bools, scores: Floats) -> tuple[Floats, bool]:
    """How often each cause is present, weighing samples by their score; and whether the scores counted in full."""
    scores, enough, power = scores / scores.max(), min(len(scores) / 4, 60), 1.0
    # A few dominant samples would make the tilt fit them alone, so their lead is softened until others count.
    while _effective_count(scores**power) < enough:
        power *= 0.8
    scores = scores**power
    seen = scores @ present / scores.sum()
    # Among many causes, tilting each by its noise would spread the weights for nothing.
    clear = seen - probability > 2 * np.sqrt(probability * (1 - probability) / _effective_count(scores))
    return np.where(clear, np.maximum(np.minimum(seen, _LIKELIEST), probability), probability), power == 1
