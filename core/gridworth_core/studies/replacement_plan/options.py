"""What replacing each candidate in each year costs and saves.

A plan gives each candidate an option: 0 to keep it, or p to replace it at the start of year p. Tables have a row for
each candidate, and a column for each option or for each year.
"""

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.economics.cash_flow import annuity_factor
from gridworth_core.feeders.failure_impact import interruption_per_failure
from gridworth_core.feeders.quantities import CUSTOMERS
from gridworth_core.feeders.system import FeederSystem
from gridworth_core.messages.message import Message
from gridworth_core.outages.analysis import analyse_log
from gridworth_core.studies.replacement_plan.candidates import CandidateList, feeder_study_of
from gridworth_core.studies.replacement_plan.study import ReplacementPlanStudy

MWH, INTERRUPTIONS, CUSTOMER_HOURS = range(3)


def plan_entries(table: Floats, plan: Ints) -> Floats:
    """Each candidate's entry for the option that the plan gives it."""
    return table[np.arange(len(plan)), plan]


class ReplacementOptions:
    def __init__(self, study: ReplacementPlanStudy) -> None:
        feeders = feeder_study_of(study)
        system = FeederSystem(feeders) if feeders else None
        on_network = system.layout.element_node if system else {}
        self.candidates = CandidateList(study, analyse_log(study) if study.events else None, on_network)
        self.study, rows, economics, self.warnings = study, self.candidates.rows, study.economics, list[Message]()
        self.ids, self.years = [row.id for row in rows], np.arange(1, study.horizon_years + 1)

        def column(field: str) -> Floats:
            return np.array([getattr(row, field) for row in rows], dtype=float).reshape(-1, 1)

        age, self.total_customers = column("age_years"), float(study.total_customers or 0)
        ages, beta, trend_ends = age + np.append(0, self.years), column("beta"), self.candidates.trend_ends_at_age()
        # Beyond the end of its trend, the count follows the power law's tangent.
        so_far = np.minimum(ages, trend_ends) ** beta * (1 + beta * np.maximum(ages / trend_ends - 1, 0))
        self.failures_kept = column("scale") * np.diff(so_far)
        self.failures_new = column("new_failure_rate_per_year")
        ageing = np.minimum(age + self.years - 0.5, trend_ends) / np.maximum(age, 0.01)
        self.repair_hours = column("repair_hours") * ageing ** column("repair_exponent")
        self.customers, self.mw = column("customers"), column("interrupted_mw")
        self._customers_sustained, self._customers_until_repair = self.customers.copy(), self.customers.copy()
        if system:
            self._fill_from_network(system, column("repair_hours").ravel())
        self.customers_known = not np.isnan(self.customers).any()
        self.customer_growth = (1 + study.customer_growth_per_year) ** (self.years - 1.0)

        self.spending = np.pad(
            column("replacement_cost") * (1 + economics.cost_escalation_rate) ** (self.years - 1.0), ((0, 0), (1, 0))
        )
        self.present_cost = self.spending * (1 + economics.interest_rate) ** -np.append(0, self.years - 1.0)
        self.annuity = annuity_factor(economics.interest_rate, study.horizon_years)
        self.annual_cost = self.present_cost * self.annuity
        self.base_mwh = float((self.failures_kept * self.per_failure(MWH)).sum())
        self.saved_mwh = self.saved(self.per_failure(MWH))

    def _fill_from_network(self, system: FeederSystem, repair_hours: Floats) -> None:
        node_of = system.layout.element_node
        rows = np.array([row for row, name in enumerate(self.ids) if name in node_of], dtype=np.int64)
        nodes = np.array([node_of[self.ids[row]] for row in rows], dtype=np.int64)
        found = interruption_per_failure(
            system, nodes, repair_hours[rows], switching=self.study.switching_hours is not None
        )
        tables = (self.customers, self._customers_sustained, self._customers_until_repair, self.mw)
        for table, part in zip(tables[1:3], found[1:3], strict=True):
            table[rows, 0] *= np.divide(part, found[0], out=np.ones(len(rows)), where=found[0] > 0)
        customers = float(system.weights[CUSTOMERS].sum())
        for table, values, known in zip(tables, found, (customers, customers, customers, 1), strict=True):
            table[rows, 0] = np.where(np.isnan(table[rows, 0]) & bool(known), values, table[rows, 0])
        self.total_customers = self.total_customers or customers
        self.warnings += system.warnings_about(nodes)

    def per_failure(self, measure: int) -> Floats:
        """In each year."""
        if measure == MWH:
            return np.asarray(self.repair_hours * self.mw * (1 + self.study.load_growth_per_year) ** (self.years - 1.0))
        affected = (
            self._customers_sustained if measure == INTERRUPTIONS else self._customers_until_repair * self.repair_hours
        )
        return np.asarray(np.nan_to_num(affected) * self.customer_growth)

    def saved(self, per_failure: Floats) -> Floats:
        """By each option, over the horizon."""
        yearly = (self.failures_kept - self.failures_new) * per_failure
        return np.pad(np.cumsum(yearly[:, ::-1], axis=1)[:, ::-1], ((0, 0), (1, 0)))

    def yearly(self, plan: Ints, measure: int) -> Floats:
        replaced = (plan[:, None] > 0) & (plan[:, None] <= self.years)
        return np.asarray(
            (np.where(replaced, self.failures_new, self.failures_kept) * self.per_failure(measure)).sum(axis=0)
        )

    def energy_discounts(self) -> Floats:
        economics = self.study.economics
        return np.asarray((1 + economics.interest_rate * economics.discount_ens) ** (0.5 - self.years))

    def energy_prices(self) -> Floats:
        """Of a MWh lost in each year, today."""
        return (self.study.economics.ens_cost_per_mwh or 0.0) * self.energy_discounts()

    def spendable(self, budget: float, year: int) -> float:
        """Where all costs are multiples of one sum, so is all spending; that tightens the bound on the optimum."""
        costs = self.spending[:, 1]
        if not costs.any() or (costs % 1).any():
            return budget
        step = float(np.gcd.reduce(costs.astype(np.int64)) * self.spending[:, year].max() / costs.max())
        return min(budget, float(np.floor(budget / step * (1 + 1e-12))) * step)

    def net_benefits(self) -> Floats:
        """Of each option, at the price of lost energy."""
        return np.asarray(self.saved(self.per_failure(MWH) * self.energy_prices()) - self.present_cost)

    def least_cost_plan(self) -> Ints:
        return np.asarray(np.argmax(self.net_benefits(), axis=1))
