"""Faults of an `outage_trends` study that involve more than one field."""

from collections.abc import Iterator

from gridworth_core.inputs.faults import Fault, duplicate_ids, suggestion
from gridworth_core.inputs.structure import column_key
from gridworth_core.messages.message import Message, Word
from gridworth_core.outages.checks import check_outage_log
from gridworth_core.studies.outage_trends.study import OutageTrendsStudy


def study_faults(study: OutageTrendsStudy) -> Iterator[Fault]:
    yield from check_outage_log(study).faults
    yield from duplicate_ids((("feeders",), Word("feeder"), study.feeders))
    if study.feeder_column and column_key(study.feeder_column) not in (columns := study.register_columns()):
        message = Message.error(
            "feeder_column_unknown",
            "feeder_column: components has no column '{column}'{suggestion}",
            column=study.feeder_column,
            suggestion=suggestion(study.feeder_column, columns.values()),
        )
        yield Fault(("feeder_column",), message, "unknown_reference")
