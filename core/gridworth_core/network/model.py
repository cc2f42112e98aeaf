"""The network's tables."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from gridworth_core.columns import column, rows_with
from gridworth_core.inputs.fields import (
    HOURS_PER_YEAR,
    CalendarYear,
    Count,
    InputModel,
    LargeTable,
    Name,
    NonNegative,
    Number,
    Positive,
    Table,
)

NetworkModel = Literal["connectivity", "capacity", "dc", "ac"]
Voltage = Annotated[float, Field(strict=True, ge=0.1, le=2)]
Ratio = Annotated[float, Field(strict=True, ge=0.01, le=100)]
Degrees = Annotated[float, Field(strict=True, ge=-360, le=360)]


class Equipment(InputModel):
    """Something that can fail. Without outage data it never does."""

    id: Name
    """Unique among sources, generators and branches."""
    full_name: Name | None = None
    """What planners call it, if that is not its id. A register or a log may name it so."""
    built_year: CalendarYear | None = None
    """Serves as the `installed_year` of an asset that is given no age."""
    failure_rate_per_year: NonNegative | None = None
    mttf_hours: Positive | None = None
    """Mean time to failure, instead of a failure rate."""
    repair_hours: NonNegative | None = None
    """Mean time to repair; required with a failure rate."""

    def failures_per_year(self) -> float:
        return HOURS_PER_YEAR / self.mttf_hours if self.mttf_hours else self.failure_rate_per_year or 0.0

    def repairable_unavailability(self) -> float:
        down_hours = self.failures_per_year() * (self.repair_hours or 0.0)
        return down_hours / (HOURS_PER_YEAR + down_hours)


class Operated(Equipment):
    """What only feeder studies read."""

    switching_hours: NonNegative | None = None
    """How long its switches, its protection or, for a tie, its closing take. Default: the study's."""
    planned_outages_per_year: NonNegative | None = None
    planned_hours: NonNegative | None = None
    """The length of each planned outage."""


class Source(Operated):
    """An infeed from the grid above."""

    bus: Name
    capacity_mw: NonNegative | None = None
    """Leave out for no limit."""
    voltage_pu: Voltage | None = None
    """Held at its bus under `ac`. Default: 1."""
    angle_degrees: Degrees | None = None


class Generator(Equipment):
    """Generating units that can be dispatched anywhere from zero to their capacity."""

    bus: Name
    capacity_mw: NonNegative
    """Of each unit."""
    count: Annotated[Count, Field(ge=1, le=10_000)] = 1
    """Identical units, which fail independently."""
    grid_following: bool = False
    """A static generator, such as solar: it runs only where a source or another generator holds the voltage."""
    reactive_mvar: Number | None = None
    """Given by each unit at full output under `ac`, and in proportion below it."""
    voltage_pu: Voltage | None = None
    """The voltage that it controls under `ac`. An operator may change it within its bus's limits."""
    min_mvar: Number | None = None
    """This and the next: each unit's reactive limits, within which it controls voltage. Leave out for no limit."""
    max_mvar: Number | None = None
    output_mw: Number | None = None
    """What each unit is scheduled to give at peak load. It is only the dispatch that a load flow tries first."""

    def regulates(self) -> bool:
        """Whether its reactive power can be chosen."""
        return not (self.voltage_pu is None and self.min_mvar is None and self.max_mvar is None)


class Branch(Operated):
    """A line, cable or transformer. Give its impedance one way: per unit, in ohms, or from the nameplate."""

    from_bus: Name
    to_bus: Name
    type: Literal["line", "cable", "transformer", "switch"] = "line"
    """A `switch` joins two buses and needs no impedance."""
    length_km: NonNegative | None = None
    rating_mva: Positive | None = None
    """Leave out for no limit."""
    x_pu: Number | None = None
    """Reactance on the network's `base_mva`."""
    r_pu: Number | None = None
    """Resistance on the network's `base_mva`. Only network equivalents have a negative one."""
    g_pu: Number | None = None
    """Shunt conductance, half at each end."""
    b_pu: Number | None = None
    """Shunt susceptance, half at each end; positive for line charging."""
    tap_ratio: Ratio | None = None
    """Off-nominal ratio of an ideal transformer at the from end, before the impedance and both shunts."""
    min_tap_ratio: Ratio | None = None
    """This and the next: the range within which an on-load tap changer can move that ratio under `ac`."""
    max_tap_ratio: Ratio | None = None
    shift_degrees: Degrees | None = None
    """By how much that transformer makes the to end lag."""
    x_ohm: Number | None = None
    """Reactance of the whole branch, at the `base_kv` of its `from_bus`."""
    r_ohm: NonNegative | None = None
    x_ohm_per_km: Number | None = None
    r_ohm_per_km: NonNegative | None = None
    impedance_percent: Annotated[float, Field(strict=True, gt=0, le=100)] | None = None
    """Nameplate short-circuit voltage, on `rating_mva`."""
    load_loss_kw: NonNegative | None = None
    """Nameplate load loss; gives the resistive part of `impedance_percent`."""
    failure_rate_per_km_year: NonNegative | None = None
    """Needs `length_km`."""
    temporary_faults_per_year: NonNegative | None = None
    """Faults that clear once the branch is de-energised. Only feeder studies count them."""
    temporary_faults_per_km_year: NonNegative | None = None
    protection: Literal["breaker", "recloser", "fuse"] | None = None
    """A protective device at the from end; it also isolates."""
    switch: Literal["from", "to", "both"] | None = None
    """Where isolating switches stand."""
    normally_open: bool = False
    """A tie, which carries nothing in normal running. If its `switch` is `from` or `to`, only that end is open."""
    has_default_rates: bool = False
    """Its outage data are another tool's defaults, so a row of `outage_data` for its type replaces them."""
    starts_feeder: Name | None = None
    """The feeder that begins with this branch, unless the study names its own `feeders`."""
    out_with: Name | None = None
    """Another branch, with which this one is always out: the windings of a three-winding transformer name the first."""

    def failures_per_year(self) -> float:
        if self.failure_rate_per_km_year is not None:
            return self.failure_rate_per_km_year * (self.length_km or 0.0)
        return super().failures_per_year()

    def operable(self) -> bool:
        """Whether it has anything that can be opened or closed."""
        return bool(self.normally_open or self.switch or self.protection or self.type == "switch")


