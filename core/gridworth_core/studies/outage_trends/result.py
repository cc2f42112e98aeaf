"""Result of `outage_trends`."""

from typing import Literal

from pydantic import Field

from gridworth_core.inputs.fields import Moment
from gridworth_core.messages.message import Word
from gridworth_core.outages.recorded_results import RecordedIndices
from gridworth_core.outages.results import BackTest, CauseTotal, ComponentRate, FailingComponent, GroupTrends
from gridworth_core.results import Cell, RankingEntry, Result, SummaryTable, percent, word

METHOD_NAMES = {
    "shrunk_rates_and_trends": Word("Shrunk rates and trends"),
    "shrunk_rates": Word("Shrunk rates"),
    "raw_counts": Word("Raw counts"),
    "group_rates": Word("Group rates"),
}


class OutageTrendsResult(Result):
    """Trends by group, causes, and the worst components."""

    kind: Literal["outage_trends"] = "outage_trends"
    observed_from: Moment
    observed_to: Moment
    observed_years: float
    event_count: int
    """Those within the record, less any on major event days that were left out."""
    groups: list[GroupTrends]
    """The most clearly deteriorating first."""
    causes: list[CauseTotal]
    """The most frequent first."""
    unmapped_causes: list[CauseTotal]
    """Add these codes to `cause_map`; until then their events are in no trend."""
    components: list[FailingComponent]
    """By falling own failures, then hours."""
    component_rates: list[ComponentRate] = Field(default=[])
    """Of every component, by falling shrunk rate."""
    recorded: RecordedIndices | None = None
    """Null without the customers, or the kVA, interrupted and served."""
    back_test: BackTest | None = None
    """Null for a record under two years."""

    def stored_ranking(self) -> list[RankingEntry]:
        return [RankingEntry.of(row, "failures") for row in self.components]

    def tables(self) -> list[SummaryTable]:
        trends: list[list[Cell]] = [
            [
                group.id,
                word(name),
                trend.count,
                trend.lewis_robinson,
                trend.lewis_robinson_p_value,
                trend.beta,
                word(trend.trend),
                trend.q_value,
                word(trend.controlled_trend),
            ]
            for group in self.groups
            for name, trend in (("own", group.own), ("external", group.external), ("repair_times", group.repair_times))
        ]
        columns = ["Group", "Series", "Count", "Lewis-Robinson", "p-value", "Beta", "Verdict"]
        return [
            SummaryTable("Trends", [*columns, Word("q-value"), Word("Verdict across groups")], trends),
            SummaryTable(
                "Worst components",
                ["Rank", "Component", "Group", "Own failures", "Hours", "Expected next year"],
                [[c.rank, c.id, c.group, c.failures, c.hours, c.failures_next_year] for c in self.components],
            ),
            SummaryTable(
                "Causes",
                ["Cause", "Class", "Count", "Hours"],
                [[c.code, word(c.cause_class), c.count, c.hours] for c in self.causes],
            ),
            self._rates_table(),
            *(self.recorded.tables() if self.recorded else ()),
            *(_back_test_tables(self.back_test) if self.back_test else ()),
        ]

    def _rates_table(self) -> SummaryTable:
        rates = [Word("Observed"), Word("At its group's rate"), Word("Shrunk"), Word("95 % from"), Word("95 % to")]
        return SummaryTable(
            Word("Own failures a year, by component"),
            ["Rank", "Component", "Group", *rates],
            [
                [
                    c.rank,
                    c.id,
                    c.group,
                    c.observed_per_year,
                    c.group_per_year,
                    c.shrunk_per_year,
                    *c.shrunk_per_year_ci95,
                ]
                for c in self.component_rates
            ],
        )


def _back_test_tables(test: BackTest) -> list[SummaryTable]:
    scores = [Word("Error for each component (RMS)"), Word("Rank correlation"), Word("Failures in the worst tenth (%)")]
    return [
        SummaryTable(
            Word("Back-test on the last year, by method"),
            [Word("Method"), Word("Predicted"), *scores],
            [
                [
                    METHOD_NAMES[p.method],
                    p.failures,
                    p.root_mean_square_error,
                    p.rank_correlation,
                    percent(p.worst_share),
                ]
                for p in test.predictions
            ],
        ),
        SummaryTable(
            Word("Back-test on the last year, by group"),
            ["Group", Word("Observed"), Word("Predicted"), Word("95 % from"), Word("95 % to")],
            [[g.id, g.failures, g.predicted_failures, *g.predicted_failures_ci95] for g in test.groups],
        ),
    ]
