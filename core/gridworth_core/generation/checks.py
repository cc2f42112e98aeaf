"""Checks that studies of a generating system share."""

from collections.abc import Iterator

from gridworth_core.generation.study import GenerationStudy
from gridworth_core.inputs.faults import Fault, duplicate_ids, in_row
from gridworth_core.messages.message import Message, Word
from gridworth_core.network.checks import outage_data_faults
from gridworth_core.network.load_shape_checks import load_shape_faults, load_shape_warnings

_MOST_FAILURES_A_YEAR = 8760


def generation_faults(study: GenerationStudy) -> Iterator[Fault]:
    yield from load_shape_faults(study)
    noun = Word("generator")
    yield from duplicate_ids((("generators",), noun, study.generators))
    for index, row in enumerate(study.generators):
        at = ("generators", index)
        faults = list(outage_data_faults(row, at))
        if row.failures_per_year() > _MOST_FAILURES_A_YEAR:
            message = Message.error("generator_fails_too_often", "it fails more than once an hour; check the units")
            faults.append(Fault(at, message))
        yield from in_row(noun, row.id, faults)
    if (rows := len(study.load_profile or ())) > study.year_hours():
        message = Message.error(
            "generation_profile_too_long",
            "load_profile has {rows:,} rows, more than a year; run each year by itself",
            rows=rows,
        )
        yield Fault(("load_profile",), message)


def generation_warnings(study: GenerationStudy) -> Iterator[Message]:
    yield from load_shape_warnings(study)
    if not study.has_load_shape():
        yield Message.caution(
            "system_load_stays_at_peak",
            "No load_profile, load_levels or load_duration_curve was given: load stays at its peak all year.",
        )
    if perfect := [row.id for row in study.generators if row.repair_hours is None]:
        yield Message.caution(
            "generators_never_fail", "These generators have no outage data, so they never fail: {ids}.", ids=perfect
        )
    if not study.load_profile:
        yield Message.note(
            "no_chronological_figures", "Without a load_profile there are no figures for days, months or interruptions."
        )
