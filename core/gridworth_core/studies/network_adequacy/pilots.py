"""Pilot rounds, which tune the sampler to the outages that lose load. Their states are not in the figures.

Load is lost in different ways, and a sampler tuned to one of them would miss the others while its error bars looked
fine. So first every single outage and the likeliest pairs are tried, and those that lose load are forced from then
on. The cross-entropy method is then fitted only to the losses that these known cuts do not explain.
"""

from functools import cached_property

import numpy as np

from gridworth_core.arrays import Array, Bools, Floats, Ints
from gridworth_core.sampling.causes import CauseSampler, Forcing, KnownCuts, chance_of_cuts
from gridworth_core.sampling.cross_entropy import bolder, closest_tilt
from gridworth_core.sampling.schedule import split_evenly
from gridworth_core.studies.network_adequacy.states import AdequacyModel
from gridworth_core.studies.sample_rounds import first_count, round_of
from gridworth_core.studies.steps import Round, Tally

_FEWEST_SAMPLES, _MOST_SAMPLES, _MOST_ROUNDS, _SOUND_FITS, _ENOUGH_LOSSES = 500, 2000, 8, 2, 20
_FEWEST_PAIRS, _MOST_PAIRS, _MOST_PAIRED, _PAIR_SECONDS = 5000, 200_000, 1500, 20.0
# Of the samples: those drawn untuned, and the least that go to the known cuts or to the tilt.
_UNTUNED_SHARE, _LEAST_SHARE = 0.2, 0.1
PROGRESS = 0.1


def _gathered(done: Tally, prefix: str) -> Array:
    return np.concatenate([done.notes[key] for key in sorted(done.notes) if key.startswith(prefix)])


