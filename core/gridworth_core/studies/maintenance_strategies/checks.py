"""Checks of `maintenance_strategies`."""

from collections.abc import Iterator
from itertools import pairwise

from gridworth_core.generation.checks import generation_faults
from gridworth_core.inputs.faults import Fault, Location, at_most_one, duplicate_ids
from gridworth_core.messages.message import Message, Word, element
from gridworth_core.studies.maintenance_strategies.study import (
    SEARCHED,
    MaintenanceStrategiesStudy,
    Strategy,
    WearingUnits,
)

_MOST_UNIT_YEARS, _MOST_LEVEL_YEARS = 50_000, 2000


def study_faults(study: MaintenanceStrategiesStudy) -> Iterator[Fault]:
    yield from generation_faults(study)
    yield from duplicate_ids((("strategies",), Word("strategy"), study.strategies))
    for index, row in enumerate(study.generators):
        yield from _generator_faults(row, ("generators", index))
    for index, strategy in enumerate(study.strategies):
        yield from _strategy_faults(study, strategy, ("strategies", index))
    if study.search and not study.economics:
        message = Message.error("interval_search_needs_economics", "economics is required with search")
        yield Fault(("economics",), message, "missing")
    if sum(row.count for row in study.generators) * study.horizon_years > _MOST_UNIT_YEARS:
        message = Message.error(
            "too_many_unit_years", "units times years should be at most {most:,}", most=_MOST_UNIT_YEARS
        )
        yield Fault(("horizon_years",), message)
    if len(study.load_levels or ()) * study.horizon_years > _MOST_LEVEL_YEARS:
        message = Message.error(
            "too_many_load_level_years",
            "load_levels times years should be at most {most:,}; give a load_profile instead",
            most=_MOST_LEVEL_YEARS,
        )
        yield Fault(("load_levels",), message)


def _generator_faults(row: WearingUnits, at: Location) -> Iterator[Fault]:
    for field, needed in (("design_life_years", row.wear_alpha), ("repair_hours", row.wear_alpha or row.repair_beta)):
        if needed and not getattr(row, field):
            message = Message.error("required_with_wear", "{field} is required with its wear", field=field)
            yield Fault((*at, field), message.at(element(Word("generator"), row.id)), "missing")
    if (row.last_year or row.first_year) < row.first_year:
        message = Message.error("generator_retires_before_start", "last_year is before first_year")
        yield Fault((*at, "last_year"), message.at(element(Word("generator"), row.id)))


def _strategy_faults(study: MaintenanceStrategiesStudy, strategy: Strategy, at: Location) -> Iterator[Fault]:
    label, known = element(Word("strategy"), strategy.id), {row.id for row in study.generators}
    yield from at_most_one(strategy, ("by_availability", "by_capacity", "interval_months"), at, label)
    if study.search and strategy.id == SEARCHED:
        message = Message.error("strategy_id_reserved", "the search's own result has this id")
        yield Fault((*at, "id"), message.at(label), "duplicate")
    for field, bands in (("by_availability", strategy.by_availability), ("by_capacity", strategy.by_capacity)):
        if bands and len(bands.interval_months) != len(bands.thresholds) + 1:
            message = Message.error(
                "intervals_do_not_match_thresholds", "{field} needs one more interval than thresholds", field=field
            )
            yield Fault((*at, field), message.at(label))
        elif bands and any(low >= high for low, high in pairwise(bands.thresholds)):
            message = Message.error("thresholds_not_rising", "the thresholds of {field} should rise", field=field)
            yield Fault((*at, field), message.at(label))
    if strategy.by_availability and max(strategy.by_availability.thresholds) > 1:
        message = Message.error("availability_not_a_fraction", "availabilities are fractions, such as 0.96")
        yield Fault((*at, "by_availability"), message.at(label))
    for name in strategy.interval_months if isinstance(strategy.interval_months, dict) else ():
        if name not in known:
            message = Message.error("interval_for_unknown_generator", "there is no generator '{id}'", id=name)
            yield Fault((*at, "interval_months", name), message.at(label), "unknown_reference")
