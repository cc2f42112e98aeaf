"""The rounds of `generation_adequacy`: none when exact, else ranges of simulated years."""

import numpy as np

from gridworth_core.generation.chronology import simulate, worst_work
from gridworth_core.generation.system import HOURS
from gridworth_core.sampling.batches import BATCHES
from gridworth_core.studies.generation_adequacy.assembly import assemble_result, standing
from gridworth_core.studies.generation_adequacy.capability import Capability
from gridworth_core.studies.generation_adequacy.model import AdequacySystem, Version
from gridworth_core.studies.generation_adequacy.result import GenerationAdequacyResult
from gridworth_core.studies.generation_adequacy.study import GenerationAdequacyStudy
from gridworth_core.studies.sample_rounds import plan_samples
from gridworth_core.studies.steps import Chunk, Round, Tally


class GenerationAdequacy:
    def __init__(self, study: GenerationAdequacyStudy) -> None:
        self._study, self._model = study, AdequacySystem(study)
        self._capability = Capability(self._model)

    def plan(self, done: Tally) -> Round | None:
        if not self._study.samples_years():
            return None
        work = worst_work(self._model.system) * (1 + len(self._capability.versions))
        return plan_samples(done, self._study.simulation, lambda: standing(self._model, done), lambda: work)

    def run(self, chunk: Chunk, done: Tally) -> Tally:
        model, seed, years = self._model, self._study.simulation.seed, range(chunk["first"], chunk["end"])
        own = simulate(model.system, model.tilt, model.stores_of(Version()), seed, years, blame=True)
        lole, work = np.zeros((BATCHES, len(self._capability.versions))), own.work
        for column, version in enumerate(self._capability.versions):
            other = simulate(model.system_of(version), model.tilt, model.stores_of(version), seed, years)
            lole[:, column], work = other.figures[..., HOURS].sum(axis=1), work + other.work
        blame = np.add.reduceat(own.blame_mwh, np.flatnonzero(np.diff(model.row_of_unit, prepend=-1)), axis=1)
        counts = {"samples": np.array(len(years)), "events": np.array(own.losing), "work": np.array(work)}
        return Tally({"figures": own.figures, "blame": blame, "histograms": own.histograms, "versions": lole, **counts})

    def finish(self, done: Tally) -> GenerationAdequacyResult:
        return assemble_result(self._model, self._capability, done)
