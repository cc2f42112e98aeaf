"""What each component's outages add to the system's indices."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from gridworth_core.columns import picked, table_of
from gridworth_core.feeders.events import AGEING
from gridworth_core.feeders.expectation import row_figures, weighted
from gridworth_core.feeders.quantities import COUNT, CUSTOMERS, HOURS, MEAN_MW, UNSUPPLIED_HOURS, Factors
from gridworth_core.studies.feeder_reliability.model import FeederModel
from gridworth_core.studies.feeder_reliability.result import Contribution, ReplacementWorth


def contributions(model: FeederModel) -> tuple[Literal["saidi", "ens"], Sequence[Contribution]]:
    """What they are ranked by, and the components."""
    study, system, events = model.study, model.system, model.system.events
    event, figures = row_figures(study, events.per_year, system.effects, Factors())
    interrupted, customers = weighted(system.effects.loads, system.weights), system.weights[CUSTOMERS].sum()
    terms = figures[[COUNT, HOURS, UNSUPPLIED_HOURS]] * interrupted[[CUSTOMERS, CUSTOMERS, MEAN_MW]]
    terms[:2] /= customers or 1
    by_event = np.array([np.bincount(event, row, len(events.kind)) for row in terms])
    saifi, saidi, ens = (np.bincount(events.element, row, len(system.element_ids)) for row in by_event)
    assets, worth = {asset.id: asset for asset in study.assets}, {}
    for number in np.flatnonzero(events.kind == AGEING).tolist():
        worth[events.element[number]] = ReplacementWorth(
            deaths_per_year=events.per_year[number],
            saidi_saved_hours=by_event[1, number] if customers else None,
            ens_saved_mwh_per_year=by_event[2, number],
            replacement_cost=assets[system.element_ids[events.element[number]]].replacement_cost,
        )
    ranked_by = study.ranked_by if customers else "ens"
    score, failing = saidi if ranked_by == "saidi" else ens, np.flatnonzero(np.bincount(events.element))
    order, total = failing[np.argsort(-score[failing], kind="stable")], float(score.sum())
    nothing = [None] * len(order)
    columns: dict[str, Sequence[Any]] = {
        "rank": range(1, len(order) + 1),
        "id": picked(system.element_ids, order.tolist()),
        "saifi": saifi[order].tolist() if customers else nothing,
        "saidi_hours": saidi[order].tolist() if customers else nothing,
        "ens_mwh_per_year": ens[order].tolist(),
        "share": (score[order] / total).tolist() if total else nothing,
        "ageing": list(map(worth.get, order.tolist())) if worth else nothing,
    }
    return ranked_by, table_of(Contribution, columns)
