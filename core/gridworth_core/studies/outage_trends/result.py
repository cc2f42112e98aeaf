"""Result of `outage_trends`."""

from typing import Literal

from gridworth_core.inputs.fields import Moment
from gridworth_core.outages.results import CauseTotal, FailingComponent, GroupTrends
from gridworth_core.results import Cell, RankingEntry, Result, SummaryTable, word


class OutageTrendsResult(Result):
    """Trends by group, causes, and the worst components."""

    kind: Literal["outage_trends"] = "outage_trends"
    observed_from: Moment
    observed_to: Moment
    observed_years: float
    event_count: int
    """Those within the record."""
    groups: list[GroupTrends]
    """The most clearly deteriorating first."""
    causes: list[CauseTotal]
    """The most frequent first."""
    unmapped_causes: list[CauseTotal]
    """Add these codes to `cause_map`; until then their events are in no trend."""
    components: list[FailingComponent]
    """By falling own failures, then hours."""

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
            ]
            for group in self.groups
            for name, trend in (("own", group.own), ("external", group.external), ("repair_times", group.repair_times))
        ]
        return [
            SummaryTable(
                "Trends", ["Group", "Series", "Count", "Lewis-Robinson", "p-value", "Beta", "Verdict"], trends
            ),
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
        ]
