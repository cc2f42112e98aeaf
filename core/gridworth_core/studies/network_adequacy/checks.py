"""Checks of `network_adequacy`."""

from collections.abc import Iterator

from gridworth_core.inputs.faults import Fault
from gridworth_core.messages.message import Message
from gridworth_core.network.study_checks import network_study_faults
from gridworth_core.studies.network_adequacy.study import NetworkAdequacyStudy

MOST_EXACT_COMPONENTS = 24


def study_faults(study: NetworkAdequacyStudy) -> Iterator[Fault]:
    found = list(network_study_faults(study))
    yield from found
    if study.method == "exact" and not found:
        from gridworth_core.curtailment.zone_loss import ZonedNetwork  # noqa: PLC0415  (it needs numba)

        count = sum(len(zone.components) for zone in ZonedNetwork(study, []).zones)
        if count > MOST_EXACT_COMPONENTS:
            message = Message.error(
                "too_many_components_to_enumerate",
                "method exact can enumerate {most} components that fail, not {count:,}; use auto",
                most=MOST_EXACT_COMPONENTS,
                count=count,
            )
            yield Fault(("method",), message)
