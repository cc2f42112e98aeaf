"""Shed the least costly load that brings a circuit within its limits.

Each step linearises the broken limits at the last load flow, solves that linear programme, and checks the outcome
with a new load flow. All load levels step together, so that their load flows form one batch.
"""

from collections.abc import Generator

import numpy as np

from gridworth_core.arrays import Array, Floats
from gridworth_core.curtailment.ac.circuit import Circuit
from gridworth_core.curtailment.ac.limits import Limits
from gridworth_core.curtailment.load_flow_counts import LoadFlowOutcome
from gridworth_core.linear_programmes import build_programme, solve_programme
from gridworth_core.messages.message import Word

# A limit holds within this share of it, and the search ends once a step changes the cost by this share of all load.
TOLERANCE = 1e-4
# It also ends once the limits hold and another step would save only this share of the cost.
_GOOD_ENOUGH = 3e-4
_FREE_STEPS, _MOST_STEPS, _MOST_HALVINGS = 8, 30, 8
_SHORTENING, _FAR = 0.5, 0.05
# Per MW, where the cheapest load is worth 1. Generators run if they can, and among equals later loads go first.
_GENERATION_WORTH, _LISTING_PREFERENCE = 1e-5, 1e-4
# Per unit of excess, as shares of all load. A high voltage is worth turning generators down for, but not load.
_BROKEN_LIMIT_COST, _HIGH_VOLTAGE_COST = 1e3, 1e-2

# Yields controls and is sent their voltages; returns the controls settled on.
Search = Generator[Floats, Array | None, Floats]


class CorrectiveDispatch:
    def __init__(self, circuit: Circuit, value: Floats) -> None:
        self._circuit, self._limits, self._load_count = circuit, Limits(circuit), len(value)
        worth = value / value.min() * (1 + _LISTING_PREFERENCE * np.linspace(1, 0, len(value)))
        self._worth = np.append(worth, np.full(len(circuit.generator_mw), _GENERATION_WORTH))
        self.load_flow_counts: set[LoadFlowOutcome] = set()
        self.programmes = 0
        self._solver = None

    def shed_mw(self, levels: Floats) -> Floats:
        """A row for each level: what each load loses."""
        circuit, asked = self._circuit, np.outer(levels, self._circuit.grid.load_mw)
        searches = {row: self._search(level) for row, level in enumerate(levels)}
        wanted, shed = {row: next(search) for row, search in searches.items()}, np.zeros_like(asked)
        while wanted:
            injections = np.array([circuit.injection(controls, levels[row]) for row, controls in wanted.items()])
            for row, voltage in zip(list(wanted), circuit.voltages(injections), strict=True):
                try:
                    wanted[row] = searches[row].send(voltage)
                except StopIteration as end:
                    shed[row] = asked[row] - end.value[: self._load_count]
                    del wanted[row]
        return np.where(shed > 1e-7 * asked, shed, 0.0)

    def _search(self, level: float) -> Search:
        circuit, limits, loads = self._circuit, self._limits, slice(self._load_count)
        most = np.append(circuit.grid.load_mw * level, circuit.generator_mw)
        controls = most.copy()
        if not circuit.fed_by_source:
            controls[self._load_count :] *= min(
                most[loads].sum() / (circuit.generator_mw.sum() + circuit.slack_mw.sum()), 1
            )
        voltage = yield controls
        if voltage is None:
            self.load_flow_counts.add(LoadFlowOutcome.NOT_CONVERGED)
            controls, voltage = yield from self._back_off(0 * controls, controls)
        if voltage is None:
            self.load_flow_counts.add(LoadFlowOutcome.ABANDONED)
            return 0 * controls
        monitored, best, whole = limits.of_slacks, None, float(self._worth @ most)
        step_limit, moved = most.copy(), np.zeros(len(most))
        for step in range(_MOST_STEPS):
            injection = circuit.injection(controls, level)
            excess = limits.excess(voltage, injection)
            if excess.max() <= TOLERANCE and (controls[loads] == most[loads]).all():
                return controls
            worst_excess = np.delete(excess, limits.high_voltages).max()
            if worst_excess <= TOLERANCE and (
                best is None or self._worth @ controls > self._worth @ best[0] - TOLERANCE * whole
            ):
                best = controls, excess.max() <= TOLERANCE
            monitored = np.union1d(monitored, limits.worst(excess))
            slopes = limits.slopes(monitored, voltage, injection)
            # While a limit is far from holding, any load may still go.
            near = worst_excess < _FAR
            bounds = np.maximum(controls - step_limit, 0) * near, np.minimum(controls + step_limit, most)
            better = self._least_cost(monitored, slopes, slopes @ controls - excess[monitored], bounds, whole)
            excess_removed = np.minimum(excess[monitored], -slopes @ (better - controls)).max(initial=0)
            negligible = max(TOLERANCE * whole, _GOOD_ENOUGH * float(whole - self._worth @ controls))
            if excess_removed <= TOLERANCE and self._worth @ (better - controls) <= negligible:
                break
            if (new_voltage := (yield better)) is None:
                better, new_voltage = yield from self._back_off(controls, better)
            if new_voltage is None:
                break
            # Answers of nearly equal cost would take turns for ever, so each turn shortens the steps that follow.
            if step >= _FREE_STEPS or ((better - controls) * moved < 0).any():
                step_limit *= _SHORTENING
            moved = (better - controls) * (step > 0)
            controls, voltage = better, new_voltage
        if best is None or not best[1]:
            self.load_flow_counts.add(LoadFlowOutcome.LIMITS_NOT_MET)
        return controls if best is None else best[0]

    @staticmethod
    def _back_off(safe: Floats, failed: Floats) -> Generator[Floats, Array | None, tuple[Floats, Array | None]]:
        """Halve the way from `safe` until the load flow converges."""
        for _ in range(_MOST_HALVINGS):
            failed = (safe + failed) / 2
            if (voltage := (yield failed)) is not None:
                return failed, voltage
        return failed, None

    def _least_cost(
        self, monitored: Array, slopes: Floats, room: Floats, bounds: tuple[Floats, Floats], whole: float
    ) -> Floats:
        """Each limit may stay broken at a price, so there is always an answer."""
        count, high = len(monitored), self._limits.high_voltages
        if not count or not whole:
            return bounds[1]
        unit_mw = bounds[1].sum() / 1000 or 1.0
        price = np.where((high.start <= monitored) & (monitored < high.stop), _HIGH_VOLTAGE_COST, _BROKEN_LIMIT_COST)
        solver = self._solver = build_programme(
            np.append(-self._worth, price * whole / unit_mw / 1000),
            (np.append(bounds[0] / unit_mw, np.zeros(count)), np.append(bounds[1] / unit_mw, np.full(count, np.inf))),
            np.hstack([1000 * unit_mw * slopes, -np.eye(count)]),
            (np.full(count, -np.inf), 1000 * room),
            reuse=self._solver,
        )
        solver.setOptionValue("presolve", "off")
        solve_programme(solver, Word("load shedding under ac"))
        self.programmes += 1
        found = np.array(solver.getSolution().col_value[:-count]) * unit_mw
        return np.where(found >= bounds[1] * (1 - 1e-9), bounds[1], np.maximum(found, bounds[0]))
