"""The candidates of a plan: those listed, and the worst components of the log's deteriorating groups."""

from collections import defaultdict
from collections.abc import Container, Iterator
from typing import Any, Literal

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.feeders.study import FeederStudy
from gridworth_core.messages.message import Message
from gridworth_core.outages.analysis import LogAnalysis
from gridworth_core.outages.log import OWN, OutageLog
from gridworth_core.outages.results import GroupTrends
from gridworth_core.studies.replacement_plan.study import PlanCandidate, ReplacementPlanStudy

NeededField = Literal["replacement_cost", "repair_hours", "length_km", "interrupted_mw"]


def feeder_study_of(study: ReplacementPlanStudy) -> FeederStudy | None:
    """The plan's network, if it has one, as the feeder engine takes it."""
    given = {
        "network": study.network,
        "load_factor": study.load_factor,
        "switching_hours": study.switching_hours or 0.0,
    }
    return FeederStudy.model_validate({"kind": study.kind, **given}) if study.network else None


def _logged_means(log: OutageLog, field: str) -> Floats:
    """Of each component, over its own failures; NaN where the log has none."""
    own, events = log.cause == OWN, log.study.events
    values = np.array([getattr(events[row], field) for row in log.rows[own].tolist()], dtype=float)
    sums, counts = (
        np.bincount(log.component[own], x, len(log.component_ids)) for x in (np.nan_to_num(values), ~np.isnan(values))
    )
    return sums / np.where(counts > 0, counts, np.nan)


def _repairs(group: GroupTrends, model: str) -> tuple[float, float]:
    """The hours that a repair takes now, and the power of age by which they grow.

    If k repairs take a time of k ^ (1 / b) in all, the latest takes 1 / b of their mean; and k grows as t ^ beta.
    """
    mean_hours, repairs, beta = group.mean_repair_hours or 0.0, group.own_repair_times, group.own.beta
    if model == "constant" or repairs.trend not in ("deteriorating", "improving") or not (repairs.beta and beta):
        return mean_hours, 0.0
    return mean_hours / repairs.beta, float(np.clip(beta * (1 / repairs.beta - 1), -20, 20))


class CandidateList:
    """The listed candidates, then the log's. Stand-ins fill what a row lacks; the checks refuse such a study."""

    def __init__(self, study: ReplacementPlanStudy, analysis: LogAnalysis | None, on_network: Container[str]) -> None:
        self._study, self.analysis, self._on_network = study, analysis, on_network
        self.rows, self.groups = list(study.candidates), list[str | None]([None] * len(study.candidates))
        self.listed_without_load: list[int] = []
        self.logged_without: dict[NeededField, list[int]] = defaultdict(list)
        """Both hold positions in `rows`."""
        self._unfitted_groups: dict[str, None] = {}
        if analysis:
            self._add_from_log(analysis)
        for index, row in enumerate(self.rows):
            if row.interrupted_mw is None and row.id not in on_network:
                listed = index < len(study.candidates)
                (self.listed_without_load if listed else self.logged_without["interrupted_mw"]).append(index)

    def _add_from_log(self, analysis: LogAnalysis) -> None:
        study, log, listed_ids = self._study, analysis.log, {row.id for row in self.rows}
        logged = {field: _logged_means(log, field) for field in ("interrupted_mw", "customers")}
        for number, component in zip(analysis.worst.tolist(), analysis.components(), strict=True):
            group, name = analysis.groups[log.component_group[number]], component.id
            if not component.candidate or name in listed_ids:
                continue
            if component.beta is None or component.scale is None:
                self._unfitted_groups[group.id] = None
                continue
            needed: dict[NeededField, float | None] = {
                "replacement_cost": component.replacement_cost,
                "repair_hours": group.mean_repair_hours,
                "length_km": component.new_failure_rate_per_year,
            }
            for lacking in (field for field, value in needed.items() if value is None):
                self.logged_without[lacking].append(len(self.rows))
            # The register comes first, then the network, then the log.
            interrupted: dict[str, Any] = {field: getattr(log.register.get(name), field, None) for field in logged}
            for field, means in logged.items():
                if interrupted[field] is None and name not in self._on_network and not np.isnan(means[number]):
                    interrupted[field] = float(means[number])
            hours, exponent = _repairs(group, study.repair_model)
            row = PlanCandidate(
                id=name,
                replacement_cost=component.replacement_cost or 0.0,
                scale=0.0,
                beta=1.0,
                age_years=0.0,
                repair_hours=hours,
                **interrupted,
            )
            row.scale, row.beta, row.age_years = component.scale, component.beta, log.years
            row.new_failure_rate_per_year, row.repair_exponent = component.new_failure_rate_per_year or 0.0, exponent
            self.rows.append(row)
            self.groups.append(group.id)

    def warnings(self) -> Iterator[Message]:
        study = self._study
        if self._unfitted_groups:
            yield Message.changes_decision(
                "deteriorating_groups_give_no_candidates",
                "These groups deteriorate but have no power law, so give no candidates: {groups}.",
                groups=list(self._unfitted_groups),
            )
        if study.network and (absent := [row.id for row in self.rows if row.id not in self._on_network]):
            yield Message.caution(
                "candidates_not_in_network",
                "These candidates are not in the network, so it gives them no load: {ids}.",
                ids=absent,
            )
        if study.network and study.switching_hours is None and any(b.switching_hours for b in study.network.branches):
            yield Message.caution(
                "plan_ignores_switching",
                "Switching restores no load here unless the study has switching_hours of its own.",
            )