class Pilots:
    """Notes: `pairs` to try; `tilt`; `pilot`, the round's number and its sound fits; last, `tilted_share`."""

    def __init__(self, model: AdequacyModel) -> None:
        self._model, self._simulation, self._count = model, model.study.simulation, len(model.probability)

    @cached_property
    def _singles(self) -> Ints:
        return np.repeat(np.arange(self._count), 2).reshape(-1, 2)

    def _known(self, done: Tally) -> tuple[KnownCuts | None, float]:
        """The cuts found, and about how many MW they lose on average."""
        found = _gathered(done, "cuts/")
        cuts, probability = found[:, :2].astype(np.int64), self._model.probability
        chance = chance_of_cuts(probability, cuts)
        if not chance.any():
            return None, 0.0
        risk_mw = chance * found[:, 2]
        # By energy, by time, and a little for each, so that small loads get figures too.
        return KnownCuts(
            probability, cuts, risk_mw / risk_mw.sum() + chance / chance.sum() + 0.5 / len(cuts)
        ), risk_mw.sum()

    def sampler(self, done: Tally, stream: int, tilted_share: float) -> CauseSampler:
        probability, attention, (known, _) = self._model.probability, np.ones(self._count), self._known(done)
        ways: list[tuple[float, Forcing | KnownCuts]] = [
            (_UNTUNED_SHARE, Forcing(probability, attention)),
            (tilted_share, Forcing(probability, attention, done.notes["tilt"])),
        ]
        if known and not stream:
            ways.append((1 - _UNTUNED_SHARE - tilted_share, known))
        return CauseSampler(self._count, ways, self._simulation.seed, stream)

    def plan(self, done: Tally, worst_seconds: float) -> tuple[Round | None, dict[str, Array]]:
        """Another pilot round; or none, and the notes that settle the sampler."""
        tried = done.count("cuts")
        if not tried:
            return round_of("cuts", [(0, first_count(worst_seconds, self._count))], 0.0), {}
        seconds, notes = float(done.sums["pilot_seconds"]) / (tried + done.count("pilots")), {}
        if tried == self._count and "pairs" not in done.notes:
            notes["pairs"] = self._pairs(done, seconds)
        if tried < (end := self._count + len((done.notes | notes).get("pairs", ()))):
            return round_of("cuts", split_evenly(tried, end, seconds), PROGRESS / 3, notes), {}
        number, sound_fits, tilt = 0, 0, self._model.probability
        if "pilot" in done.notes:
            (number, sound_fits), tilt = done.notes["pilot"].tolist(), done.notes["tilt"]
            weights, chance, loss_mw = _gathered(done, f"scores/{number}/").T
            if len(weights) < _ENOUGH_LOSSES:
                tilt = bolder(tilt)
            else:
                present = np.unpackbits(_gathered(done, f"losing/{number}/"), axis=1, count=self._count).astype(bool)
                # Both the chance of loss and its size are to be estimated, so each makes half the score.
                scores = weights * (chance / (weights @ chance) + loss_mw / (weights @ loss_mw))
                tilt, sound = closest_tilt(self._model.probability, present, scores)
                sound_fits += sound
            if sound_fits == _SOUND_FITS or number == _MOST_ROUNDS:
                return None, {"tilt": tilt, "tilted_share": self._tilted_share(done, weights @ loss_mw)}
        notes |= {"tilt": tilt, "pilot": np.array([number + 1, sound_fits])}
        progress = PROGRESS * (1 + 2 * number / _MOST_ROUNDS) / 3
        return round_of("pilots", split_evenly(0, self._size(), seconds), progress, notes), {}

    def _size(self) -> int:
        return min(max(self._simulation.most_samples() // 20, _FEWEST_SAMPLES), _MOST_SAMPLES)

    def _tilted_share(self, done: Tally, unexplained_sum_mw: float) -> Array:
        rest_mw, (_, known_mw) = unexplained_sum_mw / self._size(), self._known(done)
        free = 1 - _UNTUNED_SHARE - 2 * _LEAST_SHARE
        return np.array(_LEAST_SHARE + free * (rest_mw / (rest_mw + known_mw) if known_mw else 1.0))

    def _pairs(self, done: Tally, seconds_each: float) -> Ints:
        """The likeliest pairs, within a zone, of components that lose nothing alone."""
        probability, zone = self._model.probability, self._model.zone_of_column
        harmless = np.setdiff1d(np.arange(self._count), _gathered(done, "cuts/")[:, 0].astype(np.int64))
        harmless = harmless[np.argsort(-probability[harmless], kind="stable")[:_MOST_PAIRED]]
        pairs = harmless[np.argwhere(np.triu(zone[harmless, None] == zone[harmless], 1))]
        most = min(
            max(self._simulation.most_samples() // 2, _FEWEST_PAIRS), _MOST_PAIRS, int(_PAIR_SECONDS / seconds_each)
        )
        return np.asarray(pairs[np.argsort(-chance_of_cuts(probability, pairs), kind="stable")[:most]])

    def _beyond_intact_mw(self, loss_mw: Floats) -> Floats:
        intact_mw = sum(self._model.intact_mw)
        return np.where(loss_mw > intact_mw * (1 + 1e-6), loss_mw - intact_mw, 0.0)

    def try_cuts(self, first: int, end: int, done: Tally, partial: Tally) -> None:
        candidates = np.concatenate([self._singles, done.notes.get("pairs", self._singles[:0])])
        for start in range(first, end, self._model.slice_length):
            cuts = candidates[start : min(start + self._model.slice_length, end)]
            present: Bools = np.zeros((len(cuts), self._count), dtype=bool)
            present[np.arange(len(cuts))[:, None], cuts] = True
            loss_mw = self._beyond_intact_mw(self._model.add(present, np.ones(len(cuts)), Tally())[:, 1])
            partial.notes[f"cuts/{start}"] = np.column_stack([cuts, loss_mw])[loss_mw > 0]

    def draw(self, first: int, end: int, done: Tally, partial: Tally) -> None:
        model, number, (known, _) = self._model, int(done.notes["pilot"][0]), self._known(done)
        sampler = self.sampler(done, number, 1 - _UNTUNED_SHARE)
        for start in range(first, end, model.slice_length):
            present, weights = sampler.draw(start, min(model.slice_length, end - start))
            if known:
                unexplained = known.likelihood_ratio(len(present), *np.nonzero(present)) == 0
                present, weights = present[unexplained], weights[unexplained]
            system = model.add(present, weights, Tally())
            loss_mw = self._beyond_intact_mw(system[:, 1])
            losing = (weights * loss_mw > 1e-200) & (system[:, 0] > 0)
            partial.notes[f"losing/{number}/{start}"] = np.packbits(present[losing], axis=1)
            partial.notes[f"scores/{number}/{start}"] = np.column_stack([weights, system[:, 0], loss_mw])[losing]
