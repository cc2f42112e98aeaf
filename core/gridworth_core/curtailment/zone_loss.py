"""What a zone loses when some of its components are out, under any network model."""

from collections.abc import Collection, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints, States
from gridworth_core.curtailment.binding_limits import BindingLimit, LimitReached, named_limits
from gridworth_core.curtailment.demand import Demand, demand_of
from gridworth_core.curtailment.grid import build_grid
from gridworth_core.curtailment.linear.linear import LinearShedding
from gridworth_core.curtailment.load_flow_counts import LoadFlowExample, LoadFlowOutcome
from gridworth_core.curtailment.over_levels import LossByLoad
from gridworth_core.curtailment.returns import Returns
from gridworth_core.curtailment.switching import ALL_TIES, NO_TIE, RADIAL, plan_ties, take_out, topology_of
from gridworth_core.curtailment.zones import Zone, split_into_zones
from gridworth_core.network.study import NetworkStudy
from gridworth_core.sampling.states import bits_of, no_outages, put_back, states_of_sets

if TYPE_CHECKING:
    from gridworth_core.curtailment.ac.electrical_data import ElectricalData

_MOST_TAKEN_AWAY, _SLICE_FIGURES = 20, 2**21


class Shedding(Protocol):
    """Works on states of all a zone's bits."""

    worst_work_per_state: float
    work_done: float
    is_large: bool
    """Whether most outages in it have next to no bearing on a given loss."""

    def set_demand(self, demand: Demand) -> None: ...
    def restart(self) -> None: ...
    def losses(self, states: States) -> Floats: ...
    def rough_loss_mw(self, states: States) -> Floats: ...
    def return_matters(self, returns: Returns) -> Bools: ...
    def least_losses(self, states: States) -> tuple[Floats, Bools]: ...
    def split(self, states: States) -> LossByLoad: ...
    def binding_limits(self, state: States) -> list[BindingLimit]: ...


class ZonedNetwork:
    def __init__(self, study: NetworkStudy, leading: list[str], top_factor: float = 1.0) -> None:
        """`leading` names the elements that become the first components. Zones hold to `top_factor` times the load."""
        self.study, self.demand = study, demand_of(study)
        grid, self.components = build_grid(study, leading)
        self.zones = split_into_zones(grid, self.components, float(self.demand.levels[-1]) * top_factor)
        values = study.load_values_per_mwh()
        self.values_per_mwh = None if values is None else np.array(values)
        self.measure_count = 1 if values is None else 2

    @cached_property
    def electrical(self) -> "ElectricalData":
        from gridworth_core.curtailment.ac.electrical_data import electrical_data_of  # noqa: PLC0415

        return electrical_data_of(self.study)


