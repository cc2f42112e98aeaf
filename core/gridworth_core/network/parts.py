"""A study with two networks, seen as one study of each."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

from gridworth_core.inputs.faults import Fault
from gridworth_core.inputs.parts import part_of
from gridworth_core.network.model import Network
from gridworth_core.network.study import LoadedNetworkStudy

Part = TypeVar("Part", bound=LoadedNetworkStudy)


def network_part(study: LoadedNetworkStudy, model: type[Part], network: Network, **changes: Any) -> Part:
    """With that network's own outage data."""
    ids = {element.id for element in network.equipment()}
    priced = study.value_of_lost_load_per_mwh or any(load.value_of_lost_load_per_mwh for load in network.loads)
    fields: dict[str, Any] = {"network": network}
    fields["outage_data"] = [row for row in study.outage_data if row.id is None or row.id in ids]
    fields["value_of_lost_load_per_mwh"] = study.general_value_per_mwh() or None if priced else None
    return part_of(study, model, **(fields | changes))


def faults_in_whole(
    faults: Iterable[Fault], study: LoadedNetworkStudy, part: LoadedNetworkStudy, place: str
) -> Iterator[Fault]:
    """A part's faults, at their places in the study. `place` is the field that holds its network."""
    rows = {id(row): index for index, row in enumerate(study.outage_data)}
    for fault in faults:
        table, *rest = fault.location
        if table == "outage_data":
            yield replace(fault, location=(table, rows[id(part.outage_data[int(rest[0])])], *rest[1:]))
        elif table == "network" != place:
            yield replace(fault, location=(place, *rest), message=fault.message.at(place))
        else:
            yield fault
