"""Repairable failures from the outage log. Each class of the register is one group."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints
from gridworth_core.inputs.parts import part_of
from gridworth_core.messages.message import Message
from gridworth_core.network.names import name_key
from gridworth_core.outages.failures import as_studied
from gridworth_core.outages.log import EXTERNAL, OWN, UNMAPPED, Amount, OutageLog, means_by
from gridworth_core.outages.major_events import storm_warnings
from gridworth_core.outages.shrinkage import fit_group_rates
from gridworth_core.outages.study import OutageEvent, OutageLogStudy, RegisteredComponent
from gridworth_core.outages.wear import TREND_NEEDS_YEARS, carried_betas, carried_trend_warnings, days_in
from gridworth_core.sampling.poisson import count_ci95
from gridworth_core.studies.investment_plan.assets.register import Register
from gridworth_core.studies.investment_plan.result import LoggedClass

_NOTABLE_SHARE = 0.02


def _events_by_asset(register: Register) -> list[OutageEvent]:
    """A log may spell an asset in another letter case, or name one winding of a transformer."""
    events, assets = register.study.events, register.ids[: register.asset_count]
    strange = {event.component_id for event in events}.difference(assets)
    if not strange:
        return events
    counts, windings = Counter(map(name_key, assets)), register.transformer_of_winding
    by_key = {name_key(name): name for name in assets if counts[name_key(name)] == 1}
    of_elements = {name for name in strange if any(name in each for each in register.elements.values())}
    meant = {name: windings.get(name) if name in of_elements else by_key.get(name_key(name)) for name in strange}
    return [replace(event, component_id=name) if (name := meant.get(event.component_id)) else event for event in events]


def _years_since(log: OutageLog, observed_year: float | None) -> float:
    """Whole years from the end of the record to the year of the register's ages."""
    end = log.last_moment
    return max((observed_year or 0) - end.year - ((end.month, end.day) > (1, 1)), 0)


def log_study_of(register: Register) -> OutageLogStudy:
    rows = [
        RegisteredComponent.model_construct(
            id=row.id, group=row.asset_class, customers=data.get("customers"), interrupted_mw=data.get("interrupted_mw")
        )
        for row, data in zip(register.assets, register.data, strict=False)
    ]
    return part_of(register.study, OutageLogStudy, components=rows, events=_events_by_asset(register))


