"""Outage data kept apart from the network: rates by element or type, and groups that fail together."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from gridworth_core.inputs.faults import Fault, duplicate_ids
from gridworth_core.inputs.fields import InputModel, Name, NonNegative, Positive, Table
from gridworth_core.inputs.files import FromFile
from gridworth_core.inputs.study import Study
from gridworth_core.network.checks import outage_data_faults
from gridworth_core.network.model import Branch, Equipment, Generator, Network, Source
from gridworth_core.phrases import listed

_RATES = ("failure_rate_per_year", "failure_rate_per_km_year", "mttf_hours", "repair_hours")
# The fields in which an element states a rate itself, and those that a row then leaves alone.
_FEEDER_RATES = (
    (("temporary_faults_per_year", "temporary_faults_per_km_year"), ("temporary_faults_per_km_year",)),
    (("planned_outages_per_year",), ("planned_outages_per_year", "planned_hours")),
)


class OutageData(InputModel):
    """Rates for one element, which replace its own; or for all elements of a type that have none."""

    id: Name | None = None
    type: Literal["line", "cable", "transformer", "switch", "generator", "source"] | None = None
    failure_rate_per_year: NonNegative | None = None
    failure_rate_per_km_year: NonNegative | None = None
    mttf_hours: Positive | None = None
    repair_hours: NonNegative
    temporary_faults_per_km_year: NonNegative | None = None
    """This and the next two are for feeder studies, and serve only elements with none of their own."""
    planned_outages_per_year: NonNegative | None = None
    planned_hours: NonNegative | None = None


def _per_km_field(row: OutageData) -> str | None:
    fields = ("failure_rate_per_km_year", "temporary_faults_per_km_year")
    return next((field for field in fields if getattr(row, field) is not None), None)


def _split(names: object) -> object:
    return [name for name in names.replace(";", ",").split(",") if name.strip()] if isinstance(names, str) else names


class CommonModeOutage(Equipment):
    """One event that takes several elements out at once, on top of their own failures."""

    members: Annotated[list[Name], Field(min_length=1), BeforeValidator(_split)]
    """Ids of branches, generators or sources. In a file, one cell with commas or semicolons between them."""


def _type_of(element: Source | Generator | Branch) -> str:
    return element.type if isinstance(element, Branch) else type(element).__name__.lower()


def with_outage_data(network: Network, rows: Sequence[OutageData]) -> Network:
    """A copy of the network with the rows applied."""
    if not rows:
        return network
    by_id, by_type = {row.id: row for row in rows}, {str(row.type): row for row in rows}

    def filled(element: Source | Generator | Branch) -> Source | Generator | Branch:
        # The second and third windings of a transformer fail with the first, not again by themselves.
        bare = element.repair_hours is None and not (isinstance(element, Branch) and element.out_with)
        row = by_id.get(element.id) or (by_type.get(_type_of(element)) if bare else None)
        rates = {field: getattr(row, field) for field in _RATES if hasattr(element, field)} if row else None
        if row := row or by_type.get(_type_of(element)):
            for own, fields in _FEEDER_RATES:
                if all(getattr(element, field, 0) is None for field in own) and getattr(row, fields[0]) is not None:
                    rates = (rates or {}) | {field: getattr(row, field) for field in fields}
        return element.model_copy(update=rates) if rates else element

    tables = {name: list(map(filled, getattr(network, name))) for name in ("sources", "generators", "branches")}
    return network.model_copy(update=tables)


class OutageDataStudy(Study):
    """A study with a network, to which rates may be added from a table of their own."""

    network: Annotated[Network, FromFile()]
    """Tables, or a file: pandapower JSON, a MATPOWER case, or what `gridworth convert` wrote."""
    outage_data: Table[OutageData] = Field(default=[])
    """Adds the rates that an imported network lacks."""

    @cached_property
    def rated_network(self) -> Network:
        return with_outage_data(self.network, self.outage_data)

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        known, seen = {element.id for element in self.network.equipment() if self.outage_data}, set()
        for index, row in enumerate(self.outage_data):
            at, label = ("outage_data", index), f"outage data for {row.id or row.type or f'row {index + 1}'}"
            if (row.id is None) == (row.type is None):
                yield Fault((*at, "id"), f"{label}: give either an id or a type", "missing")
            elif (row.id, row.type) in seen:
                yield Fault((*at, "id" if row.id else "type"), f"{label}: it is given twice", "duplicate")
            elif row.id and row.id not in known:
                yield Fault((*at, "id"), f"{label}: the network has no element with this id", "unknown_reference")
            elif (per_km := _per_km_field(row)) and (short := self._without_length(row)):
                yield Fault((*at, per_km), f"{label}: there is no length_km for {listed(short)}")
            if row.planned_outages_per_year and row.planned_hours is None:
                yield Fault(
                    (*at, "planned_hours"), f"{label}: planned_hours is required with planned outages", "missing"
                )
            seen.add((row.id, row.type))
            yield from outage_data_faults(row, at, label)

    def _without_length(self, row: OutageData) -> list[str]:
        rated = with_outage_data(self.network, [row]).equipment()
        named = {other.id for other in self.outage_data if other is not row}
        pairs = zip(self.network.equipment(), rated, strict=True)
        return [
            e.id for e, new in pairs if new is not e and e.id not in named and getattr(e, "length_km", None) is None
        ]

    def outage_data_warnings(self) -> Iterator[str]:
        if not any(row.type for row in self.outage_data):
            return
        types = {_type_of(element) for element in self.network.equipment()}
        if unused := [row.type for row in self.outage_data if row.type and row.type not in types]:
            yield f"outage_data has rates for {listed(unused)}, but the network has no element of that type."
        left = Counter(
            _type_of(element)
            for element in self.rated_network.equipment()
            if element.repair_hours is None and not getattr(element, "out_with", None)
        )
        if left:
            kinds = listed(f"{count:,} of type {name}" for name, count in left.items())
            yield f"These elements have no outage data, so they have no repairable failures: {kinds}."


def common_mode_faults(groups: Sequence[CommonModeOutage], network: Network) -> Iterator[Fault]:
    known = {element.id for element in network.equipment()}
    yield from duplicate_ids((("common_mode_outages",), "common-mode outage", groups))
    for index, group in enumerate(groups):
        at, label = ("common_mode_outages", index), f"common-mode outage {group.id}"
        if group.id in known:
            yield Fault((*at, "id"), f"{label}: duplicate id; an element of the network has it", "duplicate")
        if unknown := [name for name in group.members if name not in known]:
            yield Fault((*at, "members"), f"{label}: the network has no {listed(unknown)}", "unknown_reference")
        if group.repair_hours is None and not group.failures_per_year():
            yield Fault((*at, "repair_hours"), f"{label}: give its failure rate and repair_hours", "missing")
        else:
            yield from outage_data_faults(group, at, label)
