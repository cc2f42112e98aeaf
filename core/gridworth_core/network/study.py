"""What all studies of load lost in a network take."""

from typing import Annotated

from pydantic import Field

from gridworth_core.columns import column, numbers, numbers_or
from gridworth_core.inputs.fields import InputModel, Positive, Table
from gridworth_core.network.load_shape import LoadShapedStudy
from gridworth_core.network.model import Bus, NetworkModel, Voltage
from gridworth_core.network.outage_data import CommonModeOutage, OutageDataStudy

Share = Annotated[float, Field(strict=True, gt=0, le=1)]


class VoltageBand(InputModel):
    """What every bus with no limits of its own must stay within under `ac`."""

    min_pu: Voltage = 0.9
    max_pu: Voltage = 1.1

    def at(self, bus: Bus) -> tuple[float, float]:
        return bus.min_voltage_pu or self.min_pu, bus.max_voltage_pu or self.max_pu


class LoadedNetworkStudy(LoadShapedStudy, OutageDataStudy):
    """A network, its load over time, and what that load is worth."""

    value_of_lost_load_per_mwh: Positive | None = None
    """For loads with no value of their own."""
    load_factor: Share | None = None
    """Average over peak load, for a study with no load levels, curve or profile."""

    def reference_loads_mw(self) -> list[float]:
        """What each load takes at a load level of 1."""
        loads = self.network.loads
        mw = numbers(loads, "peak_mw")
        if not self.has_load_shape():
            mw = numbers_or(loads, "average_mw", mw * (self.load_factor or 1.0))
        return list(mw.tolist())

    def general_value_per_mwh(self) -> float | None:
        return self.value_of_lost_load_per_mwh

    def load_values_per_mwh(self) -> list[float] | None:
        """Each load's value of lost load; None if the study puts no value on any."""
        own = column(self.network.loads, "value_of_lost_load_per_mwh")
        if not any(own) and self.value_of_lost_load_per_mwh is None:
            return None
        return [value or self.general_value_per_mwh() or 0.0 for value in own]

    def has_average_loads(self) -> bool:
        return self.load_factor is not None or bool((numbers(self.network.loads, "average_mw") >= 0).any())


class NetworkStudy(LoadedNetworkStudy):
    network_model: NetworkModel = "connectivity"
    """What loses load: being cut off; also ratings and capacities; those under DC flow; or AC limits."""
    common_mode_outages: Table[CommonModeOutage] = Field(default=[])
    close_ties: bool = False
    """Whether an operator may close normally open branches after an outage."""
    voltage_band: VoltageBand = Field(default_factory=VoltageBand)
    power_factor: Annotated[float, Field(strict=True, ge=0.1, le=1)] | None = None
    """Lagging; under `ac`, for loads with no `peak_mvar`."""
