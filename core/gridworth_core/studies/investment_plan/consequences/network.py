"""The terms of `network`.

One grid holds all that any plan could have: a build is a branch that is out until it is built, and a larger unit is a
twin that is out until it takes the place of the present one. Each zone's loss is then a function of some yes-or-no
*causes*: a position is down, a position has been changed, or a component is out for repair.
"""

from collections import defaultdict
from functools import cached_property

import numpy as np

from gridworth_core.arrays import Bools, Floats, Ints
from gridworth_core.curtailment.demand import scaled
from gridworth_core.curtailment.load_flow_counts import LoadFlowExample, LoadFlowOutcome
from gridworth_core.curtailment.zone_loss import ZonedNetwork, ZoneLoss
from gridworth_core.inputs.parts import part_of
from gridworth_core.network.model import Branch, Generator, Source
from gridworth_core.network.outage_data import with_outage_data_by_type
from gridworth_core.network.study import NetworkStudy
from gridworth_core.sampling.states import pack
from gridworth_core.studies.investment_plan.assets.asset_base import CHANGED, CURVES, DEATHS, DOWN, REPAIRS, AssetBase
from gridworth_core.studies.investment_plan.assets.jobs import UPGRADE
from gridworth_core.studies.investment_plan.assets.register import Register
from gridworth_core.studies.investment_plan.consequences.terms import (
    CUSTOMER_HOURS,
    INTERRUPTIONS,
    MEASURES,
    MWH,
    NONE,
    LoadFactors,
    Terms,
    subset_differences,
    variable,
)

Element = Source | Generator | Branch
_TWIN = "\0larger"  # no id can hold this
_PER_UNIT_OF_RATING = ("x_pu", "r_pu", "x_ohm", "r_ohm")
# A zone with more causes, or more work, than this keeps only the terms that matter.
_MOST_CAUSES, _MOST_WORK, _ALWAYS_WHOLE = 16, 40.0, 5


def _enlarged(element: Element, rating: float) -> Element:
    """A larger transformer has the same impedance in per cent; a larger line has the same in ohms."""
    if not isinstance(element, Branch):
        return element.model_copy(update={"id": element.id + _TWIN, "capacity_mw": rating})
    ratio = rating / (element.rating_mva or rating)
    changes = {
        "id": element.id + _TWIN,
        "rating_mva": rating,
        "load_loss_kw": element.load_loss_kw and element.load_loss_kw * ratio,
    }
    if element.type == "transformer":
        changes |= {name: value / ratio for name in _PER_UNIT_OF_RATING if (value := getattr(element, name))}
    return element.model_copy(update=changes)


def with_builds(register: Register) -> NetworkStudy:
    """The study of `network` once all its builds stand, with the outage data filled in."""
    assert register.network is not None
    network, places = register.network.rated_network, register.places[register.asset_count :]
    builds = [row for row, place in zip(register.study.builds, places, strict=True) if place == "network"]
    new = with_outage_data_by_type(register.network, builds)
    value = register.network.value_of_lost_load_per_mwh
    whole = network.model_copy(update={"branches": [*network.branches, *new]})
    return part_of(register.study, NetworkStudy, network=whole, outage_data=[], value_of_lost_load_per_mwh=value)


class PlanNetwork:
    def __init__(self, base: AssetBase, factors: LoadFactors) -> None:
        register, study = base.register, with_builds(base.register)
        self.base, self.factors, self.positions = base, factors, register.positions_in("network")
        self.enlarged = self.positions[base.jobs.offered[self.positions, UPGRADE]]
        ratings = {register.ids[n]: register.data[n]["upgrade_rating_mva"] for n in self.enlarged.tolist()}
        tables = {name: getattr(study.network, name) for name in ("sources", "generators", "branches")}
        study.network = study.network.model_copy(
            update={
                name: [*rows, *(_enlarged(e, ratings[e.id]) for e in rows if e.id in ratings)]
                for name, rows in tables.items()
            }
        )
        study.common_mode_outages = [
            group.model_copy(update={"members": [*group.members, *(m + _TWIN for m in group.members if m in ratings)]})
            for group in study.common_mode_outages
        ]
        leading = [register.ids[number] for number in self.positions.tolist()] + [name + _TWIN for name in ratings]
        zoned = ZonedNetwork(study, leading, top_factor=float(factors.distinct[-1]))
        self.zoned, self.demands = zoned, [scaled(zoned.demand, factor) for factor in factors.distinct.tolist()]
        rated = {element.id: element for element in [*study.network.equipment(), *study.common_mode_outages]}
        self.outages_per_year = np.array([rated[name].failures_per_year() for name in zoned.components.ids])
        # A power law takes the place of its element's own rate.
        self.outages_per_year[: len(self.positions)] *= ~base.failures.by_law[self.positions]
        self.customers = np.array([load.customers or 0 for load in study.network.loads], dtype=float)
        self.zones = [PlanZone(self, number) for number in range(len(zoned.zones))]


