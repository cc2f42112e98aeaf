"""What one subnetwork must shed at one load level: by load flows where they prove nothing, else by optimising."""

from functools import cached_property

import numpy as np

from gridworth_core.arrays import Array, Bools, Floats, Ints, States
from gridworth_core.curtailment.ac.circuit import room_for, zone_circuit
from gridworth_core.curtailment.ac.corrective_dispatch import MOST_LIMITS
from gridworth_core.curtailment.ac.electrical_data import ElectricalData
from gridworth_core.curtailment.ac.first_voltages import first_voltages
from gridworth_core.curtailment.ac.least_shedding import shed_least
from gridworth_core.curtailment.ac.load_flow import workspace_for
from gridworth_core.curtailment.ac.optimal_flow_terms import OptimalFlow, optimal_flow_for
from gridworth_core.curtailment.ac.screening import CASE, screen
from gridworth_core.curtailment.ac.subnetworks import list_subnetworks, subnetworks_of
from gridworth_core.curtailment.dispatch_programme import dispatch_programme
from gridworth_core.curtailment.zones import Zone
from gridworth_core.sampling.states import pack

_MOST_HALVINGS = 10


def cases_of(found: Ints, levels: Floats | float) -> Array:
    """From rows of a state and a subnetwork."""
    cases = np.zeros(len(found), CASE)
    cases["state"], cases["subnetwork"], cases["level"] = found[:, 0], found[:, 1], levels
    return cases


class AcSolver:
    def __init__(self, zone: Zone, electrical: ElectricalData, value: Floats, top_level: float) -> None:
        self.zone, self.circuit = zone, zone_circuit(zone, electrical, value, top_level)
        whole = self.circuit.whole
        self.room, self.parts = room_for(whole), subnetworks_of(zone.grid, self.circuit.plant_of_supply)
        self.work = workspace_for(whole)
        self._programme = dispatch_programme(2 * len(whole.plants) + int(whole.buses["is_tap"].sum()), MOST_LIMITS)
        self._as_given = whole.buses.copy(), whole.plants.copy()
        ties = np.isin(np.arange(zone.bit_count), zone.grid.branch_bit[zone.grid.is_tie])
        self.intact, self.term_count = pack(ties[None], zone.bit_count), 0

    @cached_property
    def flow(self) -> OptimalFlow:
        return optimal_flow_for(self.circuit.whole)

    def start_as_given(self, level: float) -> None:
        whole, self.circuit.base[:] = self.circuit.whole, (level or 1.0, 0.0)
        whole.buses[:], whole.plants[:] = self._as_given
        whole.buses["base_voltage"] = first_voltages(self.circuit, ~self.zone.grid.is_tie)

    def solve_intact(self, level: float) -> None:
        """Every other state starts from this solution, so no answer depends on the states before it."""
        self.start_as_given(level)
        cases = cases_of(self.subnetworks(self.intact)[0], level)
        cases["is_base"] = True
        if level:
            self.shed_mw(self.intact, cases)
        whole = self.circuit.whole
        lost = whole.buses["outflow"].real.sum() / (level * whole.loads["power"].real.sum() or 1.0)
        self.circuit.base[1] = np.clip(np.nan_to_num(lost), 0, 0.1)

    def subnetworks(self, states: States) -> tuple[Ints, Array, Bools]:
        """Rows of a state and a subnetwork, their hashes, and the loads that each state cuts off."""
        load_bus, first, pieces = self.zone.grid.load_bus, 0, list[tuple[Ints, Array]]()
        cut_off, room = np.empty((len(states), len(load_bus)), dtype=bool), 2 * (len(states) + len(load_bus))
        while not pieces or first < len(states):
            found, hashes = np.empty((room, 2), dtype=np.int64), np.empty(room, dtype=np.uint64)
            taken, count = list_subnetworks(self.parts, load_bus, states[first:], found, hashes, cut_off[first:])
            pieces.append((found[:count] + np.array([first, 0]), hashes[:count]))
            first += taken
        found, hashes = map(np.concatenate, zip(*pieces, strict=True))
        return found, hashes, cut_off

    def screen(self, states: States, cases: Array) -> Array:
        """Returns voltages for each case."""
        voltages = np.empty((len(cases), len(self.room.buses)), dtype=complex)
        screen(self.circuit, self.room, self.parts, self.work, self._programme, states, cases, voltages)
        return voltages

    def shed_mw(self, states: States, cases: Array) -> Floats:
        """A row for each case, by the zone's loads. The cases get their outcomes."""
        voltages, shed = self.screen(states, cases), np.zeros((len(cases), len(self.zone.grid.load_mw)))
        if len(rows := np.flatnonzero(~cases["proven"])):
            open_cases, found = cases[rows], shed[rows]
            self.term_count = shed_least(
                self.circuit, self.room, self.parts, self.flow, states, open_cases, voltages[rows], found
            )
            cases[rows], shed[rows] = open_cases, found * self.circuit.base_mva
            for row in rows[~open_cases["solved"]]:
                shed[row] = self._shed_evenly(states, cases[row : row + 1])
        return shed

    def _shed_evenly(self, states: States, case: Array) -> Floats:
        """Where the optimiser fails: the same share of every load, as little as load flows can prove to be enough."""
        level, loads, served, too_much = float(case["level"][0]), self.circuit.whole.loads, 0.0, 1.0
        for _ in range(_MOST_HALVINGS):
            trial = cases_of(np.column_stack([case["state"], case["subnetwork"]]), level * (served + too_much) / 2)
            self.screen(states, trial)
            served, too_much = (
                ((served + too_much) / 2, too_much) if trial["proven"][0] else (served, (served + too_much) / 2)
            )
            case["work"] += trial["work"]
        own = self.parts.of_bus[self.zone.grid.load_bus] == case["subnetwork"][0]
        peak_cost = float(own @ (loads["value"] * loads["power"].real))
        case["cost"], case["cost_slope"], case["diverged"] = peak_cost * level * (1 - served), peak_cost, True
        case["solved"] = served > 0
        return np.asarray(own * self.zone.grid.load_mw * level * (1 - served))
