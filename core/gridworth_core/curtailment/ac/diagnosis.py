"""The limits that bind in a state under `ac`, from the prices of its optimal power flow."""

from collections.abc import Iterator

import numpy as np

from gridworth_core.arrays import Array, States
from gridworth_core.curtailment.ac import optimal_flow_terms as kinds
from gridworth_core.curtailment.ac.solver import AcSolver, cases_of
from gridworth_core.curtailment.binding_limits import BindingLimit, LimitKind

# A bound binds if it is this near, and its price this large.
_NEAR, _PRICED = 1e-2, 1e-3
_VOLTAGE_KINDS = {kinds.LOW_VOLTAGE: LimitKind.LOW_VOLTAGE, kinds.HIGH_VOLTAGE: LimitKind.HIGH_VOLTAGE}


def binding_limits(solver: AcSolver, state: States, level: float) -> Iterator[BindingLimit]:
    """`state` is one row."""
    grid, (found, _, cut_off) = solver.zone.grid, solver.subnetworks(state)
    for load in np.flatnonzero(cut_off[0] & (grid.load_mw > 0)):
        yield BindingLimit(LimitKind.CUT_OFF, int(grid.load_index[load]), float(level * grid.load_mw[load]))
    for row in found:
        case = cases_of(row[None], level)
        shed_mw = float(solver.shed_mw(state, case).sum())
        if not case["proven"][0] and (shed_mw or case["limits_not_met"][0]):
            least_weight = min(_PRICED, float(case["cost"][0]) / 100 or np.inf)
            limits = list(_of_terms(solver, solver.flow.terms[: solver.term_count], least_weight))
            whole = sum(limit.weight for limit in limits if limit.weight < np.inf)
            yield from (
                each._replace(weight=each.weight * shed_mw / whole)
                for each in limits
                if each.weight < np.inf and shed_mw
            )
            yield from (each for each in limits if each.weight == np.inf)
            yield from _waived(solver)


def _at_bus(solver: AcSolver, kind: int, bus: int, weight: float) -> Iterator[BindingLimit]:
    circuit, grid, number = solver.circuit, solver.zone.grid, int(solver.circuit.zone_bus[bus])
    if circuit.whole.buses["is_tap"][bus]:
        return
    if kind in _VOLTAGE_KINDS:
        yield BindingLimit(_VOLTAGE_KINDS[kind], int(solver.zone.buses[number]), weight)
        return
    there, active = solver.parts.running & (grid.supply_bus == number), kind in (kinds.IMPORT, kinds.LACKING_MW)
    for supply in np.unique(grid.supply_index[there]).tolist():
        yield BindingLimit(LimitKind.CAPACITY if active else LimitKind.REACTIVE_POWER, supply, weight)


def _waived(solver: AcSolver) -> Iterator[BindingLimit]:
    for bus in np.flatnonzero(solver.flow.waived_at_bus).tolist():
        for kind in (*_VOLTAGE_KINDS, kinds.SURPLUS_MVAR):
            if solver.flow.waived_at_bus[bus] >> kind & 1:
                yield from _at_bus(solver, kind, bus, np.inf)


def _of_terms(solver: AcSolver, terms: Array, least_weight: float) -> Iterator[BindingLimit]:
    """Each weighs by what 1 % more of it would be worth. A high voltage only keeps others from being eased."""
    grid, room = solver.zone.grid, solver.room
    for term in terms[terms["kind"] != kinds.SHED]:
        kind, span = term["kind"], term["below"] + term["above"]
        if kind >= kinds.LOW_VOLTAGE:
            weight = np.inf if term["above_price"] > _PRICED else float(term["below"])
            if term["below_price"] < _NEAR and weight > least_weight:
                if kind >= kinds.FROM_CURRENT:
                    yield BindingLimit(
                        LimitKind.RATING, int(grid.branch_index[room.branches["number"][term["number"]]]), weight
                    )
                else:
                    yield from _at_bus(solver, kind, term["bus"], weight / (1 if kind == kinds.LOW_VOLTAGE else 100))
        elif kind >= kinds.LACKING_MW:
            if term["below"] > _PRICED:
                yield from _at_bus(solver, kind, term["bus"], np.inf)
        elif term["above"] < _NEAR * span and term["above_price"] > _PRICED:
            weight = float(term["above_price"] * abs(term["low"] + span))
            if kind != kinds.OUTPUT:
                yield from _at_bus(solver, kind, term["bus"], weight)
                continue
            units = solver.parts.running & (solver.circuit.plant_of_supply == room.plants["number"][term["number"]])
            yield from (
                BindingLimit(LimitKind.CAPACITY, s, weight / units.sum()) for s in grid.supply_index[units].tolist()
            )
    # A branch that cannot hold the voltage at its far end is the thing to mend.
    low = terms[(terms["kind"] == kinds.LOW_VOLTAGE) & (terms["below_price"] < _NEAR) & (terms["below"] > least_weight)]
    for term in low[~room.buses["is_tap"][low["bus"]]]:
        yield from _weakest_branch(solver, int(term["bus"]), float(term["below"]))


def _weakest_branch(solver: AcSolver, bus: int, weight: float) -> Iterator[BindingLimit]:
    """Up the steepest rise of voltage from a bus: the branch that drops most, if that is over half of it all."""
    branches, size = solver.circuit.whole.branches, np.abs(solver.room.buses["voltage"])
    branches, drops = branches[solver.parts.of_branch == solver.parts.of_bus[solver.circuit.zone_bus[bus]]], {}
    while len(near := branches[(branches["from_bus"] == bus) | (branches["to_bus"] == bus)]):
        others = near["from_bus"] + near["to_bus"] - bus
        if size[others].max() <= size[bus]:
            break
        drops[int(near["number"][np.argmax(size[others])])] = size[others].max() - size[bus]
        bus = others[np.argmax(size[others])]
    if drops and max(drops.values()) > sum(drops.values()) / 2:
        yield BindingLimit(
            LimitKind.VOLTAGE_DROP, int(solver.zone.grid.branch_index[max(drops, key=drops.__getitem__)]), weight
        )
