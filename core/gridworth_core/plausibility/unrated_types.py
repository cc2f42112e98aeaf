"""Rates by type that pass over part of the network, since lines and cables are different types."""

from collections.abc import Iterator

from gridworth_core.columns import values_by_row
from gridworth_core.inputs.study import Study
from gridworth_core.messages.message import Message
from gridworth_core.network.outage_data import OutageDataStudy


def unrated_types(study: Study) -> Iterator[Message]:
    if not isinstance(study, OutageDataStudy) or study.network is None:
        return
    given, named = {row.type for row in study.outage_data}, {row.id for row in study.outage_data}
    for rated, other in (("line", "cable"), ("cable", "line")):
        branches = study.network.branches if rated in given and other not in given else ()
        rows = values_by_row(branches, "id", "type", "repair_hours")
        if ids := [name for name, kind, hours in rows if kind == other and hours is None and name not in named]:
            yield Message.changes_decision(
                "outage_data_misses_type",
                "outage_data has rates for the type {rated} but none for {other}, so these have no repairable "
                "failures: {ids}.",
                rated=rated,
                other=other,
                ids=ids,
            )
