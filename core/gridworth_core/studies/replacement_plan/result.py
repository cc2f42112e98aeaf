"""Result of `replacement_plan`. Energies and indices are those that the candidates cause, not the whole system's."""

from typing import Literal

from gridworth_core.messages.message import Word
from gridworth_core.outages.results import GroupTrends
from gridworth_core.results import Cell, RankingEntry, Result, ResultModel, SummaryTable, breach, in_money, price_label

_FITS = 1 + 1e-9


class PlanYear(ResultModel):
    """Changes are from replacing nothing, and are negative where things improve."""

    year: int
    replaced: list[str]
    """At the start of the year."""
    spending: float
    """At that year's prices."""
    ens_mwh: float
    ens_change_mwh: float
    customer_interruptions_change: float | None
    """Null unless every candidate's customers are known."""
    customer_hours_change: float | None
    saifi_change: float | None
    """Null unless the system's customers are known too."""
    saidi_change_hours: float | None
    budget: float | None = None
    """The year's `yearly_budget`, if there is one."""


class PlanOutcome(ResultModel):
    """Over the whole horizon."""

    replaced_count: int
    annual_cost: float
    """The equal yearly payment with the same present value as the spending. It falls due at each year's end and
    jobs at its start, so it includes interest: spending 100 every year at 6 % has an annual cost of 106."""
    ens_mwh: float
    ens_change_mwh: float
    saifi_change: float | None
    """The mean of the years' changes."""
    saidi_change_hours: float | None


class Plan(PlanOutcome):
    goal: Literal["least_ens", "least_annual_cost", "least_total_cost"]
    optimality_gap: float
    """No plan within the limits beats this one's ENS or cost, whichever is the goal, by more than this share."""
    present_cost: float
    """Of the spending."""
    total_cost: float | None
    """That, and the energy not supplied at its price; null without a price."""
    years: list[PlanYear]

    def total_spending(self) -> float:
        return sum(year.spending for year in self.years)


class FrontPoint(PlanOutcome):
    from_price_per_mwh: float | None
    """The price of undiscounted lost energy from which this plan costs least in all; null on the genetic front."""
    yearly_spending: list[float]
    changes: dict[str, int] | None
    """The candidates whose year differs from the point before; 0 means kept. Null where that would be too much."""


class GeneticFront(ResultModel):
    front: list[FrontPoint]
    hypervolume: float


class RankedCandidate(ResultModel):
    rank: int
    id: str
    group: str | None
    """Null unless it came from the log."""
    replacement_cost: float
    interrupted_mw: float
    failures_next_year: float
    ens_if_kept_mwh: float
    ens_saved_if_replaced_now_mwh: float
    break_even_price_per_mwh: float | None
    """The lowest price of lost energy at which replacing it in some year pays; null if it never does."""
    planned_year: int | None
    """In `plan`."""
    ens_at_observed_rate_mwh: float | None = None
    """If kept, and failing as in the record. Null unless it came from the log."""
    planned_net_benefit: float | None = None
    """The priced energy that its job in `plan` saves within the horizon, less the job's present cost. Null without a
    job or a price."""

    def loses_money(self) -> bool:
        return (self.planned_net_benefit or 0.0) < -1e-9 * self.replacement_cost


class ObservedOutcome(ResultModel):
    """Over the horizon, if the log's candidates go on failing and being repaired as in the record."""

    base_ens_mwh: float
    plan_ens_mwh: float | None


class ReplacementPlanResult(Result):
    """The front of energy not supplied against cost, and the best plans."""

    kind: Literal["replacement_plan"] = "replacement_plan"
    currency: str | None
    base_ens_mwh: float
    """Over the horizon, with nothing replaced."""
    plan: Plan | None
    """The best within the limits; without limits, the `least_cost_plan`. Null with neither limits nor a price."""
    meets_target: bool | None
    """Null without `ens_target_mwh`. If false, `plan` is the one that comes closest."""
    least_cost_plan: Plan | None
    """Regardless of limits; null without `ens_cost_per_mwh`."""
    front: list[FrontPoint]
    """By rising cost."""
    front_point_count: int
    """Before thinning."""
    hypervolume: float
    """The share that the whole front dominates of the box up to its greatest cost and saving."""
    nsga2: GeneticFront | None
    candidates: list[RankedCandidate]
    """By rising break-even price."""
    groups: list[GroupTrends]
    """As in `outage_trends`; empty without a log."""
    at_observed_rates: ObservedOutcome | None = None
    """Null unless some candidate came from the log."""

    def stored_ranking(self) -> list[RankingEntry]:
        return [RankingEntry.of(row, "break_even_price_per_mwh") for row in self.candidates]

    def tables(self) -> list[SummaryTable]:
        tables = [self._plan_table("Plan", self.plan)] if self.plan else []
        if self.least_cost_plan and self.least_cost_plan != self.plan:
            tables.append(self._plan_table("Plan of least total cost", self.least_cost_plan))
        annual_cost = in_money(Word("Equivalent annual cost"), self.currency)
        columns = ["Replaced", in_money(Word("Total spending"), self.currency), annual_cost, "ENS (MWh)"]
        front: list[list[Cell]] = [
            [p.replaced_count, sum(p.yearly_spending), p.annual_cost, p.ens_mwh, p.from_price_per_mwh]
            for p in self.front
        ]
        price = price_label(Word("From a price of"), self.currency)
        return [*tables, self._candidates_table(), SummaryTable("Front", [*columns, price], front)]

    def _plan_table(self, title: str, plan: Plan) -> SummaryTable:
        columns = ["Year", "Replace", *(in_money(label, self.currency) for label in ("Spending", Word("Budget")))]
        columns += ["ENS (MWh)", "ENS change (MWh)", "SAIFI change", "SAIDI change (h)", "Verdict"]
        rows: list[list[Cell]] = [
            [
                *(y.year, ", ".join(y.replaced), y.spending, y.budget),
                *(y.ens_mwh, y.ens_change_mwh, y.saifi_change, y.saidi_change_hours),
                breach(Word("over the budget")) if y.budget is not None and y.spending > y.budget * _FITS else None,
            ]
            for y in plan.years
        ]
        total: list[Cell] = [Word("In all"), None, plan.total_spending(), None, plan.ens_mwh, plan.ens_change_mwh]
        missed = breach(Word("misses the target")) if plan is self.plan and self.meets_target is False else None
        return SummaryTable(title, columns, [*rows, [*total, None, None, missed]])

    def _candidates_table(self) -> SummaryTable:
        columns = ["Rank", "Candidate", in_money("Cost", self.currency), "ENS if kept (MWh)"]
        columns += [Word("ENS at the observed rate (MWh)"), price_label(Word("Break-even price"), self.currency)]
        columns += ["Planned year", in_money("Net benefit", self.currency), "Verdict"]
        rows: list[list[Cell]] = [
            [
                *(c.rank, c.id, c.replacement_cost, c.ens_if_kept_mwh, c.ens_at_observed_rate_mwh),
                *(c.break_even_price_per_mwh, c.planned_year, c.planned_net_benefit),
                breach(Word("does not pay")) if c.loses_money() else None,
            ]
            for c in self.candidates
        ]
        return SummaryTable("Candidates", columns, rows)
