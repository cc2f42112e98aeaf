"""Pilot rounds, which tune the sampler to the outages that lose load. Their states are not in the figures.

Load is lost in different ways, and a sampler tuned to one of them would miss the others while its error bars looked
fine. So small cuts are found by trying them, and forced from then on. The losses that they do not explain are sorted
into modes, each with its own cross-entropy tilt. Some samples, with raised odds everywhere or at one bus, look for
more.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import scipy

from gridworth_core.arrays import Array, Bools, Floats, Ints
from gridworth_core.sampling.causes import CauseSampler, Forcing, Proposal, TiltedGroups, causes_present
from gridworth_core.sampling.cross_entropy import closest_tilts, raise_odds
from gridworth_core.sampling.schedule import split_evenly
from gridworth_core.sampling.tuning import LEAST_SHARE, Tuning
from gridworth_core.studies.cuts import Causes, CutSearch, cuts_found, joined_notes
from gridworth_core.studies.sample_rounds import round_of
from gridworth_core.studies.steps import Chunk, Round, Tally

_FEWEST_SAMPLES, _MOST_SAMPLES, _MOST_ROUNDS, _FITS, _ENOUGH_LOSSES = 50, 2000, 8, 3, 40
# Rounds stop once they have taken as long as this many states for each sample of the study.
_STATES_PER_SAMPLE = 10
STAGES = ("cuts", "pilots")
_WORST_SETS, _NEGLIGIBLE_SHARE = 200, 1e-4


class Pilots:
    """Notes: `exploration`; `tilts`; `pilot`, the round's number and the fits so far; last, `shares` of the tilts."""

    def __init__(self, model: Causes, samples: int, seed: int, first_stream: int = 0, *, cuts: bool = True) -> None:
        """`samples` are the most that the study may draw. Pilot p draws from the stream `first_stream` + p."""
        self._model, self._count, self._samples = model, len(model.probability), samples
        self._seed, self._first_stream, self._cuts = seed, first_stream, CutSearch(model, samples) if cuts else None
        self._size = min(max(samples // 20, min(samples // 4, 1000)), _MOST_SAMPLES)

    @cached_property
    def _tilted_buses(self) -> list[Proposal]:
        groups = self._model.groups_at_buses()
        return [TiltedGroups(self._model.probability, groups, chance) for chance in (0.3, 0.8) if groups]

    @staticmethod
    def settled(done: Tally) -> bool:
        return "shares" in done.notes

    @staticmethod
    def states_tried(done: Tally) -> int:
        return sum(map(done.count, STAGES))

    def tuning(self, done: Tally) -> Tuning:
        tilts = done.notes["tilts"]
        shares = done.notes.get("shares", np.full(len(tilts), 0.5 / max(len(tilts), 1)))
        return Tuning(self._model.probability, done.notes["exploration"], tilts, shares, *cuts_found(done))

    def worst_sets(self, done: Tally) -> list[Ints]:
        """Of the causes that were found to lose load together, those that lose most on average."""
        cuts, loss_mw = cuts_found(done)
        worst = np.argsort(-self.tuning(done).cut_risk_mw(), kind="stable")[:_WORST_SETS]
        sets, loss_mw = list(map(np.unique, cuts[worst])), loss_mw[worst]
        if done.count("pilots"):
            sets += map(np.flatnonzero, np.unpackbits(joined_notes(done, "critical/"), axis=1, count=self._count))
            loss_mw = np.append(loss_mw, joined_notes(done, "scores/")[:, 1])
        risk_mw = loss_mw * [self._model.probability[each].prod() for each in sets]
        return [sets[place] for place in np.argsort(-risk_mw, kind="stable")[:_WORST_SETS]]

    def plan(self, done: Tally, worst_work: float, progress: float) -> tuple[Round | None, dict[str, Array]]:
        """Another round; or none, and the notes that settle the sampler. The last round ends at `progress`."""
        number, fits, probability = 0, 0, self._model.probability
        notes = {"exploration": raise_odds(probability), "tilts": np.empty((0, self._count))}
        work = float(done.sums["pilot_work"]) / self.states_tried(done) if self.states_tried(done) else worst_work
        if "pilot" in done.notes:
            (number, fits), exploration = done.notes["pilot"].tolist(), done.notes["exploration"]
            weights, loss_mw = joined_notes(done, f"scores/{number}/").T
            enough, shares = len(weights) >= _ENOUGH_LOSSES, np.empty(0)
            notes["exploration"] = exploration if enough else self._further(done, exploration)
            exhausted = not enough and bool((notes["exploration"] <= exploration * 1.001).all())
            last = number == _MOST_ROUNDS or done.count("pilot_states") > _STATES_PER_SAMPLE * self._samples
            if len(weights) and (enough or exhausted or last):
                critical = np.unpackbits(joined_notes(done, f"critical/{number}/"), axis=1, count=self._count)
                # Both the chance of loss and its size are to be estimated, so each makes half the score. Under a
                # varying load, the time in which a state loses goes about as the root of its mean loss.
                chance = loss_mw ** (0.0 if self._model.steady_load else 0.5)
                scores = weights * (chance / (weights @ chance) + loss_mw / (weights @ loss_mw))
                (notes["tilts"], shares), fits = closest_tilts(probability, critical.astype(bool), scores), fits + 1
            if fits == _FITS or last or (exhausted and not len(weights)):
                return None, notes | {"shares": self._shares(done, shares, weights @ loss_mw / self._size)}
        elif self._cuts and (search := self._cuts.plan(done, worst_work, progress / 3)):
            return search, {}
        elif self._size < _FEWEST_SAMPLES:
            return None, notes | {"shares": np.empty(0)}
        notes["pilot"], reached = np.array([number + 1, fits]), progress * (1 + 2 * number / _MOST_ROUNDS) / 3
        return round_of("pilots", split_evenly(0, self._size, 10 * work), reached, notes), {}

    def _further(self, done: Tally, exploration: Floats) -> Floats:
        """Raised odds; unless the states that they lead to are too rare to matter, even if each lost all load."""
        raised, true = raise_odds(exploration), np.maximum(self._model.probability, 1e-100)
        typical_weight = np.exp(
            -(scipy.special.rel_entr(raised, true) + scipy.special.rel_entr(1 - raised, 1 - true)).sum()
        )
        known_mw = self.tuning(done).cut_risk_mw().sum()
        return exploration if typical_weight < _NEGLIGIBLE_SHARE * known_mw / self._model.load_mw else raised

    def _shares(self, done: Tally, of_scores: Array, unexplained_mw: float) -> Array:
        """Minor modes get more than their due, since the pilots may have underrated them."""
        known_mw, lifted = self.tuning(done).cut_risk_mw().sum(), np.sqrt(of_scores) + 0.01
        rest = unexplained_mw / (unexplained_mw + known_mw) if known_mw else 1.0
        return np.asarray((LEAST_SHARE + (1 - 4 * LEAST_SHARE) * rest) * lifted / (lifted.sum() or 1.0))

    def run(self, chunk: Chunk, done: Tally, partial: Tally, work_done: Callable[[], float]) -> None:
        """`work_done` gives the model's work since the chunk began."""
        first, end = chunk["first"], chunk["end"]
        (self._cuts.run if self._cuts and chunk["stage"] == "cuts" else self._draw)(first, end, done, partial)
        partial.add(chunk["stage"], np.array(end - first))
        partial.add("pilot_work", np.array(work_done()))

    def _draw(self, first: int, end: int, done: Tally, partial: Tally) -> None:
        model, number, tuning = self._model, int(done.notes["pilot"][0]), self.tuning(done)
        importance, known = np.ones(self._count), tuning.known_cuts()
        proposals: list[tuple[float, Proposal]] = [
            (LEAST_SHARE, Forcing(model.probability, importance)),
            (0.25, Forcing(model.probability, importance, tuning.exploration)),
            *((0.12, proposal) for proposal in self._tilted_buses),
            *tuning.tilted(),
        ]
        sampler = CauseSampler(self._count, proposals, self._seed, self._first_stream + number)
        for start in range(first, end, model.slice_length):
            present, weights = sampler.draw(start, min(model.slice_length, end - start))
            if known:
                unexplained = known.likelihood_ratio(present, *causes_present(present)) == 0
                present, weights = present[unexplained], weights[unexplained]
            loss_mw = model.added_loss_mw(present)
            losing = np.flatnonzero((weights * loss_mw > 1e-200) & present.any(axis=1))
            partial.add("pilot_states", np.array(len(present) + np.count_nonzero(present[losing])))
            partial.notes[f"critical/{number}/{start}"] = np.packbits(
                self._critical(present[losing], loss_mw[losing]), axis=1
            )
            partial.notes[f"scores/{number}/{start}"] = np.column_stack([weights, loss_mw])[losing]

    def _critical(self, present: Bools, loss_mw: Floats) -> Bools:
        """The causes whose return would restore some load. Where none would, as with two faults in series, all."""
        critical, (samples, causes), step = np.zeros_like(present), causes_present(present), self._model.slice_length
        for start in range(0, len(samples), step):
            sample, cause = samples[start : start + step], causes[start : start + step]
            restored = present[sample]
            restored[np.arange(len(sample)), cause] = False
            critical[sample, cause] = self._model.added_loss_mw(restored) < loss_mw[sample] * (1 - 1e-3)
        return np.where(critical.any(axis=1, keepdims=True), critical, present)

    def run_all(self, work_done: Callable[[], float], most_work: float) -> Tuning:
        """Here and now, for a study that tunes a sampler within one task."""
        done, begun = Tally(), work_done()
        while True:
            if work_done() - begun > most_work:
                self._samples = 0
            planned, notes = self.plan(done, 1e-9, 1.0)
            done.notes.update(planned.notes if planned else notes)
            if planned is None:
                return self.tuning(done)
            for chunk in planned.chunks:
                self.run(chunk, done, done, lambda: 1e-9)
