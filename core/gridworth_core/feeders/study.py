"""What all studies of radial feeders take."""

from collections.abc import Collection, Iterator
from functools import cached_property
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from gridworth_core.feeders.layout import Layout, lay_out, layout_faults
from gridworth_core.feeders.rates import Rates, rates_of
from gridworth_core.inputs.faults import Fault
from gridworth_core.inputs.fields import HOURS_PER_YEAR, NonNegative, Positive, Table
from gridworth_core.lifetime.assets import AgeingAsset, AgeingStudy, Period
from gridworth_core.network.model import Operated
from gridworth_core.network.study import LoadedNetworkStudy
from gridworth_core.phrases import listed

RepairDistribution = Literal["fixed", "exponential", "lognormal"]


class FeederAsset(AgeingAsset):
    """A branch or source whose chance of dying of age adds to its failure rate."""

    replacement_hours: Positive | None = None
    """How long it is out when it dies. Default: its `repair_hours`."""


class FeederStudy(AgeingStudy, LoadedNetworkStudy):
    switching_hours: NonNegative | None = None
    """From a fault until a switch or tie has been operated, for devices with no time of their own. Default: 1."""
    repair_distribution: RepairDistribution = "fixed"
    """How repair times spread around `repair_hours`."""
    repair_sd_ratio: Annotated[float, Field(strict=True, ge=0.01, le=10)] = 1.0
    """Standard deviation over mean, for `lognormal`."""
    fuse_saving: bool = True
    """Whether a recloser clears a temporary fault before the fuses beyond it blow."""
    assets: Table[FeederAsset] = Field(default=[])
    """Optional: the branches and sources that age."""
    horizon_years: Period = 1.0
    """The period over which their chance of dying is averaged."""

    @cached_property
    def layout(self) -> Layout:
        return lay_out(self.network)

    @cached_property
    def rates(self) -> Rates:
        """Of the sources, then the branches."""
        return rates_of(self.rated_network.sources, self.rated_network.branches)

    def fed_buses(self) -> Collection[str]:
        return super().fed_buses() if self.network.generators else self.layout.bus_node

    def usual_switching_hours(self) -> float:
        return 1.0 if self.switching_hours is None else self.switching_hours

    def faults(self) -> Iterator[Fault]:
        found = list(super().faults())
        yield from found
        places = {fault.location for fault in found}
        if not any(fault.code == "duplicate" for fault in found):
            yield from (f for f in layout_faults(self.network, self.layout) if f.location not in places)
        elements: list[Operated] = [*self.rated_network.sources, *self.rated_network.branches]
        if busy := [elements[row].id for row in np.flatnonzero(np.sum(self.rates[:3], axis=0) > HOURS_PER_YEAR)]:
            yield Fault(
                ("network",), f"these go out more than once an hour; check the units of their rates: {listed(busy)}"
            )
        if self.assets:
            from gridworth_core.lifetime.lives import life_faults  # noqa: PLC0415  (it needs the numerical libraries)

            equipment = {e.id: e for e in (*self.rated_network.sources, *self.rated_network.branches)}
            yield from self.asset_faults(equipment, "branch or source")
            yield from life_faults(self)
            for index, asset in enumerate(self.assets):
                if asset.id in equipment and not (asset.replacement_hours or equipment[asset.id].repair_hours):
                    message = f"asset {asset.id}: give its replacement_hours, since it has no repair_hours"
                    yield Fault(("assets", index, "replacement_hours"), message, "missing")

    def network_warnings(self) -> Iterator[str]:
        yield from super().network_warnings()
        network = self.rated_network
        if self.switching_hours is None and any(b.switching_hours is None and b.operable() for b in network.branches):
            yield "No switching_hours was given, so switching takes 1 hour."
        if not self.has_load_shape() and not self.has_average_loads():
            yield "No average_mw or load_factor was given, so energy is counted at peak load."
        if network.generators:
            yield f"Generators are taken to disconnect in an outage: {listed(g.id for g in network.generators)}."
        if self.repair_sd_ratio != 1 and self.repair_distribution != "lognormal":
            yield "repair_sd_ratio is used only with the repair_distribution lognormal."
        if bound := [branch.id for branch in network.branches if branch.out_with]:
            yield f"Feeder studies do not apply out_with; a branch is lost only as its place implies: {listed(bound)}."
        if not self.assets and (self.life or self.life_by_class or self.fleet):
            yield "A life is given but no assets, so nothing ages."
