"""Outage data kept apart from the network: rates by element or type, and groups that fail together."""

from collections.abc import Sequence
from functools import cached_property
from itertools import count
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from gridworth_core.columns import column, numbers, row_at, with_changes
from gridworth_core.inputs.fields import InputModel, Name, NonNegative, Positive, Table, split_names
from gridworth_core.inputs.files import FromFile
from gridworth_core.inputs.study import Study
from gridworth_core.network.model import Branch, Equipment, Generator, Network, Source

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


class CommonModeOutage(Equipment):
    """One event that takes several elements out at once, on top of their own failures."""

    members: Annotated[list[Name], Field(min_length=1), BeforeValidator(split_names)]
    """Ids of branches, generators or sources. In a file, one cell with commas or semicolons between them."""


def element_type(element: Source | Generator | Branch) -> str:
    return element.type if isinstance(element, Branch) else type(element).__name__.lower()


class NewRates:
    """What rows of outage data change in each element."""

    def __init__(self, rows: Sequence[OutageData]) -> None:
        self._by_id, self._by_type = {row.id: row for row in rows}, {str(row.type): row for row in rows}

    def of(self, element: Source | Generator | Branch) -> dict[str, Any]:
        # The second and third windings of a transformer fail with the first, not again by themselves.
        bare = element.repair_hours is None or (isinstance(element, Branch) and element.has_default_rates)
        bare = bare and not (isinstance(element, Branch) and element.out_with)
        row = self._by_id.get(element.id) or (self._by_type.get(element_type(element)) if bare else None)
        rates = {field: getattr(row, field) for field in _RATES if hasattr(element, field)} if row else {}
        if row := row or self._by_type.get(element_type(element)):
            for own, fields in _FEEDER_RATES:
                if all(getattr(element, field, 0) is None for field in own) and getattr(row, fields[0]) is not None:
                    rates |= {field: getattr(row, field) for field in fields}
        return rates

    def of_branches(self, branches: Sequence[Branch]) -> list[dict[str, Any]]:
        """Branches that are alike in all that `of` looks at are worked out once."""
        stated = ("repair_hours", *(field for own, _ in _FEEDER_RATES for field in own))
        shapes = list(
            zip(
                [name if name in self._by_id else None for name in column(branches, "id")],
                *(column(branches, field) for field in ("type", "has_default_rates", "out_with")),
                *(np.isnan(numbers(branches, field)).tolist() for field in stated),
                strict=True,
            )
        )
        rates = {shape: self.of(row_at(branches, row)) for shape, row in dict(zip(shapes, count())).items()}
        return [rates[shape] for shape in shapes]


def with_outage_data(network: Network, rows: Sequence[OutageData]) -> Network:
    """A copy of the network with the rows applied."""
    if not rows:
        return network
    new = NewRates(rows)
    tables = {
        "sources": with_changes(network.sources, list(map(new.of, network.sources))),
        "generators": with_changes(network.generators, list(map(new.of, network.generators))),
        "branches": with_changes(network.branches, new.of_branches(network.branches)),
    }
    return network.model_copy(update=tables)


class OutageDataStudy(Study):
    """A study with a network, to which rates may be added from a table of their own."""

    network: Annotated[Network, FromFile()]
    """Tables; or another tool's model, as a file, folder or zip; or what `gridworth convert` wrote."""
    outage_data: Table[OutageData] = Field(default=[])
    """Adds the rates that an imported network lacks."""

    @cached_property
    def rated_network(self) -> Network:
        return with_outage_data(self.network, self.outage_data)


def with_outage_data_by_type(study: OutageDataStudy, new: Sequence[Branch]) -> list[Branch]:
    """Branches that are not yet built take the study's rates for their type."""
    network = study.network.model_copy(update={"sources": [], "generators": [], "branches": list(new)})
    return list(with_outage_data(network, [row for row in study.outage_data if row.type]).branches)
