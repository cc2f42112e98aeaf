"""Put the result of `asset_health` together."""

from collections.abc import Iterator
from typing import Any, get_args

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.health import cnaim_2_1 as cnaim
from gridworth_core.health.assessment import Assessment
from gridworth_core.health.curves import rate_over_k
from gridworth_core.health.oil import abnormal_gases, duval_zone
from gridworth_core.health.tables import NEW_SCORE
from gridworth_core.lifetime.insulation import polymerisation_from_furan
from gridworth_core.messages.message import Message
from gridworth_core.results import Provenance, rows_of
from gridworth_core.studies.asset_health.consequences import Consequences
from gridworth_core.studies.asset_health.result import (
    AssetHealthResult,
    AssetRisk,
    ClassRisk,
    CriticalityBand,
    HealthBand,
    RiskCell,
    RiskYear,
)
from gridworth_core.studies.asset_health.summary import summary_of
from gridworth_core.studies.asset_health.system import RiskSystem

_HEALTH_BANDS, _CRITICALITY_BANDS = get_args(HealthBand), get_args(CriticalityBand)
_FIRST_POOR_BAND = _HEALTH_BANDS.index("HI4")


def _band(edges: tuple[float, ...], values: Floats) -> Ints:
    return np.searchsorted(edges, values * (1 + 1e-12), side="right")


class _Figures:
    """A row for every asset, and a column for each year from today."""

    def __init__(self, system: RiskSystem, consequences: Consequences) -> None:
        self.system, self.consequences, self.horizon = system, consequences, system.study.horizon_years
        self.scores, self.risk = system.health.curves.scores(system.years), system.rates * consequences.cost
        self.criticality = consequences.cost / consequences.reference[:, None]
        self.health_band = _band(cnaim.HEALTH_BAND_EDGES, self.scores)
        self.criticality_band = _band(cnaim.CRITICALITY_EDGES, self.criticality)
        scored = np.flatnonzero(system.health.scored)
        self.order = scored[np.lexsort((-self.scores[scored, 0], -self.risk[scored, 0]))]

    def assets(self) -> list[AssetRisk]:
        system, health, order, ahead = self.system, self.system.health, self.order, slice(1, self.horizon + 1)
        numbers, decided = order.tolist(), health.decided_by()
        rate, risk, calibrated = system.rates[order, 0], self.risk[order, 0], health.calibrated[order].tolist()
        terms = cnaim.LONG_TERM_YEARS + 1
        discount = (1 + system.study.economics.interest_rate) ** -system.years[:terms]

        def interval(values: Floats) -> list[list[float] | None]:
            ends = (health.interval_multipliers[:, order] * values).T.tolist()
            return [each if known else None for each, known in zip(ends, calibrated, strict=True)]

        def years(number: int) -> list[dict[str, Any]]:
            columns = (
                each[number, ahead].tolist() for each in (self.scores, self.health_band, system.rates, self.risk)
            )
            return [
                {
                    "year": year,
                    "health_score": score,
                    "health_band": _HEALTH_BANDS[band],
                    "failure_rate_per_year": failures,
                    "risk_per_year": money,
                }
                for year, (score, band, failures, money) in enumerate(zip(*columns, strict=True), 1)
            ]

        described = [_described(health.assessments[n], float(health.curves.score[n, 1])) for n in numbers]
        arrays = {
            "health_score": self.scores[order, 0],
            "failure_rate_per_year": rate,
            "catastrophic_rate_per_year": rate * health.catastrophic_share[order],
            "consequence": self.consequences.cost[order, 0],
            "ens_mwh_per_failure": self.consequences.lost_mwh[order, 0],
            "criticality": self.criticality[order, 0],
            "risk_per_year": risk,
            "avoidable_risk_per_year": risk * (1 - rate_over_k(NEW_SCORE) / rate_over_k(self.scores[order, 0])),
            "long_term_risk": (self.risk[order, :terms] * discount).sum(axis=1),
        }
        columns = {
            **{name: [row[name] for row in described] for name in described[0]},
            **{name: values.tolist() for name, values in arrays.items()},
            "rank": range(1, len(order) + 1),
            "id": [system.study.assets[n].id for n in numbers],
            "health_class": [system.study.assets[n].health_class for n in numbers],
            "health_band": [_HEALTH_BANDS[band] for band in self.health_band[order, 0]],
            "criticality_band": [_CRITICALITY_BANDS[band] for band in self.criticality_band[order, 0]],
            "decided_by": [decided[n][0] for n in numbers],
            "decided_as": [decided[n][1] for n in numbers],
            "lost_supply_from": [self.consequences.supply_from[n] for n in numbers],
            "failure_rate_ci95": interval(rate),
            "risk_ci95": interval(risk),
            "by_year": map(years, numbers),
        }
        return rows_of(AssetRisk, columns)

    def matrix(self) -> Iterator[RiskCell]:
        for year in (0, self.horizon):
            health, criticality = self.health_band[self.order, year], self.criticality_band[self.order, year]
            for row, column in np.ndindex(len(_HEALTH_BANDS), len(_CRITICALITY_BANDS)):
                members = self.order[(health == row) & (criticality == column)]
                yield RiskCell(
                    year=year,
                    health_band=_HEALTH_BANDS[row],
                    criticality_band=_CRITICALITY_BANDS[column],
                    count=len(members),
                    risk_per_year=self.risk[members, year].sum(),
                )

    def years(self) -> Iterator[RiskYear]:
        for year in range(self.horizon + 1):
            yield RiskYear(
                year=year,
                failures_per_year=self.system.rates[self.order, year].sum(),
                risk_per_year=self.risk[self.order, year].sum(),
                poor_health_count=int((self.health_band[self.order, year] >= _FIRST_POOR_BAND).sum()),
            )

    def classes(self) -> Iterator[ClassRisk]:
        health = self.system.health
        factors = {each.health_class: each.factor for each in health.calibrations}
        for name, rows in health.members.items():
            constants = health.assessments[rows[0]].constants
            yield ClassRisk(
                id=name,
                count=len(rows),
                k_percent=constants.k_percent,
                catastrophic_share=constants.catastrophic_share,
                calibration_factor=factors.get(name),
                mean_health_score=self.scores[rows, 0].mean(),
                failures_per_year=self.system.rates[rows, 0].sum(),
                risk_per_year=self.risk[rows, 0].sum(),
            )


