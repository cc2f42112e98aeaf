"""The sums from which every index follows."""

from typing import NamedTuple

from gridworth_core.arrays import Floats

# Of one load in one year. COUNT and HOURS are of sustained interruptions; UNSUPPLIED_HOURS take in momentary ones too.
COUNT, HOURS, PLANNED_COUNT, PLANNED_HOURS, MOMENTARIES, UNSUPPLIED_HOURS, AFFECTED = range(7)
# What loads are weighted by.
CUSTOMERS, KVA, MEAN_MW, COST_PER_HOUR = range(4)
# Of a group of loads: one of the first, times one of the second.
SUMS = {
    "interruptions": (COUNT, CUSTOMERS),
    "hours": (HOURS, CUSTOMERS),
    "planned_interruptions": (PLANNED_COUNT, CUSTOMERS),
    "planned_hours": (PLANNED_HOURS, CUSTOMERS),
    "momentaries": (MOMENTARIES, CUSTOMERS),
    "affected": (AFFECTED, CUSTOMERS),
    "kva_interruptions": (COUNT, KVA),
    "kva_hours": (HOURS, KVA),
    "mwh": (UNSUPPLIED_HOURS, MEAN_MW),
    "cost": (UNSUPPLIED_HOURS, COST_PER_HOUR),
}
# Each index is one sum over another, or over a group's fixed total.
TOTALS = ("customers", "kva", "one")
INDICES = {
    "saifi": ("interruptions", "customers"),
    "saidi_hours": ("hours", "customers"),
    "caidi_hours": ("hours", "interruptions"),
    "caifi": ("interruptions", "affected"),
    "ctaidi_hours": ("hours", "affected"),
    "maifi": ("momentaries", "customers"),
    "ens_mwh_per_year": ("mwh", "one"),
    "aens_mwh_per_year": ("mwh", "customers"),
    "acci_mwh_per_year": ("mwh", "affected"),
    "fmik": ("kva_interruptions", "kva"),
    "ttik_hours": ("kva_hours", "kva"),
    "planned_saifi": ("planned_interruptions", "customers"),
    "planned_saidi_hours": ("planned_hours", "customers"),
    "ens_cost_per_year": ("cost", "one"),
}
COLUMN = {name: column for column, name in enumerate([*SUMS, *TOTALS])}
# A customer's planned hours count half in DAIc.
PLANNED_WEIGHT = 0.5


class Factors(NamedTuple):
    """On all failure rates, repair times and switching times."""

    rate: float = 1.0
    repair: float = 1.0
    switching: float = 1.0


def group_sums(by_load: Floats, weights: Floats) -> Floats:
    """A row for each of SUMS, a column for each load."""
    figure, weight = map(list, zip(*SUMS.values(), strict=True))
    return by_load[figure] * weights[weight]
