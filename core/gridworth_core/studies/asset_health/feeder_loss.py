"""What `feeder_network` loses in one failure of an element, with its protection and switching."""

import numpy as np

from gridworth_core.arrays import Floats, Ints
from gridworth_core.feeders.events import PERMANENT, Events, failure_effects_of, fault_node
from gridworth_core.feeders.expectation import row_figures, weighted
from gridworth_core.feeders.quantities import COST_PER_HOUR, MEAN_MW, UNSUPPLIED_HOURS, Factors
from gridworth_core.feeders.system import FeederSystem
from gridworth_core.messages.message import Message
from gridworth_core.network.model import Branch, Source
from gridworth_core.studies.asset_health.register import Register


def feeder_loss(register: Register, rows: Ints, shares: Floats) -> tuple[Floats, list[Message]]:
    """The MWh, then the money, for each of these assets. `shares` go with the rows of `outage_hours`."""
    assert register.feeders is not None
    system, elements = FeederSystem(register.feeders), [register.elements[n] for n in rows.tolist()]
    found = [fault_node(system.layout, e) if isinstance(e, Branch | Source) else None for e in elements]
    nodes = np.array([-1 if node is None else node for node in found], dtype=np.int64)
    hours = register.outage_hours()[:, rows]
    way, asset = np.nonzero((hours > 0) & (nodes >= 0))
    events = Events(asset, nodes[asset], np.full(len(asset), PERMANENT), shares[way, asset], hours[way, asset])
    effects = failure_effects_of(system.tree, system.switchgear, events, np.ones(len(asset), bool), fuse_saving=False)
    event, figures = row_figures(system.study, events.per_year, effects, Factors())
    weights, price = weighted(effects.loads, system.weights), register.study.general_value_per_mwh() or 0.0
    an_hour = weights[MEAN_MW], weights[COST_PER_HOUR] if system.priced else weights[MEAN_MW] * price
    lost = np.array(
        [np.bincount(asset[event], each * figures[UNSUPPLIED_HOURS], len(rows)) for each in an_hour], dtype=float
    )
    return lost, list(system.warnings(nodes[nodes >= 0]))
