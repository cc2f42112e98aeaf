"""Result of `transformer_life`. Losses of life are over the whole horizon, in hours at the reference temperature."""

from typing import Literal

from gridworth_core.messages.message import Word
from gridworth_core.results import (
    Cell,
    ConvergencePoint,
    Estimate,
    Percentile,
    RankingEntry,
    Result,
    ResultModel,
    SummaryTable,
    breach,
    in_money,
    percent,
    word,
)


class CostOfYear(ResultModel):
    year: int
    """Replace after so many years, or on failure if that is sooner. Years before `earliest_year` cannot be had, and
    bear the cost of ordering now."""
    present_cost: Estimate
    """Of everything from now on, successors included."""
    annual_cost: Estimate
    """The same, as a payment at the end of every year for ever."""


class ReplacementTiming(ResultModel):
    answer: Literal["replace_now", "replace_later", "not_within_horizon"]
    best_year: int | None
    """Null if the cost is still falling at the horizon. With `replace_now`, order at once; this is `earliest_year`."""
    earliest_year: int = 0
    """The lead time, rounded up. No sooner year is offered."""
    order_in_years: float | None
    near_best_years: tuple[int, int]
    """The first and last that cost within 1 % of the least."""
    present_cost: Estimate
    """At the best year, or else at the horizon."""
    annual_cost: Estimate
    run_to_failure_present_cost: Estimate | None = None
    """Of keeping it until it fails, even beyond the horizon, and renewing for ever after."""
    runs_to_failure: bool = False
    """Whether that is the advice: no year, within the horizon or after it, costs less."""
    successor_cost: float | None = None
    """The price of the new unit."""
    chance_of_failing_first: float
    even_odds_year: int | None
    """If it is kept: the year by which it has more likely failed than not. Null if beyond the horizon."""
    successor_life_years: float | None
    """The best age at which to replace its successors in the long run; null if that is on failure."""
    costs: list[CostOfYear]


class UnitOutage(ResultModel):
    id: str
    start_hour: float
    hours: float


class WorstEvent(ResultModel):
    """The outage event, in all the simulated lives, that cost this unit the most. Hours are from its start."""

    year: int
    extra_loss_of_life_hours: float
    peak_hot_spot_c: float
    outages: list[UnitOutage]
    trace_hours: list[float]
    demand_mva: list[float]
    """Of the substation."""
    top_oil_c: list[float]
    hot_spot_c: list[float]


class UnitLife(ResultModel):
    rank: int
    id: str
    substation: str
    defaults_used: dict[str, float | str]
    life_used: float
    """Today, as a share of its normal life."""
    thermal_age_years: float
    """The same, in years at the reference temperature."""
    outages: Estimate
    outage_hours: Estimate
    loss_of_life_without_outages_hours: float
    loss_of_life_hours: Estimate
    extra_loss_of_life_hours: Estimate
    extra_loss_of_life_percentiles: list[Percentile]
    """Over lives. A life in which outages only cooled it counts as zero."""
    life_ends_by_year: list[Estimate]
    """The chance that its normal life has run out by the end of each year."""
    expected_life_end_year: int | None
    """The year in which it runs out at the mean loss; null if beyond the horizon."""
    worst_event: WorstEvent | None
    """Null if no simulated outage aged it."""
    replacement: ReplacementTiming | None
    """By a like unit; null without `economics`."""
    larger_replacement: ReplacementTiming | None
    best_successor: Literal["like_for_like", "larger"] | None
    replace_in_years: int | None
    """The best year with that successor; without `economics`, the whole years of life left."""

    def best_timing(self) -> ReplacementTiming | None:
        return self.larger_replacement if self.best_successor == "larger" else self.replacement


class LostSupply(ResultModel):
    """When every unit is out, or load is shed. Means over the horizon."""

    id: str
    losses_per_year: Estimate
    hours_per_year: Estimate
    hours_per_loss: Estimate | None
    probability: Estimate
    ens_mwh_per_year: Estimate


class ThermalAge(ResultModel):
    """A row for the `assets` of a `replacement_ranking`."""

    id: str
    age_years: float
    replacement_cost: float | None


class TransformerLifeResult(Result):
    """Life lost, supply lost, and the cheapest year to replace each unit."""

    main_figure = "transformers[*].extra_loss_of_life_hours"

    kind: Literal["transformer_life"] = "transformer_life"
    currency: str | None
    transformers: list[UnitLife]
    """The most urgent first: those whose life is spent; then by `replace_in_years`, or `even_odds_year` if that is
    sooner; then by the life used up by the horizon."""
    substations: list[LostSupply]
    assets_by_thermal_age: list[ThermalAge]
    """Ages are scaled to a normal life of 180,000 hours, so that one life distribution serves all. A ranking adds a
    year of such age each year, as at rated load, so it overstates the risk of cool units."""
    life_by_thermal_age: dict[str, float | str]
    """That distribution, for the ranking's `life`."""
    convergence: list[ConvergencePoint]
    """All units' extra loss of life together, as samples were added."""

    def stored_ranking(self) -> list[RankingEntry]:
        return [RankingEntry.of(row, "replace_in_years") for row in self.transformers]

    def tables(self) -> list[SummaryTable]:
        timings: list[list[Cell]] = [
            [
                unit.id,
                Word("{successor} (dearer)", successor=word(name)) if name != unit.best_successor else word(name),
                Word("keep until it fails") if timing.runs_to_failure else word(timing.answer),
                timing.best_year,
                Word("{first} to {last}", first=timing.near_best_years[0], last=timing.near_best_years[1]),
                timing.annual_cost,
                timing.present_cost,
                timing.run_to_failure_present_cost,
            ]
            for unit in self.transformers
            for name, timing in (("like_for_like", unit.replacement), ("larger", unit.larger_replacement))
            if timing
        ]
        costs = Word("Annual cost"), Word("Present cost"), Word("If kept until it fails")
        return [
            SummaryTable(
                "When to replace",
                [
                    "Transformer",
                    "Successor",
                    "Answer",
                    "Best year",
                    "Within 1 %",
                    *(in_money(cost, self.currency) for cost in costs),
                ],
                timings,
            ),
            SummaryTable(
                "Life lost over the horizon",
                [
                    "Rank",
                    "Transformer",
                    "Life used (%)",
                    "Outages",
                    "Without outages (h)",
                    "Extra (h)",
                    "Life ends in year",
                ],
                [
                    [
                        u.rank,
                        u.id,
                        percent(u.life_used),
                        u.outages,
                        u.loss_of_life_without_outages_hours,
                        u.extra_loss_of_life_hours,
                        breach(Word("spent already")) if u.life_used >= 1 else u.expected_life_end_year,
                    ]
                    for u in self.transformers
                ],
            ),
            SummaryTable(
                "Lost supply",
                ["Substation", Word("Interruptions a year"), "Hours a year", "ENS (MWh/year)"],
                [[s.id, s.losses_per_year, s.hours_per_year, s.ens_mwh_per_year] for s in self.substations],
            ),
        ]
