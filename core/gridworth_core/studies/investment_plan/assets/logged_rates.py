"""Repairable failures from the outage log. Each class of the register is one group."""

from collections.abc import Iterator

import numpy as np
from scipy.special import gammaincinv

from gridworth_core.arrays import Bools, Floats, Ints
from gridworth_core.messages.message import Message
from gridworth_core.outages.log import EXTERNAL, OWN, UNMAPPED, OutageLog
from gridworth_core.outages.shrinkage import fit_group_rates
from gridworth_core.outages.study import OutageLogStudy, RegisteredComponent
from gridworth_core.outages.trend_tests import trend_of
from gridworth_core.studies.investment_plan.assets.register import Register, part_of
from gridworth_core.studies.investment_plan.result import LoggedClass

# A shorter record cannot tell wear from the seasons, or from one bad year.
_TREND_NEEDS_YEARS = 3.0
_SIGNIFICANCE, _FEWEST_EVENTS, _STEEPEST_BETA = 0.05, 10, 3.0


def log_study_of(register: Register) -> OutageLogStudy:
    rows = [RegisteredComponent.model_construct(id=row.id, group=row.asset_class) for row in register.study.assets]
    return part_of(register.study, OutageLogStudy, components=rows)


def _means(by: Ints, values: Floats, count: int) -> Floats:
    """NaN where there are no values."""
    sums, counts = (np.bincount(by, x, count) for x in (np.nan_to_num(values), ~np.isnan(values)))
    return sums / np.where(counts > 0, counts, np.nan)


class LoggedRates:
    """Arrays are by position. The record is taken to end today, and a unit's failures count from its installation."""

    def __init__(self, register: Register, log: OutageLog) -> None:
        self._register, self._log, self.years, count = register, log, log.years, len(register.ids)
        self._watched_years = np.clip(register.column("age_years"), min(1 / 12, log.years), log.years)
        known = np.flatnonzero(log.component < register.asset_count)
        installed = log.at_years[known] >= log.years - self._watched_years[log.component[known]] - 1e-9
        self.before_installation = np.bincount(log.component[known[~installed]], minlength=count)
        """The events that an earlier unit must have had."""
        known = known[installed]
        self._own, external = (known[log.cause[known] == cause] for cause in (OWN, EXTERNAL))
        self._counts = np.bincount(log.component[self._own], minlength=count).astype(float)
        self._external = np.bincount(log.component[external], minlength=count).astype(float)
        names = list(dict.fromkeys(register.classes[: register.asset_count]))
        self._class = np.array(
            [names.index(name) for name in register.classes[: register.asset_count]]
            + [len(names)] * (count - register.asset_count)
        )
        self._unplanned = np.concatenate([self._own, external])
        self.class_fails: Bools = np.isin(self._class, self._class[log.component[self._own]])
        """Whether the log has any own failure of its class. If not, its other ways to fail stand."""
        others = (register.network_rates_per_year > 0) | register.scored
        disturbed = np.isin(self._class, self._class[log.component[external]]) & ~others
        self.covered: Bools = (self.class_fails | disturbed) & np.isnan(register.column("scale"))
        self.unmapped_count = int(np.count_nonzero(log.cause == UNMAPPED))
        self.scale, self.new_per_year, self.external_per_year = np.zeros((3, count))
        self.beta, self.interval_factors = np.ones(count), np.ones((count, 2))
        self.repair_hours = self._of_class(log.duration_hours)
        self.classes = [
            self._fit(name, number) for number, name in enumerate(names) if self.covered[self._class == number].any()
        ]

    def _of_class(self, values: Floats) -> Floats:
        """The mean over the class's own failures, else over its unplanned outages."""
        own, unplanned = (
            _means(self._class[self._log.component[e]], values[e], self._class.max() + 1)
            for e in (self._own, self._unplanned)
        )
        return np.asarray(np.where(np.isnan(own), unplanned, own)[self._class])

    def consequence(self, field: str) -> Floats:
        """The mean of a column of the log over each asset's outages, else its class's; NaN with neither."""
        log, events = self._log, self._register.study.events
        values = np.array([getattr(events[row], field) for row in log.rows.tolist()], dtype=float)
        own = _means(log.component[self._unplanned], values[self._unplanned], len(self._class))
        return np.where(np.isnan(own), self._of_class(values), own)

    def _fit(self, name: str | None, number: int) -> LoggedClass:
        log, members = self._log, np.flatnonzero(self._class == number)
        km, years, counts = (
            self._register.column("length_km")[members],
            self._watched_years[members],
            self._counts[members],
        )
        size = np.ones(len(members)) if np.isnan(km).any() else km
        rates, external = fit_group_rates(counts, size * years), fit_group_rates(self._external[members], size * years)
        times = log.at_years[self._own[self._class[log.component[self._own]] == number]]
        trend = trend_of(times, log.years, _SIGNIFICANCE, _FEWEST_EVENTS)
        wears = log.years >= _TREND_NEEDS_YEARS and trend.trend == "deteriorating"
        beta = min(trend.beta, _STEEPEST_BETA) if wears and trend.beta else 1.0
        expected = rates.shrunk(counts, size * years) * size * years
        self.beta[members], self.scale[members] = beta, expected / (log.years**beta - (log.years - years) ** beta)
        self.external_per_year[members] = external.shrunk(self._external[members], size * years) * size
        self.new_per_year[members] = self._register.study.new_rate_factor * rates.mean * size
        if total := counts.sum():
            self.interval_factors[members] = gammaincinv([total, total + 1], [0.025, 0.975]) / total
        return LoggedClass(
            id=name,
            failures=int(total),
            external_failures=int(self._external[members].sum()),
            size=size.sum(),
            size_unit="units" if np.isnan(km).any() else "km",
            failure_rate_per_year=rates.mean,
            beta=beta,
        )

    def warnings(self) -> Iterator[Message]:
        yield from self._log.warnings()
        if self.years < _TREND_NEEDS_YEARS:
            if self.years < 1:
                yield Message.changes_decision(
                    "plan_log_under_a_year",
                    "The log covers only {days:day|days}, so its rates hold one season's weather. No trend is carried "
                    "forward.",
                    days=round(self.years * 365),
                )
            else:
                yield Message.note(
                    "plan_log_too_short_for_trend",
                    "The log covers {days:day|days}, too few to show wear. No trend is carried forward.",
                    days=round(self.years * 365),
                )
        if worn := [row.id or "" for row in self.classes if row.beta != 1]:
            yield Message.caution(
                "plan_log_trend_carried",
                "The log shows wear in {classes}. Their rates go on rising for {years:figure2} years, as long as the "
                "record, and then stay.",
                classes=worn,
                years=self.years,
            )
        if self.classes:
            yield Message.caution(
                "plan_new_rate_assumed",
                "A component from the log is taken to fail, once replaced, at {share:.0%} of its class's average rate; "
                "that is new_rate_factor.",
                share=self._register.study.new_rate_factor,
            )
