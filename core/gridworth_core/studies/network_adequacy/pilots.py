"""Pilot rounds, which tune the sampler to the outages that lose load. Their states are not in the figures.

Load is lost in different ways, and a sampler tuned to one of them would miss the others while its error bars looked
fine. So small cuts are found by trying them, and forced from then on. The losses that they do not explain are sorted
into modes, each with its own cross-entropy tilt. Some samples, with raised odds everywhere or at one bus, look for
more.
"""

from functools import cached_property

import numpy as np

from gridworth_core.arrays import Array
from gridworth_core.sampling.causes import CauseSampler, Forcing, Proposal, TiltedGroups, causes_present
from gridworth_core.sampling.cross_entropy import closest_tilts, raise_odds
from gridworth_core.sampling.schedule import split_evenly
from gridworth_core.studies.network_adequacy.cuts import CutSearch, joined_notes
from gridworth_core.studies.network_adequacy.states import AdequacyModel
from gridworth_core.studies.sample_rounds import round_of
from gridworth_core.studies.steps import Round, Tally

_FEWEST_SAMPLES, _MOST_SAMPLES, _MOST_ROUNDS, _FITS, _ENOUGH_LOSSES = 1000, 2000, 8, 3, 40
# Of the final samples: those drawn untuned, those that explore, and the least for the known cuts and for the tilts.
_LEAST_SHARE = 0.1
PROGRESS = 0.1


class Pilots:
    """Notes: `exploration`; `tilts`; `pilot`, the round's number and the fits so far; last, `shares` of the tilts."""

    def __init__(self, model: AdequacyModel) -> None:
        self._model, self._simulation, self._count = model, model.study.simulation, len(model.probability)
        self.cuts = CutSearch(model)

    @cached_property
    def _tilted_buses(self) -> list[Proposal]:
        groups = self._model.groups_at_buses()
        return [TiltedGroups(self._model.probability, groups, chance) for chance in (0.3, 0.8) if groups]

    def sampler(self, done: Tally, pilot: int = 0) -> CauseSampler:
        """For the pilot of this number, or for the study's own samples."""
        probability, importance, tilts = self._model.probability, np.ones(self._count), done.notes["tilts"]
        shares = np.full(len(tilts), 0.5 / max(len(tilts), 1)) if pilot else done.notes["shares"]
        proposals: list[tuple[float, Proposal]] = [
            (_LEAST_SHARE, Forcing(probability, importance)),
            (0.25 if pilot else _LEAST_SHARE, Forcing(probability, importance, done.notes["exploration"])),
            *((0.12, proposal) for proposal in (self._tilted_buses if pilot else ())),
            *((share, Forcing(probability, 0 * importance, tilt)) for share, tilt in zip(shares, tilts, strict=True)),
        ]
        if not pilot and (known := self.cuts.found(done)[0]):
            proposals.append((1 - 2 * _LEAST_SHARE - shares.sum(), known))
        return CauseSampler(self._count, proposals, self._simulation.seed, pilot)

    def plan(self, done: Tally, worst_work: float) -> tuple[Round | None, dict[str, Array]]:
        """Another pilot round; or none, and the notes that settle the sampler."""
        number, fits, probability = 0, 0, self._model.probability
        notes = {"exploration": raise_odds(probability), "tilts": np.empty((0, self._count))}
        if "pilot" in done.notes:
            (number, fits), exploration = done.notes["pilot"].tolist(), done.notes["exploration"]
            weights, chance, loss_mw = joined_notes(done, f"scores/{number}/").T
            enough, shares = len(weights) >= _ENOUGH_LOSSES, np.empty(0)
            notes["exploration"] = exploration if enough else raise_odds(exploration)
            exhausted = not enough and bool((notes["exploration"] <= exploration * 1.001).all())
            if len(weights) and (enough or exhausted or number == _MOST_ROUNDS):
                critical = np.unpackbits(joined_notes(done, f"critical/{number}/"), axis=1, count=self._count)
                # Both the chance of loss and its size are to be estimated, so each makes half the score.
                scores = weights * (chance / (weights @ chance) + loss_mw / (weights @ loss_mw))
                (notes["tilts"], shares), fits = closest_tilts(probability, critical.astype(bool), scores), fits + 1
            if fits == _FITS or number == _MOST_ROUNDS or (exhausted and not len(weights)):
                return None, notes | {"shares": self._shares(done, shares, weights @ loss_mw / self._size())}
        elif search := self.cuts.plan(done, worst_work, PROGRESS / 3):
            return search, {}
        work = float(done.sums["pilot_work"]) / (done.count("cuts") + done.count("pilots"))
        notes["pilot"], progress = np.array([number + 1, fits]), PROGRESS * (1 + 2 * number / _MOST_ROUNDS) / 3
        return round_of("pilots", split_evenly(0, self._size(), 10 * work), progress, notes), {}

    def _size(self) -> int:
        return min(max(self._simulation.most_samples() // 20, _FEWEST_SAMPLES), _MOST_SAMPLES)

    def _shares(self, done: Tally, of_scores: Array, unexplained_mw: float) -> Array:
        """Minor modes get more than their due, since the pilots may have underrated them."""
        known_mw, lifted = self.cuts.found(done)[1], np.sqrt(of_scores) + 0.01
        rest = unexplained_mw / (unexplained_mw + known_mw) if known_mw else 1.0
        return np.asarray((_LEAST_SHARE + (1 - 4 * _LEAST_SHARE) * rest) * lifted / (lifted.sum() or 1.0))

    def draw(self, first: int, end: int, done: Tally, partial: Tally) -> None:
        model, number, (known, _) = self._model, int(done.notes["pilot"][0]), self.cuts.found(done)
        sampler = self.sampler(done, number)
        for start in range(first, end, model.slice_length):
            present, weights = sampler.draw(start, min(model.slice_length, end - start))
            if known:
                unexplained = known.likelihood_ratio(present, *causes_present(present)) == 0
                present, weights = present[unexplained], weights[unexplained]
            system, critical = model.add(present, weights, Tally())
            loss_mw = model.beyond_intact_mw(system[:, 1])
            losing = (weights * loss_mw > 1e-200) & (system[:, 0] > 0) & critical.any(axis=1)
            partial.notes[f"critical/{number}/{start}"] = np.packbits(critical[losing], axis=1)
            partial.notes[f"scores/{number}/{start}"] = np.column_stack([weights, system[:, 0], loss_mw])[losing]
