"""Result of `feeder_reliability`."""

from typing import Literal

from pydantic import Field

from gridworth_core.columns import values_by_row
from gridworth_core.feeders.indices import Indices
from gridworth_core.lifetime.fit_results import LifeUsed
from gridworth_core.messages.message import Word
from gridworth_core.outages.recorded_results import RecordedIndices
from gridworth_core.results import (
    Cell,
    ConvergencePoint,
    Estimate,
    LargeTable,
    Percentile,
    RankingEntry,
    Result,
    ResultModel,
    SummaryTable,
    breach,
    percent,
    word,
)

Spread = dict[str, list[Percentile]]


class FeederIndices(ResultModel):
    id: str
    category: str | None
    customers: int
    indices: Indices
    percentiles: Spread | None
    """By index, over the simulated years; null under the exact method."""


class LoadPoint(ResultModel):
    id: str
    feeder: str
    interruptions_per_year: Estimate
    outage_hours_per_year: Estimate
    hours_per_interruption: Estimate | None
    """Null if it is never interrupted."""
    ens_mwh_per_year: Estimate
    momentary_interruptions_per_year: Estimate
    faic: Estimate
    """Its interruptions, under the regulator's name."""
    daic_hours: Estimate
    """Its hours, planned ones counting half."""
    percentiles: Spread | None
    """Of `faic`, `outage_hours_per_year` and `daic_hours`."""


class ReplacementWorth(ResultModel):
    """The part of a component's contribution that is due to age, and that replacing it would remove."""

    deaths_per_year: float
    saidi_saved_hours: float | None
    ens_saved_mwh_per_year: float
    replacement_cost: float | None


class Contribution(ResultModel):
    """What one component's outages add to the system's indices. Always by the exact method."""

    rank: int
    id: str
    saifi: float | None
    saidi_hours: float | None
    ens_mwh_per_year: float
    share: float | None
    """Of the figure that ranks; null if that is zero for the system."""
    ageing: ReplacementWorth | None
    """Null unless it is among the study's `assets`."""


class LimitCheck(ResultModel):
    applies_to: Literal["system", "feeder", "load"]
    id: str | None
    """Null for the system."""
    index: str
    most: float
    mean: Estimate
    chance_of_breach: Estimate | None
    """The share of years above the limit; null under the exact method."""

    def is_over(self) -> bool:
        return self.mean.value > self.most

    def is_at_risk(self) -> bool:
        return self.is_over() or bool(self.chance_of_breach and self.chance_of_breach.value)

    def verdict(self) -> Word:
        if self.is_over():
            return breach(Word("mean over the limit"))
        return Word("over in some years") if self.is_at_risk() else Word("within the limit")

    def index_name(self) -> str:
        """As a regulator writes it."""
        name = self.index.partition("_")[0]
        return {"faic": "FAIc", "daic": "DAIc", "outage": Word("outage hours")}.get(name, name.upper())


class SensitivityPoint(ResultModel):
    varied: Literal["switching_time", "failure_rate", "repair_time"]
    factor: float
    indices: Indices
    saifi_change: Estimate | None
    """From the study's own figure, on the same simulated faults."""
    saidi_change_hours: Estimate | None
    ens_change_mwh_per_year: Estimate


class LoggedOutageData(ResultModel):
    """A row that any study's `outage_data` takes as it is."""

    id: str
    failure_rate_per_year: float
    repair_hours: float
    temporary_faults_per_km_year: float | None
    planned_outages_per_year: float | None
    planned_hours: float | None


class IndexComparison(ResultModel):
    feeder: str | None
    """Null for the system."""
    index: str
    modelled: Estimate
    recorded: float
    """In a mean year; without major event days if the study leaves them out."""
    ratio: float | None
    """Modelled over recorded."""

    def index_name(self) -> str:
        return self.index.partition("_")[0].upper()


