"""Input of `outage_trends`."""

from typing import Annotated, Literal

from pydantic import Field

from gridworth_core.inputs.fields import Count, InputModel, Name, NonNegative, Positive, Table
from gridworth_core.outages.study import OutageEvent, OutageLogStudy


class ServedFeeder(InputModel):
    """What a feeder supplies, for its recorded indices."""

    id: Name
    customers: Count | None = None
    installed_kva: NonNegative | None = None


class OutageTrendsStudy(OutageLogStudy):
    """Test an outage log for groups of components that are wearing out, and find the worst components."""

    kind: Literal["outage_trends"]
    events: Table[OutageEvent] = Field(min_length=1)
    total_customers: Annotated[Count, Field(ge=1)] | None = None
    """Of the whole system, for the recorded SAIFI and SAIDI. Default: the sum of `feeders`."""
    total_installed_kva: Positive | None = None
    """Of the whole system, for the recorded FMIK and TTIK. Default: the sum of `feeders`."""
    feeders: Table[ServedFeeder] = Field(default=[])
    feeder_column: Name | None = None
    """The register's column that names each component's feeder. Default: `feeder`."""

    def has_totals(self) -> bool:
        return bool(self.total_customers or self.total_installed_kva or self.feeders)

    def columns_in_use(self) -> list[str]:
        return [*super().columns_in_use(), *[self.feeder_column or "feeder"] * self.has_totals()]
