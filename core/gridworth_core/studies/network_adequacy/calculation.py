"""The rounds of `network_adequacy`: `enumerate` every state; or try `cuts`, run `pilots`, and draw `samples`."""

import numpy as np

from gridworth_core.sampling.causes import CauseSampler, Forcing
from gridworth_core.sampling.enumeration import LikelyStates
from gridworth_core.sampling.schedule import split_evenly
from gridworth_core.sampling.states import chance_of_each
from gridworth_core.sampling.tuning import LEAST_SHARE
from gridworth_core.studies.load_flow_tally import add_load_flows
from gridworth_core.studies.network_adequacy.assembly import assemble_result, sampling_of
from gridworth_core.studies.network_adequacy.result import NetworkAdequacyResult
from gridworth_core.studies.network_adequacy.states import AdequacyModel
from gridworth_core.studies.network_adequacy.study import NetworkAdequacyStudy
from gridworth_core.studies.pilots import STAGES, Pilots
from gridworth_core.studies.sample_rounds import first_count, plan_samples, round_of
from gridworth_core.studies.steps import Chunk, Round, Tally

_MOST_AUTO_COMPONENTS, _PILOTS_PROGRESS, _NUMBERS_AT_ONCE = 18, 0.1, 2**18


class NetworkAdequacy:
    def __init__(self, study: NetworkAdequacyStudy) -> None:
        self._study, self._model = study, AdequacyModel(study)
        self._pilots = Pilots(self._model, study.simulation.most_samples(), study.simulation.seed)
        count = len(self._model.probability)
        cheaper = count <= _MOST_AUTO_COMPONENTS and 2**count <= study.simulation.most_samples()
        self._exact = study.method == "exact" or (study.method == "auto" and cheaper) or not count

    def _worst_work(self) -> float:
        return 1e-5 + sum(loss.worst_work_per_state for loss in self._model.losses)

    def plan(self, done: Tally) -> Round | None:
        if self._exact:
            first, count = done.count("enumerate"), 2 ** len(self._model.probability)
            if first == count:
                return None
            ranges = [(0, first_count(self._worst_work(), count))]
            if first:
                # Rounds grow, as the states that are passed over come ever thicker.
                ranges = split_evenly(first, min(count, 8 * first), float(done.sums["work"]) / first)
            return round_of("enumerate", ranges, ranges[-1][1] / count)
        pilot, settled = (
            (None, {}) if Pilots.settled(done) else self._pilots.plan(done, self._worst_work(), _PILOTS_PROGRESS)
        )
        planned = pilot or plan_samples(
            done,
            self._study.simulation,
            lambda: sampling_of(self._study, done),
            self._worst_work,
            (_PILOTS_PROGRESS, 1.0),
        )
        if planned:
            planned.notes.update(settled)
        return planned

    def run(self, chunk: Chunk, done: Tally) -> Tally:
        model, partial, stage, first, end = self._model, Tally(), chunk["stage"], chunk["first"], chunk["end"]
        model.restart()
        if stage in STAGES:
            self._pilots.run(chunk, done, partial, model.work_done)
            return partial
        partial.add(stage, np.array(end - first))
        if self._exact:
            self._enumerate(first, end, partial)
        else:
            self._sample(first, end, done, partial)
        partial.add("work", np.array(model.work_done()))
        add_load_flows(model.losses, done, partial, first)
        return partial

    def _enumerate(self, first: int, end: int, partial: Tally) -> None:
        model, likely = self._model, LikelyStates(self._model.probability)
        for start in range(first, end, _NUMBERS_AT_ONCE):
            kept = np.arange(start, min(start + _NUMBERS_AT_ONCE, end))
            kept = kept[likely.among(kept)]
            for numbers in (
                kept[place : place + model.slice_length] for place in range(0, len(kept), model.slice_length)
            ):
                present = (numbers[:, None] >> np.arange(len(model.probability)) & 1).astype(bool)
                model.add(present, chance_of_each(numbers, model.probability), partial)

    def _sample(self, first: int, end: int, done: Tally, partial: Tally) -> None:
        model, count = self._model, len(self._model.probability)
        proposals = [(LEAST_SHARE, Forcing(model.probability, np.ones(count))), *self._pilots.tuning(done).proposals()]
        sampler = CauseSampler(count, proposals, self._study.simulation.seed, 0)
        for start in range(first, end, model.slice_length):
            model.add(*sampler.draw(start, min(model.slice_length, end - start)), partial)

    def finish(self, done: Tally) -> NetworkAdequacyResult:
        known = {} if self._exact else self._model.by_zone(self._pilots.worst_sets(done))
        return assemble_result(self._model, done, known)
