"""The rounds of `generation_adequacy`: none when exact, else ranges of simulated years."""

import numpy as np

from gridworth_core.generation.sequential import SequentialSums, Variant, simulate, worst_work
from gridworth_core.sampling.batches import BATCHES
from gridworth_core.studies.generation_adequacy.assembly import assemble_result, sampling_status
from gridworth_core.studies.generation_adequacy.capability import CapabilitySearch
from gridworth_core.studies.generation_adequacy.model import AdequacySystem, SensitivityCase
from gridworth_core.studies.generation_adequacy.result import GenerationAdequacyResult
from gridworth_core.studies.generation_adequacy.study import GenerationAdequacyStudy
from gridworth_core.studies.sample_rounds import plan_samples
from gridworth_core.studies.steps import Chunk, Round, Tally


class GenerationAdequacy:
    def __init__(self, study: GenerationAdequacyStudy) -> None:
        self._study, self._model = study, AdequacySystem(study)
        self._capability = CapabilitySearch(self._model)

    def plan(self, done: Tally) -> Round | None:
        if not self._study.samples_years():
            return None
        work = worst_work(self._model.system) * (1 + len(self._capability.cases))
        return plan_samples(done, self._study.simulation, lambda: sampling_status(self._model, done), lambda: work)

    def run(self, chunk: Chunk, done: Tally) -> Tally:
        model, seed, years = self._model, self._study.simulation.seed, range(chunk["first"], chunk["end"])
        cases = [SensitivityCase(), *self._capability.cases]
        lole = np.zeros((BATCHES, len(cases)))
        found: list[SequentialSums] = []
        for columns in model.sharing_outages(cases):
            first, *others = (cases[column] for column in columns)
            system, stores = model.system_of(first), model.stores_of(first)
            variants = [Variant(model.system_of(case).margin_mw, model.stores_of(case)) for case in others]
            found.append(simulate(system, model.importance, stores, seed, years, by_unit=not found, variants=variants))
            lole[:, columns] = found[-1].lost_hours
        own, work, lole = found[0], sum(each.work for each in found), lole[:, 1:]
        unit_ens = np.add.reduceat(own.unit_ens_mwh, np.flatnonzero(np.diff(model.row_of_unit, prepend=-1)), axis=1)
        counts = {"samples": np.array(len(years)), "events": np.array(own.samples_with_loss), "work": np.array(work)}
        return Tally(
            {"figures": own.figures, "unit_ens": unit_ens, "histograms": own.histograms, "case_lole": lole, **counts}
        )

    def finish(self, done: Tally) -> GenerationAdequacyResult:
        return assemble_result(self._model, self._capability, done)
