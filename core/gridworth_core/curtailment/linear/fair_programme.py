"""Least shedding and its split among loads by linear programmes, for the states that nothing quicker settles."""

import numpy as np

from gridworth_core.arrays import Array, Floats, Ints
from gridworth_core.curtailment.linear.congestion import SHUNT_VALUE
from gridworth_core.curtailment.linear.flow_programme import FlowProgramme
from gridworth_core.curtailment.linear.mesh import Mesh
from gridworth_core.linear_programmes import SolverError

_ZERO_DUAL = 1e-7
# In a large network, only the worst-served groups of loads are levelled.
_MOST_ROUNDS_TIMES_ROWS = 20_000
# From the solver's own to a millionth of the whole load.
_TOLERANCES = (1e-7, 1e-6, 1e-5, 1e-4, 1e-3)


class FairProgramme(FlowProgramme):
    """First the least cost. Then, at that cost, raise the worst-served loads together, and again for the rest.

    That answer is unique, so it does not depend on the solver's path.
    """

    def __init__(self, mesh: Mesh, obeys_impedance: bool, load_bus: Ints, load_mw: Floats, value: Floats) -> None:
        super().__init__(mesh, obeys_impedance, load_bus, float(load_mw.sum()))
        solver, count = self._solver, len(load_mw)
        self._peak, self._cost = load_mw / self._unit_mw, -value / value.min()
        self._level_column = solver.getNumCol()
        self._rows = solver.getNumRow() + self._load_columns
        solver.addVar(0.0, 0.0)
        shunt_cost = SHUNT_VALUE * self._cost.min() * self._shunt_sign
        solver.changeColsCost(len(shunt_cost), self._shunt_columns, shunt_cost)
        # A row for each load: it gets at least its peak times the common level.
        columns = np.column_stack([self._load_columns, np.full(count, self._level_column)]).astype(np.int32).ravel()
        entries = np.column_stack([np.ones(count), -self._peak]).ravel()
        solver.addRows(
            count, np.zeros(count), np.full(count, np.inf), 2 * count, 2 * self._load_columns, columns, entries
        )

    def served_mw(self, level: float, *, fairly: bool) -> Floats:
        """Without `fairly`, any answer of least cost."""
        solver, count, asked = self._solver, len(self._peak), self._peak * level
        self._take_state(1.0)
        solver.changeColsBounds(count, self._load_columns, np.zeros(count), asked)
        solver.changeColsCost(count, self._load_columns, self._cost)
        solver.changeColBounds(self._level_column, 0.0, 0.0)
        # Or such a row might take the price of a load that is wholly shed, which would then not be held.
        solver.changeRowsBounds(count, self._rows, np.full(count, -np.inf), np.full(count, np.inf))
        try:
            self._solve()
        except SolverError:
            if not self._driven.any():
                raise
            self._take_state(0.0)  # if no shedding will do, the phase shifters are set to neutral
            self._solve()
        solution = solver.getSolution()
        values, self._prices = np.array(solution.col_value), np.array(solution.col_dual)
        if fairly and (values[:count] < asked * (1 - 1e-9)).any():
            # Holding every column that has a price keeps the cost exactly at its least.
            priced = np.abs(self._prices) > _ZERO_DUAL
            self._hold(np.flatnonzero(priced), values[priced])
            values = self._max_min_fair(~priced[:count] & (asked > 0), level)
            self._live = None  # flows were held, so their bounds must be set again
        return np.asarray(np.minimum(values[:count], asked) * self._unit_mw)

    def cost_slope(self) -> float:
        """Of the last answer's cost of shedding, in the level."""
        worth = np.maximum(-self._prices[: len(self._peak)], 0.0)
        return float((-self._cost - worth) @ self._peak) * self._unit_mw

    def limit_prices(self) -> tuple[Floats, Floats]:
        """In the last answer: what a MW more of each bus's supply would save, and of each branch's rating."""
        prices, buses = self._prices[len(self._peak) :], len(self._mesh.island)
        return np.maximum(-prices[:buses], 0.0), np.abs(prices[buses : buses + len(self._mesh.from_bus)])

    def _hold(self, columns: Array, values: Floats) -> None:
        self._solver.changeColsBounds(len(columns), columns.astype(np.int32), values, values)

    def _solve_held(self) -> None:
        """The held values are feasible, but only within the solver's tolerance, and their rounding can add up."""
        for tolerance in _TOLERANCES:
            self._solver.setOptionValue("primal_feasibility_tolerance", tolerance)
            try:
                self._solve()
                return
            except SolverError:
                if tolerance == _TOLERANCES[-1]:
                    raise
            finally:
                self._solver.setOptionValue("primal_feasibility_tolerance", _TOLERANCES[0])

    def _max_min_fair(self, rising: Array, level: float) -> Floats:
        solver, count = self._solver, len(self._peak)
        solver.changeColsCost(count, self._load_columns, np.zeros(count))
        solver.changeColCost(self._level_column, -1000.0)
        solver.changeColBounds(self._level_column, 0.0, level)
        rounds = max(_MOST_ROUNDS_TIMES_ROWS // solver.getNumRow(), 2)
        while True:
            rounds -= 1
            solver.changeRowsBounds(count, self._rows, np.where(rising, 0.0, -np.inf), np.full(count, np.inf))
            self._solve_held()
            solution = solver.getSolution()
            values = np.array(solution.col_value)
            blocked = rising & (np.abs(solution.row_dual[-count:]) > _ZERO_DUAL)
            rising = rising & ~blocked
            if values[self._level_column] >= level * (1 - 1e-9) or not blocked.any() or not rising.any() or not rounds:
                return values
            self._hold(np.flatnonzero(blocked), values[:count][blocked])
