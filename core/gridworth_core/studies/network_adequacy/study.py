"""Input of `network_adequacy`."""

from collections.abc import Iterator
from typing import Literal

from gridworth_core.inputs.faults import Fault
from gridworth_core.network.study import NetworkStudy
from gridworth_core.sampling.settings import SampledStudy

MOST_EXACT_COMPONENTS = 24


class NetworkAdequacyStudy(SampledStudy, NetworkStudy):
    """How often and how much a network fails to serve its loads, and which components are to blame."""

    kind: Literal["network_adequacy"]

    def faults(self) -> Iterator[Fault]:
        found = list(super().faults())
        yield from found
        if self.method == "exact" and not found:
            from gridworth_core.curtailment.zone_loss import ZonedNetwork  # noqa: PLC0415

            count = sum(len(zone.components) for zone in ZonedNetwork(self, []).zones)
            if count > MOST_EXACT_COMPONENTS:
                message = (
                    f"method exact can enumerate {MOST_EXACT_COMPONENTS} components that fail, not {count:,}; use auto"
                )
                yield Fault(("method",), message)
