"""Calculation of `outage_trends`."""

from collections.abc import Iterator

import numpy as np

from gridworth_core.gc_pause import collector_paused
from gridworth_core.messages.message import Message
from gridworth_core.outages.analysis import LogAnalysis, analyse_log
from gridworth_core.outages.back_test import back_test, back_test_finding, back_test_warnings
from gridworth_core.outages.recorded_indices import recorded_finding
from gridworth_core.outages.results import ComponentRate, FailingComponent, GroupTrends
from gridworth_core.outages.wear import short_record_finding
from gridworth_core.results import Provenance
from gridworth_core.studies.outage_trends.indices import recorded_indices
from gridworth_core.studies.outage_trends.result import OutageTrendsResult
from gridworth_core.studies.outage_trends.study import OutageTrendsStudy
from gridworth_core.studies.steps import Tally, Unsplit


class OutageTrends(Unsplit):
    def __init__(self, study: OutageTrendsStudy) -> None:
        self._study = study

    @collector_paused()
    def finish(self, done: Tally) -> OutageTrendsResult:
        analysis = analyse_log(self._study)
        log = analysis.log
        groups = sorted(
            analysis.groups, key=lambda group: (not group.replace, -(group.own.lewis_robinson or 0), group.id)
        )
        causes, components = analysis.causes(np.arange(len(log.rows))), list(analysis.components())
        rates, test = analysis.component_rates(), back_test(analysis)
        recorded, recorded_warnings = recorded_indices(self._study, analysis.whole_log)
        warnings = [*analysis.warnings(), *_chance_warnings(analysis), *recorded_warnings, *back_test_warnings(test)]
        return OutageTrendsResult(
            summary=Message.sentences(
                short_record_finding(log.years),
                _own_finding(groups, components),
                _chance_finding(analysis.rising_by_chance("own")),
                _external_finding(groups),
                _chance_finding(analysis.rising_by_chance("external")),
                _rates_finding(rates),
                recorded_finding(recorded),
                back_test_finding(test),
            ),
            warnings=list(dict.fromkeys(warnings)),
            provenance=Provenance(),
            observed_from=log.first_moment,
            observed_to=log.last_moment,
            observed_years=log.years,
            event_count=len(log.rows),
            groups=groups,
            causes=causes,
            unmapped_causes=[cause for cause in causes if cause.cause_class is None],
            components=components,
            component_rates=rates,
            recorded=recorded,
            back_test=test,
        )


def _own_finding(groups: list[GroupTrends], components: list[FailingComponent]) -> Message:
    if all(group.own.trend == "too_few_events" for group in groups):
        return Message.finding(
            "too_few_own_failures", "No group has enough own failures to tell whether it is wearing out."
        )
    if wearing := [group.id for group in groups if group.replace]:
        return Message.finding(
            "own_failures_rising",
            "Own failures are rising in {groups}, with {count:candidate|candidates} for replacement.",
            groups=wearing,
            count=sum(component.candidate for component in components),
        )
    return Message.finding(
        "own_failures_not_rising", "No group shows rising own failures, so wear gives no reason to replace."
    )


def _external_finding(groups: list[GroupTrends]) -> Message | None:
    if rising := [group.id for group in groups if group.external.trend == "deteriorating"]:
        return Message.finding(
            "external_causes_rising",
            "External causes are rising in {groups}; replacing does not cure those.",
            groups=rising,
        )
    return None


def _chance_finding(groups: list[str]) -> Message | None:
    if not groups:
        return None
    return Message.finding(
        "rise_may_be_chance", "Among so many groups, chance could explain that rise in {groups}.", groups=groups
    )


def _chance_warnings(analysis: LogAnalysis) -> Iterator[Message]:
    if groups := analysis.rising_by_chance("own"):
        yield Message.changes_decision(
            "trends_fail_false_discovery_control",
            "These groups are marked replace, but their trend does not survive the control of false discoveries "
            "across {tested:,} groups: {groups}.",
            tested=sum(group.own.q_value is not None for group in analysis.groups),
            groups=groups,
        )


def _rates_finding(rates: list[ComponentRate]) -> Message | None:
    if not (ids := [rate.id for rate in rates if rate.above_group]):
        return None
    return Message.finding(
        "components_above_group_rate",
        "Trend or no trend, own failures are clearly above the group's rate in {ids:list5}.",
        ids=ids,
    )
