"""The feeders with some candidates built, and what that saves by the exact method."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.curtailment.grid import connected_groups
from gridworth_core.economics.cash_flow import discount_factors
from gridworth_core.feeders.events import FailureEffects, fault_node
from gridworth_core.feeders.quantities import COLUMN, Factors, group_sums
from gridworth_core.feeders.reinforcement import as_branch
from gridworth_core.feeders.system import FeederSystem
from gridworth_core.feeders.tree import Switchgear, add_switchgear
from gridworth_core.messages.message import Message
from gridworth_core.network.outage_data import with_outage_data_by_type
from gridworth_core.sampling.batches import Figures
from gridworth_core.studies.tie_appraisal.proposals import propose_ties
from gridworth_core.studies.tie_appraisal.study import TieAppraisalStudy

# The numbers of the candidates built, ascending.
Built = tuple[int, ...]


class Reinforcements:
    def __init__(self, study: TieAppraisalStudy) -> None:
        proposed, self.warnings = propose_ties(study, study.propose_ties) if study.propose_ties else ([], [])
        self.study, self.candidates = study, [*study.candidates, *proposed]
        self._ties = [number for number, candidate in enumerate(self.candidates) if candidate.branch is None]
        self.system = FeederSystem(study, with_outage_data_by_type(study, [self.candidates[n] for n in self._ties]))
        self._branches, bus_node = {branch.id: branch for branch in study.network.branches}, self.system.layout.bus_node
        protected = {c.id: self._branches[c.branch] for c in self.candidates if c.branch and c.protection}
        if far_end_ids := [
            name for name, b in protected.items() if bus_node.get(b.from_bus, 0) > bus_node.get(b.to_bus, 0)
        ]:
            self.warnings.append(
                Message.caution(
                    "device_at_far_end",
                    "These would stand at from_bus, their branch's far end, and not clear its faults: {ids}.",
                    ids=far_end_ids,
                )
            )
        self.investments: Floats = np.array([candidate.investment for candidate in self.candidates], dtype=float)
        self._upkeep = np.array([candidate.upkeep_per_year for candidate in self.candidates], dtype=float)
        self.discounts = discount_factors(study.economics.interest_rate, study.economics.years)
        self._growth = np.append(0.0, (1 + study.economics.demand_growth) ** np.arange(study.economics.years))
        self.work_per_set = 2e-3 + 5e-7 * len(self.system.tree.parent) * len(
            np.unique(self.system.switchgear.open_hours)
        )

    def alternative(self, built: Built) -> tuple[Switchgear, FailureEffects, Factors]:
        system, first_new = self.system, len(self.system.elements) - len(self._ties)
        switchgear = add_switchgear(
            self.study,
            system.layout,
            [as_branch(self.candidates[number], self._branches) for number in built],
            system.switchgear,
        )
        new_elements = first_new + np.flatnonzero(np.isin(self._ties, built))
        return (
            switchgear,
            system.effects_with(switchgear, system.present | np.isin(system.events.element, new_elements)),
            Factors(),
        )

    def expected_sums(self, built: Built) -> Floats:
        by_load = self.system.expected(self.alternative(built)[1], Factors())
        return np.asarray(group_sums(by_load, self.system.weights).sum(axis=1))

    def yearly_saving(self, saved: Figures) -> Figures:
        if self.system.priced:
            return saved[COLUMN["cost"]]
        return saved[COLUMN["mwh"]] * (self.study.economics.ens_cost_per_mwh or 0.0)

    def _outlays(self, built: Built) -> Floats:
        upkeep = np.full(self.study.economics.years, self._upkeep[list(built)].sum())
        return np.append(self.investments[list(built)].sum(), upkeep)

    def cash_flow(self, built: Built, saved: Figures) -> Figures:
        """Now, and at the end of each year."""
        return self.yearly_saving(saved) * self._growth - Figures.exact(self._outlays(built))

    def npv(self, built: Built, saved: Floats) -> float:
        return float(
            (self.yearly_saving(Figures.exact(saved)).values * self._growth - self._outlays(built)) @ self.discounts
        )

    @cached_property
    def groups(self) -> list[list[int]]:
        """Candidates in different groups touch different faults and different ratings, so their savings add up."""
        system, layout, count = self.system, self.system.layout, len(self.system.tree.parent)
        links = []
        for number, candidate in enumerate(self.candidates):
            branch = as_branch(candidate, self._branches)
            nodes = [layout.bus_node.get(bus) for bus in (branch.from_bus, branch.to_bus)]
            if not branch.normally_open:
                nodes = [fault_node(layout, branch)]
            links += [(count + number, system.supply_area[node]) for node in nodes if node is not None]
        # Two feeders with ties to the same third one may draw on it together only after a fault that trips both,
        # and then they are one supply area. So existing ties join no groups.
        pairs: Ints = np.array(links, dtype=np.int64).reshape(-1, 2)
        members = defaultdict(list)
        for number, group in enumerate(connected_groups(count + len(self.candidates), *pairs.T)[1][count:].tolist()):
            members[group].append(number)
        return list(members.values())
