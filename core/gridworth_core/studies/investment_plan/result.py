"""Result of `investment_plan`. Money is in the study's currency; costs and benefits are present values unless they are
called spending."""

from typing import Literal

from pydantic import Field

from gridworth_core.curtailment.binding_limits import LimitReached
from gridworth_core.curtailment.load_flow_counts import LoadFlowReport
from gridworth_core.curtailment.outage_results import WorstOutage, worst_outage_tables
from gridworth_core.health.calibration import Calibration
from gridworth_core.lifetime.fit_results import LifeUsed
from gridworth_core.messages.message import Message, Word
from gridworth_core.results import (
    Cell,
    ConvergencePoint,
    Estimate,
    MessageRecord,
    Percentile,
    RankingEntry,
    Result,
    ResultModel,
    SummaryTable,
    breach,
    in_money,
    percent,
)
from gridworth_core.studies.investment_plan.study import Action

LimitKind = Literal[
    "yearly_budget", "class_budget", "most_jobs_per_year", "ens_mwh_per_year", "saidi_hours",
    "earliest_year", "latest_year", "needs", "together",
]  # fmt: skip
ScenarioId = Literal["shorter_lives", "longer_lives", "cheaper_ens", "dearer_ens", "lower_growth", "higher_growth"]

BEST, RUN_TO_FAILURE, OLDEST_FIRST, BENEFIT_OVER_COST = "best", "run_to_failure", "oldest_first", "benefit_over_cost"
WORST_HEALTH_FIRST = "worst_health_first"

ACTION_WORDS = {
    "replace": Word("replace"),
    "refurbish": Word("refurbish"),
    "upgrade": Word("replace with a larger unit"),
    "build": Word("build"),
    "buy_spare": Word("buy a spare"),
}
PLAN_WORDS = {
    BEST: Word("Best plan"),
    RUN_TO_FAILURE: Word("Run to failure"),
    OLDEST_FIRST: Word("Oldest first"),
    BENEFIT_OVER_COST: Word("By benefit over cost"),
    WORST_HEALTH_FIRST: Word("Worst health first"),
}
SCENARIO_WORDS = {
    "shorter_lives": Word("shorter lives"),
    "longer_lives": Word("longer lives"),
    "cheaper_ens": Word("cheaper lost energy"),
    "dearer_ens": Word("dearer lost energy"),
    "lower_growth": Word("lower growth"),
    "higher_growth": Word("higher growth"),
}


class NamedLimit(ResultModel):
    """One limit, in one year."""

    limit: LimitKind
    id: str | None
    """The class, asset or build that it is on."""
    other_id: str | None
    """For `needs` and `together`."""
    year: int | None
    value: float | None

    def in_words(self) -> Message:
        name, other, year, value = self.id, self.other_id, self.year, self.value
        match self.limit:
            case "yearly_budget":
                return Message.phrase(
                    "limit_yearly_budget", "the budget of {value:money} in year {year}", value=value, year=year
                )
            case "class_budget":
                return Message.phrase(
                    "limit_class_budget",
                    "the budget of {value:money} for {id} in year {year}",
                    value=value,
                    id=name,
                    year=year,
                )
            case "most_jobs_per_year":
                return Message.phrase(
                    "limit_most_jobs", "at most {jobs:job|jobs} in year {year}", jobs=int(value or 0), year=year
                )
            case "ens_mwh_per_year":
                return Message.phrase(
                    "limit_ens", "the ceiling of {ens_mwh} MWh in year {year}", ens_mwh=value, year=year
                )
            case "saidi_hours":
                return Message.phrase(
                    "limit_saidi", "the SAIDI ceiling of {hours} hours in year {year}", hours=value, year=year
                )
            case "earliest_year":
                return Message.phrase("limit_earliest_year", "no job on {id} before year {year}", id=name, year=year)
            case "latest_year":
                return Message.phrase("limit_latest_year", "a job on {id} by year {year}", id=name, year=year)
            case "needs":
                return Message.phrase("limit_needs", "{id} only after {other_id}", id=name, other_id=other)
        return Message.phrase("limit_together", "{id} together with {other_id}", id=name, other_id=other)