class PlanZone:
    def __init__(self, network: PlanNetwork, number: int) -> None:
        self._network, self.number, self.zone = network, number, network.zoned.zones[number]
        base, count, twins = network.base, len(network.positions), len(network.enlarged)
        unavailability = network.zoned.components.repairable_unavailability
        causes: dict[tuple[str, int], int] = {}
        variables, chances, rates = [], [], []

        def cause(kind: str, of: int) -> int:
            if (kind, of) not in causes:
                causes[kind, of], repair = len(causes), kind == "repair"
                variables.append(NONE if repair else int(variable(of, DOWN if kind == "down" else CHANGED)))
                chances.append(unavailability[of] if repair else 1.0)
                rates.append(
                    network.outages_per_year[of] * (1 - unavailability[of]) / unavailability[of] if repair else 0.0
                )
            return causes[kind, of]

        # For each component: the causes that take it out, and the one without which it is absent.
        self._outs = np.full((3, len(self.zone.components)), NONE)
        self._needs = np.full(len(self.zone.components), NONE - 1)
        for place, component in enumerate(self.zone.components.tolist()):
            is_twin = count <= component < count + twins
            own = int(np.searchsorted(network.positions, network.enlarged[component - count])) if is_twin else component
            if network.outages_per_year[own] and unavailability[own]:
                self._outs[0, place] = cause("repair", own)
            if own < count:
                position = int(network.positions[own])
                if base.failures.mortal[position] or base.failures.repairable[position]:
                    self._outs[1, place] = cause("down", position)
                if is_twin or position >= base.register.asset_count:
                    self._needs[place] = cause("changed", position)
                elif base.jobs.offered[position, UPGRADE]:
                    self._outs[2, place] = cause("changed", position)
        self.variables, self.cause_count = np.array(variables, dtype=np.int64), len(causes)
        """Of each cause; NONE for an outage for repair, whose chance no job changes."""
        self.is_outage: Bools = (self.variables == NONE) | (self.variables % CURVES != CHANGED)
        self._chances, self._per_year_out = np.array([*chances, 1.0]), np.array([*rates, 0.0])
        self._loss: tuple[int, ZoneLoss] | None = None
        self.restart()

    def restart(self) -> None:
        self._loss, self._work, self._examples = None, 0.0, list[LoadFlowExample]()
        self._counts = np.zeros(len(LoadFlowOutcome), dtype=np.int64)

    @property
    def work_done(self) -> float:
        return self._work + (self._loss[1].work_done if self._loss else 0.0)

    @property
    def load_flow_counts(self) -> Ints:
        return self._counts + (self._loss[1].load_flow_counts if self._loss else 0)

    def load_flow_examples(self) -> list[LoadFlowExample]:
        return [
            *self._examples,
            *(self._loss[1].load_flow_examples({each.outcome for each in self._examples}) if self._loss else ()),
        ]

    def _loss_at(self, factor: int) -> ZoneLoss:
        if self._loss is None or self._loss[0] != factor:
            self._work, self._counts, self._examples = self.work_done, self.load_flow_counts, self.load_flow_examples()
            self._loss = factor, self._loss[1] if self._loss else ZoneLoss(self._network.zoned, self.zone)
            self._loss[1].set_demand(self._network.demands[factor])
        return self._loss[1]

    @cached_property
    def worst_work_per_state(self) -> float:
        return ZoneLoss(self._network.zoned, self.zone).worst_work_per_state

    @property
    def likely_work_per_state(self) -> float:
        """Building a solver only to ask it would take as long as solving a tiny zone."""
        if self.cause_count > _ALWAYS_WHOLE:
            return self.worst_work_per_state
        return 4e-3 if self.zone.grid.model == "ac" else 2e-5

    @property
    def state_count(self) -> int:
        return int(2 ** min(self.cause_count, len(self.zone.components)))

    @cached_property
    def is_small(self) -> bool:
        """Whether every combination of its causes is solved."""
        if self.cause_count <= _ALWAYS_WHOLE or self.cause_count > _MOST_CAUSES:
            return self.cause_count <= _ALWAYS_WHOLE
        states = self.state_count * len(self._network.demands)
        return self._network.base.study.method == "exact" or states * self.worst_work_per_state <= _MOST_WORK

    @property
    def can_be_enumerated(self) -> bool:
        return self.cause_count <= _MOST_CAUSES

    def chances(self, of_variables: Floats) -> Floats:
        """Of each cause, given those of all variables."""
        return np.where(self.variables == NONE, self._chances[:-1], of_variables[self.variables])

    def causes_by_bus(self) -> list[list[int]]:
        """Of the components that meet at each bus."""
        grid, found = self.zone.grid, defaultdict[int, set[int]](set)
        causes = np.vstack([self._outs, self._needs]).T.tolist()
        buses = np.concatenate([grid.from_bus, grid.to_bus, grid.supply_bus]).tolist()
        for bus, bit in zip(
            buses, np.concatenate([grid.branch_bit, grid.branch_bit, grid.supply_bit]).tolist(), strict=True
        ):
            found[bus].update(cause for cause in (causes[bit] if 0 <= bit < len(causes) else ()) if cause >= 0)
        return [sorted(each) for each in found.values()]

    def losses(self, present: Bools, factors: list[int]) -> Floats:
        """For rows of causes: the measures in a year of that state, at each of these load factors."""
        network, grid = self._network, self.zone.grid
        marks = np.column_stack([present, np.ones(len(present), bool), np.zeros(len(present), bool)])
        states = pack(marks[:, self._outs].any(axis=1) | ~marks[:, self._needs], len(self.zone.components))
        intact = np.asarray(~present[:, (self.variables == NONE) | (self.variables % CURVES == DOWN)].any(axis=1))
        which: Ints | slice = slice(None)
        if len(states) > 8:
            _, first, which = np.unique(
                np.column_stack([states, intact]), axis=0, return_index=True, return_inverse=True
            )
            states, intact = states[first], intact[first]
        customers, study = network.customers[grid.load_index], network.base.study
        found = np.zeros((len(states), len(factors), MEASURES))
        for place, factor in enumerate(factors):
            loss = self._loss_at(factor)
            found[:, place, :2] = loss.losses(states, intact)
            if customers.any() and len(losing := np.flatnonzero(found[:, place, 0])):
                # A load that loses a tenth of its energy counts as a tenth of its customers out.
                mean_mw = grid.load_mw * network.demands[factor].mean
                per_mw = np.divide(customers, mean_mw, out=np.zeros(len(mean_mw)), where=mean_mw > 0)
                found[losing, place, CUSTOMER_HOURS] = loss.split(states[losing], intact[losing]).mean_mw @ per_mw
        if network.zoned.values_per_mwh is None:
            found[..., 1] *= study.general_value_per_mwh()
        return np.asarray(found[which] * study.year_hours())

    def all_terms(self) -> tuple[Terms, Floats]:
        """And the MWh lost at each load factor with nothing out or changed."""
        present = (np.arange(2**self.cause_count)[:, None] >> np.arange(self.cause_count) & 1).astype(bool)
        coefficients = subset_differences(self.losses(present, list(range(len(self._network.demands)))))
        kept = coefficients.any(axis=(1, 2))
        return self.terms_of(
            np.where(present[kept], np.arange(self.cause_count), NONE), coefficients[kept]
        ), coefficients[0, :, MWH]

    def terms_of(self, subsets: Ints, coefficients: Floats) -> Terms:
        """From terms in the zone's causes, with outages for repair taken at their chances."""
        coefficients = coefficients * self._chances[subsets].prod(axis=1)[:, None, None]
        interrupted = coefficients[..., CUSTOMER_HOURS] / self._network.base.study.year_hours()
        coefficients[..., INTERRUPTIONS] = interrupted * self._per_year_out[subsets].sum(axis=1)[:, None]
        return Terms(np.append(self.variables, NONE)[subsets], coefficients)


def interruption_terms(terms: Terms, base: AssetBase) -> list[Terms]:
    """A failure interrupts the customers that it adds to those who are out already."""
    rows, columns = np.nonzero((terms.variables % CURVES == DOWN) & (terms.variables != NONE))
    counted = terms.coefficients[rows, :, CUSTOMER_HOURS].any(axis=1)
    parts = []
    for curve, fails in ((DEATHS, base.failures.mortal), (REPAIRS, base.failures.repairable)):
        kept = counted & fails[terms.decisions[rows, columns]]
        variables, coefficients = terms.variables[rows[kept]], np.zeros((kept.sum(), *terms.coefficients.shape[1:]))
        variables[np.arange(len(variables)), columns[kept]] += curve - DOWN
        coefficients[..., INTERRUPTIONS] = terms.coefficients[rows[kept], :, CUSTOMER_HOURS] / base.study.year_hours()
        parts.append(Terms(variables, coefficients))
    return parts
