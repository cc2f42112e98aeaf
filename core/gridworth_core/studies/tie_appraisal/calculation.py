"""The rounds of `tie_appraisal`: `evaluate` sets of candidates exactly; under monte_carlo, then draw `samples`."""

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.feeders.annual_statistics import empty_statistics
from gridworth_core.feeders.simulation import simulate, system_spec, worst_work_per_year
from gridworth_core.sampling.schedule import split_evenly
from gridworth_core.studies.sample_rounds import plan_samples
from gridworth_core.studies.steps import Chunk, Round, Tally
from gridworth_core.studies.tie_appraisal.assembly import assemble_result, sampling_so_far
from gridworth_core.studies.tie_appraisal.best_set import SetSearch, UnevaluatedError
from gridworth_core.studies.tie_appraisal.reinforcements import Built, Reinforcements
from gridworth_core.studies.tie_appraisal.result import TieAppraisalResult
from gridworth_core.studies.tie_appraisal.study import TieAppraisalStudy


class TieAppraisal:
    """Notes: `sets/`, rows of candidates padded with -1; `sums/`, theirs; last, `best` and `proven`."""

    def __init__(self, study: TieAppraisalStudy) -> None:
        self._study, self._reinforcements = study, Reinforcements(study)
        self._alone: list[Built] = [(), *((number,) for number in range(len(self._reinforcements.candidates)))]

    @staticmethod
    def _evaluated(done: Tally) -> dict[Built, Floats]:
        return {
            tuple(number for number in row if number >= 0): sums
            for key in done.notes
            if key.startswith("sets/")
            for row, sums in zip(done.notes[key].tolist(), done.notes[key.replace("sets", "sums")], strict=True)
        }

    def _best(self, done: Tally) -> tuple[Built, bool]:
        known, budget = self._evaluated(done), self._study.economics.budget
        if missing := [built for built in self._alone if built not in known]:
            raise UnevaluatedError(missing)
        if budget is None:
            return (), True
        npv = {built: self._reinforcements.npv(built, known[()] - sums) for built, sums in known.items()}
        best, proven = SetSearch(self._reinforcements, npv, budget).best()
        if best not in known:
            raise UnevaluatedError([best])
        return best, proven

    def plan(self, done: Tally) -> Round | None:
        sampled, reinforcements, notes = self._study.method == "monte_carlo", self._reinforcements, {}
        if "best" not in done.notes:
            try:
                best, proven = self._best(done)
            except UnevaluatedError as need:
                ranges, count = split_evenly(0, len(need.sets), reinforcements.work_per_set), done.count("sets")
                chunks = [{"sets": need.sets[first:end], "number": count + first} for first, end in ranges]
                return Round(
                    chunks, (0.3 if sampled else 1.0) * (1 - len(self._alone) / (count + 2 * len(self._alone)))
                )
            notes = {"best": np.array(best, dtype=np.int64), "proven": np.array(proven)}
        if not sampled:
            return None
        worst = worst_work_per_year(reinforcements.system) * (len(self._alone) + 1)
        planned = plan_samples(
            done, self._study.simulation, lambda: sampling_so_far(reinforcements, done), lambda: worst, (0.3, 1.0)
        )
        if planned:
            planned.notes.update(notes)
        return planned

    def run(self, chunk: Chunk, done: Tally) -> Tally:
        partial, reinforcements = Tally(), self._reinforcements
        if "sets" in chunk:
            sets, width = chunk["sets"], max(map(len, chunk["sets"]))
            partial.notes[f"sets/{chunk['number']}"] = np.array(
                [[*s, *[-1] * (width - len(s))] for s in sets], np.int64
            )
            partial.notes[f"sums/{chunk['number']}"] = np.array([reinforcements.expected_sums(tuple(s)) for s in sets])
            partial.add("sets", np.array(len(sets)))
            return partial
        years, spec, batches = range(chunk["first"], chunk["end"]), system_spec(reinforcements.system), []
        for built in [*self._alone, tuple(done.notes["best"].tolist())]:
            statistics = empty_statistics(spec)
            work = simulate(
                reinforcements.system,
                self._study.simulation.seed,
                reinforcements.alternative(built),
                spec,
                statistics,
                years,
            )
            partial.add("work", np.array(work))
            partial.sums.setdefault("events", np.array(statistics.counts[0]))
            batches.append(statistics.batches[0])
        partial.sums |= {"batches": np.array(batches), "samples": np.array(len(years))}
        return partial

    def finish(self, done: Tally) -> TieAppraisalResult:
        best, proven = (
            (tuple(done.notes["best"].tolist()), bool(done.notes["proven"]))
            if "best" in done.notes
            else self._best(done)
        )
        known = self._evaluated(done)
        return assemble_result(
            self._reinforcements, done, best, [known[built] for built in [*self._alone, best]], proven=proven
        )
