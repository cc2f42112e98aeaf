"""The reliability indices of a group of loads."""

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.feeders.quantities import COLUMN, CUSTOMERS, INDICES, KVA, SUMS
from gridworth_core.inputs.fields import HOURS_PER_YEAR
from gridworth_core.results import Estimate, ResultModel
from gridworth_core.sampling.batches import Figures


class Indices(ResultModel):
    """Means over years, planned outages included. An index is null if what it divides by is zero."""

    saifi: Estimate | None
    """Sustained interruptions a year for each customer."""
    saidi_hours: Estimate | None
    """Their hours a year for each customer."""
    caidi_hours: Estimate | None
    """SAIDI over SAIFI: the mean length of an interruption."""
    asai: Estimate | None
    """The share of customer-hours with supply."""
    caifi: Estimate | None
    """Interruptions a year for each customer who has any in that year."""
    ctaidi_hours: Estimate | None
    """Hours a year for each such customer."""
    maifi: Estimate | None
    """Momentary interruptions a year for each customer: faults that a recloser clears, and interruptions that
    switching ends within `momentary_minutes`. It counts events, not reclosings, as IEEE 1366's MAIFI_E does."""
    ens_mwh_per_year: Estimate
    """Energy not supplied, in momentary interruptions too."""
    aens_mwh_per_year: Estimate | None
    """That for each customer."""
    acci_mwh_per_year: Estimate | None
    """That for each customer who is interrupted in the year."""
    fmik: Estimate | None
    """SAIFI, weighted by installed kVA."""
    ttik_hours: Estimate | None
    """SAIDI, weighted by installed kVA."""
    planned_saifi: Estimate | None
    """The part of SAIFI that planned outages cause."""
    planned_saidi_hours: Estimate | None
    ens_cost_per_year: Estimate | None
    """Null without values of lost load."""


def totals_of(weights: Floats) -> Floats:
    """TOTALS, from each kind of weight summed over a group, in the last axis."""
    return np.stack([weights[..., CUSTOMERS], weights[..., KVA], np.ones(weights.shape[:-1])], axis=-1)


def index_figures(sums: Figures, totals: Floats) -> tuple[Figures, list[bool]]:
    """INDICES in their order, and whether each exists."""
    columns = Figures.exact(np.append(np.zeros(len(SUMS)), totals))
    columns.put(slice(len(SUMS)), sums)
    above, below = (columns[[COLUMN[pair[side]] for pair in INDICES.values()]] for side in (0, 1))
    exists = below.values > 0
    return above / Figures(np.where(exists, below.values, 1.0), below.pulls), exists.tolist()


def indices_of(sums: Figures, totals: Floats, years: int, *, priced: bool) -> Indices:
    figures, exists = index_figures(sums, totals)
    found = {n: e if ok else None for n, e, ok in zip(INDICES, figures.estimates(years, 0.0), exists, strict=True)}
    asai = (Figures.exact(1.0) - figures[list(INDICES).index("saidi_hours")] * (1 / HOURS_PER_YEAR)).estimate(years)
    found["ens_cost_per_year"] = found["ens_cost_per_year"] if priced else None
    return Indices.model_validate(found | {"asai": asai if found["saidi_hours"] else None})
