"""The outages of `network` that lose most, and what binds where it loses load with nothing out."""

import numpy as np

from gridworth_core.curtailment.binding_limits import LimitReached
from gridworth_core.curtailment.demand import scaled
from gridworth_core.curtailment.outage_results import WorstOutage
from gridworth_core.curtailment.worst_outages import intact_limits, worst_outages
from gridworth_core.curtailment.zone_loss import ZonedNetwork, ZoneLoss
from gridworth_core.sampling.states import no_outages
from gridworth_core.studies.investment_plan.assets.asset_base import DOWN, AssetBase
from gridworth_core.studies.investment_plan.consequences.all_terms import Consequences
from gridworth_core.studies.investment_plan.consequences.terms import variable
from gridworth_core.studies.tasks import Outputs


def outage_findings(
    base: AssetBase, consequences: Consequences, outputs: Outputs
) -> tuple[list[WorstOutage], list[LimitReached]]:
    """With no job done: the outages in the first year, and the limits in the first year that loses load."""
    register, factors = base.register, consequences.factors
    if register.network is None:
        return [], []
    positions = register.positions_in("network")
    positions = positions[positions < register.asset_count]
    network = ZonedNetwork(register.network, [register.ids[n] for n in positions.tolist()], float(factors.distinct[-1]))
    chances, variables = network.components.repairable_unavailability.copy(), variable(positions, DOWN)
    down = base.chances_by_year(base.jobs.nothing, variables)[0][variables]
    own = chances[: len(positions)] * ~base.failures.by_law[positions]
    chances[: len(positions)] = own + down * (1 - own)
    worst, limits = worst_outages(network, chances), []
    if len(years := np.flatnonzero(consequences.intact_mwh(outputs))):
        network.demand = scaled(network.demand, float(factors.distinct[factors.by_year()[years[0]]]))
        losses = (ZoneLoss(network, zone) for zone in network.zones)
        limits = intact_limits(
            network, (each for each in losses if each.losses(no_outages(1, len(each.zone.components))).any())
        )
    return worst, limits
