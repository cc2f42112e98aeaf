"""Checks of `generation_adequacy`."""

from collections.abc import Iterator

from gridworth_core.generation.checks import generation_faults
from gridworth_core.inputs.faults import Fault, duplicate_ids
from gridworth_core.messages.message import Message, Word, element
from gridworth_core.studies.generation_adequacy.study import GenerationAdequacyStudy

_DERATING = ("derated_mw", "deratings_per_year", "derated_hours")


def study_faults(study: GenerationAdequacyStudy) -> Iterator[Fault]:
    yield from generation_faults(study)
    repeated = duplicate_ids(
        (("generators",), Word("generator"), study.generators),
        (("renewables",), Word("renewable"), study.renewables),
        (("storage",), Word("store"), study.storage),
    )
    yield from (fault for fault in repeated if fault.location[0] != "generators")
    yield from _derating_faults(study)
    yield from _maintenance_faults(study)
    yield from _renewable_faults(study)
    known = {row.id for table in (study.generators, study.renewables, study.storage) for row in table}
    for index, name in enumerate(study.elcc_of):
        if name not in known:
            message = Message.error("unknown_elcc_resource", "elcc_of: there is no resource '{id}'", id=name)
            yield Fault(("elcc_of", index), message, "unknown_reference")
    for table in ("storage", "renewables", "maintenance") if study.load_levels or study.load_duration_curve else ():
        if getattr(study, table):
            message = Message.error(
                "table_needs_load_profile", "{table} needs the hours in order: give load as a load_profile", table=table
            )
            yield Fault((table,), message)
    if study.storage and study.method == "exact":
        message = Message.error("storage_needs_sampling", "storage needs the chronological method; use auto")
        yield Fault(("method",), message)


def _derating_faults(study: GenerationAdequacyStudy) -> Iterator[Fault]:
    for index, row in enumerate(study.generators):
        if 0 < len(lacking := [field for field in _DERATING if getattr(row, field) is None]) < len(_DERATING):
            message = Message.error(
                "required_for_derated_state", "{field} is required for a derated state", field=lacking[0]
            )
            yield Fault(("generators", index, lacking[0]), message.at(element(Word("generator"), row.id)), "missing")
        if (row.derated_mw or 0) >= row.capacity_mw:
            message = Message.error("derated_not_below_capacity", "derated_mw should be less than capacity_mw")
            yield Fault(("generators", index, "derated_mw"), message.at(element(Word("generator"), row.id)))


def _maintenance_faults(study: GenerationAdequacyStudy) -> Iterator[Fault]:
    def label(name: str) -> Message:
        return Message.phrase("maintenance_of", "maintenance of {id}", id=name)

    counts = {row.id: row.count for row in study.generators}
    for index, window in enumerate(study.maintenance):
        if window.unit > counts.get(window.id, 0):
            message = Message.error("unknown_generating_unit", "there is no unit {unit} of that id", unit=window.unit)
            yield Fault(("maintenance", index, "id"), message.at(label(window.id)), "unknown_reference")
        if window.start_hour >= study.year_hours():
            message = Message.error("maintenance_after_year_end", "start_hour is past the end of the year")
            yield Fault(("maintenance", index, "start_hour"), message.at(label(window.id)))


def _renewable_faults(study: GenerationAdequacyStudy) -> Iterator[Fault]:
    hours, at = [row.model_extra or {} for row in study.renewable_profile], ("renewable_profile",)
    for name in (row.id for row in study.renewables):
        if not hours:
            message = Message.error("renewable_profile_missing", "renewable_profile has no value for {id}", id=name)
            yield Fault(at, message, "missing")
        elif lacking := [row for row, hour in enumerate(hours, 1) if name not in hour]:
            message = Message.error(
                "renewable_value_missing", "renewable_profile row {row} has no value for {id}", row=lacking[0], id=name
            )
            yield Fault(at, message, "missing")
    if len(hours) > study.year_hours():
        message = Message.error(
            "renewable_profile_too_long",
            "renewable_profile has {rows:,} rows, but the year has {year_hours:,} hours",
            rows=len(hours),
            year_hours=study.year_hours(),
        )
        yield Fault(at, message)
