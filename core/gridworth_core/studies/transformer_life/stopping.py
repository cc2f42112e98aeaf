"""When to stop sampling. The only sampled figure that the advice rests on is each unit's ageing from outages."""

from dataclasses import dataclass, replace

from gridworth_core.arrays import Floats
from gridworth_core.messages.message import Message, Word
from gridworth_core.sampling.batches import Figures
from gridworth_core.sampling.schedule import Sampled, split_evenly
from gridworth_core.studies.steps import Tally
from gridworth_core.studies.transformer_life.bank import AGEING
from gridworth_core.studies.transformer_life.lost_supply import lost_supply
from gridworth_core.studies.transformer_life.replacement import Replacement, Replacements
from gridworth_core.studies.transformer_life.substation import SubstationModel

# Standard errors to either side. It is wider than a 95 % interval, as the test is made after every round.
_MARGIN = 3.0
# A rough figure may owe much to rare events, so its error needs more samples to be right, even if it decides nothing.
_FEWEST_SAMPLES, _FEWEST_IF_ROUGH = 1000, 4000
# Past these relative errors of the extra loss of life and of the energy lost, the errors are themselves unreliable.
_ROUGHEST, _ROUGHEST_ENS = 0.05, 0.1
# A change by this share of a unit's whole loss of life, or a standard error of this share of its cost, is slight.
_SLIGHT = 0.01
# By which the advice may cost more than the cheapest: a tenth of the band of `near_best_years`.
_MOST_REGRET = 1e-3


@dataclass(frozen=True)
class _SampledForAdvice(Sampled):
    settled: bool = False

    def converged(self) -> bool:
        return self.settled or super().converged()

    def expected_samples(self) -> int:
        return self.samples if self.settled else super().expected_samples()

    def next_ranges(self, work_per_sample: float) -> list[tuple[int, int]]:
        """Rounds only double, as the advice may settle after any."""
        end = min(self.expected_samples(), max(2 * self.samples, _FEWEST_SAMPLES))
        return split_evenly(self.samples, end, work_per_sample) if end > self.samples else []

    def warnings(self, name: Word) -> list[Message]:
        if not self.settled:
            return super().warnings(name)
        return [
            Message.note(
                "sampling_stopped_on_advice",
                "Sampling stopped after {samples:,} samples, as more would hardly change the advice. Each figure shows "
                "its own error; for smaller ones, set simulation.target_relative_error.",
                samples=self.samples,
            )
        ]


def _cheapest_choice_holds(replacement: Replacement, extra_hours: Floats, margin: float) -> bool:
    costs = replacement.costs_of_choices(extra_hours)
    best = int(costs.argmin())
    for factor in (1 - margin, 1 + margin):
        moved = replacement.costs_of_choices(factor * extra_hours)
        if moved[best] - moved.min() > _MOST_REGRET * abs(moved.min()):
            return False
        if abs(moved[best] - costs[best]) > _MARGIN * _SLIGHT * abs(costs[best]):
            return False
    return True


def _advice_is_settled(substations: list[SubstationModel], replacements: Replacements, done: Tally) -> bool:
    to_price = []
    for substation in substations:
        ens = lost_supply(substation, done).ens_mwh_per_year
        if ens.std_error > _ROUGHEST_ENS * ens.value:
            return False
        added, by_year = substation.added_by_outages(done), substation.extra_by_year(done)
        errors = added.std_errors(done.count("samples"))
        for unit, extra_hours in enumerate(by_year):
            extra, error = added.values[AGEING + unit], errors[AGEING + unit]
            margin = _MARGIN * error / abs(extra) if extra else 0.0
            rough = error > _ROUGHEST * abs(extra)
            if rough and done.count("samples") < _FEWEST_IF_ROUGH:
                return False
            if _MARGIN * error > _SLIGHT * (substation.intact[0][:, AGEING + unit].sum() + extra):
                one, other = (
                    substation.life_end_year(unit, factor * extra_hours) or len(extra_hours) + 1
                    for factor in (1 - margin, 1 + margin)
                )
                if rough or abs(one - other) > 1:
                    return False
            to_price.append((substation, unit, extra_hours, margin))
    # Prices take the longest to work out, so they come last.
    return all(
        _cheapest_choice_holds(replacement, extra_hours, margin)
        for substation, unit, extra_hours, margin in to_price
        if margin and (replacement := replacements.of(substation, unit))
    )


class Stopping:
    def __init__(self, substations: list[SubstationModel], replacements: Replacements) -> None:
        self._substations, self._replacements = substations, replacements
        self._simulation = substations[0].study.simulation
        self._last: _SampledForAdvice | None = None

    def status(self, done: Tally) -> Sampled:
        total, samples = Figures.exact(0.0), done.count("samples")
        for substation in self._substations:
            total += substation.added_by_outages(done)[AGEING : AGEING + len(substation.units)].total()
        standing = self._simulation.limits(), samples, total.estimate(samples), samples
        if not self._simulation.stops_on_advice():
            return Sampled(*standing)
        sampled = _SampledForAdvice(*standing)
        # The last plan and the result ask about the same samples.
        if self._last is None or replace(self._last, settled=False) != sampled:
            settled = samples >= _FEWEST_SAMPLES and _advice_is_settled(self._substations, self._replacements, done)
            self._last = replace(sampled, settled=settled)
        return self._last
