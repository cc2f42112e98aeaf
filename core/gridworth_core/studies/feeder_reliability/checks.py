"""Faults of a `feeder_reliability` study."""

from collections.abc import Iterator
from itertools import compress
from operator import not_

from gridworth_core.columns import column
from gridworth_core.feeders.checks import feeder_study_faults
from gridworth_core.inputs.faults import Fault, duplicate_ids
from gridworth_core.messages.message import Message, Word, element
from gridworth_core.outages.checks import check_outage_log, length_faults
from gridworth_core.studies.feeder_reliability.limits import LOAD_INDICES
from gridworth_core.studies.feeder_reliability.logged import LoggedOutages, log_study_of
from gridworth_core.studies.feeder_reliability.study import FeederReliabilityStudy

_LEVELS = {"system": Word("system"), "feeder": Word("feeder"), "load": Word("load")}


def study_faults(study: FeederReliabilityStudy) -> Iterator[Fault]:
    yield from _faults_with_log(study) if study.events else feeder_study_faults(study)
    yield from duplicate_ids((("feeders",), Word("feeder"), study.feeders))
    branches, heads = study.network.branches if study.feeders else [], set()
    closed = set(compress(column(branches, "id"), map(not_, column(branches, "normally_open"))))
    for index, feeder in enumerate(study.feeders):
        at, head = ("feeders", index, "branch"), feeder.branch or feeder.id
        if head not in closed:
            message = Message.error("feeder_head_unknown", "the network has no closed branch '{branch}'", branch=head)
            yield Fault(at, message.at(element(Word("feeder"), feeder.id)), "unknown_reference")
        elif head in heads:
            message = Message.error("feeder_head_repeated", "another feeder starts at '{branch}'", branch=head)
            yield Fault(at, message.at(element(Word("feeder"), feeder.id)), "duplicate")
        heads.add(head)
    for index, limit in enumerate(study.limits):
        if (limit.index in LOAD_INDICES) != (limit.applies_to == "load"):
            message = Message.error(
                "limit_index_does_not_apply",
                "a {applies_to} has no {index}",
                applies_to=_LEVELS[limit.applies_to],
                index=limit.index,
            )
            place = Message.phrase("limits_row", "limits row {row}", row=index + 1)
            yield Fault(("limits", index, "index"), message.at(place))


def _faults_with_log(study: FeederReliabilityStudy) -> Iterator[Fault]:
    checked = check_outage_log(log_study_of(study))
    if found := [*checked.faults, *length_faults(checked)]:
        yield from (*found, *feeder_study_faults(study))
        return
    logged = LoggedOutages(study, checked.log)
    if not logged.any_on_network:
        message = Message.error(
            "feeder_log_not_of_network",
            "no event's component_id is the id of a branch or source of the network; the first is '{id}'",
            id=study.events[0].component_id,
        )
        yield Fault(("events",), message, "unknown_reference")
    if logged.rates.without_repair_hours:
        message = Message.error(
            "feeder_log_lacks_durations",
            "the log has no durations for the failures of {ids}; give them, or give repair_hours",
            ids=logged.rates.without_repair_hours,
        )
        yield Fault(("events",), message, "missing")
    yield from feeder_study_faults(logged.rated_study())