def _described(assessment: Assessment, tapchanger_score: float) -> dict[str, Any]:
    main, records = assessment.parts[0], assessment.records
    furan = records.last.get("furan_ppm")
    return {
        "age_years": main.age_years,
        "expected_life_years": main.expected_life_years,
        "duty_factor": main.duty_factor,
        "location_factor": assessment.location_factor,
        "tapchanger_score": tapchanger_score if assessment.parts[1:] else None,
        "findings": [
            {"input": finding.input, "tapchanger": part is not main, **finding.modifier._asdict()}
            for part in assessment.parts
            for finding in part.findings
        ],
        "missing_inputs": assessment.missing,
        "last_sampled": records.last_sampled and records.last_sampled.isoformat(),
        "abnormal_gases": abnormal_gases(records.last),
        "duval_zone": duval_zone(records.last),
        "degree_of_polymerisation": None if furan is None else polymerisation_from_furan(furan),
    }


def _warnings(system: RiskSystem, consequences: Consequences) -> Iterator[Message]:
    if ids := [asset.id for asset in system.study.assets if asset.health_class is None]:
        yield Message.caution(
            "assets_without_health_class", "These have no health_class, and are left out: {ids}.", ids=ids
        )
    yield from system.health.warnings()
    yield from consequences.warnings()


def assemble_result(system: RiskSystem, consequences: Consequences) -> AssetHealthResult:
    figures = _Figures(system, consequences)
    assets, years = figures.assets(), list(figures.years())
    return AssetHealthResult(
        summary=summary_of(assets, years, consequences, system.health.uncalibrated_classes()),
        warnings=list(_warnings(system, consequences)),
        provenance=Provenance(),
        constants=cnaim.SOURCE,
        currency=consequences.currency,
        horizon_years=figures.horizon,
        risk_per_year=years[0].risk_per_year,
        worst_outages=system.network.worst_outages() if system.network else [],
        intact_limits=consequences.intact_limits,
        avoidable_risk_per_year=sum(asset.avoidable_risk_per_year for asset in assets),
        assets=assets,
        risk_matrix=list(figures.matrix()),
        by_year=years,
        classes=sorted(figures.classes(), key=lambda each: -each.risk_per_year),
        calibrations=system.health.calibrations,
    )
