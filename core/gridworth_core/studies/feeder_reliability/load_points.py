"""The figures of each load point, in the order of the network's rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.columns import column, picked, table_of
from gridworth_core.feeders.annual_statistics import (
    LOAD_COUNT,
    LOAD_DAIC,
    LOAD_FIGURES,
    LOAD_HOURS,
    LOAD_MOMENTARIES,
    LOAD_UNSUPPLIED_HOURS,
)
from gridworth_core.feeders.quantities import (
    COUNT,
    HOURS,
    MEAN_MW,
    MOMENTARIES,
    PLANNED_HOURS,
    PLANNED_WEIGHT,
    UNSUPPLIED_HOURS,
)
from gridworth_core.results import Estimate
from gridworth_core.sampling.moments import Moments
from gridworth_core.sampling.spread import percentiles_of
from gridworth_core.studies.feeder_reliability.model import LOAD_FIGURE, FeederModel
from gridworth_core.studies.feeder_reliability.result import LoadPoint, Spread
from gridworth_core.studies.steps import Tally


def _sums(model: FeederModel, done: Tally) -> Floats:
    """A row for each of a load's figures, then for their squares, then for count times hours."""
    if done.count("samples"):
        sums = np.cumsum(done.sums["load_steps"], axis=0)[:-1].T
        return np.asarray(np.where((sums[-1] > 0) & (sums > 1e-9), sums, 0.0)[:-1])
    mean = model.expected
    own = [mean[COUNT], mean[HOURS], mean[HOURS] - (1 - PLANNED_WEIGHT) * mean[PLANNED_HOURS], mean[MOMENTARIES]]
    return np.pad([*own, mean[UNSUPPLIED_HOURS]], ((0, LOAD_FIGURES + 1), (0, 0)))


def _spreads(model: FeederModel, done: Tally) -> list[Spread | None]:
    if not (model.load_bins and done.count("samples")):
        return [None] * len(model.feeder)
    years, percents = done.count("samples"), model.study.percentiles
    return [
        {name: percentiles_of(histograms[number], years, percents) for name, number in LOAD_FIGURE.items()}
        for histograms in np.cumsum(done.sums["load_histogram_steps"], axis=0)[:-1]
    ]


def load_points(model: FeederModel, done: Tally) -> Sequence[LoadPoint]:
    order, years = np.argsort(model.system.load_rows), done.count("samples")
    sums = _sums(model, done)[:, order]
    own = [Moments(sums[[number, LOAD_FIGURES + number, -1]], years) for number in range(LOAD_FIGURES)]

    def estimates(figure: int, factor: float | Floats = 1.0) -> Sequence[Estimate]:
        return own[figure].estimates(factor) if years else Estimate.exact_column((sums[figure] * factor).tolist())

    counts, hours, interrupted = estimates(LOAD_COUNT), estimates(LOAD_HOURS), sums[LOAD_COUNT] > 0
    divisors = np.where(interrupted, own[LOAD_COUNT].sums, 1.0)
    lengths: Sequence[Estimate | None] = (
        own[LOAD_HOURS].shares(divisors) if years else Estimate.exact_column((sums[LOAD_HOURS] / divisors[0]).tolist())
    )
    if not interrupted.all():
        lengths = [length if ok else None for length, ok in zip(lengths, interrupted.tolist(), strict=True)]
    columns: dict[str, Sequence[Any]] = {
        "id": column(model.study.network.loads, "id"),
        "feeder": picked(model.feeder_ids, (model.feeder[order] - 1).tolist()),
        "interruptions_per_year": counts,
        "outage_hours_per_year": hours,
        "hours_per_interruption": lengths,
        "ens_mwh_per_year": estimates(LOAD_UNSUPPLIED_HOURS, model.system.weights[MEAN_MW, order]),
        "momentary_interruptions_per_year": estimates(LOAD_MOMENTARIES),
        "faic": counts,
        "daic_hours": hours if (sums[LOAD_DAIC] == sums[LOAD_HOURS]).all() else estimates(LOAD_DAIC),
        "percentiles": picked(_spreads(model, done), order.tolist()),
    }
    return table_of(LoadPoint, columns)
