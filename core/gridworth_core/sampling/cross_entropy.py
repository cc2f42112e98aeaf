"""Learn from pilot samples which outages to draw more often, by the cross-entropy method."""

import numpy as np
import scipy

from gridworth_core.arrays import Bools, Floats, Ints

_LIKELIEST, _MOST_MODES = 0.9, 8


def raise_odds(probability: Floats) -> Floats:
    """For when a pilot saw too few losses: scale all odds so that twice as many causes, and one more, are present."""
    odds = np.where(probability > 0, scipy.special.logit(np.clip(probability, 1e-100, _LIKELIEST)), -np.inf)
    wanted = min(2 * probability.sum() + 1, np.count_nonzero(probability) / 2)
    if scipy.special.expit(odds).sum() >= wanted:
        return probability
    # By halving: scipy.optimize takes longer to import than a small study takes to run.
    shift, step = 150.0, 75.0
    while step > 1e-10:
        shift, step = shift + (step if scipy.special.expit(odds + shift).sum() < wanted else -step), step / 2
    return np.asarray(np.maximum(np.minimum(scipy.special.expit(odds + shift), _LIKELIEST), probability))


def _effective_count(scores: Floats) -> float:
    return float(scores.sum() ** 2 / np.square(scores).sum())


def _tempered(scores: Floats) -> Floats:
    """A few dominant samples would make a fit suit them alone, so their lead is cut until others count."""
    scores, enough = scores / scores.max(), min(len(scores) / 10, 30)
    while _effective_count(scores) < enough:
        scores = scores**0.8
    return scores


def _group_into_modes(critical: Floats) -> Ints:
    """Fit a mixture of independent causes by expectation-maximisation, adding modes while the fit gains enough.

    Samples count equally here: by their scores, each heavy one would become a mode of its own.
    """
    # Most samples repeat, and like ones always belong to the same modes.
    distinct, first, which, counts = np.unique(
        critical, axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    summed = distinct * counts[:, None]

    def refit(belonging: Floats) -> tuple[Floats, Floats, int]:
        belonging = belonging[first]
        for _ in range(12):
            mass = counts @ belonging + 1e-9
            seen = belonging.T @ summed
            odds = scipy.special.logit(np.clip(seen / mass[:, None], 1e-4, 0.99))
            logs = distinct @ odds.T + scipy.special.log_expit(-odds).sum(axis=1) + np.log(mass / mass.sum())
            fit = np.logaddexp.reduce(logs, axis=1)
            belonging = np.exp(logs - fit[:, None])
        return belonging[which], fit[which], int(np.sum(seen > 0.5))

    belonging, fit, terms = refit(np.ones((len(critical), 1)))
    tried = np.zeros(len(critical), dtype=bool)
    for _ in range(_MOST_MODES):
        seed = np.argmax(-fit / critical.sum(axis=1) * ~tried)
        # The new mode starts from the worst-fitted sample and those that share most of its critical causes.
        overlap = critical @ critical[seed] / np.sqrt(critical.sum(axis=1) * critical[seed].sum())
        near = overlap >= min(0.5, np.sort(overlap[overlap > 0])[-8:][0])
        tried |= near
        more, better, more_terms = refit(np.column_stack([belonging * ~near[:, None], near]))
        if (better - fit).sum() > np.log(len(fit)) * max(more_terms - terms, 1):
            belonging, fit, terms = more, better, more_terms
    return np.asarray(belonging.argmax(axis=1))


def closest_tilts(probability: Floats, critical: Bools, scores: Floats) -> tuple[Floats, Floats]:
    """A tilt for each way in which the samples lose load, and each one's share of their scores.

    `critical` are the causes that mattered in each sample; the others were present by chance and are not tilted.
    """
    used = np.flatnonzero(critical.any(axis=0))
    matrix = critical[:, used].astype(float)
    modes = _group_into_modes(matrix)
    tilts, shares = [], []
    for mode in np.unique(modes):
        own, tilt = modes == mode, probability.copy()
        weights = _tempered(scores[own])
        # A cause that is critical only in light samples is still part of the mode.
        seen, plain = weights @ matrix[own] / weights.sum(), matrix[own].mean(axis=0)
        seen = (seen + plain * seen.sum() / plain.sum()) / 2
        tilt[used] = np.maximum(np.minimum(seen, _LIKELIEST), probability[used])
        tilts.append(tilt * (probability > 0))
        shares.append(scores[own].sum() / scores.sum())
    return np.array(tilts), np.array(shares)
