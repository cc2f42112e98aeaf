"""The final plans' figures: exact where they can be, and otherwise from the same simulated lives."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.curtailment.load_flow_counts import EXAMPLES, as_note
from gridworth_core.sampling.batches import BATCHES, Figures, batch_sums
from gridworth_core.sampling.schedule import Sampled, split_evenly
from gridworth_core.sampling.settings import Simulation
from gridworth_core.studies.investment_plan.consequences.all_terms import Consequences
from gridworth_core.studies.investment_plan.consequences.terms import ENS_COST, MEASURES, MWH, NONE
from gridworth_core.studies.investment_plan.result import BEST, RUN_TO_FAILURE
from gridworth_core.studies.investment_plan.valuation.expected import Valuation
from gridworth_core.studies.investment_plan.valuation.figures import COST_SIGNS, FIGURES, RESIDUAL_VALUE
from gridworth_core.studies.investment_plan.valuation.simulation import Simulator
from gridworth_core.studies.sample_rounds import round_of, work_per_sample
from gridworth_core.studies.steps import Round, Tally
from gridworth_core.studies.tasks import outputs_of

# Percentiles come from the first lives. As many are simulated as a little work allows, within these bounds.
_FEWEST_LIVES, _KEPT_LIVES, _FIRST_WORK = 400, 20_000, 1.5
# Unless the study says how far to sample, it stops after this much work.
_MOST_WORK = 90.0
_FEW_LIVES = 30
_SLICE_CAUSES = 2**22


def present_cost(by_year: Figures) -> Figures:
    return (by_year.total() * COST_SIGNS).total()


class FinalPlans:
    def __init__(self, valuation: Valuation, consequences: Consequences, plans: Mapping[str, Ints]) -> None:
        self._valuation, self._consequences, self.plans = valuation, consequences, plans
        self._base, self._simulator = valuation.base, Simulator(valuation)
        self.is_sampled = bool(self._simulator.sampled_decisions.any() or consequences.large_zones)
        """Whether any mean is."""
        self._year_discount = valuation.by_year(self._base.discount) / self._base.per_year
        self._known: dict[str, Floats] = {}

    def _work_per_life(self) -> float:
        states = sum(zone.worst_work_per_state / 4 + 3e-8 * zone.cause_count for zone in self._consequences.large_zones)
        return len(self.plans) * (self._simulator.work_per_life + states * self._base.jobs.years)

    def _simulation(self, done: Tally) -> Simulation:
        asked = self._base.study.simulation
        if asked.target_relative_error is not None and not self.is_sampled:
            return asked.model_copy(update={"samples": self._first_lives(), "target_relative_error": None})
        if done.count("samples") and asked == Simulation(seed=asked.seed):
            affordable = max(int(_MOST_WORK / work_per_sample(done)), done.count("samples"))
            return asked.model_copy(update={"samples": min(asked.most_samples(), affordable)})
        return asked

    def _first_lives(self) -> int:
        return min(
            int(np.clip(_FIRST_WORK / self._work_per_life(), _FEWEST_LIVES, _KEPT_LIVES)),
            self._base.study.simulation.most_samples(),
        )

    def next_round(self, done: Tally, begin: float) -> Round | None:
        """`begin` is the study's progress so far."""
        if self._base.study.method == "exact":
            return None
        if not done.count("samples"):
            ranges = split_evenly(0, self._first_lives(), self._work_per_life())
            return round_of(
                "samples", ranges, begin + (1 - begin) * ranges[-1][1] / self._simulation(done).most_samples()
            )
        sampling = self.sampling(done)
        if not (ranges := sampling.next_ranges(work_per_sample(done))):
            return None
        progress = begin + (1 - begin) * ranges[-1][1] / sampling.expected_samples()
        planned = round_of("samples", ranges, progress, {"trace": sampling.extend_trace(done.notes.get("trace"))})
        planned.running_estimate = (
            (sampling.samples, sampling.main) if sampling.trusted() and self._has_jobs() else None
        )
        return planned

    def run(self, first: int, end: int, done: Tally) -> Tally:
        lives = [self._simulator.lives(plan, first, end) for plan in self.plans.values()]
        partial = Tally({"samples": np.array(end - first), "lives": np.stack([each.sums for each in lives], axis=1)})
        partial.add("pools", np.stack([each.pool_sums for each in lives], axis=1))
        partial.add("work", np.array((end - first) * len(lives) * self._simulator.work_per_life))
        partial.add("events", np.array([each.losing for each in lives]))
        if first < _KEPT_LIVES:
            partial.notes[f"outcomes/{first:06}"] = np.stack([each.outcomes[: _KEPT_LIVES - first] for each in lives])
        if self._consequences.large_zones:
            self._add_remainders(first, end, done, partial)
        return partial

    def _add_remainders(self, first: int, end: int, done: Tally, partial: Tally) -> None:
        """With each life, one state of each large zone in each year."""
        zones, outputs, years = self._consequences.large_zones, outputs_of(done), self._base.jobs.years
        variables = np.setdiff1d(np.concatenate([zone.variables for zone in zones]), [NONE])
        chances = [self._base.chances_by_year(plan, variables) for plan in self.plans.values()]
        sums = np.zeros((BATCHES, len(chances), years, MEASURES))
        for zone in zones:
            zone.restart()
            step = max(_SLICE_CAUSES // zone.cause_count // len(chances), 1)
            for year, factor in enumerate(self._consequences.factors.by_year().tolist()):
                remainder, stream = (
                    self._consequences.remainder(outputs, zone, factor),
                    2**32 + zone.number * years + year,
                )
                of_causes = np.array([zone.chances(each[year]) for each in chances])
                for start in range(first, end, step):
                    present, weights = remainder.draw_for_plans(of_causes, stream, start, min(step, end - start))
                    found = remainder.of(present.reshape(-1, zone.cause_count)).reshape(len(chances), -1, MEASURES)
                    for place, own in enumerate(found):
                        sums[:, place, year] += batch_sums(start, weights, own)[:, :-1]
            partial.add(
                "work", np.array(zone.work_done + 3e-8 * zone.cause_count * (end - first) * years * len(chances))
            )
            partial.add("load_flow_counts", zone.load_flow_counts)
            if not first and (examples := zone.load_flow_examples()):
                partial.notes[f"{EXAMPLES}/{zone.number}"] = as_note(examples)
            zone.restart()
        sums[..., ENS_COST] *= self._year_discount
        partial.add("remainders", sums)

    def _left_out_of_feeders(self, plan: Ints, done: Tally) -> Floats:
        feeders, found = self._consequences.feeders, np.zeros((self._base.jobs.years, FIGURES))
        if feeders and not feeders.is_whole:
            terms, chances = (
                self._consequences.feeder_terms(outputs_of(done)),
                self._base.chances_by_year(plan, feeders.variables),
            )
            for year, factor in enumerate(self._consequences.factors.by_year().tolist()):
                found[year, :MEASURES] = feeders.left_out(terms, chances[year], factor)
            found[:, ENS_COST] *= self._year_discount
        return found

    def _remainder(self, name: str, done: Tally) -> Figures:
        figures = Figures.exact(np.zeros((self._base.jobs.years, FIGURES)))
        if "remainders" in done.sums:
            own = done.sums["remainders"][:, list(self.plans).index(name)]
            figures.put((slice(None), slice(MEASURES)), Figures.of_batches(own, done.count("samples")))
        return figures

    def figures(self, name: str, done: Tally) -> Figures:
        """By year, in the columns of `figures`."""
        plan, simulator = self.plans[name], self._simulator
        if name not in self._known:
            self._known[name] = self._valuation.figures(plan, ~simulator.sampled_decisions, ~simulator.sampled_terms)
            self._known[name] += self._left_out_of_feeders(plan, done)
        figures = Figures.exact(self._known[name]) + self._remainder(name, done)
        if simulator.sampled_decisions.any():
            figures += Figures.of_batches(done.sums["lives"][:, list(self.plans).index(name)], done.count("samples"))
        return figures

    def pool_figures(self, name: str, done: Tally) -> Figures:
        """For each pool, its deaths and those that found no spare."""
        return Figures.of_batches(done.sums["pools"][:, list(self.plans).index(name)], done.count("samples"))

    def outcomes(self, name: str, done: Tally) -> tuple[Floats, Floats]:
        """For each of the first lives, its present cost and its worst year's MWh."""
        plan, stored = self.plans[name], outputs_of(done)["outcomes"]
        lives = np.concatenate([stored[first][list(self.plans).index(name)] for first in sorted(stored)])
        steady = self._remainder(name, done).values + self._left_out_of_feeders(plan, done)
        steady[:, :MEASURES] += self._valuation.losses(plan, self._base.waits(plan), self._simulator.constant_terms)
        return lives[:, 0] + steady[:, ENS_COST].sum(), np.maximum((lives[:, 1:] + steady[:, MWH]).max(axis=1), 0.0)

    def _has_jobs(self) -> bool:
        return BEST in self.plans and bool((self.plans[BEST] != self.plans[RUN_TO_FAILURE]).any())

    @cached_property
    def _can_lose(self) -> bool:
        return bool(self._valuation.coefficients[self._simulator.sampled_terms, :, MWH].any())

    def rarely_losing(self, done: Tally) -> list[str]:
        """The plans whose sampled loss of energy rests on too few lives."""
        counts = zip(self.plans, done.sums["events"].tolist(), strict=True) if self._can_lose else ()
        return [name for name, count in counts if count < _FEW_LIVES]

    def sampling(self, done: Tally) -> Sampled:
        """The main figure is the best plan's net benefit; with no job in it, what running to failure costs."""
        samples, without = done.count("samples"), self.figures(RUN_TO_FAILURE, done)
        if self._has_jobs():
            main = present_cost(without) - present_cost(self.figures(BEST, done))
        else:
            main = present_cost(without) + without.total()[RESIDUAL_VALUE]
        return Sampled(
            self._simulation(done),
            samples,
            main.estimate(samples),
            int(done.sums["events"].max()) if self._can_lose else samples,
        )
