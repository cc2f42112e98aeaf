"""One substation made ready: its bank, and its years with no outages."""

from functools import cached_property

import numpy as np

from gridworth_core.arrays import Bools, Floats
from gridworth_core.inputs.fields import HOURS_PER_YEAR
from gridworth_core.sampling.batches import BATCHES, Figures
from gridworth_core.studies.steps import Tally
from gridworth_core.studies.transformer_life.bank import AGEING, Bank, run_cycle
from gridworth_core.studies.transformer_life.outage_costs import OutageCosts, outage_costs
from gridworth_core.studies.transformer_life.study import ServingTransformer, TransformerLifeStudy
from gridworth_core.thermal.heating import LIFE_HOURS, settling_hours, unit_table
from gridworth_core.thermal.timeline import Timeline

_NEW_PAPER, _SPENT_PAPER = 1000, 200
# The guess is of all units' ageing together, so a far steeper slope on it would be chance.
_STEEPEST_SLOPE = 2.0


def yearly_sums(bank: Bank, up: Bools) -> tuple[Floats, Floats]:
    """A run's sums for each year with these units in service, and their hottest spots in any."""
    factors, which = np.unique(bank.growth, return_inverse=True)
    sums, peaks_c = zip(*(run_cycle(bank, up, factor)[:2] for factor in factors), strict=True)
    return HOURS_PER_YEAR * np.array(sums)[which], np.max(peaks_c, axis=0)


class SubstationModel:
    def __init__(
        self, study: TransformerLifeStudy, number: int, name: str, units: list[ServingTransformer], timeline: Timeline
    ) -> None:
        self.study, self.number, self.name, self.units, self.timeline = study, number, name, units, timeline
        own, table = study.substation(name), unit_table(study, units)
        growth = study.load_growth_per_year if own.load_growth_per_year is None else own.load_growth_per_year
        scale = own.peak_mva / (timeline.load_mva.max() or 1.0) if own.peak_mva else 1.0
        rates = [(unit.failure_rate_per_year or 0.0, unit.breaker_failures_per_year()) for unit in self.units]
        self.bank = Bank(
            table,
            np.cumsum(timeline.hours),
            timeline.load_mva,
            timeline.ambient_c,
            study.shed_at.top_oil_c or np.inf,
            study.shed_at.hot_spot_c or np.inf,
            settling_hours(table),
            scale * (1 + growth) ** np.arange(float(study.horizon_years)),
            np.array(rates) / HOURS_PER_YEAR,
            np.array([(unit.repair_hours or 0.0, unit.breaker_repair_hours or 0.0) for unit in self.units]),
            study.repair_distribution == "exponential",
        )
        self.life_hours, self.all_up = table[:, LIFE_HOURS], np.ones(len(table), dtype=bool)
        self._sums_without: dict[int, Floats] = {}

    @cached_property
    def intact(self) -> tuple[Floats, Floats]:
        return yearly_sums(self.bank, self.all_up)

    @cached_property
    def outage_costs(self) -> OutageCosts:
        return outage_costs(self.bank, len(self.study.transformers))

    def sums_without(self, unit: int) -> Floats:
        """For each year, were this unit out all through it."""
        if unit not in self._sums_without:
            self._sums_without[unit] = yearly_sums(self.bank, np.arange(len(self.units)) != unit)[0]
        return self._sums_without[unit]

    @cached_property
    def life_used(self) -> Floats:
        def used(unit: ServingTransformer, first_year: float) -> float:
            if degree := unit.measured_polymerisation():  # chains break steadily, so 1 / DP grows with the life lost
                return max((1 / degree - 1 / _NEW_PAPER) / (1 / _SPENT_PAPER - 1 / _NEW_PAPER), 0)
            return (unit.age_years or 0.0) * first_year if unit.life_used is None else unit.life_used

        return np.array(list(map(used, self.units, self.intact[0][0, AGEING:] / self.life_hours)), dtype=float)

    @cached_property
    def life_left_hours(self) -> Floats:
        """By unit, at the end of each year."""
        return np.ascontiguousarray(
            (self.life_hours * (1 - self.life_used) - np.cumsum(self.intact[0][:, AGEING:], axis=0)).T
        )

    def life_end_year(self, unit: int, extra_hours: Floats) -> int | None:
        """In which its normal life runs out, with this ageing from outages in each year."""
        spent = np.flatnonzero(np.cumsum(extra_hours) >= self.life_left_hours[unit])
        return int(spent[0]) + 1 if len(spent) else None

    def _means(self, done: Tally) -> tuple[Figures, Floats]:
        """Of a batch's columns; and each unit's ageing by year. Ageing is corrected by regression on its guess."""
        samples, ageing = done.count("samples"), slice(AGEING, AGEING + len(self.units))
        means = Figures.of_batches(done.sums[f"batches/{self.number}"], samples)
        by_year = done.sums[f"by_year/{self.number}"] / samples
        if samples < BATCHES:
            return means, by_year
        own = self.outage_costs.mean_by_year
        known = own.sum(axis=0) - own
        guessed = Figures.of_batches(done.sums[f"guessed/{self.number}"], samples)
        spread, varies = np.square(guessed.pulls).sum(axis=1), guessed.std_errors(samples) > 1e-6 * guessed.values
        slopes = np.divide((means.pulls[ageing] * guessed.pulls).sum(axis=1), spread, out=0 * spread, where=varies)
        slopes = np.clip(slopes, 0.0, _STEEPEST_SLOPE)
        means.put(ageing, means[ageing] - (guessed - Figures.exact(known.sum(axis=1))) * slopes)
        return means, by_year - slopes[:, None] * (done.sums[f"guessed_by_year/{self.number}"] / samples - known)

    def added_by_outages(self, done: Tally) -> Figures:
        """Over the horizon: a run's sums, each unit's outages, and their hours."""
        if not done.count("samples"):
            return Figures.exact(np.zeros(AGEING + 3 * len(self.units)))
        means, _ = self._means(done)
        # An outage event can begin only while none is under way.
        return means[:-1] / (Figures.exact(1.0) + means[-1]) * (HOURS_PER_YEAR * self.study.horizon_years)

    def extra_by_year(self, done: Tally) -> Floats:
        """Each unit's expected ageing hours from outages."""
        if not done.count("samples"):
            return np.zeros_like(self.life_left_hours)
        means, by_year = self._means(done)
        return np.asarray(by_year / (1 + means.values[-1]) * (HOURS_PER_YEAR * self.study.horizon_years))
