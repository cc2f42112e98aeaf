"""Input of `network_adequacy`."""

from typing import Literal

from gridworth_core.network.study import NetworkStudy
from gridworth_core.sampling.settings import SampledStudy


class NetworkAdequacyStudy(SampledStudy, NetworkStudy):
    """How often and how much a network fails to serve its loads, and which components are to blame."""

    kind: Literal["network_adequacy"]
