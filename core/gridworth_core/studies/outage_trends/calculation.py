"""Calculation of `outage_trends`."""

import numpy as np

from gridworth_core.outages.analysis import LogAnalysis
from gridworth_core.outages.results import FailingComponent, GroupTrends
from gridworth_core.phrases import counted, listed
from gridworth_core.results import Provenance
from gridworth_core.studies.outage_trends.result import OutageTrendsResult
from gridworth_core.studies.outage_trends.study import OutageTrendsStudy
from gridworth_core.studies.steps import Tally, Unsplit


class OutageTrends(Unsplit):
    def __init__(self, study: OutageTrendsStudy) -> None:
        self._study = study

    def finish(self, done: Tally) -> OutageTrendsResult:
        log, analysis = self._study.log, LogAnalysis(self._study)
        groups = sorted(
            analysis.groups, key=lambda group: (not group.replace, -(group.own.lewis_robinson or 0), group.id)
        )
        causes, components = analysis.causes(np.arange(len(log.rows))), list(analysis.components())
        return OutageTrendsResult(
            summary=_summary(groups, components),
            warnings=list(analysis.warnings()),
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


def _summary(groups: list[GroupTrends], components: list[FailingComponent]) -> str:
    if all(group.own.trend == "too_few_events" for group in groups):
        text = "No group has enough own failures to tell whether it is wearing out."
    elif wearing := [group.id for group in groups if group.replace]:
        candidates = counted(sum(component.candidate for component in components), "candidate")
        text = f"Own failures are rising in {listed(wearing)}, with {candidates} for replacement."
    else:
        text = "No group shows rising own failures, so the log gives no reason to replace."
    if struck := [group.id for group in groups if group.external.trend == "deteriorating"]:
        text += f" External causes are rising in {listed(struck)}; replacing does not cure those."
    return text
