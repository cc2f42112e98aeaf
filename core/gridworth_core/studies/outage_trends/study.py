"""Input of `outage_trends`."""

from typing import Literal

from pydantic import Field

from gridworth_core.inputs.fields import Table
from gridworth_core.outages.study import OutageEvent, OutageLogStudy


class OutageTrendsStudy(OutageLogStudy):
    """Test an outage log for groups of components that are wearing out, and find the worst components."""

    kind: Literal["outage_trends"]
    events: Table[OutageEvent] = Field(min_length=1)
