"""What every study of an outage log takes."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from gridworth_core.inputs.fields import Count, InputModel, Moment, Name, NonNegative, Positive, Table, compact_row
from gridworth_core.inputs.interruptions import InterruptionStudy
from gridworth_core.inputs.structure import column_key

CauseClass = Literal["own", "external", "planned"]
Counting = Literal["rows", "sustained_outages"]


@compact_row
class OutageEvent:
    """One outage in the log."""

    component_id: Name
    start: Moment
    duration_hours: Annotated[float, Field(strict=True, ge=0, le=1e6)] | None = None
    end: Moment | None = None
    """Instead of `duration_hours`."""
    cause: Name | None = None
    """`own`, `external` or `planned`, or a code in `cause_map`."""
    group: Name | None = None
    """For components that the register does not place."""
    interrupted_mw: NonNegative | None = None
    """For a plan, where neither the register nor a network gives it."""
    customers: Count | None = None
    """Interrupted; likewise."""
    interrupted_kva: NonNegative | None = None
    """The installed kVA that lost supply, for the recorded FMIK and TTIK."""
    feeder: Name | None = None
    """For the recorded indices by feeder."""


class RegisteredComponent(InputModel):
    """A component in service, whether or not it has failed. It may have further columns, for `group_by`."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, str | bool | None]

    id: Name
    group: Name | None = None
    count: Annotated[Count, Field(ge=1)] = 1
    """The units that this row stands for."""
    length_km: Positive | None = None
    """A group in which every row has one is measured in km."""
    replacement_cost: NonNegative | None = None
    """Of the whole row. Default: from `group_costs`."""
    interrupted_mw: NonNegative | None = None
    """The mean load lost while it is out."""
    customers: Count | None = None
    """Interrupted while it is out."""

    def cell(self, column: str) -> object:
        return vars(self).get(column, (self.model_extra or {}).get(column))


class GroupCost(InputModel):
    """The price of replacing components of a group."""

    id: Name
    """The group's."""
    cost_per_unit: NonNegative | None = None
    cost_per_km: NonNegative | None = None


class OutageEventsStudy(InterruptionStudy):
    events: Table[OutageEvent] = Field(default=[])
    observed_from: Moment | None = None
    """When the record begins. Default: at its first event."""
    observed_to: Moment | None = None
    """When it ends. Default: each series ends at its own last event."""
    cause_map: dict[Name, CauseClass] = Field(default={})
    """From your own cause codes, in any letter case."""
    exclude_major_event_days: bool = False
    """Whether trends and rates leave out the outages of major event days, by IEEE 1366's 2.5 beta method."""


class OutageLogStudy(OutageEventsStudy):
    components: Table[RegisteredComponent] = Field(default=[])
    """The register."""
    failures_are: Counting = "rows"
    """`sustained_outages` leaves out momentary ones, and joins rows with one component, start and class of cause."""
    group_by: list[Name] = Field(default=[], max_length=10)
    """Columns of the register; a group's id is their values, joined by ` / `. Default: the column `group`."""
    group_costs: Table[GroupCost] = Field(default=[])
    significance: Annotated[float, Field(strict=True, gt=0, le=0.5)] = 0.05
    """Of the two-sided trend test."""
    min_events: Annotated[Count, Field(ge=3)] = 5
    """A shorter series gets no verdict."""
    min_failures: Annotated[Count, Field(ge=1)] = 3
    """A component with fewer own failures is not ranked."""
    new_rate_factor: Annotated[float, Field(strict=True, ge=0, le=10)] = 0.05
    """A new component fails at this share of its group's average rate."""

    def columns_in_use(self) -> list[str]:
        """Of the register."""
        return [*RegisteredComponent.model_fields, *self.group_by]

    def register_columns(self) -> dict[str, str]:
        """Each column's name by its key."""
        further = dict.fromkeys(name for row in self.components for name in row.model_extra or ())
        return {column_key(name): name for name in [*further, *RegisteredComponent.model_fields]}
