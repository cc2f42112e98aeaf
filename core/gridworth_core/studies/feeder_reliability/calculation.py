"""The rounds of `feeder_reliability`: none when exact, else ranges of simulated years."""

import numpy as np

from gridworth_core.feeders.annual_statistics import empty_statistics
from gridworth_core.feeders.quantities import Factors
from gridworth_core.feeders.simulation import simulate, system_spec, worst_work_per_year
from gridworth_core.studies.feeder_reliability.assembly import assemble_result, sampling_so_far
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
        alternatives = 1 + sum(factors.rate for _, _, factors in self._model.variations)
        worst_work = worst_work_per_year(self._model.system) * alternatives
        return plan_samples(
            done, self._study.simulation, lambda: sampling_so_far(self._model, done), lambda: worst_work
        )

    def run(self, chunk: Chunk, done: Tally) -> Tally:
        model, system, seed = self._model, self._model.system, self._study.simulation.seed
        years = range(chunk["first"], chunk["end"])
        statistics = empty_statistics(model.statistics_spec, model.bins, model.load_bins)
        work = simulate(
            system, seed, (system.switchgear, system.effects, Factors()), model.statistics_spec, statistics, years
        )
        partial, spec = Tally(statistics._asdict() | {"samples": np.array(len(years))}), system_spec(system)
        for number, (_, _, factors) in enumerate(model.variations):
            varied = empty_statistics(spec)
            work += simulate(system, seed, (system.switchgear, system.effects, factors), spec, varied, years)
            partial.add(f"variation/{number}", varied.batches[0])
        partial.add("work", np.array(work))
        return partial

    def finish(self, done: Tally) -> FeederReliabilityResult:
        return assemble_result(self._model, done)
