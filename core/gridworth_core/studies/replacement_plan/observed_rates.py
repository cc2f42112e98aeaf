"""What the log's observed rates give, and where a plan built on its trends would mislead."""

from collections.abc import Iterator

import numpy as np

from gridworth_core.arrays import Ints
from gridworth_core.messages.message import Message
from gridworth_core.outages.analysis import LogAnalysis
from gridworth_core.outages.log import OWN
from gridworth_core.outages.wear import STEEPEST_CARRIED_BETA, TREND_NEEDS_YEARS, short_record_finding
from gridworth_core.studies.replacement_plan.options import MWH, ReplacementOptions
from gridworth_core.studies.replacement_plan.result import ObservedOutcome

# A forecast of up to so many times the observed loss is not far from the record, however long the horizon.
_FAR_FACTOR = 2.0


class ObservedRates:
    """The log's candidates go on failing, and being repaired, as in the record. Listed ones keep their models."""

    def __init__(self, options: ReplacementOptions, analysis: LogAnalysis, plan: Ints | None) -> None:
        self._options, self._analysis, study = options, analysis, options.study
        failures, hours = options.failures_kept.copy(), options.repair_hours.copy()
        for row, observed in options.candidates.observed.items():
            failures[row], hours[row] = observed
        per_failure = hours * options.mw * (1 + study.load_growth_per_year) ** (options.years - 1.0)
        self.kept_mwh = (failures * per_failure).sum(axis=1)
        after = None
        if plan is not None:
            replaced = (plan[:, None] > 0) & (plan[:, None] <= options.years)
            after = (np.where(replaced, options.failures_new, failures) * per_failure).sum()
        self.outcome = ObservedOutcome(base_ens_mwh=self.kept_mwh.sum(), plan_ens_mwh=after)
        self._by_chance, self._far = list[str](), list[str]()
        self._short = False
        if study.candidates_from == "trends":
            self._judge_trends()

    def _judge_trends(self) -> None:
        options, log = self._options, self._analysis.log
        forecast = (options.failures_kept * options.per_failure(MWH)).sum(axis=1)
        excess: dict[str | None, float] = {}
        for name, mwh in zip(options.candidates.groups, (forecast - _FAR_FACTOR * self.kept_mwh).tolist(), strict=True):
            excess[name] = excess.get(name, 0.0) + mwh
        for group in (group for group in self._analysis.groups if group.id in excess):
            self._short = log.years < TREND_NEEDS_YEARS
            if group.own.controlled_trend != "deteriorating":
                self._by_chance.append(group.id)
            beyond = options.study.horizon_years > log.years or (group.own.beta or 0) > STEEPEST_CARRIED_BETA
            if beyond and excess[group.id] > 0:
                self._far.append(group.id)

    @property
    def doubtful(self) -> bool:
        return bool(self._short or self._by_chance or self._far)

    def findings(self) -> Iterator[Message | None]:
        """They stand before the plan's own sentence."""
        yield short_record_finding(self._analysis.log.years)
        if not self.doubtful:
            return
        if self._by_chance:
            yield Message.finding(
                "plan_trend_may_be_chance",
                "The forecast rests on a rise in {groups} that chance could explain, among so many groups.",
                groups=self._by_chance,
            )
        if self._far:
            yield Message.finding(
                "plan_trend_carried_far",
                "The forecast carries the rise in {groups} far beyond anything in the record.",
                groups=self._far,
            )
        yield Message.finding(
            "plan_at_observed_rates",
            "At the observed rates the candidates lose {observed_mwh} MWh over {years:year|years}, not {ens_mwh}.",
            observed_mwh=self.outcome.base_ens_mwh,
            years=self._options.study.horizon_years,
            ens_mwh=self._options.base_mwh,
        )
        if (after := self.outcome.plan_ens_mwh) is not None and after < self.outcome.base_ens_mwh:
            yield Message.finding(
                "plan_saving_at_observed_rates",
                "At those rates the plan saves {saved_mwh} MWh.",
                saved_mwh=self.outcome.base_ens_mwh - after,
            )
        yield self._worst_left_out()
        yield Message.finding(
            "plan_only_if_trends_hold",
            "Plan again with candidates_from set to rates; what follows holds only if the trends do.",
        )

    def _worst_left_out(self) -> Message | None:
        """The component whose own failures lost most energy in the record, if it is no candidate."""
        log = self._analysis.log
        lost = np.nan_to_num(log.amounts("interrupted_mw") * log.duration_hours) * (log.cause == OWN)
        by_component = np.bincount(log.component, lost)
        if not by_component.any() or (name := log.component_ids[by_component.argmax()]) in self._options.ids:
            return None
        return Message.finding(
            "plan_worst_is_no_candidate",
            "{id} lost the most in the record, {ens_mwh} MWh, and is no candidate.",
            id=name,
            ens_mwh=by_component.max(),
        )

    def warnings(self) -> Iterator[Message]:
        if self.doubtful:
            yield Message.changes_decision(
                "plan_rests_on_doubtful_trends",
                "The forecast of {ens_mwh} MWh rests on trends that the record does not establish; the observed rates "
                "give {observed_mwh} MWh. Plan again with candidates_from set to rates.",
                ens_mwh=self._options.base_mwh,
                observed_mwh=self.outcome.base_ens_mwh,
            )
