"""What one failure of an element interrupts."""

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.feeders.events import PERMANENT, Events, failure_effects_of
from gridworth_core.feeders.expectation import row_figures, weighted
from gridworth_core.feeders.quantities import COUNT, CUSTOMERS, HOURS, MEAN_MW, Factors
from gridworth_core.feeders.system import FeederSystem


def interruption_per_failure(system: FeederSystem, nodes: Ints, repair_hours: Floats, *, switching: bool) -> Floats:
    """Rows: the customers interrupted; and the customers and the MW without supply, on average over the repair."""
    count, hours = len(nodes), np.maximum(repair_hours, 1e-9)
    events = Events(np.arange(count), nodes, np.full(count, PERMANENT), np.ones(count), hours)
    effects = failure_effects_of(system.tree, system.switchgear, events, np.ones(count, dtype=bool), fuse_saving=False)
    event, figures = row_figures(system.study, events.per_year, effects, Factors())
    out = figures[HOURS] / hours[event] if switching else figures[COUNT]
    terms = weighted(effects.loads, system.weights)[[CUSTOMERS, CUSTOMERS, MEAN_MW]] * [figures[COUNT], out, out]
    return np.array([np.bincount(event, row, count) for row in terms], dtype=float)
