"""What all studies of load lost in a network take."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from gridworth_core.inputs.faults import Fault
from gridworth_core.inputs.files import FromFile
from gridworth_core.network.checks import network_faults, network_warnings
from gridworth_core.network.load_shape import LoadShapedStudy
from gridworth_core.network.model import Network, NetworkModel


class NetworkStudy(LoadShapedStudy):
    network: Annotated[Network, FromFile()]
    """Tables, or a file: pandapower JSON, a MATPOWER case, or what `gridworth convert` wrote."""
    network_model: NetworkModel = "connectivity"
    """What loses load: being cut off; also ratings and capacities; or those under DC load flow."""
    load_factor: Annotated[float, Field(strict=True, gt=0, le=1)] | None = None
    """Average over peak load, for a study with no load levels, curve or profile."""

    def reference_loads_mw(self) -> list[float]:
        """What each load takes at a load level of 1."""
        shaped = self.has_load_shape()
        return [load.peak_mw if shaped else load.mean_mw(self.load_factor) for load in self.network.loads]

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        yield from network_faults(self.network, self.network_model)
        if self.load_factor is not None and self.has_load_shape():
            message = "load_factor does not go with load_levels, load_duration_curve or load_profile, which set it"
            yield Fault(("load_factor",), message)

    def network_warnings(self) -> Iterator[str]:
        yield from network_warnings(self.network, self.network_model)
        yield from self.load_shape_warnings()
        averaged = self.load_factor is not None or any(load.average_mw is not None for load in self.network.loads)
        if not self.has_load_shape():
            level = "its average (its peak where there is none)" if averaged else "its peak"
            yield f"No load_levels, load_duration_curve or load_profile was given: each load stays at {level} all year."
        elif averaged:
            yield "average_mw is not used: every load follows the study's load shape, scaled to its peak_mw."
        if any(branch.normally_open for branch in self.network.branches):
            yield "Normally open branches stay open after an outage."
