"""Least curtailment in a mesh, by one linear programme that stays warm from state to state."""

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.curtailment.demand import Demand, mean_excess
from gridworth_core.curtailment.linear.flow_programme import FlowProgramme
from gridworth_core.curtailment.linear.mesh import Mesh
from gridworth_core.curtailment.linear.spur_loads import LoadBlocks

# As a share of the load asked for: below the solver's own accuracy.
_NEGLIGIBLE = 1e-9


class CurtailmentProgramme(FlowProgramme):
    """Its loads are the mesh's buses."""

    def __init__(self, mesh: Mesh, obeys_impedance: bool, demand: Demand, typical_mw: float) -> None:
        super().__init__(mesh, obeys_impedance, np.arange(len(mesh.island)), typical_mw)
        self._demand = demand

    def mean_shed_mw(self, blocks: LoadBlocks, end: int) -> float:
        """The mean load that the mesh, in its present state, cannot deliver of the first `end` blocks."""
        self._take_state()
        asked = LoadBlocks(blocks.bus[:end], blocks.mw[:end], blocks.ceiling[:end])
        demand = self._demand
        levels, served_mw = self._served_curve(asked)
        slopes = np.diff(served_mw) / np.diff(levels)
        mean_served_mw = served_mw[0] - slopes @ np.diff([mean_excess(demand, level) for level in levels])
        capped = np.flatnonzero(asked.ceiling < demand.levels[-1])
        mean_asked_mw = asked.mw.sum() * demand.mean - sum(
            asked.mw[block] * mean_excess(demand, asked.ceiling[block]) for block in capped
        )
        shed_mw = float(mean_asked_mw - mean_served_mw)
        return shed_mw if shed_mw > _NEGLIGIBLE * mean_asked_mw else 0.0

    def _served_at(self, asked: LoadBlocks, level: float) -> tuple[float, float]:
        """The most that can be served at a level, and the slope of a tangent to that curve."""
        buses = len(self._load_columns)
        load_mw = np.bincount(asked.bus, asked.mw * np.minimum(level, asked.ceiling), buses)
        self._solver.changeColsBounds(buses, self._load_columns, np.zeros(buses), load_mw / self._unit_mw)
        self._solve()
        worth = np.maximum(-np.array(self._solver.getSolution().col_dual[:buses]), 0.0)
        slope = worth[asked.bus] @ (asked.mw * (asked.ceiling >= level))
        return -self._solver.getObjectiveValue() * self._unit_mw, float(slope)

    def _served_curve(self, asked: LoadBlocks) -> tuple[Floats, Floats]:
        """Points between which the load served is linear at every level that occurs.

        The curve is concave, so two tangents show where it may bend. An hourly profile then costs a few solves for
        each bend, not one for each hour.
        """
        levels = self._demand.levels
        lowest, top = float(levels[0]), float(levels[-1])
        points = {top: self._served_at(asked, top)}
        tolerance_mw = _NEGLIGIBLE * top * asked.mw.sum()
        if lowest < top and points[top][0] >= top * asked.mw.sum() - tolerance_mw:
            return np.array([0.0, top]), np.array([0.0, points[top][0]])
        spans = []
        if lowest < top:
            points[lowest] = self._served_at(asked, lowest) if lowest else (0.0, float(asked.mw.sum()))
            spans.append((lowest, top))
        while spans:
            low, high = spans.pop()
            (low_mw, low_slope), (high_mw, high_slope) = points[low], points[high]
            rise_mw, width = high_mw - low_mw, high - low
            if min(low_slope * width - rise_mw, rise_mw - high_slope * width) <= tolerance_mw:
                continue
            bend = low + (rise_mw - high_slope * width) / (low_slope - high_slope)
            if not self._demand.straight:
                inside = levels[np.searchsorted(levels, low, "right") : np.searchsorted(levels, high, "left")]
                bend = float(inside[np.argmin(np.abs(inside - bend))]) if len(inside) else low
            if low < bend < high:
                points[bend] = self._served_at(asked, bend)
                spans += [(low, bend), (bend, high)]
        knots = sorted(points)
        return np.array(knots), np.array([points[level][0] for level in knots])
