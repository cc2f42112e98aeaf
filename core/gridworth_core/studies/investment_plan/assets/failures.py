"""How each position fails: deaths by its lives or its health, and repairable failures by a power law or its health."""

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints
from gridworth_core.health.curves import HealthCurves
from gridworth_core.health.scores import HealthScores
from gridworth_core.lifetime.insulation import INSULATION_SHAPE, insulation_scale_years
from gridworth_core.lifetime.lives import Lives
from gridworth_core.lifetime.survival import LifeCurve
from gridworth_core.studies.investment_plan.assets.health_rates import HealthRates, life_used_at
from gridworth_core.studies.investment_plan.assets.logged_rates import LoggedRates
from gridworth_core.studies.investment_plan.assets.register import Register

# Beyond this a cumulative hazard means certain death, and differences of it stay finite.
_CERTAIN = 1e4
_MEAN_LIFE_AGES = np.append(0.0, np.geomspace(1e-3, 1e7, 4000))


@dataclass(frozen=True)
class PowerLaws:
    """By position. After `trend_years` more, the rate stays as it then is."""

    scale: Floats
    beta: Floats
    clock_years: Floats
    """Today, on the law's own clock."""
    trend_years: Floats
    other_per_year: Floats
    """Failures from outside, which no job changes."""
    new_per_year: Floats
    """NaN where a new unit follows the law from age zero."""
    repair_hours: Floats

    def count(self, rows: Ints, begin_years: Floats, years: Floats) -> Floats:
        """Expected failures in each of `years` after the clock stood at `begin_years`."""
        scale, beta, begin = self.scale[rows, None], self.beta[rows, None], begin_years[:, None]
        bend = np.minimum(begin + years, np.maximum((self.clock_years + self.trend_years)[rows, None], begin))
        flat = beta * np.maximum(bend, 1e-9) ** (beta - 1) * (begin + years - bend)
        return np.asarray(scale * (bend**beta - begin**beta + flat) + self.other_per_year[rows, None] * years)


@cache
def _mean_life_years(curve: LifeCurve | None, thermal: LifeCurve | None) -> float:
    curves = [each for each in (curve, thermal) if each]
    if len(curves) < 2:
        return min(curves[0].moments_years()[0], 1e9) if curves else math.nan
    return float(np.trapezoid(np.exp(sum(each.log_survival(_MEAN_LIFE_AGES) for each in curves)), _MEAN_LIFE_AGES))


def _hazard(curve: LifeCurve, begin: Floats, ages: Floats) -> Floats:
    at_begin, at_ages = curve.log_survival(begin[:, None]), curve.log_survival(ages)
    with np.errstate(invalid="ignore"):
        return np.where(ages > begin[:, None], np.fmin(at_begin - at_ages, _CERTAIN), 0.0)


