"""The rounds: any `search`; the `timing` of services; `expected` figures, or `samples`."""

import numpy as np

from gridworth_core.generation.sequential import NO_STORAGE, simulate, worst_work
from gridworth_core.generation.state_durations import plain_sampling
from gridworth_core.studies.maintenance_strategies.assembly import assemble_result, sampling_status
from gridworth_core.studies.maintenance_strategies.result import MaintenanceStrategiesResult
from gridworth_core.studies.maintenance_strategies.schedule import MaintenanceSchedule
from gridworth_core.studies.maintenance_strategies.search import coordinate_search, score, strategy_of
from gridworth_core.studies.maintenance_strategies.study import MaintenanceStrategiesStudy
from gridworth_core.studies.maintenance_strategies.timing import SHIFTS, shifted_scores
from gridworth_core.studies.sample_rounds import plan_samples
from gridworth_core.studies.steps import Chunk, Round, Tally


class MaintenanceStrategies:
    """Notes: `score/`, a plan's intervals, then its score; `searched`, the best intervals; `timing/`; `expected/`."""

    def __init__(self, study: MaintenanceStrategiesStudy) -> None:
        self._study = study
        self._made: dict[str, MaintenanceSchedule] = {}

    def _schedules(self, notes: dict[str, np.ndarray]) -> list[MaintenanceSchedule]:
        study, schedules = self._study, []
        for strategy in [
            *study.strategies,
            *([strategy_of(study, tuple(notes["searched"].tolist()))] if study.search else []),
        ]:
            if (key := strategy.model_dump_json()) not in self._made:
                self._made[key] = MaintenanceSchedule(study, strategy)
            schedules.append(self._made[key])
        return schedules

    def plan(self, done: Tally) -> Round | None:
        study, notes, begun = self._study, {}, 0.0
        if study.search:
            begun = 0.5 if study.method == "monte_carlo" else 0.95
            rows = [row.tolist() for name, row in done.notes.items() if name.startswith("score/")]
            best, missing, share = coordinate_search(study, {tuple(row[:-2]): tuple(row[-2:]) for row in rows})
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
        work = sum(worst_work(schedule.system) for schedule in self._schedules(notes))
        if planned := plan_samples(
            done, study.simulation, lambda: sampling_status(study, done), lambda: work, (begun, 1.0)
        ):
            planned.notes.update(notes)
        return planned

    def run(self, chunk: Chunk, done: Tally) -> Tally:
        partial, study = Tally(), self._study
        if chunk["stage"] == "search":
            partial.notes[f"score/{chunk['number']}"] = np.append(
                chunk["intervals"], score(study, tuple(chunk["intervals"]))
            )
        elif chunk["stage"] == "timing":
            schedule = self._schedules(done.notes)[chunk["number"]]
            partial.notes[f"timing/{chunk['number']}/{chunk['shift']}"] = shifted_scores(schedule, chunk["shift"])
        elif chunk["stage"] == "expected":
            partial.notes[f"expected/{chunk['number']}"] = self._schedules(done.notes)[chunk["number"]].expected
        else:
            samples = range(chunk["first"], chunk["end"])
            for number, schedule in enumerate(self._schedules(done.notes)):
                found = simulate(
                    schedule.system, plain_sampling(schedule.system), NO_STORAGE, study.simulation.seed, samples
                )
                partial.add(f"figures/{number}", found.figures)
                partial.add("work", np.array(found.work))
                partial.sums.setdefault("events", np.array(found.samples_with_loss))
            partial.add("samples", np.array(len(samples)))
        return partial

    def finish(self, done: Tally) -> MaintenanceStrategiesResult:
        return assemble_result(self._schedules(done.notes), done)
