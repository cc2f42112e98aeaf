"""The rounds of `transformer_life`. A sample is, in each substation, one plain life and some weighted outage events."""

import numpy as np

from gridworth_core.inputs.fields import HOURS_PER_YEAR
from gridworth_core.studies.sample_rounds import plan_samples
from gridworth_core.studies.steps import Chunk, Round, Tally
from gridworth_core.studies.transformer_life.assembly import assemble_result
from gridworth_core.studies.transformer_life.replacement import Replacements
from gridworth_core.studies.transformer_life.result import TransformerLifeResult
from gridworth_core.studies.transformer_life.samples import draw_samples
from gridworth_core.studies.transformer_life.stopping import Stopping
from gridworth_core.studies.transformer_life.study import TransformerLifeStudy
from gridworth_core.studies.transformer_life.substation import SubstationModel
from gridworth_core.studies.transformer_life.timelines import timelines_of


def _step_work(substation: SubstationModel) -> float:
    sheds = min(substation.bank.top_oil_limit_c, substation.bank.hot_spot_limit_c) < np.inf
    return len(substation.units) * (1.5e-7 if sheds else 6e-8)


def _worst_work(substation: SubstationModel) -> float:
    bank = substation.bank
    events = len(bank.units) + 2 * bank.rates.sum() * len(bank.growth) * HOURS_PER_YEAR
    steps_an_hour = max(len(bank.ends) / bank.ends[-1], 1)
    return float(
        events * (500 + (bank.repair_hours.max() + bank.settling_hours) * steps_an_hour) * _step_work(substation)
    )


class TransformerLife:
    def __init__(self, study: TransformerLifeStudy) -> None:
        self._study, timelines = study, timelines_of(study)
        self._substations = [
            SubstationModel(study, number, name, units, timelines[name])
            for number, (name, units) in enumerate(study.units_by_substation().items())
        ]
        self._replacements = Replacements()
        self._stopping = Stopping(self._substations, self._replacements)

    def plan(self, done: Tally) -> Round | None:
        if not self._study.has_outages():
            return None
        substations = self._substations
        return plan_samples(
            done,
            self._study.simulation.limits(),
            lambda: self._stopping.status(done),
            lambda: sum(map(_worst_work, substations)),
        )

    def run(self, chunk: Chunk, done: Tally) -> Tally:
        first, end = chunk["first"], chunk["end"]
        partial = Tally({"samples": np.array(end - first)})
        for substation in self._substations:
            sums, steps = draw_samples(substation, first, end)
            number, worst = substation.number, sums.worst
            for name in ("batches", "by_year", "guessed", "guessed_by_year", "histograms", "spent"):
                partial.add(f"{name}/{number}", getattr(sums, name))
            partial.add("work", np.array(steps * _step_work(substation) + 1e-6 * (end - first)))
            # Only a new record is noted, so that the tally hardly grows.
            records = [rows[:, 0] for name, rows in done.notes.items() if name.startswith(f"worst/{number}/")]
            if (worst[:, 0] > np.max(records, axis=0, initial=0) if records else worst[:, 0] > 0).any():
                partial.notes[f"worst/{number}/{first}"] = worst
        return partial

    def finish(self, done: Tally) -> TransformerLifeResult:
        sampling = self._stopping.status(done) if done.count("samples") else None
        return assemble_result(self._substations, self._replacements, sampling, done)
