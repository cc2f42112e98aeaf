"""The outage data of many elements at once."""

from collections.abc import Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from gridworth_core.arrays import Floats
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


def rates_of(sources: Sequence[Source], branches: Sequence[Branch]) -> Rates:
    rows = [vars(source) | dict.fromkeys(_OF_BRANCHES) for source in sources] + list(map(vars, branches))
    values = [value or 0.0 for row in map(itemgetter(*_OF_ANY, *_OF_BRANCHES), rows) for value in row]
    table = np.array(values, dtype=float).reshape(-1, len(_OF_ANY + _OF_BRANCHES)).T
    failures, mttf_hours, repair_hours, planned, planned_hours, km, per_km, temporary, temporary_per_km = table
    failures = failures + km * per_km + HOURS_PER_YEAR / np.where(mttf_hours > 0, np.maximum(mttf_hours, 1e-6), np.inf)
    return Rates(failures, temporary + km * temporary_per_km, planned, repair_hours, planned_hours)