def _within_limits(broken: list[NamedLimit]) -> Word:
    if not broken:
        return Word("yes")
    return breach(Word("no: breaks {limits:list1}", limits=[limit.in_words() for limit in broken]))


class PlannedJob(ResultModel):
    """Done at the start of its year."""

    id: str
    """Of the asset, the build or the pool."""
    year: int
    action: Action
    cost: float
    """What the budget counts."""


class InvestmentYear(ResultModel):
    """Figures are expectations."""

    year: int
    job_count: int
    spending: float
    """On jobs, each counted in full."""
    budget: float | None
    expected_failures: Estimate
    """Deaths."""
    repairable_failures: Estimate
    """Of the register's assets."""
    emergency_spending: Estimate
    """On deaths and those repairs, outside the budget."""
    ens_mwh: Estimate
    saifi: Estimate | None
    """Null with no customers."""
    saidi_hours: Estimate | None
    no_spare_probability: Estimate | None
    """That a death in a pool finds the store empty; null with no such deaths."""


class PoolOutcome(ResultModel):
    """A pool over the whole horizon."""

    id: str
    spares_bought: int
    expected_failures: Estimate
    no_spare_probability: Estimate | None


class ValuedPlan(ResultModel):
    """A plan over the whole horizon. All plans meet the same lives, so each difference has an error of its own."""

    id: str
    jobs: list[PlannedJob]
    spending: float
    present_cost: Estimate
    """`job_cost` + `failure_cost` + `ens_cost` - `residual_value`. Young assets can make it negative."""
    net_benefit: Estimate
    """The present cost of `run_to_failure` less this plan's."""
    cost_above_best: Estimate | None
    """Null if there is no best plan."""
    ens_mwh: Estimate
    expected_failures: Estimate
    """Deaths."""
    job_cost: Estimate
    """With upkeep. A job that lapses, because its asset has died first, costs nothing."""
    failure_cost: Estimate
    """New units and failure costs after deaths, and repairs."""
    ens_cost: Estimate
    residual_value: Estimate
    """What all units, builds and new spares are worth at the horizon."""
    limits_broken: list[NamedLimit]
    years: list[InvestmentYear]
    present_cost_percentiles: list[Percentile]
    """From one life to the next. Elements outside the register count at their mean loss. Empty under `exact`."""
    worst_year_ens_mwh_percentiles: list[Percentile]
    spare_pools: list[PoolOutcome]


class RankedJob(PlannedJob):
    """A job of the best plan. Its figures hold the rest of the plan as it is, and take no heed of the limits."""

    rank: int
    asset_class: str | None
    age_years: float | None
    health_score: float | None
    """Today's; null with no health class."""
    lapse_probability: float
    """That its asset dies before this year. A larger unit then goes in at once, outside the budget."""
    net_benefit: float
    """What the plan would lose without it. Negative for a job that only a limit demands."""
    delay_cost: float
    """What doing it a year later would cost; in the last year, its net benefit."""
    dropped_in: list[ScenarioId]
    """The scenarios whose own best plan does not have it in any year."""


class KeptAsset(ResultModel):
    """An old or risky asset that the best plan leaves in service."""

    id: str
    age_years: float
    health_score: float | None
    life_used: float | None
    """Age over mean life."""
    death_probability: float
    """Within the horizon."""
    net_benefit: float
    """Of the best job on it, given the plan, if there were no limits."""
    reason: Literal["backed_up", "spares", "limits", "does_not_pay"]
    because_of: str | None
    """The asset, build or pool that makes its job needless."""
    explanation: MessageRecord


class BudgetPoint(ResultModel):
    """The best plan for one size of budget."""

    share: float
    """Of the yearly budget; with none, of the most that the best plan spends in a year."""
    total_budget: float
    """Over all years."""
    spending: float | None
    """This and the next two are null if the limits cannot then be met."""
    job_count: int | None
    net_benefit: float | None


