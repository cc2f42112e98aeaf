"""Faults of an `outage_trends` study that involve more than one field."""

from collections.abc import Iterator

from gridworth_core.inputs.faults import Fault
from gridworth_core.outages.checks import check_outage_log
from gridworth_core.studies.outage_trends.study import OutageTrendsStudy


def study_faults(study: OutageTrendsStudy) -> Iterator[Fault]:
    yield from check_outage_log(study).faults
