"""Checks of `transformer_life`."""

from collections.abc import Iterator

from gridworth_core.columns import column, rows_with
from gridworth_core.inputs.faults import Fault, Location, at_most_one, duplicate_ids, in_row
from gridworth_core.messages.message import Message, Word
from gridworth_core.studies.transformer_life.study import ServingTransformer, TransformerLifeStudy
from gridworth_core.studies.transformer_life.timelines import timelines_of
from gridworth_core.thermal.checks import mass_faults, peak_load_faults, standard_faults, timeline_faults

_MOST_PARALLEL = 20


def study_faults(study: TransformerLifeStudy) -> Iterator[Fault]:
    yield from standard_faults(study)
    yield from duplicate_ids((("transformers",), Word("transformer"), study.transformers))
    yield from duplicate_ids((("substations",), Word("substation"), study.substations))
    for index, unit in enumerate(study.transformers):
        yield from mass_faults(unit, ("transformers", index))
        yield from in_row(Word("transformer"), unit.id, _unit_faults(study, unit, ("transformers", index)))
    yield from _substation_faults(study)
    if study.economics and study.economics.lead_time_years >= study.horizon_years:
        message = Message.error(
            "horizon_within_lead_time", "horizon_years should be longer than economics.lead_time_years"
        )
        yield Fault(("horizon_years",), message)
    if study.method == "exact" and study.has_outages():
        message = Message.error("transformer_outages_need_sampling", "outages can only be sampled; use the method auto")
        yield Fault(("method",), message)
    if study.economics and not study.economics.thermal_effects and study.life is None:
        message = Message.error(
            "life_required_without_thermal_effects", "life is required when economics.thermal_effects is false"
        )
        yield Fault(("life",), message, "missing")


def _unit_faults(study: TransformerLifeStudy, unit: ServingTransformer, at: Location) -> Iterator[Fault]:
    economics = study.economics
    yield from at_most_one(unit, ("life_used", "degree_of_polymerisation", "furan_ppm"), at)
    for field, needed, reason in (
        ("repair_hours", unit.failure_rate_per_year, "failure_rate_per_year"),
        ("failure_rate_per_year", unit.repair_hours, "repair_hours"),
        ("breakers", unit.breaker_failure_rate_per_year, "breaker_failure_rate_per_year"),
        ("breaker_failure_rate_per_year", unit.breakers, "breakers"),
        ("breaker_repair_hours", unit.breaker_failure_rate_per_year, "breaker_failure_rate_per_year"),
        ("larger_unit_cost", unit.larger_rating_mva, "larger_rating_mva"),
        ("larger_rating_mva", unit.larger_unit_cost, "larger_unit_cost"),
        ("new_unit_cost", economics, "economics"),
        ("age_years", economics, "economics"),
        ("load_loss_kw", economics and economics.loss_cost_per_mwh, "economics.loss_cost_per_mwh"),
        ("no_load_loss_kw", economics and economics.loss_cost_per_mwh, "economics.loss_cost_per_mwh"),
    ):
        if needed and getattr(unit, field) is None:
            message = Message.error(
                "transformer_field_required", "{field} is required with {other}", field=field, other=reason
            )
            yield Fault((*at, field), message, "missing")
    if unit.larger_rating_mva and unit.larger_rating_mva <= unit.rating_mva:
        message = Message.error("larger_rating_not_larger", "larger_rating_mva should be above rating_mva")
        yield Fault((*at, "larger_rating_mva"), message)
    if unit.salvage_value >= min(unit.new_unit_cost or float("inf"), unit.larger_unit_cost or float("inf")):
        message = Message.error("salvage_above_new_unit_cost", "salvage_value should be less than a new unit's cost")
        yield Fault((*at, "salvage_value"), message)


def _substation_faults(study: TransformerLifeStudy) -> Iterator[Fault]:
    members, timelines = study.units_by_substation(), timelines_of(study)
    yield from dict.fromkeys(fault for timeline in timelines.values() for fault in timeline_faults(timeline))
    for name, units in members.items():
        if len(units) > _MOST_PARALLEL:
            message = Message.error(
                "too_many_parallel_transformers",
                "{count} units run in parallel in {substation}; give each its substation",
                count=len(units),
                substation=name,
            )
            yield Fault(("transformers",), message)
        if name not in timelines:
            message = Message.error(
                "substation_without_profile",
                "profile has no rows for substation {substation}, and none for all",
                substation=name,
            )
            yield Fault(("profile",), message, "missing")
        else:
            peak_mva = study.substation(name).peak_mva or timelines[name].load_mva.max()
            yield from peak_load_faults(peak_mva, sum(unit.rating_mva for unit in units), name)
    named = {("substations", n, "id"): row.id for n, row in enumerate(study.substations)}
    names = column(study.profile, "substation")
    first_rows = {names[row]: row for row in reversed(rows_with(study.profile, "substation"))}
    for at, name in (named | {("profile", row, "substation"): name for name, row in first_rows.items()}).items():
        if name not in members:
            message = Message.error(
                "substation_without_transformer", "no transformer is in substation {substation}", substation=name
            )
            yield Fault(at, message.at(at[0]), "unknown_reference")
