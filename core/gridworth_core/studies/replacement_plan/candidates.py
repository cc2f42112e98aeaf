"""The candidates of a plan: those listed, and the log's worst components, by their trends or their rates."""

import math
from collections import defaultdict
from collections.abc import Container, Iterator
from typing import Any, Literal

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.feeders.study import FeederStudy
from gridworth_core.messages.message import Message
from gridworth_core.outages.analysis import LogAnalysis
from gridworth_core.outages.log import OWN, Amount, OutageLog, means_by
from gridworth_core.outages.major_events import storm_warnings
from gridworth_core.outages.results import GroupTrends
from gridworth_core.outages.wear import TREND_NEEDS_YEARS, carried_beta, carried_trend_warnings
from gridworth_core.studies.replacement_plan.study import PlanCandidate, ReplacementPlanStudy

NeededField = Literal["replacement_cost", "repair_hours", "length_km", "interrupted_mw"]


def feeder_study_of(study: ReplacementPlanStudy) -> FeederStudy | None:
    """The plan's network, if it has one, as the feeder engine takes it."""
    given = {
        "network": study.network,
        "load_factor": study.load_factor,
        "switching_hours": study.switching_hours or 0.0,
        "momentary_minutes": study.momentary_minutes,
    }
    return FeederStudy.model_validate({"kind": study.kind, **given}) if study.network else None


def _logged_means(log: OutageLog, field: Amount) -> Floats:
    """Of each component, over its own failures; NaN where the log has none."""
    own = log.cause == OWN
    return means_by(log.component[own], log.column(field)[own], len(log.component_ids))


def _repairs(group: GroupTrends, model: str, beta: float | None) -> tuple[float, float]:
    """The hours that a repair takes now, and the power of age by which they grow.

    If k repairs take a time of k ^ (1 / b) in all, the latest takes 1 / b of their mean; and k grows as t ^ beta.
    """
    mean_hours, repairs = group.mean_repair_hours or 0.0, group.own_repair_times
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
        self.observed: dict[int, tuple[float, float]] = {}
        """The own failures a year and the mean repair hours of the log's candidates, by position."""
        self._worn_groups: dict[str, None] = {}
        if analysis:
            self._add_from_log(analysis)
        for index, row in enumerate(self.rows):
            if row.interrupted_mw is None and row.id not in on_network:
                listed = index < len(study.candidates)
                (self.listed_without_load if listed else self.logged_without["interrupted_mw"]).append(index)

    def trend_ends_at_age(self) -> Floats:
        """A column. From that age on, each candidate's rate and repair time stay as they are."""
        ends = np.full((len(self.rows), 1), math.inf)
        if self.analysis and self._study.candidates_from == "rates":
            ends[list(self.observed)] = 2 * self.analysis.log.years
        return ends

    def _add_from_log(self, analysis: LogAnalysis) -> None:
        study, log, listed_ids = self._study, analysis.log, {row.id for row in self.rows}
        fields: tuple[Amount, ...] = ("interrupted_mw", "customers")
        logged = {field: _logged_means(log, field) for field in fields}
        rates = analysis.rates if study.candidates_from == "rates" else None
        for number, component in zip(analysis.worst.tolist(), analysis.components(), strict=True):
            group, name = analysis.groups[log.component_group[number]], component.id
            if not (component.candidate or rates) or name in listed_ids:
                continue
            scale, beta, repair_model = component.scale, component.beta, study.repair_model
            if rates:
                beta = carried_beta(group.own, log.years)
                scale = float(rates.per_year[number]) * log.years ** (1 - beta)
                if beta > 1:
                    self._worn_groups[group.id] = None
                if log.years < TREND_NEEDS_YEARS or group.own_repair_times.controlled_trend == "stable":
                    repair_model = "constant"
            if beta is None or scale is None:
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
            hours, exponent = _repairs(group, repair_model, beta)
            row = PlanCandidate(
                id=name,
                replacement_cost=component.replacement_cost or 0.0,
                scale=0.0,
                beta=1.0,
                age_years=0.0,
                repair_hours=hours,
                **interrupted,
            )
            row.scale, row.beta, row.age_years = scale, beta, log.years
            row.new_failure_rate_per_year, row.repair_exponent = component.new_failure_rate_per_year or 0.0, exponent
            self.observed[len(self.rows)] = component.failures / log.years, group.mean_repair_hours or 0.0
            self.rows.append(row)
            self.groups.append(group.id)

    def warnings(self) -> Iterator[Message]:
        study = self._study
        if self.analysis:
            yield from carried_trend_warnings(list(self._worn_groups), self.analysis.log.years)
            yield from storm_warnings(self.analysis.whole_log) if self.observed else ()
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