class LoggedRates:
    """Arrays are by position. A unit's failures count from its installation, and a trend goes on from today."""

    def __init__(self, register: Register, log: OutageLog) -> None:
        self._whole_log, log = log, as_studied(log)
        self._register, self._log, self.years, count = register, log, log.years, len(register.ids)
        age_at_end = register.column("age_years") - _years_since(log, register.study.observed_year)
        self._watched_years = np.clip(age_at_end, min(1 / 12, log.years), log.years)
        self._km = register.column("length_km")
        known = np.flatnonzero(log.component < register.asset_count)
        installed = log.at_years[known] >= log.years - self._watched_years[log.component[known]] - 1e-9
        installed &= age_at_end[log.component[known]] >= 0
        self.before_installation = np.bincount(log.component[known[~installed]], minlength=count)
        """The events that an earlier unit must have had."""
        known = known[installed]
        self._own, external = (known[log.cause[known] == cause] for cause in (OWN, EXTERNAL))
        self._counts = np.bincount(log.component[self._own], minlength=count).astype(float)
        self._external = np.bincount(log.component[external], minlength=count).astype(float)
        # Assets with a health score stand apart, since that gives their failures.
        keys = list(zip(register.classes, register.scored.tolist(), strict=True))[: register.asset_count]
        number_of = {key: number for number, key in enumerate(dict.fromkeys(keys))}
        names = [name for name, _ in number_of]
        self._class = np.array([number_of[key] for key in keys] + [len(names)] * (count - register.asset_count))
        self.of_scored = (self._counts + self._external) * register.scored
        """The outages that are in no rate for that reason."""
        self._unplanned = np.concatenate([self._own, external])
        self.class_fails: Bools = np.isin(self._class, self._class[log.component[self._own]])
        """Whether the log has any own failure of its class. If not, its other ways to fail stand."""
        disturbed = np.isin(self._class, self._class[log.component[external]]) & (register.network_rates_per_year == 0)
        self.covered: Bools = (self.class_fails | disturbed) & np.isnan(register.column("scale")) & ~register.scored
        self.set_aside = (self._counts + self._external) * ~self.covered * ~register.scored
        """The outages in whose place a power law or a network's rate stands."""
        self.unmapped_count = int(np.count_nonzero(log.cause == UNMAPPED))
        self.scale, self.new_per_year, self.external_per_year = np.zeros((3, count))
        self.beta, self.interval_factors = np.ones(count), np.ones((count, 2))
        # A network works out the steps of a restoration itself.
        in_network = np.array([place is not None for place in register.places])
        self.repair_hours = np.where(in_network, self._of_class(log.longest_hours), self._of_class(log.duration_hours))
        fitted = [number for number in range(len(names)) if self.covered[self._class == number].any()]
        betas = carried_betas([self._times_by_exposure(number) for number in fitted], log.years)
        self.classes = [self._fit(names[number], number, beta) for number, beta in zip(fitted, betas, strict=True)]

    def _sizes(self, members: Ints) -> Floats:
        km = self._km[members]
        return np.ones(len(members)) if np.isnan(km).any() else km

    def _times_by_exposure(self, number: int) -> Floats:
        """The class's own failures on a clock that runs with the units in service, so that growth is no wear."""
        log, members = self._log, np.flatnonzero(self._class == number)
        installed, which = np.unique(log.years - self._watched_years[members], return_inverse=True)
        knots = np.append(installed, log.years)
        exposure = np.append(0.0, np.cumsum(np.cumsum(np.bincount(which, self._sizes(members))) * np.diff(knots)))
        times = log.at_years[self._own[self._class[log.component[self._own]] == number]]
        return np.asarray(np.interp(times, knots, exposure) * log.years / exposure[-1])

    def _of_class(self, values: Floats) -> Floats:
        """The mean over the class's own failures, else over its unplanned outages."""
        own, unplanned = (
            means_by(self._class[self._log.component[e]], values[e], self._class.max() + 1)
            for e in (self._own, self._unplanned)
        )
        return np.asarray(np.where(np.isnan(own), unplanned, own)[self._class])

    def consequence(self, field: Amount) -> Floats:
        """The mean of a column of the log over each asset's outages, else its class's; NaN with neither."""
        log, values = self._log, self._log.column(field)
        own = means_by(log.component[self._unplanned], values[self._unplanned], len(self._class))
        return np.where(np.isnan(own), self._of_class(values), own)

    def _fit(self, name: str | None, number: int, beta: float) -> LoggedClass:
        log, members = self._log, np.flatnonzero(self._class == number)
        km, years, counts = self._km[members], self._watched_years[members], self._counts[members]
        size = self._sizes(members)
        rates, external = fit_group_rates(counts, size * years), fit_group_rates(self._external[members], size * years)
        expected = rates.shrunk(counts, size * years) * size * years
        self.beta[members], self.scale[members] = beta, expected / (log.years**beta - (log.years - years) ** beta)
        self.external_per_year[members] = external.shrunk(self._external[members], size * years) * size
        self.new_per_year[members] = self._register.study.new_rate_factor * rates.mean * size
        if total := counts.sum():
            self.interval_factors[members] = np.array(count_ci95(total)) / total
        return LoggedClass(
            id=name,
            failures=int(total),
            external_failures=int(self._external[members].sum()),
            size=size.sum(),
            size_unit="units" if np.isnan(km).any() else "km",
            failure_rate_per_year=rates.mean,
            beta=beta,
        )

    def _join_warnings(self) -> Iterator[Message]:
        log, register = self._log, self._register
        components = log.component[np.isin(log.cause, (OWN, EXTERNAL))]
        outside = Counter(log.component_ids[n] for n in components[components >= register.asset_count].tolist())
        for name in outside.keys() & register.rated_elements:
            del outside[name]
        if outside and outside.total() >= _NOTABLE_SHARE * len(components):
            yield Message.changes_decision(
                "plan_outages_join_no_asset",
                "Of the log's {total:,} unplanned outages, {count:,} name no asset of the register and are in no rate, "
                "so lost energy and costs are too low. Match their names, or add to the register: {ids}.",
                total=len(components),
                count=outside.total(),
                ids=[name for name, _ in outside.most_common()],
            )
        measured = np.isin(self._class, self._class[~np.isnan(self._km) & self.covered])
        if unmeasured := register.ids_of(measured & self.covered & np.isnan(self._km)):
            yield Message.caution(
                "plan_class_not_by_km",
                "These have no length_km, so the log's rates for their whole class are by unit, and its short lines "
                "seem worse than they are. Give their lengths, or an asset_class of their own: {ids}.",
                ids=unmeasured,
            )

    def warnings(self) -> Iterator[Message]:
        yield from self._log.warnings()
        yield from self._join_warnings()
        yield from storm_warnings(self._whole_log) if self.classes else ()
        if self.years < TREND_NEEDS_YEARS:
            if self.years < 1:
                yield Message.changes_decision(
                    "plan_log_under_a_year",
                    "The log covers only {days:day|days}, so its rates hold one season's weather. No trend is carried "
                    "forward.",
                    days=days_in(self.years),
                )
            else:
                yield Message.note(
                    "plan_log_too_short_for_trend",
                    "The log covers {days:day|days}, too few to show wear. No trend is carried forward.",
                    days=days_in(self.years),
                )
        yield from carried_trend_warnings([row.id or "" for row in self.classes if row.beta != 1], self.years)
        if self.classes:
            yield Message.caution(
                "plan_new_rate_assumed",
                "A component from the log is taken to fail, once replaced, at {share:.0%} of its class's average rate; "
                "that is new_rate_factor.",
                share=self._register.study.new_rate_factor,
            )
