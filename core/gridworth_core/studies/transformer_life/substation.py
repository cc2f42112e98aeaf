"""One substation made ready: its bank, and its years with no outages."""

from functools import cached_property

import numpy as np

from gridworth_core.arrays import Bools, Floats
from gridworth_core.inputs.fields import HOURS_PER_YEAR
from gridworth_core.sampling.batches import Figures
from gridworth_core.studies.steps import Tally
from gridworth_core.studies.transformer_life.bank import AGEING, Bank, cycle_means
from gridworth_core.studies.transformer_life.study import ServingTransformer, TransformerLifeStudy
from gridworth_core.thermal.heating import LIFE_HOURS, settling_hours, unit_table
from gridworth_core.thermal.timeline import Timeline

_NEW_PAPER, _SPENT_PAPER = 1000, 200


def yearly_sums(bank: Bank, up: Bools) -> tuple[Floats, Floats]:
    """A run's sums for each year with these units in service, and their hottest spots in any."""
    factors, which = np.unique(bank.growth, return_inverse=True)
    sums, peaks_c = zip(*(cycle_means(bank, up, factor) for factor in factors), strict=True)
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

    @cached_property
    def intact(self) -> tuple[Floats, Floats]:
        return yearly_sums(self.bank, self.all_up)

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

    def added_by_outages(self, done: Tally) -> Figures:
        """Over the horizon: a run's sums, each unit's outages, and their hours."""
        if not done.count("samples"):
            return Figures.exact(np.zeros(AGEING + 3 * len(self.units)))
        means = Figures.of_batches(done.sums[f"batches/{self.number}"], done.count("samples"))
        # An outage event can begin only while none is under way.
        return means[:-1] / (Figures.exact(1.0) + means[-1]) * (HOURS_PER_YEAR * self.study.horizon_years)

    def extra_by_year(self, done: Tally) -> Floats:
        """Each unit's expected ageing hours from outages."""
        by_year = done.sums.get(f"by_year/{self.number}", np.zeros_like(self.life_left_hours))
        totals, sums = self.added_by_outages(done).values[AGEING : AGEING + len(self.units)], by_year.sum(axis=1)
        return np.asarray(by_year * np.divide(totals, sums, out=np.zeros_like(sums), where=sums != 0)[:, None])