class FailureModels:
    """`outlook` is 0 for the inputs as given, -1 for short lives and high rates, and 1 for the opposite."""

    def __init__(
        self, register: Register, logged: LoggedRates | None, lives: Lives, health: HealthScores, outlook: int = 0
    ) -> None:
        self._register, self._outlook, self.lives = register, outlook, lives
        self._health, self._scored = HealthRates(register, health, outlook), register.scored
        self._years_off = register.column("refurbishment_years", 0.0)
        self.age_years, thermal_age = register.column("age_years"), register.column("thermal_age_years")
        stated_rate = register.column("ageing_rate")
        so_far = np.divide(thermal_age, self.age_years, out=np.ones(len(thermal_age)), where=self.age_years > 0)
        self._ageing_rate = np.where(np.isnan(stated_rate), so_far, stated_rate)
        self.thermal: Bools = ~np.isnan(thermal_age) | ~np.isnan(stated_rate)
        self._thermal_age = np.where(np.isnan(thermal_age), self.age_years * self._ageing_rate, thermal_age)
        self._insulation = self._stretched(
            LifeCurve("weibull", math.log(insulation_scale_years(INSULATION_SHAPE)), 1 / INSULATION_SHAPE)
        )
        self.laws = self._power_laws(logged)
        self.by_law: Bools = ~np.isnan(register.column("scale")) | (logged.covered if logged else False)
        """Which have a power law, stated or from the log. It takes the place of other repairable failures."""
        share = health.catastrophic_share
        self.repairable: Bools = self.by_law | (self._scored & (share < 1))
        self.life_classes = life_classes(register, lives, logged)
        by_class = {name: self._of_class(name) for name in set(self.life_classes.values())}
        self.curves = [
            self._stretched(LifeCurve("weibull", math.log(data["weibull_scale_years"]), 1 / data["weibull_shape"]))
            if "weibull_shape" in data and not self._scored[number]
            else by_class[self.life_classes[number]]
            if number in self.life_classes
            else None
            for number, data in enumerate(register.data)
        ]
        self.mortal: Bools = self.thermal | (share > 0) | np.array([curve is not None for curve in self.curves])

    def _stretched(self, curve: LifeCurve) -> LifeCurve:
        factor = 1 + self._outlook * self._register.study.uncertainty.life_share
        if curve.family == "normal":
            return LifeCurve("normal", curve.location * factor, curve.spread * factor)
        return replace(curve, location=curve.location + math.log(factor))

    def _of_class(self, name: str | None) -> LifeCurve:
        source = self.lives.source(name)
        assert source.curve is not None
        if self._outlook and source.fitter and source.name and self._register.study.uncertainty.life_share:
            return source.fitter.at_interval_end(source.name, longer=self._outlook > 0) or self._stretched(source.curve)
        return self._stretched(source.curve)

    def _power_laws(self, logged: LoggedRates | None) -> PowerLaws:
        column, share = self._register.column, self._register.study.uncertainty.failure_rate_share
        hours, new_per_year = column("repair_hours"), column("new_failure_rate_per_year")
        scale, beta, clock_years = (
            column("scale", 0.0) * (1 - self._outlook * share),
            column("beta", 1.0),
            self.age_years.copy(),
        )
        trend_years, other_per_year = np.full(len(scale), np.inf), np.zeros(len(scale))
        if logged:
            rows, factor = (
                logged.covered,
                logged.interval_factors[:, int(self._outlook < 0)] if self._outlook and share else 1,
            )
            scale[rows], beta[rows] = (logged.scale * factor)[rows], logged.beta[rows]
            clock_years[rows] = trend_years[rows] = logged.years
            other_per_year[rows] = logged.external_per_year[rows]
            hours = np.where(np.isnan(hours) & (rows | self._scored), logged.repair_hours, hours)
            new_per_year = np.where(np.isnan(new_per_year) & rows, logged.new_per_year, new_per_year)
        hours = np.where(np.isnan(hours), column("element_repair_hours"), hours)
        return PowerLaws(scale, beta, clock_years, trend_years, other_per_year, new_per_year, hours)

    @cached_property
    def mean_life_years(self) -> Floats:
        """Of a new unit; its book life if it has no other, and NaN if it has neither."""
        shift = np.log(np.where(self.thermal & (self._ageing_rate > 0), self._ageing_rate, np.nan)).tolist()
        thermal = [
            None if math.isnan(x) else replace(self._insulation, location=self._insulation.location - x) for x in shift
        ]
        means = np.array(list(map(_mean_life_years, self.curves, thermal)))
        scored = np.flatnonzero(self._scored)
        means[scored] = np.fmin(means[scored], self._health.scores.new_expected_life_years[scored])
        return np.where(np.isnan(means), self._register.column("book_life_years"), means)

    def _deaths(self, rows: Ints, age_years: Floats, thermal_age: Floats, years: Floats) -> Floats:
        hazard, members = np.zeros((len(rows), len(years))), dict[LifeCurve | None, list[int]]()
        for place, row in enumerate(rows.tolist()):
            members.setdefault(self.curves[row], []).append(place)
        for curve, own in members.items():
            if curve:
                hazard[own] = _hazard(curve, age_years[own], age_years[own, None] + years)
        hot = np.flatnonzero(self.thermal[rows])
        hazard[hot] += _hazard(
            self._insulation, thermal_age[hot], thermal_age[hot, None] + np.outer(self._ageing_rate[rows[hot]], years)
        )
        return hazard

    def _with_health(self, rows: Ints, curves: HealthCurves, years: Floats, deaths: Floats, repairs: Floats) -> None:
        """`curves` are of those of the rows that are scored."""
        own = self._scored[rows]
        catastrophic, others = self._health.split(rows[own], curves, years)
        deaths[own] += np.minimum(catastrophic, _CERTAIN)
        repairs[own] += others * ~self.by_law[rows[own], None]

    def present_unit(
        self, rows: Ints, years: Floats, refurbished_at_years: float | None = None
    ) -> tuple[Floats, Floats]:
        """The cumulative hazard of death, and the repairable failures, over `years` from today or a refurbishment."""
        older_years = 0.0 if refurbished_at_years is None else refurbished_at_years - self._years_off[rows]
        thermal_age = self._thermal_age[rows] + self._ageing_rate[rows] * older_years
        ages = (np.maximum(x, 0.0) for x in (self.age_years[rows] + older_years, thermal_age))
        clock_years = np.maximum(self.laws.clock_years[rows] + older_years, 0.0)
        found = self._deaths(rows, next(ages), next(ages), years), self.laws.count(rows, clock_years, years)
        self._with_health(rows, self._health.curves(rows[self._scored[rows]], refurbished_at_years), years, *found)
        return found

    def new_unit(self, years: Floats) -> tuple[Floats, Floats]:
        """The same for a new unit in each position."""
        rows, laws = np.arange(len(self.curves)), self.laws
        zero, steady = np.zeros(len(rows)), np.outer(laws.new_per_year + laws.other_per_year, years)
        by_law = np.where(np.isnan(steady) | ~self.by_law[:, None], laws.count(rows, zero, years), steady)
        found = self._deaths(rows, zero, zero, years), by_law
        self._with_health(rows, self._health.scores.new_curves(rows[self._scored]), years, *found)
        return found

    def worn_years(self, rows: Ints, refurbished_at_years: Floats | None = None) -> Floats:
        """The age today, or just after a refurbishment. With a health score, the age at which that score is usual."""
        at_years, own = refurbished_at_years, self._scored[rows]
        ages = np.maximum(self.age_years[rows] + (0.0 if at_years is None else at_years - self._years_off[rows]), 0.0)
        scores = self._health.curves(rows[own], None if at_years is None else at_years[own]).score.max(axis=1)
        ages[own] = life_used_at(scores) * self.mean_life_years[rows[own]]
        return np.asarray(ages)


def life_classes(register: Register, lives: Lives, logged: LoggedRates | None) -> dict[int, str | None]:
    """The positions that take a life from the study, each with that life's class; None is the general one.

    No build takes the general life, nor an asset with a stated power law. One that fails by the log does if it says how
    long a death keeps it out.
    """
    known, found = lives.stated.keys() | lives.fleets.keys(), dict[int, str | None]()
    for number, (name, data) in enumerate(zip(register.classes, register.data, strict=True)):
        if "weibull_shape" in data or register.scored[number]:
            continue
        only_repaired = "scale" in data or (
            logged and logged.class_fails[number] and data.keys().isdisjoint(("replacement_hours", "spare_pool"))
        )
        if name is not None and name in known:
            found[number] = name
        elif None in known and number < register.asset_count and not only_repaired:
            found[number] = None
    return found
