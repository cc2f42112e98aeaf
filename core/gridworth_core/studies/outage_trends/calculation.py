"""Calculation of `outage_trends`."""

import numpy as np

from gridworth_core.messages.message import Message
from gridworth_core.outages.analysis import analyse_log
from gridworth_core.outages.results import FailingComponent, GroupTrends
from gridworth_core.results import Provenance
from gridworth_core.studies.outage_trends.result import OutageTrendsResult
from gridworth_core.studies.outage_trends.study import OutageTrendsStudy
from gridworth_core.studies.steps import Tally, Unsplit


class OutageTrends(Unsplit):
    def __init__(self, study: OutageTrendsStudy) -> None:
        self._study = study

    def finish(self, done: Tally) -> OutageTrendsResult:
        analysis = analyse_log(self._study)
        log = analysis.log
        groups = sorted(
            analysis.groups, key=lambda group: (not group.replace, -(group.own.lewis_robinson or 0), group.id)
        )
        causes, components = analysis.causes(np.arange(len(log.rows))), list(analysis.components())
        return OutageTrendsResult(
            summary=Message.sentences(_own_finding(groups, components), _external_finding(groups)),
            warnings=analysis.warnings(),
            provenance=Provenance(),
            observed_from=log.first_moment,
            observed_to=log.last_moment,
            observed_years=log.years,
            event_count=len(log.rows),
            groups=groups,
            causes=causes,
            unmapped_causes=[cause for cause in causes if cause.cause_class is None],
            components=components,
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
        "own_failures_not_rising", "No group shows rising own failures, so the log gives no reason to replace."
    )


def _external_finding(groups: list[GroupTrends]) -> Message | None:
    if rising := [group.id for group in groups if group.external.trend == "deteriorating"]:
        return Message.finding(
            "external_causes_rising",
            "External causes are rising in {groups}; replacing does not cure those.",
            groups=rising,
        )
    return None
