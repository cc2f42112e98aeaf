"""The figures of each load point, in the tree's order."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from gridworth_core.arrays import Floats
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
from gridworth_core.results import rows_of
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


def load_points(model: FeederModel, done: Tally) -> list[LoadPoint]:
    sums, years, loads = _sums(model, done), done.count("samples"), model.study.network.loads
    own = [Moments(sums[[number, LOAD_FIGURES + number, -1]], years) for number in range(LOAD_FIGURES)]
    counts, hours, interrupted = own[LOAD_COUNT].estimates(), own[LOAD_HOURS].estimates(), sums[LOAD_COUNT] > 0
    lengths = own[LOAD_HOURS].shares(np.where(interrupted, own[LOAD_COUNT].sums, 1.0))
    columns: dict[str, Iterable[Any]] = {
        "id": [loads[row].id for row in model.system.load_rows.tolist()],
        "feeder": [model.feeder_ids[group - 1] for group in model.feeder.tolist()],
        "interruptions_per_year": counts,
        "outage_hours_per_year": hours,
        "hours_per_interruption": [length if ok else None for length, ok in zip(lengths, interrupted, strict=True)],
        "ens_mwh_per_year": own[LOAD_UNSUPPLIED_HOURS].estimates(model.system.weights[MEAN_MW]),
        "momentary_interruptions_per_year": own[LOAD_MOMENTARIES].estimates(),
        "faic": counts,
        "daic_hours": hours if (sums[LOAD_DAIC] == sums[LOAD_HOURS]).all() else own[LOAD_DAIC].estimates(),
        "percentiles": _spreads(model, done),
    }
    return rows_of(LoadPoint, columns)
