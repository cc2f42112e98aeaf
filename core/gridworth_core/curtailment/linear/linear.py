"""The loss of one zone under the network models `connectivity`, `capacity` and `dc`."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Array, Bools, Floats, Ints, States
from gridworth_core.curtailment.binding_limits import BindingLimit, LimitKind
from gridworth_core.curtailment.demand import Demand
from gridworth_core.curtailment.dispatch_programme import DispatchProgramme, dispatch_programme
from gridworth_core.curtailment.grid import Grid
from gridworth_core.curtailment.linear.congestion import CASE, shed_for_congestion
from gridworth_core.curtailment.linear.elimination import plan_elimination
from gridworth_core.curtailment.linear.fair_programme import FairProgramme
from gridworth_core.curtailment.linear.feasibility import DISPATCH_ROWS, SUPPLIED
from gridworth_core.curtailment.linear.mesh import Mesh, build_mesh, set_state
from gridworth_core.curtailment.linear.screening import STALE, Workspace, screen
from gridworth_core.curtailment.linear.sharing import Loads, order_loads, share_shedding
from gridworth_core.curtailment.linear.spur_loads import LoadBlocks, build_tree
from gridworth_core.curtailment.over_levels import LARGE_MESH_BUSES, LevelAverager, LossByLoad
from gridworth_core.curtailment.returns import SAME_LOSS, Returns
from gridworth_core.curtailment.spurs import IN_MESH, find_spurs
from gridworth_core.sampling.states import no_outages, pack


class _Accuracy(NamedTuple):
    tolerance: float
    """This and the next: as `LevelAverager` takes them."""
    resolution: float
    fairness: float
    """This and the next: as in a `CASE`."""
    output_cost: float


_MOST_LIMITS = 200
# In a large mesh, the last traces of a loss would take the help of ever more distant generators.
_EXACT, _APPROXIMATE = _Accuracy(1e-8, 0.0, 1e-6, 1e-3), _Accuracy(3e-3, 0.05, 3e-3, 3e-2)
# The intact dispatch keeps flows within the first of these shares of the ratings at which the programme is solved.
_RATING_SHARES = (0.8, 0.95, 1.0)
_NOTHING, _NO_PRICES = np.arange(0), np.zeros((0, 0))
_SLICE_FIGURES, _MOST_KEPT_BYTES = 2**17, 2**22


def _solve_work(branch_count: int) -> float:
    return 2e-4 + 4e-6 * branch_count


class LinearShedding:
    """Evaluates states in turn; it is quickest when each differs little from the one before."""

    def __init__(self, grid: Grid, bit_count: int, demand: Demand, value: Floats | None = None) -> None:
        """`value` is each load's value of lost load."""
        spurs = find_spurs(grid)
        meshed = np.flatnonzero(spurs.parent == IN_MESH)
        number = np.argsort(np.concatenate([meshed, spurs.buses]))
        self._grid, self._demand, self._value = grid.with_buses(number, grid.bus_count), demand, value
        branches, supplies = np.flatnonzero(spurs.branch_feeds == IN_MESH), np.arange(len(grid.supply_bus))
        self._mesh = mesh = build_mesh(replace(self._grid, bus_count=len(meshed)).select(branches, supplies, _NOTHING))
        self._tree = build_tree(grid, spurs, number, bit_count)
        matrix = plan_elimination(
            *((len(meshed), mesh.from_bus, mesh.to_bus) if mesh.rated else (0, _NOTHING, _NOTHING))
        )
        self._blocks = LoadBlocks(
            np.zeros(grid.bus_count, np.int64), np.zeros(grid.bus_count), np.zeros(grid.bus_count)
        )
        state = no_outages(1, bit_count)[0]
        top_mw, ceiling, self._states_on_mesh = np.zeros(len(meshed)), np.zeros(len(meshed)), np.zeros(1, np.int64)
        table, flows_mw = np.zeros((DISPATCH_ROWS, len(meshed))), np.zeros((len(branches), 2))
        workspace = Workspace(state, top_mw, ceiling, table, self._states_on_mesh, flows_mw)
        self._kernel_data = (self._tree, mesh, matrix, self._blocks, demand, workspace)
        self._intact = pack(np.isin(np.arange(bit_count), grid.branch_bit[grid.is_tie])[None], bit_count)
        self.is_large = mesh.rated and len(meshed) > LARGE_MESH_BUSES
        self._accuracy = _APPROXIMATE if self.is_large else _EXACT
        self._ranked = value is not None and bool(np.ptp(value) > 0)
        # Where load is only ever cut off, its cost is the loss of the same network with each load times its value.
        self._by_cost = None
        if value is not None and self._ranked and grid.model == "connectivity":
            self._by_cost = LinearShedding(replace(grid, load_mw=grid.load_mw * value), bit_count, demand)
        # Rough costs, from which chunks are sized. They are counted, not timed, so that plans repeat exactly.
        self._screen_work = 1e-6 + 3e-8 * (len(meshed) + len(branches)) + 2e-9 * len(matrix.fill)
        self._share_work = self._screen_work + 1e-8 * (grid.bus_count + 4 * len(grid.load_mw))
        self.worst_work_per_state = self._screen_work + (5e-5 + 20 * self._share_work) * mesh.rated
        if self._ranked and not self._by_cost:
            self.worst_work_per_state += 8 * (self._share_work + 5 * self._screen_work * mesh.rated)
        self.set_demand(demand)

    def set_demand(self, demand: Demand) -> None:
        self._demand, self._kernel_data = demand, (*self._kernel_data[:4], demand, self._kernel_data[5])
        self._tree.stale[:] = True
        vars(self).pop("_averager", None)
        if self._by_cost:
            self._by_cost.set_demand(demand)
        self.restart()
        self._mesh.dispatch_share[:], self._by_shift_factors = 0, True
        if self._mesh.rated and np.isnan(self._screened(self._intact)[0]):
            self._choose_intact_dispatch()
        self.restart()

    def _choose_intact_dispatch(self) -> None:
        """One with room to spare, so that most outages need no other. If so many ratings bind that none is found,
        linear programmes are quicker for every state."""
        for share in _RATING_SHARES:
            if self._by_factors(self._intact, self._demand.levels[-1:], share)[1]["solved"][0]:
                supplied_mw = self._kernel_data[5].dispatch[SUPPLIED]
                self._mesh.dispatch_share[:] = supplied_mw / (supplied_mw.sum() or 1.0)
                return
        self._by_shift_factors = False

    def restart(self) -> None:
        """Forget the solver's basis, so that a chunk's last digits do not depend on which chunk ran before it."""
        self._fair: FairProgramme | None = None
        self._shed_at_top: dict[bytes, list[float]] = {}
        self.work_done, self._states_on_mesh[0] = 0.0, STALE

    def losses(self, states: States) -> Floats:
        """A row for each state: the mean MW lost and, if loads have values, the mean cost of an hour."""
        loss_mw, by_load = self._screened(states), self._ranked and not self._by_cost
        losses = loss_mw[:, None] if self._value is None else np.column_stack([loss_mw, loss_mw * self._value[0]])
        if self._by_cost:
            losses[:, 1] = self._by_cost.losses(states)[:, 0]
            self.work_done += len(states) * self._screen_work
        elif len(left := np.flatnonzero(loss_mw if by_load else np.isnan(loss_mw))):
            worth, step = (
                np.column_stack([np.ones(len(self._values)), self._values]),
                max(_SLICE_FIGURES // len(self._values), 1),
            )
            for rows in np.split(left, range(step, len(left), step)):
                mean_mw = self._average(states[rows], by_load=by_load, fairly=False).mean_mw
                losses[rows] = mean_mw @ (worth if by_load else worth[:1, : losses.shape[1]])
        return losses

    def rough_loss_mw(self, states: States) -> Floats:
        loss_mw = self._screened(states)
        left, step = np.flatnonzero(np.isnan(loss_mw)), max(_SLICE_FIGURES // len(self._values), 1)
        for rows in (left[first : first + step] for first in range(0, len(left), step)):
            loss_mw[rows] = self._averager.mean_of_tangent(*self._at_top(states[rows]).T)
        return loss_mw

    def return_matters(self, returns: Returns) -> Bools:
        """Judged at the highest load; and where other limits bind below it, also where its tangent reaches zero."""
        (states, loss_mw, rows, restored, supplies), levels = returns, self._averager.levels
        top_mw, slope = self._at_top(states).T
        bends = loss_mw > (1 + SAME_LOSS) * self._averager.mean_of_tangent(top_mw, slope)
        lower = np.maximum(levels[-1] - top_mw / np.maximum(slope, 1e-100), levels[1])
        # Over the levels that lose, the mean loss is about half the greatest.
        matters, close_mw = np.zeros(len(rows), dtype=bool), SAME_LOSS / 2 * top_mw[rows]
        for level, asked in ((np.full(len(states), levels[-1]), top_mw > 0), (lower, bends)):
            tried = np.flatnonzero(asked[rows] & ~matters)
            distinct, own = np.unique(rows[tried], return_inverse=True)
            shed_mw, prices = self._shed_and_prices(states[distinct], level[distinct])
            # The least shedding is convex in the supplies, so one saves at most its capacity times its bus's price.
            units = np.flatnonzero(supplies[tried] >= 0)
            bus, mw = (column[supplies[tried[units]]] for column in (self._mesh.supply_bus, self._mesh.supply_mw))
            idle = units[prices[own[units], bus] <= close_mw[tried[units]] / np.maximum(mw, 1e-100)]
            tried, own = np.delete(tried, idle), np.delete(own, idle)
            restored_mw = self._total_at(restored[tried], level[rows[tried]])[:, 0]
            matters[tried] = np.abs(restored_mw - shed_mw[own]) > close_mw[tried]
        return np.asarray(matters | (top_mw[rows] == 0))

    def _shed_and_prices(self, states: States, levels: Floats) -> tuple[Floats, Floats]:
        """For each state: the MW shed, and what one more MW at each bus would save; infinite where it is not known."""
        prices = np.full((len(states), len(self._mesh.island)), np.inf)
        if self._ranked or not self._grid.obeys_impedance:
            return self._total_at(states, levels)[:, 0], prices
        shed_mw, cases = self._by_factors(states, levels, bus_prices=prices)
        total_mw, left = shed_mw.sum(axis=1), ~cases["solved"]
        total_mw[left] = self._total_at(states[left], levels[left])[:, 0]
        return total_mw, prices

    def least_losses(self, states: States) -> tuple[Floats, Bools]:
        return self.losses(states), np.ones(len(states), dtype=bool)

    def split(self, states: States) -> LossByLoad:
        return self._average(states, by_load=True, fairly=True)

    def binding_limits(self, state: States) -> list[BindingLimit]:
        """At the highest load."""
        grid, mesh, level = self._grid, self._whole_mesh, float(self._demand.levels[-1])
        set_state(mesh, state)
        dead = mesh.island_supply_mw[mesh.island] == 0
        cut_off = np.flatnonzero(dead[grid.load_bus] & (grid.load_mw > 0))
        limits = [BindingLimit(LimitKind.CUT_OFF, int(grid.load_index[n]), level * grid.load_mw[n]) for n in cut_off]
        if grid.model == "connectivity":
            return limits
        shed_mw = self._by_programme(state, level, fairly=False)[0][~dead[grid.load_bus]].sum()
        of_supply, of_rating = self._programme().limit_prices()
        out = np.unpackbits(state.view(np.uint8), bitorder="little").astype(bool)
        running = ((grid.supply_bit < 0) | ~out[grid.supply_bit]) & ~dead[grid.supply_bus] & np.isfinite(grid.supply_mw)
        closed = (mesh.live_susceptance != 0) & ~dead[grid.from_bus] & np.isfinite(grid.rating_mw)
        # Of parallel branches that reach their ratings together, a programme prices only one.
        ends = np.sort([grid.from_bus, grid.to_bus], axis=0)
        alike = np.unique(
            [*ends, np.where(closed, grid.rating_mw * grid.x_pu, 0).round(9), np.abs(grid.shift)],
            axis=1,
            return_inverse=True,
        )[1]
        of_rating = (np.bincount(alike, of_rating) / np.bincount(alike))[alike]
        priced = [
            (kind, int(number), float(price * size))
            for kind, columns in (
                (
                    LimitKind.CAPACITY,
                    (grid.supply_index[running], of_supply[grid.supply_bus[running]], grid.supply_mw[running]),
                ),
                (LimitKind.RATING, (grid.branch_index[closed], of_rating[closed], grid.rating_mw[closed])),
            )
            for number, price, size in zip(*columns, strict=True)
            if price > 1e-6 and size and shed_mw > 1e-9 * grid.load_mw.sum()
        ]
        whole = sum(weight for _, _, weight in priced)
        return limits + [BindingLimit(kind, number, weight * shed_mw / whole) for kind, number, weight in priced]

    def _screened(self, states: States) -> Floats:
        loss_mw = np.empty(len(states))
        screen(*self._kernel_data, states, loss_mw)
        self.work_done += len(states) * self._screen_work
        return loss_mw

    @cached_property
    def _values(self) -> Floats:
        return np.ones(len(self._grid.load_mw)) if self._value is None else self._value

    @cached_property
    def _loads(self) -> Loads:
        return order_loads(self._tree, len(self._mesh.island), self._grid.load_bus, self._grid.load_mw, self._values)

    @cached_property
    def _dispatch(self) -> DispatchProgramme:
        mesh = self._mesh
        count = len(self._values) + len(np.unique(mesh.supply_bus)) + int(np.count_nonzero(mesh.shunt_mw))
        return dispatch_programme(count, min(_MOST_LIMITS, len(mesh.island) + 2 * len(mesh.from_bus) + 4))

    @cached_property
    def _whole_mesh(self) -> Mesh:
        """With the spurs in it, since the split needs each load on its own."""
        return build_mesh(self._grid)._replace(rated=False)

    @cached_property
    def _averager(self) -> LevelAverager:
        return LevelAverager(self._demand, self._accuracy.tolerance, self._accuracy.resolution)

    def _programme(self) -> FairProgramme:
        grid = self._grid
        self._fair = self._fair or FairProgramme(
            self._whole_mesh, grid.obeys_impedance, grid.load_bus, grid.load_mw, self._values
        )
        return self._fair

    def _by_programme(self, state: States, level: float, *, fairly: bool) -> tuple[Floats, float]:
        """What each load loses, and the slope of its cost."""
        programme = self._programme()
        set_state(self._whole_mesh, state)
        solves, shed_mw = programme.solves, self._grid.load_mw * level - programme.served_mw(level, fairly=fairly)
        self.work_done += (programme.solves - solves) * _solve_work(len(self._grid.from_bus))
        return shed_mw, programme.cost_slope()

    def _by_factors(
        self, states: States, levels: Floats, rating_share: float = 1.0, bus_prices: Floats = _NO_PRICES
    ) -> tuple[Floats, Array]:
        cases, shed_mw = np.zeros(len(states), CASE), np.empty((len(states), len(self._values)))
        cases["level"], cases["rating_share"], self._dispatch.work[0] = levels, rating_share, 0
        cases["fairness"], cases["output_cost"] = self._accuracy.fairness, self._accuracy.output_cost
        if self._by_shift_factors:
            programme = self._dispatch, self._dispatch.limits.copy()
            shed_for_congestion(*self._kernel_data, self._loads, *programme, states, cases, shed_mw, bus_prices)
        self.work_done += len(cases) * self._share_work + cases["load_flows"].sum() * self._screen_work / 5
        self.work_done += 4e-10 * self._dispatch.work[0]
        return shed_mw, cases

    def _shed_at(self, states: States, levels: Floats, *, by_load: bool, fairly: bool) -> tuple[Floats, Floats]:
        """By the quickest way that gives a proof: the closed form, shift factors, or a linear programme."""
        grid, proven = self._grid, np.zeros(len(states), dtype=bool)
        shed_mw = np.zeros((len(states), len(grid.load_mw)))
        if by_load:
            share_shedding(*self._kernel_data, self._loads, states, levels, shed_mw, proven)
            self.work_done += len(states) * self._share_work
        shed_mw[shed_mw <= 1e-11 * grid.load_mw] = 0.0
        slope = (shed_mw > 0) @ grid.load_mw
        if len(left := np.flatnonzero(~proven)):
            found_mw, cases = self._by_factors(states[left], levels[left])
            slope[left] = cases["cost_slope"]
            # Where power may take any path, flows by impedance prove only what no rating stands in the way of.
            for row in np.flatnonzero(~cases["solved"] | (cases["congested"] & (not grid.obeys_impedance))):
                found_mw[row], slope[left[row]] = self._by_programme(
                    states[left[row]], levels[left[row]], fairly=fairly
                )
            shed_mw[left] = np.where(found_mw > 1e-9 * grid.load_mw.sum(), found_mw, 0.0)
        return shed_mw, slope

    def _total_at(self, states: States, levels: Floats) -> Floats:
        """For each state, the MW shed and their slope. A large mesh is asked for the highest load again and again."""

        def solved(rows: list[int] | slice) -> Floats:
            shed_mw, slope = self._shed_at(states[rows], levels[rows], by_load=False, fairly=False)
            return np.column_stack([shed_mw.sum(axis=1), slope])

        if not self.is_large or (levels < self._averager.levels[-1]).any():
            return solved(slice(None))
        if len(self._shed_at_top) * states[:1].nbytes > _MOST_KEPT_BYTES:
            self._shed_at_top = {}
        known, keys = self._shed_at_top, [state.tobytes() for state in states]
        if new := {key: row for row, key in enumerate(keys) if key not in known}:
            known.update(zip(new, solved(list(new.values())).tolist(), strict=True))
        return np.array([known[key] for key in keys]).reshape(-1, 2)

    def _at_top(self, states: States) -> Floats:
        return self._total_at(states, np.full(len(states), self._averager.levels[-1]))

    def _average(self, states: States, *, by_load: bool, fairly: bool) -> LossByLoad:
        def shed_at(cases: Ints, levels: Floats) -> Floats:
            if by_load:
                shed_mw, slope = self._shed_at(states[cases], levels, by_load=True, fairly=fairly)
            else:
                found = self._total_at(states[cases], levels)
                shed_mw, slope = found[:, :1], found[:, 1]
            total_mw = shed_mw.sum(axis=1)
            # The slopes are those of the MW, which are convex only if all loads are worth the same.
            slope = np.full(len(cases), np.nan) if self._ranked else slope * (total_mw > 0)
            return np.column_stack([shed_mw if by_load else total_mw, total_mw, slope])

        return self._averager.average(shed_at, len(states), by_load=by_load, chances=fairly)
