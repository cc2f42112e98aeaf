"""What one failure of an element interrupts."""

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.feeders.events import PERMANENT, Events, failure_effects_of
from gridworth_core.feeders.expectation import row_figures, weighted
from gridworth_core.feeders.quantities import COUNT, CUSTOMERS, HOURS, MEAN_MW, MOMENTARIES, UNSUPPLIED_HOURS, Factors
from gridworth_core.feeders.system import FeederSystem


def interruption_per_failure(system: FeederSystem, nodes: Ints, repair_hours: Floats, *, switching: bool) -> Floats:
    """Rows: the customers interrupted; those for whom that is sustained; and, on average over the repair, those of them
    and the MW that are without supply."""
    count, hours = len(nodes), np.maximum(repair_hours, 1e-9)
    events = Events(np.arange(count), nodes, np.full(count, PERMANENT), np.ones(count), hours)
    effects = failure_effects_of(system.tree, system.switchgear, events, np.ones(count, dtype=bool), fuse_saving=False)
    event, figures = row_figures(system.study, events.per_year, effects, Factors())
    interrupted = figures[COUNT] + figures[MOMENTARIES]
    shares = [figures[COUNT], *figures[[HOURS, UNSUPPLIED_HOURS]] / hours[event]] if switching else [interrupted] * 3
    terms = weighted(effects.loads, system.weights)[[CUSTOMERS, CUSTOMERS, CUSTOMERS, MEAN_MW]] * [interrupted, *shares]
    return np.array([np.bincount(event, row, count) for row in terms], dtype=float)
