"""The summary of `asset_health`."""

from collections.abc import Iterator, Sequence

from gridworth_core.messages.message import Message, money
from gridworth_core.studies.asset_health.consequences import Consequences
from gridworth_core.studies.asset_health.result import AssetRisk, RiskYear


def summary_of(
    assets: Sequence[AssetRisk], years: Sequence[RiskYear], consequences: Consequences, uncalibrated: Sequence[str]
) -> Message:
    findings = _findings(assets, years, consequences.currency)
    return Message.sentences(*findings, *_limits(assets, consequences, uncalibrated))


def _findings(assets: Sequence[AssetRisk], years: Sequence[RiskYear], currency: str | None) -> Iterator[Message]:
    top, today, later = assets[0], years[0], years[-1]
    yield Message.finding(
        "health_top_risk",
        "{id} carries the most risk: {risk} a year of {total} in all, at a health score of {score:.1f} out of 10, "
        "where 10 is the worst.",
        id=top.id,
        risk=money(top.risk_per_year, currency),
        total=money(today.risk_per_year, currency),
        score=top.health_score,
    )
    # A sound asset can lead by its consequence alone, and renewing it would gain nothing.
    best = max(assets, key=lambda asset: asset.avoidable_risk_per_year)
    if best.avoidable_risk_per_year <= 0:
        yield Message.finding("health_no_avoidable_risk", "Renewing an asset would remove none of today's risk.")
    elif best is not top:
        yield Message.finding(
            "health_most_avoidable_risk",
            "Renewing {id} would remove the most: {risk} a year.",
            id=best.id,
            risk=money(best.avoidable_risk_per_year, currency),
        )
    yield Message.finding(
        "health_poor_count",
        "Health is poor (HI4 or HI5) in {today:,} of {assets:asset|assets} today, and in {later:,} after "
        "{years:year|years} if nothing is done.",
        today=today.poor_health_count,
        assets=len(assets),
        later=later.poor_health_count,
        years=later.year,
    )
    if gassing := [asset.id for asset in assets if asset.abnormal_gases]:
        yield Message.finding("health_gassing_units", "Gas is abnormal in {ids:list3}.", ids=gassing)


def _limits(assets: Sequence[AssetRisk], consequences: Consequences, uncalibrated: Sequence[str]) -> Iterator[Message]:
    if uncalibrated:
        yield Message.finding(
            "health_share_uncalibrated",
            "The failure rates of {count:asset|assets} are British ones, not calibrated to your record.",
            count=sum(asset.health_class in uncalibrated for asset in assets),
        )
    if consequences.unconverted:
        yield Message.finding(
            "health_money_mixed", "Costs in pounds were not converted to your money, so do not rely on the amounts."
        )
    elif count := int(consequences.british.sum()):
        yield Message.finding(
            "health_costs_british", "The failures of {count:asset|assets} are priced at British costs.", count=count
        )
