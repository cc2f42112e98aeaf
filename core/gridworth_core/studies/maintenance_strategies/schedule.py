"""What one strategy does to the units: their services, and their rates week by week."""

from functools import cached_property

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.generation.convolution import Convolution
from gridworth_core.generation.system import (
    DOWN,
    MWH,
    GeneratingSystem,
    load_shape,
    merged_windows,
    scheduled_capacity_mw,
)
from gridworth_core.inputs.fields import HOURS_PER_YEAR
from gridworth_core.sampling.batches import Figures
from gridworth_core.studies.maintenance_strategies.study import Bands, MaintenanceStrategiesStudy, Strategy

_WEEKS = 52
# A unit far past its life fails at most once an hour; it is then all but always down.
_MOST_FAILURES_A_YEAR = HOURS_PER_YEAR
_GOLDEN_RATIO = (5**0.5 - 1) / 2


def _banded(bands: Bands, values: Floats) -> Floats:
    """A value on a threshold belongs to the band above, except on the last of several."""
    band = np.searchsorted(bands.thresholds, values, side="right") - (
        (values == bands.thresholds[-1]) & (len(bands.thresholds) > 1)
    )
    return np.asarray(np.array([months or np.inf for months in bands.interval_months])[band])


def _hours_away(windows: Ints, edges: Ints, units: int) -> Floats:
    """By unit and stretch."""
    if not len(windows):
        return np.zeros((units, len(edges) - 1))
    # With the units' hours laid end to end, the hours away so far rise through each window and are level between.
    offsets, hours = np.arange(units)[:, None] * (edges[-1] + 1), windows[:, 2] - windows[:, 1]
    so_far = np.cumsum(hours)[:, None] - np.outer(hours, [1, 0])
    return np.diff(np.interp(offsets + edges, (offsets[windows[:, 0]] + windows[:, 1:]).ravel(), so_far.ravel()))


