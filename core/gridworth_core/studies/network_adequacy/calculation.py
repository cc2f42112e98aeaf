"""The rounds of `network_adequacy`: `enumerate` every state; or try `cuts`, run `pilots`, and draw `samples`."""

import numpy as np

from gridworth_core.sampling.schedule import split_evenly
from gridworth_core.sampling.states import chance_of_each
from gridworth_core.studies.network_adequacy.assembly import assemble_result, sampling_of
from gridworth_core.studies.network_adequacy.pilots import PROGRESS, Pilots
from gridworth_core.studies.network_adequacy.result import NetworkAdequacyResult
from gridworth_core.studies.network_adequacy.states import AdequacyModel
from gridworth_core.studies.network_adequacy.study import NetworkAdequacyStudy
from gridworth_core.studies.sample_rounds import first_count, plan_samples, round_of
from gridworth_core.studies.steps import Chunk, Round, Tally

_MOST_AUTO_COMPONENTS = 18


class NetworkAdequacy:
    def __init__(self, study: NetworkAdequacyStudy) -> None:
        self._study, self._model = study, AdequacyModel(study)
        self._pilots, count = Pilots(self._model), len(self._model.probability)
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
                ranges = split_evenly(first, count, float(done.sums["work"]) / first)
            return round_of("enumerate", ranges, ranges[-1][1] / count)
        pilot, settled = (None, {}) if "shares" in done.notes else self._pilots.plan(done, self._worst_work())
        planned = pilot or plan_samples(
            done, self._study.simulation, lambda: sampling_of(self._study, done), self._worst_work, (PROGRESS, 1.0)
        )
        if planned:
            planned.notes.update(settled)
        return planned

    def run(self, chunk: Chunk, done: Tally) -> Tally:
        model, partial, stage, first, end = self._model, Tally(), chunk["stage"], chunk["first"], chunk["end"]
        model.restart()
        partial.add(stage, np.array(end - first))
        if stage in ("cuts", "pilots"):
            (self._pilots.cuts.run if stage == "cuts" else self._pilots.draw)(first, end, done, partial)
            partial.add("pilot_work", np.array(model.work_done()))
            return partial
        sampler = None if self._exact else self._pilots.sampler(done)
        for start in range(first, end, model.slice_length):
            numbers = np.arange(start, min(start + model.slice_length, end))
            if sampler:
                model.add(*sampler.draw(start, len(numbers)), partial)
            else:
                present = (numbers[:, None] >> np.arange(len(model.probability)) & 1).astype(bool)
                model.add(present, chance_of_each(numbers, model.probability), partial)
        partial.add("work", np.array(model.work_done()))
        for loss in model.losses:
            partial.add("load_flow_counts", loss.load_flow_counts)
        return partial

    def finish(self, done: Tally) -> NetworkAdequacyResult:
        return assemble_result(self._model, done)