class ZoneLoss:
    """Works on states of a zone's components. Its measures are the mean MW lost and, with values, the hourly cost."""

    def __init__(self, network: ZonedNetwork, zone: Zone) -> None:
        self.zone, self._mean_level, grid = zone, network.demand.mean, zone.grid
        value = None if network.values_per_mwh is None else network.values_per_mwh[grid.load_index]
        self._network = network
        self._shedding: Shedding
        self._ac = None
        if grid.model == "ac":
            from gridworth_core.curtailment.ac.shedding import AcShedding  # noqa: PLC0415

            self._shedding = self._ac = AcShedding(zone, network.electrical, network.demand, value)
        else:
            self._shedding = LinearShedding(grid, zone.bit_count, network.demand, value)
        self._topology = topology_of(grid) if grid.is_tie.any() else None
        plan_count = 3 if self._topology and grid.obeys_impedance else 1
        self.worst_work_per_state = plan_count * self._shedding.worst_work_per_state
        self.restart()

    def set_demand(self, demand: Demand) -> None:
        """It restarts too."""
        self._mean_level = demand.mean
        self._shedding.set_demand(demand)
        self.restart()

    def restart(self) -> None:
        self._shedding.restart()
        self.load_flow_counts: Ints = np.zeros(len(LoadFlowOutcome), dtype=np.int64)
        self._simplest_with: dict[LoadFlowOutcome, States] = {}

    @property
    def work_done(self) -> float:
        return self._shedding.work_done

    def losses(self, states: States, intact: Bools | None = None) -> Floats:
        """A row of measures for each state. No tie is closed in an `intact` one; by default, where nothing is out."""
        switched, losses = self._switched(states, intact)
        if self._ac:
            outcomes = self._ac.outcomes(switched)
            self.load_flow_counts = self.load_flow_counts + outcomes.sum(axis=0)
            for outcome in (each for each in LoadFlowOutcome if each and outcomes[:, each].any()):
                met = np.vstack([self._simplest_with.get(outcome, states[:0]), states[outcomes[:, outcome]]])
                self._simplest_with[outcome] = met[np.argmin(np.bitwise_count(met).sum(axis=1))]
        return self._shedding.losses(switched) if losses is None else losses

    def return_matters(self, states: States, loss_mw: Floats, rows: Ints, components: Ints) -> Bools:
        """False where that row of `states` would lose the same with that component back."""
        if self._topology:
            return np.ones(len(rows), dtype=bool)
        supplies, losing = self._supply_of_component[components], loss_mw[rows] > 0
        matters = losing | (supplies < 0)  # more supply never hurts, as a branch may
        if self._shedding.is_large and len(self._network.demand.levels) > 1:
            grid, asked = self.zone.grid, np.flatnonzero(losing)
            step = max(_SLICE_FIGURES // (grid.bus_count + len(grid.load_mw)), 1)
            for some in (asked[first : first + step] for first in range(0, len(asked), step)):
                distinct, own = np.unique(rows[some], return_inverse=True)
                restored = put_back(states[rows[some]], components[some])
                before, after = (self._plans(each, None)[0][0] for each in (states[distinct], restored))
                matters[some] = self._shedding.return_matters(
                    Returns(before, loss_mw[distinct], own, after, supplies[some])
                )
        return matters

    @cached_property
    def _supply_of_component(self) -> Ints:
        """Of those whose outage takes away one supply's MW and nothing else; -1 for the others."""
        zone, bits = self.zone, self.zone.grid.supply_bit
        supply = np.full(zone.bit_count, -1)
        if not self._ac:
            used = np.concatenate([bits, zone.grid.branch_bit, zone.takes_out[:, 0]])
            used, counts = np.unique(used[used >= 0], return_counts=True)
            alone = np.flatnonzero(np.isin(bits, used[counts == 1]))
            supply[bits[alone]] = alone
        return supply

    def rough_loss_mw(self, states: States) -> Floats:
        """One column. From the highest load level alone, and with all ties closed: good enough to choose samples by."""
        plans = self._plans(states, None)[0]
        return self._shedding.rough_loss_mw(plans[min(ALL_TIES, len(plans) - 1)])[:, None]

    def split(self, states: States, intact: Bools | None = None) -> LossByLoad:
        """By the zone's loads."""
        return self._shedding.split(self._switched(states, intact)[0])

    def binding_limits(self, state: States) -> list[BindingLimit]:
        """At the highest load."""
        return self._shedding.binding_limits(self._switched(state[None], None)[0][0])

    def limits(self, state: States) -> list[LimitReached]:
        return named_limits(self._network.study.network, self.binding_limits(state))

    def load_flow_examples(self, known: Collection[str] = ()) -> Iterator[LoadFlowExample]:
        """For each outcome since the restart that is not `known`. Outages that it does not need are taken away."""
        for outcome, state in self._simplest_with.items():
            if self._ac and (name := outcome.name.lower()) not in known:
                bits, count = bits_of(state).tolist(), len(self.zone.components)
                for bit in list(bits)[:_MOST_TAKEN_AWAY]:
                    fewer = [other for other in bits if other != bit]
                    if self._ac.outcomes(self._switched(states_of_sets([fewer], count), None)[0])[0, outcome]:
                        bits = fewer
                out = [self._network.components.ids[self.zone.components[bit]].partition("\0")[0] for bit in bits]
                limits = self.limits(states_of_sets([bits], count)[0])
                yield LoadFlowExample.model_validate({"outcome": name, "out": out, "limits": limits})

    def _plans(self, causes: States, intact: Bools | None) -> tuple[States, Floats]:
        """The states of all bits under each of the operator's plans, and the load that none reaches."""
        zone, states = self.zone, causes
        if len(zone.takes_out) or zone.bit_count > len(zone.components):
            states = no_outages(len(causes), zone.bit_count)
            take_out(causes, zone.takes_out, states)
        if self._topology is None:
            return states[None], np.zeros(0)
        plans, stranded_mw = np.stack([states] * (NO_TIE + 1)), np.empty(len(states))
        plan_ties(self._topology, plans, stranded_mw)
        rows = np.flatnonzero(~causes.any(axis=1) if intact is None else intact)
        plans[:, rows] = plans[NO_TIE, rows]
        return plans, stranded_mw

    def _switched(self, causes: States, intact: Bools | None) -> tuple[States, Floats | None]:
        """The states of all bits once the operator has acted, and their losses if choosing a plan showed them."""
        plans, stranded_mw = self._plans(causes, intact)
        if len(plans) == 1 or not self.zone.grid.obeys_impedance:
            return plans[min(ALL_TIES, len(plans) - 1)], None  # where power may take any path, one more never hurts
        return self._best_plans(plans, stranded_mw * self._mean_level)

    def _best_plans(self, plans: States, stranded_mw: Floats) -> tuple[States, Floats]:
        """Plans are bounded from below first, and solved only while they might beat the best so far."""
        count = plans.shape[1]
        best, losses = plans[RADIAL].copy(), np.full((count, self._network.measure_count), np.inf)
        least = np.full((len(plans), count), np.inf)

        def may_gain() -> Bools:
            return np.asarray(losses[:, 0] > stranded_mw * (1 + 1e-9))

        def offer(rows: Ints, states: States, found: Floats) -> None:
            better = found[:, -1] < losses[rows, -1] * (1 - 1e-9)
            best[rows[better]], losses[rows[better]] = states[better], found[better]

        for plan in range(len(plans)):
            rows = np.flatnonzero((plans[:plan] != plans[plan]).any(axis=2).all(axis=0) & may_gain())
            found, known = self._shedding.least_losses(plans[plan, rows])
            offer(rows[known], plans[plan, rows[known]], found[known])
            least[plan, rows[~known]] = found[~known, -1]
        # Among equal bounds the one with most ties closed is the likeliest to be best.
        for turn in len(plans) - 1 - np.argsort(least[::-1], axis=0, kind="stable"):
            rows = np.flatnonzero((least[turn, np.arange(count)] < losses[:, -1]) & may_gain())
            if len(rows):
                offer(rows, plans[turn[rows], rows], self._shedding.losses(plans[turn[rows], rows]))
        return best, losses
