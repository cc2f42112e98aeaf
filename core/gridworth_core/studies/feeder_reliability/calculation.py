"""The rounds of `feeder_reliability`: none when exact, else ranges of simulated years."""

import numpy as np

from gridworth_core.feeders.ledger import empty_ledger
from gridworth_core.feeders.quantities import Factors
from gridworth_core.feeders.simulation import simulate, system_books, worst_work_per_year
from gridworth_core.studies.feeder_reliability.assembly import assemble_result, standing
from gridworth_core.studies.feeder_reliability.model import FeederModel
from gridworth_core.studies.feeder_reliability.result import FeederReliabilityResult
from gridworth_core.studies.feeder_reliability.study import FeederReliabilityStudy
from gridworth_core.studies.sample_rounds import plan_samples
from gridworth_core.studies.steps import Chunk, Round, Tally


class FeederReliability:
    def __init__(self, study: FeederReliabilityStudy) -> None:
        self._study, self._model = study, FeederModel(study)

    def plan(self, done: Tally) -> Round | None:
        if not self._study.samples_years():
            return None
        versions = 1 + sum(factors.rate for _, _, factors in self._model.variations)
        worst_work = worst_work_per_year(self._model.system) * versions
        return plan_samples(done, self._study.simulation, lambda: standing(self._model, done), lambda: worst_work)

    def run(self, chunk: Chunk, done: Tally) -> Tally:
        model, system, seed = self._model, self._model.system, self._study.simulation.seed
        years, ledger = range(chunk["first"], chunk["end"]), empty_ledger(model.books, model.bins, model.load_bins)
        work = simulate(system, seed, (system.gear, system.effects, Factors()), model.books, ledger, years)
        partial, books = Tally(ledger._asdict() | {"samples": np.array(len(years))}), system_books(system)
        for number, (_, _, factors) in enumerate(model.variations):
            varied = empty_ledger(books)
            work += simulate(system, seed, (system.gear, system.effects, factors), books, varied, years)
            partial.add(f"variation/{number}", varied.batches[0])
        partial.add("work", np.array(work))
        return partial

    def finish(self, done: Tally) -> FeederReliabilityResult:
        return assemble_result(self._model, done)
