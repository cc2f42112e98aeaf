"""Faults of a `replacement_ranking` study that involve more than one field."""

from collections.abc import Iterator
from dataclasses import replace

from gridworth_core.health.checks import health_faults
from gridworth_core.health.classes import classes_of
from gridworth_core.inputs.faults import Fault, at_most_one
from gridworth_core.lifetime.checks import asset_faults, life_faults
from gridworth_core.messages.message import Message, Word, element
from gridworth_core.network.model import Generator
from gridworth_core.network.study_checks import network_study_faults
from gridworth_core.studies.replacement_ranking.study import RankingEconomics, ReplacementRankingStudy

# Enumeration keeps a figure for each set of a zone's assets, and visits each set of its components.
_MOST_EXACT_ASSETS, _MOST_EXACT_COMPONENTS = 20, 26


def study_faults(study: ReplacementRankingStudy) -> Iterator[Fault]:
    found = [*network_study_faults(study), *_asset_faults(study)]
    yield from found
    yield from _life_faults(study)
    yield from _health_faults(study)
    if study.economics:
        yield from _economics_faults(study.economics)
    if study.method == "exact" and not found:
        yield from _enumeration_faults(study)


def _asset_faults(study: ReplacementRankingStudy) -> Iterator[Fault]:
    equipment = {row.id: row for row in study.network.equipment()}
    yield from asset_faults(study, equipment, Word("branch, generator or source"))
    for index, asset in enumerate(study.assets):
        if isinstance(row := equipment.get(asset.id), Generator) and row.count > 1:
            message = Message.error(
                "asset_is_several_units", "this generator is {count} units; give each its own row", count=row.count
            )
            yield Fault(("assets", index, "id"), message.at(element(Word("asset"), asset.id)))
        if study.economics and asset.replacement_cost is None:
            message = Message.error("replacement_cost_required", "replacement_cost is required with economics")
            yield Fault(("assets", index, "replacement_cost"), message.at(element(Word("asset"), asset.id)), "missing")


def _life_faults(study: ReplacementRankingStudy) -> Iterator[Fault]:
    """An asset with a health class needs no life."""
    rows = [index for index, asset in enumerate(study.assets) if asset.health_class is None]
    if rows or study.fleet:
        for fault in life_faults(study.model_copy(update={"assets": [study.assets[index] for index in rows]})):
            table, *rest = fault.location
            yield replace(fault, location=(table, rows[int(rest[0])], *rest[1:])) if table == "assets" else fault


def _health_faults(study: ReplacementRankingStudy) -> Iterator[Fault]:
    ages, classes = [study.age_years(asset) for asset in study.assets], classes_of(study)
    yield from health_faults(study, study.assets, ages, study.of_assets("length_km"))
    for index, (asset, hours) in enumerate(zip(study.assets, study.of_assets("repair_hours"), strict=True)):
        if hours is None and asset.health_class in classes and classes[asset.health_class].catastrophic_share < 1:
            message = Message.error(
                "health_needs_repair_hours", "give repair_hours: some failures of its health_class are repaired"
            )
            yield Fault(("assets", index, "repair_hours"), message.at(element(Word("asset"), asset.id)), "missing")


def _economics_faults(economics: RankingEconomics) -> Iterator[Fault]:
    for fault in at_most_one(economics, ("allowed_ens_mwh", "allowed_ens_share"), ("economics",)):
        yield Fault(fault.location, fault.message.at("economics"))
    if economics.budget is None or economics.ens_cost_per_mwh is not None:
        for field in ("ens_cost_per_mwh", "interest_rate"):
            if getattr(economics, field) is None:
                message = Message.error(
                    "recommendation_price_required", "economics.{field} is required for a recommendation", field=field
                )
                yield Fault(("economics", field), message, "missing")


def _enumeration_faults(study: ReplacementRankingStudy) -> Iterator[Fault]:
    # Only this check needs the numerical libraries.
    from gridworth_core.studies.replacement_ranking.asset_zones import network_of  # noqa: PLC0415

    network = network_of(study)
    for zone in network.zones:
        assets = int((zone.components < len(study.assets)).sum())
        if assets > _MOST_EXACT_ASSETS or len(zone.components) > _MOST_EXACT_COMPONENTS:
            message = Message.error(
                "ranking_too_large_to_enumerate",
                "method exact can enumerate {most_components} components that affect each other, {most_assets} of "
                "them ageing; here there are {component_count:,}, {asset_count:,} ageing ({ids:list3}); use auto",
                most_components=_MOST_EXACT_COMPONENTS,
                most_assets=_MOST_EXACT_ASSETS,
                component_count=len(zone.components),
                asset_count=assets,
                ids=[network.components.ids[number] for number in zone.components],
            )
            yield Fault(("method",), message)
            return
