"""Result of `replacement_plan`. Energies and indices are those that the candidates cause, not the whole system's."""

from typing import Literal

from gridworth_core.messages.message import Word
from gridworth_core.outages.results import GroupTrends
from gridworth_core.results import Cell, RankingEntry, Result, ResultModel, SummaryTable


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


class PlanOutcome(ResultModel):
    """Over the whole horizon."""

    replaced_count: int
    annual_cost: float
    """The equal yearly payment with the same present value as the spending."""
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
        columns = ["Rank", "Candidate", "Cost", "ENS if kept (MWh)", "Break-even price (per MWh)", "Planned year"]
        rows: list[list[Cell]] = [
            [c.rank, c.id, c.replacement_cost, c.ens_if_kept_mwh, c.break_even_price_per_mwh, c.planned_year]
            for c in self.candidates
        ]
        if self.at_observed_rates:
            columns.append(Word("ENS at the observed rate (MWh)"))
            rows = [[*row, c.ens_at_observed_rate_mwh] for row, c in zip(rows, self.candidates, strict=True)]
        front: list[list[Cell]] = [
            [p.replaced_count, p.annual_cost, p.ens_mwh, p.from_price_per_mwh] for p in self.front
        ]
        tables = [
            SummaryTable("Front", ["Replaced", "Annual cost", "ENS (MWh)", "From a price of (per MWh)"], front),
            SummaryTable("Candidates", columns, rows),
        ]
        columns = ["Year", "Replace", "Spending", "ENS (MWh)", "ENS change (MWh)", "SAIFI change", "SAIDI change (h)"]
        other = None if self.least_cost_plan == self.plan else self.least_cost_plan
        for title, plan in (("Plan of least total cost", other), ("Plan", self.plan)):
            rows = [
                [
                    y.year,
                    ", ".join(y.replaced),
                    y.spending,
                    y.ens_mwh,
                    y.ens_change_mwh,
                    y.saifi_change,
                    y.saidi_change_hours,
                ]
                for y in (plan.years if plan else ())
            ]
            tables += [SummaryTable(title, columns, rows)] * bool(rows)
        return tables[::-1]
