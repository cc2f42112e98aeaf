"""What all studies of load lost in a network take."""

from collections.abc import Collection, Iterator
from typing import Annotated

from pydantic import Field

from gridworth_core.inputs.faults import Fault
from gridworth_core.inputs.fields import InputModel, Positive, Table
from gridworth_core.network.checks import islands, network_faults, network_warnings
from gridworth_core.network.load_shape import LoadShapedStudy
from gridworth_core.network.model import NetworkModel, Voltage
from gridworth_core.network.model_needs import model_faults, model_warnings
from gridworth_core.network.outage_data import CommonModeOutage, OutageDataStudy, common_mode_faults
from gridworth_core.phrases import listed

Share = Annotated[float, Field(strict=True, gt=0, le=1)]
# Beyond this the cheapest load would vanish in the solver's tolerances.
_WIDEST_VALUE_RATIO = 1e6


class VoltageBand(InputModel):
    """What every bus must stay within under `ac`."""

    min_pu: Voltage = 0.9
    max_pu: Voltage = 1.1


class LoadedNetworkStudy(LoadShapedStudy, OutageDataStudy):
    """A network, its load over time, and what that load is worth."""

    value_of_lost_load_per_mwh: Positive | None = None
    """For loads with no value of their own."""
    load_factor: Share | None = None
    """Average over peak load, for a study with no load levels, curve or profile."""

    def fed_buses(self) -> Collection[str]:
        return islands(self.network)

    def reference_loads_mw(self) -> list[float]:
        """What each load takes at a load level of 1."""
        shaped = self.has_load_shape()
        return [load.peak_mw if shaped else load.mean_mw(self.load_factor) for load in self.network.loads]

    def general_value_per_mwh(self) -> float | None:
        return self.value_of_lost_load_per_mwh

    def load_values_per_mwh(self) -> list[float] | None:
        """Each load's value of lost load; None if the study puts no value on any."""
        own = [load.value_of_lost_load_per_mwh for load in self.network.loads]
        if not any(own) and self.value_of_lost_load_per_mwh is None:
            return None
        return [value or self.general_value_per_mwh() or 0.0 for value in own]

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        yield from network_faults(self.network, self.fed_buses())
        if self.load_factor is not None and self.has_load_shape():
            message = "load_factor does not go with load_levels, load_duration_curve or load_profile, which set it"
            yield Fault(("load_factor",), message)
        if values := self.load_values_per_mwh():
            at = ("value_of_lost_load_per_mwh",)
            if lacking := [load.id for load, value in zip(self.network.loads, values, strict=True) if not value]:
                yield Fault(at, f"{at[0]} is required: some loads have one, but not {listed(lacking)}", "missing")
            elif max(values) > _WIDEST_VALUE_RATIO * min(values):
                yield Fault(at, "the values of lost load differ more than a millionfold; check their units")

    def network_warnings(self) -> Iterator[str]:
        yield from network_warnings(self.network)
        yield from self.outage_data_warnings()
        yield from self.load_shape_warnings()
        if self.has_load_shape() and self.has_average_loads():
            yield "average_mw is not used: every load follows the study's load shape, scaled to its peak_mw."

    def has_average_loads(self) -> bool:
        return self.load_factor is not None or any(load.average_mw is not None for load in self.network.loads)


class NetworkStudy(LoadedNetworkStudy):
    network_model: NetworkModel = "connectivity"
    """What loses load: being cut off; also ratings and capacities; those under DC flow; or AC limits."""
    common_mode_outages: Table[CommonModeOutage] = Field(default=[])
    close_ties: bool = False
    """Whether an operator may close normally open branches after an outage."""
    voltage_band: VoltageBand = Field(default_factory=VoltageBand)
    power_factor: Annotated[float, Field(strict=True, ge=0.1, le=1)] | None = None
    """Lagging; under `ac`, for loads with no `peak_mvar`."""

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        yield from model_faults(self)
        yield from common_mode_faults(self.common_mode_outages, self.network)
        if self.voltage_band.min_pu >= self.voltage_band.max_pu:
            yield Fault(("voltage_band",), "voltage_band: min_pu should be less than max_pu")

    def network_warnings(self) -> Iterator[str]:
        yield from model_warnings(self)
        yield from super().network_warnings()
        if not self.has_load_shape():
            level = "its average (its peak where there is none)" if self.has_average_loads() else "its peak"
            yield f"No load_levels, load_duration_curve or load_profile was given: each load stays at {level} all year."
        if not self.close_ties and any(branch.normally_open for branch in self.network.branches):
            yield "Normally open branches stay open after an outage; set close_ties to let an operator close them."
        if planned := [e.id for e in self.rated_network.equipment() if getattr(e, "planned_outages_per_year", None)]:
            yield f"Only feeder studies count planned outages; here those of {listed(planned)} are left out."