class BudgetValue(ResultModel):
    year: int
    net_benefit_per_unit: float
    """What one more unit of money in that year's budget adds, after its own cost, if parts of jobs could be done."""


class ScenarioOutcome(ResultModel):
    """One input moved to the end of its range, and the plan made again."""

    id: ScenarioId
    net_benefit: float
    """Of keeping to the best plan."""
    within_limits: bool
    """Whether it still is."""
    regret: float | None
    """By how much a plan made for this scenario does better; null if none meets the limits."""
    jobs_kept: int | None
    jobs_added: list[PlannedJob]


class LoggedClass(ResultModel):
    """What the outage log says of one class."""

    id: str | None
    failures: int
    """Their own."""
    external_failures: int
    """No job changes the rate of these."""
    size: float
    size_unit: Literal["units", "km"]
    failure_rate_per_year: float
    """For each unit or km. Each asset's own rate lies between this and what its own record shows."""
    beta: float
    """Of the power law carried forward; 1 with no trend."""


class InvestmentPlanResult(Result):
    """The best plan beside its rivals, what each job is worth, and how sure that is."""

    main_figure = "plans[id=best].net_benefit"

    kind: Literal["investment_plan"] = "investment_plan"
    currency: str | None
    plans: list[ValuedPlan]
    """`best`, unless the limits cannot be met; `run_to_failure`, `oldest_first`, `benefit_over_cost`; with health
    scores, `worst_health_first`; then your own."""
    optimality_gap: float | None
    """The most by which another plan could do better, as a share of the best plan's net benefit."""
    optimality_gap_proven: bool
    """False where the search approximated waits for spares or a large zone; a warning then says what the gap covers."""
    conflicting_limits: list[NamedLimit]
    """Limits that cannot hold together; without any one of them, the others can."""
    ranking: list[RankedJob]
    """By falling net benefit. Where there are pools, this and the next four lists take waits for spares by formula."""
    kept_in_service: list[KeptAsset]
    budget_curve: list[BudgetPoint]
    budget_value: list[BudgetValue]
    """Empty with no yearly budget."""
    scenarios: list[ScenarioOutcome]
    total_customers: float | None
    lives: list[LifeUsed]
    logged_classes: list[LoggedClass]
    calibrations: list[Calibration]
    worst_outages: list[WorstOutage] = Field(default=[])
    """The ten of `network` that lose most energy in the first year with no job done, and what binds in each."""
    intact_limits: list[LimitReached] = Field(default=[])
    """What binds where the network loses load with nothing out."""
    load_flow: LoadFlowReport | None
    """Null unless the network model is `ac`."""
    convergence: list[ConvergencePoint]

    def plan(self, name: str) -> ValuedPlan | None:
        return next((plan for plan in self.plans if plan.id == name), None)

    def stored_ranking(self) -> list[RankingEntry]:
        return [RankingEntry.of(row, "net_benefit") for row in self.ranking]

    def tables(self) -> list[SummaryTable]:
        prices: list[list[Cell]] = [[row.year, row.net_benefit_per_unit] for row in self.budget_value]
        return [
            self._jobs_table(),
            self._plans_table(),
            self._years_table(),
            self._kept_table(),
            self._luck_table(),
            self._scenarios_table(),
            SummaryTable(
                Word("What one more unit of money buys"), [Word("Year"), Word("Net benefit for each unit")], prices
            ),
            *worst_outage_tables(self.worst_outages),
        ]

    def _health_columns(self) -> list[Word]:
        return [Word("Health score")] if self.plan(WORST_HEALTH_FIRST) else []

    def _jobs_table(self) -> SummaryTable:
        count, health = len(self.scenarios), self._health_columns()
        columns = [Word("Year"), Word("Asset"), Word("Job"), Word("Age (years)"), *health]
        columns += [
            *self._money(Word("Cost"), Word("Net benefit"), Word("A year's delay costs")),
            Word("Kept in scenarios"),
        ]
        rows: list[list[Cell]] = [
            [
                *(j.year, j.id, ACTION_WORDS[j.action], j.age_years, *[j.health_score] * len(health)),
                *(j.cost, j.net_benefit, j.delay_cost, f"{count - len(j.dropped_in)}/{count}" if count else None),
            ]
            for j in sorted(self.ranking, key=lambda job: job.year)
        ]
        return SummaryTable(Word("Jobs of the best plan"), [*columns], rows)

    def _plans_table(self) -> SummaryTable:
        columns = [Word("Plan"), Word("Jobs")]
        columns += self._money(Word("Spending"), Word("Net benefit"), Word("Cost above the best"))
        columns += [Word("ENS (MWh)"), Word("End-of-life failures"), Word("Within limits")]
        rows: list[list[Cell]] = [
            [
                *(PLAN_WORDS.get(p.id, p.id), len(p.jobs), p.spending, p.net_benefit, p.cost_above_best, p.ens_mwh),
                *(p.expected_failures, _within_limits(p.limits_broken)),
            ]
            for p in self.plans
        ]
        return SummaryTable(Word("Plans compared"), [*columns], rows)

    def _years_table(self) -> SummaryTable:
        best = self.plan(BEST)
        broken = best.limits_broken if best else []
        columns = [Word("Year"), *self._money(Word("Spending"), Word("Budget")), Word("End-of-life failures")]
        columns += self._money(Word("Emergency spending"))
        columns += [Word("ENS (MWh)"), Word("SAIFI"), Word("SAIDI (h)"), Word("No spare (%)"), Word("Within limits")]
        rows: list[list[Cell]] = [
            [
                *(y.year, y.spending, y.budget, y.expected_failures, y.emergency_spending),
                *(y.ens_mwh, y.saifi, y.saidi_hours, percent(y.no_spare_probability)),
                _within_limits([limit for limit in broken if limit.year == y.year]) if broken else None,
            ]
            for y in (best.years if best else ())
        ]
        return SummaryTable(Word("The best plan by year"), [*columns], rows)

    def _kept_table(self) -> SummaryTable:
        health = self._health_columns()
        columns = [Word("Asset"), Word("Age (years)"), *health, Word("Chance of end-of-life failure (%)"), Word("Why")]
        rows: list[list[Cell]] = [
            [a.id, a.age_years, *[a.health_score] * len(health), percent(a.death_probability), a.explanation.message()]
            for a in self.kept_in_service
        ]
        return SummaryTable(Word("Old assets left in service"), [*columns], rows)

    def _luck_table(self) -> SummaryTable:
        columns = [Word("Plan")]
        columns += self._money(Word("Present cost, 5 %"), Word("Present cost, 50 %"), Word("Present cost, 95 %"))
        columns += [Word("Worst year, 50 % (MWh)"), Word("Worst year, 95 % (MWh)")]
        rows: list[list[Cell]] = [
            [
                PLAN_WORDS.get(p.id, p.id),
                *(each.value for each in (*p.present_cost_percentiles, *p.worst_year_ens_mwh_percentiles[1:])),
            ]
            for p in self.plans
            if p.present_cost_percentiles
        ]
        return SummaryTable(Word("Good and bad luck"), [*columns], rows)

    def _scenarios_table(self) -> SummaryTable:
        columns = [
            Word("Scenario"),
            *self._money(Word("Net benefit"), Word("Regret")),
            Word("Jobs kept"),
            Word("Jobs added"),
        ]
        rows: list[list[Cell]] = [
            [SCENARIO_WORDS[s.id], s.net_benefit, s.regret, s.jobs_kept, len(s.jobs_added)] for s in self.scenarios
        ]
        return SummaryTable(Word("If the inputs are off"), [*columns], rows)

    def _money(self, *labels: Word) -> list[Word]:
        return [in_money(label, self.currency) for label in labels]
