"""When replacing a unit is cheapest. Its partners stay as they are."""

import math
from dataclasses import dataclass

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.economics.renewal import Service, keeping_costs, renewal_values
from gridworth_core.inputs.fields import HOURS_PER_YEAR
from gridworth_core.lifetime.survival import LifeCurve
from gridworth_core.results import Estimate
from gridworth_core.sampling.batches import estimates_from
from gridworth_core.studies.transformer_life.bank import AGEING, LOST_MVAH
from gridworth_core.studies.transformer_life.result import CostOfYear, ReplacementTiming
from gridworth_core.studies.transformer_life.study import LifeEconomics
from gridworth_core.studies.transformer_life.substation import SubstationModel, yearly_sums
from gridworth_core.thermal.heating import RATING, SHARE

# While a failed unit's successor is awaited, the others are held to this unless the study sheds at a limit of its own.
EMERGENCY_HOT_SPOT_C = 140.0
_NEAR, _SAME = 0.01, 1e-4
# A larger unit of the same design has losses in proportion to this power of its rating.
_LOSS_EXPONENT = 0.75


@dataclass(frozen=True)
class _YearlyLoading:
    """For each year, with a unit of some size in this place."""

    ageing_hours: Floats
    mean_square_load: Floats
    lost_mvah: Floats
    """Shed in normal running and in the partners' outages."""
    backup_ageing: Floats
    """A first-order measure of what those outages add."""


def _yearly_loading(substation: SubstationModel, unit: int, size: float) -> _YearlyLoading:
    """`size` is the rating over that of the present unit."""
    table, numbers = substation.bank.units.copy(), np.arange(len(substation.units))
    table[unit, [RATING, SHARE]] *= size
    bank = substation.bank._replace(units=table)
    intact = substation.intact[0] if size == 1 else yearly_sums(bank, substation.all_up)[0]
    down, added = (bank.rates * bank.repair_hours).sum(axis=1), np.zeros_like(intact)
    for other in np.flatnonzero((down > 0) & (numbers != unit)):
        without = substation.sums_without(int(other)) if size == 1 else yearly_sums(bank, numbers != other)[0]
        added += down[other] / (1 + down[other]) * (without - intact)
    load_pu = bank.load_mva * bank.units[unit, SHARE] / bank.units[:, SHARE].sum() / bank.units[unit, RATING]
    mean_square = load_pu**2 @ np.diff(bank.ends, prepend=0.0) / bank.ends[-1] * bank.growth**2
    return _YearlyLoading(
        intact[:, AGEING + unit], mean_square, (intact + added)[:, LOST_MVAH], added[:, AGEING + unit]
    )


def _in_year(values: Floats, times: Floats) -> Floats:
    return np.asarray(values[np.minimum(times.astype(np.int64), len(values) - 1)])


