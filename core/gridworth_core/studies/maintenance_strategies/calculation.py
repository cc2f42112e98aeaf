"""The rounds: any `search`; the `timing` of services; `expected` figures, or `samples`."""

import numpy as np

from gridworth_core.generation.chronology import NO_STORAGE, simulate, worst_work
from gridworth_core.generation.histories import untilted
from gridworth_core.studies.maintenance_strategies.assembly import assemble_result, standing
from gridworth_core.studies.maintenance_strategies.programme import Programme
from gridworth_core.studies.maintenance_strategies.result import MaintenanceStrategiesResult
from gridworth_core.studies.maintenance_strategies.search import replay, score, strategy_of
from gridworth_core.studies.maintenance_strategies.study import MaintenanceStrategiesStudy
from gridworth_core.studies.maintenance_strategies.timing import SHIFTS, shifted_scores
from gridworth_core.studies.sample_rounds import plan_samples
from gridworth_core.studies.steps import Chunk, Round, Tally


class MaintenanceStrategies:
    """Notes: `score/`, a plan's intervals, then its score; `searched`, the best intervals; `timing/`; `expected/`."""

    def __init__(self, study: MaintenanceStrategiesStudy) -> None:
        self._study = study
        self._made: dict[str, Programme] = {}

    def _programmes(self, notes: dict[str, np.ndarray]) -> list[Programme]:
        study, programmes = self._study, []
        for strategy in [
            *study.strategies,
            *([strategy_of(study, tuple(notes["searched"].tolist()))] if study.search else []),
        ]:
            if (key := strategy.model_dump_json()) not in self._made:
                self._made[key] = Programme(study, strategy)
            programmes.append(self._made[key])
        return programmes

    def plan(self, done: Tally) -> Round | None:
        study, notes, begun = self._study, {}, 0.0
        if study.search:
            begun = 0.5 if study.method == "monte_carlo" else 0.95
            rows = [row.tolist() for name, row in done.notes.items() if name.startswith("score/")]
            best, missing, share = replay(study, {tuple(row[:-2]): tuple(row[-2:]) for row in rows})
            if missing:
                return Round(
                    [{"stage": "search", "intervals": plan, "number": len(rows) + n} for n, plan in enumerate(missing)],
                    begun * share,
                )
            notes["searched"] = np.array(best)
        numbers = range(len(study.strategies) + bool(study.search))
        if numbers[1:] and "timing/0/0" not in done.notes:
            return Round(
                [{"stage": "timing", "number": n, "shift": s} for n in numbers for s in range(SHIFTS)], begun, notes
            )
        if study.method != "monte_carlo":
            chunks = [{"stage": "expected", "number": n} for n in numbers]
            return None if "expected/0" in done.notes else Round(chunks, 1.0, notes)
        work = sum(worst_work(programme.system) for programme in self._programmes(notes))
        if planned := plan_samples(done, study.simulation, lambda: standing(study, done), lambda: work, (begun, 1.0)):
            planned.notes.update(notes)
        return planned

    def run(self, chunk: Chunk, done: Tally) -> Tally:
        partial, study = Tally(), self._study
        if chunk["stage"] == "search":
            partial.notes[f"score/{chunk['number']}"] = np.append(
                chunk["intervals"], score(study, tuple(chunk["intervals"]))
            )
        elif chunk["stage"] == "timing":
            programme = self._programmes(done.notes)[chunk["number"]]
            partial.notes[f"timing/{chunk['number']}/{chunk['shift']}"] = shifted_scores(programme, chunk["shift"])
        elif chunk["stage"] == "expected":
            partial.notes[f"expected/{chunk['number']}"] = self._programmes(done.notes)[chunk["number"]].expected
        else:
            samples = range(chunk["first"], chunk["end"])
            for number, programme in enumerate(self._programmes(done.notes)):
                found = simulate(
                    programme.system, untilted(programme.system), NO_STORAGE, study.simulation.seed, samples
                )
                partial.add(f"figures/{number}", found.figures)
                partial.add("work", np.array(found.work))
                partial.sums.setdefault("events", np.array(found.losing))
            partial.add("samples", np.array(len(samples)))
        return partial

    def finish(self, done: Tally) -> MaintenanceStrategiesResult:
        return assemble_result(self._programmes(done.notes), done)
