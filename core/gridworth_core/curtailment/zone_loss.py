"""What a zone loses when some of its components are out, under any network model."""

from functools import cached_property
from typing import TYPE_CHECKING, Protocol

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints, States
from gridworth_core.curtailment.demand import Demand, demand_of
from gridworth_core.curtailment.grid import build_grid
from gridworth_core.curtailment.linear.linear import LinearShedding
from gridworth_core.curtailment.load_flow_counts import LoadFlowOutcome
from gridworth_core.curtailment.over_levels import LossByLoad
from gridworth_core.curtailment.switching import ALL_TIES, NO_TIE, RADIAL, plan_ties, take_out, topology_of
from gridworth_core.curtailment.zones import Zone, split_into_zones
from gridworth_core.network.study import NetworkStudy
from gridworth_core.sampling.states import no_outages

if TYPE_CHECKING:
    from gridworth_core.curtailment.ac.electrical_data import ElectricalData


class Shedding(Protocol):
    """Works on states of all a zone's bits."""

    worst_work_per_state: float
    work_done: float

    def set_demand(self, demand: Demand) -> None: ...
    def restart(self) -> None: ...
    def losses(self, states: States) -> Floats: ...
    def split(self, states: States) -> LossByLoad: ...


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

    def __init__(self, network: ZonedNetwork, zone: Zone, *, by_load: bool = False) -> None:
        """`by_load` says that `split` will be asked for."""
        self._zone, self._mean_level, grid = zone, network.demand.mean, zone.grid
        value = None if network.values_per_mwh is None else network.values_per_mwh[grid.load_index]
        self._shedding: Shedding
        self._ac = None
        if grid.model == "ac":
            from gridworth_core.curtailment.ac.shedding import AcShedding  # noqa: PLC0415

            self._shedding = self._ac = AcShedding(zone, network.electrical, network.demand, value, chances=by_load)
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

    @property
    def work_done(self) -> float:
        return self._shedding.work_done

    def losses(self, states: States, intact: Bools | None = None) -> Floats:
        """A row of measures for each state. No tie is closed in an `intact` one; by default, where nothing is out."""
        switched, losses = self._switched(states, intact)
        if self._ac:
            self.load_flow_counts = self.load_flow_counts + self._ac.load_flow_counts(switched)
        return self._shedding.losses(switched) if losses is None else losses

    def split(self, states: States, intact: Bools | None = None) -> LossByLoad:
        """By the zone's loads."""
        return self._shedding.split(self._switched(states, intact)[0])

    def _switched(self, causes: States, intact: Bools | None) -> tuple[States, Floats | None]:
        """The states of all bits once the operator has acted, and their losses if choosing a plan showed them."""
        zone, states = self._zone, causes
        if len(zone.takes_out) or zone.bit_count > len(zone.components):
            states = no_outages(len(causes), zone.bit_count)
            take_out(causes, zone.takes_out, states)
        if self._topology is None:
            return states, None
        plans, stranded_mw = np.stack([states] * (NO_TIE + 1)), np.empty(len(states))
        plan_ties(self._topology, plans, stranded_mw)
        rows = np.flatnonzero(~causes.any(axis=1) if intact is None else intact)
        plans[:, rows] = plans[NO_TIE, rows]
        if not zone.grid.obeys_impedance:
            return plans[ALL_TIES], None  # where power may take any path, one more never hurts
        best, losses = plans[RADIAL].copy(), self._shedding.losses(plans[RADIAL])
        for plan in range(RADIAL + 1, len(plans)):
            new = (plans[:plan] != plans[plan]).any(axis=2).all(axis=0)
            rows = np.flatnonzero(new & (losses[:, 0] > stranded_mw * self._mean_level * (1 + 1e-9)))
            other = self._shedding.losses(plans[plan, rows])
            better = other[:, -1] < losses[rows, -1] * (1 - 1e-9)
            best[rows[better]], losses[rows[better]] = plans[plan, rows[better]], other[better]
        return best, losses
