"""The outage data of many elements at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.columns import numbers
from gridworth_core.inputs.fields import HOURS_PER_YEAR
from gridworth_core.network.model import Branch, Source

_OF_ANY = ("failure_rate_per_year", "mttf_hours", "repair_hours", "planned_outages_per_year", "planned_hours")
_OF_BRANCHES = ("length_km", "failure_rate_per_km_year", "temporary_faults_per_year", "temporary_faults_per_km_year")


class Rates(NamedTuple):
    """Zero where an element gives none."""

    failures: Floats
    temporary_faults: Floats
    planned_outages: Floats
    repair_hours: Floats
    planned_hours: Floats


def rates_of(sources: Sequence[Source], *branches: Sequence[Branch]) -> Rates:
    """Of the sources, and then of each table of branches."""
    of_sources = [numbers(sources, field) for field in _OF_ANY] + [np.zeros(len(sources))] * len(_OF_BRANCHES)
    table = np.hstack([of_sources, *([numbers(rows, field) for field in _OF_ANY + _OF_BRANCHES] for rows in branches)])
    table[~(table > 0)] = 0.0
    failures, mttf_hours, repair_hours, planned, planned_hours, km, per_km, temporary, temporary_per_km = table
    failures = failures + km * per_km + HOURS_PER_YEAR / np.where(mttf_hours > 0, np.maximum(mttf_hours, 1e-6), np.inf)
    return Rates(failures, temporary + km * temporary_per_km, planned, repair_hours, planned_hours)
