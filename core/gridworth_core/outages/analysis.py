"""The trends of each group in a log, and the failure models of its worst components."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints, group_by
from gridworth_core.messages.message import Message, Word
from gridworth_core.outages.component_rates import ComponentRates
from gridworth_core.outages.failures import as_studied
from gridworth_core.outages.log import CLASSES, EXTERNAL, OWN, PLANNED, UNMAPPED, OutageLog
from gridworth_core.outages.results import CauseTotal, ComponentRate, CountByYear, FailingComponent, GroupTrends, Trend
from gridworth_core.outages.study import OutageLogStudy
from gridworth_core.outages.trend_tests import trend_of
from gridworth_core.outages.wear import control_false_discoveries, short_record_warnings
from gridworth_core.results import rows_of

_CHART_STEPS, _STEEP_BETA = 24, 1.5


class LogAnalysis:
    def __init__(self, log: OutageLog) -> None:
        self.whole_log, log = log, as_studied(log)
        """With its major event days, even where `log` leaves them out."""
        self._study, self.log = log.study, log
        study, count = log.study, len(log.component_ids)
        rows = [log.register.get(name) for name in log.component_ids]
        units = np.array([row.count if row else 1 for row in rows], dtype=float)
        km = np.array([row.length_km if row else None for row in rows], dtype=float)
        registered = np.arange(count) < len(log.register)
        self._in_km: Bools = (self._by_group(np.isnan(km) & registered) == 0) & (self._by_group(registered) > 0)
        self._partly_km: Bools = ~self._in_km & (self._by_group(~np.isnan(km)) > 0)
        self.sizes: Floats = np.where(self._in_km[log.component_group], km, units)
        """NaN for an unregistered line, whose length is unknown."""
        prices = {cost.id: (cost.cost_per_unit, cost.cost_per_km) for cost in study.group_costs}
        per_unit, per_km = np.array([prices.get(name, (None, None)) for name in log.group_ids], dtype=float).T
        by_size = np.fmax(per_unit[log.component_group] * units, per_km[log.component_group] * km)
        stated = np.array([row.replacement_cost if row else None for row in rows], dtype=float)
        self._costs: Floats = np.where(np.isnan(stated), by_size, stated)
        self.failures, self._external = (np.bincount(log.component, log.cause == c, count) for c in (OWN, EXTERNAL))

    def _by_group(self, amounts: Floats | Bools) -> Floats:
        return np.bincount(self.log.component_group, amounts, len(self.log.group_ids)).astype(float)

    def causes(self, events: Ints) -> list[CauseTotal]:
        log = self.log
        codes, which, counts = np.unique(log.code[events], return_inverse=True, return_counts=True)
        hours = np.bincount(which, np.nan_to_num(log.duration_hours[events]), len(codes))
        totals = [
            CauseTotal(
                code=log.codes[code], cause_class=None if kind == UNMAPPED else CLASSES[kind], count=count, hours=h
            )
            for code, kind, count, h in zip(codes, log.code_class[codes], counts, hours, strict=True)
        ]
        return sorted(totals, key=lambda total: (-total.count, -total.hours, total.code))

    def _trend(self, events: Ints) -> Trend:
        study, end = self._study, self.log.years if self._study.observed_to else None
        opens = study.observed_from is None and 0 in events[:1]
        return trend_of(self.log.at_years[events], end, study.significance, study.min_events, opens_record=opens)

    def _group(self, number: int, events: Ints, members: Ints) -> GroupTrends:
        study, log = self._study, self.log
        own, external, unplanned = (events[np.isin(log.cause[events], c)] for c in (OWN, EXTERNAL, (OWN, EXTERNAL)))
        repairs, own_repairs = (
            hours[~np.isnan(hours)] for hours in (log.duration_hours[unplanned], log.duration_hours[own])
        )
        size, own_trend, external_trend = (
            float(np.nansum(self.sizes[members])),
            self._trend(own),
            self._trend(external),
        )
        rate = len(own) / log.years / size if log.years else None
        costs, steps = self._costs[members], np.linspace(0, log.years, _CHART_STEPS + 1)
        remedied = external_trend.trend == "deteriorating" and not np.isnan(costs).any()
        so_far = (np.searchsorted(log.at_years[series], steps, side="right").tolist() for series in (own, external))
        shape = self.rates.fits[number].shape if self.rates else math.inf
        return GroupTrends(
            id=log.group_ids[number],
            size=size,
            size_unit="km" if self._in_km[number] else "units",
            own=own_trend,
            external=external_trend,
            unplanned=self._trend(unplanned),
            planned_count=int(np.sum(log.cause[events] == PLANNED)),
            repair_times=trend_of(np.cumsum(repairs), None, study.significance, study.min_events, sign=-1),
            own_repair_times=trend_of(np.cumsum(own_repairs), None, study.significance, study.min_events, sign=-1),
            mean_repair_hours=own_repairs.mean() if len(own_repairs) else None,
            failure_rate_per_year=rate,
            new_failure_rate_per_year=None if rate is None else study.new_rate_factor * rate,
            replace=own_trend.trend == "deteriorating",
            remedy_cost_ceiling=costs.sum() if remedied else None,
            worst_hit_cost=costs[self._external[members] >= study.min_failures].sum() if remedied else None,
            causes=self.causes(events),
            cumulative=[
                CountByYear(years=t, own=a, external=b) for t, a, b in zip(steps.tolist(), *so_far, strict=True)
            ],
            rate_shape=None if math.isinf(shape) else shape,
        )

    @cached_property
    def groups(self) -> list[GroupTrends]:
        """As the log numbers them."""
        log, count = self.log, len(self.log.group_ids)
        (start, events), (first, members) = group_by(log.group, count), group_by(log.component_group, count)
        groups = [
            self._group(n, events[start[n] : start[n + 1]], members[first[n] : first[n + 1]]) for n in range(count)
        ]
        for series in ("own", "external", "unplanned", "repair_times", "own_repair_times"):
            control_false_discoveries([getattr(group, series) for group in groups], self._study.significance)
        return groups

    @cached_property
    def rates(self) -> ComponentRates | None:
        """Of own failures; None for a record of no length."""
        log, counts = self.log, self.failures.astype(float)
        if not log.years:
            return None
        return ComponentRates(counts, self.sizes, log.component_group, len(log.group_ids), log.years)

    def component_rates(self) -> list[ComponentRate]:
        log, rates = self.log, self.rates
        if rates is None:
            return []
        order = np.lexsort((-self.failures, -rates.per_year))
        return rows_of(
            ComponentRate,
            {
                "rank": range(1, len(order) + 1),
                "id": [log.component_ids[number] for number in order.tolist()],
                "group": [log.group_ids[number] for number in log.component_group[order].tolist()],
                "failures": self.failures[order].astype(int).tolist(),
                "observed_per_year": (self.failures[order] / log.years).tolist(),
                "group_per_year": rates.at_group_rate[order].tolist(),
                "shrunk_per_year": rates.per_year[order].tolist(),
                "shrunk_per_year_ci95": rates.ci95[order].tolist(),
                "above_group": (rates.ci95[:, 0] > rates.at_group_rate)[order].tolist(),
            },
        )

    def rising_by_chance(self, series: str) -> list[str]:
        """The groups in which this series deteriorates, but not once false discoveries are controlled."""
        trends = ((group.id, getattr(group, series)) for group in self.groups)
        return [name for name, trend in trends if trend.trend == "deteriorating" != trend.controlled_trend]

    @cached_property
    def worst(self) -> Ints:
        """The components with enough own failures, by failures and then by hours."""
        order = np.lexsort((-self._own_hours, -self.failures))
        return order[self.failures[order] >= self._study.min_failures]

    @cached_property
    def _own_hours(self) -> Floats:
        log = self.log
        return np.bincount(
            log.component, np.nan_to_num(log.duration_hours) * (log.cause == OWN), len(self.failures)
        ).astype(float)

    def components(self) -> Iterator[FailingComponent]:
        log = self.log
        for rank, number in enumerate(self.worst.tolist(), 1):
            group, size, cost = self.groups[log.component_group[number]], self.sizes[number], self._costs[number]
            beta, new_rate = group.own.beta, group.new_failure_rate_per_year
            scale = group.own.scale * self.failures[number] / group.own.count if group.own.scale else None
            yield FailingComponent(
                rank=rank,
                id=log.component_ids[number],
                group=group.id,
                failures=int(self.failures[number]),
                hours=self._own_hours[number],
                external_failures=int(self._external[number]),
                candidate=group.replace,
                beta=beta,
                scale=scale,
                failures_next_year=scale * ((log.years + 1) ** beta - log.years**beta) if scale and beta else None,
                new_failure_rate_per_year=None if new_rate is None or np.isnan(size) else new_rate * size,
                replacement_cost=None if np.isnan(cost) else cost,
            )

    def warnings(self) -> list[Message]:
        found = [*self.log.warnings(), *self._series_warnings(), *self._fit_warnings(), *self._register_warnings()]
        return [*found, *short_record_warnings(self.log.years)]

    def _series_where(self, holds: Callable[[Trend], bool]) -> list[Word]:
        return [name for group in self.groups for name in _series_of(group, holds)]

    def _series_warnings(self) -> Iterator[Message]:
        if series := self._series_where(lambda trend: trend.trend == "too_few_events"):
            yield Message.note("trend_too_few_events", "Too few events for a verdict: {series}.", series=series)
        if series := self._series_where(lambda trend: trend.trend != "too_few_events" and trend.lewis_robinson is None):
            yield Message.note(
                "trend_gaps_all_alike", "The gaps are all alike, so Laplace decides: {series}.", series=series
            )
        if series := self._series_where(lambda trend: trend.trend != "too_few_events" and trend.beta is None):
            yield Message.caution(
                "no_power_law_fits", "No power law fits events so bunched at an end: {series}.", series=series
            )

    def _fit_warnings(self) -> Iterator[Message]:
        study, log = self._study, self.log
        if poor := [g.id for g in self.groups if g.replace and (g.own.fit_p_value or 1) < study.significance]:
            yield Message.caution(
                "power_law_fits_poorly",
                "A power law describes the own failures of these groups poorly, so their forecasts are doubtful: "
                "{groups}.",
                groups=poor,
            )
        if study.observed_from and len(at_start := np.unique(log.group[(log.at_years == 0) & (log.cause < PLANNED)])):
            yield Message.note(
                "events_at_start_of_record",
                "Events at the very start count in scale, but not in beta: {groups}.",
                groups=[log.group_ids[group] for group in at_start],
            )
        stable = [group for group in self.groups if group.own.trend == "stable"]
        steep = [g.id for g in stable if (g.own.beta_ci95 or (0,))[0] > _STEEP_BETA]
        if steep := steep + [g.id for g in stable if not g.own.beta and (g.own.laplace or 0) > 4]:
            yield Message.changes_decision(
                "late_wear_judged_stable",
                "Own failures came late and steeply, though a long first gap makes Lewis-Robinson call them stable: "
                "{groups}.",
                groups=steep,
            )
        if quiet := [g.id for g in self.groups if g.replace and g.cumulative[_CHART_STEPS * 3 // 4].own == g.own.count]:
            yield Message.changes_decision(
                "deterioration_has_ceased",
                "These deteriorated, but had no own failure in the record's last quarter; give observed_to: {groups}.",
                groups=quiet,
            )

    def _register_warnings(self) -> Iterator[Message]:
        study, log = self._study, self.log
        uncosted = [g.id for g in self.groups if g.external.trend == "deteriorating" and g.remedy_cost_ceiling is None]
        if uncosted:
            yield Message.note(
                "no_remedy_cost_ceiling",
                "There is no remedy_cost_ceiling without the cost of every component: {groups}.",
                groups=uncosted,
            )
        if partly_km := [log.group_ids[group] for group in np.flatnonzero(self._partly_km)]:
            yield Message.caution(
                "groups_partly_in_km", "Counted in units, as some rows lack length_km: {groups}.", groups=partly_km
            )
        if unknown := [cost.id for cost in study.group_costs if cost.id not in log.group_ids]:
            yield Message.caution(
                "group_costs_group_unknown", "group_costs names no such group: {groups}.", groups=unknown
            )
        if not study.components:
            yield Message.caution(
                "no_component_register",
                "With no register, a group's size is the components seen in the log, so rates for each unit are high.",
            )


def _series_of(group: GroupTrends, holds: Callable[[Trend], bool]) -> Iterator[Word]:
    if holds(group.own):
        yield Word("{group} (own)", group=group.id)
    if holds(group.external):
        yield Word("{group} (external)", group=group.id)
    if holds(group.unplanned):
        yield Word("{group} (unplanned)", group=group.id)
    if holds(group.repair_times):
        yield Word("{group} (repair_times)", group=group.id)


def analyse_log(study: OutageLogStudy) -> LogAnalysis:
    """Of a study that has events and has passed its checks."""
    return LogAnalysis(OutageLog(study))
