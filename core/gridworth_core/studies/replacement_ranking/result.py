"""Result of `replacement_ranking`. Energies are over the whole horizon; money is in the study's currency."""

from typing import Literal

from pydantic import Field

from gridworth_core.curtailment.binding_limits import LimitReached
from gridworth_core.curtailment.load_flow_counts import LoadFlowReport
from gridworth_core.curtailment.outage_results import WorstOutage, worst_outage_tables
from gridworth_core.health.calibration import Calibration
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
    labelled,
    percent,
)


class RankedAsset(ResultModel):
    """An asset's importance while all the others stay in service."""

    rank: int
    id: str
    full_name: str | None = None
    """As in the network."""
    asset_class: str | None
    age_years: float
    replacement_cost: float | None
    ageing_unavailability: float
    """The expected share of the horizon for which it is out after its death by age. With a health score: by all
    its failures, beyond those of a new unit."""
    repairable_unavailability: float
    """From its outage data; with a health score, that of a new unit. Replacement does not change it."""
    unavailability: float
    """The two combined."""
    structural_importance_mwh: Estimate
    """Energy not supplied for each unit of ageing unavailability."""
    ens_saved_mwh: Estimate
    """What replacing this asset alone saves."""
    ens_cost_saved: Estimate | None
    """The same in money; null without values of lost load."""
    criticality: Estimate | None
    """The saving as a share of the whole, by `ranked_by`; null if nothing is lost."""
    health_score: float | None = None
    """Null without a `health_class`; likewise the next."""
    health_decided_by: str | None = None


class Scenario(ResultModel):
    """The first `count` assets of an order replaced."""

    count: int
    last_replaced: str | None
    """The asset that this scenario adds to the one before."""
    ens_mwh: Estimate
    ens_cost: Estimate | None
    """Null without values of lost load."""
    investment: float | None
    """The cost of the assets replaced."""
    unreliability_cost: Estimate | None
    """The cost of the energy not supplied, less that of the allowance; negative is an incentive."""
    deferral_saving: float | None
    """Interest saved on the assets left in service."""
    net_cost: Estimate | None
    """`unreliability_cost` less `deferral_saving`."""


class Reranking(ResultModel):
    """The order found by ranking again after each replacement."""

    order: list[str]
    scenarios: list[Scenario]
    pareto_count: int | None
    recommended_count: int | None
    """By the same rule as the study's own, along this order."""


class BudgetChoice(ResultModel):
    """The affordable set of assets that leaves the least loss, by `ranked_by`."""

    budget: float
    ids: list[str]
    cost: float
    ens_mwh: Estimate
    ens_cost: Estimate | None
    ens_saved_mwh: Estimate
    ranking_ens_mwh: Estimate
    """For comparison: replacing down the ranking for as long as the budget lasts."""
    method: Literal["exact", "search"]
    """`exact`: no affordable set is better. `search`: the best found."""


class CloseRanks(ResultModel):
    """Two neighbours in the ranking whose order could be either way."""

    ranks: tuple[int, int]
    ids: tuple[str, str]
    ens_saved_difference_mwh: Estimate
    """Its interval includes zero; it is exactly zero for a true tie."""
    ens_cost_saved_difference: Estimate | None
    """With values of lost load, it is this interval that includes zero."""


class ReplacementRankingResult(Result):
    """Which assets to replace first, how many to replace now, and what that is worth."""

    main_figure = "ens_mwh"

    kind: Literal["replacement_ranking"] = "replacement_ranking"
    recommended_count: int | None
    """The fewest replacements at which the deferral saving exceeds the unreliability cost. Null without prices."""
    recommended_ids: list[str] | None
    recommendation: str | None
    """The recommendation and its reason."""
    least_cost_count: int | None
    """The scenario with the lowest `net_cost`."""
    pareto_count: int | None
    """The fewest replacements that remove 80 % of the energy not supplied; null if all of them do not."""
    ens_mwh: Estimate
    """Expected energy not supplied over the horizon, with nothing replaced."""
    ens_cost: Estimate | None
    """That energy at each load's value of lost load; null without such values."""
    ranked_by: Literal["energy", "cost"]
    """`cost` if loads have values of lost load."""
    demand_mwh: float
    """Energy demanded over the horizon."""
    allowed_ens_mwh: float | None
    horizon_hours: float
    currency: str | None
    ranking: list[RankedAsset]
    """By falling criticality."""
    indistinguishable_ranks: list[CloseRanks]
    scenarios: list[Scenario]
    """From none replaced to all, down the ranking."""
    reranking: Reranking
    best_within_budget: BudgetChoice | None
    """Null without `economics.budget`."""
    lives: list[LifeUsed]
    worst_outages: list[WorstOutage] = Field(default=[])
    """The ten that lose most energy with nothing replaced, and the limits that bind in each."""
    intact_limits: list[LimitReached] = Field(default=[])
    """What binds where the network loses load with nothing out."""
    load_flow: LoadFlowReport | None
    """Null unless the network model is `ac`."""
    convergence: list[ConvergencePoint]
    """`ens_mwh` as samples were added; empty when exact."""
    calibrations: list[Calibration] = Field(default=[])

    def stored_ranking(self) -> list[RankingEntry]:
        return [RankingEntry.of(row, "criticality") for row in self.ranking]

    def tables(self) -> list[SummaryTable]:
        tables = [
            SummaryTable(
                "Ranking",
                ["Rank", "Asset", "Age (years)", "Unavailability (%)", "Saves (MWh)", "Criticality (%)"],
                [
                    [
                        a.rank,
                        labelled(a.id, a.full_name),
                        a.age_years,
                        percent(a.unavailability),
                        a.ens_saved_mwh,
                        percent(a.criticality),
                    ]
                    for a in self.ranking
                ],
            ),
            self._scenario_table("Replacing down the ranking", self.scenarios),
        ]
        if self.ranked_by == "cost":
            saves = in_money(Word("Saves") if self.currency else Word("Saves (money)"), self.currency)
            tables[0].columns.insert(-1, saves)
            for cells, asset in zip(tables[0].rows, self.ranking, strict=True):
                cells.insert(-1, asset.ens_cost_saved)
        if any(asset.health_score for asset in self.ranking):
            tables[0].columns.insert(3, Word("Health score"))
            for cells, asset in zip(tables[0].rows, self.ranking, strict=True):
                cells.insert(3, asset.health_score)
        if self.reranking.order != [asset.id for asset in self.ranking]:
            tables.append(self._scenario_table("Ranking again after each replacement", self.reranking.scenarios))
        if best := self.best_within_budget:
            columns = ["Replace", in_money("Cost", self.currency), "ENS (MWh)", "ENS by the ranking (MWh)"]
            row: list[Cell] = [", ".join(best.ids) or Word("nothing"), best.cost, best.ens_mwh, best.ranking_ens_mwh]
            title = "Best within the budget (exact)" if best.method == "exact" else "Best within the budget (search)"
            tables.append(SummaryTable(title, columns, [row]))
        return tables + worst_outage_tables(self.worst_outages)

    def _scenario_table(self, title: str, scenarios: list[Scenario]) -> SummaryTable:
        columns = ["Replaced", "Last replaced", "ENS (MWh)"]
        columns += [in_money(label, self.currency) for label in ("Unreliability cost", "Deferral saving", "Net cost")]
        rows: list[list[Cell]] = [
            [s.count, s.last_replaced, s.ens_mwh, s.unreliability_cost, s.deferral_saving, s.net_cost]
            for s in scenarios
        ]
        shown = 3 if self.recommended_count is None else 6
        return SummaryTable(title, columns[:shown], [row[:shown] for row in rows])
