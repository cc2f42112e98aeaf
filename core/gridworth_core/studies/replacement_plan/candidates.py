"""The candidates of a plan: those listed, and the worst components of the log's deteriorating groups."""

from collections import defaultdict
from typing import Any

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.feeders.layout import lay_out
from gridworth_core.inputs.faults import Fault
from gridworth_core.outages.analysis import LogAnalysis
from gridworth_core.outages.log import OWN
from gridworth_core.outages.results import GroupTrends
from gridworth_core.phrases import listed
from gridworth_core.studies.replacement_plan.study import PlanCandidate, ReplacementPlanStudy

_ADVICE = {
    "replacement_cost": "give it in the register, or in group_costs by unit, or by km with their lengths",
    "interrupted_mw": "give it in the register or the log, or give a network with a branch of this id",
    "repair hours": "the log has no durations for their group's own failures",
    "length_km": "their group is measured in km, so add them to the register",
}


def _repairs(group: GroupTrends, model: str) -> tuple[float, float]:
    """The hours that a repair takes now, and the power of age by which they grow.

    If k repairs take a time of k ^ (1 / b) in all, the latest takes 1 / b of their mean; and k grows as t ^ beta.
    """
    mean_hours, repairs, beta = group.mean_repair_hours or 0.0, group.own_repair_times, group.own.beta
    if model == "constant" or repairs.trend not in ("deteriorating", "improving") or not (repairs.beta and beta):
        return mean_hours, 0.0
    return mean_hours / repairs.beta, float(np.clip(beta * (1 / repairs.beta - 1), -20, 20))


class Shortlist:
    """`rows` are complete if there are no `faults`."""

    def __init__(self, study: ReplacementPlanStudy) -> None:
        self._study, self.analysis = study, LogAnalysis(study) if study.events else None
        self.rows, self.groups = list(study.candidates), list[str | None]([None] * len(study.candidates))
        self.warnings: list[str] = []
        self.faults: list[Fault] = []
        self._lacking: dict[str, list[str]] = defaultdict(list)
        self._on_network = lay_out(study.network).element_node if study.network else {}
        if self.analysis:
            self._add_from_log(self.analysis)
        for index, row in enumerate(self.rows):
            if row.interrupted_mw is None and row.id not in self._on_network:
                if index >= len(study.candidates):
                    self._lacking["interrupted_mw"].append(row.id)
                else:
                    message = f"candidate {row.id}: give interrupted_mw, or a network with a closed branch of this id"
                    self.faults.append(Fault(("candidates", index, "interrupted_mw"), message, "missing"))
        if study.feeders and (absent := [row.id for row in self.rows if row.id not in self._on_network]):
            self.warnings.append(
                f"These candidates are not in the network, so it gives them no load: {listed(absent)}."
            )
        if study.network and study.switching_hours is None and any(b.switching_hours for b in study.network.branches):
            self.warnings.append("Switching restores no load here unless the study has switching_hours of its own.")
        self.faults += [
            Fault(("components",), f"the log's candidates {listed(ids, 20)} have no {what}; {_ADVICE[what]}", "missing")
            for what, ids in self._lacking.items()
        ]

    def _logged_means(self, field: str) -> Floats:
        """Of each component, over its own failures; NaN where the log has none."""
        log, events = self._study.log, self._study.events
        own = log.cause == OWN
        values = np.array([getattr(events[row], field) for row in log.rows[own].tolist()], dtype=float)
        sums, counts = (
            np.bincount(log.component[own], x, len(log.component_ids))
            for x in (np.nan_to_num(values), ~np.isnan(values))
        )
        return sums / np.where(counts > 0, counts, np.nan)

    def _add_from_log(self, analysis: LogAnalysis) -> None:
        study, log, listed_ids, unfitted = (
            self._study,
            self._study.log,
            {row.id for row in self.rows},
            dict[str, None](),
        )
        logged = {field: self._logged_means(field) for field in ("interrupted_mw", "customers")}
        for number, component in zip(analysis.worst.tolist(), analysis.components(), strict=True):
            group, name = analysis.groups[log.component_group[number]], component.id
            if not component.candidate or name in listed_ids:
                continue
            if component.beta is None or component.scale is None:
                unfitted[group.id] = None
                continue
            needed = component.replacement_cost, group.mean_repair_hours, component.new_failure_rate_per_year
            for what, value in zip(("replacement_cost", "repair hours", "length_km"), needed, strict=True):
                if value is None:
                    self._lacking[what].append(f"{name} (group '{group.id}')")
            # The register comes first, then the network, then the log.
            reach: dict[str, Any] = {field: getattr(log.register.get(name), field, None) for field in logged}
            for field, means in logged.items():
                if reach[field] is None and name not in self._on_network and not np.isnan(means[number]):
                    reach[field] = float(means[number])
            hours, exponent = _repairs(group, study.repair_model)
            row = PlanCandidate(
                id=name,
                replacement_cost=needed[0] or 0.0,
                scale=0.0,
                beta=1.0,
                age_years=0.0,
                repair_hours=hours,
                **reach,
            )
            row.scale, row.beta, row.age_years = component.scale, component.beta, log.years
            row.new_failure_rate_per_year, row.repair_exponent = needed[2] or 0.0, exponent
            self.rows.append(row)
            self.groups.append(group.id)
        if unfitted:
            self.warnings.append(
                f"These groups deteriorate but have no power law, so give no candidates: {listed(unfitted)}."
            )
