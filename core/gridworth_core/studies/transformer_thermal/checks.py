"""Checks of `transformer_thermal`."""

from collections.abc import Iterator

from gridworth_core.inputs.faults import Fault, duplicate_ids
from gridworth_core.messages.message import Message, Word, element
from gridworth_core.studies.transformer_thermal.study import TransformerThermalStudy
from gridworth_core.thermal.checks import mass_faults, peak_load_faults, standard_faults, timeline_faults
from gridworth_core.thermal.timeline import Timeline

_MOST_STEPS = 20_000_000


def study_faults(study: TransformerThermalStudy) -> Iterator[Fault]:
    yield from standard_faults(study)
    yield from duplicate_ids((("transformers",), Word("transformer"), study.transformers))
    for index, unit in enumerate(study.transformers):
        yield from mass_faults(unit, ("transformers", index))
    timeline = Timeline(study, study.profile, range(len(study.profile)), study.ambient_c)
    yield from timeline_faults(timeline)
    yield from peak_load_faults(timeline.load_mva.max(), sum(unit.rating_mva for unit in study.transformers))
    ids, hours = {unit.id for unit in study.transformers}, timeline.hours.sum()
    for index, outage in enumerate(study.outages):
        if outage.id not in ids:
            message = Message.error("unknown_transformer", "there is no such transformer")
            yield Fault(("outages", index, "id"), message.at(element(Word("outage"), outage.id)), "unknown_reference")
        elif outage.start_hour >= hours:
            message = Message.error("outage_after_profile", "the profile ends at hour {hours:g}", hours=hours)
            yield Fault(("outages", index, "start_hour"), message.at(element(Word("outage"), outage.id)))
    if study.integration_minutes and hours * 60 / study.integration_minutes > _MOST_STEPS:
        message = Message.error(
            "too_many_integration_steps", "integration_minutes would make more than {most:,} steps", most=_MOST_STEPS
        )
        yield Fault(("integration_minutes",), message)
