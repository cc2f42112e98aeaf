"""Result of `tie_appraisal`. Money is in the study's currency."""

from typing import Literal

from gridworth_core.feeders.indices import Indices
from gridworth_core.lifetime.fit_results import LifeUsed
from gridworth_core.messages.message import Word
from gridworth_core.results import (
    Cell,
    ConvergencePoint,
    Estimate,
    RankingEntry,
    Result,
    ResultModel,
    SummaryTable,
    in_money,
    percent,
)


class CashYear(ResultModel):
    year: int
    """0 is now."""
    amount: Estimate
    """The saving less upkeep; now, less the investment."""
    cumulative_present_value: Estimate


class Appraisal(ResultModel):
    """Against the feeders as they are."""

    investment: float
    ens_saved_mwh_per_year: Estimate
    saidi_saved_hours: Estimate | None
    """Of the whole system; null without customers."""
    saifi_saved: Estimate | None
    maifi_saved: Estimate | None
    """Negative where a recloser turns interruptions into momentary ones."""
    saving_per_year: Estimate
    """The value of the energy saved in the first year."""
    npv: Estimate
    irr: Estimate | None
    """As a fraction; null if the cash flow has no single one, as when nothing is saved or nothing invested."""
    payback_years: Estimate | None
    """Undiscounted; null if it does not come within the study's years."""
    discounted_payback_years: Estimate | None
    cash_flow: list[CashYear]


class Option(Appraisal):
    """One candidate, built alone."""

    rank: int
    id: str
    type: Literal["tie", "switch", "breaker", "recloser", "fuse"]
    proposed: bool
    """Whether it came from `propose_ties`."""
    from_bus: str | None
    to_bus: str | None
    length_km: float | None
    branch: str | None


class BestSet(Appraisal):
    """The affordable set with the greatest NPV, appraised as a whole."""

    budget: float
    ids: list[str]
    npv_if_added_up: Estimate
    """The sum of its members' own NPVs, which ignores that they overlap or need each other."""
    indices: Indices
    """With the set built."""
    method: Literal["exact", "search"]
    """`exact`: no affordable set is better. `search`: the best found."""


class TieAppraisalResult(Result):
    """What each candidate saves and is worth."""

    main_figure = "indices.ens_mwh_per_year"

    kind: Literal["tie_appraisal"] = "tie_appraisal"
    currency: str | None
    indices: Indices
    """Of the feeders as they are."""
    options: list[Option]
    """By falling NPV."""
    best_within_budget: BestSet | None
    """Null without `economics.budget`."""
    lives: list[LifeUsed]
    convergence: list[ConvergencePoint]
    """`indices.ens_mwh_per_year` as years were added; empty when exact."""

    def stored_ranking(self) -> list[RankingEntry]:
        return [RankingEntry.of(option, "npv") for option in self.options]

    def tables(self) -> list[SummaryTable]:
        investment, npv = in_money("Investment", self.currency), in_money("NPV", self.currency)
        columns = [investment, "ENS saved (MWh/year)", "SAIDI saved (h)", npv, "IRR (%)", "Payback (years)"]

        def cells(of: Appraisal) -> list[Cell]:
            return [
                of.investment,
                of.ens_saved_mwh_per_year,
                of.saidi_saved_hours,
                of.npv,
                percent(of.irr),
                of.payback_years,
            ]

        rows: list[list[Cell]] = [[option.id, Word(option.type), *cells(option)] for option in self.options]
        tables = [SummaryTable("Each candidate alone", ["Candidate", "Type", *columns], rows)]
        if best := self.best_within_budget:
            row = [", ".join(best.ids) or Word("nothing"), *cells(best)]
            title = "Best within the budget (exact)" if best.method == "exact" else "Best within the budget (search)"
            tables.append(SummaryTable(title, ["Build", *columns], [row]))
        return tables[::-1]