class MaintenanceSchedule:
    """Tables have a row for each unit."""

    def __init__(self, study: MaintenanceStrategiesStudy, strategy: Strategy, shift: float = 0.0) -> None:
        """`shift` brings every service forward by that share of its interval."""
        self.study, self.strategy, years, year_hours = study, strategy, study.horizon_years, study.year_hours()
        self.row_of_unit: Ints = np.repeat(np.arange(len(study.generators)), [row.count for row in study.generators])
        self._capacity_mw, count, terms = self._column("capacity_mw"), len(self.row_of_unit), study.service
        self._first = self._column("first_year") - 1
        self.in_service = (self._first[:, None] <= np.arange(years)) & (
            np.arange(years) < self._column("last_year", years)[:, None]
        )
        self._edges = np.round(np.arange(years * _WEEKS + 1) * year_hours / _WEEKS).astype(np.int64)
        self._failure_rates, self._repair_rates = np.zeros((2, count, years * _WEEKS, 2))
        self.services, away = np.zeros((count, years)), []
        # Units start at different points of their interval, by size, so that large ones are not away together.
        by_size = np.lexsort((np.array([row.id for row in study.generators])[self.row_of_unit], -self._capacity_mw))
        phase, hours = (
            (np.argsort(by_size) * _GOLDEN_RATIO + 0.5 + shift) % 1,
            self._column("service_hours", terms.hours).astype(int),
        )
        first_age, unused_reduction = self._column("age_years")[:, None], np.zeros((count, 1))
        failing, repairing = self._rates(first_age, np.zeros((count, 1)))
        availability = (repairing / np.maximum(failing + repairing, 1e-30))[:, 0]
        for year in range(years):
            weeks, per_year = (
                slice(year * _WEEKS, (year + 1) * _WEEKS),
                12 / self._months(availability) * self.in_service[:, year],
            )
            middles = (np.arange(_WEEKS) + 0.5) / _WEEKS
            done = self.services.sum(axis=1, keepdims=True) + np.floor(phase[:, None] + per_year[:, None] * middles)
            age = first_age + np.maximum(year + middles - self._first[:, None], 0) - done * terms.age_reduction_years
            # A service makes a unit new at best; what it would take off beyond that is not kept for later.
            unused_reduction = np.maximum.accumulate(np.maximum(-age, unused_reduction[:, -1:]), axis=1)
            failing, repairing = self._rates(age + unused_reduction, done)
            self._failure_rates[:, weeks, DOWN], self._repair_rates[:, weeks, DOWN] = (
                failing / year_hours,
                repairing / year_hours,
            )
            self.services[:, year] = np.floor(phase + per_year)
            for unit in np.flatnonzero(self.services[:, year] * hours).tolist():
                starts = year_hours * (
                    year + (np.arange(1, self.services[unit, year] + 1) - phase[unit]) / per_year[unit]
                )
                away += [(unit, start, start + hours[unit]) for start in starts.astype(int).tolist()]
            phase, availability = (
                (phase + per_year) % 1,
                (repairing / np.maximum(failing + repairing, 1e-30)).mean(axis=1),
            )
        away += [
            (unit, year * year_hours, (year + 1) * year_hours) for unit, year in np.argwhere(~self.in_service).tolist()
        ]
        shape, levels, chance = load_shape(study)
        load_mw = np.outer(study.peak_mw * (1 + study.load_growth_per_year) ** np.arange(years), shape)
        self.demand_mwh: Floats = load_mw.sum(axis=1) * (levels @ chance)
        windows, days = merged_windows(away, years * year_hours), np.repeat(np.arange(years), year_hours // 24)
        margin_mw = scheduled_capacity_mw(self._capacity_mw, windows, years * year_hours) - np.outer(levels, load_mw)
        outage_mw = np.column_stack([np.zeros(count), self._capacity_mw])
        self.system = GeneratingSystem(
            outage_mw, self._edges, self._failure_rates, self._repair_rates, windows, margin_mw, chance, days
        )
        self.exact = Convolution(self.system)

    def _column(self, field: str, default: float = 0.0) -> Floats:
        values = [default if (value := getattr(row, field)) is None else value for row in self.study.generators]
        return np.array(values, dtype=float)[self.row_of_unit]

    def _months(self, availability: Floats) -> Floats:
        strategy, given = self.strategy, self.strategy.interval_months
        if bands := strategy.by_availability or strategy.by_capacity:
            return _banded(bands, availability if strategy.by_availability else self._capacity_mw)
        months = [(given.get(row.id) if isinstance(given, dict) else given) or np.inf for row in self.study.generators]
        return np.array(months)[self.row_of_unit]

    @cached_property
    def _rate_terms(self) -> Floats:
        own = [row.yearly_rates(self.study.year_hours()) for row in self.study.generators]
        wear = map(self._column, ("design_life_years", "wear_alpha", "repair_beta", "repair_gamma"))
        effect = self._column("service_effect", self.study.service.effect)
        return np.array([*np.array(own)[self.row_of_unit].T, *wear, effect])[:, :, None]

    def _rates(self, age: Floats, services: Floats) -> tuple[Floats, Floats]:
        """Of failure and of repair, a year, at this age and after so many services."""
        failing, repairing, life, alpha, beta, gamma, effect = self._rate_terms
        if self.strategy.ageing:
            failing = failing + alpha * np.exp(np.minimum(alpha * (age - life), 50))
            repairing = np.maximum(repairing - beta * np.exp(np.minimum(gamma * age, 50)), 0)
        return np.minimum(failing * (1 - effect) ** services, _MOST_FAILURES_A_YEAR), repairing * (
            1 + effect
        ) ** services

    @cached_property
    def expected(self) -> Floats:
        """By year and figure."""
        return self.exact.by_period(self.exact.daily())

    @cached_property
    def unit_years(self) -> Floats:
        """By unit and year: failures, hours down, and hours away for service."""
        present_hours = np.diff(self._edges) - _hours_away(self.system.windows, self._edges, len(self.row_of_unit))
        down = self.exact.chances[..., DOWN]
        weekly = np.array(
            [
                (1 - down) * self._failure_rates[..., DOWN] * present_hours,
                down * present_hours,
                np.diff(self._edges) - present_hours,
            ]
        )
        return np.asarray(weekly.reshape(3, len(down), -1, _WEEKS).sum(axis=3) * self.in_service)

    @cached_property
    def costs(self) -> Floats:
        """By unit and year."""
        terms, own = self.study.service, self._column("service_cost", np.nan)
        each = np.where(np.isnan(own), terms.cost + terms.cost_per_mw * self._capacity_mw, own)
        parts = zip(
            (each, self._column("repair_cost"), self._column("operating_cost_per_year")),
            (self.services, self.unit_years[0], self.in_service),
            strict=True,
        )
        return np.asarray(sum(price[:, None] * amount for price, amount in parts))

    def net_benefit(self, figures: Figures) -> tuple[Figures, Figures] | None:
        """Each year's, and their present value."""
        if (economics := self.study.economics) is None:
            return None
        price, years = economics.energy_price_per_mwh, np.arange(1.0, len(self.demand_mwh) + 1)
        yearly = Figures.exact(price * self.demand_mwh - self.costs.sum(axis=0)) - figures[:, MWH] * (
            price + economics.ens_cost_per_mwh
        )
        return yearly, (yearly * (1 + economics.interest_rate) ** -years).total()

    def never_repaired(self) -> list[str]:
        stuck = ((self._repair_rates[..., DOWN] == 0) & np.repeat(self.in_service, _WEEKS, axis=1)).any(axis=1)
        return [self.study.generators[row].id for row in np.unique(self.row_of_unit[stuck])]
