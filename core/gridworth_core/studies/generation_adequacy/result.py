"""Result of `generation_adequacy`."""

from typing import Literal

from gridworth_core.results import (
    ConvergencePoint,
    Estimate,
    Percentile,
    RankingEntry,
    Result,
    ResultModel,
    SummaryTable,
    percent,
)


class MonthAdequacy(ResultModel):
    month: int
    """The profile is taken to start on 1 January."""
    lole_hours: Estimate
    lole_days: Estimate
    eens_mwh: Estimate
    lolf: Estimate


class UnitRisk(ResultModel):
    """The units of one generator together."""

    rank: int
    id: str
    eens_mwh_per_year: Estimate
    """Each shortfall, divided among the units by the capacity that they have out unplanned."""
    share: Estimate | None
    """That over the system's; null if the system loses nothing."""


class CarryingCapability(ResultModel):
    id: str
    capacity_mw: float
    elcc_mw: Estimate | None
    """Null if the system without it never loses load, or always does."""


class GenerationAdequacyResult(Result):
    """Figures of days, months and interruptions are null or empty without a `load_profile`."""

    main_figure = "eens_mwh_per_year"

    kind: Literal["generation_adequacy"] = "generation_adequacy"
    lole_hours_per_year: Estimate
    lole_days_per_year: Estimate | None
    """Days on which load is lost at the hour of least margin."""
    lolp: Estimate
    eens_mwh_per_year: Estimate
    xlol_mw: Estimate | None
    """EENS over LOLE: the mean shortfall while there is one."""
    lolf_per_year: Estimate | None
    """Interruptions."""
    hours_per_interruption: Estimate | None
    mwh_per_interruption: Estimate | None
    mw_per_interruption: Estimate | None
    """The energy of an interruption over its hours, which is `xlol_mw`."""
    installed_mw: float
    demand_mwh_per_year: float
    months: list[MonthAdequacy]
    percentiles: dict[str, list[Percentile]] | None
    """Of a year's hours, energy and interruptions; null unless sampled with a `load_profile`."""
    units: list[UnitRisk]
    elcc: list[CarryingCapability]
    peak_mw_at_target: Estimate | None
    """The greatest `peak_mw` that keeps within `lole_target_hours`."""
    convergence: list[ConvergencePoint]
    """`eens_mwh_per_year` as years were added; empty when exact."""

    def stored_ranking(self) -> list[RankingEntry]:
        return [RankingEntry.of(row, "share") for row in self.units]

    def tables(self) -> list[SummaryTable]:
        return [
            SummaryTable(
                "Indices",
                ["LOLE (h/year)", "LOLE (days/year)", "EENS (MWh/year)", "XLOL (MW)", "LOLF (a year)"],
                [
                    [
                        self.lole_hours_per_year,
                        self.lole_days_per_year,
                        self.eens_mwh_per_year,
                        self.xlol_mw,
                        self.lolf_per_year,
                    ]
                ],
            ),
            SummaryTable(
                "Load-carrying capability",
                ["Resource", "Capacity (MW)", "ELCC (MW)"],
                [[c.id, c.capacity_mw, c.elcc_mw] for c in self.elcc],
            ),
            SummaryTable(
                "Units, by share of EENS",
                ["Rank", "Generator", "Share (%)", "EENS (MWh/year)"],
                [[u.rank, u.id, percent(u.share), u.eens_mwh_per_year] for u in self.units],
            ),
            SummaryTable(
                "Months",
                ["Month", "LOLE (h)", "EENS (MWh)", "LOLF"],
                [[m.month, m.lole_hours, m.eens_mwh, m.lolf] for m in self.months],
            ),
        ]
