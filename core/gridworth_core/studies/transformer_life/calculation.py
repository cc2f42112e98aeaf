"""The rounds of `transformer_life`. A sample is, in each substation, one plain life and some weighted outage events."""

import numpy as np

from gridworth_core.inputs.fields import HOURS_PER_YEAR
from gridworth_core.sampling.batches import BATCHES
from gridworth_core.sampling.streams import stream_key
from gridworth_core.studies.sample_rounds import plan_samples
from gridworth_core.studies.steps import Chunk, Round, Tally
from gridworth_core.studies.transformer_life.assembly import assemble_result, sampling_status
from gridworth_core.studies.transformer_life.bank import AGEING
from gridworth_core.studies.transformer_life.outage_events import sample_weighted_events, simulate_lives
from gridworth_core.studies.transformer_life.result import TransformerLifeResult
from gridworth_core.studies.transformer_life.study import TransformerLifeStudy
from gridworth_core.studies.transformer_life.substation import SubstationModel
from gridworth_core.studies.transformer_life.timelines import timelines_of
from gridworth_core.studies.transformer_life.unit_lives import lives_key

_BIN_BUDGET, _FEWEST_BINS, _MOST_BINS = 200_000, 128, 2048


def _step_work(substation: SubstationModel) -> float:
    sheds = min(substation.bank.top_oil_limit_c, substation.bank.hot_spot_limit_c) < np.inf
    return len(substation.units) * (4e-7 if sheds else 6e-8)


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

    def plan(self, done: Tally) -> Round | None:
        if not self._study.has_outages():
            return None
        substations = self._substations
        return plan_samples(
            done,
            self._study.simulation,
            lambda: sampling_status(substations, done),
            lambda: sum(map(_worst_work, substations)),
        )

    def run(self, chunk: Chunk, done: Tally) -> Tally:
        first, end, years = chunk["first"], chunk["end"], self._study.horizon_years
        partial = Tally({"samples": np.array(end - first)})
        bins = min(max(_BIN_BUDGET // len(self._study.transformers), _FEWEST_BINS), _MOST_BINS)
        for substation in self._substations:
            count, number = len(substation.units), substation.number
            batches, by_year = np.zeros((BATCHES, AGEING + 3 * count + 1)), np.zeros((count, years))
            histograms, spent, worst = np.zeros((count, bins, 2)), np.zeros((count, years + 1)), np.zeros((count, 5))
            key = stream_key(self._study.simulation.seed, 2 * number + 1)
            steps = sample_weighted_events(substation.bank, key, first, end, batches, by_year)
            steps += simulate_lives(
                substation.bank, lives_key(substation), first, end, substation.life_left_hours, histograms, spent, worst
            )
            for name, sums in (
                ("batches", batches),
                ("by_year", by_year),
                ("histograms", histograms),
                ("spent", spent),
            ):
                partial.add(f"{name}/{number}", sums)
            partial.add("work", np.array(steps * _step_work(substation) + 1e-6 * (end - first)))
            # Only a new record is noted, so that the tally hardly grows.
            records = [rows[:, 0] for name, rows in done.notes.items() if name.startswith(f"worst/{number}/")]
            if (worst[:, 0] > np.max(records, axis=0, initial=0) if records else worst[:, 0] > 0).any():
                partial.notes[f"worst/{number}/{first}"] = worst
        return partial

    def finish(self, done: Tally) -> TransformerLifeResult:
        return assemble_result(self._substations, done)