class FeederReliabilityResult(Result):
    """The indices of the system, each feeder and each load point."""

    main_figure = "ens_mwh_per_year"

    kind: Literal["feeder_reliability"] = "feeder_reliability"
    indices: Indices
    percentiles: Spread | None
    """By index, over the simulated years; null under the exact method. Those of ratios such as CAIDI are over the
    years with an interruption."""
    customers: int
    feeders: list[FeederIndices]
    load_points: LargeTable[LoadPoint]
    ranked_by: Literal["saidi", "ens"]
    components: LargeTable[Contribution]
    """Those that have outages, by falling contribution."""
    limits: list[LimitCheck]
    """The likeliest to be broken first."""
    sensitivity: list[SensitivityPoint]
    lives: list[LifeUsed]
    convergence: list[ConvergencePoint]
    """`ens_mwh_per_year` as years were added; empty when exact."""
    outage_data: list[LoggedOutageData] = Field(default=[])
    """The rates that were taken from `events`."""
    recorded: RecordedIndices | None = None
    """The indices that happened, by `events`."""
    recorded_comparison: list[IndexComparison] = Field(default=[])

    def stored_ranking(self) -> list[RankingEntry]:
        measure = "saidi_hours" if self.ranked_by == "saidi" else "ens_mwh_per_year"
        return [RankingEntry.of(row, measure) for row in self.components]

    def tables(self) -> list[SummaryTable]:
        headings = ["SAIFI", "SAIDI (h)", "CAIDI (h)", "ENS (MWh/year)"]

        def main(of: Indices) -> list[Cell]:
            return [of.saifi, of.saidi_hours, of.caidi_hours, of.ens_mwh_per_year]

        groups = [(Word("System"), self.indices), *((feeder.id, feeder.indices) for feeder in self.feeders)]
        components = values_by_row(self.components, "rank", "id", "saidi_hours", "ens_mwh_per_year", "share")
        figures = ("interruptions_per_year", "outage_hours_per_year", "ens_mwh_per_year")
        loads = sorted(values_by_row(self.load_points, "id", "feeder", *figures), key=lambda load: -load[3].value)
        return [
            SummaryTable(
                "Indices",
                ["Feeder", *headings, "FMIK", "TTIK (h)"],
                [[name, *main(each), each.fmik, each.ttik_hours] for name, each in groups],
            ),
            *self._comparison_tables(),
            SummaryTable(
                "Limits",
                ["Applies to", "Index", "Limit", "Mean", "Years above it (%)", "Verdict"],
                [
                    [c.id or Word("System"), c.index_name(), c.most, c.mean, percent(c.chance_of_breach), c.verdict()]
                    for c in self.limits
                ],
            ),
            SummaryTable(
                "Components, by contribution",
                ["Rank", "Component", "SAIDI (h)", "ENS (MWh/year)", "Share (%)"],
                [[*cells, percent(share)] for *cells, share in components],
            ),
            SummaryTable(
                "Load points, worst first",
                ["Load", "Feeder", "Interruptions a year", "Hours a year", "ENS (MWh/year)"],
                list(map(list, loads)),
            ),
            SummaryTable(
                "Sensitivity",
                ["Varied", "Factor", *headings],
                [[word(point.varied), point.factor, *main(point.indices)] for point in self.sensitivity],
            ),
            *(self.recorded.tables() if self.recorded else ()),
            *self._outage_data_tables(),
        ]

    def _comparison_tables(self) -> list[SummaryTable]:
        rows: list[list[Cell]] = [
            [c.feeder or Word("System"), c.index_name(), c.modelled, c.recorded, c.ratio]
            for c in self.recorded_comparison
        ]
        columns = ["Feeder", "Index", Word("Modelled"), Word("Recorded"), Word("Modelled over recorded")]
        return [SummaryTable(Word("The study beside the record"), columns, rows)] * bool(rows)

    def _outage_data_tables(self) -> list[SummaryTable]:
        rows: list[list[Cell]] = [
            [row.id, row.failure_rate_per_year, row.repair_hours, row.planned_outages_per_year]
            for row in sorted(self.outage_data, key=lambda row: -row.failure_rate_per_year)
        ]
        columns = ["Component", Word("Failures a year"), Word("Repair (h)"), Word("Planned outages a year")]
        return [SummaryTable(Word("Outage data from the log"), columns, rows)] * bool(rows)
