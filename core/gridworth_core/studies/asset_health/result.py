"""Result of `asset_health`. Failures are functional ones: defects and faults, not only deaths."""

from typing import Literal

from pydantic import Field

from gridworth_core.curtailment.binding_limits import LimitReached
from gridworth_core.curtailment.outage_results import WorstOutage, worst_outage_tables
from gridworth_core.health.assessment import Effect
from gridworth_core.health.calibration import Calibration
from gridworth_core.health.oil import DuvalZone
from gridworth_core.messages.message import Word
from gridworth_core.results import Cell, RankingEntry, Result, ResultModel, SummaryTable, in_money

HealthBand = Literal["HI1", "HI2", "HI3", "HI4", "HI5"]
CriticalityBand = Literal["C1", "C2", "C3", "C4"]


class HealthFinding(ResultModel):
    """What one test or inspection does to the score."""

    input: str
    tapchanger: bool
    factor: float
    cap: float
    collar: float


class HealthYear(ResultModel):
    year: int
    """Years from today, with nothing done."""
    health_score: float
    health_band: HealthBand
    failure_rate_per_year: float
    risk_per_year: float


class AssetRisk(ResultModel):
    rank: int
    """By `risk_per_year`."""
    id: str
    health_class: str
    age_years: float
    expected_life_years: float
    """The normal life, over the next two factors."""
    duty_factor: float
    location_factor: float
    health_score: float
    """0.5 when new, 5.5 at its expected life, and at most 10 today. The worse of the asset and its tapchanger."""
    health_band: HealthBand
    tapchanger_score: float | None
    decided_by: str
    """The input that set the score: a column, an inspection, `oil`, `gas`, `furan`, `reliability` or `age`."""
    decided_as: Effect
    findings: list[HealthFinding]
    missing_inputs: list[str]
    """Those that its class takes, and that were not given."""
    last_sampled: str | None
    """The date of its last row in `oil_samples`."""
    abnormal_gases: list[str]
    duval_zone: DuvalZone | None
    """Null unless gas is abnormal and there is enough of the triangle's three."""
    degree_of_polymerisation: float | None
    """From furan, for plain kraft paper."""
    failure_rate_per_year: float
    """For its whole length."""
    failure_rate_ci95: tuple[float, float] | None
    """From the calibration of its class; null without one."""
    catastrophic_rate_per_year: float
    consequence: float
    """The mean cost of one failure, lost energy included."""
    ens_mwh_per_failure: float
    lost_supply_from: Literal["network", "feeder_network", "interrupted_mw", "reference", "none"]
    """`reference`: the method's British cost of lost supply, which gives no MWh."""
    criticality: float
    """`consequence` over its class's reference cost."""
    criticality_band: CriticalityBand
    risk_per_year: float
    """The failure rate times the consequence."""
    risk_ci95: tuple[float, float] | None
    avoidable_risk_per_year: float
    """The part of it that a new unit would not have."""
    long_term_risk: float
    """The present value of the risk of today and of the next 30 years, with nothing done."""
    by_year: list[HealthYear]


class RiskCell(ResultModel):
    year: int
    """0, or the horizon."""
    health_band: HealthBand
    criticality_band: CriticalityBand
    count: int
    risk_per_year: float


class RiskYear(ResultModel):
    year: int
    failures_per_year: float
    risk_per_year: float
    poor_health_count: int
    """The assets in HI4 and HI5."""


class ClassRisk(ResultModel):
    id: str
    count: int
    k_percent: float
    """Before calibration."""
    catastrophic_share: float
    calibration_factor: float | None
    mean_health_score: float
    failures_per_year: float
    risk_per_year: float


class AssetHealthResult(Result):
    """Each asset's health, failure rate and risk, today and in the years ahead."""

    kind: Literal["asset_health"] = "asset_health"
    constants: str
    """The source and version of the method's constants."""
    currency: str | None
    horizon_years: int
    risk_per_year: float
    """Of all assets, today."""
    avoidable_risk_per_year: float
    assets: list[AssetRisk]
    """By falling risk."""
    risk_matrix: list[RiskCell]
    """Every cell, today and at the horizon."""
    by_year: list[RiskYear]
    """From today, which is year 0."""
    classes: list[ClassRisk]
    calibrations: list[Calibration]
    worst_outages: list[WorstOutage] = Field(default=[])
    """The ten of `network` that lose most energy today, and the limits that bind in each."""
    intact_limits: list[LimitReached] = Field(default=[])
    """What binds where `network` loses load with nothing out."""

    def stored_ranking(self) -> list[RankingEntry]:
        return [RankingEntry.of(row, "risk_per_year") for row in self.assets]

    def _money(self, label: Word) -> str:
        return in_money(label, self.currency)

    def tables(self) -> list[SummaryTable]:
        risk = self._money(Word("Risk a year"))
        ranking: list[list[Cell]] = [
            [a.rank, a.id, a.health_score, a.decided_by, a.failure_rate_per_year, a.consequence, a.risk_per_year]
            for a in self.assets
        ]
        worst = sorted(self.assets, key=lambda asset: -asset.health_score)
        health: list[list[Cell]] = [
            [a.id, a.age_years, a.health_score, a.by_year[-1].health_score, a.decided_by, a.avoidable_risk_per_year]
            for a in worst
        ]
        oil: list[list[Cell]] = [
            [a.id, a.last_sampled, ", ".join(a.abnormal_gases) or None, a.duval_zone, a.degree_of_polymerisation]
            for a in sorted(worst, key=lambda asset: not asset.abnormal_gases)
            if a.abnormal_gases or a.degree_of_polymerisation
        ]
        classes: list[list[Cell]] = [
            [c.id, c.count, c.mean_health_score, c.failures_per_year, c.risk_per_year] for c in self.classes
        ]
        calibrations: list[list[Cell]] = [
            [c.health_class, c.failures, c.expected_failures, c.factor, *c.factor_ci95] for c in self.calibrations
        ]
        score, decided, rate = Word("Health score"), Word("Decided by"), Word("Failures a year")
        later, avoidable = Word("Score in year {year}", year=self.horizon_years), Word("Avoidable risk a year")
        return [
            SummaryTable(
                "Ranking", ["Rank", "Asset", score, decided, rate, self._money(Word("Consequence")), risk], ranking
            ),
            SummaryTable(
                Word("Worst health"), ["Asset", "Age (years)", score, later, decided, self._money(avoidable)], health
            ),
            SummaryTable(
                Word("Gas and paper"),
                ["Asset", Word("Last sample"), Word("Abnormal gases"), Word("Duval zone"), Word("Paper's DP")],
                oil,
            ),
            SummaryTable(Word("Health classes"), [Word("Health class"), Word("Units"), score, rate, risk], classes),
            SummaryTable(
                Word("Calibration"),
                [Word("Health class"), Word("Counted"), Word("Expected"), "Factor", "95 % from", "95 % to"],
                calibrations,
            ),
            *worst_outage_tables(self.worst_outages),
        ]