class Replacement:
    def __init__(self, substation: SubstationModel, unit: int, economics: LifeEconomics) -> None:
        self._substation, self._number, self._unit, self._economics = (
            substation,
            unit,
            substation.units[unit],
            economics,
        )
        study, bank = substation.study, substation.bank
        self._curve = LifeCurve.stated(study.life) if study.life else None
        self._mvah_price, self._present = (
            (economics.ens_cost_per_mwh or 0.0) * study.power_factor,
            _yearly_loading(substation, unit, 1.0),
        )
        self._size = (self._unit.larger_rating_mva or self._unit.rating_mva) / self._unit.rating_mva
        self._larger = _yearly_loading(substation, unit, self._size) if self._unit.larger_rating_mva else self._present
        if not economics.lead_time_years * self._mvah_price:
            lost_mvah = np.zeros(study.horizon_years)
        elif min(bank.top_oil_limit_c, bank.hot_spot_limit_c) < np.inf:
            lost_mvah = substation.sums_without(unit)[:, LOST_MVAH]
        else:
            bank = bank._replace(hot_spot_limit_c=EMERGENCY_HOT_SPOT_C)
            lost_mvah = yearly_sums(bank, np.arange(len(bank.units)) != unit)[0][:, LOST_MVAH]
        self._failure_costs = self._unit.failure_cost + economics.lead_time_years * lost_mvah * self._mvah_price

    def _service(
        self, loading: _YearlyLoading, extra_hours: Floats, losses_kw: Floats, age: float, used: float
    ) -> Service:
        economics, unit = self._economics, self._unit
        wear = np.maximum(loading.ageing_hours + extra_hours, 0.0) / self._substation.life_hours[self._number]
        worn, count = np.append(0.0, np.cumsum(wear)), len(wear)
        costs = (
            (losses_kw[0] + losses_kw[1] * loading.mean_square_load)
            / 1000
            * HOURS_PER_YEAR
            * economics.loss_cost_per_mwh
        )
        costs = costs + loading.lost_mvah * self._mvah_price

        def hazard(start: float, years: Floats) -> Floats:
            lost = (
                np.interp(start + years, np.arange(count + 1), worn) + np.maximum(start + years - count, 0) * wear[-1]
            )
            total = (
                math.log(2)
                * np.minimum(used + lost - lost[0], 1e6) ** economics.insulation_shape
                * economics.thermal_effects
            )
            if self._curve:
                total = total - np.maximum(self._curve.log_survival(age + years), -1e300)
            return np.asarray(total - total[0])

        def running_cost(start: float, years: Floats) -> Floats:
            return _in_year(costs, start + years) + unit.upkeep_per_year * (1 + economics.upkeep_growth_per_year) ** (
                age + years
            )

        return Service(hazard, running_cost, lambda times: _in_year(self._failure_costs, times), unit.salvage_value)

    def _price(self, *, larger: bool) -> float:
        return (self._unit.larger_unit_cost if larger else self._unit.new_unit_cost) or 0.0

    def _costs(self, extra_hours: Floats, *, larger: bool) -> tuple[Floats, float | None]:
        """Of keeping it for each number of years, and the best age at which to replace its successors."""
        unit, economics = self._unit, self._economics
        loading, ratio = (self._larger, self._size) if larger else (self._present, 1.0)
        backup_ratio = np.divide(
            loading.backup_ageing,
            self._present.backup_ageing,
            out=np.ones_like(extra_hours),
            where=self._present.backup_ageing > 0,
        )
        old_kw = np.array([unit.no_load_loss_kw or 0.0, unit.load_loss_kw or 0.0])
        new_kw = (
            np.array([unit.new_no_load_loss_kw or old_kw[0], unit.new_load_loss_kw or old_kw[1]])
            * ratio**_LOSS_EXPONENT
        )
        new = self._service(loading, extra_hours * backup_ratio, new_kw, 0.0, 0.0)
        used = self._substation.life_used[self._number]
        old = self._service(self._present, extra_hours, old_kw, unit.age_years or 0.0, used)
        values, age = renewal_values(new, self._price(larger=larger), economics.interest_rate, len(extra_hours))
        return keeping_costs(old, values, economics.interest_rate, economics.lead_time_years), age

    def costs_of_choices(self, extra_hours: Floats) -> Floats:
        """The present cost of each year with each successor, end to end."""
        successors = (False, True) if self._unit.larger_rating_mva else (False,)
        return np.concatenate([self._costs(extra_hours, larger=larger)[0] for larger in successors])

    def timing(self, extra_hours: Floats, relative_error: float, samples: int, *, larger: bool) -> ReplacementTiming:
        """`extra_hours` is each year's expected ageing from outages, with the error of its sum."""
        economics, rate = self._economics, self._economics.interest_rate
        all_costs, successor_age = self._costs(extra_hours, larger=larger)
        errors = 0 * all_costs
        if relative_error:
            errors = np.abs(self._costs((1 + relative_error) * extra_hours, larger=larger)[0] - all_costs)
        offered, earliest = slice(len(extra_hours) + 1), math.ceil(economics.lead_time_years)
        costs, until_failure = all_costs[offered], estimates_from(all_costs[-1:], errors[-1:], samples, -np.inf)[0]
        present: list[Estimate] = estimates_from(costs, errors[offered], samples, -np.inf)
        annual = estimates_from(costs * rate, errors[offered] * rate, samples, -np.inf)
        # Where the curve is flat to the last digits, as for a unit sure to have failed, the earliest such year counts.
        flat, near = (np.flatnonzero(costs <= costs.min() + share * abs(costs.min())) for share in (1e-12, _NEAR))
        best = None if costs.argmin() == len(costs) - 1 or (flat[-1] == len(costs) - 1 and flat[0]) else int(flat[0])
        cheapest = len(costs) - 1 if best is None else best
        hazards = self._first_hazards(extra_hours, [*range(len(costs)), max(cheapest, economics.lead_time_years)])
        return ReplacementTiming(
            answer="not_within_horizon" if best is None else "replace_later" if best else "replace_now",
            best_year=None if best is None else max(best, earliest),
            earliest_year=earliest,
            order_in_years=None if best is None else max(best - economics.lead_time_years, 0.0),
            near_best_years=(max(int(near[0]), earliest), max(int(near[-1]), earliest)),
            present_cost=present[cheapest],
            annual_cost=annual[cheapest],
            run_to_failure_present_cost=until_failure,
            runs_to_failure=best is None and bool(all_costs[-1] - all_costs.min() <= _SAME * abs(all_costs.min())),
            successor_cost=self._price(larger=larger),
            chance_of_failing_first=-math.expm1(-hazards[-1]),
            even_odds_year=next((year for year, hazard in enumerate(hazards[:-1]) if hazard > math.log(2)), None),
            successor_life_years=successor_age,
            costs=[
                CostOfYear(year=y, present_cost=p, annual_cost=a)
                for y, (p, a) in enumerate(zip(present, annual, strict=True))
            ],
        )

    def _first_hazards(self, extra_hours: Floats, years: list[float]) -> Floats:
        old = self._service(
            self._present,
            extra_hours,
            np.zeros(2),
            self._unit.age_years or 0.0,
            self._substation.life_used[self._number],
        )
        return old.hazard(0.0, np.array(years, dtype=float))


class Replacements:
    """Each unit's, made when first needed and then kept: the stopping rule and the result both use them."""

    def __init__(self) -> None:
        self._made: dict[tuple[int, int], Replacement] = {}

    def of(self, substation: SubstationModel, unit: int) -> Replacement | None:
        """None without `economics`."""
        if (key := (substation.number, unit)) not in self._made and (economics := substation.study.economics):
            self._made[key] = Replacement(substation, unit, economics)
        return self._made.get(key)
