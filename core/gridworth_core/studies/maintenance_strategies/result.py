"""Result of `maintenance_strategies`. Figures of days and interruptions are null without a `load_profile`."""

from typing import Literal

from gridworth_core.messages.message import Word
from gridworth_core.results import (
    Cell,
    ConvergencePoint,
    Estimate,
    MessageRecord,
    Result,
    ResultModel,
    SummaryTable,
    breach,
    in_money,
)
from gridworth_core.studies.maintenance_strategies.study import SEARCHED


class GeneratorYear(ResultModel):
    """Expectations for one of a generator's units."""

    id: str
    availability: float
    """The share of the year neither failed nor away for service."""
    failures: float
    hours_out: float
    """Failed."""
    services: float
    service_hours: float
    cost: float


class StrategyYear(ResultModel):
    year: int
    lole_hours: Estimate
    lole_days: Estimate | None
    lolp: Estimate
    eens_mwh: Estimate
    xlol_mw: Estimate | None
    """Null if no load is lost."""
    lolf: Estimate | None
    demand_mwh: float
    services: int
    cost: float
    """Of services, repairs and running."""
    net_benefit: Estimate | None
    """Null without `economics`."""
    generators: list[GeneratorYear]
    """Those in service."""


class StrategyOutcome(ResultModel):
    """Totals over the horizon. Differences are from the first strategy, on the same random numbers."""

    id: str
    interval_months: dict[str, float | None] | None
    """Where each generator has an interval of its own."""
    lole_hours: Estimate
    eens_mwh: Estimate
    services: int
    cost: float
    net_benefit: Estimate | None
    lole_difference_hours: Estimate
    eens_difference_mwh: Estimate
    net_benefit_difference: Estimate | None
    meets_lole_limit: bool | None
    """In every year; null without `search.max_lole_hours`."""
    years: list[StrategyYear]
    description: MessageRecord | None = None
    """What it does. Null only in a result of an earlier release."""

    def name(self) -> str:
        return Word("searched") if self.id == SEARCHED else self.id

    def lole_verdict(self) -> Word | None:
        if self.meets_lole_limit is None:
            return None
        return Word("within the limit") if self.meets_lole_limit else breach(Word("over in some years"))


class MaintenanceStrategiesResult(Result):
    """Each strategy's reliability and net benefit, year by year."""

    main_figure = "strategies[0].eens_mwh"

    kind: Literal["maintenance_strategies"] = "maintenance_strategies"
    currency: str | None
    most_reliable: str
    """By LOLE. Strategies without ageing are yardsticks, and count only if there is no other."""
    most_profitable: str | None
    """Likewise, by net benefit."""
    strategies: list[StrategyOutcome]
    """As listed, then the one `searched` for."""
    convergence: list[ConvergencePoint]
    """The first strategy's `eens_mwh` as samples were added; empty when exact."""

    def gain_label(self) -> Word:
        return Word("Net benefit over {id}", id=self.strategies[0].name())

    def tables(self) -> list[SummaryTable]:
        years: list[list[Cell]] = [
            [rows[0].year, *(row.lole_hours for row in rows)]
            for rows in zip(*(s.years for s in self.strategies), strict=True)
        ]
        intervals = self.strategies[-1].interval_months or {}
        cost, gain = (in_money(label, self.currency) for label in ("Cost", self.gain_label()))
        return [
            SummaryTable(
                Word("The strategies"),
                ["Strategy", Word("What it does")],
                [[s.name(), s.description.message()] for s in self.strategies if s.description],
                leads=True,
            ),
            SummaryTable(
                "Over the horizon",
                ["Strategy", "LOLE (h)", "EENS (MWh)", "Services", cost, gain, Word("LOLE limit")],
                [
                    [s.name(), s.lole_hours, s.eens_mwh, s.services, s.cost, s.net_benefit_difference, s.lole_verdict()]
                    for s in self.strategies
                ],
            ),
            SummaryTable(
                Word("Intervals of strategy {id}", id=self.strategies[-1].name()),
                ["Generator", "Months"],
                [[name, months or Word("never")] for name, months in intervals.items()],
            ),
            SummaryTable(
                "LOLE by year (h)", ["Year", *(Word("{name}", name=s.name()) for s in self.strategies)], years
            ),
        ]