def operable_rows(branches: Sequence[Branch]) -> list[int]:
    """Those that are `operable`."""
    switches = [row for row, kind in enumerate(column(branches, "type")) if kind == "switch"]
    return sorted(set(switches).union(*(rows_with(branches, f) for f in ("normally_open", "switch", "protection"))))


class Load(InputModel):
    """A load point."""

    id: Name
    full_name: Name | None = None
    bus: Name
    peak_mw: NonNegative
    peak_mvar: Number | None = None
    average_mw: NonNegative | None = None
    """Default: the study's `load_factor` times `peak_mw`."""
    customers: Count | None = None
    installed_kva: NonNegative | None = None
    category: Name | None = None
    """Chooses the regulatory limits that apply to it, such as `lv_rural`."""
    value_of_lost_load_per_mwh: Positive | None = None
    """Cheaper load is shed first, and lost energy is priced at this."""

    def mean_mw(self, load_factor: float | None) -> float:
        return self.peak_mw * (load_factor or 1.0) if self.average_mw is None else self.average_mw


class Bus(InputModel):
    """A node of the network."""

    id: Name
    full_name: Name | None = None
    base_kv: Positive | None = None
    """Needed where impedances are given in ohms."""
    min_voltage_pu: Voltage | None = None
    """This and the next: its own limits under `ac`. Default: the study's `voltage_band`."""
    max_voltage_pu: Voltage | None = None
    x_km: Number | None = None
    """With `y_km`, its place on a map; for proposing ties and drawing feeders."""
    y_km: Number | None = None
    latitude: Annotated[float, Field(strict=True, ge=-90, le=90)] | None = None
    """With `longitude`, in degrees, instead of `x_km` and `y_km`."""
    longitude: Annotated[float, Field(strict=True, ge=-180, le=180)] | None = None


class Shunt(InputModel):
    """A capacitor, reactor or other fixed admittance. `ac` uses it, and `dc` its MW."""

    id: Name
    bus: Name
    consumed_mw: Number = 0.0
    """At 1 pu."""
    consumed_mvar: Number = 0.0
    """At 1 pu; negative for a capacitor."""


class Network(InputModel):
    """The network, as tables."""

    base_mva: Positive = 100.0
    """The base of `x_pu` and `r_pu`."""
    buses: LargeTable[Bus] = Field(default=[])
    """Optional. If given, it lists every bus."""
    sources: Table[Source] = Field(default=[])
    generators: Table[Generator] = Field(default=[])
    branches: LargeTable[Branch] = Field(default=[])
    loads: LargeTable[Load] = Field(min_length=1)
    shunts: Table[Shunt] = Field(default=[])

    def equipment(self) -> list[Source | Generator | Branch]:
        return [*self.sources, *self.generators, *self.branches]

    def full_names(self) -> dict[str, str]:
        return {element.id: element.full_name for element in self.equipment() if element.full_name}

    def closed_branches(self) -> list[Branch]:
        return [branch for branch in self.branches if not branch.normally_open]

    def bus_numbers(self) -> dict[str, int]:
        """A number for every bus that anything is connected to."""
        names = [
            *(supply.bus for supply in self.sources),
            *(supply.bus for supply in self.generators),
            *(bus for branch in self.branches for bus in (branch.from_bus, branch.to_bus)),
            *(load.bus for load in self.loads),
        ]
        return {name: number for number, name in enumerate(dict.fromkeys(names))}
